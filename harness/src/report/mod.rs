//! Turns stored results into evidence: a summary, an HTML page, CSV and STDF.
//!
//! `dataset` reads the files, `lots` their manifests, and `units` sorts their attempts into units. [`Report`] holds what is
//! computed from those, and each output format is one module that only presents it.

mod attempt;
pub mod csv;
mod dataset;
mod drift;
pub mod html;
mod lots;
mod measurements;
mod overview;
mod pool;
mod population;
mod stats;
pub mod stdf;
mod svg;
pub mod text;
mod units;
mod words;

use anyhow::Result;
use serde::Serialize;

pub use dataset::{Dataset, LeftOut};
pub use words::{count, some_of};

use crate::lot::{Conclusion, Tally};
use crate::results::VIRTUAL_NOTICE;
use attempt::Outcome;
use drift::Comparison;
use lots::Manifest;
use overview::{Cause, Gap, LotYield, Provenance, UnitRow, Yield};
use population::Population;

/// The version of `report --json` that this release writes.
const FORMAT: u32 = 1;

/// Everything that a report says. Its serialised form is `report --json`.
#[derive(Serialize)]
pub struct Report<'a> {
    format: u32,
    pub verdict: Conclusion,
    headline: String,
    /// Set when any result, the baseline's included, comes from a virtual rig.
    virtual_notice: Option<String>,
    left_out: Vec<&'a LeftOut>,
    changed_limits: Vec<Gap<'a>>,
    marginal_values: Vec<Gap<'a>>,
    not_tested: Vec<Gap<'a>>,
    caveats: Vec<Gap<'a>>,
    warnings: Vec<&'a str>,
    #[serde(rename = "yield")]
    total: Yield,
    lots: Vec<LotYield<'a>>,
    manifests: &'a [Manifest],
    pareto: Vec<Cause<'a>>,
    comparison: Option<Comparison>,
    populations: Vec<Population<'a>>,
    units: Vec<UnitRow<'a>>,
    provenance: Provenance<'a>,
}

impl<'a> Report<'a> {
    /// Fails only for a baseline that has nothing in common with `data`.
    pub fn new(data: &'a Dataset, baseline: Option<&'a Dataset>) -> Result<Self> {
        // Manifests speak for their own lots, even at a corner that has no result yet.
        let others = Yield::of(data.units.iter().filter(|unit| !unit.last().is_of_whole_lot));
        let owed =
            data.manifests.iter().flat_map(|manifest| &manifest.untested).map(|untested| untested.units);
        let total = Yield { untested: others.untested + owed.sum::<usize>(), ..Yield::of(&data.units) };
        let populations = population::split(&data.units);
        let comparison =
            baseline.map(|old| drift::compare(&populations, &population::split(&old.units))).transpose()?;
        let open = others.no_verdict + others.untested + data.left_out.len();
        let of_others = Tally { passed: others.passed, failed: others.failed, skipped: others.skipped, open };
        let of_others = Some(of_others).filter(|tally| *tally != Tally::default()).map(Tally::conclusion);
        let verdicts = data.manifests.iter().map(|manifest| manifest.verdict).chain(of_others);
        let verdict = verdicts.max().unwrap_or(Conclusion::Incomplete);
        Ok(Self {
            format: FORMAT,
            verdict,
            headline: total.headline(data.left_out.len()) + &overview::coverage_clause(&data.units),
            virtual_notice: virtual_notice(data, baseline),
            left_out: data.left_out.iter().chain(baseline.iter().flat_map(|old| &old.left_out)).collect(),
            changed_limits: overview::changed_limits(&data.units),
            marginal_values: overview::marginal_values(&data.units),
            not_tested: overview::skipped_tests(&data.units),
            caveats: overview::caveats(&data.units),
            warnings: data.warnings.iter().map(String::as_str).collect(),
            total,
            lots: overview::lots(&data.units),
            manifests: &data.manifests,
            pareto: overview::pareto(&data.units),
            comparison,
            populations,
            units: data.units.iter().map(UnitRow::of).collect(),
            provenance: Provenance::of(data),
        })
    }

    /// In words: each skip and void, or else each list.
    fn decisions(&self, lists: bool) -> Vec<&'a str> {
        let all = self.manifests.iter().flat_map(|manifest| &manifest.decisions);
        all.filter(|decision| (decision.event == "list") == lists).map(|decision| &*decision.words).collect()
    }

    fn untested(&self) -> Vec<&'a str> {
        self.manifests
            .iter()
            .flat_map(|manifest| &manifest.untested)
            .map(|untested| &*untested.words)
            .collect()
    }

    /// The units with something to explain: failures first, and last those that passed a retest.
    fn troubled(&self) -> Vec<&UnitRow<'a>> {
        let mut units: Vec<_> =
            self.units.iter().filter(|unit| unit.why.is_some() && unit.verdict != Outcome::Skipped).collect();
        units.sort_by_key(|unit| (unit.verdict != Outcome::Fail, unit.verdict == Outcome::Pass));
        units
    }
}

fn virtual_notice(data: &Dataset, baseline: Option<&Dataset>) -> Option<String> {
    let modelled = |data: &Dataset| data.units.iter().filter(|unit| unit.setup().rig.is_virtual()).count();
    match modelled(data) {
        0 if baseline.is_some_and(|old| modelled(old) > 0) => Some(format!("The baseline: {VIRTUAL_NOTICE}")),
        0 => None,
        count if count == data.units.len() => Some(VIRTUAL_NOTICE.to_owned()),
        count => Some(format!("{count} of {} units: {VIRTUAL_NOTICE}", data.units.len())),
    }
}
