//! Allocations that unwind, rather than abort, when they are refused.

use std::hint::black_box;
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

/// `len` zeros, which the system need not touch until they are used.
pub fn allocate<T: bytemuck::Zeroable>(len: usize) -> Vec<T> {
    granted(bytemuck::allocation::try_zeroed_vec(len).ok(), len)
}

/// An empty list with room for `len` items.
pub fn reserved<T>(len: usize) -> Vec<T> {
    let mut list = Vec::new();
    granted(list.try_reserve_exact(len).ok().map(|()| list), len)
}

fn granted<T>(list: Option<Vec<T>>, len: usize) -> Vec<T> {
    let bytes = len.saturating_mul(size_of::<T>());
    list.filter(|_| bytes < LARGE || is_available(HEADROOM))
        .unwrap_or_else(|| resume_unwind(Box::new(Refused(bytes.saturating_add(HEADROOM)))))
}
