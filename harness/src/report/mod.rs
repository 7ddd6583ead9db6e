//! Turns stored results into evidence: a summary, an HTML page, CSV and STDF.
//!
//! `dataset` reads the files and `units` sorts their attempts into units. [`Report`] holds what is
//! computed from those, and each output format is one module that only presents it.

mod attempt;
pub mod csv;
mod dataset;
mod drift;
pub mod html;
mod measurements;
mod overview;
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

use crate::results::VIRTUAL_NOTICE;
use attempt::Outcome;
use drift::Comparison;
use overview::{Cause, Gap, LotYield, Provenance, UnitRow, Yield};
use population::Population;

/// The version of `report --json` that this release writes.
const FORMAT: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Conclusion {
    Pass,
    Fail,
    /// No unit failed, but one has no verdict or was not reached, or a file is damaged.
    Incomplete,
}

/// Everything that a report says. Its serialised form is `report --json`.
#[derive(Serialize)]
pub struct Report<'a> {
    format: u32,
    verdict: Conclusion,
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
    pareto: Vec<Cause<'a>>,
    comparison: Option<Comparison>,
    populations: Vec<Population<'a>>,
    units: Vec<UnitRow<'a>>,
    provenance: Provenance<'a>,
}

impl<'a> Report<'a> {
    /// Fails only for a baseline that has nothing in common with `data`.
    pub fn new(data: &'a Dataset, baseline: Option<&'a Dataset>) -> Result<Self> {
        let total = Yield::of(&data.units);
        let populations = population::split(&data.units);
        let comparison =
            baseline.map(|old| drift::compare(&populations, &population::split(&old.units))).transpose()?;
        let verdict = if total.failed > 0 {
            Conclusion::Fail
        } else if total.no_verdict + total.untested > 0 || !data.left_out.is_empty() {
            Conclusion::Incomplete
        } else {
            Conclusion::Pass
        };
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
            pareto: overview::pareto(&data.units),
            comparison,
            populations,
            units: data.units.iter().map(UnitRow::of).collect(),
            provenance: Provenance::of(data),
        })
    }

    /// The units with something to explain: failures first, and last those that passed a retest.
    fn troubled(&self) -> Vec<&UnitRow<'a>> {
        let mut units: Vec<_> = self.units.iter().filter(|unit| unit.why.is_some()).collect();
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
