//! The firmware image that segrig carries.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use crc::{CRC_32_MPEG_2, Crc};
use segrig_link::SETTINGS_MARK;

pub const FLASH_START: u32 = 0x1000_0000;

const EMBEDDED: &[u8] = include_bytes!("../../../target-fw/image/segrig-pico.bin");

#[derive(Clone)]
pub struct Image {
    pub bytes: Vec<u8>,
    /// Where the build ID and the baud rate stand.
    settings: usize,
}

impl Image {
    /// The embedded image, or the file that `SEGRIG_FIRMWARE` names, set to a baud rate.
    pub fn load(baud: u32) -> Result<Self> {
        let bytes = match std::env::var_os("SEGRIG_FIRMWARE").filter(|path| !path.is_empty()) {
            Some(path) => std::fs::read(&path).with_context(|| {
                format!("cannot read {}, which SEGRIG_FIRMWARE names", Path::new(&path).display())
            })?,
            None => EMBEDDED.to_vec(),
        };
        let mark =
            bytes.windows(SETTINGS_MARK.len() + 12).position(|window| window.starts_with(&SETTINGS_MARK));
        let mark =
            mark.context("SEGRIG_FIRMWARE is no segrig image: build one with scripts/build-firmware")?;
        let mut image = Self { bytes, settings: mark + SETTINGS_MARK.len() };
        image.bytes[image.settings + 8..][..4].copy_from_slice(&baud.to_le_bytes());
        Ok(image)
    }

    pub fn build_id(&self) -> u64 {
        u64::from_le_bytes(std::array::from_fn(|index| self.bytes[self.settings + index]))
    }

    /// The same code under another build ID, to stand for an older release.
    #[cfg(unix)]
    pub fn aged(mut self) -> Self {
        self.bytes[self.settings] ^= 0xFF;
        self
    }

    /// An RP2040 starts only from an image whose first 256 bytes end in their own checksum.
    pub fn is_for_rp2040(&self) -> bool {
        self.bytes.first_chunk::<256>().is_some_and(|loader| {
            Crc::<u32>::new(&CRC_32_MPEG_2).checksum(&loader[..252]).to_le_bytes() == loader[252..]
        })
    }

    /// The file that the Pico's boot ROM takes over USB.
    pub fn uf2(&self) -> Result<Vec<u8>> {
        const PAGE: usize = 256;
        const HAS_FAMILY: u32 = 0x2000;
        const RP2040_FAMILY: u32 = 0xE48B_FF56;
        ensure!(
            self.is_for_rp2040(),
            "SEGRIG_FIRMWARE has no RP2040 boot loader, and --uf2 is for the RP2040 only: \
             write the image with --bin, and program that with the board's own tool"
        );
        let pages = self.bytes.chunks(PAGE);
        let count = pages.len() as u32;
        let mut file = Vec::new();
        for (index, page) in (0..).zip(pages) {
            let address = FLASH_START + index * PAGE as u32;
            let head =
                [0x0A32_4655, 0x9E5D_5157, HAS_FAMILY, address, PAGE as u32, index, count, RP2040_FAMILY];
            file.extend(head.into_iter().flat_map(u32::to_le_bytes).chain(page.iter().copied()));
            file.resize(512 * index as usize + 508, 0);
            file.extend(0x0AB1_6F30_u32.to_le_bytes());
        }
        Ok(file)
    }
}
