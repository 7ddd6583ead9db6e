#![doc = include_str!("../README.md")]
#![warn(missing_docs, clippy::missing_errors_doc)]

mod board;
mod chip;
mod electrical;
mod glass;
mod options;
mod pins;
mod spi;
mod trace;
mod traffic;

pub use chip::VirtualChip;
pub use embedded_flex_pin::FlexPin;
pub use glass::Glass;
pub use options::{Error, Options};
pub use pins::{Delay, Pin};
pub use spi::{SpiBus, SpiDevice};
pub use traffic::{Finding, Findings, Frames};
