//! Dense matrices with a Jordan form of the caller's choice.

use ndarray::{Array1, Array2};

use crate::c64;
use crate::exact::{Inexact, Mixer, scale};
use crate::random::Draw;

/// A matrix with its exact eigenvalues.
#[derive(Clone, Debug, PartialEq)]
pub struct Known<T> {
    matrix: Array2<T>,
    values: Array1<c64>,
}

impl<T> Known<T> {
    /// The matrix.
    pub fn matrix(&self) -> &Array2<T> {
        &self.matrix
    }

    /// Its eigenvalues with their multiplicities, sorted by real part, then imaginary part.
    pub fn values(&self) -> &Array1<c64> {
        &self.values
    }

    /// The matrix and its eigenvalues.
    pub fn into_parts(self) -> (Array2<T>, Array1<c64>) {
        (self.matrix, self.values)
    }
}

/// Builds a dense matrix that is *exactly* similar to a chosen Jordan form.
///
/// Integer shears and layers of Hadamard butterflies on random pairs hide the form. Each operation
/// is checked, so the result is exact or an error. Mixing takes about log₂ n + 6 of the 53 bits;
/// the rest must hold the eigenvalues on one binary grid, and [`condition`](Self::condition).
///
/// ```
/// use nj_gallery::{Planted, c64};
///
/// let planted = Planted::new(1).values([2.0, 2.0]).jordan_block(c64::new(0.5, 1.0), 3);
/// assert_eq!(planted.complex()?.values().len(), 5);
/// assert_eq!(planted.real()?.values().len(), 8); // with the conjugate block
/// assert!(Planted::new(1).values([0.1, 1e9, 3.0]).real().is_err());
/// # Ok::<(), nj_gallery::Inexact>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Planted {
    seed: u64,
    blocks: Vec<(c64, usize)>,
    condition: u32,
    grading: u32,
    exponent: i32,
}

impl Planted {
    /// An empty spectrum; `seed` chooses the similarity.
    pub fn new(seed: u64) -> Self {
        Self {
            seed,
            blocks: Vec::new(),
            condition: 0,
            grading: 0,
            exponent: 0,
        }
    }

    /// Adds eigenvalues, each with an eigenvector of its own even if it is repeated.
    pub fn values(mut self, values: impl IntoIterator<Item = impl Into<c64>>) -> Self {
        self.blocks
            .extend(values.into_iter().map(|value| (value.into(), 1)));
        self
    }

    /// Adds a Jordan block, with ones above its diagonal.
    pub fn jordan_block(mut self, value: impl Into<c64>, size: usize) -> Self {
        self.blocks.push((value.into(), size));
        self
    }

    /// Gives the simple eigenvalues condition numbers of about 2^`bits`. The default is 0.
    pub fn condition(self, bits: u32) -> Self {
        Self {
            condition: bits,
            ..self
        }
    }

    /// Ends with a diagonal similarity by powers of two that rise from 1 to 2^`bits`.
    pub fn grading(self, bits: u32) -> Self {
        Self {
            grading: bits,
            ..self
        }
    }

    /// Multiplies the matrix and its eigenvalues by 2^`exponent`.
    pub fn scale(self, exponent: i32) -> Self {
        Self { exponent, ..self }
    }

    /// A complex matrix with this Jordan form.
    ///
    /// # Errors
    /// If an entry would have to be rounded.
    pub fn complex(&self) -> Result<Known<c64>, Inexact> {
        self.build(false)
    }

    /// A real matrix with this Jordan form and, for each block that is not real, its conjugate.
    ///
    /// # Errors
    /// If an entry would have to be rounded.
    pub fn real(&self) -> Result<Known<f64>, Inexact> {
        let Known { matrix, values } = self.build(true)?;
        Ok(Known {
            matrix: matrix.mapv(|z| z.re),
            values,
        })
    }

    fn build(&self, real: bool) -> Result<Known<c64>, Inexact> {
        let (mut matrix, mut values) = self.jordan_form(real);
        if !values.iter().all(|value| value.is_finite()) {
            return Err(Inexact);
        }
        self.mix(&mut matrix, real)?;
        let last = values.len().max(2) as i64 - 1;
        let grade = |i: usize| i as i64 * i64::from(self.grading) / last;
        for ((i, j), entry) in matrix.indexed_iter_mut() {
            *entry = scale(*entry, grade(j) - grade(i) + i64::from(self.exponent))?;
        }
        for value in &mut values {
            // Adding zero turns −0 into 0, which the order below tells apart.
            *value = scale(*value, self.exponent.into())? + c64::ZERO;
        }
        values.sort_by(|a, b| a.re.total_cmp(&b.re).then(a.im.total_cmp(&b.im)));
        Ok(Known {
            matrix,
            values: values.into(),
        })
    }

    /// The Jordan form and its eigenvalues. The real form has `[a b; −b a]` for `a ± bi`.
    fn jordan_form(&self, real: bool) -> (Array2<c64>, Vec<c64>) {
        let width = |value: c64| if real && value.im != 0.0 { 2 } else { 1 };
        let n = self
            .blocks
            .iter()
            .map(|&(value, size)| width(value) * size)
            .sum();
        let (mut form, mut values) = (Array2::zeros((n, n)), Vec::new());
        for &(value, size) in &self.blocks {
            for link in 0..size {
                let i = values.len();
                if width(value) == 2 {
                    (form[[i, i]], form[[i, i + 1]]) = (value.re.into(), value.im.into());
                    (form[[i + 1, i]], form[[i + 1, i + 1]]) =
                        ((-value.im).into(), value.re.into());
                    values.extend([value, value.conj()]);
                } else {
                    form[[i, i]] = value;
                    values.push(value);
                }
                if link > 0 {
                    (i..values.len()).for_each(|j| form[[j - width(value), j]] = c64::ONE);
                }
            }
        }
        (form, values)
    }

    fn mix(&self, a: &mut Array2<c64>, real: bool) -> Result<(), Inexact> {
        let n = a.nrows();
        let mut draw = Draw::new(self.seed);
        // Each layer of butterflies doubles the entries that one eigenvalue reaches.
        let layers = n.next_power_of_two().ilog2() as usize + 1;
        let mixers = std::iter::once(Mixer::Shear(self.condition.into()))
            .chain(std::iter::repeat_n(Mixer::Butterfly, layers))
            .chain([Mixer::Shear(0)]);
        let units = [c64::ONE, -c64::ONE, c64::I, -c64::I];
        for mixer in mixers {
            mixer.apply(a, &draw.permutation(n))?;
            let phases: Vec<c64> = (0..n)
                .map(|_| units[draw.below(if real { 2 } else { 4 })])
                .collect();
            a.indexed_iter_mut()
                .for_each(|((i, j), entry)| *entry *= phases[i].conj() * phases[j]);
        }
        Ok(())
    }
}
