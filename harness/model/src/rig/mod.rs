//! Everything between the Pico's pads and the chip: wires, supply switch, level shifters, socket.

mod analog;
mod crosstalk;
mod pads;
mod supply;

use crate::chip::{Chip, Drive, ReadBit};
use crate::fault::Fault;
use crate::part::mask::{BUS, CS, DATA, IRQ, OUTPUTS, RD, WR};
use crate::{NEVER, Objection, Pin, Rule, Specimen};
use analog::Analog;
use crosstalk::Crosstalk;
use pads::DirectWires;

const SUPPLY: u32 = 1 << 9;
const DATA_DIRECTION: u32 = 1 << 10;
const LOGIC: u32 = BUS | OUTPUTS;

/// The optional parts that are really there.
#[derive(Clone, Debug, Default)]
pub struct Wiring {
    /// The LCD pins that go straight to GPIOs.
    pub lcd: Vec<(Pin, u8)>,
    /// The chip's logic pins that reach no wire.
    pub unwired: Vec<Pin>,
    pub supply_switch: bool,
    pub level_shifters: bool,
    pub multiplexers: u8,
    pub current_sense: bool,
    pub supply_sense: bool,
    pub clock_out: bool,
    pub crystal: bool,
    /// What the multiplexers add to the time constant of a glass pin.
    pub glass_lag_ns: f64,
}

/// The Pico's pads, a bit for each GPIO.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pads {
    pub driven: u32,
    pub high: u32,
    pub pull_up: u32,
    pub pull_down: u32,
}

pub struct Rig {
    chip: Chip,
    wiring: Wiring,
    faults: Vec<Fault>,
    analog: Analog,
    direct: DirectWires,
    /// Since when GPIO 9 has fed a shorted chip.
    shorted_since_ns: Option<u64>,
    pads: Pads,
    /// The chip's logic pins that reach their wires.
    connected: u32,
    /// Groups of logic pins that are joined, each with the rail that it is tied to, if any.
    shorts: Vec<(u32, Option<bool>)>,
    /// The wires' levels at the socket, and at the Pico.
    wires: u32,
    at_pico: u32,
    /// When each bus wire that is left to its pull-up will read high.
    rises_ns: [u64; 4],
    next_event_ns: u64,
    crosstalk: Crosstalk,
    supply_on: bool,
    /// The rig's, which is the chip's unless that wire is missing.
    supply_volts: f64,
    /// When a chip that lives on its capacitor will stop.
    starves_ns: u64,
    /// Since when neither the supply nor a pin has fed the chip.
    unfed_since_ns: Option<u64>,
    was_drained: bool,
    watched: u32,
    edges: Vec<(u64, u32)>,
    trace: Option<Vec<(u64, u32)>>,
}

impl Rig {
    /// The bit of a traced state that stands for the chip's supply.
    pub const TRACED_SUPPLY: u32 = SUPPLY;

    pub fn new(mut specimen: Specimen, wiring: Wiring, faults: &[Fault]) -> Self {
        let supply_volts = specimen.vdd_v;
        let mut connected = specimen.part.pins().iter().fold(0, |mask, pin| mask | pin.mask());
        wiring.unwired.iter().for_each(|pin| connected &= !pin.mask());
        let mut shorts = Vec::new();
        let mut wiring = wiring;
        for fault in faults {
            match *fault {
                Fault::EmptySocket => connected = 0,
                Fault::Open(Pin::Osci) | Fault::Short(Pin::Osci, _) | Fault::Short(_, Pin::Osci) => {
                    (wiring.clock_out, wiring.crystal) = (false, false);
                }
                Fault::Open(Pin::Vdd) => specimen.vdd_v -= supply::DIODE_DROP_V,
                Fault::Open(pin) => connected &= !pin.mask(),
                Fault::Short(one, other) if one.mask() | other.mask() != 0 => {
                    let rail = [one, other].into_iter().find(|pin| matches!(pin, Pin::Vss | Pin::Vdd));
                    shorts.push((one.mask() | other.mask(), rail.map(|rail| rail == Pin::Vdd)));
                }
                _ => {}
            }
        }
        let mut rig = Self {
            analog: Analog::new(&specimen),
            direct: DirectWires::new(&specimen, &wiring.lcd),
            shorted_since_ns: None,
            chip: Chip::new(specimen, faults, wiring.crystal),
            wiring,
            faults: faults.to_vec(),
            pads: Pads::default(),
            connected,
            shorts,
            wires: 0,
            at_pico: 0,
            rises_ns: [NEVER; 4],
            next_event_ns: NEVER,
            crosstalk: Crosstalk::new(0.0, 0),
            supply_on: false,
            supply_volts,
            starves_ns: NEVER,
            unfed_since_ns: None,
            was_drained: true,
            watched: 0,
            edges: Vec::new(),
            trace: None,
        };
        rig.feed(0);
        rig.resolve(0);
        rig
    }

    pub fn set_pads(&mut self, now: u64, pads: Pads) {
        if pads == self.pads {
            return;
        }
        self.advance(now);
        if (self.pads.pull_up ^ pads.pull_up | self.pads.pull_down ^ pads.pull_down) & self.direct.mask != 0 {
            self.update_direct_wires(now);
        }
        let before = std::mem::replace(&mut self.pads, pads);
        let changed = (before.driven ^ pads.driven) | (before.high ^ pads.high);
        if changed & analog::CONTROLS != 0 {
            self.select_channel(now);
        }
        if changed & !analog::CONTROLS != 0
            || (before.pull_up, before.pull_down) != (pads.pull_up, pads.pull_down)
        {
            self.feed(now);
            self.resolve(now);
        }
        self.check_lcd_pads(now);
    }

    /// The frequency on GPIO 21, or zero.
    pub fn set_clock_out(&mut self, now: u64, hz: f64) {
        self.advance(now);
        self.chip.set_external_clock(now, if self.wiring.clock_out { hz } else { 0.0 });
        self.resolve(now);
    }

    /// What the Pico reads on its GPIOs.
    pub fn levels(&mut self, now: u64) -> u32 {
        self.advance(now);
        if now >= self.chip.next_changes_ns().1 {
            self.resolve(now);
        }
        self.check_short(now);
        self.at_pico & !self.direct.mask | self.lcd_levels(now)
    }

    /// From now on, this share of the bus's edges puts a short pulse on /IRQ at the Pico.
    pub fn couple_bus_into_irq(&mut self, rate: f64) {
        self.crosstalk = Crosstalk::new(rate, self.chip.specimen.seed);
    }

    /// From now on, keeps the levels at each change of these pins for [`take_edges`](Self::take_edges).
    pub fn watch(&mut self, now: u64, pins: u32) {
        self.levels(now);
        self.watched = pins;
        self.resolve(now);
    }

    pub fn take_edges(&mut self, now: u64) -> std::vec::Drain<'_, (u64, u32)> {
        self.advance(now);
        self.edges.drain(..)
    }

    /// No watched pin changes by itself before this.
    pub fn next_event_ns(&self) -> u64 {
        self.next_event_ns
    }

    pub fn start_trace(&mut self) {
        self.trace = Some(vec![(0, self.traced_state())]);
    }

    /// The wires at the socket, at each change.
    pub fn take_trace(&mut self) -> Vec<(u64, u32)> {
        self.trace.take().unwrap_or_default()
    }

    /// The first under each rule.
    pub fn take_objections(&mut self) -> Vec<Objection> {
        let mut firsts: Vec<Objection> = Vec::new();
        for objection in self.take_objections_of_each_kind() {
            if firsts.iter().all(|earlier| earlier.rule != objection.rule) {
                firsts.push(objection);
            }
        }
        firsts
    }

    pub fn read_bit(&mut self, now: u64) -> Option<ReadBit> {
        self.advance(now);
        self.chip.read_bit(now)
    }

    /// What a glass on the LCD pins would show: each lit segment's SEG and COM. None while the display is off.
    pub fn lit_segments(&self) -> Option<Vec<(u8, u8)>> {
        self.chip.lit_segments()
    }

    pub fn take_objections_of_each_kind(&mut self) -> Vec<Objection> {
        let objections = self.chip.objections.take();
        if self.faults.iter().any(Fault::garbles_the_bus) { Vec::new() } else { objections }
    }

    fn advance(&mut self, now: u64) {
        while self.next_event_ns <= now {
            self.resolve(self.next_event_ns);
        }
    }

    fn resolve(&mut self, now: u64) {
        let traced = self.traced_state();
        self.direct.valid_for = None;
        if now >= self.starves_ns {
            self.starves_ns = NEVER;
            self.chip.power_off(now);
        }
        self.settle_wires(now);
        // An open input is left to its pull-up.
        if self.chip.set_pins(now, (self.wires | !self.connected) & BUS)
            && self.chip.next_changes_ns().1 <= now
        {
            self.settle_wires(now);
        }

        let Pads { driven, high, .. } = self.pads;
        let at_pico = match self.wiring.level_shifters {
            false => self.wires,
            true => {
                let inward = OUTPUTS | if driven & high & DATA_DIRECTION == 0 { DATA } else { 0 };
                self.wires & inward | (driven & high | !driven & self.at_pico) & BUS & !inward
            }
        };
        let at_pico = at_pico | if self.shorted_since_ns.is_some() { 0 } else { driven & high & SUPPLY };
        if (traced ^ self.wires) & BUS != 0 {
            self.crosstalk.bus_moved(now);
        }
        let at_pico = at_pico ^ if self.crosstalk.inverts(now) { IRQ } else { 0 };
        if (std::mem::replace(&mut self.at_pico, at_pico) ^ at_pico) & self.watched != 0 {
            self.edges.push((now, at_pico));
        }
        let state = self.traced_state();
        if let Some(trace) = &mut self.trace
            && trace.last().map_or(traced, |last| last.1) != state
        {
            trace.push((now, state));
        }

        let (data_ns, outputs_ns) = self.chip.next_changes_ns();
        let needs_outputs = self.watched != 0 || self.trace.is_some() || !self.shorts.is_empty();
        let others_ns = data_ns.min(self.starves_ns).min(self.crosstalk.next_change_ns(now));
        let first_ns = self.rises_ns.into_iter().fold(others_ns, u64::min);
        self.next_event_ns = if needs_outputs { first_ns.min(outputs_ns) } else { first_ns };
    }

    fn traced_state(&self) -> u32 {
        self.wires | if self.supply_on { SUPPLY } else { 0 }
    }

    /// What the Pico's side drives on the socket's wires, what it pulls up and what it pulls down.
    fn pico_side(&mut self, now: u64) -> (Drive, u32, u32) {
        let Pads { driven, high, pull_up, pull_down } = self.pads;
        let [pull_up, pull_down] = [pull_up, pull_down].map(|pulls| pulls & !self.direct.mask);
        if !self.wiring.level_shifters {
            return (Drive { low: driven & !high & LOGIC, high: driven & high & LOGIC }, pull_up, pull_down);
        }
        let sends_data = driven & high & DATA_DIRECTION != 0;
        if !sends_data && driven & DATA != 0 {
            self.chip.objections.raise(
                Rule::Contention,
                now,
                "the Pico drove DATA against its level shifter",
            );
        }
        if !self.supply_on {
            return (Drive { low: LOGIC, high: 0 }, 0, 0);
        }
        let outward = CS | WR | RD | if sends_data { DATA } else { 0 };
        let levels = driven & high | !driven & self.at_pico & !pull_down;
        (Drive { low: outward & !levels, high: outward & levels }, OUTPUTS, 0)
    }

    fn settle_wires(&mut self, now: u64) {
        let (pico, mut pulled_up, pulled_down) = self.pico_side(now);
        let mut chip = self.chip.drive(now);
        if self.chip.yields_data() && (pico.low | pico.high) & DATA != 0 {
            (chip.low, chip.high) = (chip.low & !DATA, chip.high & !DATA);
        }
        if (pico.low | pico.high) & (chip.low | chip.high) & self.connected & !IRQ != 0 && self.supply_on {
            self.chip.objections.raise(Rule::Contention, now, "the Pico drove a pin while the chip did");
        }
        let mut low = pico.low | chip.low & self.connected;
        let mut high = pico.high | chip.high & self.connected;
        let mut weakly_up = 0;
        if self.chip.is_powered() {
            weakly_up = BUS & self.connected;
        } else {
            // The protection diodes of a chip with no supply drain its pins.
            low |= self.connected & !high;
        }
        for &(pins, rail) in &self.shorts {
            let spread = |mask: u32| if mask & pins != 0 { mask | pins } else { mask };
            (low, high) = match rail {
                Some(true) if self.supply_on => (low & !pins, high | pins),
                Some(_) => (low | pins, high),
                None => (spread(low), spread(high)),
            };
            (pulled_up, weakly_up) = (spread(pulled_up), spread(weakly_up));
        }

        // In a fight low wins, and a pad's pull-down beats the chip's pull-up. A wire that nothing
        // pulls keeps its charge.
        let free = LOGIC & !(low | high);
        let mut wires = high & !low | free & !pulled_down & (pulled_up | self.wires);
        let rising = free & weakly_up & !pulled_down & !wires;
        for (index, rises_ns) in self.rises_ns.iter_mut().enumerate() {
            if rising & CS << index == 0 {
                *rises_ns = NEVER;
            } else if *rises_ns == NEVER {
                let Specimen { pull_up_ohm, wire_farads, .. } = &self.chip.specimen;
                *rises_ns = now + (1e9 * pull_up_ohm[index] * wire_farads) as u64;
            } else if now >= *rises_ns {
                (*rises_ns, wires) = (NEVER, wires | CS << index);
            }
        }
        self.wires = wires;
    }
}
