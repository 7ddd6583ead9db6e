//! `segrig doctor`: the chain from the host to the chip, up to its first broken link.

use std::collections::BTreeSet;
use std::process::ExitCode;

use anyhow::Result;

use super::console::{print, stop_flag};
use super::rig_args::OneRig;
use super::{FAILED, fault_code};
use crate::fixtures::{ADC_GPIOS, Feature, LcdMap, LcdPin, Plan, lcd_table_text, reference_pin};
use crate::results::{VIRTUAL_NOTICE, Verdict};
use crate::rig::{Event, ProbeUse, Rig, RigError, Stage, Watch};
use crate::suite::{Bench, Selection};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    rig: OneRig,
}

/// Round trips of the link's own check.
const PINGS: u32 = 50;

const LCD_WIRES: &str = "glass wires";

/// A step, the test that checks it, and the cure if that fails.
const STEPS: [(&str, &str, &str); 8] = [
    (
        "bus wires",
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
        "RAM",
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
    ("OSCI wire", "clock.external", "wire GPIO 21 to OSCI, or take `clock_out` out of the rig file"),
];

fn line(mark: &str, step: impl std::fmt::Display, detail: &str) {
    // Its exit code says the same, where stdout is closed.
    let _ = print(&format!("{mark:6}  {step:11}  {detail}\n"));
}

pub fn run(args: &Args) -> Result<ExitCode> {
    let file = args.rig.load()?;
    let tell = |event: Event<'_>| match event {
        Event::Checked(stage, detail) => line("ok", stage, detail),
        Event::Note(note) => line("", "", note),
        Event::Status(_) => {}
    };
    let mut connection = args.rig.access.connection(&file, Watch::new(tell, stop_flag()))?;
    connection.probe_use = ProbeUse::Check;
    line("ok", "rig file", &format!("{}: a {} at {} V", file.name, file.chip.name, file.vdd_v));

    let examined = Rig::connect(&file, &connection).map_err(Into::into).and_then(|rig| {
        let mut bench = Bench::new(rig, Vec::new());
        let outcome = examine(&mut bench);
        let powered_down = bench.instrument.power_down();
        if bench.instrument.rig().record.kind.is_virtual() {
            print(&format!("{VIRTUAL_NOTICE}\n"))?;
        }
        outcome.and_then(|code| Ok(powered_down.map(|()| code)?))
    });
    examined.or_else(|error| {
        let fault: RigError = error.downcast()?;
        line("BROKEN", fault.stage, &fault.cause);
        line("", "cure", &fault.cure);
        Ok(fault_code(&fault).into())
    })
}

fn examine(bench: &mut Bench) -> Result<ExitCode> {
    (0..PINGS).try_for_each(|_| bench.flush())?;
    match bench.instrument.rig().link.retries {
        retries @ 0..=5 => line(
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

    let full = Plan::load("full")?;
    let mut has_seen_chip = false;
    for (step, test, cure) in STEPS {
        if step == LCD_WIRES && !check_lcd_map(bench)? {
            return Ok(FAILED.into());
        }
        let selection = Selection::new(&full, &[test.to_owned()])?;
        let (outcomes, fault) = bench.run_tests(&selection.tests, true);
        fault.map_or(Ok(()), Err)?;
        let Some(outcome) = outcomes.first() else { continue };
        has_seen_chip |= outcome.proves_presence;
        match outcome.record.verdict {
            Verdict::Pass if step == "bus wires" => {
                let read = if bench.chip().has(Feature::Read) { " /RD," } else { "" };
                line("ok", step, &format!("/CS, /WR,{read} DATA reach a powered chip"));
            }
            Verdict::Pass => line("ok", step, &format!("{} passes", outcome.name())),
            Verdict::Skip => line("-", step, outcome.reason().unwrap_or_default()),
            _ => {
                line("BROKEN", step, outcome.reason().unwrap_or_default());
                line("", "cure", cure);
                return Ok(FAILED.into());
            }
        }
    }
    if !has_seen_chip {
        let cause = "nothing on this rig can tell this chip from an empty socket";
        return Err(RigError::new(Stage::Fittings, cause, "fit `current_sense` or the multiplexers").into());
    }
    print("The rig is ready for `segrig run`.\n")
}

/// Finds where the LCD pins really are, and says whether that is where the rig file has them.
fn check_lcd_map(bench: &mut Bench) -> Result<bool> {
    const STEP: &str = "LCD map";
    let Some(stated) = bench.instrument.file().lcd_map().cloned() else { return Ok(true) };
    let Some(found) = bench.instrument.discover_lcd_map()? else {
        line("-", STEP, "this part's LCD pins are too weak to be traced on logic inputs");
        return Ok(true);
    };
    let seg_count = |map: &LcdMap| map.keys().filter(|pin| matches!(pin, LcdPin::Seg(_))).count();
    if seg_count(&found) < 2 && seg_count(&found) == seg_count(&stated) {
        line("-", STEP, "tracing the wires takes two SEG pins");
        return Ok(true);
    }
    let differences = map_differences(&stated, &found, seg_count(&found) >= 2);
    differences.iter().for_each(|difference| line("BROKEN", STEP, difference));
    if differences.is_empty() {
        line("ok", STEP, &format!("all {} wires are where the rig file has them:", found.len()));
    } else if found.is_empty() {
        line(
            "",
            "cure",
            "wire VLCD to VDD, see that /CS, /WR and DATA are on GPIO 2, 3 and 5, or try another chip",
        );
        return Ok(false);
    } else {
        let reference = reference_pin(bench.chip());
        let first = match found.get(&reference).or(stated.get(&reference)) {
            Some(gpio) if ADC_GPIOS.contains(gpio) => String::new(),
            _ => format!("put {reference} on GPIO 26, 27 or 28; then "),
        };
        line(
            "",
            "cure",
            &format!("{first}mend those wires, or give the rig file this table of what is there:"),
        );
    }
    print(&format!("\n{}\n", lcd_table_text(&found)))?;
    Ok(differences.is_empty())
}

/// COM pins are found only beside two SEG pins, so without `has_coms` nothing is known of them.
fn map_differences(stated: &LcdMap, found: &LcdMap, has_coms: bool) -> Vec<String> {
    let pins = BTreeSet::from_iter(stated.keys().chain(found.keys()));
    let difference = |pin: &LcdPin| match (stated.get(pin), found.get(pin)) {
        _ if matches!(pin, LcdPin::Com(_)) && !has_coms => None,
        (Some(stated), Some(found)) if stated != found => {
            Some(format!("{pin} is crossed: it is on GPIO {found}, and the rig file says {stated}"))
        }
        (Some(stated), None) => {
            Some(format!("{pin} is open or shorted: it does not show on GPIO {stated}, or on any other"))
        }
        (None, Some(found)) => Some(format!("{pin} is on GPIO {found}, and the rig file leaves it out")),
        _ => None,
    };
    pins.into_iter().filter_map(difference).collect()
}
