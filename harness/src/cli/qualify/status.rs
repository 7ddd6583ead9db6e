//! What `qualify` says of the lot as it starts and as it ends.

use super::serials::names_serial_numbers;
use crate::cli::table::coverage_clause;
use crate::lot::{Conclusion, Lot, Standing};
use crate::report::some_of;

const MOST_SERIALS: usize = 8;

/// What the operator must know before the first unit.
pub fn warnings(lot: &Lot) -> Vec<String> {
    let (roll, record) = (lot.roll(), &lot.record);
    let damage = roll.attempts().filter_map(|attempt| attempt.damage.as_ref());
    let strays = record.strays.iter().map(|(_, reason)| reason);
    let mut warnings = Vec::from_iter(damage.chain(strays).chain(&record.warnings).cloned());
    warnings.extend(roll.units.iter().find(|unit| names_serial_numbers(&unit.serial)).map(|unit| {
        format!("the unit {} looks like a list's heading, so the chips after it may have the wrong serial numbers", unit.serial)
    }));
    let others = Vec::from_iter(
        record.rolls.iter().filter(|other| !other.units.is_empty()).map(|other| other.corner.in_words(None)),
    );
    if roll.units.is_empty() && !others.is_empty() {
        warnings.push(format!(
            "this corner ({}) is new to the lot, which has ({}): to resume that, give its --corner, --vdd and --temperature",
            roll.corner.in_words(None),
            others.join(") and (")
        ));
    }
    warnings
}

pub fn summary(lot: &Lot) -> String {
    let (roll, name) = (lot.roll(), &lot.record.identity.lot);
    let (tally, coverage) = (roll.tally(), coverage_clause(roll.coverage()));
    let mut text = format!(
        "\nLot {name}: {} of {} units passed{coverage}.\n",
        tally.passed,
        tally.passed + tally.failed
    );
    let groups = [
        (&[Standing::Skipped][..], "Skipped"),
        (&[Standing::NoVerdict, Standing::Untested], "Still to be tested, or skipped with --skip"),
        (&[Standing::Lost], "Result unreadable, to be restored or tested again with --retest"),
    ];
    for (standings, title) in groups {
        let serials = roll.serials_that_are(|standing| standings.contains(&standing));
        if !serials.is_empty() {
            text += &format!("{title}: {}.\n", some_of(&serials, MOST_SERIALS));
        }
    }
    if let count @ 1.. = roll.unnamed_units() {
        text += &format!(
            "The list that the lot began with has {count} more: give that list again, or --skip-rest.\n"
        );
    }
    for other in
        lot.record.rolls.iter().filter(|other| !other.corner.is_same(&roll.corner) && !other.units.is_empty())
    {
        let state = match other.tally().conclusion() {
            Conclusion::Pass => continue,
            Conclusion::Incomplete => "is not finished",
            Conclusion::Fail => "has failed units",
        };
        text += &format!("At its other corner ({}) the lot {state}.\n", other.corner.in_words(None));
    }
    text
}
