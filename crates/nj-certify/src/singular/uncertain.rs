//! The singular values of all matrices in a box.

use super::{Factor, SingularValues, SingularVectors};
use crate::{Enclosure, SLACK, UNDERFLOW};
use nj_dense::{Exec, Mag, Mat, multiply};

impl SingularValues {
    /// Widens the enclosures to every matrix within the radii of the `factor`, whose central
    /// entries have these values, and these left and right vectors.
    pub fn widen_to_box(&mut self, factor: &Factor, sides: [&SingularVectors; 2], exec: &Exec) {
        let Some(radii) = factor.entries().radii() else {
            return;
        };
        let unit = radii
            .parts()
            .map(|(part, e)| Mag::new(part.largest_entry(), e).exponent())
            .max()
            .unwrap_or(0);
        let p = radii
            .in_units(&vec![unit; radii.hi().rows()], &[])
            .into_owned()
            .into_magnitudes();
        let norm = (SLACK * norm_bound(&p)).scaled(unit);
        let [u, v] = sides.map(|side| moduli(side.vectors.hi()));
        let (pv, pu) = (
            p.times(&v, exec),
            multiply(p.view().transpose(), u.view(), exec),
        );
        let (of_v, of_u) = (pv.column_norms(), pu.column_norms());
        let [lost_u, lost_v] = sides.map(|side| side.vectors.column_norms_beyond(1));
        let widened = |(k, e): (usize, &Enclosure)| {
            let [du, dv] = [
                sides[0].bounds[k] + lost_u[k],
                sides[1].bounds[k] + lost_v[k],
            ];
            let inner: f64 = u
                .column(k)
                .iter()
                .zip(pv.column(k))
                .map(|(x, y)| x * y)
                .sum();
            let in_scale = |x: f64| (SLACK * Mag::from(x + UNDERFLOW.sqrt())).scaled(unit);
            let first_order = in_scale(inner) + norm * (du + dv + du * dv);
            let residual =
                Mag::euclidean([in_scale(of_v[k]) + norm * dv, in_scale(of_u[k]) + norm * du]);
            let room = self.gap(k) - 2.0 * SLACK * norm;
            let sharp = first_order + 0.5 * residual * residual / room;
            let reach = if room > 0.0 && !exec.is_halted() {
                sharp.min(norm)
            } else {
                norm
            };
            Enclosure::new(e.value().clone(), SLACK * (e.radius() + reach))
        };
        self.enclosures = self.enclosures.iter().enumerate().map(widened).collect();
    }

    /// A lower bound on the distance of value k from zero and from the other values.
    fn gap(&self, k: usize) -> Mag {
        let (all, own) = (&self.enclosures, &self.enclosures[k]);
        let neighbours = [k.checked_sub(1), Some(k + 1)]
            .into_iter()
            .filter_map(|j| all.get(j?));
        let distances = neighbours
            .map(|other| own.value().minus(other.value()).abs() / SLACK - SLACK * other.radius());
        distances.fold(own.value().abs() / SLACK, Mag::min) - SLACK * own.radius()
    }
}

fn moduli(x: &Mat) -> Mat {
    Mat::from_fn(x.rows(), x.cols(), false, |i, j| x.get(i, j).norm().into())
}

/// ‖P‖₂ ≤ min(‖P‖_F, √(‖P‖₁‖P‖∞)), for entries that are not negative and have a largest near one.
fn norm_bound(p: &Mat) -> Mag {
    let (mut rows, mut columns) = (vec![0.0; p.rows()], 0.0f64);
    for j in 0..p.cols() {
        rows.iter_mut()
            .zip(p.column(j))
            .for_each(|(sum, x)| *sum += x);
        columns = columns.max(p.column(j).iter().sum());
    }
    p.norm()
        .min((columns * rows.into_iter().fold(0.0, f64::max)).sqrt())
        .into()
}
