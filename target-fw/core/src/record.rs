//! Recording the bus and the supply at their pads, with the same hardware that times /IRQ.

use segrig_link::{Gaps, MAX_GAPS, MAX_WINDOW_US, Recorded, RecordedEdges, RecordedPin};

use crate::Board;
use crate::channel::{self, FIRST_RECORDED};

/// A stamp this early is the pin's first level, and no edge.
const FIRST_LEVEL_TICKS: u32 = 2;

fn starts_high(board: &impl Board, channel: usize) -> bool {
    board.stamps(channel) > 0 && board.stamp(channel, 0) <= FIRST_LEVEL_TICKS
}

fn channel(pin: RecordedPin) -> usize {
    FIRST_RECORDED + pin as usize
}

pub struct Recording {
    started_us: u64,
    timed_out: bool,
}

impl Recording {
    pub fn start(board: &impl Board) -> Self {
        let channels = RecordedPin::ALL.map(channel);
        channels.into_iter().for_each(|channel| board.reset_capture(channel));
        board.start_capture(channels.into_iter().map(|channel| 1 << channel).sum());
        // An edge within the first ticks would be taken for its pin's first level.
        board.delay_ns(1_000);
        Self { started_us: board.now_us(), timed_out: false }
    }

    /// Stops it long before its counters can wrap.
    pub fn poll(&mut self, board: &impl Board) {
        if !self.timed_out && board.now_us() - self.started_us > MAX_WINDOW_US.into() {
            self.timed_out = true;
            stop(board);
        }
    }

    pub fn end(self, board: &impl Board) -> Recorded {
        stop(board);
        let edges = |channel| {
            let (starts_high, stamps) = (starts_high(board, channel), board.stamps(channel));
            let is_full = stamps == channel::slots(channel);
            let edges = (stamps - usize::from(starts_high)) as u16;
            RecordedEdges { starts_high, edges, is_full, stalled: board.capture_stalled(channel) && !is_full }
        };
        Recorded {
            started_us: self.started_us,
            timed_out: self.timed_out,
            pins: RecordedPin::ALL.map(channel).map(edges),
        }
    }
}

fn stop(board: &impl Board) {
    RecordedPin::ALL.into_iter().for_each(|pin| board.stop_capture(channel(pin)));
}

pub fn gaps(board: &impl Board, Gaps { pin, from }: Gaps) -> heapless::Vec<u32, MAX_GAPS> {
    let channel = channel(pin);
    let first = usize::from(starts_high(board, channel));
    let before = |index: usize| if index == first { 0 } else { board.stamp(channel, index - 1) };
    let indices = (first + usize::from(from)..board.stamps(channel)).take(MAX_GAPS);
    indices.map(|index| board.stamp(channel, index).wrapping_sub(before(index))).collect()
}
