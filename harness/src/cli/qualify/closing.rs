//! What `qualify` says of the lot as it ends.

use crate::cli::table::coverage_clause;
use crate::lot::{Conclusion, Lot, Standing};
use crate::report::some_of;

const MOST_SERIALS: usize = 8;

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
        text += &format!("The list that the lot began with has {count} more: give that list again.\n");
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
