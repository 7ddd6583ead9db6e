//! The built-in parts, for the virtual chip, which reads no chip files. A test in segrig holds this table to them.

use std::ops::RangeInclusive;

use crate::{Bonded, Inferred, Part};

const WRITE_ONLY: Bonded = Bonded { rd: false, irq: false, bz: false, osco: false, osci: false };
const ALL_PINS: Bonded = Bonded { rd: true, irq: true, bz: true, osco: true, osci: true };
const NO_CRYSTAL: Bonded = Bonded { osco: false, ..ALL_PINS };
const NO_BUZZER: Bonded = Bonded { bz: false, ..NO_CRYSTAL };

/// Vinka's parts come first.
pub fn catalogue() -> Vec<Part> {
    let vk1128c = vinkas("4-com", 4, 0..=31, ALL_PINS);
    let vk1s56d = vinkas("4-com", 4, 9..=22, WRITE_ONLY);
    let vk1056c = Part { write_ns: [3_340; 2], read_ns: [6_680; 2], ..vk1s56d.clone() };
    let vk0256 = vinkas("8-com", 8, 0..=31, NO_CRYSTAL);
    let like_vk1056c = |seg_pins| inferred(Part { bonded: WRITE_ONLY, ..with_segs(&vk1056c, seg_pins) });
    let like_vk0256 = |seg_pins, bonded| inferred(Part { bonded, ..with_segs(&vk0256, seg_pins) });

    let ht1621 = Part { family: "ht1621", ..vk1128c.clone() };
    let titans = |part| Part { family: "tm1621", write_ns: [1_670, 1_000], ..part };
    let tm1621 = Part { read_ns: [2_000, 1_000], cs_high_ns: Some(4_000), ..titans(vk1128c.clone()) };
    let ht1622 = Part {
        family: "ht1622",
        has_tone_on: false,
        narrow_codes: true,
        cs_high_ns: Some(500),
        min_supply_v: Some(2.7),
        ..vk0256.clone()
    };
    let tm1622 = Part {
        family: "tm1622",
        write_ns: [3_500; 2],
        read_ns: [6_700; 2],
        min_supply_v: Some(2.4),
        ..ht1622.clone()
    };
    let in_28_pins = |die: &Part| Part {
        com_pins: vec![0, 1, 2],
        seg_pins: (1..=31).step_by(2).collect(),
        bonded: Bonded { osci: false, ..NO_CRYSTAL },
        ..die.clone()
    };
    let in_52_pins = |die: &Part| Part { bonded: NO_BUZZER, ..die.clone() };
    let in_44_pins = |die: &Part| Part { seg_pins: (0..=23).collect(), ..in_52_pins(die) };

    let parts = [
        ("VK0192", like_vk0256(0..=23, NO_BUZZER)),
        ("VK0256", vk0256.clone()),
        ("VK0256B", like_vk0256(0..=31, NO_CRYSTAL)),
        ("VK0256C", like_vk0256(0..=31, NO_BUZZER)),
        ("VK0384", Part { address_bits: 7, ..like_vk0256(0..=47, WRITE_ONLY) }),
        ("VK1024B", with_segs(&vk1s56d, 19..=24)),
        ("VK1056B", like_vk1056c(9..=22)),
        ("VK1056C", vk1056c.clone()),
        ("VK1056Q", like_vk1056c(9..=22)),
        ("VK1072B", like_vk1056c(0..=17)),
        ("VK1072C", like_vk1056c(0..=17)),
        ("VK1072D", like_vk1056c(0..=17)),
        ("VK1088B", like_vk1056c(0..=21)),
        ("VK1128C", vk1128c),
        ("VK1S56D", vk1s56d.clone()),
        ("HT1621", ht1621.clone()),
        ("HT1621B", ht1621.clone()),
        ("HT1621B-DIP48", ht1621.clone()),
        ("HT1621B-LQFP48", ht1621.clone()),
        ("HT1621D", in_28_pins(&ht1621)),
        ("HT1622", ht1622.clone()),
        ("HT1622-LQFP44", in_44_pins(&ht1622)),
        ("HT1622-LQFP52", in_52_pins(&ht1622)),
        ("TM1621", tm1621.clone()),
        ("TM1621B-OLD", in_28_pins(&tm1621)),
        ("TM1621D", Part { read_ns: [3_340, 2_000], ..titans(vk1s56d) }),
        ("TM1622", tm1622.clone()),
        ("TM1622-LQFP44", in_44_pins(&tm1622)),
        ("TM1622-LQFP52", in_52_pins(&tm1622)),
    ];
    parts.into_iter().map(|(name, part)| Part { name: name.to_owned(), ..part }).collect()
}

fn vinkas(family: &'static str, commons: u8, seg_pins: RangeInclusive<u8>, bonded: Bonded) -> Part {
    let die = Part {
        name: String::new(),
        family,
        commons,
        com_pins: (0..commons).collect(),
        seg_pins: Vec::new(),
        addresses: 0..0,
        address_bits: 6,
        bonded,
        has_bias_command: commons == 4,
        has_tone_on: true,
        narrow_codes: false,
        write_ns: [3_340, 1_670],
        // Without /RD a chip file states none, and gets twice the /WR pulse.
        read_ns: [if bonded.rd { 6_670 } else { 6_680 }, 3_340],
        cs_high_ns: None,
        min_supply_v: None,
        inferred: Inferred::default(),
    };
    with_segs(&die, seg_pins)
}

fn with_segs(die: &Part, seg_pins: RangeInclusive<u8>) -> Part {
    let addresses = die.cell(*seg_pins.start(), 0).0..die.cell(seg_pins.end() + 1, 0).0;
    Part { seg_pins: seg_pins.collect(), addresses, ..die.clone() }
}

fn inferred(part: Part) -> Part {
    Part { inferred: Inferred { first_address: true, bonded: true, timing: true }, ..part }
}
