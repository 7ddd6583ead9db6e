//! The tests, and all that runs and judges them.

mod bench;
pub mod builtin;
mod evidence;
mod need;
mod outcome;
mod recorder;
mod runner;
mod scheduler;
mod selection;
mod test;

pub use bench::{Bench, Breach, Trace};
pub use need::Need;
pub use outcome::{Outcome, agree};
pub use runner::{Finished, Job, PRESENCE_ONLY, in_parallel, run_side_by_side};
pub use selection::Selection;
