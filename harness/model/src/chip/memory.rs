//! The display RAM and its address decoder.

use std::ops::Range;

use fastrand::Rng;

use crate::Specimen;
use crate::fault::{Cell, Effect, Fault};

pub struct Memory {
    cells: [u8; 128],
    addresses: Range<u8>,
    folds: bool,
    /// It takes no write.
    pub is_locked: bool,
    faults: Vec<Fault>,
}

impl Memory {
    pub fn new(specimen: &Specimen, faults: &[Fault]) -> Self {
        let (addresses, folds) = (specimen.part.addresses(), specimen.open.address_folds);
        Self { cells: [0; 128], addresses, folds, is_locked: false, faults: faults.to_vec() }
    }

    pub fn scramble(&mut self, rng: &mut Rng) {
        self.cells = std::array::from_fn(|_| rng.u8(..16));
    }

    pub fn clear(&mut self) {
        self.cells.fill(0);
    }

    /// What the glass shows, which bypasses the address decoder.
    pub fn shown(&self, address: u8) -> u8 {
        self.faults.iter().fold(self.cells[usize::from(address)], |nibble, fault| match *fault {
            Fault::StuckBit { cell, value } if cell.address == address => with_bit(nibble, cell.bit, value),
            _ => nibble,
        })
    }

    pub fn read(&self, address: u8) -> u8 {
        self.decode(address).map_or(0, |row| self.shown(row))
    }

    pub fn write(&mut self, address: u8, nibble: u8) {
        let Some(row) = self.decode(address).filter(|_| !self.is_locked) else { return };
        self.store(row, nibble);
        for index in 0..self.faults.len() {
            if let Fault::AddressDouble { address, other } = self.faults[index]
                && address == row
            {
                self.store(other, nibble);
            }
        }
    }

    fn decode(&self, address: u8) -> Option<u8> {
        let row = self.faults.iter().fold(address, |row, fault| match *fault {
            Fault::AddressAlias { address, other } | Fault::AddressSwap { address, other }
                if row == address =>
            {
                other
            }
            Fault::AddressSwap { address, other } if row == other => address,
            Fault::AddressLine { bit, value } => with_bit(row, bit, value),
            _ => row,
        });
        if self.addresses.contains(&row) {
            return Some(row);
        }
        self.folds.then(|| self.addresses.start + row % self.addresses.len() as u8)
    }

    fn store(&mut self, row: u8, nibble: u8) {
        let old = self.cells[usize::from(row)];
        let new = self.faults.iter().fold(nibble, |new, fault| match *fault {
            Fault::Transition { cell, to } if cell.address == row && bit(old, cell) != to => {
                with_bit(new, cell.bit, !to)
            }
            _ => new,
        });
        self.cells[usize::from(row)] = new;
        for fault in &self.faults {
            if let Fault::Coupling { aggressor, victim, rising, effect } = *fault
                && aggressor.address == row
                && (bit(old, aggressor), bit(new, aggressor)) == (!rising, rising)
            {
                let upset = &mut self.cells[usize::from(victim.address)];
                let level =
                    if effect == Effect::Invert { !bit(*upset, victim) } else { effect == Effect::Set };
                *upset = with_bit(*upset, victim.bit, level);
            }
        }
    }
}

fn bit(nibble: u8, cell: Cell) -> bool {
    nibble >> cell.bit & 1 == 1
}

pub fn with_bit(word: u8, bit: u8, level: bool) -> u8 {
    word & !(1 << bit) | u8::from(level) << bit
}
