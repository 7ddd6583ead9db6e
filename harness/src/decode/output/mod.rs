//! The two forms of the result.

mod json;
mod text;

use std::path::Path;

use anyhow::Result;
use segrig_decode::{Listener, Resolution, Summary};

pub use json::Json;
pub use text::Text;

use super::Options;
use super::capture::Source;
use crate::fixtures::Chip;

/// How the capture was read.
pub struct Heading<'a> {
    pub path: &'a Path,
    pub options: &'a Options,
    pub source: &'a Source,
    pub resolution: Resolution,
}

/// Takes the result piece by piece, between a heading and a summary.
pub trait Output: Listener {
    fn begin(&mut self, heading: &Heading<'_>) -> Result<()>;
    fn finish(&mut self, chip: &Chip, summary: &Summary) -> Result<()>;
}
