//! The RAM, through READ and READ-MODIFY-WRITE.

use segrig::Framing::{self, Single, Successive};
use segrig::RamStep::{March, Modify, Read, Write};
use segrig::driver::Command::*;
use segrig::{Breach, Feature, Need};

use super::Lane::{Alone, Beside};
use super::Test;
use super::patterns::{address_high, address_low, checkerboard, inverse, scattered, solid};
use super::shorthand::{READ_ID, Shorthand, WRITE_ID, yes_or_no};

pub fn patterns() -> Test {
    Test::declare("ram.patterns", Beside).needs(Feature::Read).compares_ram().runs(|t| {
        let images = [
            ("zeros", solid(t, 0x0)),
            ("ones", solid(t, 0xF)),
            ("checkerboard", checkerboard(t)),
            ("its inverse", inverse(&checkerboard(t))),
            ("address, low bits", address_low(t)),
            ("address, high bits", address_high(t)),
        ];
        let steps: Vec<_> =
            images.iter().flat_map(|(_, image)| [Write(image, Successive), Read(Successive)]).collect();
        for ((what, image), seen) in images.iter().zip(t.access(&steps)?) {
            t.expect_ram(what, &seen, image);
        }
        t.observe("12: the chip lets go of DATA as /RD rises", yes_or_no(t.samples_before_rise()));
        Ok(())
    })
}

/// March C-, on each background and its inverse. 0x0, 0x5 and 0x3 between them move every pair of
/// bits in a nibble both together and apart.
pub fn march(name: &str, backgrounds: &'static [u8]) -> Test {
    Test::declare(name, Beside).needs(Feature::Read).compares_ram().runs(move |t| {
        for &zero in backgrounds {
            let one = !zero & 0xF;
            let elements = [
                ("up", zero, Some(one)),
                ("up", one, Some(zero)),
                ("down", zero, Some(one)),
                ("down", one, Some(zero)),
                ("up", zero, None),
            ];
            t.fill(zero);
            let steps = elements.map(|(order, _, write)| March { descending: order == "down", write });
            for ((order, read, write), seen) in elements.into_iter().zip(t.access(&steps)?) {
                let then = write.map(|write| format!(", write {write:X}")).unwrap_or_default();
                t.expect_ram(&format!("{order}, read {read:X}{then}"), &seen, &solid(t, read));
            }
        }
        Ok(())
    })
}

/// Each way of advancing the address is checked against single accesses, which do not advance it.
pub fn increment() -> Test {
    Test::declare("ram.increment", Beside).needs(Feature::Read).compares_ram().runs(|t| {
        let (first, second) = (scattered(t), inverse(&scattered(t)));
        let seen =
            t.access(&[Write(&first, Single), Read(Successive), Write(&second, Successive), Read(Single)])?;
        t.expect_ram("written singly, read successively", &seen[0], &first);
        t.expect_ram("written successively, read singly", &seen[1], &second);
        Ok(())
    })
}

pub fn modify_singly() -> Test {
    modify("ram.rmw.single", Single)
}

pub fn modify_successively() -> Test {
    modify("ram.rmw.successive", Successive)
}

fn modify(name: &str, framing: Framing) -> Test {
    Test::declare(name, Beside).needs(Feature::Read).compares_ram().runs(move |t| {
        let (old, new) = (scattered(t), inverse(&scattered(t)));
        let seen = t.access(&[Write(&old, Successive), Modify(&new, framing), Read(Successive)])?;
        t.expect_ram("the old value comes out", &seen[0], &old);
        t.expect_ram("the new value stays", &seen[1], &new);
        Ok(())
    })
}

/// /CS resets the interface wherever it cuts a frame: whole nibbles stay, and the next frame is understood.
pub fn cut_frames() -> Test {
    Test::declare("ram.cut-frames", Beside).needs(Need::RamView).compares_ram().runs(|t| {
        t.allow(Breach::CutFrame);
        let first = t.addresses().start;
        let address = (u32::from(first), t.chip().address_bits());
        let mut image = scattered(t);
        t.write_all(&image);
        let mut cuts =
            vec![(vec![(0b10, 2)], 0), (vec![WRITE_ID, (0b111, 3)], 0), (vec![WRITE_ID, address], 0)];
        if t.chip().has(Feature::Read) {
            cuts.push((vec![READ_ID, address], if t.has(Feature::Read) { 2 } else { 0 }));
        }
        for (cut, (fields, reads)) in cuts.iter().enumerate() {
            t.send_bits(fields, *reads);
            let index = image.len() - 1 - cut % image.len();
            image[index] ^= 0xF;
            t.write(first + index as u8, &image[index..=index]);
        }
        // Whether half a nibble is stored is an open point, so it repeats the bits that are there.
        image[0] = 0b1001;
        let [d0, d1] = [0, 1].map(|bit| (u32::from(image[1] >> bit & 1), 1));
        t.send_bits(&[WRITE_ID, address, (0b1001, 4), d0, d1], 0);
        let seen = t.view_ram()?;
        t.expect_view("after cuts in an ID, an address and a nibble", seen.as_ref(), &image);
        Ok(())
    })
}

pub fn standby() -> Test {
    Test::declare("ram.standby", Alone).needs(Need::RamView).compares_ram().runs(|t| {
        for (what, image) in
            [("a pattern after standby", scattered(t)), ("its inverse after standby", inverse(&scattered(t)))]
        {
            t.write_all(&image);
            t.send(&[LcdOff, SysDisable]);
            t.wait_s(0.01);
            t.send(&[SysEnable]);
            let seen = t.view_ram()?;
            t.expect_view(what, seen.as_ref(), &image);
        }
        Ok(())
    })
}
