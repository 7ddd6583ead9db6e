//! The stored form of a run. Users keep these files, so fields are only ever added, with a default.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Corner, CornerBasis, Coverage, band, quantity};
use crate::fixtures::{LimitChange, Plan};

/// The version of `results.json` that this release writes.
pub const FORMAT: u32 = 1;

/// How a test, a chip or a run ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// It ran, and every measurement met its limit.
    Pass,
    /// It did not run, or proved nothing.
    #[default]
    Skip,
    /// The chip or its wiring is at fault.
    Fail,
    /// The rig is at fault.
    Error,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Pass => "pass",
            Self::Skip => "skip",
            Self::Fail => "fail",
            Self::Error => "error",
        })
    }
}

/// Ordered from the least real to the most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RigKind {
    #[default]
    Sim,
    Emu,
    Hardware,
}

impl RigKind {
    pub fn is_virtual(self) -> bool {
        self != Self::Hardware
    }
}

impl fmt::Display for RigKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Sim => "sim",
            Self::Emu => "emu",
            Self::Hardware => "hardware",
        })
    }
}

/// What every output of a virtual rig says.
pub const VIRTUAL_NOTICE: &str = "Virtual rig: the chip is a model. This is no test of silicon.";

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Results {
    pub format: u32,
    pub verdict: Verdict,
    /// Set when the run was interrupted or a rig broke down before its last test.
    #[serde(default)]
    pub incomplete: bool,
    /// The version of segrig.
    #[serde(default)]
    pub segrig: String,
    #[serde(default)]
    pub plan: String,
    /// What the plan said, a line for each glob and limit.
    #[serde(default)]
    pub plan_terms: Vec<String>,
    #[serde(default)]
    pub operator: Option<String>,
    /// RFC 3339, in UTC.
    #[serde(default)]
    pub started: String,
    /// The rig; of several, the least real. Each unit names its own.
    pub rig: RigRecord,
    #[serde(default)]
    pub warnings: Vec<String>,
    /// What was not compared, and how to change that.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    pub units: Vec<Unit>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RigRecord {
    pub kind: RigKind,
    #[serde(default)]
    pub name: String,
    #[serde(default)]
    pub host: String,
    #[serde(default)]
    pub port: Option<String>,
    #[serde(default)]
    pub probe: Option<String>,
    /// The build ID in the firmware's hello.
    #[serde(default)]
    pub firmware: Option<String>,
    #[serde(default)]
    pub flashed: bool,
    /// The optional parts, by their keys in the rig file.
    #[serde(default)]
    pub fitted: Vec<String>,
    /// The LCD pins that go straight to the Pico, with their GPIOs.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub lcd: BTreeMap<String, u8>,
}

/// One chip's one pass through a plan.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Unit {
    pub chip: String,
    pub verdict: Verdict,
    #[serde(default)]
    pub reason: Option<String>,
    /// Absent from results of the first release, and from those of a user's own tests.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coverage: Option<Coverage>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub changed_limits: Vec<LimitChange>,
    /// What a reader must know to weigh the verdict: only presence was tested, the pinout is inferred.
    #[serde(default)]
    pub caveats: Vec<String>,
    #[serde(default)]
    pub serial: Option<String>,
    #[serde(default)]
    pub lot: Option<String>,
    /// 1 for a unit's first test in a lot and corner, 2 for its first retest; absent outside `qualify`.
    #[serde(default)]
    pub attempt: Option<u32>,
    /// How many units its lot was to have, where they were listed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lot_size: Option<usize>,
    /// Its lot has a manifest, without which the lot's record is not whole.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub in_manifest: bool,
    #[serde(default)]
    pub corner: Corner,
    /// Results of the first release lack it, and their corner counts as only stated.
    #[serde(default)]
    pub corner_basis: CornerBasis,
    #[serde(default)]
    pub rig: Option<RigRecord>,
    #[serde(default)]
    pub layout: Option<Layout>,
    #[serde(default)]
    pub seed: Option<u64>,
    /// The faults injected into a virtual rig.
    #[serde(default)]
    pub faults: Vec<String>,
    pub bench_time_s: f64,
    /// Wall time from asking for the rig to the first test.
    #[serde(default)]
    pub setup_time_s: f64,
    /// Requests that had to be sent again.
    #[serde(default)]
    pub link_retries: u32,
    pub tests: Vec<TestRecord>,
}

/// How RAM maps to the glass.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Layout {
    pub first_segment: u8,
    pub segments: u8,
    pub commons: u8,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct TestRecord {
    pub name: String,
    pub verdict: Verdict,
    /// False for a test that only observes. Results of the first release lack it: see [`Self::is_judged`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub judged: Option<bool>,
    /// Why it did not pass.
    pub reason: Option<String>,
    /// It is skipped on every rig, since it is for other parts.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub not_for_part: bool,
    /// On the Pico's clock, from the unit's first test. Tests on different pins overlap.
    #[serde(default)]
    pub started_s: f64,
    #[serde(default)]
    pub duration_s: f64,
    pub measurements: Vec<Measurement>,
    /// Recorded and never judged.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub observations: BTreeMap<String, String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub bad_cells: Vec<BadCell>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sweep: Vec<SweepPoint>,
    /// Kept only for a unit that fails.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub waveforms: Vec<Waveform>,
    /// A unified diff from the golden snapshot, where they differ.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub snapshot_diff: Option<String>,
}

impl TestRecord {
    /// Where the field is missing, these were the tests that only observed.
    pub fn is_judged(&self) -> bool {
        self.judged.unwrap_or(!self.name.starts_with("open.") && self.name != "bus.margin")
    }

    /// It ran to its end, and its pass says nothing of the chip.
    pub fn only_observed(&self) -> bool {
        self.verdict == Verdict::Pass && !self.is_judged()
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Measurement {
    pub name: String,
    /// Absent when the signal never came, which fails a measurement that has a limit.
    pub value: Option<f64>,
    pub unit: String,
    pub min: Option<f64>,
    pub max: Option<f64>,
    /// Where the limit comes from.
    #[serde(default)]
    pub source: String,
    /// Inside its limits, but close to one.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub marginal: bool,
}

impl Measurement {
    pub fn is_judged(&self) -> bool {
        self.min.is_some() || self.max.is_some()
    }

    pub fn passes(&self) -> bool {
        match self.value {
            Some(value) => self.min.is_none_or(|min| value >= min) && self.max.is_none_or(|max| value <= max),
            None => !self.is_judged(),
        }
    }
}

/// A RAM bit that read wrongly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct BadCell {
    pub address: u8,
    pub bit: u8,
    pub seg: u8,
    pub com: u8,
    pub expected: u8,
    pub read: u8,
}

/// One step of the bus sweep.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SweepPoint {
    /// `WR` or `RD`.
    pub pin: String,
    pub pulse_ns: u32,
    /// The datasheet's minimum pulse on this pin.
    pub least_ns: u32,
    pub works: bool,
}

/// A step plot: each level holds from its time until the next point's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Waveform {
    pub pin: String,
    /// `V`, or empty for a logic level of 0 or 1.
    pub unit: String,
    /// Pairs of seconds and level. The last marks the end.
    pub points: Vec<(f64, f64)>,
}

impl Results {
    /// How much was tested, for the line that gives the verdict.
    pub fn coverage(&self) -> Option<String> {
        Coverage::least_of(self.units.iter().filter_map(|unit| unit.coverage.as_ref()))
    }

    /// The worst of the units' verdicts, for the rig that is least real.
    pub fn of(units: Vec<Unit>, plan: &Plan, operator: Option<String>, started: String) -> Self {
        let rigs = units.iter().filter_map(|unit| unit.rig.as_ref());
        Self {
            format: FORMAT,
            verdict: units.iter().map(|unit| unit.verdict).max().unwrap_or_default(),
            incomplete: units.iter().any(|unit| unit.verdict == Verdict::Error),
            segrig: env!("CARGO_PKG_VERSION").to_owned(),
            plan: plan.name.clone(),
            plan_terms: plan.terms(),
            operator,
            started,
            rig: rigs.min_by_key(|rig| rig.kind).cloned().unwrap_or_default(),
            warnings: Vec::new(),
            notes: Vec::new(),
            units,
        }
    }
}

impl Unit {
    /// The chip, its serial number and its rig.
    pub fn title(&self) -> String {
        let serial = self.serial.as_ref().map(|serial| format!(" {serial}")).unwrap_or_default();
        let rig = self.rig.as_ref().map(|rig| format!(" on {}", rig.name)).unwrap_or_default();
        format!("{}{serial}{rig}", self.chip)
    }

    /// Tests that only observed are not among the passes.
    pub fn count(&self, verdict: Verdict) -> usize {
        self.tests.iter().filter(|test| test.verdict == verdict && !test.only_observed()).count()
    }

    pub fn count_observed(&self) -> usize {
        self.tests.iter().filter(|test| test.only_observed()).count()
    }

    /// The tests that no rig could run on this part, in a few words.
    pub fn tests_for_other_parts(&self) -> Option<String> {
        let count = self.tests.iter().filter(|test| test.not_for_part).count();
        let tests = if count == 1 { "test is" } else { "tests are" };
        (count > 0).then(|| format!("{count} {tests} for other parts than the {}", self.chip))
    }

    /// The tests that this part could have had.
    pub fn skipped_by_reason(&self) -> BTreeMap<&str, Vec<&str>> {
        let mut by_reason: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for test in self.tests.iter().filter(|test| test.verdict == Verdict::Skip && !test.not_for_part) {
            by_reason.entry(test.reason.as_deref().unwrap_or_default()).or_default().push(test.name.as_str());
        }
        by_reason
    }

    pub fn has_loosened_limits(&self) -> bool {
        self.changed_limits.iter().any(|change| change.loosened)
    }

    pub fn changed_limits_in_words(&self) -> impl Iterator<Item = String> {
        self.changed_limits.iter().map(|LimitChange { name, unit, by, was, now, source, loosened }| {
            let [was, now] = [was, now].map(|ends| band(ends.min, ends.max, unit));
            format!(
                "{by} {} {name} from {was} to {now} ({source})",
                if *loosened { "loosens" } else { "changes" }
            )
        })
    }

    pub fn marginal_values_in_words(&self) -> impl Iterator<Item = String> {
        let marginal =
            self.tests.iter().flat_map(|test| &test.measurements).filter(|measured| measured.marginal);
        marginal.map(|Measurement { name, value, unit, min, max, .. }| {
            format!(
                "{name} is {}, against {}",
                quantity(value.unwrap_or_default(), unit),
                band(*min, *max, unit)
            )
        })
    }

    /// Fails the unit for something that is compared beside the tests, such as its reference.
    pub fn fail_comparison(&mut self, name: &str, reason: String, diff: String) {
        let (name, reason, snapshot_diff) = (name.to_owned(), Some(reason), Some(diff));
        let record = TestRecord {
            name,
            verdict: Verdict::Fail,
            judged: Some(false),
            reason,
            snapshot_diff,
            ..Default::default()
        };
        self.tests.push(record);
    }

    pub fn is_virtual(&self) -> bool {
        self.rig.as_ref().is_some_and(|rig| rig.kind.is_virtual())
    }
}
