//! `segrig qualify`: a lot, unit after unit.

mod amend;
mod corner;
mod dialogue;
mod serials;
mod station;
mod status;

use std::collections::{HashMap, VecDeque};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Result, bail};

use super::console::{print, warn};
use super::rig_args::{OneRig, label};
use super::{FAILED, INTERRUPTED, host_fault};
use crate::fixtures::nearest_hint;
use crate::lot::{Conclusion, List, Lot, Standing};
use crate::results::VIRTUAL_NOTICE;
use crate::rig::seconds;
use dialogue::{Dialogue, Next};
use station::Station;

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("amendment").multiple(true).requires("reason")))]
pub struct Args {
    /// The lot's folder. Give it again to resume, or to add a corner
    #[arg(long, value_name = "DIR")]
    out: PathBuf,

    /// The lot's name [default: the folder's]
    #[arg(long, value_name = "TEXT", value_parser = label, allow_hyphen_values = true)]
    lot: Option<String>,

    /// The serial numbers: one on each line, or a column of a CSV file, of up to 1 MiB [default: ask for each]
    #[arg(long, value_name = "FILE", conflicts_with = "units")]
    serials: Option<PathBuf>,

    #[command(flatten)]
    layout: serials::Layout,

    /// In the list, serial numbers that differ only in case are different units
    #[arg(long, requires = "serials")]
    case_sensitive: bool,

    /// Number the units from 1 to N. On a virtual rig each is a seeded chip
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    units: Option<u32>,

    /// Test only this unit, again; its earlier results stay. May be repeated
    #[arg(long, value_name = "SERIAL", value_parser = label)]
    retest: Vec<String>,

    /// Let the lot finish without this unit, as when it is lost. May be repeated
    #[arg(long, value_name = "SERIAL", value_parser = label, group = "amendment")]
    skip: Vec<String>,

    /// Skip every unit that awaits its test at this corner
    #[arg(long, group = "amendment")]
    skip_rest: bool,

    /// Make this unit's latest attempt count for nothing. May be repeated
    #[arg(long, value_name = "SERIAL", value_parser = label, group = "amendment")]
    void: Vec<String>,

    /// Why it is skipped or void, for the record
    #[arg(long, value_name = "TEXT", value_parser = label, requires = "amendment")]
    reason: Option<String>,

    /// Ask about the rig after so many failed units in a row; 0 for never
    #[arg(long, value_name = "N", default_value = "3")]
    ask_after: usize,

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
    let list = read_list(args)?;
    let listed = list.as_ref().map(List::serials).unwrap_or_default();
    let is_typed = list.is_none() && args.retest.is_empty() && args.reason.is_none();
    let only_amends = !is_typed && list.is_none() && args.retest.is_empty();
    let mut station = Station::open(args, &listed, only_amends)?;
    status::warnings(&station.lot).iter().for_each(|warning| warn("warning", warning));
    check_serials(&station.lot, args, &listed)?;
    amend::check_flags(station.lot.roll(), args, &listed)?;
    if !only_amends {
        station.set_corner()?;
    }
    list.iter().try_for_each(|list| station.lot.add_list(list)).map_err(host_fault)?;
    amend::by_flags(&mut station.lot, args)?;

    let queue = queue(&station.lot, listed, &args.retest);
    let mut dialogue = Dialogue::new(&mut station, is_typed);
    let worked = if is_typed { dialogue.ask_for_units() } else { dialogue.work_through(queue) };

    print(&status::summary(&station.lot))?;
    print(&format!("For the report: segrig report {} --html report.html\n", args.out.display()))?;
    if station.is_virtual() {
        print(&format!("{VIRTUAL_NOTICE}\n"))?;
    }
    if !matches!(worked, Ok(Next::GoOn)) {
        let again = if args.void.is_empty() { "the same command" } else { "the same command, less --void," };
        warn("note", &format!("the lot is not finished, and {again} resumes it"));
        return worked.map(|_| INTERRUPTED.into());
    }
    let tally = station.lot.record.tally(Some(station.lot.corner()));
    match tally.conclusion() {
        Conclusion::Pass => Ok(ExitCode::SUCCESS),
        Conclusion::Fail => Ok(FAILED.into()),
        Conclusion::Incomplete if tally.open + tally.skipped == 0 => {
            bail!("no unit was tested: type a serial number for each, or give --serials FILE or --units N")
        }
        Conclusion::Incomplete => {
            warn(
                "note",
                if tally.open == 0 { "no unit has a verdict yet" } else { "the lot is not finished" },
            );
            Ok(INTERRUPTED.into())
        }
    }
}

fn read_list(args: &Args) -> Result<Option<List>> {
    let Some(path) = &args.serials else { return Ok(args.units.map(|units| List::Numbered { units })) };
    let serials::Listed { serials, account } = serials::read_list(path, &args.layout)?;
    warn(&path.display().to_string(), &account);
    Ok(Some(List::File { file: path.display().to_string(), serials }))
}

fn check_serials(lot: &Lot, args: &Args, listed: &[String]) -> Result<()> {
    let tried = || lot.roll().serials_that_are(|standing| standing != Standing::Untested);
    if let Some(unknown) = args.retest.iter().find(|serial| lot.roll().standing(serial) == Standing::Untested)
    {
        let hint = nearest_hint(unknown, tried());
        bail!("--retest {unknown}: the lot has no result for that serial number at this corner: {hint}");
    }
    let mut spellings = HashMap::new();
    for serial in listed.iter().filter(|serial| !args.case_sensitive && lot.roll().unit(serial).is_none()) {
        let in_list = spellings.insert(serial.to_lowercase(), serial.as_str());
        if let Some(other) = in_list.or(lot.record.other_spelling(serial)) {
            bail!(
                "{serial} differs from the earlier {other} only in case: spell it as that if it is the same unit, or \
                 else give --case-sensitive"
            );
        }
    }
    Ok(())
}

fn queue(lot: &Lot, listed: Vec<String>, retest: &[String]) -> VecDeque<String> {
    if !retest.is_empty() {
        return retest.iter().cloned().collect();
    }
    let count = listed.len();
    let queue =
        VecDeque::from_iter(listed.into_iter().filter(|serial| lot.roll().standing(serial).awaits_a_test()));
    if queue.len() < count {
        warn("note", &format!("resuming: {} of {count} units are tested or skipped", count - queue.len()));
    }
    queue
}
