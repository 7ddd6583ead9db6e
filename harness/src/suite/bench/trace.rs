//! Recording the bus: for a test that asks, and for `--trace` on a wired rig.

use segrig_link::TICK_NS;

use super::Bench;
use crate::decode::{PinStates, Traffic};
use crate::instrument::Recording;
use crate::rig::RigError;

/// The Pico's recordings, one after another. Each test gets one of its own, so the one that fails is in it.
#[derive(Default)]
pub struct Trace {
    pub changes: Vec<(u64, PinStates)>,
    /// The tests that had more traffic than the Pico holds.
    pub cut_short: Vec<String>,
}

/// # Watching the bus
impl Bench {
    /// Records /CS, /WR, /RD and DATA at the Pico's pads while `act` runs, and decodes them.
    ///
    /// ```
    /// let mut session = segrig::Session::options().rig("sim").open()?;
    /// session.run("one nibble", |t| {
    ///     let traffic = t.record_bus(|t| Ok(t.write(5, &[0x1])))?;
    ///     assert_eq!(traffic.frames(), ["WRITE at 5: 1 [101 000101 1000]"]);
    ///     Ok(())
    /// })?;
    /// # anyhow::Ok(())
    /// ```
    ///
    /// # Errors
    ///
    /// A fault of the rig, or `act`'s own error. A misuse if `act` takes more than 60 s, or has more traffic
    /// than the Pico holds: 12,000 bits written, 4,000 read, or 2,000 frames.
    pub fn record_bus(
        &mut self,
        act: impl FnOnce(&mut Self) -> Result<(), RigError>,
    ) -> Result<Traffic, RigError> {
        self.cut_trace()?;
        self.instrument.start_recording();
        act(self)?;
        let recording = self.end_recording()?;
        if recording.is_cut {
            return Err(RigError::misuse("a recording of the bus is longer than the Pico holds"));
        }
        Ok(Traffic::decode(self.chip(), self.vdd_v(), TICK_NS, &recording.changes))
    }

    pub(crate) fn start_trace(&mut self) -> Result<(), RigError> {
        self.trace = Some(Trace::default());
        self.resume_trace()
    }

    /// At once, since what is still queued when a test ends is discarded.
    fn resume_trace(&mut self) -> Result<(), RigError> {
        self.instrument.start_recording();
        self.flush()
    }

    /// Fetches what the Pico has recorded for the trace, which empties its memory.
    pub(super) fn cut_trace(&mut self) -> Result<(), RigError> {
        if self.trace.is_some() { self.end_recording().map(drop) } else { Ok(()) }
    }

    fn end_recording(&mut self) -> Result<Recording, RigError> {
        let recording = self.instrument.end_recording()?;
        if let Some(trace) = &mut self.trace {
            trace.changes.extend(&recording.changes);
            trace.cut_short.extend(recording.is_cut.then(|| self.test.recorder.name().to_owned()));
            self.resume_trace()?;
        }
        Ok(recording)
    }
}
