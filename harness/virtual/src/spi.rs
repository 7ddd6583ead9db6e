//! An SPI peripheral with SCK on /WR and MOSI on DATA.

use std::convert::Infallible;

use embedded_hal::spi::{self, ErrorType, Mode, Operation, Phase, Polarity, SpiBus as _};
use segrig_model::mask::{CS, DATA, WR};

use crate::board::{Pad, Shared};

/// MOSI follows the edge that shifts it out by this long.
const OUTPUT_DELAY_NS: u64 = 20;

/// An `SpiBus` with SCK on /WR, and MOSI and MISO on DATA. It sends the high bit first, and never fails.
#[derive(Debug)]
pub struct SpiBus {
    board: Shared,
    mode: Mode,
    half_period_ns: u64,
}

impl SpiBus {
    pub(crate) fn new(board: &Shared, mode: Mode, hz: u32) -> Self {
        board.lock().set_at_once(WR, Pad::Driven(mode.polarity == Polarity::IdleHigh));
        Self { board: board.clone(), mode, half_period_ns: 500_000_000_u64.div_ceil(hz.max(1).into()) }
    }

    fn exchange(&self, byte: u8) -> u8 {
        let (mut board, idle) = (self.board.lock(), self.mode.polarity == Polarity::IdleHigh);
        // SCK stands here while a bit is shifted out, and leaves on the edge that the bit is meant for.
        let shifting = idle == (self.mode.phase == Phase::CaptureOnFirstTransition);
        let delay_ns = OUTPUT_DELAY_NS.min(self.half_period_ns / 2);
        let mut received = 0;
        for bit in (0..8).rev() {
            board.set_at_once(WR, Pad::Driven(shifting));
            board.wait(delay_ns);
            board.set_at_once(DATA, Pad::Driven(byte >> bit & 1 == 1));
            board.wait(self.half_period_ns - delay_ns);
            board.set_at_once(WR, Pad::Driven(!shifting));
            received |= u8::from(board.is_high(DATA)) << bit;
            board.wait(self.half_period_ns);
        }
        board.set_at_once(WR, Pad::Driven(idle));
        received
    }
}

impl ErrorType for SpiBus {
    type Error = Infallible;
}

impl spi::SpiBus for SpiBus {
    fn read(&mut self, words: &mut [u8]) -> Result<(), Infallible> {
        self.transfer(words, &[])
    }

    fn write(&mut self, words: &[u8]) -> Result<(), Infallible> {
        self.transfer(&mut [], words)
    }

    fn transfer(&mut self, read: &mut [u8], write: &[u8]) -> Result<(), Infallible> {
        for index in 0..read.len().max(write.len()) {
            let received = self.exchange(write.get(index).copied().unwrap_or(0));
            if let Some(word) = read.get_mut(index) {
                *word = received;
            }
        }
        Ok(())
    }

    fn transfer_in_place(&mut self, words: &mut [u8]) -> Result<(), Infallible> {
        words.iter_mut().for_each(|word| *word = self.exchange(*word));
        Ok(())
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

/// An `SpiDevice`: an [`SpiBus`] that also moves /CS, with half a period of SCK on each side of its edges.
#[derive(Debug)]
pub struct SpiDevice(pub(crate) SpiBus);

impl SpiDevice {
    fn set_cs(&self, is_high: bool) {
        let mut board = self.0.board.lock();
        board.wait(self.0.half_period_ns);
        board.set_at_once(CS, Pad::Driven(is_high));
        board.wait(self.0.half_period_ns);
    }
}

impl ErrorType for SpiDevice {
    type Error = Infallible;
}

impl spi::SpiDevice for SpiDevice {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), Infallible> {
        self.set_cs(false);
        for operation in operations {
            match operation {
                Operation::Read(words) => self.0.read(words)?,
                Operation::Write(words) => self.0.write(words)?,
                Operation::Transfer(read, write) => self.0.transfer(read, write)?,
                Operation::TransferInPlace(words) => self.0.transfer_in_place(words)?,
                Operation::DelayNs(ns) => self.0.board.lock().wait((*ns).into()),
            }
        }
        self.set_cs(true);
        Ok(())
    }
}
