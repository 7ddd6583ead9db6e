//! The multiplexers, the supply sensing and the RP2040's ADC.

use fastrand::Rng;

use super::Rig;
use crate::fault::Fault;
use crate::{Pin, Rule, Specimen};

const FIRST_ADC_GPIO: u8 = 26;
const FIRST_SELECT: u32 = 11;
const FIRST_ENABLE: u32 = 15;
pub const CONTROLS: u32 = 0xFF << FIRST_SELECT;

/// With no pin on it, the multiplexers' output drifts to half the supply through 11 MΩ.
const PARKING_NS: f64 = 1_100_000.0;
/// A glass pin's wire of 30 pF, beside the multiplexers' 75 pF.
const WIRE_SHARE: f64 = 30.0 / 105.0;
const VOLTS_PER_MICROAMP: f64 = 0.0025;
const CURRENT_ZERO_V: f64 = 0.1;
/// What an input with nothing on it reads.
const UNWIRED_V: f64 = 0.02;

pub struct Analog {
    rng: Rng,
    pin: Option<Pin>,
    node_v: f64,
    node_ns: u64,
    /// The charge that a floating pin keeps on its wire, by channel.
    kept_v: [f64; 64],
    channel: Option<u8>,
}

impl Analog {
    pub fn new(specimen: &Specimen) -> Self {
        Self {
            rng: Rng::with_seed(specimen.seed ^ 0xADC),
            pin: None,
            node_v: 0.0,
            node_ns: 0,
            kept_v: [specimen.vdd_v; 64],
            channel: None,
        }
    }
}

impl Rig {
    /// One conversion of ADC input 0, 1 or 2.
    pub fn convert(&mut self, now: u64, input: u32) -> u16 {
        self.advance(now);
        let volts = match input {
            0 if self.wiring.multiplexers > 0 => {
                self.settle_node(now);
                self.analog.node_v / 2.0
            }
            1 if self.wiring.current_sense && self.lacks_supply_wire() => CURRENT_ZERO_V,
            1 if self.wiring.current_sense => {
                CURRENT_ZERO_V + self.chip.supply_microamps() * VOLTS_PER_MICROAMP
            }
            2 if self.wiring.supply_sense => self.supply_v() / 2.0,
            _ => self.sample_direct_wire(now, FIRST_ADC_GPIO + input as u8).unwrap_or(UNWIRED_V),
        };
        let errors = self.chip.specimen.adc;
        let ideal = volts / 3.3 * 4096.0 * errors.gain + errors.offset_lsb;
        // The RP2040's ADC has four wide codes, 512 and every 1024 from there (erratum E11).
        let sawtooth = 8.0 * (f64::from((ideal as u32 + 512) % 1024) / 1024.0 - 0.5);
        let noise = errors.noise_lsb * 2.45 * (self.analog.rng.f64() - self.analog.rng.f64());
        (ideal + sawtooth + noise).clamp(0.0, 4095.0) as u16
    }

    fn supply_v(&self) -> f64 {
        if self.supply_on { self.supply_volts } else { 0.0 }
    }

    pub(super) fn select_channel(&mut self, now: u64) {
        let high = self.pads.driven & self.pads.high;
        // An enable that the Pico does not drive is pulled up.
        let enabled = (self.pads.driven & !high) >> FIRST_ENABLE & ((1 << self.wiring.multiplexers) - 1);
        let part = &self.chip.specimen.part;
        let channel = (enabled != 0 && self.supply_on)
            .then(|| (enabled.ilog2() * 16 + (high >> FIRST_SELECT & 0xF)) as u8);
        let pin = channel.and_then(|channel| part.lcd_pins().nth(channel.into()));
        if enabled.count_ones() > 1 && self.supply_on {
            self.chip.objections.raise(Rule::Contention, now, "two multiplexers were enabled at once");
        }
        if pin != self.analog.pin {
            self.settle_node(now);
            let floats = !self.chip.drives_glass(now)
                && pin.is_some_and(|pin| self.chip.glass_volts(now, pin).is_none());
            let analog = &mut self.analog;
            if let Some(left) = std::mem::replace(&mut analog.channel, channel) {
                analog.kept_v[usize::from(left)] = analog.node_v;
            }
            if let Some(channel) = channel.filter(|_| floats) {
                analog.node_v += WIRE_SHARE * (analog.kept_v[usize::from(channel)] - analog.node_v);
            }
            analog.pin = pin;
        }
    }

    /// The node keeps its charge, so an open pin reads as the channel before it.
    pub(super) fn settle_node(&mut self, now: u64) {
        let (target_v, tau_ns) = match self.analog.pin.and_then(|pin| self.wire_volts(now, pin)) {
            Some(volts) => (volts, self.chip.specimen.settling_ns + self.wiring.glass_lag_ns),
            None => (self.supply_v() / 2.0, PARKING_NS),
        };
        let taus = (now - std::mem::replace(&mut self.analog.node_ns, now)) as f64 / tau_ns;
        let gap_v = self.analog.node_v - target_v;
        self.analog.node_v = target_v + if gap_v.abs() < 1e-4 { 0.0 } else { gap_v * (-taus).exp() };
    }

    /// What drives an LCD pin's wire, with no load on it. None if it floats.
    pub(super) fn wire_volts(&self, now: u64, pin: Pin) -> Option<f64> {
        let own = |pin| {
            let is_cut =
                self.faults.iter().any(|fault| *fault == Fault::Open(pin) || *fault == Fault::EmptySocket);
            if is_cut { None } else { self.chip.glass_volts(now, pin) }
        };
        let partner = self.faults.iter().find_map(|fault| match *fault {
            Fault::Short(one, other) if one == pin => Some(other),
            Fault::Short(one, other) if other == pin => Some(one),
            _ => None,
        });
        match partner {
            None | Some(Pin::Osci) => own(pin),
            Some(Pin::Vss) => Some(0.0),
            Some(Pin::Vdd) => Some(self.supply_v()),
            Some(other) if other.is_glass() => match (own(pin), own(other)) {
                (Some(one), Some(other)) => Some((one + other) / 2.0),
                (one, other) => one.or(other),
            },
            // A logic pin is far stronger than a glass pin.
            Some(logic) => Some(if self.wires & logic.mask() != 0 { self.supply_v() } else { 0.0 }),
        }
    }
}
