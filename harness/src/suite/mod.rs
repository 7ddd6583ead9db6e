//! The tests, and all that runs and judges them.

mod bench;
pub mod builtin;
#[cfg(feature = "cli")]
pub mod campaign;
#[cfg(feature = "cli")]
pub mod goldens;
mod need;
mod outcome;
mod recorder;
mod runner;
mod scheduler;
mod selection;
mod test;

pub use bench::{Bench, Breach};
#[cfg(feature = "cli")]
pub use goldens::Goldens;
pub use need::Need;
pub use outcome::Outcome;
pub use runner::{Finished, Job, PRESENCE_ONLY, run_side_by_side};
pub use selection::Selection;
