//! Steps wait here and travel together, so that a test costs few round trips.

use std::time::Duration;

use segrig_link::{Query, Step};

use crate::rig::script::{Answers, Script, Ticket};
use crate::rig::{Rig, RigError, Stage};

/// A request goes out once it is this long, which keeps it likely to cross a noisy link whole.
const REQUEST_BYTES: usize = 400;

/// A longer wait is split over requests, so that Ctrl-C and a dead rig are soon noticed.
const LONGEST_WAIT: Duration = Duration::from_millis(100);
/// Where it must not be split, it takes steps that the firmware accepts.
const LONGEST_STEP: Duration = Duration::from_secs(1);

pub struct Queue {
    pub rig: Rig,
    script: Script,
    /// The fault of a call that cannot report one, kept for the next that can.
    fault: Option<RigError>,
    /// Once the firmware has cut a shorted supply, nothing more can run.
    short: Option<RigError>,
    /// While set, nothing goes out early, so that the Pico alone times the steps.
    pub is_held: bool,
    /// The Pico's clock at the last reply.
    pub now_us: u64,
}

impl Queue {
    pub fn new(rig: Rig) -> Self {
        Self { rig, script: Script::default(), fault: None, short: None, is_held: false, now_us: 0 }
    }

    /// Queues a step that has no answer. `busy` is how long it may take.
    pub fn push(&mut self, step: Step<'_>, busy: Duration) {
        self.make_room();
        self.script.push(step, busy);
    }

    /// Queues a step that must travel with the one before.
    pub fn append(&mut self, step: Step<'_>, busy: Duration) {
        self.script.push(step, busy);
    }

    /// Queues a query. Only more queries may follow it before [`run`](Self::run).
    pub fn ask<'a, Q: Query<'a, Answer: 'static>>(&mut self, query: Q, busy: Duration) -> Ticket<Q::Answer> {
        self.script.ask(query, busy)
    }

    /// Runs what is queued and then `query`.
    pub fn answer<'a, Q: Query<'a, Answer: 'static>>(
        &mut self,
        query: Q,
        busy: Duration,
    ) -> Result<Q::Answer, RigError> {
        self.make_room();
        let ticket = self.ask(query, busy);
        Ok(self.run()?.take(ticket))
    }

    pub fn run(&mut self) -> Result<Answers, RigError> {
        let script = std::mem::take(&mut self.script);
        self.fault.take().map_or_else(|| self.rig.watch.check_stop(), Err)?;
        let ran = self.short.clone().map_or_else(|| self.rig.link.run(&script), Err);
        let answers = ran
            .inspect_err(|fault| self.short = Some(fault.clone()).filter(|_| fault.stage == Stage::Short))?;
        self.now_us = answers.now_us;
        Ok(answers)
    }

    pub fn wait(&mut self, time: Duration) {
        let longest = if self.is_held { LONGEST_STEP } else { LONGEST_WAIT };
        let mut left = time;
        while self.fault.is_none() {
            let step = left.min(longest);
            self.push(Step::Wait { us: step.as_micros() as u32 }, step);
            left -= step;
            if left.is_zero() {
                return;
            }
            if !self.is_held {
                self.fault = self.run().err();
            } else if self.script.bytes() > segrig_link::frame::MAX_MESSAGE {
                self.fail_later(RigError::misuse("a wait during a capture is too long"));
            }
        }
    }

    /// Drops what is queued, and makes the next [`run`](Self::run) give this fault.
    pub fn fail_later(&mut self, fault: RigError) {
        self.fault.get_or_insert(fault);
    }

    pub fn is_empty(&self) -> bool {
        self.script.bytes() == 0 && self.fault.is_none()
    }

    pub fn discard(&mut self) {
        (self.script, self.fault, self.is_held) = Default::default();
    }

    fn make_room(&mut self) {
        if self.script.bytes() > REQUEST_BYTES && self.fault.is_none() && !self.is_held {
            self.fault = self.run().err();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::running;
    use super::*;
    use crate::rig::RigErrorKind;

    #[test]
    fn a_long_wait_goes_out_in_parts_unless_the_queue_is_held() {
        let mut queue = running("sim", "VK1128C", None, &[]).queue;
        for (is_held, early_ms) in [(false, 200..210), (true, 0..1)] {
            let before_us = queue.now_us;
            queue.is_held = is_held;
            queue.wait(Duration::from_millis(250));
            assert!(early_ms.contains(&((queue.now_us - before_us) / 1_000)));
            queue.run().unwrap();
            assert!((250..260).contains(&((queue.now_us - before_us) / 1_000)));
        }
    }

    #[test]
    fn more_steps_than_one_request_holds_all_run() {
        let mut queue = running("sim", "VK1128C", None, &[]).queue;
        let before_us = queue.now_us;
        (0..1_000).for_each(|_| queue.wait(Duration::from_millis(1)));
        assert!(queue.run().unwrap().now_us - before_us >= 1_000_000);
    }

    #[test]
    fn an_endless_wait_during_a_capture_is_refused_once() {
        let mut queue = running("sim", "VK1128C", None, &[]).queue;
        queue.is_held = true;
        queue.wait(Duration::MAX);
        assert_eq!(queue.run().err().map(|fault| fault.kind()), Some(RigErrorKind::Misuse));
        assert!(queue.run().is_ok());
    }
}
