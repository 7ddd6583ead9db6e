//! A part's pins.

use std::fmt;
use std::ops::{Range, RangeInclusive};

use crate::family::{Clock, EIGHT_COM, FOUR_COM, Family, HT1621, HT1622, TM1621, TM1622};

/// The logic pins, as masks of the GPIOs that they are wired to.
pub mod mask {
    pub const CS: u32 = 1 << 2;
    pub const WR: u32 = 1 << 3;
    pub const RD: u32 = 1 << 4;
    pub const DATA: u32 = 1 << 5;
    pub const IRQ: u32 = 1 << 6;
    pub const BZ: u32 = 1 << 7;
    pub const NBZ: u32 = 1 << 8;
    pub const BUS: u32 = CS | WR | RD | DATA;
    pub const OUTPUTS: u32 = IRQ | BZ | NBZ;
}

#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    pub family: &'static Family,
    /// The bonded pins' numbers, rising. Neither list is empty.
    pub com_pins: Vec<u8>,
    pub seg_pins: Vec<u8>,
    /// Where the RAM reaches further than the SEG pins do.
    pub ram: Option<Range<u8>>,
    /// Where it is not the family's.
    pub own_clock: Option<Clock>,
    pub read: bool,
    pub irq: bool,
    /// BZ.
    pub buzzer: bool,
    /// /BZ, which counts only beside BZ.
    pub inverted_buzzer: bool,
    pub crystal: bool,
    pub external_clock: bool,
    /// As the VK1056C's datasheet has it, /WR is no faster at 5 V than at 3 V.
    pub slow_at_5v: bool,
}

impl Part {
    /// A part that has a datasheet, as its pin table and RAM map give it.
    pub fn from_datasheet(name: &str) -> Option<Self> {
        let write_only = |family: &'static Family, seg_pins: RangeInclusive<u8>| Self {
            family,
            com_pins: (0..family.commons).collect(),
            seg_pins: seg_pins.collect(),
            ram: None,
            own_clock: None,
            read: false,
            irq: false,
            buzzer: false,
            inverted_buzzer: true,
            crystal: false,
            external_clock: false,
            slow_at_5v: false,
        };
        let with_pins = |part| Self { read: true, irq: true, buzzer: true, external_clock: true, ..part };
        let in_48_pins = |family| Self { crystal: true, ..with_pins(write_only(family, 0..=31)) };
        let in_28_pins = |family| Self {
            com_pins: vec![0, 1, 2],
            seg_pins: (1..=31).step_by(2).collect(),
            ram: Some(0..32),
            inverted_buzzer: false,
            external_clock: false,
            ..with_pins(write_only(family, 0..=31))
        };
        let without_buzzer = |family, seg_pins| Self {
            buzzer: false,
            ram: Some(0..64),
            ..with_pins(write_only(family, seg_pins))
        };
        Some(match name {
            "VK1128C" => in_48_pins(&FOUR_COM),
            "VK0256" => with_pins(write_only(&EIGHT_COM, 0..=31)),
            "VK1024B" => write_only(&FOUR_COM, 19..=24),
            "VK1056C" => Self { slow_at_5v: true, ..write_only(&FOUR_COM, 9..=22) },
            "VK1S56D" => write_only(&FOUR_COM, 9..=22),
            "HT1621" | "HT1621B" | "HT1621B-DIP48" | "HT1621B-LQFP48" => in_48_pins(&HT1621),
            "HT1621D" => in_28_pins(&HT1621),
            "HT1622" => with_pins(write_only(&HT1622, 0..=31)),
            "HT1622-LQFP52" => without_buzzer(&HT1622, 0..=31),
            "HT1622-LQFP44" => without_buzzer(&HT1622, 0..=23),
            "TM1621" => in_48_pins(&TM1621),
            "TM1621B-OLD" => in_28_pins(&TM1621),
            "TM1621D" => write_only(&TM1621, 9..=22),
            "TM1622" => with_pins(write_only(&TM1622, 0..=31)),
            "TM1622-LQFP52" => without_buzzer(&TM1622, 0..=31),
            "TM1622-LQFP44" => without_buzzer(&TM1622, 0..=23),
            _ => return None,
        })
    }

    pub(crate) fn clock(&self) -> Clock {
        self.own_clock.unwrap_or(self.family.clock)
    }

    /// Unless it has more, from the first bonded SEG pin's to the last one's.
    pub fn addresses(&self) -> Range<u8> {
        let (first, last) = (self.seg_pins[0], self.seg_pins[self.seg_pins.len() - 1]);
        self.ram.clone().unwrap_or(self.cell(first, 0).0..self.cell(last + 1, 0).0)
    }

    pub fn address_bits(&self) -> u8 {
        if self.addresses().end > 64 { 7 } else { 6 }
    }

    /// The address and the bit that light a segment.
    pub fn cell(&self, seg: u8, com: u8) -> (u8, u8) {
        (seg * (self.family.commons / 4) + com / 4, com % 4)
    }

    /// Its bonded pins, but for the supply: logic pins, then COM pins, then SEG pins.
    pub fn pins(&self) -> Vec<Pin> {
        let optional = [
            (Pin::Cs, true),
            (Pin::Rd, self.read),
            (Pin::Wr, true),
            (Pin::Data, true),
            (Pin::Osci, self.crystal || self.external_clock),
            (Pin::Irq, self.irq),
            (Pin::Bz, self.buzzer),
            (Pin::Nbz, self.has_nbz()),
        ];
        let logic = optional.into_iter().filter_map(|(pin, bonded)| bonded.then_some(pin));
        logic.chain(self.lcd_pins()).collect()
    }

    pub(crate) fn has_nbz(&self) -> bool {
        self.buzzer && self.inverted_buzzer
    }

    pub(crate) fn lcd_pins(&self) -> impl Iterator<Item = Pin> {
        self.com_pins.iter().map(|&com| Pin::Com(com)).chain(self.seg_pins.iter().map(|&seg| Pin::Seg(seg)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pin {
    Cs,
    Wr,
    Rd,
    Data,
    Irq,
    Bz,
    Nbz,
    Osci,
    Com(u8),
    Seg(u8),
    Vss,
    Vdd,
}

impl Pin {
    /// Zero for a pin that is on no logic GPIO.
    pub(crate) fn mask(self) -> u32 {
        match self {
            Self::Cs => mask::CS,
            Self::Wr => mask::WR,
            Self::Rd => mask::RD,
            Self::Data => mask::DATA,
            Self::Irq => mask::IRQ,
            Self::Bz => mask::BZ,
            Self::Nbz => mask::NBZ,
            _ => 0,
        }
    }

    pub fn is_glass(self) -> bool {
        matches!(self, Self::Com(_) | Self::Seg(_))
    }
}

impl fmt::Display for Pin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Com(number) => write!(f, "COM{number}"),
            Self::Seg(number) => write!(f, "SEG{number}"),
            named => f.write_str(&format!("{named:?}").to_uppercase()),
        }
    }
}
