//! Skipping a unit and voiding an attempt, by a flag or at a prompt.

use anyhow::{Result, bail};

use super::Args;
use crate::cli::console::print;
use crate::cli::host_fault;
use crate::fixtures::nearest_hint;
use crate::lot::{Attempt, Lot, Roll, Standing, Unit};

/// Does all that the flags ask, or nothing.
pub fn by_flags(lot: &mut Lot, args: &Args) -> Result<()> {
    let reason = args.reason.as_deref().unwrap_or_default();
    let [voids, skips] = [&args.void, &args.skip].map(std::collections::BTreeSet::from_iter);
    for serial in &voids {
        attempt_to_void(lot.roll(), serial)?;
    }
    for serial in &skips {
        let counting = known(lot.roll(), serial)?.attempts.iter().filter(|attempt| attempt.counts());
        if !(voids.contains(serial) && counting.count() == 1) {
            check_skip(lot.roll(), serial)?;
        }
    }
    voids.iter().try_for_each(|serial| void(lot, serial, reason))?;
    let rest = lot.roll().serials_that_are(|standing| args.skip_rest && standing.awaits_a_test());
    let rest = Vec::from_iter(rest.into_iter().map(String::from));
    skips.into_iter().chain(&rest).try_for_each(|serial| skip(lot, serial, reason))
}

fn known<'r>(roll: &'r Roll, serial: &str) -> Result<&'r Unit> {
    let Some(unit) = roll.unit(serial) else {
        let hint = nearest_hint(serial, roll.units.iter().map(|unit| &unit.serial));
        bail!("the lot has no unit {} at this corner: {hint}", serial.escape_debug());
    };
    Ok(unit)
}

pub fn check_skip(roll: &Roll, serial: &str) -> Result<()> {
    if known(roll, serial)?.deciding().is_some() {
        bail!("{serial} has a result, which a skip would hide: void that attempt first, if it was not valid");
    }
    Ok(())
}

pub fn attempt_to_void<'r>(roll: &'r Roll, serial: &str) -> Result<&'r Attempt> {
    let Some(attempt) = known(roll, serial)?.deciding() else {
        bail!("{serial} has no attempt that counts, so there is none to void: test it, or skip it");
    };
    Ok(attempt)
}

/// A unit that is already skipped keeps its reason, so that the same command can resume a lot.
pub fn skip(lot: &mut Lot, serial: &str, reason: &str) -> Result<()> {
    if lot.roll().standing(serial) != Standing::Skipped {
        lot.skip(serial, reason).map_err(host_fault)?;
        print(&format!("{serial}  SKIPPED  {reason}\n"))?;
    }
    Ok(())
}

pub fn void(lot: &mut Lot, serial: &str, reason: &str) -> Result<()> {
    let attempt = attempt_to_void(lot.roll(), serial)?.entry.clone();
    lot.void(&attempt.folder, reason).map_err(host_fault)?;
    print(&format!("{serial}  VOID  attempt {}: {reason}\n", attempt.attempt)).map(drop)
}
