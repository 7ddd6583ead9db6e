//! A chip file's part, as the decoder knows it.

use segrig_decode::{Bonded, Inferred, Part};

use crate::fixtures::{Chip, Feature};

pub fn of(chip: &Chip) -> Part {
    let is_inferred = |key| chip.inferred.iter().any(|caveat| caveat.settled_by.contains(&key));
    Part {
        name: chip.name.clone(),
        family: chip.family.name,
        commons: chip.family.commons,
        com_pins: chip.com_pins.clone(),
        seg_pins: chip.seg_pins.clone(),
        addresses: chip.addresses(),
        address_bits: chip.address_bits(),
        bonded: Bonded {
            rd: chip.has(Feature::Read),
            irq: chip.has(Feature::Irq),
            bz: chip.has(Feature::Bz),
            osco: chip.has(Feature::Crystal),
            osci: chip.has(Feature::ExternalClock),
        },
        has_bias_command: chip.drives().len() > 1,
        has_tone_on: chip.has_tone_on(),
        narrow_codes: chip.family.narrow_codes,
        write_ns: chip.bus.write_ns,
        read_ns: chip.bus.read_ns,
        cs_high_ns: chip.bus.cs_high_ns,
        min_supply_v: chip.family.min_supply_v,
        inferred: Inferred {
            first_address: is_inferred("seg_pins"),
            bonded: is_inferred("features"),
            timing: is_inferred("bus"),
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_virtual_chips_catalogue_agrees_with_the_chip_files() {
        let table = segrig_decode::catalogue();
        assert_eq!(Vec::from_iter(table.iter().map(|part| &part.name)), Chip::names());
        for (chip, part) in Chip::catalogue().unwrap().iter().zip(table) {
            assert_eq!(part, of(chip), "correct harness/decode/src/catalogue.rs");
        }
    }

    #[test]
    fn what_a_users_file_states_is_no_longer_inferred() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let bus = "[bus]\nwrite_pulse_ns = { at_3v = 3340, at_5v = 1670 }\nsource = 'x'";
        std::fs::write(&file, format!("format = 1\nname = 'x'\nlike = 'VK1072B'\nfirst_segment = 5\n{bus}"))
            .unwrap();
        let part = of(&Chip::load(file.path().to_str().unwrap()).unwrap());
        assert_eq!(part.inferred, Inferred { first_address: false, bonded: true, timing: false });
    }
}
