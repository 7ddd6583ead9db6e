#![doc = include_str!("../README.md")]
#![no_std]
#![warn(missing_docs, clippy::missing_errors_doc)]

mod bus;
mod command;
mod driver;
mod error;
mod part;
mod pins;
mod timing;

pub use bus::Frame;
pub use command::{Bias, Command, Duty, Tap};
pub use driver::Driver;
pub use error::Error;
pub use part::{Family, Part};
pub use pins::{DataInput, DataOutput, NoRead, OpenDrain, Pins, PushPull};
pub use timing::Timing;
