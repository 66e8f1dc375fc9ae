//! The proof for small matrices, one in each SIMD lane.
