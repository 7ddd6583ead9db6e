//! `segrig accept`.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, bail};

use super::console::print;
use crate::snapshots::{self, Reference};

#[derive(clap::Args)]
pub struct Args {
    /// The golden snapshots [default: ./snapshots]
    #[arg(long, value_name = "DIR")]
    snapshots: Option<PathBuf>,

    /// Take the values that `run --reference FILE` left, and no goldens unless --snapshots is given too
    #[arg(long, value_name = "FILE")]
    reference: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<ExitCode> {
    args.reference.as_deref().map(Reference::accept).transpose()?;
    let mut accepted = Vec::from_iter(args.reference.clone());
    if args.reference.is_none() || args.snapshots.is_some() {
        accepted.extend(snapshots::accept(args.snapshots.as_deref())?);
    }
    if accepted.is_empty() {
        bail!(
            "no snapshot is up for review: a run leaves one where the stored snapshot differs or is missing, unless a limit fails or is loosened"
        );
    }
    print(&String::from_iter(accepted.iter().map(|path| format!("accepted {}\n", path.display()))))
}
