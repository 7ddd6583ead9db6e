//! What all of a lot's attempts must share, or a rehearsal, a looser limit or a weaker rig could pass a unit.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::fixtures::{Chip, Feature, Plan};
use crate::results::{RigKind, RigRecord};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    pub lot: String,
    pub chip: String,
    pub chip_is_built_in: bool,
    /// All that its chip file decides, with `like` resolved.
    pub chip_terms: BTreeMap<String, String>,
    pub plan: String,
    pub plan_terms: Vec<String>,
    pub rig_kind: RigKind,
}

/// What a rig can see. It may differ between corners, as a 5 V one needs level shifters.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Wiring {
    pub fitted: Vec<String>,
    /// The LCD pins that go straight to the Pico, with their GPIOs.
    pub lcd: BTreeMap<String, u8>,
    pub unwired_pins: Vec<String>,
}

impl Identity {
    pub fn new(lot: &str, chip: &Chip, plan: &Plan, rig_kind: RigKind) -> Self {
        Self {
            lot: lot.to_owned(),
            chip: chip.name.clone(),
            chip_is_built_in: chip.is_built_in,
            chip_terms: terms(chip),
            plan: plan.name.clone(),
            plan_terms: plan.terms(),
            rig_kind,
        }
    }

    /// What this one has and `other` has not, to follow "holds results for".
    pub fn difference(&self, other: &Self) -> Option<String> {
        let differences = [
            (self.lot != other.lot, format!("the lot {}", self.lot)),
            (self.chip != other.chip, format!("the {}", self.chip)),
            (self.plan_terms != other.plan_terms, format!("another plan ({})", self.plan_terms.join("; "))),
            (self.rig_kind != other.rig_kind, format!("a rig of the kind `{}`", self.rig_kind)),
        ];
        let first = differences.into_iter().find_map(|(differs, what)| differs.then_some(what));
        first.or_else(|| self.chip_difference(other))
    }

    fn chip_difference(&self, other: &Self) -> Option<String> {
        // A later segrig may correct a built-in part, and its lots must still resume.
        if self.chip_is_built_in && other.chip_is_built_in {
            return None;
        }
        let new_limits = other.chip_terms.keys().filter(|name| name.starts_with(LIMIT));
        let [was, now] = [self, other].map(|identity| {
            move |name: &String| identity.chip_terms.get(name).map_or("none", String::as_str).to_owned()
        });
        let name = self.chip_terms.keys().chain(new_limits).find(|name| was(name) != now(name))?;
        Some(other_chip(&self.chip, &format!("{name}: {} then, {} now", was(name), now(name))))
    }
}

pub fn other_chip(name: &str, difference: &str) -> String {
    format!("the {name}, but the lot began with another chip definition ({difference})")
}

const LIMIT: &str = "limit ";

/// Stored lots are compared with these words, so none may change. A new one is ignored where it is missing.
fn terms(chip: &Chip) -> BTreeMap<String, String> {
    let features = Feature::ALL.into_iter().filter(|&(_, feature)| chip.has(feature)).map(|(name, _)| name);
    let pulses = |[at_3v, at_5v]: [u32; 2]| format!("{at_3v} ns at 3 V, {at_5v} ns at 5 V");
    let (clock, addresses) = (chip.clock, chip.addresses());
    let facts = [
        ("family", chip.family.name.to_owned()),
        ("features", Vec::from_iter(features).join(", ")),
        ("LCD pins", Vec::from_iter(chip.lcd_pins().iter().map(ToString::to_string)).join(" ")),
        ("RAM", format!("{} to {}", addresses.start, addresses.end - 1)),
        ("clock", format!("{} Hz / {}", clock.nominal_hz, clock.prescaler)),
        ("external clock runs in standby", clock.external_runs_in_standby.to_string()),
        ("/WR pulse", pulses(chip.bus.write_ns)),
        ("/RD pulse", pulses(chip.bus.read_ns)),
        ("/CS high", chip.bus.cs_high_ns.map_or("none".to_owned(), |ns| format!("{ns} ns"))),
    ];
    let limits = chip.ratings.iter().map(|(name, rating)| {
        let end = |end: Option<f64>| end.map_or("any".to_owned(), |end| end.to_string());
        let [low, high] =
            [rating.at_3v, rating.at_5v].map(|band| format!("{} to {}", end(band.min), end(band.max)));
        (format!("{LIMIT}{name}"), format!("{low} at 3 V, {high} at 5 V"))
    });
    facts.into_iter().map(|(name, value)| (name.to_owned(), value)).chain(limits).collect()
}

impl Wiring {
    pub fn new(rig: &RigRecord, unwired_pins: Vec<String>) -> Self {
        Self { fitted: rig.fitted.clone(), lcd: rig.lcd.clone(), unwired_pins }
    }

    /// As [`Identity::difference`]. Which GPIO a pin is on does not matter.
    pub fn difference(&self, other: &Self) -> Option<String> {
        let differences = [
            (self.fitted != other.fitted, format!("parts at this corner ({})", self.fitted.join(", "))),
            (
                self.lcd.keys().ne(other.lcd.keys()),
                format!("LCD pins on its GPIOs at this corner ({} of them)", self.lcd.len()),
            ),
            (
                self.unwired_pins != other.unwired_pins,
                format!("unwired pins at this corner ({} of them)", self.unwired_pins.len()),
            ),
        ];
        differences
            .into_iter()
            .find_map(|(differs, what)| differs.then(|| format!("a rig with other {what}")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn identity(change: impl FnOnce(&mut Chip)) -> Identity {
        let mut chip = Chip::load("VK1128C").unwrap();
        chip.is_built_in = false;
        change(&mut chip);
        Identity::new("L1", &chip, &Plan::default(), RigKind::Sim)
    }

    #[test]
    fn whatever_can_move_a_verdict_makes_another_chip_definition() {
        type Change = fn(&mut Chip);
        let changes: [(&str, Change); 7] = [
            ("features", |chip| chip.features.truncate(1)),
            ("LCD pins", |chip| chip.seg_pins.retain(|&pin| pin != 7)),
            ("clock", |chip| chip.clock.nominal_hz *= 1.01),
            ("/WR pulse", |chip| chip.bus.write_ns[1] += 1),
            ("/CS high", |chip| chip.bus.cs_high_ns = Some(9_000)),
            ("limit pull-up", |chip| drop(chip.ratings.remove("pull-up"))),
            ("limit clock.rc", |chip| chip.ratings.get_mut("clock.rc").unwrap().at_5v.max = Some(1e6)),
        ];
        for (name, change) in changes {
            for (was, now) in [(identity(|_| {}), identity(change)), (identity(change), identity(|_| {}))] {
                assert!(
                    was.difference(&now).is_some_and(|words| words.contains(&format!("({name}:"))),
                    "{name}"
                );
            }
        }
        assert_eq!(identity(|_| {}).difference(&identity(|chip| chip.source = "reworded".into())), None);
    }

    #[test]
    fn a_corrected_built_in_part_is_the_same_chip() {
        let corrected = identity(|chip| (chip.is_built_in, chip.bus.write_ns) = (true, [1, 1]));
        assert_eq!(identity(|chip| chip.is_built_in = true).difference(&corrected), None);
    }
}
