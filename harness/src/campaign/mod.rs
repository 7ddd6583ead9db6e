//! Proof on `sim` that bad chips fail and good ones pass.

mod faults;

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use serde::Serialize;

use crate::fixtures::{Chip, RigFile};
use crate::results::{Coverage, Verdict};
use crate::rig::image::Image;
use crate::rig::{Connection, Event, Scenario, Watch};
use crate::snapshots::Goldens;
use crate::suite::{Job, Selection, in_parallel};

pub struct Campaign {
    pub rig: RigFile,
    pub chips: Vec<Chip>,
    pub good_chips: u64,
    /// Run only so many faults of each class on each part.
    pub sample: Option<usize>,
    pub seed: u64,
    pub watch: Watch,
}

#[derive(Default, Serialize)]
pub struct Findings {
    /// How many ran, by class, with all drifts as one.
    pub faults: BTreeMap<&'static str, usize>,
    pub classes: BTreeMap<&'static str, Class>,
    /// What the rig cannot do for each kind of part.
    pub blind_spots: Vec<BlindSpots>,
    /// Faults that no pin can show on some of the parts, and that did not run there.
    pub excused: BTreeSet<String>,
    pub good_chips: u64,
    /// Each as the flags that repeat it.
    pub escapes: Vec<String>,
    pub false_rejects: Vec<String>,
}

impl Findings {
    fn count(&mut self, class: &'static str, spec: &str, escape: Option<String>) {
        *self
            .faults
            .entry(if faults::DRIFTS.contains(&class) { "drifts past a limit" } else { class })
            .or_default() += 1;
        let class = self.classes.entry(class).or_default();
        class.faults += 1;
        if escape.is_some() {
            class.escapes += 1;
            *class.escapes_by_kind.entry(spec.split(':').next().unwrap_or(spec).to_owned()).or_default() += 1;
        }
        self.escapes.extend(escape);
    }
}

#[derive(Default, Serialize)]
pub struct Class {
    pub faults: usize,
    pub escapes: usize,
    /// By the fault's name.
    pub escapes_by_kind: BTreeMap<String, usize>,
}

#[derive(Serialize)]
pub struct BlindSpots {
    pub chip: String,
    pub coverage: Coverage,
    /// The tests that the part could have had, by what the rig lacks.
    pub skipped: BTreeMap<String, Vec<String>>,
}

impl Campaign {
    pub fn run(&self, selection: &Selection, goldens: &Goldens) -> Result<Findings> {
        let image = Image::load(self.rig.baud)?;
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let mut findings = Findings { good_chips: self.good_chips, ..Findings::default() };

        for chip in self.kinds_of_part() {
            let rig = self.rig.holding(chip.clone())?;
            findings.excused.extend(faults::excused(&rig));
            let typical = self.job(chip, Scenario::default(), &image, false)?.run(selection).unit;
            let owned = |(reason, names): (&str, Vec<&str>)| {
                (reason.to_owned(), names.into_iter().map(String::from).collect())
            };
            let skipped = typical.skipped_by_reason().into_iter().map(owned).collect();
            let coverage = typical.coverage.unwrap_or_default();
            findings.blind_spots.push(BlindSpots { chip: chip.name.clone(), coverage, skipped });

            let faults = self.sampled(faults::every_fault(&rig, self.seed));
            self.watch.tell(Event::Note(&format!("{}: {} faults", chip.name, faults.len())));
            let escapes = in_parallel(faults.iter().enumerate().collect(), cores, |(_, spec)| {
                let mut scenario = Scenario::default();
                scenario.add_fault(spec, &rig)?;
                // A limit must catch it. A snapshot alone would not do, since a user can accept one.
                let unit = self.job(chip, scenario, &image, true)?.run(selection).unit;
                let reason = unit.reason.unwrap_or_default();
                let escape = || format!("--chip {} --fault {spec}: {} {reason}", chip.name, unit.verdict);
                anyhow::Ok((unit.verdict != Verdict::Fail).then(escape))
            });
            for ((class, spec), escape) in faults.iter().zip(escapes) {
                findings.count(class, spec, escape?);
            }
        }

        self.watch.tell(Event::Note(&format!("{} good chips", self.good_chips)));
        let good =
            (0..self.good_chips).map(|number| self.seed.wrapping_add(number)).zip(self.chips.iter().cycle());
        let rejects = in_parallel(good.enumerate().collect(), cores, |(seed, chip)| {
            let mut finished = self
                .job(chip, Scenario { seed: Some(seed), ..Scenario::default() }, &image, false)?
                .run(selection);
            goldens.judge(&mut finished, false);
            let reasons = finished
                .unit
                .tests
                .iter()
                .filter(|test| test.verdict > Verdict::Skip)
                .filter_map(|test| test.reason.as_ref());
            let reason = reasons.chain(&finished.unit.reason).next();
            Ok(reason.map(|reason| format!("--chip {} --seed {seed}: {reason}", chip.name)))
        });
        findings.false_rejects =
            rejects.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
        Ok(findings)
    }

    fn sampled(&self, mut faults: Vec<(&'static str, String)>) -> Vec<(&'static str, String)> {
        fastrand::Rng::with_seed(self.seed).shuffle(&mut faults);
        let mut counts = BTreeMap::new();
        faults.retain(|(class, _)| {
            let count: &mut usize = counts.entry(*class).or_default();
            *count += 1;
            self.sample.is_none_or(|sample| *count <= sample)
        });
        faults
    }

    /// Packages of one die with the same RAM and pins have the same faults.
    fn kinds_of_part(&self) -> Vec<&Chip> {
        let traits = |chip: &Chip| (chip.family.name, chip.setup(), chip.pins());
        let mut kinds: Vec<&Chip> = Vec::new();
        for chip in &self.chips {
            if kinds.iter().all(|&kind| traits(kind) != traits(chip)) {
                kinds.push(chip);
            }
        }
        kinds
    }

    fn job(&self, chip: &Chip, scenario: Scenario, image: &Image, stop_at_failure: bool) -> Result<Job> {
        self.watch.check_stop()?;
        let connection = Connection {
            image: image.clone(),
            scenario,
            probe_use: Default::default(),
            lock_timeout: None,
            watch: Watch::default(),
        };
        Ok(Job { file: self.rig.holding(chip.clone())?, connection, stop_at_failure })
    }
}
