//! Allocations that unwind, rather than abort, when they are refused.

use crate::exec::pass;
use std::hint::black_box;
use std::mem::MaybeUninit;
use std::panic::resume_unwind;

/// Lists and other small blocks abort when they are refused, so this much must stay free for them.
pub const HEADROOM: usize = 4 << 20;
/// Smaller requests live on the headroom.
pub const LARGE: usize = HEADROOM / 16;

/// What unwinds the stack: the bytes that were needed.
pub struct Refused(pub usize);

pub fn is_available(bytes: usize) -> bool {
    let mut probe = Vec::<u8>::new();
    let is_granted = probe.try_reserve_exact(bytes).is_ok();
    // The compiler may take an unused allocation to succeed.
    black_box(probe);
    is_granted
}

/// `len` zeros.
pub fn zeros<T: bytemuck::Zeroable>(len: usize) -> Vec<T> {
    let mut list = granted(bytemuck::allocation::try_zeroed_vec(len).ok(), len);
    prefer_huge_pages(&mut list);
    list
}

/// `len` zeros that are about to be used.
///
/// An allocator clears what it has used before on one thread, and before any advice on pages.
#[allow(unsafe_code)]
pub fn touched_zeros<T: bytemuck::Pod + Send>(len: usize) -> Vec<T> {
    /// A block of this size comes straight from the system, which needs no clearing.
    const FRESH: usize = 32 << 20;
    if !(LARGE..FRESH).contains(&len.saturating_mul(size_of::<T>())) {
        return zeros(len);
    }
    let mut list = room_for(len);
    let room = &mut list.spare_capacity_mut()[..len];
    prefer_huge_pages(room);
    pass(room, len, |part, _| part.fill(MaybeUninit::zeroed()));
    // SAFETY: the pass has written all `len` items, and any bytes are a `Pod`.
    unsafe { list.set_len(len) };
    list
}

/// A fault for each small page costs up to a third of a large solve. NumPy gives the same advice.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn prefer_huge_pages<T>(list: &mut [T]) {
    use std::ffi::{c_int, c_void};
    const HUGE_PAGE: usize = 2 << 20;
    const MADV_HUGEPAGE: c_int = 14;
    unsafe extern "C" {
        fn madvise(address: *mut c_void, length: usize, advice: c_int) -> c_int;
    }
    let (start, size) = (list.as_mut_ptr().cast::<u8>(), size_of_val(list));
    if size >= 2 * HUGE_PAGE {
        let skipped = start.align_offset(HUGE_PAGE).min(size);
        let (first, length) = (start.wrapping_add(skipped), size - skipped);
        // SAFETY: the range lies inside the list, and this advice changes no byte of it. A refusal
        // only leaves the pages as they were.
        unsafe { madvise(first.cast(), length - length % HUGE_PAGE, MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages<T>(_: &mut [T]) {}

/// An empty list with room for `len` items.
pub fn room_for<T>(len: usize) -> Vec<T> {
    let mut list = Vec::new();
    granted(list.try_reserve_exact(len).ok().map(|()| list), len)
}

fn granted<T>(list: Option<Vec<T>>, len: usize) -> Vec<T> {
    let bytes = len.saturating_mul(size_of::<T>());
    list.filter(|_| bytes < LARGE || is_available(HEADROOM))
        .unwrap_or_else(|| resume_unwind(Box::new(Refused(bytes.saturating_add(HEADROOM)))))
}
