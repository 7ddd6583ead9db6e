//! `segrig report`: stored results as a summary, HTML, CSV, STDF or JSON.

use std::collections::HashSet;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};

use super::FAILED;
use crate::lot::Conclusion;
use crate::report::{self, Dataset, Report};
use crate::results::store;

#[derive(clap::Args)]
pub struct Args {
    /// Folders to search for results.json, or result files
    #[arg(value_name = "DIR", required = true)]
    dirs: Vec<PathBuf>,

    /// Write one HTML page, with plots, that needs no network
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,

    /// Write a row for each measurement
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,

    /// Write STDF V4, for chip test tools
    #[arg(long, value_name = "FILE")]
    stdf: Option<PathBuf>,

    /// Show what drifted since this earlier lot or run, or what differs from this other part (may be repeated)
    #[arg(long, value_name = "DIR")]
    baseline: Vec<PathBuf>,

    /// Print the whole report as JSON instead of the summary
    #[arg(long)]
    json: bool,

    /// Exit 1 unless the verdict is a pass [default: 0 whatever it is]
    #[arg(long)]
    gate: bool,
}

pub fn run(args: &Args) -> Result<ExitCode> {
    let data = Dataset::load(&args.dirs)?;
    let baseline = (!args.baseline.is_empty()).then(|| Dataset::load(&args.baseline));
    let baseline = baseline.transpose().context("cannot use the baseline")?;
    if let Some(shared) = baseline.iter().flat_map(|old| old.files.intersection(&data.files)).min() {
        anyhow::bail!(
            "{} is in both the results and the baseline: name folders that do not overlap",
            shared.display()
        );
    }
    check_outputs(args, |path| {
        [Some(&data), baseline.as_ref()].iter().flatten().any(|d| d.files.contains(path))
    })?;
    let report = Report::new(&data, baseline.as_ref())?;

    save(&args.html, |out| report::html::write(&report, &data, out))?;
    save(&args.csv, |out| report::csv::write(&data, out))?;
    save(&args.stdf, |out| report::stdf::write(&report, &data, out))?;

    match print(&report, args.json) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(error).context("cannot print the report")
        }
        _ if args.gate && report.verdict != Conclusion::Pass => Ok(FAILED.into()),
        _ => Ok(ExitCode::SUCCESS),
    }
}

/// Refuses, before anything is written, to write over a result or to write one file twice.
fn check_outputs(args: &Args, is_input: impl Fn(&Path) -> bool) -> Result<()> {
    let mut seen = HashSet::new();
    for path in [&args.html, &args.csv, &args.stdf].into_iter().flatten() {
        let name = path.display();
        let real = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        ensure!(!real.is_dir(), "{name} is a folder: name the file to write");
        ensure!(
            !is_input(&real) && !real.ends_with(store::RESULTS_FILE) && !real.ends_with(store::MANIFEST_FILE),
            "{name} is the name of a stored result: give the report another"
        );
        ensure!(seen.insert(real), "{name} is named for two formats: give each its own file");
    }
    Ok(())
}

fn save(path: &Option<PathBuf>, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let Some(path) = path else { return Ok(()) };
    store::write_atomically(path, write)?;
    // The file is made; a closed stderr does not undo that.
    let _ = writeln!(io::stderr(), "wrote {}", path.display());
    Ok(())
}

fn print(report: &Report, json: bool) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    if json {
        serde_json::to_writer_pretty(&mut out, report)?;
        writeln!(out)?;
    } else {
        report::text::write(report, &mut out)?;
    }
    out.flush()
}
