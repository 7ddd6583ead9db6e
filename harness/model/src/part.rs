//! A part's pins.

use std::fmt;
use std::ops::{Range, RangeInclusive};

use crate::family::{Clock, EIGHT_COM, FOUR_COM, Family};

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
    /// Where it is not the family's.
    pub own_clock: Option<Clock>,
    pub read: bool,
    pub irq: bool,
    pub buzzer: bool,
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
            own_clock: None,
            read: false,
            irq: false,
            buzzer: false,
            crystal: false,
            external_clock: false,
            slow_at_5v: false,
        };
        let with_pins = |part| Self { read: true, irq: true, buzzer: true, external_clock: true, ..part };
        Some(match name {
            "VK1128C" => Self { crystal: true, ..with_pins(write_only(&FOUR_COM, 0..=31)) },
            "VK0256" => with_pins(write_only(&EIGHT_COM, 0..=31)),
            "VK1024B" => write_only(&FOUR_COM, 19..=24),
            "VK1056C" => Self { slow_at_5v: true, ..write_only(&FOUR_COM, 9..=22) },
            "VK1S56D" => write_only(&FOUR_COM, 9..=22),
            _ => return None,
        })
    }

    pub(crate) fn clock(&self) -> Clock {
        self.own_clock.unwrap_or(self.family.clock)
    }

    /// From the first bonded SEG pin's to the last one's.
    pub fn addresses(&self) -> Range<u8> {
        self.cell(self.seg_pins[0], 0).0..self.cell(self.seg_pins[self.seg_pins.len() - 1] + 1, 0).0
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
            (Pin::Nbz, self.buzzer),
        ];
        let logic = optional.into_iter().filter_map(|(pin, bonded)| bonded.then_some(pin));
        logic.chain(self.lcd_pins()).collect()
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
