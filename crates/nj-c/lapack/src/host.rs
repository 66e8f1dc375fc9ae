//! The routines of the LAPACK that this library stands in front of.

/// Calls LAPACK's own routine of this name, whose arguments are all pointers, `info` last.
/// If the process has none, `info` says that no eigenvalue has converged.
macro_rules! call_host {
    ($name:literal, $n:ident; $($argument:ident),*; $info:ident) => {{
        type Pointer = *const std::ffi::c_void;
        // The last four are the lengths of the letters. A routine with fewer ignores the rest.
        type Routine = unsafe extern "C" fn(
            $(call_host!(@pointer $argument),)* Pointer, usize, usize, usize, usize
        );
        let address = libc::dlsym(libc::RTLD_NEXT, $name.as_ptr());
        match std::mem::transmute::<*mut std::ffi::c_void, Option<Routine>>(address) {
            Some(routine) => routine($($argument as Pointer,)* $info as Pointer, 1, 1, 1, 1),
            None => *$info = (*$n).max(1),
        }
        *$info
    }};
    (@pointer $argument:ident) => {
        Pointer
    };
}

pub(crate) use call_host;
