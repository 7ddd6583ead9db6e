//! Compares results with a baseline, to show what moved while staying inside its limits.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use anyhow::{Result, ensure};
use serde::Serialize;

use super::measurements::{Point, Series};
use super::overview::Yield;
use super::population::{Observed, Population};
use super::stats::{self, Sample};
use super::units::group;
use super::words;
use crate::snapshots::observations_differ;

/// A smaller shift is not worth a look, however certain. As a fraction of [`scale`].
const LEAST_SHIFT: f64 = 0.02;
/// With 200 steady measurements, chance flags one in at most 1 comparison of 50.
const MOST_P: f64 = 0.0001;
/// With fewer units on either side, their spread is unknown.
const LEAST_FOR_TEST: usize = 5;

#[derive(Serialize)]
pub struct Comparison {
    pub drifted: usize,
    pub compared: usize,
    pub pairs: Vec<Pair>,
    /// Populations on either side that have no counterpart.
    pub unmatched: Vec<String>,
}

/// One population against its counterpart in the baseline.
#[derive(Serialize)]
pub struct Pair {
    pub label: String,
    pub baseline_label: String,
    /// The baseline is of another part, as when a second source is qualified.
    pub different_parts: bool,
    #[serde(rename = "yield")]
    pub total: Yield,
    pub baseline_yield: Yield,
    /// Those that drifted first, and the largest first.
    pub shifts: Vec<Shift>,
    /// Measurements that have values on one side only.
    pub not_compared: Vec<String>,
    /// Between different parts: the open points on which they behave differently.
    pub observations: Vec<Difference>,
}

/// All the units of one side showed one thing, and all those of the other another.
#[derive(Serialize)]
pub struct Difference {
    pub name: String,
    pub baseline: String,
    pub current: String,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    Paired,
    Welch,
    SizeOnly,
}

#[derive(Serialize)]
pub struct Shift {
    pub test: String,
    pub name: String,
    pub unit: String,
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub limits_changed: bool,
    /// Values that meet their own limits, and would have failed the baseline's.
    pub outside_baseline_limits: usize,
    pub baseline: Side,
    pub current: Side,
    /// Of the mean.
    pub shift: f64,
    /// The shift as a fraction of the baseline's mean.
    pub of_mean: Option<f64>,
    /// The shift as a fraction of [`scale`]; absent where that is zero.
    pub of_scale: Option<f64>,
    pub method: Method,
    pub drifted: bool,
}

/// The figures leave out rejects, and in a paired test units without a partner; `values` holds all.
#[derive(Serialize)]
pub struct Side {
    pub n: usize,
    pub mean: f64,
    pub deviation: Option<f64>,
    pub failed: usize,
    #[serde(skip)]
    pub values: Vec<f64>,
}

pub fn compare(current: &[Population], baseline: &[Population]) -> Result<Comparison> {
    let mut pairs = Vec::new();
    let mut unmatched = Vec::new();
    for new in current {
        match counterpart(new, current, baseline) {
            Some(old) => pairs.push(pair(new, old)),
            None => unmatched.push(new.label.clone()),
        }
    }
    let unused = baseline.iter().filter(|old| pairs.iter().all(|pair| pair.baseline_label != old.label));
    unmatched.extend(unused.map(|old| format!("{} (baseline)", old.label)));

    let shifts = || pairs.iter().flat_map(|pair| &pair.shifts);
    let labels = |side: &[Population]| side.iter().map(|p| format!("[{}]", p.label)).collect::<Vec<_>>();
    ensure!(
        shifts().next().is_some(),
        "the results, of {}, and the baseline, of {}, have no measurement in common: name a baseline of the \
         same plan, and of the same chip or of one other part with as many COM pins",
        words::some_of(&labels(current), 3),
        words::some_of(&labels(baseline), 3),
    );
    let drifted = shifts().filter(|shift| shift.drifted).count();
    Ok(Comparison { drifted, compared: shifts().count(), pairs, unmatched })
}

/// The same chip in the same corner; or in another, where each side has only one. Where each side is all of one
/// part, the baseline's stands for the same chip, unless its LCD drive, and with that its clock, is another.
fn counterpart<'a, 'b>(
    new: &Population,
    current: &[Population],
    baseline: &'a [Population<'b>],
) -> Option<&'a Population<'b>> {
    let is_one_part = |side: &[Population]| side.iter().all(|each| each.setup.chip == side[0].setup.chip);
    let commons = |side: &[Population]| side.iter().find_map(|each| Some(each.layout?.commons));
    let is_second_source = is_one_part(current)
        && is_one_part(baseline)
        && commons(current).is_some_and(|count| Some(count) == commons(baseline));
    let same_chip = || baseline.iter().filter(|old| is_second_source || old.setup.chip == new.setup.chip);
    let only_one = same_chip().count() == 1
        && current.iter().filter(|other| other.setup.chip == new.setup.chip).count() == 1;
    same_chip()
        .find(|old| (&old.setup.corner, old.setup.rig) == (&new.setup.corner, new.setup.rig))
        .or_else(|| same_chip().find(|old| only_one || old.setup.corner == new.setup.corner))
}

fn pair(new: &Population, old: &Population) -> Pair {
    let different_parts = new.setup.chip != old.setup.chip;
    let mut shifts = Vec::new();
    let mut not_compared = Vec::new();
    let sides = new.measurements.iter().map(|s| (true, s)).chain(old.measurements.iter().map(|s| (false, s)));
    for same in group(sides.filter(|(_, s)| s.n > 0), |(_, s)| (s.test, s.name, s.unit)) {
        let (news, olds): (Vec<_>, Vec<_>) = same.iter().copied().partition(|&(is_new, _)| is_new);
        if news.is_empty() || olds.is_empty() {
            not_compared.push(same[0].1.name.to_owned());
            continue;
        }
        for (_, new) in news {
            let (_, old) = olds.iter().find(|(_, old)| same_limits(new, old)).unwrap_or(&olds[0]);
            shifts.extend(shift(new, old, different_parts));
        }
    }
    shifts.sort_by(|a, b| {
        b.drifted.cmp(&a.drifted).then(size(b.shift, b.of_scale).total_cmp(&size(a.shift, a.of_scale)))
    });
    Pair {
        label: new.label.clone(),
        baseline_label: old.label.clone(),
        different_parts,
        total: new.total,
        baseline_yield: old.total,
        shifts,
        not_compared,
        observations: if different_parts { differences(new, old) } else { Vec::new() },
    }
}

fn differences(new: &Population, old: &Population) -> Vec<Difference> {
    let difference = |seen: &Observed| {
        let before = old.observations.iter().find(|old| (old.test, old.name) == (seen.test, seen.name))?;
        let (&[(baseline, _)], &[(current, _)]) = (&before.values[..], &seen.values[..]) else { return None };
        observations_differ(seen.name, baseline, current).then(|| Difference {
            name: seen.name.to_owned(),
            baseline: baseline.to_owned(),
            current: current.to_owned(),
        })
    };
    new.observations.iter().filter_map(difference).collect()
}

fn limits(series: &Series) -> RangeInclusive<f64> {
    series.min.unwrap_or(f64::MIN)..=series.max.unwrap_or(f64::MAX)
}

fn same_limits(a: &Series, b: &Series) -> bool {
    (a.min, a.max) == (b.min, b.max)
}

/// What a shift is weighed against: the window between the limits, the one limit, or the old mean.
fn scale(series: &Series, old_mean: f64) -> f64 {
    match (series.min, series.max) {
        (Some(min), Some(max)) => max - min,
        (min, max) => min.or(max).unwrap_or(old_mean).abs(),
    }
}

/// Where the scale is zero, any shift is a large one.
fn size(shift: f64, of_scale: Option<f64>) -> f64 {
    of_scale.map_or(if shift == 0.0 { 0.0 } else { f64::INFINITY }, f64::abs)
}

fn shift(new: &Series, old: &Series, different_parts: bool) -> Option<Shift> {
    let (new_points, old_points) = (without_rejects(new), without_rejects(old));
    // Two parts' lots may share serial numbers, but never a chip.
    let pairs = paired(&new_points, &old_points).filter(|_| !different_parts);
    let values = |points: &[Point]| points.iter().map(|&(_, value)| value).collect::<Vec<_>>();
    let (after, before) = match &pairs {
        Some(pairs) => pairs.iter().copied().unzip(),
        None => (values(&new_points), values(&old_points)),
    };
    let (after, before) = (Sample::of(&after)?, Sample::of(&before)?);
    let shift = after.mean - before.mean;
    let (method, is_real) = if let Some(pairs) = pairs {
        let differences =
            Sample::of(&pairs.iter().map(|(after, before)| after - before).collect::<Vec<_>>())?;
        (Method::Paired, stats::paired_p(&differences) <= MOST_P)
    } else if after.n.min(before.n) >= LEAST_FOR_TEST {
        (Method::Welch, stats::welch_p(&after, &before) <= MOST_P)
    } else {
        (Method::SizeOnly, true)
    };
    let fraction_of = |whole: f64| (whole != 0.0).then(|| shift / whole.abs());
    let of_scale = fraction_of(scale(new, before.mean));
    let side = |sample: Sample, series: &Series| Side {
        n: sample.n,
        mean: sample.mean,
        deviation: sample.deviation,
        failed: series.failed,
        values: series.values(),
    };
    Some(Shift {
        test: new.test.to_owned(),
        name: new.name.to_owned(),
        unit: new.unit.to_owned(),
        min: new.min,
        max: new.max,
        limits_changed: !same_limits(new, old),
        outside_baseline_limits: new
            .points
            .iter()
            .filter(|(_, value)| limits(new).contains(value) && !limits(old).contains(value))
            .count(),
        baseline: side(before, old),
        current: side(after, new),
        shift,
        of_mean: fraction_of(before.mean),
        of_scale,
        method,
        drifted: is_real && size(shift, of_scale) >= LEAST_SHIFT,
    })
}

/// One broken unit's wild value would hide the drift of all the others, so values outside the limits
/// are set aside, unless they are half or more.
fn without_rejects<'a>(series: &Series<'a>) -> Vec<Point<'a>> {
    let limits = limits(series);
    let inside: Vec<_> = series.points.iter().copied().filter(|(_, value)| limits.contains(value)).collect();
    if inside.len() * 2 > series.n { inside } else { series.points.clone() }
}

/// Each unit against itself, where four in five serial numbers are on both sides. RC clocks differ so
/// much from chip to chip that only this shows a shift of a few percent after a stress test.
fn paired(new: &[Point], old: &[Point]) -> Option<Vec<(f64, f64)>> {
    let (after, before) = (by_serial(new)?, by_serial(old)?);
    let pairs: Vec<_> =
        after.iter().filter_map(|(serial, &value)| Some((value, *before.get(serial)?))).collect();
    (pairs.len() >= LEAST_FOR_TEST && pairs.len() * 5 >= new.len().max(old.len()) * 4).then_some(pairs)
}

/// Nothing, unless each value has a serial number of its own.
fn by_serial<'a>(points: &[Point<'a>]) -> Option<BTreeMap<&'a str, f64>> {
    let values: BTreeMap<_, _> =
        points.iter().filter_map(|&(unit, value)| Some((unit.last().serial.as_deref()?, value))).collect();
    (values.len() == points.len()).then_some(values)
}
