//! The listing that people read.

use std::io::Write;

use anyhow::Result;

use super::{Heading, Output, Words};
use crate::decode::finding::{Finding, Rule, counted};
use crate::decode::frame::Frame;
use crate::decode::summary::{Summary, Tally};
use crate::decode::time::{Moment, Span};
use crate::fixtures::Chip;

pub struct Text<'a> {
    out: &'a mut dyn Write,
}

impl<'a> Text<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self { out }
    }
}

fn label(rule: Rule) -> &'static str {
    if rule.is_violation { "VIOLATION" } else { "note" }
}

impl Output for Text<'_> {
    fn begin(&mut self, &Heading { path, options, source, resolution }: &Heading<'_>) -> Result<()> {
        let origin = if source.is_virtual { " from a virtual rig, not silicon" } else { "" };
        writeln!(self.out, "capture     {} ({}{origin})", path.display(), source.format)?;
        writeln!(self.out, "chip        {} at {} V", options.chip.name, options.vdd_v)?;
        for guess in &options.chip.inferred {
            writeln!(self.out, "inferred    {}", guess.text)?;
        }
        writeln!(self.out, "channels    {}", source.wiring)?;
        Ok(writeln!(self.out, "resolution  {}, from the {}\n", Span(resolution.step), resolution.source)?)
    }

    // Commands and reads are listed with their frames.
    fn command(&mut self, _: u8) -> Result<()> {
        Ok(())
    }

    fn read(&mut self, _: u64, _: u8) -> Result<()> {
        Ok(())
    }

    fn frame(&mut self, frame: &Frame) -> Result<()> {
        Ok(writeln!(self.out, "{:>15}  {}", Moment(frame.at), Words { frame, shows_reads: true })?)
    }

    fn finding(&mut self, Finding { rule, at, message }: &Finding) -> Result<()> {
        Ok(writeln!(self.out, "{:>15}    {} {}: {message}", Moment(*at), label(*rule), rule.name)?)
    }

    fn finish(&mut self, chip: &Chip, summary: &Summary) -> Result<()> {
        let grid = chip
            .draw_ram(|address, bit| summary.ram[usize::from(address)].map(|nibble| nibble >> bit & 1 == 1));
        writeln!(self.out, "\nRAM, as last written:\n{}\n", grid.trim_end())?;

        let mut tallies: Vec<_> = summary.tallies.iter().collect();
        tallies.sort_by_key(|tally| !tally.rule.is_violation);
        for &Tally { rule, count, first_at } in tallies {
            writeln!(
                self.out,
                "{:<9} {:<20} {count:>6}, first at {}",
                label(rule),
                rule.name,
                Moment(first_at)
            )?;
        }
        let is_in_doubt = summary.tallies.iter().any(|tally| tally.rule == Rule::TIMING_UNRESOLVED);
        let verdict = match summary.violations() {
            0 if is_in_doubt => "no violation, but the capture is too coarse to judge every pulse".to_owned(),
            0 => "no violation".to_owned(),
            count => counted(count, "violation"),
        };
        Ok(writeln!(self.out, "{}, {verdict}", counted(summary.frames, "frame"))?)
    }
}
