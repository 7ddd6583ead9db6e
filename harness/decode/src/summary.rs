//! What a whole capture amounts to.

use super::finding::{Finding, Rule};
use super::time::Picos;

pub struct Summary {
    pub frames: u64,
    /// The last nibble written to each address.
    pub ram: [Option<u8>; 256],
    /// In the order of their first appearance.
    pub tallies: Vec<Tally>,
    /// How many notes would be violations, if what they were judged by were not inferred.
    pub inferred: u64,
    /// Some frame held a whole command or nibble.
    pub has_payload: bool,
    /// One of those was a command, or a nibble at an address that the part has.
    pub(crate) reached_the_chip: bool,
    pub(crate) was_powered: bool,
    pub(crate) was_selected: bool,
}

pub struct Tally {
    pub rule: Rule,
    pub count: u64,
    pub first_at: Picos,
}

impl Summary {
    pub(crate) fn new() -> Self {
        Self {
            frames: 0,
            ram: [None; 256],
            tallies: Vec::new(),
            inferred: 0,
            has_payload: false,
            reached_the_chip: false,
            was_powered: false,
            was_selected: false,
        }
    }

    pub(crate) fn count(&mut self, finding: &Finding) {
        self.inferred += u64::from(finding.is_inferred);
        match self.tallies.iter_mut().find(|tally| tally.rule == finding.rule) {
            Some(tally) => tally.count += 1,
            None => self.tallies.push(Tally { rule: finding.rule, count: 1, first_at: finding.at }),
        }
    }

    pub fn has(&self, rule: Rule) -> bool {
        self.tallies.iter().any(|tally| tally.rule == rule)
    }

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
