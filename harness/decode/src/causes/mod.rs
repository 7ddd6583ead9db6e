//! Mistakes that spoil a whole capture. Each reads the bits in another way, and is named only if they then fit.

mod address_width;
mod phase;
mod shift;

use crate::Part;
use crate::finding::Finding;
pub use address_width::AddressWidth;
pub use phase::Phase;
pub use shift::Shift;

#[derive(Default)]
pub struct Causes {
    pub phase: Phase,
    pub address_width: AddressWidth,
    pub shift: Shift,
}

impl Causes {
    pub fn findings(&self, part: &Part, is_whole_history: bool) -> Vec<Finding> {
        // With the wrong phase, the other two would be reading bits that were never meant.
        if let Some(phase) = self.phase.finding() {
            return vec![phase];
        }
        [self.address_width.finding(part), self.shift.finding(part, is_whole_history)]
            .into_iter()
            .flatten()
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use crate::testing::{DataMoves, Script, commands};

    fn write() -> impl Strategy<Value = String> {
        (0..24_u8, prop::collection::vec(0..16_u8, 1..8)).prop_map(|(address, nibbles)| {
            format!(
                "101{address:06b}{}",
                String::from_iter(nibbles.iter().map(|nibble| format!("{nibble:04b}")))
            )
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        /// Some drivers set the next bit straight after the rise, which is no wrong phase.
        #[test]
        fn one_cut_frame_in_sound_traffic_gets_no_cause(
            whole in write(),
            cut in write(),
            lost in 1..4_usize,
            data_moves in prop::sample::select(&[0, 50, 4_000][..]),
        ) {
            let bits = format!("{}[{whole}][{}]", commands(&[0x29, 0x01, 0x03]), &cut[..cut.len() - lost]);
            let data_moves = if data_moves == 0 { DataMoves::AtFall } else { DataMoves::AfterPreviousRise(data_moves) };
            let rules = Script { data_moves, ..Script::new("VK1128C", &bits) }.rules();
            prop_assert!(["frame-cut-short", "(padding)"].contains(&rules.as_str()), "{rules}");
        }
    }
}
