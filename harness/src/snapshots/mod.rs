//! What a reviewer sees of a change: the tests' goldens, the list of limits, and one known unit's values.

mod file;
mod goldens;
pub mod limits;
mod reference;

pub use goldens::{Goldens, Remarks, accept};
pub use reference::{Reference, observations_differ};
