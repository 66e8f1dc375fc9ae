//! One matrix of a problem: its entries, which need not be doubles, and how far each may be off.

use super::gram::{self, Gram};
use super::in_norm;
use super::rationals::{FIRST_BITS, Rationals};
use crate::SLACK;
use nj_dense::float::pow2;
use nj_dense::modular::{Prime, fingerprint};
use nj_dense::wide::{self, Bounded, PLAIN};
use nj_dense::{Approx, Exec, Mag, Mat, Wide};
use nj_exact::ExactMatrix;
use std::borrow::Cow;
use std::cell::RefCell;
use std::rc::Rc;

/// Each rounding of rational entries has this many times the bits of the last.
const GROWTH: f64 = 1.25;
/// A [guide](Entries::guide) has its entries between these.
const GUIDE_RANGE: [f64; 2] = [pow2(-1000), pow2(900)];

/// A matrix, which is square in a [`Problem`](super::Problem). Every operation on it is exact, and takes the radii along.
///
/// It reads as the [`Wide`] of its entries. For rational ones, that has each part to 2⁻¹⁵⁰ of itself.
/// A [Gram matrix](crate::singular::Factor::gram) reads as a plain product, in which each zero is certain.
#[derive(Clone)]
pub struct Entries {
    near: Wide,
    exact: Option<Rc<Exact>>,
    radii: Option<Wide>,
}

/// Entries that no [`Wide`] holds, and the roundings that were asked for, with their bits and errors.
struct Exact(Source, RefCell<Vec<(f64, Rc<Wide>, Mag)>>);

enum Source {
    Rationals(Rationals),
    Gram(Gram),
}

impl Source {
    fn shared(self) -> Rc<Exact> {
        Rc::new(Exact(self, RefCell::default()))
    }
}

/// The entries to some precision.
pub struct Rounded<'a> {
    first: &'a Wide,
    finer: Option<Rc<Wide>>,
    /// The bits of each entry, which tell one rounding from another.
    pub bits: f64,
    /// A bound on the Frobenius norm of the error.
    pub error: Mag,
}

impl Rounded<'_> {
    /// The entries.
    pub fn matrix(&self) -> &Wide {
        self.finer.as_deref().unwrap_or(self.first)
    }
}

impl std::ops::Deref for Entries {
    type Target = Wide;

    fn deref(&self) -> &Wide {
        &self.near
    }
}

impl<T: Into<Wide>> From<T> for Entries {
    fn from(near: T) -> Self {
        Self {
            near: near.into(),
            exact: None,
            radii: None,
        }
    }
}

impl Entries {
    /// A matrix, as a real or a `complex` one.
    pub fn of_exact(matrix: &ExactMatrix, complex: bool) -> Self {
        Self::of_rationals(Rationals::of(matrix, complex))
    }

    fn of_rationals(rationals: Rationals) -> Self {
        match rationals.as_doubles() {
            Some(doubles) => doubles.into(),
            None => Self::with_exact(rationals.rounded(FIRST_BITS), Some(rationals), None),
        }
    }

    fn with_exact(near: Wide, rationals: Option<Rationals>, radii: Option<Wide>) -> Self {
        let exact = rationals.map(|rationals| Source::Rationals(rationals).shared());
        Self { near, exact, radii }
    }

    fn rationals(&self) -> Option<&Rationals> {
        match &self.exact.as_ref()?.0 {
            Source::Rationals(rationals) => Some(rationals),
            Source::Gram(_) => None,
        }
    }

    /// A Gram matrix, of which `near` is the plain product.
    pub(super) fn of_gram(near: Wide, gram: Gram) -> Self {
        Self {
            near,
            exact: Some(Source::Gram(gram).shared()),
            radii: None,
        }
    }

    pub(super) fn gram(&self) -> Option<&Gram> {
        match &self.exact.as_ref()?.0 {
            Source::Gram(gram) => Some(gram),
            Source::Rationals(_) => None,
        }
    }

    /// Whether it is a Gram matrix that has not been formed exactly.
    pub fn is_gram(&self) -> bool {
        self.gram().is_some()
    }

    /// Both matrices in rationals, unless neither needs them.
    fn in_rationals(
        &self,
        other: &Self,
        combine: impl FnOnce(&Rationals, &Rationals) -> Rationals,
    ) -> Option<Self> {
        assert!(
            !self.is_gram() && !other.is_gram(),
            "a Gram matrix is in no pencil"
        );
        self.exact.as_ref().or(other.exact.as_ref())?;
        let [a, b] = [self, other].map(|x| x.exact.is_none().then(|| Rationals::of_words(&x.near)));
        Some(Self::of_rationals(combine(
            self.rationals().or(a.as_ref())?,
            other.rationals().or(b.as_ref())?,
        )))
    }

    /// Lets each entry be off by a share of its modulus, and by a radius more.
    #[must_use]
    pub fn uncertain(mut self, share_and_radius: impl Fn(usize, usize) -> [f64; 2]) -> Self {
        self.radii = radii_of(self.hi(), |i, j| {
            let [share, radius] = share_and_radius(i, j);
            share * self.entry(i, j).abs() + radius
        });
        self
    }

    /// How far each entry may be off, unless none may.
    pub fn radii(&self) -> Option<&Wide> {
        self.radii.as_ref()
    }

    fn radius(&self, i: usize, j: usize) -> Mag {
        self.radii()
            .map_or(Mag::ZERO, |radii| radii.entry(i, j).abs())
    }

    /// Whether it has entries that its [`Wide`] does not hold exactly.
    pub fn is_rational(&self) -> bool {
        self.exact.is_some()
    }

    /// The entries, if a [`Wide`] holds them exactly and they are certain.
    pub fn as_certain_words(&self) -> Option<&Wide> {
        (self.exact.is_none() && self.radii.is_none()).then_some(&self.near)
    }

    /// The entries as they are read.
    pub fn into_near(self) -> Wide {
        self.near
    }

    /// A multiple of the matrix in doubles, for choosing permutations and scalings. Entries out of
    /// range are moved into it, and one is zero only where it is certainly so.
    pub fn guide(&self) -> Cow<'_, Mat> {
        if self.is_plain() && self.radii.is_none() {
            return Cow::Borrowed(self.hi());
        }
        let (n, [least, most]) = (self.hi().rows(), GUIDE_RANGE);
        let entry = |i, j| match self.entry(i, j) {
            z if z.abs() < self.radius(i, j) => self.radius(i, j).into(),
            z => z,
        };
        let top = Mag::largest((0..n * n).map(|at| entry(at % n, at / n).abs()));
        let unit = if top.is_zero() {
            0
        } else {
            (top / most).exponent() + 1
        };
        Cow::Owned(Mat::from_fn(
            n,
            n,
            self.hi().is_complex(),
            |i, j| match entry(i, j).scaled(-unit) {
                z if z.is_zero() || z.abs() >= least => z.get(),
                z => z.in_unit(z.exponent()) * least,
            },
        ))
    }

    /// The principal part on these rows.
    #[must_use]
    pub fn on(&self, rows: &[usize]) -> Self {
        match self.gram() {
            Some(gram) => gram.on(rows, self.near.select([rows, rows])),
            None => self.part_on(rows, rows),
        }
    }

    /// The part in these rows and columns.
    pub(super) fn part_on(&self, rows: &[usize], cols: &[usize]) -> Self {
        let extract = |a: &Wide| a.select([rows, cols]);
        let radii = self
            .radii()
            .map(extract)
            .filter(|radii| !radii.norm().is_zero());
        let own = self.rationals().map_or_else(
            || extract(&self.near).into(),
            |all| Self::of_rationals(all.part_on(rows, cols)),
        );
        Self { radii, ..own }
    }

    /// Multiplies entry (i, j) by 2 to a power, which for a Gram matrix must be the same for all.
    #[inline]
    pub fn scale(&mut self, power: impl Fn(usize, usize) -> i32) {
        self.near.scale(&power);
        self.radii.iter_mut().for_each(|radii| radii.scale(&power));
        let scaled = |exact: &Rc<Exact>| match &exact.0 {
            Source::Rationals(all) => Source::Rationals(all.scaled(&power)),
            Source::Gram(gram) => Source::Gram(gram.scaled(&power)),
        };
        self.exact = self.exact.as_ref().map(scaled).map(Source::shared);
    }

    /// The conjugate transpose.
    #[must_use]
    pub fn adjoint(&self) -> Self {
        if self.is_gram() {
            return self.clone();
        }
        Self::with_exact(
            self.near.adjoint(),
            self.rationals().map(Rationals::adjoint),
            self.radii().map(Wide::adjoint),
        )
    }

    /// A − σB.
    #[must_use]
    pub fn minus_multiple(&self, sigma: f64, b: &Self, exec: &Exec) -> Self {
        if sigma == 0.0 {
            return self.clone();
        }
        let in_words = || {
            let mut difference = self.near.clone();
            difference.add_exactly(b.multiple(-sigma, exec), exec);
            difference.trim();
            difference.into()
        };
        let radius = |i, j| self.radius(i, j) + sigma.abs() * b.radius(i, j);
        Self {
            radii: self
                .radii()
                .or(b.radii())
                .and_then(|radii| radii_of(radii.hi(), radius)),
            ..self
                .in_rationals(b, |a, b| a.minus_multiple(sigma, b, exec))
                .unwrap_or_else(in_words)
        }
    }

    /// AB; `None` if either has radii.
    pub fn product(&self, b: &Self, exec: &Exec) -> Option<Self> {
        let in_words = || wide::product(self, b, f64::INFINITY, exec).value.into();
        (self.radii.is_none() && b.radii.is_none()).then(|| {
            self.in_rationals(b, |a, b| a.times(b, exec))
                .unwrap_or_else(in_words)
        })
    }

    /// WᴴAZ, for real numbers in the field of A.
    #[must_use]
    pub fn projected(&self, [w, z]: &[Mat; 2], exec: &Exec) -> Self {
        let central = Self {
            radii: None,
            ..self.clone()
        };
        let left = Self::from(w.view().adjoint().to_mat()).product(&central, exec);
        let whole = left.and_then(|left| left.product(&z.clone().into(), exec));
        let whole = whole.expect("no factor has radii");
        let radii = self.radii().and_then(|radii| {
            let [w, z] = [w, z].map(|x| Wide::from(Wide::from(x.clone()).into_magnitudes()));
            let exactly = |a: &Wide, b: &Wide| wide::product(a, b, f64::INFINITY, exec).value;
            let sums = exactly(&exactly(&w.transpose(), radii), &z);
            radii_of(sums.hi(), |i, j| sums.exact(i, j).abs())
        });
        Self { radii, ..whole }
    }

    /// Whether rational entries, if it has them, are those of the conjugate transpose.
    pub fn may_be_hermitian(&self) -> bool {
        self.rationals().is_none_or(Rationals::is_hermitian)
    }

    /// The entries, with an error of about 2 to minus `bits` in norm, or less.
    pub fn rounded(&self, bits: f64, exec: &Exec) -> Rounded<'_> {
        let mut found = Rounded {
            first: &self.near,
            finer: None,
            bits: FIRST_BITS,
            error: Mag::ZERO,
        };
        let Some(Exact(source, known)) = self.exact.as_deref() else {
            return found;
        };
        let norm = SLACK * self.near.norm();
        let first = if self.is_gram() {
            gram::FIRST_BITS
        } else {
            FIRST_BITS
        };
        let steps = ((bits + norm.log2()) / first).log(GROWTH).ceil().max(0.0);
        found.bits = (first * GROWTH.powf(steps)).ceil();
        found.error = norm.scaled(-found.bits as i32);
        if steps == 0.0 && !self.is_gram() {
            return found;
        }
        let mut known = known.borrow_mut();
        // What a halted product leaves is of no use later.
        known.retain(|known| known.2.is_finite());
        let place = known.iter().position(|known| known.0 == found.bits);
        let place = place.unwrap_or_else(|| {
            let (finer, error) = match source {
                Source::Gram(gram) => gram.formed(found.bits, exec),
                Source::Rationals(rationals) => {
                    exec.charge(self.hi().storage().len() * wide::long_work(found.bits) / 16);
                    (rationals.rounded(found.bits), found.error)
                }
            };
            known.push((found.bits, Rc::new(finer), error));
            known.len() - 1
        });
        (found.finer, found.error) = (Some(Rc::clone(&known[place].1)), known[place].2);
        found
    }

    /// The product with V, with about `bits(j)` bits in column j, and a bound on the norm of each
    /// column's error.
    pub fn times(&self, v: &Wide, bits: impl Fn(usize) -> f64, exec: &Exec) -> Bounded {
        let finest = self
            .exact
            .as_ref()
            .map_or(0.0, |_| (0..v.hi().cols()).map(&bits).fold(0.0, f64::max));
        let rounded = self.rounded(finest, exec);
        let mut product = in_norm(rounded.matrix(), v, |j, _| bits(j).max(PLAIN), exec);
        if !rounded.error.is_zero() {
            product
                .errors
                .iter_mut()
                .zip(v.column_norms())
                .for_each(|(error, length)| *error += rounded.error * length);
        }
        product
    }

    /// Whether the prime divides no denominator.
    pub fn have_residues(&self, prime: Prime) -> bool {
        match self.exact.as_deref() {
            None => true,
            Some(Exact(Source::Rationals(all), _)) => all.have_residues(prime),
            Some(Exact(Source::Gram(gram), _)) => gram.have_residues(prime),
        }
    }

    /// The residues, for a prime that divides no denominator.
    pub fn residues(&self, prime: Prime) -> Mat {
        match self.exact.as_deref() {
            None => prime.residues(&self.near),
            Some(Exact(Source::Rationals(all), _)) => all.residues(prime),
            Some(Exact(Source::Gram(gram), _)) => gram.residues(prime),
        }
    }

    /// A hash of the entries of some matrices.
    pub fn fingerprint<'a>(all: impl Iterator<Item = &'a Self> + Clone) -> u64 {
        let of_words = fingerprint(all.clone().map(|entries| &entries.near));
        let exact = all.filter_map(|entries| entries.exact.as_deref());
        exact.fold(of_words, |hash, exact| match &exact.0 {
            Source::Rationals(rationals) => rationals.fingerprint(hash),
            Source::Gram(gram) => hash ^ gram.fingerprint(),
        })
    }
}

/// A real matrix of this `shape`, with these sizes or slightly larger ones, unless all are zero.
fn radii_of(shape: &Mat, size: impl Fn(usize, usize) -> Mag) -> Option<Wide> {
    let (rows, cols) = (shape.rows(), shape.cols());
    let is_in_range = std::cell::Cell::new(true);
    let doubles = Mat::from_fn(rows, cols, false, |i, j| {
        let size = SLACK * size(i, j);
        is_in_range.set(
            is_in_range.get()
                && (size.is_zero() || (GUIDE_RANGE[0]..=GUIDE_RANGE[1]).contains(&size.get())),
        );
        size.get().into()
    });
    let radii = if is_in_range.get() {
        doubles.into()
    } else {
        Wide::from_fn(rows, cols, false, |i, j| Approx::from(SLACK * size(i, j)))
    };
    Some(radii).filter(|radii| !radii.norm().is_zero())
}
