//! DMA (2.5), for word transfers from a PIO FIFO into RAM.

use super::{Soc, pio};

pub const BASE: u32 = 0x5000_0000;

const CHANNELS: usize = 12;
/// Enabled, words, a fixed source and a rising destination.
const FIFO_TO_RAM: u32 = 1 | 2 << 2 | 1 << 5;
const BUSY: u32 = 1 << 24;

#[derive(Clone, Copy, Default)]
struct Channel {
    from: u32,
    to: u32,
    reload: u32,
    left: u32,
    /// The state machine that paces it, while it is busy.
    machine: Option<usize>,
}

#[derive(Default)]
pub struct Dma([Channel; CHANNELS]);

impl Soc {
    /// Empties a state machine's FIFO, if a channel waits for it.
    pub(super) fn serve_dma(&mut self, machine: usize) {
        while let Some(index) = self.dma.0.iter().position(|channel| channel.machine == Some(machine))
            && let Some(word) = self.pio.pop(machine)
        {
            let channel = &mut self.dma.0[index];
            let to = channel.to;
            (channel.to, channel.left) = (to + 4, channel.left - 1);
            channel.machine = channel.machine.filter(|_| channel.left > 0);
            match self.sram_mut(to, 4) {
                Some(memory) => memory.copy_from_slice(&word.to_le_bytes()),
                None => self.complain("DMA wrote outside the RAM"),
            }
        }
    }

    pub(super) fn read_dma(&mut self, offset: u32) -> Option<u32> {
        self.catch_up();
        if offset == 0x444 {
            return Some(0);
        }
        let channel = self.dma.0.get(offset as usize / 0x40)?;
        match offset % 0x40 {
            0x08 => Some(channel.left),
            0x0C => Some(if channel.machine.is_some() { BUSY } else { 0 }),
            _ => None,
        }
    }

    pub(super) fn write_dma(&mut self, offset: u32, value: u32) -> Option<()> {
        self.catch_up();
        match offset {
            0x444 => (0..CHANNELS)
                .filter(|index| value >> index & 1 == 1)
                .for_each(|index| self.dma.0[index].machine = None),
            // The request counters, which never run ahead here.
            0x800..0xB00 if offset.is_multiple_of(0x40) => {}
            _ => {
                let index = offset / 0x40;
                let channel =
                    self.dma.0.get_mut(index as usize).filter(|channel| channel.machine.is_none())?;
                match offset % 0x40 {
                    0x00 => channel.from = value,
                    0x04 => channel.to = value,
                    0x08 => channel.reload = value,
                    0x0C => {
                        // DREQ_PIO0_RX0 to 3, and DREQ_PIO1_RX0 to 3.
                        let (base, machine) = match value >> 15 & 0x3F {
                            request @ 4..8 => (pio::PIO0, request - 4),
                            request @ 12..16 => (pio::PIO1, request - 8),
                            _ => return None,
                        };
                        let is_modelled = value & 0x7FFF == FIFO_TO_RAM | index << 11
                            && channel.from == base + pio::RX_FIFOS + 4 * (machine % 4)
                            && channel.reload > 0;
                        (channel.left, channel.machine) =
                            (channel.reload, Some(is_modelled.then_some(machine as usize)?));
                        self.serve_dma(machine as usize);
                    }
                    _ => return None,
                }
            }
        }
        Some(())
    }
}
