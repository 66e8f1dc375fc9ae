//! The result of anything that an experiment does.

pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;
