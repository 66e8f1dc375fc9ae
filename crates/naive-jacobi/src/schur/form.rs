//! T from Z: the upper part of ZᴴAZ, with the eigenvalues put in the place of its diagonal.

use crate::subspace::orthonormal::Bits;
use nj_certify::Entries;
use nj_dense::wide::{self, ONE_WORD};
use nj_dense::{Approx, Exec, Long, Mag, Mat, Wide, c64};

/// The Schur form of one component.
pub struct Form {
    pub z: Wide,
    /// T without the entries that are listed, over 2 to the `exponent`.
    pub upper: Wide,
    pub exponent: i32,
    /// The diagonal blocks of T, entry by entry.
    pub listed: Vec<(usize, usize, Long)>,
    /// ‖ZᴴAZ − T‖ over ‖A‖, as it was computed.
    pub residual: Mag,
}

impl Form {
    /// T over 2 to the `exponent`.
    pub fn in_doubles(&self) -> Mat {
        let mut t = self.upper.hi().clone();
        for (i, j, entry) in &self.listed {
            t.set(*i, *j, entry.scaled(-self.exponent).hi());
        }
        t
    }
}

/// The matrix of one component.
#[derive(Clone, Copy)]
pub struct Matrix<'a> {
    /// Its entries, over 2 to the `exponent`.
    pub a: &'a Entries,
    pub exponent: i32,
    pub is_hermitian: bool,
    pub bits: Bits,
    pub exec: &'a Exec,
}

impl Matrix<'_> {
    /// The form with these `values` on its diagonal, and with 2×2 blocks that begin at the `pairs`.
    pub fn form(&self, z: Wide, values: &[Long], pairs: &[usize]) -> Form {
        let mut z = self.cut(z);
        let image = self
            .a
            .times(&z, |_| self.bits.of_product(), self.exec)
            .value;
        let mut m = self.product(&z.adjoint(), &self.cut(image));
        let is_sound = m.norm().is_finite() && !self.exec.is_halted();
        if is_sound && !pairs.is_empty() {
            let turn = self.standardising(&m, pairs);
            z = self.product(&turn, &z.transpose()).transpose();
            m = self.product(&turn, &self.product(&turn, &m.transpose()).transpose());
        }
        let on_diagonal = |z: &Long| {
            if m.hi().is_complex() {
                z.clone()
            } else {
                z.real()
            }
        };
        let mut listed = Vec::from_iter(
            values
                .iter()
                .enumerate()
                .map(|(k, z)| (k, k, on_diagonal(z))),
        );
        for &k in pairs.iter().filter(|_| is_sound) {
            let above = m.exact(k, k + 1).scaled(self.exponent);
            let [above, below] = self.off_diagonal(above, &values[k]);
            listed.extend([(k, k + 1, above), (k + 1, k, below)]);
        }
        let change = |(i, j, z): &(usize, usize, Long)| {
            m.exact(*i, *j).minus(&z.scaled(-self.exponent)).abs()
        };
        let changes = Mag::euclidean(listed.iter().map(change));
        m.edit(|part| listed.iter().for_each(|at| part.set(at.0, at.1, c64::ZERO)));
        let upper = m.map(|part| self.kept(part, true));
        let dropped = m.map(|part| self.kept(part, false)).norm();
        Form {
            z,
            upper,
            exponent: self.exponent,
            listed,
            // A has a norm of one or more, unless it is zero.
            residual: (Mag::euclidean([changes, dropped]) / self.a.norm().max(1.0)).max(0.0),
        }
    }

    /// The entries that T `keeps`, or the others. That of a Hermitian matrix is diagonal.
    fn kept(&self, part: &Mat, keeps: bool) -> Mat {
        let mut part = part.clone();
        for j in 0..part.cols() {
            let ((re, im), end) = (part.planes_mut(j), if self.is_hermitian { 0 } else { j });
            for plane in [re, im].into_iter().filter(|plane| !plane.is_empty()) {
                let (above, rest) = plane.split_at_mut(end);
                if keeps { rest } else { above }.fill(0.0);
            }
        }
        part
    }

    fn cut(&self, mut x: Wide) -> Wide {
        if self.bits.is_double() {
            return x.into_hi().into();
        }
        x.truncate(self.bits.of_product());
        x
    }

    fn product(&self, a: &Wide, b: &Wide) -> Wide {
        self.cut(wide::product(a, b, self.bits.of_product(), self.exec).value)
    }

    /// The transpose of the rotations that give each 2×2 block equal entries on its diagonal, and the
    /// larger of the others above it.
    fn standardising(&self, m: &Wide, pairs: &[usize]) -> Wide {
        let order = m.hi().rows();
        let mut rows = vec![(usize::MAX, [Long::from(1.0), Long::ZERO]); order];
        for &k in pairs {
            let [cosine, sine] =
                self.rotation([0, 1, 2, 3].map(|at| m.exact(k + at / 2, k + at % 2)));
            rows[k + 1] = (k, [cosine.clone(), -sine.clone()]);
            rows[k] = (k + 1, [cosine, sine]);
        }
        if !self.bits.is_double() {
            return Wide::from_longs(order, order, false, |i, j| match &rows[i] {
                (_, [cosine, _]) if i == j => cosine.clone(),
                (partner, [_, sine]) if *partner == j => sine.clone(),
                _ => Long::ZERO,
            });
        }
        let mut turn = Mat::zeros(order, order, false);
        for (i, (partner, [cosine, sine])) in rows.iter().enumerate() {
            turn.set(i, (*partner).min(order - 1), sine.hi());
            turn.set(i, i, cosine.hi());
        }
        turn.into()
    }

    /// The cosine and the sine for the block [a b; c d]. A rotation by θ turns (b + c, d − a) by −2θ,
    /// and keeps b − c.
    fn rotation(&self, [a, b, c, d]: [Long; 4]) -> [Long; 2] {
        let (u, v) = (b.plus(c.clone()), d.plus(-a));
        let (u, v) = if is_negative(&b.plus(-c)) {
            (-u, -v)
        } else {
            (u, v)
        };
        let length = self.length([&u, &v]);
        if length.is_zero() {
            return [1.0.into(), Long::ZERO];
        }
        let halfway = if is_negative(&u) {
            [v, length.plus(-u)]
        } else {
            [length.plus(u), v]
        };
        let length = self.length(halfway.each_ref());
        halfway.map(|x| x.over(&length, self.long_bits()))
    }

    /// √(x² + y²) for real numbers, by Heron's method.
    fn length(&self, [x, y]: [&Long; 2]) -> Long {
        let (square, bits) = (x.times(x).plus(y.times(y)), self.long_bits());
        let (mut root, mut right) = (
            Long::from(Approx::from(square.abs().sqrt())),
            ONE_WORD - 4.0,
        );
        while right < bits && !root.is_zero() {
            root = root
                .plus(square.over(&root, bits))
                .scaled(-1)
                .truncated(bits);
            right *= 2.0;
        }
        root
    }

    fn long_bits(&self) -> f64 {
        self.bits.of_product().max(self.bits.wanted + 8.0)
    }

    /// The b and c for which [Re λ, b; c, Re λ] has the eigenvalue λ, with b near the one `above`.
    fn off_diagonal(&self, above: Long, value: &Long) -> [Long; 2] {
        let im = value.imaginary();
        let above = match is_negative(&above) == is_negative(&im) {
            _ if above.abs() >= im.abs() => above,
            true => im.clone(),
            false => -im.clone(),
        };
        if im.is_zero() {
            return [above, Long::ZERO];
        }
        let below = -im.times(&im).over(&above, self.long_bits());
        [above, below]
    }
}

fn is_negative(x: &Long) -> bool {
    x.approx().parts()[0] < 0.0
}
