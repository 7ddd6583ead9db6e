//! The steps that reach the chip's RAM.

use segrig_driver::Timing;
use segrig_link::{Access, March, Modify, Nibbles, Read, Refusal};

use crate::Board;
use crate::socket::{Chip, refusal};

const WRITE_ID: u32 = 0b101;
const READ_ID: u32 = 0b110;

pub struct Ram<'a, B> {
    pub chip: Chip<'a, B>,
}

impl<B: Board> Ram<'_, B> {
    pub fn write(&mut self, start: u8, nibbles: &[u8], access: Access) -> Result<(), Refusal> {
        self.check(start, nibbles.len())?;
        match access {
            Access::Successive => self.chip.write(start, nibbles),
            Access::Single => {
                nibbles.iter().zip(start..).try_for_each(|(&nibble, at)| self.chip.write(at, &[nibble]))
            }
            Access::Rushed { pulse_ns } => {
                let (head, count) = self.head(WRITE_ID, start);
                self.chip.raw_frame(|frame| {
                    frame.write_bits(head, count)?;
                    frame.set_timing(Timing::new(pulse_ns, pulse_ns));
                    nibbles.iter().try_for_each(|&nibble| frame.write_nibble(nibble))
                })
            }
        }
        .map_err(refusal)
    }

    pub fn read(&mut self, Read { start, count, access }: Read) -> Result<Nibbles, Refusal> {
        self.check(start, count.into())?;
        let mut nibbles = zeros(count.into())?;
        match access {
            Access::Successive => self.chip.read(start, &mut nibbles),
            Access::Single => {
                nibbles.chunks_mut(1).zip(start..).try_for_each(|(nibble, at)| self.chip.read(at, nibble))
            }
            Access::Rushed { pulse_ns } => {
                let (head, count) = self.head(READ_ID, start);
                self.chip.raw_frame(|frame| {
                    frame.write_bits(head, count)?;
                    frame.set_timing(Timing::new(pulse_ns, pulse_ns));
                    nibbles.iter_mut().try_for_each(|nibble| frame.read_nibble().map(|read| *nibble = read))
                })
            }
        }
        .map_err(refusal)?;
        Ok(nibbles)
    }

    pub fn modify(&mut self, Modify { start, nibbles, access }: Modify<'_>) -> Result<Nibbles, Refusal> {
        let count = nibbles.len();
        self.check(start, count)?;
        if nibbles.iter().any(|&nibble| nibble > 0xF) {
            return Err(Refusal::OutOfRange);
        }
        let mut nibbles = Nibbles::from_slice(nibbles).map_err(|_| Refusal::NotOnPart)?;
        let mut swap = |address: u8, old| core::mem::replace(&mut nibbles[usize::from(address - start)], old);
        match access {
            Access::Successive => self.chip.modify(start, count, swap),
            Access::Single => (start..).take(count).try_for_each(|at| self.chip.modify(at, 1, &mut swap)),
            Access::Rushed { .. } => return Err(Refusal::OutOfRange),
        }
        .map_err(refusal)?;
        Ok(nibbles)
    }

    pub fn march(&mut self, March { descending, write }: March) -> Result<Nibbles, Refusal> {
        let addresses = self.chip.part().addresses();
        let mut seen = zeros(addresses.len())?;
        for step in 0..addresses.len() {
            let index = if descending { addresses.len() - 1 - step } else { step };
            let address = addresses.start + index as u8;
            self.chip.read(address, &mut seen[index..=index]).map_err(refusal)?;
            if let Some(nibble) = write {
                self.chip.write(address, &[nibble]).map_err(refusal)?;
            }
        }
        Ok(seen)
    }

    /// Checks the whole span first, so that a refusal leaves no half-done access.
    fn check(&self, start: u8, count: usize) -> Result<(), Refusal> {
        let addresses = self.chip.part().addresses();
        let fits = addresses.contains(&start) && count <= usize::from(addresses.end - start);
        if fits { Ok(()) } else { Err(Refusal::NotOnPart) }
    }

    fn head(&self, id: u32, start: u8) -> (u32, u8) {
        (id << self.chip.part().address_bits() | u32::from(start), 3 + self.chip.part().address_bits())
    }
}

fn zeros(count: usize) -> Result<Nibbles, Refusal> {
    let mut nibbles = Nibbles::new();
    nibbles.resize(count, 0).map_err(|_| Refusal::NotOnPart)?;
    Ok(nibbles)
}
