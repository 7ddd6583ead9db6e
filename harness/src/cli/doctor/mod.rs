//! `segrig doctor`: the chain from the host to the chip, up to its first broken link.

mod anonymous;
mod bug_report;
mod findings;
mod lcd_map;
mod multiplexers;
mod other_part;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;

use super::console::{stop_flag, warn};
use super::rig_args::OneRig;
use super::{FAILED, fault_code, host_fault};
use crate::fixtures::{Feature, Plan};
use crate::results::{Basis, VIRTUAL_NOTICE, Verdict};
use crate::rig::{Event, ProbeUse, Rig, RigError, Stage, Watch};
use crate::suite::{Bench, Selection};
use findings::Findings;

#[derive(clap::Args)]
pub struct Args {
    /// Also write a file to attach to a bug report: the versions, the rig file, the USB devices, the
    /// results and the log, without user and host names
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,

    #[command(flatten)]
    rig: OneRig,
}

/// Round trips of the link's own check.
const PINGS: u32 = 50;

const BUS_WIRES: &str = "bus wires";
const RAM: &str = "RAM";
const LCD_WIRES: &str = "LCD wires";

/// A step, the test that checks it, and the cure if that fails.
const STEPS: [(&str, &str, &str); 8] = [
    (
        BUS_WIRES,
        "presence",
        "seat the chip, check its supply and ground, and wire /CS, /WR, /RD and DATA to GPIO 2, 3, 4 and 5",
    ),
    (
        "/IRQ wire",
        "irq.gating",
        "wire /IRQ to GPIO 6; if it is, see that /CS, /WR and DATA are on GPIO 2, 3 and 5",
    ),
    ("BZ wires", "tone.off", "wire BZ to GPIO 7 and /BZ to GPIO 8"),
    (
        RAM,
        "ram.patterns",
        "see that /RD is on GPIO 4 and keep the bus wires short; if that is so, try another chip",
    ),
    (LCD_WIRES, "lcd.pins", "check the named pins' wires against `segrig wiring`"),
    ("chip", "clock.rc", "the wires work, so try another chip"),
    (
        "crystal",
        "clock.crystal",
        "fit the crystal across OSCI and OSCO, or take `crystal` out of the rig file",
    ),
    (
        "OSCI wire",
        "clock.external",
        "wire GPIO 21 to OSCI through 10 kΩ, or take `clock_out` out of the rig file",
    ),
];

pub fn run(args: &Args) -> Result<ExitCode> {
    let findings = Findings::default();
    let Some(path) = &args.out else { return diagnose(args, &findings) };
    let rig = args.rig.rig.as_deref();
    bug_report::check_spares_rig_file(path, rig)?;
    let diagnosed = diagnose(args, &findings);
    match bug_report::write(path, rig, &findings, diagnosed.as_ref().err()) {
        Ok(()) => warn("doctor", &format!("wrote {}: read it before you share it", path.display())),
        Err(error) if diagnosed.is_ok() => return Err(host_fault(error).into()),
        Err(error) => warn("error", &format!("{error:#}")),
    }
    diagnosed
}

fn diagnose(args: &Args, findings: &Findings) -> Result<ExitCode> {
    let file = args.rig.load()?;
    let told = findings.clone();
    let tell = move |event: Event<'_>| match event {
        Event::Checked(stage, detail) => told.line("ok", stage, detail),
        Event::Note(note) => told.line("", "", note),
        Event::Status(_) => {}
    };
    let mut connection = args.rig.access.connection(&file, Watch::new(tell, stop_flag()))?;
    connection.probe_use = ProbeUse::Check;
    findings.line("ok", "rig file", &format!("{}: a {}", file.name, file.chip.name));

    let examined = Rig::connect(&file, &connection).map_err(Into::into).and_then(|rig| {
        let mut bench = Bench::new(rig, Vec::new());
        let outcome = examine(&mut bench, findings);
        let powered_down = bench.instrument.power_down();
        if bench.instrument.rig().record.kind.is_virtual() {
            findings.print(&format!("{VIRTUAL_NOTICE}\n"))?;
        }
        outcome.and_then(|code| Ok(powered_down.map(|()| code)?))
    });
    examined.or_else(|error| {
        let fault: RigError = error.downcast()?;
        findings.line("BROKEN", fault.stage, &fault.cause);
        findings.line("", "cure", &fault.cure);
        Ok(fault_code(&fault).into())
    })
}

fn examine(bench: &mut Bench, findings: &Findings) -> Result<ExitCode> {
    (0..PINGS).try_for_each(|_| bench.flush())?;
    match bench.instrument.rig().link.retries {
        retries @ 0..=5 => findings.line(
            "ok",
            Stage::Link,
            &format!("{PINGS} round trips at {} baud, {retries} retries", bench.instrument.rig().file.baud),
        ),
        retries => {
            let cause = format_args!("{PINGS} round trips took {retries} retries");
            return Err(RigError::new(
                Stage::Link,
                cause,
                "check the ground and the wires on GPIO 0 and 1, or lower `baud`",
            )
            .into());
        }
    }
    bench.instrument.power_up()?;
    let (vdd_v, basis) = (bench.vdd_v(), bench.instrument.corner_basis());
    match (basis.measured_vdd_v, basis.vdd_v) {
        (Some(found_v), _) => {
            findings.line("ok", "supply", &format!("{vdd_v} V, measured as {found_v:.2} V"))
        }
        (None, Basis::Set) => {
            findings.line("ok", "supply", &format!("{vdd_v} V, set by GPIO 9 and not measured"))
        }
        (None, _) => findings.line(
            "-",
            "supply",
            &format!("{vdd_v} V is only stated, since the rig has no `supply_sense`"),
        ),
    }

    let full = Plan::load("full")?;
    let mut has_seen_chip = false;
    for (step, test, cure) in STEPS {
        let is_wired = match step {
            RAM => multiplexers::check(bench, findings)?,
            LCD_WIRES => lcd_map::check(bench, findings)?,
            _ => true,
        };
        if !is_wired {
            other_part::cure(bench)?.inspect(|cure| findings.line("", "cure", cure));
            return Ok(FAILED.into());
        }
        let selection = Selection::new(&full, &[test.to_owned()])?;
        let (outcomes, fault) = bench.run_tests(&selection.tests, true);
        outcomes.iter().for_each(|outcome| findings.keep(&outcome.record));
        fault.map_or(Ok(()), Err)?;
        let Some(outcome) = outcomes.first() else { continue };
        has_seen_chip |= outcome.proves_presence;
        match outcome.record.verdict {
            Verdict::Pass if step == BUS_WIRES => {
                let read = if bench.chip().has(Feature::Read) { " /RD," } else { "" };
                findings.line("ok", step, &format!("/CS, /WR,{read} DATA reach a powered chip"));
            }
            Verdict::Pass => findings.line("ok", step, &format!("{} passes", outcome.name())),
            Verdict::Skip => findings.line("-", step, outcome.reason().unwrap_or_default()),
            _ => {
                findings.line("BROKEN", step, outcome.reason().unwrap_or_default());
                let other_part = if step == BUS_WIRES { None } else { other_part::cure(bench)? };
                findings.line("", "cure", other_part.as_deref().unwrap_or(cure));
                return Ok(FAILED.into());
            }
        }
    }
    if !has_seen_chip {
        let cause = "nothing on this rig can tell this chip from an empty socket";
        return Err(RigError::new(Stage::Fittings, cause, "fit `current_sense` or the multiplexers").into());
    }
    findings.print("The rig is ready for `segrig run`.\n")
}
