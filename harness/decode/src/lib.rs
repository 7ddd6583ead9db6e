//! Checks the levels on a chip's bus against the datasheets, and says why a display would be blank or wrong.
//! Internal to segrig: no stable API.
//!
//! ```text
//! changes of level -> bus (edges, pulses) -> frame (bits, meaning) -> listener
//!                                              `-> display, causes (at the end)
//! ```
//!
//! `segrig decode` feeds it a capture and the virtual chip its pins, so both give the same words. It streams,
//! and shares no code with the driver or the chip model: it is the check on both.

mod bus;
mod catalogue;
mod causes;
mod commands;
mod display;
mod finding;
mod frame;
mod levels;
mod outside;
mod part;
mod pulses;
mod resolution;
mod summary;
#[cfg(test)]
mod testing;
pub mod time;
mod words;

pub use bus::{Bus, Listener, Setup, Start};
pub use catalogue::catalogue;
pub use finding::{Finding, Rule, counted};
pub use frame::{Frame, Kind};
pub use levels::{Levels, Pin};
pub use part::{Bonded, Inferred, Part};
pub use resolution::{Precision, Resolution};
pub use summary::{Summary, Tally};
pub use words::{Words, grid};
