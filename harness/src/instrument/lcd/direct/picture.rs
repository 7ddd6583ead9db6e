//! From one sampled period to the RAM, using only the readings that a pad guarantees.

use std::collections::BTreeMap;

use crate::fixtures::{Chip, LcdPin};
use crate::instrument::lcd::waves::NEAR_A_RAIL;
use crate::instrument::lcd::{ComOrder, Waves};
use crate::instrument::view::{Cell, RamView};

/// Whether a frame selects the COM pins rising or falling. No datasheet says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Rising = 1,
    Falling = -1,
}

impl Direction {
    pub const BOTH: [Self; 2] = [Self::Rising, Self::Falling];
}

pub struct Sampled {
    /// The pins on the ADC.
    pub waves: Waves,
    pub reference: LcdPin,
    /// The other pins' levels in each phase.
    pub logic: BTreeMap<LcdPin, Vec<bool>>,
}

impl Sampled {
    /// The phases in which a COM pin stands at VLCD and at ground. None if the reference shows no such two.
    fn slot(&self, com: u8, direction: Direction) -> Option<[usize; 2]> {
        let (LcdPin::Com(first) | LcdPin::Seg(first)) = self.reference;
        let phases = 2 * usize::from(self.waves.drive.commons);
        let [tops, bottoms] = self.waves.rail_phases(self.reference);
        let (&[0], &[bottom]) = (&tops[..], &bottoms[..]) else { return None };
        let phases_apart = match bottom {
            _ if self.waves.inverts_by_frame() => 1,
            // The two halves of a slot may come in either order.
            _ if bottom == 1 || bottom == phases - 1 => 2,
            _ => return None,
        };
        let top = (direction as isize * phases_apart * (isize::from(com) - isize::from(first)))
            .rem_euclid(phases as isize);
        Some([top as usize, (top as usize + bottom) % phases])
    }

    pub fn has_a_com_waveform(&self) -> bool {
        self.slot(0, Direction::Rising).is_some()
    }

    pub fn is_selected_in_its_slot(&self, pin: LcdPin, direction: Direction) -> bool {
        let LcdPin::Com(com) = pin else { return false };
        self.slot(com, direction).is_some_and(|[top, bottom]| match self.logic.get(&pin) {
            Some(levels) => levels[top] && !levels[bottom],
            None => self.waves.rail_phases(pin) == [[top], [bottom]],
        })
    }

    /// The wired COM pins that are in use.
    fn coms(&self) -> impl Iterator<Item = (u8, LcdPin)> {
        let all = (0..self.waves.drive.commons).map(|com| (com, LcdPin::Com(com)));
        all.filter(|&(_, pin)| self.logic.contains_key(&pin) || self.waves.levels(pin).is_some())
    }

    pub fn misplaced_coms(&self, direction: Direction) -> usize {
        self.coms().filter(|&(_, pin)| !self.is_selected_in_its_slot(pin, direction)).count()
    }

    /// One on a logic input, whose slot depends on the direction.
    pub fn com_that_tells_direction(&self) -> Option<LcdPin> {
        let differs = |com| self.slot(com, Direction::Rising) != self.slot(com, Direction::Falling);
        self.coms().find(|&(com, pin)| self.logic.contains_key(&pin) && differs(com)).map(|(_, pin)| pin)
    }

    /// A lit SEG pin stands at the rail opposite its COM pin. Both polarities must agree on that.
    fn cell(&self, seg: u8, slot: Option<[usize; 2]>) -> Cell {
        let (pin, is_half_bias) = (LcdPin::Seg(seg), self.waves.drive.bias == 2);
        let rail = |phase: usize| match (self.waves.levels(pin), self.logic.get(&pin)) {
            (Some(levels), _) if (NEAR_A_RAIL..=1.0 - NEAR_A_RAIL).contains(&levels[phase]) => Some(None),
            (Some(levels), _) => Some(Some(levels[phase] > 0.5)),
            (None, Some(levels)) if is_half_bias => Some(Some(levels[phase])),
            _ => None,
        };
        match slot.map(|phases| phases.map(rail)) {
            _ if rail(0).is_none() => Cell::Unseen,
            Some([Some(Some(false)), Some(Some(true))]) => Cell::Lit,
            Some([Some(Some(true)), Some(Some(false))]) if is_half_bias => Cell::Dark,
            Some([Some(None), Some(None)]) if !is_half_bias => Cell::Dark,
            _ => Cell::Garbled,
        }
    }

    pub fn count_lit(&self, com: u8, direction: Direction) -> usize {
        (0..=u8::MAX).filter(|&seg| self.cell(seg, self.slot(com, direction)) == Cell::Lit).count()
    }

    /// A segment is seen only if all of `directions` put it in the same slot.
    pub fn into_waves(self, chip: &Chip, directions: &[Direction]) -> Waves {
        let likeliest = Direction::BOTH.into_iter().min_by_key(|&direction| self.misplaced_coms(direction));
        let assumed = if directions.is_empty() { likeliest.as_slice() } else { directions };
        let ram = RamView::of_segments(chip, self.waves.drive, |seg, com| {
            let slots = Vec::from_iter(assumed.iter().map(|&direction| self.slot(com, direction)));
            if slots.iter().all(|slot| *slot == slots[0]) { self.cell(seg, slots[0]) } else { Cell::Unseen }
        });
        let com_order = match self.waves.com_order() {
            ComOrder::InTurn if directions.is_empty() => ComOrder::OutOfOrder,
            by_the_adc => by_the_adc,
        };
        self.waves.with_picture(ram, com_order).with_logic(self.logic)
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;
    use crate::fixtures::Drive;

    /// COM0 in halves of VLCD, and other pins as strings of levels.
    fn sampled(com0: [u8; 8], pins: &[(LcdPin, &str)]) -> Sampled {
        let (chip, reference) = (Chip::load("VK1024B").unwrap(), LcdPin::Com(0));
        let volts = [(reference, com0.map(|halves| 1.65 * f64::from(halves)).to_vec())];
        let logic =
            pins.iter().map(|(pin, levels)| (*pin, levels.chars().map(|level| level == '1').collect()));
        Sampled {
            waves: Waves::new(&chip, Drive::new(4, 2), 0.016, reference, volts.into()),
            reference,
            logic: logic.collect(),
        }
    }

    fn picture(sampled: Sampled) -> (String, ComOrder) {
        let directions =
            Vec::from_iter(Direction::BOTH.into_iter().filter(|&way| sampled.misplaced_coms(way) == 0));
        let waves = sampled.into_waves(&Chip::load("VK1024B").unwrap(), &directions);
        (waves.ram().to_string(), waves.com_order())
    }

    /// SEG19 holds 0011: it is lit on COM0 and COM1.
    #[rstest]
    #[case::within_each_slot([2, 0, 1, 1, 1, 1, 1, 1], "00100000", "01011010")]
    #[case::negative_half_first([2, 1, 1, 1, 1, 1, 1, 0], "10111111", "01001011")]
    #[case::falling([2, 0, 1, 1, 1, 1, 1, 1], "00000010", "01101001")]
    #[case::once_a_frame([2, 1, 1, 1, 0, 1, 1, 1], "01000000", "00111100")]
    #[case::once_a_frame_and_falling([2, 1, 1, 1, 0, 1, 1, 1], "11101111", "00011110")]
    fn each_kind_of_waveform_gives_the_same_ram(
        #[case] com0: [u8; 8],
        #[case] com1: &str,
        #[case] seg: &str,
    ) {
        let seen = picture(sampled(com0, &[(LcdPin::Com(1), com1), (LcdPin::Seg(19), seg)]));
        assert_eq!(seen, ("3?????".into(), ComOrder::InTurn));
    }

    #[test]
    fn a_pin_that_stands_still_is_neither_lit_nor_dark() {
        let pins = [(LcdPin::Com(1), "00100000"), (LcdPin::Seg(19), "00000000")];
        assert_eq!(picture(sampled([2, 0, 1, 1, 1, 1, 1, 1], &pins)).0, "x?????");
    }

    #[test]
    fn with_the_direction_unknown_only_the_slots_that_do_not_depend_on_it_are_seen() {
        let one_com = sampled([2, 0, 1, 1, 1, 1, 1, 1], &[(LcdPin::Seg(19), "01011010")]);
        let waves = one_com.into_waves(&Chip::load("VK1024B").unwrap(), &Direction::BOTH);
        assert_eq!((waves.ram().nibbles()[0], waves.ram().seen_bits()[0]), (0b0001, 0b0101));
    }

    #[test]
    fn a_com_pin_in_a_slot_that_no_direction_gives_it_is_out_of_order() {
        assert_eq!(
            picture(sampled([2, 0, 1, 1, 1, 1, 1, 1], &[(LcdPin::Com(1), "00001000")])).1,
            ComOrder::OutOfOrder
        );
    }
}
