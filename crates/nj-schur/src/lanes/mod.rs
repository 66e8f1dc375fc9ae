//! Rough bases of small matrices, one in each SIMD lane.
