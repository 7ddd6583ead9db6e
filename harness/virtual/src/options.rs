//! Choosing the chip.

use std::fmt;
use std::time::Duration;

use segrig_decode::{Part, catalogue};
use segrig_model::{Family, Specimen};

use crate::VirtualChip;
use crate::board::Board;

const MIN_SUPPLY_V: f64 = 2.4;
const MAX_SUPPLY_V: f64 = 5.2;

/// Which chip to make. [`VirtualChip::options`] starts one.
///
/// ```
/// use segrig_virtual::VirtualChip;
///
/// let chip = VirtualChip::options("HT1622").supply_v(5.0).seed(7).build()?;
/// # Ok::<(), segrig_virtual::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    part: String,
    supply_v: f64,
    seed: Option<u64>,
    pin_time: Duration,
}

impl Options {
    pub(crate) fn new(part: &str) -> Self {
        Self { part: part.to_owned(), supply_v: 3.3, seed: None, pin_time: Duration::ZERO }
    }

    /// The supply, 3.3 V by default. The datasheets' shorter pulses hold only from 5 V up.
    pub fn supply_v(self, supply_v: f64) -> Self {
        Self { supply_v, ..self }
    }

    /// In place of the typical chip, one from anywhere in the datasheet's ranges, with its own answer to each
    /// point that the datasheets leave open. The same seed gives the same chip.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// How long each call on a pin takes, for a driver that counts on slow GPIOs. By default only delays take
    /// time.
    pub fn pin_time(self, pin_time: Duration) -> Self {
        Self { pin_time, ..self }
    }

    /// Makes the chip. It has had its supply for a while, and has been sent nothing.
    ///
    /// # Errors
    ///
    /// [`Error::UnknownPart`], or [`Error::Supply`].
    pub fn build(self) -> Result<VirtualChip, Error> {
        let Self { part: name, supply_v, seed, pin_time } = self;
        let part = catalogue().into_iter().find(|part| part.name.eq_ignore_ascii_case(name.trim()));
        let Some((modelled, part)) = part.and_then(|part| Some((modelled(&part)?, part))) else {
            return Err(Error::UnknownPart(name));
        };
        let min_v = part.min_supply_v.unwrap_or(MIN_SUPPLY_V);
        if !(min_v..=MAX_SUPPLY_V).contains(&supply_v) {
            return Err(Error::Supply { given_v: supply_v, min_v, max_v: MAX_SUPPLY_V });
        }
        let board = Board::new(modelled.family, Specimen::new(modelled, supply_v, seed), pin_time);
        Ok(VirtualChip::on(board, part, supply_v))
    }
}

/// A part that has a datasheet is modelled from the model's own reading of it, and an inferred one as it is listed.
fn modelled(part: &Part) -> Option<segrig_model::Part> {
    segrig_model::Part::from_datasheet(&part.name).or_else(|| {
        Some(segrig_model::Part {
            family: Family::named(part.family)?,
            com_pins: part.com_pins.clone(),
            seg_pins: part.seg_pins.clone(),
            ram: Some(part.addresses.clone()),
            own_clock: None,
            read: part.bonded.rd,
            irq: part.bonded.irq,
            buzzer: part.bonded.bz,
            inverted_buzzer: true,
            crystal: part.bonded.osco,
            external_clock: part.bonded.osci,
            slow_at_5v: part.write_ns[1] >= part.write_ns[0],
        })
    })
}

/// Why there is no such chip.
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// This name is not among [`VirtualChip::parts`].
    UnknownPart(String),
    /// The supply is outside the part's range.
    #[non_exhaustive]
    Supply {
        /// What was asked for.
        given_v: f64,
        /// The least that the part takes.
        min_v: f64,
        /// The most.
        max_v: f64,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnknownPart(name) => {
                write!(f, "unknown part `{name}`: give one of {}", VirtualChip::parts().join(", "))
            }
            Self::Supply { given_v, min_v, max_v } => {
                write!(f, "a supply of {given_v} V is outside this part's range: give {min_v} to {max_v} V")
            }
        }
    }
}

/// The same as `Display`, since tests show an error through `unwrap` and `?`.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
