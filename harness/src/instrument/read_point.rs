//! When to sample DATA in a read. Holtek's chips hold a bit until after /RD has risen, and Vinka does not say.

use std::time::Duration;

use segrig_link::{Access, Read, Step};

use super::{Framing, Instrument};
use crate::fixtures::Feature;
use crate::rig::RigError;

/// In this time the weakest pull-up lifts 300 pF, if the chip has let go of DATA.
const SLOW_PULSE_NS: u32 = 100_000;

impl Instrument {
    /// Finds out whether the chip lets go of DATA as /RD rises, and if so samples before that. It leaves the
    /// RAM as it was.
    pub fn choose_read_point(&mut self) -> Result<(), RigError> {
        if !self.file().reaches(Feature::Read) {
            return Ok(());
        }
        let start = self.chip().addresses().start;
        let kept = self.read_both_ways(start)?;
        self.write(start, &[0x0], Framing::Single);
        let [before_rise, long_after] = self.read_both_ways(start)?;
        self.samples_before_rise = long_after.count_ones() > before_rise.count_ones();
        self.queue.push(Step::SampleBeforeRise(self.samples_before_rise), Duration::ZERO);
        self.write(start, &[kept[usize::from(!self.samples_before_rise)]], Framing::Single);
        Ok(())
    }

    fn read_both_ways(&mut self, start: u8) -> Result<[u8; 2], RigError> {
        let ways = [(true, Access::Single), (false, Access::Rushed { pulse_ns: SLOW_PULSE_NS })];
        let tickets = ways.map(|(before_rise, access)| {
            self.queue.append(Step::SampleBeforeRise(before_rise), Duration::ZERO);
            self.queue.ask(Read { start, count: 1, access }, Duration::from_millis(2))
        });
        let mut answers = self.queue.run()?;
        Ok(tickets.map(|ticket| answers.take(ticket)[0]))
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::running;

    #[test]
    fn chips_of_both_kinds_are_read_rightly_and_keep_their_ram() {
        let choice = |seed| {
            let mut instrument = running("sim", "VK0256", Some(seed), &[]);
            instrument.fill(0x9);
            instrument.choose_read_point().unwrap();
            assert_eq!(instrument.read(0, 2).unwrap(), [0x9; 2], "seed {seed}");
            instrument.samples_before_rise
        };
        let choices = Vec::from_iter((1..=12).map(choice));
        assert!(choices.contains(&true) && choices.contains(&false));
    }
}
