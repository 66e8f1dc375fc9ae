//! The structs that can grow. Each begins with its size, and zero is the default of every field.

use crate::arrays::{Input, copied, length};
use crate::status::Failure;
use naive_jacobi::{Region, Solver, c64};
use std::ffi::{CStr, c_char, c_int, c_void};
use std::mem::MaybeUninit;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicPtr, Ordering};

/// A larger size than this was never set.
const LARGEST_SIZE: usize = 4096;

/// Options. Begin with `nj_options options = {.size = sizeof options};`: zero is each default.
#[repr(C)]
pub struct Options {
    /// `sizeof(nj_options)`, by which later versions know which fields you have.
    pub size: usize,
    /// A value is also finished once its bound is at most this times the Frobenius norm.
    pub tolerance: f64,
    /// The most work, in real matrix products of the order n.
    pub work_budget: i64,
    /// The number of threads. By default `OPENBLAS_NUM_THREADS`, `OMP_NUM_THREADS` or every core.
    pub threads: c_int,
    /// Non-zero: each part of each value correctly rounded, each vector entry right to its last bits.
    pub entrywise: c_int,
    /// Non-zero: a unitary basis, for a matrix that is normal up to rounding.
    pub orthonormal: c_int,
    /// Must be zero.
    pub reserved: c_int,
    /// Called on the caller's thread, every few hundredths of a second. It returns non-zero to
    /// cancel, and must not throw or `longjmp`.
    pub progress:
        Option<unsafe extern "C" fn(finished: c_int, total: c_int, context: *mut c_void) -> c_int>,
    /// Handed to `progress` and `select`.
    pub context: *mut c_void,
    /// The leading dimension of `radii` and `radii_b`.
    pub ldr: c_int,
    /// The significant digits of the results as text, which `nj_extras` receives.
    pub digits: c_int,
    /// Each entry may be off by this times its modulus. The bounds hold for every such problem.
    pub uncertainty: f64,
    /// The same, with an absolute radius for each entry of A: of its shape, column-major.
    pub radii: *const f64,
    /// The radii of the entries of B.
    pub radii_b: *const f64,
    /// Non-zero: a pencil may be singular, and only its true eigenvalues are given. This option and
    /// the subsets below can give fewer than n values, and so need `extras.count`.
    pub regular_part: c_int,
    /// Only so many values, chosen by `which` or `sigma`.
    pub k: c_int,
    /// "LM" (the default), "SM", "LR" or "SR": the largest or smallest by modulus or by real part.
    pub which: *const c_char,
    /// One number, to which the `k` values are the nearest.
    pub sigma: *const c64,
    /// Two places in the order of the values, counted from 0: the first and the last that are wanted.
    pub subset_by_index: *const c_int,
    /// Two numbers, low and high: the values with low < real part <= high are wanted.
    pub subset_by_value: *const f64,
    /// For a Schur form without a named region: it returns non-zero for the values that come first.
    /// It gets `context`, and must not throw or `longjmp`.
    pub select: Option<unsafe extern "C" fn(re: f64, im: f64, context: *mut c_void) -> c_int>,
}

/// Where to put further results. Begin as for `nj_options`; a null pointer declines its result.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Extras {
    /// `sizeof(nj_extras)`.
    pub size: usize,
    /// n proven bounds on the distance of each right vector from a true one; infinite if there is none.
    pub vector_bounds: *mut f64,
    /// n estimates of how far a change in the matrix moves each value.
    pub condition_numbers: *mut f64,
    /// n labels: equal or unresolved values share one, from 1 up, and the others have 0.
    pub clusters: *mut c_int,
    /// n counts: the independent vectors of each value's cluster, or 1.
    pub independent_vectors: *mut c_int,
    /// The left eigenvectors, n by n, with leading dimension `ldl`.
    pub left_vectors: *mut c64,
    /// The leading dimension of `left_vectors`.
    pub ldl: c_int,
    /// Must be zero.
    pub reserved: c_int,
    /// n low words to add to the values, for about 30 digits. The bounds are then those of the sums.
    pub values_low: *mut c64,
    /// The same for the right vectors: n by n, with leading dimension n. It needs `values_low`.
    pub vectors_low: *mut c64,
    /// The bytes of each field of text: `digits` + `NJ_TEXT_MARGIN` at least. NUL bytes pad a field.
    pub text_width: usize,
    /// 2n fields: the real and the imaginary part of each value, in scientific notation, or "inf".
    pub values_text: *mut c_char,
    /// n fields: the bound of each of those values, or "inf".
    pub bounds_text: *mut c_char,
    /// 2n * n fields: the right vectors, one after another. It needs `vectors`.
    pub vectors_text: *mut c_char,
    /// n counts: how often each value is known to occur. In an unresolved cluster it is 1.
    pub multiplicities: *mut c_int,
    /// One number: how many eigenvalues were written. The lists and the vectors have that many too.
    pub count: *mut c_int,
    /// One flag: zero if it is proven that the subset holds just the values that were asked for.
    pub tie_at_cut: *mut c_int,
    /// One number: the rank of the matrix of an SVD, or the normal rank of a pencil.
    pub rank: *mut c_int,
    /// For an SVD, as `vector_bounds`, but for the columns of U.
    pub left_vector_bounds: *mut f64,
    /// Two fields for each entry of U or of T, by columns. `vectors_text` then takes VH or Z.
    pub factor_text: *mut c_char,
}

/// Reads the caller's struct, of whatever version.
///
/// # Safety
/// `T` is [`Options`] or [`Extras`]. `given` is null, or has as many bytes as its first field says.
unsafe fn read<T>(given: *const T, name: &str) -> Result<T, Failure> {
    let mut own = MaybeUninit::<T>::zeroed();
    if !given.is_null() {
        // SAFETY: both structs begin with their size.
        let size = unsafe { given.cast::<usize>().read() };
        if !(size_of::<usize>()..=LARGEST_SIZE).contains(&size) || size % size_of::<usize>() != 0 {
            return Err(Failure::invalid(format!(
                "{name}.size is {size}: set it to the size of the struct"
            )));
        }
        // SAFETY: the caller has `size` bytes, and the structs have no padding.
        let bytes = unsafe { std::slice::from_raw_parts(given.cast::<u8>(), size) };
        let (known, later) = bytes.split_at(size.min(size_of::<T>()));
        if later.iter().any(|&byte| byte != 0) {
            return Err(Failure::invalid(format!(
                "{name} sets a field that this version does not have"
            )));
        }
        // SAFETY: `known` is no longer than `own`.
        unsafe {
            own.as_mut_ptr()
                .cast::<u8>()
                .copy_from(known.as_ptr(), known.len())
        };
    }
    // SAFETY: every field is a number or a nullable pointer, and is the caller's or zero.
    Ok(unsafe { own.assume_init() })
}

/// Reads both structs.
///
/// # Safety
/// Each is null, or as large as it says.
pub(crate) unsafe fn read_both(
    options: *const Options,
    extras: *const Extras,
) -> Result<(Options, Extras), Failure> {
    // SAFETY: the caller promises this.
    unsafe { Ok((read(options, "options")?, read(extras, "extras")?)) }
}

/// # Safety
/// The string is null, or ends in a NUL byte.
unsafe fn text(given: *const c_char) -> Option<String> {
    // SAFETY: the caller promises this.
    (!given.is_null()).then(|| unsafe { CStr::from_ptr(given) }.to_string_lossy().into())
}

impl Options {
    /// The solver for matrices of this shape, of which only the triangle `uplo` may be read.
    ///
    /// # Safety
    /// Each pointer is null, or is as the header describes.
    pub(crate) unsafe fn solver(
        &self,
        shape: [usize; 2],
        uplo: Option<c_char>,
    ) -> Result<Solver, Failure> {
        let solver = self.plain_solver()?.uncertainty(self.uncertainty);
        // SAFETY: the pointers are as described.
        let mut solver = unsafe { self.with_subset(solver) }?;
        for (given, name, with_radii) in [
            (self.radii, "radii", Solver::radii as fn(_, _) -> _),
            (self.radii_b, "radii_b", Solver::radii_b),
        ] {
            if !given.is_null() {
                // SAFETY: they have this shape, and are copied at once.
                let radii = unsafe { Input(given, self.ldr).view(shape, name) }?;
                solver = with_radii(solver, copied(radii, uplo)?);
            }
        }
        Ok(match usize::try_from(self.digits) {
            Ok(0) => solver,
            Ok(digits) => solver.digits(digits),
            Err(_) => return Err(Failure::invalid("digits must not be negative")),
        })
    }

    /// Whether there may be fewer than n values.
    pub(crate) fn gives_some(&self) -> bool {
        self.regular_part != 0
            || self.k != 0
            || !self.subset_by_index.is_null()
            || !self.subset_by_value.is_null()
    }

    /// The region of this name, or else that of `select`.
    ///
    /// # Safety
    /// The name is null, or ends in a NUL byte.
    pub(crate) unsafe fn region(&self, name: *const c_char) -> Result<Option<Region>, Failure> {
        // SAFETY: the caller promises this.
        match (unsafe { text(name) }, self.select) {
            (Some(_), Some(_)) => Err(Failure::invalid(
                "sort and options.select exclude each other",
            )),
            (Some(name), None) => Ok(Some(name.parse()?)),
            (None, None) => Ok(None),
            (None, Some(select)) => {
                let context = AtomicPtr::new(self.context);
                // SAFETY: the caller's function gets its own context.
                let holds =
                    move |z: c64| unsafe { select(z.re, z.im, context.load(Ordering::Relaxed)) };
                Ok(Some(Region::of(move |z| holds(z) != 0)))
            }
        }
    }

    /// # Safety
    /// As `solver`.
    unsafe fn with_subset(&self, mut solver: Solver) -> Result<Solver, Failure> {
        // SAFETY: each is null, or points to what its type says.
        let (indices, interval, sigma, which) = unsafe {
            (
                self.subset_by_index.cast::<[c_int; 2]>().as_ref(),
                self.subset_by_value.cast::<[f64; 2]>().as_ref(),
                self.sigma.as_ref(),
                text(self.which),
            )
        };
        if let Some(&[first, last]) = indices {
            let place = |given| length(given, "an entry of subset_by_index");
            solver = solver.subset_by_index(place(first)?, place(last)?);
        }
        if let Some(&[low, high]) = interval {
            solver = solver.subset_by_value(low, high);
        }
        if self.k != 0 {
            solver = solver.k(length(self.k, "k")?);
        }
        if let Some(which) = which {
            solver = solver.which(which.parse()?);
        }
        if let Some(&centre) = sigma {
            solver = solver.sigma(centre);
        }
        Ok(solver.regular_part(self.regular_part != 0))
    }

    fn plain_solver(&self) -> Result<Solver, Failure> {
        let (Ok(threads), Ok(budget), 0) = (
            self.threads.try_into(),
            self.work_budget.try_into(),
            self.reserved,
        ) else {
            return Err(Failure::invalid(
                "threads and work_budget must not be negative, and reserved must be zero",
            ));
        };
        let mut solver = Solver::new()
            .tolerance(self.tolerance)
            .threads(threads)
            .entrywise(self.entrywise != 0)
            .orthonormal(self.orthonormal != 0);
        if budget > 0 {
            solver = solver.work_budget(budget);
        }
        if let Some(callback) = self.progress {
            let context = AtomicPtr::new(self.context);
            solver = solver.progress(move |progress| {
                let (finished, total) = (progress.finished() as c_int, progress.total() as c_int);
                // SAFETY: the caller's function gets its own context, on the caller's thread.
                match unsafe { callback(finished, total, context.load(Ordering::Relaxed)) } {
                    0 => ControlFlow::Continue(()),
                    _ => ControlFlow::Break(()),
                }
            });
        }
        Ok(solver)
    }
}
