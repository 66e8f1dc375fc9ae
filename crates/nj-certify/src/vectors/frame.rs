//! Solves (μ − M)x = f in the coordinates of one certified basis, and bounds what is left.
//!
//! The rest of M obeys |Eⱼₖ| ≤ gⱼbₖ, and a right-hand side |fⱼ| ≤ aⱼφ. For right vectors a = g = ω and
//! b = p/ω. The column j of the basis has the length ℓⱼ.

use super::Side;
use super::factor::Factor;
use crate::resolvent::Resolvent;
use crate::{Certificate, SLACK, UNDERFLOW, geometric};
use nj_dense::float::{UNIT, divide, modulus, pow2, worst};
use nj_dense::wide::Bounded;
use nj_dense::{Exec, Long, Mat, Points, Wide, c64, euclidean, product_error, with_simd};
use std::borrow::Cow;

/// Up to this Σω, plain products gain 21 bits or more in a step. Beyond it they take more slices.
const WELL_CONDITIONED: f64 = pow2(23);
const DEEP_GAIN: f64 = 44.0;
/// Up to this gain from one step's noise to the next one's error, plain products do.
const HARMLESS_FEEDBACK: f64 = pow2(-4);
/// The relative error of a coordinate once it is divided by its gap, and put in real form.
const STEP_ROUNDING: f64 = 64.0 * UNIT;
/// Terms of the Neumann series of a block, which stops sooner where it has converged.
const TERM_LIMIT: usize = 400;

/// A certified basis, seen from one side.
pub struct Frame<'a> {
    pub(super) certificate: &'a Certificate,
    side: Side,
    /// W and V, or for left vectors Vᴴ and Wᴴ.
    dual: Factor<'a>,
    columns: Factor<'a>,
    pub(super) centres: Cow<'a, Points>,
    /// a, g, b and ℓ.
    weights: [Vec<f64>; 4],
}

/// One right-hand side.
pub(super) struct Ask<'a> {
    /// μ, in the scale of the frame.
    pub value: Long,
    /// The columns whose coordinates stay as they are.
    pub held: &'a [usize],
    /// If one is held, and has a disc to itself: its eigenvalue, near μ, is the one that is meant.
    pub is_own: bool,
    /// The held column whose coordinate is taken as the step of μ.
    pub follows: Option<usize>,
    /// A bound on the norm of the error of the right-hand side.
    pub error: f64,
    /// An error of the solution at which cheaper products would do.
    pub allowed: f64,
}

/// What is known of one solution.
#[derive(Clone, Copy, Default)]
pub(super) struct Answer {
    /// A bound on the norm of its error.
    pub error: f64,
    /// A bound on the norm of the resolvent.
    pub amplification: f64,
    /// For its own eigenvalue λ: an estimate of λ − μ, and a bound on that times the true vector's length.
    pub shift: c64,
    pub shift_bound: f64,
    /// A bound on |λ − μ| from the disc.
    pub distance: f64,
}

/// Sums over the columns that are not held, with Rⱼ ≥ 1/|μ − dⱼ|, or ρ for a block.
#[derive(Clone, Copy, Default)]
struct Sums {
    /// ΣbaR, q = ΣbgR and ΣbgR².
    b: [f64; 3],
    /// The same with ℓ for b.
    length: [f64; 3],
}

impl<'a> Frame<'a> {
    /// The frame of a certificate.
    pub fn new(certificate: &'a Certificate, side: Side) -> Self {
        let (basis, envelope) = (certificate.basis(), certificate.envelope());
        let omega = basis.omega().to_vec();
        let shares = envelope
            .radii
            .iter()
            .zip(&omega)
            .map(|(p, omega)| p / omega + UNDERFLOW)
            .collect();
        let mut lengths = basis.v().column_norms();
        basis.pairing().join_norms(&mut lengths);
        let (dual, columns, centres, weights) = match side {
            Side::Right => (
                Cow::Borrowed(basis.w()),
                Cow::Borrowed(basis.v()),
                Cow::Borrowed(&envelope.centres),
                [omega.clone(), omega, shares, lengths],
            ),
            Side::Left => (
                Cow::Owned(basis.v().adjoint()),
                Cow::Owned(basis.w().adjoint()),
                Cow::Owned(
                    envelope
                        .centres
                        .iter()
                        .map(Long::conj)
                        .collect::<Vec<_>>()
                        .into(),
                ),
                [
                    lengths.iter().map(|length| length.max(1.0)).collect(),
                    shares,
                    omega.clone(),
                    omega,
                ],
            ),
        };
        let (dual, columns) = (Factor::new(dual), Factor::new(columns));
        Self {
            certificate,
            side,
            dual,
            columns,
            centres,
            weights,
        }
    }

    /// The vectors of these columns: complex, or as they are stored.
    pub(super) fn vectors(&self, columns: &[usize], complex: bool) -> Wide {
        let mut vectors = self.in_form(&self.columns.matrix, columns, complex);
        vectors.trim();
        vectors
    }

    /// About the length of one of them.
    pub(super) fn length(&self, column: usize) -> f64 {
        self.weights[3][column]
    }

    pub(super) fn in_form(&self, matrix: &Wide, columns: &[usize], complex: bool) -> Wide {
        let pairing = self.certificate.basis().pairing();
        matrix.map(|word| {
            if complex {
                pairing.complex_columns(word, columns)
            } else {
                word.select_columns(columns)
            }
        })
    }

    /// The bits that its products need beyond those of a well-conditioned basis.
    pub(super) fn lost_bits(&self) -> f64 {
        let condition = self.certificate.basis().condition();
        if condition > WELL_CONDITIONED {
            condition.log2()
        } else {
            0.0
        }
    }

    /// The factor by which a step at μ shrinks the bound, for a μ that is not one of its own.
    pub(super) fn rate_at(&self, value: &Long) -> f64 {
        let ask = Ask {
            value: value.clone(),
            held: &[],
            is_own: false,
            follows: None,
            error: 0.0,
            allowed: 0.0,
        };
        let rounding = |block: &Resolvent| {
            STEP_ROUNDING * block.coupling.0.norm() * self.resolvent(block, &ask)
        };
        let of_blocks: f64 = self.certificate.blocks.iter().map(rounding).sum();
        self.gaps(&[ask]).1[0].b[1] + of_blocks
    }

    /// The solutions, in the coordinates of the problem. A step that `is_repeated` takes more care.
    pub(super) fn solve(
        &self,
        rhs: &Wide,
        asks: &[Ask<'_>],
        is_repeated: bool,
        exec: &Exec,
    ) -> (Wide, Vec<Answer>) {
        let (pairing, theta) = (self.certificate.basis().pairing(), self.certificate.theta);
        let bits = if self.lost_bits() > 0.0 {
            self.lost_bits() + DEEP_GAIN
        } else {
            0.0
        };
        let (reciprocals, sums) = self.gaps(asks);

        let allowed = |c: usize| 0.75 * asks[c].allowed / sums[c].length[0];
        let Bounded { value, mut errors } =
            self.dual.times(rhs, allowed, (|_| bits > 0.0, bits), exec);
        let scales: Vec<f64> = self.weights[0].iter().map(|a| a.recip()).collect();
        let sizes = value.hi().weighted_norms(&scales);
        for word in &value.words()[1..] {
            errors
                .iter_mut()
                .zip(word.weighted_norms(&scales))
                .for_each(|(error, norm)| *error += norm);
        }
        let mut x = pairing.to_complex_rows(value.into_hi());
        let mut answers: Vec<Answer> = asks
            .iter()
            .enumerate()
            .map(|(c, ask)| {
                // The exact inverse is W + G·(that inverse); on the left it stands in the other factor.
                let error = geometric(errors[c] + ask.error + theta * sizes[c], theta)
                    + STEP_ROUNDING * sizes[c];
                let own = ask.is_own.then(|| (ask.held[0], x.get(ask.held[0], c)));
                Answer {
                    shift: ask.follows.map_or(c64::ZERO, |k| x.get(k, c)),
                    ..self.bound(own, sizes[c] + error, error, &sums[c])
                }
            })
            .collect();

        let blocks = &self.certificate.blocks;
        let in_blocks: Vec<Mat> = blocks
            .iter()
            .map(|block| x.select_rows(&block.columns))
            .collect();
        x.multiply_entries(&reciprocals);
        drop(reciprocals);
        for (block, f) in blocks.iter().zip(in_blocks) {
            self.solve_block(block, &f, asks, &mut x, &mut answers, exec);
        }
        let x = Wide::from(pairing.to_real_rows(x, rhs.hi().is_complex()));
        // The noise of a cheap product would undo what a slow vector has gained.
        let is_last = |c: usize| answers[c].error <= 0.8 * asks[c].allowed;
        let allowed = |c: usize| {
            let share = if is_repeated && !is_last(c) { 0.0 } else { 0.2 };
            share * asks[c].allowed / self.columns.row_scale
        };
        let (is_ill, length) = (bits > 0.0, self.longest_column());
        // The next step would amplify the noise of a plain product to this share of it.
        let feedback = |c: usize| (theta + STEP_ROUNDING) * sums[c].length[0] * length;
        let needs_care =
            |c: usize| is_ill || (is_repeated && !is_last(c) && feedback(c) > HARMLESS_FEEDBACK);
        let bits = self.bits_of_step(&x, &sizes, needs_care).max(bits);
        let Bounded { value, errors } = self.columns.times(&x, allowed, (needs_care, bits), exec);
        for (answer, error) in answers.iter_mut().zip(errors) {
            answer.error = worst(SLACK * (answer.error + self.columns.row_scale * error), 0.0);
        }
        (value, answers)
    }

    fn longest_column(&self) -> f64 {
        if self.side == Side::Left {
            self.certificate.basis().condition()
        } else {
            1.0
        }
    }

    /// The bits of the product that turns coordinates x into a step. Its noise must stay below the
    /// right-hand sides, of these `sizes`: small gaps make x large, and on the left so are the columns.
    fn bits_of_step(&self, x: &Wide, sizes: &[f64], needs_care: impl Fn(usize) -> bool) -> f64 {
        if !(0..sizes.len()).any(&needs_care) {
            return 0.0;
        }
        let norms = x.column_norms();
        let growths = (0..sizes.len())
            .filter(|&c| needs_care(c))
            .map(|c| norms[c] / sizes[c]);
        let growth = growths
            .filter(|growth| growth.is_finite())
            .fold(1.0, f64::max);
        growth.log2() + 2.0 * self.longest_column().log2() + DEEP_GAIN
    }

    /// The errors of coordinates f of size φ, known within `error`, after division by the gaps.
    fn bound(&self, own: Option<(usize, c64)>, phi: f64, error: f64, sums: &Sums) -> Answer {
        let ([a, g, b, lengths], [from_rhs, q, twice]) = (&self.weights, sums.b);
        let [direct, indirect, indirect_twice] = sums.length;
        let amplification = SLACK
            * geometric(
                direct + indirect * geometric(from_rhs, q),
                self.certificate.theta,
            );
        let Some((k, shift)) = own else {
            let error = error * direct + indirect * geometric(phi * from_rhs, q);
            return Answer {
                error,
                amplification,
                ..Answer::default()
            };
        };
        // ξ = Σb|x| for the correction, ξ* the same for the eigenvector, and η = (λ − μ)·coordinate k.
        let (of_eigenvector, known) = (geometric(b[k], q), modulus(shift) + a[k] * error);
        let xi = geometric(
            phi * from_rhs + known * (of_eigenvector * twice),
            q + g[k] * of_eigenvector * twice,
        );
        let eta = known + g[k] * xi;
        Answer {
            error: error * direct + xi * indirect + eta * (of_eigenvector * indirect_twice),
            amplification,
            shift,
            shift_bound: SLACK * eta * (lengths[k] + of_eigenvector * indirect),
            distance: f64::INFINITY,
        }
    }

    /// 1/(μ − dⱼ) for each right-hand side, zero where it is held or in a block, and its sums.
    fn gaps(&self, asks: &[Ask<'_>]) -> (Mat, Vec<Sums>) {
        let (n, blocks) = (self.centres.len(), &self.certificate.blocks);
        let mut reciprocals = Mat::zeros(n, asks.len(), true);
        let [a, g, b, lengths] = &self.weights;
        let mut products = Mat::<f64>::zeros(n, 5, false);
        for (c, (x, y)) in [(b, a), (b, g), (lengths, a), (lengths, g)]
            .into_iter()
            .enumerate()
        {
            let terms = products.column_mut(c).iter_mut().zip(x.iter().zip(y));
            terms.for_each(|(product, (x, y))| *product = x * y);
        }
        let mut left_out: Vec<usize> = blocks
            .iter()
            .flat_map(|block| block.columns.iter().copied())
            .collect();
        let (in_blocks, mut all) = (left_out.len(), Vec::with_capacity(asks.len()));
        with_simd!(|simd| for (c, ask) in asks.iter().enumerate() {
            left_out.truncate(in_blocks);
            left_out.extend_from_slice(ask.held);
            let (re, im) = reciprocals.planes_mut(c);
            self.centres.reciprocal_gaps(&ask.value, &left_out, re, im);
            let mut largest = 0;
            for (size, (x, y)) in products.column_mut(4).iter_mut().zip(re.iter().zip(&*im)) {
                *size = x.abs() + y.abs();
                largest = size.to_bits().max(largest);
            }
            let mut sums = Sums::of(simd, &products);
            // The same Rⱼ must hold at λ as at μ.
            let distance = self.distance_to_own(ask);
            let growth = geometric(SLACK, distance * f64::from_bits(largest));
            for sums in [&mut sums.b, &mut sums.length] {
                *sums = [
                    sums[0] * growth,
                    sums[1] * growth,
                    sums[2] * growth * growth,
                ];
            }
            all.push(sums);
        });
        for block in blocks {
            let [a, g, b, length] = self
                .weights
                .each_ref()
                .map(|x| euclidean(block.columns.iter().map(|&k| x[k])));
            for (ask, sums) in asks
                .iter()
                .zip(&mut all)
                .filter(|(ask, _)| !ask.holds(block))
            {
                let resolvent = self.resolvent(block, ask);
                for (sums, x) in [(&mut sums.b, b), (&mut sums.length, length)] {
                    sums[0] += x * a * resolvent;
                    sums[1] += x * g * resolvent;
                    sums[2] += x * g * resolvent * resolvent;
                }
            }
        }
        (reciprocals, all)
    }

    /// A bound on |λ − μ| for the frame's own eigenvalue, and zero for any other.
    pub(super) fn distance_to_own(&self, ask: &Ask<'_>) -> f64 {
        match ask.held {
            &[k] if ask.is_own => {
                SLACK
                    * (modulus(ask.value.minus(&self.centres[k]))
                        + self.certificate.disc_of(k).radius)
            }
            _ => 0.0,
        }
    }

    fn resolvent(&self, block: &Resolvent, ask: &Ask<'_>) -> f64 {
        let gap = ask.value.minus(&self.centres[block.columns[0]]);
        block.at(modulus(gap) / SLACK - self.distance_to_own(ask))
    }

    /// Fills a block's rows of x by its Neumann series, and adds what the residual of that shows.
    fn solve_block(
        &self,
        block: &Resolvent,
        f: &Mat,
        asks: &[Ask<'_>],
        x: &mut Mat,
        answers: &mut [Answer],
        exec: &Exec,
    ) {
        let (stored, rest) = (&block.coupling.0, block.coupling.1);
        let (size, is_left) = (stored.rows(), self.side == Side::Left);
        let n = Mat::from_fn(size, size, stored.is_complex(), |i, j| {
            let entry = if is_left {
                stored.get(j, i)
            } else {
                stored.get(i, j)
            };
            if is_left == block.is_mirrored {
                entry
            } else {
                entry.conj()
            }
        });
        let gap = |ask: &Ask<'_>| ask.value.minus(&self.centres[block.columns[0]]);
        let reciprocal =
            |ask| Some(divide(c64::ONE, gap(ask))).filter(|z| z.is_finite() && !ask.holds(block));
        let reciprocals: Vec<c64> = asks
            .iter()
            .map(|ask| reciprocal(ask).unwrap_or_default())
            .collect();
        let factors = Mat::from_fn(size, asks.len(), true, |_, c| reciprocals[c]);
        let (mut y, mut changes) = (f.zeros_like(), Vec::new());
        for term in 1..=TERM_LIMIT {
            let mut next = n.times(&y, exec);
            next.add_scaled(1.0, f);
            next.multiply_entries(&factors);
            let mut change = next.clone();
            change.add_scaled(-1.0, &y);
            changes = change.column_norms();
            let has_converged = changes
                .iter()
                .zip(next.column_norms())
                .all(|(change, norm)| *change <= STEP_ROUNDING * norm);
            if has_converged || term == TERM_LIMIT || exec.is_halted() || !change.is_finite() {
                break;
            }
            y = next;
        }
        // The residual f − (gap − N)y is the gap times the last change, but for rounding.
        let rounding = (product_error(size, true) + STEP_ROUNDING) * n.norm() + rest;
        let length = euclidean(block.columns.iter().map(|&k| self.weights[3][k]));
        let (norms, sides) = (y.column_norms(), f.column_norms());
        for (c, ask) in asks.iter().enumerate().filter(|(_, ask)| !ask.holds(block)) {
            let gap = modulus(gap(ask));
            let residual = gap * changes[c]
                + rounding * norms[c]
                + STEP_ROUNDING * (sides[c] + gap * norms[c]);
            answers[c].error +=
                length * (self.resolvent(block, ask) * residual + STEP_ROUNDING * norms[c]);
            block
                .columns
                .iter()
                .enumerate()
                .for_each(|(i, &k)| x.set(k, c, y.get(i, c)));
        }
    }
}

impl Ask<'_> {
    /// A block is held whole or not at all.
    fn holds(&self, block: &Resolvent) -> bool {
        self.held.contains(&block.columns[0])
    }
}

impl Sums {
    /// From the columns ba, bg, ℓa, ℓg and R.
    #[inline(always)]
    fn of<S: nj_dense::simd::Simd>(simd: S, products: &Mat) -> Self {
        use nj_dense::simd::Lanes;
        let mut sums = [Lanes::splat(simd, 0.0); 6];
        for at in (0..products.rows()).step_by(Lanes::<f64, S>::LEN) {
            let size = Lanes::load(simd, products.column(4), at);
            for half in 0..2 {
                let coupled = Lanes::load(simd, products.column(2 * half + 1), at) * size;
                let own = Lanes::load(simd, products.column(2 * half), at);
                sums[3 * half] = sums[3 * half].add_product(own, size);
                sums[3 * half + 1] = sums[3 * half + 1] + coupled;
                sums[3 * half + 2] = sums[3 * half + 2].add_product(coupled, size);
            }
        }
        Self {
            b: [sums[0].sum(), sums[1].sum(), sums[2].sum()],
            length: [sums[3].sum(), sums[4].sum(), sums[5].sum()],
        }
    }
}
