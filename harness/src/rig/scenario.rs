//! What `--seed`, `--fault` and `--rig-fault` ask of a virtual rig.

use anyhow::{Result, anyhow, bail};
use segrig_model::fault::{self, Fault, Parameters};

use super::faults::{RIG_FAULTS, RigFault};
use super::modelled::modelled_part;
use crate::fixtures::{Backend, RigFile, nearest_hint};

/// How a virtual rig differs from a sound one with a typical chip.
#[derive(Clone, Debug, Default)]
pub struct Scenario {
    pub seed: Option<u64>,
    pub faults: Vec<Fault>,
    pub rig_faults: Vec<RigFault>,
    /// Both kinds, as they were written.
    pub specs: Vec<String>,
    pub trace: bool,
}

impl Scenario {
    pub fn add_fault(&mut self, spec: &str, rig: &RigFile) -> Result<()> {
        let chip = &rig.chip;
        let bad = |problem| anyhow!("--fault {spec} on the {}: {problem}", chip.name);
        let given = Parameters::parse(spec).map_err(bad)?;
        let Some(entry) = fault::CATALOGUE.iter().find(|entry| entry.name == given.name) else {
            if RIG_FAULTS.iter().any(|(name, ..)| *name == given.name) {
                bail!("`{}` is a fault of the rig: give it to --rig-fault", given.name);
            }
            let hint = nearest_hint(&given.name, fault::CATALOGUE.iter().map(|entry| entry.name));
            bail!("unknown fault `{}`: {hint} `segrig faults` lists them", given.name);
        };
        let fault = entry.build(&given, &modelled_part(chip)).map_err(bad)?;
        if fault == Fault::ShortedSupply && !rig.feeds_chip_from_gpio() {
            bail!(
                "--fault {spec}: a shorted supply is modelled only where GPIO 9 is the supply: use --rig sim-direct"
            );
        }
        self.faults.push(fault);
        self.specs.push(spec.to_owned());
        Ok(())
    }

    pub fn add_rig_fault(&mut self, spec: &str, backend: &Backend) -> Result<()> {
        let bad = |problem| anyhow!("--rig-fault {spec}: {problem}");
        let given = Parameters::parse(spec).map_err(bad)?;
        let Some((_, usage, _, build)) = RIG_FAULTS.iter().find(|(name, ..)| *name == given.name) else {
            let hint = nearest_hint(&given.name, RIG_FAULTS.iter().map(|(name, ..)| name));
            bail!("unknown rig fault `{}`: {hint} `segrig faults --rig-faults` lists them", given.name);
        };
        let fault = given.check_keys(usage).and_then(|()| build(&given)).map_err(bad)?;
        if matches!((fault, backend), (RigFault::Probe(_), Backend::Sim)) {
            bail!("--rig-fault {spec}: sim has no probe, so use --rig emu");
        }
        self.rig_faults.push(fault);
        self.specs.push(spec.to_owned());
        Ok(())
    }

    pub fn has(&self, fault: RigFault) -> bool {
        self.rig_faults.contains(&fault)
    }

    pub fn is_plain(&self) -> bool {
        self.seed.is_none() && self.specs.is_empty() && !self.trace
    }
}
