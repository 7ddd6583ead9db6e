//! Sorts attempts into units, so that a retest is never counted as another chip.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::attempt::{Attempt, Outcome, Setup};
use super::words;

/// A device under test: one chip in one corner, with all its attempts in order. It has at least one.
pub struct Dut {
    /// Its serial number, or `#n` for the report's nth unit.
    pub name: String,
    pub attempts: Vec<Attempt>,
}

impl Dut {
    /// The last attempt that ended in a verdict on the chip, or may have; or else the last of all.
    pub fn last(&self) -> &Attempt {
        let judged = self.attempts.iter().rfind(|attempt| attempt.outcome.supersedes());
        judged.unwrap_or(&self.attempts[self.attempts.len() - 1])
    }

    /// The first attempt that ended in a verdict on the chip.
    pub fn first(&self) -> Option<&Attempt> {
        self.attempts.iter().find(|attempt| attempt.outcome.supersedes())
    }

    /// The latest attempt that failed, even if a retest has passed since.
    pub fn failure(&self) -> Option<&Attempt> {
        self.attempts.iter().rfind(|attempt| attempt.outcome == Outcome::Fail)
    }

    pub fn is_last(&self, attempt: &Attempt) -> bool {
        std::ptr::eq(attempt, self.last())
    }

    pub fn setup(&self) -> &Setup {
        &self.attempts[0].setup
    }
}

pub fn gather(attempts: Vec<Attempt>, warnings: &mut BTreeSet<String>) -> Vec<Dut> {
    // Only `qualify` knows that it tests the same chip again: each unit of a plain run stands alone.
    let (numbered, plain): (Vec<_>, Vec<_>) =
        attempts.into_iter().partition(|attempt| attempt.number.is_some() && attempt.serial.is_some());
    let mut histories: Vec<Vec<Attempt>> = plain.into_iter().map(|attempt| vec![attempt]).collect();
    let mut repeated = Vec::new();
    for mut history in group(numbered, |a| (a.setup.clone(), a.lot.clone(), a.serial.clone())) {
        history.sort_by_key(|attempt| attempt.number);
        if !repeats_a_number(&history) {
            histories.push(history);
            continue;
        }
        // Two lots without a name may both have a unit 1. Their folders tell them apart.
        repeated.extend(history[0].serial.clone());
        for part in group(history, |attempt| attempt.run.file.ancestors().nth(2).map(Path::to_owned)) {
            if repeats_a_number(&part) {
                histories.extend(part.into_iter().map(|attempt| vec![attempt]));
            } else {
                histories.push(part);
            }
        }
    }
    if !repeated.is_empty() {
        warnings.insert(format!(
            "The same lot, serial number and attempt is in several files, which count as separate units: {}.",
            words::some_of(&repeated, 5)
        ));
    }

    histories.sort_by_cached_key(|history| {
        let first = &history[0];
        (first.setup.clone(), first.lot.clone(), first.serial.as_deref().map(words::natural_key))
    });
    let named = histories.into_iter().zip(1..).map(|(attempts, place)| Dut {
        name: attempts[0].serial.as_deref().map_or_else(|| format!("#{place}"), str::to_owned),
        attempts,
    });
    named.collect()
}

fn repeats_a_number(sorted: &[Attempt]) -> bool {
    sorted.windows(2).any(|pair| pair[0].number == pair[1].number)
}

/// The groups in the order of their keys, each with its items in their old order.
pub fn group<T, K: Ord>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> K) -> Vec<Vec<T>> {
    let mut groups: BTreeMap<K, Vec<T>> = BTreeMap::new();
    for item in items {
        groups.entry(key(&item)).or_default().push(item);
    }
    groups.into_values().collect()
}

/// As [`group`], but in the order in which the keys first appear: for tests, the plan's.
pub fn group_as_met<T, K: Ord>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> K) -> Vec<Vec<T>> {
    let mut places = BTreeMap::new();
    let mut groups: Vec<Vec<T>> = Vec::new();
    for item in items {
        let place = *places.entry(key(&item)).or_insert_with(|| {
            groups.push(Vec::new());
            groups.len() - 1
        });
        groups[place].push(item);
    }
    groups
}
