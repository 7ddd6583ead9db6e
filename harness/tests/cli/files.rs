//! The files and flags that people write.

use rstest::rstest;

use crate::desk::{Desk, measurement, named};

const RIG: &str =
    "format = 1\nkind = \"sim\"\nchip = \"mine.toml\"\n\n[fitted]\nsupply_switch = true\nmultiplexers = 1\n";
const PLAN: &str =
    "format = 1\ntests = [\"presence\", \"clock.rc\", \"lcd.pins\"]\n\n[limits.\"clock.rc\"]\nmax = 300000\n";
const CHIP: &str = include_str!("../../../fixtures/chips/VK1024B.toml");

fn utf16(text: &str, mark: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    mark.encode_utf16().chain(text.encode_utf16()).flat_map(bytes).collect()
}

#[rstest]
#[case::clean(|text: &str| text.into())]
#[case::bom(|text: &str| format!("\u{feff}{text}").into())]
#[case::crlf(|text: &str| text.replace('\n', "\r\n").into())]
#[case::utf16_le(|text: &str| utf16(text, "\u{feff}", u16::to_le_bytes))]
#[case::utf16_be(|text: &str| utf16(text, "\u{feff}", u16::to_be_bytes))]
#[case::utf16_unmarked(|text: &str| utf16(text, "", u16::to_le_bytes))]
#[case::upper_case(|text: &str| text.to_uppercase().replace("TRUE", "true").replace("MINE.TOML", "mine.toml").into())]
#[case::unquoted_limit(|text: &str| text.replace("limits.\"clock.rc\"", "limits.clock.rc").into())]
fn every_spelling_of_a_file_means_the_same(#[case] save: fn(&str) -> Vec<u8>) {
    let desk = Desk::new();
    for (name, text) in [("lab/rig.toml", RIG), ("plan.toml", PLAN), ("lab/mine.toml", CHIP)] {
        desk.write(name, save(text));
    }
    let unit = desk.run("run --rig lab/rig.toml --plan plan.toml --json").exits(0).unit();
    assert_eq!(named(&unit, "pass"), ["presence", "clock.rc", "lcd.pins"]);
    // The plan's limit, and the 0.5% by which the glass can misjudge the clock.
    assert_eq!(
        (&unit["chip"], &measurement(&unit, "clock.rc")["max"]),
        (&"VK1024B".into(), &301_500.0.into())
    );
}

#[rstest]
#[case(
    "--rig",
    "format = 1\nchip = \"VK1128C\"\nprot = \"x\"",
    "file.toml:3: unknown key `prot`: did you mean `port`?"
)]
#[case(
    "--rig",
    "format = 1\nchip = \"VK1182C\"\nport = \"x\"",
    "file.toml:2: unknown chip `VK1182C`: did you mean `VK1128C`?"
)]
#[case(
    "--rig",
    "format = 1\nchip = \"VK0256\"\nport = \"x\"\n[fitted]\ncrystall = true",
    "file.toml:5: unknown key `crystall`: did you mean `crystal`?"
)]
#[case(
    "--rig",
    "format = 1\nchip = \"VK0256\"\nport = \"x\"\nvdd_v = 5",
    "file.toml:4: a chip at 5 V and a Pico at 3.3 V would damage each other"
)]
#[case(
    "--rig",
    "format = 1\nchip = \"VK0256\"\nport = \"x\"\nbaud = \"fast\"",
    "file.toml:4: `baud` must be a whole number"
)]
#[case("--rig", "format = 1\nchip = \"VK0256\"\nCHIP = \"VK0256\"", "file.toml:3: `chip` is given twice")]
#[case("--rig", "format = 1\nchip = VK0256", "file.toml:2: not valid TOML at `chip = VK0256`")]
#[case("--rig", "format = 1\nchip = \"VK0256\"", "`port` is missing")]
#[case("--rig", "chip = \"VK0256\"", "`format` is missing")]
#[case("--rig", "format = 2\nsocket = 1", "file.toml:1: this file is format 2")]
#[case(
    "--rig sim --plan",
    "format = 1\ntests = [\n\"presence\",\n\"tones.*\"]",
    "file.toml:4: `tones.*` matches no test: did you mean `tone.*`?"
)]
#[case(
    "--rig sim --plan",
    "format = 1\n[limits.\"tone.4kk\"]\nmin = 1",
    "file.toml:2: no test measures `tone.4kk`: did you mean `tone.4k`?"
)]
#[case("--rig sim --plan", "format = 1\n[limits.\"tone.4k\"]\nmix = 1", "file.toml:3: unknown key `mix`")]
#[case("--rig sim --plan", "format = 1\n[limits.\"tone.4k\"]\nmin = 2\nmax = 1", "is above `max`")]
#[case("--rig sim --plan", "format = 1\n[limits.\"tone.4k\"]\nmin = nan", "must be a number")]
#[case("--rig sim --plan", "format = 1\nexclude = [\"*\"]", "leaves no test")]
#[case(
    "--rig sim --chip",
    "format = 1\nname = \"X\"\nlike = \"VK0256\"\nfeatures = [\"buzer\"]",
    "file.toml:4: `features` cannot be `buzer`: did you mean `buzzer`?"
)]
#[case("--rig sim --chip", "format = 1\nname = \"../X\"\nlike = \"VK0256\"", "file.toml:2: `name` takes")]
#[case("--rig sim --chip", "format = 1\nname = \"X\"\nlike = \"VK0256\"\nfirst_segment = 40", "past SEG63")]
fn a_mistake_in_a_file_is_exit_2_with_its_place(
    #[case] flags: &str,
    #[case] text: &str,
    #[case] message: &str,
) {
    let desk = Desk::new();
    desk.write("file.toml", text);
    desk.run(&format!("run {flags} file.toml")).exits(2).says(message);
}

#[rstest]
#[case("--rig simm", "did you mean `sim`?")]
#[case("--rig gone.toml", "cannot read gone.toml")]
#[case("--rig sim --plan ful", "did you mean `full`?")]
#[case("--rig sim --only irq.f1", "add --plan full")]
#[case("--rig sim --only presense", "did you mean `presence`?")]
#[case("--rig sim --fault stuckbit", "did you mean `stuck-bit`?")]
#[case("--rig sim --fault stuck-bit:addr=32", "from 0 to 31")]
#[case("--rig sim --fault stuck-bit:address=3", "it takes addr=N")]
#[case("--rig sim --fault open:pin=SEG32", "SEG0 to SEG31")]
#[case("--rig sim --fault clock:scale=NaN", "must be from")]
fn a_mistake_in_a_flag_is_exit_2(#[case] flags: &str, #[case] message: &str) {
    Desk::new().run(&format!("run {flags}")).exits(2).says(message);
}

#[test]
fn a_file_that_is_too_large_or_no_text_is_refused() {
    let desk = Desk::new();
    desk.write("large.toml", vec![b'#'; (1 << 20) + 1]);
    desk.run("run --rig large.toml").exits(2).says("limit of 1 MiB");
    desk.write("latin.toml", b"format = 1\n# 5 \xB5A\n");
    desk.run("run --rig latin.toml").exits(2).says("latin.toml:2: this line is not UTF-8");
}

#[test]
fn a_plans_band_for_the_clock_carries_over_to_all_that_divides_it() {
    let desk = Desk::new();
    desk.write("hot.toml", "format = 1\n[limits.\"clock.rc\"]\nmin = 130000\nsource = \"our hot corner\"");
    desk.run("run --rig sim --plan full --fault clock:scale=0.55").exits(1);
    let unit = desk.run("run --rig sim --plan hot.toml --fault clock:scale=0.55 --json").exits(0).unit();
    assert_eq!(measurement(&unit, "tone.4k")["source"], "our hot corner");
}

#[test]
fn a_plan_that_restates_a_limit_keeps_the_rigs_uncertainty_and_an_empty_band_blames_no_chip() {
    let desk = Desk::new();
    desk.write(
        "same.toml",
        "format = 1\ntests = [\"clock.rc\"]\n[limits.\"clock.rc\"]\nmin = 22000\nmax = 40000",
    );
    desk.run("run --rig sim --chip VK0384 --plan same.toml --fault clock:scale=0.692").exits(0);
    desk.write("empty.toml", "format = 1\n[limits.\"tone.4k\"]\nmax = 100");
    desk.run("run --rig sim --plan empty.toml").exits(2).says("no chip can meet the limit of tone.4k");
}

#[test]
fn a_chip_file_of_the_users_own_gets_its_own_goldens() {
    let desk = Desk::new();
    desk.write("mine.toml", "format = 1\nname = \"MINE\"\nlike = \"VK1088B\"\nfirst_segment = 5\n");
    desk.run("chips mine.toml").exits(0).says("SEG5 to SEG26");
    desk.run("run --rig sim --chip mine.toml --plan full").exits(1).says("there is no golden");
    desk.run("accept").exits(0);
    desk.run("run --rig sim --chip mine.toml --plan full --seed 4").exits(0);
}

#[test]
fn the_catalogue_says_what_is_inferred_and_whence_each_limit_comes() {
    let desk = Desk::new();
    let catalogue = desk.run("chips --json").exits(0).json();
    let chips = catalogue.as_array().unwrap();
    assert_eq!((chips.len(), chips.iter().filter(|chip| chip["inferred"][0].is_string()).count()), (29, 10));
    assert!(chips.iter().flat_map(|chip| chip["limits"].as_array().unwrap()).all(|limit| {
        ["VK", "HT162", "TM162"].iter().any(|sheet| limit["source"].as_str().unwrap().contains(sheet))
    }));
    desk.run("chips vk0384").exits(0).says("0 to 95, in 7 bits").says("inferred");
    desk.run("run --rig sim --chip VK0384").exits(0).says("Inferred");
}

/// Each stored format keeps a sample here, which every later release must read whole.
#[test]
fn results_of_format_1_open() {
    let desk = Desk::new();
    desk.write("old/results.json", include_str!("stored/results-1.json"));
    desk.run("report old --csv old.csv --html old.html").exits(0).says("address 24 bit 2 (SEG24, COM2)");
    assert!(desk.read("old.csv").contains("bus.margin.wr") && desk.read("old.html").contains("SEG24"));
}
