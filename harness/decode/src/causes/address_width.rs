//! A driver for a part with another width of address.

use crate::Part;
use crate::finding::{Finding, Rule};
use crate::frame::{Frame, Kind};
use crate::time::Picos;

/// Each width in words, and the frames that it takes to name it. Real parts have six or seven bits. A single
/// frame that fits one of the others is more likely cut short.
const WIDTHS: [(u64, &str, u64); 4] = [(5, "five", 2), (6, "six", 1), (7, "seven", 1), (8, "eight", 2)];

#[derive(Default)]
pub struct AddressWidth {
    /// For each width, whether some frame does not fit it.
    is_ruled_out: [bool; WIDTHS.len()],
    malformed: u64,
    first_at: Option<Picos>,
}

impl AddressWidth {
    /// Takes a frame whose end was seen.
    pub fn frame(&mut self, frame: &Frame) {
        let fits = |width: u64| match (frame.kind, frame.bits.checked_sub(3 + width)) {
            (Kind::Command | Kind::Invalid, _) => true,
            (Kind::Read, spare) => spare == Some(0),
            (_, spare) => spare.is_some_and(|bits| bits > 0 && bits % 4 == 0),
        };
        for (is_ruled_out, (width, ..)) in self.is_ruled_out.iter_mut().zip(WIDTHS) {
            *is_ruled_out |= !fits(width);
        }
        if !frame.is_well_formed && !matches!(frame.kind, Kind::Command | Kind::Invalid) {
            self.malformed += 1;
            self.first_at.get_or_insert(frame.at);
        }
    }

    pub fn finding(&self, part: &Part) -> Option<Finding> {
        let own = u64::from(part.address_bits);
        let (_, own_words, _) = WIDTHS.into_iter().find(|&(width, ..)| width == own)?;
        let ((_, words, _), _) =
            WIDTHS.into_iter().zip(self.is_ruled_out).find(|&((width, _, least), is_ruled_out)| {
                width != own && !is_ruled_out && self.malformed >= least
            })?;
        let message = format!(
            "{words} address bits would fit every frame that has an address, but the {} takes {own_words}: the driver may be \
             for another part",
            part.name
        );
        Some(Rule::OTHER_ADDRESS_WIDTH.at(self.first_at?, message))
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use crate::testing::Script;

    #[rstest]
    #[case("VK1128C", "[101 0000100 1000 0100]", Some("seven"))]
    #[case("VK1128C", "[110 0000100 HHHH]", Some("seven"))]
    #[case("VK0384", "[101 000100 1000 0100]", Some("six"))]
    #[case("VK0256", "[101 00000100 1000] [101 00000101 1000 0100]", Some("eight"))]
    #[case::one_cut_frame("VK1128C", "[101 000001 1111 10]", None)]
    #[case::others_are_whole("VK1128C", "[101 000001 1111] [101 000010 1111 1]", None)]
    #[case::cut_at_random("VK1128C", "[101 000001 1111 1] [101 000010 1111 11]", None)]
    #[case::no_nibble_at_either_width("VK1128C", "[101 000001 1]", None)]
    #[case::padded("VK1128C", "[101 000001 1111 000] [101 000010 1111 000]", None)]
    #[case::end_not_captured("VK1128C", "[101 000001 1111 1", None)]
    fn a_width_is_named_only_if_every_frame_fits_it(
        #[case] part: &str,
        #[case] bits: &str,
        #[case] width: Option<&str>,
    ) {
        let messages = Script::new(part, bits).messages();
        let named = messages.lines().find_map(|line| Some(line.split_once(" address bits would fit")?.0));
        assert_eq!(named, width, "{messages}");
    }
}
