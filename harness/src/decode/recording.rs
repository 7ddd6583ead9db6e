//! Decoding what the Pico recorded at its own pads.

use std::io::Result;

use segrig_decode::{
    Bus, Finding, Frame, Inferred, Kind, Levels, Part, Pin, Resolution, Setup, Start, Words,
};

use super::time::{NANOSECOND, Picos};
use crate::fixtures::Chip;

/// The levels of the supply, /CS, /WR, /RD and DATA.
pub type PinStates = [bool; 5];

const PINS: [Pin; 5] = [Pin::Vdd, Pin::Cs, Pin::Wr, Pin::Rd, Pin::Data];

/// What was on the bus, as the Pico saw it at its own pads. [`Bench::record_bus`](crate::Bench::record_bus) makes one.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Traffic {
    frames: Vec<String>,
    violations: Vec<String>,
    /// For /WR and then /RD: the low pulses, and the high ones.
    pulses_ns: [[Vec<u32>; 2]; 2],
}

impl Traffic {
    /// `changes` are in nanoseconds, each within `step_ns` of its true time.
    pub(crate) fn decode(chip: &Chip, vdd_v: f64, step_ns: u32, changes: &[(u64, PinStates)]) -> Self {
        // The rig tests the chip file too, so here it holds as it is written.
        let part = Part { inferred: Inferred::default(), ..super::part::of(chip) };
        let resolution = Resolution::exact(Picos::from(step_ns) * NANOSECOND);
        let mut bus = Bus::new(Setup {
            part: &part,
            vdd_v,
            resolution,
            has_rd: part.bonded.rd,
            start: Start::Anywhere,
        });
        let mut listener = Listener { address_bits: chip.address_bits().into(), ..Listener::default() };
        for (index, &(at_ns, states)) in changes.iter().enumerate() {
            let mut levels = Levels::default();
            PINS.into_iter().zip(states).for_each(|(pin, high)| levels.set(pin, Some(high)));
            // The listener has no way to fail.
            let _ = bus.change(at_ns as Picos * NANOSECOND, levels, &mut listener);
            listener.follow(at_ns, changes[index.saturating_sub(1)].1, states);
        }
        let _ = bus.finish(&mut listener);
        listener.traffic
    }

    /// Each frame in words, and then its bits in fields. A bit that the chip sent is `r`, so that nothing here
    /// depends on the chip.
    pub fn frames(&self) -> &[String] {
        &self.frames
    }

    /// The rules of the protocol that the frames break, apart from those on pulse widths.
    pub fn violations(&self) -> &[String] {
        &self.violations
    }

    /// The widths of the pulses of /WR inside frames, in nanoseconds and rising: the low ones, and the high ones
    /// between two writes.
    pub fn write_pulses_ns(&self) -> [&[u32]; 2] {
        self.pulses_ns[0].each_ref().map(Vec::as_slice)
    }

    /// The same of /RD.
    pub fn read_pulses_ns(&self) -> [&[u32]; 2] {
        self.pulses_ns[1].each_ref().map(Vec::as_slice)
    }
}

#[derive(Default)]
struct Listener {
    address_bits: usize,
    traffic: Traffic,
    /// Of the frame that is open.
    bits: String,
    /// The clock that moved last in it, and when.
    last_edge: Option<(usize, u64)>,
}

impl Listener {
    fn follow(&mut self, at_ns: u64, before: PinStates, [_, cs, wr, rd, data]: PinStates) {
        if cs {
            (self.bits, self.last_edge) = Default::default();
            return;
        }
        for (clock, level, bit) in [(0, wr, if data { '1' } else { '0' }), (1, rd, 'r')] {
            if level == before[2 + clock] {
                continue;
            }
            if let Some((_, since_ns)) =
                self.last_edge.replace((clock, at_ns)).filter(|&(last, _)| last == clock)
            {
                let widths = &mut self.traffic.pulses_ns[clock][usize::from(!level)];
                let width_ns = u32::try_from(at_ns - since_ns).unwrap_or(u32::MAX);
                widths.insert(widths.partition_point(|&shorter| shorter < width_ns), width_ns);
            }
            self.bits.extend(level.then_some(bit));
        }
    }

    /// The ID, and then a command and its ninth bit in turn, or the address and nibbles.
    fn fields(&self, kind: Kind) -> String {
        let (first, rest): (&[usize], &[usize]) =
            if kind == Kind::Command { (&[3], &[8, 1]) } else { (&[3, self.address_bits], &[4]) };
        let mut bits = self.bits.chars();
        let fields = first
            .iter()
            .chain(rest.iter().cycle())
            .map(|&width| String::from_iter(bits.by_ref().take(width)));
        Vec::from_iter(fields.take_while(|field| !field.is_empty())).join(" ")
    }
}

impl segrig_decode::Listener for Listener {
    fn frame(&mut self, frame: &Frame) -> Result<()> {
        let line = format!("{} [{}]", Words { frame, shows_reads: false }, self.fields(frame.kind));
        self.traffic.frames.push(line);
        Ok(())
    }

    fn finding(&mut self, Finding { rule, message, .. }: &Finding) -> Result<()> {
        if rule.is_violation && !rule.name.starts_with("short-") {
            self.traffic.violations.push(format!("{}: {message}", rule.name));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Frames of `0`, `1` and `r`. /WR is low for 4 µs and high for 5, and /RD for 7 and 8.
    fn traffic(frames: &[&str]) -> Traffic {
        let mut changes = vec![(0, [true; 5])];
        let mut after = |ns: u64, states| changes.push((changes[changes.len() - 1].0 + ns, states));
        for frame in frames {
            after(1_000, [true, false, true, true, true]);
            for bit in frame.chars() {
                let (is_read, data) = (bit == 'r', bit == '1');
                after(if is_read { 8_000 } else { 5_000 }, [true, false, is_read, !is_read, data]);
                after(if is_read { 7_000 } else { 4_000 }, [true, false, true, true, data]);
            }
            after(5_000, [true; 5]);
        }
        Traffic::decode(&Chip::load("VK1128C").unwrap(), 3.3, 16, &changes)
    }

    #[test]
    fn frames_come_in_words_and_fields_without_what_the_chip_sent() {
        let seen = traffic(&["100000000011000000110", "101000101rrrr1000"]);
        let expected = [
            "COMMAND SYS EN (0x01), LCD ON (0x03) [100 00000001 1 00000011 0]",
            "READ-MODIFY-WRITE at 5: reads 1 nibble, writes 1 [101 000101 rrrr 1000]",
        ];
        assert_eq!((seen.frames(), seen.violations()), (&expected.map(String::from)[..], &[][..]));
        let ends = |widths: &[u32]| (widths[0], widths[widths.len() - 1]);
        assert_eq!(seen.write_pulses_ns().map(ends), [(4_000, 4_000), (5_000, 5_000)]);
        assert_eq!(seen.read_pulses_ns().map(ends), [(7_000, 7_000), (8_000, 8_000)]);
    }

    #[test]
    fn a_broken_frame_is_a_violation() {
        assert!(traffic(&["10000000001"]).violations()[0].starts_with("missing-ninth-bit"));
    }
}
