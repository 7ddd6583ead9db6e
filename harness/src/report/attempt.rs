//! What a report keeps of one chip's one pass through a plan.

use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};
use std::path::PathBuf;
use std::rc::Rc;

use serde::Serialize;

use crate::results::{Corner, CornerBasis, Coverage, Layout, RigKind, SweepPoint, Verdict};

/// The conditions under which values may be pooled.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Setup {
    #[serde(serialize_with = "str::serialize")]
    pub chip: Rc<str>,
    /// The corner's name, supply and temperature in words; empty when none was recorded.
    #[serde(serialize_with = "str::serialize")]
    pub corner: Rc<str>,
    /// The same, with each value marked as measured, set or only stated.
    #[serde(serialize_with = "str::serialize")]
    pub corner_with_basis: Rc<str>,
    pub rig: RigKind,
}

/// What a result file says of all its units.
pub struct Run {
    pub file: PathBuf,
    pub plan: Rc<str>,
    pub operator: Option<Rc<str>>,
    pub started: String,
    pub segrig: Rc<str>,
}

/// How an attempt ended. Only the first two say anything of the chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    Pass,
    Fail,
    Error,
    Incomplete,
    /// It ran, and proved nothing.
    Skip,
    Void,
    /// It may have been a verdict, and its results cannot be read.
    Lost,
    /// No attempt, but the operator's word that there will be none.
    Skipped,
}

impl Outcome {
    pub fn is_verdict(self) -> bool {
        matches!(self, Self::Pass | Self::Fail)
    }

    /// Whether an earlier verdict no longer counts.
    pub fn supersedes(self) -> bool {
        self.is_verdict() || self == Self::Lost
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Error => "error",
            Self::Incomplete => "incomplete",
            Self::Skip => "skip",
            Self::Void => "void",
            Self::Lost => "lost",
            Self::Skipped => "skipped",
        }
    }
}

/// One chip's one pass through a plan.
pub struct Attempt {
    pub run: Rc<Run>,
    /// Its place among the file's units.
    pub index: usize,
    pub setup: Setup,
    pub corner: Corner,
    pub corner_basis: CornerBasis,
    /// False where only a manifest tells of it.
    pub is_stored: bool,
    /// Its lot's manifest gives the verdict on it.
    pub is_of_whole_lot: bool,
    pub lot: Option<Rc<str>>,
    pub serial: Option<Rc<str>>,
    pub number: Option<u32>,
    pub lot_size: Option<usize>,
    pub outcome: Outcome,
    pub reason: Option<Rc<str>>,
    pub coverage: Option<Rc<Coverage>>,
    /// Its unseen pins, in words.
    pub unseen_pins: Option<Rc<str>>,
    pub changed_limits: Vec<Rc<str>>,
    pub caveats: Vec<Rc<str>>,
    pub rig: Rc<str>,
    pub firmware: Option<Rc<str>>,
    pub layout: Option<Layout>,
    pub seed: Option<u64>,
    pub faults: Vec<Rc<str>>,
    pub bench_time_s: f64,
    pub tests: Vec<Test>,
    /// SEG and COM of each bit that any test read wrongly.
    pub bad_cells: BTreeSet<(u8, u8)>,
    pub sweep: Vec<SweepPoint>,
    pub observations: Vec<Rc<Observation>>,
}

pub struct Test {
    pub name: Rc<str>,
    pub verdict: Verdict,
    /// It passed without checking anything.
    pub only_observed: bool,
    pub not_for_part: bool,
    pub reason: Option<Rc<str>>,
    pub readings: Box<[Reading]>,
}

#[derive(PartialEq, Eq, Hash)]
pub struct Observation {
    pub test: Rc<str>,
    pub name: Rc<str>,
    pub value: Rc<str>,
}

pub struct Reading {
    pub spec: Rc<Spec>,
    pub value: Option<f64>,
    pub passes: bool,
    pub marginal: bool,
}

/// A measurement without its value.
#[derive(PartialEq)]
pub struct Spec {
    pub name: Rc<str>,
    pub unit: Rc<str>,
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub source: Rc<str>,
}

impl Spec {
    pub fn is_judged(&self) -> bool {
        self.min.is_some() || self.max.is_some()
    }

    pub fn limit_bits(&self) -> [Option<u64>; 2] {
        // Adding zero turns -0 into 0, so that equal limits have equal bits.
        [self.min, self.max].map(|limit| limit.map(|limit| (limit + 0.0).to_bits()))
    }
}

// JSON has no NaN.
impl Eq for Spec {}

impl Hash for Spec {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.name, self.limit_bits()).hash(state);
    }
}

impl Attempt {
    pub fn failed_tests(&self) -> impl Iterator<Item = &Test> {
        self.tests.iter().filter(|test| test.verdict == Verdict::Fail)
    }
}
