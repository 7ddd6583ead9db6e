//! Reading and writing result files, so that a crash or a full disk never damages an earlier one.

use std::fs;
use std::io::{BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use serde::Deserialize;

use super::{FORMAT, Results};

pub const RESULTS_FILE: &str = "results.json";
const JUNIT_FILE: &str = "junit.xml";
const SUMMARY_FILE: &str = "summary.md";

// In a lot's folder.
pub const MANIFEST_FILE: &str = "manifest.jsonl";
pub const LOCK_FILE: &str = ".lock";
pub const UNITS_FOLDER: &str = "units";

const TEMPORARY_PREFIX: &str = ".segrig-";

const MAX_RESULTS_BYTES: u64 = 256 << 20;

/// Writes a neighbour of `path` and renames it, so `path` is always whole: the old or the new.
pub fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let attempt = || -> Result<()> {
        // Renaming over a device or a pipe, such as /dev/stdout, would replace it.
        if fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir()) {
            let mut out = BufWriter::new(fs::OpenOptions::new().write(true).open(path)?);
            write(&mut out)?;
            return Ok(out.flush()?);
        }
        // A symbolic link stays, and its target is replaced.
        let path = &fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        fs::create_dir_all(folder)?;
        let create = |path: &Path| fs::File::create_new(path);
        let file = tempfile::Builder::new().prefix(TEMPORARY_PREFIX).make_in(folder, create)?;
        let mut out = BufWriter::new(file.as_file());
        write(&mut out)?;
        out.into_inner().map_err(|error| error.into_error())?.sync_all()?;
        file.persist(path).map_err(|error| error.error)?;
        Ok(())
    };
    attempt()
        .with_context(|| format!("cannot write {}: check the free space and the permissions", path.display()))
}

pub fn write_text(path: &Path, text: &str) -> Result<()> {
    write_atomically(path, |out| Ok(out.write_all(text.as_bytes())?))
}

/// Writes `results.json` and the files made from it into `folder`.
pub fn save(results: &Results, folder: &Path) -> Result<()> {
    // One this old is a killed run's, and no other job's.
    remove_temporary_files(folder, Duration::from_secs(60));
    write_atomically(&folder.join(RESULTS_FILE), |out| {
        serde_json::to_writer_pretty(&mut *out, results)?;
        Ok(writeln!(out)?)
    })?;
    save_companions(results, folder)
}

pub fn save_companions(results: &Results, folder: &Path) -> Result<()> {
    write_atomically(&folder.join(JUNIT_FILE), |out| super::junit::write(results, out))?;
    write_text(&folder.join(SUMMARY_FILE), &super::summary::markdown(results))
}

pub fn lacks_companions(folder: &Path) -> bool {
    [JUNIT_FILE, SUMMARY_FILE].iter().any(|name| !folder.join(name).exists())
}

pub fn remove_temporary_files(folder: &Path, least_age: Duration) {
    let age = |file: &fs::DirEntry| file.metadata().ok()?.modified().ok()?.elapsed().ok();
    for file in fs::read_dir(folder).into_iter().flatten().flatten() {
        if is_temporary(&file.file_name()) && age(&file).unwrap_or_default() >= least_age {
            // One that stays does no harm.
            let _ = fs::remove_file(file.path());
        }
    }
}

fn is_temporary(name: &std::ffi::OsStr) -> bool {
    name.to_string_lossy().starts_with(TEMPORARY_PREFIX)
}

/// A pipe or a device states no size, so the limit is on what is read.
pub fn read_limited(path: &Path) -> Result<Vec<u8>> {
    let (name, mut bytes) = (path.display(), Vec::new());
    fs::File::open(path)
        .and_then(|file| file.take(MAX_RESULTS_BYTES + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {name}"))?;
    if bytes.len() as u64 > MAX_RESULTS_BYTES {
        bail!("{name} is larger than the limit of 256 MiB: is it the file that you meant?");
    }
    Ok(bytes)
}

pub fn load(path: &Path) -> Result<Results> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u32,
    }

    let (name, bytes) = (path.display(), read_limited(path)?);
    let json = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    let results = serde_json::from_slice::<Results>(json);
    let format = match &results {
        Ok(results) => Some(results.format),
        Err(_) => serde_json::from_slice::<Versioned>(json).ok().map(|versioned| versioned.format),
    };
    if let Some(format) = format.filter(|&format| format > FORMAT) {
        bail!("{name} is format {format}, and this segrig reads format {FORMAT}: upgrade segrig");
    }
    results.with_context(|| format!("{name} is damaged"))
}

/// The nearest of `path` and the folders above it that is a lot's. One from the first release has no manifest.
pub fn lot_around(path: &Path) -> Option<&Path> {
    let has = |folder: &Path, name| folder.join(name).exists();
    path.ancestors()
        .find(|folder| has(folder, MANIFEST_FILE) || has(folder, LOCK_FILE) && has(folder, UNITS_FOLDER))
}

/// The canonical path of a folder, or of the nearest one above it that exists.
pub fn nearest_existing(folder: &Path) -> PathBuf {
    let absolute = std::path::absolute(folder).unwrap_or_default();
    absolute.ancestors().find_map(|above| above.canonicalize().ok()).unwrap_or_default()
}

fn holds_an_attempt(folder: &Path) -> bool {
    load(&folder.join(RESULTS_FILE)).is_ok_and(|old| old.units.iter().any(|unit| unit.attempt.is_some()))
}

/// Results that were written into a lot's folder would pass for one of its units, or replace one.
pub fn check_is_outside_lots(folder: &Path) -> Result<()> {
    let name = folder.display();
    if holds_an_attempt(folder) {
        bail!("{name} holds an attempt of a lot, which is never overwritten: choose another folder");
    }
    let real = nearest_existing(folder);
    // A copy of a first release's lot may have lost its hidden lock file.
    let has_attempts = |above: &&Path| {
        fs::read_dir(above.join(UNITS_FOLDER))
            .into_iter()
            .flatten()
            .flatten()
            .any(|entry| holds_an_attempt(&entry.path()))
    };
    if let Some(lot) = lot_around(&real).or_else(|| real.ancestors().find(has_attempts)) {
        bail!(
            "{} is a lot's folder, which only `segrig qualify` adds to: choose a folder outside it",
            lot.display()
        );
    }
    Ok(())
}

/// Every `results.json` below `folder`, in order; or the path itself, if it is a file.
#[cfg(feature = "cli")]
pub fn find(folder: &Path) -> Result<Vec<PathBuf>> {
    find_named(folder, &[RESULTS_FILE])
}

/// As [`find`], for any of these names.
#[cfg(feature = "cli")]
pub fn find_named(folder: &Path, names: &[&str]) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    let walk = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter();
    for entry in walk.filter_entry(|entry| entry.depth() == 0 || !is_temporary(entry.file_name())) {
        let entry = entry.with_context(|| format!("cannot look for results in {}", folder.display()))?;
        if !entry.path().is_dir()
            && (entry.depth() == 0 || names.iter().any(|&name| entry.file_name() == name))
        {
            found.push(entry.into_path());
        }
    }
    Ok(found)
}
