//! A row for each measurement of each attempt, and one for an attempt that has none.

use std::borrow::Cow;
use std::io::Write;

use anyhow::Result;
use serde::Serialize;

use super::Dataset;
use super::attempt::{Outcome, Reading};
use super::words::printable;
use crate::results::RigKind;

/// Without it, Excel reads µ and Ω in the local code page.
const BYTE_ORDER_MARK: &str = "\u{feff}";

const HEADER: [&str; 30] = [
    "data",
    "rig",
    "chip",
    "lot",
    "serial",
    "corner",
    "vdd_v",
    "temperature_c",
    "attempt",
    "final",
    "unit_verdict",
    "plan",
    "started",
    "file",
    "test",
    "test_verdict",
    "measurement",
    "value",
    "unit",
    "min",
    "max",
    "result",
    "marginal",
    "source",
    "tests_ran",
    "tests_possible",
    "unseen_pins",
    "vdd_basis",
    "temperature_basis",
    "note",
];

/// Text that a spreadsheet will not run.
#[derive(Serialize)]
struct Text<'a>(Cow<'a, str>);

/// Puts an apostrophe before what would start a formula. That includes after a semicolon, where a
/// spreadsheet in much of Europe begins a new cell.
fn text(raw: &str) -> Text<'_> {
    let is_formula = |cell: &str| {
        let start = cell.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
        start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
    };
    if !raw.split(';').any(is_formula) {
        return Text(raw.into());
    }
    let cells =
        raw.split(';').map(|cell| if is_formula(cell) { format!("'{cell}") } else { cell.to_owned() });
    Text(cells.collect::<Vec<_>>().join(";").into())
}

pub fn write(data: &Dataset, out: &mut dyn Write) -> Result<()> {
    out.write_all(BYTE_ORDER_MARK.as_bytes())?;
    let mut csv = csv::WriterBuilder::new().has_headers(false).from_writer(out);
    csv.write_record(HEADER)?;
    for (unit, attempt) in data.units.iter().flat_map(|unit| unit.attempts.iter().map(move |a| (unit, a))) {
        let corner = printable(attempt.corner.name.as_deref().unwrap_or_default());
        let file = printable(&attempt.run.file.to_string_lossy());
        let of_attempt = (
            origin(attempt.setup.rig),
            attempt.setup.rig,
            text(&attempt.setup.chip),
            attempt.lot.as_deref().map(text),
            attempt.serial.as_deref().map(text),
            text(&corner),
            attempt.corner.vdd_v,
            attempt.corner.temperature_c,
            attempt.number,
            unit.is_last(attempt),
            attempt.outcome,
            text(&attempt.run.plan),
            text(&attempt.run.started),
            text(&file),
        );
        let coverage = attempt.coverage.as_deref();
        let unseen = coverage.map(|coverage| printable(&coverage.unseen_pins.join(" ")));
        let is_explained = matches!(attempt.outcome, Outcome::Void | Outcome::Skipped) || !attempt.is_stored;
        let at_the_end = (
            coverage.map(|coverage| coverage.ran),
            coverage.map(|coverage| coverage.possible),
            unseen.as_deref().map(text),
            attempt.corner.vdd_v.map(|_| attempt.corner_basis.vdd_v),
            attempt.corner.temperature_c.map(|_| attempt.corner_basis.temperature_c),
            attempt.reason.as_deref().filter(|_| is_explained).map(text),
        );
        // A unit that was tested for presence alone has no measurement, and must not vanish.
        if attempt.tests.iter().all(|test| test.readings.is_empty()) {
            csv.serialize((&of_attempt, [""; 10], &at_the_end))?;
        }
        for test in &attempt.tests {
            for reading in &test.readings {
                let spec = &reading.spec;
                let of_reading = (
                    text(&test.name),
                    test.verdict,
                    text(&spec.name),
                    reading.value,
                    text(&spec.unit),
                    spec.min,
                    spec.max,
                    result(reading),
                    reading.marginal,
                    text(&spec.source),
                );
                csv.serialize((&of_attempt, of_reading, &at_the_end))?;
            }
        }
    }
    Ok(csv.flush()?)
}

/// On every row, so that it survives sorting, filtering and pasting.
fn origin(rig: RigKind) -> &'static str {
    if rig.is_virtual() { "VIRTUAL RIG: not silicon" } else { "hardware" }
}

fn result(reading: &Reading) -> &'static str {
    match (reading.spec.is_judged(), reading.passes) {
        (false, _) => "recorded",
        (true, true) => "pass",
        (true, false) => "fail",
    }
}
