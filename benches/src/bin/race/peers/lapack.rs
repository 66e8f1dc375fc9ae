//! Calls to LAPACK's eigensolvers. Each copies its input and finds its workspace, as a user's would.

use std::ffi::c_int;
use std::hint::black_box;

use naive_jacobi::c64;
use ndarray::Array2;

use super::routines::{Address, Routine};

/// A square matrix by columns, with the two parts of a complex entry side by side.
pub struct Columns {
    order: usize,
    is_complex: bool,
    numbers: Vec<f64>,
}

fn address<T>(value: &mut T) -> Address {
    (&raw mut *value).cast()
}

fn start<T>(list: &mut [T]) -> Address {
    list.as_mut_ptr().cast()
}

fn job(wanted: bool) -> u8 {
    if wanted { b'V' } else { b'N' }
}

impl Columns {
    pub fn new(a: &Array2<c64>, is_complex: bool) -> Self {
        let parts = |z: &c64| [z.re, z.im].into_iter().take(1 + usize::from(is_complex));
        Self {
            order: a.nrows(),
            is_complex,
            numbers: a.t().iter().flat_map(parts).collect(),
        }
    }

    /// Room for `count` entries of the matrix's type, and one at least.
    fn entries(&self, count: usize) -> Vec<f64> {
        vec![0.0; count.max(1) * (1 + usize::from(self.is_complex))]
    }

    /// `?geev` for a matrix, and `?ggev` or `?ggev3` for the pencil with `b`.
    ///
    /// # Safety
    /// `routine` must be that one, for the type of the entries. `b` must have the same type and order.
    pub unsafe fn general(
        &self,
        b: Option<&Self>,
        routine: Routine,
        [left, right]: [bool; 2],
    ) -> Option<Vec<c64>> {
        let (order, mut n, mut info) = (self.order, self.order as c_int, 0);
        let (mut a, mut b) = (self.numbers.clone(), b.map(|b| b.numbers.clone()));
        let mut jobs = [left, right].map(job);
        let mut vectors =
            [left, right].map(|wanted| self.entries(usize::from(wanted) * order * order));
        let (mut alphas, mut betas) = (vec![0.0; 2 * order], self.entries(order));
        let mut real_work = vec![0.0f64; 8 * order];

        let n = address(&mut n);
        let mut arguments = Vec::from(jobs.each_mut().map(address));
        arguments.extend([n, start(&mut a), n]);
        arguments.extend(b.iter_mut().flat_map(|b| [start(b), n]));
        if self.is_complex {
            arguments.push(start(&mut alphas));
        } else {
            arguments.extend(alphas.chunks_mut(order).map(start));
        }
        arguments.extend(b.is_some().then(|| start(&mut betas)));
        arguments.extend(vectors.iter_mut().flat_map(|v| [start(v), n]));
        let (real_work, info_address) = (
            self.is_complex.then(|| start(&mut real_work)),
            address(&mut info),
        );
        let call = |work: &mut [f64], mut length: c_int| {
            let rest = [start(work), address(&mut length)]
                .into_iter()
                .chain(real_work)
                .chain([info_address]);
            // SAFETY: the arguments are in the documented order, and each array is as long as documented.
            unsafe { routine.call(&arguments.iter().copied().chain(rest).collect::<Vec<_>>()) }
        };
        let mut wanted = self.entries(1);
        call(&mut wanted, -1);
        call(&mut self.entries(wanted[0] as usize), wanted[0] as c_int);
        black_box(&vectors);

        let value = |k: usize| {
            let (alpha, beta) = if self.is_complex {
                (
                    c64::new(alphas[2 * k], alphas[2 * k + 1]),
                    c64::new(betas[2 * k], betas[2 * k + 1]),
                )
            } else {
                (c64::new(alphas[k], alphas[order + k]), betas[k].into())
            };
            if b.is_some() { alpha / beta } else { alpha }
        };
        (info == 0).then(|| (0..order).map(value).collect())
    }

    /// `dsyevd` or `zheevd`, with vectors.
    ///
    /// # Safety
    /// `routine` must be that one, for the type of the entries.
    pub unsafe fn hermitian(&self, routine: Routine) -> Option<Vec<c64>> {
        let (mut n, mut info, mut options) = (self.order as c_int, 0, [job(true), b'L']);
        let (mut a, mut values) = (self.numbers.clone(), vec![0.0f64; self.order]);
        let mut call = |work: &mut [f64],
                        real_work: &mut [f64],
                        integers: &mut [c_int],
                        mut lengths: [c_int; 3]| {
            let (n, [length, real_length, integer_length]) =
                (address(&mut n), lengths.each_mut().map(address));
            let mut arguments = Vec::from(options.each_mut().map(address));
            arguments.extend([n, start(&mut a), n, start(&mut values), start(work), length]);
            if self.is_complex {
                arguments.extend([start(real_work), real_length]);
            }
            arguments.extend([start(integers), integer_length, address(&mut info)]);
            // SAFETY: the arguments are in the documented order, and each workspace has its length.
            unsafe { routine.call(&arguments) }
        };
        let (mut work, mut real_work, mut integers) = (self.entries(1), [1.0], [1]);
        call(&mut work, &mut real_work, &mut integers, [-1; 3]);
        let lengths = [work[0] as c_int, real_work[0] as c_int, integers[0]];
        let [work, real_work, integers] = lengths.map(|length| length as usize);
        call(
            &mut self.entries(work),
            &mut vec![0.0; real_work],
            &mut vec![0; integers],
            lengths,
        );
        black_box(&a);
        (info == 0).then(|| values.into_iter().map(c64::from).collect())
    }
}
