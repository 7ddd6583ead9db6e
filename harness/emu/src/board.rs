//! The board's own thread, which keeps it no faster than real time and serves its pseudo-terminal.

use std::fs::File;
use std::io::{self, Read, Write};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use probe_rs::probe::Probe;
use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::fs::{Mode, OFlags};
use rustix::{pty, termios};
use segrig_model::Rig;

use crate::cpu::{Cpu, State};
use crate::debug::{Debug, Transfer};
use crate::rom;
use crate::soc::{Soc, Wire};

/// How long the board runs between looks at the pseudo-terminal.
const SLICE_NS: u64 = 200_000;
/// A board that has fallen behind does not race to catch up: to the host that would look like a
/// long pause of its own.
const GREATEST_LAG_NS: u64 = 500_000;
/// More writes in a row than attaching takes, and fewer than a page of flash.
const LONG_BURST: u64 = 48;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The USB bridge's rate. Without one it follows the firmware's.
    pub baud: Option<u32>,
    pub usb_round_trip_ns: u64,
    /// What the flash holds at the start.
    pub flash: Vec<u8>,
    /// SWD gets no answer above this clock.
    pub greatest_swd_khz: Option<u32>,
    /// Above this clock, a long run of writes loses one.
    pub greatest_burst_khz: Option<u32>,
    pub worn_flash_byte: Option<usize>,
    /// So many debugger's resets do not start the firmware.
    pub failed_starts: u32,
    /// Tells one board's boot nonces from another's.
    pub seed: u64,
}

/// What can befall a running board.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Upset {
    Reset,
    Hang,
    /// The processor runs into an invalid instruction state.
    Crash,
    Unplug,
}

struct Machine {
    cpu: Cpu,
    debug: Debug,
}

struct Shared {
    machine: Mutex<Machine>,
    /// The mutex is not fair, so the board's thread gives way to those who wait.
    waiting: AtomicU32,
    unplugged: AtomicBool,
}

impl Shared {
    fn with<T>(&self, act: impl FnOnce(&mut Machine) -> T) -> T {
        self.waiting.fetch_add(1, SeqCst);
        let mut machine = self.machine.lock().unwrap_or_else(PoisonError::into_inner);
        self.waiting.fetch_sub(1, SeqCst);
        act(&mut machine)
    }
}

pub struct EmulatedPico {
    shared: Arc<Shared>,
    port: String,
    greatest_swd_khz: u32,
    greatest_burst_khz: u32,
    thread: Option<JoinHandle<()>>,
}

impl EmulatedPico {
    pub fn start(rig: Rig, options: Options) -> io::Result<Self> {
        let wire = Wire::new(options.baud, options.usb_round_trip_ns / 2);
        let mut soc = Soc::new(rom::image(), rig, wire, options.seed);
        soc.flash.iter_mut().zip(&options.flash).for_each(|(cell, &byte)| *cell = byte);
        soc.worn_flash_byte = options.worn_flash_byte;
        let mut debug = Debug::default();
        debug.failed_starts = options.failed_starts;
        let machine = Mutex::new(Machine { cpu: Cpu::new(soc), debug });
        let shared =
            Arc::new(Shared { machine, waiting: AtomicU32::new(0), unplugged: AtomicBool::new(false) });

        let (terminal, port) = Terminal::open()?;
        let running = Arc::clone(&shared);
        let thread =
            thread::Builder::new().name("emulated Pico".into()).spawn(move || run(&running, terminal))?;
        Ok(Self {
            shared,
            port,
            greatest_swd_khz: options.greatest_swd_khz.unwrap_or(u32::MAX),
            greatest_burst_khz: options.greatest_burst_khz.unwrap_or(u32::MAX),
            thread: Some(thread),
        })
    }

    /// The path of its serial port.
    pub fn port(&self) -> &str {
        &self.port
    }

    pub fn probe(&self) -> Probe {
        crate::probe::over(self.cable())
    }

    pub(crate) fn cable(&self) -> impl FnMut(u32, Transfer) -> Option<u32> + Send + 'static {
        let (shared, greatest_khz) = (Arc::clone(&self.shared), self.greatest_swd_khz);
        let (greatest_burst_khz, mut burst) = (self.greatest_burst_khz, 0);
        move |khz, transfer| {
            burst = if matches!(transfer, Transfer::Write { .. }) { burst + 1 } else { 0 };
            let is_lost = burst == LONG_BURST && khz > greatest_burst_khz;
            let is_heard = khz <= greatest_khz && !is_lost && !shared.unplugged.load(SeqCst);
            is_heard.then(|| shared.with(|machine| machine.debug.transfer(&mut machine.cpu, transfer)))?
        }
    }

    pub fn with_rig<T>(&self, act: impl FnOnce(&mut Rig) -> T) -> T {
        self.shared.with(|machine| act(&mut machine.cpu.soc().rig))
    }

    /// What the firmware did that silicon would not forgive, or that is not modelled.
    pub fn take_complaints(&self) -> Vec<String> {
        self.shared.with(|machine| std::mem::take(&mut machine.cpu.soc().complaints))
    }

    pub fn upset(&self, upset: Upset) {
        self.shared.with(|Machine { cpu, .. }| match upset {
            Upset::Reset => {
                cpu.soc().reset_chip();
                cpu.reset_processor();
            }
            Upset::Hang => cpu.state = State::Spinning,
            Upset::Crash => {
                const SPARE_RAM: u32 = 0x2004_0000;
                const UNDEFINED_INSTRUCTION: u32 = 0xDE00;
                cpu.soc().write(SPARE_RAM, UNDEFINED_INSTRUCTION);
                cpu.set_register(15, SPARE_RAM);
                cpu.resume();
            }
            Upset::Unplug => self.shared.unplugged.store(true, SeqCst),
        });
    }
}

impl Drop for EmulatedPico {
    fn drop(&mut self) {
        self.shared.unplugged.store(true, SeqCst);
        // A thread that panicked has closed the port, and the host has reported that.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

struct Terminal {
    master: File,
    /// Held so that the terminal outlives its clients.
    slave: File,
}

impl Terminal {
    fn open() -> io::Result<(Self, String)> {
        let master = pty::openpt(pty::OpenptFlags::RDWR | pty::OpenptFlags::NOCTTY)?;
        rustix::io::fcntl_setfd(&master, rustix::io::FdFlags::CLOEXEC)?;
        pty::grantpt(&master)?;
        pty::unlockpt(&master)?;
        let name = pty::ptsname(&master, Vec::new())?;
        let slave = rustix::fs::open(&*name, OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty())?;
        // macOS may refuse this until the other end is open.
        rustix::fs::fcntl_setfl(&master, OFlags::NONBLOCK)?;
        let mut settings = termios::tcgetattr(&slave)?;
        settings.make_raw();
        termios::tcsetattr(&slave, termios::OptionalActions::Now, &settings)?;
        Ok((Self { master: master.into(), slave: slave.into() }, name.to_string_lossy().into_owned()))
    }
}

fn run(shared: &Shared, mut terminal: Terminal) {
    let started = Instant::now();
    let (mut board_ns, mut lost_ns, mut unlocked) = (0, 0, started);
    let mut incoming = [0; 4_096];
    while !shared.unplugged.load(SeqCst) {
        let wall_ns = started.elapsed().as_nanos() as u64;
        lost_ns = u64::max(lost_ns, wall_ns.saturating_sub(board_ns + GREATEST_LAG_NS));
        let is_ahead = board_ns > wall_ns - lost_ns;
        if is_ahead {
            let timeout = Timespec { tv_sec: 0, tv_nsec: SLICE_NS as _ };
            let _ = rustix::event::poll(&mut [PollFd::new(&terminal.master, PollFlags::IN)], Some(&timeout));
        }
        let received = terminal.master.read(&mut incoming).unwrap_or(0);
        while shared.waiting.load(SeqCst) > 0 {
            thread::yield_now();
        }
        let outgoing = {
            let cpu = &mut shared.machine.lock().unwrap_or_else(PoisonError::into_inner).cpu;
            cpu.soc().send_to_uart(&incoming[..received]);
            if !is_ahead {
                cpu.run_until(board_ns + SLICE_NS);
            }
            board_ns = cpu.soc().now_ns();
            cpu.soc().take_from_uart()
        };
        if !outgoing.is_empty() {
            // As on a real bridge, what nobody reads is lost once the buffer is full.
            let _ = terminal.master.write(&outgoing);
        }
        // A client that is killed leaves the terminal exclusive, which would shut out all but root.
        if unlocked.elapsed() > Duration::from_millis(20) {
            let _ = termios::ioctl_tiocnxcl(&terminal.slave);
            unlocked = Instant::now();
        }
    }
}
