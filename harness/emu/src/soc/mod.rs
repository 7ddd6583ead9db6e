//! The RP2040 around its processor: memory, resets and the address map. Section numbers are those of
//! its datasheet. A register access gives `None` where nothing is modelled.

mod adc;
mod clocks;
mod dma;
mod gpio;
mod pio;
mod timer;
mod uart;
mod watchdog;

use segrig_model::Rig;

pub use uart::Wire;

pub const FLASH_BYTES: usize = 2 << 20;
const FLASH: u32 = 0x1000_0000;
const SRAM: u32 = 0x2000_0000;
const SRAM_BYTES: usize = 264 << 10;

const SSI: u32 = 0x1800_0000;
const SYSINFO: u32 = 0x4000_0000;
const RESETS: u32 = 0x4000_C000;
const PADS_QSPI: u32 = 0x4002_0000;
const ROSC: u32 = 0x4006_0000;
const TBMAN: u32 = 0x4006_C000;

/// Each block's bit in RESETS (2.14.3).
const RESET_BITS: [(u32, u32); 13] = [
    (adc::BASE, 0),
    (dma::BASE, 2),
    (gpio::IO_BASE, 5),
    (gpio::PADS_BASE, 8),
    (PADS_QSPI, 9),
    (pio::PIO0, 10),
    (pio::PIO1, 11),
    (clocks::PLL_SYS, 12),
    (clocks::PLL_USB, 13),
    (SYSINFO, 19),
    (TBMAN, 20),
    (timer::BASE, 21),
    (uart::BASE, 22),
];
const ALL_RESETS: u32 = 0x1FF_FFFF;

pub struct Soc {
    pub rig: Rig,
    pub wire: Wire,
    pub flash: Vec<u8>,
    pub flash_is_mapped: bool,
    /// A byte that programming cannot change.
    pub worn_flash_byte: Option<usize>,
    pub cycles: u64,
    /// The processor stops here, so that timers are looked at.
    pub pause_cycle: u64,
    pub complaints: Vec<String>,
    rom: Vec<u8>,
    sram: Vec<u8>,
    rng: fastrand::Rng,
    in_reset: u32,
    clocks: clocks::Clocks,
    gpio: gpio::Gpio,
    uart: uart::Uart,
    timer: timer::Timer,
    systick: timer::SysTick,
    watchdog: watchdog::Watchdog,
    pio: pio::Pio,
    dma: dma::Dma,
    adc: adc::Adc,
}

impl Soc {
    pub fn new(rom: Vec<u8>, rig: Rig, wire: Wire, seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut soc = Self {
            rig,
            wire,
            flash: vec![0xFF; FLASH_BYTES],
            flash_is_mapped: false,
            worn_flash_byte: None,
            cycles: 0,
            pause_cycle: 0,
            complaints: Vec::new(),
            rom,
            // RAM does not start at zero.
            sram: std::iter::repeat_with(|| rng.u8(..)).take(SRAM_BYTES).collect(),
            rng,
            in_reset: ALL_RESETS,
            clocks: Default::default(),
            gpio: Default::default(),
            uart: Default::default(),
            timer: Default::default(),
            systick: Default::default(),
            watchdog: Default::default(),
            pio: Default::default(),
            dma: Default::default(),
            adc: Default::default(),
        };
        soc.reset_chip();
        soc
    }

    /// As power-on and the RUN pin do.
    pub fn reset_chip(&mut self) {
        self.watchdog = Default::default();
        self.reset_all_but_watchdog();
    }

    pub fn reset_all_but_watchdog(&mut self) {
        self.reset_clocks();
        (self.gpio, self.systick, self.flash_is_mapped, self.in_reset) =
            (Default::default(), Default::default(), false, 0);
        self.set_resets(ALL_RESETS);
    }

    /// The boot ROM takes the flash's pins and the timer out of reset.
    pub fn release_boot_peripherals(&mut self) {
        self.set_resets(self.in_reset & !(1 << 6 | 1 << 9 | 1 << 21));
    }

    fn set_resets(&mut self, held: u32) {
        self.catch_up();
        let entering = held & !std::mem::replace(&mut self.in_reset, held);
        for (base, _) in RESET_BITS.into_iter().filter(|(_, bit)| entering >> bit & 1 == 1) {
            match base {
                adc::BASE => self.adc = Default::default(),
                dma::BASE => self.dma = Default::default(),
                gpio::IO_BASE | gpio::PADS_BASE => self.reset_pins(base),
                pio::PIO0 | pio::PIO1 => self.pio.reset(base),
                clocks::PLL_SYS | clocks::PLL_USB => self.reset_pll(base),
                timer::BASE => self.timer = timer::Timer::starting_at(self.now_ns()),
                uart::BASE => self.uart = Default::default(),
                _ => {}
            }
        }
        self.watch_captured_pins();
    }

    pub fn complain(&mut self, complaint: impl Into<String>) {
        let complaint = complaint.into();
        if self.complaints.len() < 16 && !self.complaints.contains(&complaint) {
            self.complaints.push(complaint);
        }
    }

    /// Lets the processor run to `end_ns`, or to the first alarm or watchdog time-out before it.
    pub fn plan_pause(&mut self, end_ns: u64) {
        self.pause_cycle = u64::MAX;
        self.pause_by(end_ns.min(self.timer.alarm_ns).min(self.watchdog.bites_ns));
    }

    fn pause_by(&mut self, ns: u64) {
        self.pause_cycle = self.pause_cycle.min(self.cycle_at(ns).max(self.cycles + 1));
    }

    pub fn skip_to_pause(&mut self) {
        self.cycles = self.cycles.max(self.pause_cycle);
    }

    pub fn sram_mut(&mut self, address: u32, length: usize) -> Option<&mut [u8]> {
        self.sram.get_mut(address.checked_sub(SRAM)? as usize..)?.get_mut(..length)
    }

    #[inline]
    pub fn read(&mut self, address: u32) -> Option<u32> {
        let word = |memory: &[u8], base: u32| {
            Some(u32::from_le_bytes(*memory.get((address - base) as usize..)?.first_chunk()?))
        };
        match address >> 24 {
            _ if !address.is_multiple_of(4) => None,
            0x20 => word(&self.sram, SRAM),
            0x10 if self.flash_is_mapped => word(&self.flash, FLASH),
            0xD0 => self.read_sio(address & 0xFFF),
            0xE0 => self.read_systick(address),
            0x00 => word(&self.rom, 0),
            _ => self.read_peripheral(address),
        }
    }

    #[inline]
    pub fn write(&mut self, address: u32, value: u32) -> Option<()> {
        match address >> 24 {
            _ if !address.is_multiple_of(4) => None,
            0x20 => self.sram_mut(address, 4).map(|memory| memory.copy_from_slice(&value.to_le_bytes())),
            0xD0 => self.write_sio(address & 0xFFF, value),
            0xE0 => self.write_systick(address, value),
            _ => self.write_peripheral(address, value),
        }
    }

    /// The block's base and the register's offset, without the bits of an atomic alias (2.1.2).
    fn locate(&mut self, address: u32) -> (u32, u32) {
        let base = address & !0x3FFF;
        if RESET_BITS.iter().any(|&(block, bit)| block == base && self.in_reset >> bit & 1 == 1) {
            self.complain(format!("an access to {address:#010x}, whose block is held in reset"));
        }
        (base, address & 0xFFF)
    }

    fn read_peripheral(&mut self, address: u32) -> Option<u32> {
        match self.locate(address) {
            (timer::BASE, offset) => self.read_timer(offset),
            (uart::BASE, offset) => self.read_uart(offset),
            (dma::BASE, offset) => self.read_dma(offset),
            (base @ (pio::PIO0 | pio::PIO1), offset) => self.read_pio(base, offset),
            (adc::BASE, offset) => self.read_adc(offset),
            (base @ (gpio::IO_BASE | gpio::PADS_BASE), offset) => self.read_pin(base, offset),
            (base @ (watchdog::BASE | watchdog::PSM), offset) => self.read_watchdog(base, offset),
            (RESETS, 0) => Some(self.in_reset),
            (RESETS, 8) => Some(!self.in_reset & ALL_RESETS & if self.adc_clock_runs() { !0 } else { !1 }),
            (ROSC, 0x1C) => Some(self.rng.u32(0..2)),
            // The platform bits: neither an ASIC nor an FPGA.
            (SYSINFO, 4) | (TBMAN, 0) => Some(0),
            // Enough of the flash's interface for the second stage: never busy, and quad mode is on.
            (SSI, 0x28) => Some(0b1110),
            (SSI, 0x60) => Some(0x02),
            (SSI | PADS_QSPI, _) => Some(0),
            (base, offset) => self.read_clocks(base, offset),
        }
    }

    fn write_peripheral(&mut self, address: u32, value: u32) -> Option<()> {
        let value = match address >> 12 & 3 {
            0 => value,
            1 => self.read_peripheral(address)? ^ value,
            2 => self.read_peripheral(address)? | value,
            _ => self.read_peripheral(address)? & !value,
        };
        match self.locate(address) {
            (timer::BASE, offset) => self.write_timer(offset, value)?,
            (uart::BASE, offset) => self.write_uart(offset, value)?,
            (dma::BASE, offset) => self.write_dma(offset, value)?,
            (base @ (pio::PIO0 | pio::PIO1), offset) => self.write_pio(base, offset, value)?,
            (adc::BASE, offset) => self.write_adc(offset, value)?,
            (base @ (gpio::IO_BASE | gpio::PADS_BASE), offset) => self.write_pin(base, offset, value)?,
            (base @ (watchdog::BASE | watchdog::PSM), offset) => self.write_watchdog(base, offset, value)?,
            (RESETS, 0) => self.set_resets(value & ALL_RESETS),
            (SSI, 0x08) => self.flash_is_mapped = value & 1 == 1,
            (SSI | PADS_QSPI, _) => {}
            (base, offset) => self.write_clocks(base, offset, value)?,
        }
        Some(())
    }
}
