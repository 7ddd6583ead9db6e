//! Supply currents, with no load and the bus at rest.

use segrig::driver::Command::*;
use segrig::{Bench, Fitting, Limit, Need, RigError};

use super::Lane::Alone;
use super::Test;
use super::patterns::checkerboard;
use super::shorthand::Shorthand;

/// Judges the current against the chip's limit of the same name.
pub fn measure(t: &mut Bench, name: &str) -> Result<f64, RigError> {
    let limit = match t.chip().limit(name, t.vdd_v()) {
        Some(rated) => rated.widened(|microamps| 1.5 + 0.05 * microamps, "1.5 µA + 5%"),
        None => Limit::none("µA"),
    };
    let microamps = t.current_ua()?;
    t.measure(name, microamps, limit);
    Ok(microamps)
}

/// The state in which the datasheets give their operating currents.
pub fn light_up(t: &mut Bench) {
    t.write_all(&checkerboard(t));
    t.show(t.chip().drives()[0]);
}

pub fn operating() -> Test {
    const NAME: &str = "current.operating";
    let test = Test::declare(NAME, Alone).needs(Fitting::CurrentSense).passes_with_no_chip();
    test.measures([NAME]).may_measure(["supply"]).runs(|t| {
        light_up(t);
        measure(t, NAME)?;
        if t.has(Fitting::SupplySense) {
            let volts = t.supply_v()?;
            t.measure("supply", volts, Limit::none("V"));
        }
        Ok(())
    })
}

pub fn lcd_off() -> Test {
    const NAME: &str = "current.lcd-off";
    let test = Test::declare(NAME, Alone).needs(Need::Limit(NAME)).needs(Fitting::CurrentSense);
    test.passes_with_no_chip().measures([NAME]).runs(|t| measure(t, NAME).map(drop))
}

pub fn standby() -> Test {
    const NAME: &str = "current.standby";
    Test::declare(NAME, Alone).needs(Fitting::CurrentSense).passes_with_no_chip().measures([NAME]).runs(|t| {
        t.send(&[LcdOff, SysDisable]);
        measure(t, NAME).map(drop)
    })
}
