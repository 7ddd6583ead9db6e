//! What a test works with. It is only the face of three parts: the [`Instrument`] reads the chip, the
//! [`Recorder`] judges, and the [`Scheduler`] says what runs when.

mod judge;
mod measure;
mod run;
mod stimulate;
mod trace;

use std::collections::BTreeSet;
use std::fmt::Display;
use std::time::Duration;

pub use judge::Breach;
pub use trace::Trace;

use super::Need;
use super::recorder::Recorder;
use super::scheduler::Scheduler;
use crate::fixtures::{Chip, Feature, LcdPin, Limit, LimitOverride, PlannedLimits};
use crate::instrument::Instrument;
use crate::rig::{Rig, RigError, Stage};

/// A chip on a rig, as a test sees it. segrig's own tests use nothing else.
///
/// A call that returns nothing is only queued, and travels with the next one that returns something,
/// so that a test costs few round trips.
///
/// ```
/// use segrig::driver::Command::{LcdOff, SysDisable};
/// use segrig::{Fitting, Limit, Session};
///
/// let mut session = Session::options().rig("sim").chip("VK1024B").open()?;
/// let outcome = session.run("sleep", |t| {
///     t.require(Fitting::CurrentSense)?;
///     t.send(&[LcdOff, SysDisable]);
///     let microamps = t.current_ua()?;
///     t.measure("sleep.current", microamps, Limit::at_most(8.0, "µA", "our battery budget"));
///     Ok(())
/// })?;
/// assert!(outcome.passed() && outcome.judged());
/// # anyhow::Ok(())
/// ```
///
/// # Errors
///
/// An error is a fault of the rig, a misuse or a skip: pass it on with `?`. A chip that misbehaves gives a
/// wrong or missing value instead, which [`measure`](Self::measure) and [`expect`](Self::expect) turn into
/// a failure. A queued call reports its error through the next call that can.
pub struct Bench {
    pub(crate) instrument: Instrument,
    pub(crate) limits: PlannedLimits,
    scheduler: Scheduler<'static>,
    test: Running,
    /// None until it is measured.
    clock_hz: Option<Option<f64>>,
    /// Why the remaining tests are not worth running.
    no_chip: Option<&'static str>,
    /// Those that some test has judged.
    pub(crate) seen_lcd_pins: BTreeSet<LcdPin>,
    /// The pins of the first wrong bit that any test found.
    bad_segment: Option<[LcdPin; 2]>,
    /// Only while the Pico records a whole run.
    pub(crate) trace: Option<Trace>,
}

/// What belongs to the test that is running.
#[derive(Default)]
struct Running {
    recorder: Recorder,
    breaches: Vec<Breach>,
    seen_lcd_pins: BTreeSet<LcdPin>,
    /// Another test has had the chip meanwhile.
    has_shared: bool,
    /// It has given up for that reason, and is to run again by itself.
    wants_to_be_alone: bool,
}

/// # The chip and the rig
impl Bench {
    pub(crate) fn new(rig: Rig, overrides: Vec<LimitOverride>) -> Self {
        let limits = PlannedLimits::new(&rig.file.chip, rig.file.vdd_v, overrides);
        Self {
            instrument: Instrument::new(rig, limits.slowest_clock_hz()),
            limits,
            scheduler: Scheduler::default(),
            test: Running::default(),
            clock_hz: None,
            no_chip: None,
            seen_lcd_pins: BTreeSet::new(),
            bad_segment: None,
            trace: None,
        }
    }

    /// The part, with its pins, dividers and limits.
    pub fn chip(&self) -> &Chip {
        self.instrument.chip()
    }

    /// The part's name.
    pub fn chip_name(&self) -> &str {
        &self.chip().name
    }

    /// The addresses of its RAM.
    pub fn addresses(&self) -> std::ops::Range<u8> {
        self.chip().addresses()
    }

    /// The chip's supply, as the rig file states it.
    pub fn vdd_v(&self) -> f64 {
        self.instrument.file().vdd_v
    }

    /// The band of a frequency that is the chip's RC clock, after its prescaler, over `divider`.
    pub fn clock_limit(&self, divider: f64) -> Limit {
        self.limits.clock(divider)
    }

    /// A clock, after the prescaler, that no good chip falls below. Size time-outs by it.
    pub fn slowest_clock_hz(&self) -> f64 {
        self.limits.slowest_clock_hz()
    }

    /// Whether this chip and rig meet a need.
    pub fn has(&self, need: impl Into<Need>) -> bool {
        need.into().unmet(self.instrument.file()).is_none()
    }

    /// Skips the test unless this chip and rig meet a need.
    ///
    /// # Errors
    ///
    /// A [skip](Self::skip) that says what is lacking.
    pub fn require(&self, need: impl Into<Need>) -> Result<(), RigError> {
        need.into().unmet(self.instrument.file()).map_or(Ok(()), |reason| self.skip(reason))
    }

    /// Gives the test up, as in `return t.skip("no display is fitted")`. A failure that it has already
    /// recorded stands.
    ///
    /// # Errors
    ///
    /// Always [`Skipped`](crate::RigErrorKind::Skipped), which the session turns into an outcome.
    pub fn skip(&self, reason: impl Display) -> Result<(), RigError> {
        Err(RigError::new(Stage::Skip, reason, "the test is skipped"))
    }

    /// Ends the test with a fault of the rig, for a test that finds the rig unfit to judge the chip.
    ///
    /// # Errors
    ///
    /// Always one of the kind [`Fittings`](crate::RigErrorKind::Fittings).
    pub fn blame_rig(&self, cause: impl Display, cure: impl Display) -> Result<(), RigError> {
        Err(RigError::new(Stage::Fittings, cause, cure))
    }

    /// The time on the Pico's clock since the first test, as of the last reply.
    pub fn elapsed(&self) -> Duration {
        self.instrument.elapsed()
    }

    /// Skips the test if it is about to use a pin that the rig file lists as unwired.
    fn require_wire(&self, feature: Feature) -> Result<(), RigError> {
        if self.chip().has(feature) { self.require(feature) } else { Ok(()) }
    }

    fn misuse(&mut self, what: impl Display) {
        self.instrument.queue.fail_later(RigError::misuse(what));
    }
}
