//! The bench's record of the running test.

use std::fmt::Display;

use super::Bench;
use crate::fixtures::{LcdPin, Limit};
use crate::instrument::{RamView, Waves};
use crate::results::{SweepPoint, band};
use crate::rig::{RigError, Stage};

/// A rule of the bus that a test may break on purpose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Breach {
    /// A pulse is shorter than the datasheet allows.
    ShortPulse,
    /// /CS rises inside an ID, an address, a command or a nibble.
    CutFrame,
    /// An access goes outside the RAM.
    BadAddress,
}

/// # Recording and judging
impl Bench {
    /// Records a value and judges it. None, for a signal that never came, fails any limit. The
    /// snapshot says only whether it is in its band.
    pub fn measure(&mut self, name: &str, value: impl Into<Option<f64>>, limit: Limit) {
        let limit = self.limits.of(name, limit);
        if limit.min.zip(limit.max).is_some_and(|(min, max)| min > max) {
            let cause = format_args!(
                "no chip can meet the limit of {name}, {}",
                band(limit.min, limit.max, limit.unit)
            );
            let fault = RigError::new(Stage::Plan, cause, "give both `min` and `max` in the plan");
            self.instrument.queue.fail_later(fault);
        }
        self.test.recorder.measure(name, value.into(), limit);
    }

    /// Stands for a measurement that this rig cannot make. Its line in the snapshot
    /// [agrees with](crate::Outcome::agrees_with) whatever a golden has there.
    pub fn not_seen(&mut self, name: &str) {
        self.test.recorder.not_seen(name);
    }

    /// Fails the test unless the two read the same. The snapshot holds what was seen.
    pub fn expect(&mut self, what: &str, seen: impl Display, expected: impl Display) {
        self.test.recorder.expect(what, &seen.to_string(), &expected.to_string());
    }

    /// Compares two images of the whole RAM. A failure names each wrong bit with its SEG and COM.
    pub fn expect_ram(&mut self, what: &str, seen: &[u8], expected: &[u8]) {
        self.expect_view(what, Some(&RamView::whole(seen.to_vec())), expected);
    }

    /// As [`expect_ram`](Self::expect_ram), for the bits that the rig saw. No view at all is a failure.
    pub fn expect_view(&mut self, what: &str, seen: Option<&RamView>, expected: &[u8]) {
        match seen {
            None => self.expect(what, "no waveform on the COM pins", "a picture"),
            Some(seen) if [seen.nibbles().len(), expected.len()] == [self.addresses().len(); 2] => {
                self.test.recorder.expect_ram(self.instrument.chip(), what, seen, expected);
                self.bad_segment = self.bad_segment.or(self.test.recorder.bad_segment());
            }
            Some(_) => self.misuse("`expect_ram` needs a nibble for each address of the RAM"),
        }
    }

    /// READ finds a wrong bit without a scan, so later scans keep that bit's pins for the report.
    pub(super) fn keep_scan(&mut self, waves: &Waves) {
        let first = [LcdPin::Com(self.chip().com_pins[0]), LcdPin::Seg(self.chip().first_segment())];
        self.test.recorder.keep_scan(waves, self.bad_segment.unwrap_or(first));
    }

    /// Fails the test, which goes on. The snapshot does not change.
    pub fn fail(&mut self, reason: impl Display) {
        self.test.recorder.fail(reason);
    }

    /// As [`fail`](Self::fail), for a socket with no chip that can be commanded. segrig's own tests are then skipped,
    /// since each would only wait out its time-outs.
    pub fn fail_for_no_chip(&mut self, reason: impl Display) {
        self.fail(reason);
        self.no_chip = Some("no chip answered properly in the presence test");
    }

    /// Adds a line to the snapshot. It must be the same for every good chip: no raw times.
    pub fn note(&mut self, line: impl Display) {
        self.test.recorder.note(line);
    }

    /// Records something in the results that is neither judged nor in the snapshot.
    pub fn observe(&mut self, what: &str, seen: impl Display) {
        self.test.recorder.observe(what, seen);
    }

    /// Records, for the report's plot, whether the chip works with pulses of `pulse_ns` on a pin whose
    /// datasheet asks for `least_ns`.
    pub fn observe_pulse(&mut self, pin: &str, pulse_ns: u32, least_ns: u32, works: bool) {
        self.test.recorder.sweep(SweepPoint { pin: pin.to_owned(), pulse_ns, least_ns, works });
    }

    /// Judges what `check` records, and keeps it out of the snapshot. It is for checks that only some rigs
    /// or packages can make, since one golden serves them all.
    pub fn unlisted<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let was_unlisted = std::mem::replace(&mut self.test.recorder.is_unlisted, true);
        let value = check(self);
        self.test.recorder.is_unlisted = was_unlisted;
        value
    }

    /// Says that this test breaks a rule on purpose. A virtual rig otherwise ends it with an error.
    pub fn allow(&mut self, breach: Breach) {
        self.test.breaches.push(breach);
    }
}
