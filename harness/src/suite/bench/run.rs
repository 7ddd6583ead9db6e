//! Running tests on the bench, in the scheduler's order.

use std::time::Duration;

use segrig_driver::Command::*;
use segrig_link::Outputs;
use segrig_model::Rule;

use super::{Bench, Breach, Running};
use crate::instrument::{LONGEST_COLLECT, Signal};
use crate::results::{RigKind, Verdict};
use crate::rig::{Event, RigError, Stage};
use crate::suite::recorder::Recorder;
use crate::suite::scheduler::Scheduler;
use crate::suite::test::{Lane, Test};
use crate::suite::{Need, Outcome};

/// A wait on /IRQ that takes longer is announced, so that the run does not look hung.
const NOTABLE_WAIT: Duration = Duration::from_secs(1);

impl Bench {
    /// Runs `tests`, and gives an outcome for each in their order. A fault of the rig ends the run:
    /// the test that met it is an error, and the rest are skipped. With `stop_at_failure` so does a failure.
    pub(crate) fn run_tests(
        &mut self,
        tests: &[&'static Test],
        stop_at_failure: bool,
    ) -> (Vec<Outcome>, Option<RigError>) {
        self.scheduler = Scheduler::new(tests, stop_at_failure);
        let mut fault = None;
        while fault.is_none()
            && let Some(test) = self.scheduler.take_next()
        {
            fault = self.run_builtin(test).err();
        }
        let reason = fault.as_ref().map_or("an earlier test failed", |fault| &fault.cause);
        (std::mem::take(&mut self.scheduler).finish(tests, reason), fault)
    }

    /// Runs a test that is not in the suite.
    pub(crate) fn run_own(
        &mut self,
        name: &str,
        body: impl FnOnce(&mut Self) -> Result<(), RigError>,
    ) -> Result<Outcome, RigError> {
        let outcome = self.run_body(name, Lane::Alone, &[], body)?;
        outcome.ok_or_else(|| RigError::misuse("a test that shares the chip with no other was put back"))
    }

    fn run_builtin(&mut self, test: &'static Test) -> Result<(), RigError> {
        let unmet = Need::first_unmet(&test.needs, self.instrument.file());
        let no_chip = || self.no_chip.map(str::to_owned);
        if let Some(reason) = unmet.or_else(no_chip) {
            self.scheduler.record(Outcome::without_running(&test.name, test.judges, Verdict::Skip, reason));
            return Ok(());
        }
        if test.compares_ram {
            // What a faulty RAM does depends on its past, so each test gives it the same one.
            self.fill(0xF);
            self.fill(0x0);
        }
        let Some(ran) = self.run_body(&test.name, test.lane, &test.measures, &test.body).transpose() else {
            self.scheduler.put_back(test);
            return Ok(());
        };
        let fault = ran.as_ref().err().cloned();
        self.scheduler.record(match ran {
            Ok(outcome) => {
                Outcome { proves_presence: outcome.proves_presence && test.proves_presence, ..outcome }
            }
            Err(fault) => {
                Outcome::without_running(&test.name, test.judges, Verdict::Error, fault.to_string())
            }
        });
        fault.map_or(Ok(()), Err)
    }

    /// None for a test that must run again by itself.
    fn run_body(
        &mut self,
        name: &str,
        lane: Lane,
        declared: &[String],
        body: impl FnOnce(&mut Self) -> Result<(), RigError>,
    ) -> Result<Option<Outcome>, RigError> {
        let _span = tracing::debug_span!("test", name).entered();
        self.instrument.rig().watch.tell(Event::Status(name));
        let recorder = Recorder::new(name, self.elapsed().as_secs_f64());
        let has_shared = !self.scheduler.is_idle();
        let outer = std::mem::replace(&mut self.test, Running { recorder, has_shared, ..Running::default() });
        let ran = self.reset_modes(lane).and_then(|()| {
            self.scheduler.enter(lane);
            let ran = body(self)
                .and_then(|()| if self.instrument.queue.is_empty() { Ok(()) } else { self.flush() });
            self.scheduler.leave();
            ran.and_then(|()| self.cut_trace())
        });
        // Nothing of a test that gave up may reach the next one.
        self.instrument.queue.discard();
        let conduct = self.check_conduct();
        let Running { mut recorder, seen_lcd_pins, wants_to_be_alone, .. } =
            std::mem::replace(&mut self.test, outer);
        for (what, found) in self.instrument.take_findings() {
            recorder.observe(what, found);
        }
        if let glitches @ 1.. = std::mem::take(&mut self.instrument.glitches) {
            recorder.observe("glitches that were dropped", glitches);
        }
        let skip = match ran {
            Err(fault) if fault.stage == Stage::Short => {
                recorder.fail(fault);
                self.no_chip = Some("the chip shorts its supply");
                None
            }
            Err(fault) if fault.stage != Stage::Skip => return Err(fault),
            ran => ran.err().filter(|_| !recorder.has_failed()),
        };
        conduct?;
        if let Some(skip) = skip {
            return Ok(
                (!wants_to_be_alone).then(|| Outcome::without_running(name, true, Verdict::Skip, skip.cause))
            );
        }
        let (bad_bits, limit) = recorder.bad_bits();
        let limit = self.limits.of(&bad_bits, limit);
        let outcome = recorder.finish(self.elapsed().as_secs_f64(), declared, limit);
        self.seen_lcd_pins.extend(seen_lcd_pins.into_iter().filter(|_| outcome.judged()));
        Ok(Some(outcome))
    }

    /// The error that ends a test which must have the chip to itself. If it has failed by then, that stands.
    pub(super) fn give_way(&mut self) -> RigError {
        self.test.wants_to_be_alone = true;
        RigError::new(Stage::Skip, "another test has disturbed this one", "it runs again by itself")
    }

    /// Every test starts from the same modes, whatever ran before it.
    fn reset_modes(&mut self, lane: Lane) -> Result<(), RigError> {
        if self.scheduler.is_idle() {
            self.instrument.send_supported(&[ClockRc, SysEnable, IrqDisable, TimerDisable, WatchdogDisable]);
            self.instrument.release_clock();
        }
        self.instrument.send_supported(&[ToneOff, LcdOff]);
        if lane == Lane::Irq {
            // Tests beside it will want the clock, and /IRQ will be taken by then.
            self.clock_hz()?;
        }
        Ok(())
    }

    /// Other tests run while it waits. The Pico has the edges' times, so it does not matter if they take longer.
    pub(super) fn collect_irq(&mut self) -> Result<Signal, RigError> {
        let started = self.elapsed();
        let mut may_announce = self.instrument.rig().record.kind != RigKind::Sim && !self.scheduler.is_idle();
        loop {
            let wait = if self.scheduler.has_next() { Duration::ZERO } else { LONGEST_COLLECT };
            let (glitches, collected) =
                (self.instrument.glitches, self.instrument.collect(Outputs::Irq, wait));
            // A burst of glitches can merge into what looks like a pulse of the chip's.
            if self.instrument.glitches > glitches && self.test.has_shared {
                let note = "the bus puts glitches on /IRQ, so tests no longer overlap; 10 kΩ from /IRQ to the chip's VDD should cure that";
                self.instrument.rig().watch.tell(Event::Note(note));
                self.scheduler.keeps_bus_quiet = true;
                return Err(self.give_way());
            }
            if let Some([signal]) = collected? {
                self.test.recorder.keep_waveform(self.instrument.waveform("/IRQ", &signal));
                return Ok(signal);
            }
            if may_announce && self.elapsed() - started > NOTABLE_WAIT {
                let note = format!("{} is waiting on /IRQ", self.test.recorder.name());
                self.instrument.rig().watch.tell(Event::Note(&note));
                may_announce = false;
            }
            if let Some(beside) = self.scheduler.take_next() {
                self.check_conduct()?;
                self.cut_trace()?;
                self.test.has_shared = true;
                self.run_builtin(beside)?;
            }
            self.instrument.rig().watch.tell(Event::Status(self.test.recorder.name()));
        }
    }

    /// On a virtual rig the model and the emulator watch the test's and the firmware's conduct.
    fn check_conduct(&self) -> Result<(), RigError> {
        let is_allowed = |rule| {
            self.test.breaches.iter().any(|breach| match breach {
                Breach::ShortPulse => rule == Rule::ShortPulse,
                Breach::CutFrame => rule == Rule::CutFrame,
                Breach::BadAddress => rule == Rule::BadAddress,
            })
        };
        let (objections, complaints) = self.instrument.rig().take_objections();
        let objection = objections.iter().find(|objection| !is_allowed(objection.rule));
        let cause = objection.map(|objection| format!("the chip model objects that {objection}"));
        let cause =
            cause.or(complaints.first().map(|complaint| format!("the emulated Pico objects to {complaint}")));
        let cure = "this is a fault in the test, the chip file or segrig";
        cause.map_or(Ok(()), |cause| Err(RigError::new(Stage::Firmware, cause, cure)))
    }
}
