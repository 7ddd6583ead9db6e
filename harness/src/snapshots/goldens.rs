//! A folder of golden snapshots: one for each test, and one of each chip's limits.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use include_dir::{Dir, include_dir};

use super::{file, limits};
use crate::fixtures::{Chip, Plan, RigFile};
use crate::results::{TestRecord, Verdict};
use crate::suite::{Finished, Need, Selection, agree, builtin};

static EMBEDDED: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/snapshots");

const DEFAULT_FOLDER: &str = "snapshots";

const REVIEW_LIMITS: &str = "`segrig limits --review`, with this run's --chip, --plan and --snapshots,";

/// Snapshots by their names.
type Bodies = BTreeMap<String, String>;

/// The goldens of every die in a run.
pub struct Goldens {
    folder: PathBuf,
    dies: BTreeMap<String, Bodies>,
    /// The dies whose goldens are segrig's own.
    built_in: Vec<String>,
}

#[derive(Default)]
pub struct Remarks {
    pub warnings: Vec<String>,
    /// Snapshots that are newer than the folder, and how to add them.
    pub notes: Vec<String>,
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
            let mut bodies = Bodies::new();
            for (name, path) in files(&goldens.folder.join(die), ".snap")? {
                bodies.insert(name, file::read(&path)?);
            }
            if bodies.is_empty() && folder.is_none() {
                bodies = embedded(die)?;
                goldens.built_in.push(die.to_owned());
            }
            goldens.dies.insert(die.to_owned(), bodies);
        }
        Ok(goldens)
    }

    /// Refuses a folder in which a test that will run has no golden, since every unit would fail for it.
    pub fn check_complete(&self, selection: &Selection, rig: &RigFile) -> Result<()> {
        let (die, goldens) = (&rig.chip.goldens, &self.dies[&rig.chip.goldens]);
        let will_run = selection.tests.iter().filter(|test| Need::first_unmet(&test.needs, rig).is_none());
        let mut missing = will_run.filter(|test| {
            !goldens.contains_key(&test.name) && (goldens.is_empty() || !test.may_lack_a_golden)
        });
        let Some(first) = missing.next() else { return Ok(()) };
        let more = match missing.count() {
            0 => String::new(),
            count => format!(" and {count} more tests"),
        };
        bail!(
            "{} has no golden snapshot for {}{more}, so every unit would fail: give `segrig run --plan full` this \
             command's --rig, --chip and --snapshots with a known good chip, and take its snapshots with {}",
            self.folder.join(die).display(),
            first.name,
            self.accept_command()
        )
    }

    /// Changes when a test's golden does.
    pub fn checksum(&self) -> String {
        let of_tests = self.dies.values().flatten().filter(|(name, _)| !limits::is_name(name));
        let text = String::from_iter(of_tests.map(|(name, body)| format!("{name}\n{body}")));
        format!("{:08x}", crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(text.as_bytes()))
    }

    /// Fails each test whose snapshot differs, and each unit whose limits do. `chips` has one for each unit.
    ///
    /// New snapshots are left for review, unless a limit failed on that die or was loosened: a golden must
    /// never come from a bad chip.
    pub fn compare(&self, units: &mut [Finished], chips: &[&Chip], plan: &Plan) -> Remarks {
        let mut remarks = Remarks::default();
        for (die, goldens) in &self.dies {
            let mut units: Vec<_> =
                units.iter_mut().zip(chips).filter(|(finished, _)| finished.goldens == *die).collect();
            let is_in_doubt = units.iter().any(|(finished, _)| {
                finished.unit.count(Verdict::Fail) > 0 || finished.unit.has_loosened_limits()
            });
            let mut review = Review::default();
            for (finished, chip) in &mut units {
                // A shortcut's snapshot has gaps, which a chip that is timed whole would not match.
                let is_trusted = !is_in_doubt && !plan.shortcuts && finished.unit.verdict == Verdict::Pass;
                self.judge(finished, is_trusted);
                for (test, snapshot) in
                    finished.unit.tests.iter().zip(&finished.snapshots).filter(|(test, _)| has_run(test))
                {
                    review.take(&test.name, snapshot, goldens.get(&test.name), is_trusted);
                }
                let compared = self.compare_limits(finished, chip, plan, is_trusted, &mut review);
                remarks.warnings.extend(compared.err().map(|error| format!("{error:#}")));
            }
            if plan.shortcuts && !review.missing.is_empty() {
                remarks
                    .notes
                    .push("a plan with shortcuts offers no goldens: run --plan full for those".into());
            }
            let failed = |name: &String| {
                let mut tests = units.iter().flat_map(|(finished, _)| &finished.unit.tests);
                tests.any(|test| test.name == *name && test.verdict == Verdict::Fail)
            };
            let newer = Vec::from_iter(
                review.missing.iter().filter(|name| !goldens.is_empty() && !failed(name)).cloned(),
            );
            remarks.notes.extend((!newer.is_empty()).then(|| self.how_to_add(die, &newer, &review)));
            remarks.warnings.extend(
                self.leave_for_review(die, &review, is_in_doubt).err().map(|error| format!("{error:#}")),
            );

            let is_known =
                |name: &str| limits::is_name(name) || builtin::all().iter().any(|test| test.name == name);
            remarks.warnings.extend(goldens.keys().filter(|name| !is_known(name)).map(|name| {
                format!("{} is stale, since no test has that name: delete it", self.path(die, name).display())
            }));
        }
        remarks
    }

    /// Fails each of the unit's tests whose snapshot differs, and touches no file.
    pub fn judge(&self, finished: &mut Finished, is_up_for_review: bool) {
        let goldens = self.dies.get(&finished.goldens).filter(|goldens| !goldens.is_empty());
        let next = match is_up_for_review {
            true => format!("; {} takes the new one", self.accept_command()),
            false if finished.unit.has_loosened_limits() => {
                "; a run with loosened limits offers no new one".to_owned()
            }
            false => String::new(),
        };
        for (test, snapshot) in
            finished.unit.tests.iter_mut().zip(&finished.snapshots).filter(|(test, _)| has_run(test))
        {
            let golden = goldens.and_then(|goldens| goldens.get(&test.name));
            let is_newer =
                || builtin::all().iter().any(|known| known.name == test.name && known.may_lack_a_golden);
            if golden.map_or_else(|| goldens.is_some() && is_newer(), |golden| agree(snapshot, golden)) {
                continue;
            }
            let path = self.path(&finished.goldens, &test.name);
            test.snapshot_diff = Some(file::diff(golden.map_or("", String::as_str), snapshot, &path));
            if test.verdict == Verdict::Pass {
                let what = if golden.is_some() {
                    "the snapshot differs from"
                } else {
                    "there is no golden snapshot"
                };
                (test.verdict, test.reason) =
                    (Verdict::Fail, Some(format!("{what} {}{next}", path.display())));
            }
        }
        finished.conclude();
    }

    /// segrig's own goldens agree with its limits, and a user who keeps none has nothing to review.
    fn compare_limits(
        &self,
        finished: &mut Finished,
        chip: &Chip,
        plan: &Plan,
        is_trusted: bool,
        review: &mut Review,
    ) -> Result<()> {
        let die = &chip.goldens;
        let starts_a_folder = review.offered.values().any(Option::is_some);
        if self.built_in.contains(die) && !starts_a_folder || finished.fault.is_some() {
            return Ok(());
        }
        let name = self.limits_name(chip, plan);
        let (listed, golden) = (limits::list(chip, plan)?, self.dies[die].get(&name));
        review.take(&name, &listed, golden, is_trusted);
        if let Some(golden) = golden.filter(|&golden| *golden != listed && !self.built_in.contains(die)) {
            let path = self.path(die, &name);
            let next = match is_trusted {
                true => format!("{} takes the new one", self.accept_command()),
                false => format!("{REVIEW_LIMITS} offers the new one"),
            };
            let reason = format!("the limits differ from the snapshot {}; {next}", path.display());
            finished.unit.fail_comparison("limits", reason, file::diff(golden, &listed, &path));
            finished.conclude();
        }
        Ok(())
    }

    /// A plan that changes limits has a list of its own, and keeps it if it stops doing so.
    fn limits_name(&self, chip: &Chip, plan: &Plan) -> String {
        let of_plan = limits::name(chip, plan.file_stem.as_deref());
        let is_own = !plan.limits.is_empty() || self.dies[&chip.goldens].contains_key(&of_plan);
        if is_own { of_plan } else { limits::name(chip, None) }
    }

    /// Leaves a chip's list of limits for review if its golden differs or is missing, and gives the diff.
    pub fn offer_limits(&self, chip: &Chip, plan: &Plan) -> Result<Option<String>> {
        let (die, name, listed) = (&chip.goldens, self.limits_name(chip, plan), limits::list(chip, plan)?);
        let (golden, mut review) = (self.dies[die].get(&name), Review::default());
        review.take(&name, &listed, golden, true);
        self.leave_for_review(die, &review, false)?;
        let diff = || file::diff(golden.map_or("", String::as_str), &listed, &self.path(die, &name));
        Ok((golden != Some(&listed)).then(diff))
    }

    pub fn accept_command(&self) -> String {
        let flag = match self.folder == Path::new(DEFAULT_FOLDER) {
            true => String::new(),
            false => format!(" --snapshots {}", self.folder.display()),
        };
        format!("`segrig accept{flag}` or `cargo insta review`")
    }

    fn how_to_add(&self, die: &str, names: &[String], review: &Review) -> String {
        let cure = match names.iter().all(|name| review.offered[name].is_some()) {
            true => format!("{} adds that", self.accept_command()),
            false if names.iter().all(|name| limits::is_name(name)) => format!("{REVIEW_LIMITS} offers that"),
            false => "a run that passes, with no loosened limit, offers that to `segrig accept`".to_owned(),
        };
        format!(
            "{} has no golden yet for {}, so nothing was compared: {cure}",
            self.folder.join(die).display(),
            names.join(", ")
        )
    }

    fn path(&self, die: &str, name: &str) -> PathBuf {
        self.folder.join(die).join(format!("{name}.snap"))
    }

    fn leave_for_review(&self, die: &str, review: &Review, withdraws_all: bool) -> Result<()> {
        for (name, path) in files(&self.folder.join(die), ".snap.new")? {
            if withdraws_all || review.offered.contains_key(&name) {
                file::remove_if_there(&path)?;
            }
        }
        // Once one is accepted, the folder stands for all of this die's goldens.
        if self.built_in.iter().any(|built_in| built_in == die)
            && review.offered.values().any(Option::is_some)
        {
            self.dies[die].iter().try_for_each(|(name, body)| file::write(&self.path(die, name), body))?;
        }
        for (name, snapshot) in &review.offered {
            snapshot
                .iter()
                .try_for_each(|snapshot| file::write(&file::pending(&self.path(die, name)), snapshot))?;
        }
        Ok(())
    }
}

/// What the units of one die leave for review.
#[derive(Default)]
struct Review {
    /// Every snapshot that was made, with its text if that is up for review.
    offered: BTreeMap<String, Option<String>>,
    missing: std::collections::BTreeSet<String>,
}

impl Review {
    fn take(&mut self, name: &str, snapshot: &str, golden: Option<&String>, is_trusted: bool) {
        self.missing.extend(golden.is_none().then(|| name.to_owned()));
        let slot = self.offered.entry(name.to_owned()).or_default();
        // Of two units' snapshots that agree, the one that saw more is kept.
        let is_known = |text: Option<&String>| text.is_some_and(|text| agree(snapshot, text));
        if is_trusted && !is_known(golden) && !is_known(slot.as_ref()) {
            *slot = Some(snapshot.to_owned());
        }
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

fn embedded(die: &str) -> Result<Bodies> {
    let files = EMBEDDED.get_dir(die).into_iter().flat_map(Dir::files);
    let named = files.filter_map(|file| {
        Some((file.path().file_name()?.to_str()?.strip_suffix(".snap")?, file.contents_utf8()?))
    });
    named.map(|(name, text)| Ok((name.to_owned(), file::body(text)?))).collect()
}
