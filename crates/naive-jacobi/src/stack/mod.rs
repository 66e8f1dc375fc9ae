//! Stacks of small matrices, one in each SIMD lane.
