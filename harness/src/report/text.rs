//! The summary for a terminal.

use std::io::{self, Write};

use super::Report;
use super::attempt::Setup;
use super::drift::{Comparison, Method};
use super::overview::{Gap, Yield};
use super::words::{self, count, number, percent, significant, some_of};
use crate::lot::Conclusion;

/// The longest list; the HTML and JSON forms hold the rest.
const MOST_LINES: usize = 15;
const LOWEST_CPKS: usize = 5;

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    if let Some(notice) = &report.virtual_notice {
        writeln!(out, "{notice}\n")?;
    }
    let verdict = match report.verdict {
        Conclusion::Pass => "PASS",
        Conclusion::Fail => "FAIL",
        Conclusion::Incomplete => "INCOMPLETE",
    };
    writeln!(out, "{verdict}: {} (plan {})", report.headline, some_of(&report.provenance.plans, 5))?;

    section(out, "Left out", report.left_out.iter().map(|file| file.reason.clone()))?;
    let troubled = report.troubled().into_iter().filter_map(|unit| {
        let among = if report.lots.len() > 1 {
            format!(" [{}]", lot_label(unit.setup, unit.lot))
        } else {
            String::new()
        };
        Some(format!("{:<5} {}{among}: {}", unit.verdict.name(), unit.name, unit.why.as_ref()?))
    });
    section(out, "Units to look at", troubled)?;
    section(out, "Skipped and voided", report.decisions(false).into_iter().map(String::from))?;
    section(out, "Changed limits", report.changed_limits.iter().map(gap))?;
    section(out, "Marginal values", report.marginal_values.iter().map(gap))?;
    section(
        out,
        "Not tested",
        report.untested().into_iter().map(String::from).chain(report.not_tested.iter().map(gap)),
    )?;
    section(out, "Caveats", report.caveats.iter().map(gap))?;
    section(out, "Warnings", report.warnings.iter().map(|&warning| warning.to_owned()))?;
    let lots =
        report.lots.iter().map(|lot| format!("{}: {}", lot_label(lot.setup, lot.lot), yields(&lot.total)));
    section(out, "Yield", lots)?;
    let causes = report.pareto.iter().filter(|cause| cause.first > 0);
    section(out, "First test to fail", causes.map(|c| format!("{}: {}", c.test, count(c.first, "unit"))))?;
    section(out, "Lowest Cpk", lowest_cpks(report))?;
    report.comparison.as_ref().map_or(Ok(()), |comparison| drift(comparison, out))
}

fn section(out: &mut dyn Write, title: &str, lines: impl Iterator<Item = String>) -> io::Result<()> {
    let mut lines = lines.peekable();
    if lines.peek().is_some() {
        writeln!(out, "\n{title}")?;
    }
    for line in lines.by_ref().take(MOST_LINES) {
        writeln!(out, "  {}", words::prose(&line))?;
    }
    match lines.count() {
        0 => Ok(()),
        more => writeln!(out, "  and {more} more: see --html or --json"),
    }
}

fn lot_label(setup: &Setup, lot: Option<&str>) -> String {
    setup.label() + &lot.map(|lot| format!(", lot {lot}")).unwrap_or_default()
}

fn gap(gap: &Gap) -> String {
    let tests = if gap.tests.is_empty() { String::new() } else { format!("{}: ", some_of(&gap.tests, 3)) };
    format!("{tests}{} ({} of {})", gap.reason, count(gap.units, "unit"), some_of(&gap.chips, 3))
}

fn yields(total: &Yield) -> String {
    let judged = total.passed + total.failed;
    match total.first_pass.zip(total.last) {
        Some((first, last)) => format!(
            "first pass {} ({}/{judged}), final {} ({}/{judged})",
            percent(first),
            total.passed_first_time,
            percent(last),
            total.passed
        ),
        None => "no unit has a verdict".to_owned(),
    }
}

fn lowest_cpks<'a>(report: &'a Report) -> impl Iterator<Item = String> + 'a {
    let all = report.populations.iter().flat_map(|p| p.measurements.iter().map(move |series| (p, series)));
    let mut known: Vec<_> = all.filter_map(|(p, s)| Some((s.cpk?, s.mean?, s.deviation?, p, s))).collect();
    known.sort_by(|a, b| a.0.total_cmp(&b.0));
    known.into_iter().take(LOWEST_CPKS).map(|(cpk, mean, deviation, population, series)| {
        let among =
            if report.populations.len() > 1 { format!(" [{}]", population.label) } else { String::new() };
        format!(
            "{cpk:5.2}  {}{among}: mean {}, deviation {}, limits {}",
            series.name,
            format!("{} {}", number(mean), series.unit).trim_end(),
            significant(deviation, 3),
            words::limits(series.min, series.max),
        )
    })
}

fn drift(comparison: &Comparison, out: &mut dyn Write) -> io::Result<()> {
    let compared = count(comparison.compared, "measurement");
    let different_parts = comparison.pairs.iter().any(|pair| pair.different_parts);
    let (of_what, verb, noun) = if different_parts {
        (", which is another part", "differ", "Differences")
    } else {
        ("", "drifted", "Drift")
    };
    writeln!(out, "\nAgainst the baseline{of_what}: {} of {compared} {verb}", comparison.drifted)?;
    for pair in &comparison.pairs {
        let lines = pair.shifts.iter().filter(|shift| shift.drifted).map(|shift| {
            format!(
                "{}: {} -> {}{}{}{}",
                shift.name,
                number(shift.baseline.mean),
                format!("{} {}", number(shift.current.mean), shift.unit).trim_end(),
                shift.of_mean.map(|part| format!(" ({:+.1}%)", part * 100.0)).unwrap_or_default(),
                match shift.current.failed {
                    0 => ", inside its limits".to_owned(),
                    failed => format!(", and failed in {}", count(failed, "unit")),
                },
                if shift.method == Method::SizeOnly { "; too few units to rule out chance" } else { "" },
            )
        });
        section(out, &format!("{noun} of [{}] from [{}]", pair.label, pair.baseline_label), lines)?;
        let outside = pair.shifts.iter().filter(|shift| shift.outside_baseline_limits > 0);
        let outside =
            outside.map(|shift| format!("{}: {}", shift.name, count(shift.outside_baseline_limits, "unit")));
        section(out, "Inside their own limits, but outside the baseline's", outside)?;
        let observed = pair
            .observations
            .iter()
            .map(|seen| format!("{}: {} -> {}", seen.name, seen.baseline, seen.current));
        section(out, "Observed to behave differently", observed)?;
    }
    let one_sided = comparison.pairs.iter().filter(|pair| !pair.not_compared.is_empty());
    let one_sided = one_sided.map(|pair| format!("{}: {}", pair.label, some_of(&pair.not_compared, 5)));
    section(out, "On one side only, so not compared", comparison.unmatched.iter().cloned().chain(one_sided))
}
