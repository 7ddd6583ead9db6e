//! Sampling the LCD pins through the multiplexers.

use segrig_link::{Analog, MAX_PHASES, PeriodNs, Refusal, Scan, Swing, Turned};

use crate::board::{wait_until, wait_us};
use crate::period::{LONGEST_PERIOD_US, next_start};
use crate::{Board, gpio};

const MAX_CHANNELS: usize = 64;
/// No family has more COM pins.
const MAX_WATCHED: usize = 8;

/// What selecting, waking and converting add to a channel's settling time.
const SAMPLE_OVERHEAD_US: u32 = 8;

pub struct Multiplexers {
    samples: [u16; MAX_CHANNELS * MAX_PHASES],
}

impl Default for Multiplexers {
    fn default() -> Self {
        Self { samples: [0; MAX_CHANNELS * MAX_PHASES] }
    }
}

impl Multiplexers {
    pub fn samples(&self, from: u16, count: u16) -> Result<&[u16], Refusal> {
        self.samples.get(usize::from(from)..usize::from(from) + usize::from(count)).ok_or(Refusal::OutOfRange)
    }

    /// The waveform's period, or none if the reference shows no steady one.
    pub fn scan(&mut self, board: &impl Board, scan: &Scan) -> Result<Option<PeriodNs>, Refusal> {
        let fits = usize::from(scan.channels.max(scan.reference.saturating_add(1))) <= MAX_CHANNELS
            && (1..=MAX_PHASES).contains(&usize::from(scan.phases))
            && scan.search.longest_period_us <= LONGEST_PERIOD_US;
        if !fits {
            return Err(Refusal::OutOfRange);
        }
        let period_ns = self.sample_periods(board, scan);
        board.set_high(gpio::ENABLES);
        Ok(period_ns.map(PeriodNs))
    }

    /// The waveform repeats, so each period serves as many channels as fit into the middle 70%
    /// of a phase. Each period is found anew, so the RC clock's drift cannot add up.
    fn sample_periods(&mut self, board: &impl Board, scan: &Scan) -> Option<u32> {
        let first_us = period_start(board, scan)?;
        let mut start_us = period_start(board, scan)?;
        let period_us = ((start_us - first_us) as u32).max(1);
        let phases = u32::from(scan.phases);
        let phase_us = period_us / phases;
        let at_once =
            (phase_us * 7 / 10 / (u32::from(scan.settle_us) + SAMPLE_OVERHEAD_US)).clamp(1, 64) as u8;

        let (mut periods, mut first) = (1, 0);
        while first < scan.channels {
            // An open pin keeps the charge of the one before it, so make that its neighbour in every group.
            let lead = first - u8::from(first > 0 && at_once > 1);
            let end = (lead + at_once).min(scan.channels);
            if first > 0 {
                let before_us = core::mem::replace(&mut start_us, period_start(board, scan)?);
                periods += ((start_us - before_us) as u32 + period_us / 2) / period_us;
            }
            for phase in 0..phases {
                wait_until(board, start_us + u64::from(period_us * phase / phases + phase_us * 3 / 20));
                for channel in lead..end {
                    let code = sample(board, channel, scan.settle_us);
                    if channel >= first {
                        self.samples[usize::from(channel) * phases as usize + phase as usize] = code;
                    }
                }
            }
            first = end;
        }
        Some(((start_us - first_us) * 1_000 / u64::from(periods)) as u32)
    }

    pub fn swing(&mut self, board: &impl Board, swing: &Swing) -> Result<Turned, Refusal> {
        let Swing { channels, settle_us, duration_us, watched, turn } = *swing;
        if !(1..=MAX_CHANNELS).contains(&usize::from(channels)) || usize::from(watched) > MAX_WATCHED {
            return Err(Refusal::OutOfRange);
        }
        let (ranges, _) = self.samples.as_chunks_mut::<2>();
        ranges[..channels.into()].fill([u16::MAX, 0]);
        // A pin that floats reads as the one before it, so the first round would differ from the rest.
        (0..channels).for_each(|channel| _ = sample(board, channel, settle_us));
        let end_us = board.now_us() + u64::from(duration_us);
        let mut moves = [(false, false); MAX_WATCHED];
        loop {
            for (channel, [least, greatest]) in (0..channels).zip(ranges.iter_mut()) {
                let code = sample(board, channel, settle_us);
                (*least, *greatest) = (code.min(*least), code.max(*greatest));
                if channel < watched {
                    let (rose, fell) = &mut moves[usize::from(channel)];
                    *rose |= code - *least >= turn;
                    *fell |= *greatest - code >= turn;
                }
            }
            let turned = moves.contains(&(true, true));
            if turned || board.now_us() >= end_us {
                board.set_high(gpio::ENABLES);
                return Ok(Turned(turned));
            }
        }
    }
}

fn period_start(board: &impl Board, scan: &Scan) -> Option<u64> {
    next_start(board, Analog::MULTIPLEXERS, sample(board, scan.reference, scan.settle_us), &scan.search)
}

/// Breaks before it makes, so that two of the chip's pins are never joined.
fn sample(board: &impl Board, channel: u8, settle_us: u16) -> u16 {
    let select = u32::from(channel % 16) << gpio::FIRST_SELECT;
    board.set_high(gpio::ENABLES);
    board.set_low(gpio::SELECT & !select);
    board.set_high(select);
    board.delay_ns(200);
    board.set_low(1 << (gpio::FIRST_ENABLE + u32::from(channel / 16)));
    wait_us(board, settle_us.into());
    board.convert(Analog::MULTIPLEXERS)
}
