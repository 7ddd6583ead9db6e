//! Pools each measurement's values over the units of one population.

use serde::Serialize;

use super::attempt::{Reading, Test};
use super::stats::Sample;
use super::units::{Dut, group_as_met};

/// With more sets of limits than this they follow the unit, and splitting by them would leave no series.
const MOST_LIMIT_SETS: usize = 4;

/// A value, and the unit that it was measured on.
pub type Point<'a> = (&'a Dut, f64);

/// One measurement of many units, under one set of limits.
#[derive(Serialize)]
pub struct Series<'a> {
    pub test: &'a str,
    pub name: &'a str,
    pub unit: &'a str,
    pub min: Option<f64>,
    pub max: Option<f64>,
    /// Each unit had its own limits, so none is given here.
    pub limits_vary: bool,
    pub source: &'a str,
    /// How many values there are.
    pub n: usize,
    /// Units whose signal never came.
    pub absent: usize,
    pub failed: usize,
    pub marginal: usize,
    pub mean: Option<f64>,
    pub deviation: Option<f64>,
    pub lowest: Option<f64>,
    pub highest: Option<f64>,
    pub cpk: Option<f64>,
    pub cpk_withheld: Option<&'static str>,
    #[serde(skip)]
    pub points: Vec<Point<'a>>,
}

impl Series<'_> {
    pub fn values(&self) -> Vec<f64> {
        self.points.iter().map(|&(_, value)| value).collect()
    }
}

pub fn pool<'a>(same_test: &[(&'a Dut, &'a Test)]) -> Vec<Series<'a>> {
    let test = &*same_test[0].1.name;
    let readings = same_test.iter().flat_map(|&(unit, test)| test.readings.iter().map(move |r| (unit, r)));
    let mut all = Vec::new();
    for readings in group_as_met(readings, |&(_, reading)| (&reading.spec.name, &reading.spec.unit)) {
        let by_limits = group_as_met(readings.iter().copied(), |(_, reading)| reading.spec.limit_bits());
        if by_limits.len() > MOST_LIMIT_SETS {
            all.push(series(test, &readings, true));
        } else {
            all.extend(by_limits.iter().map(|readings| series(test, readings, false)));
        }
    }
    all
}

fn series<'a>(test: &'a str, readings: &[(&'a Dut, &'a Reading)], limits_vary: bool) -> Series<'a> {
    let spec = &readings[0].1.spec;
    let (min, max) = if limits_vary { (None, None) } else { (spec.min, spec.max) };
    let points: Vec<_> =
        readings.iter().filter_map(|&(unit, reading)| Some((unit, reading.value?))).collect();
    let sample = Sample::of(&points.iter().map(|&(_, value)| value).collect::<Vec<_>>());
    let cpk = match sample {
        None => Err("no value"),
        Some(_) if limits_vary => Err("limits vary"),
        Some(sample) => sample.cpk(min, max),
    };
    Series {
        test,
        name: &spec.name,
        unit: &spec.unit,
        min,
        max,
        limits_vary,
        source: &spec.source,
        n: points.len(),
        absent: readings.len() - points.len(),
        failed: readings.iter().filter(|(_, reading)| !reading.passes).count(),
        marginal: readings.iter().filter(|(_, reading)| reading.marginal).count(),
        mean: sample.map(|sample| sample.mean),
        deviation: sample.and_then(|sample| sample.deviation),
        lowest: sample.map(|sample| sample.lowest),
        highest: sample.map(|sample| sample.highest),
        cpk: cpk.ok(),
        cpk_withheld: cpk.err(),
        points,
    }
}
