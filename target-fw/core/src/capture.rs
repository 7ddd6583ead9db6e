//! Captures of /IRQ and of the buzzer pins, which run in the board's hardware beside other requests.

use core::ops::Range;

use segrig_link::{Edges, MAX_EDGES, Outputs, TICK_NS};

use crate::Board;
use crate::channel::slots;

/// A stamp this early is the pin's first level, and no edge.
const FIRST_LEVEL_TICKS: u32 = 2;

fn channels(pins: Outputs) -> Range<usize> {
    match pins {
        Outputs::Irq => 0..1,
        Outputs::Buzzer => 1..3,
    }
}

pub struct Capture {
    pins: Outputs,
    edges: u8,
    window_us: u32,
    started_us: u64,
    ended: bool,
}

impl Capture {
    /// Gets ready, runs `trigger`, and starts straight after it.
    pub fn start<E>(
        board: &impl Board,
        pins: Outputs,
        edges: u8,
        window_us: u32,
        trigger: impl FnOnce() -> Result<(), E>,
    ) -> Result<Self, E> {
        let mask =
            channels(pins).inspect(|&channel| board.reset_capture(channel)).map(|channel| 1 << channel).sum();
        trigger()?;
        board.start_capture(mask);
        Ok(Self { pins, edges, window_us, started_us: board.now_us(), ended: false })
    }

    /// Stops the capture if it is complete, long before its counter can wrap.
    pub fn poll(&mut self, board: &impl Board) -> bool {
        let has_enough = |channel| {
            let wanted = if self.edges == 0 { MAX_EDGES + 1 } else { self.edges };
            board.stamps(channel) >= usize::from(starts_high(board, channel)) + usize::from(wanted)
        };
        if !self.ended && (board.now_us() > self.deadline_us() || channels(self.pins).all(has_enough)) {
            self.ended = true;
            channels(self.pins).for_each(|channel| board.stop_capture(channel));
        }
        self.ended
    }

    /// Whether the capture ended within `wait_us`.
    pub fn wait(&mut self, board: &impl Board, wait_us: u32) -> bool {
        let give_up_us = board.now_us() + u64::from(wait_us);
        while !self.poll(board) {
            let now_us = board.now_us();
            if now_us >= give_up_us {
                return false;
            }
            board.sleep(give_up_us.min(self.deadline_us() + 1).saturating_sub(now_us).max(1) as u32);
        }
        true
    }

    /// Only edges inside the window count, so the result does not depend on when it is asked for.
    pub fn edges(&self, board: &impl Board) -> heapless::Vec<Edges, 2> {
        let window_ticks = (u64::from(self.window_us) * 1_000 / u64::from(TICK_NS)) as u32;
        let of_channel = |channel| {
            let (starts_high, stamps) = (starts_high(board, channel), board.stamps(channel));
            let ticks = (usize::from(starts_high)..stamps).map(|index| board.stamp(channel, index));
            let seen = ticks.clone().take_while(|&ticks| ticks <= window_ticks).count();
            let kept = seen.min(usize::from(if self.edges == 0 { MAX_EDGES } else { self.edges }));
            let mut before = 0;
            let gap = |ticks: u32| ticks.wrapping_sub(core::mem::replace(&mut before, ticks));
            Edges {
                started_us: self.started_us,
                starts_high,
                gaps: ticks.take(kept).map(gap).collect(),
                overflowed: self.edges == 0 && seen > kept,
                // With its slots full a channel stalls by design, after the last stamp that is kept.
                stalled: board.capture_stalled(channel) && stamps < slots(channel),
            }
        };
        channels(self.pins).map(of_channel).collect()
    }

    fn deadline_us(&self) -> u64 {
        self.started_us + u64::from(self.window_us)
    }
}

pub fn starts_high(board: &impl Board, channel: usize) -> bool {
    board.stamps(channel) > 0 && board.stamp(channel, 0) <= FIRST_LEVEL_TICKS
}
