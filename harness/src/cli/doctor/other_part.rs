//! Whether a step broke because the socket holds another kind of part than the rig file says.

use anyhow::Result;

use crate::fixtures::{Chip, Feature};
use crate::suite::Bench;

/// The cure, if so.
pub fn cure(bench: &mut Bench) -> Result<Option<String>> {
    if !bench.has(Feature::Read) {
        return Ok(None);
    }
    let own = bench.chip().clone();
    let Some(size) = bench.instrument.ram_size()? else { return Ok(None) };
    let mut fitting = Chip::catalogue()?;
    fitting.retain(|chip| chip.has(Feature::Read) && chip.addresses() == (0..size));
    if fitting.is_empty() || own.addresses() == (0..size) {
        return Ok(None);
    }
    let makers = ["VK", "HT", "TM"].map(|maker| fitting.iter().find(|chip| chip.name.starts_with(maker)));
    let names = Vec::from_iter(makers.into_iter().flatten().map(|chip| chip.name.as_str())).join(" or ");
    Ok(Some(format!(
        "the chip answers like a {names}, with {size} addresses where the {} has {}: check `chip` in the rig file",
        own.name,
        own.addresses().len(),
    )))
}
