//! Output files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::failure::{Failure, is_standard_input};
use crate::memory;

/// Complete content that has not yet taken the place of its destination.
pub struct StagedFile {
    destination: PathBuf,
    content: Content,
}

enum Content {
    /// Beside the destination, so that a rename replaces it in one step.
    Temporary(NamedTempFile),
    /// For a device or pipe, which must be written to and not replaced.
    Bytes(Vec<u8>),
}

impl StagedFile {
    pub fn write(
        path: &Path,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Self, Failure> {
        let stage = || {
            if is_stream(path) {
                let mut bytes = Vec::new();
                fill(&mut bytes)?;
                return Ok(Self {
                    destination: path.into(),
                    content: Content::Bytes(bytes),
                });
            }
            let destination = resolve(path)?;
            let temporary = temporary_beside(&destination)?;
            let mut out = BufWriter::new(temporary.as_file());
            fill(&mut out)?;
            out.into_inner()?.sync_all()?;
            Ok(Self {
                destination,
                content: Content::Temporary(temporary),
            })
        };
        stage().map_err(|cause| cannot_write(path, cause))
    }

    pub fn commit(self) -> Result<(), Failure> {
        match self.content {
            Content::Temporary(file) => file
                .persist(&self.destination)
                .map(drop)
                .map_err(Into::into),
            Content::Bytes(bytes) => fs::write(&self.destination, bytes),
        }
        .map_err(|cause| cannot_write(&self.destination, cause))
    }
}

/// Checks that each output can be written, and would overwrite neither the input nor another.
pub fn check_destinations<'a>(
    inputs: impl Iterator<Item = &'a PathBuf>,
    outputs: impl Iterator<Item = &'a PathBuf>,
) -> Result<(), Failure> {
    let files = inputs.filter(|input| !is_standard_input(input));
    let mut taken: Vec<PathBuf> = files
        .filter_map(|input| fs::canonicalize(input).ok())
        .collect();
    for path in outputs.filter(|path| !is_stream(path)) {
        let destination = resolve(path).map_err(|cause| cannot_write(path, cause))?;
        if taken.contains(&destination) {
            let name = path.display();
            return Err(Failure::usage(format!(
                "{name} is named twice; each output needs a file of its own"
            )));
        }
        temporary_beside(&destination).map_err(|cause| cannot_write(path, cause))?;
        taken.push(destination);
    }
    Ok(())
}

fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

/// The absolute path with links followed, so that a link is written through and not replaced.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    fs::canonicalize(path).or_else(|missing| {
        let absolute = std::path::absolute(path)?;
        match (absolute.parent(), absolute.file_name()) {
            (Some(folder), Some(name)) => Ok(fs::canonicalize(folder)?.join(name)),
            _ => Err(missing),
        }
    })
}

/// An empty file with the permissions of the destination, or else those of any new file.
fn temporary_beside(destination: &Path) -> io::Result<NamedTempFile> {
    let existing = fs::metadata(destination).ok();
    if existing.is_some() {
        // A rename would succeed where the user may not write, so ask the system first.
        File::options().append(true).open(destination)?;
    }
    let folder = destination.parent().ok_or(ErrorKind::IsADirectory)?;
    let temporary = tempfile::Builder::new()
        .prefix(".nj-")
        .make_in(folder, memory::create_scratch_file)?;
    if let Some(metadata) = existing {
        temporary
            .as_file()
            .set_permissions(metadata.permissions())?;
    }
    Ok(temporary)
}

fn cannot_write(path: &Path, cause: io::Error) -> Failure {
    Failure::of_file(path, format!("cannot write: {cause}"))
}
