//! The chip: its modes, and what they put on its pins.

pub mod commands;
mod dividers;
mod glass;
mod memory;
pub mod oscillator;
mod serial;

use fastrand::Rng;

use crate::fault::{Fault, Mode};
use crate::objection::Objections;
use crate::part::mask::{BZ, CS, DATA, IRQ, NBZ};
use crate::{NEVER, Rule, Specimen};
use commands::{Action, Source};
use dividers::Counters;
use memory::Memory;
use oscillator::{Oscillator, Swing};
pub use serial::ReadBit;
use serial::{Context, Received, Serial};

const READY_AFTER_POWER_NS: u64 = 1_000_000;

#[derive(Clone, Copy)]
struct Modes {
    system: bool,
    lcd: bool,
    timer: bool,
    watchdog: bool,
    irq: bool,
    tone: bool,
    high_tone: bool,
    source: Source,
    bias: u8,
    commons: u8,
}

impl Modes {
    /// The tables' defaults. What they leave undefined is drawn.
    fn after_reset(rng: &mut Rng) -> Self {
        Self {
            system: false,
            lcd: false,
            irq: false,
            tone: false,
            source: Source::Rc,
            timer: rng.bool(),
            watchdog: rng.bool(),
            high_tone: rng.bool(),
            bias: rng.u8(2..=3),
            commons: rng.u8(2..=4),
        }
    }
}

/// The pins that the chip pulls low and drives high.
#[derive(Clone, Copy, Default)]
pub struct Drive {
    pub low: u32,
    pub high: u32,
}

pub struct Chip {
    pub specimen: Specimen,
    pub objections: Objections,
    faults: Vec<Fault>,
    rng: Rng,
    powered: bool,
    powered_ns: u64,
    modes: Modes,
    memory: Memory,
    serial: Serial,
    oscillator: Oscillator,
    /// The clock that the oscillator was last set to, if it runs.
    running_on: Option<Source>,
    counters: Counters,
    has_crystal: bool,
    external_hz: f64,
    /// /IRQ, BZ and /BZ, and the time until which they hold.
    outputs: (Drive, u64),
}

impl Chip {
    pub fn new(mut specimen: Specimen, faults: &[Fault], has_crystal: bool) -> Self {
        for fault in faults {
            let currents = &mut specimen.currents;
            match *fault {
                Fault::Clock { scale } => specimen.rc_hz *= scale,
                Fault::Jitter { share, hz } => specimen.swings.push(Swing { share, hz, phase: 0.0 }),
                Fault::SlowStart { ns } => specimen.open.rc_start_ns = ns,
                Fault::BuzzerPull { share } => specimen.open.buzzer_pull = share,
                Fault::PullUp { pin, ohm } => specimen.pull_up_ohm[(pin.mask() / CS).ilog2() as usize] = ohm,
                Fault::Current { mode: Mode::Operating, microamps } => currents.operating = microamps,
                Fault::Current { mode: Mode::LcdOff, microamps } => currents.lcd_off = microamps,
                Fault::Current { mode: Mode::Crystal, microamps } => currents.crystal = microamps,
                Fault::Current { mode: Mode::External, microamps } => currents.external = microamps,
                Fault::Current { mode: Mode::Standby, microamps } => currents.standby = microamps,
                _ => {}
            }
        }
        let mut rng = Rng::with_seed(!specimen.seed);
        Self {
            objections: Objections::default(),
            faults: faults.to_vec(),
            powered: false,
            powered_ns: 0,
            modes: Modes::after_reset(&mut rng),
            memory: Memory::new(&specimen, faults),
            serial: Serial::new(&specimen, faults, 0),
            oscillator: Oscillator::default(),
            running_on: None,
            counters: Counters::new(0),
            has_crystal,
            external_hz: 0.0,
            outputs: (Drive::default(), NEVER),
            specimen,
            rng,
        }
    }

    pub fn is_powered(&self) -> bool {
        self.powered
    }

    pub fn power_off(&mut self, now: u64) {
        self.powered = false;
        self.serial = Serial::new(&self.specimen, &self.faults, 0);
        self.retune(now);
    }

    /// `drained` says whether the supply was at 0 V for long enough to reset the chip.
    pub fn power_on(&mut self, now: u64, drained: bool) {
        let is_missed = drained && self.modes.lcd && std::mem::take(&mut self.specimen.open.misses_one_reset);
        if drained {
            self.memory.scramble(&mut self.rng);
        }
        if drained && !is_missed && !self.faults.contains(&Fault::NoPowerOnReset) {
            self.modes = Modes::after_reset(&mut self.rng);
            self.memory.is_locked = false;
            self.counters = Counters::new(self.oscillator.whole_cycles(now));
        }
        (self.powered, self.powered_ns) = (true, now);
        self.retune(now);
    }

    pub fn set_external_clock(&mut self, now: u64, hz: f64) {
        self.external_hz = hz;
        self.retune(now);
    }

    /// Returns whether the bus pins changed.
    pub fn set_pins(&mut self, now: u64, pins: u32) -> bool {
        let before = self.serial.pins();
        if !self.powered || pins == before {
            return false;
        }
        if before & !pins & CS != 0 && now - self.powered_ns < READY_AFTER_POWER_NS && self.powered_ns > 0 {
            self.objections.raise(Rule::Power, now, "/CS fell within 1 ms of power-on");
        }
        let Self { specimen, faults, memory, objections, .. } = self;
        if let Some(received) =
            self.serial.set_pins(now, pins, &mut Context { specimen, faults, memory, objections })
        {
            self.receive(now, &received);
        }
        true
    }

    fn receive(&mut self, now: u64, received: &Received) {
        let Some((name, action)) = commands::decode(&self.specimen.part, received.code) else {
            return self.objections.raise(Rule::UnknownCommand, now, "a command is not in the part's table");
        };
        let ignores = |fault: &Fault| match *fault {
            Fault::Ignore { command } => command == name,
            Fault::NoChaining => !received.first_in_frame,
            Fault::DontCareMatters => received.ninth_bit,
            _ => false,
        };
        let is_unknown = self.specimen.open.narrow_codes && !commands::is_narrow(received.code, action);
        let is_deaf = self.memory.is_locked && action != Action::TestMode(false);
        if !is_unknown && !is_deaf && !self.faults.iter().any(ignores) {
            self.act(self.oscillator.whole_cycles(now), action);
            self.retune(now);
        }
    }

    fn act(&mut self, cycle: i64, action: Action) {
        let (modes, open) = (&mut self.modes, &self.specimen.open);
        match action {
            Action::System(on) => {
                modes.system = on;
                if !on && open.sys_dis_forgets_drive {
                    (modes.bias, modes.commons) = (2, 2);
                }
                if !on && self.faults.contains(&Fault::StandbyLosesRam) {
                    self.memory.clear();
                }
            }
            Action::Lcd(on) => modes.lcd = on,
            Action::Timer(on) => {
                modes.timer = on;
                modes.watchdog &= !(on && open.timer_en_ends_wdt);
            }
            Action::Watchdog(on) => {
                modes.watchdog = on;
                modes.timer &= on || !open.wdt_dis_stops_timer;
            }
            Action::Tone(on) => modes.tone = on,
            Action::HighTone(high) => {
                modes.high_tone = high != self.faults.contains(&Fault::ToneSwapped);
                modes.tone |= open.tone_starts_itself;
            }
            Action::Irq(on) => modes.irq = on,
            Action::ClearTimer => self.counters.clear_timer(cycle, open),
            Action::ClearWatchdog => self.counters.clear_watchdog(cycle, open),
            Action::Clock(_) if modes.source == Source::External && open.stays_on_external_clock => {}
            Action::Clock(source) => modes.source = source,
            Action::Drive { bias, commons } => (modes.bias, modes.commons) = (bias, commons),
            Action::Tap(chosen) => {
                let (timer, watchdog) =
                    self.faults.iter().fold((chosen, chosen), |taps, fault| match *fault {
                        Fault::TimerTap { tap, acts_as } if tap == chosen => (acts_as, acts_as),
                        Fault::WdtTap { tap, acts_as } if tap == chosen => (taps.0, acts_as),
                        _ => taps,
                    });
                self.counters.set_taps(cycle, timer, watchdog, open);
            }
            Action::TestMode(on) => self.memory.is_locked = on && self.specimen.part.family.has_tm1622_rules,
        }
    }

    fn is_awake(&self) -> bool {
        let is_unstoppable =
            self.modes.source == Source::External && !self.specimen.open.sys_dis_stops_external_clock;
        self.powered && (self.modes.system || is_unstoppable)
    }

    fn retune(&mut self, now: u64) {
        let Specimen { open, swings, .. } = &self.specimen;
        let source = Some(self.modes.source).filter(|_| self.is_awake());
        let (hz, start_up_ns) = match source {
            Some(Source::Rc) => {
                let pull = if self.modes.tone { open.buzzer_pull } else { 0.0 };
                (self.specimen.rc_hz * (1.0 + pull), open.rc_start_ns)
            }
            Some(Source::Crystal) if self.has_crystal => {
                (self.specimen.crystal_hz, self.specimen.crystal_start_ns)
            }
            Some(Source::External) => (self.external_hz / self.specimen.part.clock().prescaler, 0),
            Some(Source::Crystal) | None => (0.0, 0),
        };
        let is_new = std::mem::replace(&mut self.running_on, source) != source;
        let swings = if source == Some(Source::Rc) { &swings[..] } else { &[] };
        self.oscillator.set(now, hz, swings, is_new.then_some(start_up_ns));
        self.outputs.1 = 0;
    }

    pub fn drive(&mut self, now: u64) -> Drive {
        if now >= self.outputs.1 {
            self.outputs = self.divider_outputs(now);
        }
        let mut drive = self.outputs.0;
        match self.serial.output(now) {
            Some(true) => drive.high |= DATA,
            Some(false) => drive.low |= DATA,
            None => {}
        }
        drive
    }

    /// A chip that holds DATA until /CS rises must be overdriven in READ-MODIFY-WRITE, and a pad is the stronger.
    pub fn yields_data(&self) -> bool {
        self.serial.is_only_holding()
    }

    pub fn read_bit(&mut self, now: u64) -> Option<ReadBit> {
        self.serial.read_bit(now)
    }

    /// When DATA may next change, and when /IRQ, BZ or /BZ may.
    pub fn next_changes_ns(&self) -> (u64, u64) {
        (self.serial.next_output_ns(), self.outputs.1)
    }

    fn divider_outputs(&self, now: u64) -> (Drive, u64) {
        let (modes, cycle) = (&self.modes, self.oscillator.whole_cycles(now));
        let mut drive = Drive::default();
        if !self.powered {
            return (drive, NEVER);
        }
        let mut changes = [None; 3];
        if modes.irq && modes.timer {
            let (is_low, next) = self.counters.time_base(cycle, &self.specimen.open);
            drive.low |= if is_low { IRQ } else { 0 };
            changes[0] = Some(next);
        }
        if modes.irq && modes.watchdog && !self.faults.contains(&Fault::WdtNever) {
            let (is_low, next) = self.counters.flag(cycle);
            drive.low |= if is_low { IRQ } else { 0 };
            changes[1] = next;
        }
        if modes.tone && self.oscillator.is_running(now) {
            let period = if modes.high_tone { 8 } else { 16 };
            let high = period / if self.faults.contains(&Fault::ToneDuty) { 4 } else { 2 };
            let phase = cycle % period;
            let (first, second) =
                if self.faults.contains(&Fault::BzInPhase) { (BZ | NBZ, 0) } else { (BZ, NBZ) };
            drive.high |= if phase < high { first } else { second };
            changes[2] = Some(cycle - phase + if phase < high { high } else { period });
        }
        drive.low |= (BZ | NBZ) & !drive.high;
        let next = changes.into_iter().flatten().min().map_or(NEVER, |cycle| self.oscillator.time_of(cycle));
        (drive, next.min(self.oscillator.starts_ns(now)).max(now + 1))
    }

    pub fn supply_microamps(&self) -> f64 {
        let (currents, specimen) = (&self.specimen.currents, &self.specimen);
        let core = match self.modes.source {
            _ if !self.powered => return 0.0,
            _ if !self.is_awake() => currents.standby,
            _ if !self.modes.lcd => currents.lcd_off,
            Source::Rc => currents.operating,
            Source::Crystal => currents.crystal,
            Source::External => currents.external,
        };
        let held_low = (0..4).filter(|index| !self.serial.pins() & CS << index != 0);
        core + held_low.map(|index| 1e6 * specimen.vdd_v / specimen.pull_up_ohm[index]).sum::<f64>()
    }
}
