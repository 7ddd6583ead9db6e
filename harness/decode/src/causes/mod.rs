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
