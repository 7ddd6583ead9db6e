//! Captures of /IRQ and of the buzzer pins, which run in the board's hardware beside other requests.

use core::ops::Range;

use segrig_link::{Edges, MAX_EDGES, Outputs, TICK_NS};

use crate::Board;
use crate::channel::slots;
use crate::debounce::{Debounce, SETTLED_TICKS};

/// The board's clock and a channel's counter may differ by this much.
const SKEW_US: u64 = 2;

/// By then the last level of a pin counts.
const SETTLED_US: u64 = (SETTLED_TICKS * TICK_NS).div_ceil(1_000) as u64 + SKEW_US;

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
    debounced: [Debounce; 2],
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
        Ok(Self {
            pins,
            edges,
            window_us,
            started_us: board.now_us(),
            ended: false,
            debounced: Default::default(),
        })
    }

    /// Stops the capture if it is complete, long before its counter can wrap.
    pub fn poll(&mut self, board: &impl Board) -> bool {
        if self.ended {
            return true;
        }
        // The time is read first, so that every stamp before it is there.
        let (now_us, wanted) = (board.now_us(), self.wanted());
        let known_ticks = ticks((now_us.min(self.deadline_us()) - self.started_us).saturating_sub(SKEW_US));
        let (window_ticks, mut is_complete) = (ticks(self.window_us.into()), true);
        for (channel, pin) in channels(self.pins).zip(&mut self.debounced) {
            // What comes after the last edge that is wanted must not count, however late this is asked.
            let is_open = |pin: &Debounce| {
                pin.edges.len() < wanted && pin.edges.last().is_none_or(|&last| last <= window_ticks)
            };
            let stamps = board.stamps(channel);
            while pin.taken < stamps && is_open(pin) {
                let stamp = board.stamp(channel, pin.taken);
                pin.reach(stamp);
                if is_open(pin) {
                    pin.take(stamp);
                }
            }
            if stamps == slots(channel) && is_open(pin) {
                pin.is_swamped = true;
            } else if is_open(pin) {
                pin.reach(known_ticks);
            }
            is_complete &= pin.is_swamped || !is_open(pin);
        }
        if is_complete || now_us >= self.deadline_us() {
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
            if self.debounced.iter().any(|pin| pin.is_pending() && pin.edges.len() + 1 >= self.wanted()) {
                board.delay_ns(1_000 * SETTLED_US as u32);
            } else {
                board.sleep(give_up_us.min(self.deadline_us()).saturating_sub(now_us).max(1) as u32);
            }
        }
        true
    }

    /// Only edges inside the window count, so the result does not depend on when it is asked for.
    pub fn edges(&self, board: &impl Board) -> heapless::Vec<Edges, 2> {
        let of_channel = |(channel, pin): (usize, &Debounce)| {
            let seen = pin.edges.iter().take_while(|&&at| at <= ticks(self.window_us.into())).count();
            let mut before = 0;
            let gap = |&ticks: &u32| ticks.wrapping_sub(core::mem::replace(&mut before, ticks));
            Edges {
                started_us: self.started_us,
                starts_high: pin.starts_high.unwrap_or(false),
                gaps: pin.edges.iter().take(seen.min(MAX_EDGES.into())).map(gap).collect(),
                overflowed: seen > MAX_EDGES.into(),
                // With its slots full a channel stalls by design, after the last stamp that is kept.
                stalled: board.capture_stalled(channel) && board.stamps(channel) < slots(channel),
                glitches: pin.glitches,
                swamped: pin.is_swamped,
            }
        };
        channels(self.pins).zip(&self.debounced).map(of_channel).collect()
    }

    fn wanted(&self) -> usize {
        if self.edges == 0 { usize::from(MAX_EDGES) + 1 } else { self.edges.into() }
    }

    fn deadline_us(&self) -> u64 {
        self.started_us + u64::from(self.window_us) + SETTLED_US
    }
}

fn ticks(us: u64) -> u32 {
    (us * 1_000 / u64::from(TICK_NS)) as u32
}
