//! `junit.xml`: a suite for each unit. A chip's fault is a failure, and a rig's an error.

use std::io::Write;
use std::time::Duration;

use anyhow::Result;
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use super::{Results, TestRecord, Unit, VIRTUAL_NOTICE, Verdict, band, quantity};

pub fn write(results: &Results, out: &mut dyn Write) -> Result<()> {
    let mut report = Report::new("segrig");
    report.add_test_suites(results.units.iter().map(suite));
    // Jenkins's schema has no count of skipped tests on the root element.
    let xml = report.to_string()?.replacen(&format!(" skipped=\"{}\"", report.skipped), "", 1);
    Ok(out.write_all(xml.as_bytes())?)
}

fn suite(unit: &Unit) -> TestSuite {
    let name = format!("{}{}", unit.title(), if unit.is_virtual() { " (virtual)" } else { "" });
    let mut suite = TestSuite::new(&name);
    suite.set_time(Duration::from_secs_f64(unit.bench_time_s));
    let (rig, coverage) = (unit.rig.as_ref(), unit.coverage.as_ref());
    if let Some(coverage) = coverage {
        suite.set_system_out(format!("{}: coverage {coverage}", unit.verdict));
    }
    let properties = [
        ("chip", Some(unit.chip.clone())),
        ("coverage", coverage.map(ToString::to_string)),
        ("coverage.ran", coverage.map(|coverage| coverage.ran.to_string())),
        ("coverage.possible", coverage.map(|coverage| coverage.possible.to_string())),
        ("coverage.unseen_pins", coverage.map(|coverage| coverage.unseen_pins.join(" "))),
        ("serial", unit.serial.clone()),
        ("lot", unit.lot.clone()),
        ("rig.kind", rig.map(|rig| rig.kind.to_string())),
        ("firmware", rig.and_then(|rig| rig.firmware.clone())),
        ("notice", unit.is_virtual().then(|| VIRTUAL_NOTICE.to_owned())),
    ];
    suite.add_properties(properties.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))));
    suite.add_properties(unit.caveats.iter().map(|caveat| ("caveat", caveat.as_str())));
    suite.add_test_cases(unit.tests.iter().map(|test| case(test, &name)));

    // A rig that never answered, or a run that proved nothing, must not look green.
    if matches!(unit.verdict, Verdict::Error | Verdict::Skip) && unit.count(Verdict::Error) == 0 {
        let rig = TestRecord {
            name: "rig".into(),
            verdict: Verdict::Error,
            reason: unit.reason.clone(),
            ..Default::default()
        };
        suite.add_test_case(case(&rig, &name));
    }
    suite
}

fn case(test: &TestRecord, class: &str) -> TestCase {
    let mut status = match test.verdict {
        // JUnit has no fourth outcome, and a success would swell the count of passes.
        Verdict::Pass if test.only_observed() => TestCaseStatus::skipped(),
        Verdict::Pass => TestCaseStatus::success(),
        Verdict::Skip => TestCaseStatus::skipped(),
        Verdict::Fail => TestCaseStatus::non_success(NonSuccessKind::Failure),
        Verdict::Error => TestCaseStatus::non_success(NonSuccessKind::Error),
    };
    if let Some(reason) =
        test.reason.as_deref().or(test.only_observed().then_some("observed, and not judged"))
    {
        status.set_message(reason);
    }
    if matches!(test.verdict, Verdict::Fail | Verdict::Error) {
        status.set_type(if test.verdict == Verdict::Fail { "chip" } else { "rig" });
        status.set_description(
            test.snapshot_diff.as_ref().or(test.reason.as_ref()).cloned().unwrap_or_default(),
        );
    }
    let mut case = TestCase::new(&test.name, status);
    case.set_classname(class).set_time(Duration::from_secs_f64(test.duration_s));
    let lines = test.measurements.iter().map(|measured| {
        let value = measured.value.map_or("none".to_owned(), |value| quantity(value, &measured.unit));
        format!("{} = {value} ({})\n", measured.name, band(measured.min, measured.max, &measured.unit))
    });
    let observed = test.observations.iter().map(|(what, seen)| format!("observed {what}: {seen}\n"));
    let output = String::from_iter(lines.chain(observed));
    if !output.is_empty() {
        case.set_system_out(output);
    }
    case
}
