//! The byte stream to the firmware, and the serial port that carries it.

use std::env::consts::OS;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::{Duration, Instant};

use serialport::SerialPort;

use super::{RigError, Stage};

pub trait Port {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Gives zero bytes once `timeout` has passed.
    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize>;

    /// The clock that time-outs run on, which is virtual on `sim`.
    fn elapsed(&self) -> Duration;
}

pub struct Serial {
    port: Box<dyn SerialPort>,
    opened: Instant,
}

impl Serial {
    /// Opens a port by its path, without listing any.
    pub fn open(path: &str, baud: u32) -> Result<Self, RigError> {
        let device = std::fs::canonicalize(path).unwrap_or_else(|_| path.into());
        // The Debug Probe's bridge forwards nothing while DTR is low.
        let port = serialport::new(path, rate_to_set(OS, &device, baud)).dtr_on_open(true).open();
        Ok(Self { port: port.map_err(|error| explain(OS, path, &error))?, opened: Instant::now() })
    }
}

/// macOS refuses to set a pseudo-terminal's rate, and at 0 serialport does not try.
fn rate_to_set(os: &str, device: &Path, baud: u32) -> u32 {
    let number = device.to_str().and_then(|device| device.strip_prefix("/dev/ttys"));
    if os == "macos" && number.is_some_and(|number| number.parse::<u32>().is_ok()) { 0 } else { baud }
}

fn explain(os: &str, path: &str, error: &serialport::Error) -> RigError {
    let (cause, cure) = match error.kind() {
        serialport::ErrorKind::Io(ErrorKind::NotFound) => {
            ("does not exist", "plug the probe in; `segrig rigs` lists the ports")
        }
        serialport::ErrorKind::Io(ErrorKind::PermissionDenied) => (
            "is forbidden to this user",
            "install the rules that `segrig udev-rules` prints, or join the group that owns the port",
        ),
        // There serialport gives this one error for both.
        serialport::ErrorKind::NoDevice if os == "windows" => (
            "does not exist, or is busy",
            "plug the probe in, and close any program that has the port open; `segrig rigs` lists the ports",
        ),
        serialport::ErrorKind::NoDevice => {
            ("is busy", "close the terminal or other program that has it open, such as ModemManager")
        }
        _ => {
            ("cannot be used as a serial port", "check `port` in the rig file; `segrig rigs` lists the ports")
        }
    };
    RigError::new(Stage::Port, format_args!("the port {path} {cause} ({error})"), cure)
}

impl Port for Serial {
    /// It never flushes: that can outlast any time-out.
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.port.set_timeout(Duration::from_secs(2))?;
        self.port.write_all(bytes)
    }

    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        self.port.set_timeout(timeout.max(Duration::from_millis(1)))?;
        match self.port.read(buffer) {
            Ok(0) => Err(ErrorKind::UnexpectedEof.into()),
            Err(error) if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted) => Ok(0),
            outcome => outcome,
        }
    }

    fn elapsed(&self) -> Duration {
        self.opened.elapsed()
    }
}

/// A pseudo-terminal has no DTR, so only a real probe can show that it rises.
#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::io::{Read, Write};

    use serialport::{FlowControl, StopBits, TTYPort};

    use super::*;

    const PATIENCE: Duration = Duration::from_secs(10);

    /// The far end of a pseudo-terminal, and the port, which an earlier program left set up wrongly.
    fn open(baud: u32) -> (TTYPort, Serial) {
        let (mut far, mut earlier) = TTYPort::pair().unwrap();
        far.set_timeout(PATIENCE).unwrap();
        earlier.set_baud_rate(300).unwrap();
        earlier.set_stop_bits(StopBits::Two).unwrap();
        earlier.set_flow_control(FlowControl::Software).unwrap();
        (far, Serial::open(&earlier.name().unwrap(), baud).unwrap())
    }

    #[test]
    fn only_a_pseudo_terminal_on_macos_is_opened_without_a_rate() {
        let rate = |os, device| rate_to_set(os, Path::new(device), 921_600);
        assert_eq!(rate("macos", "/dev/ttys004"), 0);
        for (os, device) in
            [("macos", "/dev/cu.usbmodem102"), ("macos", "/dev/tty.serial1"), ("linux", "/dev/ttys0")]
        {
            assert_eq!(rate(os, device), 921_600, "{device}");
        }
    }

    #[test]
    fn on_windows_a_port_that_does_not_open_may_be_missing_or_busy() {
        let error = serialport::Error::new(serialport::ErrorKind::NoDevice, "no");
        assert_eq!(explain("windows", "COM3", &error).cause, "the port COM3 does not exist, or is busy (no)");
        assert_eq!(explain("linux", "/dev/ttyACM0", &error).cause, "the port /dev/ttyACM0 is busy (no)");
    }

    #[test]
    fn opening_sets_the_rate_one_stop_bit_and_no_flow_control() {
        for baud in [9_600, 921_600, 2_000_000] {
            // Both ends of a pseudo-terminal share one set of settings.
            let (far, _port) = open(baud);
            assert_eq!(far.baud_rate().unwrap(), baud);
            assert_eq!(far.stop_bits().unwrap(), StopBits::One);
            assert_eq!(far.flow_control().unwrap(), FlowControl::None);
        }
    }

    #[test]
    fn every_byte_crosses_unchanged_both_ways() {
        let (mut far, mut port) = open(921_600);
        let sent = Vec::from_iter(0..=u8::MAX);
        let mut seen = [0; 256];
        port.write(&sent).unwrap();
        far.read_exact(&mut seen).unwrap();
        assert_eq!(seen[..], sent);

        far.write_all(&sent).unwrap();
        let mut heard = Vec::<u8>::new();
        while heard.len() < sent.len() {
            let count = port.read(&mut seen, PATIENCE).unwrap();
            assert!(count > 0, "only {heard:?} came");
            heard.extend(&seen[..count]);
        }
        assert_eq!(heard, sent);
    }

    #[test]
    fn silence_is_zero_bytes_and_a_vanished_port_is_an_error() {
        let (far, mut port) = open(921_600);
        assert_eq!(port.read(&mut [0], Duration::from_millis(30)).unwrap(), 0);
        assert!(port.elapsed() >= Duration::from_millis(30));
        drop(far);
        assert!(port.read(&mut [0], PATIENCE).is_err());
    }
}
