//! One chip's run from the rig's lock to its verdict, and several side by side.

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::test::Test;
use super::{Bench, Need, Outcome, Selection, Trace, builtin};
use crate::fixtures::{Backend, Chip, Feature, LcdPin, RigFile, pin_list};
use crate::results::{Corner, Coverage, Layout, Unit, Verdict};
use crate::rig::{self, Connection, Rig, RigError, Stage};

/// Tests whose waveforms a failing unit keeps even if they pass, to compare the bad pins with.
const SHOWN_WAVEFORMS: [&str; 3] = ["irq.f128", "tone.frequency", "lcd.pins"];

pub const PRESENCE_ONLY: &str = "Only presence was tested.";

pub struct Job {
    pub file: RigFile,
    pub connection: Connection,
    pub stop_at_failure: bool,
}

/// A unit before its snapshots are compared.
pub struct Finished {
    pub unit: Unit,
    /// The folder of the chip's goldens.
    pub goldens: String,
    /// One for each of the unit's tests.
    pub snapshots: Vec<String>,
    pub fault: Option<RigError>,
    /// From a virtual rig's model.
    pub trace: Vec<(u64, u32)>,
    /// From the Pico of a wired rig.
    pub recorded: Option<Trace>,
    proved_presence: bool,
}

impl Job {
    pub fn run(&self, selection: &Selection) -> Finished {
        let asked = Instant::now();
        let mut bench = match Rig::connect(&self.file, &self.connection) {
            Ok(rig) => Bench::new(rig, selection.overrides.clone()),
            Err(fault) => {
                return Finished::new(self, Vec::new(), Some(fault)).with_coverage(
                    self,
                    selection,
                    &BTreeSet::new(),
                );
            }
        };
        // A virtual rig's model gives a trace of every pin by itself.
        let records = self.connection.scenario.trace && self.file.is_wired();
        let powered =
            bench.instrument.power_up().and_then(|()| if records { bench.start_trace() } else { Ok(()) });
        let setup_time = asked.elapsed();
        let (outcomes, mut fault) = match powered {
            Ok(()) => bench.run_tests(&selection.tests, self.stop_at_failure),
            Err(fault) => (Vec::new(), Some(fault)),
        };
        let bench_time = if outcomes.is_empty() { Duration::ZERO } else { bench.elapsed() };
        // With the link gone there is nobody to tell. The firmware's next start cuts the supply.
        if !fault.as_ref().is_some_and(|fault| matches!(fault.stage, Stage::Port | Stage::Link | Stage::Lock))
        {
            fault = fault.or(bench.instrument.power_down().err());
        }
        let mut finished =
            Finished::new(self, outcomes, fault).with_coverage(self, selection, &bench.seen_lcd_pins);
        finished.take_bench_facts(&bench, setup_time, bench_time);
        finished.trace = bench.instrument.rig().take_trace();
        finished.recorded = bench.trace.take();
        finished
    }
}

impl Finished {
    pub fn new(job: &Job, outcomes: Vec<Outcome>, fault: Option<RigError>) -> Self {
        let (chip, scenario) = (&job.file.chip, &job.connection.scenario);
        let caveat = |text| format!("Inferred, not from a datasheet of the {}: {text}.", chip.name);
        let is_namesake =
            !chip.is_built_in && Chip::names().iter().any(|name| name.eq_ignore_ascii_case(&chip.name));
        let own_file =
            || format!("This {} is described by a chip file, and not by the built-in one.", chip.name);
        let unwired = Some(pin_list(&job.file.unwired_pins())).filter(|pins| !pins.is_empty());
        let unwired = unwired.map(|pins| format!("Not wired, and so not tested: {pins}."));
        let [first_segment, last_segment] =
            [chip.addresses().start, chip.addresses().end - 1].map(|address| chip.seg_and_com(address, 0).0);
        let unit = Unit {
            chip: chip.name.clone(),
            caveats: chip
                .inferred
                .iter()
                .map(|guess| caveat(&guess.text))
                .chain(is_namesake.then(own_file))
                .chain(unwired)
                .collect(),
            corner: Corner { vdd_v: Some(job.file.vdd_v), ..Corner::default() },
            rig: Some(rig::describe(&job.file)),
            layout: Some(Layout {
                first_segment,
                segments: last_segment - first_segment + 1,
                commons: chip.family.commons,
            }),
            seed: scenario.seed,
            faults: scenario.specs.clone(),
            ..Unit::default()
        };
        let (snapshots, trace, recorded, proved_presence) = Default::default();
        let mut finished =
            Self { unit, goldens: chip.goldens.clone(), snapshots, fault, trace, recorded, proved_presence };
        finished.take(outcomes, job);
        finished
    }

    fn with_coverage(mut self, job: &Job, selection: &Selection, seen: &BTreeSet<LcdPin>) -> Self {
        let judges = |test: &Test| {
            test.judges && test.judged_by.is_none_or(|limit| Need::Limit(limit).unmet(&job.file).is_none())
        };
        let records = self.unit.tests.iter_mut().zip(&selection.tests);
        for (record, test) in records.filter(|(record, _)| record.verdict == Verdict::Skip) {
            record.not_for_part = !Need::suit_chip(&test.needs, &job.file);
            record.judged = Some(judges(test));
        }
        let unseen = job.file.chip.lcd_pins().into_iter().filter(|pin| !seen.contains(pin));
        let possible =
            selection.of_plan.iter().filter(|test| judges(test) && Need::suit_chip(&test.needs, &job.file));
        let ran = self.unit.count(Verdict::Pass) + self.unit.count(Verdict::Fail);
        self.unit.coverage = Some(Coverage {
            ran,
            // With /RD unwired a test runs that a complete rig would not need.
            possible: possible.count().max(ran),
            unseen_pins: unseen.map(|pin| pin.to_string()).collect(),
            unwired_pins: job.file.unwired_pins().iter().map(ToString::to_string).collect(),
        });
        self
    }

    pub fn take_bench_facts(&mut self, bench: &Bench, setup_time: Duration, bench_time: Duration) {
        let rig = bench.instrument.rig();
        self.unit.setup_time_s = setup_time.as_micros() as f64 / 1e6;
        self.unit.bench_time_s = bench_time.as_secs_f64();
        self.unit.changed_limits = bench.limits.changes.clone();
        self.unit.corner_basis = bench.instrument.corner_basis();
        self.unit.link_retries = rig.link.retries;
        self.unit.rig = Some(rig.record.clone());
    }

    fn take(&mut self, outcomes: Vec<Outcome>, job: &Job) {
        let proofs: Vec<_> =
            outcomes.iter().filter(|outcome| outcome.proves_presence).map(Outcome::name).collect();
        self.proved_presence = !proofs.is_empty();
        let has_failed = outcomes.iter().any(|outcome| outcome.record.verdict == Verdict::Fail);
        if proofs == ["presence"] && !has_failed && self.fault.is_none() {
            let why = match job.file.reaches(Feature::Read) || job.file.sees_lcd_pins() {
                true => "",
                false if job.file.chip.has(Feature::Read) => {
                    " /RD is not wired and the rig sees no LCD pin, so nothing shows that the chip took a command or stored a bit."
                }
                false => {
                    " The chip cannot be read back, and the rig sees its LCD pins neither on GPIOs nor through multiplexers."
                }
            };
            self.unit.caveats.insert(0, format!("{PRESENCE_ONLY}{why}"));
        }
        for Outcome { mut record, snapshot, .. } in outcomes {
            if record.verdict != Verdict::Fail
                && !(has_failed && SHOWN_WAVEFORMS.contains(&record.name.as_str()))
            {
                record.waveforms.clear();
            }
            self.unit.tests.push(record);
            self.snapshots.push(snapshot);
        }
        self.conclude();
    }

    /// Whether it failed just as an empty socket would.
    pub fn finds_no_chip(&self) -> bool {
        /// Fewer failures say too little, where the rig or the plan has no test of presence.
        const MANY: usize = 5;
        let presence =
            self.unit.tests.iter().find(|test| test.name == "presence" && test.verdict != Verdict::Skip);
        self.unit.verdict == Verdict::Fail
            && match presence {
                Some(test) => test.reason.as_deref() == Some(builtin::EMPTY_SOCKET),
                None => !self.proved_presence && self.unit.count(Verdict::Fail) >= MANY,
            }
    }

    /// Sets the unit's verdict from its tests'. A fault of the rig outranks a failure, which it may have caused.
    pub fn conclude(&mut self) {
        let failed: Vec<_> = self
            .unit
            .tests
            .iter()
            .filter(|test| test.verdict == Verdict::Fail)
            .map(|test| &*test.name)
            .collect();
        (self.unit.verdict, self.unit.reason) = match (&self.fault, failed.len()) {
            (Some(fault), _) => (Verdict::Error, Some(fault.to_string())),
            (None, 1..=6) => (Verdict::Fail, Some(format!("failed: {}", failed.join(", ")))),
            (None, count @ 7..) => {
                (Verdict::Fail, Some(format!("failed: {} and {} more", failed[..5].join(", "), count - 5)))
            }
            (None, 0) if self.proved_presence => (Verdict::Pass, None),
            (None, 0) => {
                let cure = "choose more tests, or fit the parts that the skipped ones name";
                (Verdict::Skip, Some(format!("no test that ran proves that a chip is there: {cure}")))
            }
        };
    }
}

/// Every wired rig runs at once. Virtual ones share the host's cores.
pub fn run_side_by_side(jobs: &[Job], selection: &Selection) -> Vec<Finished> {
    let is_wired = |job: &&Job| job.file.is_wired();
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    // An emulated board keeps to real time, and mostly sleeps.
    let sharing = if jobs.iter().any(|job| job.file.backend == Backend::Emu) { 2 * cores } else { cores };
    let mut queue: Vec<_> = jobs.iter().enumerate().collect();
    queue.sort_by_key(|(_, job)| !is_wired(job));
    in_parallel(queue, jobs.iter().filter(is_wired).count() + sharing, |job| job.run(selection))
}

/// Works through numbered items in the order given, and returns the results in the order of their numbers.
pub fn in_parallel<T: Send, R: Send>(
    items: Vec<(usize, T)>,
    workers: usize,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let workers = workers.min(items.len());
    let queue = Mutex::new(items.into_iter());
    let next = || queue.lock().ok()?.next();
    let mut done: Vec<_> = std::thread::scope(|scope| {
        let worker = || Vec::from_iter(std::iter::from_fn(next).map(|(number, item)| (number, work(item))));
        let handles: Vec<_> = (0..workers).map(|_| scope.spawn(worker)).collect();
        handles
            .into_iter()
            .flat_map(|handle| handle.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    done.sort_by_key(|(number, _)| *number);
    done.into_iter().map(|(_, result)| result).collect()
}

#[cfg(test)]
mod tests {
    use crate::fixtures::{Plan, RigFile};
    use crate::instrument::testing::rig;
    use crate::suite::{Bench, Selection};

    #[test]
    fn a_wrong_first_address_fails_in_a_built_in_chip_file_and_is_modelled_in_a_users() {
        for is_built_in in [true, false] {
            let mut file = RigFile::load_holding("sim", Some("VK1024B")).unwrap();
            (file.chip.seg_pins, file.chip.is_built_in) = ((18..24).collect(), is_built_in);
            let mut bench = Bench::new(rig(&file, None, &[]), Vec::new());
            bench.instrument.power_up().unwrap();
            let selection = Selection::new(&Plan::load("full").unwrap(), &["lcd.mapping".into()]).unwrap();
            assert_eq!(bench.run_tests(&selection.tests, false).0[0].passed(), !is_built_in);
        }
    }
}
