//! One job at a time on a rig. The lock is the operating system's, so it ends with its process.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::{Event, RigError, Stage, Watch};

pub struct Lock {
    _held: File,
}

/// Not the temporary folder: CI runners give each job a different one.
fn folder() -> PathBuf {
    let shared =
        || if cfg!(unix) { PathBuf::from("/tmp") } else { std::env::temp_dir() }.join("segrig-locks");
    std::env::var_os("SEGRIG_LOCK_DIR").filter(|folder| !folder.is_empty()).map_or_else(shared, PathBuf::from)
}

impl Lock {
    /// Locks the rig behind a serial port, by whichever of its names.
    pub fn take(port: &str, patience: Duration, watch: &Watch) -> Result<Self, RigError> {
        let device = fs::canonicalize(port)
            .map_or_else(|_| port.to_owned(), |path| path.to_string_lossy().into_owned());
        let path = folder().join(device.replace(|c: char| !c.is_ascii_alphanumeric(), "_") + ".lock");
        let unusable = |error: io::Error| {
            let cause = format_args!("cannot use the lock file {} ({error})", path.display());
            RigError::new(
                Stage::Lock,
                cause,
                "set SEGRIG_LOCK_DIR to a folder that every user of the rig can write",
            )
        };
        let mut file = open_shared(&path).map_err(unusable)?;
        let (started, mut told) = (Instant::now(), String::new());
        loop {
            match file.try_lock() {
                Ok(()) => break,
                Err(TryLockError::Error(error)) => return Err(unusable(error)),
                Err(TryLockError::WouldBlock) => watch.check_stop()?,
            }
            let holder = fs::read_to_string(&path).ok().filter(|holder| !holder.is_empty());
            let holder = holder.unwrap_or_else(|| "another job".into());
            if started.elapsed() >= patience {
                let cause =
                    format_args!("the rig is still held by {holder} after {} s", patience.as_secs_f64());
                return Err(RigError::new(
                    Stage::Lock,
                    cause,
                    "wait for that job, or raise --lock-timeout or SEGRIG_LOCK_TIMEOUT",
                ));
            }
            if holder != told {
                watch.tell(Event::Note(&format!("waiting for the rig, which is held by {holder}")));
                told = holder;
            }
            std::thread::sleep(Duration::from_millis(50));
        }
        // The name is a courtesy: the lock holds even on a full disk.
        let _ = file.set_len(0).and_then(|()| file.write_all(this_job().as_bytes()));
        Ok(Self { _held: file })
    }
}

/// A time-out as a user writes it.
pub fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|seconds| (0.0..=1e7).contains(seconds));
    seconds
        .map(Duration::from_secs_f64)
        .ok_or_else(|| "give a number of seconds, from 0 to 10000000".to_owned())
}

fn this_job() -> String {
    let first_of = |names: &[&str]| names.iter().find_map(|name| std::env::var(name).ok());
    let user = crate::results::user().unwrap_or_else(|| "a user".into());
    let job =
        first_of(&["CI_JOB_URL", "GITHUB_RUN_ID"]).map(|job| format!(", CI job {job}")).unwrap_or_default();
    format!("{user} (process {}{job}, since {})", std::process::id(), crate::results::now())
}

/// Opens or makes a file that every user can lock.
fn open_shared(path: &Path) -> io::Result<File> {
    let folder = path.parent().unwrap_or(path);
    if !folder.exists() {
        fs::create_dir_all(folder)?;
        share(folder, 0o1777);
    }
    // Linux refuses to open another user's file in a shared folder with the flag to create it.
    match File::create_new(path) {
        Ok(file) => {
            share(path, 0o666);
            Ok(file)
        }
        Err(_) if path.is_symlink() => Err(io::Error::other("it is a symbolic link")),
        Err(error) if error.kind() == ErrorKind::AlreadyExists => File::options().write(true).open(path),
        Err(error) => Err(error),
    }
}

#[cfg(unix)]
fn share(path: &Path, mode: u32) {
    // This fails only where another user made it a moment earlier, and has shared it.
    let _ = fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(mode));
}

#[cfg(not(unix))]
fn share(_: &Path, _: u32) {}
