//! The manifest of a lot from the first release, which kept nothing but results.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail};

use super::identity::{Identity, Wiring, other_chip};
use super::manifest::{Attempt, Entry, Event};
use super::{Opening, UNITS_FOLDER, file_name, refusal};
use crate::fixtures::{Chip, Feature};
use crate::results::store::{self, MANIFEST_FILE, RESULTS_FILE};
use crate::results::{Corner, Results, Unit, Verdict, band};

/// An entry for each attempt in the folder, and for each change of rig.
pub fn entries(folder: &Path, opening: &Opening<'_>) -> Result<Vec<Entry>> {
    let units_folder = folder.join(UNITS_FOLDER);
    let listed = fs::read_dir(&units_folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let listed = listed.with_context(|| format!("cannot list {}", units_folder.display()))?;
    let holds_anything =
        |found: &&fs::DirEntry| fs::read_dir(found.path()).is_ok_and(|mut all| all.next().is_some());
    let mut names = Vec::from_iter(
        listed.iter().filter(holds_anything).filter_map(|found| found.file_name().into_string().ok()),
    );
    names.sort_unstable();

    let (mut entries, mut latest_rig) = (Vec::new(), None);
    for name in names {
        let Ok(results) = store::load(&units_folder.join(&name).join(RESULTS_FILE)) else {
            entries
                .extend(unreadable(name, latest_rig.as_ref().map_or(&opening.corner, |(corner, _)| corner)));
            continue;
        };
        let [unit @ Unit { serial: Some(serial), attempt: Some(attempt), .. }] = &results.units[..] else {
            continue;
        };
        if unit.in_manifest {
            bail!("{} has lost its {MANIFEST_FILE}: restore that, or choose another --out", folder.display());
        }
        if let Some(other) = difference(&results, unit, opening) {
            bail!(refusal(folder, &other));
        }
        let entry = |event| Entry { event, at: results.started.clone(), by: results.operator.clone() };
        let unwired = unit.coverage.iter().flat_map(|coverage| coverage.unwired_pins.clone()).collect();
        let (corner, wiring) = (unit.corner.clone(), Wiring::new(&results.rig, unwired));
        if unit.verdict != Verdict::Error && latest_rig.as_ref() != Some(&(corner.clone(), wiring.clone())) {
            latest_rig = Some((corner.clone(), wiring.clone()));
            entries.push(entry(Event::Rig { corner: corner.clone(), wiring, goldens: None }));
        }
        let (serial, verdict, unnamed_list) = (serial.clone(), Some(unit.verdict), unit.lot_size);
        let attempt = Attempt { corner, serial, attempt: *attempt, folder: name, verdict, unnamed_list };
        entries.push(entry(Event::Attempt(attempt)));
    }
    name_the_unreadable(&mut entries, opening.serials);
    Ok(entries)
}

/// Its folder's name has most of its serial number, and its corner is most likely that of the attempt before.
fn unreadable(folder: String, corner: &Corner) -> Option<Entry> {
    let (serial, corner) = (folder.split_once('-')?.1.to_owned(), corner.clone());
    let attempt = Attempt { corner, serial, attempt: 0, folder, verdict: None, unnamed_list: None };
    Some(Entry::now(Event::Attempt(attempt), None))
}

/// Gives each unreadable attempt the whole serial number, where that is known, and its number among its unit's.
fn name_the_unreadable(entries: &mut [Entry], listed: &[String]) {
    let mut attempts = Vec::from_iter(entries.iter_mut().filter_map(|entry| match &mut entry.event {
        Event::Attempt(attempt) => Some(attempt),
        _ => None,
    }));
    let known = attempts.iter().filter(|attempt| attempt.verdict.is_some()).map(|attempt| &attempt.serial);
    let serials =
        HashMap::<_, _>::from_iter(known.chain(listed).map(|serial| (file_name(serial), serial.clone())));
    for place in 0..attempts.len() {
        if let ([earlier @ .., attempt], true) = (&attempts[..=place], attempts[place].verdict.is_none()) {
            let serial = serials.get(&attempt.serial).unwrap_or(&attempt.serial).clone();
            let own = earlier
                .iter()
                .filter(|other| other.serial == serial && other.corner.is_same(&attempt.corner));
            attempts[place].attempt = own.count() as u32 + 1;
            attempts[place].serial = serial;
        }
    }
}

fn difference(results: &Results, unit: &Unit, opening: &Opening<'_>) -> Option<String> {
    let now = &opening.identity;
    let then = Identity {
        lot: unit.lot.clone().unwrap_or_default(),
        chip: unit.chip.clone(),
        plan_terms: results.plan_terms.clone(),
        // A rig that never answered could not say whether it is emulated.
        rig_kind: if results.rig.firmware.is_some() { results.rig.kind } else { now.rig_kind },
        ..now.clone()
    };
    then.difference(now).or_else(|| Some(other_chip(&unit.chip, &looser(opening.chip, unit, now)?)))
}

/// Such a lot did not keep its chip's definition. Its results show whether `chip` would ask less of a unit.
fn looser(chip: &Chip, unit: &Unit, now: &Identity) -> Option<String> {
    let lcd_pins = unit.layout.map_or(0, |layout| usize::from(layout.segments) + usize::from(layout.commons));
    if !chip.is_built_in && chip.lcd_pins().len() < lcd_pins {
        return Some(format!("{lcd_pins} LCD pins then, {} now", chip.lcd_pins().len()));
    }
    let tests = || unit.tests.iter().filter(|test| matches!(test.verdict, Verdict::Pass | Verdict::Fail));
    let groups = [
        (Feature::Read, &["ram.patterns", "ram.march", "ram.increment", "ram.rmw"][..]),
        (Feature::Irq, &["irq.", "wdt."]),
        (Feature::Bz, &["tone."]),
        (Feature::Buzzer, &["tone.phase"]),
        (Feature::Crystal, &["clock.crystal"]),
        (Feature::ExternalClock, &["clock.external"]),
    ];
    for (feature, prefixes) in groups.into_iter().filter(|&(feature, _)| !chip.has(feature)) {
        if tests().any(|test| prefixes.iter().any(|prefix| test.name.starts_with(prefix))) {
            return Some(format!("it had {} then", feature.pins()));
        }
    }
    // A built-in part may have been corrected since, and a plan's limits are compared with the plan.
    let is_planned =
        |name: &str| now.plan_terms.iter().any(|term| term.starts_with(&format!("limit {name} ")));
    let judged = tests().flat_map(|test| &test.measurements).filter(|measured| measured.is_judged());
    judged.filter(|measured| !chip.is_built_in && !is_planned(&measured.name)).find_map(|then| {
        let name =
            chip.ratings.keys().find(|name| then.name.trim_start_matches("bus.").starts_with(**name))?;
        // Stored limits include the rig's uncertainty, so only one that is looser still is sure to differ.
        let limit = chip.limit(name, unit.corner.vdd_v?).filter(|limit| limit.unit == then.unit)?;
        let is_looser = then.min.is_some_and(|min| limit.min.is_none_or(|now| now < min))
            || then.max.is_some_and(|max| limit.max.is_none_or(|now| now > max));
        let [was, now] =
            [(then.min, then.max), (limit.min, limit.max)].map(|(min, max)| band(min, max, &then.unit));
        is_looser.then(|| format!("limit {name}: {was} then, {now} now"))
    })
}
