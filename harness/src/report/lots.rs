//! What a lot's manifest adds to its results: voids, skips, lost results and the units that it still lacks.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::Serialize;

use super::attempt::{Attempt, Outcome};
use super::dataset::{Dataset, LeftOut};
use super::pool::Pool;
use super::words::{count, printable, some_of};
use crate::lot::{self, Conclusion, Entry, Event, List, Record, Roll, Standing};
use crate::results::{Results, RigRecord, Unit, Verdict};

const MOST_SERIALS: usize = 8;

#[derive(Serialize)]
pub struct Manifest {
    pub folder: String,
    pub lot: String,
    pub verdict: Conclusion,
    pub untested: Vec<Untested>,
    /// Each list, skip and void.
    pub decisions: Vec<Decision>,
}

#[derive(Serialize)]
pub struct Untested {
    pub corner: String,
    /// A lot from before manifests may lack more than `serials` names.
    pub units: usize,
    pub serials: Vec<String>,
    pub words: String,
}

#[derive(Serialize)]
pub struct Decision {
    pub event: &'static str,
    pub corner: String,
    pub serial: Option<String>,
    pub reason: Option<String>,
    pub by: Option<String>,
    pub at: String,
    pub words: String,
}

/// Gives all of a lot's attempts, with one that stands in for each lost result and each skipped unit.
pub(super) fn read(mut record: Record, pool: &mut Pool, data: &mut Dataset) -> Result<Vec<Attempt>> {
    let mut stored = HashMap::new();
    record.check_results(|folder, file, results| {
        data.take_note_of(&results, &file);
        stored.extend(pool.attempts(results, file).pop().map(|attempt| (folder.to_owned(), attempt)));
        Ok(())
    })?;
    data.warnings.extend(record.warnings.iter().map(|warning| printable(warning)));
    data.left_out.extend(record.strays.iter().map(|(file, reason)| LeftOut::new(file, reason)));

    let mut attempts = Vec::new();
    for (roll, unit) in record.rolls.iter().flat_map(|roll| roll.units.iter().map(move |unit| (roll, unit))) {
        let (first, stand_in) = (attempts.len(), StandIn { record: &record, roll, serial: &unit.serial });
        for known in &unit.attempts {
            let decides = unit.deciding().is_some_and(|deciding| std::ptr::eq(deciding, known));
            let mut attempt = stored
                .remove(&known.entry.folder)
                .unwrap_or_else(|| stand_in.for_lost(known, decides, pool, data));
            apply_void(&mut attempt, known, pool);
            attempts.push(attempt);
        }
        if let Some(reason) = unit.skipped.as_ref().filter(|_| unit.standing() == Standing::Skipped) {
            attempts.push(stand_in.attempt(
                unit.next_attempt(),
                Outcome::Skipped,
                reason,
                record.folder.clone(),
                pool,
            ));
        }
        attempts[first..].iter_mut().for_each(|attempt| attempt.is_of_whole_lot = true);
    }
    let sizes = Vec::from_iter(
        record.rolls.iter().map(|roll| (&roll.corner, roll.units.len() + roll.unnamed_units())),
    );
    for attempt in &mut attempts {
        attempt.lot_size =
            sizes.iter().find(|(corner, _)| corner.is_same(&attempt.corner)).map(|&(_, size)| size);
    }
    data.manifests.push(Manifest::of(&record));
    Ok(attempts)
}

pub(super) fn apply_void(attempt: &mut Attempt, known: &lot::Attempt, pool: &mut Pool) {
    if let Some(reason) = &known.voided {
        attempt.reason = Some(pool.text(&format!("its {} was voided: {reason}", attempt.outcome.name())));
        attempt.outcome = Outcome::Void;
    }
}

struct StandIn<'a> {
    record: &'a Record,
    roll: &'a Roll,
    serial: &'a str,
}

impl StandIn<'_> {
    fn for_lost(&self, known: &lot::Attempt, decides: bool, pool: &mut Pool, data: &mut Dataset) -> Attempt {
        let file = self.record.results_path(&known.entry.folder);
        let verdict =
            known.entry.verdict.map_or("no verdict".to_owned(), |verdict| format!("the verdict {verdict}"));
        let reason = format!("its results are lost, and the manifest has {verdict}");
        let words = format!(
            "{} (for {}, the manifest has {verdict})",
            known.damage.as_deref().unwrap_or_default(),
            self.serial
        );
        if decides {
            data.left_out.push(LeftOut::new(&file, &words));
        } else {
            data.warnings.insert(printable(&words));
        }
        let outcome = match known.entry.verdict {
            Some(Verdict::Fail) => Outcome::Fail,
            Some(Verdict::Pass) if !decides => Outcome::Pass,
            Some(Verdict::Pass) | None => Outcome::Lost,
            Some(Verdict::Error) => Outcome::Error,
            Some(Verdict::Skip) => Outcome::Skip,
        };
        self.attempt(known.entry.attempt, outcome, &reason, file, pool)
    }

    fn attempt(
        &self,
        number: u32,
        outcome: Outcome,
        reason: &str,
        file: PathBuf,
        pool: &mut Pool,
    ) -> Attempt {
        let identity = &self.record.identity;
        let unit = Unit {
            chip: identity.chip.clone(),
            reason: Some(reason.to_owned()),
            serial: Some(self.serial.to_owned()),
            lot: Some(identity.lot.clone()),
            attempt: Some(number),
            corner: self.roll.corner.clone(),
            ..Unit::default()
        };
        let rig = RigRecord { kind: identity.rig_kind, ..RigRecord::default() };
        let results = Results { plan: identity.plan.clone(), rig, units: vec![unit], ..Results::default() };
        Attempt { outcome, is_stored: false, ..pool.attempts(results, file).remove(0) }
    }
}

impl Manifest {
    fn of(record: &Record) -> Self {
        let lot = printable(&record.identity.lot);
        let has_corners = record.rolls.iter().filter(|roll| !roll.units.is_empty()).count() > 1;
        let place = |corner: &str| {
            if has_corners {
                format!("Lot {lot}, at the corner given as {corner}")
            } else {
                format!("Lot {lot}")
            }
        };
        let untested = record.rolls.iter().filter_map(|roll| {
            let serials = roll.serials_that_are(|standing| standing == Standing::Untested);
            let serials = Vec::from_iter(serials.into_iter().map(printable));
            let (units, corner) =
                (serials.len() + roll.unnamed_units(), printable(&roll.corner.in_words(None)));
            let names = if serials.is_empty() {
                String::new()
            } else {
                format!(": {}", some_of(&serials, MOST_SERIALS))
            };
            let words = format!("{}: {} not tested yet{names}", place(&corner), count(units, "listed unit"));
            (units > 0).then_some(Untested { corner, units, serials, words })
        });
        Self {
            folder: path_text(&record.folder),
            verdict: record.tally(None).conclusion(),
            untested: untested.collect(),
            decisions: record
                .decisions
                .iter()
                .filter_map(|entry| Decision::of(entry, record, place))
                .collect(),
            lot: lot.clone(),
        }
    }
}

impl Decision {
    fn of(entry: &Entry, record: &Record, place: impl Fn(&str) -> String) -> Option<Self> {
        let (event, corner, serial, reason, what) = match &entry.event {
            Event::List { corner, list } => {
                let (serials, source) =
                    (list.serials(), if let List::File { file, .. } = list { file } else { "--units" });
                let (units, first, last) = (count(serials.len(), "unit"), serials.first()?, serials.last()?);
                ("list", corner, None, None, format!("{units}, {first} to {last}, listed from {source}"))
            }
            Event::Skip { corner, serial, reason, .. } => {
                let units = serial.as_deref().unwrap_or("the rest of its first list");
                ("skip", corner, serial.as_ref(), Some(reason), format!("{units} skipped"))
            }
            Event::Void { folder, reason } => {
                let voided = &record.attempt(folder)?.entry;
                let verdict = voided.verdict.map_or("unreadable".to_owned(), |verdict| verdict.to_string());
                let what = format!("attempt {} at {} ({verdict}) voided", voided.attempt, voided.serial);
                ("void", &voided.corner, Some(&voided.serial), Some(reason), what)
            }
            _ => return None,
        };
        let (corner, day) = (printable(&corner.in_words(None)), entry.at.split('T').next()?);
        let by = entry.by.as_ref().map(|operator| format!(" by {operator}")).unwrap_or_default();
        let why = reason.map(|reason| format!(": {reason}")).unwrap_or_default();
        Some(Self {
            event,
            words: printable(&format!("{}: {what}{by} on {day}{why}", place(&corner))),
            corner,
            serial: serial.map(|serial| printable(serial)),
            reason: reason.map(|reason| printable(reason)),
            by: entry.by.as_deref().map(printable),
            at: printable(&entry.at),
        })
    }
}

fn path_text(path: &Path) -> String {
    printable(&path.to_string_lossy())
}
