//! The command line.

use std::path::PathBuf;

use naive_jacobi::Solver;
use nj_benches::workloads::{KINDS, Kind};
use nj_dense::Tuning;
use nj_dense::simd::{Arch, available_archs};

use crate::outcome::Outcome;

pub const USAGE: &str = "usage: race JOB [OPTION...]
  table [PATH...]    our time over the fastest peer's: median and worst of each row. A path is a
                     matrix file, or a folder whose .mtx and .npy files are taken
  cores [ORDER...]   the share of a solve that a second core does not halve
  speed [ORDER...]   our time and each peer's, on random matrices
  growth [ORDER...]  time, words and peak memory of some kinds (Linux)
  peers              each peer's error and busy cores, on every task (Linux)
  stages [ORDER...]  the time of each of our stages
  options            extended precision, refinement of a guess, and batches
  files FILE...      our time over LAPACK's, with digits, residual and route
  plot OUT.svg       time against error, for us and the peers

  --lapack LIBRARY   a further LAPACK with 32-bit integers to race; may be repeated.
                     The table's large matrices meet only the last one
  --threads N        for every solver, except in the table, whose rows choose [default: 1]
  --avx2             our kernels use AVX2; the peers still choose their own
  --seed N           of the generated matrices, and of --permute [default: 1]
  --kinds NAME,...   table, cores and growth: only these kinds or files
  --limit SECONDS    table and growth: give up one of our solves after this time
  --large PATH       table: a file or folder for the row of large matrices; may be repeated
  --rows NAME,...    table: only these rows
  --each             table: a line for each matrix
  --permute          table: put the unknowns of each matrix in a random order
  --largest ORDER    table: make no matrix of a higher order, for a quick trial";

#[derive(Default)]
pub struct Settings {
    /// The job and its arguments.
    pub words: Vec<String>,
    pub libraries: Vec<PathBuf>,
    pub threads: usize,
    pub tuning: Tuning,
    pub seed: u64,
    pub kinds: Vec<String>,
    pub limit: Option<f64>,
    pub large: Vec<String>,
    pub rows: Vec<String>,
    pub each: bool,
    pub permute: bool,
    pub largest: Option<usize>,
}

impl Settings {
    pub fn parse(mut words: impl Iterator<Item = String>) -> Outcome<Self> {
        let mut settings = Self {
            threads: 1,
            seed: 1,
            ..Self::default()
        };
        while let Some(word) = words.next() {
            let mut value = || words.next().ok_or_else(|| format!("{word} needs a value"));
            match word.as_str() {
                "--lapack" => settings.libraries.push(value()?.into()),
                "--threads" => settings.threads = value()?.parse::<std::num::NonZero<_>>()?.get(),
                "--avx2" => {
                    settings.tuning.arch = available_archs()
                        .into_iter()
                        .find(is_avx2)
                        .ok_or("this processor has no AVX2")?
                }
                "--seed" => settings.seed = value()?.parse()?,
                "--kinds" => settings.kinds.extend(value()?.split(',').map(String::from)),
                "--limit" => settings.limit = Some(value()?.parse()?),
                "--rows" => settings.rows.extend(value()?.split(',').map(String::from)),
                "--large" => settings.large.push(value()?),
                "--each" => settings.each = true,
                "--permute" => settings.permute = true,
                "--largest" => settings.largest = Some(value()?.parse()?),
                option if option.starts_with('-') => return Err(USAGE.into()),
                _ => settings.words.push(word),
            }
        }
        Ok(settings)
    }

    /// The arguments of the job.
    pub fn arguments(&self) -> &[String] {
        self.words.get(1..).unwrap_or_default()
    }

    /// The arguments as orders, or `default` if there are none.
    pub fn orders(&self, default: &[usize]) -> Outcome<Vec<usize>> {
        let given = self.arguments().iter().map(|word| word.parse());
        let given: Vec<usize> = given.collect::<Result<_, _>>()?;
        Ok(if given.is_empty() {
            default.to_vec()
        } else {
            given
        })
    }

    pub fn solver(&self) -> Solver {
        Solver::new().threads(self.threads).tuning(self.tuning)
    }
}

fn is_avx2(arch: &Arch) -> bool {
    match arch {
        #[cfg(target_arch = "x86_64")]
        Arch::V3(_) => true,
        _ => false,
    }
}

/// The kind of this name, or an error that lists them all.
pub fn kind_named(name: &str) -> Outcome<Kind> {
    let all = KINDS.map(|kind| kind.name).join(", ");
    Ok(Kind::named(name).ok_or(format!("there is no kind {name}; choose among {all}"))?)
}
