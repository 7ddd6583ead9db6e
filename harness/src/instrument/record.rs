//! The Pico as its own logic analyser.

use std::time::Duration;

use segrig_core::gpio;
use segrig_link::{EndRecord, Gaps, MAX_GAPS, RecordedPin, Step, TICK_NS};

use super::Instrument;
use crate::decode::PinStates;
use crate::fixtures::Feature;
use crate::rig::{RigError, Stage};

pub struct Recording {
    /// The first levels and each change, in nanoseconds on the Pico's clock.
    pub changes: Vec<(u64, PinStates)>,
    /// The Pico could not hold it all, so it ends early, between two frames.
    pub is_cut: bool,
}

impl Instrument {
    pub fn start_recording(&mut self) {
        self.queue.push(Step::Record, Duration::from_millis(1));
    }

    pub fn end_recording(&mut self) -> Result<Recording, RigError> {
        let recorded = self.queue.answer(EndRecord, Duration::ZERO)?;
        let (mut first, mut edges, mut whole_until) = ([true; 5], Vec::new(), u64::MAX);
        for (pin, found) in RecordedPin::ALL.into_iter().zip(recorded.pins) {
            // The GPIOs of these two may have other jobs.
            let is_wired = match pin {
                RecordedPin::Rd => self.chip().has(Feature::Read),
                RecordedPin::Supply => self.file().setup().wiring.usual & gpio::SUPPLY != 0,
                _ => true,
            };
            if !is_wired {
                continue;
            }
            if found.stalled {
                let cure = "look for ringing on the bus, and shorten its wires";
                return Err(RigError::new(
                    Stage::Firmware,
                    "the Pico's recording of the bus lost edges",
                    cure,
                ));
            }
            first[pin as usize] = found.starts_high;
            let mut ticks = 0;
            for from in (0..found.edges).step_by(MAX_GAPS) {
                for gap in self.queue.answer(Gaps { pin, from }, Duration::from_millis(1))? {
                    ticks += u64::from(gap);
                    edges.push((ticks, pin as usize));
                }
            }
            whole_until = if found.is_full { whole_until.min(ticks) } else { whole_until };
        }
        let is_cut = recorded.timed_out || whole_until < u64::MAX;
        edges.retain(|&(ticks, _)| ticks <= whole_until);
        Ok(Recording { changes: merge(1_000 * recorded.started_us, first, edges, is_cut), is_cut })
    }
}

/// Each edge is a time in ticks and a pin's place.
fn merge(
    start_ns: u64,
    first: PinStates,
    mut edges: Vec<(u64, usize)>,
    is_cut: bool,
) -> Vec<(u64, PinStates)> {
    edges.sort_unstable();
    let (mut changes, mut states) = (vec![(start_ns, first)], first);
    for instant in edges.chunk_by(|one, other| one.0 == other.0) {
        instant.iter().for_each(|&(_, pin)| states[pin] ^= true);
        changes.push((start_ns + instant[0].0 * u64::from(TICK_NS), states));
    }
    if is_cut {
        let last_rest = changes.iter().rposition(|(_, states)| states[RecordedPin::Cs as usize]);
        changes.truncate(last_rest.unwrap_or(0) + 1);
    }
    changes
}

#[cfg(test)]
mod tests {
    use super::super::testing::running;
    use crate::decode::Traffic;

    #[test]
    fn a_recording_that_the_pico_cannot_hold_ends_with_a_whole_frame() {
        for (fills, kept) in [(80, 80), (100, 87)] {
            let mut instrument = running("sim", "VK1128C", None, &[]);
            instrument.start_recording();
            (0..fills).for_each(|_| instrument.fill(0));
            let recording = instrument.end_recording().unwrap();
            let traffic = Traffic::decode(instrument.chip(), 3.3, 16, &recording.changes);
            assert_eq!(
                (traffic.frames().len(), traffic.violations(), recording.is_cut),
                (kept, &[][..], kept < fills)
            );
        }
    }
}
