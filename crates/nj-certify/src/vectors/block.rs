//! Solves (μ − M)x = f in the coordinates of one certified basis, and bounds what is left.
//!
//! The rest of M obeys |Eⱼₖ| ≤ gⱼbₖ, and a right-hand side |fⱼ| ≤ aⱼφ. For right vectors a = g = ω and
//! b = p/ω. The column j of the basis has the length ℓⱼ.

use super::factor::Factor;
use super::step::{Choices, Product, Side};
use crate::resolvent::Resolvent;
use crate::{Certificate, SLACK, UNDERFLOW, geometric};
use nj_dense::float::{UNIT, divide, modulus, worst};
use nj_dense::simd::{Lanes, Simd};
use nj_dense::wide::Bounded;
use nj_dense::{Exec, Long, Mat, Points, Wide, c64, euclidean, product_error, with_simd};
use std::borrow::Cow;

/// The relative error of a coordinate once it is divided by its gap, and put in real form.
const STEP_ROUNDING: f64 = 64.0 * UNIT;
/// Terms of the Neumann series of a block, which stops sooner where it has converged.
const TERM_LIMIT: usize = 400;

/// The certified basis of a diagonal block, seen from one side.
pub struct BlockSolver<'a> {
    pub certificate: &'a Certificate,
    side: Side,
    /// W and V, or for left vectors Vᴴ and Wᴴ.
    dual: Factor<'a>,
    pub basis: Factor<'a>,
    pub centres: Cow<'a, Points>,
    /// a, g, b and ℓ.
    weights: [Vec<f64>; 4],
}

/// What goes with one right-hand side.
#[derive(Default)]
pub struct Equation<'a> {
    /// The place of its vector in the step.
    pub vector: usize,
    /// μ, in the scale of the block.
    pub value: Long,
    /// The columns whose coordinates stay as they are.
    pub held: &'a [usize],
    /// The held column from which the vector started, if that is in this block.
    pub origin: Option<usize>,
    /// That column again, if it has a disc to itself, whose eigenvalue λ is the one that is meant.
    pub own: Option<usize>,
    /// A bound on the norm of the error of the right-hand side.
    pub error: f64,
}

/// What is known of one solution.
#[derive(Clone, Default)]
pub struct Solution {
    /// A bound on the norm of its error.
    pub error: f64,
    /// κ, a bound on the norm of the resolvent.
    pub amplification: f64,
    /// For its own eigenvalue λ: an estimate of λ − μ, and a bound on that times the true vector's length.
    pub shift: c64,
    pub shift_bound: f64,
    /// A bound on |λ − μ| from the disc.
    pub distance: f64,
    /// For a cluster, the held coordinates of the right-hand side: complex if that is.
    pub held: Vec<c64>,
}

/// Σ xaR, Σ xgR and bₖΣ xgR² over the columns that are not held, with Rⱼ ≥ 1/|μ − dⱼ|, or ρ for a
/// block. The factor bₖ of the own column keeps the last in range.
#[derive(Clone, Copy)]
struct Sums {
    direct: f64,
    coupled: f64,
    twice: f64,
}

impl<'a> BlockSolver<'a> {
    pub fn new(certificate: &'a Certificate, side: Side) -> Self {
        let (basis, envelope) = (certificate.basis(), certificate.envelope());
        let omega = basis.omega().to_vec();
        let shares = envelope.radii.iter().zip(&omega);
        let shares = shares.map(|(p, omega)| p / omega + UNDERFLOW).collect();
        let mut lengths = basis.v().column_norms();
        basis.pairing().join_norms(&mut lengths);
        let (factors, centres, weights) = match side {
            Side::Right => (
                [basis.w(), basis.v()].map(Cow::Borrowed),
                Cow::Borrowed(&envelope.centres),
                [omega.clone(), omega, shares, lengths],
            ),
            Side::Left => {
                lengths.iter_mut().for_each(|x| *x = x.max(1.0));
                (
                    [basis.v(), basis.w()].map(|factor| Cow::Owned(factor.adjoint())),
                    Cow::Owned(Vec::from_iter(envelope.centres.iter().map(Long::conj)).into()),
                    [lengths, shares, omega.clone(), omega],
                )
            }
        };
        let [dual, basis] = factors.map(Factor::new);
        Self {
            certificate,
            side,
            dual,
            basis,
            centres,
            weights,
        }
    }

    /// These columns of a matrix in the form of the basis: complex, or as they are stored.
    pub fn columns_of(&self, matrix: &Wide, columns: &[usize], complex: bool) -> Wide {
        let pairing = self.certificate.basis().pairing();
        let mut chosen = matrix.map(|word| {
            if complex {
                pairing.complex_columns(word, columns)
            } else {
                word.select_columns(columns)
            }
        });
        chosen.trim();
        chosen
    }

    /// About the length of a column of the basis.
    pub fn length(&self, column: usize) -> f64 {
        self.weights[3][column]
    }

    /// The factor by which a step at μ shrinks the bound, for a μ that is not one of its own.
    pub fn rate_at(&self, value: Long) -> f64 {
        let equation = Equation {
            value,
            ..Equation::default()
        };
        let rounding = |block: &Resolvent| {
            STEP_ROUNDING * block.coupling.0.norm() * self.resolvent(block, &equation)
        };
        let of_blocks: f64 = self.certificate.blocks.iter().map(rounding).sum();
        self.gaps(&[equation]).1[0][0].coupled + of_blocks
    }

    /// The solutions for diagonal `block`, in the coordinates of the problem.
    pub fn solve(
        &self,
        rhs: &Wide,
        equations: &[Equation<'_>],
        (block, choices): (usize, &dyn Choices),
        exec: &Exec,
    ) -> (Wide, Vec<Solution>) {
        let (pairing, theta) = (self.certificate.basis().pairing(), self.certificate.theta);
        let (reciprocals, sums) = self.gaps(equations);
        let condition = self.certificate.basis().condition();
        let product = |c: usize| Product {
            vector: equations[c].vector,
            block,
            condition,
            defect: theta,
            amplification: sums[c][1].direct,
        };
        let accuracy = |c: usize, _| (choices.for_coordinates(&product(c)), sums[c][1].direct);
        let (mut x, sizes, errors) = self.coordinates(self.dual.times(rhs, accuracy, exec));
        let solution = |(c, equation): (usize, &Equation<'_>)| {
            // The exact inverse is W + G·(that inverse); on the left it stands in the other factor.
            let error = geometric(errors[c] + equation.error + theta * sizes[c], theta)
                + STEP_ROUNDING * sizes[c];
            let shift = equation.origin.map_or(c64::ZERO, |k| x.get(k, c));
            let coordinate = |&k: &usize| match pairing.partner(k) {
                partner if partner == k || rhs.hi().is_complex() => x.get(k, c),
                partner if partner > k => (2.0 * x.get(k, c).re).into(),
                _ => (2.0 * x.get(k, c).im).into(),
            };
            let held = equation.held.iter().filter(|_| equation.own.is_none());
            Solution {
                held: held.map(coordinate).collect(),
                ..self.bound(equation, shift, [sizes[c] + error, error], sums[c])
            }
        };
        let mut solutions: Vec<Solution> = equations.iter().enumerate().map(solution).collect();

        let blocks = &self.certificate.blocks;
        let in_blocks = Vec::from_iter(blocks.iter().map(|block| x.select_rows(&block.columns)));
        x.multiply_entries(&reciprocals);
        drop(reciprocals);
        for (block, f) in blocks.iter().zip(in_blocks) {
            self.solve_block(block, &f, equations, &mut x, &mut solutions, exec);
        }
        let x = Wide::from(pairing.to_real_rows(x, rhs.hi().is_complex()));
        let accuracy = |c: usize, length: f64| {
            let accuracy = choices.for_step(&product(c), solutions[c].error, length / sizes[c]);
            (accuracy, self.basis.row_scale)
        };
        let Bounded { value, errors } = self.basis.times(&x, accuracy, exec);
        for (solution, error) in solutions.iter_mut().zip(errors) {
            solution.error = worst(SLACK * (solution.error + self.basis.row_scale * error), 0.0);
        }
        (value, solutions)
    }

    /// f̂ in complex form and in one word, with the size and the error of each column in ‖·‖ₐ.
    fn coordinates(&self, Bounded { value, mut errors }: Bounded) -> (Mat, Vec<f64>, Vec<f64>) {
        let scales: Vec<f64> = self.weights[0].iter().map(|a| a.recip()).collect();
        for word in &value.words()[1..] {
            let norms = errors.iter_mut().zip(word.weighted_norms(&scales));
            norms.for_each(|(error, norm)| *error += norm);
        }
        let sizes = value.hi().weighted_norms(&scales);
        let pairing = self.certificate.basis().pairing();
        (pairing.to_complex_rows(value.into_hi()), sizes, errors)
    }

    /// The errors of coordinates of size φ, known within ε, after division by the gaps. The sums
    /// are those with b for x, and with ℓ.
    fn bound(
        &self,
        equation: &Equation<'_>,
        shift: c64,
        [phi, epsilon]: [f64; 2],
        [of_b, of_l]: [Sums; 2],
    ) -> Solution {
        let ([a, g, b, lengths], q) = (&self.weights, of_b.coupled);
        let of_unit_side = of_l.direct + of_l.coupled * geometric(of_b.direct, q);
        let mut solution = Solution {
            error: epsilon * of_l.direct + of_l.coupled * geometric(phi * of_b.direct, q),
            amplification: SLACK * geometric(of_unit_side, self.certificate.theta),
            shift,
            shift_bound: f64::INFINITY,
            distance: self.distance_to_own(equation),
            held: Vec::new(),
        };
        if let Some(k) = equation.own {
            // ξ = Σb|x| for the correction, ξ* the same for the eigenvector, and η = (λ − μ)·coordinate k.
            let (h, twice) = (modulus(shift) + a[k] * epsilon, geometric(of_b.twice, q));
            let xi = geometric(phi * of_b.direct + h * twice, q + g[k] * twice);
            let eta = h + g[k] * xi;
            solution.error =
                epsilon * of_l.direct + xi * of_l.coupled + eta * geometric(of_l.twice, q);
            solution.shift_bound = SLACK * eta * (lengths[k] + geometric(b[k], q) * of_l.coupled);
        }
        solution
    }

    /// 1/(μ − dⱼ) for each equation, zero where it is held or in a block, and its sums with b and ℓ.
    fn gaps(&self, equations: &[Equation<'_>]) -> (Mat, Vec<[Sums; 2]>) {
        let (n, blocks) = (self.centres.len(), &self.certificate.blocks);
        let mut reciprocals = Mat::zeros(n, equations.len(), true);
        let [a, g, b, lengths] = &self.weights;
        let mut terms = Mat::<f64>::zeros(n, 5, false);
        for (c, (x, y)) in [(b, a), (b, g), (lengths, a), (lengths, g)]
            .iter()
            .enumerate()
        {
            let products = terms.column_mut(c).iter_mut().zip(x.iter().zip(*y));
            products.for_each(|(product, (x, y))| *product = x * y);
        }
        let mut left_out = Vec::from_iter(blocks.iter().flat_map(|block| block.columns.clone()));
        let (in_blocks, mut all) = (left_out.len(), Vec::with_capacity(equations.len()));
        let own_share = |equation: &Equation<'_>| equation.own.map_or(0.0, |k| b[k]);
        with_simd!(|simd| for (c, equation) in equations.iter().enumerate() {
            left_out.truncate(in_blocks);
            left_out.extend_from_slice(equation.held);
            let (re, im) = reciprocals.planes_mut(c);
            self.centres
                .reciprocal_gaps(&equation.value, &left_out, re, im);
            let mut largest = 0;
            for (size, (x, y)) in terms.column_mut(4).iter_mut().zip(re.iter().zip(&*im)) {
                *size = x.abs() + y.abs();
                largest = size.to_bits().max(largest);
            }
            // The same Rⱼ must hold at λ as at μ.
            let nearness = self.distance_to_own(equation) * f64::from_bits(largest);
            let growth = geometric(SLACK, nearness);
            all.push(Sums::of(simd, &terms, growth, own_share(equation)));
        });
        for block in blocks {
            let norm = |x: &Vec<f64>| euclidean(block.columns.iter().map(|&k| x[k]));
            let [a, g, b, length] = self.weights.each_ref().map(norm);
            for (equation, sums) in equations.iter().zip(&mut all).filter(|e| !e.0.holds(block)) {
                let rho = self.resolvent(block, equation);
                for (sums, x) in sums.iter_mut().zip([b, length]) {
                    sums.direct += x * a * rho;
                    sums.coupled += x * g * rho;
                    sums.twice += x * g * rho * (own_share(equation) * rho);
                }
            }
        }
        (reciprocals, all)
    }

    /// A bound on |λ − μ| for the block's own eigenvalue, and zero for any other.
    fn distance_to_own(&self, equation: &Equation<'_>) -> f64 {
        equation.own.map_or(0.0, |k| {
            let to_centre = modulus(equation.value.minus(&self.centres[k]));
            SLACK * (to_centre + self.certificate.disc_of(k).radius)
        })
    }

    fn gap(&self, block: &Resolvent, equation: &Equation<'_>) -> c64 {
        equation.value.minus(&self.centres[block.columns[0]])
    }

    fn resolvent(&self, block: &Resolvent, equation: &Equation<'_>) -> f64 {
        block.at(modulus(self.gap(block, equation)) / SLACK - self.distance_to_own(equation))
    }

    /// Fills a block's rows of x by its Neumann series, and adds what the residual of that shows.
    fn solve_block(
        &self,
        block: &Resolvent,
        f: &Mat,
        equations: &[Equation<'_>],
        x: &mut Mat,
        solutions: &mut [Solution],
        exec: &Exec,
    ) {
        let ((stored, rest), size) = (&*block.coupling, block.columns.len());
        let n = match (self.side, block.is_mirrored) {
            (Side::Right, false) => stored.clone(),
            (Side::Right, true) => stored.view().adjoint().transpose().to_mat(),
            (Side::Left, false) => stored.view().adjoint().to_mat(),
            (Side::Left, true) => stored.view().transpose().to_mat(),
        };
        let reciprocal = |equation| {
            Some(divide(c64::ONE, self.gap(block, equation)))
                .filter(|z| z.is_finite() && !equation.holds(block))
                .unwrap_or_default()
        };
        let reciprocals = Vec::from_iter(equations.iter().map(reciprocal));
        let (y, changes) = neumann_series(&n, f, &reciprocals, exec);
        // The residual f − (gap − N)y is the gap times the last change, but for rounding.
        let rounding = (product_error(size, true) + STEP_ROUNDING) * n.norm() + rest;
        let length = euclidean(block.columns.iter().map(|&k| self.length(k)));
        let (norms, sides) = (y.column_norms(), f.column_norms());
        for (c, equation) in equations.iter().enumerate().filter(|e| !e.1.holds(block)) {
            let gap = modulus(self.gap(block, equation));
            let residual = gap * changes[c]
                + rounding * norms[c]
                + STEP_ROUNDING * (sides[c] + gap * norms[c]);
            solutions[c].error +=
                length * (self.resolvent(block, equation) * residual + STEP_ROUNDING * norms[c]);
            (0..size).for_each(|i| x.set(block.columns[i], c, y.get(i, c)));
        }
    }
}

/// The y with y ≈ (f + Ny) times each column's reciprocal gap, and the norms of the difference.
fn neumann_series(n: &Mat, f: &Mat, reciprocals: &[c64], exec: &Exec) -> (Mat, Vec<f64>) {
    let factors = Mat::from_fn(f.rows(), f.cols(), true, |_, c| reciprocals[c]);
    let (mut y, mut terms) = (f.zeros_like(), 1);
    loop {
        let mut next = n.times(&y, exec);
        next.add_scaled(1.0, f);
        next.multiply_entries(&factors);
        let mut change = next.clone();
        change.add_scaled(-1.0, &y);
        let changes = change.column_norms();
        let mut pairs = changes.iter().zip(next.column_norms());
        let has_converged = pairs.all(|(change, norm)| *change <= STEP_ROUNDING * norm);
        if has_converged || terms == TERM_LIMIT || exec.is_halted() || !change.is_finite() {
            return (y, changes);
        }
        (y, terms) = (next, terms + 1);
    }
}

impl Equation<'_> {
    /// A block is held whole or not at all.
    fn holds(&self, block: &Resolvent) -> bool {
        self.held.contains(&block.columns[0])
    }
}

impl Sums {
    /// From the columns ba, bg, ℓa, ℓg and R over `growth`.
    #[inline(always)]
    fn of<S: Simd>(simd: S, terms: &Mat, growth: f64, own_share: f64) -> [Self; 2] {
        let mut sums = [[Lanes::splat(simd, 0.0); 3]; 2];
        for at in (0..terms.rows()).step_by(Lanes::<f64, S>::LEN) {
            let size = Lanes::load(simd, terms.column(4), at);
            let shared = size * Lanes::splat(simd, own_share);
            for (half, [direct, coupled, twice]) in sums.iter_mut().enumerate() {
                let term = Lanes::load(simd, terms.column(2 * half + 1), at) * size;
                *direct = direct.add_product(Lanes::load(simd, terms.column(2 * half), at), size);
                (*coupled, *twice) = (*coupled + term, twice.add_product(term, shared));
            }
        }
        let [[a, b, c], [d, e, f]] = sums;
        [[a.sum(), b.sum(), c.sum()], [d.sum(), e.sum(), f.sum()]].map(|sums| Self {
            direct: sums[0] * growth,
            coupled: sums[1] * growth,
            twice: sums[2] * growth * growth,
        })
    }
}
