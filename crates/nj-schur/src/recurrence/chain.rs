//! Hyman's recurrence in any number of bits, on the entries of a sparse pencil that are not zero.

use crate::number::Number;
use nj_dense::wide::long_work;
use nj_dense::{Approx, Exec, Long, Mag, c64};
use std::borrow::Cow;

/// The multiply-adds of a matrix product that a short entry costs: at least, and for each bit.
const TERM_WORK: [f64; 2] = [2048.0, 4.0];

/// An entry, with its column.
struct Term(usize, Number, Approx);

/// The entries of each row, from the diagonal on.
type Upper = Vec<Vec<Term>>;

/// A pencil H − zT, where H is unreduced upper Hessenberg, and T upper triangular.
pub struct Chain {
    h: Upper,
    /// `None` for the identity.
    t: Option<Upper>,
    /// −hₖ,ₖ₋₁, and one for the first row.
    divisors: Vec<(Number, Approx)>,
    terms: usize,
}

/// An x that makes (H − zT)x zero below the first row.
pub struct Run {
    pub x: Vec<Number>,
    /// That row. If x ends in one, it is a polynomial p(z), a multiple of the determinant.
    pub first: Number,
}

impl Chain {
    /// The pencil of order n with these entries.
    pub fn new(
        n: usize,
        h: impl Fn(usize, usize) -> Long,
        t: Option<impl Fn(usize, usize) -> Long>,
    ) -> Self {
        let upper = |entry: &dyn Fn(usize, usize) -> Long| -> Upper {
            let row = |i: usize| {
                let used = (i..n).map(|j| (j, entry(i, j))).filter(|z| !z.1.is_zero());
                Vec::from_iter(used.map(|(j, z)| Term(j, z.clone().into(), z.approx())))
            };
            (0..n).map(row).collect()
        };
        let divisors = std::iter::once(1.0.into()).chain((1..n).map(|k| -h(k, k - 1)));
        let divisors = Vec::from_iter(divisors.map(|z: Long| (z.clone().into(), z.approx())));
        let (h, t) = (upper(&h), t.map(|t| upper(&t)));
        let terms = h.iter().chain(t.iter().flatten()).map(Vec::len).sum();
        Self {
            h,
            t,
            divisors,
            terms,
        }
    }

    /// The leading coefficient of p, which is zero if T is singular.
    pub fn leading(&self) -> Approx {
        let diagonal = |k: usize| match self.t.as_ref().map(|t| t[k].first()) {
            None => c64::ONE.into(),
            Some(Some(term)) if term.0 == k => term.2,
            Some(_) => Approx::default(),
        };
        let factors = self.divisors.iter().enumerate();
        factors.fold(c64::ONE.into(), |product: Approx, (k, divisor)| {
            -product * diagonal(k) / divisor.1
        })
    }

    /// The recurrence in so many `bits`, from this `last` entry.
    pub fn run(&self, z: &Number, last: Approx, bits: f64, exec: &Exec) -> Option<Run> {
        self.forced(z, Long::from(last).into(), None, bits, exec)
    }

    /// p′(z), from the x that ends in one.
    pub fn slope(&self, z: &Number, x: &[Number], bits: f64, exec: &Exec) -> Option<Number> {
        Some(
            self.forced(z, Number::default(), Some(x), bits, exec)?
                .first,
        )
    }

    /// As [`run`](Self::run), for (H − zT)x − Tf. `None` once the solve halts.
    fn forced(
        &self,
        z: &Number,
        last: Number,
        f: Option<&[Number]>,
        bits: f64,
        exec: &Exec,
    ) -> Option<Run> {
        let (n, minus_z) = (self.h.len(), -z.clone().rounded(bits));
        let work =
            long_work(bits) / 2 + self.terms * (TERM_WORK[0] + TERM_WORK[1] * bits) as usize / n;
        let (mut x, mut first) = (vec![Number::default(); n], Number::default());
        x[n - 1] = last;
        for k in (0..n).rev() {
            exec.charge(work);
            exec.check().ok()?;
            let mut sum = dot(&self.h[k], &x).plus(self.image(k, &x).times(&minus_z));
            if let Some(f) = f {
                sum = sum.plus(-self.image(k, f).into_owned());
            }
            match k {
                0 => first = sum,
                _ => x[k - 1] = sum.over(&self.divisors[k].0, bits),
            }
        }
        Some(Run { x, first })
    }

    /// Entry k of Tx.
    fn image<'a>(&self, k: usize, x: &'a [Number]) -> Cow<'a, Number> {
        let t = self.t.as_ref();
        t.map_or(Cow::Borrowed(&x[k]), |t| Cow::Owned(dot(&t[k], x)))
    }

    /// About the errors of a run that gave `x`, if each term errs at random by this `share` of itself,
    /// and z by this `offset`: the length of that of x, and that of the first row.
    pub fn errors(&self, z: Approx, x: &[Approx], [share, offset]: [Mag; 2]) -> [Mag; 2] {
        let (n, identity) = (x.len(), c64::ONE.into());
        let (mut errors, mut first) = (vec![Approx::default(); n], Mag::ZERO);
        for k in (0..n).rev() {
            let (mut sum, mut size) = (Approx::default(), Mag::ZERO);
            let mut add = |j: usize, entry: Approx, shift: Approx| {
                sum += entry * errors[j] + shift * x[j];
                size += entry.size() * x[j].size();
            };
            (self.h[k].iter()).for_each(|term| add(term.0, term.2, Approx::default()));
            let mut add_of_t = |j: usize, entry: Approx| add(j, -z * entry, entry * offset);
            match &self.t {
                Some(t) => t[k].iter().for_each(|term| add_of_t(term.0, term.2)),
                None => add_of_t(k, identity),
            }
            match k {
                0 => first = sum.size() + share * size,
                _ => {
                    let noise = Approx::from(crate::scatter(k, n)) * (share * size);
                    errors[k - 1] = (sum + noise) / self.divisors[k].1;
                }
            }
        }
        [length(&errors), first]
    }
}

impl Run {
    /// The entries in one word.
    pub fn approx(&self) -> Vec<Approx> {
        self.x.iter().map(Number::approx).collect()
    }
}

/// The Euclidean norm.
pub fn length(x: &[Approx]) -> Mag {
    Mag::euclidean(x.iter().map(|x| x.abs()))
}

fn dot(row: &[Term], x: &[Number]) -> Number {
    let products = row.iter().map(|term| term.1.times(&x[term.0]));
    products.reduce(Number::plus).unwrap_or_default()
}
