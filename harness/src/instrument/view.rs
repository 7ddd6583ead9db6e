//! The RAM, as far as a rig could see it.

use std::fmt;

/// A nibble for each address of the RAM, from the lowest. The LCD pins may show only some of its bits.
///
/// It prints as a hex digit for each address, with `?` where the rig does not see a bonded pin.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RamView {
    pub(super) nibbles: Vec<u8>,
    pub(super) seen: Vec<u8>,
    /// The bits that a complete rig would see.
    pub(super) visible: Vec<u8>,
}

impl RamView {
    pub(crate) fn whole(nibbles: Vec<u8>) -> Self {
        let all = vec![0xF; nibbles.len()];
        Self { nibbles, seen: all.clone(), visible: all }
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
        let seen_of_image = image.iter().zip(&self.seen).map(|(nibble, seen)| nibble & seen);
        image.len() == self.nibbles.len() && seen_of_image.eq(self.nibbles.iter().copied())
    }
}

impl fmt::Display for RamView {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digit = |index: usize| match self.visible[index] & !self.seen[index] {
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
        let view =
            RamView { nibbles: vec![0xA, 0x1, 0x5], seen: vec![0xF, 0x3, 0x7], visible: vec![0xF, 0xF, 0x7] };
        assert_eq!(view.to_string(), "A?5");
        assert!(view.matches(&[0xA, 0xD, 0xD]));
        assert!(!view.matches(&[0xA, 0x3, 0x5]) && !view.matches(&[0xA, 0x1]));
        assert_eq!(hex(&[1, 2, 3, 4, 5, 6, 7, 8, 15]), "12345678 F");
    }
}
