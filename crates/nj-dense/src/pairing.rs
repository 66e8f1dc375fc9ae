//! Real storage for the complex eigenvectors of a real matrix.

use crate::{Mag, Mat, c64};

/// A size, of which two have a Euclidean norm.
pub trait Norm: Copy {
    fn joined(self, other: Self) -> Self;
}

impl Norm for f64 {
    fn joined(self, other: Self) -> Self {
        crate::float::modulus(c64::new(self, other))
    }
}

impl Norm for Mag {
    fn joined(self, other: Self) -> Self {
        Mag::euclidean([self, other])
    }
}

/// Which columns of a real basis stand for a pair of conjugate vectors.
///
/// If k < p are partners, column k holds x and column p holds y, and they stand for the vectors
/// x + iy and x − iy. So the complex basis is the real one times T, with blocks [1 1; i −i].
/// A column that is its own partner stands for itself, as all do in a complex basis.
#[derive(Clone, Debug, Default)]
pub struct Pairing(Vec<usize>);

/// Columns, ascending, that hold both members of any pair. Only a [`Pairing`] makes such a set.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Columns(Vec<usize>);

impl std::ops::Deref for Columns {
    type Target = [usize];

    fn deref(&self) -> &[usize] {
        &self.0
    }
}

impl Columns {
    /// The place of a member among them.
    #[inline]
    pub fn place_of(&self, k: usize) -> usize {
        self.0.partition_point(|&other| other < k)
    }

    /// Whether a column is one of them.
    #[inline]
    pub fn has(&self, k: usize) -> bool {
        self.0.binary_search(&k).is_ok()
    }
}

impl Pairing {
    /// These columns with their partners.
    pub fn closure(&self, columns: impl IntoIterator<Item = usize>) -> Columns {
        let mut all = Vec::from_iter(columns.into_iter().flat_map(|k| [k, self.0[k]]));
        all.sort_unstable();
        all.dedup();
        Columns(all)
    }

    /// The columns that pass a test, or whose partners do.
    pub fn those(&self, passes: impl Fn(usize) -> bool) -> Columns {
        let mut all = Vec::with_capacity(self.0.len());
        all.extend(
            (0..self.0.len()).filter(|&k| passes(k) || (self.0[k] != k && passes(self.0[k]))),
        );
        Columns(all)
    }

    /// `n` columns that stand for themselves.
    pub fn none(n: usize) -> Self {
        Self((0..n).collect())
    }

    /// The pairing in which column k has the partner `partners[k]`.
    pub fn new(partners: Vec<usize>) -> Self {
        assert!(partners.iter().enumerate().all(|(k, &p)| partners[p] == k));
        Self(partners)
    }

    /// The partner of a column.
    #[inline(always)]
    pub fn partner(&self, k: usize) -> usize {
        self.0[k]
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.0.len()
    }

    /// The complex vectors of these columns of V.
    pub fn complex_columns(&self, v: &Mat, columns: &[usize]) -> Mat {
        if v.is_complex() {
            return v.select_columns(columns);
        }
        let mut complex = Mat::zeros(v.rows(), columns.len(), true);
        complex.edit_columns(|c, column| {
            let (k, (re, im)) = (columns[c], column.split_at_mut(v.height()));
            let p = self.0[k];
            re.copy_from_slice(v.column(k.min(p)));
            if k != p {
                let sign = if k < p { 1.0 } else { -1.0 };
                (im.iter_mut().zip(v.planes(k.max(p)).0)).for_each(|(im, y)| *im = sign * y);
            }
        });
        complex
    }

    /// Each pair, lower column first.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        self.0.iter().copied().enumerate().filter(|&(k, p)| k < p)
    }

    /// The pairing among some columns.
    pub fn select(&self, columns: &Columns) -> Self {
        Self(
            columns
                .iter()
                .map(|&k| columns.place_of(self.0[k]))
                .collect(),
        )
    }

    /// Gives `columns` the pairing `part` among themselves.
    pub fn assign(&mut self, columns: &[usize], part: &Self) {
        columns
            .iter()
            .zip(&part.0)
            .for_each(|(&k, &p)| self.0[k] = columns[p]);
    }

    /// Gives both members of each pair the Euclidean norm of their two numbers.
    pub fn join_norms<T: Norm>(&self, norms: &mut [T]) {
        for (k, p) in self.pairs() {
            norms[k] = norms[k].joined(norms[p]);
            norms[p] = norms[k];
        }
    }

    /// Entry (i, k) of VT.
    #[inline(always)]
    pub fn vector_entry(&self, v: &Mat, i: usize, k: usize) -> c64 {
        let p = self.0[k];
        match k.cmp(&p) {
            std::cmp::Ordering::Equal => v.get(i, k),
            std::cmp::Ordering::Less => c64::new(v.get(i, k).re, v.get(i, p).re),
            std::cmp::Ordering::Greater => c64::new(v.get(i, p).re, -v.get(i, k).re),
        }
    }

    /// The complex vectors VT. They stay real if there is no pair.
    pub fn complex_vectors(&self, v: Mat) -> Mat {
        if self.pairs().next().is_none() {
            return v;
        }
        self.complex_columns(&v, &Vec::from_iter(0..v.cols()))
    }

    /// The real basis VT⁻¹, read from the lower column of each pair.
    pub fn real_vectors(&self, v: Mat) -> Mat {
        if !v.is_complex() {
            return v;
        }
        let mut real = Mat::unwritten(v.rows(), v.cols(), false);
        real.edit_columns(|k, column| {
            let p = self.0[k];
            let plane = if k <= p { v.planes(k).0 } else { v.planes(p).1 };
            column[..plane.len()].copy_from_slice(plane);
        });
        real
    }

    /// T⁻¹FT′: coordinates in the real basis, of vectors paired as `columns`, made complex.
    pub fn complex_coordinates(&self, f: Mat, columns: &Self) -> Mat {
        self.to_complex_rows(columns.complex_vectors(f))
    }

    /// TXT′⁻¹, the inverse of [`complex_coordinates`](Self::complex_coordinates).
    pub fn real_coordinates(&self, x: Mat, columns: &Self) -> Mat {
        columns.real_vectors(self.to_real_rows(x, true))
    }

    /// T⁻¹F.
    pub fn to_complex_rows(&self, f: Mat) -> Mat {
        self.mix_rows(f, |x, y| {
            let iy = c64::new(-y.im, y.re);
            (0.5 * (x - iy), 0.5 * (x + iy))
        })
    }

    /// TX, or only its real part unless it `may_be_complex`.
    pub fn to_real_rows(&self, x: Mat, may_be_complex: bool) -> Mat {
        let x = self.mix_rows(x, |x, y| (x + y, c64::new(y.im - x.im, x.re - y.re)));
        if may_be_complex {
            x
        } else {
            Self::none(x.cols()).real_vectors(x)
        }
    }

    /// These columns with their partners, ascending, and the exact real form there of Y on the
    /// former and its conjugate on the latter. No column may have its partner among them.
    pub fn real_form(&self, columns: &[usize], y: &Mat) -> (Columns, Mat) {
        let all = self.closure(columns.iter().copied());
        let place = |k: usize| all.place_of(k);
        let places = |&k: &usize| {
            (
                place(k.min(self.0[k])),
                place(k.max(self.0[k])),
                if k < self.0[k] { 1.0 } else { -1.0 },
            )
        };
        let places: Vec<(usize, usize, f64)> = columns.iter().map(places).collect();
        let mut real = Mat::zeros(all.len(), all.len(), false);
        for (j, &(x_j, y_j, sign_j)) in places.iter().enumerate() {
            for (i, &(x_i, y_i, sign_i)) in places.iter().enumerate() {
                let entry = y.get(i, j);
                real.set(x_i, x_j, entry.re.into());
                real.set(y_i, x_j, (-sign_i * entry.im).into());
                real.set(x_i, y_j, (sign_j * entry.im).into());
                real.set(y_i, y_j, (sign_i * sign_j * entry.re).into());
            }
        }
        (all, real)
    }

    fn mix_rows(&self, mat: Mat, mix: impl Fn(c64, c64) -> (c64, c64) + Sync) -> Mat {
        let pairs: Vec<_> = self.pairs().collect();
        if pairs.is_empty() {
            return mat;
        }
        let mut mat = mat.into_complex();
        let height = mat.height();
        mat.edit_columns(|_, column| {
            let (re, im) = column.split_at_mut(height);
            for &(k, p) in &pairs {
                let (x, y) = mix(c64::new(re[k], im[k]), c64::new(re[p], im[p]));
                (re[k], im[k], re[p], im[p]) = (x.re, x.im, y.re, y.im);
            }
        });
        mat
    }
}
