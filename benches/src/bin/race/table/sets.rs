//! The matrices of a row.

use std::path::{Path, PathBuf};

use nj_benches::workloads::{KINDS, LEAST_ORDER};

use crate::outcome::Outcome;
use crate::problem::{FIRST_OF_PENCIL, Problem, SECOND_OF_PENCIL};
use crate::settings::{Settings, kind_named};

const ORDER: usize = 256;
const LARGE_ORDER: usize = 1024;

/// The files of a folder that hold matrices.
const EXTENSIONS: [&str; 2] = ["mtx", "npy"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Set {
    /// The matrices that the command line names.
    Files,
    /// Those that it names with `--large`. They meet one LAPACK, once.
    LargeFiles,
    /// The pencils that it names.
    PencilFiles,
    /// Pencils of two matrices of one kind, at these orders.
    Pencils(&'static str, &'static [usize]),
    /// Every kind at [`ORDER`].
    Workloads,
    /// Every kind at [`LARGE_ORDER`]. To save time, these meet one LAPACK, once.
    LargeWorkloads,
    /// One kind at these orders.
    Kind(&'static str, &'static [usize]),
}

/// A problem that is made only when its turn comes.
pub struct Case {
    /// That of the kind, or of the file.
    pub name: String,
    /// If not, a row of Hermitian matrices need not make it to find out.
    pub may_be_hermitian: bool,
    pub make: Box<dyn Fn() -> Outcome<Problem>>,
}

impl Set {
    pub fn cases(self, settings: &Settings) -> Outcome<Vec<Case>> {
        let generated = |name: &str, order: usize| {
            let (kind, seed) = (kind_named(name)?, settings.seed);
            let order = order.min(settings.largest.unwrap_or(order));
            let make = Box::new(move || Ok(Problem::new(kind.matrix(order, seed), None)));
            let may_be_hermitian =
                Problem::new(kind.matrix(LEAST_ORDER, seed), None).is_hermitian();
            Ok(Case {
                name: name.into(),
                may_be_hermitian,
                make,
            })
        };
        match self {
            Self::Pencils(name, orders) => {
                let (kind, seed) = (kind_named(name)?, settings.seed);
                let pencil = |&order: &usize| {
                    let order = order.min(settings.largest.unwrap_or(order));
                    let make = Box::new(move || {
                        Ok(Problem::new(
                            kind.matrix(order, seed),
                            Some(kind.matrix(order, seed + 1)),
                        ))
                    });
                    Case {
                        name: name.into(),
                        may_be_hermitian: false,
                        make,
                    }
                };
                Ok(orders.iter().map(pencil).collect())
            }
            Self::Files | Self::LargeFiles | Self::PencilFiles => {
                let belongs = |path: &PathBuf| {
                    let name = path.to_string_lossy();
                    !name.ends_with(SECOND_OF_PENCIL)
                        && name.ends_with(FIRST_OF_PENCIL) == (self == Self::PencilFiles)
                };
                let paths = match self {
                    Self::LargeFiles => &settings.large,
                    _ => settings.arguments(),
                };
                let listed = paths.iter().map(|path| files_at(path.as_ref()));
                Ok(listed
                    .collect::<Outcome<Vec<_>>>()?
                    .concat()
                    .into_iter()
                    .filter(belongs)
                    .map(from_file)
                    .collect())
            }
            Self::Workloads => KINDS
                .iter()
                .map(|kind| generated(kind.name, ORDER))
                .collect(),
            Self::LargeWorkloads => KINDS
                .iter()
                .map(|kind| generated(kind.name, LARGE_ORDER))
                .collect(),
            Self::Kind(name, orders) => {
                orders.iter().map(|&order| generated(name, order)).collect()
            }
        }
    }
}

fn files_at(path: &Path) -> Outcome<Vec<PathBuf>> {
    if path.is_file() {
        return Ok(vec![path.into()]);
    }
    let entries = path
        .read_dir()
        .map_err(|error| format!("{}: {error}", path.display()))?;
    let mut files = entries
        .map(|entry| Ok(entry?.path()))
        .collect::<Outcome<Vec<_>>>()?;
    files.retain(|file| {
        file.extension()
            .is_some_and(|found| EXTENSIONS.iter().any(|known| found == *known))
    });
    files.sort();
    Ok(files)
}

fn from_file(path: PathBuf) -> Case {
    Case {
        name: path
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into(),
        may_be_hermitian: true,
        make: Box::new(move || Problem::read(&path)),
    }
}
