//! The faults by name. A parameter that is left out gets a default that suits the part.

use super::{Cell, Effect, Fault, Mode, Parameters};
use crate::chip::commands;
use crate::{Part, Pin};

type Build = fn(&Parameters, &Part) -> Result<Fault, String>;

pub struct Entry {
    pub name: &'static str,
    pub parameters: &'static str,
    pub summary: &'static str,
    build: Build,
}

impl Entry {
    pub fn build(&self, given: &Parameters, part: &Part) -> Result<Fault, String> {
        given.check_keys(self.parameters)?;
        (self.build)(given, part)
    }
}

const fn entry(name: &'static str, parameters: &'static str, summary: &'static str, build: Build) -> Entry {
    Entry { name, parameters, summary, build }
}

pub const CATALOGUE: &[Entry] = &[
    entry("stuck-bit", "addr=N,bit=0..3,value=0|1", "a RAM bit never changes", |given, part| {
        Ok(Fault::StuckBit { cell: cell(given, part)?, value: level(given, "value")? })
    }),
    entry("transition", "addr=N,bit=0..3,to=0|1", "a RAM bit cannot change to this level", |given, part| {
        Ok(Fault::Transition { cell: cell(given, part)?, to: level(given, "to")? })
    }),
    entry(
        "address-alias",
        "addr=N,other=N",
        "an address reaches another's cells, not its own",
        |given, part| {
            two_addresses(given, part).map(|(address, other)| Fault::AddressAlias { address, other })
        },
    ),
    entry("address-double", "addr=N,other=N", "a write also lands at another address", |given, part| {
        two_addresses(given, part).map(|(address, other)| Fault::AddressDouble { address, other })
    }),
    entry("address-swap", "addr=N,other=N", "two addresses have each other's cells", |given, part| {
        two_addresses(given, part).map(|(address, other)| Fault::AddressSwap { address, other })
    }),
    entry("address-line", "bit=N,value=0|1", "an address bit never changes", |given, part| {
        Ok(Fault::AddressLine {
            bit: given.number("bit", 1, 0..=part.address_bits() - 1)?,
            value: level(given, "value")?,
        })
    }),
    entry(
        "coupling",
        "addr=N,bit=0..3,other=N,other_bit=0..3,on=rise|fall,effect=invert|set|clear",
        "a change of one RAM bit upsets another",
        coupling,
    ),
    entry(
        "no-increment",
        "on=both|write|read",
        "the address does not advance within a frame",
        |given, part| {
            let choices = [("both", (true, true)), ("write", (true, false)), ("read", (false, true))];
            let (write, read) = given.choice("on", &choices[..if part.read { 3 } else { 2 }])?;
            Ok(Fault::NoIncrement { write, read })
        },
    ),
    entry("rmw-no-write", "", "READ-MODIFY-WRITE stores nothing", |_, part| {
        needs(part.read, "/RD", Fault::RmwNoWrite)
    }),
    entry("standby-loses-ram", "", "SYS DIS clears the RAM", |_, _| Ok(Fault::StandbyLosesRam)),
    entry("clock", "scale=X", "multiplies the RC frequency: a fault only outside the limits", |given, _| {
        Ok(Fault::Clock { scale: given.number("scale", 1.5, 0.01..=10.0)? })
    }),
    entry("jitter", "percent=X,hz=X", "the RC frequency swings this far, at this rate", |given, part| {
        let share = given.number("percent", 20.0, 0.0..=50.0)? / 100.0;
        needs(part.irq, "/IRQ", Fault::Jitter { share, hz: given.number("hz", 700.0, 1.0..=10_000.0)? })
    }),
    entry(
        "wander",
        "percent=X,s=X",
        "the same slowly, with this period: a fault only outside the limits",
        |given, _| {
            let share = given.number("percent", 40.0, 0.0..=50.0)? / 100.0;
            Ok(Fault::Jitter { share, hz: 1.0 / given.number("s", 30.0, 1.0..=1_000.0)? })
        },
    ),
    entry(
        "slow-start",
        "ms=X",
        "the RC clock takes this long to start: a fault only past 250 ms",
        |given, _| Ok(Fault::SlowStart { ns: (1e6 * given.number("ms", 1_000.0, 0.0..=60_000.0)?) as u64 }),
    ),
    entry(
        "buzzer-pull",
        "percent=X",
        "the tone moves the RC clock: a fault only outside the limits",
        |given, part| {
            needs(
                part.buzzer,
                "BZ",
                Fault::BuzzerPull { share: given.number("percent", -40.0, -50.0..=50.0)? / 100.0 },
            )
        },
    ),
    entry(
        "timer-tap",
        "tap=F1..F128,acts_as=F1..F128",
        "one rate of the time base acts as another",
        |given, part| two_taps(given, part).map(|(tap, acts_as)| Fault::TimerTap { tap, acts_as }),
    ),
    entry("wdt-tap", "tap=F1..F128,acts_as=F1..F128", "the same, for the watchdog alone", |given, part| {
        two_taps(given, part).map(|(tap, acts_as)| Fault::WdtTap { tap, acts_as })
    }),
    entry("wdt-never", "", "the watchdog never times out", |_, part| {
        needs(part.irq, "/IRQ", Fault::WdtNever)
    }),
    entry("tone-swapped", "", "TONE 4k and TONE 2k are exchanged", |_, part| {
        needs(part.buzzer, "BZ", Fault::ToneSwapped)
    }),
    entry("tone-duty", "", "BZ is high for a quarter of its period", |_, part| {
        needs(part.buzzer, "BZ", Fault::ToneDuty)
    }),
    entry("bz-in-phase", "", "/BZ follows BZ", |_, part| needs(part.has_nbz(), "/BZ", Fault::BzInPhase)),
    entry("ignore", "command=NAME", "a command, such as lcd-on or f64, has no effect", |given, part| {
        let mut names: Vec<_> = commands::names(part).map(|name| (name, name)).collect();
        names.sort_by_key(|&(name, _)| name != "lcd-on");
        Ok(Fault::Ignore { command: given.choice("command", &names)? })
    }),
    entry("no-chaining", "", "only a frame's first command counts", |_, _| Ok(Fault::NoChaining)),
    entry("dont-care-matters", "", "a command whose ninth bit is 1 is ignored", |_, _| {
        Ok(Fault::DontCareMatters)
    }),
    entry("cs-no-reset", "", "/CS does not reset the interface after a cut frame", |_, _| {
        Ok(Fault::CsNoReset)
    }),
    entry("no-power-on-reset", "", "the modes outlive a power cycle", |_, _| Ok(Fault::NoPowerOnReset)),
    entry(
        "slow-bus",
        "pin=WR|RD,scale=X",
        "it needs this many times the datasheet's minimum pulse",
        |given, part| {
            let write = given.choice("pin", &[("WR", true), ("RD", false)][..1 + usize::from(part.read)])?;
            Ok(Fault::SlowBus { write, scale: given.number("scale", 1.5, 0.01..=100.0)? })
        },
    ),
    entry(
        "current",
        "mode=operating|standby|lcd-off|crystal|external,ua=X",
        "sets a supply current",
        current,
    ),
    entry("pull-up", "pin=CS|WR|RD|DATA,kohm=X", "sets a bus pin's pull-up", |given, part| {
        let on_bus = |pin: &Pin| matches!(pin, Pin::Cs | Pin::Wr | Pin::Rd | Pin::Data);
        let pins: Vec<_> = part.pins().into_iter().filter(on_bus).map(|pin| (pin.to_string(), pin)).collect();
        Ok(Fault::PullUp {
            pin: given.choice("pin", &pins)?,
            ohm: 1e3 * given.number("kohm", 15.0, 1.0..=1e6)?,
        })
    }),
    entry("bias-level", "error=X", "the inner LCD levels are off by this share of VLCD", |given, _| {
        Ok(Fault::BiasLevel { error: given.number("error", 0.1, -0.25..=0.25)? })
    }),
    entry("dc-offset", "pin=PIN,volts=X", "an LCD pin's levels are all shifted", |given, part| {
        let pin = glass_only(pin(given.text("pin"), part)?)?;
        Ok(Fault::DcOffset { pin, volts: given.number("volts", 0.4, -2.0..=2.0)? })
    }),
    entry("lcd-divider", "scale=X", "multiplies the frame rate alone", |given, _| {
        Ok(Fault::LcdDivider { scale: given.number("scale", 2.0, 0.1..=4.0)? })
    }),
    entry("open", "pin=PIN", "a pin does not reach its wire; VDD counts too", |given, part| {
        match pin(given.text("pin"), part)? {
            Pin::Vss => Err("an open ground is not modelled: use `open:pin=VDD` or `empty-socket`".into()),
            pin => Ok(Fault::Open(pin)),
        }
    }),
    entry("short", "pins=PIN+PIN", "two pins are joined; VSS and VDD count too", |given, part| {
        let default = if part.has_nbz() { Some("BZ+NBZ") } else { None };
        match two_pins(given.text("pins").or(default), part)? {
            (Pin::Vss | Pin::Vdd, Pin::Vss | Pin::Vdd) => Ok(Fault::ShortedSupply),
            (one, other) => Ok(Fault::Short(one, other)),
        }
    }),
    entry("swap", "pins=PIN+PIN", "two LCD pins carry each other's waveform", |given, part| {
        let (one, other) = two_pins(given.text("pins"), part)?;
        Ok(Fault::Swap(glass_only(one)?, glass_only(other)?))
    }),
    entry("empty-socket", "", "there is no chip", |_, _| Ok(Fault::EmptySocket)),
];

fn needs(bonded: bool, pin: &str, fault: Fault) -> Result<Fault, String> {
    if bonded { Ok(fault) } else { Err(format!("this chip has no {pin} pin: choose another fault or chip")) }
}

fn level(given: &Parameters, key: &str) -> Result<bool, String> {
    given.choice(key, &[("1", true), ("0", false)])
}

fn address(given: &Parameters, key: &str, default: u8, part: &Part) -> Result<u8, String> {
    given.number(key, default, part.addresses().start..=part.addresses().end - 1)
}

fn cell(given: &Parameters, part: &Part) -> Result<Cell, String> {
    let default = (part.addresses().start + 5).min(part.addresses().end - 1);
    Ok(Cell { address: address(given, "addr", default, part)?, bit: given.number("bit", 2, 0..=3)? })
}

fn neighbour(address: u8, part: &Part) -> u8 {
    if address > part.addresses().start { address - 1 } else { address + 1 }
}

fn two_addresses(given: &Parameters, part: &Part) -> Result<(u8, u8), String> {
    let first = cell(given, part)?.address;
    let other = address(given, "other", neighbour(first, part), part)?;
    if first == other { Err("`addr` and `other` must differ".into()) } else { Ok((first, other)) }
}

fn coupling(given: &Parameters, part: &Part) -> Result<Fault, String> {
    let aggressor = cell(given, part)?;
    let victim = Cell {
        address: address(given, "other", neighbour(aggressor.address, part), part)?,
        bit: given.number("other_bit", aggressor.bit, 0..=3)?,
    };
    if aggressor == victim {
        return Err("a bit cannot upset itself: change `other` or `other_bit`".into());
    }
    let rising = given.choice("on", &[("rise", true), ("fall", false)])?;
    let effect = given
        .choice("effect", &[("invert", Effect::Invert), ("set", Effect::Set), ("clear", Effect::Clear)])?;
    Ok(Fault::Coupling { aggressor, victim, rising, effect })
}

fn two_taps(given: &Parameters, part: &Part) -> Result<(u8, u8), String> {
    needs(part.irq, "/IRQ", Fault::WdtNever)?;
    let tap = |key, default: u8| {
        let mut taps: Vec<_> = (0..8).map(|tap: u8| (format!("F{}", 1 << tap), tap)).collect();
        taps.rotate_left(default.into());
        given.choice(key, &taps)
    };
    let wrong = tap("tap", 6)?;
    let acts_as = tap("acts_as", if wrong == 0 { 1 } else { wrong - 1 })?;
    if wrong == acts_as { Err("`tap` and `acts_as` must differ".into()) } else { Ok((wrong, acts_as)) }
}

fn current(given: &Parameters, part: &Part) -> Result<Fault, String> {
    let mut modes =
        vec![("operating", Mode::Operating), ("standby", Mode::Standby), ("lcd-off", Mode::LcdOff)];
    modes.extend(part.crystal.then_some(("crystal", Mode::Crystal)));
    modes.extend(part.external_clock.then_some(("external", Mode::External)));
    Ok(Fault::Current {
        mode: given.choice("mode", &modes)?,
        microamps: given.number("ua", 900.0, 0.0..=1e5)?,
    })
}

fn pin(name: Option<&str>, part: &Part) -> Result<Pin, String> {
    let Some(name) = name else { return Ok(Pin::Seg(part.seg_pins[1])) };
    let mut pins = part.pins().into_iter().chain([Pin::Vss, Pin::Vdd]);
    pins.find(|pin| pin.to_string().eq_ignore_ascii_case(name.trim())).ok_or_else(|| {
        let logic: Vec<_> = part.pins().iter().filter(|pin| !pin.is_glass()).map(Pin::to_string).collect();
        let listed = |name: &str, pins: &[u8]| match pins {
            [first, .., last] if usize::from(last - first) + 1 == pins.len() => {
                format!("{name}{first} to {name}{last}")
            }
            _ => Vec::from_iter(pins.iter().map(|pin| format!("{name}{pin}"))).join(", "),
        };
        let (commons, segments) = (listed("COM", &part.com_pins), listed("SEG", &part.seg_pins));
        format!("this chip has no pin `{name}`: it has {}, {commons} and {segments}", logic.join(", "))
    })
}

fn two_pins(names: Option<&str>, part: &Part) -> Result<(Pin, Pin), String> {
    let Some(names) = names else {
        return Ok((Pin::Seg(part.seg_pins[0]), Pin::Seg(part.seg_pins[1])));
    };
    let (one, other) = names.split_once('+').ok_or("write two pins with a + between them, as in BZ+NBZ")?;
    let (one, other) = (pin(Some(one), part)?, pin(Some(other), part)?);
    if one == other { Err("the two pins must differ".into()) } else { Ok((one, other)) }
}

fn glass_only(pin: Pin) -> Result<Pin, String> {
    if pin.is_glass() { Ok(pin) } else { Err(format!("{pin} is no LCD pin: name a SEG or a COM")) }
}
