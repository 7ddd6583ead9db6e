//! A lot's `manifest.jsonl`: a line for each thing that happened to it. Lines are only ever added, so a long lot
//! costs no more for each unit than a short one. Users keep these files, so fields are only added, with a default.

use std::fs::{self, OpenOptions};
use std::io::{Seek, SeekFrom, Write};
use std::path::Path;

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};

use super::identity::{Identity, Wiring};
use crate::results::store::{self, MANIFEST_FILE};
use crate::results::{self, Corner, Verdict};

/// The version that this release writes.
pub const FORMAT: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    #[serde(flatten)]
    pub event: Event,
    /// RFC 3339, in UTC.
    pub at: String,
    pub by: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "lowercase")]
pub enum Event {
    /// The first line. Another may replace it until a unit has been tried.
    Lot {
        format: u32,
        #[serde(flatten)]
        identity: Identity,
    },
    /// What the attempts after it are made with. `goldens` is a checksum.
    Rig {
        corner: Corner,
        wiring: Wiring,
        goldens: Option<String>,
    },
    List {
        corner: Corner,
        list: List,
    },
    /// A typed serial number, before its first attempt.
    Unit {
        corner: Corner,
        serial: String,
    },
    Attempt(Attempt),
    Void {
        folder: String,
        reason: String,
    },
    Skip {
        corner: Corner,
        /// None for the units that a list from before the manifest still lacks.
        serial: Option<String>,
        reason: String,
        /// It was not picked by name, so a later list that has it takes the skip back.
        with_the_rest: bool,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum List {
    File {
        file: String,
        serials: Vec<String>,
    },
    /// From `--units`.
    Numbered {
        units: u32,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Attempt {
    pub corner: Corner,
    pub serial: String,
    pub attempt: u32,
    /// Below `units/`.
    pub folder: String,
    /// None for a result that was already unreadable when its lot got a manifest.
    pub verdict: Option<Verdict>,
    /// Before lots had manifests, a list's length was all that was kept of it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unnamed_list: Option<usize>,
}

impl Entry {
    pub fn now(event: Event, by: Option<String>) -> Self {
        Self { event, at: results::now(), by }
    }

    fn line(&self) -> Result<String> {
        Ok(serde_json::to_string(self)? + "\n")
    }
}

impl List {
    pub fn serials(&self) -> Vec<String> {
        match self {
            Self::File { serials, .. } => serials.clone(),
            Self::Numbered { units } => (1..=*units).map(|number| format!("{number:04}")).collect(),
        }
    }
}

/// The entries, and the bytes that they take. A last line that a crash cut short never happened.
pub fn read(folder: &Path) -> Result<(Vec<Entry>, u64)> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u32,
    }

    let path = folder.join(MANIFEST_FILE);
    let (bytes, name) = (store::read_limited(&path)?, path.display());
    let (mut entries, mut length) = (Vec::new(), 0);
    for (number, line) in (1..).zip(bytes.split_inclusive(|&byte| byte == b'\n')) {
        let json = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line).trim_ascii();
        if let Ok(Versioned { format }) = serde_json::from_slice(json)
            && format > FORMAT
        {
            bail!("{name} is format {format}, and this segrig reads format {FORMAT}: upgrade segrig");
        }
        match serde_json::from_slice(json) {
            Ok(entry) => entries.push(entry),
            Err(_) if json.is_empty() => {}
            Err(_) if !line.ends_with(b"\n") => break,
            Err(error) => bail!("{name}:{number} is damaged ({error}): restore the file from a copy"),
        }
        length += line.len() as u64;
    }
    if !matches!(entries.first(), Some(Entry { event: Event::Lot { .. }, .. })) {
        bail!("{name} is damaged, since it does not begin by naming its lot: restore the file from a copy");
    }
    Ok((entries, length))
}

/// Writes a whole new manifest, or none.
pub fn create(folder: &Path, entries: &[Entry]) -> Result<()> {
    let lines = entries.iter().map(Entry::line).collect::<Result<String>>()?;
    store::write_text(&folder.join(MANIFEST_FILE), &lines)
}

pub struct Writer(fs::File);

impl Writer {
    /// Goes on after the first `length` bytes, which [`read`] found whole.
    pub fn open(folder: &Path, length: u64) -> Result<Self> {
        let path = folder.join(MANIFEST_FILE);
        let open = || -> Result<Self> {
            let lacks_line_end = fs::read(&path)?.get(length as usize - 1) != Some(&b'\n');
            let mut file = OpenOptions::new().write(true).open(&path)?;
            file.set_len(length)?;
            file.seek(SeekFrom::End(0))?;
            file.write_all(if lacks_line_end { b"\n" } else { b"" })?;
            Ok(Self(file))
        };
        open().with_context(|| format!("cannot write {}: check its permissions", path.display()))
    }

    pub fn append(&mut self, entry: &Entry) -> Result<()> {
        let written = self.0.write_all(entry.line()?.as_bytes()).and_then(|()| self.0.sync_data());
        written.with_context(|| format!("cannot add to the lot's {MANIFEST_FILE}: check the free space"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lot() -> Entry {
        Entry::now(Event::Lot { format: FORMAT, identity: Identity::default() }, None)
    }

    fn void() -> Entry {
        Entry::now(Event::Void { folder: "00001-ü".into(), reason: "two\nlines".into() }, Some("QA".into()))
    }

    #[test]
    fn a_line_that_is_cut_anywhere_is_dropped_and_written_over() {
        let (folder, lot, void) = (tempfile::tempdir().unwrap(), lot(), void());
        let (first, second) = (lot.line().unwrap(), void.line().unwrap());
        for kept in 0..=second.len() {
            let bytes = [first.as_bytes(), &second.as_bytes()[..kept]].concat();
            fs::write(folder.path().join(MANIFEST_FILE), bytes).unwrap();
            let (mut entries, length) = read(folder.path()).unwrap();
            assert_eq!(entries.len(), if kept >= second.len() - 1 { 2 } else { 1 });
            Writer::open(folder.path(), length).unwrap().append(&void).unwrap();
            entries.push(void.clone());
            assert_eq!(read(folder.path()).unwrap().0, entries);
        }
    }

    #[test]
    fn damage_anywhere_else_and_a_newer_format_are_refused() {
        let (folder, lot, void) =
            (tempfile::tempdir().unwrap(), lot().line().unwrap(), void().line().unwrap());
        for (text, words) in [
            (format!("{lot}{{\n{void}"), "manifest.jsonl:2 is damaged"),
            (void, "does not begin"),
            (String::new(), "does not begin"),
            (lot.replace("\"format\":1", "\"format\":2"), "upgrade segrig"),
        ] {
            fs::write(folder.path().join(MANIFEST_FILE), text).unwrap();
            let error = read(folder.path()).unwrap_err().to_string();
            assert!(error.contains(words), "{error}");
        }
    }
}
