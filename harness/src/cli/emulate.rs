//! `segrig emulate`: an emulated rig that other programs reach as they would a real one.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;

use super::rig_args::Modelling;

#[derive(clap::Args)]
pub struct Args {
    /// The chip in the socket [default: VK1128C]
    #[arg(long, value_name = "NAME")]
    chip: Option<String>,

    /// The rig whose supply and optional parts it has
    #[arg(long, value_name = "NAME|FILE", default_value = "emu")]
    like: String,

    /// Also offer its probe, and list both in this file for SEGRIG_USB_DEVICES
    #[arg(long, value_name = "FILE")]
    usb_devices: Option<PathBuf>,

    /// Leave its flash blank, as on a new Pico
    #[arg(long, requires = "usb_devices")]
    blank: bool,

    #[command(flatten)]
    modelling: Modelling,
}

#[cfg(not(unix))]
pub fn run(_: &Args) -> Result<ExitCode> {
    anyhow::bail!("the emulated rig needs a Unix pseudo-terminal: use --rig sim here")
}

#[cfg(unix)]
pub fn run(args: &Args) -> Result<ExitCode> {
    use std::rc::Rc;

    use anyhow::{Context, bail};

    use super::console::{Progress, print, warn};
    use crate::fixtures::{Backend, RigFile};
    use crate::results::{VIRTUAL_NOTICE, store};
    use crate::rig::faults::RigFault;
    use crate::rig::modelled::emu::Emu;
    use crate::rig::usb::{Inventory, MOCK_VARIABLE, PortEntry, ProbeEntry};
    use crate::rig::{Connection, ProbeUse, Rig, image::Image};

    let file = RigFile { backend: Backend::Emu, ..RigFile::load_holding(&args.like, args.chip.as_deref())? };
    let scenario = args.modelling.scenario(&file)?;
    if scenario.rig_faults.iter().any(|fault| {
        !matches!(fault, RigFault::MissingPart(_) | RigFault::MissingMultiplexer(_) | RigFault::SlowGlass(_))
    }) {
        bail!(
            "of the faults of the rig, `emulate` takes only missing-part and slow-glass: give the others to `run --rig emu`"
        );
    }
    let progress = Progress::start();
    let (image, watch) = (Image::load(file.baud)?, progress.watch("emulate"));
    let emu = Rc::new(Emu::start(&file, &scenario, &image, None)?);
    if !args.blank {
        let connection = Connection {
            image,
            scenario,
            probe_use: ProbeUse::Flash,
            lock_timeout: None,
            watch: watch.clone(),
        };
        Rig::connect_emulated(&file, &connection, Rc::clone(&emu))?;
    }
    drop(progress);

    let sockets = tempfile::tempdir().context("cannot make a temporary folder")?;
    if let Some(path) = &args.usb_devices {
        let probe = ProbeEntry { socket: Some(sockets.path().join("probe")), ..emu.probe_entry() };
        segrig_emu::serve_probe(&emu.pico, &sockets.path().join("probe"))
            .context("cannot offer the probe")?;
        let port = PortEntry { path: emu.pico.port().to_owned(), serial: Some(probe.serial.clone()) };
        store::write_text(
            path,
            &serde_json::to_string_pretty(&Inventory { format: 1, probes: vec![probe], ports: vec![port] })?,
        )?;
        warn(
            "emulate",
            &format!("set {MOCK_VARIABLE}={} to see it as a USB probe", std::path::absolute(path)?.display()),
        );
    }
    print(&format!("{}\n", emu.pico.port()))?;
    warn("emulate", &format!("a {} is waiting on that port, until Ctrl-C. {VIRTUAL_NOTICE}", file.chip.name));
    while watch.check_stop().is_ok() {
        std::thread::sleep(std::time::Duration::from_millis(50));
    }
    // The list then shows it unplugged.
    let unplugged = serde_json::to_string(&Inventory { format: 1, ..Inventory::default() })?;
    args.usb_devices.iter().try_for_each(|path| store::write_text(path, &unplugged))?;
    Ok(super::INTERRUPTED.into())
}
