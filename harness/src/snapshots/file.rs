//! insta's file format. insta's own assertions cannot serve a command: they panic, print to stdout, call
//! cargo, and pass anything under `INSTA_UPDATE=always`.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::fixtures::read_text;
use crate::results::store::write_text;

const FORMAT: u32 = 1;

/// The snapshot in a file, without its header.
pub fn read(path: &Path) -> Result<String> {
    body(&read_text(path)?).with_context(|| path.display().to_string())
}

pub fn body(file_text: &str) -> Result<String> {
    let text = file_text.replace("\r\n", "\n");
    let Some((header, body)) = text.strip_prefix("---\n").and_then(|rest| rest.split_once("\n---\n")) else {
        bail!("this is no snapshot file: restore it from version control, or delete it and run again");
    };
    let format =
        header.lines().find_map(|line| line.trim().strip_prefix("format:")?.trim().parse::<u32>().ok());
    if let Some(format) = format.filter(|&format| format > FORMAT) {
        bail!("this snapshot is format {format}, and this segrig reads format {FORMAT}: upgrade segrig");
    }
    Ok(format!("{}\n", body.trim_end()))
}

pub fn write(path: &Path, snapshot: &str) -> Result<()> {
    write_text(path, &format!("---\ninfo:\n  format: {FORMAT}\n---\n{snapshot}"))
}

/// Where a new snapshot waits for review.
pub fn pending(path: &Path) -> PathBuf {
    path.with_added_extension("new")
}

pub fn remove_if_there(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != ErrorKind::NotFound => {
            Err(error).with_context(|| format!("cannot remove {}", path.display()))
        }
        _ => Ok(()),
    }
}

pub fn diff(stored: &str, new: &str, path: &Path) -> String {
    similar::TextDiff::from_lines(stored, new)
        .unified_diff()
        .context_radius(2)
        .header(&path.to_string_lossy(), "this run")
        .to_string()
}
