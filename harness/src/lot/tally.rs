//! From what became of each unit to the verdict on them all, for `qualify` and `report` alike.

use serde::Serialize;

/// What became of a unit at one corner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Passed,
    Failed,
    /// The result that would decide it cannot be read.
    Lost,
    Skipped,
    /// Each of its attempts was spoilt or voided.
    NoVerdict,
    Untested,
}

/// Ordered from the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Conclusion {
    Pass,
    /// No unit failed, but one has no verdict or was not reached, or a file is damaged.
    Incomplete,
    Fail,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub passed: usize,
    pub failed: usize,
    pub skipped: usize,
    /// Units and files that keep it from being finished.
    pub open: usize,
}

impl Standing {
    /// Whether a list's turn at the socket is still to come.
    pub fn awaits_a_test(self) -> bool {
        matches!(self, Self::NoVerdict | Self::Untested)
    }
}

impl Tally {
    pub fn count(&mut self, standing: Standing) {
        *match standing {
            Standing::Passed => &mut self.passed,
            Standing::Failed => &mut self.failed,
            Standing::Skipped => &mut self.skipped,
            Standing::Lost | Standing::NoVerdict | Standing::Untested => &mut self.open,
        } += 1;
    }

    pub fn conclusion(self) -> Conclusion {
        match self {
            Self { failed: 1.., .. } => Conclusion::Fail,
            Self { open: 0, passed: 1.., .. } => Conclusion::Pass,
            _ => Conclusion::Incomplete,
        }
    }
}
