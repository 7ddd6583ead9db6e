//! segrig's firmware for the Raspberry Pi Pico.
//!
//! It has no interrupt handlers, so nothing can stretch a bus pulse: interrupts stay masked and only
//! end a `wfi`. Section numbers are those of the RP2040 datasheet.

#![no_std]
#![no_main]

mod board;
mod capture;
mod restart;
mod settings;
mod time;
mod uart;

use rp2040_hal::{self as hal, pac};
use segrig_core::{Board, Server};

use board::Pico;
use uart::Uart;

#[unsafe(link_section = ".boot2")]
#[used]
static BOOT2: [u8; 256] = rp2040_boot2::BOOT_LOADER_W25Q080;

const CRYSTAL_HZ: u32 = 12_000_000;
const SYSTEM_HZ: u32 = 125_000_000;

// This attribute also frees the spinlocks that a debugger's reset leaves taken.
#[hal::entry]
fn main() -> ! {
    cortex_m::interrupt::disable();
    let (Some(mut chip), Some(core)) = (pac::Peripherals::take(), pac::CorePeripherals::take()) else {
        panic!()
    };
    let boot_cause = restart::take_cause(&chip.WATCHDOG);

    let mut watchdog = hal::Watchdog::new(chip.WATCHDOG);
    watchdog.disable();
    let clocks = hal::clocks::init_clocks_and_plls(
        CRYSTAL_HZ,
        chip.XOSC,
        chip.CLOCKS,
        chip.PLL_SYS,
        chip.PLL_USB,
        &mut chip.RESETS,
        &mut watchdog,
    );
    let Ok(clocks) = clocks else { panic!() };
    restart::start_watchdog(&mut watchdog);
    reset_peripherals(&chip.RESETS);

    let hello = segrig_link::Hello {
        protocol: segrig_link::PROTOCOL,
        build_id: settings::build_id(),
        boot_nonce: random(&chip.ROSC),
        boot_cause,
        is_silicon: chip.SYSINFO.platform().read().asic().bit() || chip.TBMAN.platform().read().asic().bit(),
    };
    let pico = Pico::new(
        hello,
        board::Pads { sio: chip.SIO, io: chip.IO_BANK0, pads: chip.PADS_BANK0 },
        time::Time::new(chip.TIMER, core.SYST, watchdog),
        capture::Capture::new(chip.PIO0, chip.PIO1, chip.DMA),
        chip.ADC,
        clocks.free(),
    );
    serve(&mut Server::new(pico), &Uart::new(chip.UART0, settings::baud()))
}

fn serve(server: &mut Server<Pico>, uart: &Uart) -> ! {
    loop {
        while let Some(byte) = uart.read() {
            if let Some(reply) = server.receive(byte) {
                // One request is in flight at a time: what came meanwhile is that one again, cut short by the FIFO.
                uart.discard_input();
                for &byte in reply {
                    while !uart.try_write(byte) {
                        time::nap(uart.slack_us());
                    }
                }
                server.board().sleep(0);
            }
        }
        server.poll();
        server.board().sleep(uart.slack_us());
    }
}

/// A debugger's reset may restart only the processors, so start each peripheral from its reset state.
fn reset_peripherals(resets: &pac::RESETS) {
    const ADC: u32 = 1 << 0;
    const DMA: u32 = 1 << 2;
    const IO_BANK0: u32 = 1 << 5;
    const PADS_BANK0: u32 = 1 << 8;
    const PIO0: u32 = 1 << 10;
    const PIO1: u32 = 1 << 11;
    const SYSINFO: u32 = 1 << 19;
    const TBMAN: u32 = 1 << 20;
    const TIMER: u32 = 1 << 21;
    const UART0: u32 = 1 << 22;
    const USED: u32 = ADC | DMA | IO_BANK0 | PADS_BANK0 | PIO0 | PIO1 | SYSINFO | TBMAN | TIMER | UART0;

    // SAFETY: the bits are those of 2.14.3, and none of them is the flash's or a clock's.
    resets.reset().modify(|r, w| unsafe { w.bits(r.bits() | USED) });
    resets.reset().modify(|r, w| unsafe { w.bits(r.bits() & !USED) });
    while resets.reset_done().read().bits() & USED != USED {}
}

/// Bits from the ring oscillator, which runs free of the crystal. One boot need only differ from the last.
fn random(rosc: &pac::ROSC) -> u32 {
    (0..256).fold(0, |bits: u32, _| {
        cortex_m::asm::delay(16);
        bits.rotate_left(5).wrapping_mul(0x9E37_79B1).wrapping_add(rosc.randombit().read().bits() & 1)
    })
}
