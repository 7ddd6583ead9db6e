//! Choosing the probe, and programming the Pico through probe-rs.

use probe_rs::flashing::{DownloadOptions, FlashError, FlashProgress, ProgressEvent};
use probe_rs::probe::{Probe, WireProtocol};
use probe_rs::{MemoryInterface, Permissions, Session};

use super::image::{FLASH_START, Image};
use super::usb::{ProbeEntry, Probes};
use super::{Event, RigError, Stage, Watch};

/// Attaching to an RP2040 sometimes fails, and long wires want a slower clock.
const SWD_CLOCKS_KHZ: [u32; 4] = [4_000, 1_000, 250, 100];

/// probe-rs refuses a Debug Probe before the first, and its UART corrupts bytes before the second.
const LEAST_PROBE_VERSION: [u8; 3] = [2, 2, 0];
const SOUND_PROBE_VERSION: [u8; 3] = [2, 2, 2];
/// After a USB suspend its SWD is dead, though its UART works (debugprobe's issue 201).
const SLEEPY_PROBE_VERSION: [u8; 3] = [2, 3, 0];
const SLEEPY_PROBE: &str = "the probe's firmware 2.3.0 loses SWD after a USB suspend, as under WSL2";
const UPDATE_PROBE: &str =
    "plug it in with its BOOTSEL button held, and copy Raspberry Pi's latest debugprobe.uf2 onto it";

const WATCHDOG_CONTROL: u64 = 0x4005_8000;
const WATCHDOG_SCRATCH: u64 = 0x4005_800C;

const PERMIT_PROBE: &str = "install the rules that `segrig udev-rules` prints, and plug the probe in again";

pub struct Flasher<'a> {
    probes: &'a dyn Probes,
    pub entry: ProbeEntry,
    /// From the fastest.
    clocks_khz: Vec<u32>,
}

impl<'a> Flasher<'a> {
    /// `wanted` is a serial number or `auto`. Any doubt is an error, or a neighbour's rig could be flashed.
    pub fn choose(probes: &'a dyn Probes, wanted: &str, swd_khz: Option<u32>) -> Result<Self, RigError> {
        let fault = |cause: String, cure: &str| Err(RigError::new(Stage::Probe, cause, cure));
        let is_auto = wanted.eq_ignore_ascii_case("auto");
        let mut found = probes.list()?;
        found.retain(|probe| is_auto || probe.serial.eq_ignore_ascii_case(wanted));
        let entry = match &found[..] {
            [one] => one.clone(),
            [] if is_auto => {
                return fault("no probe is plugged in".into(), "plug it in; `segrig rigs` lists the probes");
            }
            [] => {
                return fault(
                    format!("no probe has the serial number {wanted}"),
                    "plug it in; `segrig rigs` lists the probes",
                );
            }
            several => {
                let serials: Vec<_> = several.iter().map(|probe| probe.serial.as_str()).collect();
                let cause = format!("{} probes could be meant ({})", several.len(), serials.join(", "));
                return fault(cause, "name one by a serial number of its own, as `probe` in the rig file");
            }
        };
        if entry.hid && !cfg!(feature = "hid-probes") {
            return fault(
                format!(
                    "the probe {} speaks only CMSIS-DAP v1 (HID), which this build of segrig lacks",
                    entry.serial
                ),
                "install segrig with `--features hid-probes`, or use a CMSIS-DAP v2 probe",
            );
        }
        if entry.forbidden {
            return fault(format!("the probe {} is forbidden to this user", entry.serial), PERMIT_PROBE);
        }
        if let Some([major, minor, patch]) = entry.version.filter(|&version| version < LEAST_PROBE_VERSION) {
            return fault(
                format!("the probe's firmware {major}.{minor}.{patch} is too old for probe-rs"),
                UPDATE_PROBE,
            );
        }
        Ok(Self { probes, entry, clocks_khz: clocks_khz(swd_khz) })
    }

    /// A probe that works, but should not be left as it is.
    pub fn concern(&self) -> Option<RigError> {
        let [major, minor, patch] = self.entry.version.filter(|&version| version < SOUND_PROBE_VERSION)?;
        let cause = format_args!("the probe's firmware {major}.{minor}.{patch} corrupts serial bytes");
        Some(RigError::new(Stage::Probe, cause, UPDATE_PROBE))
    }

    /// A probe that works on most hosts.
    pub fn caution(&self) -> Option<RigError> {
        (self.entry.version == Some(SLEEPY_PROBE_VERSION))
            .then(|| RigError::new(Stage::Probe, SLEEPY_PROBE, UPDATE_PROBE))
    }

    pub fn attach(&self, watch: &Watch) -> Result<Session, RigError> {
        self.at_the_fastest_clock(watch, |_| Ok(()))
    }

    /// Programs and verifies the image. It does not start it.
    pub fn flash(&self, image: &Image, watch: &Watch) -> Result<Session, RigError> {
        self.at_the_fastest_clock(watch, |session| {
            watch.tell(Event::Note(&format!("flashing {} bytes through probe-rs", image.bytes.len())));
            Self::program(session, image, watch)
        })
    }

    /// Attaches and does `work`, and slows down while either fails: wires that carry the few transfers
    /// of attaching may not carry a whole image.
    fn at_the_fastest_clock(
        &self,
        watch: &Watch,
        work: impl Fn(&mut Session) -> Result<(), RigError>,
    ) -> Result<Session, RigError> {
        let (mut silence, mut failure, mut slowest_khz) = (String::new(), None, 0);
        for &khz in &self.clocks_khz {
            watch.check_stop()?;
            let mut probe = self.open()?;
            if khz == self.clocks_khz[0] {
                watch.tell(Event::Checked(
                    Stage::Probe,
                    &format!("{} {}", self.entry.name, self.entry.serial),
                ));
            }
            slowest_khz = khz;
            // A probe that cannot set these is tried as it is.
            let _ = (probe.select_protocol(WireProtocol::Swd), probe.set_speed(khz));
            let mut session = match probe.attach("RP2040", Permissions::default()) {
                Ok(session) => session,
                Err(error) => {
                    silence = describe(error);
                    tracing::debug!(khz, error = silence, "attaching failed");
                    continue;
                }
            };
            watch.tell(Event::Checked(Stage::Target, &format!("RP2040 over SWD at {khz} kHz")));
            match work(&mut session) {
                Ok(()) => {
                    if failure.is_some() {
                        let advice = format!("to start at this speed, put `swd_khz = {khz}` in the rig file");
                        watch.tell(Event::Note(&advice));
                    }
                    return Ok(session);
                }
                Err(fault) => {
                    watch.tell(Event::Note(&format!("at {khz} kHz, {}", fault.cause)));
                    failure = Some(fault);
                }
            }
        }
        Err(failure.unwrap_or_else(|| {
            self.or_asleep(RigError::new(
                Stage::Target,
                format_args!("no RP2040 answers the probe, even at {slowest_khz} kHz ({silence})"),
                "power the Pico through its own USB port, and check SWCLK, SWDIO and ground",
            ))
        }))
    }

    fn open(&self) -> Result<Probe, RigError> {
        self.probes.open(&self.entry).map_err(|error| {
            self.or_asleep(RigError::new(
                Stage::Probe,
                format_args!("the probe {} is listed but busy or forbidden ({error})", self.entry.serial),
                format_args!("close the debugger that has it open, or {PERMIT_PROBE}"),
            ))
        })
    }

    /// A probe that has lost SWD looks busy, or as if nothing were wired to it.
    fn or_asleep(&self, fault: RigError) -> RigError {
        match self.caution() {
            Some(caution) => {
                RigError { cure: format!("{caution}; if that does not help, {}", fault.cure), ..fault }
            }
            None => fault,
        }
    }

    fn program(session: &mut Session, image: &Image, watch: &Watch) -> Result<(), RigError> {
        // A watchdog that is running would bite in mid-download, and its note of that would outlive it.
        let stopped = session.core(0).and_then(|mut core| {
            [WATCHDOG_CONTROL, WATCHDOG_SCRATCH]
                .into_iter()
                .try_for_each(|register| core.write_word_32(register, 0))
        });
        stopped.map_err(|error| lost_target("stop its watchdog", error))?;

        let mut options = DownloadOptions::default();
        options.verify = true;
        let mut done = 0;
        options.progress = FlashProgress::new(|event| match event {
            ProgressEvent::Started(_) => done = 0,
            ProgressEvent::Progress { operation, size, .. } => {
                done += size;
                let percent = (100 * done / image.bytes.len() as u64).min(100);
                watch.tell(Event::Status(&format!("flashing: {operation:?} {percent}%").to_lowercase()));
            }
            _ => {}
        });
        let mut loader = session.target().flash_loader();
        let outcome =
            loader.add_data(FLASH_START.into(), &image.bytes).and_then(|()| loader.commit(session, options));
        outcome.map_err(|error| match error {
            FlashError::Verify => RigError::new(
                Stage::Firmware,
                "the flash does not verify",
                "try again, and replace the Pico if it recurs",
            ),
            error => RigError::new(
                Stage::Firmware,
                format_args!("flashing failed ({})", describe(error)),
                "shorten the SWD wires, check the Pico's power and try again",
            ),
        })
    }

    pub fn start(session: &mut Session) -> Result<(), RigError> {
        session.core(0).and_then(|mut core| core.reset()).map_err(|error| lost_target("reset", error))
    }
}

/// The rig file's clock, and then each usual one that is slower.
fn clocks_khz(first: Option<u32>) -> Vec<u32> {
    let first = first.unwrap_or(SWD_CLOCKS_KHZ[0]);
    std::iter::once(first).chain(SWD_CLOCKS_KHZ.into_iter().filter(|&khz| khz < first)).collect()
}

fn lost_target(task: &str, error: probe_rs::Error) -> RigError {
    let cause = format_args!("the Pico did not {task} ({})", describe(error));
    RigError::new(Stage::Target, cause, "unplug it, plug it in and try again")
}

fn describe(error: impl Into<anyhow::Error>) -> String {
    error.into().root_cause().to_string().split_whitespace().collect::<Vec<_>>().join(" ")
}
