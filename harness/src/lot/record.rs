//! What a lot's manifest says, checked against the results in its folder.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::identity::Identity;
use super::manifest::{self, Entry, Event};
use super::roll::{Attempt, Roll};
use super::tally::Tally;
use super::{STAGING_FOLDER, UNITS_FOLDER};
use crate::results::store::{self, MANIFEST_FILE, RESULTS_FILE};
use crate::results::{Corner, Results};

#[derive(Default)]
pub struct Record {
    pub folder: PathBuf,
    pub identity: Identity,
    pub rolls: Vec<Roll>,
    /// Each list, skip and void, as the manifest has it.
    pub decisions: Vec<Entry>,
    /// Results that claim to be attempts, and that the manifest lacks. Each with the reason in words.
    pub strays: Vec<(PathBuf, String)>,
    pub warnings: BTreeSet<String>,
    /// Checksums.
    goldens_in_use: Option<String>,
    goldens_of_last_attempt: Option<String>,
    /// The roll, the unit and the attempt of each folder.
    places: HashMap<String, [usize; 3]>,
    /// By their lower case.
    serials: HashMap<String, Vec<String>>,
}

impl Record {
    /// Reads the manifest alone.
    pub fn load(folder: &Path) -> Result<Self> {
        Ok(Self::of(folder, manifest::read(folder)?.0))
    }

    pub(super) fn of(folder: &Path, entries: Vec<Entry>) -> Self {
        let mut record = Self { folder: folder.to_owned(), ..Self::default() };
        entries.into_iter().for_each(|entry| record.take(entry));
        if record.rolls.iter().any(Roll::had_several_unnamed_lists) {
            record.warnings.insert(several_lists_warning(&record.identity.lot));
        }
        record
    }

    pub(super) fn take(&mut self, entry: Entry) {
        let signed = |reason: &str| match &entry.by {
            Some(operator) => format!("{reason} ({operator})"),
            None => reason.to_owned(),
        };
        match &entry.event {
            Event::Lot { identity, .. } => self.identity = identity.clone(),
            Event::Rig { corner, wiring, goldens } => {
                let roll = self.roll_place(corner);
                self.rolls[roll].wiring = Some(wiring.clone());
                self.goldens_in_use = goldens.clone();
            }
            Event::List { corner, list } => {
                let roll = self.roll_place(corner);
                for serial in list.serials() {
                    let place = self.enrol(roll, &serial);
                    let unit = &mut self.rolls[roll].units[place];
                    unit.skipped.take_if(|_| unit.is_skipped_with_the_rest);
                }
                self.rolls[roll].lists.push(list.clone());
            }
            Event::Attempt(attempt) => self.take_attempt(attempt),
            Event::Void { folder, reason } => {
                if let Some(attempt) = self.attempt_mut(folder) {
                    attempt.voided = Some(signed(reason));
                }
            }
            Event::Unit { corner, serial } => {
                let roll = self.roll_place(corner);
                self.enrol(roll, serial);
            }
            Event::Skip { corner, serial, reason, with_the_rest } => {
                let roll = self.roll_place(corner);
                match serial.as_ref().map(|serial| self.enrol(roll, serial)) {
                    Some(place) => {
                        let unit = &mut self.rolls[roll].units[place];
                        (unit.skipped, unit.is_skipped_with_the_rest) =
                            (Some(signed(reason)), *with_the_rest);
                    }
                    None => self.rolls[roll].has_skipped_unnamed = true,
                }
            }
        }
        if matches!(entry.event, Event::List { .. } | Event::Void { .. } | Event::Skip { .. }) {
            self.decisions.push(entry);
        }
    }

    fn take_attempt(&mut self, entry: &manifest::Attempt) {
        let roll = self.roll_place(&entry.corner);
        let place = self.enrol(roll, &entry.serial);
        let unit = &mut self.rolls[roll].units[place];
        self.places.insert(entry.folder.clone(), [roll, place, unit.attempts.len()]);
        // A skipped unit that turns up is owed its verdict again.
        unit.skipped = None;
        unit.attempts.push(Attempt { entry: entry.clone(), voided: None, damage: None, coverage: None });
        if self.goldens_of_last_attempt.is_some() && self.goldens_in_use != self.goldens_of_last_attempt {
            let lot = &self.identity.lot;
            self.warnings.insert(format!("The golden snapshots changed in the course of the lot {lot}."));
        }
        self.goldens_of_last_attempt = self.goldens_in_use.clone();
    }

    pub(super) fn roll_place(&mut self, corner: &Corner) -> usize {
        self.rolls.iter().position(|roll| roll.corner.is_same(corner)).unwrap_or_else(|| {
            self.rolls.push(Roll::new(corner.clone()));
            self.rolls.len() - 1
        })
    }

    fn enrol(&mut self, roll: usize, serial: &str) -> usize {
        let spellings = self.serials.entry(serial.to_lowercase()).or_default();
        if spellings.iter().all(|known| known != serial) {
            spellings.push(serial.to_owned());
        }
        self.rolls[roll].enrol(serial)
    }

    /// For a serial number that is new to the lot: an earlier one that differs from it only in case.
    pub fn other_spelling(&self, serial: &str) -> Option<&str> {
        let spellings = self.serials.get(&serial.to_lowercase())?;
        spellings.iter().all(|known| known != serial).then(|| &*spellings[0])
    }

    pub fn attempt_count(&self) -> usize {
        self.places.len()
    }

    pub fn attempt(&self, folder: &str) -> Option<&Attempt> {
        self.places.get(folder).map(|&[roll, unit, attempt]| &self.rolls[roll].units[unit].attempts[attempt])
    }

    pub(super) fn attempt_mut(&mut self, folder: &str) -> Option<&mut Attempt> {
        let [roll, unit, attempt] = *self.places.get(folder)?;
        Some(&mut self.rolls[roll].units[unit].attempts[attempt])
    }

    pub fn results_path(&self, folder: &str) -> PathBuf {
        self.folder.join(UNITS_FOLDER).join(folder).join(RESULTS_FILE)
    }

    /// Reads every attempt's results, and hands those that agree with the manifest to `visit`, with the attempt's
    /// folder and their file. It notes the damage to the rest, and any results that are not the lot's.
    pub fn check_results(
        &mut self,
        mut visit: impl FnMut(&str, PathBuf, Results) -> Result<()>,
    ) -> Result<()> {
        let mut folders = Vec::from_iter(self.places.keys().cloned());
        folders.sort_unstable();
        for folder in &folders {
            let (path, staged) =
                (self.results_path(folder), self.folder.join(STAGING_FOLDER).join(RESULTS_FILE));
            let Some(attempt) = self.attempt_mut(folder) else { continue };
            let read = |path: PathBuf| read_results(&path, &attempt.entry).map(|results| (path, results));
            // A kill can come between the manifest's line and the move of the folder.
            match read(path).or_else(|damage| read(staged).map_err(|_| damage)) {
                Ok((path, results)) => {
                    attempt.entry.verdict = Some(results.units[0].verdict);
                    attempt.coverage = results.units[0].coverage.clone();
                    visit(folder, path, results)?;
                }
                Err(damage) => attempt.damage = Some(format!("{damage:#}")),
            }
        }
        let own = BTreeSet::from_iter(folders.iter().map(|folder| self.results_path(folder)));
        for path in store::find(&self.folder)? {
            if !own.contains(&path) && store::lot_around(&path).is_some_and(|lot| lot == self.folder) {
                self.take_stray(path);
            }
        }
        Ok(())
    }

    fn take_stray(&mut self, path: PathBuf) {
        let name = path.display().to_string();
        if store::load(&path).is_ok_and(|results| results.units.iter().all(|unit| unit.attempt.is_none())) {
            self.warnings.insert(format!("{name} is from a plain run, and no part of the lot: move it out."));
        } else {
            let cure = format!("move it out of the lot's folder, or restore the {MANIFEST_FILE} that has it");
            self.strays.push((path, format!("{name} is not in the lot's manifest: {cure}")));
        }
    }

    /// Of one corner, or of them all.
    pub fn tally(&self, corner: Option<&Corner>) -> Tally {
        let rolls = self.rolls.iter().filter(|roll| corner.is_none_or(|corner| roll.corner.is_same(corner)));
        rolls.map(Roll::tally).fold(Tally { open: self.strays.len(), ..Tally::default() }, |sum, one| Tally {
            passed: sum.passed + one.passed,
            failed: sum.failed + one.failed,
            skipped: sum.skipped + one.skipped,
            open: sum.open + one.open,
        })
    }
}

pub fn several_lists_warning(lot: &str) -> String {
    format!(
        "The lot {lot} had several lists before it had a manifest, so units may be missing: give it each list again."
    )
}

fn read_results(path: &Path, entry: &manifest::Attempt) -> Result<Results> {
    let results = store::load(path)?;
    let agrees = matches!(&results.units[..], [unit] if unit.serial.as_ref() == Some(&entry.serial)
        && unit.attempt == Some(entry.attempt)
        && unit.corner.is_same(&entry.corner)
        && entry.verdict.is_none_or(|verdict| verdict == unit.verdict));
    ensure!(agrees, "{} is not the result that the lot's manifest has for it", path.display());
    Ok(results)
}
