//! The bus's pins, and their levels at one moment.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pin {
    Cs,
    Wr,
    Rd,
    Data,
    Vdd,
}

impl Pin {
    pub const ALL: [Self; 5] = [Self::Cs, Self::Wr, Self::Rd, Self::Data, Self::Vdd];

    pub fn name(self) -> &'static str {
        ["CS", "WR", "RD", "DATA", "VDD"][self as usize]
    }
}

/// By default all pins are high, as their pull-ups leave them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Levels {
    low: u8,
    undefined: u8,
}

impl Levels {
    /// `None` where the capture does not know the level.
    #[inline]
    pub fn get(self, pin: Pin) -> Option<bool> {
        let bit = 1 << pin as u8;
        (self.undefined & bit == 0).then_some(self.low & bit == 0)
    }

    #[inline]
    pub fn set(&mut self, pin: Pin, level: Option<bool>) {
        let shift = pin as u8;
        self.low = self.low & !(1 << shift) | u8::from(level == Some(false)) << shift;
        self.undefined = self.undefined & !(1 << shift) | u8::from(level.is_none()) << shift;
    }
}
