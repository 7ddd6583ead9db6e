//! Accesses to addresses that the part lacks.

use crate::Part;
use crate::finding::{Finding, Rule, counted};
use crate::time::Picos;

/// Those of one frame.
pub struct Outside {
    first_at: Picos,
    first_address: u64,
    count: u64,
    /// How many did more than write a zero.
    with_data: u64,
    /// How many lie past the RAM of the family's largest part too.
    past_family: u64,
    last_has_data: bool,
}

impl Outside {
    pub fn new(first_at: Picos, first_address: u64) -> Self {
        Self { first_at, first_address, count: 0, with_data: 0, past_family: 0, last_has_data: false }
    }

    pub fn add(&mut self, part: &Part, address: u64, has_data: bool) {
        self.count += 1;
        self.with_data += u64::from(has_data);
        self.past_family += u64::from(address >= part.family_ram_end().into());
        self.last_has_data = has_data;
    }

    /// Takes the last access, to `address`, for padding, if it alone is past the part's RAM or the family's.
    pub fn forgive_last(&mut self, part: &Part, address: u64) -> bool {
        let is_past_part = self.count == 1 && address == u64::from(part.addresses.end);
        let is_padding = is_past_part || self.past_family == 1;
        if is_padding {
            self.count -= 1;
            self.with_data -= u64::from(self.last_has_data);
            self.past_family = 0;
        }
        is_padding
    }

    /// `addresses_in_use` counts those that the firmware has read, or written anything but zero to.
    pub fn finding(&self, part: &Part, addresses_in_use: u32) -> Option<Finding> {
        if self.count == 0 {
            return None;
        }
        let Part { name, addresses, .. } = part;
        let (first, last, nibbles) = (addresses.start, addresses.end - 1, counted(self.count, "nibble"));
        if self.with_data == 0 && self.past_family == 0 {
            let message = format!(
                "the {name} has only addresses {first} to {last}, and zeros go to others, as when a driver clears \
                 the whole family's RAM ({nibbles} outside in this frame)"
            );
            return Some(Rule::CLEARS_FAMILY_RAM.at(self.first_at, message));
        }
        let message = format!(
            "the {name} has no address {}, only {first} to {last} ({nibbles} outside in this frame)",
            self.first_address
        );
        // The size of the RAM is known, wherever it starts.
        let may_fit = self.past_family == 0 && addresses_in_use as usize <= addresses.len();
        let finding = Rule::ADDRESS_OUT_OF_RANGE.at(self.first_at, message);
        Some(finding.unless_inferred(part.inferred.first_address && may_fit, "first address"))
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use crate::testing::Script;

    fn write(address: u8, nibble: &str, count: usize) -> String {
        format!("[101 {address:06b} {}]", nibble.repeat(count))
    }

    #[rstest]
    #[case("VK1024B", write(0, "0000", 32), "(clears-family-ram)")]
    #[case("VK1024B", write(30, "0000", 2), "(clears-family-ram)")]
    #[case("VK0192", write(0, "0000", 64), "(clears-family-ram)")]
    #[case::over_spi("VK1024B", write(0, "0000", 33).replace(']', "000]"), "(clears-family-ram) (padding)")]
    #[case::past_the_family("VK1024B", write(0, "0000", 33), "address-out-of-range")]
    #[case::past_the_largest_part("VK1128C", write(0, "0000", 64), "address-out-of-range")]
    #[case::with_data("VK1024B", write(0, "0000", 31).replace(']', "1000]"), "address-out-of-range")]
    #[case::another_first_address_would_fit("VK1072B", write(9, "1111", 18), "(address-out-of-range)")]
    #[case::no_first_address_would("VK1072B", write(9, "1111", 19), "address-out-of-range")]
    #[case::nor_in_two_frames("VK1072B", write(0, "1111", 18) + &write(18, "1111", 1), "address-out-of-range")]
    #[case("VK1072B", write(32, "1111", 1), "address-out-of-range")]
    fn only_an_address_that_is_surely_wrong_fails(
        #[case] part: &str,
        #[case] bits: String,
        #[case] expected: &str,
    ) {
        let start_up = format!("[100 000000010 000000110] {bits}");
        assert_eq!(Script::new(part, &start_up).rules(), expected);
    }
}
