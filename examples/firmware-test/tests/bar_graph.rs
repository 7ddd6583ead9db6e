//! Change `PULSE_US` or a command in `src/lib.rs`, and run `cargo test -p segrig-firmware-test` to see the diff.

use segrig_firmware_test::BarGraph;
use segrig_virtual::VirtualChip;

fn show_a_ramp(chip: &VirtualChip) {
    let mut graph = BarGraph { cs: chip.cs(), wr: chip.wr(), data: chip.data(), delay: chip.delay() };
    graph.start().unwrap();
    graph.show([0, 1, 2, 3, 4, 9]).unwrap();
}

#[test]
fn ramp() {
    let chip = VirtualChip::new("VK1024B").unwrap();
    show_a_ramp(&chip);
    insta::assert_snapshot!(chip.report());
}

#[test]
fn every_chip_that_the_datasheet_allows_shows_the_same() {
    let typical = VirtualChip::new("VK1024B").unwrap();
    show_a_ramp(&typical);
    for seed in 0..100 {
        let chip = VirtualChip::options("VK1024B").supply_v(2.4).seed(seed).build().unwrap();
        show_a_ramp(&chip);
        assert!(chip.violations().is_empty(), "{}", chip.violations());
        assert_eq!(chip.display(), typical.display(), "seed {seed}");
    }
}
