//! The sums over all columns of a basis by which the errors of a step are bounded.

use super::step::Side;
use crate::{Certificate, SLACK, geometric};
use nj_dense::float::{exponent, pow2};
use nj_dense::simd::{Lanes, Simd};
use nj_dense::{Gaps, Mag, Mat, with_simd};

/// Such a term times a reciprocal gap within 2^±500 is far from underflow and overflow.
const PLAIN_TERMS: std::ops::Range<f64> = pow2(-450)..pow2(450);

/// a, g, b and ℓ of each column.
pub struct Weights {
    pub a: Vec<Mag>,
    pub g: Vec<Mag>,
    pub b: Vec<Mag>,
    pub lengths: Vec<Mag>,
    /// The terms ba, bg, ℓa and ℓg as columns of doubles, if all are of a usual size.
    plain: Option<Mat>,
}

/// Σ xaR, Σ xgR and Σ xgR² over the columns that are not held, where x is b or ℓ, and
/// Rⱼ ≥ 1/|μ − dⱼ|, or ρ for a block.
#[derive(Clone, Copy, Default)]
pub struct Sums {
    pub direct: Mag,
    pub coupled: Mag,
    pub twice: Mag,
}

impl Sums {
    /// Adds a column or a block with these terms and this R.
    pub fn add(both: &mut [Self; 2], terms: [Mag; 4], size: Mag) {
        for (sums, terms) in both.iter_mut().zip(terms.chunks(2)) {
            sums.direct += terms[0] * size;
            sums.coupled += terms[1] * size;
            sums.twice += terms[1] * size * size;
        }
    }
}

impl Weights {
    pub fn new(certificate: &Certificate, side: Side) -> Self {
        let (basis, radii) = (certificate.basis(), &certificate.envelope().radii);
        let (omega, mut lengths) = (basis.omega().to_vec(), basis.v().column_norms());
        let shares = radii
            .iter()
            .zip(&omega)
            .map(|(&p, &omega)| p / omega)
            .collect();
        basis.pairing().join_norms(&mut lengths);
        let [a, g, b, lengths] = match side {
            Side::Right => [omega.clone(), omega, shares, lengths],
            Side::Left => [
                lengths.iter().map(|x| x.max(1.0)).collect(),
                shares,
                omega.clone(),
                omega,
            ],
        };
        let mut plain = Mat::zeros(a.len(), 4, false);
        let is_plain = (0..a.len()).all(|j| {
            let row = terms([a[j], g[j], b[j], lengths[j]]).map(Mag::get);
            (0..4).for_each(|c| plain.column_mut(c)[j] = row[c]);
            row.iter().all(|term| PLAIN_TERMS.contains(term))
        });
        let plain = is_plain.then_some(plain);
        Self {
            a,
            g,
            b,
            lengths,
            plain,
        }
    }

    /// The terms of a block, which enters with the norms of its weights.
    pub fn of_block(&self, columns: &[usize]) -> [Mag; 4] {
        terms(
            self.all()
                .map(|x| Mag::euclidean(columns.iter().map(|&k| x[k]))),
        )
    }

    fn all(&self) -> [&[Mag]; 4] {
        [&self.a, &self.g, &self.b, &self.lengths]
    }

    /// The sums over the plain columns for each μ of the `gaps`, with Rⱼ that also hold at any λ
    /// within its distance.
    pub fn sums(&self, gaps: &Gaps<'_>, distances: impl Iterator<Item = Mag>) -> Vec<[Sums; 2]> {
        let of_column = |(c, distance): (usize, Mag)| {
            let (both, largest) = match (&self.plain, gaps.reciprocals()) {
                (Some(terms), Some(all)) => with_simd!(|simd| plain_sums(simd, terms, all, c)),
                _ => self.ranged_sums(gaps, c),
            };
            let growth = geometric(SLACK.into(), distance * largest);
            both.map(|sums| Sums {
                direct: sums.direct * growth,
                coupled: sums.coupled * growth,
                twice: sums.twice * growth * growth,
            })
        };
        distances.enumerate().map(of_column).collect()
    }

    /// The sums at μ itself, and the largest R.
    fn ranged_sums(&self, gaps: &Gaps<'_>, c: usize) -> ([Sums; 2], Mag) {
        let (mut both, mut largest) = (Default::default(), Mag::ZERO);
        for j in 0..self.a.len() {
            let size = gaps.reciprocal(j, c).abs();
            Sums::add(&mut both, terms(self.all().map(|x| x[j])), size);
            largest = largest.max(size);
        }
        (both, largest)
    }
}

fn terms([a, g, b, length]: [Mag; 4]) -> [Mag; 4] {
    [b * a, b * g, length * a, length * g]
}

/// As [`Weights::ranged_sums`]. The second factor R is taken over the largest, to stay in range.
#[inline(always)]
fn plain_sums<S: Simd>(simd: S, terms: &Mat, reciprocals: &Mat, c: usize) -> ([Sums; 2], Mag) {
    let (re, im) = reciprocals.column(c).split_at(reciprocals.height());
    // Non-negative numbers are ordered as their bits.
    let sizes = re
        .iter()
        .zip(im)
        .map(|(x, y)| (x.abs() + y.abs()).to_bits());
    let largest = f64::from_bits(sizes.fold(0, u64::max));
    let (unit, mut sums) = (
        exponent(largest).clamp(-600, 600),
        [[Lanes::splat(simd, 0.0); 3]; 2],
    );
    for at in (0..terms.rows()).step_by(Lanes::<f64, S>::LEN) {
        let size = Lanes::load(simd, re, at).abs() + Lanes::load(simd, im, at).abs();
        let share = size * Lanes::splat(simd, pow2(-unit));
        for (half, [direct, coupled, twice]) in sums.iter_mut().enumerate() {
            let term = Lanes::load(simd, terms.column(2 * half + 1), at) * size;
            *direct = direct.add_product(Lanes::load(simd, terms.column(2 * half), at), size);
            (*coupled, *twice) = (*coupled + term, twice.add_product(term, share));
        }
    }
    let [[a, b, c], [d, e, f]] = sums;
    let both = [[a.sum(), b.sum(), c.sum()], [d.sum(), e.sum(), f.sum()]].map(|sums| Sums {
        direct: sums[0].into(),
        coupled: sums[1].into(),
        twice: Mag::new(sums[2], unit),
    });
    (both, largest.into())
}
