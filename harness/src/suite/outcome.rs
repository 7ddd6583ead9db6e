//! A test's result, as the library gives it.

use crate::results::{TestRecord, Verdict};

/// Ends the snapshot's line for a measurement that the rig cannot make.
pub(super) const NOT_SEEN: &str = ": not seen";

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

    /// Whether its snapshot is `golden`, in all that this rig sees. A rig with only some of the LCD pins
    /// writes `?` for a nibble and `not seen` for a measurement, and those agree with anything.
    pub fn agrees_with(&self, golden: &str) -> bool {
        agree(&self.snapshot, golden)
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

pub fn agree(snapshot: &str, golden: &str) -> bool {
    let lines_agree = |(seen, golden): (&str, &str)| match seen.strip_suffix(NOT_SEEN) {
        Some(name) => golden
            .strip_prefix(name)
            .is_some_and(|rest| [": ", " for "].iter().any(|next| rest.starts_with(next))),
        None => {
            let digits_agree =
                |(seen, golden): (u8, u8)| seen == golden || seen == b'?' && golden.is_ascii_hexdigit();
            seen.len() == golden.len() && seen.bytes().zip(golden.bytes()).all(digits_agree)
        }
    };
    snapshot.lines().count() == golden.lines().count()
        && snapshot.lines().zip(golden.lines()).all(lines_agree)
}

#[cfg(test)]
mod tests {
    use super::agree;

    #[test]
    fn only_what_the_run_did_not_see_agrees_with_anything() {
        let golden = "ram: A5A\ndc: in band\n";
        assert!(agree("ram: A??\ndc: not seen\n", golden));
        for differs in
            ["ram: 5??\ndc: not seen\n", "ram: A5x\ndc: in band\n", "ram: A5A\nd: not seen\n", "ram: A5A\n"]
        {
            assert!(!agree(differs, golden), "{differs}");
        }
        assert!(!agree(golden, "ram: A??\ndc: not seen\n"));
    }
}
