//! What a whole capture amounts to.

use super::finding::Rule;
use super::time::Picos;

pub struct Summary {
    pub frames: u64,
    /// The last nibble written to each address.
    pub ram: [Option<u8>; 256],
    /// In the order of their first appearance.
    pub tallies: Vec<Tally>,
    pub decoded_anything: bool,
    pub was_powered: bool,
    pub was_selected: bool,
}

pub struct Tally {
    pub rule: Rule,
    pub count: u64,
    pub first_at: Picos,
}

impl Summary {
    pub fn violations(&self) -> u64 {
        self.tallies.iter().filter(|tally| tally.rule.is_violation).map(|tally| tally.count).sum()
    }

    pub fn why_no_frame(&self) -> &'static str {
        match (self.was_powered, self.was_selected) {
            (false, _) => "VDD is never high (--map VDD=none ignores it)",
            (true, false) => "/CS is never low",
            (true, true) => {
                "/WR never rises after /CS has fallen (if /CS fell just before the capture, add --triggered)"
            }
        }
    }
}
