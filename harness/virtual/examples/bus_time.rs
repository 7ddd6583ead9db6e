//! Times a write and a read of an HT1621B's whole RAM by segrig-driver and by the crate `ht1621b`, in virtual time.
//!
//! `cargo run -p segrig-virtual --example bus_time`

use std::error::Error;
use std::time::Duration;

use arbitrary_int::{u4, u6};
use ht1621b::{Config, Ht1621bRW};
use segrig_driver::{Driver, Part, Pins, Timing};
use segrig_virtual::VirtualChip;

type Image = [u8; 32];

/// How long the write and the read took, and what was read.
type Timed = ([Duration; 2], Image);

fn time_of<T>(chip: &VirtualChip, work: impl FnOnce() -> T) -> (Duration, T) {
    let start = chip.elapsed();
    let outcome = work();
    (chip.elapsed() - start, outcome)
}

fn ours(chip: &VirtualChip, supply_mv: u16, image: &Image) -> Result<Timed, Box<dyn Error>> {
    let pins = Pins::four_wire(chip.cs(), chip.wr(), chip.rd(), chip.data())?;
    let mut lcd = Driver::new(Part::HT1621B, Timing::for_supply_mv(supply_mv), pins, chip.delay())?;
    let mut seen = [0; 32];
    let (write, written) = time_of(chip, || lcd.write(0, image));
    let (read, was_read) = time_of(chip, || lcd.read(0, &mut seen));
    written.and(was_read)?;
    Ok(([write, read], seen))
}

fn theirs(chip: &VirtualChip, _supply_mv: u16, image: &Image) -> Result<Timed, Box<dyn Error>> {
    let (cs, wr, rd, data) = (chip.cs(), chip.wr(), chip.rd(), chip.data());
    let mut lcd = pollster::block_on(Ht1621bRW::new(
        cs,
        wr,
        rd,
        data,
        chip.delay(),
        &mut chip.delay(),
        Config::default(),
    ));
    let mut seen = [u4::new(0); 32];
    let (write, ()) = time_of(chip, || lcd.write_words(u6::new(0), &image.map(u4::new)));
    let (read, ()) = time_of(chip, || lcd.read_words(u6::new(0), &mut seen));
    Ok(([write, read], seen.map(u4::value)))
}

fn main() -> Result<(), Box<dyn Error>> {
    let image: Image = std::array::from_fn(|address| (7 * address % 16) as u8);
    println!("| driver | supply | write | read | violations |\n| --- | --- | --- | --- | --- |");
    for supply_mv in [3_300, 5_000] {
        for (name, run) in [("segrig-driver", ours as fn(&_, _, &_) -> _), ("ht1621b", theirs)] {
            let supply_v = f64::from(supply_mv) / 1e3;
            let chip = VirtualChip::options("HT1621B").supply_v(supply_v).build()?;
            let (times, seen) = run(&chip, supply_mv, &image)?;
            if seen != image {
                return Err(format!("{name} did not read what it wrote:\n{}", chip.report()).into());
            }
            let [write, read] = times.map(|time| 1e6 * time.as_secs_f64());
            let broken =
                chip.violations().first().map_or("none".to_owned(), |first| format!("`{}`", first.rule));
            println!("| `{name}` | {supply_v} V | {write:.0} µs | {read:.0} µs | {broken} |");
        }
    }
    Ok(())
}
