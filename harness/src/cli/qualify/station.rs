//! The rig and the lot's folder, held from the first unit to the last.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail};

use super::{Args, corner};
use crate::cli::console::{Progress, print, warn};
use crate::cli::host_fault;
use crate::cli::rig_args::{self, require_virtual};
use crate::cli::table::loud;
use crate::fixtures::{Fitting, Plan, RigFile};
use crate::lot::{Identity, Lot};
use crate::results::{self, Corner, Coverage, Results, RigRecord, Unit, Verdict};
use crate::rig::{self, Connection, Lock, Rig};
use crate::snapshots::Goldens;
use crate::suite::{Bench, Job, PRESENCE_ONLY, Selection};

pub struct Station<'a> {
    args: &'a Args,
    file: RigFile,
    rig: RigRecord,
    selection: Selection,
    goldens: Goldens,
    corner: Corner,
    lot: Lot,
    pub lot_name: String,
    lot_size: Option<usize>,
    unit_faults: Vec<(usize, &'a str)>,
    _lock: Option<Lock>,
}

impl<'a> Station<'a> {
    pub fn open(args: &'a Args, lot_size: Option<usize>) -> Result<Self> {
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
        let unit_faults = unit_faults(args, &file, lot_size)?;

        let (rig, lock) = take_rig(args, &file)?;
        let corner =
            Corner { name: args.corner.clone(), vdd_v: Some(file.vdd_v), temperature_c: args.temperature };
        let identity = Identity {
            lot: &lot_name,
            chip: &file.chip.name,
            plan: &selection.plan,
            unwired_pins: file.unwired_pins().iter().map(ToString::to_string).collect(),
            rig: &rig,
            corner: &corner,
        };
        let lot = Lot::open(&args.out, &identity)?;
        lot.warnings.iter().for_each(|warning| warn("warning", warning));
        let corner = lot.known(&corner);
        Ok(Self {
            args,
            file,
            rig,
            selection,
            goldens,
            corner,
            lot,
            lot_name,
            lot_size,
            unit_faults,
            _lock: lock,
        })
    }

    pub fn is_wired(&self) -> bool {
        self.file.is_wired()
    }

    pub fn is_virtual(&self) -> bool {
        self.rig.kind.is_virtual()
    }

    pub fn verdict(&self, serial: &str) -> Option<Verdict> {
        self.lot.verdict(serial, &self.corner)
    }

    pub fn verdicts(&self) -> BTreeMap<&str, Verdict> {
        self.lot.verdicts(&self.corner)
    }

    pub fn coverage(&self) -> Option<String> {
        self.lot.coverage(&self.corner)
    }

    pub fn set_corner(&self) -> Result<()> {
        let progress = Progress::start();
        Ok(corner::set(&self.file, &self.corner, self.args.corner_timeout, &progress.watch(&self.file.name))?)
    }

    pub fn how_to_swap(&self, unit: &str) -> String {
        match self.file.fitted.has(Fitting::SupplySwitch) {
            true => format!("The socket's supply is off. Put in {unit}"),
            false => format!("Disconnect the chip's supply, put in {unit}, connect the supply again"),
        }
    }

    /// Tests the `number`th unit and stores its result. A fault of the rig is stored too, and stops the lot.
    pub fn test(&mut self, serial: &str, number: usize) -> Result<()> {
        let progress = Progress::start();
        let mut connection = connection(self.args, &self.file, &progress)?;
        if !self.is_wired() {
            // Each lot's seed has its own million chips.
            let scenario = &mut connection.scenario;
            scenario.seed =
                Some(scenario.seed.unwrap_or(0).wrapping_mul(1_000_000).wrapping_add(number as u64));
            for (_, spec) in self.unit_faults.iter().filter(|&&(faulty, _)| faulty == number) {
                scenario.add_fault(spec, &self.file)?;
            }
        }
        connection.watch.check_stop()?;
        let started = results::now();
        let mut finished =
            Job { file: self.file.clone(), connection, stop_at_failure: false }.run(&self.selection);
        drop(progress);
        self.goldens.judge(&mut finished, false);

        let unit = Unit {
            serial: Some(serial.to_owned()),
            lot: Some(self.lot_name.clone()),
            attempt: Some(self.lot.next_attempt(serial, &self.corner)),
            lot_size: self.lot_size,
            corner: self.corner.clone(),
            ..finished.unit
        };
        let line = format!("{serial}  {}  {}", loud(unit.verdict), remark(&unit));
        let proved_nothing = unit.reason.clone().filter(|_| unit.verdict == Verdict::Skip);
        let operator = rig_args::operator(self.args.operator.as_ref());
        let stored = self
            .lot
            .store(&Results::of(vec![unit], &self.selection.plan, operator, started))
            .map_err(host_fault);
        print(&format!("{}\n", line.trim_end()))?;
        stored.and(finished.fault.map_or(Ok(()), Err))?;
        proved_nothing.map_or(Ok(()), |reason| bail!(reason))
    }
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
