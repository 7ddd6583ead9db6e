//! The firmware's pads, the model behind them, and virtual time.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use segrig_decode::Finding;
use segrig_decode::time::{NANOSECOND, Picos};
use segrig_model::mask::{BUS, CS, DATA, IRQ, OUTPUTS, RD};
use segrig_model::{Family, Pads, Rig, Specimen, Wiring};

use crate::electrical;

/// A look at /IRQ takes at least this long, so that a loop which polls it comes to an end.
const IRQ_POLL_NS: u64 = 1_000;

/// What the firmware does with one pad.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pad {
    Driven(bool),
    /// Up or down.
    Pulled(bool),
    Floating,
}

/// Nanoseconds, and the levels of all the wires from then on.
pub type Change = (u64, u32);

pub struct Board {
    rig: Rig,
    family: &'static Family,
    pads: Pads,
    pin_time_ns: u64,
    pub now_ns: u64,
    /// The first is how the wires start.
    pub changes: Vec<Change>,
    /// What only a wired chip can tell.
    pub findings: Vec<Finding>,
    /// How many of those came before the latest fall of /CS.
    before_this_frame: usize,
}

impl Board {
    pub fn new(family: &'static Family, specimen: Specimen, pin_time: Duration) -> Self {
        // The board has whichever clock the firmware chooses.
        let mut rig = Rig::new(specimen, Wiring { crystal: true, clock_out: true, ..Wiring::default() }, &[]);
        rig.set_clock_out(0, family.nominal_clock_hz());
        // The chip's own pull-ups have long since lifted the bus, and the board has one on /IRQ.
        rig.set_pads(0, Pads { pull_up: BUS | IRQ, ..Pads::default() });
        let pads = Pads { pull_up: IRQ, ..Pads::default() };
        rig.set_pads(0, pads);
        rig.watch(0, BUS | OUTPUTS);
        let changes = vec![(0, rig.levels(0))];
        let pin_time_ns = u64::try_from(pin_time.as_nanos()).unwrap_or(u64::MAX);
        Self {
            rig,
            family,
            pads,
            pin_time_ns,
            now_ns: 0,
            changes,
            findings: Vec::new(),
            before_this_frame: 0,
        }
    }

    /// A call on a pin.
    pub fn set(&mut self, wire: u32, pad: Pad) {
        self.wait(self.pin_time_ns);
        self.set_at_once(wire, pad);
    }

    pub fn set_at_once(&mut self, wire: u32, pad: Pad) {
        if wire == CS && pad == Pad::Driven(false) && self.is_high(CS) {
            self.before_this_frame = self.findings.len();
        }
        let with = |mask: u32, is_set: bool| if is_set { mask | wire } else { mask & !wire };
        self.pads = Pads {
            driven: with(self.pads.driven, matches!(pad, Pad::Driven(_))),
            high: with(self.pads.high, pad == Pad::Driven(true)),
            pull_up: with(self.pads.pull_up, pad == Pad::Pulled(true)) | IRQ,
            pull_down: with(self.pads.pull_down, pad == Pad::Pulled(false)) & !IRQ,
        };
        self.rig.set_pads(self.now_ns, self.pads);
        self.collect();
    }

    /// A call on a pin.
    pub fn read(&mut self, wire: u32) -> bool {
        self.wait(if wire == IRQ { self.pin_time_ns.max(IRQ_POLL_NS) } else { self.pin_time_ns });
        if wire == DATA {
            let bit = self.rig.read_bit(self.now_ns);
            self.note(bit.and_then(|bit| electrical::of_sample(picos(self.now_ns), bit)));
        }
        self.is_high(wire)
    }

    pub fn wait(&mut self, ns: u64) {
        // The model takes the greatest time for "never".
        self.now_ns = self.now_ns.saturating_add(ns).min(u64::MAX / 2);
        self.collect();
    }

    pub fn is_high(&self, wire: u32) -> bool {
        self.changes.last().is_some_and(|(_, levels)| levels & wire != 0)
    }

    pub fn lit_segments(&self) -> Option<Vec<(u8, u8)>> {
        self.rig.lit_segments()
    }

    fn collect(&mut self) {
        self.changes.extend(self.rig.take_edges(self.now_ns));
        for objection in self.rig.take_objections_of_each_kind() {
            self.note(electrical::of_objection(self.family, &objection, !self.is_high(RD)));
        }
    }

    /// A driver repeats its mistake at every bit, so a frame has one finding for each rule.
    fn note(&mut self, finding: Option<Finding>) {
        let in_this_frame = &self.findings[self.before_this_frame..];
        let news = finding.filter(|new| !in_this_frame.iter().any(|old| electrical::covers(old, new)));
        self.findings.extend(news);
    }
}

pub fn picos(ns: u64) -> Picos {
    Picos::try_from(ns).unwrap_or(Picos::MAX).saturating_mul(NANOSECOND)
}

/// The board, as each pin holds it.
#[derive(Clone)]
pub struct Shared(Arc<Mutex<Board>>);

impl Shared {
    pub fn new(board: Board) -> Self {
        Self(Arc::new(Mutex::new(board)))
    }

    /// A test that has panicked may still want to see the chip.
    pub fn lock(&self) -> MutexGuard<'_, Board> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Shared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}
