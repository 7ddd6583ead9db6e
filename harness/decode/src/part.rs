//! What the decoder needs to know of a part.

use std::ops::Range;

#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    pub name: String,
    /// The name of its die.
    pub family: &'static str,
    /// How many COM pins the die has.
    pub commons: u8,
    /// The numbers of the bonded pins, rising.
    pub com_pins: Vec<u8>,
    pub seg_pins: Vec<u8>,
    pub addresses: Range<u8>,
    pub address_bits: u8,
    pub bonded: Bonded,
    pub has_bias_command: bool,
    pub has_tone_on: bool,
    /// Some commands have fewer don't-care bits than Vinka's.
    pub narrow_codes: bool,
    /// The minimum pulses, each at 3 V and at 5 V.
    pub write_ns: [u32; 2],
    pub read_ns: [u32; 2],
    /// Between frames, where the datasheet states a minimum.
    pub cs_high_ns: Option<u32>,
    pub min_supply_v: Option<f64>,
    pub inferred: Inferred,
}

/// The pins that only some packages bring out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Bonded {
    pub rd: bool,
    pub irq: bool,
    pub bz: bool,
    pub osco: bool,
    pub osci: bool,
}

/// What no datasheet of the part states. A guess must not fail anybody's firmware.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Inferred {
    pub first_address: bool,
    pub bonded: bool,
    pub timing: bool,
}

impl Part {
    /// The end of the RAM that drivers for its family clear: 32 SEG pins' worth, or its own if that is more.
    pub(crate) fn family_ram_end(&self) -> u8 {
        self.addresses.end.max(32 * (self.commons / 4))
    }

    /// The address and the bit that light a segment.
    pub fn cell(&self, seg: u8, com: u8) -> (u8, u8) {
        (seg * (self.commons / 4) + com / 4, com % 4)
    }
}
