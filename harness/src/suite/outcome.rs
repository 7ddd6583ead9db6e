//! A test's result, as the library gives it.

use crate::results::{TestRecord, Verdict};

/// How a test ended.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(crate) record: TestRecord,
    pub(crate) snapshot: String,
    /// Whether it passed and could not have with no chip.
    pub(crate) proves_presence: bool,
}

impl Outcome {
    /// The test's name, which is also its snapshot's.
    pub fn name(&self) -> &str {
        &self.record.name
    }

    /// Whether it ran and met every limit and expectation. Its snapshot is for the caller to compare.
    pub fn passed(&self) -> bool {
        self.record.verdict == Verdict::Pass
    }

    /// Whether it checked anything. A test that only observes passes too, but says nothing of the chip.
    pub fn judged(&self) -> bool {
        self.record.is_judged() && !self.skipped()
    }

    /// Whether it could not run on this chip or rig.
    pub fn skipped(&self) -> bool {
        self.record.verdict == Verdict::Skip
    }

    /// Why it did not pass.
    pub fn reason(&self) -> Option<&str> {
        self.record.reason.as_deref()
    }

    /// What it saw, in words that are the same for every good chip.
    pub fn snapshot(&self) -> &str {
        &self.snapshot
    }

    /// A measurement's value.
    pub fn value(&self, measurement: &str) -> Option<f64> {
        self.record.measurements.iter().find(|measured| measured.name == measurement)?.value
    }

    /// What it recorded without judging it.
    pub fn observation(&self, what: &str) -> Option<&str> {
        self.record.observations.get(what).map(String::as_str)
    }

    /// `judges` says whether it would have checked anything.
    pub(crate) fn without_running(name: &str, judges: bool, verdict: Verdict, reason: String) -> Self {
        let (name, judged, reason) = (name.to_owned(), Some(judges), Some(reason));
        let record = TestRecord { name, verdict, judged, reason, ..TestRecord::default() };
        Self { record, snapshot: String::new(), proves_presence: false }
    }
}
