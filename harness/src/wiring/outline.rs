//! Where the chip's pins go in the drawing.

use crate::fixtures::{Chip, ChipPin};

/// A leg of the package. One that is not bonded has no pin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Leg {
    pub number: Option<u8>,
    pub pin: Option<ChipPin>,
}

pub struct Outline {
    /// Down the left side, and up the right.
    pub legs: Vec<Leg>,
    /// The legs are where the package has them. Otherwise they are only a list.
    pub is_true_to_life: bool,
}

impl Outline {
    pub fn of(chip: &Chip) -> Self {
        let leg = |pin| Leg { number: chip.package_pin(pin), pin: Some(pin) };
        let mut legs = Vec::from_iter(chip.pins().into_iter().map(leg));
        legs.sort_by_key(|leg| (leg.number.is_none(), leg.number));
        let all_fit = |count: &u8| legs.iter().all(|leg| leg.number.is_some_and(|number| number <= *count));
        // A leg that two pins share would have room for only one of their wires.
        let is_shared = legs.windows(2).any(|pair| pair[0].number == pair[1].number);
        let Some(count) = legs_in_two_rows(&chip.package).filter(|count| all_fit(count) && !is_shared) else {
            return Self { legs, is_true_to_life: false };
        };
        let at = |number| {
            let bonded = legs.iter().find(|leg| leg.number == number);
            bonded.copied().unwrap_or(Leg { number, pin: None })
        };
        Self { legs: (1..=count).map(Some).map(at).collect(), is_true_to_life: true }
    }
}

/// The count in a name such as `SSOP24, 150 mil`, if such a package has two rows.
fn legs_in_two_rows(package: &str) -> Option<u8> {
    let package = package.to_uppercase();
    let (_, rest) = ["SOP", "SOIC", "DIP"].into_iter().find_map(|kind| package.split_once(kind))?;
    let digits = rest.trim_start_matches([' ', '-']).split(|c: char| !c.is_ascii_digit()).next()?;
    digits.parse().ok().filter(|count| count % 2 == 0)
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case("VK1024B", "SOP16", 16, true)]
    #[case("VK1024B", "soic-20", 20, true)]
    #[case("VK1S56D", "SSOP24, 150 mil", 24, true)]
    #[case("VK1024B", "SOP8", 16, false)]
    #[case("VK1024B", "SOP17", 16, false)]
    #[case("VK1024B", "", 16, false)]
    #[case("VK1128C", "QFN48", 48, false)]
    #[case("VK1056B", "SOP24", 24, false)]
    fn only_a_numbered_package_of_two_rows_is_drawn_as_it_is(
        #[case] part: &str,
        #[case] package: &str,
        #[case] legs: usize,
        #[case] is_true_to_life: bool,
    ) {
        let outline = Outline::of(&Chip { package: package.into(), ..Chip::load(part).unwrap() });
        assert_eq!((outline.legs.len(), outline.is_true_to_life), (legs, is_true_to_life));
    }
}
