//! Orthogonality and lengths in the inner product of a positive definite B, at any condition number.

use crate::reduce::{Attempt, Metric, attempts};
use nj_dense::float::pow2;
use nj_dense::wide::{self, ONE_WORD};
use nj_dense::{Approx, Exec, Long, Mat, Wide};

/// Errors stay so many bits below the final rounding.
const SPARE_BITS: f64 = 6.0;
/// Nearer to the identity than this, a Gram matrix takes steps that square its distance.
const NEAR_IDENTITY: f64 = pow2(-8);
/// A factorisation takes at least so many bits out of a Gram matrix's condition number.
const BITS_PER_STEP: f64 = 30.0;
/// Only the diagonal of a Gram matrix is needed, but a product is quicker on so many columns at once.
const PANEL: usize = 16;

/// Vectors V in the scale of B, with their images BV.
pub struct InMetric<'a> {
    metric: &'a Metric,
    /// V and BV, with each column over 2 to its `sizes`, which leaves V's of a length near one.
    both: [Wide; 2],
    sizes: Vec<i32>,
    /// The accuracy that is wanted of VᴴBV.
    bits: f64,
}

impl<'a> InMetric<'a> {
    /// For vectors in the caller's coordinates, which are to be rounded to so many `bits`.
    pub fn new(mut v: Wide, metric: &'a Metric, bits: i32, exec: &Exec) -> Self {
        let bits = f64::from(bits) + SPARE_BITS;
        v.scale(|i, _| -metric.balancing[i]);
        let sizes = shorten(&mut v);
        let images = metric
            .scaled
            .times(&v, |_| bits + metric.condition_bits(), exec)
            .value;
        Self {
            metric,
            both: [v, images],
            sizes,
            bits,
        }
    }

    /// The bits of the products.
    fn precision(&self) -> f64 {
        self.bits + self.metric.condition_bits()
    }

    /// VᴴBV on these columns.
    fn gram(&self, columns: &[usize], exec: &Exec) -> Wide {
        let [v, images] = self.both.each_ref().map(|all| all.columns(columns));
        wide::product(&v.adjoint(), &images, self.precision(), exec).value
    }

    /// 1/√(vᴴBv) for each vector.
    pub fn inverse_lengths(&self, exec: &Exec) -> Vec<Long> {
        let of_panel = |panel: &[usize]| {
            let gram = self.gram(panel, exec);
            let of_column = |(c, &k): (usize, &usize)| {
                inverse_root(&gram.exact(c, c).real(), self.bits).scaled(-self.sizes[k])
            };
            Vec::from_iter(panel.iter().enumerate().map(of_column))
        };
        Vec::from_iter(0..self.sizes.len())
            .chunks(PANEL)
            .flat_map(of_panel)
            .collect()
    }

    /// Combinations of the vectors that are orthogonal in B, in the caller's coordinates and of a
    /// length near one. `None` if the vectors are dependent.
    pub fn orthogonalised(mut self, exec: &Exec) -> Option<Wide> {
        let (all, precision) = (Vec::from_iter(0..self.sizes.len()), self.precision());
        for _ in 0..(self.metric.condition_bits() / BITS_PER_STEP + self.bits.log2()) as usize {
            let (step, distance) = towards_identity(self.gram(&all, exec), exec)?;
            for matrix in &mut self.both {
                *matrix = wide::product(matrix, &step, precision, exec).value;
                matrix.truncate(precision);
            }
            if 2.0 * distance.log2() <= -self.bits {
                let [mut v, _] = self.both;
                v.scale(|i, _| self.metric.balancing[i]);
                shorten(&mut v);
                return Some(v);
            }
        }
        None
    }
}

/// Divides each column by the power of two, whose exponent is given, that leaves its length near one.
fn shorten(v: &mut Wide) -> Vec<i32> {
    let sizes = Vec::from_iter(v.column_norms().into_iter().map(|length| length.exponent()));
    v.scale(|_, j| -sizes[j]);
    sizes
}

/// A Y for which YᴴGY is nearer to the identity than G is, and the distance of G from it.
fn towards_identity(gram: Wide, exec: &Exec) -> Option<(Wide, f64)> {
    let (order, mut step) = (gram.hi().rows(), gram.clone());
    step.subtract_ones((0..order).map(|k| (k, k)));
    step.normalise(exec);
    let distance = step.norm().up();
    if distance <= NEAR_IDENTITY {
        // Newton and Schulz: I − (G − I)/2.
        step.scale(|_, _| -1);
        step = -step;
        step.add_exactly(Mat::identity(order, gram.hi().is_complex()).into(), exec);
        return Some((step, distance));
    }
    attempts(gram.hi(), exec).find_map(|attempt| match attempt {
        Attempt::InverseRoot(y) => Some((y.into(), distance)),
        Attempt::Breakdown(_) => None,
    })
}

/// 1/√x to so many bits, by Newton's method.
fn inverse_root(x: &Long, bits: f64) -> Long {
    let (mut root, mut known) = (
        Long::from(Approx::from(x.abs().sqrt().recip())),
        ONE_WORD - SPARE_BITS,
    );
    while known < bits {
        let shortfall = Long::from(1.0).plus(-x.times(&root).times(&root));
        known = 2.0 * known - 2.0;
        root = root
            .plus(root.times(&shortfall).scaled(-1))
            .truncated(known + SPARE_BITS);
    }
    root
}
