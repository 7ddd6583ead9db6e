//! The frames and the findings, from the decoder of `segrig decode`.

use std::ops::Deref;
use std::time::Duration;
use std::{fmt, io};

use segrig_decode::time::NANOSECOND;
use segrig_decode::{Bus, Frame, Levels, Listener, Part, Pin, Resolution, Rule, Setup, Start, Words};
use segrig_model::mask::{BUS, CS, DATA, RD, WR};

use crate::board::{Board, picos};

/// A test that sent nothing has proved nothing.
const NOTHING_DECODED: Rule = Rule::violation(Rule::NOTHING_DECODED.name);

/// Each frame in words, such as `WRITE at 2: F 9`. It derefs to a slice, and prints a line for each.
///
/// Nibbles are hexadecimal, with D0, the first bit on the wire, as bit 0.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Frames(Vec<String>);

impl Deref for Frames {
    type Target = [String];

    fn deref(&self) -> &[String] {
        &self.0
    }
}

impl fmt::Display for Frames {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().try_for_each(|frame| writeln!(f, "{frame}"))
    }
}

/// A broken rule, or a note.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// A stable name, such as `short-wr-pulse`.
    pub rule: &'static str,
    /// A datasheet of the part forbids it. Otherwise it is a note.
    pub is_violation: bool,
    /// What happened, in words that may change between releases.
    pub message: String,
    /// In virtual time.
    pub at: Duration,
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { rule: name, is_violation, ref message, .. } = *self;
        write!(f, "{} {name}: {message}", Rule { name, is_violation }.label())
    }
}

/// Findings in the order of time. It derefs to a slice.
///
/// It prints a line for each distinct finding, or `none`. The lines have no times, so a longer delay early in a
/// test leaves its snapshot alone.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Findings(pub(crate) Vec<Finding>);

impl Deref for Findings {
    type Target = [Finding];

    fn deref(&self) -> &[Finding] {
        &self.0
    }
}

impl fmt::Display for Findings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = Vec::from_iter(self.iter().map(Finding::to_string));
        let mut counts = std::collections::HashMap::new();
        lines.iter().for_each(|line| *counts.entry(line).or_insert(0_usize) += 1);
        for line in &lines {
            match counts.remove(line) {
                Some(1) => writeln!(f, "{line}")?,
                Some(count) => writeln!(f, "{line} [{count} times]")?,
                None => {}
            }
        }
        if lines.is_empty() { writeln!(f, "none") } else { Ok(()) }
    }
}

#[derive(Default)]
struct Heard {
    frames: Vec<String>,
    findings: Vec<segrig_decode::Finding>,
}

impl Listener for Heard {
    fn frame(&mut self, frame: &Frame) -> io::Result<()> {
        self.frames.push(Words { frame, shows_reads: true }.to_string());
        Ok(())
    }

    fn finding(&mut self, finding: &segrig_decode::Finding) -> io::Result<()> {
        self.findings.push(finding.clone());
        Ok(())
    }
}

/// Decodes all that has been on the wires so far.
pub fn decode(board: &Board, part: &Part, vdd_v: f64) -> (Frames, Findings) {
    let mut bus = Bus::new(Setup {
        part,
        vdd_v,
        resolution: Resolution::exact(1),
        has_rd: true,
        start: Start::PowerOn,
    });
    let mut heard = Heard::default();
    // `Heard` has no way to fail.
    for same in board.changes.chunk_by(|one, next| (one.1 ^ next.1) & BUS == 0) {
        let ((at_ns, wires), mut levels) = (same[0], Levels::default());
        for (pin, wire) in [(Pin::Cs, CS), (Pin::Wr, WR), (Pin::Rd, RD), (Pin::Data, DATA)] {
            levels.set(pin, Some(wires & wire != 0));
        }
        let _ = bus.change(picos(at_ns), levels, &mut heard);
    }
    let has_payload = bus.finish(&mut heard).is_ok_and(|summary| summary.has_payload);

    let Heard { frames, mut findings } = heard;
    findings.extend(board.findings.iter().cloned());
    if !has_payload {
        findings.push(NOTHING_DECODED.at(picos(board.now_ns), "the chip was sent no command and no nibble"));
    }
    findings.sort_by_key(|finding| finding.at);
    let public = |segrig_decode::Finding { rule, at, message, .. }| Finding {
        rule: rule.name,
        is_violation: rule.is_violation,
        message,
        at: Duration::from_nanos((at / NANOSECOND).unsigned_abs()),
    };
    (Frames(frames), Findings(findings.into_iter().map(public).collect()))
}
