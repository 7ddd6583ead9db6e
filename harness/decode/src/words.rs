//! Frames and segments as people read them.

use std::fmt;

use crate::commands::Command;
use crate::finding::counted;
use crate::frame::{Frame, Kind};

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

/// A column for each SEG pin and a row for each COM pin: `#` lit, `.` dark, and `?` where `is_lit` does not know.
pub fn grid(seg_pins: &[u8], com_pins: &[u8], is_lit: impl Fn(u8, u8) -> Option<bool>) -> String {
    let row = |label: &str, cell: &dyn Fn(u8) -> char| {
        format!("{label:4}{}\n", String::from_iter(seg_pins.iter().flat_map(|&seg| [' ', cell(seg)])))
    };
    let digit = |value: u8| char::from(b'0' + value % 10);
    let mut grid = row("SEG", &|seg| digit(seg / 10)) + &row("", &digit);
    for &com in com_pins {
        grid += &row(&format!("COM{com}"), &|seg| {
            is_lit(seg, com).map_or('?', |lit| if lit { '#' } else { '.' })
        });
    }
    grid
}
