//! One child process under caps on time and memory.

use std::fs::{self, File};
use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::time::Instant;

#[derive(Clone, Copy)]
pub struct Caps {
    pub seconds: u32,
    pub bytes: u64,
}

pub struct Finished {
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
    pub seconds: f64,
    pub peak_bytes: f64,
}

impl Finished {
    pub fn is_out_of_time(&self) -> bool {
        self.status.signal() == Some(libc::SIGALRM)
    }

    /// A refused allocation has no status of its own, but every contestant says why it died.
    pub fn is_out_of_memory(&self) -> bool {
        !self.status.success() && self.stderr.to_lowercase().contains("memory")
    }
}

/// Puts every later run of the command under the caps.
pub fn cap(command: &mut Command, caps: Caps) {
    let limit = libc::rlimit { rlim_cur: caps.bytes, rlim_max: caps.bytes };
    // SAFETY: the closure makes two system calls, and neither allocates nor takes a lock.
    unsafe {
        command.pre_exec(move || {
            libc::alarm(caps.seconds);
            match libc::setrlimit(libc::RLIMIT_AS, &limit) {
                0 => Ok(()),
                _ => Err(io::Error::last_os_error()),
            }
        });
    }
}

/// Runs the command to its end. Its output goes through files, so nobody need read while it runs.
///
/// A child's peak memory is at least what its parent held at the fork. So the harness never loads
/// a grammar or a large input itself.
pub fn run(command: &mut Command, scratch: &Path) -> io::Result<Finished> {
    let stdout = scratch.join("stdout");
    let stderr = scratch.join("stderr");
    command.stdin(Stdio::null()).stdout(File::create(&stdout)?).stderr(File::create(&stderr)?);
    let started = Instant::now();
    let child = command.spawn()?;
    let mut status = 0;
    // SAFETY: all zeros is a valid rusage, and both pointers are to live locals.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        if libc::wait4(child.id().cast_signed(), &mut status, 0, &mut usage) < 0 {
            return Err(io::Error::last_os_error());
        }
        usage
    };
    let seconds = started.elapsed().as_secs_f64();
    let read = |path| fs::read(path).map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    let unit = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };
    Ok(Finished {
        status: ExitStatus::from_raw(status),
        stdout: read(stdout)?,
        stderr: read(stderr)?,
        seconds,
        peak_bytes: usage.ru_maxrss as f64 * unit,
    })
}
