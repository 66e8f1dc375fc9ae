//! Output files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::destination::{Destination, Stream, cannot_write};
use crate::failure::Failure;
use crate::scratch;

/// Complete content that has not yet taken the place of its destination.
pub struct StagedFile {
    name: PathBuf,
    content: Content,
}

enum Content {
    /// Beside the destination, so that a rename replaces it in one step.
    Temporary(NamedTempFile, PathBuf),
    Bytes(Vec<u8>, Stream),
}

impl StagedFile {
    pub fn write(
        path: &Path,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Self, Failure> {
        let stage = || match Destination::of(path)? {
            Destination::Stream(stream) => {
                let mut bytes = Vec::new();
                fill(&mut bytes)?;
                Ok(Content::Bytes(bytes, stream))
            }
            Destination::File(destination) => {
                let temporary = temporary_beside(&destination)?;
                let mut out = BufWriter::new(temporary.as_file());
                fill(&mut out)?;
                out.into_inner()?.sync_all()?;
                Ok(Content::Temporary(temporary, destination))
            }
        };
        Ok(Self {
            name: path.into(),
            content: stage().map_err(|cause| cannot_write(path, cause))?,
        })
    }

    fn commit(self) -> Result<(), Failure> {
        match self.content {
            Content::Temporary(file, destination) => {
                file.persist(destination).map(drop).map_err(Into::into)
            }
            Content::Bytes(bytes, stream) => {
                stream.open().and_then(|mut out| out.write_all(&bytes))
            }
        }
        .map_err(|cause| cannot_write(&self.name, cause))
    }
}

/// Writes the streams first: they can still fail, and no file has been replaced until then.
pub fn commit(mut staged: Vec<StagedFile>) -> Result<(), Failure> {
    staged.sort_by_key(|file| matches!(file.content, Content::Temporary(..)));
    staged.into_iter().try_for_each(StagedFile::commit)
}

/// Finds before a long run whether this output could not be written.
pub fn check_writable(path: &Path) -> Result<(), Failure> {
    let check = || match Destination::of(path)? {
        Destination::File(destination) => temporary_beside(&destination).map(drop),
        Destination::Stream(_) => Ok(()),
    };
    check().map_err(|cause| cannot_write(path, cause))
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
        .make_in(folder, scratch::create)?;
    if let Some(metadata) = existing {
        temporary
            .as_file()
            .set_permissions(metadata.permissions())?;
    }
    Ok(temporary)
}
