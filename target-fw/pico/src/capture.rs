//! Edge timestamps: a PIO state machine for each pin (3), and a DMA channel that empties its FIFO
//! into RAM (2.5). The processor takes no part, so a capture goes on while it drives the bus.
//!
//! Channels 0 to 3 are PIO0's machines, and 4 to 7 PIO1's. Each has the DMA channel of its own number.

use core::sync::atomic::{AtomicU32, Ordering};

use rp2040_hal::pac;
use segrig_core::channel::{GPIOS, slots};

const CHANNELS: usize = GPIOS.len();
const MACHINES: usize = 4;

/// DREQ_PIO0_RX0 and DREQ_PIO1_RX0; the other machines follow each.
const FIRST_REQUESTS: [u8; 2] = [4, 12];

/// `mov x, !null` and `jmp 0`.
const FILL_COUNTER: u16 = 0xA02B;
const JUMP_TO_START: u16 = 0x0000;

const _: () = assert!(2_000_000_000 / crate::SYSTEM_HZ == segrig_link::TICK_NS);

/// Where each channel's stamps begin, and where the last one's end.
const STARTS: [usize; CHANNELS + 1] = {
    let (mut starts, mut channel) = ([0; CHANNELS + 1], 0);
    while channel < CHANNELS {
        starts[channel + 1] = starts[channel] + slots(channel);
        channel += 1;
    }
    starts
};

static STAMPS: [AtomicU32; STARTS[CHANNELS]] = [const { AtomicU32::new(0) }; STARTS[CHANNELS]];

pub struct Capture {
    pio0: pac::PIO0,
    pio1: pac::PIO1,
    dma: pac::DMA,
}

// SAFETY, for every raw write below: each value is a pin, a channel's bit, an instruction or a count
// that its field takes, and DMA writes only into `STAMPS`, which is static and read atomically.
impl Capture {
    pub fn new(pio0: pac::PIO0, pio1: pac::PIO1, dma: pac::DMA) -> Self {
        let capture = Self { pio0, pio1, dma };
        let program = pio::pio_file!("src/timestamp.pio", select_program("timestamp")).program;
        for pio in capture.blocks() {
            for (slot, &instruction) in program.code.iter().enumerate() {
                pio.instr_mem(slot).write(|w| unsafe { w.bits(instruction.into()) });
            }
        }
        for (channel, pin) in GPIOS.into_iter().enumerate() {
            let (pio, machine) = capture.machine(channel);
            pio.sm(machine).sm_execctrl().write(|w| unsafe { w.jmp_pin().bits(pin) });
            pio.sm(machine).sm_shiftctrl().write(|w| w.autopush().set_bit().fjoin_rx().set_bit());
        }
        capture
    }

    fn blocks(&self) -> [&pac::pio0::RegisterBlock; 2] {
        [&self.pio0, &self.pio1]
    }

    fn machine(&self, channel: usize) -> (&pac::pio0::RegisterBlock, usize) {
        (self.blocks()[channel / MACHINES], channel % MACHINES)
    }

    pub fn reset(&self, channel: usize) {
        let ((pio, machine), dma) = (self.machine(channel), self.dma.ch(channel));
        let bit = 1 << machine;
        self.stop(channel);
        self.dma.chan_abort().write(|w| unsafe { w.bits(1 << channel) });
        while dma.ch_ctrl_trig().read().busy().bit() {}

        // A restart clears a stalled push, which would otherwise land in the emptied FIFO.
        pio.ctrl().modify(|_, w| unsafe { w.sm_restart().bits(bit) });
        for instruction in [FILL_COUNTER, JUMP_TO_START] {
            pio.sm(machine).sm_instr().write(|w| unsafe { w.bits(instruction.into()) });
        }
        while pio.fstat().read().rxempty().bits() & bit == 0 {
            pio.rxf(machine).read();
        }
        pio.fdebug().write(|w| unsafe { w.rxstall().bits(bit) });

        // Requests that were counted for words now gone would make the channel read an empty FIFO.
        self.clear_request_count(channel);
        dma.ch_read_addr().write(|w| unsafe { w.bits(pio.rxf(machine).as_ptr() as u32) });
        dma.ch_write_addr().write(|w| unsafe { w.bits(STAMPS[STARTS[channel]..].as_ptr() as u32) });
        dma.ch_trans_count().write(|w| unsafe { w.bits(slots(channel) as u32) });
        let request = FIRST_REQUESTS[channel / MACHINES] + machine as u8;
        dma.ch_ctrl_trig().write(|w| {
            // Chaining to itself means no chaining.
            unsafe { w.treq_sel().bits(request).chain_to().bits(channel as u8) };
            w.data_size().size_word().incr_write().set_bit().en().set_bit()
        });
    }

    fn clear_request_count(&self, channel: usize) {
        // CHx_DBG_CTDREQ, 0x40 apart: any write clears the count and restarts the handshake.
        unsafe { self.dma.ch0_dbg_ctdreq().as_ptr().byte_add(0x40 * channel).write_volatile(0x3F) };
    }

    pub fn start(&self, channels: u32) {
        for (pio, machines) in self.blocks().into_iter().zip([channels & 0xF, channels >> MACHINES]) {
            pio.ctrl().modify(|r, w| unsafe { w.sm_enable().bits(r.sm_enable().bits() | machines as u8) });
        }
    }

    pub fn stop(&self, channel: usize) {
        let (pio, machine) = self.machine(channel);
        pio.ctrl().modify(|r, w| unsafe { w.sm_enable().bits(r.sm_enable().bits() & !(1 << machine)) });
    }

    /// From the transfer count, which falls only once a write has landed.
    pub fn stamps(&self, channel: usize) -> usize {
        slots(channel).saturating_sub(self.dma.ch(channel).ch_trans_count().read().bits() as usize)
    }

    pub fn stamp(&self, channel: usize, index: usize) -> u32 {
        !STAMPS[STARTS[channel] + index].load(Ordering::Acquire)
    }

    pub fn stalled(&self, channel: usize) -> bool {
        let (pio, machine) = self.machine(channel);
        pio.fdebug().read().rxstall().bits() & 1 << machine != 0
    }
}
