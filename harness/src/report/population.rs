//! The units that may be pooled: one chip, in one corner, on one kind of rig.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use serde::Serialize;

use super::attempt::{Attempt, Outcome, Setup};
use super::measurements::{self, Series};
use super::overview::Yield;
use super::units::{Dut, group, group_as_met};
use super::words::printable;
use crate::results::{Layout, Verdict};

/// Each unit counts once, by its last verdict. One without a verdict adds no value.
#[derive(Serialize)]
pub struct Population<'a> {
    pub label: String,
    #[serde(flatten)]
    pub setup: &'a Setup,
    #[serde(rename = "yield")]
    pub total: Yield,
    pub tests: Vec<Tally<'a>>,
    pub measurements: Vec<Series<'a>>,
    pub layout: Option<Layout>,
    pub bad_cells: Vec<CellCount>,
    pub sweep: Vec<SweepStep>,
    pub observations: Vec<Observed<'a>>,
}

#[derive(Serialize)]
pub struct Tally<'a> {
    pub name: &'a str,
    pub pass: usize,
    /// Those of the passes that checked nothing.
    pub observed: usize,
    pub fail: usize,
    pub skip: usize,
    pub error: usize,
}

#[derive(Serialize)]
pub struct CellCount {
    pub seg: u8,
    pub com: u8,
    pub units: usize,
}

#[derive(Serialize)]
pub struct SweepStep {
    pub pin: String,
    pub pulse_ns: u32,
    pub least_ns: u32,
    pub units: usize,
    pub worked: usize,
}

#[derive(Serialize)]
pub struct Observed<'a> {
    pub test: &'a str,
    pub name: &'a str,
    /// Each value with the number of units that showed it, the commonest first.
    pub values: Vec<(&'a str, usize)>,
}

impl Setup {
    pub fn label(&self) -> String {
        let rig = self.rig.is_virtual().then(|| format!("virtual ({})", self.rig));
        let parts = [&*self.chip, &*self.corner_with_basis, rig.as_deref().unwrap_or_default()];
        parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
    }
}

pub fn split(units: &[Dut]) -> Vec<Population<'_>> {
    group(units, |&unit| unit.setup()).iter().map(|units| population(units)).collect()
}

fn population<'a>(units: &[&'a Dut]) -> Population<'a> {
    let setup = units[0].setup();
    let judged: Vec<_> = units.iter().map(|u| u.last()).filter(|last| last.outcome.is_verdict()).collect();
    let valid = units.iter().filter(|unit| unit.last().outcome != Outcome::Void);
    let runs = valid.flat_map(|&unit| unit.last().tests.iter().map(move |test| (unit, test)));
    let mut tests = Vec::new();
    let mut measurements = Vec::new();
    for mut runs in group_as_met(runs, |&(_, test)| &test.name) {
        let tally = |verdict| runs.iter().filter(|(_, test)| test.verdict == verdict).count();
        tests.push(Tally {
            name: &runs[0].1.name,
            pass: tally(Verdict::Pass),
            observed: runs.iter().filter(|(_, test)| test.only_observed).count(),
            fail: tally(Verdict::Fail),
            skip: tally(Verdict::Skip),
            error: tally(Verdict::Error),
        });
        runs.retain(|(unit, test)| unit.last().outcome.is_verdict() && test.verdict != Verdict::Error);
        if !runs.is_empty() {
            measurements.extend(measurements::pool(&runs));
        }
    }
    Population {
        label: setup.label(),
        setup,
        total: Yield::of(units.iter().copied()),
        tests,
        measurements,
        layout: judged.iter().find_map(|attempt| attempt.layout),
        bad_cells: bad_cells(&judged),
        sweep: sweep(&judged),
        observations: observations(&judged),
    }
}

pub fn bad_cells(attempts: &[&Attempt]) -> Vec<CellCount> {
    let cells = group(attempts.iter().flat_map(|attempt| &attempt.bad_cells), |&&cell| cell);
    cells.iter().map(|same| CellCount { seg: same[0].0, com: same[0].1, units: same.len() }).collect()
}

pub fn sweep(attempts: &[&Attempt]) -> Vec<SweepStep> {
    let points = attempts.iter().flat_map(|attempt| &attempt.sweep);
    let widths: BTreeSet<_> = points.map(|point| (&point.pin, point.least_ns, point.pulse_ns)).collect();
    let steps = widths.into_iter().map(|(pin, least_ns, pulse_ns)| {
        let works = |attempt: &&Attempt| {
            let mut own =
                attempt.sweep.iter().filter(|point| (&point.pin, point.least_ns) == (pin, least_ns));
            let tried = own.clone().find(|point| point.pulse_ns == pulse_ns);
            // A sweep stops at its first failure. Leaving such a unit out would count only the survivors.
            tried
                .or_else(|| own.find(|point| point.pulse_ns > pulse_ns && !point.works))
                .map(|point| point.works)
        };
        let known: Vec<_> = attempts.iter().filter_map(works).collect();
        let worked = known.iter().filter(|&&works| works).count();
        SweepStep { pin: printable(pin), pulse_ns, least_ns, units: known.len(), worked }
    });
    steps.collect()
}

fn observations<'a>(attempts: &[&'a Attempt]) -> Vec<Observed<'a>> {
    let all = attempts.iter().flat_map(|&attempt| &attempt.observations);
    let points = group_as_met(all, |&seen| (&seen.test, &seen.name)).into_iter().map(|same| {
        let by_value = group(same.iter().copied(), |&seen| &seen.value);
        let mut values: Vec<_> = by_value.iter().map(|equal| (&*equal[0].value, equal.len())).collect();
        values.sort_by_key(|&(_, units)| Reverse(units));
        Observed { test: &same[0].test, name: &same[0].name, values }
    });
    points.collect()
}
