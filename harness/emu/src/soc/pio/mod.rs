//! PIO0 and PIO1 (3), as one block of eight machines. It runs only when somebody looks, over the edges that
//! came meanwhile.

mod machine;

use std::collections::VecDeque;

use super::Soc;
use machine::Machine;

pub const PIO0: u32 = 0x5020_0000;
pub const PIO1: u32 = 0x5030_0000;
pub const RX_FIFOS: u32 = 0x20;

const SYNCHRONISER_CYCLES: u64 = 2;

#[derive(Default)]
pub struct Pio {
    programs: [[u16; 32]; 2],
    machines: [Machine; 8],
    enabled: u32,
    /// How far it has run, and its inputs then.
    cycle: u64,
    pins: u32,
    /// Input changes that are still in the synchroniser.
    arriving: VecDeque<(u64, u32)>,
}

impl Pio {
    pub fn pop(&mut self, machine: usize) -> Option<u32> {
        self.machines[machine].fifo.pop_front()
    }

    fn running(&self) -> impl Iterator<Item = usize> + use<> {
        let enabled = self.enabled;
        (0..8).filter(move |machine| enabled >> machine & 1 == 1)
    }

    fn mask(&self, first: usize, has: impl Fn(&Machine) -> bool) -> u32 {
        (0..4).filter(|&machine| has(&self.machines[first + machine])).map(|machine| 1 << machine).sum()
    }

    pub fn reset(&mut self, base: u32) {
        let first = first_machine(base);
        self.machines[first..first + 4].fill(Machine::default());
        (self.programs[first / 4], self.enabled) = ([0; 32], self.enabled & !(0xF << first));
    }
}

fn first_machine(base: u32) -> usize {
    if base == PIO0 { 0 } else { 4 }
}

impl Soc {
    pub(super) fn catch_up(&mut self) {
        let now = self.now_ns();
        let edges: Vec<_> = self.rig.take_edges(now).collect();
        for (at_ns, pins) in edges {
            self.pio.arriving.push_back((self.cycle_at(at_ns) + SYNCHRONISER_CYCLES, pins));
        }
        while let Some(&(cycle, pins)) = self.pio.arriving.front().filter(|(cycle, _)| *cycle <= self.cycles)
        {
            self.pio.arriving.pop_front();
            self.run_pio_to(cycle);
            self.pio.pins = pins;
        }
        self.run_pio_to(self.cycles);
    }

    fn run_pio_to(&mut self, end: u64) {
        let pins = self.pio.pins & self.gpio.readable;
        for index in self.pio.running() {
            let mut cycle = self.pio.cycle;
            while cycle < end {
                let Ok(used) = self.pio.machines[index].run(&self.pio.programs[index / 4], pins, end - cycle)
                else {
                    self.complain("a PIO instruction or setting is not modelled");
                    break;
                };
                cycle += used;
                self.serve_dma(index);
            }
        }
        self.pio.cycle = self.pio.cycle.max(end);
    }

    pub(super) fn watch_captured_pins(&mut self) {
        let (now, pio) = (self.now_ns(), &mut self.pio);
        let before = pio.arriving.back().map_or(pio.pins, |last| last.1);
        self.rig.watch(now, pio.running().fold(0, |pins, index| pins | 1 << pio.machines[index].jump_pin()));
        // Pins that nobody watched have been steady for long enough.
        let changed = before ^ self.rig.levels(now);
        pio.pins ^= changed;
        pio.arriving.iter_mut().for_each(|(_, pins)| *pins ^= changed);
    }

    pub(super) fn read_pio(&mut self, base: u32, offset: u32) -> Option<u32> {
        let first = first_machine(base);
        self.catch_up();
        match offset {
            0x00 => Some(self.pio.enabled >> first & 0xF),
            0x04 => Some(self.pio.mask(first, |machine| machine.fifo.is_empty()) << 8),
            0x08 => Some(self.pio.mask(first, |machine| machine.stalled)),
            RX_FIFOS..0x30 => self.pio.pop(first + (offset - RX_FIFOS) as usize / 4),
            _ => None,
        }
    }

    pub(super) fn write_pio(&mut self, base: u32, offset: u32, value: u32) -> Option<()> {
        let first = first_machine(base);
        self.catch_up();
        let pio = &mut self.pio;
        match offset {
            // A restart clears only state that these instructions do not have.
            0x00 => {
                pio.enabled = pio.enabled & !(0xF << first) | (value & 0xF) << first;
                self.watch_captured_pins();
            }
            0x08 => (0..4).for_each(|index| pio.machines[first + index].stalled &= value >> index & 1 == 0),
            0x48..0xC8 => pio.programs[first / 4][(offset as usize - 0x48) / 4] = value as u16,
            0xC8..0x128 => {
                let machine = &mut pio.machines[first + (offset as usize - 0xC8) / 0x18];
                match (offset - 0xC8) % 0x18 {
                    0x04 => machine.execution = value,
                    0x08 => machine.shifting = value,
                    0x10 => machine.force(value as u16, pio.pins).ok()?,
                    _ => return None,
                }
            }
            _ => return None,
        }
        Some(())
    }
}
