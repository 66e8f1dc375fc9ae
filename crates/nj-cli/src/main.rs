//! The `nj` command.

use nj_cli::memory;

#[global_allocator]
static ALLOCATOR: memory::ExitingAllocator = memory::ExitingAllocator;

/// The loader calls this before the shared libraries start, OpenBLAS among them.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[used]
// SAFETY: the section holds pointers to C functions, and this one needs no part of Rust's runtime.
#[unsafe(link_section = ".preinit_array")]
static BEFORE_LIBRARIES: extern "C" fn() = memory::before_libraries;

fn main() -> std::process::ExitCode {
    memory::before_command();
    nj_cli::run()
}
