//! Every fault of a part, as the text that `--fault` takes, so that an escape can be run by hand.

use segrig_model::Pin;

use crate::fixtures::{Chip, Feature, Fitting, RigFile};
use crate::rig::modelled::modelled_part;

/// Couplings between distant bits grow with the square of the RAM. Past this many, a sample stands for them.
const MOST_DISTANT_COUPLINGS: usize = 20_000;
const DRAWN_DISTANT_COUPLINGS: usize = 2_000;

/// These classes are counted as one in the findings' `faults`.
pub const DRIFTS: [&str; 4] = ["clocks", "currents and pull-ups", "slow bus pins", "LCD levels"];

/// Each with its class. It includes those that the rig cannot see.
pub fn every_fault(rig: &RigFile, seed: u64) -> Vec<(&'static str, String)> {
    let (chip, vdd_v) = (&rig.chip, rig.vdd_v);
    let [near, mut distant] = couplings(chip);
    if distant.len() > MOST_DISTANT_COUPLINGS {
        distant = fastrand::Rng::with_seed(seed).choose_multiple(distant, DRAWN_DISTANT_COUPLINGS);
    }
    let classes = [
        ("stuck bits", bits(chip, "stuck-bit", "value")),
        ("transition faults", bits(chip, "transition", "to")),
        ("address faults", addresses(chip)),
        ("coupled neighbours", near.iter().map(Coupling::spec).collect()),
        ("coupled distant bits", distant.iter().map(Coupling::spec).collect()),
        ("opens and shorts", wiring(rig)),
        ("wrong taps", taps(chip)),
        ("ignored commands", commands(chip)),
        (DRIFTS[0], clocks(chip, vdd_v)),
        (DRIFTS[1], currents(chip, vdd_v)),
        (DRIFTS[2], slow_bus(chip)),
        (DRIFTS[3], levels(chip, vdd_v)),
        ("other logic faults", others(chip)),
    ];
    let excused = excused(rig);
    let all = classes.into_iter().flat_map(|(class, specs)| specs.into_iter().map(move |spec| (class, spec)));
    all.filter(|(_, spec)| !excused.contains(spec)).collect()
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

struct Coupling {
    /// The aggressor and the victim, each as an address and a bit.
    cells: [(u8, u8); 2],
    on: &'static str,
    effect: &'static str,
}

impl Coupling {
    fn spec(&self) -> String {
        let Self { cells: [(address, bit), (other, other_bit)], on, effect } = self;
        format!(
            "coupling:addr={address},bit={bit},other={other},other_bit={other_bit},on={on},effect={effect}"
        )
    }
}

/// Every pair of bits in six ways: first those of one nibble or side by side on the display, then the rest.
fn couplings(chip: &Chip) -> [Vec<Coupling>; 2] {
    let cells: Vec<_> = chip.addresses().flat_map(|address| (0..4).map(move |bit| (address, bit))).collect();
    let mut couplings = [Vec::new(), Vec::new()];
    for &aggressor in &cells {
        for &victim in cells.iter().filter(|&&cell| cell != aggressor) {
            let [one, other] = [aggressor, victim].map(|(address, bit)| chip.seg_and_com(address, bit));
            let is_near = aggressor.0 == victim.0 || one.0.abs_diff(other.0) + one.1.abs_diff(other.1) == 1;
            for on in ["rise", "fall"] {
                let kinds = ["invert", "set", "clear"].map(|effect| Coupling {
                    cells: [aggressor, victim],
                    on,
                    effect,
                });
                couplings[usize::from(!is_near)].extend(kinds);
            }
        }
    }
    couplings
}

/// Packages order their groups of pins differently, so each end of the SEG row meets every pin that
/// is next to one in some package.
fn wiring(rig: &RigFile) -> Vec<String> {
    let chip = &rig.chip;
    let pins = modelled_part(chip).pins();
    let ends = [Pin::Seg(chip.first_segment()), Pin::Seg(chip.last_segment())];
    let last_com = Pin::Com(chip.com_pins[chip.com_pins.len() - 1]);
    let mut pairs: Vec<_> = pins.windows(2).map(|pair| (pair[0], pair[1])).collect();
    pairs.extend(ends.into_iter().flat_map(|end| [(end, Pin::Cs), (end, last_com)]));
    pairs.extend(pins.iter().flat_map(|&pin| [(pin, Pin::Vss), (pin, Pin::Vdd)]));
    pairs.extend(
        [Pin::Cs, Pin::Wr, Pin::Rd].map(|pin| (pin, Pin::Irq)).iter().filter(|_| pins.contains(&Pin::Irq)),
    );
    pairs.extend(rig.feeds_chip_from_gpio().then_some((Pin::Vdd, Pin::Vss)));
    pairs.sort_by_key(|pair| format!("{pair:?}"));
    pairs.dedup();
    let shorts = pairs.into_iter().map(|(one, other)| format!("short:pins={one}+{other}"));
    let neighbours = pins.windows(2).filter(|pair| pair.iter().all(|pin| pin.is_glass()));
    let swaps = neighbours.map(|pair| format!("swap:pins={}+{}", pair[0], pair[1]));
    pins.iter()
        .map(|pin| format!("open:pin={pin}"))
        .chain(shorts)
        .chain(swaps)
        .chain(["open:pin=VDD".into(), "empty-socket".into()])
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

/// A chip with one of these shows on its pins just what some good chip would. docs/tests.md excuses each by name.
pub fn excused(rig: &RigFile) -> Vec<String> {
    let chip = &rig.chip;
    let mut names = vec!["test", "normal"];
    names.extend((!chip.has(Feature::Crystal) || !rig.fitted.has(Fitting::Crystal)).then_some("rc"));
    let on_part = segrig_model::fault::command_names(&modelled_part(chip));
    names
        .extend(chip.family.unsure_commands.iter().map(String::as_str).filter(|name| on_part.contains(name)));
    let mut specs = Vec::from_iter(names.into_iter().map(ignoring));
    if !chip.has_logic_output() {
        // Only the frame rate shows the clock, so a wrong divider is a chip with another clock.
        specs.extend(DIVIDERS_INSIDE_THE_BAND.map(wrong_divider));
        specs.extend(other_readings(chip));
    }
    specs
}

const DIVIDERS_INSIDE_THE_BAND: [f64; 4] = [0.75, 0.93, 1.07, 1.25];
const DIVIDERS_OUTSIDE_THE_BAND: [f64; 3] = [0.66, 1.34, 2.0];

fn wrong_divider(scale: f64) -> String {
    format!("lcd-divider:scale={scale}")
}

/// The clocks at which the frame rate is that of another reading of the datasheet.
fn other_readings(chip: &Chip) -> impl Iterator<Item = String> {
    let slots = &chip.family.dividers.com_slot;
    slots[1..].iter().map(|cycles| format!("clock:scale={}", slots[0] / cycles))
}

fn ignoring(command: &str) -> String {
    format!("ignore:command={command}")
}

fn commands(chip: &Chip) -> Vec<String> {
    let names = segrig_model::fault::command_names(&modelled_part(chip)).into_iter();
    names.map(ignoring).collect()
}

// Each value below lies just past its limit and the stated uncertainty there.

fn clocks(chip: &Chip, vdd_v: f64) -> Vec<String> {
    let past = if chip.has_logic_output() { 0.0002 } else { 2.0 * chip.family.dividers.com_slot_tolerance };
    let band = chip.limit("clock.rc", vdd_v).and_then(|limit| limit.min.zip(limit.max));
    let hz = band
        .into_iter()
        .flat_map(|(min, max)| [min * 0.5, min * (1.0 - past), max * (1.0 + past), max * 2.0]);
    let dividers = DIVIDERS_INSIDE_THE_BAND.into_iter().chain(DIVIDERS_OUTSIDE_THE_BAND).map(wrong_divider);
    let clocks = hz.map(|hz| format!("clock:scale={}", hz / chip.nominal_clock_hz()));
    let unsteady = [(Feature::Irq, "jitter:percent=20,hz=45"), (Feature::Buzzer, "jitter:percent=8,hz=700")];
    let unsteady =
        unsteady.into_iter().filter(|(feature, _)| chip.has(*feature)).map(|(_, spec)| spec.to_owned());
    clocks
        .chain(other_readings(chip))
        .chain(dividers)
        .chain(unsteady)
        .chain(["slow-start:ms=1000".into()])
        .collect()
}

fn currents(chip: &Chip, vdd_v: f64) -> Vec<String> {
    let mut specs = Vec::new();
    let on_clocks = [("crystal", chip.has(Feature::Crystal)), ("external", chip.has(Feature::ExternalClock))];
    for (mode, has) in
        [("operating", true), ("standby", true), ("lcd-off", true)].into_iter().chain(on_clocks)
    {
        let max = chip.limit(&format!("current.{mode}"), vdd_v).and_then(|limit| limit.max).filter(|_| has);
        specs.extend(max.map(|max| format!("current:mode={mode},ua={:.1}", 1.1 * max + 3.0)));
    }
    let (min, max) = chip.limit("pull-up", vdd_v).map_or((None, None), |limit| (limit.min, limit.max));
    let pins = modelled_part(chip).pins();
    for pin in pins.iter().filter(|pin| matches!(pin, Pin::Cs | Pin::Wr | Pin::Rd | Pin::Data)) {
        let kohms = min.map(|min| 0.85 * min).into_iter().chain(max.map(|max| 1.3 * max));
        specs.extend(kohms.map(|kohm| format!("pull-up:pin={pin},kohm={kohm:.1}")));
    }
    specs
}

fn slow_bus(chip: &Chip) -> Vec<String> {
    let pins = ["WR"].into_iter().chain(chip.has(Feature::Read).then_some("RD"));
    pins.map(|pin| format!("slow-bus:pin={pin},scale=1.11")).collect()
}

fn levels(chip: &Chip, vdd_v: f64) -> Vec<String> {
    const SHARES: [f64; 2] = [-0.05, 0.05];
    let offsets = |pin| SHARES.map(|share| format!("dc-offset:pin={pin},volts={:.3}", share * vdd_v));
    let ladder = SHARES.map(|share| format!("bias-level:error={share}"));
    ladder.into_iter().chain(chip.lcd_pins().into_iter().flat_map(offsets)).collect()
}

fn others(chip: &Chip) -> Vec<String> {
    let always =
        ["standby-loses-ram", "no-chaining", "dont-care-matters", "cs-no-reset", "no-power-on-reset"];
    let optional = [
        (Feature::Read, "rmw-no-write"),
        (Feature::Irq, "wdt-never"),
        (Feature::Bz, "tone-swapped"),
        (Feature::Bz, "tone-duty"),
        (Feature::Buzzer, "bz-in-phase"),
    ];
    always
        .into_iter()
        .chain(optional.into_iter().filter(|(feature, _)| chip.has(*feature)).map(|(_, spec)| spec))
        .map(String::from)
        .collect()
}
