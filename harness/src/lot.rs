//! A lot's folder: one folder of results for each attempt, never written twice. The results are the
//! only record, so a lot that is cut short at any moment resumes from them.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::fixtures::Plan;
use crate::results::{Corner, Coverage, Results, RigRecord, Unit, Verdict, store};

pub struct Lot {
    units_folder: PathBuf,
    attempts: Vec<Attempt>,
    pub warnings: Vec<String>,
    _lock: File,
}

struct Attempt {
    serial: String,
    corner: Corner,
    number: u32,
    verdict: Verdict,
    coverage: Option<Coverage>,
}

/// What a folder's results must share, or a rehearsal, a looser plan or a weaker rig could pass a unit.
pub struct Identity<'a> {
    pub lot: &'a str,
    pub chip: &'a str,
    pub plan: &'a Plan,
    pub rig: &'a RigRecord,
    pub unwired_pins: Vec<String>,
    pub corner: &'a Corner,
}

impl Identity<'_> {
    fn difference(&self, results: &Results, unit: &Unit) -> Option<String> {
        let (lot, rig) = (unit.lot.as_deref().unwrap_or_default(), &results.rig);
        let is_comparable = is_same_corner(&unit.corner, self.corner) && unit.verdict != Verdict::Error;
        let unwired = unit.coverage.as_ref().map_or(&[][..], |coverage| &coverage.unwired_pins);
        let differences = [
            (lot != self.lot, format!("the lot {lot}")),
            (unit.chip != self.chip, format!("the {}", unit.chip)),
            (
                results.plan_terms != self.plan.terms(),
                format!("another plan ({})", results.plan_terms.join("; ")),
            ),
            // A rig that never answered could not say whether it is emulated.
            (
                rig.kind != self.rig.kind && rig.firmware.is_some(),
                format!("a rig of the kind `{}`", rig.kind),
            ),
            (
                is_comparable && rig.fitted != self.rig.fitted,
                format!("a rig with other parts at this corner ({})", rig.fitted.join(", ")),
            ),
            (
                is_comparable && rig.lcd.keys().ne(self.rig.lcd.keys()),
                format!("a rig with other LCD pins on its GPIOs at this corner ({} of them)", rig.lcd.len()),
            ),
            (
                is_comparable && unwired != self.unwired_pins,
                format!("a rig with other unwired pins at this corner ({} of them)", unwired.len()),
            ),
        ];
        differences.into_iter().find_map(|(differs, what)| differs.then_some(what))
    }
}

fn is_same_corner(one: &Corner, other: &Corner) -> bool {
    let key = |corner: &Corner| {
        (corner.name.as_ref().map(|name| name.to_lowercase()), corner.vdd_v, corner.temperature_c)
    };
    key(one) == key(other)
}

impl Lot {
    pub fn open(folder: &Path, identity: &Identity<'_>) -> Result<Self> {
        let (units_folder, name) = (folder.join("units"), folder.display());
        let made = fs::create_dir_all(&units_folder).and_then(|()| File::create(folder.join(".lock")));
        let lock = made.with_context(|| format!("cannot write into {name}: choose another --out"))?;
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            bail!("another `segrig qualify` is writing into {name}: wait for it, or choose another --out");
        }
        let mut lot = Self { units_folder, attempts: Vec::new(), warnings: Vec::new(), _lock: lock };
        for path in store::find(&lot.units_folder)? {
            match store::load(&path) {
                Ok(results) => {
                    if let Some(other) =
                        results.units.iter().find_map(|unit| identity.difference(&results, unit))
                    {
                        bail!(
                            "{name} holds results for {other}: use the same to resume it, or choose another --out"
                        );
                    }
                    lot.remember(&results);
                }
                Err(error) => lot.warnings.push(format!("{error:#}; its unit counts as untested")),
            }
        }
        Ok(lot)
    }

    /// The corner as the lot already spells it.
    pub fn known(&self, corner: &Corner) -> Corner {
        self.attempts
            .iter()
            .map(|attempt| &attempt.corner)
            .find(|known| is_same_corner(known, corner))
            .unwrap_or(corner)
            .clone()
    }

    fn remember(&mut self, results: &Results) {
        self.attempts.extend(results.units.iter().map(|unit| Attempt {
            serial: unit.serial.clone().unwrap_or_default(),
            corner: unit.corner.clone(),
            number: unit.attempt.unwrap_or(1),
            verdict: unit.verdict,
            coverage: unit.coverage.clone(),
        }));
    }

    fn attempts_of(&self, serial: &str, corner: &Corner) -> impl Iterator<Item = &Attempt> {
        self.attempts.iter().filter(move |attempt| attempt.serial == serial && attempt.corner == *corner)
    }

    /// The latest word on a unit. A fault of the rig is none.
    pub fn verdict(&self, serial: &str, corner: &Corner) -> Option<Verdict> {
        let judged = self
            .attempts_of(serial, corner)
            .filter(|attempt| matches!(attempt.verdict, Verdict::Pass | Verdict::Fail));
        judged.max_by_key(|attempt| attempt.number).map(|attempt| attempt.verdict)
    }

    pub fn next_attempt(&self, serial: &str, corner: &Corner) -> u32 {
        self.attempts_of(serial, corner).map(|attempt| attempt.number).max().unwrap_or(0) + 1
    }

    /// Every unit that has a verdict at this corner.
    pub fn verdicts(&self, corner: &Corner) -> std::collections::BTreeMap<&str, Verdict> {
        self.attempts
            .iter()
            .filter_map(|attempt| Some((attempt.serial.as_str(), self.verdict(&attempt.serial, corner)?)))
            .collect()
    }

    /// How much of the units that passed at this corner was tested, in words.
    pub fn coverage(&self, corner: &Corner) -> Option<String> {
        let passes = self
            .attempts
            .iter()
            .filter(|attempt| attempt.corner == *corner && attempt.verdict == Verdict::Pass);
        Coverage::least_of(passes.filter_map(|attempt| attempt.coverage.as_ref()))
    }

    /// Stores one unit's results in a folder that did not exist before.
    pub fn store(&mut self, results: &Results) -> Result<()> {
        let serial = results.units.first().and_then(|unit| unit.serial.as_deref()).unwrap_or_default();
        let mut folders = (self.attempts.len() + 1..)
            .map(|number| self.units_folder.join(format!("{number:05}-{}", file_name(serial))));
        let folder = folders.find(|folder| !folder.exists()).unwrap_or_default();
        store::save(results, &folder)?;
        self.remember(results);
        Ok(())
    }
}

/// Any text as part of a file's name. The text itself is in the file.
fn file_name(text: &str) -> String {
    text.chars().take(40).map(|c| if c.is_ascii_alphanumeric() || c == '-' { c } else { '_' }).collect()
}
