//! Finds lots and result files, and reads them one at a time.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use serde::Serialize;

use super::attempt::Attempt;
use super::lots::{self, Manifest};
use super::pool::Pool;
use super::units::{self, Dut};
use super::words::{self, printable};
use crate::lot::{Record, several_lists_warning};
use crate::results::Results;
use crate::results::store::{self, MANIFEST_FILE, RESULTS_FILE, UNITS_FOLDER};

/// All the readable results below some folders.
#[derive(Default)]
pub struct Dataset {
    pub(super) units: Vec<Dut>,
    pub(super) manifests: Vec<Manifest>,
    pub(super) warnings: BTreeSet<String>,
    pub(super) files_read: usize,
    pub left_out: Vec<LeftOut>,
    /// The canonical path of every file that was found, readable or not.
    pub files: HashSet<PathBuf>,
}

/// A file that could not be used.
#[derive(Debug, Serialize)]
pub struct LeftOut {
    pub file: String,
    /// Names the file.
    pub reason: String,
}

impl LeftOut {
    pub(super) fn new(file: &Path, reason: &str) -> Self {
        Self { file: printable(&file.to_string_lossy()), reason: printable(reason) }
    }
}

/// The manifest of each lot that has been met, by its canonical folder.
enum Met {
    /// All of its results have been read.
    Whole,
    InPart(Box<Record>),
    Unreadable,
}

impl Dataset {
    /// A damaged file is left out and listed. It is an error when no file can be read.
    pub fn load(dirs: &[PathBuf]) -> Result<Self> {
        let (mut data, mut pool, mut attempts) = (Self::default(), Pool::default(), Vec::new());
        let found = dirs.iter().map(|dir| find(dir)).collect::<Result<Vec<_>>>()?.concat();
        let (mut manifests, results): (Vec<_>, Vec<_>) =
            found.into_iter().partition(|file| file.ends_with(MANIFEST_FILE));
        let real_results = Vec::from_iter(results.iter().map(|file| canonical(file)));
        manifests.extend(manifests_of_whole_lots(&real_results, &manifests)?);
        let mut met = HashMap::new();
        // Overlapping folders must not count a unit twice.
        for manifest in manifests {
            let folder =
                manifest.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
            if data.files.insert(canonical(&manifest)) {
                let record = data.read_manifest(folder);
                met.insert(canonical(folder), if record.is_some() { Met::Whole } else { Met::Unreadable });
                if let Some(record) = record {
                    attempts.extend(lots::read(record, &mut pool, &mut data)?);
                }
            }
        }
        for (file, real) in results.into_iter().zip(real_results) {
            if data.files.insert(real.clone()) {
                attempts.extend(data.read_file(file, &real, &mut met, &mut pool));
            }
        }
        if attempts.is_empty() {
            let reasons = data.left_out.iter().map(|file| file.reason.as_str());
            let reasons =
                Vec::from_iter(reasons.chain(data.manifests.iter().map(|_| "the lot has no attempt yet")));
            bail!("no result could be read: {}", words::some_of(&reasons, 5));
        }
        agree_on_bases(&mut attempts, &mut pool);
        data.units = units::gather(attempts, &mut data.warnings);
        data.warn_of_several_lists();
        Ok(data)
    }

    /// For lots with no manifest.
    fn warn_of_several_lists(&mut self) {
        let listed =
            self.units.iter().map(Dut::last).filter(|last| !last.is_of_whole_lot && last.lot_size.is_some());
        for lot in units::group(listed, |&last| (&last.setup, &last.lot, lot_of_attempt(&last.run.file))) {
            if lot.iter().all(|last| last.lot_size < Some(lot.len())) {
                self.warnings.insert(several_lists_warning(lot[0].lot.as_deref().unwrap_or_default()));
            }
        }
    }

    fn read_manifest(&mut self, folder: &Path) -> Option<Record> {
        let leave_out =
            |error| self.left_out.push(LeftOut::new(&folder.join(MANIFEST_FILE), &format!("{error:#}")));
        Record::load(folder).map_err(leave_out).ok()
    }

    /// `real` is the canonical path of `file`.
    fn read_file(
        &mut self,
        file: PathBuf,
        real: &Path,
        met: &mut HashMap<PathBuf, Met>,
        pool: &mut Pool,
    ) -> Vec<Attempt> {
        let lot = lot_of_attempt(real).or_else(|| store::lot_around(real));
        if lot.is_some_and(|lot| matches!(met.get(lot), Some(Met::Whole))) {
            return Vec::new();
        }
        let results = match read(&file) {
            Ok(results) => results,
            Err(error) => {
                self.left_out.push(LeftOut::new(&file, &format!("{error:#}")));
                return Vec::new();
            }
        };
        self.take_note_of(&results, &file);
        let needs_manifest = results.units.iter().any(|unit| unit.in_manifest);
        let mut attempts = pool.attempts(results, file);
        let Some(lot) = lot.filter(|lot| needs_manifest || lot.join(MANIFEST_FILE).exists()) else {
            let warning =
                "Some results are away from their lot's manifest, which has its lists, skips and voids.";
            self.warnings.extend(needs_manifest.then(|| warning.to_owned()));
            return attempts;
        };
        let read = || self.read_manifest(lot).map_or(Met::Unreadable, |record| Met::InPart(record.into()));
        if let Met::InPart(record) = met.entry(lot.to_owned()).or_insert_with(read)
            && let Some(known) =
                real.parent().and_then(|folder| record.attempt(folder.file_name()?.to_str()?))
        {
            attempts.iter_mut().for_each(|attempt| lots::apply_void(attempt, known, pool));
        }
        attempts
    }

    pub(super) fn take_note_of(&mut self, results: &Results, file: &Path) {
        self.files_read += 1;
        self.warnings.extend(results.warnings.iter().map(|warning| printable(warning)));
        if results.incomplete && results.units.len() > 1 {
            let file = printable(&file.to_string_lossy());
            self.warnings.insert(format!("The run in {file} was cut short: units may be missing."));
        }
    }
}

/// Results and manifests.
fn find(dir: &Path) -> Result<Vec<PathBuf>> {
    let found = store::find_named(dir, &[RESULTS_FILE, MANIFEST_FILE])?;
    ensure!(
        !found.is_empty(),
        "there is no results.json below {}: name a folder that was the --out of `segrig run` or `segrig qualify`",
        dir.display()
    );
    Ok(found)
}

/// Those of other lots whose every result is named, as by `lot/units` or `lot/units/*`.
fn manifests_of_whole_lots(real_results: &[PathBuf], known: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let named = HashSet::<_>::from_iter(real_results);
    let known = HashSet::<_>::from_iter(known.iter().map(|file| canonical(file)));
    let mut whole = Vec::new();
    for lot in BTreeSet::from_iter(named.iter().filter_map(|file| lot_of_attempt(file))) {
        let manifest = lot.join(MANIFEST_FILE);
        if manifest.exists()
            && !known.contains(&manifest)
            && store::find(&lot.join(UNITS_FOLDER))?.iter().all(|file| named.contains(file))
        {
            whole.push(manifest);
        }
    }
    Ok(whole)
}

/// The lot's folder, for a path like `LOT/units/ATTEMPT/results.json`.
fn lot_of_attempt(file: &Path) -> Option<&Path> {
    file.ancestors().nth(2).filter(|units| units.ends_with(UNITS_FOLDER))?.parent()
}

fn canonical(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn read(file: &Path) -> Result<Results> {
    let results = store::load(file)?;
    ensure!(!results.units.is_empty(), "{} holds no unit", file.display());
    Ok(results)
}

/// Units that are pooled share one description of their corner: the weakest that any verdict rests on.
fn agree_on_bases(attempts: &mut [Attempt], pool: &mut Pool) {
    let key =
        |attempt: &Attempt| (attempt.setup.chip.clone(), attempt.setup.corner.clone(), attempt.setup.rig);
    let mut weakest = BTreeMap::new();
    for attempt in attempts.iter().filter(|attempt| attempt.is_stored && attempt.outcome.is_verdict()) {
        let basis = weakest.entry(key(attempt)).or_insert(attempt.corner_basis);
        *basis = basis.weakest(attempt.corner_basis);
    }
    for attempt in attempts {
        let basis = weakest.get(&key(attempt)).copied().unwrap_or_default();
        attempt.setup.corner_with_basis = pool.text(&attempt.corner.in_words(Some(&basis)));
    }
}
