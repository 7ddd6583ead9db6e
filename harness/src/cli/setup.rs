//! `segrig rigs` and `segrig init`: from a plugged-in probe to a rig file.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, bail};
use serde_json::json;

use super::catalogue::JsonArgs;
use super::console::{columns, print, print_json};
use crate::fixtures::{Chip, RigFile, lcd_table_text, reference_pin, suits_logic_inputs};
use crate::results::store;
use crate::rig::usb::{Inventory, ProbeEntry};
use crate::rig::{RigError, Stage};

pub fn rigs(args: &JsonArgs) -> Result<ExitCode> {
    let inventory = Inventory::take()?;
    let mut pairs: Vec<(Option<&ProbeEntry>, Option<&str>, Option<&str>)> = Vec::new();
    for probe in &inventory.probes {
        pairs.push((
            Some(probe),
            Some(&probe.serial),
            inventory.ports_of(&probe.serial).first().map(|port| port.path.as_str()),
        ));
    }
    for port in &inventory.ports {
        if pairs.iter().all(|&(_, _, path)| path != Some(&port.path)) {
            pairs.push((None, port.serial.as_deref(), Some(&port.path)));
        }
    }
    let version =
        |probe: &ProbeEntry| probe.version.map(|[major, minor, patch]| format!("{major}.{minor}.{patch}"));
    if args.json {
        let pair = |&(probe, serial, port): &(Option<&ProbeEntry>, _, _)| {
            let probe = probe.map(
                |probe| json!({"name": probe.name, "version": version(probe), "forbidden": probe.forbidden}),
            );
            json!({"serial": serial, "probe": probe, "port": port})
        };
        return print_json(&Vec::from_iter(pairs.iter().map(pair)));
    }
    if pairs.is_empty() {
        return print(
            "No probe and no USB serial port is plugged in. With no hardware, try `segrig run --rig emu`.\n",
        );
    }
    let row = |&(probe, serial, port): &(Option<&ProbeEntry>, Option<&str>, Option<&str>)| {
        let note = if probe.is_some_and(|probe| probe.forbidden) {
            "forbidden to this user: see `segrig udev-rules`"
        } else {
            ""
        };
        let cells =
            [serial, probe.map(|probe| probe.name.as_str()), probe.and_then(version).as_deref(), port]
                .map(|cell| cell.unwrap_or("-").to_owned());
        let [serial, name, version, port] = cells;
        [serial, name, version, port, note.to_owned()]
    };
    let head = ["USB serial", "probe", "firmware", "port", ""].map(String::from);
    print(&columns(std::iter::once(head).chain(pairs.iter().map(row))))
}

#[derive(clap::Args)]
pub struct InitArgs {
    /// The file to write
    #[arg(default_value = "rig.toml")]
    file: PathBuf,

    /// The chip in the socket
    #[arg(long, value_name = "NAME", default_value = "VK1128C")]
    chip: String,

    /// The probe's USB serial number [default: the only probe, or none with --port alone]
    #[arg(long, value_name = "SERIAL")]
    probe: Option<String>,

    /// A path, or usb:SERIAL [default: the probe's own port]
    #[arg(long)]
    port: Option<String>,

    /// A rig of nothing but wires: the supply on GPIO 9, and the LCD pins on free GPIOs
    #[arg(long)]
    direct: bool,

    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

pub fn init(args: &InitArgs) -> Result<ExitCode> {
    let path = args.file.display();
    if args.file.exists() && !args.force {
        bail!("{path} exists: name another file, or add --force to replace it");
    }
    let chip = Chip::load(&args.chip)?;
    let (supply_note, fitted) = match args.direct {
        true => ("It comes from a GPIO, so it is the Pico's 3.3 V.", direct_tables(&chip)?),
        false => (
            "Below 3.0 V or above 3.6 V it needs level shifters.",
            include_str!("rig_file_parts.toml.in").to_owned(),
        ),
    };
    // A chip file's path must hold from the rig file's folder too.
    let chip = match Chip::names().iter().any(|name| name.eq_ignore_ascii_case(&args.chip)) {
        true => chip.name,
        false => std::path::absolute(&args.chip)?.to_string_lossy().into_owned(),
    };
    let (probe, port) = identify(args, &Inventory::take()?)?;
    let quoted = |text: &str| toml::Value::from(text).to_string();
    let probe_line = probe.map_or(r#"# probe = "E6614103E7000000""#.to_owned(), |serial| {
        format!("probe = {}", quoted(&serial))
    });
    let text = format!(
        include_str!("rig_file.toml.in"),
        chip = quoted(&chip),
        port = quoted(&port),
        probe_line = probe_line,
        supply_note = supply_note,
        fitted = fitted
    );
    store::write_text(&args.file, &text)?;
    let next = match args.direct {
        true => format!(
            "Wire the rig as the first command shows, and then check it:\n  segrig wiring --rig {path} --svg wiring.svg"
        ),
        false => "Mark in it what is fitted, and then check the rig:".to_owned(),
    };
    print(&format!("Wrote {path}. {next}\n  segrig doctor --rig {path}\n"))
}

/// `[fitted]` and `[lcd]`. The map is written out, so that the file goes on matching the wires on the desk.
fn direct_tables(chip: &Chip) -> Result<String> {
    let rig = RigFile::load("sim-direct")?.holding(chip.clone())?;
    let map = rig.lcd_map().context("the built-in direct rig has no map")?;
    let limit = match suits_logic_inputs(chip) {
        true => "",
        false => {
            "# Only the ADC can read this part's LCD levels, so a pin on any other GPIO is not judged.\n"
        }
    };
    Ok(format!(
        include_str!("rig_file_direct.toml.in"),
        reference = reference_pin(chip),
        limit = limit,
        table = lcd_table_text(map)
    ))
}

/// The probe's serial number, and the port by its USB identity wherever it has one of its own.
fn identify(args: &InitArgs, inventory: &Inventory) -> Result<(Option<String>, String)> {
    let serials = Vec::from_iter(inventory.probes.iter().map(|probe| probe.serial.as_str())).join(", ");
    let probe = match (&args.probe, &args.port, &inventory.probes[..]) {
        (Some(serial), ..) => Some(serial.clone()),
        (None, Some(_), _) => None,
        (None, None, [only]) => Some(only.serial.clone()),
        (None, None, []) => {
            let cure = "plug it in, or give --port for a rig with no probe";
            return Err(RigError::new(Stage::Probe, "no probe is plugged in", cure).into());
        }
        (None, None, _) => bail!("several probes are plugged in ({serials}): choose one with --probe"),
    };
    let serial = match &args.port {
        Some(path) => {
            inventory.ports.iter().find(|port| port.path == *path).and_then(|port| port.serial.clone())
        }
        None => probe.clone(),
    };
    match (serial.filter(|serial| inventory.ports_of(serial).len() == 1), &args.port) {
        (Some(serial), _) => Ok((probe, format!("usb:{serial}"))),
        (None, Some(path)) => Ok((probe, path.clone())),
        (None, None) => bail!(
            "the probe {} has no serial port of its own here: name one with --port",
            probe.unwrap_or_default()
        ),
    }
}
