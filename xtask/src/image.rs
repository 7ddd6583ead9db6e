//! The bytes that go into the Pico's flash.

use anyhow::{Context, Result, anyhow, bail};
use object::elf::PT_LOAD;
use object::read::elf::{ElfFile32, ProgramHeader};
use object::{LittleEndian, Object, ObjectSection};
use segrig_link::SETTINGS_MARK;

const FLASH_START: usize = 0x1000_0000;
const FLASH_BYTES: usize = 2 << 20;
const ERASED: u8 = 0xFF;

/// Lays out the segments by their load addresses: the RAM's first values are stored in flash too.
pub fn from_elf(elf: &[u8]) -> Result<Vec<u8>> {
    let file = ElfFile32::<LittleEndian>::parse(elf).context("the firmware is no 32-bit ELF file")?;
    let mut image = Vec::new();
    for segment in file.elf_program_headers() {
        if segment.p_type(LittleEndian) != PT_LOAD || segment.p_filesz(LittleEndian) == 0 {
            continue;
        }
        let address = segment.p_paddr(LittleEndian) as usize;
        let bytes = segment.data(LittleEndian, elf).map_err(|()| anyhow!("the ELF file is cut short"))?;
        let start = address.checked_sub(FLASH_START).filter(|start| start + bytes.len() <= FLASH_BYTES);
        let start = start
            .with_context(|| format!("a segment at {address:#x} is outside the flash: check memory.x"))?;
        let end = start + bytes.len();
        image.resize(end.max(image.len()), ERASED);
        image[start..end].copy_from_slice(bytes);
    }
    Ok(image)
}

/// The compiler, as it names itself in the file, and the host that it ran on.
pub fn compiler(elf: &[u8]) -> Result<String> {
    let file = ElfFile32::<LittleEndian>::parse(elf).context("the firmware is no 32-bit ELF file")?;
    let comments =
        file.section_by_name(".comment").and_then(|section| section.data().ok()).unwrap_or_default();
    let rustc = comments.split(|&byte| byte == 0).find(|comment| comment.starts_with(b"rustc"));
    let rustc = String::from_utf8_lossy(rustc.context("the firmware does not name its compiler")?);
    Ok(format!("{rustc} on {} {}", std::env::consts::ARCH, std::env::consts::OS))
}

/// The eight bytes after the settings' mark.
pub fn build_id_field(image: &mut [u8]) -> Result<&mut [u8; 8]> {
    let marks: Vec<_> = (0..image.len()).filter(|&at| image[at..].starts_with(&SETTINGS_MARK)).collect();
    let [mark] = marks[..] else {
        bail!("the image holds the settings' mark {} times, and must hold it once", marks.len());
    };
    image[mark + SETTINGS_MARK.len()..].first_chunk_mut().context("the image ends inside its settings")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_build_id_follows_the_only_mark() {
        let once = [&b"code"[..], &SETTINGS_MARK, b"12345678", b"baud"].concat();
        assert_eq!(build_id_field(&mut once.clone()).unwrap(), b"12345678");
        assert!(build_id_field(&mut once.repeat(2)).unwrap_err().to_string().contains("2 times"));
        assert!(build_id_field(&mut [0; 32]).unwrap_err().to_string().contains("0 times"));
    }
}
