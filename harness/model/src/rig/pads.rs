//! LCD pins that go straight to the Pico's pads, and what real pads do to them.

use fastrand::Rng;

use super::Rig;
use crate::fault::Fault;
use crate::specimen::Draw;
use crate::{Pin, Rule, Specimen};

const IO_V: f64 = 3.3;
/// The ADC's sampling capacitor, beside a jumper wire's 20 pF.
const KICK_SHARE: f64 = 1.0 / 21.0;
/// A pad remembers its level from at most this many half slots back: a whole period.
const HISTORY: u64 = 32;

/// One wire, with its pad's place in the RP2040's ranges.
struct Wire {
    pin: Pin,
    gpio: u8,
    rises_at_v: f64,
    falls_at_v: f64,
    leakage_a: f64,
    pull_ohm: f64,
    volts: f64,
    reads_high: bool,
}

pub struct DirectWires {
    /// By GPIO, so that neighbours on the header are neighbours here.
    wires: Vec<Wire>,
    pub mask: u32,
    /// What an inner bias level looks like as a source.
    ladder_ohm: f64,
    sampled_v: f64,
    updated_ns: u64,
    /// The half slot for which the voltages hold. None once anything else has changed.
    pub valid_for: Option<u64>,
}

impl DirectWires {
    pub fn new(specimen: &Specimen, map: &[(Pin, u8)]) -> Self {
        let mut draw = Draw(specimen.is_seeded.then(|| Rng::with_seed(specimen.seed ^ 0x9AD5)));
        // A die's pads share a process and a temperature, so in the worst case they all leak alike.
        let (leakage_a, spread) = (1e-6 * draw.within(-1.0, 0.05, 1.0), draw.within(0.0, 0.0, 1.0));
        let wire = |&(pin, gpio): &(Pin, u8)| {
            let hysteresis_v = draw.within(0.2, 0.2, 0.5);
            let falls_at_v = draw.within(0.8, 1.3, 2.0 - hysteresis_v);
            Wire {
                pin,
                gpio,
                rises_at_v: falls_at_v + hysteresis_v,
                falls_at_v,
                leakage_a: leakage_a * draw.within(1.0 - spread, 1.0, 1.0),
                pull_ohm: draw.within(50e3, 65e3, 80e3),
                volts: 0.0,
                reads_high: false,
            }
        };
        let mut wires: Vec<_> = map.iter().map(wire).collect();
        wires.sort_by_key(|wire| wire.gpio);
        // No datasheet gives the ladder. It is 60 kΩ in all on a like part, and a weak one is 200 kΩ. A
        // tap near its middle has a quarter of that behind it.
        let ladder_ohm = draw.within(40e3, 60e3, 200e3) / 4.0;
        let mask = wires.iter().map(|wire| 1 << wire.gpio).sum();
        Self { wires, mask, ladder_ohm, sampled_v: 0.0, updated_ns: 0, valid_for: None }
    }
}

impl Rig {
    pub(super) fn check_lcd_pads(&mut self, now: u64) {
        if self.pads.driven & self.direct.mask != 0 {
            self.chip.objections.raise(Rule::Contention, now, "the Pico drove a wire from an LCD pin");
        }
        if self.pads.pull_up & self.direct.mask != 0 && !self.supply_on {
            self.chip.objections.raise(
                Rule::Power,
                now,
                "a pull-up on an LCD pin fed the chip while its supply was off",
            );
        }
    }

    pub(super) fn lcd_levels(&mut self, now: u64) -> u32 {
        self.update_direct_wires(now);
        self.direct.wires.iter().map(|wire| u32::from(wire.reads_high) << wire.gpio).sum()
    }

    /// What the ADC takes from a GPIO, if an LCD pin is on it. Its capacitor still holds the reading before.
    pub(super) fn sample_direct_wire(&mut self, now: u64, gpio: u8) -> Option<f64> {
        let index = self.direct.wires.iter().position(|wire| wire.gpio == gpio)?;
        self.update_direct_wires(now);
        let (volts, held_v) = (self.direct.wires[index].volts, self.direct.sampled_v);
        self.direct.sampled_v = volts + KICK_SHARE * (held_v - volts);
        Some(self.direct.sampled_v)
    }

    /// Hysteresis makes a reading depend on the levels that came before, so this goes through them.
    pub(super) fn update_direct_wires(&mut self, now: u64) {
        if self.direct.wires.is_empty() {
            return;
        }
        let (half_slot, length_ns) = self.chip.half_slot(now);
        if self.direct.valid_for != Some(half_slot) {
            let missed =
                length_ns.map_or(0, |length_ns| (now - self.direct.updated_ns) / length_ns).min(HISTORY);
            for back in (0..=missed).rev() {
                self.settle_direct_wires(now - back * length_ns.unwrap_or(0));
            }
        }
        (self.direct.valid_for, self.direct.updated_ns) = (Some(half_slot), now);
    }

    fn settle_direct_wires(&mut self, now: u64) {
        let (wires, vdd_v) = (&self.direct.wires, self.chip.specimen.vdd_v);
        let sources: Vec<_> = wires.iter().map(|wire| self.wire_volts(now, wire.pin)).collect();
        // A pad as a current into its wire at 0 V, and a conductance.
        let load = |wire: &Wire| {
            let [up, down] =
                [self.pads.pull_up, self.pads.pull_down].map(|pulls| f64::from(pulls >> wire.gpio & 1));
            (wire.leakage_a + up * IO_V / wire.pull_ohm, (up + down) / wire.pull_ohm)
        };
        // A short joins a pin to its partner's driver too.
        let is_on_a_rail = |pin: Pin| {
            let partners = self.faults.iter().filter_map(|fault| match *fault {
                Fault::Short(one, other) if one == pin => Some(other),
                Fault::Short(one, other) if other == pin => Some(one),
                _ => None,
            });
            let holds_a_rail = |pin: Pin| {
                !pin.is_glass()
                    || self.chip.glass_volts(now, pin).is_some_and(|volts| volts <= 0.0 || volts >= vdd_v)
            };
            partners.chain([pin]).any(holds_a_rail)
        };
        let driven = |index: usize| {
            let (source_v, wire) = (sources[index]?, &wires[index]);
            let drive_ua =
                self.chip.specimen.part.family.lcd_drive_ua[usize::from(matches!(wire.pin, Pin::Seg(_)))];
            let (ohm, (amps, siemens)) = if is_on_a_rail(wire.pin) {
                // The weakest drive that the datasheet allows, 0.3 V from the rail.
                (0.3e6 / drive_ua[usize::from(source_v > 0.0)], load(wire))
            } else {
                // Every pin on one tap of the ladder loads it.
                let on_tap = wires.iter().zip(&sources).filter(|(_, other)| **other == Some(source_v));
                let sum = on_tap.map(|(wire, _)| load(wire)).fold((0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1));
                (self.direct.ladder_ohm, sum)
            };
            Some((source_v / ohm + amps) / (1.0 / ohm + siemens))
        };
        let floating = |index: usize| match load(&wires[index]) {
            (amps, siemens) if siemens > 0.0 => amps / siemens,
            // With no pull it copies a neighbour, or else its leakage takes it to a rail.
            (amps, _) => {
                let neighbours = [index.checked_sub(1), Some(index + 1).filter(|&next| next < wires.len())];
                neighbours.into_iter().flatten().find_map(driven).unwrap_or(if amps > 0.0 {
                    IO_V
                } else {
                    0.0
                })
            }
        };
        let volts: Vec<_> =
            (0..wires.len()).map(|index| driven(index).unwrap_or_else(|| floating(index))).collect();
        for (wire, volts) in self.direct.wires.iter_mut().zip(volts) {
            wire.volts = volts.clamp(0.0, IO_V);
            wire.reads_high = volts > if wire.reads_high { wire.falls_at_v } else { wire.rises_at_v };
        }
    }
}
