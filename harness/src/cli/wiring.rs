//! `segrig wiring`: every wire of a rig, as a table, as JSON or as a drawing.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use serde_json::{Value, json};

use super::catalogue::JsonArgs;
use super::console::{columns, print, print_json, warn};
use super::rig_args::NO_RIG;
use crate::fixtures::{ChipPin, RigFile, pin_list};
use crate::results::store;
use crate::wiring::{PicoPin, Wire, Wiring};

const FORMAT: u32 = 1;

#[derive(clap::Args)]
pub struct Args {
    /// A rig file, or a built-in rig such as sim-direct, sim-least or sim
    #[arg(long, env = "SEGRIG_RIG", value_name = "sim|emu|FILE")]
    rig: Option<String>,

    /// The chip in the socket, if not the rig file's: a name from `segrig chips`, or a chip file
    #[arg(long, value_name = "NAME")]
    chip: Option<String>,

    /// Also draw the wiring into this file
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,

    #[command(flatten)]
    format: JsonArgs,
}

pub fn run(args: &Args) -> Result<ExitCode> {
    let name = args.rig.as_deref().filter(|rig| !rig.is_empty()).context(NO_RIG)?;
    let rig = RigFile::load_holding(name, args.chip.as_deref())?;
    let wiring = Wiring::of(&rig);
    if let Some(path) = &args.svg {
        store::write_text(path, &wiring.svg())?;
        warn("drawn", &path.display().to_string());
    }
    if args.format.json { print_json(&json(&rig, &wiring)) } else { print(&text(&rig, &wiring)) }
}

fn text(rig: &RigFile, wiring: &Wiring<'_>) -> String {
    let chip = wiring.chip;
    let package = if chip.package.is_empty() { String::new() } else { format!(" ({})", chip.package) };
    let kind = if rig.is_wired() { "rig" } else { "virtual rig" };
    let mut text = format!("The wires of the {kind} {}, with a {}{package}:\n\n", rig.name, chip.name);

    let number = |number: Option<u8>, none: &str| number.map_or(none.to_owned(), |number| number.to_string());
    let row = |wire: &Wire| {
        let to = match (&wire.part, wire.pico.and(wire.chip)) {
            (Some(part), Some(_)) => format!("via {part}"),
            (part, _) => part.clone().unwrap_or_default(),
        };
        [
            wire.group.name().to_owned(),
            wire.pico.map(|pin| pin.to_string()).unwrap_or_default(),
            wire.pico.map(|pin| number(pin.header_pin(), "debug")).unwrap_or_default(),
            to,
            wire.chip.map(|pin| pin.to_string()).unwrap_or_default(),
            wire.chip.map(|pin| number(chip.package_pin(pin), "?")).unwrap_or_default(),
            wire.note.unwrap_or_default().to_owned(),
        ]
    };
    let head = ["", "Pico", "header pin", "other part", "chip", "package pin", ""].map(String::from);
    text += &columns(std::iter::once(head).chain(wiring.wires.iter().map(row)));

    if !wiring.unconnected.is_empty() {
        text += &format!("\nLeave unconnected: {}\n", pin_list(&wiring.unconnected));
    }
    text + "\n" + &String::from_iter(wiring.notes.iter().map(|note| format!("- {note}\n")))
}

fn json(rig: &RigFile, wiring: &Wiring<'_>) -> Value {
    let pico =
        |pin: PicoPin| json!({"name": pin.to_string(), "gpio": pin.gpio(), "header_pin": pin.header_pin()});
    let chip = |pin: ChipPin| json!({"name": pin.to_string(), "package_pin": wiring.chip.package_pin(pin)});
    let wire = |wire: &Wire| {
        json!({
            "group": wire.group.name(),
            "pico": wire.pico.map(pico),
            "part": wire.part,
            "chip": wire.chip.map(chip),
            "note": wire.note,
        })
    };
    json!({
        "format": FORMAT,
        "rig": rig.name,
        "virtual": !rig.is_wired(),
        "chip": wiring.chip.name,
        "package": wiring.chip.package,
        "wires": Vec::from_iter(wiring.wires.iter().map(wire)),
        "unconnected": Vec::from_iter(wiring.unconnected.iter().copied().map(chip)),
        "notes": wiring.notes,
    })
}
