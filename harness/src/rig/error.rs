use std::fmt::{self, Display};

/// The links of the chain from the host to the socket, in order, and then what else can end a test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Lock,
    Port,
    Probe,
    Target,
    Firmware,
    Link,
    Fittings,
    Restart,
    /// The chip shorts its supply. The bench turns this into the failure of a test.
    Short,
    /// The host could not do its own part.
    Host,
    /// A test asked for what cannot be done.
    Test,
    /// A limit of the plan makes no sense on this chip, which shows only once it is used.
    Plan,
    Skip,
    Interrupted,
}

/// What kind of trouble a [`RigError`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RigErrorKind {
    /// Another job holds the rig or took it over, or the lock file cannot be used.
    Lock,
    /// The serial port cannot be opened, or has gone.
    Port,
    /// The debug probe cannot be used, or cannot reach the Pico.
    Probe,
    /// The Pico runs no firmware or another build, or the firmware misbehaved.
    Firmware,
    /// The Pico restarted in mid-run. Open a new session.
    Restarted,
    /// The serial link loses or damages too much.
    Link,
    /// A part that the rig file names is missing or does not work.
    Fittings,
    /// The host could not do its own part.
    Host,
    /// The test asked for what this chip or rig cannot do. The session can go on.
    Misuse,
    /// The test gave up through [`Bench::skip`](crate::Bench::skip). A session turns this into an outcome.
    Skipped,
    /// The run was asked to stop.
    Interrupted,
}

/// A fault of the rig, never of the chip. It reads as the cause and then the cure.
///
/// ```
/// use segrig::driver::Command::ToneOn;
/// use segrig::{RigErrorKind, Session};
///
/// let mut session = Session::options().rig("sim").chip("VK1024B").open()?;
/// let ran = session.run("beep", |t| {
///     t.send(&[ToneOn]);
///     Ok(())
/// });
/// assert_eq!(ran.unwrap_err().kind(), RigErrorKind::Misuse);
/// # anyhow::Ok(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RigError {
    pub(crate) stage: Stage,
    pub(crate) cause: String,
    pub(crate) cure: String,
}

impl RigError {
    /// What kind of trouble it is.
    pub fn kind(&self) -> RigErrorKind {
        match self.stage {
            Stage::Lock => RigErrorKind::Lock,
            Stage::Port => RigErrorKind::Port,
            Stage::Probe | Stage::Target => RigErrorKind::Probe,
            Stage::Firmware => RigErrorKind::Firmware,
            Stage::Restart => RigErrorKind::Restarted,
            Stage::Link => RigErrorKind::Link,
            Stage::Fittings | Stage::Short => RigErrorKind::Fittings,
            Stage::Host => RigErrorKind::Host,
            Stage::Test | Stage::Plan => RigErrorKind::Misuse,
            Stage::Skip => RigErrorKind::Skipped,
            Stage::Interrupted => RigErrorKind::Interrupted,
        }
    }

    pub(crate) fn new(stage: Stage, cause: impl Display, cure: impl Display) -> Self {
        Self { stage, cause: cause.to_string(), cure: cure.to_string() }
    }

    pub(crate) fn misuse(cause: impl Display) -> Self {
        Self::new(Stage::Test, cause, "correct the test")
    }

    pub(crate) fn interrupted() -> Self {
        Self::new(Stage::Interrupted, "the run was interrupted", "start it again when ready")
    }
}

impl Display for RigError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.cause, self.cure)
    }
}

impl std::error::Error for RigError {}

impl Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let link = if *self == Self::Restart { Self::Firmware } else { *self };
        f.pad(&format!("{link:?}").to_lowercase())
    }
}
