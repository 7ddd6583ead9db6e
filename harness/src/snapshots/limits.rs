//! Every limit that a chip is judged by, as a snapshot.
//!
//! Most limits are worked out inside the tests, so the list comes from running them on the model. It is
//! therefore the same whichever rig a job uses, and whatever chip is in its socket.

use anyhow::Result;

use crate::fixtures::{Chip, Feature, Plan, RigFile};
use crate::results::{Measurement, band};
use crate::rig::Connection;
use crate::rig::image::Image;
use crate::suite::{Job, Selection};

const PREFIX: &str = "limits.";

pub fn is_name(name: &str) -> bool {
    name.starts_with(PREFIX)
}

/// The snapshot's name. Packages of one die differ in their tests, so each has its own.
pub fn name(chip: &Chip, plan_file_stem: Option<&str>) -> String {
    let plain = |stem: &str| stem.replace(|c: char| !c.is_ascii_alphanumeric(), "-");
    format!(
        "{PREFIX}{}{}",
        chip.name,
        plan_file_stem.map(|stem| format!(".{}", plain(stem))).unwrap_or_default()
    )
}

pub fn list(chip: &Chip, plan: &Plan) -> Result<String> {
    let mut text = "# In the chip file\n".to_owned();
    for (column, supply) in ["3 V", "5 V"].into_iter().enumerate() {
        let pulses = [("/WR", chip.bus.write_ns), ("/RD", chip.bus.read_ns)];
        for (pin, ns) in pulses.into_iter().take(1 + usize::from(chip.has(Feature::Read))) {
            text +=
                &format!("the {pin} pulse at {supply}: at least {} ns ({})\n", ns[column], chip.bus.source);
        }
        for (name, rating) in &chip.ratings {
            let ends = [rating.at_3v, rating.at_5v][column];
            text += &format!(
                "{name} at {supply}: {} ({})\n",
                band(ends.min, ends.max, rating.unit),
                rating.source
            );
        }
    }
    text.extend(chip.bus.cs_high_ns.map(|ns| format!("/CS high: at least {ns} ns ({})\n", chip.bus.source)));
    let selection = Selection::new(&Plan { limits: plan.limits.clone(), ..Plan::load("full")? }, &[])?;
    let (on_board, on_wires) =
        (in_tests(chip, "sim", &selection)?, in_tests(chip, "sim-direct", &selection)?);
    text += "# In the tests, at 3.3 V\n";
    text.extend(on_board.iter().map(String::as_str));
    text += "# Where the direct rig differs\n";
    text.extend(on_wires.into_iter().filter(|line| !on_board.contains(line)));
    Ok(text)
}

fn in_tests(chip: &Chip, rig: &str, selection: &Selection) -> Result<Vec<String>> {
    let file = RigFile::load(rig)?.holding(chip.clone())?;
    let (scenario, probe_use, watch) = Default::default();
    let connection =
        Connection { image: Image::load(file.baud)?, scenario, probe_use, lock_timeout: None, watch };
    // In the log, this run on a model would pass for one on the user's rig.
    let unit = tracing::subscriber::with_default(tracing::subscriber::NoSubscriber::new(), || {
        Job { file, connection, stop_at_failure: false }.run(selection).unit
    });
    let judged = unit.tests.into_iter().flat_map(|test| test.measurements).filter(Measurement::is_judged);
    let line = |Measurement { name, unit, min, max, source, .. }| {
        format!("{name}: {} ({source})\n", band(min, max, &unit))
    };
    Ok(judged.map(line).collect())
}
