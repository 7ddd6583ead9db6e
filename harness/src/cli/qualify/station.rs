//! The rig and the lot's folder, held from the first unit to the last.

use std::collections::HashMap;

use anyhow::{Context, Result, bail};

use super::{Args, corner};
use crate::cli::console::{Progress, print, warn};
use crate::cli::host_fault;
use crate::cli::rig_args::{self, require_virtual};
use crate::cli::table::loud;
use crate::fixtures::{Fitting, Plan, RigFile};
use crate::lot::{Identity, Lot, Opening, Wiring};
use crate::results::store::MANIFEST_FILE;
use crate::results::{self, Corner, Coverage, Results, RigRecord, Unit, Verdict};
use crate::rig::{self, Connection, Lock, Rig};
use crate::snapshots::Goldens;
use crate::suite::{Bench, Finished, Job, PRESENCE_ONLY, Selection};

pub struct Station<'a> {
    pub args: &'a Args,
    pub lot: Lot,
    file: RigFile,
    rig: RigRecord,
    selection: Selection,
    goldens: Goldens,
    /// The places in this command's list, from 1.
    numbers: HashMap<String, usize>,
    unit_faults: Vec<(usize, &'a str)>,
    has_told_corner: bool,
    _lock: Option<Lock>,
}

/// A dead chip and an empty socket look alike, and only the operator can tell them apart.
#[derive(Clone, Copy, PartialEq)]
pub enum Seating {
    Unconfirmed,
    Confirmed,
}

pub enum Tested {
    Passed,
    Failed,
    NoChip,
}

impl<'a> Station<'a> {
    pub fn open(args: &'a Args, listed: &[String], only_amends: bool) -> Result<Self> {
        let mut file = args.rig.load()?;
        file.vdd_v = args.vdd.unwrap_or(file.vdd_v);
        file.check_supply(file.vdd_v).context("--vdd")?;
        if args.temperature.is_some_and(|celsius| !(-100.0..=200.0).contains(&celsius)) {
            bail!("--temperature must be from -100 to 200, in °C");
        }
        let folder_name =
            || Some(std::path::absolute(&args.out).ok()?.file_name()?.to_string_lossy().into_owned());
        let lot_name = args.lot.clone().or_else(folder_name).context("name the lot with --lot")?;
        let selection = Selection::new(&Plan::load(&args.plan)?, &[])?.requiring(&args.require)?;
        selection.check_required(&file)?;
        let goldens = Goldens::load(args.snapshots.as_deref(), [file.chip.goldens.as_str()])?;
        goldens.check_complete(&selection, &file)?;
        let unit_faults = unit_faults(args, &file, Some(listed.len()).filter(|&count| count > 0))?;

        // A lot can be closed after its rig has broken down. One with no manifest needs the rig's kind for that.
        let needs_rig = !only_amends || !args.out.join(MANIFEST_FILE).exists();
        let (rig, lock) = if needs_rig { take_rig(args, &file)? } else { (rig::describe(&file), None) };
        let unwired_pins = file.unwired_pins().iter().map(ToString::to_string).collect();
        let opening = Opening {
            identity: Identity::new(&lot_name, &file.chip, &selection.plan, rig.kind),
            chip: &file.chip,
            corner: Corner {
                name: args.corner.clone(),
                vdd_v: Some(file.vdd_v),
                temperature_c: args.temperature,
            },
            wiring: needs_rig.then(|| Wiring::new(&rig, unwired_pins)),
            goldens: goldens.checksum(),
            serials: listed,
            operator: rig_args::operator(args.operator.as_ref()),
        };
        let lot = Lot::open(&args.out, opening)?;
        let numbers = listed.iter().cloned().zip(1..).collect();
        Ok(Self {
            args,
            lot,
            file,
            rig,
            selection,
            goldens,
            numbers,
            unit_faults,
            has_told_corner: false,
            _lock: lock,
        })
    }

    pub fn is_wired(&self) -> bool {
        self.file.is_wired()
    }

    pub fn is_virtual(&self) -> bool {
        self.rig.kind.is_virtual()
    }

    pub fn set_corner(&self) -> Result<()> {
        let progress = Progress::start();
        Ok(corner::set(
            &self.file,
            self.lot.corner(),
            self.args.corner_timeout,
            &progress.watch(&self.file.name),
        )?)
    }

    pub fn how_to_swap(&self, unit: &str) -> String {
        match self.file.fitted.has(Fitting::SupplySwitch) {
            true => format!("The socket's supply is off. Put in {unit}"),
            false => format!("Disconnect the chip's supply, put in {unit}, connect the supply again"),
        }
    }

    /// Tests a unit and stores its result. A fault of the rig is stored too, and stops the lot.
    pub fn test(&mut self, serial: &str, seating: Seating) -> Result<Tested> {
        self.lot.enrol(serial).map_err(host_fault)?;
        let started = results::now();
        let mut finished = self.run(serial)?;
        self.goldens.judge(&mut finished, false);
        let finds_no_chip = finished.finds_no_chip();

        let mut unit = Unit {
            serial: Some(serial.to_owned()),
            lot: Some(self.lot.record.identity.lot.clone()),
            attempt: Some(self.lot.roll().unit(serial).map_or(1, |unit| unit.next_attempt())),
            lot_size: Some(self.numbers.len()).filter(|&count| count > 0),
            in_manifest: true,
            corner: self.lot.corner().clone(),
            ..finished.unit
        };
        if !self.file.corner_command.is_empty() {
            unit.corner_basis = unit.corner_basis.once_set();
        }
        let tested = match (unit.verdict, finds_no_chip, seating) {
            (_, true, Seating::Unconfirmed) => {
                blame_the_socket(&mut unit);
                Tested::NoChip
            }
            (_, true, Seating::Confirmed) => {
                unit.caveats
                    .push("No chip answered, and the operator confirmed that one was seated.".to_owned());
                Tested::Failed
            }
            (Verdict::Pass, ..) => Tested::Passed,
            _ => Tested::Failed,
        };
        if finished.fault.is_none() && !std::mem::replace(&mut self.has_told_corner, true) {
            warn("corner", &unit.corner.in_words(Some(&unit.corner_basis)));
        }
        let remark = if matches!(tested, Tested::NoChip) { NO_CHIP.to_owned() } else { remark(&unit) };
        let line = format!("{serial}  {}  {remark}", loud(unit.verdict));
        let proved_nothing = unit.reason.clone().filter(|_| unit.verdict == Verdict::Skip);
        let operator = rig_args::operator(self.args.operator.as_ref());
        let stored = self
            .lot
            .store(&Results::of(vec![unit], &self.selection.plan, operator, started))
            .map_err(host_fault);
        print(&format!("{}\n", line.trim_end()))?;
        stored.and(finished.fault.map_or(Ok(()), Err))?;
        proved_nothing.map_or(Ok(tested), |reason| bail!(reason))
    }

    fn run(&self, serial: &str) -> Result<Finished> {
        let progress = Progress::start();
        let mut connection = connection(self.args, &self.file, &progress)?;
        if !self.is_wired() {
            let (roll, scenario) = (self.lot.roll(), &mut connection.scenario);
            let place = || roll.place(serial).unwrap_or_default() + 1;
            let number = self.numbers.get(serial).copied().unwrap_or_else(place);
            // Each lot's seed has its own million chips.
            scenario.seed =
                Some(scenario.seed.unwrap_or(0).wrapping_mul(1_000_000).wrapping_add(number as u64));
            for (_, spec) in self.unit_faults.iter().filter(|&&(faulty, _)| faulty == number) {
                scenario.add_fault(spec, &self.file)?;
            }
        }
        connection.watch.check_stop()?;
        Ok(Job { file: self.file.clone(), connection, stop_at_failure: false }.run(&self.selection))
    }
}

const NO_CHIP: &str = "no chip answers, so the socket may be empty: reseat the chip";

/// The attempt stays on the record, and says nothing of the unit.
fn blame_the_socket(unit: &mut Unit) {
    for test in unit.tests.iter_mut().filter(|test| test.verdict == Verdict::Fail) {
        (test.verdict, test.snapshot_diff) = (Verdict::Error, None);
    }
    (unit.verdict, unit.reason) = (Verdict::Error, Some(NO_CHIP.to_owned()));
}

/// The first failure, or how much a pass means.
fn remark(unit: &Unit) -> String {
    let failure = unit.tests.iter().find(|test| test.verdict == Verdict::Fail);
    let failure =
        failure.map(|test| format!("{}: {}", test.name, test.reason.as_deref().unwrap_or_default()));
    let presence_only = unit.caveats.iter().find(|caveat| caveat.starts_with(PRESENCE_ONLY));
    failure.unwrap_or_else(|| {
        Vec::from_iter(Coverage::least_of(&unit.coverage).into_iter().chain(presence_only.cloned()))
            .join(". ")
    })
}

fn unit_faults<'a>(args: &'a Args, file: &RigFile, lot_size: Option<usize>) -> Result<Vec<(usize, &'a str)>> {
    let mut scenario = args.rig.access.modelling.scenario(file)?;
    let read = |text: &'a String| {
        require_virtual(file, "--fault-unit works")?;
        let Some((Ok(number), spec)) = text.split_once(':').map(|(number, spec)| (number.parse(), spec))
        else {
            bail!("--fault-unit {text}: write the unit's number, a colon and the fault, as in 7:wdt-never");
        };
        if !(1..=lot_size.unwrap_or(usize::MAX)).contains(&number) {
            bail!("--fault-unit {text}: the lot has no such unit, and they count from 1");
        }
        scenario.add_fault(spec, file).map(|()| (number, spec))
    };
    args.fault_unit.iter().map(read).collect()
}

/// Locks a wired rig for the whole lot, and cuts its socket's supply.
fn take_rig(args: &Args, file: &RigFile) -> Result<(RigRecord, Option<Lock>)> {
    let Some(port) = file.port() else { return Ok((rig::describe(file), None)) };
    let progress = Progress::start();
    let lock = Lock::take(&rig::port_path(port)?, args.rig.access.lock_timeout, &progress.watch(&file.name))?;
    let mut bench = Bench::new(Rig::connect(file, &connection(args, file, &progress)?)?, Vec::new());
    bench.instrument.switch_off();
    bench.flush()?;
    Ok((bench.instrument.rig().record.clone(), Some(lock)))
}

fn connection(args: &Args, file: &RigFile, progress: &Progress) -> Result<Connection> {
    Ok(Connection { lock_timeout: None, ..args.rig.access.connection(file, progress.watch(&file.name))? })
}
