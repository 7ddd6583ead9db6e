//! Whether the LCD pins of a direct rig are on the GPIOs that its file names.

use std::collections::BTreeSet;

use anyhow::Result;

use super::findings::Findings;
use crate::fixtures::{ADC_GPIOS, LcdMap, LcdPin, lcd_table_text, reference_pin};
use crate::suite::Bench;

/// Finds where the LCD pins really are, and says whether that is where the rig file has them.
pub fn check(bench: &mut Bench, findings: &Findings) -> Result<bool> {
    const STEP: &str = "LCD map";
    let Some(stated) = bench.instrument.file().lcd_map().cloned() else { return Ok(true) };
    let Some(found) = bench.instrument.discover_lcd_map()? else {
        findings.line("-", STEP, "this part's LCD pins are too weak to be traced on logic inputs");
        return Ok(true);
    };
    let seg_count = |map: &LcdMap| map.keys().filter(|pin| matches!(pin, LcdPin::Seg(_))).count();
    if seg_count(&found) < 2 && seg_count(&found) == seg_count(&stated) {
        findings.line("-", STEP, "tracing the wires takes two SEG pins");
        return Ok(true);
    }
    let differences = map_differences(&stated, &found, seg_count(&found) >= 2);
    differences.iter().for_each(|difference| findings.line("BROKEN", STEP, difference));
    if differences.is_empty() {
        findings.line("ok", STEP, &format!("all {} wires are where the rig file has them:", found.len()));
    } else if found.is_empty() {
        findings.line(
            "",
            "cure",
            "wire VLCD to VDD, see that /CS, /WR and DATA are on GPIO 2, 3 and 5, or try another chip",
        );
        return Ok(false);
    } else {
        let reference = reference_pin(bench.chip());
        let first = match found.get(&reference).or(stated.get(&reference)) {
            Some(gpio) if ADC_GPIOS.contains(gpio) => String::new(),
            _ => format!("put {reference} on GPIO 26, 27 or 28; then "),
        };
        findings.line(
            "",
            "cure",
            &format!("{first}mend those wires, or give the rig file this table of what is there:"),
        );
    }
    findings.print(&format!("\n{}\n", lcd_table_text(&found)))?;
    Ok(differences.is_empty())
}

/// COM pins are found only beside two SEG pins, so without `has_coms` nothing is known of them.
fn map_differences(stated: &LcdMap, found: &LcdMap, has_coms: bool) -> Vec<String> {
    let pins = BTreeSet::from_iter(stated.keys().chain(found.keys()));
    let difference = |pin: &LcdPin| match (stated.get(pin), found.get(pin)) {
        _ if matches!(pin, LcdPin::Com(_)) && !has_coms => None,
        (Some(stated), Some(found)) if stated != found => {
            Some(format!("{pin} is crossed: it is on GPIO {found}, and the rig file says {stated}"))
        }
        (Some(stated), None) => {
            Some(format!("{pin} is open or shorted: it does not show on GPIO {stated}, or on any other"))
        }
        (None, Some(found)) => Some(format!("{pin} is on GPIO {found}, and the rig file leaves it out")),
        _ => None,
    };
    pins.into_iter().filter_map(difference).collect()
}
