//! What the display shows.

use std::fmt;

use segrig_decode::Part;

/// The segments of a glass on the chip's LCD pins.
///
/// It prints as a grid with a column for each SEG pin and a row for each COM pin: `#` is lit and `.` is dark.
#[derive(Clone, PartialEq, Eq)]
pub struct Glass {
    seg_pins: Vec<u8>,
    com_pins: Vec<u8>,
    /// None while the display is off.
    lit: Option<Vec<(u8, u8)>>,
}

impl Glass {
    pub(crate) fn new(part: &Part, lit: Option<Vec<(u8, u8)>>) -> Self {
        Self { seg_pins: part.seg_pins.clone(), com_pins: part.com_pins.clone(), lit }
    }

    /// Whether the chip drives the glass: it has a clock, and LCD ON holds.
    pub fn is_on(&self) -> bool {
        self.lit.is_some()
    }

    /// Whether the segment between these two pins is lit. One that the part has no pins for is not.
    pub fn is_lit(&self, seg: u8, com: u8) -> bool {
        self.lit.as_ref().is_some_and(|lit| lit.contains(&(seg, com)))
    }
}

impl fmt::Display for Glass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&segrig_decode::grid(&self.seg_pins, &self.com_pins, |seg, com| {
            Some(self.is_lit(seg, com))
        }))
    }
}

impl fmt::Debug for Glass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n{self}", if self.is_on() { "on" } else { "off" })
    }
}
