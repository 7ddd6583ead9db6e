//! The units of a lot at one corner, and what became of each.

use std::collections::HashMap;

use super::identity::Wiring;
use super::manifest::{self, List};
use super::tally::{Standing, Tally};
use crate::results::{Corner, Coverage, Verdict};

#[derive(Default)]
pub struct Roll {
    pub corner: Corner,
    /// That of the latest rig. Once a unit has a verdict here, it cannot change.
    pub wiring: Option<Wiring>,
    pub lists: Vec<List>,
    pub has_skipped_unnamed: bool,
    /// In the order in which they were first named.
    pub units: Vec<Unit>,
    places: HashMap<String, usize>,
}

pub struct Unit {
    pub serial: String,
    pub attempts: Vec<Attempt>,
    /// The reason, with who gave it.
    pub skipped: Option<String>,
    pub is_skipped_with_the_rest: bool,
}

pub struct Attempt {
    pub entry: manifest::Attempt,
    /// The reason, with who gave it.
    pub voided: Option<String>,
    /// Why its results cannot be used.
    pub damage: Option<String>,
    pub coverage: Option<Coverage>,
}

impl Attempt {
    /// Whether it says something of the chip, or may have. A fault of the rig does not.
    pub fn counts(&self) -> bool {
        self.voided.is_none() && matches!(self.entry.verdict, Some(Verdict::Pass | Verdict::Fail) | None)
    }
}

impl Unit {
    pub fn deciding(&self) -> Option<&Attempt> {
        self.attempts.iter().rfind(|attempt| attempt.counts())
    }

    /// A failure stands without its results. A pass does not.
    pub fn standing(&self) -> Standing {
        match self.deciding() {
            Some(attempt) if attempt.entry.verdict == Some(Verdict::Fail) => Standing::Failed,
            Some(attempt) if attempt.entry.verdict.is_none() || attempt.damage.is_some() => Standing::Lost,
            Some(_) => Standing::Passed,
            None if self.skipped.is_some() => Standing::Skipped,
            None if self.attempts.is_empty() => Standing::Untested,
            None => Standing::NoVerdict,
        }
    }

    /// The length of the list that it was on before the lot had a manifest.
    fn unnamed_list(&self) -> Option<usize> {
        self.attempts.iter().filter_map(|attempt| attempt.entry.unnamed_list).max()
    }

    pub fn next_attempt(&self) -> u32 {
        self.attempts.iter().map(|attempt| attempt.entry.attempt).max().unwrap_or(0).saturating_add(1)
    }
}

impl Roll {
    pub fn new(corner: Corner) -> Self {
        Self { corner, ..Self::default() }
    }

    pub fn place(&self, serial: &str) -> Option<usize> {
        self.places.get(serial).copied()
    }

    pub fn unit(&self, serial: &str) -> Option<&Unit> {
        self.place(serial).map(|place| &self.units[place])
    }

    pub fn standing(&self, serial: &str) -> Standing {
        self.unit(serial).map_or(Standing::Untested, Unit::standing)
    }

    /// Adds the unit if it is new, and gives its place.
    pub fn enrol(&mut self, serial: &str) -> usize {
        self.place(serial).unwrap_or_else(|| {
            self.places.insert(serial.to_owned(), self.units.len());
            self.units.push(Unit {
                serial: serial.to_owned(),
                attempts: Vec::new(),
                skipped: None,
                is_skipped_with_the_rest: false,
            });
            self.units.len() - 1
        })
    }

    pub fn serials_that_are(&self, is_wanted: impl Fn(Standing) -> bool) -> Vec<&str> {
        self.units.iter().filter(|unit| is_wanted(unit.standing())).map(|unit| &*unit.serial).collect()
    }

    pub fn attempts(&self) -> impl Iterator<Item = &Attempt> {
        self.units.iter().flat_map(|unit| &unit.attempts)
    }

    /// How many units a list from before the manifest still lacks. Their serial numbers are known again once a
    /// list that is as long, and has all of its tested units, is given.
    pub fn unnamed_units(&self) -> usize {
        let longest = self.units.iter().filter_map(Unit::unnamed_list).max().unwrap_or(0);
        let met = Vec::from_iter(self.units.iter().filter(|unit| unit.unnamed_list().is_some()));
        let names_them = |list: &List| {
            let serials = std::collections::HashSet::<String>::from_iter(list.serials());
            let mut of_longest = met.iter().filter(|unit| unit.unnamed_list() == Some(longest));
            serials.len() >= longest && of_longest.all(|unit| serials.contains(&unit.serial))
        };
        if longest <= met.len() || self.has_skipped_unnamed || self.lists.iter().any(names_them) {
            0
        } else {
            longest - met.len()
        }
    }

    /// Whether more units were tested before the manifest than its longest list had. Then it had several lists,
    /// and nothing says whether each was finished.
    pub fn had_several_unnamed_lists(&self) -> bool {
        let lengths = self.units.iter().filter_map(Unit::unnamed_list);
        lengths.clone().max().is_some_and(|longest| lengths.count() > longest)
    }

    pub fn tally(&self) -> Tally {
        let mut tally = Tally { open: self.unnamed_units(), ..Tally::default() };
        self.units.iter().for_each(|unit| tally.count(unit.standing()));
        tally
    }

    /// How much of the units that passed was tested, in words.
    pub fn coverage(&self) -> Option<String> {
        let passed = self.units.iter().filter(|unit| unit.standing() == Standing::Passed);
        Coverage::least_of(passed.filter_map(|unit| unit.deciding()?.coverage.as_ref()))
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    /// P, F and E are verdicts, and ? an unknown one. A `v` voids the attempt before it, and an `x` damages it.
    fn unit(roll: &mut Roll, serial: &str, history: &str, unnamed_list: Option<usize>) {
        let place = roll.enrol(serial);
        let unit = &mut roll.units[place];
        for letter in history.chars() {
            let verdict = match letter {
                'P' => Some(Verdict::Pass),
                'F' => Some(Verdict::Fail),
                'E' => Some(Verdict::Error),
                '?' => None,
                's' => {
                    unit.skipped = Some("lost".into());
                    continue;
                }
                _ => {
                    let last = unit.attempts.last_mut().unwrap();
                    *(if letter == 'v' { &mut last.voided } else { &mut last.damage }) = Some("why".into());
                    continue;
                }
            };
            let (corner, folder) = Default::default();
            let attempt = unit.next_attempt();
            let entry =
                manifest::Attempt { corner, serial: serial.into(), attempt, folder, verdict, unnamed_list };
            unit.attempts.push(Attempt { entry, voided: None, damage: None, coverage: None });
        }
    }

    #[rstest]
    #[case("", Standing::Untested)]
    #[case("E", Standing::NoVerdict)]
    #[case("FE", Standing::Failed)]
    #[case("FP", Standing::Passed)]
    #[case("FPv", Standing::Failed)]
    #[case("Fv", Standing::NoVerdict)]
    #[case("Fvs", Standing::Skipped)]
    #[case("Fx", Standing::Failed)]
    #[case("Px", Standing::Lost)]
    #[case("PxP", Standing::Passed)]
    #[case("P?", Standing::Lost)]
    fn the_latest_attempt_that_counts_decides(#[case] history: &str, #[case] standing: Standing) {
        let mut roll = Roll::default();
        unit(&mut roll, "A", history, None);
        assert_eq!(roll.standing("A"), standing);
    }

    #[test]
    fn only_the_old_list_itself_names_the_units_that_it_lacks() {
        let mut roll = Roll::default();
        unit(&mut roll, "A", "P", Some(3));
        for (serials, unnamed) in [("DEF", 2), ("AB", 2), ("ABC", 0)] {
            roll.lists.push(List::File {
                file: "list".into(),
                serials: serials.chars().map(String::from).collect(),
            });
            assert_eq!(roll.unnamed_units(), unnamed, "{serials}");
        }
    }
}
