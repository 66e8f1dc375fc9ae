//! Ready-made exactly known spectra of any order.

use crate::random::Draw;
use crate::{Known, Planted, c64};

/// The most bits spent on a spectrum's difficulty: 2⁻³⁰ is well beyond single precision.
const MOST_DIFFICULTY: u32 = 30;

/// The largest multiplicity, Jordan block or cluster.
const LARGEST_GROUP: usize = 4;

/// A kind of spectrum. The powers 2³⁰ below shrink at large orders, as far as exactness demands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spectrum {
    /// Distinct, non-zero Gaussian integers.
    Simple,
    /// Multiplicities up to 4, with a full set of eigenvectors.
    Repeated,
    /// Jordan blocks of sizes up to 4.
    Defective,
    /// Groups of up to 4 simple eigenvalues, 2⁻³⁰ apart.
    Clustered,
    /// Moduli that fall geometrically by a factor of about 2³⁰.
    Graded,
    /// As `Simple`, with condition numbers of about 2³⁰.
    IllConditioned,
}

impl Spectrum {
    /// Every kind.
    pub const ALL: &[Self] = &[
        Self::Simple,
        Self::Repeated,
        Self::Defective,
        Self::Clustered,
        Self::Graded,
        Self::IllConditioned,
    ];

    /// The spectrum of order `n` that spends `bits` on its difficulty.
    fn plant(self, n: usize, real: bool, bits: u32, seed: u64) -> Planted {
        let mut draw = Draw::new(!seed);
        let mut planted = Planted::new(seed);
        let tiny = |bits: usize| 1.0 / (1u64 << bits) as f64;
        let mut filled = 0;
        for slot in draw.permutation(n) {
            let room = n - filled;
            if room == 0 {
                break;
            }
            // Distinct odd real parts keep the groups apart, also after scaling by powers of two.
            let re = 2.0 * (slot as f64 - (n / 2) as f64) + 1.0;
            let stays_real = real && (room == 1 || draw.below(2) == 0);
            let im = if stays_real {
                0.0
            } else {
                2.0 * (draw.below(n) as f64 - (n / 2) as f64) + 1.0
            };
            let width = if real && !stays_real { 2 } else { 1 };
            let value = c64::new(re, im);
            let size = match self {
                Self::Simple | Self::Graded | Self::IllConditioned => 1,
                _ => (2 + draw.below(LARGEST_GROUP - 1)).min(room / width),
            };
            planted = match self {
                Self::Simple | Self::Repeated => planted.values(vec![value; size]),
                Self::IllConditioned => planted.values([value]).condition(bits),
                Self::Defective => planted.jordan_block(value, size),
                Self::Clustered => {
                    planted.values((0..size).map(|k| value + k as f64 * tiny(bits as usize)))
                }
                Self::Graded => {
                    planted.values([value * tiny(filled * bits as usize / (n - 1).max(1))])
                }
            };
            filled += width * size;
        }
        planted
    }

    fn hardest<T, E>(
        self,
        n: usize,
        real: bool,
        seed: u64,
        build: fn(&Planted) -> Result<T, E>,
    ) -> T {
        (0..=MOST_DIFFICULTY)
            .rev()
            .step_by(3)
            .find_map(|bits| build(&self.plant(n, real, bits, seed)).ok())
            .expect("integer spectra take about 2 log₂ n + 7 bits, which fits at any order that fits in memory")
    }
}

/// A dense complex matrix of order `n` with an exactly known spectrum of the given kind.
///
/// ```
/// let known = nj_gallery::known_complex(nj_gallery::Spectrum::Simple, 9, 1);
/// assert_eq!(known.matrix().diag().sum(), known.values().sum());
/// ```
pub fn known_complex(spectrum: Spectrum, n: usize, seed: u64) -> Known<c64> {
    spectrum.hardest(n, false, seed, Planted::complex)
}

/// A dense real matrix of order `n` with exactly known real eigenvalues and conjugate pairs.
///
/// ```
/// let known = nj_gallery::known_real(nj_gallery::Spectrum::Clustered, 9, 1);
/// assert_eq!(known.values().sum().im, 0.0);
/// ```
pub fn known_real(spectrum: Spectrum, n: usize, seed: u64) -> Known<f64> {
    spectrum.hardest(n, true, seed, Planted::real)
}
