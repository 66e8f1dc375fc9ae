//! The thresholds between algorithms, and a record of which ones ran.

use crate::float::pow2;
use pulp::Arch;

/// Where one algorithm gives way to another. No promise depends on these numbers, so tests lower
/// them to take small matrices through the code that large ones reach.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// The instruction set of the O(n³) kernels.
    pub arch: Arch,
    /// Up to this order, packing would cost most of a product.
    pub direct_product_order: usize,
    /// Multiply-adds that repay a helper thread.
    pub thread_work: usize,
    /// Multiply-adds in one piece of a product: a fifth of a second, and the full rate.
    pub piece_work: usize,
    /// Multiply-adds between two calls of the watcher: some hundredths of a second.
    pub watch_period: u64,
    /// Columns that are sliced, or corrected, at a time. More would only take more memory.
    pub panel_columns: usize,
    /// From this order on, removing zeros exactly is cheaper than refining them.
    pub deflation_order: usize,
    /// From this order on, slices multiply a dense block faster than its single entries do.
    pub sliced_order: usize,
    /// Up to this many columns are eliminated one at a time.
    pub elimination_leaf: usize,
    /// Reflections in a panel: 16 or 32, which are multiples of every SIMD width.
    pub reflection_panel: usize,
    /// From this order on, it pays to look for a permutation to Hessenberg form.
    pub reordering_order: usize,
    /// Beyond this order a Hermitian matrix leaves the cache, and is updated once for each panel.
    pub deferred_update_order: usize,
    /// Up to this order, QL is faster than dividing a tridiagonal matrix.
    pub tridiagonal_leaf: usize,
    /// From this order on, deflation windows and chains of bulges repay their overhead.
    pub multishift_order: usize,
    /// Components that back-substitution finds between two matrix products.
    pub substitution_block: usize,
    /// Below this order a Schur form costs no more than a start by determinants.
    pub determinant_order: usize,
    /// From this order on, the rough eigenvalues of a dense matrix come from single precision.
    pub single_start_order: usize,
    /// From this order on, a start in many words is cheaper than passes that each add one.
    pub recurrence_order: usize,
    /// Beyond this condition number an eigenvalue needs several such passes.
    pub recurrence_condition: f64,
    /// From this order on, products in single precision repay the conversions.
    pub single_product_order: usize,
    /// From this many slices on, a real product costs less by residues.
    pub residue_depth: usize,
    /// The noise beneath a few large eigenvalues is solved apart if it has so many values, and so
    /// many for each of those.
    pub noise_order: usize,
    /// See [`noise_order`](Self::noise_order).
    pub noise_ratio: usize,
    /// Up to this order a matrix is solved in a SIMD lane, if it can be. The most is 16.
    pub lane_order: usize,
    /// From this order on, a few pairs of a Hermitian matrix are found without the others.
    pub subset_order: usize,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            arch: Arch::new(),
            direct_product_order: 16,
            thread_work: 1 << 20,
            piece_work: u32::MAX as usize,
            watch_period: 1 << 29,
            panel_columns: 256,
            elimination_leaf: 32,
            deflation_order: 24,
            sliced_order: 48,
            reflection_panel: 32,
            reordering_order: 24,
            deferred_update_order: 400,
            tridiagonal_leaf: 20,
            multishift_order: 80,
            substitution_block: 24,
            determinant_order: 10,
            single_start_order: 40,
            recurrence_order: 48,
            recurrence_condition: pow2(26),
            single_product_order: 96,
            lane_order: 16,
            residue_depth: 6,
            noise_order: 40,
            noise_ratio: 3,
            subset_order: 48,
        }
    }
}

impl Tuning {
    /// The numbers of a pass over memory that repay a helper. Each costs some sixteen multiply-adds.
    pub fn pass_numbers(&self) -> usize {
        (self.thread_work / 16).max(1)
    }

    /// Thresholds at which matrices of order 20 reach every blocked kernel.
    pub fn lowered() -> Self {
        Self {
            direct_product_order: 2,
            thread_work: 1 << 11,
            piece_work: 1 << 13,
            watch_period: 1 << 14,
            panel_columns: 5,
            deflation_order: 2,
            sliced_order: 6,
            elimination_leaf: 4,
            reflection_panel: 16,
            reordering_order: 3,
            deferred_update_order: 4,
            tridiagonal_leaf: 3,
            multishift_order: 16,
            substitution_block: 3,
            determinant_order: 3,
            single_start_order: 3,
            recurrence_order: 3,
            recurrence_condition: 1.0,
            single_product_order: 2,
            residue_depth: 0,
            noise_order: 2,
            noise_ratio: 0,
            lane_order: 0,
            subset_order: 4,
            ..Self::default()
        }
    }
}

macro_rules! paths {
    ($($(#[$doc:meta])* $name:ident),+ $(,)?) => {
        /// A route or a kernel that only some matrices reach.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Path {
            $($(#[$doc])* $name),+
        }

        impl Path {
            /// Every one.
            pub const ALL: &[Self] = &[$(Self::$name),+];
        }
    };
}

paths! {
    /// The product on packed panels.
    BlockedProduct,
    /// A product that several threads share.
    SharedColumns,
    /// A product with a sparse matrix in several words.
    SparseProduct,
    /// Elimination modulo a prime by matrix products.
    BlockedEchelon,
    /// Zeros removed by exact shears.
    Deflation,
    /// Zeros proven by the pattern.
    ZerosByPattern,
    /// Zeros proven by exact null vectors.
    ZerosByNullVectors,
    /// Zeros proven by enough primes.
    ZerosByPrimes,
    /// A cluster that starts as a block.
    ClusterBlock,
    /// A multiple eigenvalue that had been split became a block again.
    GatheredBlock,
    /// The start for a Hermitian matrix.
    HermitianStart,
    /// A start in two words, beneath the rounding noise of a Hermitian matrix.
    NoiseStart,
    /// A correction of vectors with a dense block in slices.
    SlicedCorrection,
    /// Vectors from a pivoted factorisation.
    NullSpace,
    /// Vectors by inverse iteration.
    InverseIteration,
    /// A product in single precision.
    SingleProduct,
    /// A product of slices, in more than one panel.
    SlicedPanels,
    /// A product by residues.
    ResidueProduct,
    /// A product of digits, beyond the range of doubles.
    DigitProduct,
    /// Elimination by matrix products.
    BlockedElimination,
    /// The reduction to Hessenberg form, in more than one panel.
    BlockedHessenberg,
    /// A permutation to Hessenberg form.
    HessenbergOrder,
    /// The reduction to tridiagonal form, with updates by matrix products.
    BlockedTridiagonal,
    /// Divide and conquer on a tridiagonal matrix.
    DivideAndConquer,
    /// Aggressive early deflation.
    EarlyDeflation,
    /// A chain of bulges.
    BulgeChain,
    /// Back-substitution by matrix products.
    BlockedSubstitution,
    /// A basis by determinants, from a matrix rounded to single precision.
    SingleDeterminants,
    /// A basis by determinants, all in double precision.
    DoubleDeterminants,
    /// Inverse iteration for vectors that Hyman's method left poor.
    RepairedVectors,
    /// A basis in many words, by Hyman's recurrence on a banded matrix.
    RecurrenceStart,
    /// A small matrix in a SIMD lane.
    Lanes,
    /// A few pairs of a Hermitian matrix, without the others.
    FewPairs,
}

/// A set of [`Path`]s.
#[derive(Clone, Copy, Debug, Default)]
pub struct Paths(u64);

impl From<Path> for Paths {
    fn from(path: Path) -> Self {
        Self::default().with(path)
    }
}

impl Paths {
    pub(super) fn with(self, path: Path) -> Self {
        Self(self.0 | 1 << path as u32)
    }

    /// Those in either set.
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// Whether `path` is one.
    pub fn contains(self, path: Path) -> bool {
        self.0 >> path as u32 & 1 == 1
    }
}
