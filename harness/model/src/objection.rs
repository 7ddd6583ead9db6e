//! What the model holds against its driver.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// A pulse, set-up or hold time is too short.
    ShortPulse,
    /// A /WR pulse is longer than 125 µs.
    LongPulse,
    /// Two outputs drive one wire.
    Contention,
    /// An unknown ID, or a clock where the frame has no place for it.
    BadFrame,
    /// /CS rose inside an ID, an address, a command or a nibble.
    CutFrame,
    UnknownCommand,
    BadAddress,
    /// A pin is high while the supply is off, or a frame starts within 1 ms of power-on.
    Power,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Objection {
    pub rule: Rule,
    pub at_ns: u64,
    pub what: &'static str,
    /// Where a time was at fault, other than a pulse's minimum: which, and how long it was.
    pub measured_ns: Option<(Interval, u64)>,
}

/// The times that the model holds segrig's driver to with room to spare, and that most datasheets do not limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interval {
    /// From the fall of /CS to a clock's edge.
    CsSetUp,
    /// From the last clock's rise to the rise of /CS.
    CsHold,
    CsHigh,
    DataSetUp,
    DataHold,
    /// A /WR pulse, which may be too long.
    WrPulse,
}

impl fmt::Display for Objection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} at {:.6} s", self.what, self.at_ns as f64 * 1e-9)
    }
}

/// The first objection of each kind.
#[derive(Debug, Default)]
pub struct Objections(Vec<Objection>);

impl Objections {
    #[cold]
    pub fn raise(&mut self, rule: Rule, at_ns: u64, what: &'static str) {
        self.keep(Objection { rule, at_ns, what, measured_ns: None });
    }

    #[cold]
    pub fn raise_timed(&mut self, at_ns: u64, interval: Interval, ns: u64) {
        let (rule, what) = match interval {
            Interval::CsSetUp => (Rule::ShortPulse, "a clock came within the set-up time of /CS"),
            Interval::CsHold => (Rule::ShortPulse, "/CS rose within its hold time"),
            Interval::CsHigh => (Rule::ShortPulse, "/CS was high too briefly"),
            Interval::DataSetUp => (Rule::ShortPulse, "DATA changed within its set-up time"),
            Interval::DataHold => (Rule::ShortPulse, "DATA changed within its hold time"),
            Interval::WrPulse => (Rule::LongPulse, "a /WR pulse was longer than 125 µs"),
        };
        self.keep(Objection { rule, at_ns, what, measured_ns: Some((interval, ns)) });
    }

    fn keep(&mut self, objection: Objection) {
        if self.0.iter().all(|earlier| earlier.what != objection.what) {
            self.0.push(objection);
        }
    }

    pub fn take(&mut self) -> Vec<Objection> {
        std::mem::take(&mut self.0)
    }
}

/// Why a chip that follows the TM1622's datasheet objects to a frame that others take.
pub const OVERLAP: &str = "pulses on /RD and /WR overlapped";
