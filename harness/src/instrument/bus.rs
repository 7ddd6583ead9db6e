//! Commands, RAM access and the bus's wires.

use std::time::Duration;

use segrig_driver::Command;
use segrig_link::{
    Access, BusPin, MAX_CHAIN, March, Modify, Outputs, OwnSupply, PullUp, PullUps, Read, Step,
};

use super::capture::COMMAND_DELAY;
use super::{Instrument, RamView};
use crate::fixtures::{Feature, Fitting};
use crate::rig::RigError;

/// A 300 kΩ pull-up at 2.4 V draws 8 µA.
const LEAST_PULL_UP_UA: f64 = 3.0;

/// How an access to many addresses is framed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Framing {
    /// A frame for each address.
    Single,
    /// One frame for all, in which the chip advances the address.
    Successive,
    /// One frame, with pulses this wide after the address. It is for WRITE and READ.
    Rushed {
        /// In nanoseconds.
        pulse_ns: u32,
    },
}

impl From<Framing> for Access {
    fn from(framing: Framing) -> Self {
        match framing {
            Framing::Single => Self::Single,
            Framing::Successive => Self::Successive,
            Framing::Rushed { pulse_ns } => Self::Rushed { pulse_ns },
        }
    }
}

/// One pass over the whole RAM, for [`Bench::access`](crate::Bench::access).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RamStep<'a> {
    /// WRITE, from the first address.
    Write(&'a [u8], Framing),
    /// READ.
    Read(Framing),
    /// READ-MODIFY-WRITE, from the first address.
    Modify(&'a [u8], Framing),
    /// A March element: READ, then perhaps WRITE, at each address in turn.
    March {
        /// From the last address to the first.
        descending: bool,
        /// The nibble to leave at each address.
        write: Option<u8>,
    },
}

/// What one of /CS, /WR, /RD and DATA does when it is pulled low and let go.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BusWire {
    /// `CS`, `WR`, `RD` or `DATA`.
    pub name: &'static str,
    /// The chip's own pull-up lifts it.
    pub is_pulled_up: bool,
    /// The wires after it in that order that are joined to it, which level shifters hide. `CS` and `RD` may also list `IRQ`.
    pub shorted_to: Vec<&'static str>,
}

impl Instrument {
    /// Sends commands, chained in frames of up to 16. If they start the RC clock, it waits for that.
    pub fn send(&mut self, commands: &[Command]) {
        for chain in commands.chunks(MAX_CHAIN) {
            let codes = self.codes(chain);
            self.queue.push(Step::Commands(&codes), self.bus_time(chain.len()));
        }
        // A test that times its own steps does its own waiting.
        if let Some(time) = self.start_up.after(commands).filter(|_| !self.queue.is_held) {
            self.queue.wait(time);
        }
    }

    /// Sends those of `commands` that the part has.
    pub fn send_supported(&mut self, commands: &[Command]) {
        self.send(&Vec::from_iter(commands.iter().copied().filter(|&command| self.chip().supports(command))));
    }

    pub fn write(&mut self, start: u8, nibbles: &[u8], framing: Framing) {
        self.queue.push(Step::Write { start, nibbles, access: framing.into() }, self.bus_time(nibbles.len()));
    }

    pub fn fill(&mut self, nibble: u8) {
        self.queue.push(Step::Fill(nibble), self.bus_time(self.chip().addresses().len()));
    }

    pub fn read(&mut self, start: u8, count: u8) -> Result<Vec<u8>, RigError> {
        let read = Read { start, count, access: Access::Successive };
        Ok(self.queue.answer(read, self.bus_time(count.into()))?.to_vec())
    }

    pub fn read_all(&mut self) -> Result<RamView, RigError> {
        let addresses = self.chip().addresses();
        self.read(addresses.start, addresses.len() as u8).map(RamView::whole)
    }

    pub fn modify(&mut self, start: u8, nibbles: &[u8]) -> Result<Vec<u8>, RigError> {
        let modify = Modify { start, nibbles, access: Access::Successive };
        Ok(self.queue.answer(modify, self.bus_time(nibbles.len()))?.to_vec())
    }

    /// Runs the steps as one request, and gives an image for each that reads. If none does, they are only queued.
    pub fn access(&mut self, steps: &[RamStep<'_>]) -> Result<Vec<Vec<u8>>, RigError> {
        let (start, count) = (self.chip().addresses().start, self.chip().addresses().len());
        let (busy, mut images) = (self.bus_time(count), Vec::new());
        for &step in steps {
            let queue = &mut self.queue;
            match step {
                RamStep::Write(nibbles, framing) if images.is_empty() => self.write(start, nibbles, framing),
                RamStep::Write(nibbles, framing) => {
                    queue.append(Step::Write { start, nibbles, access: framing.into() }, busy);
                }
                RamStep::Read(framing) => {
                    images.push(queue.ask(Read { start, count: count as u8, access: framing.into() }, busy));
                }
                RamStep::Modify(nibbles, framing) => {
                    images.push(queue.ask(Modify { start, nibbles, access: framing.into() }, busy));
                }
                RamStep::March { descending, write } => {
                    images.push(queue.ask(March { descending, write }, busy))
                }
            }
        }
        if images.is_empty() {
            return Ok(Vec::new());
        }
        let mut answers = self.queue.run()?;
        Ok(images.into_iter().map(|ticket| answers.take(ticket).to_vec()).collect())
    }

    /// Each field is some bits and their count, the highest bit first.
    pub fn send_bits(&mut self, fields: &[(u32, u8)], reads: u8) {
        let count: u32 = fields.iter().map(|&(_, count)| u32::from(count)).sum();
        if count > u32::BITS || fields.iter().any(|&(bits, count)| u64::from(bits) >> count != 0) {
            return self
                .queue
                .fail_later(RigError::misuse("a raw frame takes up to 32 bits, each inside its field"));
        }
        let bits = fields.iter().fold(0, |all: u64, &(bits, count)| all << count | u64::from(bits)) as u32;
        self.queue.push(Step::Raw { bits, count: count as u8, reads }, self.bus_time(4));
    }

    pub fn bus_wires(&mut self) -> Result<Vec<BusWire>, RigError> {
        let mut wires = self.try_bus_wires()?;
        if wires.iter().all(|wire| wire.is_pulled_up && wire.shorted_to.is_empty()) {
            let on_irq = self.bus_pin_on_irq()?;
            wires
                .iter_mut()
                .filter(|wire| Some(wire.name) == on_irq)
                .for_each(|wire| wire.shorted_to.push("IRQ"));
        }
        Ok(wires)
    }

    /// On /IRQ, the usual pulses of /RD would pass for glitches. Those of a slow read are too long for that.
    fn bus_pin_on_irq(&mut self) -> Result<Option<&'static str>, RigError> {
        const PULSE_US: u32 = 100;
        // In pulses. /RD is low for one at a time, and /CS for the eight halves of a nibble's four bits.
        const NEARLY_A_PULSE: f64 = 0.9;
        const NEARLY_A_NIBBLE: f64 = 7.0;
        if !self.file().reaches(Feature::Irq) || !self.file().reaches(Feature::Read) {
            return Ok(None);
        }
        let (access, window) = (Access::Rushed { pulse_ns: 1_000 * PULSE_US }, Duration::from_millis(2));
        self.arm(&[], Outputs::Irq, 0, window);
        self.queue.is_held = true;
        self.queue.wait(COMMAND_DELAY);
        let _nibble = self.queue.ask(Read { start: self.chip().addresses().start, count: 1, access }, window);
        let collected = self.collect(Outputs::Irq, 2 * window);
        self.queue.is_held = false;
        let Some([irq]) = collected? else { return Ok(None) };
        let lows_us =
            Vec::from_iter(irq.falls_s().zip(irq.rises_s()).map(|(fall, rise)| 1e6 * (rise - fall)));
        let lasting = |pulses: f64| lows_us.iter().filter(|&&us| us > pulses * f64::from(PULSE_US)).count();
        Ok(match (lasting(NEARLY_A_PULSE), lasting(NEARLY_A_NIBBLE)) {
            (4, 0) => Some("RD"),
            (1, 1) => Some("CS"),
            _ => None,
        })
    }

    /// Behind level shifters only the supply current shows a pull-up.
    fn try_bus_wires(&mut self) -> Result<Vec<BusWire>, RigError> {
        if self.has(Fitting::LevelShifters) {
            let wire =
                |(name, ua)| BusWire { name, is_pulled_up: ua > LEAST_PULL_UP_UA, shorted_to: Vec::new() };
            return Ok(self.pull_up_currents_ua()?.into_iter().map(wire).collect());
        }
        let (pins, found) = (self.bus_pins(), self.try_pull_ups()?);
        let drags = |one: BusPin, other: BusPin| found[one as usize].followers & (1 << other as u8) != 0;
        let wire = |(index, &(pin, name)): (usize, &(BusPin, &'static str))| {
            // A pin that is held low seems to follow every other, so a short must show both ways.
            let joined =
                pins[index + 1..].iter().filter(|&&(other, _)| drags(pin, other) && drags(other, pin));
            let is_pulled_up = found[pin as usize].rise_us.is_some();
            BusWire { name, is_pulled_up, shorted_to: joined.map(|&(_, name)| name).collect() }
        };
        Ok(pins.iter().enumerate().map(wire).collect())
    }

    /// False for a chip that lives off its inputs. Behind level shifters, the current of its pull-ups shows that.
    pub fn has_own_supply(&mut self) -> Result<bool, RigError> {
        /// Three of the weakest pull-ups drain 220 nF in this time.
        const HOLD_US: u16 = 30_000;
        if self.has(Fitting::LevelShifters) {
            return Ok(true);
        }
        self.queue.answer(OwnSupply { hold_us: HOLD_US }, Duration::from_micros(HOLD_US.into()))
    }

    pub(super) fn try_pull_ups(&mut self) -> Result<[PullUp; 4], RigError> {
        self.queue.answer(PullUps, Duration::from_millis(2))
    }

    /// The bus pins that the part has and that are wired, with their names.
    pub(super) fn bus_pins(&self) -> Vec<(BusPin, &'static str)> {
        let pins = BusPin::ALL.into_iter().zip(["CS", "WR", "RD", "DATA"]);
        pins.filter(|&(pin, _)| pin != BusPin::Rd || self.file().reaches(Feature::Read)).collect()
    }

    pub(super) fn codes(&mut self, commands: &[Command]) -> Vec<u8> {
        if let Some(command) = commands.iter().find(|&&command| !self.chip().supports(command)) {
            let fault = RigError::misuse(format_args!("the {} has no command {command:?}", self.chip().name));
            self.queue.fail_later(fault);
        }
        commands.iter().map(|command| command.code()).collect()
    }

    /// More than enough for so many commands or single accesses: each has under 25 bits on /WR and 5 on /RD.
    pub(super) fn bus_time(&self, accesses: usize) -> Duration {
        let (write_ns, read_ns) = self.chip().least_pulses_ns(self.file().vdd_v);
        Duration::from_nanos(u64::from(2 * (25 * write_ns + 5 * read_ns)) * accesses as u64)
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::running;
    use super::*;

    #[test]
    fn each_step_that_reads_gives_its_own_image() {
        let mut instrument = running("sim", "VK1128C", None, &[]);
        instrument.fill(0x3);
        let steps = [
            RamStep::Modify(&[0x9; 32], Framing::Single),
            RamStep::March { descending: true, write: Some(0x6) },
            RamStep::Write(&[0xC], Framing::Successive),
            RamStep::Read(Framing::Successive),
        ];
        let images = instrument.access(&steps).unwrap();
        assert_eq!(
            Vec::from_iter(images.iter().map(|image| [image[0], image[31]])),
            [[3, 3], [9, 9], [12, 6]]
        );
    }

    #[test]
    fn a_wire_that_is_held_low_is_not_taken_for_a_short() {
        let wires = |fault| running("sim", "VK1024B", None, &[fault]).bus_wires().unwrap();
        let summary =
            |wires: Vec<BusWire>| Vec::from_iter(wires.into_iter().map(|w| (w.is_pulled_up, w.shorted_to)));
        assert_eq!(
            summary(wires("short:pins=WR+DATA")),
            [(true, vec![]), (true, vec!["DATA"]), (true, vec![])]
        );
        assert_eq!(summary(wires("short:pins=WR+VSS")), [(true, vec![]), (false, vec![]), (true, vec![])]);
    }
}
