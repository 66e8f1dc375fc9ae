//! The race against other eigensolvers, and the paper's experiments.
