//! `segrig qualify`: a lot, unit after unit.

mod corner;
mod serials;
mod station;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Result, bail};

use super::console::{Operator, print, warn};
use super::rig_args::{OneRig, label};
use super::{FAILED, INTERRUPTED};
use crate::fixtures::nearest_hint;
use crate::results::{VIRTUAL_NOTICE, Verdict};
use crate::rig::seconds;
use station::Station;

#[derive(clap::Args)]
pub struct Args {
    /// The lot's folder. Give it again to resume, or to add a corner
    #[arg(long, value_name = "DIR")]
    out: PathBuf,

    /// The lot's name [default: the folder's]
    #[arg(long, value_name = "TEXT", value_parser = label, allow_hyphen_values = true)]
    lot: Option<String>,

    /// The serial numbers, one on each line [default: ask for each]
    #[arg(long, value_name = "FILE", conflicts_with = "units")]
    serials: Option<PathBuf>,

    /// Number the units from 1 to N. On a virtual rig each is a seeded chip
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    units: Option<u32>,

    /// Test only this unit, again; its earlier results stay. May be repeated
    #[arg(long, value_name = "SERIAL", value_parser = label)]
    retest: Vec<String>,

    /// quick, production, full or a plan file
    #[arg(long, value_name = "NAME|FILE", default_value = "full")]
    plan: String,

    /// Exit 2 unless the rig can run each matching test that the chip has the pins for; may be repeated
    #[arg(long, value_name = "GLOB")]
    require: Vec<String>,

    /// The golden snapshots [default: ./snapshots, or else the built-in ones]
    #[arg(long, value_name = "DIR")]
    snapshots: Option<PathBuf>,

    /// Who runs it, for the record [default: the user's name]
    #[arg(long, value_name = "TEXT", value_parser = label)]
    operator: Option<String>,

    /// The corner's name, such as hot
    #[arg(long, value_name = "NAME", value_parser = label)]
    corner: Option<String>,

    /// The corner's supply [default: the rig file's]
    #[arg(long, value_name = "VOLTS")]
    vdd: Option<f64>,

    /// The corner's temperature in °C
    #[arg(long, value_name = "CELSIUS", allow_negative_numbers = true)]
    temperature: Option<f64>,

    /// Give up on the rig's corner command after this long
    #[arg(long, value_name = "SECONDS", default_value = "3600", value_parser = seconds)]
    corner_timeout: Duration,

    #[command(flatten)]
    rig: OneRig,

    /// Give the Nth unit a fault, as in 7:wdt-never; may be repeated
    #[arg(long, value_name = "N:SPEC")]
    fault_unit: Vec<String>,
}

pub fn run(args: &Args) -> Result<ExitCode> {
    let listed = match (&args.serials, args.units) {
        (Some(path), _) => Some(serials::read_list(path)?),
        (None, units) => units.map(|units| (1..=units).map(|number| format!("{number:04}")).collect()),
    };
    let mut station = Station::open(args, listed.as_ref().map(Vec::len))?;
    if let Some(unknown) = args.retest.iter().find(|serial| station.verdict(serial).is_none()) {
        let hint = nearest_hint(unknown, station.verdicts().into_keys());
        bail!("--retest {unknown}: the lot has no result for that serial number at this corner: {hint}");
    }
    station.set_corner()?;
    let worked = match (&listed, &args.retest[..]) {
        (None, []) => ask_for_units(&mut station),
        (listed, retest) => work_through(&mut station, listed.as_deref().unwrap_or_default(), retest),
    };

    let verdicts = station.verdicts();
    let (tested, out) = (verdicts.len(), args.out.display());
    let passed = verdicts.values().filter(|&&verdict| verdict == Verdict::Pass).count();
    let coverage = super::table::coverage_clause(station.coverage());
    print(&format!("\nLot {}: {passed} of {tested} units passed{coverage}.\n", station.lot_name))?;
    print(&format!("For the report: segrig report {out} --html report.html\n"))?;
    if station.is_virtual() {
        print(&format!("{VIRTUAL_NOTICE}\n"))?;
    }
    if !matches!(worked, Ok(true)) {
        warn("note", "the lot is not finished, and the same command resumes it");
        return worked.map(|_| INTERRUPTED.into());
    }
    if tested == 0 {
        bail!("no unit was tested: type a serial number for each, or give --serials FILE or --units N");
    }
    Ok(if passed < tested { FAILED } else { 0 }.into())
}

/// Returns whether it got to the end.
fn work_through(station: &mut Station<'_>, listed: &[String], retest: &[String]) -> Result<bool> {
    let place = |serial: &String| listed.iter().position(|listed| listed == serial).map(|index| index + 1);
    let queue: Vec<_> = match retest {
        [] => (1..).zip(listed).filter(|(_, serial)| station.verdict(serial).is_none()).collect(),
        _ => {
            retest.iter().map(|serial| (place(serial).or(serial.parse().ok()).unwrap_or(0), serial)).collect()
        }
    };
    if retest.is_empty() && queue.len() < listed.len() {
        warn(
            "note",
            &format!(
                "resuming: {} of {} units already have a result",
                listed.len() - queue.len(),
                listed.len()
            ),
        );
    }
    let operator = station.is_wired().then(Operator::listen);
    for (number, serial) in queue {
        let question = format!(
            "{} and press Enter or scan it (q stops):",
            station.how_to_swap(&format!("unit {serial}"))
        );
        while let Some(operator) = &operator {
            match operator.ask(&question)? {
                None => return Ok(false),
                Some(answer) if answer.is_empty() || answer == *serial => break,
                Some(other) => warn("wrong unit", &format!("{} is not {serial}", other.escape_debug())),
            }
        }
        station.test(serial, number)?;
    }
    Ok(true)
}

fn ask_for_units(station: &mut Station<'_>) -> Result<bool> {
    let operator = Operator::listen();
    let question =
        format!("{} and type or scan its serial number (q ends):", station.how_to_swap("the next chip"));
    while let Some(serial) = operator.ask(&question)? {
        if let Err(problem) = label(&serial) {
            warn("not a serial number", &problem);
            continue;
        }
        if let Some(verdict) = station.verdict(&serial) {
            let again = format!(
                "{serial} already has a result here ({verdict}), which will be kept. Test it again? [y/N]"
            );
            if !operator.ask(&again)?.is_some_and(|answer| ["y", "yes"].contains(&&*answer.to_lowercase())) {
                continue;
            }
        }
        station.test(&serial, station.verdicts().len() + 1)?;
    }
    Ok(true)
}
