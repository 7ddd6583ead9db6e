//! The two forms of the result.

mod json;
mod text;

use std::fmt;
use std::path::Path;

use anyhow::Result;

pub use json::Json;
pub use text::Text;

use super::Options;
use super::capture::Source;
use super::commands::Command;
use super::finding::{Finding, counted};
use super::frame::{Frame, Kind};
use super::resolution::Resolution;
use super::summary::Summary;
use crate::fixtures::Chip;

/// How the capture was read.
pub struct Heading<'a> {
    pub path: &'a Path,
    pub options: &'a Options,
    pub source: &'a Source,
    pub resolution: Resolution,
}

/// Takes the result piece by piece, in the order of time. A frame comes before its findings.
pub trait Output {
    fn begin(&mut self, heading: &Heading<'_>) -> Result<()>;
    fn command(&mut self, code: u8) -> Result<()>;
    fn read(&mut self, address: u64, value: u8) -> Result<()>;
    fn frame(&mut self, frame: &Frame) -> Result<()>;
    fn finding(&mut self, finding: &Finding) -> Result<()>;
    fn finish(&mut self, chip: &Chip, summary: &Summary) -> Result<()>;
}

/// A frame in words.
pub struct Words<'a> {
    pub frame: &'a Frame,
    /// Without this, what the chip sent is only counted.
    pub shows_reads: bool,
}

impl fmt::Display for Words<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Frame { kind, bits, address, commands, written, read, unlisted, .. } = self.frame;
        let read =
            if self.shows_reads { hex(read) } else { format!(" {}", counted(read.len() as u64, "nibble")) };
        f.write_str(match kind {
            Kind::Command => "COMMAND",
            Kind::Write => "WRITE",
            Kind::Read => "READ",
            Kind::ReadModifyWrite => "READ-MODIFY-WRITE",
            Kind::Invalid => return write!(f, "{} with no valid ID", counted(*bits, "bit")),
        })?;
        for (index, &code) in commands.iter().enumerate() {
            let name = Command::find(code).map_or("unknown", |command| command.name);
            write!(f, "{} {name} (0x{code:02X})", if index == 0 { "" } else { "," })?;
        }
        if let Some(address) = address {
            write!(f, " at {address}:")?;
        }
        match kind {
            Kind::ReadModifyWrite => write!(f, " reads{read}, writes{}", hex(written))?,
            Kind::Write if address.is_some() => f.write_str(&hex(written))?,
            Kind::Read if address.is_some() => f.write_str(&read)?,
            _ => {}
        }
        if *unlisted > 0 {
            write!(f, " and {unlisted} more")?;
        }
        Ok(())
    }
}

fn hex(nibbles: &[u8]) -> String {
    if nibbles.is_empty() {
        return " nothing".to_owned();
    }
    nibbles.iter().flat_map(|&nibble| [' ', char::from(b"0123456789ABCDEF"[usize::from(nibble)])]).collect()
}
