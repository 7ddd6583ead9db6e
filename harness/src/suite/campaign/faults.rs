//! Every fault of a part, as the text that `--fault` takes, so that an escape can be run by hand.

use segrig_model::Pin;

use crate::fixtures::{Chip, Feature};
use crate::rig::modelled::modelled_part;

/// Each with its class.
pub fn every_fault(chip: &Chip, vdd_v: f64) -> Vec<(&'static str, String)> {
    let classes = [
        ("stuck bits", bits(chip, "stuck-bit", "value")),
        ("transition faults", bits(chip, "transition", "to")),
        ("address faults", addresses(chip)),
        ("coupled neighbours", couplings(chip)),
        ("opens and shorts", wiring(chip)),
        ("wrong taps", taps(chip)),
        ("ignored commands", commands(chip)),
        ("drifts past a limit", drifts(chip, vdd_v)),
        ("other logic faults", others(chip)),
    ];
    classes.into_iter().flat_map(|(class, specs)| specs.into_iter().map(move |spec| (class, spec))).collect()
}

fn bits(chip: &Chip, name: &str, key: &str) -> Vec<String> {
    let cells = chip.addresses().flat_map(|address| (0..4).map(move |bit| (address, bit)));
    cells
        .flat_map(|(address, bit)| {
            [0, 1].map(|level| format!("{name}:addr={address},bit={bit},{key}={level}"))
        })
        .collect()
}

fn addresses(chip: &Chip) -> Vec<String> {
    let mut specs = Vec::new();
    for address in chip.addresses() {
        for other in chip.addresses().filter(|&other| other != address) {
            let kinds = &["alias", "double", "swap"][..if address < other { 3 } else { 2 }];
            specs.extend(kinds.iter().map(|kind| format!("address-{kind}:addr={address},other={other}")));
        }
    }
    for (bit, value) in (0..chip.address_bits()).flat_map(|bit| [(bit, 0), (bit, 1)]) {
        // A line that is stuck at the level that every address gives it is no fault.
        if chip.addresses().any(|address| address >> bit & 1 != value) {
            specs.push(format!("address-line:bit={bit},value={value}"));
        }
    }
    specs.push("no-increment:on=write".into());
    specs.extend(chip.has(Feature::Read).then(|| "no-increment:on=read".into()));
    specs
}

/// Bits that are side by side on the glass, and on a part with READ every two bits of a nibble too.
fn couplings(chip: &Chip) -> Vec<String> {
    let cells: Vec<_> = chip.addresses().flat_map(|address| (0..4).map(move |bit| (address, bit))).collect();
    let mut specs = Vec::new();
    for &(address, bit) in &cells {
        for &(other, other_bit) in cells.iter().filter(|&&cell| cell != (address, bit)) {
            let (one, two) = (chip.seg_and_com(address, bit), chip.seg_and_com(other, other_bit));
            if one.0.abs_diff(two.0) + one.1.abs_diff(two.1) == 1
                || address == other && chip.has(Feature::Read)
            {
                let kinds = ["rise", "fall"]
                    .into_iter()
                    .flat_map(|on| ["invert", "set", "clear"].map(|effect| (on, effect)));
                specs.extend(kinds.map(|(on, effect)| {
                    format!("coupling:addr={address},bit={bit},other={other},other_bit={other_bit},on={on},effect={effect}")
                }));
            }
        }
    }
    specs
}

/// Packages order their groups of pins differently, so each end of the SEG row meets every pin that
/// is next to one in some package.
fn wiring(chip: &Chip) -> Vec<String> {
    let pins = modelled_part(chip).pins();
    let ends = [Pin::Seg(chip.first_segment()), Pin::Seg(chip.last_segment())];
    let last_com = Pin::Com(chip.com_pins[chip.com_pins.len() - 1]);
    let mut pairs: Vec<_> = pins.windows(2).map(|pair| (pair[0], pair[1])).collect();
    pairs.extend(ends.into_iter().flat_map(|end| [(end, Pin::Cs), (end, last_com)]));
    pairs.extend(pins.iter().flat_map(|&pin| [(pin, Pin::Vss), (pin, Pin::Vdd)]));
    pairs.sort_by_key(|pair| format!("{pair:?}"));
    pairs.dedup();
    let shorts = pairs.into_iter().map(|(one, other)| format!("short:pins={one}+{other}"));
    let neighbours = pins.windows(2).filter(|pair| pair.iter().all(|pin| pin.is_glass()));
    let swaps = neighbours.map(|pair| format!("swap:pins={}+{}", pair[0], pair[1]));
    pins.iter()
        .map(|pin| format!("open:pin={pin}"))
        .chain(shorts)
        .chain(swaps)
        .chain(["empty-socket".into()])
        .collect()
}

fn taps(chip: &Chip) -> Vec<String> {
    let taps = || (0..8).map(|tap| 1 << tap).filter(|_| chip.has(Feature::Irq));
    let pairs =
        taps().flat_map(|tap| taps().filter(move |&other| other != tap).map(move |other| (tap, other)));
    pairs
        .flat_map(|(tap, other)| {
            ["timer", "wdt"].map(|name| format!("{name}-tap:tap=F{tap},acts_as=F{other}"))
        })
        .collect()
}

/// No pin can show that these commands are ignored. docs/tests.md excuses each by name.
pub fn excused(chip: &Chip) -> Vec<String> {
    let mut names = vec!["test", "normal"];
    names.extend((!chip.has(Feature::Crystal)).then_some("rc"));
    let on_part = segrig_model::fault::command_names(&modelled_part(chip));
    names
        .extend(chip.family.unsure_commands.iter().map(String::as_str).filter(|name| on_part.contains(name)));
    names.into_iter().map(ignoring).collect()
}

fn ignoring(command: &str) -> String {
    format!("ignore:command={command}")
}

fn commands(chip: &Chip) -> Vec<String> {
    let names = segrig_model::fault::command_names(&modelled_part(chip)).into_iter();
    names.map(ignoring).filter(|spec| !excused(chip).contains(spec)).collect()
}

/// Each value lies just past its limit and the stated uncertainty there.
fn drifts(chip: &Chip, vdd_v: f64) -> Vec<String> {
    let mut specs = Vec::new();
    let ends = |name| chip.limit(name, vdd_v).map_or((None, None), |limit| (limit.min, limit.max));
    let has_logic_output = chip.has_logic_output();
    let past = if has_logic_output { 0.0002 } else { 2.0 * chip.family.dividers.com_slot_tolerance };
    if let (Some(min), Some(max)) = ends("clock.rc") {
        let hz = [min * 0.5, min * (1.0 - past), max * (1.0 + past), max * 2.0];
        specs.extend(hz.map(|hz| format!("clock:scale={}", hz / chip.nominal_clock_hz())));
    }
    let modes = [("operating", true), ("standby", true), ("lcd-off", true)];
    for (mode, has) in modes
        .into_iter()
        .chain([("crystal", chip.has(Feature::Crystal)), ("external", chip.has(Feature::ExternalClock))])
    {
        let max = chip.limit(&format!("current.{mode}"), vdd_v).and_then(|limit| limit.max).filter(|_| has);
        specs.extend(max.map(|max| format!("current:mode={mode},ua={:.1}", 1.1 * max + 3.0)));
    }
    for pin in modelled_part(chip)
        .pins()
        .into_iter()
        .filter(|pin| matches!(pin, Pin::Cs | Pin::Wr | Pin::Rd | Pin::Data))
    {
        let (min, max) = ends("pull-up");
        let kohms = min.map(|min| 0.85 * min).into_iter().chain(max.map(|max| 1.3 * max));
        specs.extend(kohms.map(|kohm| format!("pull-up:pin={pin},kohm={kohm:.1}")));
    }
    specs.push("slow-bus:pin=WR,scale=1.11".into());
    specs.extend(chip.has(Feature::Read).then(|| "slow-bus:pin=RD,scale=1.11".into()));
    specs.extend(
        [
            "bias-level:error=0.05",
            "bias-level:error=-0.05",
            "lcd-divider:scale=0.93",
            "lcd-divider:scale=1.07",
        ]
        .map(String::from),
    );
    // With only the glass to show the clock, a frame rate that is off by a little is a clock that is.
    specs.retain(|spec| has_logic_output || !spec.starts_with("lcd-divider"));
    specs.extend(chip.lcd_pins().iter().flat_map(|pin| {
        [-0.05, 0.05].map(|share| format!("dc-offset:pin={pin},volts={:.3}", share * vdd_v))
    }));
    specs
}

fn others(chip: &Chip) -> Vec<String> {
    let always = [
        "standby-loses-ram",
        "no-chaining",
        "dont-care-matters",
        "cs-no-reset",
        "no-power-on-reset",
        "lcd-divider:scale=2",
    ];
    let optional = [
        (Feature::Read, "rmw-no-write"),
        (Feature::Irq, "wdt-never"),
        (Feature::Buzzer, "tone-swapped"),
        (Feature::Buzzer, "tone-duty"),
        (Feature::Buzzer, "bz-in-phase"),
    ];
    always
        .into_iter()
        .chain(optional.into_iter().filter(|(feature, _)| chip.has(*feature)).map(|(_, spec)| spec))
        .map(String::from)
        .collect()
}
