//! A Vinka LCD driver at pin level, and the rig's electronics around it. Internal to segrig: no stable API.
//!
//! It is written from the datasheets, and shares no code and no table with the driver or the
//! fixtures, so that a slip in one shows against the other. Times are nanoseconds, and never go back.

mod chip;
mod family;
pub mod fault;
mod objection;
mod part;
mod rig;
mod specimen;

pub use chip::ReadBit;
pub use family::{Clock, Family, Stated};
pub use objection::{Interval, OVERLAP, Objection, Rule};
pub use part::{Part, Pin, mask};
pub use rig::{Pads, Rig, Wiring};
pub use specimen::Specimen;

/// The time of an event that does not come.
pub const NEVER: u64 = u64::MAX;
