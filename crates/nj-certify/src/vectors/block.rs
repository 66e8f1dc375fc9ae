//! Solves (μ − M)x = f in the coordinates of one certified basis, and bounds what is left.
//!
//! The rest of M obeys |Eⱼₖ| ≤ gⱼbₖ, and a right-hand side |fⱼ| ≤ aⱼφ. For right vectors a = g = ω and
//! b = p/ω. The column j of the basis has the length ℓⱼ.

use super::series::series;
use super::step::{Choices, Product, Side, rounding};
use super::sums::{Sums, Weights};
use crate::problem::row_scale;
use crate::resolvent::Resolvent;
use crate::{Certificate, SLACK, UNDERFLOW, geometric};
use nj_dense::float::pow2;
use nj_dense::wide::{Bounded, Factor, ONE_WORD};
use nj_dense::{Exec, Gaps, Long, Mag, Mat, Points, Wide};
use std::borrow::Cow;

/// Underflow in a division by the gaps takes no more than this share of a column.
const UNDERFLOW_SHARE: f64 = pow2(-160);

/// The certified basis of a diagonal block, seen from one side.
pub struct BlockSolver<'a> {
    pub certificate: &'a Certificate,
    side: Side,
    /// W and V, or for left vectors Vᴴ and Wᴴ.
    dual: Factor<'a>,
    pub basis: Factor<'a>,
    /// From the errors of a product with the latter to the norms of its columns.
    row_scale: Mag,
    pub centres: Cow<'a, Points>,
    pub weights: Weights,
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
    pub error: Mag,
}

/// What is known of one solution.
#[derive(Clone, Default)]
pub struct Solution {
    /// A bound on the norm of its error.
    pub error: Mag,
    /// κ, a bound on the norm of the resolvent.
    pub amplification: Mag,
    /// For its own eigenvalue λ: an estimate of λ − μ, and a bound on that times the true vector's length.
    pub shift: Long,
    pub shift_bound: Mag,
    /// A bound on |λ − μ| from the disc.
    pub distance: Mag,
    /// If they are wanted, the held coordinates of the right-hand side: complex if that is.
    pub held: Vec<Long>,
}

impl<'a> BlockSolver<'a> {
    pub fn new(certificate: &'a Certificate, side: Side) -> Self {
        let (basis, centres) = (certificate.basis(), &certificate.envelope().centres);
        let ([dual, basis], centres) = match side {
            Side::Right => (
                [basis.w(), basis.v()].map(Cow::Borrowed),
                Cow::Borrowed(centres),
            ),
            Side::Left => (
                [basis.v(), basis.w()].map(|factor| Cow::Owned(factor.adjoint())),
                Cow::Owned(Vec::from_iter(centres.iter().map(Long::conj)).into()),
            ),
        };
        Self {
            certificate,
            side,
            row_scale: row_scale(&basis),
            dual: Factor::new(dual),
            basis: Factor::new(basis),
            centres,
            weights: Weights::new(certificate, side),
        }
    }

    /// These columns of a matrix in the form of the basis: complex, or as they are stored.
    pub fn columns_of(&self, matrix: &Wide, columns: &[usize], complex: bool) -> Wide {
        if !complex {
            return matrix.select_columns(columns);
        }
        let pairing = self.certificate.basis().pairing();
        let mut chosen = matrix.map(|word| pairing.complex_columns(word, columns));
        chosen.trim();
        chosen
    }

    /// The factor by which a step at μ shrinks the bound, for a μ that is not one of its own.
    pub fn rate_at(&self, value: Long) -> Mag {
        let equations = [Equation {
            value,
            ..Equation::default()
        }];
        let of_block = |block: &Resolvent| block.norm * self.resolvent(block, &equations[0]);
        let of_blocks: Mag = self.certificate.blocks.iter().map(of_block).sum();
        let left_out = self.left_out(&equations);
        let sums = self.sums(&self.gaps(&equations, &left_out), &equations);
        sums[0][0].coupled + rounding(ONE_WORD) * of_blocks
    }

    /// The solutions for diagonal `block`, in the coordinates of the problem.
    pub fn solve(
        &self,
        rhs: &Wide,
        equations: &[Equation<'_>],
        (block, choices): (usize, &dyn Choices),
        exec: &Exec,
    ) -> (Wide, Vec<Solution>) {
        let (basis, theta, bits) = (
            self.certificate.basis(),
            self.certificate.theta,
            choices.bits(),
        );
        let (left_out, complex) = (self.left_out(equations), rhs.hi().is_complex());
        let (gaps, condition) = (self.gaps(equations, &left_out), basis.condition());
        let sums = self.sums(&gaps, equations);
        let product = |c: usize| Product {
            vector: equations[c].vector,
            block,
            condition,
            defect: theta,
            amplification: sums[c][1].direct,
        };
        let wanted = |c, norm: Mag| choices.for_coordinates(&product(c), norm * sums[c][1].direct);
        let (f, sizes, errors) = self.coordinates(self.dual.times(rhs, wanted, exec), bits);
        let solution = |(c, equation): (usize, &Equation<'_>)| {
            // The exact inverse is W + G·(that inverse); on the left it stands in the other factor.
            let error = geometric(errors[c] + equation.error + theta * sizes[c], theta)
                + rounding(bits) * sizes[c];
            let shift = equation.origin.map_or(Long::ZERO, |k| f.exact(k, c));
            let held = equation.held.iter().filter(|_| choices.wants_held());
            Solution {
                held: held
                    .map(|&k| self.in_form(f.exact(k, c), k, complex))
                    .collect(),
                ..self.bound(equation, shift, [sizes[c] + error, error], sums[c])
            }
        };
        let mut solutions: Vec<Solution> = equations.iter().enumerate().map(solution).collect();
        let x = self.divide(f, (gaps, equations), &mut solutions, bits, exec);
        let x = self.mix_rows(x, bits, |x| basis.pairing().to_real_rows(x, complex));
        let wanted = |c: usize, norm: Mag| {
            choices.for_step(
                &product(c),
                norm * self.row_scale,
                solutions[c].error,
                norm / sizes[c],
            )
        };
        let Bounded { value, errors } = self.basis.times(&x, wanted, exec);
        for ((solution, error), norm) in solutions.iter_mut().zip(errors).zip(x.column_norms()) {
            let error = error + (UNDERFLOW_SHARE * norm).min(UNDERFLOW);
            solution.error = (SLACK * (solution.error + self.row_scale * error)).max(0.0);
        }
        (value, solutions)
    }

    /// f̂ in complex form, with the size and the error of each column in ‖·‖ₐ.
    fn coordinates(
        &self,
        Bounded {
            mut value,
            mut errors,
        }: Bounded,
        bits: f64,
    ) -> (Wide, Vec<Mag>, Vec<Mag>) {
        if bits <= ONE_WORD && value.words().len() > 1 {
            let lost =
                Wide::from_words(value.words()[1..].to_vec()).weighted_norms(&self.weights.a);
            errors
                .iter_mut()
                .zip(lost)
                .for_each(|(error, lost)| *error += lost);
            value.keep_leading_word();
        }
        let (sizes, pairing) = (
            value.weighted_norms(&self.weights.a),
            self.certificate.basis().pairing(),
        );
        (
            self.mix_rows(value, bits, |f| pairing.to_complex_rows(f)),
            sizes,
            errors,
        )
    }

    /// A change between real and complex form, which is exact unless the step is in doubles.
    fn mix_rows(&self, x: Wide, bits: f64, mix: impl Fn(Mat) -> Mat) -> Wide {
        let has_pairs = self.certificate.basis().pairing().pairs().next().is_some();
        if has_pairs && (bits > ONE_WORD || !x.is_double()) {
            x.map_exactly(mix)
        } else {
            x.into_map(mix)
        }
    }

    /// Coordinate k in real form, from that in complex form, unless it is to stay `complex`.
    fn in_form(&self, z: Long, k: usize, complex: bool) -> Long {
        match self.certificate.basis().pairing().partner(k) {
            partner if partner == k || complex => z,
            partner if partner > k => z.real().scaled(1),
            _ => z.imaginary().scaled(1),
        }
    }

    /// The errors of coordinates of size φ, known within ε, after division by the gaps. The sums
    /// are those with b, and with ℓ.
    fn bound(
        &self,
        equation: &Equation<'_>,
        shift: Long,
        [phi, epsilon]: [Mag; 2],
        [of_b, of_l]: [Sums; 2],
    ) -> Solution {
        let (
            Weights {
                a, g, b, lengths, ..
            },
            q,
        ) = (&self.weights, of_b.coupled);
        let (mut xi, mut of_shift) = (geometric(phi * of_b.direct, q), Mag::ZERO);
        let mut shift_bound = Mag::INFINITY;
        if let Some(k) = equation.own {
            // ξ = Σb|x| for the correction, ξ* the same for the eigenvector, and η = (λ − μ)·coordinate k.
            let (h, xi_star) = (shift.abs() + a[k] * epsilon, geometric(b[k], q));
            let twice = xi_star * of_b.twice;
            xi = geometric(phi * of_b.direct + h * twice, q + g[k] * twice);
            let eta = h + g[k] * xi;
            of_shift = eta * xi_star * of_l.twice;
            shift_bound = SLACK * eta * (lengths[k] + xi_star * of_l.coupled);
        }
        let of_unit_side = of_l.direct + of_l.coupled * geometric(of_b.direct, q);
        Solution {
            error: epsilon * of_l.direct + xi * of_l.coupled + of_shift,
            amplification: SLACK * geometric(of_unit_side, self.certificate.theta),
            shift,
            shift_bound,
            distance: self.distance_to_own(equation),
            held: Vec::new(),
        }
    }

    /// For each equation, the columns that are not simply divided by their gaps.
    fn left_out<'e>(&self, equations: &[Equation<'e>]) -> Vec<Cow<'e, [usize]>> {
        let blocks = self.certificate.blocks.iter();
        let in_blocks = Vec::from_iter(blocks.flat_map(|block| block.columns.iter().copied()));
        let of = |equation: &Equation<'e>| match in_blocks[..] {
            [] => equation.held.into(),
            _ => [&in_blocks, equation.held].concat().into(),
        };
        equations.iter().map(of).collect()
    }

    fn gaps<'g>(
        &'g self,
        equations: &[Equation<'_>],
        left_out: &'g [Cow<'_, [usize]>],
    ) -> Gaps<'g> {
        let columns = equations.iter().zip(left_out);
        Gaps::new(
            &self.centres,
            columns
                .map(|(e, rows)| (e.value.clone(), &rows[..]))
                .collect(),
        )
    }

    /// The sums of each equation, with b and with ℓ.
    fn sums(&self, gaps: &Gaps<'_>, equations: &[Equation<'_>]) -> Vec<[Sums; 2]> {
        let distances = equations
            .iter()
            .map(|equation| self.distance_to_own(equation));
        let mut all = self.weights.sums(gaps, distances);
        for block in &self.certificate.blocks {
            let terms = self.weights.of_block(&block.columns);
            for (equation, sums) in equations.iter().zip(&mut all).filter(|e| !e.0.holds(block)) {
                Sums::add(sums, terms, self.resolvent(block, equation));
            }
        }
        all
    }

    /// A bound on |λ − μ| for the block's own eigenvalue, and zero for any other.
    fn distance_to_own(&self, equation: &Equation<'_>) -> Mag {
        equation.own.map_or(Mag::ZERO, |k| {
            let to_centre = equation.value.minus(&self.centres[k]).abs();
            SLACK * (to_centre + self.certificate.disc_of(k).radius)
        })
    }

    fn resolvent(&self, block: &Resolvent, equation: &Equation<'_>) -> Mag {
        let gap = equation.value.minus(&self.centres[block.columns[0]]);
        block.at(gap.abs() / SLACK - self.distance_to_own(equation))
    }

    /// x̂ = (μ − D)⁻¹f̂. The blocks of Λ take a series, whose residual goes into the errors.
    fn divide(
        &self,
        f: Wide,
        (gaps, equations): (Gaps<'_>, &[Equation<'_>]),
        solutions: &mut [Solution],
        bits: f64,
        exec: &Exec,
    ) -> Wide {
        let blocks = &self.certificate.blocks;
        let rows_of = |block: &Resolvent| f.map(|part| part.select_rows(&block.columns));
        let in_blocks = Vec::from_iter(blocks.iter().map(rows_of));
        let mut x = gaps.divide(f.into_map(Mat::into_complex), bits, exec);
        for (block, f) in blocks.iter().zip(in_blocks) {
            let mut n = block.block.coupling.clone();
            n = if block.is_mirrored {
                n.adjoint().transpose()
            } else {
                n
            };
            n = if self.side == Side::Left {
                n.adjoint()
            } else {
                n
            };
            let open = Vec::from_iter((0..equations.len()).filter(|&c| !equations[c].holds(block)));
            if open.is_empty() {
                continue;
            }
            let values = open.iter().map(|&c| &equations[c].value);
            let centre = &self.centres[block.columns[0]];
            let (y, residuals) = series((centre, n), values, f.select_columns(&open), bits, exec);
            let length = Mag::euclidean(block.columns.iter().map(|&k| self.weights.lengths[k]));
            for ((&c, residual), norm) in open.iter().zip(residuals).zip(y.column_norms()) {
                let error = self.resolvent(block, &equations[c]) * residual;
                solutions[c].error += length * (error + rounding(bits) * norm);
            }
            x.assign_at([&block.columns, &open], &y);
        }
        x
    }
}

impl Equation<'_> {
    /// A block is held whole or not at all.
    fn holds(&self, block: &Resolvent) -> bool {
        self.held.contains(&block.columns[0])
    }
}
