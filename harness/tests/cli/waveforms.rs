//! The report draws the LCD pin that failed.

use rstest::rstest;

use crate::desk::Desk;

/// The pins of each plot that has LCD pins.
fn plots(words: &str) -> Vec<Vec<String>> {
    let desk = Desk::new();
    desk.run(&format!("run {words} --out out")).exits(1);
    desk.run("report out --html report.html");
    let page = desk.read("report.html");
    let titles = page.split("Waveforms of ").skip(1).filter_map(|rest| rest.split(['<', '"']).next());
    titles
        .filter(|title| title.starts_with("COM"))
        .map(|title| title.split(", ").map(String::from).collect())
        .collect()
}

#[rstest]
fn a_fault_on_seg5_draws_seg5_and_no_seg0(
    #[values(
        "open:pin=SEG5",
        "short:pins=SEG5+VSS",
        "swap:pins=SEG5+SEG6",
        "stuck-bit:addr=5,bit=2,value=1",
        "stuck-bit:addr=5,bit=2,value=0"
    )]
    fault: &str,
    #[values("sim", "sim-direct")] rig: &str,
    #[values("quick", "full")] plan: &str,
) {
    let plots = plots(&format!("--rig {rig} --plan {plan} --fault {fault}"));
    let has = |plot: &Vec<String>, pin: &str| plot.iter().any(|drawn| drawn == pin);
    assert!(has(&plots[0], "SEG5") && !plots.iter().any(|plot| has(plot, "SEG0")), "{plots:?}");
}

#[rstest]
#[case("--rig sim --plan full --fault dc-offset:pin=SEG5,volts=0.15", "SEG5")]
#[case("--rig sim --plan full --fault dc-offset:pin=COM2,volts=0.15", "COM2")]
#[case("--rig sim --fault open:pin=COM2", "COM2")]
#[case("--rig sim --chip VK0256 --fault open:pin=SEG5", "SEG5")]
#[case("--rig sim-direct --chip VK1024B --fault open:pin=COM3", "COM3")]
#[case("--rig sim-direct --chip VK1024B --fault short:pins=SEG22+SEG23", "SEG23")]
fn the_first_plot_has_the_bad_pin(#[case] words: &str, #[case] pin: &str) {
    let plots = plots(words);
    assert!(plots[0].iter().any(|drawn| drawn == pin), "{plots:?}");
}
