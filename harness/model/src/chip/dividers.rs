//! The time base and the watchdog, which count the 32 kHz clock.

use crate::specimen::OpenPoints;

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

    /// The counters keep their contents, and count on at the new rate or show another stage.
    pub fn set_taps(&mut self, cycle: i64, timer_tap: u8, watchdog_tap: u8, open: &OpenPoints) {
        let (period, watchdog_period) = (32_768 >> timer_tap, 32_768 >> watchdog_tap);
        if !open.taps_are_stages {
            self.period_start = cycle - self.phase(cycle) * period / self.period;
            self.time_out = cycle + (self.time_out - cycle) * watchdog_period / self.watchdog_period;
        } else if self.time_out > cycle {
            // The watchdog counts what it still lacks on the edges of the new stage.
            let later_edges = (self.time_out - cycle - 1) / self.watchdog_period;
            let edge = self.period_start - if open.flag_comes_early { watchdog_period / 2 } else { 0 };
            let next_edge = cycle + watchdog_period - (cycle - edge).rem_euclid(watchdog_period);
            self.time_out = next_edge + later_edges * watchdog_period;
        }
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
