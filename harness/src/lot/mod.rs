//! A lot's folder: its manifest, and a folder of results for each attempt, which is never written twice.
//!
//! An attempt's files are written into a staging folder, then its line is added to the manifest, and then the
//! folder is moved into place. So a lot that is killed at any moment has each attempt whole or not at all.

mod adoption;
mod identity;
mod manifest;
mod record;
mod roll;
mod tally;

use std::fs::{self, File, TryLockError};
use std::path::Path;

use anyhow::{Context, Result, bail};

pub use identity::{Identity, Wiring};
pub use manifest::{Entry, Event, List};
pub use record::{Record, several_lists_warning};
pub use roll::{Attempt, Roll, Unit};
pub use tally::{Conclusion, Standing, Tally};

use crate::fixtures::Chip;
use crate::results::store::{self, LOCK_FILE, MANIFEST_FILE, RESULTS_FILE, UNITS_FOLDER};
use crate::results::{Corner, Results, Verdict};

const STAGING_FOLDER: &str = ".segrig-attempt";

/// A lot that is open for work at one corner.
pub struct Lot {
    pub record: Record,
    roll: usize,
    operator: Option<String>,
    manifest: manifest::Writer,
    _lock: File,
}

/// What a command brings to a lot.
pub struct Opening<'a> {
    pub identity: Identity,
    pub chip: &'a Chip,
    pub corner: Corner,
    /// None where no unit is to be tested, and so the rig does not matter.
    pub wiring: Option<Wiring>,
    /// A checksum.
    pub goldens: String,
    pub serials: &'a [String],
    pub operator: Option<String>,
}

impl Lot {
    pub fn open(folder: &Path, opening: Opening<'_>) -> Result<Self> {
        let lock = take_lock(folder)?;
        let heading = Event::Lot { format: manifest::FORMAT, identity: opening.identity.clone() };
        if !folder.join(MANIFEST_FILE).exists() {
            sweep(folder);
            let first = Entry::now(heading.clone(), opening.operator.clone());
            manifest::create(folder, &[vec![first], adoption::entries(folder, &opening)?].concat())?;
        }
        let (entries, length) = manifest::read(folder)?;
        let mut record = Record::of(folder, entries);
        let (roll, manifest) = (record.roll_place(&opening.corner), manifest::Writer::open(folder, length)?);
        let mut lot = Self { record, roll, operator: opening.operator, manifest, _lock: lock };
        lot.recover()?;

        // Once a unit has been judged at this corner, its wiring is fixed, even if that attempt is voided.
        let is_bound = lot.roll().attempts().any(|attempt| attempt.entry.verdict != Some(Verdict::Error));
        let wirings = lot.roll().wiring.as_ref().filter(|_| is_bound).zip(opening.wiring.as_ref());
        let rig_kind =
            if opening.wiring.is_some() { opening.identity.rig_kind } else { lot.record.identity.rig_kind };
        let difference = lot.record.identity.difference(&Identity { rig_kind, ..opening.identity });
        if difference.is_some() && lot.record.attempt_count() == 0 {
            lot.add(heading)?;
        } else if let Some(other) =
            difference.or_else(|| wirings.and_then(|(then, now)| then.difference(now)))
        {
            bail!(refusal(folder, &other));
        }
        if let Some(wiring) = opening.wiring {
            lot.add(Event::Rig { corner: lot.corner().clone(), wiring, goldens: Some(opening.goldens) })?;
        }
        Ok(lot)
    }

    /// Finishes what a kill cut short.
    fn recover(&mut self) -> Result<()> {
        let staging = self.record.folder.join(STAGING_FOLDER);
        if let Ok(results) = store::load(&staging.join(RESULTS_FILE)) {
            store::save_companions(&results, &staging)?;
            self.commit(&results)?;
        }
        sweep(&self.record.folder);
        self.record.check_results(|_, path, results| {
            let lacking = path.parent().filter(|folder| store::lacks_companions(folder));
            lacking.map_or(Ok(()), |folder| store::save_companions(&results, folder))
        })
    }

    pub fn roll(&self) -> &Roll {
        &self.record.rolls[self.roll]
    }

    /// As the lot already spells it.
    pub fn corner(&self) -> &Corner {
        &self.roll().corner
    }

    fn add(&mut self, event: Event) -> Result<()> {
        let entry = Entry::now(event, self.operator.clone());
        self.manifest.append(&entry)?;
        self.record.take(entry);
        Ok(())
    }

    pub fn add_list(&mut self, list: &List) -> Result<()> {
        let serials = list.serials();
        let is_reopened = |serial: &String| {
            self.roll()
                .unit(serial)
                .is_some_and(|unit| unit.skipped.is_some() && unit.is_skipped_with_the_rest)
        };
        if self.roll().lists.iter().any(|known| known.serials() == serials)
            && !serials.iter().any(is_reopened)
        {
            return Ok(());
        }
        self.add(Event::List { corner: self.corner().clone(), list: list.clone() })
    }

    /// From here on the lot owes this unit a verdict, even if segrig is killed while it tests it.
    pub fn enrol(&mut self, serial: &str) -> Result<()> {
        if self.roll().unit(serial).is_some() {
            return Ok(());
        }
        self.add(Event::Unit { corner: self.corner().clone(), serial: serial.to_owned() })
    }

    /// The unit must await a test: a skip never hides a verdict. The arguments are those of [`Event::Skip`].
    pub fn skip(&mut self, serial: Option<&str>, reason: &str, with_the_rest: bool) -> Result<()> {
        let (corner, serial, reason) = (self.corner().clone(), serial.map(String::from), reason.to_owned());
        self.add(Event::Skip { corner, serial, reason, with_the_rest })
    }

    pub fn void(&mut self, folder: &str, reason: &str) -> Result<()> {
        self.add(Event::Void { folder: folder.to_owned(), reason: reason.to_owned() })
    }

    pub fn store(&mut self, results: &Results) -> Result<()> {
        store::save(results, &self.record.folder.join(STAGING_FOLDER))?;
        self.commit(results)
    }

    /// Enters the staged attempt in the manifest, unless it is there, and moves it into place.
    fn commit(&mut self, results: &Results) -> Result<()> {
        let Some(unit) = results.units.first() else { return Ok(()) };
        let (serial, attempt) = (unit.serial.clone().unwrap_or_default(), unit.attempt.unwrap_or(1));
        let (units, roll) = (self.record.folder.join(UNITS_FOLDER), self.record.roll_place(&unit.corner));
        let entered = self.record.rolls[roll].unit(&serial).and_then(|known| known.attempts.last());
        let folder = match entered.filter(|last| last.entry.attempt == attempt) {
            Some(last) => last.entry.folder.clone(),
            None => {
                let mut names = (self.record.attempt_count() + 1..)
                    .map(|number| format!("{number:05}-{}", file_name(&serial)));
                let is_free =
                    |name: &String| !units.join(name).exists() && self.record.attempt(name).is_none();
                let (folder, corner) = (names.find(is_free).unwrap_or_default(), unit.corner.clone());
                let (verdict, unnamed_list) = (Some(unit.verdict), None);
                let entry = manifest::Attempt {
                    corner,
                    serial,
                    attempt,
                    folder: folder.clone(),
                    verdict,
                    unnamed_list,
                };
                self.add(Event::Attempt(entry))?;
                folder
            }
        };
        self.record
            .attempt_mut(&folder)
            .into_iter()
            .for_each(|attempt| attempt.coverage = unit.coverage.clone());
        let path = units.join(folder);
        fs::rename(self.record.folder.join(STAGING_FOLDER), &path)
            .with_context(|| format!("cannot make {}: check the permissions", path.display()))
    }
}

fn take_lock(folder: &Path) -> Result<File> {
    let (name, real) = (folder.display(), store::nearest_existing(folder));
    if let Some(lot) = store::lot_around(&real).filter(|lot| real.starts_with(lot.join(UNITS_FOLDER))) {
        bail!(
            "{name} is among the attempts of the lot in {}: give that folder, or one outside it",
            lot.display()
        );
    }
    let made =
        fs::create_dir_all(folder.join(UNITS_FOLDER)).and_then(|()| File::create(folder.join(LOCK_FILE)));
    let lock = made.with_context(|| format!("cannot write into {name}: choose another --out"))?;
    if let Err(TryLockError::WouldBlock) = lock.try_lock() {
        bail!("another `segrig qualify` is writing into {name}: wait for it, or choose another --out");
    }
    Ok(lock)
}

fn refusal(folder: &Path, other: &str) -> String {
    format!(
        "{} holds results for {other}: use the same to resume it, or choose another --out",
        folder.display()
    )
}

/// Removes the temporary files of a lot that was killed, and the folders that held nothing else.
fn sweep(folder: &Path) {
    // What cannot be removed does no harm.
    let _ = fs::remove_dir_all(folder.join(STAGING_FOLDER));
    store::remove_temporary_files(folder, std::time::Duration::ZERO);
    for attempt in fs::read_dir(folder.join(UNITS_FOLDER)).into_iter().flatten().flatten() {
        store::remove_temporary_files(&attempt.path(), std::time::Duration::ZERO);
        let _ = fs::remove_dir(attempt.path());
    }
}

/// Any text as part of a file's name. The text itself is in the file.
fn file_name(text: &str) -> String {
    text.chars().take(40).map(|c| if c.is_ascii_alphanumeric() || c == '-' { c } else { '_' }).collect()
}
