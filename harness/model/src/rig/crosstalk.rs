//! Edges on the bus that couple into the wire of /IRQ.

use std::ops::RangeInclusive;

use fastrand::Rng;

use crate::NEVER;

/// From what the capture can just see to what a pad's pull-up takes to restore a long wire.
const WIDTH_NS: RangeInclusive<u64> = 20..=1_500;

pub struct Crosstalk {
    /// The share of the bus's edges that give a glitch.
    rate: f64,
    rng: Rng,
    ends_ns: u64,
}

impl Crosstalk {
    pub fn new(rate: f64, seed: u64) -> Self {
        Self { rate, rng: Rng::with_seed(seed ^ 0x6117C), ends_ns: 0 }
    }

    pub fn bus_moved(&mut self, now: u64) {
        if self.rate > 0.0 && self.rng.f64() < self.rate {
            self.ends_ns = self.ends_ns.max(now + self.rng.u64(WIDTH_NS));
        }
    }

    pub fn inverts(&self, now: u64) -> bool {
        now < self.ends_ns
    }

    pub fn next_change_ns(&self, now: u64) -> u64 {
        if self.inverts(now) { self.ends_ns } else { NEVER }
    }
}
