//! Makes a lack of memory end the command with a message and status 1, not an abort or a hang.

mod allocator;
#[cfg(target_os = "linux")]
mod cap;
mod exit;

pub use allocator::ExitingAllocator;
#[cfg(target_os = "linux")]
pub use cap::{before_command, before_libraries};
#[cfg(target_os = "linux")]
pub(crate) use cap::{expect_room_for_lapack, reserve_lapack_workspace};

/// Only Linux enforces a cap on the address space, so there is nothing to prepare for.
#[cfg(not(target_os = "linux"))]
pub fn before_command() {}

#[cfg(not(target_os = "linux"))]
pub(crate) fn reserve_lapack_workspace() -> Result<(), String> {
    Ok(())
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn expect_room_for_lapack(_: usize) -> Result<(), String> {
    Ok(())
}
