//! Room for large trees.

use aglr_forest::derivation::Step;

/// Reserves room for steps that will be written once, from first to last.
///
/// A quarter of the time of a large deterministic parse can go to page faults, so on Linux a large
/// array asks for huge pages.
pub(crate) fn reserve(steps: &mut Vec<Step>, additional: usize) {
    steps.reserve(additional);
    #[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
    ask_for_huge_pages(steps.as_ptr().addr(), steps.capacity() * size_of::<Step>());
}

#[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
#[expect(unsafe_code, reason = "the standard library has no way to give this advice")]
fn ask_for_huge_pages(address: usize, bytes: usize) {
    use std::ffi::{c_int, c_void};

    const MADV_HUGEPAGE: c_int = 14;
    const PAGE: usize = 4096;
    const WORTHWHILE: usize = 8 << 20;
    unsafe extern "C" {
        fn madvise(address: *mut c_void, length: usize, advice: c_int) -> c_int;
    }
    if bytes >= WORTHWHILE {
        // Advice on only part of a mapping would split it, and it could then not grow in place.
        let start = std::ptr::without_provenance_mut(address - address % PAGE);
        // SAFETY: this advice changes neither the contents of any memory nor the access to it. If
        // the kernel refuses it, as for another page size, nothing happens.
        unsafe { madvise(start, address % PAGE + bytes, MADV_HUGEPAGE) };
    }
}
