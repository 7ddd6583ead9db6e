//! What a list of wires cannot say.

use super::{Group, Supply, Wire};
use crate::fixtures::{ChipPin, Feature, Fitting, RigFile, pin_list};

pub fn list(rig: &RigFile, wires: &[Wire]) -> Vec<String> {
    [supply(rig), signals(rig), lcd(rig, wires), sources(rig, wires)].concat()
}

fn supply(rig: &RigFile) -> Vec<String> {
    let (vdd_v, is_shifted) = (rig.vdd_v, rig.fitted.has(Fitting::LevelShifters));
    let mut notes = vec![match is_shifted {
        true => format!(
            "Feed the chip's supply rail from a bench supply at {vdd_v} V, on the Pico's ground. Never let that \
             voltage reach the Pico, which is not 5 V tolerant."
        ),
        false => "Never use 5 V: the Pico takes its power from USB, and VBUS and VSYS stay free.".to_owned(),
    }];
    if Supply::of(rig) == Supply::Gpio {
        notes.push(
            "GP9 is the chip's whole supply: join VDD and VLCD at the chip, and to no other source.".into(),
        );
        if rig.fitted.has(Fitting::SupplySense) {
            notes.push("The supply sense takes VSW from GP9.".into());
        }
    }
    if !is_shifted && vdd_v != 3.3 {
        notes.push(format!("These wires give the chip 3.3 V, but `vdd_v` is {vdd_v}: correct the rig file."));
    }
    notes.push("Put 100 nF between VDD and VSS, close to the chip.".into());
    notes
}

fn signals(rig: &RigFile) -> Vec<String> {
    let has_buzzer = rig.reaches(Feature::Bz);
    let loads = if has_buzzer { "no LCD and no buzzer" } else { "no LCD" };
    let screen = if rig.reaches(Feature::Irq) { ", and run VSS's wire between DATA and /IRQ" } else { "" };
    let mut notes = vec![
        format!("Fit no pull-ups on the bus: the chip's own show that it is there. Connect {loads}."),
        format!("Keep the wires under 20 cm{screen}."),
    ];
    if rig.fitted.has(Fitting::LevelShifters) && rig.sees_logic_output() {
        notes
            .push("Pull the chip's /IRQ, BZ and /BZ, where it has them, up to its supply with 47 kΩ.".into());
    }
    notes.extend(rig.chip.family.wiring_notes.iter().cloned());
    let unwired = rig.unwired_pins();
    if !unwired.is_empty() {
        notes.push(format!(
            "The rig file lists {} as unwired, so the tests that need them are skipped. Put nothing else on their GPIOs.",
            pin_list(&unwired)
        ));
    }
    notes
}

fn lcd(rig: &RigFile, wires: &[Wire]) -> Vec<String> {
    let (name, fitted, needed) = (&rig.chip.name, rig.fitted.multiplexers, rig.chip.multiplexers());
    let seen = rig.seen_lcd_pins();
    let mut unjudged = Vec::from_iter(wires.iter().filter_map(|wire| wire.chip));
    unjudged.retain(|pin| matches!(pin, ChipPin::Lcd(pin) if !seen.contains(pin)));
    let mut notes = Vec::new();
    if fitted > 0 {
        notes.push("Ground the multiplexers' unused inputs.".into());
    }
    if (1..needed).contains(&fitted) {
        notes.push(format!(
            "No LCD pin is judged: the {name} needs {needed} multiplexers, and this rig has {fitted}."
        ));
    } else if !unjudged.is_empty() {
        notes.push(format!(
            "Wired but not judged: {}. A logic input cannot read the {name}'s LCD levels, so only the pins \
             on GP26 to GP28 count.",
            pin_list(&unjudged)
        ));
    }
    notes
}

fn sources(rig: &RigFile, wires: &[Wire]) -> Vec<String> {
    let (chip, mut notes) = (&rig.chip, Vec::new());
    if wires.iter().any(|wire| wire.group != Group::Probe && wire.part.is_some()) {
        notes.push("The circuit of the parts between the Pico and the chip is in docs/hardware.md.".into());
    }
    if wires.iter().filter_map(|wire| wire.chip).any(|pin| chip.package_pin(pin).is_none()) {
        notes.push(format!(
            "Where the {}'s pin has no number here, find it by name in your datasheet. A chip file's \
             [package_pins] adds the numbers.",
            chip.name
        ));
    }
    if !chip.inferred.is_empty() {
        let caveats = Vec::from_iter(chip.inferred.iter().map(|caveat| caveat.text.as_str()));
        notes.push(format!("Inferred for this part: {}.", caveats.join("; ")));
    }
    notes
}
