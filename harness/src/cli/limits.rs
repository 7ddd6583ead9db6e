//! `segrig limits`.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;

use super::console::print;
use crate::fixtures::{Chip, Plan};
use crate::snapshots::{Goldens, limits};
use crate::suite::Selection;

#[derive(clap::Args)]
pub struct Args {
    /// A name from `segrig chips`, a chip file, or all
    #[arg(long, value_name = "NAME|all", default_value = "VK1128C")]
    chip: String,

    /// A plan file whose own limits apply
    #[arg(long, value_name = "FILE", default_value = "full")]
    plan: String,

    /// Print how the list differs from its golden, and leave it for `segrig accept`. No chip is measured, so
    /// this is the way to accept a loosened limit
    #[arg(long)]
    review: bool,

    /// The golden snapshots [default: ./snapshots, or else the built-in ones]
    #[arg(long, value_name = "DIR", requires = "review")]
    snapshots: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<ExitCode> {
    let plan = Selection::new(&Plan::load(&args.plan)?, &[])?.plan;
    let chips = if args.chip.eq_ignore_ascii_case("all") {
        Chip::catalogue()?
    } else {
        vec![Chip::load(&args.chip)?]
    };
    if !args.review {
        let listed =
            |chip: &Chip| Ok(format!("The limits of the {}\n{}", chip.name, limits::list(chip, &plan)?));
        return print(&chips.iter().map(listed).collect::<Result<Vec<_>>>()?.join("\n"));
    }
    let goldens = Goldens::load(args.snapshots.as_deref(), chips.iter().map(|chip| chip.goldens.as_str()))?;
    let diffs = chips.iter().map(|chip| goldens.offer_limits(chip, &plan)).collect::<Result<Vec<_>>>()?;
    print(&match String::from_iter(diffs.into_iter().flatten()) {
        diffs if diffs.is_empty() => "The limits are as their stored snapshot has them.\n".to_owned(),
        diffs => format!("{diffs}\n{} takes the new list.\n", goldens.accept_command()),
    })
}
