//! Output files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::destination::{self, Destination, Stream, cannot_write};
use crate::failure::{Failure, is_standard_input};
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

/// Prints the result, and only then puts the files in place, when nothing else can fail.
pub fn deliver(
    mut staged: Vec<StagedFile>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Failure> {
    print(write)?;
    // Writing to a stream can still fail, so streams come before any file is replaced.
    staged.sort_by_key(|file| matches!(file.content, Content::Temporary(..)));
    staged.into_iter().try_for_each(StagedFile::commit)
}

pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        // A reader such as `head` has all it wants.
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::of_file(Path::new("standard output"), cause))
        }
        _ => Ok(()),
    }
}

/// Finds before a long run what would spoil its end. `guess` is the file of `--refine`, with the
/// output that may replace it.
pub fn check_paths(
    inputs: &[&Path],
    outputs: &[&Path],
    guess: Option<(&Path, Option<&Path>)>,
) -> Result<(), Failure> {
    let all = inputs.iter().copied().chain(guess.map(|guess| guess.0));
    if all.filter(|path| is_standard_input(path)).count() > 1 {
        return Err(Failure::usage(
            "no two of the matrix, B, the radii and --refine can both come from standard input",
        ));
    }
    destination::check(inputs, outputs, guess)?;
    outputs.iter().try_for_each(|path| check_writable(path))
}

fn check_writable(path: &Path) -> Result<(), Failure> {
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
