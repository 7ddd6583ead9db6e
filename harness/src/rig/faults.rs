//! The faults that can be injected into a virtual rig, apart from its chip.

use segrig_model::fault::Parameters;

use crate::fixtures::Fitting;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RigFault {
    Corrupt(f64),
    Drop(f64),
    Double(f64),
    StaleBytes,
    ForeignPort,
    /// It comes just before the request with this number.
    Mishap(Mishap, u32),
    OldFirmware,
    /// None stands for the multiplexers.
    MissingPart(Option<Fitting>),
    /// One of several, by its number.
    MissingMultiplexer(u8),
    /// So many microseconds more in the time constant of each LCD pin.
    SlowGlass(f64),
    /// This share of the bus's edges puts a short pulse on /IRQ.
    IrqGlitch(f64),
    Probe(ProbeFault),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mishap {
    Unplug,
    Reset,
    Hang,
    Crash,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProbeFault {
    Missing,
    Twins,
    Busy,
    Forbidden,
    Old,
    NoTarget,
    SlowSwd,
    MarginalSwd,
    Suspended,
    WornFlash,
    HalfImage,
    FailedStarts(u32),
}

type Build = fn(&Parameters) -> Result<RigFault, String>;

fn rate(given: &Parameters) -> Result<f64, String> {
    given.number("rate", 0.001, 0.0..=1.0)
}

fn mishap(what: Mishap, given: &Parameters) -> Result<RigFault, String> {
    Ok(RigFault::Mishap(what, given.number("after", 12, 0..=1_000_000)?))
}

fn missing_part(given: &Parameters) -> Result<RigFault, String> {
    use Fitting::*;
    let all = ("multiplexers".to_owned(), RigFault::MissingPart(None));
    let parts = [SupplySwitch, CurrentSense, SupplySense, ClockOut, Crystal]
        .map(|part| (part.key().to_owned(), RigFault::MissingPart(Some(part))));
    let each = (0..4).map(|number| (format!("multiplexer{number}"), RigFault::MissingMultiplexer(number)));
    given.choice("name", &Vec::from_iter([all].into_iter().chain(parts).chain(each)))
}

/// Name, parameters, summary.
pub const RIG_FAULTS: &[(&str, &str, &str, Build)] = &[
    ("link-noise", "rate=X", "this share of bytes is corrupted", |given| rate(given).map(RigFault::Corrupt)),
    ("link-drop", "rate=X", "this share of bytes is lost", |given| rate(given).map(RigFault::Drop)),
    ("link-double", "rate=X", "this share of bytes comes twice", |given| rate(given).map(RigFault::Double)),
    ("stale-bytes", "", "noise and an earlier run's replies wait in the port", |_| Ok(RigFault::StaleBytes)),
    ("foreign-port", "", "the port belongs to some other device", |_| Ok(RigFault::ForeignPort)),
    ("port-vanishes", "after=N", "the port goes away after N requests", |given| {
        mishap(Mishap::Unplug, given)
    }),
    ("firmware-reset", "after=N", "the Pico is reset after N requests", |given| mishap(Mishap::Reset, given)),
    ("firmware-hang", "after=N", "the firmware hangs after N requests", |given| mishap(Mishap::Hang, given)),
    ("firmware-crash", "after=N", "the firmware crashes after N requests", |given| {
        mishap(Mishap::Crash, given)
    }),
    ("old-firmware", "", "the board runs another build; only emu has a probe to mend that", |_| {
        Ok(RigFault::OldFirmware)
    }),
    ("missing-part", "name=KEY", "a part that the rig file names is not there", missing_part),
    ("slow-glass", "us=X", "the LCD pins take longer to settle into the multiplexers", |given| {
        given.number("us", 30.0, 0.0..=60.0).map(RigFault::SlowGlass)
    }),
    ("irq-glitch", "rate=X", "this share of the bus's edges puts a short pulse on /IRQ", |given| {
        given.number("rate", 0.05, 0.0..=1.0).map(RigFault::IrqGlitch)
    }),
    ("no-probe", "", "emu: no probe is plugged in", |_| Ok(RigFault::Probe(ProbeFault::Missing))),
    ("two-probes", "", "emu: a second probe is plugged in", |_| Ok(RigFault::Probe(ProbeFault::Twins))),
    ("probe-busy", "", "emu: another program has the probe", |_| Ok(RigFault::Probe(ProbeFault::Busy))),
    ("probe-forbidden", "", "emu: this user may not open the probe", |_| {
        Ok(RigFault::Probe(ProbeFault::Forbidden))
    }),
    ("old-probe", "", "emu: the probe's firmware is too old", |_| Ok(RigFault::Probe(ProbeFault::Old))),
    ("no-target", "", "emu: nothing answers on SWD", |_| Ok(RigFault::Probe(ProbeFault::NoTarget))),
    ("slow-swd", "", "emu: SWD works only at a slow clock", |_| Ok(RigFault::Probe(ProbeFault::SlowSwd))),
    ("marginal-swd", "", "emu: SWD attaches at any clock, but carries an image only at a slow one", |_| {
        Ok(RigFault::Probe(ProbeFault::MarginalSwd))
    }),
    ("suspended-probe", "", "emu: a probe with firmware 2.3.0 has lost SWD in a USB suspend", |_| {
        Ok(RigFault::Probe(ProbeFault::Suspended))
    }),
    ("worn-flash", "", "emu: a flash byte cannot be programmed", |_| {
        Ok(RigFault::Probe(ProbeFault::WornFlash))
    }),
    ("half-image", "", "emu: an earlier download was cut short", |_| {
        Ok(RigFault::Probe(ProbeFault::HalfImage))
    }),
    ("no-start", "times=N", "emu: the flashed image fails to start N times", |given| {
        Ok(RigFault::Probe(ProbeFault::FailedStarts(given.number("times", 1, 0..=100)?)))
    }),
];
