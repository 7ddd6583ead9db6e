//! How much of a chip a run tested.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::fixtures::{LcdPin, pin_runs};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Coverage {
    /// The judged tests that ran.
    pub ran: usize,
    /// The plan's judged tests that this chip would get on a complete rig.
    pub possible: usize,
    /// The LCD pins that no test saw.
    pub unseen_pins: Vec<String>,
    /// The chip's logic pins that the rig file lists as unwired.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unwired_pins: Vec<String>,
}

impl Coverage {
    pub fn unseen_in_words(&self) -> Option<String> {
        let pins = Vec::from_iter(self.unseen_pins.iter().filter_map(|name| LcdPin::named(name)));
        (!pins.is_empty()).then(|| format!("no test saw {}", pin_runs(&pins)))
    }

    /// The least of several, in words. None if none of them is known.
    pub fn least_of<'a>(all: impl IntoIterator<Item = &'a Self>) -> Option<String> {
        let all = Vec::from_iter(all);
        let share = |coverage: &Self| coverage.ran as f64 / coverage.possible.max(1) as f64;
        let least = all.iter().min_by(|one, other| {
            share(one).total_cmp(&share(other)).then(other.unseen_pins.len().cmp(&one.unseen_pins.len()))
        })?;
        let word = if all.iter().all(|coverage| coverage == least) { "coverage" } else { "lowest coverage" };
        Some(format!("{word} {least}"))
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of {} tests", self.ran, self.possible)?;
        match self.unseen_pins.len() {
            0 => f.write_str(", every LCD pin"),
            1 => f.write_str(", 1 LCD pin unseen"),
            count => write!(f, ", {count} LCD pins unseen"),
        }?;
        match self.unwired_pins.len() {
            0 => Ok(()),
            1 => f.write_str(", 1 logic pin unwired"),
            count => write!(f, ", {count} logic pins unwired"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_unit_that_was_tested_least_speaks_for_all() {
        let of = |ran, possible, pins| Coverage {
            ran,
            possible,
            unseen_pins: vec![String::new(); pins],
            ..Coverage::default()
        };
        assert_eq!(
            Coverage::least_of(&[of(3, 3, 0), of(3, 3, 0)]).unwrap(),
            "coverage 3 of 3 tests, every LCD pin"
        );
        let mixed = [of(3, 3, 9), of(20, 40, 1), of(30, 60, 2)];
        assert_eq!(Coverage::least_of(&mixed).unwrap(), "lowest coverage 30 of 60 tests, 2 LCD pins unseen");
        assert_eq!(Coverage::least_of(&[]), None);
    }
}
