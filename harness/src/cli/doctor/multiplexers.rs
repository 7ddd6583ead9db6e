//! Whether each multiplexer that the rig file names is there.

use anyhow::Result;
use segrig_core::gpio::FIRST_ENABLE;

use super::findings::Findings;
use crate::fixtures::pin_runs;
use crate::suite::Bench;

const STEP: &str = "multiplexer";

pub fn check(bench: &mut Bench, findings: &Findings) -> Result<bool> {
    let fitted = usize::from(bench.instrument.file().fitted.multiplexers);
    if fitted == 0 {
        return Ok(true);
    }
    let found = bench.instrument.find_multiplexers()?;
    for (number, (pins, is_there)) in found.iter().enumerate() {
        let pins = pin_runs(pins);
        match is_there {
            true => findings.line("ok", STEP, &format!("multiplexer {number}, for {pins}, answers")),
            false => findings.line(
                "BROKEN",
                STEP,
                &format!("multiplexer {number} is missing: none of {pins} shows through it"),
            ),
        }
    }
    for number in found.len()..fitted {
        let name = bench.chip_name();
        findings.line(
            "-",
            STEP,
            &format!("multiplexer {number} has no pin of the {name} to be checked with"),
        );
    }
    let Some(first) = found.iter().position(|(_, is_there)| !is_there) else { return Ok(true) };
    let otherwise = match found.iter().any(|(_, is_there)| *is_there) {
        true => "or correct `multiplexers` in the rig file",
        false => "and see that VLCD is wired to VDD; if all that is so, try another chip",
    };
    let enable = FIRST_ENABLE as usize + first;
    findings.line(
        "",
        "cure",
        &format!("fit multiplexer {first} with its enable on GPIO {enable}, {otherwise}"),
    );
    Ok(false)
}
