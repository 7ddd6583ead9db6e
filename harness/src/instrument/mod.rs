//! The rig as an instrument: it drives the chip and gives typed readings. It knows no test and judges nothing.

mod bus;
mod capture;
mod clock;
mod identify;
mod lcd;
mod queue;
mod read_point;
mod record;
mod signal;
mod start_up;
mod supply;
mod view;

use std::time::Duration;

use segrig_link::Step;

pub use bus::{BusWire, Framing, RamStep};
pub use capture::{COMMAND_DELAY, LONGEST_COLLECT};
pub use lcd::{ComOrder, Glass, LcdState, Scope, Segment, Waves};
pub use record::Recording;
pub use signal::{Activity, Signal};
pub use view::{RamView, hex};

use crate::fixtures::{Chip, Fitting, RigFile};
use crate::rig::{Rig, RigError};
use lcd::LcdReader;
use queue::Queue;
use start_up::StartUp;

pub struct Instrument {
    pub queue: Queue,
    lcd: Option<Box<dyn LcdReader>>,
    /// Time-outs allow for a chip whose clock, after the prescaler, is this slow.
    slowest_clock_hz: f64,
    /// The Pico's clock when the chip was ready for its first test.
    ready_us: u64,
    current_zero_v: f64,
    measured_vdd_v: Option<f64>,
    drives_clock: bool,
    start_up: StartUp,
    pub samples_before_rise: bool,
    /// Dropped from captures, since somebody last took the count.
    pub glitches: u32,
}

impl Instrument {
    pub fn new(rig: Rig, slowest_clock_hz: f64) -> Self {
        let mut instrument = Self {
            lcd: lcd::reader(&rig.file, slowest_clock_hz),
            queue: Queue::new(rig),
            slowest_clock_hz,
            ready_us: 0,
            current_zero_v: supply::NOMINAL_CURRENT_ZERO_V,
            measured_vdd_v: None,
            drives_clock: false,
            start_up: StartUp::default(),
            samples_before_rise: false,
            glitches: 0,
        };
        instrument.set_up();
        instrument
    }

    pub fn rig(&self) -> &Rig {
        &self.queue.rig
    }

    pub fn file(&self) -> &RigFile {
        &self.queue.rig.file
    }

    pub fn chip(&self) -> &Chip {
        &self.file().chip
    }

    pub fn has(&self, fitting: Fitting) -> bool {
        self.file().fitted.has(fitting)
    }

    /// On the Pico's clock, as of the last reply.
    pub fn elapsed(&self) -> Duration {
        Duration::from_micros(self.queue.now_us.saturating_sub(self.ready_us))
    }

    pub fn flush(&mut self) -> Result<(), RigError> {
        self.queue.run().map(drop)
    }

    fn set_up(&mut self) {
        self.queue.push(Step::Setup(self.file().setup()), Duration::ZERO);
    }
}

#[cfg(test)]
pub(crate) mod testing {
    use super::*;
    use crate::rig::image::Image;
    use crate::rig::{Connection, Scenario, Watch};

    /// A simulated rig, whose chip has these faults.
    pub fn rig(file: &RigFile, seed: Option<u64>, faults: &[&str]) -> Rig {
        let mut scenario = Scenario { seed, ..Scenario::default() };
        faults.iter().for_each(|spec| scenario.add_fault(spec, file).unwrap());
        let (image, watch) = (Image::load(file.baud).unwrap(), Watch::default());
        let how = Connection { image, scenario, probe_use: Default::default(), lock_timeout: None, watch };
        Rig::connect(file, &how).unwrap()
    }

    /// With its chip powered and its clock running.
    pub fn running(rig_name: &str, chip: &str, seed: Option<u64>, faults: &[&str]) -> Instrument {
        let file = RigFile::load_holding(rig_name, Some(chip)).unwrap();
        let mut instrument = Instrument::new(rig(&file, seed, faults), 22_000.0);
        instrument.power_up().unwrap();
        instrument.send(&[segrig_driver::Command::SysEnable]);
        instrument
    }
}
