//! What many tests share.

use std::fmt;
use std::time::Duration;

use segrig::driver::Command::{self, *};
use segrig::driver::Tap;
use segrig::{Activity, Bench, Drive, Feature, Limit, RigError, Signal};

pub type Ran = Result<(), RigError>;

// The IDs that start a frame, as fields for `send_bits`.
pub const COMMAND_ID: (u32, u8) = (0b100, 3);
pub const WRITE_ID: (u32, u8) = (0b101, 3);
pub const READ_ID: (u32, u8) = (0b110, 3);

pub trait Shorthand {
    fn write_all(&mut self, image: &[u8]);

    /// `commands`, less TONE ON on a part whose tones start without it.
    fn for_this_part(&self, commands: &[Command]) -> Vec<Command>;

    /// Whether the chip has these pins, and the rig does not reach them.
    fn is_unwired(&self, feature: Feature) -> bool;

    /// Sets a drive, and switches the display on.
    fn show(&mut self, drive: Drive);

    fn start_time_base(&mut self, tap: Tap);

    fn wait_s(&mut self, seconds: f64);

    /// /IRQ, once the commands so far have taken effect.
    fn watch_irq(&mut self, edges: u8, window_s: f64) -> Result<Signal, RigError>;

    /// The same of BZ and /BZ.
    fn watch_buzzer(&mut self, edges: u8, window_s: f64) -> Result<[Signal; 2], RigError>;

    /// The length of a tap's period on this chip, or on the slowest good one if its clock is unknown.
    fn period_s(&mut self, tap: Tap) -> Result<f64, RigError>;

    /// The clock by which to judge a reading that has just been made, and that implies a clock of `implied_hz`.
    /// It is measured again if drift might bring the two further apart than `tolerance`.
    fn clock_for(&mut self, implied_hz: Option<f64>, tolerance: f64) -> Result<Option<f64>, RigError>;

    /// How many cycles of the clock a period of `hz` takes, where `divider` is right.
    fn cycles_in(&mut self, hz: Option<f64>, divider: f64) -> Result<Option<f64>, RigError>;
}

impl Shorthand for Bench {
    fn write_all(&mut self, image: &[u8]) {
        self.write(self.addresses().start, image);
    }

    fn for_this_part(&self, commands: &[Command]) -> Vec<Command> {
        commands.iter().copied().filter(|&command| command != ToneOn || self.chip().has_tone_on()).collect()
    }

    fn is_unwired(&self, feature: Feature) -> bool {
        self.chip().has(feature) && !self.has(feature)
    }

    fn show(&mut self, drive: Drive) {
        self.send(&Vec::from_iter(drive.command().into_iter().chain([LcdOn])));
    }

    fn start_time_base(&mut self, tap: Tap) {
        // The datasheets' prose lets WDT DIS stop the time base, so that comes first.
        self.send(&[WatchdogDisable, Command::Tap(tap), ClearTimer, TimerEnable, IrqEnable]);
    }

    fn wait_s(&mut self, seconds: f64) {
        self.wait(Duration::from_secs_f64(seconds));
    }

    fn watch_irq(&mut self, edges: u8, window_s: f64) -> Result<Signal, RigError> {
        self.settle();
        self.capture_irq(&[], edges, Duration::from_secs_f64(window_s))
    }

    fn watch_buzzer(&mut self, edges: u8, window_s: f64) -> Result<[Signal; 2], RigError> {
        self.settle();
        self.capture_buzzer(&[], edges, Duration::from_secs_f64(window_s))
    }

    fn period_s(&mut self, tap: Tap) -> Result<f64, RigError> {
        Ok(self.chip().tap_divider(tap) / self.clock_hz()?.unwrap_or(self.slowest_clock_hz()))
    }

    fn clock_for(&mut self, implied_hz: Option<f64>, tolerance: f64) -> Result<Option<f64>, RigError> {
        /// A divider that is wrong by a power of two is further off, and no second look can excuse it.
        const MOST_DRIFT: f64 = 0.4;
        let clock_hz = self.clock_hz()?;
        let error = cycles(implied_hz, clock_hz).map(|ratio| (ratio - 1.0).abs());
        if error.is_some_and(|error| (0.75 * tolerance..MOST_DRIFT).contains(&error)) {
            return self.clock_now_hz();
        }
        Ok(clock_hz)
    }

    fn cycles_in(&mut self, hz: Option<f64>, divider: f64) -> Result<Option<f64>, RigError> {
        Ok(cycles(self.clock_for(hz.map(|hz| hz * divider), DIVIDER_TOLERANCE)?, hz))
    }
}

/// A capture can start just after an edge. So this many periods are sure to hold `whole` whole ones.
pub fn window_for(whole: u8) -> f64 {
    const SPARE: f64 = 0.1;
    f64::from(whole + 1) + SPARE
}

/// Whether a pin moves, for where its resting level is an open point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    Steady,
    Toggling,
}

impl Motion {
    pub fn of(signal: &Signal) -> Self {
        if signal.activity() == Activity::Toggling { Self::Toggling } else { Self::Steady }
    }
}

impl fmt::Display for Motion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Steady { "steady" } else { "toggling" })
    }
}

/// Within a `share` of `nominal`.
pub fn within(nominal: f64, share: f64, unit: &'static str, source: &str) -> Limit {
    Limit::around(nominal, share * nominal, unit, source)
}

/// Dividers are exact. This allows for the RC clock's drift since it was measured.
const DIVIDER_TOLERANCE: f64 = 0.02;

pub fn divider_limit(nominal: f64) -> Limit {
    within(nominal, DIVIDER_TOLERANCE, "cycles", "ours: exact, ±2% for drift")
}

pub fn jitter_limit() -> Limit {
    Limit::at_most(5.0, "%", "ours")
}

pub fn percent(share: Option<f64>) -> Option<f64> {
    share.map(|share| 100.0 * share)
}

/// How many cycles of `clock_hz` a period of `hz` takes.
pub fn cycles(clock_hz: Option<f64>, hz: Option<f64>) -> Option<f64> {
    Some(clock_hz? / hz?)
}

pub fn yes_or_no(answer: bool) -> &'static str {
    if answer { "yes" } else { "no" }
}
