//! Turns each kind of capture file into one stream of changes of level.

mod channels;
#[cfg(feature = "cli")]
mod csv;
#[cfg(feature = "cli")]
mod csv_heading;
#[cfg(feature = "cli")]
mod csv_time;
#[cfg(feature = "cli")]
mod foreign;
#[cfg(feature = "cli")]
mod sigrok;
#[cfg(feature = "cli")]
mod text;
#[cfg(feature = "cli")]
mod vcd;

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

use anyhow::{Error, Result, anyhow, bail, ensure};
use segrig_decode::{Levels, Precision};

pub use channels::{ChannelMap, Wiring};

use super::time::{Picos, SampleRate};

const NO_SAMPLE_RATE: &str = "it does not state its sample rate: give it, as in --samplerate 4MHz";
const FORMATS: &str = "export it as VCD, sigrok .sr, or the CSV of sigrok or Saleae Logic";

/// A capture whose heading has been read.
pub struct Capture {
    pub source: Source,
    pub stream: Stream,
}

/// Reads the rest of the file.
type Stream = Box<dyn FnOnce(&mut Changes<'_>) -> Result<()>>;

pub struct Source {
    pub format: &'static str,
    /// The file says that a virtual rig wrote it.
    pub is_virtual: bool,
    pub wiring: Wiring,
    pub precision: Precision,
}

/// Passes on the first sample, and each that differs from the one before.
pub struct Changes<'a> {
    last: Option<Levels>,
    sink: &'a mut dyn FnMut(Picos, Levels) -> Result<()>,
}

impl<'a> Changes<'a> {
    pub fn new(sink: &'a mut dyn FnMut(Picos, Levels) -> Result<()>) -> Self {
        Self { last: None, sink }
    }

    /// Most samples change nothing, so the time is worked out only on demand.
    fn sample(&mut self, levels: Levels, at: impl FnOnce() -> Result<Picos>) -> Result<()> {
        if self.last.replace(levels) == Some(levels) { Ok(()) } else { (self.sink)(at()?, levels) }
    }
}

/// Tells the format by the content, whatever the file is called.
#[cfg(feature = "cli")]
pub fn open(path: &Path, map: &ChannelMap, rate: Option<SampleRate>) -> Result<Capture> {
    ensure!(!path.is_dir(), "it is a folder: name the capture in it, such as Saleae's digital.csv");
    let mut file = File::open(path)?;
    let mut magic = Vec::new();
    file.by_ref().take(foreign::MAGIC_BYTES).read_to_end(&mut magic)?;
    match magic[..] {
        [] => bail!("it is empty: export the capture again"),
        [b'P', b'K', 3, 4, ..] => return sigrok::open(file, map, rate),
        _ => foreign::by_magic(&magic).map_or(Ok(()), |what| Err(anyhow!(what)))?,
    }
    let mut text = text::Text::new(Cursor::new(magic).chain(file))?;
    if text.head().lines().take(100).any(vcd::is_declaration) {
        return vcd::open(text, map, rate);
    }
    // Only a file that cannot be read is given another name, so that no guess ever refuses a good one.
    let what = foreign::by_text(&text.head(), path);
    let named = move |error| what.clone().map_or(error, Error::msg);
    let opened =
        csv_heading::Heading::read(&mut text).and_then(|heading| csv::open(text, heading, map, rate));
    let Capture { source, stream } = opened.map_err(&named)?;
    Ok(Capture { source, stream: Box::new(move |changes| stream(changes).map_err(named)) })
}

/// The rate in a line that sigrok adds to its text formats.
fn stated_rate(line: &str) -> Option<SampleRate> {
    let line = line.to_lowercase();
    let (_, rate) =
        ["samplerate:", "sample rate:", "channels at "].iter().find_map(|key| line.split_once(key))?;
    rate.trim_end_matches([',', ';', '"', '\t', ' ']).parse().ok()
}
