//! `segrig flash`.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;

use super::console::{Progress, print};
use super::rig_args::OneRig;
use crate::results::{VIRTUAL_NOTICE, store};
use crate::rig::image::Image;
use crate::rig::{ProbeUse, Rig};

#[derive(clap::Args)]
pub struct Args {
    /// Write the firmware to this file instead, for a Pico with no probe. With --rig it gets that rig's baud rate
    #[arg(long, value_name = "FILE")]
    uf2: Option<PathBuf>,

    /// As --uf2, but the plain image, for another board's own flashing tool
    #[arg(long, value_name = "FILE", conflicts_with = "uf2")]
    bin: Option<PathBuf>,

    #[command(flatten)]
    rig: OneRig,
}

pub fn run(args: &Args) -> Result<ExitCode> {
    if let Some(path) = args.uf2.as_ref().or(args.bin.as_ref()) {
        let baud = if args.rig.rig.is_some() { args.rig.load()?.baud } else { segrig_link::DEFAULT_BAUD };
        let image = Image::load(baud)?;
        let (bytes, next) = match args.uf2 {
            Some(_) => {
                (image.uf2()?, "Plug the Pico in with BOOTSEL held, and copy the file onto its drive.")
            }
            None => (image.bytes.clone(), "Program it at the start of the board's flash."),
        };
        store::write_atomically(path, |out| Ok(out.write_all(&bytes)?))?;
        let (path, build) = (path.display(), image.build_id());
        return print(&format!("Wrote {path}: firmware {build:016x} at {baud} baud.\n{next}\n"));
    }
    let (file, progress) = (args.rig.load()?, Progress::start());
    let mut connection = args.rig.access.connection(&file, progress.watch(&file.name))?;
    connection.probe_use = ProbeUse::Flash;
    let record = Rig::connect(&file, &connection)?.record;
    drop(progress);
    let notice = if record.kind.is_virtual() { format!("{VIRTUAL_NOTICE}\n") } else { String::new() };
    print(&format!(
        "{} runs firmware {}: flashed, verified and answering.\n{notice}",
        file.name,
        record.firmware.unwrap_or_default()
    ))
}
