//! Images of the whole RAM, a nibble for each address.

use segrig::{Bench, LcdPin};

pub fn by_address(t: &Bench, nibble: impl Fn(u8) -> u8) -> Vec<u8> {
    t.addresses().map(|address| nibble(address) & 0xF).collect()
}

pub fn solid(t: &Bench, nibble: u8) -> Vec<u8> {
    by_address(t, |_| nibble)
}

pub fn inverse(image: &[u8]) -> Vec<u8> {
    image.iter().map(|nibble| !nibble & 0xF).collect()
}

/// Neighbours on the glass differ, along both SEG and COM.
pub fn checkerboard(t: &Bench) -> Vec<u8> {
    by_address(t, |address| if column(t, address).is_multiple_of(2) { 0x5 } else { 0xA })
}

/// The number that an address's SEG pin would have if the bonded pins had no gaps.
pub fn column(t: &Bench, address: u8) -> usize {
    let [first, seg] = [t.addresses().start, address].map(|address| t.chip().seg_and_com(address, 0).0);
    let bonded_before =
        t.chip().lcd_pins().into_iter().filter(|&pin| (LcdPin::Seg(0)..LcdPin::Seg(seg)).contains(&pin));
    usize::from(first) + bonded_before.count()
}

/// Together these two give each address a value of its own.
pub fn address_low(t: &Bench) -> Vec<u8> {
    by_address(t, |address| address)
}

pub fn address_high(t: &Bench) -> Vec<u8> {
    by_address(t, |address| address >> 3)
}

/// No run of equal nibbles and no short repeat, so that data in the wrong place shows.
pub fn scattered(t: &Bench) -> Vec<u8> {
    by_address(t, |address| address.wrapping_mul(7).wrapping_add(3 + 5 * (address / 16)))
}

/// `image`, but with every SEG pin lit whose voltage the rig does not measure. A lit pin stays on the rails,
/// where its pad cannot load the bias ladder.
pub fn sparing_the_ladder(t: &Bench, image: &[u8]) -> Vec<u8> {
    let (measured, first) = (t.measured_lcd_pins(), t.addresses().start);
    let is_measured = |address| measured.contains(&LcdPin::Seg(t.chip().seg_and_com(address, 0).0));
    by_address(t, |address| if is_measured(address) { image[usize::from(address - first)] } else { 0xF })
}
