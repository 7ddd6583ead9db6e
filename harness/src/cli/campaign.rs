//! `segrig campaign`.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, bail};

use super::FAILED;
use super::console::{Progress, columns, print, print_json};
use crate::campaign::{Campaign, Findings};
use crate::fixtures::{Backend, Chip, Plan, RigFile};
use crate::results::VIRTUAL_NOTICE;
use crate::snapshots::Goldens;
use crate::suite::Selection;

#[derive(clap::Args)]
pub struct Args {
    /// A simulated rig
    #[arg(long, value_name = "NAME|FILE", default_value = "sim")]
    rig: String,

    /// A name from `segrig chips`, or a chip file; may be repeated [default: all]
    #[arg(long, value_name = "NAME")]
    chip: Vec<String>,

    /// quick, production, full or a plan file
    #[arg(long, value_name = "NAME|FILE", default_value = "full")]
    plan: String,

    /// How many seeded good chips to run
    #[arg(long, value_name = "N", default_value_t = 1_000, value_parser = clap::value_parser!(u64).range(..=1_000_000))]
    good: u64,

    /// Run only N faults of each class on each kind of part [default: every fault]
    #[arg(long, value_name = "N")]
    sample: Option<usize>,

    /// The first good chip's seed, which also draws the sample
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,

    /// The golden snapshots [default: ./snapshots, or else the built-in ones]
    #[arg(long, value_name = "DIR")]
    snapshots: Option<PathBuf>,

    /// Print JSON, and nothing else
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result<ExitCode> {
    let rig = RigFile::load(&args.rig)?;
    if rig.backend != Backend::Sim {
        bail!("a campaign takes thousands of chips, so it runs only on a simulated rig: use --rig sim");
    }
    let is_all = args.chip.is_empty() || args.chip.iter().any(|chip| chip.eq_ignore_ascii_case("all"));
    let chips = if is_all {
        rig.catalogue()?
    } else {
        args.chip.iter().map(|chip| Chip::load(chip)).collect::<Result<_>>()?
    };
    let selection = Selection::new(&Plan::load(&args.plan)?, &[])?;
    let goldens = Goldens::load(args.snapshots.as_deref(), chips.iter().map(|chip| chip.goldens.as_str()))?;

    let progress = Progress::start();
    let campaign = Campaign {
        rig,
        chips,
        good_chips: args.good,
        sample: args.sample,
        seed: args.seed,
        watch: progress.watch("campaign"),
    };
    let found = campaign.run(&selection, &goldens)?;
    drop(progress);

    if args.json {
        print_json(
            &serde_json::json!({"format": 1, "rig": {"kind": "sim", "name": campaign.rig.name}, "findings": found}),
        )?;
    } else {
        print(&text(&found, &campaign.rig.name, &selection.plan.name))?;
    }
    Ok(if found.escapes.is_empty() && found.false_rejects.is_empty() { 0 } else { FAILED }.into())
}

fn text(found: &Findings, rig: &str, plan: &str) -> String {
    /// `--json` has them all.
    const LISTED_OF_A_KIND: usize = 2;

    let rows = found.classes.iter().map(|(name, class)| {
        let kinds = class.escapes_by_kind.iter().map(|(kind, count)| format!("{kind} {count}"));
        [
            (*name).to_owned(),
            format!("{:6}", class.faults),
            format!("{:7}", class.escapes),
            Vec::from_iter(kinds).join(", "),
        ]
    });
    let head = ["class", "faults", "escapes", "of these kinds"].map(String::from);
    let mut text =
        format!("The plan {plan} on the rig {rig}\n\n{}\n", columns(std::iter::once(head).chain(rows)));

    for part in &found.blind_spots {
        let skipped =
            part.skipped.iter().map(|(reason, tests)| format!("{} skipped, since {reason}", tests.len()));
        let gaps =
            String::from_iter(skipped.chain(part.coverage.unseen_in_words()).map(|gap| format!("  {gap}\n")));
        if !gaps.is_empty() {
            text += &format!("what the rig cannot see of a {}, at {}:\n{gaps}", part.chip, part.coverage);
        }
    }
    let excused = Vec::from_iter(found.excused.iter().map(String::as_str)).join(", ");
    text += &format!("excused on some parts, since a good chip's pins can show the same: {excused}\n");

    let mut listed = BTreeMap::new();
    for escape in &found.escapes {
        let count: &mut usize = listed.entry(escape.split([' ', ':']).nth(3)).or_default();
        *count += 1;
        if *count <= LISTED_OF_A_KIND {
            text += &format!("escape: {escape}\n");
        }
    }
    if listed.values().any(|&count| count > LISTED_OF_A_KIND) {
        text += "--json lists every escape\n";
    }
    text.extend(found.false_rejects.iter().map(|case| format!("false reject: {case}\n")));
    text + &format!(
        "escapes: {} of {} faults\nfalse rejects: {} of {} good chips\n{VIRTUAL_NOTICE}\n",
        found.escapes.len(),
        found.faults.values().sum::<usize>(),
        found.false_rejects.len(),
        found.good_chips,
    )
}
