//! The RAM, as far as a rig could see it.

use std::fmt;

use crate::fixtures::{Chip, Drive};

/// What the LCD pins say of one segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cell {
    Lit,
    Dark,
    /// Its pins carry neither waveform.
    Garbled,
    Unseen,
}

/// A nibble for each address of the RAM, from the lowest. The LCD pins may show only some of its bits.
///
/// It prints as a hex digit for each address, with `?` where the rig does not see a bonded pin, and `x` where
/// a segment is neither lit nor dark.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RamView {
    nibbles: Vec<u8>,
    seen: Vec<u8>,
    /// The bits that a complete rig would see.
    visible: Vec<u8>,
    garbled: Vec<u8>,
}

impl RamView {
    pub(crate) fn whole(nibbles: Vec<u8>) -> Self {
        let all = vec![0xF; nibbles.len()];
        Self { garbled: vec![0; nibbles.len()], nibbles, seen: all.clone(), visible: all }
    }

    /// `cell` takes a SEG and a COM that is in use. Bits on the other COM pins read 0.
    pub(super) fn of_segments(chip: &Chip, drive: Drive, cell: impl Fn(u8, u8) -> Cell) -> Self {
        let bonded_cell = |address, bit| {
            let (seg, com) = chip.seg_and_com(address, bit);
            (chip.seg_pins.contains(&seg) && chip.com_pins.contains(&com)).then(|| {
                match com < drive.commons {
                    true => cell(seg, com),
                    false if cell(seg, chip.com_pins[0]) == Cell::Unseen => Cell::Unseen,
                    false => Cell::Dark,
                }
            })
        };
        let cells =
            Vec::from_iter(chip.addresses().map(|address| [0, 1, 2, 3].map(|bit| bonded_cell(address, bit))));
        let masks = |has: fn(Cell) -> bool| {
            let mask = |nibble: &[Option<Cell>; 4]| {
                (0..4).map(|bit| u8::from(nibble[bit].is_some_and(has)) << bit).sum::<u8>()
            };
            cells.iter().map(mask).collect()
        };
        Self {
            nibbles: masks(|cell| cell == Cell::Lit),
            seen: masks(|cell| cell != Cell::Unseen),
            visible: masks(|_| true),
            garbled: masks(|cell| cell == Cell::Garbled),
        }
    }

    /// This view of the LCD pins in place of a READ, which would have seen every bit.
    pub(crate) fn in_place_of_read(self) -> Self {
        Self { visible: vec![0xF; self.nibbles.len()], ..self }
    }

    /// The bits of the `index`th nibble that were seen, and are not as in `expected`.
    pub(crate) fn wrong_bits(&self, index: usize, expected: u8) -> u8 {
        (self.nibbles[index] ^ expected) & self.seen[index] | self.garbled[index]
    }

    /// The nibbles. A bit that was not seen reads 0.
    pub fn nibbles(&self) -> &[u8] {
        &self.nibbles
    }

    /// For each nibble, a mask of the bits that were seen.
    pub fn seen_bits(&self) -> &[u8] {
        &self.seen
    }

    /// Whether every bit that was seen is as in `image`, which has a nibble for each address.
    pub fn matches(&self, image: &[u8]) -> bool {
        image.len() == self.nibbles.len()
            && (0..image.len()).all(|index| self.wrong_bits(index, image[index]) == 0)
    }
}

impl fmt::Display for RamView {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digit = |index: usize| match self.visible[index] & !self.seen[index] {
            _ if self.garbled[index] != 0 => "x".to_owned(),
            0 => format!("{:X}", self.nibbles[index]),
            _ => "?".to_owned(),
        };
        let digits = Vec::from_iter((0..self.nibbles.len()).map(digit));
        f.write_str(&Vec::from_iter(digits.chunks(8).map(<[String]>::concat)).join(" "))
    }
}

/// A digit for each nibble from the lowest address, in groups of eight.
pub fn hex(nibbles: &[u8]) -> String {
    RamView::whole(nibbles.to_vec()).to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_bits_that_were_seen_are_compared_and_shown() {
        let view = RamView {
            nibbles: vec![0xA, 0x1, 0x5],
            seen: vec![0xF, 0x3, 0x7],
            visible: vec![0xF, 0xF, 0x7],
            garbled: vec![0; 3],
        };
        assert_eq!(view.to_string(), "A?5");
        assert!(view.matches(&[0xA, 0xD, 0xD]));
        assert!(!view.matches(&[0xA, 0x3, 0x5]) && !view.matches(&[0xA, 0x1]));
        assert_eq!(hex(&[1, 2, 3, 4, 5, 6, 7, 8, 15]), "12345678 F");
    }
}
