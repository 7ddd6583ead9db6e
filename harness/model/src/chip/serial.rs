//! The serial interface: edges on /CS, /WR and /RD become commands and RAM accesses.

use super::memory::{Memory, with_bit};
use crate::fault::Fault;
use crate::objection::{Interval, OVERLAP, Objections};
use crate::part::mask::{CS, DATA, RD, WR};
use crate::specimen::DataRelease;
use crate::{NEVER, Rule, Specimen};

const DATA_GUARD_NS: u64 = 120;
const LONGEST_PULSE_NS: u64 = 125_000;
const RELEASE_NS: u64 = 300;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Field {
    Id,
    Command,
    Address {
        reading: bool,
    },
    Write,
    Read,
    /// The rest of a frame that made no sense.
    Lost,
}

/// Where the bit is that the last pulse on /RD asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReadBit {
    Coming,
    Out,
    /// The chip does not drive DATA.
    Gone,
}

/// A command's eight bits, and how they came.
pub struct Received {
    pub code: u8,
    pub ninth_bit: bool,
    pub first_in_frame: bool,
}

/// What the interface works on.
pub struct Context<'a> {
    pub specimen: &'a Specimen,
    pub faults: &'a [Fault],
    pub memory: &'a mut Memory,
    pub objections: &'a mut Objections,
}

pub struct Serial {
    pins: u32,
    selected: bool,
    field: Field,
    shift: u16,
    bits: u8,
    bits_read: u8,
    commands: u32,
    address: u8,
    /// The last edge of /CS, of DATA, and in this frame of /WR and of /RD.
    cs_ns: u64,
    data_ns: u64,
    wr_ns: Option<u64>,
    rd_ns: Option<u64>,
    clock_rose_ns: u64,
    /// /WR was high too briefly for the chip to see this pulse.
    pulse_missed: bool,
    /// The least pulses that really work.
    need_ns: (u64, u64),
    output: Option<bool>,
    next_output: (u64, Option<bool>),
    /// It still drives a bit that was read, though /WR has moved since.
    is_only_holding: bool,
}

impl Serial {
    pub fn new(specimen: &Specimen, faults: &[Fault], pins: u32) -> Self {
        let need = |on_write: bool, least_ns: u64| {
            let slow = faults.iter().find_map(|fault| match *fault {
                Fault::SlowBus { write, scale } if write == on_write => Some(scale),
                _ => None,
            });
            (least_ns as f64 * slow.unwrap_or(specimen.bus_need)) as u64
        };
        let (write_ns, read_ns) = specimen.least_pulses_ns();
        Self {
            pins,
            selected: false,
            field: Field::Id,
            shift: 0,
            bits: 0,
            bits_read: 0,
            commands: 0,
            address: 0,
            cs_ns: 0,
            data_ns: 0,
            wr_ns: None,
            rd_ns: None,
            clock_rose_ns: 0,
            pulse_missed: false,
            need_ns: (need(true, write_ns), need(false, read_ns)),
            output: None,
            next_output: (NEVER, None),
            is_only_holding: false,
        }
    }

    pub fn pins(&self) -> u32 {
        self.pins
    }

    /// The level that the chip drives on DATA.
    pub fn output(&mut self, now: u64) -> Option<bool> {
        if now >= self.next_output.0 {
            self.output = self.next_output.1;
            self.next_output.0 = NEVER;
        }
        self.output
    }

    /// None outside a read: before a frame's first pulse on /RD, or once /WR has moved since the last.
    pub fn read_bit(&mut self, now: u64) -> Option<ReadBit> {
        let is_reading = self.selected && self.rd_ns > self.wr_ns && self.field != Field::Lost;
        let is_driven = self.output(now).is_some();
        is_reading.then_some(match self.next_output {
            (at_ns, Some(_)) if at_ns != NEVER => ReadBit::Coming,
            _ if is_driven => ReadBit::Out,
            _ => ReadBit::Gone,
        })
    }

    pub fn is_only_holding(&self) -> bool {
        self.is_only_holding
    }

    pub fn next_output_ns(&self) -> u64 {
        self.next_output.0
    }

    pub fn set_pins(&mut self, now: u64, pins: u32, chip: &mut Context<'_>) -> Option<Received> {
        let changed = std::mem::replace(&mut self.pins, pins) ^ pins;
        if changed & DATA != 0 {
            let hold_ns = chip.specimen.part.family.data_hold_ns;
            let held_ns = self.wr_ns.filter(|_| self.selected && pins & WR != 0).map(|rose| now - rose);
            if let Some(ns) = held_ns.filter(|&ns| ns < hold_ns) {
                chip.objections.raise_timed(now, Interval::DataHold, ns);
            }
            self.data_ns = now;
        }
        if changed & CS != 0 {
            return if pins & CS == 0 { self.select(now, chip) } else { self.deselect(now, chip) };
        }
        if !self.selected || changed & (WR | RD) == 0 {
            return None;
        }
        if now - self.cs_ns < chip.specimen.part.family.cs_guard_ns {
            chip.objections.raise_timed(now, Interval::CsSetUp, now - self.cs_ns);
        }
        if pins & (WR | RD) == 0 && chip.specimen.part.family.has_tm1622_rules {
            chip.objections.raise(Rule::BadFrame, now, OVERLAP);
        }
        if changed & pins & (WR | RD) != 0 {
            self.clock_rose_ns = now;
        }
        if changed & RD != 0 {
            self.rd_edge(now, chip);
        }
        if changed & WR != 0 { self.wr_edge(now, chip) } else { None }
    }

    fn select(&mut self, now: u64, chip: &mut Context<'_>) -> Option<Received> {
        if now - self.cs_ns < chip.specimen.part.family.cs_high_ns && self.cs_ns > 0 {
            chip.objections.raise_timed(now, Interval::CsHigh, now - self.cs_ns);
        }
        (self.selected, self.cs_ns, self.wr_ns, self.rd_ns, self.pulse_missed) =
            (true, now, None, None, false);
        None
    }

    fn deselect(&mut self, now: u64, chip: &mut Context<'_>) -> Option<Received> {
        self.cs_ns = now;
        if !std::mem::take(&mut self.selected) {
            return None;
        }
        self.release(now);
        if self.wr_ns.max(self.rd_ns).is_some_and(|clock| now - clock < chip.specimen.part.family.cs_guard_ns)
        {
            chip.objections.raise_timed(now, Interval::CsHold, now - self.clock_rose_ns);
        }
        let is_cut =
            self.bits > 0 || !self.bits_read.is_multiple_of(4) || matches!(self.field, Field::Address { .. });
        if is_cut {
            chip.objections.raise(Rule::CutFrame, now, "/CS cut a frame short");
            if chip.faults.contains(&Fault::CsNoReset) {
                return None;
            }
        }
        let mut received = None;
        if self.field == Field::Command && self.bits == 8 && !chip.specimen.open.needs_ninth_bit {
            received = Some(Received {
                code: self.shift as u8,
                ninth_bit: false,
                first_in_frame: self.commands == 0,
            });
        }
        if self.field == Field::Write && self.bits > 0 && chip.specimen.open.stores_part_of_nibble {
            chip.memory.write(self.address, self.merged(chip.memory.read(self.address)));
        }
        self.commands = 0;
        self.enter(Field::Id);
        received
    }

    fn wr_edge(&mut self, now: u64, chip: &mut Context<'_>) -> Option<Received> {
        let pulse_ns = self.wr_ns.replace(now).map(|before| now - before);
        if pulse_ns.is_some_and(|ns| ns < chip.specimen.least_pulses_ns().0) {
            chip.objections.raise(
                Rule::ShortPulse,
                now,
                "a /WR pulse was shorter than the datasheet's minimum",
            );
        }
        if let Some(ns) = pulse_ns.filter(|&ns| ns > LONGEST_PULSE_NS) {
            chip.objections.raise_timed(now, Interval::WrPulse, ns);
        }
        let too_short = pulse_ns.is_some_and(|ns| ns < self.need_ns.0);
        if self.pins & WR == 0 {
            self.pulse_missed = too_short;
            match chip.specimen.open.releases_data {
                DataRelease::CsRises => self.is_only_holding = true,
                _ => self.release(now),
            }
            return None;
        }
        if now - self.data_ns < DATA_GUARD_NS {
            chip.objections.raise_timed(now, Interval::DataSetUp, now - self.data_ns);
        }
        if too_short || self.pulse_missed { None } else { self.take_bit(now, chip) }
    }

    fn take_bit(&mut self, now: u64, chip: &mut Context<'_>) -> Option<Received> {
        if self.field == Field::Read || !self.bits_read.is_multiple_of(4) {
            self.lose(now, "/WR pulsed in the middle of a read", chip);
        }
        if self.field == Field::Lost {
            return None;
        }
        self.shift = self.shift << 1 | u16::from(self.pins & DATA != 0);
        self.bits += 1;
        match (self.field, self.bits, self.shift) {
            (Field::Id, 3, 0b100) => self.enter(Field::Command),
            (Field::Id, 3, 0b101) => self.enter(Field::Address { reading: false }),
            (Field::Id, 3, 0b110) if chip.specimen.part.read => self.enter(Field::Address { reading: true }),
            (Field::Id, 3, _) => self.lose(now, "a frame had an ID that the part lacks", chip),
            (Field::Command, 9, word) => {
                self.commands += 1;
                self.enter(Field::Command);
                let first_in_frame = self.commands == 1;
                return Some(Received { code: (word >> 1) as u8, ninth_bit: word & 1 == 1, first_in_frame });
            }
            (Field::Address { reading }, bits, address) if bits == chip.specimen.part.address_bits() => {
                self.address = address as u8;
                self.enter(if reading { Field::Read } else { Field::Write });
            }
            (Field::Write, 4, _) => {
                self.check_address(now, chip);
                if self.bits_read == 0 || !chip.faults.contains(&Fault::RmwNoWrite) {
                    chip.memory.write(self.address, self.merged(0));
                }
                self.advance(chip);
            }
            _ => {}
        }
        None
    }

    fn rd_edge(&mut self, now: u64, chip: &mut Context<'_>) {
        if self.rd_ns.replace(now).is_some_and(|before| now - before < chip.specimen.least_pulses_ns().1) {
            chip.objections.raise(
                Rule::ShortPulse,
                now,
                "a /RD pulse was shorter than the datasheet's minimum",
            );
        }
        if self.pins & RD != 0 {
            // A bit that is not out by now never comes.
            if self.next_output.0 > now && self.next_output.1.is_some() {
                self.next_output.0 = NEVER;
            }
            if chip.specimen.open.releases_data == DataRelease::RdRises {
                self.release(now);
            }
            return;
        }
        self.is_only_holding = false;
        if !matches!(self.field, Field::Read | Field::Write) || self.bits > 0 || self.bits_read == 4 {
            return self.lose(now, "/RD pulsed where the frame has nothing to read", chip);
        }
        self.check_address(now, chip);
        self.next_output =
            (now + self.need_ns.1, Some(chip.memory.read(self.address) >> self.bits_read & 1 == 1));
        self.bits_read += 1;
        if self.field == Field::Read && self.bits_read == 4 {
            self.advance(chip);
        }
    }

    /// `nibble` with its low bits replaced by those that have come in, D0 first.
    fn merged(&self, nibble: u8) -> u8 {
        (0..self.bits)
            .fold(nibble, |nibble, bit| with_bit(nibble, bit, self.shift >> (self.bits - 1 - bit) & 1 == 1))
    }

    fn check_address(&self, now: u64, chip: &mut Context<'_>) {
        if !chip.specimen.part.addresses().contains(&self.address) {
            chip.objections.raise(Rule::BadAddress, now, "an access went outside the RAM");
        }
    }

    fn advance(&mut self, chip: &Context<'_>) {
        let reading = self.field == Field::Read;
        let is_stuck = |fault: &Fault| matches!(*fault, Fault::NoIncrement { write, read } if if reading { read } else { write });
        if !chip.faults.iter().any(is_stuck) {
            self.address = (self.address + 1) % (1 << chip.specimen.part.address_bits());
        }
        self.enter(self.field);
    }

    fn enter(&mut self, field: Field) {
        (self.field, self.shift, self.bits, self.bits_read) = (field, 0, 0, 0);
    }

    fn lose(&mut self, now: u64, what: &'static str, chip: &mut Context<'_>) {
        chip.objections.raise(Rule::BadFrame, now, what);
        self.enter(Field::Lost);
    }

    fn release(&mut self, now: u64) {
        if self.output.is_some() || self.next_output.0 != NEVER {
            self.next_output = (now + RELEASE_NS, None);
        }
    }
}
