//! The listing that people read.

use std::io::{self, Write};

use anyhow::Result;
use segrig_decode::time::{Moment, Span};
use segrig_decode::{Finding, Frame, Listener, Rule, Summary, Tally, Words, counted};

use super::{Heading, Output};
use crate::fixtures::Chip;

pub struct Text<'a> {
    out: &'a mut dyn Write,
    /// They belong to no frame, and wait for the end of the listing.
    conclusions: Vec<Finding>,
}

impl<'a> Text<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self { out, conclusions: Vec::new() }
    }
}

impl Listener for Text<'_> {
    fn frame(&mut self, frame: &Frame) -> io::Result<()> {
        writeln!(self.out, "{:>15}  {}", Moment(frame.at), Words { frame, shows_reads: true })
    }

    fn finding(&mut self, Finding { rule, at, message, .. }: &Finding) -> io::Result<()> {
        writeln!(self.out, "{:>15}    {} {}: {message}", Moment(*at), rule.label(), rule.name)
    }

    fn conclusion(&mut self, finding: &Finding) -> io::Result<()> {
        self.conclusions.push(finding.clone());
        Ok(())
    }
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
        Ok(writeln!(self.out, "resolution  {}, from the {}\n", Span(resolution.shown), resolution.source)?)
    }

    fn finish(&mut self, chip: &Chip, summary: &Summary) -> Result<()> {
        let grid = chip
            .draw_ram(|address, bit| summary.ram[usize::from(address)].map(|nibble| nibble >> bit & 1 == 1));
        writeln!(self.out, "\nRAM, as last written:\n{}\n", grid.trim_end())?;

        for Finding { rule, message, .. } in &self.conclusions {
            writeln!(self.out, "{} {}: {message}", rule.label(), rule.name)?;
        }
        if !self.conclusions.is_empty() {
            writeln!(self.out)?;
        }

        let mut tallies: Vec<_> = summary.tallies.iter().collect();
        tallies.sort_by_key(|tally| !tally.rule.is_violation);
        for &Tally { rule, count, first_at } in tallies {
            writeln!(
                self.out,
                "{:<9} {:<20} {count:>6}, first at {}",
                rule.label(),
                rule.name,
                Moment(first_at)
            )?;
        }
        let verdict = match summary.violations() {
            0 if summary.inferred > 0 => {
                format!(
                    "no violation, but {} by what is inferred of this part",
                    counted(summary.inferred, "fault")
                )
            }
            0 if summary.has(Rule::TIMING_UNRESOLVED) => {
                "no violation, but the capture is too coarse to judge every pulse".to_owned()
            }
            0 => "no violation".to_owned(),
            count => counted(count, "violation"),
        };
        Ok(writeln!(self.out, "{}, {verdict}", counted(summary.frames, "frame"))?)
    }
}
