//! Finding which GPIO each LCD pin of a good chip really reaches, whatever the rig file says.

use std::time::Duration;

use segrig_driver::Command;
use segrig_link::Pull;

use super::{half_bias, trace};
use crate::fixtures::{LcdMap, LcdPin};
use crate::instrument::lcd::{longest_period_s, longest_slot_s};
use crate::instrument::{Framing, Instrument};
use crate::rig::RigError;

/// Lighting every other segment halves or triples a SEG pin's edges, and leaves every other pin's alone.
const MARK: u8 = 0x5;

/// Of the slowest good chip. The fastest then has just under the most states that a trace keeps.
const PERIODS_TRACED: f64 = 2.5;

impl Instrument {
    /// None for a part whose pins a logic input cannot read. COM pins are found only beside two SEG pins.
    pub fn discover_lcd_map(&mut self) -> Result<Option<LcdMap>, RigError> {
        let chip = self.chip().clone();
        let Some(drive) = half_bias(&chip) else { return Ok(None) };
        let gpios = self.file().free_gpios();
        let pins = gpios.iter().map(|gpio| 1 << gpio).sum();
        let longest_s = longest_period_s(&chip, longest_slot_s(&chip, self.slowest_clock_hz));
        let traced = |instrument: &mut Self, mark: Option<(u8, u8)>, pull| {
            instrument.fill(0);
            mark.into_iter().for_each(|(seg, nibble)| instrument.write(seg, &[nibble], Framing::Single));
            trace(
                &mut instrument.queue,
                pins,
                pull,
                Duration::from_secs_f64(PERIODS_TRACED * longest_s),
                u8::MAX,
            )
        };
        self.send(&[Command::SysEnable]);
        self.show(drive);

        let mut map = LcdMap::new();
        let dark = traced(self, None, Pull::Down)?;
        for &seg in &chip.seg_pins {
            let marked = traced(self, Some((seg, MARK)), Pull::Down)?;
            let found =
                Vec::from_iter(gpios.iter().copied().filter(|&gpio| differ_in_edges(&dark, &marked, gpio)));
            if let [gpio] = found[..] {
                map.insert(LcdPin::Seg(seg), gpio);
            }
        }

        // One lit segment sets its SEG pin apart from another's for just its COM pin's slot.
        let segs = Vec::from_iter(map.clone());
        let others =
            Vec::from_iter(gpios.iter().copied().filter(|gpio| map.values().all(|taken| taken != gpio)));
        // A second pair makes up for a stuck bit in the first.
        for pair in segs.chunks(2).take(2) {
            let &[(LcdPin::Seg(seg), lit), (_, unlit)] = pair else { continue };
            let mut matches = Vec::new();
            for &com in &chip.com_pins {
                let mut found = others.clone();
                // Hysteresis can make another COM pin look selected under one pull, but not under both.
                for pull in [Pull::Down, Pull::Up] {
                    let states = traced(self, Some((seg, 1 << com)), pull)?;
                    found.retain(|&gpio| opposes_in_its_slot(&states, gpio, lit, unlit));
                }
                matches.extend(found.into_iter().map(|gpio| (com, gpio)));
            }
            // A SEG pin that was not identified matches every slot.
            let all = matches.clone();
            matches.retain(|&(_, gpio)| all.iter().filter(|other| other.1 == gpio).count() == 1);
            for same_com in matches.chunk_by(|one, other| one.0 == other.0) {
                if let &[(com, gpio)] = same_com {
                    map.insert(LcdPin::Com(com), gpio);
                }
            }
        }
        self.send(&[Command::LcdOff]);
        Ok(Some(map))
    }
}

fn level(state: u32, gpio: u8) -> bool {
    state >> gpio & 1 == 1
}

/// By more than where the two traces started could explain.
fn differ_in_edges(one: &[u32], other: &[u32], gpio: u8) -> bool {
    let edges = |states: &[u32]| {
        states.windows(2).filter(|pair| level(pair[0], gpio) != level(pair[1], gpio)).count()
    };
    let (one, other) = (edges(one), edges(other));
    one.abs_diff(other) >= 5.max(one.max(other) / 3)
}

fn opposes_in_its_slot(states: &[u32], gpio: u8, lit: u8, unlit: u8) -> bool {
    let mut slot = states.iter().filter(|&&state| level(state, lit) != level(state, unlit));
    let has_both_halves =
        [false, true].iter().all(|&half| slot.clone().any(|&state| level(state, lit) == half));
    has_both_halves && slot.all(|&state| level(state, gpio) != level(state, lit))
}

#[cfg(test)]
mod tests {
    use crate::instrument::testing::running;

    #[test]
    fn the_map_of_any_good_chip_is_found() {
        for seed in 0..200 {
            let mut instrument =
                running("sim-direct", ["VK1024B", "VK1072B"][seed as usize % 2], Some(seed), &[]);
            assert_eq!(
                instrument.discover_lcd_map().unwrap().as_ref(),
                instrument.file().lcd_map(),
                "{seed}"
            );
        }
    }
}
