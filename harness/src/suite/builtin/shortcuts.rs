//! What a plan with `shortcuts` runs in place of the slowest tests.
//!
//! A tap only chooses how fast one counter counts. So the fastest tap can run that counter to just before an
//! edge, and the slow tap need only count the rest. A shortcut can confirm a tap and never fail one: wherever it
//! does not confirm, the whole wait is measured and judged.

use std::time::Duration;

use segrig::driver::Command::{self, *};
use segrig::driver::Tap;
use segrig::{Bench, Need, RigError};

use super::shorthand::Shorthand;
use super::{Test, frames, lcd, time_base, watchdog};

/// The shares of a period that are left for the slow tap to count. The difference of the two times gives its
/// period, free of any delay. A counter that does not carry over gives the fast tap's period instead.
const RESTS: [f64; 2] = [1.0 / 8.0, 1.0 / 32.0];

/// A wrong tap is a factor of two away. The counter's steps and the clock's jitter can add up to a fifth.
const TOLERANCE: f64 = 1.25;

#[derive(Clone, Copy, PartialEq)]
enum Counter {
    TimeBase,
    Watchdog,
}

/// Each has the name and the golden of the test that it stands for.
pub fn all() -> Vec<Test> {
    // On faster taps the whole wait is hardly longer.
    let up_to = |hz| Tap::ALL.into_iter().filter(move |tap| tap.nominal_hz() <= hz);
    let taps = up_to(16).map(|tap| shortened(time_base::tap(tap), Counter::TimeBase, tap));
    let time_outs = up_to(16).map(|tap| shortened(watchdog::time_out(tap), Counter::Watchdog, tap));
    // Where the RAM can be read, the March tests find every coupling, and every bus wire that is stuck.
    let unless_readable = [lcd::coupling(), frames::frames()].map(|mut test| {
        test.declared.needs.push(Need::WriteOnly);
        test
    });
    taps.chain(time_outs).chain(unless_readable).collect()
}

fn shortened(whole: Test, counter: Counter, tap: Tap) -> Test {
    let (measures, measure_whole) = (whole.measures.clone(), whole.body);
    whole.declared.waits_ms(1_000 / tap.nominal_hz()).runs(move |t| {
        let divider = t.chip().tap_divider(tap);
        let cycles = counter.cycles_in_a_period(t, tap)?;
        let confirmed = cycles.filter(|cycles| (1.0 / TOLERANCE..TOLERANCE).contains(&(cycles / divider)));
        t.observe("15: how the tap was timed", if confirmed.is_some() { "run forward" } else { "whole" });
        let Some(cycles) = confirmed else { return measure_whole(t) };

        measures.iter().for_each(|name| t.not_seen(name));
        let check =
            |t: &mut Bench| t.expect("clock cycles in a period", cycles.log2().round().exp2(), divider);
        // Only the time base's golden has this line.
        if counter == Counter::TimeBase {
            check(t)
        } else {
            t.unlisted(check)
        }
        Ok(())
    })
}

impl Counter {
    /// None if an edge does not come where a counter that carries over would put it.
    fn cycles_in_a_period(self, t: &mut Bench, tap: Tap) -> Result<Option<f64>, RigError> {
        let (fast_s, slow_s) = (t.period_s(Tap::F128)?, t.period_s(tap)?);
        // Whatever its duty, the time base has an edge at its period's end. The flag falls after 3.5 or 4.
        let (quiet_periods, window_periods) = if self == Self::TimeBase { (0.7, 0.4) } else { (3.25, 1.0) };
        let rest_s = self.edge_after(t, quiet_periods * fast_s, Tap::F128, window_periods * fast_s)?;
        let Some(edge_s) = rest_s.map(|rest_s| quiet_periods * fast_s + rest_s) else { return Ok(None) };

        let mut times_s = [0.0; 2];
        for (rest, time_s) in RESTS.into_iter().zip(&mut times_s) {
            match self.edge_after(t, edge_s - rest * fast_s, tap, 2.0 * rest * slow_s)? {
                Some(seconds) => *time_s = seconds,
                None => return Ok(None),
            }
        }
        let period_s = (times_s[0] - times_s[1]) / (RESTS[0] - RESTS[1]);
        Ok(t.clock_hz()?.map(|hz| hz * period_s))
    }

    /// Counts on F128 for `head_start_s`, and gives the time from the change to `tap` to the next edge.
    fn edge_after(
        self,
        t: &mut Bench,
        head_start_s: f64,
        tap: Tap,
        window_s: f64,
    ) -> Result<Option<f64>, RigError> {
        let enable: [Command; 2] = if self == Self::TimeBase {
            [WatchdogDisable, TimerEnable]
        } else {
            [TimerDisable, WatchdogEnable]
        };
        // A tone that another test left on may pull the clock.
        t.send(&Vec::from_iter([ToneOff].into_iter().filter(|&command| t.chip().supports(command))));
        // What a clear leaves in the prescaler matters least on the slowest tap.
        t.send(&[enable[0], Tap(Tap::F1), ClearTimer, ClearWatchdog, enable[1], IrqEnable, Tap(Tap::F128)]);
        t.wait_s(head_start_s);
        let irq = t.capture_irq(&[Tap(tap)], 1, Duration::from_secs_f64(window_s))?;
        Ok(irq.edges_s().first().copied().filter(|_| self == Self::TimeBase || irq.starts_high()))
    }
}
