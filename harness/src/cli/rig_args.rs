//! The flags that every command on a rig shares.

use std::time::Duration;

use anyhow::{Context, Result, bail};

use crate::fixtures::RigFile;
use crate::rig::image::Image;
use crate::rig::{Connection, ProbeUse, Scenario, Watch, seconds};

pub const NO_RIG: &str = "no rig is named: give --rig sim, --rig emu or --rig FILE, or set SEGRIG_RIG";

#[derive(clap::Args)]
pub struct OneRig {
    /// sim, emu (each also with -direct, -least or -5v), or a rig file
    #[arg(long, env = "SEGRIG_RIG", value_name = "sim|emu|FILE")]
    pub rig: Option<String>,

    /// The chip in the socket, if not the rig file's: a name from `segrig chips`, or a chip file
    #[arg(long, value_name = "NAME")]
    pub chip: Option<String>,

    #[command(flatten)]
    pub access: Access,
}

impl OneRig {
    pub fn load(&self) -> Result<RigFile> {
        RigFile::load_holding(
            self.rig.as_deref().filter(|rig| !rig.is_empty()).context(NO_RIG)?,
            self.chip.as_deref(),
        )
    }
}

#[derive(clap::Args)]
pub struct Access {
    /// Give up after waiting this long for a rig that another job holds
    #[arg(long, env = "SEGRIG_LOCK_TIMEOUT", value_name = "SECONDS", default_value = "600", value_parser = seconds)]
    pub lock_timeout: Duration,

    #[command(flatten)]
    pub modelling: Modelling,
}

impl Access {
    pub fn connection(&self, file: &RigFile, watch: Watch) -> Result<Connection> {
        Ok(Connection {
            image: Image::load(file.baud)?,
            scenario: self.modelling.scenario(file)?,
            probe_use: ProbeUse::IfNeeded,
            lock_timeout: Some(self.lock_timeout),
            watch,
        })
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "On a virtual rig")]
pub struct Modelling {
    /// Give the chip a fault from `segrig faults`; may be repeated
    #[arg(long, value_name = "SPEC")]
    pub fault: Vec<String>,

    /// Give the rig a fault from `segrig faults --rig-faults`; may be repeated
    #[arg(long, value_name = "SPEC")]
    pub rig_fault: Vec<String>,

    /// Draw a good chip from the whole range that the datasheet allows, in place of the typical one
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
}

impl Modelling {
    pub fn scenario(&self, file: &RigFile) -> Result<Scenario> {
        let mut scenario = Scenario { seed: self.seed, ..Scenario::default() };
        self.fault.iter().try_for_each(|spec| scenario.add_fault(spec, file))?;
        self.rig_fault.iter().try_for_each(|spec| scenario.add_rig_fault(spec, &file.backend))?;
        if !scenario.is_plain() {
            require_virtual(file, "--fault, --rig-fault and --seed work")?;
        }
        Ok(scenario)
    }
}

pub fn require_virtual(file: &RigFile, flags_work: &str) -> Result<()> {
    if file.is_wired() {
        bail!("{flags_work} only on a virtual rig, and {} is wired: use --rig sim or --rig emu", file.name);
    }
    Ok(())
}

/// A serial number, a lot or a name. It is kept as it is, so it must be printable.
pub fn label(text: &str) -> Result<String, String> {
    let is_printable = !text.chars().any(|c| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'));
    match text.chars().count() {
        1..=200 if is_printable => Ok(text.to_owned()),
        _ => Err("give 1 to 200 characters, with no line break or other control character".to_owned()),
    }
}

/// `--operator`, or else whoever is logged in.
pub fn operator(given: Option<&String>) -> Option<String> {
    given.cloned().or_else(crate::results::user)
}
