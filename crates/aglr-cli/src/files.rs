//! Telling whether two names are one file.

use std::path::Path;

use same_file::Handle;

/// Whether both paths lead to one regular file, through whatever links.
pub(crate) fn are_same(a: &Path, b: &Path) -> bool {
    // Opening a named pipe to compare it would wait for a writer.
    a.is_file() && b.is_file() && same_file::is_same_file(a, b).unwrap_or(false)
}

/// Whether writing to the path is writing to standard output.
pub(crate) fn is_standard_output(path: &Path) -> bool {
    let names = ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"];
    let is_redirected_there =
        || Handle::stdout().is_ok_and(|out| Handle::from_path(path).is_ok_and(|file| file == out));
    names.map(Path::new).contains(&path) || (path.is_file() && is_redirected_there())
}
