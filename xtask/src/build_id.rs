//! The hash of the firmware's sources, by which the host tells whether a Pico runs its image.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use walkdir::WalkDir;

const CRATES: [&str; 4] = ["core", "driver", "link", "pico"];
const EXTENSIONS: [&str; 5] = ["rs", "pio", "x", "toml", "lock"];

const FNV_OFFSET: u64 = 0xCBF2_9CE4_8422_2325;
const FNV_PRIME: u64 = 0x100_0000_01B3;

/// FNV-1a over all below each crate's `src`, and over the Pico's manifest, lock file and link settings.
pub fn of_sources(firmware: &Path) -> Result<u64> {
    // Only the top of `pico`, which may hold a `target` folder.
    let top = WalkDir::new(firmware.join("pico")).max_depth(1);
    let below = CRATES.map(|name| WalkDir::new(firmware.join(name).join("src")));
    let mut sources = Vec::new();
    for entry in below.into_iter().chain([top]).flatten() {
        let path = entry?.into_path();
        if path.is_file() && path.extension().is_some_and(|end| EXTENSIONS.iter().any(|kept| end == *kept)) {
            sources.push(path);
        }
    }
    // Neither Windows' separator nor its line endings may change the ID.
    sources.sort_by_key(|path| path.to_string_lossy().replace('\\', "/"));
    sources.iter().try_fold(FNV_OFFSET, |digest, path| {
        let text = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
        let bytes = text.into_iter().filter(|&byte| byte != b'\r');
        Ok(bytes.fold(digest, |digest, byte| (digest ^ u64::from(byte)).wrapping_mul(FNV_PRIME)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_follows_sources_at_any_depth_and_nothing_else() {
        let firmware = tempfile::tempdir().unwrap();
        let id_with = |name: &str, text: &str| {
            let path = firmware.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
            of_sources(firmware.path()).unwrap()
        };
        for name in CRATES {
            fs::create_dir_all(firmware.path().join(name).join("src")).unwrap();
        }
        // The published FNV-1a of "a".
        assert_eq!(id_with("pico/memory.x", "a"), 0xAF63_DC4C_8601_EC8C);
        let id = id_with("core/src/steps/ram.rs", "one\n");
        assert_eq!(id_with("core/src/steps/ram.rs", "one\r\n"), id);
        for ignored in ["pico/target/out.rs", "driver/tests/wires.rs", "core/src/notes.md"] {
            assert_eq!(id_with(ignored, "text"), id, "{ignored}");
        }
        assert_ne!(id_with("core/src/steps/ram.rs", "two\n"), id);
    }
}
