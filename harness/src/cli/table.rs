//! Results as text for a terminal.

use super::console::columns;
use crate::results::{
    Coverage, Measurement, Results, TestRecord, Unit, VIRTUAL_NOTICE, Verdict, band, quantity,
};

pub fn results(results: &Results, verbose: bool) -> String {
    let mut text = match &results.units[..] {
        [unit] => one_unit(unit, &results.plan, verbose),
        units if verbose => units.iter().map(|unit| one_unit(unit, &results.plan, verbose) + "\n").collect(),
        units => many_units(units),
    };
    if results.units.len() > 1 {
        let passed = results.units.iter().filter(|unit| unit.verdict == Verdict::Pass).count();
        text += &format!(
            "{}: {passed} of {} units passed the plan {}{}\n",
            loud(results.verdict),
            results.units.len(),
            results.plan,
            coverage_clause(results.coverage())
        );
    }
    if results.units.iter().any(Unit::is_virtual) {
        text += &format!("{VIRTUAL_NOTICE}\n");
    }
    text
}

pub fn loud(verdict: Verdict) -> String {
    verdict.to_string().to_uppercase()
}

/// Ends the line that gives a verdict.
pub fn coverage_clause(coverage: Option<String>) -> String {
    coverage.map(|coverage| format!("; {coverage}")).unwrap_or_default()
}

fn one_unit(unit: &Unit, plan: &str, verbose: bool) -> String {
    let rig = unit.rig.as_ref();
    let firmware = rig
        .and_then(|rig| rig.firmware.as_ref())
        .map(|build| format!(", firmware {build}"))
        .unwrap_or_default();
    let mut text = format!("{}, plan {plan}{firmware}\n\n", unit.title());
    let ran: Vec<_> = unit.tests.iter().filter(|test| test.verdict != Verdict::Skip).collect();
    if !ran.is_empty() {
        let head = ["test", "verdict", "measurement", "value", "limits"].map(String::from);
        text +=
            &(columns(std::iter::once(head).chain(ran.iter().flat_map(|test| rows(test, verbose)))) + "\n");
    }
    let observed = ran.iter().filter(|_| verbose).flat_map(|test| &test.observations);
    text += &paragraph(observed.map(|(what, seen)| format!("observed {what}: {seen}")));
    text += &paragraph(
        skipped(unit)
            .chain(unit.coverage.as_ref().and_then(Coverage::unseen_in_words))
            .chain(unit.tests_for_other_parts()),
    );
    text += &failures(unit, "");
    text += &paragraph(unit.changed_limits_in_words().chain(unit.caveats.iter().cloned()));
    let retries =
        if unit.link_retries > 0 { format!(", {} link retries", unit.link_retries) } else { String::new() };
    text + &format!(
        "{}: {} in {:.2} s of bench time{retries}{}\n",
        loud(unit.verdict),
        counts(unit),
        unit.bench_time_s,
        coverage_clause(Coverage::least_of(&unit.coverage))
    )
}

fn many_units(units: &[Unit]) -> String {
    let row = |unit: &Unit| {
        let note = unit
            .caveats
            .first()
            .map(|caveat| caveat.split([',', '.']).next().unwrap_or_default().to_lowercase());
        [
            unit.title(),
            unit.verdict.to_string(),
            counts(unit),
            unit.coverage.as_ref().map(ToString::to_string).unwrap_or_default(),
            format!("{:.2} s", unit.bench_time_s),
            note.unwrap_or_default(),
        ]
    };
    let head = ["unit", "verdict", "tests", "coverage", "bench time", "note"].map(String::from);
    let details: String = units.iter().map(|unit| failures(unit, &format!("{}: ", unit.title()))).collect();
    format!("{}\n{details}", columns(std::iter::once(head).chain(units.iter().map(row))))
}

fn counts(unit: &Unit) -> String {
    let [passed, failed, skipped] =
        [Verdict::Pass, Verdict::Fail, Verdict::Skip].map(|verdict| unit.count(verdict));
    let observed = match unit.count_observed() {
        0 => String::new(),
        count => format!(", {count} observed"),
    };
    format!("{passed} passed, {failed} failed{observed}, {skipped} skipped")
}

/// Without `verbose`: a test's first measurement, the tones, and whatever fails or is marginal.
fn rows(test: &TestRecord, verbose: bool) -> Vec<[String; 5]> {
    let is_shown = |(index, measured): &(usize, &Measurement)| {
        verbose || *index == 0 || measured.name == "tone.2k" || measured.marginal || !measured.passes()
    };
    let row = |(_, measured): (usize, &Measurement)| {
        let value = measured.value.map_or("no signal".to_owned(), |value| quantity(value, &measured.unit));
        let flag = if !measured.passes() {
            "  <- out"
        } else if measured.marginal {
            "  <- marginal"
        } else {
            ""
        };
        let limits = band(measured.min, measured.max, &measured.unit) + flag;
        [String::new(), String::new(), measured.name.clone(), value, limits]
    };
    let mut rows: Vec<_> = test.measurements.iter().enumerate().filter(is_shown).map(row).collect();
    rows.resize(rows.len().max(1), Default::default());
    rows[0][0].clone_from(&test.name);
    rows[0][1] = match test.verdict {
        Verdict::Pass if test.only_observed() => "observed".to_owned(),
        Verdict::Pass => test.verdict.to_string(),
        other => loud(other),
    };
    rows
}

fn skipped(unit: &Unit) -> impl Iterator<Item = String> {
    unit.skipped_by_reason().into_iter().map(|(reason, names)| match names.len() {
        ..=4 => format!("skipped {}: {reason}", names.join(", ")),
        count => format!("skipped {} and {} more: {reason}", names[..3].join(", "), count - 3),
    })
}

/// A diff is shown only where it is the whole story: a limit that fails says more.
fn failures(unit: &Unit, prefix: &str) -> String {
    let failure = |test: &TestRecord| {
        let reason = test.reason.as_deref().unwrap_or_default();
        let diff = test.snapshot_diff.as_ref().filter(|_| reason.contains("snapshot"));
        format!(
            "{prefix}{} failed: {reason}{}",
            test.name,
            diff.map(|diff| format!("\n{}", diff.trim_end())).unwrap_or_default()
        )
    };
    paragraph(unit.tests.iter().filter(|test| test.verdict == Verdict::Fail).map(failure))
}

fn paragraph(lines: impl Iterator<Item = String>) -> String {
    let text: String = lines.map(|line| line + "\n").collect();
    if text.is_empty() { text } else { text + "\n" }
}
