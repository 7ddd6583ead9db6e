//! The measured values of one known unit, and its answers to the open points.

mod entry;
mod tolerances;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};

use super::file;
use crate::fixtures::read_text;
use crate::results::{Unit, Verdict, quantity};
use crate::suite::Finished;
use entry::{Entry, Tolerance};

const HEADING: &str = "# name = value ± tolerance. Edit a tolerance as in `± 3%`, `± 0.5` or `± 3% + 0.5`; `± any` ignores the line.\n";

/// A snapshot's header takes these lines, as segrig writes it.
const HEADER_LINES: usize = 4;

pub struct Reference {
    path: PathBuf,
    stored: Option<Stored>,
}

struct Stored {
    text: String,
    /// One for each line. None for a comment.
    entries: Vec<Option<Entry>>,
}

impl Stored {
    fn parse(text: String) -> Result<Self, (usize, String)> {
        let mut entries: Vec<Option<Entry>> = Vec::new();
        for (index, line) in text.lines().enumerate() {
            let is_comment = line.trim().is_empty() || line.trim_start().starts_with('#');
            let entry =
                (!is_comment).then(|| Entry::parse(line)).transpose().map_err(|cause| (index, cause))?;
            if let Some(entry) =
                entry.as_ref().filter(|entry| entries.iter().flatten().any(|other| other.name == entry.name))
            {
                return Err((index, format!("`{}` is given twice: remove one", entry.name)));
            }
            entries.push(entry);
        }
        Ok(Self { text, entries })
    }

    /// The text with the values that moved, and a sentence for each. A line that holds keeps its own text.
    fn updated(&self, seen: &[Entry]) -> (String, Vec<String>) {
        let (mut text, mut moves) = (String::new(), Vec::new());
        for (line, stored) in self.text.lines().zip(&self.entries) {
            let pair = stored
                .as_ref()
                .and_then(|stored| Some((stored, seen.iter().find(|new| new.name == stored.name)?)));
            match pair.filter(|(stored, new)| !stored.admits(&new.value)) {
                Some((stored, new)) => {
                    moves.push(stored.describe_move(&new.value));
                    text += &format!("{}\n", Entry { value: new.value.clone(), ..stored.clone() });
                }
                None => text += &format!("{line}\n"),
            }
        }
        for new in
            seen.iter().filter(|new| self.entries.iter().flatten().all(|stored| stored.name != new.name))
        {
            moves.push(format!("{} is new", new.name));
            text += &format!("{new}\n");
        }
        (text, moves)
    }
}

impl Reference {
    /// The file need not exist yet.
    pub fn load(path: &Path) -> Result<Self> {
        if path.is_dir() {
            bail!("--reference {} is a folder: name a file, such as reference.snap", path.display());
        }
        let parse = |text: String| {
            let header = read_text(path)?.lines().skip(1).position(|line| line == "---");
            let first_line = header.map_or(HEADER_LINES, |lines| lines + 2) + 1;
            Stored::parse(text)
                .map_err(|(index, cause)| anyhow!("{}:{}: {cause}", path.display(), first_line + index))
        };
        let stored = path.exists().then(|| file::read(path).and_then(parse)).transpose()?;
        Ok(Self { path: path.to_owned(), stored })
    }

    /// Fails the unit if it has moved, or if there is no reference yet. A unit that `is_trusted` is then left
    /// for review. It may give a note.
    pub fn compare(&self, finished: &mut Finished, is_trusted: bool) -> Result<Option<String>> {
        let pending = file::pending(&self.path);
        let withdrawn = file::remove_if_there(&pending);
        if matches!(finished.unit.verdict, Verdict::Error | Verdict::Skip) {
            return withdrawn.map(|()| None);
        }
        let (seen, name) = (entries(&finished.unit), self.path.display());
        let (old, new, cause) = match &self.stored {
            Some(stored) => {
                let (new, moves) = stored.updated(&seen);
                let moved =
                    format!("the unit differs from its reference snapshot {name}: {}", listed(&moves));
                (stored.text.as_str(), new, (!moves.is_empty()).then_some(moved))
            }
            None => {
                let new =
                    HEADING.to_owned() + &String::from_iter(seen.iter().map(|entry| format!("{entry}\n")));
                ("", new, Some(format!("there is no reference snapshot {name}")))
            }
        };
        if let Some(cause) = cause {
            let next = match is_trusted {
                true => format!("`segrig accept --reference {name}` takes this unit's values"),
                false => "a run with a failed or loosened limit offers no new one".to_owned(),
            };
            finished.unit.fail_comparison(
                "reference",
                format!("{cause}; {next}"),
                file::diff(old, &new, &self.path),
            );
            finished.conclude();
            is_trusted.then(|| file::write(&pending, &new)).transpose()?;
        }
        withdrawn?;
        let stored = self.stored.iter().flat_map(|stored| stored.entries.iter().flatten());
        let left_out = stored.filter(|stored| seen.iter().all(|new| new.name != stored.name)).count();
        Ok((left_out > 0).then(|| format!("this run did not measure {left_out} of the values in {name}")))
    }

    /// Makes the values that the last run left the reference.
    pub fn accept(path: &Path) -> Result<()> {
        let pending = file::pending(path);
        if !pending.is_file() {
            bail!(
                "there is no {}: a run with --reference leaves one where the unit differs, unless a limit fails or is loosened",
                pending.display()
            );
        }
        std::fs::rename(&pending, path).with_context(|| format!("cannot rename {}", pending.display()))
    }
}

/// Whether two answers to an open point are further apart than a reference would allow.
pub fn observations_differ(what: &str, one: &str, other: &str) -> bool {
    let entry = |tolerance| Entry { name: what.to_owned(), value: one.to_owned(), tolerance };
    tolerances::of_observation(what).map(entry).is_some_and(|entry| !entry.admits(other))
}

fn listed(moves: &[String]) -> String {
    const MOST: usize = 6;
    let shown = moves[..moves.len().min(MOST)].join("; ");
    if moves.len() > MOST { format!("{shown}; and {} more", moves.len() - MOST) } else { shown }
}

fn entries(unit: &Unit) -> Vec<Entry> {
    let exact = |name: &str, value| Entry { name: name.to_owned(), value, tolerance: Tolerance::EXACT };
    let mut entries = vec![exact("chip", unit.chip.clone())];
    entries.extend(unit.corner.vdd_v.map(|volts| exact("stated supply", quantity(volts, "V"))));
    for measured in unit.tests.iter().flat_map(|test| &test.measurements) {
        // What is left of a difference of equal numbers would print as `2e-14`.
        let value = measured.value.map(|value| if value.abs() < 1e-9 { 0.0 } else { value });
        let value = value.map_or("no signal".to_owned(), |value| quantity(value, &measured.unit));
        let entry = |tolerance| Entry { name: measured.name.clone(), value, tolerance };
        entries.extend(tolerances::of_measurement(&measured.name, &measured.unit).map(entry));
    }
    for (test, (what, seen)) in
        unit.tests.iter().flat_map(|test| test.observations.iter().map(move |each| (test, each)))
    {
        let entry =
            |tolerance| Entry { name: format!("{}, {what}", test.name), value: seen.clone(), tolerance };
        entries.extend(tolerances::of_observation(what).map(entry));
    }
    entries
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_line_that_moved_is_rewritten_and_it_keeps_its_tolerance() {
        let stored = Stored::parse("# ours\na = 100 Hz +- 5%\nb = 10 V ± 1\nc = yes\n".into()).unwrap();
        let seen = ["a = 104 Hz ± 1%", "b = 12 V ± 9", "d = no"].map(|line| Entry::parse(line).unwrap());
        let (text, moves) = stored.updated(&seen);
        assert_eq!(text, "# ours\na = 100 Hz +- 5%\nb = 12 V ± 1\nc = yes\nd = no\n");
        assert_eq!(moves, ["b moved from 10 V to 12 V, by +20% (allowed: ± 1)", "d is new"]);
    }

    #[test]
    fn a_name_may_come_only_once() {
        assert_eq!(Stored::parse("a = 1\n\na = 2".into()).err().unwrap().0, 2);
    }
}
