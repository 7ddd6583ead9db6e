//! A request is a [`Header`], a [`Request`] and its steps. A reply is the same header, a [`Reply`]
//! and the answer to each query among the steps, in order. All are postcard values, one after another.

use serde::{Deserialize, Serialize};

/// Raised whenever a message changes. [`Header`], [`Request::Hello`] and the first two fields of
/// [`Hello`] never do, so that any two releases can tell that they differ.
pub const PROTOCOL: u16 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Header {
    /// Drawn anew for each connection, so that a reply left over from another is never taken.
    #[serde(with = "postcard::fixint::le")]
    pub session: u32,
    /// A request with the number of the one before is answered from memory, and not run again.
    pub sequence: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Request {
    /// Opens a session. It leaves the chip as it is.
    Hello,
    /// Runs the steps that follow, back to back.
    Run,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Reply {
    Hello(Hello),
    /// Every step ran. After the answers comes the Pico's clock, a `u64` of microseconds.
    Done,
    /// The steps before this one ran, and the rest did not.
    Refused {
        step: u16,
        why: Refusal,
    },
    /// The firmware restarted, or another host said hello, since the session began.
    NoSession(Hello),
    /// A frame arrived damaged. The header is zero.
    Damaged,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Hello {
    pub protocol: u16,
    pub build_id: u64,
    /// Drawn anew at each boot.
    pub boot_nonce: u32,
    pub boot_cause: BootCause,
    /// The RP2040's platform bits say that it is a real chip.
    pub is_silicon: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum BootCause {
    /// Power, the RUN pin or a debugger.
    Reset,
    Watchdog,
    Panic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Refusal {
    Malformed,
    /// No [`Setup`](crate::Setup) came first, or the supply is off.
    NotReady,
    /// The part lacks the address, the command or /RD.
    NotOnPart,
    OutOfRange,
    ReplyTooLong,
    /// The supply's GPIO read low while it was driven high, and is now off.
    SupplyShorted,
}
