use core::fmt;

use crate::Command;

/// Why a call did nothing, or stopped. Only [`Pin`](Self::Pin) can leave a frame unfinished.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error<E> {
    /// A pin could not be set or read.
    Pin(E),
    /// The access starts or ends outside the part's RAM.
    Address {
        /// The first address asked for.
        start: u8,
        /// How many nibbles were asked for.
        count: usize,
    },
    /// The value does not fit in four bits.
    Nibble(u8),
    /// The part lacks this command.
    Unsupported(Command),
    /// The part has no /RD pin.
    WriteOnly,
}

impl<E: fmt::Debug> fmt::Display for Error<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pin(error) => write!(f, "a pin failed: {error:?}"),
            Self::Address { start, count } => {
                write!(f, "{count} nibbles from address {start} leave the part's RAM")
            }
            Self::Nibble(value) => write!(f, "{value} does not fit in a nibble"),
            Self::Unsupported(command) => write!(f, "the part has no command {command:?}"),
            Self::WriteOnly => f.write_str("the part cannot be read"),
        }
    }
}

impl<E: fmt::Debug> core::error::Error for Error<E> {}
