//! The order of a run's tests, and which of them overlap.
//!
//! ```text
//! First   |presence|clock.rc|
//! Irq                       |wdt.f1: arm ....... collect|irq.f1: arm .. collect|
//! Beside                         |ram.march|lcd.pins|        |tone.off|         |the rest|
//! Alone                                                                                  |power-on|
//! ```
//!
//! The Pico times a capture by itself. So when a test in the lane `Irq` finds its capture unfinished, the
//! bench runs the next `Beside` test from inside that call, and looks again. Both kinds read as
//! straight-line code, with no threads.
//!
//! Sharing the chip can spoil a reading: the bus may put glitches on /IRQ, and the tone may pull the clock.
//! A test that sees such a thing before it has failed is put back, and runs again by itself.

use std::cmp::Reverse;
use std::collections::VecDeque;

use segrig_driver::Command;

use super::Outcome;
use super::test::{Lane, Test};
use crate::results::Verdict;

#[derive(Default)]
pub struct Scheduler<'t> {
    waiting: VecDeque<&'t Test>,
    /// The lanes of the tests that are running, the outermost first.
    running: Vec<Lane>,
    put_back: VecDeque<&'t Test>,
    /// The outermost test is one of those.
    is_repeating: bool,
    /// Nothing overlaps from now on.
    pub keeps_bus_quiet: bool,
    outcomes: Vec<Outcome>,
    stops_at_failure: bool,
}

impl<'t> Scheduler<'t> {
    pub fn new(tests: &[&'t Test], stops_at_failure: bool) -> Self {
        let mut waiting = tests.to_vec();
        // The longest waits come first, so that a test beside one seldom outlasts it.
        waiting.sort_by_key(|test| (test.lane, Reverse(test.waits_ms)));
        Self { waiting: waiting.into(), stops_at_failure, ..Self::default() }
    }

    /// The next test that may start: any while none runs, and one that can run beside while one waits on /IRQ.
    pub fn take_next(&mut self) -> Option<&'t Test> {
        if self.is_idle() {
            self.is_repeating = !self.put_back.is_empty() && !self.has_stopped();
            if self.is_repeating {
                return self.put_back.pop_front();
            }
        }
        self.waiting.remove(self.next_place()?)
    }

    /// Whether another test may start beside the one that is waiting.
    pub fn has_next(&self) -> bool {
        self.next_place().is_some()
    }

    pub fn put_back(&mut self, test: &'t Test) {
        self.put_back.push_back(test);
    }

    fn next_place(&self) -> Option<usize> {
        let may_start = |test: &&Test| match self.running[..] {
            [] => true,
            [Lane::Irq] => test.lane == Lane::Beside && !self.is_repeating && !self.keeps_bus_quiet,
            _ => false,
        };
        self.waiting.iter().position(may_start).filter(|_| !self.has_stopped())
    }

    fn has_stopped(&self) -> bool {
        self.stops_at_failure && self.outcomes.iter().any(|done| done.record.verdict == Verdict::Fail)
    }

    pub fn is_idle(&self) -> bool {
        self.running.is_empty()
    }

    pub fn enter(&mut self, lane: Lane) {
        self.running.push(lane);
    }

    pub fn leave(&mut self) {
        self.running.pop();
    }

    /// Whether the running test may send this. One in the lane `Beside` must not disturb a wait on /IRQ.
    pub fn allows(&self, command: Command) -> bool {
        use Command::*;
        self.running.last() != Some(&Lane::Beside)
            || matches!(command, LcdOff | LcdOn | Bias(..) | ToneOff | ToneOn | Tone4k | Tone2k)
    }

    pub fn record(&mut self, outcome: Outcome) {
        self.outcomes.push(outcome);
    }

    /// An outcome for each of `tests` in their order. Those that never started are skipped for `reason`.
    pub fn finish(mut self, tests: &[&Test], reason: &str) -> Vec<Outcome> {
        let outcome = |test: &&Test| match self.outcomes.iter().position(|done| done.name() == test.name) {
            Some(index) => self.outcomes.swap_remove(index),
            None => {
                Outcome::without_running(&test.name, test.judges, Verdict::Skip, format!("not run: {reason}"))
            }
        };
        tests.iter().map(outcome).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tests() -> Vec<Test> {
        let declared = [
            ("alone", Lane::Alone, 0),
            ("beside 1", Lane::Beside, 0),
            ("short wait", Lane::Irq, 10),
            ("beside 2", Lane::Beside, 0),
            ("long wait", Lane::Irq, 900),
            ("first", Lane::First, 0),
        ];
        declared.map(|(name, lane, ms)| Test::declare(name, lane).waits_ms(ms).runs(|_| Ok(()))).into()
    }

    fn next(scheduler: &mut Scheduler<'_>) -> Option<String> {
        scheduler.take_next().map(|test| test.name.clone())
    }

    #[test]
    fn lanes_run_in_order_with_the_longest_wait_first() {
        let tests = tests();
        let mut scheduler = Scheduler::new(&Vec::from_iter(&tests), false);
        let order = Vec::from_iter(std::iter::from_fn(|| next(&mut scheduler)));
        assert_eq!(order, ["first", "long wait", "short wait", "beside 1", "beside 2", "alone"]);
    }

    #[test]
    fn only_a_wait_on_irq_lets_a_test_start_beside_it_and_that_one_must_spare_irq() {
        let tests = tests();
        let mut scheduler = Scheduler::new(&Vec::from_iter(&tests), false);
        scheduler.enter(Lane::Alone);
        assert!(!scheduler.has_next());
        scheduler.leave();
        scheduler.enter(Lane::Irq);
        assert_eq!(next(&mut scheduler).unwrap(), "beside 1");
        assert!(scheduler.allows(Command::ClearTimer));
        scheduler.enter(Lane::Beside);
        assert!(
            !scheduler.has_next()
                && scheduler.allows(Command::LcdOn)
                && !scheduler.allows(Command::ClearTimer)
        );
        scheduler.leave();
        assert_eq!([next(&mut scheduler), next(&mut scheduler)], [Some("beside 2".into()), None]);
    }

    #[test]
    fn after_a_failure_the_rest_are_skipped_if_asked_and_outcomes_keep_the_reports_order() {
        let tests = tests();
        let tests = Vec::from_iter(&tests);
        for stops in [false, true] {
            let mut scheduler = Scheduler::new(&tests, stops);
            scheduler.record(Outcome::without_running("first", true, Verdict::Fail, "bad".into()));
            assert_eq!(scheduler.has_next(), !stops);
            let outcomes = scheduler.finish(&tests, "why");
            assert_eq!((outcomes[0].reason(), outcomes[5].reason()), (Some("not run: why"), Some("bad")));
        }
    }
}
