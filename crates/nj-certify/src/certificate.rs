//! All that is proven about one basis.

use crate::discs::{self, Disc};
use crate::resolvent::Resolvent;
use crate::{Basis, Defect, Enclosure, Envelope, Residuals, SLACK};
use nj_dense::float::modulus;
use nj_dense::{Exec, Halt, Mat, euclidean};

/// Beyond this θ nothing is claimed.
const LARGEST_THETA: f64 = 0.25;

/// The discs that hold the eigenvalues, and what they rest on.
#[derive(Clone)]
pub struct Certificate {
    basis: Basis,
    residuals: Residuals,
    envelope: Envelope,
    discs: Vec<Disc>,
    /// The disc of each column.
    places: Vec<usize>,
    pub(crate) theta: f64,
    pub(crate) blocks: Vec<Resolvent>,
}

/// Some columns of E as computed, in complex form.
pub struct Coupling {
    /// Which, ascending.
    pub columns: Vec<usize>,
    /// Their entries.
    pub entries: Mat,
}

impl Coupling {
    /// The Frobenius norm of the Eⱼₖωₖ/ωⱼ among these members, if all were computed.
    pub(crate) fn norm_within(&self, members: &[usize], omega: &[f64]) -> Option<f64> {
        let column = |&k: &usize| {
            let c = self.columns.binary_search(&k).ok()?;
            Some(
                omega[k]
                    * euclidean(
                        members
                            .iter()
                            .map(|&j| self.entries.get(j, c).l1_norm() / omega[j]),
                    ),
            )
        };
        let norms: Vec<f64> = members.iter().map(column).collect::<Option<_>>()?;
        Some(euclidean(norms.into_iter()))
    }
}

impl Certificate {
    /// Encloses the eigenvalues; `None` if W is too poor, or something is not finite.
    ///
    /// The `measured` columns of WR, ascending and with their partners, are computed to so many
    /// `bits`. That narrows their envelope, and they are what a Jacobi step needs.
    ///
    /// # Panics
    /// If `defect` or `residuals` belong to another basis.
    pub fn new(
        basis: &Basis,
        defect: &Defect,
        residuals: &Residuals,
        (measured, bits): (&[usize], f64),
        exec: &Exec,
    ) -> Result<Option<(Self, Option<Coupling>)>, Halt> {
        assert!(defect.is_of(basis) && residuals.is_of(basis));
        if defect.theta() > LARGEST_THETA {
            return Ok(None);
        }
        let (envelope, entries) = Envelope::new(basis, defect, residuals, (measured, bits), exec);
        exec.check()?;
        let is_finite =
            |k: usize| envelope.radii[k].is_finite() && envelope.centres[k].hi().is_finite();
        if !(0..basis.order()).all(is_finite) {
            return Ok(None);
        }
        let coupling = entries.map(|entries| Coupling {
            columns: measured.to_vec(),
            entries,
        });
        let blocks = Resolvent::of_blocks(basis, &envelope, exec);
        let discs = discs::separate(basis, &envelope, &blocks, coupling.as_ref(), exec);
        let mut places = vec![0; basis.order()];
        for (place, disc) in discs.iter().enumerate() {
            disc.members.iter().for_each(|&k| places[k] = place);
        }
        let certificate = Self {
            basis: basis.clone(),
            residuals: residuals.clone(),
            envelope,
            discs,
            places,
            theta: defect.theta(),
            blocks,
        };
        exec.check().map(|()| Some((certificate, coupling)))
    }

    /// Takes over the radius of each eigenvalue that `other` encloses better. Both must be about
    /// one problem.
    pub fn narrow_by(&mut self, other: &Self) {
        for k in 0..self.basis.order() {
            let known = other.disc_of(k);
            if known.radius < self.disc_of(k).radius && self.isolates(k, &known.enclosure()) {
                let disc = &mut self.discs[self.places[k]];
                let radius = known.enclosure().moved_to(disc.centre.clone()).radius();
                disc.radius = disc.radius.min(radius);
                disc.mean_error = disc.radius;
            }
        }
    }

    /// The basis that it is about.
    pub fn basis(&self) -> &Basis {
        &self.basis
    }

    /// Its residuals.
    pub fn residuals(&self) -> &Residuals {
        &self.residuals
    }

    /// The centres and first-order radii.
    pub fn envelope(&self) -> &Envelope {
        &self.envelope
    }

    /// The discs, in the order of their first members.
    pub fn discs(&self) -> &[Disc] {
        &self.discs
    }

    /// The place among [`discs`](Self::discs) of the one that holds this column.
    pub fn place_of(&self, column: usize) -> usize {
        self.places[column]
    }

    /// The disc that holds this column.
    pub fn disc_of(&self, column: usize) -> &Disc {
        &self.discs[self.places[column]]
    }

    /// Whether this column has a disc to itself, whose eigenvalue is the one in `known`.
    pub fn isolates(&self, column: usize, known: &Enclosure) -> bool {
        let disc = self.disc_of(column);
        disc.members.len() == 1
            && !disc.has_blocks()
            && SLACK * (modulus(disc.centre.minus(known.value())) + known.radius()) <= disc.reach
    }
}
