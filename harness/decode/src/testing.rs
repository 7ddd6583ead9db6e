//! Decoding bits that are written as text.

use std::io;

use crate::time::{NANOSECOND, Picos};
use crate::{Bus, Finding, Frame, Levels, Listener, Part, Pin, Resolution, Setup, Start, catalogue};

/// When DATA takes a bit's level, with a delay in nanoseconds.
#[derive(Clone, Copy)]
pub enum DataMoves {
    AtFall,
    AfterItsRise(Picos),
    AfterPreviousRise(Picos),
}

/// `[` and `]` move /CS, `0` and `1` are clocked by /WR, `L` and `H` by /RD.
pub struct Script {
    pub part: Part,
    pub bits: String,
    pub start: Start,
    pub pulse_ns: Picos,
    pub data_moves: DataMoves,
}

/// A frame for each code.
pub fn commands(codes: &[u8]) -> String {
    codes.iter().map(|code| format!("[100 {code:08b}0]")).collect()
}

impl Listener for Vec<Finding> {
    fn frame(&mut self, _: &Frame) -> io::Result<()> {
        Ok(())
    }

    fn finding(&mut self, finding: &Finding) -> io::Result<()> {
        self.push(finding.clone());
        Ok(())
    }
}

impl Script {
    pub fn new(part: &str, bits: &str) -> Self {
        let part = catalogue().into_iter().find(|known| known.name == part).unwrap();
        Self {
            part,
            bits: bits.to_owned(),
            start: Start::Anywhere,
            pulse_ns: 8_000,
            data_moves: DataMoves::AtFall,
        }
    }

    /// The rules in order, with the notes in brackets.
    pub fn rules(&self) -> String {
        let name = |Finding { rule, .. }| {
            if rule.is_violation { rule.name.into() } else { format!("({})", rule.name) }
        };
        Vec::from_iter(self.findings().into_iter().map(name)).join(" ")
    }

    pub fn messages(&self) -> String {
        Vec::from_iter(self.findings().into_iter().map(|finding| finding.message)).join("\n")
    }

    fn findings(&self) -> Vec<Finding> {
        let mut edges = vec![(0, Pin::Cs, true)];
        for (slot, symbol) in (1..).zip(self.bits.chars().filter(|symbol| !symbol.is_whitespace())) {
            let (fall, rise) = (2 * slot * self.pulse_ns, (2 * slot + 1) * self.pulse_ns);
            if "[]".contains(symbol) {
                edges.push((fall, Pin::Cs, symbol == ']'));
                continue;
            }
            let clock = if "LH".contains(symbol) { Pin::Rd } else { Pin::Wr };
            let moves = match self.data_moves {
                DataMoves::AtFall => fall,
                DataMoves::AfterItsRise(delay) => rise + delay,
                DataMoves::AfterPreviousRise(delay) => fall - self.pulse_ns + delay,
            };
            edges.extend([
                (fall, clock, false),
                (rise, clock, true),
                (moves, Pin::Data, "1H".contains(symbol)),
            ]);
        }
        edges.sort_by_key(|&(at, ..)| at);

        let setup = Setup {
            part: &self.part,
            vdd_v: 3.3,
            resolution: Resolution::exact(1),
            has_rd: true,
            start: self.start,
        };
        let (mut bus, mut levels, mut findings) = (Bus::new(setup), Levels::default(), Vec::new());
        for sample in edges.chunk_by(|one, other| one.0 == other.0) {
            sample.iter().for_each(|&(_, pin, level)| levels.set(pin, Some(level)));
            bus.change(sample[0].0 * NANOSECOND, levels, &mut findings).unwrap();
        }
        bus.finish(&mut findings).unwrap();
        findings
    }
}
