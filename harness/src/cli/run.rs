//! `segrig run`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, bail};

use super::console::{self, Progress};
use super::rig_args::{self, Access, NO_RIG, label, require_virtual};
use super::{fault_code, host_fault, table, trace, verdict_code};
use crate::fixtures::{Chip, Plan, RigFile};
use crate::results::{self, Results, store};
use crate::snapshots::{Goldens, Reference, Remarks};
use crate::suite::{Job, Selection, run_side_by_side};

#[derive(clap::Args)]
pub struct Args {
    /// sim, emu (each also with -direct, -least or -5v), a rig file or a folder of them; may be repeated
    #[arg(long, env = "SEGRIG_RIG", value_name = "sim|emu|FILE")]
    rig: Vec<String>,

    /// The chip, if not the rig file's: a name from `segrig chips`, a chip file, or all on a virtual rig
    #[arg(long, value_name = "NAME|all")]
    chip: Option<String>,

    /// quick, production, full or a plan file
    #[arg(long, value_name = "NAME|FILE", default_value = "quick")]
    plan: String,

    /// Only the plan's tests that match, as in 'ram.*'; may be repeated
    #[arg(long, value_name = "GLOB")]
    only: Vec<String>,

    /// Exit 2 unless the rig can run each matching test that the chip has the pins for; may be repeated
    #[arg(long, value_name = "GLOB")]
    require: Vec<String>,

    /// Write results.json, junit.xml and summary.md here
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// The golden snapshots [default: ./snapshots, or else the built-in ones]
    #[arg(long, value_name = "DIR")]
    snapshots: Option<PathBuf>,

    /// Compare the chip's values with this snapshot of one known unit
    #[arg(long, value_name = "FILE")]
    reference: Option<PathBuf>,

    /// The chip's serial number, for the record
    #[arg(long, value_name = "TEXT", value_parser = label, allow_hyphen_values = true)]
    serial: Option<String>,

    /// Its lot, for the record
    #[arg(long, value_name = "TEXT", value_parser = label, allow_hyphen_values = true)]
    lot: Option<String>,

    /// Who runs it, for the record [default: the user's name]
    #[arg(long, value_name = "TEXT", value_parser = label)]
    operator: Option<String>,

    /// Print results.json, and nothing else
    #[arg(long)]
    json: bool,

    /// Print every measurement and observation
    #[arg(long, short)]
    verbose: bool,

    #[command(flatten)]
    access: Access,

    /// Write the pins to trace.vcd, in --out or else here. A wired rig records the bus and the supply
    #[arg(long)]
    trace: bool,
}

pub fn run(args: &Args) -> Result<ExitCode> {
    let selection = Selection::new(&Plan::load(&args.plan)?, &args.only)?.requiring(&args.require)?;
    let progress = Progress::start();
    let jobs = jobs(args, &progress)?;
    jobs.iter().try_for_each(|job| selection.check_required(&job.file))?;
    let goldens =
        Goldens::load(args.snapshots.as_deref(), jobs.iter().map(|job| job.file.chip.goldens.as_str()))?;
    let reference = args.reference.as_deref().map(Reference::load).transpose()?;
    if reference.is_some() && jobs.len() > 1 {
        bail!(
            "--reference is of one unit, and this run has {}: give each rig and chip a run of its own",
            jobs.len()
        );
    }
    if let Some(out) = &args.out {
        store::check_is_outside_lots(out)?;
        std::fs::create_dir_all(out)
            .with_context(|| format!("cannot make the folder {}: choose another --out", out.display()))?;
    }

    let started = results::now();
    let mut finished = run_side_by_side(&jobs, &selection);
    drop(progress);
    // This is settled before any snapshot has failed a test.
    let meets_its_limits =
        finished[0].unit.verdict == results::Verdict::Pass && !finished[0].unit.has_loosened_limits();
    let chips = Vec::from_iter(jobs.iter().map(|job| &job.file.chip));
    let Remarks { mut warnings, mut notes } = goldens.compare(&mut finished, &chips, &selection.plan);
    match reference.map(|reference| reference.compare(&mut finished[0], meets_its_limits)).transpose() {
        Ok(note) => notes.extend(note.flatten()),
        Err(error) => warnings.push(format!("{error:#}")),
    }
    let fault_code = finished.iter().filter_map(|finished| finished.fault.as_ref().map(fault_code)).max();
    let traced = if args.trace {
        trace::write_all(&finished, args.out.as_deref().unwrap_or(Path::new("")))
    } else {
        Ok(())
    };

    let mut units: Vec<_> = finished.into_iter().map(|finished| finished.unit).collect();
    units.iter_mut().for_each(|unit| (unit.serial, unit.lot) = (args.serial.clone(), args.lot.clone()));
    let results = Results {
        warnings,
        notes,
        ..Results::of(units, &selection.plan, rig_args::operator(args.operator.as_ref()), started)
    };

    // A full disk must not hide the verdict, nor a closed stdout lose the files.
    let stored = args.out.as_ref().map_or(Ok(()), |out| store::save(&results, out));
    results.warnings.iter().for_each(|warning| console::warn("warning", warning));
    results.notes.iter().for_each(|note| console::warn("note", note));
    if args.json {
        console::print_json(&results)
    } else {
        console::print(&table::results(&results, args.verbose))
    }?;
    for unit in results
        .units
        .iter()
        .filter(|unit| matches!(unit.verdict, results::Verdict::Error | results::Verdict::Skip))
    {
        console::warn("error", &format!("{}: {}", unit.title(), unit.reason.as_deref().unwrap_or_default()));
    }
    stored.and(traced).map_err(host_fault)?;
    Ok(fault_code.unwrap_or(verdict_code(results.verdict)).into())
}

fn jobs(args: &Args, progress: &Progress) -> Result<Vec<Job>> {
    if args.rig.iter().all(String::is_empty) {
        bail!(NO_RIG);
    }
    let is_all = args.chip.as_ref().is_some_and(|chip| chip.eq_ignore_ascii_case("all"));
    let named = args.chip.as_deref().filter(|_| !is_all).map(Chip::load).transpose()?;
    let (mut jobs, mut names) = (Vec::new(), Vec::new());
    for mut rig in
        args.rig.iter().map(|rig| RigFile::load_all(rig)).collect::<Result<Vec<_>>>()?.into_iter().flatten()
    {
        if let Some(twin) = jobs.iter().find(|job: &&Job| rig.is_wired() && job.file.port() == rig.port()) {
            bail!(
                "the rigs {} and {} have the same port, and so the same chip: name it once",
                twin.file.name,
                rig.name
            );
        }
        let namesakes = names.iter().filter(|&name| *name == rig.name).count();
        names.push(rig.name.clone());
        if namesakes > 0 {
            rig.name += &format!(" ({})", namesakes + 1);
        }
        if is_all {
            require_virtual(&rig, "--chip all works")?;
        }
        let chips = if is_all { rig.catalogue()? } else { vec![named.as_ref().unwrap_or(&rig.chip).clone()] };
        for chip in chips {
            let file = rig.holding(chip)?;
            let mut connection = args.access.connection(&file, progress.watch(&file.name))?;
            connection.scenario.trace = args.trace;
            jobs.push(Job { file, connection, stop_at_failure: false });
        }
    }
    Ok(jobs)
}
