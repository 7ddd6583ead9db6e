//! A captured pin, and what can be measured from its edges.

use std::fmt;

/// What a logic pin did during a capture. It prints as `high`, `low` or `toggling`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    /// High throughout.
    High,
    /// Low throughout.
    Low,
    /// At least one edge.
    Toggling,
}

impl Activity {
    fn word(self) -> &'static str {
        match self {
            Self::High => "high",
            Self::Low => "low",
            Self::Toggling => "toggling",
        }
    }
}

impl fmt::Display for Activity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.word())
    }
}

/// The edges of one pin, in seconds from the start of their capture.
#[derive(Clone, Debug, PartialEq)]
pub struct Signal {
    pub(crate) started_us: u64,
    pub(crate) starts_high: bool,
    pub(crate) edges_s: Vec<f64>,
    pub(crate) overflowed: bool,
}

impl Signal {
    /// The level at the start.
    pub fn starts_high(&self) -> bool {
        self.starts_high
    }

    /// The times of its edges, which alternate.
    pub fn edges_s(&self) -> &[f64] {
        &self.edges_s
    }

    /// Whether more edges came than could be kept.
    pub fn lost_edges(&self) -> bool {
        self.overflowed
    }

    /// The mean time between like edges. None without a whole period.
    pub fn period_s(&self) -> Option<f64> {
        let periods = self.edges_s.len().checked_sub(1)? / 2;
        (periods > 0).then(|| (self.edges_s[2 * periods] - self.edges_s[0]) / periods as f64)
    }

    /// One over [`period_s`](Self::period_s).
    pub fn frequency_hz(&self) -> Option<f64> {
        self.period_s().map(f64::recip)
    }

    /// The share of its whole periods in which it is high, from 0 to 1.
    pub fn duty(&self) -> Option<f64> {
        let period_s = self.period_s()?;
        let after_first_edge: Vec<_> =
            self.edges_s.windows(3).step_by(2).map(|edges| edges[1] - edges[0]).collect();
        let share = after_first_edge.iter().sum::<f64>() / after_first_edge.len() as f64 / period_s;
        Some(if self.starts_high { 1.0 - share } else { share })
    }

    /// The greatest distance of one period from the mean, as a share of it. None without two periods.
    pub fn jitter(&self) -> Option<f64> {
        let period_s = self.period_s().filter(|_| self.edges_s.len() >= 5)?;
        self.edges_s.windows(3).map(|edges| ((edges[2] - edges[0]) / period_s - 1.0).abs()).reduce(f64::max)
    }

    /// How far the rises of `other`, from the same capture, lag its own: from 0 to 360 degrees.
    pub fn phase_deg(&self, other: &Self) -> Option<f64> {
        let turn = std::f64::consts::TAU / self.period_s()?;
        other.period_s()?;
        // Angles are averaged as vectors, since 359 and 1 lie side by side.
        let angles = self.rises_s().zip(other.rises_s()).map(|(own, other)| (other - own) * turn);
        let (sine, cosine) =
            angles.fold((0.0, 0.0), |(sine, cosine), angle: f64| (sine + angle.sin(), cosine + angle.cos()));
        Some(f64::atan2(sine, cosine).to_degrees().rem_euclid(360.0))
    }

    /// Whether it moved, or else its level.
    pub fn activity(&self) -> Activity {
        match (self.edges_s.is_empty(), self.starts_high) {
            (false, _) => Activity::Toggling,
            (true, true) => Activity::High,
            (true, false) => Activity::Low,
        }
    }

    /// [`activity`](Self::activity) as a word: `high`, `low` or `toggling`.
    pub fn state(&self) -> &'static str {
        self.activity().word()
    }

    /// The times of its rising edges.
    pub fn rises_s(&self) -> impl Iterator<Item = f64> {
        self.edges_s.iter().copied().skip(self.starts_high.into()).step_by(2)
    }

    /// The times of its falling edges.
    pub fn falls_s(&self) -> impl Iterator<Item = f64> {
        self.edges_s.iter().copied().skip((!self.starts_high).into()).step_by(2)
    }

    /// Without its first period, which a command may have cut short.
    #[must_use]
    pub fn settled(mut self) -> Self {
        self.edges_s.drain(..self.edges_s.len().min(2) / 2 * 2);
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn signal(starts_high: bool, edges_s: &[f64]) -> Signal {
        Signal { started_us: 0, starts_high, edges_s: edges_s.to_vec(), overflowed: false }
    }

    #[test]
    fn period_duty_and_jitter_come_from_like_edges() {
        let uneven = signal(false, &[1.0, 2.0, 4.0, 5.0, 9.0, 10.0]);
        assert_eq!((uneven.period_s(), uneven.duty(), uneven.jitter()), (Some(4.0), Some(0.25), Some(0.25)));
        assert_eq!(signal(true, &[1.0, 2.0, 5.0]).duty(), Some(0.75));
    }

    #[test]
    fn too_few_edges_give_no_value() {
        assert_eq!((signal(true, &[]).period_s(), signal(true, &[1.0, 2.0]).period_s()), (None, None));
        assert_eq!(signal(true, &[1.0, 2.0, 3.0]).jitter(), None);
    }

    #[test]
    fn phase_is_the_lag_of_the_other_pins_rises() {
        let edges = [0.0, 2.0, 4.0, 6.0, 8.0];
        let phase = |other| signal(false, &edges).phase_deg(&other).unwrap().round();
        assert_eq!(phase(signal(true, &edges)), 180.0);
        assert_eq!(phase(signal(false, &edges)), 0.0);
        assert_eq!(phase(signal(false, &edges.map(|edge| edge + 1.0))), 90.0);
    }
}
