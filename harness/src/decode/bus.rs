//! From changes of level to frames: which edges count.

use anyhow::Result;

use super::Options;
use super::capture::{Levels, Pin};
use super::finding::{Finding, Rule};
use super::frame::{Ending, Event, OpenFrame};
use super::output::Output;
use super::pulses::Pulses;
use super::resolution::Resolution;
use super::summary::{Summary, Tally};
use super::time::{NANOSECOND, Picos, Span};

impl Summary {
    fn report(&mut self, finding: &Finding, output: &mut dyn Output) -> Result<()> {
        match self.tallies.iter_mut().find(|tally| tally.rule == finding.rule) {
            Some(tally) => tally.count += 1,
            None => self.tallies.push(Tally { rule: finding.rule, count: 1, first_at: finding.at }),
        }
        output.finding(finding)
    }

    fn record(&mut self, event: Option<Event>, output: &mut dyn Output) -> Result<()> {
        self.decoded_anything |= event.is_some();
        match event {
            Some(Event::Command(code)) => output.command(code),
            Some(Event::Read { address, value }) => output.read(address, value),
            Some(Event::Write { address, value }) => {
                self.ram[usize::from(address)] = Some(value);
                Ok(())
            }
            None => Ok(()),
        }
    }
}

pub struct Bus<'a> {
    options: &'a Options,
    has_rd: bool,
    levels: Option<Levels>,
    frame: Option<OpenFrame<'a>>,
    wr: Pulses,
    rd: Pulses,
    resolution: Resolution,
    /// When /CS ended the last frame.
    deselected_at: Option<Picos>,
    now: Picos,
    summary: Summary,
}

impl<'a> Bus<'a> {
    pub fn new(options: &'a Options, resolution: Resolution, has_rd: bool) -> Self {
        let (write_ns, read_ns) = options.chip.least_pulses_ns(options.vdd_v);
        Self {
            options,
            has_rd,
            levels: None,
            frame: None,
            wr: Pulses::new("/WR", Rule::SHORT_WR_PULSE, Picos::from(write_ns) * NANOSECOND, resolution),
            rd: Pulses::new("/RD", Rule::SHORT_RD_PULSE, Picos::from(read_ns) * NANOSECOND, resolution),
            resolution,
            deselected_at: None,
            now: 0,
            summary: Summary {
                frames: 0,
                ram: [None; 256],
                tallies: Vec::new(),
                decoded_anything: false,
                was_powered: false,
                was_selected: false,
            },
        }
    }

    pub fn change(&mut self, at: Picos, levels: Levels, output: &mut dyn Output) -> Result<()> {
        self.now = at;
        let before = self.levels.replace(levels);
        let is_off = |levels: Levels| levels.get(Pin::Vdd) == Some(false);
        if is_off(levels) {
            self.close(Ending::Unseen("the supply goes off"), output)?;
            if !before.is_some_and(is_off) {
                let note = Rule::SUPPLY_OFF.at(at, "VDD is low: the bus is ignored until it rises");
                self.summary.report(&note, output)?;
            }
            return Ok(());
        }
        self.summary.was_powered = true;

        match (levels.get(Pin::Cs), levels.get(Pin::Wr), before) {
            (Some(false), Some(_), Some(before)) if self.frame.is_some() => {
                self.clocks(before, levels, output)
            }
            (Some(false), Some(_), _) => {
                let saw_start = match before {
                    Some(before) if is_off(before) || before.get(Pin::Cs) == Some(true) => true,
                    _ => self.options.triggered && !self.summary.was_selected,
                };
                self.summary.was_selected = true;
                self.frame = Some(OpenFrame::new(&self.options.chip, at, saw_start));
                self.check_cs_high(output)
            }
            (Some(true), _, Some(before)) => {
                // A last clock often shares its sample with /CS. One that would only begin a new field is
                // the pin going back to idle.
                if self.frame.as_ref().is_some_and(OpenFrame::is_inside_field) {
                    self.clocks(before, levels, output)?;
                }
                let rd_is_seen = self.has_rd && (self.rd.has_moved() || before.get(Pin::Rd) == Some(true));
                let frames = self.summary.frames;
                self.close(Ending::Deselected { rd_is_seen }, output)?;
                if self.summary.frames > frames {
                    self.deselected_at = Some(at);
                }
                Ok(())
            }
            _ => self.close(Ending::Unseen("/CS or /WR becomes undefined"), output),
        }
    }

    pub fn finish(mut self, output: &mut dyn Output) -> Result<Summary> {
        self.close(Ending::Unseen("the capture ends"), output)?;
        if self.summary.frames > 0 && !self.summary.decoded_anything {
            let message =
                "no frame holds a command or a nibble of this chip: check --map, --chip and the sample rate";
            self.summary.report(&Rule::NOTHING_DECODED.at(self.now, message), output)?;
        }
        Ok(self.summary)
    }

    /// Only some datasheets state a minimum, and only a time that is short by a whole sample counts.
    fn check_cs_high(&mut self, output: &mut dyn Output) -> Result<()> {
        let minimum = self.options.chip.bus.cs_high_ns.map(|ns| Picos::from(ns) * NANOSECOND);
        match self.deselected_at.take().zip(minimum) {
            Some((rose_at, minimum)) if self.now - rose_at <= minimum - self.resolution.step => {
                let message = format!(
                    "/CS is high for {}, and the minimum is {}",
                    Span(self.now - rose_at),
                    Span(minimum)
                );
                self.summary.report(&Rule::SHORT_CS_HIGH.at(rose_at, message), output)
            }
            _ => Ok(()),
        }
    }

    fn clocks(&mut self, before: Levels, levels: Levels, output: &mut dyn Output) -> Result<()> {
        let Some(frame) = &mut self.frame else { return Ok(()) };
        let edge = |pin| before.get(pin).zip(levels.get(pin)).and_then(|(was, is)| (was != is).then_some(is));
        let (old_data, data) = (before.get(Pin::Data), levels.get(Pin::Data));
        // Where DATA moves in the same sample as a clock, the likely order is taken: the chip drove it
        // long before /RD rose, and the firmware set it just before /WR did.
        if let Some(rose) = edge(Pin::Rd) {
            let fell_in_frame = self.rd.has_moved();
            self.rd.edge(self.now, rose);
            if rose && fell_in_frame {
                self.summary.record(frame.read_clock(self.now, old_data), output)?;
            }
        }
        if let Some(rose) = edge(Pin::Wr) {
            self.wr.edge(self.now, rose);
            if rose {
                if old_data != data {
                    frame.data_moved_at_edge(self.now);
                }
                self.summary.record(frame.write_clock(self.now, data), output)?;
            }
        }
        Ok(())
    }

    fn close(&mut self, ending: Ending, output: &mut dyn Output) -> Result<()> {
        let Some(open) = self.frame.take() else { return Ok(()) };
        let (frame, mut findings) = open.close(self.now, ending);
        // Without a frame to show there was only a glitch, or bits that may not have been for this chip.
        let mut unjudged = Vec::new();
        for pulses in [&mut self.wr, &mut self.rd] {
            pulses.close(if frame.is_some() { &mut findings } else { &mut unjudged });
        }
        if let Some(frame) = frame {
            self.summary.frames += 1;
            output.frame(&frame)?;
        }
        findings.sort_by_key(|finding| finding.at);
        findings.iter().try_for_each(|finding| self.summary.report(finding, output))
    }
}
