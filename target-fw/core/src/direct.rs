//! Reading LCD pins that go straight to the Pico's pads. Nothing here drives a pin.

use segrig_link::{
    Analog, MAX_PHASES, PadPhase, PadScan, PadTrace, PadWaves, PeriodNs, PortStates, Pull, Refusal,
};

use crate::board::{wait_until, wait_us};
use crate::period::{LONGEST_PERIOD_US, next_start};
use crate::{Board, gpio};

/// The ADC's sampling capacitor kicks a pin, and a pull takes time to move a wire. Both are over by then.
const SETTLE_US: u32 = 50;
const CONVERSIONS_AVERAGED: u16 = 4;

/// A scan holds if the period that it sampled is within one part in this many of the one that it assumed.
/// The last sample is then off by a third of a phase at most.
const PERIOD_MATCH: u64 = 50;
const SCAN_ATTEMPTS: u32 = 4;

/// A trace takes a state once it has read the same in so many looks, which passes over edges and crosstalk.
const STEADY_LOOKS: u32 = 4;
const LOOK_US: u32 = 25;

pub fn scan(board: &impl Board, scan: &PadScan) -> Result<Option<PadWaves>, Refusal> {
    // A pull would move the voltage that the ADC reads.
    let fits = (1..=MAX_PHASES).contains(&scan.phases.into())
        && scan.search.longest_period_us.max(scan.expected_period_us) <= LONGEST_PERIOD_US
        && scan.pulled & gpio::ANALOG == 0;
    if !fits {
        return Err(Refusal::OutOfRange);
    }
    Ok(with_pull(board, scan.pulled, scan.pull, || sample_a_period(board, scan)))
}

/// Each period is sampled as if it were as long as the one before, and kept if it turns out to be.
fn sample_a_period(board: &impl Board, scan: &PadScan) -> Option<PadWaves> {
    let start = || next_start(board, scan.reference, settled(board, scan.reference), &scan.search);
    let (mut start_us, mut assumed_us) = (start()?, u64::from(scan.expected_period_us));
    for _ in 0..SCAN_ATTEMPTS {
        let count = if assumed_us == 0 { 0 } else { u64::from(scan.phases) };
        let sample = |phase: u64| {
            // A third of the way in, so that the conversions fall around the middle.
            wait_until(board, start_us + assumed_us * (3 * phase + 1) / (3 * count));
            let levels = board.levels() & scan.pins;
            let wanted = |input: Analog| scan.pins & input.gpio_mask() != 0;
            PadPhase {
                levels,
                codes: Analog::ALL.map(|input| if wanted(input) { settled(board, input) } else { 0 }),
            }
        };
        let phases = (0..count).map(sample).collect();
        let before_us = core::mem::replace(&mut start_us, start()?);
        let period_us = start_us - before_us;
        // An assumption that is too long spans several periods and would seem to hold, so the reference
        // must also have been high only at the start.
        let waves = PadWaves { period: PeriodNs((period_us * 1_000) as u32), phases };
        let is_high = |phase: &PadPhase| phase.codes[scan.reference as usize] >= scan.search.threshold;
        let holds = period_us.abs_diff(assumed_us) <= period_us / PERIOD_MATCH;
        let was_given = assumed_us == u64::from(scan.expected_period_us);
        if holds && !(was_given && waves.phases.iter().skip(1).any(is_high)) {
            return Some(waves);
        }
        // What was just measured may itself span several periods, unless no samples got in the way.
        assumed_us = if count == 0 { period_us } else { 0 };
    }
    None
}

fn settled(board: &impl Board, input: Analog) -> u16 {
    board.convert(input);
    wait_us(board, SETTLE_US);
    (0..CONVERSIONS_AVERAGED).map(|_| board.convert(input)).sum::<u16>() / CONVERSIONS_AVERAGED
}

pub fn trace(board: &impl Board, trace: &PadTrace) -> PortStates {
    with_pull(board, trace.pins, trace.pull, || {
        let end_us = board.now_us() + u64::from(trace.duration_us);
        let (mut states, mut candidate, mut looks) = (PortStates::new(), 0, 0);
        while board.now_us() < end_us && states.len() < trace.most_states.into() && !states.is_full() {
            let levels = board.levels() & trace.pins;
            (candidate, looks) = (levels, if levels == candidate { looks + 1 } else { 1 });
            if looks == STEADY_LOOKS && states.last() != Some(&candidate) {
                // The loop's condition has left room.
                let _ = states.push(candidate);
            }
            wait_us(board, LOOK_US);
        }
        states
    })
}

fn with_pull<T>(board: &impl Board, pins: u32, pull: Pull, read: impl FnOnce() -> T) -> T {
    board.pull(pins, pull);
    wait_us(board, SETTLE_US);
    let value = read();
    board.pull(pins, Pull::None);
    value
}
