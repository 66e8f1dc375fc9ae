//! Reuses the storage of dropped matrices.
//!
//! A solve makes many short-lived matrices of a few sizes. Fresh memory costs a page fault for
//! every 512 numbers, which is a fifth of the whole time at order 200. This is a cache in
//! front of the allocator: no result depends on it, and a thread that is ending does without.

use crate::Real;
use crate::memory::allocate;

/// The widest SIMD vector, and a cache line.
pub const ALIGNMENT: usize = 64;

/// The most that a thread keeps, of each type of number, between solves as well.
const MOST_BYTES: usize = 24 << 20;
const MOST_BUFFERS: usize = 48;

/// Spare buffers, the most recent last, and the sum of their capacities.
#[derive(Default)]
pub struct Pool<T>(Vec<Vec<T>>, usize);

/// `len` zeros.
pub fn take<T: Real>(len: usize) -> Vec<T> {
    let Some(mut buffer) = spare(len) else {
        return allocate(len);
    };
    buffer.clear();
    buffer.resize(len, T::ZERO);
    buffer
}

/// `len` numbers of any value.
pub fn take_used<T: Real>(len: usize) -> Vec<T> {
    let mut buffer = spare(len).unwrap_or_else(|| allocate(len));
    buffer.resize(len, T::ZERO);
    buffer
}

fn spare<T: Real>(len: usize) -> Option<Vec<T>> {
    T::with_pool(|Pool(buffers, held)| {
        let place = buffers
            .iter()
            .rposition(|buffer| (len..=len + len / 4).contains(&buffer.capacity()))?;
        *held -= buffers[place].capacity();
        Some(buffers.remove(place))
    })?
}

/// Keeps a buffer for [`take`], in place of the oldest if there is no room.
pub fn give<T: Real>(buffer: Vec<T>) {
    let room = MOST_BYTES / size_of::<T>();
    if (1..=room).contains(&buffer.capacity()) {
        T::with_pool(|Pool(buffers, held)| {
            *held += buffer.capacity();
            buffers.push(buffer);
            while *held > room || buffers.len() > MOST_BUFFERS {
                *held -= buffers.remove(0).capacity();
            }
        });
    }
}

/// Room for packed panels, which goes back to the pool.
#[derive(Default)]
pub struct Scratch(Vec<f64>);

impl Scratch {
    /// `len` aligned numbers of any value.
    pub fn aligned<T: Real>(&mut self, len: usize) -> &mut [T] {
        let padding = ALIGNMENT / size_of::<T>();
        if self.0.len() < len + padding {
            *self = Self(take_used((len + padding).next_power_of_two()));
        }
        let all: &mut [T] = bytemuck::cast_slice_mut(&mut self.0);
        let start = all.as_ptr().align_offset(padding * size_of::<T>());
        &mut all[start.min(padding)..][..len]
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        give(std::mem::take(&mut self.0));
    }
}
