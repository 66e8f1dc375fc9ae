//! What every stage of one solve shares.

use crate::control::Control;
use crate::input::Input;
use crate::options::Wanted;
use nj_dense::Exec;

/// The problem, the goal, the budget and the threads.
#[derive(Clone, Copy)]
pub struct Solve<'a> {
    pub input: &'a Input<'a>,
    pub wanted: &'a Wanted,
    pub control: &'a Control,
    pub exec: &'a Exec,
}
