//! `emu`: the emulated Pico, offered to the host as a probe and a port like any other.

use probe_rs::probe::Probe;
use segrig_emu::{EmulatedPico, Options, Upset};
use segrig_model::Rig;

use super::{Modelled, USB_ROUND_TRIP, model};
use crate::fixtures::RigFile;
use crate::rig::faults::{Mishap, ProbeFault, RigFault};
use crate::rig::image::Image;
use crate::rig::usb::{ProbeEntry, Probes};
use crate::rig::{RigError, Scenario, Stage};

pub struct Emu {
    pub pico: EmulatedPico,
    scenario: Scenario,
}

impl Emu {
    /// Starts a board whose flash is blank. `baud` is its bridge's, where that is known.
    pub fn start(
        file: &RigFile,
        scenario: &Scenario,
        image: &Image,
        baud: Option<u32>,
    ) -> Result<Self, RigError> {
        let mut options = Options {
            baud,
            usb_round_trip_ns: USB_ROUND_TRIP.as_nanos() as u64,
            seed: scenario.seed.unwrap_or(0),
            ..Options::default()
        };
        for fault in &scenario.rig_faults {
            match fault {
                RigFault::OldFirmware => options.flash = image.clone().aged().bytes,
                RigFault::Probe(ProbeFault::HalfImage) => options.flash = image.bytes[..4_096].to_vec(),
                RigFault::Probe(ProbeFault::NoTarget | ProbeFault::Suspended) => {
                    options.greatest_swd_khz = Some(0)
                }
                RigFault::Probe(ProbeFault::SlowSwd) => options.greatest_swd_khz = Some(500),
                RigFault::Probe(ProbeFault::MarginalSwd) => options.greatest_burst_khz = Some(500),
                RigFault::Probe(ProbeFault::FailedStarts(times)) => options.failed_starts = *times,
                RigFault::Probe(ProbeFault::WornFlash) => {
                    options.worn_flash_byte = image.bytes.iter().rposition(|&byte| byte != 0xFF);
                }
                _ => {}
            }
        }
        let pico = EmulatedPico::start(model(file, scenario), options).map_err(|error| {
            RigError::new(
                Stage::Port,
                format_args!("cannot open a pseudo-terminal ({error})"),
                "mount /dev/pts, or use --rig sim",
            )
        })?;
        Ok(Self { pico, scenario: scenario.clone() })
    }

    pub fn probe_entry(&self) -> ProbeEntry {
        ProbeEntry {
            name: "virtual probe".into(),
            serial: "EMULATED".into(),
            version: self
                .has(ProbeFault::Old)
                .then_some([2, 0, 1])
                .or(self.has(ProbeFault::Suspended).then_some([2, 3, 0])),
            forbidden: self.has(ProbeFault::Forbidden),
            ..ProbeEntry::default()
        }
    }

    fn has(&self, fault: ProbeFault) -> bool {
        self.scenario.has(RigFault::Probe(fault))
    }
}

impl Probes for Emu {
    fn list(&self) -> Result<Vec<ProbeEntry>, RigError> {
        let own = (!self.has(ProbeFault::Missing)).then(|| self.probe_entry());
        let twin = self
            .has(ProbeFault::Twins)
            .then(|| ProbeEntry { serial: "NEIGHBOUR".into(), ..self.probe_entry() });
        Ok(own.into_iter().chain(twin).collect())
    }

    fn open(&self, _: &ProbeEntry) -> Result<Probe, String> {
        if self.has(ProbeFault::Busy) { Err("not found".into()) } else { Ok(self.pico.probe()) }
    }
}

impl Modelled for Emu {
    fn with_rig(&self, act: &mut dyn FnMut(&mut Rig)) {
        self.pico.with_rig(act);
    }

    fn take_complaints(&self) -> Vec<String> {
        self.pico.take_complaints()
    }

    fn suffer(&self, mishap: Mishap) {
        self.pico.upset(match mishap {
            Mishap::Unplug => Upset::Unplug,
            Mishap::Reset => Upset::Reset,
            Mishap::Hang => Upset::Hang,
            Mishap::Crash => Upset::Crash,
        });
    }
}
