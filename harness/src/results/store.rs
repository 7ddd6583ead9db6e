//! Reading and writing result files, so that a crash or a full disk never damages an earlier one.

use std::fs;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use serde::Deserialize;

use super::{FORMAT, Results};

pub const RESULTS_FILE: &str = "results.json";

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
        let file = tempfile::Builder::new().prefix(".segrig-").make_in(folder, create)?;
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
    write_atomically(&folder.join(RESULTS_FILE), |out| {
        serde_json::to_writer_pretty(&mut *out, results)?;
        Ok(writeln!(out)?)
    })?;
    write_atomically(&folder.join("junit.xml"), |out| super::junit::write(results, out))?;
    write_text(&folder.join("summary.md"), &super::summary::markdown(results))
}

pub fn load(path: &Path) -> Result<Results> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u32,
    }

    let name = path.display();
    if fs::metadata(path).is_ok_and(|found| found.len() > MAX_RESULTS_BYTES) {
        bail!("{name} is larger than the limit of 256 MiB");
    }
    let bytes = fs::read(path).with_context(|| format!("cannot read {name}"))?;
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

pub fn check_is_no_attempt(folder: &Path) -> Result<()> {
    if load(&folder.join(RESULTS_FILE)).is_ok_and(|old| old.units.iter().any(|unit| unit.attempt.is_some())) {
        bail!(
            "{} holds an attempt of a lot, which is never overwritten: choose another folder",
            folder.display()
        );
    }
    Ok(())
}

/// Every `results.json` below `folder`, in order; or the path itself, if it is a file.
#[cfg(feature = "cli")]
pub fn find(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in walkdir::WalkDir::new(folder).sort_by_file_name() {
        let entry = entry.with_context(|| format!("cannot look for results in {}", folder.display()))?;
        if !entry.path().is_dir() && (entry.depth() == 0 || entry.file_name() == RESULTS_FILE) {
            found.push(entry.into_path());
        }
    }
    Ok(found)
}
