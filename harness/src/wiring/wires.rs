//! Which wires a rig has. The optional hardware's references are those of docs/hardware.md.

use super::pico::PicoPin::{Gpio, Ground};
use super::pico::{AGND, DEBUG, OUT_3V3, PicoPin};
use super::{Group, Supply, Wire};
use crate::fixtures::{ADC_GPIOS, Backend, ChipPin, Feature, Fitting, LcdMap, RigFile};

const LOGIC: [(Group, u8, ChipPin); 7] = [
    (Group::Bus, 2, ChipPin::Cs),
    (Group::Bus, 3, ChipPin::Wr),
    (Group::Bus, 4, ChipPin::Rd),
    (Group::Bus, 5, ChipPin::Data),
    (Group::Output, 6, ChipPin::Irq),
    (Group::Output, 7, ChipPin::Bz),
    (Group::Output, 8, ChipPin::NotBz),
];
const SUPPLY: PicoPin = Gpio(9);
const DATA_DIRECTION: PicoPin = Gpio(10);
const FIRST_SELECT: u8 = 11;
const FIRST_ENABLE: u8 = 15;
const CLOCK_OUT: PicoPin = Gpio(21);
const CHANNELS: usize = 16;

const PROBE_GROUND: PicoPin = Ground(3);
/// It lies between DATA and /IRQ on the header, so its wire screens one from the other.
const CHIP_GROUND: PicoPin = Ground(8);
const BOARD_GROUND: PicoPin = Ground(38);

impl Wire {
    fn straight(group: Group, pico: PicoPin, chip: ChipPin) -> Self {
        Self { group, pico: Some(pico), part: None, chip: Some(chip), note: None }
    }

    fn pico_to_part(group: Group, pico: PicoPin, part: impl Into<String>) -> Self {
        Self { group, pico: Some(pico), part: Some(part.into()), chip: None, note: None }
    }

    fn part_to_chip(group: Group, part: impl Into<String>, chip: ChipPin) -> Self {
        Self { group, pico: None, part: Some(part.into()), chip: Some(chip), note: None }
    }

    fn through(self, part: Option<&str>) -> Self {
        Self { part: part.map(str::to_owned), ..self }
    }
}

pub fn list(rig: &RigFile) -> Vec<Wire> {
    let lcd = rig.lcd_map().map_or_else(|| lcd_on_multiplexers(rig), |map| lcd_on_gpios(rig, map));
    [probe(rig), supply(rig), logic(rig), clock(rig), board(rig), lcd].concat()
}

fn probe(rig: &RigFile) -> Vec<Wire> {
    let (debug, device) = match rig.backend {
        Backend::Wired { probe: None, .. } => (&[][..], "adapter"),
        _ => (&DEBUG[..], "probe"),
    };
    let wire = |pico, pin: &str| Wire::pico_to_part(Group::Probe, pico, format!("{device} {pin}"));
    let serial = [(Gpio(0), "RX"), (Gpio(1), "TX"), (PROBE_GROUND, "GND")].map(|(pico, pin)| wire(pico, pin));
    debug.iter().map(|&pin| wire(pin, &pin.to_string())).chain(serial).collect()
}

fn supply(rig: &RigFile) -> Vec<Wire> {
    let feed = |pin| match Supply::of(rig) {
        Supply::Gpio => Wire::straight(Group::Supply, SUPPLY, pin),
        Supply::Pico => Wire::straight(Group::Supply, OUT_3V3, pin),
        Supply::Bench => Wire::part_to_chip(Group::Supply, "bench supply", pin),
        Supply::Switch if rig.fitted.has(Fitting::CurrentSense) => {
            Wire::part_to_chip(Group::Supply, "shunt R2 low side", pin)
        }
        Supply::Switch => Wire::part_to_chip(Group::Supply, "switch VOUT", pin),
    };
    vec![feed(ChipPin::Vdd), feed(ChipPin::Vlcd), Wire::straight(Group::Ground, CHIP_GROUND, ChipPin::Vss)]
}

fn logic(rig: &RigFile) -> Vec<Wire> {
    let (pins, shifter) = (rig.chip.pins(), rig.fitted.has(Fitting::LevelShifters).then_some("shifter"));
    let bonded = LOGIC.into_iter().filter(|(.., pin)| pins.contains(pin) && !rig.unwired.contains(pin));
    bonded.map(|(group, gpio, pin)| Wire::straight(group, Gpio(gpio), pin).through(shifter)).collect()
}

fn clock(rig: &RigFile) -> Vec<Wire> {
    let mut wires = Vec::new();
    if rig.fitted.has(Fitting::ClockOut) && rig.chip.has(Feature::ExternalClock) {
        let part = if rig.fitted.has(Fitting::LevelShifters) { "shifter and 10 kΩ" } else { "10 kΩ" };
        wires.push(Wire::straight(Group::Clock, CLOCK_OUT, ChipPin::Osci).through(Some(part)));
    }
    if rig.fitted.has(Fitting::Crystal) && rig.chip.has(Feature::Crystal) {
        wires.extend(
            [ChipPin::Osci, ChipPin::Osco].map(|pin| Wire::part_to_chip(Group::Clock, "crystal", pin)),
        );
    }
    wires
}

fn board(rig: &RigFile) -> Vec<Wire> {
    let has = |part| rig.fitted.has(part);
    let (has_switch, multiplexers) = (Supply::of(rig) == Supply::Switch, rig.fitted.multiplexers);
    // Multiplexers and the current sense come only with the switch.
    let is_powered = has_switch || has(Fitting::LevelShifters);
    let uses_adc = multiplexers > 0 || has(Fitting::CurrentSense) || has(Fitting::SupplySense);
    let singles = [
        (is_powered, OUT_3V3, "board 3V3"),
        (is_powered, BOARD_GROUND, "board GND"),
        (uses_adc, AGND, "board AGND"),
        (has_switch, SUPPLY, "switch ON"),
        (has(Fitting::LevelShifters), DATA_DIRECTION, "DATA's shifter DIR"),
        (has(Fitting::CurrentSense), Gpio(27), "current sense"),
        (has(Fitting::SupplySense), Gpio(28), "supply sense"),
        (multiplexers > 0, Gpio(26), "mux buffer"),
    ];
    let singles =
        singles.into_iter().filter(|single| single.0).map(|(_, pico, part)| (pico, part.to_owned()));
    let select_bits = if multiplexers > 0 { CHANNELS.ilog2() as u8 } else { 0 };
    let selects = (0..select_bits).map(|bit| (Gpio(FIRST_SELECT + bit), format!("mux select bit {bit}")));
    let enables = (0..multiplexers).map(|index| (Gpio(FIRST_ENABLE + index), format!("mux {index} enable")));
    let all = singles.chain(selects).chain(enables);
    all.map(|(pico, part)| Wire::pico_to_part(Group::Board, pico, part)).collect()
}

fn lcd_on_multiplexers(rig: &RigFile) -> Vec<Wire> {
    let channel = |(index, pin)| {
        let part = format!("mux {} channel {}", index / CHANNELS, index % CHANNELS);
        Wire::part_to_chip(Group::Lcd, part, ChipPin::Lcd(pin))
    };
    let channels = usize::from(rig.fitted.multiplexers) * CHANNELS;
    rig.chip.lcd_pins().into_iter().take(channels).enumerate().map(channel).collect()
}

fn lcd_on_gpios(rig: &RigFile, map: &LcdMap) -> Vec<Wire> {
    let seen = rig.seen_lcd_pins();
    let wire = |(&pin, &gpio)| {
        let note = match seen.contains(&pin) {
            true => ADC_GPIOS.contains(&gpio).then_some("the ADC measures its levels"),
            false => Some("not judged"),
        };
        Wire { note, ..Wire::straight(Group::Lcd, Gpio(gpio), ChipPin::Lcd(pin)) }
    };
    map.iter().map(wire).collect()
}

#[cfg(test)]
mod tests {
    use segrig_core::gpio;

    use super::*;
    use crate::fixtures::Chip;

    #[test]
    fn the_gpios_are_the_firmwares() {
        let masks = LOGIC.map(|(_, gpio, _)| 1_u32 << gpio);
        assert_eq!(masks[..4], [gpio::CS, gpio::WR, gpio::RD, gpio::DATA]);
        assert_eq!(masks[4..], [1, 2, 4].map(|channel| channel << gpio::FIRST_CAPTURED));
        let masks = [SUPPLY, DATA_DIRECTION].map(|pin| 1 << pin.gpio().unwrap());
        assert_eq!(masks, [gpio::SUPPLY, gpio::DATA_DIRECTION]);
        assert_eq!([FIRST_SELECT, FIRST_ENABLE].map(u32::from), [gpio::FIRST_SELECT, gpio::FIRST_ENABLE]);
    }

    #[test]
    fn on_no_rig_do_two_signals_share_a_pin_of_the_pico_or_miss_its_header() {
        for name in ["sim", "sim-5v", "sim-least", "sim-direct"] {
            for chip in Chip::catalogue().unwrap() {
                let rig = RigFile::load(name).unwrap().holding(chip).unwrap();
                let mut taken = Vec::new();
                for wire in list(&rig).iter().filter(|wire| wire.chip != Some(ChipPin::Vlcd)) {
                    let Some(pin) = wire.pico else { continue };
                    let exists = pin.header_pin().is_some() || DEBUG.contains(&pin);
                    assert!(exists && !taken.contains(&pin), "{name}, {}: {wire:?}", rig.chip.name);
                    taken.push(pin);
                }
            }
        }
    }
}
