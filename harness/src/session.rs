//! The library's way onto a rig.

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, bail};

use crate::fixtures::{Plan, RigFile};
use crate::results::{self, Results, Verdict, store};
use crate::rig::image::Image;
use crate::rig::{Connection, Event, Rig, RigError, RigErrorKind, Scenario, Watch, seconds};
use crate::suite::{Bench, Finished, Job, Outcome, Selection};

/// Tests in many threads queue for one rig, so the library waits longer than the command does.
const DEFAULT_LOCK_TIMEOUT: Duration = Duration::from_secs(3_600);

/// What to open. [`Session::options`] makes one.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct SessionOptions {
    rig: Option<String>,
    chip: Option<String>,
    seed: Option<u64>,
    faults: Vec<String>,
}

impl SessionOptions {
    /// As `--rig`. Without it, `SEGRIG_RIG` names the rig, or else it is `sim`.
    pub fn rig(self, rig: &str) -> Self {
        Self { rig: Some(rig.to_owned()), ..self }
    }

    /// As `--chip`. Without it, the chip is the rig file's.
    pub fn chip(self, chip: &str) -> Self {
        Self { chip: Some(chip.to_owned()), ..self }
    }

    /// As `--seed`, on a virtual rig.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// As `--fault`, on a virtual rig.
    pub fn fault(mut self, spec: &str) -> Self {
        self.faults.push(spec.to_owned());
        self
    }

    /// Waits for the rig's lock, flashes the firmware if need be, and powers the chip. It waits for
    /// `SEGRIG_LOCK_TIMEOUT` seconds, or else for an hour.
    ///
    /// # Errors
    ///
    /// A mistake in an option or a file; or a fault of the rig, which downcasts to [`RigError`].
    pub fn open(self) -> Result<Session> {
        let (asked, started) = (Instant::now(), results::now());
        let rig = self.rig.or_else(|| variable("SEGRIG_RIG"));
        let file = RigFile::load_holding(rig.as_deref().unwrap_or("sim"), self.chip.as_deref())?;
        let mut scenario = Scenario { seed: self.seed, ..Scenario::default() };
        self.faults.iter().try_for_each(|spec| scenario.add_fault(spec, &file))?;
        if file.is_wired() && !scenario.is_plain() {
            bail!("seeds and faults work only on a virtual rig, and {} is wired", file.name);
        }
        let lock_timeout = variable("SEGRIG_LOCK_TIMEOUT").map_or(Ok(DEFAULT_LOCK_TIMEOUT), |text| {
            seconds(&text).map_err(|cure| anyhow!("SEGRIG_LOCK_TIMEOUT cannot be `{text}`: {cure}"))
        })?;
        let tell = |event: Event<'_>| {
            if let Event::Note(note) = event {
                eprintln!("segrig: {note}");
            }
        };
        let connection = Connection {
            image: Image::load(file.baud)?,
            scenario,
            probe_use: Default::default(),
            lock_timeout: Some(lock_timeout),
            watch: Watch::new(tell, Default::default()),
        };
        let mut session = Session {
            bench: Bench::new(Rig::connect(&file, &connection)?, Vec::new()),
            job: Job { file, connection, stop_at_failure: false },
            started,
            setup_time: Duration::ZERO,
            outcomes: Vec::new(),
            fault: None,
        };
        session.bench.instrument.power_up()?;
        session.setup_time = asked.elapsed();
        Ok(session)
    }
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

/// A rig with a powered chip, held until this is dropped. Tests in several threads take turns on a wired rig.
pub struct Session {
    bench: Bench,
    job: Job,
    started: String,
    setup_time: Duration,
    outcomes: Vec<Outcome>,
    /// The first error that ended a test.
    fault: Option<RigError>,
}

impl Session {
    /// The default options: the rig that `SEGRIG_RIG` names or else `sim`, with its own chip.
    pub fn options() -> SessionOptions {
        SessionOptions::default()
    }

    /// Runs a test of your own. It starts with the RC clock on, and the display, the tone and /IRQ off.
    ///
    /// # Errors
    ///
    /// A fault of the rig, or a misuse of the bench. A chip that fails, or a test that skips, is an outcome.
    pub fn run(
        &mut self,
        name: &str,
        test: impl FnOnce(&mut Bench) -> Result<(), RigError>,
    ) -> Result<Outcome, RigError> {
        let ran = self.bench.run_own(name, test);
        self.keep(match &ran {
            Ok(outcome) => outcome.clone(),
            Err(fault) => Outcome::without_running(name, true, Verdict::Error, fault.to_string()),
        });
        self.fault = self.fault.take().or(ran.as_ref().err().cloned());
        ran
    }

    /// As [`run`](Self::run), for a test that also has errors of its own.
    ///
    /// ```
    /// let mut session = segrig::Session::options().rig("sim").open()?;
    /// let ran = session.try_run("font", |t| {
    ///     t.write(0, &std::fs::read("no-such-font.bin")?);
    ///     Ok(())
    /// });
    /// assert!(ran.unwrap_err().is::<std::io::Error>());
    /// # anyhow::Ok(())
    /// ```
    ///
    /// # Errors
    ///
    /// The test's own error as it gave it, or a [`RigError`]. Neither blames the chip.
    pub fn try_run(&mut self, name: &str, test: impl FnOnce(&mut Bench) -> Result<()>) -> Result<Outcome> {
        let mut own_error = None;
        let ran = self.run(name, |t| {
            test(t).map_err(|error| match error.downcast_ref::<RigError>() {
                Some(skip) if skip.kind() == RigErrorKind::Skipped => skip.clone(),
                _ => RigError::misuse(format_args!("{:#}", own_error.insert(error))),
            })
        });
        ran.map_err(|fault| own_error.unwrap_or_else(|| fault.into()))
    }

    /// Runs the tests of segrig's `full` plan whose names match a glob, such as `ram.*`.
    ///
    /// # Errors
    ///
    /// A glob that matches no test; or a fault of the rig, which downcasts to [`RigError`].
    pub fn run_suite(&mut self, glob: &str) -> Result<Vec<Outcome>> {
        let selection = Selection::new(&Plan::load("full")?, &[glob.to_owned()])?;
        let (outcomes, fault) = self.bench.run_tests(&selection.tests, false);
        outcomes.iter().for_each(|outcome| self.keep(outcome.clone()));
        self.fault = self.fault.take().or(fault.clone());
        fault.map_or(Ok(outcomes), |fault| Err(fault.into()))
    }

    /// Writes every outcome so far into `folder` as `results.json`, `junit.xml` and `summary.md`, which
    /// `segrig report` reads. The verdict is a pass only if some test checked something and none failed.
    /// Snapshots are no part of it: they are for the caller to compare.
    ///
    /// # Errors
    ///
    /// The folder cannot be written, or is inside a lot's.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        store::check_is_outside_lots(folder.as_ref())?;
        let mut finished = Finished::new(&self.job, self.outcomes.clone(), self.fault.clone());
        finished.take_bench_facts(&self.bench, self.setup_time, self.bench.elapsed());
        let plan = Plan { name: "own tests".into(), ..Plan::default() };
        let results = Results::of(vec![finished.unit], &plan, results::user(), self.started.clone());
        store::save(&results, folder.as_ref())
    }

    /// The folder that holds this chip's golden snapshots, below `snapshots/`.
    pub fn goldens(&self) -> &str {
        &self.bench.chip().goldens
    }

    /// Whether the chip is a model, so that no verdict says anything about silicon.
    pub fn is_virtual(&self) -> bool {
        self.bench.instrument.rig().record.kind.is_virtual()
    }

    /// A name that comes again gets a number, so that a later pass cannot hide an earlier failure.
    fn keep(&mut self, mut outcome: Outcome) {
        let name = outcome.name().to_owned();
        let is_namesake = |kept: &&Outcome| {
            kept.name().strip_prefix(&name).is_some_and(|rest| rest.is_empty() || rest.starts_with(" #"))
        };
        if let earlier @ 1.. = self.outcomes.iter().filter(is_namesake).count() {
            outcome.record.name = format!("{name} #{}", earlier + 1);
        }
        self.outcomes.push(outcome);
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // A rig that is gone cannot be told, and the last call has reported that.
        let _ = self.bench.instrument.power_down();
    }
}
