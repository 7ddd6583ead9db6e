//! From a rig file to a firmware that answers: lock, port, probe, flash, hello.
//! `emu` and a wired rig take the same path from their probe and port upward.

mod error;
pub mod faults;
mod flash;
pub mod image;
pub mod link;
mod lock;
pub mod modelled;
mod port;
#[cfg(test)]
mod properties;
mod scenario;
pub mod script;
pub mod usb;
mod watch;

use std::rc::Rc;
use std::time::Duration;

use segrig_link::Hello;
use segrig_model::Objection;

pub use error::{RigError, RigErrorKind, Stage};
pub use lock::{Lock, seconds};
pub use scenario::Scenario;
pub use watch::{Event, Watch};

use crate::fixtures::{Backend, PortName, RigFile};
use crate::results::{RigKind, RigRecord};
use flash::Flasher;
use image::Image;
use link::{Greeting, Link};
use modelled::Modelled;
use port::{Port, Serial};
use usb::{Probes, Usb};

/// In tenths of a second. Where a probe can mend it, silence is not worth waiting out. Otherwise the
/// firmware may be starting, or finishing a dead job's longest request.
const HELLOS_BEFORE_FLASHING: u32 = 4;
const HELLOS: u32 = 30;

/// A flashed image sometimes does not start.
const STARTS: u32 = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ProbeUse {
    /// Only when the board does not run this build.
    #[default]
    IfNeeded,
    /// Attach in any case, and take an unsound probe as a fault.
    Check,
    Flash,
}

#[derive(Clone)]
pub struct Connection {
    pub image: Image,
    pub scenario: Scenario,
    pub probe_use: ProbeUse,
    /// How long to wait for the rig's lock. None where the caller holds it.
    pub lock_timeout: Option<Duration>,
    pub watch: Watch,
}

pub struct Rig {
    pub file: RigFile,
    pub link: Link,
    pub record: RigRecord,
    pub watch: Watch,
    // Dropped in this order: the port closes before its board goes and before the lock is freed.
    modelled: Option<Rc<dyn Modelled>>,
    _lock: Option<Lock>,
}

/// What is known of a rig before it answers.
pub fn describe(file: &RigFile) -> RigRecord {
    RigRecord {
        kind: match file.backend {
            Backend::Sim => RigKind::Sim,
            Backend::Emu => RigKind::Emu,
            Backend::Wired { .. } => RigKind::Hardware,
        },
        name: file.name.clone(),
        host: gethostname::gethostname().to_string_lossy().into_owned(),
        fitted: file.fitted.keys(),
        lcd: file.lcd_map().into_iter().flatten().map(|(pin, &gpio)| (pin.to_string(), gpio)).collect(),
        ..RigRecord::default()
    }
}

pub fn port_path(port: &PortName) -> Result<String, RigError> {
    match port {
        PortName::Path(path) => Ok(path.clone()),
        PortName::Usb(serial) => usb::port_path(serial),
    }
}

impl Rig {
    pub fn connect(file: &RigFile, how: &Connection) -> Result<Self, RigError> {
        how.watch.check_stop()?;
        match &file.backend {
            Backend::Sim => {
                let (port, board) = modelled::sim::start(file, &how.scenario, how.image.build_id());
                let port = modelled::disturbed(port, &how.scenario, Rc::clone(&board));
                // A fixed session keeps a seed's run the same to the byte.
                Self::new(file, how, port, 0, Some(board), None).bring_up(how, None)
            }
            #[cfg(unix)]
            Backend::Emu => {
                let emu = modelled::emu::Emu::start(file, &how.scenario, &how.image, Some(file.baud))?;
                Self::connect_emulated(file, how, Rc::new(emu))
            }
            #[cfg(not(unix))]
            Backend::Emu => {
                Err(RigError::new(Stage::Host, "emu needs a Unix pseudo-terminal", "use --rig sim here"))
            }
            Backend::Wired { port, probe } => {
                let path = port_path(port)?;
                let lock =
                    how.lock_timeout.map(|patience| Lock::take(&path, patience, &how.watch)).transpose()?;
                let port = Box::new(Serial::open(&path, file.baud)?);
                let mut rig = Self::new(file, how, port, fastrand::u32(..), None, lock);
                (rig.record.port, rig.record.probe) = (Some(path), probe.clone());
                rig.bring_up(how, probe.as_deref().map(|wanted| (&Usb as &dyn Probes, wanted)))
            }
        }
    }

    #[cfg(unix)]
    pub fn connect_emulated(
        file: &RigFile,
        how: &Connection,
        emu: Rc<modelled::emu::Emu>,
    ) -> Result<Self, RigError> {
        let port = modelled::disturbed(Serial::open(emu.pico.port(), file.baud)?, &how.scenario, emu.clone());
        let mut rig = Self::new(file, how, port, fastrand::u32(..), Some(emu.clone()), None);
        rig.record.port = Some(emu.pico.port().to_owned());
        rig.bring_up(how, Some((&*emu, "auto"))).map_err(|fault| match emu.take_complaints().first() {
            Some(complaint) => RigError {
                cause: format!("{} (the emulated Pico objects to {complaint})", fault.cause),
                ..fault
            },
            None => fault,
        })
    }

    fn new(
        file: &RigFile,
        how: &Connection,
        port: Box<dyn Port>,
        session: u32,
        modelled: Option<Rc<dyn Modelled>>,
        lock: Option<Lock>,
    ) -> Self {
        let link = Link::new(port, file.baud, file.timeout_scale, session);
        Self {
            file: file.clone(),
            link,
            record: describe(file),
            watch: how.watch.clone(),
            modelled,
            _lock: lock,
        }
    }

    fn bring_up(mut self, how: &Connection, probe: Option<(&dyn Probes, &str)>) -> Result<Self, RigError> {
        let watch = &how.watch;
        watch.tell(Event::Checked(Stage::Port, self.record.port.as_deref().unwrap_or("virtual")));
        let build_id = how.image.build_id();
        let mut greeting =
            self.link.hello(if probe.is_some() { HELLOS_BEFORE_FLASHING } else { HELLOS }, watch)?;
        let is_current = matches!(greeting, Greeting::Ours(hello) if hello.build_id == build_id);
        match probe {
            Some((probes, wanted)) if !is_current || how.probe_use != ProbeUse::IfNeeded => {
                let flasher = Flasher::choose(probes, wanted, self.file.swd_khz)?;
                self.record.probe = Some(flasher.entry.serial.clone());
                match flasher.concern() {
                    Some(concern) if how.probe_use == ProbeUse::Check => return Err(concern),
                    Some(concern) => watch.tell(Event::Note(&concern.to_string())),
                    None => {}
                }
                if let Some(caution) = flasher.caution().filter(|_| how.probe_use == ProbeUse::Check) {
                    watch.tell(Event::Note(&caution.to_string()));
                }
                if is_current && how.probe_use == ProbeUse::Check {
                    flasher.attach(watch)?;
                } else {
                    greeting = Greeting::Ours(self.flash(&flasher, how, &greeting)?);
                }
            }
            None if how.probe_use == ProbeUse::Flash => {
                let cure = "add `probe` to the rig file, or use `segrig flash --uf2 FILE`";
                return Err(RigError::new(Stage::Probe, "this rig has no probe", cure));
            }
            _ => {}
        }
        let hello = self.accept(greeting, &how.image)?;
        if !hello.is_silicon {
            self.record.kind = self.record.kind.min(RigKind::Emu);
        }
        self.record.firmware = Some(format!("{build_id:016x}"));
        let how_it_came = if self.record.flashed { "flashed now" } else { "already on the board" };
        watch.tell(Event::Checked(Stage::Firmware, &format!("build {build_id:016x}, {how_it_came}")));
        // A half-written image may have done anything before this one started.
        self.modelled.as_ref().filter(|_| self.record.flashed).map(|board| board.take_complaints());
        Ok(self)
    }

    /// It is done only at a hello with the new build and a new boot, which also proves that the probe
    /// and the port reach the same Pico.
    fn flash(
        &mut self,
        flasher: &Flasher<'_>,
        how: &Connection,
        before: &Greeting,
    ) -> Result<Hello, RigError> {
        let mut session = flasher.flash(&how.image, &how.watch)?;
        self.record.flashed = true;
        let is_new_boot =
            |hello: &Hello| !matches!(before, Greeting::Ours(old) if old.boot_nonce == hello.boot_nonce);
        let mut heard = Greeting::Silence;
        for _ in 0..STARTS {
            Flasher::start(&mut session)?;
            heard = self.link.hello(HELLOS, &how.watch)?;
            match heard {
                Greeting::Ours(hello) if hello.build_id == how.image.build_id() && is_new_boot(&hello) => {
                    return Ok(hello);
                }
                Greeting::Silence => {}
                _ => break,
            }
        }
        let (cause, cure) = match heard {
            Greeting::Silence => (
                "the Pico was flashed, but nothing answers on the port",
                "wire the probe's TX to GPIO 1 and its RX to GPIO 0, and check that `port` is this probe's",
            ),
            _ => (
                "the Pico was flashed, but something else answers on the port",
                "make `probe` and `port` name the same rig; `segrig rigs` pairs them",
            ),
        };
        Err(RigError::new(Stage::Link, cause, cure))
    }

    fn accept(&self, greeting: Greeting, image: &Image) -> Result<Hello, RigError> {
        let program = match image.is_for_rp2040() {
            true => {
                "name a `probe` in the rig file, or copy the file from `segrig flash --uf2` onto the Pico"
            }
            false => "program the file from `segrig flash --bin` with the board's own tool",
        };
        let build_id = image.build_id();
        let baud = self.file.baud;
        Err(match greeting {
            Greeting::Ours(hello) if hello.build_id == build_id => return Ok(hello),
            Greeting::Ours(Hello { build_id: found, .. }) => RigError::new(
                Stage::Firmware,
                format_args!("the board runs firmware {found:016x}, and this segrig needs {build_id:016x}"),
                program,
            ),
            Greeting::OtherProtocol(version) => RigError::new(
                Stage::Firmware,
                format_args!("the board's firmware speaks protocol {version}"),
                program,
            ),
            Greeting::Noise => RigError::new(
                Stage::Link,
                format_args!("what answers on the port is not segrig's firmware at {baud} baud"),
                "check `port` and `baud` in the rig file; `segrig rigs` lists the ports",
            ),
            Greeting::Silence => RigError::new(
                Stage::Firmware,
                format_args!("nothing answers on the port at {baud} baud"),
                format_args!(
                    "check the Pico's power and the wires on GPIO 0 and 1; if it is not programmed, {program}"
                ),
            ),
        })
    }

    /// What a virtual rig holds against the firmware: the chip's objections, and the emulator's complaints.
    pub fn take_objections(&self) -> (Vec<Objection>, Vec<String>) {
        let Some(board) = &self.modelled else { return Default::default() };
        let mut objections = Vec::new();
        board.with_rig(&mut |rig| objections = rig.take_objections());
        (objections, board.take_complaints())
    }

    pub fn take_trace(&self) -> Vec<(u64, u32)> {
        let mut trace = Vec::new();
        if let Some(board) = &self.modelled {
            board.with_rig(&mut |rig| trace = rig.take_trace());
        }
        trace
    }
}
