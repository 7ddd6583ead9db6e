//! The wrong SPI phase: DATA changes on the rise of /WR, where the chip takes it, and is meant for the fall.

use crate::Part;
use crate::finding::{Finding, Rule};
use crate::frame::{Ending, Frame, OpenFrame};
use crate::time::Picos;

/// These bound the work on a long capture. A whole RAM's write has under 600 bits.
const MOST_FRAMES: u64 = 1_000;
const MOST_BITS: usize = 1_024;

#[derive(Default)]
pub struct Phase {
    open: Bits,
    frames: u64,
    /// Frames whose DATA moves just after the rises, and that are well formed at the other edge.
    fitting: u64,
    /// The first of them that is malformed as it was decoded. Where DATA moves in the very sample of the rise,
    /// the decoder has already taken the level that was meant.
    first_at: Option<Picos>,
}

/// How DATA moves against /WR in one frame.
#[derive(Default)]
struct Bits {
    /// DATA just before each rise.
    before_rises: Vec<bool>,
    rose_at: Option<Picos>,
    moved_at: Option<Picos>,
    moves_after_rise: bool,
    moves_elsewhere: bool,
}

impl Phase {
    /// Takes one sample inside a frame.
    #[inline]
    pub fn sample(&mut self, at: Picos, wr_rose: bool, old_data: bool, data_moved: bool) {
        let open = &mut self.open;
        if self.frames >= MOST_FRAMES || open.before_rises.len() > MOST_BITS {
            return;
        }
        if wr_rose {
            if let (Some(rose_at), Some(moved_at)) = (open.rose_at.replace(at), open.moved_at.take()) {
                // The right phase moves DATA half a period after the rise.
                let is_prompt = moved_at - rose_at <= (at - rose_at) / 4;
                open.moves_after_rise |= is_prompt;
                open.moves_elsewhere |= !is_prompt;
            }
            open.before_rises.push(old_data);
        }
        if data_moved {
            open.moved_at = Some(at);
        }
    }

    pub fn close(&mut self, part: &Part, frame: Option<&Frame>) {
        let Bits { before_rises: mut levels, moves_after_rise, moves_elsewhere, .. } =
            std::mem::take(&mut self.open);
        let Some(frame) = frame.filter(|_| self.frames < MOST_FRAMES) else { return };
        self.frames += 1;
        if !moves_after_rise || moves_elsewhere || levels.len() > MOST_BITS {
            return;
        }
        // The bit for each fall lies after its rise in SPI mode 1, and before it in mode 2. A frame's last bit is
        // data or is ignored, so any level will do for it.
        levels.push(false);
        if [&levels[1..], &levels[..levels.len() - 1]].iter().any(|bits| is_well_formed(part, bits)) {
            self.fitting += 1;
            self.first_at = self.first_at.or((!frame.is_well_formed).then_some(frame.at));
        }
    }

    pub fn finding(&self) -> Option<Finding> {
        let at = self.first_at.filter(|_| 2 * self.fitting > self.frames)?;
        let message = format!(
            "DATA changes just after /WR rises, as with the wrong SPI phase, and read at the other edge {} of {} \
             frames would be well formed. The chip takes DATA as /WR rises: use SPI mode 3 or 0",
            self.fitting, self.frames
        );
        Some(Rule::WRONG_SPI_PHASE.at(at, message))
    }
}

fn is_well_formed(part: &Part, bits: &[bool]) -> bool {
    let mut frame = OpenFrame::new(part, 0, true, 0);
    for &bit in bits {
        frame.write_clock(0, Some(bit));
    }
    frame.close(0, Ending::Deselected { rd_is_seen: false }).0.is_some_and(|frame| frame.is_well_formed)
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use crate::testing::{DataMoves, Script};

    const START_UP: &str = "[100 001010010] [100 000000010] [100 000000110] [101 000000 1000 0100 0001]";
    const PADDED: &str = "[100 000000010 0000] [100 000000110 0000] [101 000000 1000 001]";
    /// Another chip's traffic, which is no better at the other edge.
    const FOREIGN: &str = "[00000101 00000000] [00000110] [00000010 00010010]";

    #[rstest]
    #[case(START_UP, DataMoves::AfterItsRise(50), true)]
    #[case(PADDED, DataMoves::AfterItsRise(50), true)]
    #[case(START_UP, DataMoves::AfterPreviousRise(0), true)]
    #[case(FOREIGN, DataMoves::AfterItsRise(50), false)]
    #[case::the_chip_gets_the_right_bits(START_UP, DataMoves::AfterPreviousRise(50), false)]
    #[case::or_may_get_them(START_UP, DataMoves::AfterItsRise(0), false)]
    #[case::one_bit_late_in_the_right_phase("[0100 00000001] [0100 00000011]", DataMoves::AtFall, false)]
    #[case::a_minority(&format!("{FOREIGN} [100 000000010]"), DataMoves::AfterItsRise(50), false)]
    fn the_phase_is_named_only_where_the_other_edge_fits(
        #[case] bits: &str,
        #[case] data_moves: DataMoves,
        #[case] is_named: bool,
    ) {
        let rules = Script { data_moves, ..Script::new("VK1128C", bits) }.rules();
        assert_eq!(rules.contains("(wrong-spi-phase)"), is_named, "{rules}");
    }
}
