//! What holds for the report as a whole: yield, causes of failure, gaps and the list of units.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::attempt::{Attempt, Outcome, Reading, Setup};
use super::dataset::Dataset;
use super::units::{Dut, group, group_as_met};
use super::words::{count, printable};
use crate::results::{Coverage, Verdict, band, quantity};

/// A unit without a verdict is on neither side of a yield: the rig's faults are not the chip's.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Yield {
    pub units: usize,
    pub passed: usize,
    pub failed: usize,
    pub no_verdict: usize,
    /// With a reason on their lot's record.
    pub skipped: usize,
    /// Listed for a lot, and never reached.
    pub untested: usize,
    pub passed_first_time: usize,
    pub retested: usize,
    /// Fractions of the units with a verdict.
    pub first_pass: Option<f64>,
    #[serde(rename = "final")]
    pub last: Option<f64>,
}

impl Yield {
    pub fn of<'a>(units: impl IntoIterator<Item = &'a Dut>) -> Self {
        let mut total = Self::default();
        let mut lots: BTreeMap<_, (usize, usize)> = BTreeMap::new();
        for unit in units {
            let (listed, met) = lots.entry((unit.setup(), &unit.last().lot)).or_default();
            *listed = unit.attempts.iter().filter_map(|attempt| attempt.lot_size).fold(*listed, usize::max);
            *met += 1;
            total.units += 1;
            let tries = unit.attempts.iter().filter(|attempt| attempt.outcome != Outcome::Skipped);
            total.retested += usize::from(tries.count() > 1);
            let passed_first = unit.first().is_some_and(|first| first.outcome == Outcome::Pass);
            total.passed_first_time += usize::from(passed_first && unit.last().outcome.is_verdict());
            match unit.last().outcome {
                Outcome::Pass => total.passed += 1,
                Outcome::Fail => total.failed += 1,
                Outcome::Skipped => total.skipped += 1,
                _ => total.no_verdict += 1,
            }
        }
        total.untested = lots.into_values().map(|(listed, met)| listed.saturating_sub(met)).sum();
        let judged = total.passed + total.failed;
        let fraction = |good: usize| (judged > 0).then(|| good as f64 / judged as f64);
        Self { first_pass: fraction(total.passed_first_time), last: fraction(total.passed), ..total }
    }

    pub fn headline(&self, damaged_files: usize) -> String {
        let units = count(self.units, "unit");
        let mut text = match self.failed {
            0 => format!("{} of {units} passed", self.passed),
            failed => format!("{failed} of {units} failed"),
        };
        if self.no_verdict > 0 {
            text += &format!("; {} without a verdict", self.no_verdict);
        }
        if self.skipped > 0 {
            text += &format!("; {} skipped", self.skipped);
        }
        if self.untested > 0 {
            text += &format!("; {} more not tested yet", self.untested);
        }
        if damaged_files > 0 {
            text += &format!("; {} left out", count(damaged_files, "damaged file"));
        }
        text
    }
}

#[derive(Serialize)]
pub struct LotYield<'a> {
    #[serde(flatten)]
    pub setup: &'a Setup,
    pub lot: Option<&'a str>,
    #[serde(rename = "yield")]
    pub total: Yield,
}

pub fn lots(units: &[Dut]) -> Vec<LotYield<'_>> {
    let lots = group(units, |&unit| (unit.setup(), &unit.last().lot)).into_iter();
    lots.map(|units| LotYield {
        setup: units[0].setup(),
        lot: units[0].last().lot.as_deref(),
        total: Yield::of(units),
    })
    .collect()
}

/// One bar of the Pareto chart.
#[derive(Serialize)]
pub struct Cause<'a> {
    pub test: &'a str,
    /// The units that failed this test before any other. These add up to the failed units.
    pub first: usize,
    /// The units that failed it at all.
    pub units: usize,
}

/// The name under which a failure is counted: one defect often fails many tests.
pub fn first_cause(attempt: &Attempt) -> &str {
    attempt.failed_tests().next().map_or("(no test)", |test| &test.name)
}

pub fn pareto(units: &[Dut]) -> Vec<Cause<'_>> {
    let mut counts: BTreeMap<&str, (usize, usize)> = BTreeMap::new();
    for attempt in units.iter().map(Dut::last).filter(|attempt| attempt.outcome == Outcome::Fail) {
        let first = first_cause(attempt);
        counts.entry(first).or_default().0 += 1;
        for test in attempt.failed_tests().map(|test| &*test.name).chain([first]).collect::<BTreeSet<_>>() {
            counts.entry(test).or_default().1 += 1;
        }
    }
    let mut causes: Vec<_> =
        counts.into_iter().map(|(test, (first, units))| Cause { test, first, units }).collect();
    causes.sort_by_key(|cause| Reverse((cause.first, cause.units)));
    causes
}

/// One reason why the verdict covers less than a reader might think.
#[derive(Serialize)]
pub struct Gap<'a> {
    pub reason: String,
    pub tests: Vec<&'a str>,
    pub chips: Vec<&'a str>,
    pub units: usize,
}

/// A unit that failed may have stopped early, so the passes speak where there are any.
pub fn coverage_clause(units: &[Dut]) -> String {
    let least = |outcome| {
        let attempts = units.iter().map(Dut::last).filter(|attempt| attempt.outcome == outcome);
        Coverage::least_of(attempts.filter_map(|attempt| attempt.coverage.as_deref()))
    };
    least(Outcome::Pass)
        .or_else(|| least(Outcome::Fail))
        .map(|words| format!("; {words}"))
        .unwrap_or_default()
}

pub fn skipped_tests(units: &[Dut]) -> Vec<Gap<'_>> {
    gaps(units, |attempt| {
        let skipped = attempt.tests.iter().filter(|test| test.verdict == Verdict::Skip).map(|test| {
            let reason =
                if test.not_for_part { Some("they are for other parts") } else { test.reason.as_deref() };
            (reason.unwrap_or("no reason was recorded"), Some(&*test.name))
        });
        skipped.chain(attempt.unseen_pins.as_deref().map(|words| (words, None)))
    })
}

pub fn changed_limits(units: &[Dut]) -> Vec<Gap<'_>> {
    gaps(units, |attempt| attempt.changed_limits.iter().map(|change| (&**change, None)))
}

/// Each measurement that was close to a limit, with its most extreme such values.
pub fn marginal_values(units: &[Dut]) -> Vec<Gap<'_>> {
    let readings = units.iter().flat_map(|unit| {
        let all = unit.last().tests.iter().flat_map(|test| &test.readings);
        all.filter(|reading| reading.marginal).map(move |reading| (&*unit.setup().chip, reading))
    });
    let groups =
        group_as_met(readings, |&(_, reading)| (&reading.spec.name, reading.spec.limit_bits())).into_iter();
    let in_words = |same: Vec<(&str, &Reading)>| {
        let (spec, values) = (&same[0].1.spec, || same.iter().filter_map(|(_, reading)| reading.value));
        let [lowest, highest] = [values().reduce(f64::min), values().reduce(f64::max)];
        let seen = if lowest == highest {
            quantity(lowest.unwrap_or_default(), &spec.unit)
        } else {
            band(lowest, highest, &spec.unit)
        };
        format!("{} is {seen}, against {}", spec.name, band(spec.min, spec.max, &spec.unit))
    };
    groups
        .map(|same| Gap {
            chips: distinct(same.iter().map(|&(chip, _)| chip)),
            units: same.len(),
            tests: Vec::new(),
            reason: in_words(same),
        })
        .collect()
}

pub fn caveats(units: &[Dut]) -> Vec<Gap<'_>> {
    gaps(units, |attempt| attempt.caveats.iter().map(|caveat| (&**caveat, None)))
}

fn gaps<'a, I>(units: &'a [Dut], reasons_and_tests: impl Fn(&'a Attempt) -> I) -> Vec<Gap<'a>>
where
    I: Iterator<Item = (&'a str, Option<&'a str>)>,
{
    let all = units.iter().enumerate().flat_map(|(place, unit)| {
        reasons_and_tests(unit.last()).map(move |(reason, test)| (reason, test, place))
    });
    // Fifteen chips that each lack a pin are one gap, not fifteen.
    let chip = |place: usize| &*units[place].setup().chip;
    let general = |reason: &str, place| reason.replace(&format!("the {}", chip(place)), "the chip");
    let gaps = group_as_met(all, |&(reason, _, place)| general(reason, place)).into_iter().map(|cases| {
        let places: BTreeSet<_> = cases.iter().map(|&(.., place)| place).collect();
        let chips = distinct(places.iter().map(|&place| chip(place)));
        let (reason, _, place) = cases[0];
        Gap {
            reason: if chips.len() > 1 { general(reason, place) } else { reason.to_owned() },
            tests: distinct(cases.iter().filter_map(|&(_, test, _)| test)),
            chips,
            units: places.len(),
        }
    });
    let mut gaps: Vec<_> = gaps.collect();
    gaps.sort_by_key(|gap| Reverse(gap.units));
    gaps
}

fn distinct<'a>(texts: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut seen = BTreeSet::new();
    texts.filter(|text| !text.is_empty() && seen.insert(*text)).collect()
}

#[derive(Serialize)]
pub struct UnitRow<'a> {
    pub name: &'a str,
    pub serial: Option<&'a str>,
    pub lot: Option<&'a str>,
    #[serde(flatten)]
    pub setup: &'a Setup,
    pub verdict: Outcome,
    pub coverage: Option<&'a Coverage>,
    pub attempts: Vec<Outcome>,
    /// Why it has not passed, or why it failed before it passed.
    pub why: Option<String>,
    pub failed_tests: Vec<&'a str>,
    pub marginal: Vec<&'a str>,
    pub seed: Option<u64>,
    pub faults: Vec<&'a str>,
    pub bench_time_s: f64,
    pub started: &'a str,
    pub file: String,
}

impl<'a> UnitRow<'a> {
    pub fn of(unit: &'a Dut) -> Self {
        let last = unit.last();
        let readings = last.tests.iter().flat_map(|test| &test.readings);
        Self {
            name: &unit.name,
            serial: last.serial.as_deref(),
            lot: last.lot.as_deref(),
            setup: &last.setup,
            verdict: last.outcome,
            coverage: last.coverage.as_deref(),
            attempts: unit.attempts.iter().map(|attempt| attempt.outcome).collect(),
            why: match last.outcome {
                Outcome::Pass => {
                    unit.failure().map(|failure| format!("passed a retest after {}", why(failure)))
                }
                _ => Some(why(last)),
            },
            failed_tests: last.failed_tests().map(|test| &*test.name).collect(),
            marginal: readings
                .filter(|reading| reading.marginal)
                .map(|reading| &*reading.spec.name)
                .collect(),
            seed: last.seed,
            faults: last.faults.iter().map(|fault| &**fault).collect(),
            bench_time_s: last.bench_time_s,
            started: &last.run.started,
            file: printable(&last.run.file.to_string_lossy()),
        }
    }
}

fn why(attempt: &Attempt) -> String {
    let blamed = if attempt.outcome == Outcome::Fail { Verdict::Fail } else { Verdict::Error };
    let mut tests =
        attempt.tests.iter().filter(|test| test.verdict == blamed && attempt.outcome != Outcome::Void);
    let Some(test) = tests.next() else {
        let cut_short = attempt.outcome == Outcome::Incomplete;
        let unknown = if cut_short { "the run was cut short" } else { "no reason was recorded" };
        return attempt.reason.as_deref().unwrap_or(unknown).to_owned();
    };
    let reason = test.reason.as_deref().or(attempt.reason.as_deref()).unwrap_or("no reason was recorded");
    // A reason lists every finding; a line has room for the first.
    let reason = reason.split_once("; ").map_or(reason.to_owned(), |(first, _)| format!("{first}; ..."));
    match tests.count() {
        0 => format!("{}: {reason}", test.name),
        more => format!("{}: {reason} (and {})", test.name, count(more, "more test")),
    }
}

/// Where the results come from.
#[derive(Serialize)]
pub struct Provenance<'a> {
    pub files: usize,
    pub attempts: usize,
    pub chips: Vec<&'a str>,
    pub lots: Vec<&'a str>,
    pub plans: Vec<&'a str>,
    pub rigs: Vec<&'a str>,
    pub firmware: Vec<&'a str>,
    pub operators: Vec<&'a str>,
    pub segrig: Vec<&'a str>,
    pub first_started: Option<&'a str>,
    pub last_started: Option<&'a str>,
}

impl<'a> Provenance<'a> {
    pub fn of(data: &'a Dataset) -> Self {
        let attempts =
            || data.units.iter().flat_map(|unit| &unit.attempts).filter(|attempt| attempt.is_stored);
        let all = |field: fn(&'a Attempt) -> Option<&'a str>| distinct(attempts().filter_map(field));
        let times = all(|attempt| Some(&attempt.run.started));
        Self {
            files: data.files_read,
            attempts: attempts().count(),
            chips: all(|attempt| Some(&attempt.setup.chip)),
            lots: all(|attempt| attempt.lot.as_deref()),
            plans: distinct(
                data.units.iter().flat_map(|unit| &unit.attempts).map(|attempt| &*attempt.run.plan),
            ),
            rigs: all(|attempt| Some(&attempt.rig)),
            firmware: all(|attempt| attempt.firmware.as_deref()),
            operators: all(|attempt| attempt.run.operator.as_deref()),
            segrig: all(|attempt| Some(&attempt.run.segrig)),
            first_started: times.iter().copied().min(),
            last_started: times.iter().copied().max(),
        }
    }
}
