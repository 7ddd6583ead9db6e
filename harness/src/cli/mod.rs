//! The `segrig` command.

mod accept;
mod campaign;
mod catalogue;
mod console;
mod decode;
mod doctor;
mod emulate;
mod exec;
mod flash;
mod limits;
mod log;
mod qualify;
mod report;
mod rig_args;
mod run;
mod setup;
mod table;
mod trace;
mod wiring;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{CommandFactory, Parser, Subcommand};

use crate::results::Verdict;
use crate::rig::{RigError, Stage};
use console::print;

const FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;
const RIG_FAULT: u8 = 3;
const INTERRUPTED: u8 = 130;

/// Hardware-in-the-loop tests for Vinka's segment-LCD driver chips
#[derive(Parser)]
#[command(
    name = "segrig",
    version,
    after_help = "Exit codes: 0 pass; 1 the chip failed, a snapshot differs or a capture breaks \
    the protocol; 2 bad input; 3 the rig is at fault; 130 interrupted, or a lot is not finished."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Test a chip on one rig or several
    Run(run::Args),
    /// List the parts, or describe one
    Chips(catalogue::ChipsArgs),
    /// List the tests, with the measurements that a plan can limit
    Tests(catalogue::JsonArgs),
    /// List every limit that a chip is judged by, with its source
    Limits(limits::Args),
    /// List the faults that a virtual rig can have
    Faults(catalogue::FaultsArgs),
    /// Make the snapshots that the last run left for review the goldens
    Accept(accept::Args),
    /// Drive a chip by hand
    Exec(exec::Args),
    /// List the probes and serial ports on this host
    Rigs(catalogue::JsonArgs),
    /// Write a rig file
    Init(setup::InitArgs),
    /// List or draw every wire of a rig
    Wiring(wiring::Args),
    /// Check a rig link by link, and give the cure for the first broken one
    Doctor(doctor::Args),
    /// Program the Pico, or write the firmware as a UF2 file
    Flash(flash::Args),
    /// Hold a flashed, emulated rig open, and print its serial port
    Emulate(emulate::Args),
    /// Test a lot, unit after unit
    Qualify(qualify::Args),
    /// Turn stored results into HTML, CSV or STDF
    Report(report::Args),
    /// Check a logic analyser's capture against the protocol
    Decode(decode::Args),
    /// Prove on sim that a plan fails bad chips and passes good ones
    Campaign(campaign::Args),
    /// Print the udev rules that let a user open the probe and its port
    UdevRules,
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
    /// Write a man page for segrig and for each of its commands
    Man {
        /// The folder to write them into
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
}

/// The whole of the `segrig` command. It is no part of the library's API.
pub fn main() -> ExitCode {
    let command = Cli::parse().command;
    log::start(matches!(&command, Command::Doctor(args) if args.out.is_some()));
    dispatch(command).unwrap_or_else(|error| {
        console::warn("error", &format!("{error:#}"));
        error.downcast_ref().map_or(BAD_INPUT, fault_code).into()
    })
}

fn dispatch(command: Command) -> Result<ExitCode> {
    match command {
        Command::Run(args) => run::run(&args),
        Command::Chips(args) => catalogue::chips(&args),
        Command::Tests(args) => catalogue::tests(&args),
        Command::Limits(args) => limits::run(&args),
        Command::Faults(args) => catalogue::faults(&args),
        Command::Accept(args) => accept::run(&args),
        Command::Exec(args) => exec::run(&args),
        Command::Rigs(args) => setup::rigs(&args),
        Command::Init(args) => setup::init(&args),
        Command::Wiring(args) => wiring::run(&args),
        Command::Doctor(args) => doctor::run(&args),
        Command::Flash(args) => flash::run(&args),
        Command::Emulate(args) => emulate::run(&args),
        Command::Qualify(args) => qualify::run(&args),
        Command::Report(args) => report::run(&args),
        Command::Decode(args) => decode::run(&args),
        Command::Campaign(args) => campaign::run(&args),
        Command::UdevRules => print(include_str!("../../../contrib/60-segrig.rules")),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "segrig", &mut script);
            print(&String::from_utf8_lossy(&script))
        }
        Command::Man { folder } => write_man_pages(&folder),
    }
}

fn write_man_pages(folder: &Path) -> Result<ExitCode> {
    let name = folder.display();
    std::fs::create_dir_all(folder)
        .and_then(|()| clap_mangen::generate_to(Cli::command(), folder))
        .with_context(|| {
            format!("cannot write the man pages into {name}: name a folder that you can write")
        })?;
    print(&format!("Wrote segrig.1 and a page for each command into {name}.\n"))
}

fn fault_code(fault: &RigError) -> u8 {
    match fault.stage {
        Stage::Interrupted => INTERRUPTED,
        Stage::Plan => BAD_INPUT,
        Stage::Short => FAILED,
        _ => RIG_FAULT,
    }
}

/// A run that proved nothing was asked to do too little, which is bad input.
fn verdict_code(verdict: Verdict) -> u8 {
    match verdict {
        Verdict::Pass => 0,
        Verdict::Fail => FAILED,
        Verdict::Skip => BAD_INPUT,
        Verdict::Error => RIG_FAULT,
    }
}

/// Results that cannot be stored are the host's fault, and neither the chip's nor the input's.
fn host_fault(error: anyhow::Error) -> RigError {
    RigError::new(Stage::Host, format_args!("{error:#}"), "what was stored before is untouched")
}
