//! The 32 kHz clock.

use std::f64::consts::TAU;

use crate::NEVER;

/// A swing of the frequency: slow for wander, fast for jitter.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Swing {
    /// Its peak, as a share of the frequency.
    pub share: f64,
    pub hz: f64,
    /// In turns.
    pub phase: f64,
}

impl Swing {
    fn angle(&self, at_s: f64) -> f64 {
        TAU * (self.hz * at_s + self.phase)
    }
}

/// Counts cycles through changes of frequency.
#[derive(Default)]
pub struct Oscillator {
    hz: f64,
    swings: Vec<Swing>,
    since_ns: u64,
    cycles_before: f64,
}

impl Oscillator {
    pub fn cycles(&self, now: u64) -> f64 {
        self.cycles_before + self.steady_s(now.saturating_sub(self.since_ns) as f64 * 1e-9) * self.hz
    }

    /// How long a steady clock would take to count what this one does in its first `seconds`.
    fn steady_s(&self, seconds: f64) -> f64 {
        let since_s = self.since_ns as f64 * 1e-9;
        let gain_s = |swing: &Swing| {
            (swing.angle(since_s + seconds).sin() - swing.angle(since_s).sin()) * swing.share
                / (TAU * swing.hz)
        };
        seconds + self.swings.iter().map(gain_s).sum::<f64>()
    }

    pub fn hz(&self) -> f64 {
        self.hz
    }

    pub fn whole_cycles(&self, now: u64) -> i64 {
        self.cycles(now) as i64
    }

    pub fn is_running(&self, now: u64) -> bool {
        self.hz > 0.0 && now >= self.since_ns
    }

    /// When a clock that is still starting will run.
    pub fn starts_ns(&self, now: u64) -> u64 {
        if self.hz > 0.0 && now < self.since_ns { self.since_ns } else { NEVER }
    }

    /// A clock that is only retuned does not start again.
    pub fn set(&mut self, now: u64, hz: f64, swings: &[Swing], start_up_ns: Option<u64>) {
        if hz != self.hz || start_up_ns.is_some() {
            *self = Self {
                hz,
                swings: swings.iter().copied().filter(|swing| swing.share > 0.0).collect(),
                since_ns: start_up_ns.map_or(self.since_ns.max(now), |ns| now + ns),
                cycles_before: self.cycles(now),
            };
        }
    }

    /// The first instant at which the count has reached `cycle`.
    pub fn time_of(&self, cycle: i64) -> u64 {
        if self.hz == 0.0 {
            return NEVER;
        }
        let wanted_s = (cycle as f64 - self.cycles_before) / self.hz;
        // The swings add up to far less than the frequency, so each round comes closer.
        let mut seconds = wanted_s;
        for _ in 0..100 {
            let error_s = self.steady_s(seconds) - wanted_s;
            seconds -= error_s;
            if error_s.abs() < 1e-10 {
                break;
            }
        }
        self.since_ns + (seconds * 1e9) as u64 + 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_swinging_clock_reaches_each_cycle_when_it_says() {
        let mut clock = Oscillator::default();
        clock.set(5_000, 32_000.0, &[Swing { share: 0.3, hz: 700.0, phase: 0.2 }], Some(1_000));
        let times = Vec::from_iter((1..200).map(|cycle| clock.time_of(cycle)));
        for (cycle, &at_ns) in (1..).zip(&times) {
            assert_eq!([at_ns - 3, at_ns + 1].map(|ns| clock.whole_cycles(ns)), [cycle - 1, cycle]);
        }
        let longest_ns = times.windows(2).map(|pair| pair[1] - pair[0]).max().unwrap();
        assert!((44_000..44_700).contains(&longest_ns), "{longest_ns}");
    }
}
