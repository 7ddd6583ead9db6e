//! Skipping a unit and voiding an attempt, by a flag or at a prompt.

use std::collections::BTreeSet;

use anyhow::{Result, bail};

use super::Args;
use crate::cli::console::print;
use crate::cli::host_fault;
use crate::fixtures::nearest_hint;
use crate::lot::{Attempt, Lot, Roll, Standing, Unit};

/// Refuses flags that could not all be done, once `listed` is added to the lot.
pub fn check_flags(roll: &Roll, args: &Args, listed: &[String]) -> Result<()> {
    args.void.iter().try_for_each(|serial| attempt_to_void(roll, serial).map(drop))?;
    for serial in args.skip.iter().filter(|&serial| roll.unit(serial).is_some() || !listed.contains(serial)) {
        let counting = known(roll, serial)?.attempts.iter().filter(|attempt| attempt.counts());
        if !(args.void.contains(serial) && counting.count() == 1) {
            check_skip(roll, serial)?;
        }
    }
    Ok(())
}

pub fn by_flags(lot: &mut Lot, args: &Args) -> Result<()> {
    let reason = args.reason.as_deref().unwrap_or_default();
    BTreeSet::from_iter(&args.void).into_iter().try_for_each(|serial| void(lot, serial, reason))?;
    args.skip.iter().try_for_each(|serial| skip(lot, serial, reason))?;
    if args.skip_rest {
        let rest = lot
            .roll()
            .serials_that_are(Standing::awaits_a_test)
            .into_iter()
            .map(|serial| Some(serial.to_owned()));
        for serial in Vec::from_iter(rest.chain((lot.roll().unnamed_units() > 0).then_some(None))) {
            lot.skip(serial.as_deref(), reason, true).map_err(host_fault)?;
        }
    }
    Ok(())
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
        lot.skip(Some(serial), reason, false).map_err(host_fault)?;
        print(&format!("{serial}  SKIPPED  {reason}\n"))?;
    }
    Ok(())
}

pub fn void(lot: &mut Lot, serial: &str, reason: &str) -> Result<()> {
    let attempt = attempt_to_void(lot.roll(), serial)?.entry.clone();
    lot.void(&attempt.folder, reason).map_err(host_fault)?;
    print(&format!("{serial}  VOID  attempt {}: {reason}\n", attempt.attempt)).map(drop)
}
