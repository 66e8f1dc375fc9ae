//! The result of anything that a job does.

pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;
