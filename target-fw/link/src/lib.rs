//! The serial protocol between segrig and its firmware. Internal to segrig: no stable API.
//!
//! [`frame`] turns messages into bytes and back. A [`Request`] carries [`Step`]s, and each [`Query`]
//! among them has an answer of its own type.

#![no_std]

pub mod frame;
mod lcd;
mod message;
mod record;
mod step;

pub use lcd::*;
pub use message::*;
pub use record::*;
pub use step::*;

/// The UART's rate in the image as it is built. The host patches another rate into the image.
pub const DEFAULT_BAUD: u32 = 921_600;

/// Starts the image's settings, which go on with the build ID (8 bytes) and the baud rate (4 bytes),
/// both little-endian.
pub const SETTINGS_MARK: [u8; 8] = *b"SEGRIG\x00\xA5";
