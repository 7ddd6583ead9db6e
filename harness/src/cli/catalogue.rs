//! `segrig chips`, `segrig tests` and `segrig faults`.

use std::process::ExitCode;

use anyhow::Result;
use serde_json::{Value, json};

use super::console::{columns, print, print_json};
use crate::fixtures::{Chip, Feature, pin_runs};
use crate::results::band;
use crate::rig::faults::RIG_FAULTS;

#[derive(clap::Args)]
pub struct JsonArgs {
    /// Print JSON, and nothing else
    #[arg(long)]
    pub json: bool,
}

#[derive(clap::Args)]
pub struct ChipsArgs {
    /// A part's name, or a chip file
    name: Option<String>,

    #[command(flatten)]
    format: JsonArgs,
}

#[derive(clap::Args)]
pub struct FaultsArgs {
    /// List the faults of the rig, for --rig-fault, in place of the chip's
    #[arg(long)]
    rig_faults: bool,

    #[command(flatten)]
    format: JsonArgs,
}

pub fn chips(args: &ChipsArgs) -> Result<ExitCode> {
    let chips = args.name.as_deref().map_or_else(Chip::catalogue, |name| Ok(vec![Chip::load(name)?]))?;
    if args.format.json {
        return print_json(&Vec::from_iter(chips.iter().map(chip_json)));
    }
    if args.name.is_some() {
        return print(&describe(&chips[0]));
    }
    let row = |chip: &Chip| {
        let addresses = format!("{} to {}", chip.addresses().start, chip.addresses().end - 1);
        let features =
            if chip.features.is_empty() { "write-only".to_owned() } else { feature_names(chip).join(", ") };
        let known = if chip.inferred.is_empty() { "datasheet" } else { "inferred" };
        [
            chip.name.clone(),
            chip.package.clone(),
            format!("{} x {}", chip.seg_pins.len(), chip.com_pins.len()),
            addresses,
            known.into(),
            features,
        ]
    };
    let head = ["part", "package", "SEG x COM", "addresses", "known by", "features"].map(String::from);
    print(&columns(std::iter::once(head).chain(chips.iter().map(row))))
}

fn feature_names(chip: &Chip) -> Vec<&'static str> {
    features(chip).map(|(name, _)| name).collect()
}

/// Without `bz` where `buzzer` says more.
fn features(chip: &Chip) -> impl Iterator<Item = (&'static str, Feature)> {
    let is_implied = |feature| feature == Feature::Bz && chip.has(Feature::Buzzer);
    Feature::ALL.into_iter().filter(move |&(_, feature)| chip.has(feature) && !is_implied(feature))
}

fn logic_pins(chip: &Chip) -> Vec<&'static str> {
    let optional = features(chip).flat_map(|(_, feature)| feature.pins().split(" and "));
    ["/CS", "/WR", "DATA"].into_iter().chain(optional).collect()
}

fn chip_json(chip: &Chip) -> Value {
    let limits = chip.ratings.iter().map(|(name, rating)| {
        let [at_3v, at_5v] =
            [rating.at_3v, rating.at_5v].map(|band| json!({"min": band.min, "max": band.max}));
        json!({"name": name, "unit": rating.unit, "at_3v": at_3v, "at_5v": at_5v, "source": rating.source})
    });
    json!({
        "name": chip.name,
        "package": chip.package,
        "source": chip.source,
        "inferred": Vec::from_iter(chip.inferred.iter().map(|guess| &guess.text)),
        "goldens": chip.goldens,
        "family": chip.family.name,
        "nominal_clock_hz": chip.nominal_clock_hz(),
        "segments": chip.seg_pins.len(),
        "commons": chip.family.commons,
        "seg_pins": chip.seg_pins,
        "com_pins": chip.com_pins,
        "first_segment": chip.first_segment(),
        "first_address": chip.addresses().start,
        "last_address": chip.addresses().end - 1,
        "features": feature_names(chip),
        "pins": Vec::from_iter(logic_pins(chip).into_iter().map(String::from).chain(chip.lcd_pins().iter().map(ToString::to_string))),
        "cs_high_ns": chip.bus.cs_high_ns,
        "limits": Vec::from_iter(limits),
    })
}

fn describe(chip: &Chip) -> String {
    let addresses = chip.addresses();
    let map = match chip.family.commons {
        4 => "address n is SEGn, and D0 to D3 are COM0 to COM3",
        _ => "SEGn has address 2n (D0 to D3 are COM0 to COM3) and 2n + 1 (COM4 to COM7)",
    };
    let mut facts = vec![
        ["source", &chip.source].map(String::from),
        ["pins".into(), format!("{}, {}", logic_pins(chip).join(", "), pin_runs(&chip.lcd_pins()))],
        [
            "RAM".into(),
            format!(
                "addresses {} to {}, in {} bits; {map}",
                addresses.start,
                addresses.end - 1,
                chip.address_bits()
            ),
        ],
        ["clock".into(), format!("{} Hz, with a prescaler of {}", chip.nominal_clock_hz(), chip.prescaler())],
        ["goldens".into(), format!("snapshots/{}", chip.goldens)],
    ];
    facts.extend(chip.inferred.iter().map(|guess| ["inferred".into(), guess.text.clone()]));

    let pulse = |name: &str, ns: [u32; 2]| {
        let [at_3v, at_5v] = ns.map(|ns| band(Some(f64::from(ns) / 1e3), None, "µs"));
        [name.to_owned(), at_3v, at_5v, chip.bus.source.clone()]
    };
    let mut limits = vec![
        ["limit", "at 3 V", "at 5 V", "source"].map(String::from),
        pulse("/WR pulse", chip.bus.write_ns),
    ];
    limits.extend(chip.has(Feature::Read).then(|| pulse("/RD pulse", chip.bus.read_ns)));
    limits.extend(chip.bus.cs_high_ns.map(|ns| pulse("/CS high", [ns; 2])));
    limits.extend(chip.ratings.iter().map(|(name, rating)| {
        let [at_3v, at_5v] =
            [rating.at_3v, rating.at_5v].map(|column| band(column.min, column.max, rating.unit));
        [(*name).to_owned(), at_3v, at_5v, rating.source.clone()]
    }));
    format!(
        "{}: {} SEG x {} COM, {}\n\n{}\n{}",
        chip.name,
        chip.seg_pins.len(),
        chip.com_pins.len(),
        chip.package,
        columns(facts),
        columns(limits)
    )
}

pub fn tests(args: &JsonArgs) -> Result<ExitCode> {
    let tests = crate::suite::builtin::all()
        .iter()
        .map(|test| (&test.name, [&test.measures[..], &test.may_measure].concat()));
    if args.json {
        return print_json(&Vec::from_iter(
            tests.map(|(name, measurements)| json!({"name": name, "measurements": measurements})),
        ));
    }
    let head = ["test", "measurements"].map(String::from);
    print(&columns(
        std::iter::once(head)
            .chain(tests.map(|(name, measurements)| [name.clone(), measurements.join(", ")])),
    ))
}

pub fn faults(args: &FaultsArgs) -> Result<ExitCode> {
    let faults: Vec<_> = match args.rig_faults {
        true => {
            RIG_FAULTS.iter().map(|&(name, parameters, summary, _)| (name, parameters, summary)).collect()
        }
        false => segrig_model::fault::CATALOGUE
            .iter()
            .map(|entry| (entry.name, entry.parameters, entry.summary))
            .collect(),
    };
    if args.format.json {
        let entry = |&(name, parameters, summary)| json!({"name": name, "parameters": parameters, "summary": summary});
        return print_json(&Vec::from_iter(faults.iter().map(entry)));
    }
    let head = ["fault", "effect", "parameters, as in NAME:KEY=VALUE,KEY=VALUE; each has a default"]
        .map(String::from);
    let rows =
        faults.into_iter().map(|(name, parameters, summary)| [name, summary, parameters].map(String::from));
    print(&columns(std::iter::once(head).chain(rows)))
}
