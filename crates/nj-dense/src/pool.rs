//! Reuses the storage of dropped matrices.
//!
//! A solve makes many short-lived matrices of a few sizes. Fresh memory costs a page fault for
//! every 512 numbers, which is a fifth of the whole time at order 200. This is a cache in
//! front of the allocator: no result depends on it, and a thread that is ending does without.

use crate::{Real, memory, pass};
use std::cell::Cell;

/// The widest SIMD vector, and a cache line.
pub const ALIGNMENT: usize = 64;

/// The most that a thread keeps, of each type of number, between solves. During one it keeps more,
/// but lets as much go as it must allocate, so that the peak is no higher for that.
const MOST_BYTES: usize = 24 << 20;
const MOST_BUFFERS: usize = 48;

thread_local!(static IS_SOLVING: Cell<bool> = const { Cell::new(false) });

/// Spare buffers, the most recent last, and the sum of their capacities.
#[derive(Default)]
pub struct Pool<T>(Vec<Vec<T>>, usize);

impl<T> Pool<T> {
    /// Drops the oldest buffers until so many bytes are left.
    fn shrink_to(&mut self, bytes: usize) {
        while self.1 * size_of::<T>() > bytes || self.0.len() > MOST_BUFFERS {
            self.1 -= self.0.remove(0).capacity();
        }
    }

    /// Drops so many bytes of what it holds beyond [`MOST_BYTES`].
    fn release(&mut self, bytes: usize) {
        self.shrink_to(
            (self.1 * size_of::<T>())
                .saturating_sub(bytes)
                .max(MOST_BYTES),
        );
    }
}

/// Makes room for so many bytes.
pub fn release(bytes: usize) {
    if bytes >= memory::LARGE {
        f64::with_pool(|pool| pool.release(bytes));
        f32::with_pool(|pool| pool.release(bytes));
    }
}

/// Runs a solve, which must not unwind.
pub fn during_solve<R>(solve: impl FnOnce() -> R) -> R {
    let was_solving = IS_SOLVING.replace(true);
    let result = solve();
    IS_SOLVING.set(was_solving);
    release(usize::MAX);
    result
}

/// `len` zeros, which the system need not touch until they are used.
pub fn allocate<T: bytemuck::Zeroable>(len: usize) -> Vec<T> {
    release(len.saturating_mul(size_of::<T>()));
    memory::zeros(len)
}

/// An empty list with room for `len` items.
pub fn reserved<T>(len: usize) -> Vec<T> {
    release(len.saturating_mul(size_of::<T>()));
    memory::room_for(len)
}

/// `len` zeros.
pub fn take<T: Real>(len: usize) -> Vec<T> {
    let Some(mut buffer) = spare(len) else {
        return fresh(len);
    };
    buffer.truncate(len);
    pass(&mut buffer[..], len, |part, _| part.fill(T::ZERO));
    buffer.resize(len, T::ZERO);
    buffer
}

/// `len` numbers of any value.
pub fn take_used<T: Real>(len: usize) -> Vec<T> {
    let mut buffer = spare(len).unwrap_or_else(|| fresh(len));
    buffer.resize(len, T::ZERO);
    buffer
}

fn fresh<T: Real>(len: usize) -> Vec<T> {
    release(len.saturating_mul(size_of::<T>()));
    memory::touched_zeros(len)
}

fn spare<T: Real>(len: usize) -> Option<Vec<T>> {
    T::with_pool(|Pool(buffers, held)| {
        let fits = |&(_, size): &(usize, usize)| (len..=len + len / 2).contains(&size);
        let sizes = buffers.iter().map(Vec::capacity).enumerate().rev();
        let (place, _) = { sizes }.find(fits)?;
        *held -= buffers[place].capacity();
        Some(buffers.remove(place))
    })?
}

/// Keeps a buffer for [`take`], in place of the oldest if there is no room.
pub fn give<T: Real>(buffer: Vec<T>) {
    let room = if IS_SOLVING.get() {
        usize::MAX
    } else {
        MOST_BYTES
    };
    if (1..=room).contains(&(buffer.capacity() * size_of::<T>())) {
        T::with_pool(|pool| {
            pool.1 += buffer.capacity();
            pool.0.push(buffer);
            pool.shrink_to(room);
        });
    }
}

/// Room for packed panels. A thread keeps one, which grows to a few megabytes at most.
#[derive(Default)]
pub struct Scratch(Vec<f64>);

impl Scratch {
    /// Runs `run` with that of this thread.
    pub fn with(run: impl FnOnce(&mut Self)) {
        thread_local!(static KEPT: Cell<Scratch> = const { Cell::new(Scratch(Vec::new())) });
        let mut scratch = KEPT.try_with(Cell::take).unwrap_or_default();
        run(&mut scratch);
        let _ = KEPT.try_with(|kept| kept.set(scratch));
    }

    /// `len` aligned numbers of any value.
    pub fn aligned<T: Real>(&mut self, len: usize) -> &mut [T] {
        let padding = ALIGNMENT / size_of::<T>();
        let needed = ((len + padding) * size_of::<T>()).div_ceil(size_of::<f64>());
        if self.0.len() < needed {
            // The old room goes first. An eighth more spares a growing product most of its moves.
            self.0 = Vec::new();
            self.0 = memory::zeros(needed + needed / 8);
        }
        let all: &mut [T] = bytemuck::cast_slice_mut(&mut self.0);
        let start = all.as_ptr().align_offset(padding * size_of::<T>());
        &mut all[start.min(padding)..][..len]
    }
}
