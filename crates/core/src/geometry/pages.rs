//! Large arrays on huge pages.

/// Zeros. Linux hands out fresh memory 4 kB at a time unless asked otherwise, which costs more than filling it.
pub fn zeros(count: usize) -> Vec<f32> {
    let values = vec![0.0; count];
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let span = values.as_ptr_range();
        let (from, to) = ((span.start as usize).next_multiple_of(HUGE_PAGE), span.end as usize / HUGE_PAGE * HUGE_PAGE);
        if from < to {
            // SAFETY: the range lies within the vector, and this advice changes no contents. It may be refused.
            unsafe { libc::madvise(from as *mut libc::c_void, to - from, libc::MADV_HUGEPAGE) };
        }
    }
    values
}
