//! Orthogonality and lengths in the inner product of a positive definite B, at any condition number.

use crate::options::Wanted;
use crate::reduce::{Attempt, Metric, attempts, shorten};
use crate::separate::Solved;
use crate::solve::Solve;
use crate::start::hermitian_part;
use nj_dense::float::pow2;
use nj_dense::wide::{self, ONE_WORD};
use nj_dense::{Approx, Exec, Long, Mat, Wide};

/// With a condition number of B below 2 to this power, vectors that are orthogonal in it are far from parallel.
const HARMLESS_BITS: f64 = 12.0;
/// Errors stay so many bits below the final rounding.
const SPARE_BITS: f64 = 6.0;
/// Nearer to the identity than this, a Gram matrix takes steps that square its distance.
const NEAR_IDENTITY: f64 = pow2(-8);
/// A factorisation takes at least so many bits out of a Gram matrix's condition number.
const BITS_PER_STEP: f64 = 30.0;
/// Only the diagonal of a Gram matrix is needed, but a product is quicker on so many columns at once.
const PANEL: usize = 16;

/// What is wanted of the vectors. Those of a cluster of a definite pencil can be as nearly parallel as
/// the condition number of their basis allows, and need that many more bits before they are taken apart.
pub fn with_spare_bits(
    Solve { input, wanted, .. }: Solve<'_>,
    components: &[Solved<'_>],
) -> Wanted {
    let has_clusters = |solved: &&Solved<'_>| {
        input.is_pencil()
            && solved.component.is_hermitian
            && solved
                .eigenvalues
                .iter()
                .enumerate()
                .any(|(k, e)| e.leader != k)
    };
    let refinements = components
        .iter()
        .filter(has_clusters)
        .flat_map(|solved| solved.refinements.iter().flatten());
    let conditions = refinements
        .flat_map(|own| own.certificates().last())
        .map(|last| last.basis().condition().log2());
    let bits = conditions
        .filter(|&bits| bits > HARMLESS_BITS)
        .map(|bits| wanted.format().bits().max(f64::MANTISSA_DIGITS as i32) + bits as i32);
    Wanted {
        unrounded_bits: bits.max().max(wanted.unrounded_bits),
        ..*wanted
    }
}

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
        let lengths = v.column_norms();
        let sizes = shorten(&mut v, lengths);
        let images = metric
            .scaled
            .times(&v, |_| precision(bits, metric), exec)
            .value;
        Self {
            metric,
            both: [v, images],
            sizes,
            bits,
        }
    }

    fn columns(&self) -> Vec<usize> {
        (0..self.sizes.len()).collect()
    }

    /// VᴴBᵖV on these columns, for a `power` p of zero or one.
    fn gram(&self, power: usize, columns: &[usize], exec: &Exec) -> Wide {
        let [v, images] = [0, power].map(|k| self.both[k].columns(columns));
        wide::product(
            &v.adjoint(),
            &images,
            precision(self.bits, self.metric),
            exec,
        )
        .value
    }

    /// 1/√(vᴴBv) for each vector.
    pub fn inverse_lengths(&self, exec: &Exec) -> Vec<Long> {
        let of_panel = |panel: &[usize]| {
            let gram = self.gram(1, panel, exec);
            let of_column = |(c, &k): (usize, &usize)| {
                inverse_root(&gram.exact(c, c).real(), self.bits).scaled(-self.sizes[k])
            };
            Vec::from_iter(panel.iter().enumerate().map(of_column))
        };
        self.columns().chunks(PANEL).flat_map(of_panel).collect()
    }

    /// Combinations of the vectors that are orthogonal in B, in the caller's coordinates and of a
    /// length near one. `None` if the vectors are dependent.
    pub fn orthogonalised(mut self, exec: &Exec) -> Option<Wide> {
        if self.metric.condition_bits() > HARMLESS_BITS {
            // Along the axes of B they stay far from parallel. The longest come last, and so mix into none.
            self.orthonormalise(0, exec)?;
            let axes = nj_schur::hermitian(
                &hermitian_part(self.gram(1, &self.columns(), exec).hi()),
                exec,
            )?
            .vectors;
            self.combine(
                &axes
                    .select_columns(&Vec::from_iter((0..axes.cols()).rev()))
                    .into(),
                exec,
            );
        }
        self.orthonormalise(1, exec)?;
        let [mut v, _] = self.both;
        v.scale(|i, _| self.metric.balancing[i]);
        let lengths = v.column_norms();
        shorten(&mut v, lengths);
        Some(v)
    }

    /// Combines the vectors until their [`gram`](Self::gram) matrix is the identity.
    fn orthonormalise(&mut self, power: usize, exec: &Exec) -> Option<()> {
        for _ in 0..(self.metric.condition_bits() / BITS_PER_STEP + self.bits.log2()) as usize {
            let (step, distance) = towards_identity(self.gram(power, &self.columns(), exec), exec)?;
            self.combine(&step, exec);
            if 2.0 * distance.log2() <= -self.bits {
                return Some(());
            }
        }
        None
    }

    /// Replaces V by VY.
    fn combine(&mut self, y: &Wide, exec: &Exec) {
        let precision = precision(self.bits, self.metric);
        for matrix in &mut self.both {
            *matrix = wide::product(matrix, y, precision, exec).value;
            matrix.truncate(precision);
        }
    }
}

/// The bits of products that give VᴴBV to so many `bits`, for any V that B-orthogonal vectors can be.
fn precision(bits: f64, metric: &Metric) -> f64 {
    bits + 1.5 * metric.condition_bits()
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
