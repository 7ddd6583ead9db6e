//! Golden snapshots, in insta's file format. insta's own assertions cannot serve a command: they
//! panic, print to stdout, call cargo, and pass anything under `INSTA_UPDATE=always`.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use include_dir::{Dir, include_dir};

use super::builtin;
use super::outcome::agree;
use super::runner::Finished;
use crate::fixtures::read_text;
use crate::results::store::write_text;
use crate::results::{TestRecord, Verdict};

static EMBEDDED: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/snapshots");

const DEFAULT_FOLDER: &str = "snapshots";
const FORMAT: u32 = 1;

/// The goldens of every die in a run.
pub struct Goldens {
    folder: PathBuf,
    dies: BTreeMap<String, BTreeMap<String, String>>,
    /// The dies whose goldens are segrig's own.
    built_in: Vec<String>,
}

impl Goldens {
    /// Reads them from `folder`. Without one, a die's come from `./snapshots` if any is there, and else from segrig itself.
    pub fn load<'a>(folder: Option<&Path>, dies: impl IntoIterator<Item = &'a str>) -> Result<Self> {
        let mut goldens = Self {
            folder: folder.unwrap_or(Path::new(DEFAULT_FOLDER)).to_owned(),
            dies: BTreeMap::new(),
            built_in: Vec::new(),
        };
        if folder.is_some_and(Path::is_file) {
            bail!(
                "--snapshots {} is a file: name the folder that holds a folder for each chip",
                goldens.folder.display()
            );
        }
        for die in dies {
            if goldens.dies.contains_key(die) {
                continue;
            }
            let mut bodies = BTreeMap::new();
            for (test, path) in files(&goldens.folder.join(die), ".snap")? {
                bodies.insert(test, body(&read_text(&path)?).with_context(|| path.display().to_string())?);
            }
            if bodies.is_empty() && folder.is_none() {
                bodies = embedded(die)?;
                goldens.built_in.push(die.to_owned());
            }
            goldens.dies.insert(die.to_owned(), bodies);
        }
        Ok(goldens)
    }

    /// Fails each test whose snapshot differs, and gives warnings. The new snapshot is left for
    /// review, unless a limit failed on that die: a golden must never come from a bad chip.
    pub fn compare(&self, units: &mut [Finished]) -> Vec<String> {
        let mut warnings = Vec::new();
        for (die, goldens) in &self.dies {
            let mut units: Vec<_> = units.iter_mut().filter(|finished| finished.goldens == *die).collect();
            let has_bad_chip = units.iter().any(|finished| finished.unit.count(Verdict::Fail) > 0);
            let mut pending = BTreeMap::new();
            for finished in &mut units {
                let is_trusted = !has_bad_chip && finished.unit.verdict == Verdict::Pass;
                self.judge(finished, is_trusted);
                let ran =
                    finished.unit.tests.iter().zip(&finished.snapshots).filter(|(test, _)| has_run(test));
                for (test, snapshot) in ran {
                    let slot = pending.entry(test.name.clone()).or_insert(None);
                    if is_trusted && test.snapshot_diff.is_some() {
                        *slot = Some(snapshot.clone());
                    }
                }
            }
            warnings.extend(
                self.leave_for_review(die, &pending, has_bad_chip).err().map(|error| format!("{error:#}")),
            );
            let stale = goldens.keys().filter(|name| builtin::all().iter().all(|test| test.name != **name));
            warnings.extend(stale.map(|name| {
                format!("{} is stale, since no test has that name: delete it", self.path(die, name).display())
            }));
        }
        warnings
    }

    /// Fails each of the unit's tests whose snapshot differs, and touches no file.
    pub fn judge(&self, finished: &mut Finished, is_up_for_review: bool) {
        let goldens = self.dies.get(&finished.goldens);
        for (test, snapshot) in
            finished.unit.tests.iter_mut().zip(&finished.snapshots).filter(|(test, _)| has_run(test))
        {
            let golden = goldens.and_then(|goldens| goldens.get(&test.name));
            if golden.is_some_and(|golden| agree(snapshot, golden)) {
                continue;
            }
            let path = self.path(&finished.goldens, &test.name);
            test.snapshot_diff = Some(diff(golden.map_or("", String::as_str), snapshot, &path));
            if test.verdict == Verdict::Pass {
                let what = if golden.is_some() {
                    "the snapshot differs from"
                } else {
                    "there is no golden snapshot"
                };
                let flag = if self.folder == Path::new(DEFAULT_FOLDER) {
                    String::new()
                } else {
                    format!(" --snapshots {}", self.folder.display())
                };
                let next = if is_up_for_review {
                    format!("; `segrig accept{flag}` or `cargo insta review` takes the new one")
                } else {
                    String::new()
                };
                (test.verdict, test.reason) =
                    (Verdict::Fail, Some(format!("{what} {}{next}", path.display())));
            }
        }
        finished.conclude();
    }

    fn path(&self, die: &str, test: &str) -> PathBuf {
        self.folder.join(die).join(format!("{test}.snap"))
    }

    /// `pending` has every test that ran, with its snapshot if that is up for review.
    fn leave_for_review(
        &self,
        die: &str,
        pending: &BTreeMap<String, Option<String>>,
        has_bad_chip: bool,
    ) -> Result<()> {
        let folder = self.folder.join(die);
        for (test, path) in files(&folder, ".snap.new")? {
            if has_bad_chip || pending.contains_key(&test) {
                fs::remove_file(&path).with_context(|| format!("cannot remove {}", path.display()))?;
            }
        }
        // Once one is accepted, the folder stands for all of this die's goldens.
        if self.built_in.iter().any(|built_in| built_in == die) && pending.values().any(Option::is_some) {
            self.dies[die]
                .iter()
                .try_for_each(|(test, body)| write_text(&self.path(die, test), &file_text(body)))?;
        }
        for (test, snapshot) in pending {
            if let Some(snapshot) = snapshot {
                write_text(&folder.join(format!("{test}.snap.new")), &file_text(snapshot))?;
            }
        }
        Ok(())
    }
}

/// Makes each pending snapshot below `folder` the golden, and gives their paths.
pub fn accept(folder: Option<&Path>) -> Result<Vec<PathBuf>> {
    let mut accepted = Vec::new();
    for die_folder in files(folder.unwrap_or(Path::new(DEFAULT_FOLDER)), "")?.into_values() {
        for path in files(&die_folder, ".snap.new")?.into_values() {
            let golden = path.with_extension("");
            fs::rename(&path, &golden).with_context(|| format!("cannot rename {}", path.display()))?;
            accepted.push(golden);
        }
    }
    Ok(accepted)
}

fn has_run(test: &TestRecord) -> bool {
    matches!(test.verdict, Verdict::Pass | Verdict::Fail)
}

/// What is in `folder` with a name that ends in `suffix`, by the rest of that name.
fn files(folder: &Path, suffix: &str) -> Result<BTreeMap<String, PathBuf>> {
    if !folder.is_dir() {
        return Ok(BTreeMap::new());
    }
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let named = |entry: fs::DirEntry| {
        Some((entry.file_name().to_str()?.strip_suffix(suffix)?.to_owned(), entry.path()))
    };
    Ok(entries
        .with_context(|| format!("cannot list {}", folder.display()))?
        .into_iter()
        .filter_map(named)
        .collect())
}

fn embedded(die: &str) -> Result<BTreeMap<String, String>> {
    let files = EMBEDDED.get_dir(die).into_iter().flat_map(Dir::files);
    let named = files.filter_map(|file| {
        Some((file.path().file_name()?.to_str()?.strip_suffix(".snap")?, file.contents_utf8()?))
    });
    named.map(|(test, text)| Ok((test.to_owned(), body(text)?))).collect()
}

fn file_text(snapshot: &str) -> String {
    format!("---\ninfo:\n  format: {FORMAT}\n---\n{snapshot}")
}

fn body(file_text: &str) -> Result<String> {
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

fn diff(golden: &str, snapshot: &str, path: &Path) -> String {
    similar::TextDiff::from_lines(golden, snapshot)
        .unified_diff()
        .context_radius(2)
        .header(&path.to_string_lossy(), "this run")
        .to_string()
}
