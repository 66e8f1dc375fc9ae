//! Takes eigenpairs to many words: residuals in all of them, and corrections in one.

use super::rows::{Group, LANES, Rows};
use super::sides::{INVERSE_BITS, Sides};
use super::twisted::{Twisted, twist};
use nj_dense::float::{divide, exponent, pow2, worst};
use nj_dense::wide::{Combination, ONE_WORD};
use nj_dense::{Exec, Long, Mat, TwoWord, Wide, c64};

/// The bits that a step gains at most. With fewer than the least, the recurrence is unstable.
const MOST_GAIN: f64 = 53.0;
const LEAST_GAIN: f64 = 16.0;
/// Residuals have this many bits more than the vectors are to have.
const GUARD_BITS: f64 = 44.0;
/// Pairs are this accurate before they are scaled: the leading words are then final.
const LEADING_BITS: f64 = 60.0;
/// More bits would reach below the exponent range.
pub const MOST_BITS: f64 = 860.0;

/// The pairs of H at these `roots`; `flipped` is its reversed transpose. `bits` gives those of a right
/// vector, from the bits of the condition number and the vector's leading word.
///
/// `None` if the recurrence is unstable at some root, or words of doubles cannot hold the bits.
pub fn pairs(
    [rows, flipped]: [&Rows; 2],
    roots: &[TwoWord],
    bits: impl Fn(f64, &[c64]) -> f64,
    exec: &Exec,
) -> Option<Sides> {
    let values = Vec::from_iter(roots.iter().map(|z| z.hi));
    let mut right = Pairs::at(rows, flipped, &values, exec);
    let mut left = Pairs::at(flipped, rows, &values, exec);
    let each = |bits: f64| vec![bits; values.len()];
    right.sharpen(rows, &each(LEADING_BITS), exec)?;
    left.sharpen(flipped, &each(LEADING_BITS), exec)?;
    left.vectors = dual(right.vectors.hi(), left.vectors.hi()).into();

    let condition = left.vectors.hi().column_norms().iter().sum::<f64>().log2();
    let vector = |c: usize| Vec::from_iter((0..rows.order()).map(|i| right.vectors.hi().get(i, c)));
    let bits = Vec::from_iter((0..values.len()).map(|c| bits(condition, &vector(c))));
    (condition.is_finite() && bits.iter().all(|&bits| bits <= MOST_BITS)).then_some(())?;
    right.sharpen(rows, &bits, exec)?;
    left.sharpen(flipped, &each(condition + INVERSE_BITS), exec)?;
    Some(Sides {
        values: right.values,
        right: right.vectors,
        left: left.vectors,
        bits,
    })
}

/// The reversed left vectors y, scaled so that yᵀx = 1.
fn dual(right: &Mat, left: &Mat) -> Mat {
    let n = right.rows();
    let overlap = |c: usize| {
        (0..n)
            .map(|i| left.get(n - 1 - i, c) * right.get(i, c))
            .sum()
    };
    let overlaps: Vec<c64> = (0..right.cols()).map(overlap).collect();
    Mat::from_fn(n, right.cols(), true, |i, c| {
        divide(left.get(i, c), overlaps[c])
    })
}

/// Approximate eigenpairs of H, with complex vectors.
struct Pairs {
    values: Vec<Long>,
    vectors: Wide,
    twists: Vec<usize>,
}

impl Pairs {
    /// Vectors at these values, of a length near one. `flipped` is the reversed transpose of H.
    fn at(rows: &Rows, flipped: &Rows, values: &[c64], exec: &Exec) -> Self {
        let (n, mut twists) = (rows.order(), Vec::new());
        for run in values.chunks(LANES) {
            let z = Group::new(run.len(), |l| run[l]);
            let [x, y] = [rows, flipped].map(|side| side.evaluate(&z, exec).0);
            let of_lane = |l| twist(x.iter().map(|x| x.get(l)), y.iter().rev().map(|y| y.get(l)));
            twists.extend((0..run.len()).map(of_lane));
        }
        let mut vectors = Mat::zeros(n, values.len(), true);
        for (c, &z) in values.iter().enumerate() {
            let (x, _) = Twisted::new(rows, z, twists[c]).solve(vec![c64::ZERO; n], c64::ONE);
            (0..n).for_each(|i| vectors.set(i, c, x[i]));
            vectors.scale_column(c, pow2(-exponent(vectors.part_norm(0..n, c)) - 1));
        }
        Self {
            values: values.iter().map(|&z| z.into()).collect(),
            vectors: vectors.into(),
            twists,
        }
    }

    /// Steps until about `bits[c]` bits of the length of vector c are right. The last entries stay
    /// as they are. `None` if the steps do not shrink quickly.
    fn sharpen(&mut self, rows: &Rows, bits: &[f64], exec: &Exec) -> Option<()> {
        let mut open = Vec::from_iter(0..bits.len());
        // What was right before the last step, and what that may have gained.
        let (mut before, mut gain) = (0.0, MOST_GAIN);
        while !open.is_empty() {
            let wanted = open.iter().map(|&c| bits[c]).fold(0.0, worst);
            let aim = wanted.min(before + gain + MOST_GAIN);
            let mut part = Self {
                values: open.iter().map(|&c| self.values[c].clone()).collect(),
                vectors: self.vectors.select_columns(&open),
                twists: open.iter().map(|&c| self.twists[c]).collect(),
            };
            let now = -part.step(rows, aim + GUARD_BITS, exec).log2();
            exec.check().ok()?;
            part.vectors.truncate(aim + 1.0);
            self.vectors.assign_columns(&open, part.vectors);
            (open.iter().zip(part.values)).for_each(|(&c, value)| self.values[c] = value);

            gain = (now - before).min(MOST_GAIN);
            let reached = aim.min(now + gain);
            open.retain(|&c| bits[c] > reached);
            (gain >= LEAST_GAIN || open.is_empty()).then_some(())?;
            before = reached - gain;
        }
        Some(())
    }

    /// One step in so many `bits`. Gives the largest share of its length by which a vector moves.
    fn step(&mut self, rows: &Rows, bits: f64, exec: &Exec) -> f64 {
        let (n, count) = (rows.order(), self.values.len());
        let of = Combination {
            seed: None,
            v: &self.vectors,
            less: Some((&self.vectors, &self.values)),
        };
        let mut step = rows.entries.combine(&of, bits, ONE_WORD, exec).0.into_hi();
        exec.charge(4 * count * rows.work());
        for (c, value) in self.values.iter_mut().enumerate() {
            let system = Twisted::new(rows, value.hi(), self.twists[c]);
            let solved = |f: &Mat| system.solve((0..n).map(|i| f.get(i, c)).collect(), c64::ZERO);
            // (H − λ)δ − δλ·x + r = 0, where the twist gives δλ.
            let ((of_r, left_of_r), (of_x, left_of_x)) = (solved(&step), solved(self.vectors.hi()));
            let shift = divide(left_of_r, left_of_x);
            *value = value.plus(shift).truncated(bits);
            (0..n).for_each(|i| step.set(i, c, of_r[i] - shift * of_x[i]));
        }
        let sizes = step.column_norms().into_iter();
        let shares = sizes.zip(self.vectors.hi().column_norms());
        let largest = shares.fold(0.0, |most, (size, length)| worst(most, size / length));
        self.vectors.add(&step.into(), bits, exec);
        largest
    }
}
