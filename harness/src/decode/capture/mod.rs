//! Turns each kind of capture file into one stream of changes of level.

mod channels;
#[cfg(feature = "cli")]
mod csv;
#[cfg(feature = "cli")]
mod csv_heading;
#[cfg(feature = "cli")]
mod csv_time;
#[cfg(feature = "cli")]
mod sigrok;
#[cfg(feature = "cli")]
mod text;
#[cfg(feature = "cli")]
mod vcd;

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

use anyhow::{Result, bail, ensure};

pub use channels::{ChannelMap, Pin, Wiring};

use super::resolution::Precision;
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

/// The pins at one moment. By default all are high, as their pull-ups leave them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Levels {
    low: u8,
    undefined: u8,
}

impl Levels {
    /// `None` where the capture does not know the level.
    pub fn get(self, pin: Pin) -> Option<bool> {
        let bit = 1 << pin as u8;
        (self.undefined & bit == 0).then_some(self.low & bit == 0)
    }

    pub fn set(&mut self, pin: Pin, level: Option<bool>) {
        let shift = pin as u8;
        self.low = self.low & !(1 << shift) | u8::from(level == Some(false)) << shift;
        self.undefined = self.undefined & !(1 << shift) | u8::from(level.is_none()) << shift;
    }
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
    file.by_ref().take(8).read_to_end(&mut magic)?;
    match magic[..] {
        [] => bail!("it is empty: export the capture again"),
        [b'P', b'K', 3, 4, ..] => return sigrok::open(file, map, rate),
        [0x1F, 0x8B, ..] => bail!("it is compressed with gzip: unpack it first"),
        _ if magic == b"<SALEAE>" => bail!("it is Saleae's binary export: export it as CSV instead"),
        _ => {}
    }
    let mut text = text::Text::new(Cursor::new(magic).chain(file))?;
    if text.head().lines().take(100).any(vcd::is_declaration) {
        return vcd::open(text, map, rate);
    }
    let heading = csv_heading::Heading::read(&mut text)?;
    csv::open(text, heading, map, rate)
}

/// The rate in a line that sigrok adds to its text formats.
fn stated_rate(line: &str) -> Option<SampleRate> {
    let line = line.to_lowercase();
    let (_, rate) =
        ["samplerate:", "sample rate:", "channels at "].iter().find_map(|key| line.split_once(key))?;
    rate.trim_end_matches([',', ';', '"', '\t', ' ']).parse().ok()
}
