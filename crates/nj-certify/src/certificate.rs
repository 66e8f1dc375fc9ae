//! All that is proven about one basis.

use crate::SLACK;
use crate::basis::Basis;
use crate::discs::{self, Disc};
use crate::enclosure::Enclosure;
use crate::problem::Precision;
use crate::resolvent::Resolvent;
use crate::similarity::{Coupling, Defect, Envelope, Residuals};
use nj_dense::{Columns, Exec, Halt, Mag};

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
    pub(crate) theta: Mag,
    pub(crate) blocks: Vec<Resolvent>,
}

impl Certificate {
    /// Encloses the eigenvalues; `None` if W is too poor, or something is not finite.
    ///
    /// The `measured` columns of WR are computed to that precision. That
    /// narrows their envelope, and they are what a Jacobi step needs.
    ///
    /// # Panics
    /// If `defect` or `residuals` belong to another basis.
    pub fn new(
        basis: &Basis,
        defect: &Defect,
        residuals: &Residuals,
        measured: (&Columns, Precision),
        exec: &Exec,
    ) -> Result<Option<(Self, Option<Coupling>)>, Halt> {
        assert!(defect.is_of(basis) && residuals.is_of(basis));
        if defect.theta() > LARGEST_THETA {
            return Ok(None);
        }
        let (envelope, coupling) = Envelope::new(basis, defect, residuals, measured, exec);
        exec.check()?;
        let is_finite = |k: usize| envelope.radii[k].is_finite() && envelope.centres[k].is_finite();
        if !(0..basis.order()).all(is_finite) {
            return Ok(None);
        }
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

    /// θ, the defect of its inverse.
    pub fn theta(&self) -> Mag {
        self.theta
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

    /// Whether a disc is its own mirror image in a real problem. If it holds one value, that is real.
    pub fn is_mirrored(&self, disc: &Disc) -> bool {
        self.basis.is_real() && disc.centre.is_real()
    }

    /// Whether this column has a disc to itself, whose eigenvalue is the one in `known`.
    pub fn isolates(&self, column: usize, known: &Enclosure) -> bool {
        let disc = self.disc_of(column);
        disc.members.len() == 1
            && !disc.has_blocks()
            && SLACK * (disc.centre.minus(known.value()).abs() + known.radius()) <= disc.circle
    }
}
