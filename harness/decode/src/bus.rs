//! From changes of level to frames: which edges count.

use std::io::Result;

use super::causes::Causes;
use super::display::Display;
use super::finding::{Finding, Rule};
use super::frame::{Ending, Event, Frame, OpenFrame};
use super::levels::{Levels, Pin};
use super::part::Part;
use super::pulses::Pulses;
use super::resolution::Resolution;
use super::summary::Summary;
use super::time::{NANOSECOND, Picos, Span};

/// Takes the result piece by piece. A frame comes before its findings.
pub trait Listener {
    fn frame(&mut self, frame: &Frame) -> Result<()>;
    fn finding(&mut self, finding: &Finding) -> Result<()>;

    /// A finding on the whole capture. These come last.
    fn conclusion(&mut self, finding: &Finding) -> Result<()> {
        self.finding(finding)
    }

    /// Every command and every nibble read comes here too, since a frame lists only its first few.
    fn command(&mut self, _code: u8) -> Result<()> {
        Ok(())
    }

    fn read(&mut self, _address: u64, _value: u8) -> Result<()> {
        Ok(())
    }
}

/// What is known of the time before the first sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    Anywhere,
    /// A /CS that is low in the first sample has only just fallen.
    Triggered,
    /// The chip has been sent nothing since power-on.
    PowerOn,
}

#[derive(Clone, Copy)]
pub struct Setup<'a> {
    pub part: &'a Part,
    pub vdd_v: f64,
    pub resolution: Resolution,
    /// /RD is among the channels.
    pub has_rd: bool,
    pub start: Start,
}

pub struct Bus<'a> {
    setup: Setup<'a>,
    levels: Option<Levels>,
    frame: Option<OpenFrame<'a>>,
    wr: Pulses,
    rd: Pulses,
    /// When /CS ended the last frame.
    deselected_at: Option<Picos>,
    now: Picos,
    addresses_in_use: u128,
    display: Display,
    causes: Causes,
    summary: Summary,
}

impl<'a> Bus<'a> {
    pub fn new(setup: Setup<'a>) -> Self {
        let Setup { part, vdd_v, resolution, .. } = setup;
        let pulses = |pin, rule, least_ns: [u32; 2]| {
            // The 5 V column holds only from 5 V up.
            let least = Picos::from(least_ns[usize::from(vdd_v >= 5.0)]) * NANOSECOND;
            Pulses::new(pin, rule, least, part.inferred.timing, resolution)
        };
        Self {
            setup,
            levels: None,
            frame: None,
            wr: pulses("/WR", Rule::SHORT_WR_PULSE, part.write_ns),
            rd: pulses("/RD", Rule::SHORT_RD_PULSE, part.read_ns),
            deselected_at: None,
            now: 0,
            addresses_in_use: 0,
            display: Display::default(),
            causes: Causes::default(),
            summary: Summary::new(),
        }
    }

    pub fn change(&mut self, at: Picos, levels: Levels, listener: &mut dyn Listener) -> Result<()> {
        self.now = at;
        let before = self.levels.replace(levels);
        let is_off = |levels: Levels| levels.get(Pin::Vdd) == Some(false);
        if is_off(levels) {
            self.close(Ending::Unseen("the supply goes off"), listener)?;
            if !before.is_some_and(is_off) {
                let note = Rule::SUPPLY_OFF.at(at, "VDD is low: the bus is ignored until it rises");
                self.report(&note, listener)?;
                self.display = Display::after_power_cycle();
            }
            return Ok(());
        }
        self.summary.was_powered = true;

        match (levels.get(Pin::Cs), levels.get(Pin::Wr), before) {
            (Some(false), Some(_), Some(before)) if self.frame.is_some() => {
                self.clocks(before, levels, listener)
            }
            (Some(false), Some(_), _) => {
                let saw_start = match before {
                    Some(before) if is_off(before) || before.get(Pin::Cs) == Some(true) => true,
                    _ => self.setup.start == Start::Triggered && !self.summary.was_selected,
                };
                self.summary.was_selected = true;
                self.frame = Some(OpenFrame::new(self.setup.part, at, saw_start, self.addresses_in_use));
                self.check_cs_high(listener)
            }
            (Some(true), _, Some(before)) => {
                // A last clock often shares its sample with /CS. One that would only begin a new field is
                // the pin going back to idle.
                if self.frame.as_ref().is_some_and(OpenFrame::is_inside_field) {
                    self.clocks(before, levels, listener)?;
                }
                let rd_is_seen =
                    self.setup.has_rd && (self.rd.has_moved() || before.get(Pin::Rd) == Some(true));
                let frames = self.summary.frames;
                self.close(Ending::Deselected { rd_is_seen }, listener)?;
                if self.summary.frames > frames {
                    self.deselected_at = Some(at);
                }
                Ok(())
            }
            _ => self.close(Ending::Unseen("/CS or /WR becomes undefined"), listener),
        }
    }

    pub fn finish(mut self, listener: &mut dyn Listener) -> Result<Summary> {
        self.close(Ending::Unseen("the capture ends"), listener)?;
        let (part, is_whole_history) = (self.setup.part, self.setup.start == Start::PowerOn);
        let causes = self.causes.findings(part, is_whole_history);
        let mut findings = self.display.findings(part, &self.summary.ram, self.now, is_whole_history);
        let Summary { frames, reached_the_chip, has_payload, .. } = self.summary;
        // Nibbles that miss the RAM only by a note were still decoded.
        let is_lost = !has_payload || !reached_the_chip && self.summary.violations() > 0;
        if is_lost && frames > 0 && causes.is_empty() && !is_whole_history {
            let message =
                "no frame holds a command or a nibble of this chip: check --map, --chip and the sample rate";
            findings.push(Rule::NOTHING_DECODED.at(self.now, message));
        }
        for finding in causes.iter().chain(&findings) {
            self.summary.count(finding);
            listener.conclusion(finding)?;
        }
        Ok(self.summary)
    }

    /// Only some datasheets state a minimum, and only a time that is short by a whole sample counts.
    fn check_cs_high(&mut self, listener: &mut dyn Listener) -> Result<()> {
        let minimum = self.setup.part.cs_high_ns.map(|ns| Picos::from(ns) * NANOSECOND);
        match self.deselected_at.take().zip(minimum) {
            Some((rose_at, minimum)) if self.now - rose_at <= minimum - self.setup.resolution.step => {
                let message = format!(
                    "/CS is high for {}, and the minimum is {}",
                    Span(self.now - rose_at),
                    Span(minimum)
                );
                let finding = Rule::SHORT_CS_HIGH.at(rose_at, message);
                self.report(&finding.unless_inferred(self.setup.part.inferred.timing, "timing"), listener)
            }
            _ => Ok(()),
        }
    }

    fn clocks(&mut self, before: Levels, levels: Levels, listener: &mut dyn Listener) -> Result<()> {
        let Some(frame) = &mut self.frame else { return Ok(()) };
        let edge = |pin| before.get(pin).zip(levels.get(pin)).and_then(|(was, is)| (was != is).then_some(is));
        let (old_data, data) = (before.get(Pin::Data), levels.get(Pin::Data));
        // Where DATA moves in the same sample as a clock, the likely order is taken: the chip drove it
        // long before /RD rose, and the firmware set it just before /WR did.
        let mut events = [None, None];
        if let Some(rose) = edge(Pin::Rd) {
            let fell_in_frame = self.rd.has_moved();
            self.rd.edge(self.now, rose);
            if rose && fell_in_frame {
                events[0] = frame.read_clock(self.now, old_data);
            }
        }
        if let Some(rose) = edge(Pin::Wr) {
            self.wr.edge(self.now, rose);
            if rose {
                if old_data != data {
                    frame.data_moved_at_edge(self.now);
                }
                events[1] = frame.write_clock(self.now, data);
            }
        }
        self.causes.phase.sample(
            self.now,
            edge(Pin::Wr) == Some(true),
            old_data == Some(true),
            old_data != data,
        );
        events.into_iter().flatten().try_for_each(|event| self.record(event, listener))
    }

    fn record(&mut self, event: Event, listener: &mut dyn Listener) -> Result<()> {
        self.summary.reached_the_chip = true;
        match event {
            Event::Command(word) => {
                let code = (word >> 1) as u8;
                self.display.command(self.setup.part, self.now, code);
                self.causes.shift.command(self.now, word);
                listener.command(code)
            }
            Event::Read { address, value } => listener.read(address, value),
            Event::Write { address, value } => {
                self.summary.ram[usize::from(address)] = Some(value);
                self.display.write();
                Ok(())
            }
        }
    }

    fn report(&mut self, finding: &Finding, listener: &mut dyn Listener) -> Result<()> {
        self.summary.count(finding);
        listener.finding(finding)
    }

    fn close(&mut self, ending: Ending, listener: &mut dyn Listener) -> Result<()> {
        let Some(open) = self.frame.take() else { return Ok(()) };
        self.addresses_in_use = open.in_use;
        if open.has_lost_bits() {
            self.display.miss_bits();
        }
        let (frame, mut findings) = open.close(self.now, ending);
        let ended = frame.as_ref().filter(|_| matches!(ending, Ending::Deselected { .. }));
        self.causes.phase.close(self.setup.part, ended);
        ended.inspect(|frame| self.causes.address_width.frame(frame));
        // Without a frame to show there was only a glitch, or bits that may not have been for this chip.
        let mut unjudged = Vec::new();
        for pulses in [&mut self.wr, &mut self.rd] {
            pulses.close(if frame.is_some() { &mut findings } else { &mut unjudged });
        }
        if let Some(frame) = frame {
            self.summary.frames += 1;
            self.summary.has_payload |= frame.has_payload();
            listener.frame(&frame)?;
        }
        findings.sort_by_key(|finding| finding.at);
        findings.iter().try_for_each(|finding| self.report(finding, listener))
    }
}
