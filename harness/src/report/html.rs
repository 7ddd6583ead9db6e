//! The HTML page: chooses what to show, draws it, and fills the templates. They escape all text.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;

use anyhow::{Context, Result};
use minijinja::{Environment, UndefinedBehavior, Value, context};

use super::attempt::{Attempt, Outcome};
use super::drift::Pair;
use super::measurements::Series;
use super::overview::first_cause;
use super::population::{self, Population, SweepStep};
use super::stats::EXACT_LIMIT;
use super::svg::{self, Histogram};
use super::units::{Dut, group_as_met};
use super::{Dataset, Report, words};
use crate::fixtures::LcdPin;
use crate::results::{TestRecord, Verdict, Waveform, store};

const TEMPLATES: [(&str, &str); 6] = [
    ("report.html", include_str!("templates/report.html")),
    ("parts.html", include_str!("templates/parts.html")),
    ("drift.html", include_str!("templates/drift.html")),
    ("failure.html", include_str!("templates/failure.html")),
    ("population.html", include_str!("templates/population.html")),
    ("report.css", include_str!("templates/report.css")),
];

// These keep the page of a bad lot readable. It says what they cut.
const MOST_FAILURES: usize = 20;
const MOST_TESTS_OF_A_FAILURE: usize = 8;
const MOST_PINS_OF_A_TEST: usize = 6;
const MOST_LARGE_PLOTS: usize = 6;
const MOST_STEADY_SHIFTS: usize = 5;

/// The usual least Cpk of a capable process.
const GOOD_CPK: f64 = 1.33;

pub fn write(report: &Report, data: &Dataset, out: &mut dyn Write) -> Result<()> {
    let mut env = Environment::new();
    env.set_undefined_behavior(UndefinedBehavior::SemiStrict);
    env.set_trim_blocks(true);
    env.set_lstrip_blocks(true);
    let or_dash = |text: Option<String>| text.unwrap_or_else(|| "–".to_owned());
    env.add_filter("number", move |value: Option<f64>| or_dash(value.map(words::number)));
    env.add_filter("rough", move |value: Option<f64>| or_dash(value.map(|v| words::significant(v, 3))));
    env.add_filter("percent", move |value: Option<f64>| or_dash(value.map(words::percent)));
    env.add_filter("change", move |value: Option<f64>| or_dash(value.map(|v| format!("{:+.1}%", v * 100.0))));
    env.add_filter("cpk", |value: f64| if value > 99.0 { "> 99".to_owned() } else { format!("{value:.2}") });
    env.add_filter("count", |n: usize, noun: &str| words::count(n, noun));
    env.add_filter("some", |items: Vec<String>, most: usize| words::some_of(&items, most));
    env.add_filter("prose", |text: Option<&str>| words::prose(text.unwrap_or_default()));
    env.add_function("limits", words::limits);
    env.add_function("pareto_bar", svg::pareto_bar);
    for (name, source) in TEMPLATES {
        env.add_template(name, source)?;
    }

    let failed: Vec<_> = data
        .units
        .iter()
        .filter_map(|unit| Some((unit, unit.failure().filter(|failure| failure.is_stored)?)))
        .collect();
    let page = context! {
        report,
        troubled => report.troubled(),
        amendments => report.decisions(false),
        lists => report.decisions(true),
        untested => report.untested(),
        good_cpk => GOOD_CPK,
        matrix => matrix(&report.populations),
        pairs => report.comparison.iter().flat_map(|c| &c.pairs).map(pair).collect::<Value>(),
        failures => examples(&failed).map(|&(unit, attempt)| failure(unit, attempt)).collect::<Result<Value>>()?,
        ever_failed => failed.len(),
        populations => report.populations.iter().map(population).collect::<Value>(),
    };
    env.get_template("report.html")?.render_captured_to(page, out)?;
    Ok(())
}

/// A row for each test, with a tally for each population that ran it.
fn matrix(populations: &[Population]) -> Value {
    let tallies =
        populations.iter().enumerate().flat_map(|(column, p)| p.tests.iter().map(move |t| (column, t)));
    let rows = group_as_met(tallies, |(_, tally)| tally.name).into_iter().map(|row| {
        let by_column: BTreeMap<_, _> = row.iter().copied().collect();
        let cells: Vec<_> = (0..populations.len()).map(|column| by_column.get(&column)).collect();
        context! { name => row[0].1.name, cells }
    });
    rows.collect()
}

fn pair(pair: &Pair) -> Value {
    let drifted = pair.shifts.iter().filter(|shift| shift.drifted).count();
    let moved = pair.shifts.iter().filter(|shift| shift.shift != 0.0).take(drifted + MOST_STEADY_SHIFTS);
    let rows = moved.map(|shift| {
        let (values, baseline) = (&shift.current.values, &shift.baseline.values);
        context! { shift, plot => Histogram { values, baseline, min: shift.min, max: shift.max }.small() }
    });
    context! { about => pair, drifted, rows => rows.collect::<Value>() }
}

fn population(population: &Population) -> Value {
    let plot = |series: &Series, draw: fn(&Histogram) -> Value| {
        let histogram =
            Histogram { values: &series.values(), baseline: &[], min: series.min, max: series.max };
        context! { series, plot => draw(&histogram) }
    };
    let all = &population.measurements;
    let mut notable: Vec<_> = all
        .iter()
        .filter(|s| s.n > 1 && s.cpk_withheld != Some(EXACT_LIMIT))
        .filter(|s| s.failed + s.marginal > 0 || s.cpk.is_some_and(|c| c < GOOD_CPK))
        .collect();
    let cpk = |series: &Series| series.cpk.unwrap_or(f64::MAX);
    notable.sort_by(|a, b| b.failed.cmp(&a.failed).then(cpk(a).total_cmp(&cpk(b))));
    // A slow clock moves every tap alike: one of each family first.
    let notable = interleave(group_as_met(notable, |&series| series.name.split('.').next()));

    // A histogram of one repeated good value says nothing that the value does not.
    let (constant, varying): (Vec<_>, Vec<_>) =
        all.iter().partition(|s| s.n > 1 && s.lowest == s.highest && s.absent + s.failed + s.marginal == 0);
    let sources: Vec<_> =
        group_as_met(all.iter().map(|s| s.source).filter(|s| !s.is_empty()), |&source| source)
            .iter()
            .map(|same| same[0])
            .collect();
    context! {
        about => population,
        notable => notable.iter().take(MOST_LARGE_PLOTS).map(|s| plot(s, |h| h.large())).collect::<Value>(),
        varying => varying.iter().map(|s| plot(s, |h| h.small())).collect::<Value>(),
        constant,
        source_numbers => sources.iter().copied().zip(1..).collect::<BTreeMap<&str, usize>>(),
        sources,
        ram_map => (!population.bad_cells.is_empty()).then(|| svg::ram_map(population.layout, &population.bad_cells)),
        sweeps => sweeps(&population.sweep),
    }
}

fn sweeps(steps: &[SweepStep]) -> Value {
    steps.chunk_by(|a, b| (&a.pin, a.least_ns) == (&b.pin, b.least_ns)).map(svg::sweep).collect()
}

/// The first of each group, then the second of each, and so on.
fn interleave<T>(groups: Vec<Vec<T>>) -> Vec<T> {
    let mut ranked: Vec<_> = groups.into_iter().flat_map(|group| group.into_iter().enumerate()).collect();
    ranked.sort_by_key(|&(rank, _)| rank);
    ranked.into_iter().map(|(_, item)| item).collect()
}

/// The failures to show in full: every cause has an example before any has a second.
fn examples<'a, 'b>(
    failed: &'a [(&'b Dut, &'b Attempt)],
) -> impl Iterator<Item = &'a (&'b Dut, &'b Attempt)> {
    let mut chosen = interleave(group_as_met(0..failed.len(), |&place| first_cause(failed[place].1)));
    chosen.truncate(MOST_FAILURES);
    chosen.sort_unstable();
    chosen.into_iter().map(|place| &failed[place])
}

fn failure(unit: &Dut, attempt: &Attempt) -> Result<Value> {
    let file = &attempt.run.file;
    let results = store::load(file)?;
    let stored = results.units.get(attempt.index).filter(|stored| stored.verdict == Verdict::Fail);
    let stored =
        stored.with_context(|| format!("{} changed while it was read: try again", file.display()))?;

    let (failed, others): (Vec<_>, Vec<_>) =
        stored.tests.iter().partition(|test| test.verdict == Verdict::Fail);
    // One bad bit fails a dozen tests in the same words.
    let alike = group_as_met(failed.iter().copied(), |&test| test.reason.as_ref().unwrap_or(&test.name));
    let (shown, cut) = alike.split_at(alike.len().min(MOST_TESTS_OF_A_FAILURE));
    let tests = shown.iter().map(|same| {
        let test = same[0];
        let outside: Vec<_> = test.measurements.iter().filter(|measurement| !measurement.passes()).collect();
        let also: Vec<_> = same[1..].iter().map(|test| &test.name).collect();
        context! { name => test.name, reason => test.reason, outside, also, diff => test.snapshot_diff }
    });
    let cells = population::bad_cells(&[attempt]);
    let wrong_bits: BTreeSet<_> = stored.tests.iter().flat_map(|test| &test.bad_cells).collect();
    let sweep_failed = failed.iter().any(|test| !test.sweep.is_empty());
    Ok(context! {
        name => unit.name,
        lot => attempt.lot.as_deref(),
        label => attempt.setup.label(),
        attempt => attempt.number,
        passed_later => unit.last().outcome == Outcome::Pass,
        reason => attempt.reason.as_deref(),
        faults => stored.faults,
        file => words::printable(&file.to_string_lossy()),
        tests => tests.collect::<Value>(),
        more_tests => cut.iter().flatten().map(|test| test.name.as_str()).collect::<Value>(),
        ram_map => (!cells.is_empty()).then(|| svg::ram_map(attempt.layout, &cells)),
        wrong_bits,
        sweeps => sweep_failed.then(|| sweeps(&population::sweep(&[attempt]))),
        waveforms => waveforms(&failed, &others),
    })
}

/// The waveforms of each test that shows a pin not yet shown. Where some LCD pins failed, tests that
/// passed add no others.
fn waveforms(failed: &[&TestRecord], others: &[&TestRecord]) -> Value {
    let drawn = failed.iter().flat_map(|test| &test.waveforms).filter_map(|wave| LcdPin::named(&wave.pin));
    let cells = failed.iter().flat_map(|test| &test.bad_cells);
    let blamed = BTreeSet::from_iter(
        drawn.chain(cells.flat_map(|cell| [LcdPin::Com(cell.com), LcdPin::Seg(cell.seg)])),
    );
    let is_relevant = |wave: &Waveform| {
        blamed.is_empty() || LcdPin::named(&wave.pin).is_none_or(|pin| blamed.contains(&pin))
    };
    let mut shown = BTreeSet::new();
    let plots = failed.iter().chain(others).filter_map(|test| {
        let all: Vec<_> =
            test.waveforms.iter().filter(|wave| !wave.points.is_empty() && is_relevant(wave)).collect();
        let waves = &all[..all.len().min(MOST_PINS_OF_A_TEST)];
        let before = shown.len();
        shown.extend(waves.iter().map(|wave| &wave.pin));
        (shown.len() > before).then(|| {
            let more_pins = all.len() - waves.len();
            context! { test => test.name, verdict => test.verdict, more_pins, plot => svg::waveforms(waves) }
        })
    });
    plots.take(MOST_TESTS_OF_A_FAILURE).collect()
}
