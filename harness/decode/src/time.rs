//! Times are whole picoseconds, so that a pulse at its limit compares exactly.

use std::fmt;

pub type Picos = i64;

pub const NANOSECOND: Picos = 1_000;
pub const SECOND: Picos = 1_000_000_000_000;

pub fn seconds(picos: Picos) -> f64 {
    picos as f64 / SECOND as f64
}

/// A moment in the capture, in seconds to the nanosecond.
pub struct Moment(pub Picos);

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (sign, nanos) = (if self.0 < 0 { "-" } else { "" }, (self.0.abs() + NANOSECOND / 2) / NANOSECOND);
        f.pad(&format!("{sign}{}.{:09} s", nanos / 1_000_000_000, nanos % 1_000_000_000))
    }
}

/// A length of time, in the unit that suits it.
pub struct Span(pub Picos);

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let units = [(SECOND, "s"), (1_000_000_000, "ms"), (1_000_000, "µs"), (NANOSECOND, "ns")];
        let (size, unit) = units.into_iter().find(|&(size, _)| self.0 >= size).unwrap_or((1, "ps"));
        write!(f, "{} {unit}", (self.0 as f64 / size as f64 * 1e3).round() / 1e3)
    }
}
