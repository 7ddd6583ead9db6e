//! `cargo xtask firmware [IMAGE]` builds the firmware into the image that segrig embeds, and
//! `cargo xtask compare IMAGE` checks one that was built here against the committed one.

mod build_id;
mod image;
mod wrapper;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};

const COMMITTED_IMAGE: &str = "target-fw/image/segrig-pico.bin";

fn main() -> Result<()> {
    if wrapper::is_asked_for() {
        return wrapper::run_rustc();
    }
    match &env::args_os().skip(1).collect::<Vec<_>>()[..] {
        [task] if task == "firmware" => firmware(&root().join(COMMITTED_IMAGE)),
        [task, image] if task == "firmware" && !image.as_encoded_bytes().starts_with(b"-") => {
            firmware(Path::new(image))
        }
        [task, image] if task == "compare" => compare(Path::new(image)),
        _ => bail!("usage: cargo xtask firmware [IMAGE], or cargo xtask compare IMAGE"),
    }
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is a folder of the repository")
}

fn firmware(output: &Path) -> Result<()> {
    // Hashed first, so that a file saved during the build leaves the image stale.
    let id = build_id::of_sources(&root().join("target-fw"))?;
    let elf = compile()?;
    let elf = fs::read(&elf).with_context(|| format!("cannot read {}", elf.display()))?;
    let mut image = image::from_elf(&elf)?;
    *image::build_id_field(&mut image)? = id.to_le_bytes();
    fs::write(output, &image).with_context(|| format!("cannot write {}", output.display()))?;
    fs::write(compiler_file(output), image::compiler(&elf)? + "\n").context("cannot record the compiler")?;
    println!("{}: {} bytes, build {id:016x}", output.display(), image.len());
    Ok(())
}

fn compiler_file(image: &Path) -> PathBuf {
    image.with_extension("compiler")
}

/// One compiler must give the same bytes. Of two, only the sources' hash can be compared.
fn compare(built: &Path) -> Result<()> {
    let load = |image: &Path| {
        let read = |path: &Path| fs::read(path).with_context(|| format!("cannot read {}", path.display()));
        anyhow::Ok((read(image)?, String::from_utf8(read(&compiler_file(image))?)?.trim().to_owned()))
    };
    let ((mut committed, its_compiler), (mut built, compiler)) =
        (load(&root().join(COMMITTED_IMAGE))?, load(built)?);
    let cure = "run `cargo xtask firmware`, and commit the image";
    ensure!(
        image::build_id_field(&mut committed)? == image::build_id_field(&mut built)?,
        "the sources differ: {cure}"
    );
    if its_compiler == compiler {
        ensure!(
            committed == built,
            "the committed image is not what {compiler} makes of its sources: {cure}"
        );
        println!("the committed image is, byte for byte, what {compiler} builds here");
    } else {
        println!(
            "BYTES NOT COMPARED: the image is from {its_compiler}, and this is {compiler}. The sources' hash agrees"
        );
    }
    Ok(())
}

/// Builds for the Pico, and gives the path of the ELF file.
fn compile() -> Result<PathBuf> {
    let folder = |variable, default| env::var_os(variable).map_or(default, PathBuf::from);
    let home = env::home_dir().context("there is no home folder: set HOME")?;
    let registry = folder("CARGO_HOME", home.join(".cargo")).join("registry/src");
    let target = std::path::absolute(folder("CARGO_TARGET_DIR", root().join("target")))?.join("firmware");
    // Panic locations would otherwise put this machine's paths into the image.
    let flags = [&home, &registry, root()].map(|path| format!("--remap-path-prefix={}=.", path.display()));

    let status = Command::new("bash")
        .arg(root().join("scripts/cross-cargo"))
        .args(["build", "--release", "--locked"])
        .current_dir(root().join("target-fw/pico"))
        .env("CARGO_TARGET_DIR", &target)
        .envs(wrapper::environment()?)
        .env("CARGO_ENCODED_RUSTFLAGS", flags.join("\x1f"))
        .status()
        .context("cannot start bash, which scripts/cross-cargo needs")?;
    ensure!(status.success(), "the firmware did not build");
    Ok(target.join("thumbv6m-none-eabi/release/segrig-pico"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_committed_image_is_not_stale() {
        let mut image = fs::read(root().join(COMMITTED_IMAGE)).unwrap();
        let stamped = u64::from_le_bytes(*image::build_id_field(&mut image).unwrap());
        let of_sources = build_id::of_sources(&root().join("target-fw")).unwrap();
        assert_eq!(stamped, of_sources, "run `cargo xtask firmware`, and commit the image");
    }
}
