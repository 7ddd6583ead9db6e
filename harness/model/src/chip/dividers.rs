//! The 32 kHz clock, and the time base and watchdog that count it.

use crate::NEVER;
use crate::specimen::OpenPoints;

/// Counts cycles through changes of frequency.
#[derive(Default)]
pub struct Oscillator {
    hz: f64,
    since_ns: u64,
    cycles_before: f64,
}

impl Oscillator {
    pub fn cycles(&self, now: u64) -> f64 {
        self.cycles_before + now.saturating_sub(self.since_ns) as f64 * 1e-9 * self.hz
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

    pub fn set(&mut self, now: u64, hz: f64, start_up_ns: u64) {
        if hz != self.hz {
            *self = Self { hz, since_ns: now + start_up_ns, cycles_before: self.cycles(now) };
        }
    }

    /// The first instant at which the count has reached `cycle`.
    pub fn time_of(&self, cycle: i64) -> u64 {
        if self.hz == 0.0 {
            return NEVER;
        }
        self.since_ns + ((cycle as f64 - self.cycles_before) / self.hz * 1e9) as u64 + 1
    }
}

/// The cycles that a clear may leave running.
const PRESCALER: i64 = 128;

/// All in cycles of the oscillator.
pub struct Counters {
    period: i64,
    /// Differs from `period` only on a faulty chip.
    watchdog_period: i64,
    period_start: i64,
    time_out: i64,
}

impl Counters {
    pub fn new(cycle: i64) -> Self {
        Self { period: 256, watchdog_period: 256, period_start: cycle, time_out: cycle + 4 * 256 }
    }

    fn phase(&self, cycle: i64) -> i64 {
        (cycle - self.period_start).rem_euclid(self.period)
    }

    /// The counters keep their contents and count on at the new rate.
    pub fn set_taps(&mut self, cycle: i64, timer_tap: u8, watchdog_tap: u8) {
        let (period, watchdog_period) = (32_768 >> timer_tap, 32_768 >> watchdog_tap);
        self.period_start = cycle - self.phase(cycle) * period / self.period;
        self.time_out = cycle + (self.time_out - cycle) * watchdog_period / self.watchdog_period;
        (self.period, self.watchdog_period) = (period, watchdog_period);
    }

    pub fn clear_timer(&mut self, cycle: i64, open: &OpenPoints) {
        let left = if open.clear_spares_prescaler { cycle % PRESCALER } else { 0 };
        if self.time_out > cycle {
            self.time_out += (self.phase(cycle) - left) * self.watchdog_period / self.period;
        }
        self.period_start = cycle - left;
    }

    /// The watchdog's two stages count the time base's periods.
    pub fn clear_watchdog(&mut self, cycle: i64, open: &OpenPoints) {
        if open.clear_wdt_clears_timer {
            self.clear_timer(cycle, open);
        }
        let early = if open.flag_comes_early { self.watchdog_period / 2 } else { 0 };
        self.time_out =
            cycle + 4 * self.watchdog_period - early - self.phase(cycle) * self.watchdog_period / self.period;
    }

    /// Whether the time base pulls /IRQ low, and the cycle at which that may next change.
    pub fn time_base(&self, cycle: i64, open: &OpenPoints) -> (bool, i64) {
        let [falls, rises] =
            [open.time_base_low.0, open.time_base_low.1].map(|at| (at * self.period as f64) as i64);
        let phase = self.phase(cycle);
        let next = [falls, rises].into_iter().find(|&at| at > phase).unwrap_or(self.period);
        ((falls..rises).contains(&phase), cycle - phase + next)
    }

    /// As [`time_base`](Self::time_base), for the watchdog's flag.
    pub fn flag(&self, cycle: i64) -> (bool, Option<i64>) {
        (cycle >= self.time_out, Some(self.time_out).filter(|&at| at > cycle))
    }
}
