//! What feeds the chip: its supply, or without that wire, the protection diodes of its inputs.

use super::{Pads, Rig, SUPPLY};
use crate::fault::Fault;
use crate::{NEVER, Pin, Rule};

/// How long a pad may feed a short.
const SHORT_NS: u64 = 5_000_000;
const DRAIN_NS: u64 = 20_000_000;
pub const DIODE_DROP_V: f64 = 0.6;
const DECOUPLING_FARADS: f64 = 100e-9;

impl Rig {
    pub(super) fn check_short(&mut self, now: u64) {
        if self.shorted_since_ns.is_some_and(|since| now - since > SHORT_NS) {
            self.chip.objections.raise(Rule::Contention, now, "GPIO 9 went on feeding a shorted supply");
        }
    }

    pub(super) fn lacks_supply_wire(&self) -> bool {
        self.faults.contains(&Fault::Open(Pin::Vdd))
    }

    /// The supply, and whether it has been away for long enough to reset the chip.
    pub(super) fn feed(&mut self, now: u64) {
        let Pads { driven, high, pull_up, .. } = self.pads;
        let is_switched_on = !self.wiring.supply_switch || driven & high & SUPPLY != 0;
        let is_shorted = is_switched_on && self.faults.contains(&Fault::ShortedSupply);
        self.check_short(now);
        self.shorted_since_ns = is_shorted.then(|| self.shorted_since_ns.unwrap_or(now));
        let supply_on = is_switched_on && !is_shorted;
        let through_pins = !self.wiring.level_shifters && (driven & high | pull_up) & self.connected != 0;
        if self.lacks_supply_wire() {
            self.feed_through_pins(now, through_pins || self.wiring.level_shifters && supply_on);
        }
        if supply_on && self.supply_on {
            return;
        }
        if through_pins && !supply_on {
            self.chip.objections.raise(Rule::Power, now, "a pin fed the chip while its supply was off");
        }
        if supply_on || through_pins {
            self.was_drained |= self.unfed_since_ns.take().is_some_and(|since| now - since >= DRAIN_NS);
        } else {
            self.unfed_since_ns.get_or_insert(now);
        }
        if supply_on != self.supply_on {
            self.settle_node(now);
            self.supply_on = supply_on;
            match supply_on {
                _ if self.lacks_supply_wire() => {}
                false => self.chip.power_off(now),
                true if self.faults.contains(&Fault::EmptySocket) => {}
                true => self.chip.power_on(now, std::mem::take(&mut self.was_drained)),
            }
            self.select_channel(now);
        }
    }

    /// Once no pin is high, the chip lives on its capacitor, which three pull-ups or more drain.
    fn feed_through_pins(&mut self, now: u64, is_fed: bool) {
        if is_fed {
            self.starves_ns = NEVER;
            if !self.chip.is_powered() {
                self.chip.power_on(now, true);
            }
        } else if self.chip.is_powered() && self.starves_ns == NEVER {
            /// From 2.7 V to what every pad reads as low.
            const TIME_CONSTANTS: f64 = 1.3;
            let ohm = self.chip.specimen.pull_up_ohm[0] / 3.0;
            self.starves_ns = now + (1e9 * TIME_CONSTANTS * ohm * DECOUPLING_FARADS) as u64;
        }
    }
}
