//! Reads a logic analyser's capture of the bus, and checks it against the datasheets.
//!
//! ```text
//! capture -> changes of level -> segrig_decode -> output
//! ```
//!
//! Every stage streams, so memory does not grow with the capture.

mod capture;
mod output;
mod part;
mod recording;
mod time;

use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use segrig_decode::{Bus, Levels, Resolution, Rule, Setup, Start};

pub use capture::ChannelMap;
pub use recording::{PinStates, Traffic};
pub use time::SampleRate;

use crate::fixtures::Chip;
use capture::{Capture, Changes};
use output::{Heading, Json, Output, Text};
use time::Picos;

/// How many changes are held back to find the capture's resolution before any pulse is judged.
const OPENING_CHANGES: usize = 50_000;

/// What a capture cannot say for itself.
#[derive(Clone, Debug)]
pub struct Options {
    pub chip: Chip,
    pub vdd_v: f64,
    pub map: ChannelMap,
    /// Overrides the rate that the file states.
    pub sample_rate: Option<SampleRate>,
    /// A /CS that is low in the first sample has only just fallen.
    pub triggered: bool,
    pub json: bool,
}

/// Decodes the capture at `path` onto `out`, and returns the number of violations.
#[cfg(feature = "cli")]
pub fn decode(path: &Path, options: &Options, out: &mut dyn Write) -> Result<u64> {
    ensure!(
        (2.4..=5.2).contains(&options.vdd_v),
        "a supply of {} V is outside the chip's range: give --vdd from 2.4 to 5.2",
        options.vdd_v
    );
    let mut output: Box<dyn Output> =
        if options.json { Box::new(Json::new(out)) } else { Box::new(Text::new(out)) };
    decode_to(path, options, output.as_mut()).with_context(|| format!("cannot decode {}", path.display()))
}

#[cfg(feature = "cli")]
fn decode_to(path: &Path, options: &Options, output: &mut dyn Output) -> Result<u64> {
    let Capture { source, stream } = capture::open(path, &options.map, options.sample_rate)?;
    let part = part::of(&options.chip);
    let start = |opening: &[(Picos, Levels)], output: &mut dyn Output| -> Result<Bus<'_>> {
        let resolution = Resolution::find(source.precision, opening.iter().map(|&(at, _)| at));
        output.begin(&Heading { path, options, source: &source, resolution })?;
        let start = if options.triggered { Start::Triggered } else { Start::Anywhere };
        let mut bus = Bus::new(Setup {
            part: &part,
            vdd_v: options.vdd_v,
            resolution,
            has_rd: source.wiring.has_rd(),
            start,
        });
        opening.iter().try_for_each(|&(at, levels)| bus.change(at, levels, output))?;
        Ok(bus)
    };

    let mut opening = Vec::new();
    let mut bus: Option<Bus<'_>> = None;
    stream(&mut Changes::new(&mut |at, levels| {
        if let Some(bus) = &mut bus {
            return Ok(bus.change(at, levels, output)?);
        }
        opening.push((at, levels));
        if opening.len() == OPENING_CHANGES {
            bus = Some(start(&opening, output)?);
        }
        Ok(())
    }))?;
    ensure!(!opening.is_empty(), "it holds no samples: export the capture again");

    let bus = bus.map_or_else(|| start(&opening, output), Ok)?;
    let summary = bus.finish(output)?;
    // Silence proves nothing about the firmware, so it must not pass.
    if summary.frames == 0 {
        bail!(
            "it holds no frame: {}. Check that the channels ({}) are the right ones, and name them with --map",
            summary.why_no_frame(),
            source.wiring
        );
    }
    if !summary.has_payload && summary.violations() == 0 {
        let check = if summary.has(Rule::WRONG_SPI_PHASE) {
            "DATA changes just after /WR rises, as with the wrong SPI phase: use SPI mode 3 or 0".to_owned()
        } else {
            format!(
                "Check the chip, the sample rate and the channels ({}), and name those with --map. A READ needs /RD",
                source.wiring
            )
        };
        bail!("nothing was decoded: no frame holds a command or a nibble. {check}");
    }
    output.finish(&options.chip, &summary)?;
    Ok(summary.violations())
}
