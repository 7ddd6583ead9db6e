//! A hardware-in-the-loop test harness for Vinka's segment-LCD driver chips.
//!
//! Most users need only the `segrig` command. This library runs the suite, or tests of your own,
//! under `cargo test`: on the simulated rig, or on the one that `SEGRIG_RIG` names.
//!
//! ```
//! use std::time::Duration;
//! use segrig::driver::Command::{Tone4k, ToneOn};
//! use segrig::{Limit, Session};
//!
//! let mut session = Session::options().open()?;
//! let outcome = session.run("beep", |t| {
//!     let [bz, _] = t.capture_buzzer(&[Tone4k, ToneOn], 33, Duration::from_millis(20))?;
//!     t.measure("pitch", bz.frequency_hz(), Limit::between(2700.0, 5200.0, "Hz", "our buzzer's range"));
//!     Ok(())
//! })?;
//! assert!(outcome.passed(), "{:?}", outcome.reason());
//! assert_eq!(outcome.snapshot(), "pitch: in band\n");
//! # anyhow::Ok(())
//! ```
//!
//! [`Session`] opens a rig and stores results, and [`Bench`] is all that a test can do. The default feature
//! `cli` builds the command: a test crate can turn it off.

#![warn(missing_docs, clippy::missing_errors_doc)]
// Much of the lower modules serves only the command.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

// The built-in tests name the public API as a user does.
extern crate self as segrig;

// Each imports only from those above it.
mod fixtures;

mod decode;
mod results;

mod rig;

mod instrument;

mod suite;

#[cfg(feature = "cli")]
mod snapshots;

#[cfg(feature = "cli")]
mod campaign;
#[cfg(feature = "cli")]
mod lot;
#[cfg(feature = "cli")]
mod report;
mod session;
#[cfg(feature = "cli")]
mod wiring;

#[cfg(feature = "cli")]
mod cli;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main;
pub use decode::Traffic;
pub use fixtures::{Chip, Drive, Feature, Fitting, LcdPin, Limit};
pub use instrument::{
    Activity, BusWire, ComOrder, Framing, LcdState, RamStep, RamView, Segment, Signal, Waves,
};
pub use rig::{RigError, RigErrorKind};
pub use segrig_driver as driver;
pub use session::{Session, SessionOptions};
pub use suite::{Bench, Breach, Need, Outcome};
