//! What else fails under a cap on memory, such as that of `ulimit -v`: stacks, threads and OpenBLAS.
//!
//! OpenBLAS maps a large buffer for each of its threads, and tries for ever if that is refused.
//! It starts a thread for each core as it loads, and kills the process if it cannot.

use std::ffi::c_int;
use std::hint::black_box;
use std::sync::OnceLock;
use std::{mem, ptr};

use super::exit::out_of_memory;

/// The buffer of OpenBLAS is 128 MB in its builds for x86-64 and 32 MB in most others.
const LAPACK_WORKSPACE: usize = 129 << 20;
/// A call holds this many complex matrices, as copies and vectors, and this many columns of workspace.
const LAPACK_MATRICES: usize = 6;
const LAPACK_COLUMNS: usize = 400;
/// Several times the deepest stack of a run. A stack that cannot grow is a segmentation fault.
const STACK_BYTES: usize = 1 << 20;

/// The cores that the process had before [`before_libraries`] hid them.
static CORES: OnceLock<libc::cpu_set_t> = OnceLock::new();

/// Under a cap, shows the libraries one core while they load, so that OpenBLAS starts no thread.
pub extern "C" fn before_libraries() {
    if !is_capped() {
        return;
    }
    // SAFETY: all zeros is the empty set, and each call gets a set of the size that it is told.
    unsafe {
        let (mut all, mut one): (libc::cpu_set_t, libc::cpu_set_t) = mem::zeroed();
        if libc::sched_getaffinity(0, size_of_val(&all), &mut all) == 0
            && let Some(core) = (0..libc::CPU_SETSIZE as usize).find(|&k| libc::CPU_ISSET(k, &all))
        {
            libc::CPU_SET(core, &mut one);
            CORES.get_or_init(|| all);
            libc::sched_setaffinity(0, size_of_val(&one), &one);
        }
    }
    // Rust's runtime maps a stack for signals before `main`, and aborts if it cannot.
    // SAFETY: the handler does only what is safe in one.
    unsafe { libc::signal(libc::SIGABRT, on_abort as *const () as libc::sighandler_t) };
}

/// Gives the cores back and, under a cap, takes the stack while there is room for it.
pub fn before_command() {
    if let Some(all) = CORES.get() {
        // SAFETY: the set has the size that the call is told.
        unsafe { libc::sched_setaffinity(0, size_of_val(all), all) };
    }
    if is_capped() && limit(libc::RLIMIT_STACK) > 2 * STACK_BYTES as libc::rlim_t {
        if !has_room(2 * STACK_BYTES) {
            out_of_memory(format_args!(
                "{STACK_BYTES} more bytes were needed for the stack"
            ));
        }
        grow_stack();
    }
}

/// Under a cap, has OpenBLAS take its buffer, which it keeps, at a moment when there is room.
pub fn reserve_lapack_workspace() -> Result<(), String> {
    static RESERVED: OnceLock<bool> = OnceLock::new();
    let reserve = || {
        if !has_room(LAPACK_WORKSPACE) {
            return false;
        }
        let (mut entry, mut pivot, mut status) = (1.0, 0, 0);
        // SAFETY: the matrix and its list of pivots each have the one element that order 1 needs.
        unsafe { lapack_sys::dgetrf_(&1, &1, &mut entry, &1, &mut pivot, &mut status) };
        true
    };
    if is_capped() && !RESERVED.get_or_init(reserve) {
        return Err(format!(
            "out of memory: {LAPACK_WORKSPACE} more bytes were needed for LAPACK's workspace"
        ));
    }
    Ok(())
}

/// Whether a cap leaves room for one call of LAPACK at this order. The allocator ends the process
/// at a refusal, so a call that the run can do without must ask here first.
pub fn expect_room_for_lapack(order: usize) -> Result<(), String> {
    let arrays = (LAPACK_MATRICES * order + LAPACK_COLUMNS) * order * size_of::<[f64; 2]>();
    let bytes = LAPACK_WORKSPACE + STACK_BYTES + arrays;
    if is_capped() && !has_room(bytes) {
        return Err(format!(
            "out of memory: {bytes} more bytes were needed for LAPACK"
        ));
    }
    Ok(())
}

/// Rust and the C library abort when a new thread cannot get its own small allocations.
extern "C" fn on_abort(_: c_int) {
    if !has_room(STACK_BYTES) {
        out_of_memory(format_args!("the cap leaves no room to set up a thread"));
    }
}

#[inline(never)]
fn grow_stack() {
    black_box(&mut [0_u8; STACK_BYTES]);
}

fn is_capped() -> bool {
    [libc::RLIMIT_AS, libc::RLIMIT_DATA]
        .into_iter()
        .any(|resource| limit(resource) != libc::RLIM_INFINITY)
}

#[cfg(target_env = "gnu")]
type Resource = libc::__rlimit_resource_t;
#[cfg(not(target_env = "gnu"))]
type Resource = c_int;

fn limit(resource: Resource) -> libc::rlim_t {
    let mut limit = libc::rlimit {
        rlim_cur: libc::RLIM_INFINITY,
        rlim_max: libc::RLIM_INFINITY,
    };
    // SAFETY: the call writes to the structure and nothing else.
    unsafe { libc::getrlimit(resource, &mut limit) };
    limit.rlim_cur
}

/// Whether this many more bytes can be mapped now.
fn has_room(bytes: usize) -> bool {
    let access = libc::PROT_READ | libc::PROT_WRITE;
    let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    // SAFETY: the mapping is new, and is removed without being used.
    unsafe {
        let mapping = libc::mmap(ptr::null_mut(), bytes, access, kind, -1, 0);
        mapping != libc::MAP_FAILED && libc::munmap(mapping, bytes) == 0
    }
}
