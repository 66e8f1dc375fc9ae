//! Reuses the storage of dropped matrices.
//!
//! A solve makes many short-lived matrices of a few sizes. Fresh memory costs a page fault for
//! every 512 numbers, which is a fifth of the whole time at order 200.

use crate::Real;

/// The most that a thread keeps, of each type of number, between solves as well.
const MOST_BYTES: usize = 24 << 20;
const MOST_BUFFERS: usize = 48;

/// Spare buffers, the most recent last, and the sum of their capacities.
#[derive(Default)]
pub struct Pool<T>(Vec<Vec<T>>, usize);

/// `len` zeros.
pub fn take<T: Real>(len: usize) -> Vec<T> {
    let spare = T::with_pool(|Pool(buffers, held)| {
        let place = buffers
            .iter()
            .rposition(|buffer| (len..=len + len / 4).contains(&buffer.capacity()))?;
        *held -= buffers[place].capacity();
        Some(buffers.remove(place))
    });
    let Some(mut buffer) = spare.flatten() else {
        return vec![T::ZERO; len];
    };
    buffer.clear();
    buffer.resize(len, T::ZERO);
    buffer
}

/// Keeps a buffer for [`take`], in place of the oldest if there is no room.
pub fn give<T: Real>(buffer: Vec<T>) {
    let room = MOST_BYTES / size_of::<T>();
    if buffer.capacity() <= room {
        T::with_pool(|Pool(buffers, held)| {
            *held += buffer.capacity();
            buffers.push(buffer);
            while *held > room || buffers.len() > MOST_BUFFERS {
                *held -= buffers.remove(0).capacity();
            }
        });
    }
}
