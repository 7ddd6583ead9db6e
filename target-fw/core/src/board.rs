//! What a board must offer.

use segrig_link::{Analog, Hello, Pull};

/// The Pico's pins, as masks.
pub mod gpio {
    pub const CS: u32 = 1 << 2;
    pub const WR: u32 = 1 << 3;
    pub const RD: u32 = 1 << 4;
    pub const DATA: u32 = 1 << 5;
    pub const BUS: u32 = CS | WR | RD | DATA;
    /// /IRQ, then BZ and /BZ.
    pub const FIRST_CAPTURED: u32 = 6;
    pub const CAPTURED: u32 = 0b111 << FIRST_CAPTURED;
    pub const SUPPLY: u32 = 1 << 9;
    pub const DATA_DIRECTION: u32 = 1 << 10;
    pub const FIRST_SELECT: u32 = 11;
    pub const SELECT: u32 = 0xF << FIRST_SELECT;
    pub const FIRST_ENABLE: u32 = 15;
    pub const ENABLES: u32 = 0xF << FIRST_ENABLE;
    /// All of the above.
    pub const USUAL: u32 = BUS | CAPTURED | SUPPLY | DATA_DIRECTION | SELECT | ENABLES;
    pub const ANALOG: u32 = 0b111 << 26;
    /// Those on the header, but for the link's: GPIO 2 to 22, and the ADC's.
    pub const SOCKET: u32 = 0x007F_FFFC | ANALOG;
}

/// Methods take `&self` because the driver holds the board once for each pin. At the start every
/// pin floats, with its output latch low.
pub trait Board {
    fn hello(&self) -> Hello;

    fn set_high(&self, pins: u32);
    fn set_low(&self, pins: u32);
    fn drive(&self, pins: u32);
    fn release(&self, pins: u32);
    /// Sets the pull of these pins. The ADC's pins have a logic level only while they are pulled.
    fn pull(&self, pins: u32, pull: Pull);
    fn levels(&self) -> u32;

    /// Waits at least this long, and as little more as it can.
    fn delay_ns(&self, ns: u32);
    fn now_us(&self) -> u64;
    /// Rests for up to this long, and feeds the board's watchdog. It returns soon after a captured edge.
    fn sleep(&self, us: u32);

    /// One 12-bit conversion.
    fn convert(&self, input: Analog) -> u16;
    /// At 0 Hz the pin floats.
    fn clock_out(&self, hz: u32);

    /// Stops and empties a capture channel.
    fn reset_capture(&self, channel: usize);
    /// Starts the [channels](crate::channel) of this mask. Those below 4 start at one instant, and so do the rest.
    fn start_capture(&self, channels: u32);
    fn stop_capture(&self, channel: usize);
    /// How many timestamps a channel holds. They alternate, and the first is a rise: a pin that
    /// starts high gives one at once.
    fn stamps(&self, channel: usize) -> usize;
    /// In ticks since the start.
    fn stamp(&self, channel: usize, index: usize) -> u32;
    /// Whether the channel's counter had to wait for room.
    fn capture_stalled(&self, channel: usize) -> bool;
}

/// Below this, going to sleep takes longer than the wait.
const LEAST_SLEEP_US: u64 = 15;

pub(crate) fn wait_until(board: &impl Board, deadline_us: u64) {
    loop {
        match deadline_us.saturating_sub(board.now_us()) {
            0 => return,
            left @ ..LEAST_SLEEP_US => return board.delay_ns(left as u32 * 1_000),
            left => board.sleep(u32::try_from(left).unwrap_or(u32::MAX)),
        }
    }
}

pub(crate) fn wait_us(board: &impl Board, us: u32) {
    wait_until(board, board.now_us() + u64::from(us));
}
