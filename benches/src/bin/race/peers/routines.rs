//! The eigensolvers of one LAPACK library, found by name at run time.

use std::ffi::{c_int, c_void};
use std::path::Path;

use libloading::os::unix::Library;

use crate::outcome::Outcome;

/// What a library may put before the names of its routines: SciPy's wheels rename theirs.
const PREFIXES: [&str; 2] = ["", "scipy_"];

/// Functions that set the number of threads, of OpenBLAS and of MKL.
const THREAD_SETTERS: [&str; 2] = ["openblas_set_num_threads", "MKL_Set_Num_Threads"];

/// An argument of a Fortran routine, all of which are passed by address.
pub type Address = *mut c_void;

pub struct Lapack {
    pub name: String,
    /// Never unloaded, since its threads may outlive every call.
    library: &'static Library,
    prefix: &'static str,
}

impl Lapack {
    /// The one that this program is linked with.
    pub fn linked() -> Outcome<Self> {
        Self::new("LAPACK".into(), Library::this())
    }

    pub fn load(path: &Path) -> Outcome<Self> {
        // SAFETY: the user vouches that this is a LAPACK, whose initialisers are harmless.
        let library = unsafe { Library::new(path) }?;
        let file = path.file_name().unwrap_or_default().to_string_lossy();
        let name = file.trim_start_matches("lib").split(['.', '-']).next();
        Self::new(name.unwrap_or_default().into(), library)
    }

    fn new(name: String, library: Library) -> Outcome<Self> {
        let library = &*Box::leak(Box::new(library));
        let mut candidates = PREFIXES.into_iter().map(|prefix| Self {
            name: name.clone(),
            library,
            prefix,
        });
        let found = candidates.find(|lapack| lapack.routine("dgeev").is_some());
        Ok(found.ok_or(format!("{name} has no dgeev with 32-bit integers"))?)
    }

    fn function(&self, name: &str) -> Option<unsafe extern "C" fn()> {
        let name = format!("{}{name}", self.prefix);
        // SAFETY: only names of functions are asked for, and each is cast to its type before a call.
        unsafe { self.library.get(name.as_bytes()) }
            .ok()
            .map(|symbol| *symbol)
    }

    pub fn routine(&self, name: &str) -> Option<Routine> {
        self.function(&format!("{name}_")).map(Routine)
    }

    /// A library that has no known way to set this is taken to have no threads.
    pub fn use_threads(&self, threads: usize) {
        for setter in THREAD_SETTERS
            .into_iter()
            .filter_map(|name| self.function(name))
        {
            // SAFETY: both setters take one `int` by value, and the library stays loaded.
            unsafe {
                let setter = std::mem::transmute::<
                    unsafe extern "C" fn(),
                    unsafe extern "C" fn(c_int),
                >(setter);
                setter(threads as c_int);
            }
        }
    }
}

/// A routine whose first two arguments, and no others, are one-letter options.
#[derive(Clone, Copy)]
pub struct Routine(unsafe extern "C" fn());

impl Routine {
    /// Calls it with these arguments, and the hidden lengths of the two options.
    ///
    /// # Safety
    /// The arguments must be those that LAPACK documents for this routine.
    pub unsafe fn call(self, arguments: &[Address]) {
        macro_rules! with {
            ($($index:literal)+) => {{
                type Typed = unsafe extern "C" fn($(address!($index),)+ usize, usize);
                // SAFETY: the routine takes these addresses, by the caller's promise, and two lengths.
                unsafe { std::mem::transmute::<unsafe extern "C" fn(), Typed>(self.0)($(arguments[$index],)+ 1, 1) }
            }};
        }
        macro_rules! address {
            ($index:literal) => {
                Address
            };
        }
        match arguments.len() {
            11 => with!(0 1 2 3 4 5 6 7 8 9 10),
            13 => with!(0 1 2 3 4 5 6 7 8 9 10 11 12),
            14 => with!(0 1 2 3 4 5 6 7 8 9 10 11 12 13),
            17 => with!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16),
            count => unreachable!("no routine in the race has {count} arguments"),
        }
    }
}
