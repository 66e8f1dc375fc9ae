//! Where each output would land, and the check that none of them lands on data that matters.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use crate::failure::{Failure, is_standard_input};

/// The most links that Linux follows in one path.
const MOST_LINKS: usize = 40;
const STANDARD_INPUT: i32 = 0;
const STANDARD_OUTPUT: i32 = 1;
const STANDARD_ERROR: i32 = 2;

pub enum Destination {
    /// A file that is replaced or made, by its absolute path with all links followed.
    File(PathBuf),
    /// A device, a pipe, or a file that is already open, as `/dev/stdout` is. It is added to.
    Stream(Stream),
}

pub enum Stream {
    Descriptor(File),
    Path(PathBuf),
}

/// What is the same for all names of one file.
#[derive(PartialEq)]
enum Identity {
    #[cfg(unix)]
    Inode(u64, u64),
    Path(PathBuf),
}

impl Destination {
    pub fn of(path: &Path) -> io::Result<Self> {
        let mut path = std::path::absolute(path)?;
        // Links are followed one by one, since their target may be missing or a descriptor.
        for _ in 0..MOST_LINKS {
            let (folder, name) =
                (path.parent().zip(path.file_name())).ok_or(ErrorKind::IsADirectory)?;
            if path.as_os_str().as_encoded_bytes().ends_with(b"/") {
                return Err(ErrorKind::IsADirectory.into());
            }
            let folder = fs::canonicalize(folder)?;
            path = folder.join(name);
            if let Some(stream) = open_file_in(&folder, &path)? {
                return Ok(Self::Stream(stream));
            }
            match fs::read_link(&path) {
                Ok(target) => path = folder.join(target),
                Err(_) if is_device_or_pipe(&path) => return Ok(Self::Stream(Stream::Path(path))),
                Err(_) => return Ok(Self::File(path)),
            }
        }
        Err(io::Error::other("too many levels of symbolic links"))
    }
}

impl Stream {
    pub fn open(self) -> io::Result<File> {
        match self {
            Self::Descriptor(file) => Ok(file),
            Self::Path(path) => File::options().append(true).open(path),
        }
    }
}

/// Refuses outputs that would land on an input, on each other, or on what is printed.
///
/// `replaceable` pairs an input with the one output that may take its place.
pub fn check(
    inputs: &[&Path],
    outputs: &[&Path],
    replaceable: Option<(&Path, Option<&Path>)>,
) -> Result<(), Failure> {
    let guess = replaceable.and_then(|(input, _)| stored_data(input));
    let inputs: Vec<Identity> = inputs.iter().filter_map(|path| stored_data(path)).collect();
    let printed = [STANDARD_OUTPUT, STANDARD_ERROR].map(stored_data_behind);
    if let Some(printed) = &printed[0]
        && (inputs.contains(printed) || guess.as_ref() == Some(printed))
    {
        return Err(Failure::usage(
            "standard output goes to a file that is also an input",
        ));
    }
    let mut taken = Vec::new();
    for &path in outputs {
        let destination = Destination::of(path).map_err(|cause| cannot_write(path, cause))?;
        let own = Identity::of_output(path, &destination);
        let is_own = |other: &Option<Identity>| other.as_ref() == Some(&own);
        let is_replaced = matches!(destination, Destination::File(_));
        let may_replace_guess = is_replaced && replaceable.is_some_and(|r| r.1 == Some(path));
        let rival = if inputs.contains(&own) || (is_own(&guess) && !may_replace_guess) {
            "an input"
        } else if is_replaced && printed.iter().any(is_own) {
            "standard output or standard error"
        } else if taken.contains(&own) && !is_own(&Identity::of(Path::new("/dev/null"))) {
            "another output"
        } else {
            taken.push(own);
            continue;
        };
        return Err(Failure::usage(format!(
            "{} is named twice: it is also {rival}; each output needs a file of its own",
            path.display()
        )));
    }
    Ok(())
}

pub fn cannot_write(path: &Path, cause: io::Error) -> Failure {
    Failure::of_file(path, format!("cannot write: {cause}"))
}

impl Identity {
    fn of_output(path: &Path, destination: &Destination) -> Self {
        Self::of(path).unwrap_or_else(|| match destination {
            Destination::File(resolved) => Self::Path(resolved.clone()),
            Destination::Stream(_) => Self::Path(path.into()),
        })
    }

    #[cfg(unix)]
    fn of(path: &Path) -> Option<Self> {
        fs::metadata(path).ok().as_ref().map(Self::of_metadata)
    }

    #[cfg(not(unix))]
    fn of(path: &Path) -> Option<Self> {
        fs::canonicalize(path).ok().map(Self::Path)
    }

    #[cfg(unix)]
    fn of_metadata(metadata: &Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        Self::Inode(metadata.dev(), metadata.ino())
    }
}

/// The file that an input is read from. A terminal or a pipe keeps nothing that could be lost.
fn stored_data(input: &Path) -> Option<Identity> {
    if is_standard_input(input) {
        return stored_data_behind(STANDARD_INPUT);
    }
    Identity::of(input).filter(|_| !is_device_or_pipe(input))
}

fn is_device_or_pipe(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found: Metadata| !found.is_file() && !found.is_dir())
}

#[cfg(unix)]
fn stored_data_behind(descriptor: i32) -> Option<Identity> {
    let metadata = duplicate(descriptor).ok()?.metadata().ok()?;
    metadata.is_file().then(|| Identity::of_metadata(&metadata))
}

#[cfg(not(unix))]
fn stored_data_behind(_: i32) -> Option<Identity> {
    None
}

/// The open file that a path such as `/dev/fd/1` stands for. One of our own is written through its
/// descriptor, which keeps the place where the shell has put it.
#[cfg(unix)]
fn open_file_in(folder: &Path, path: &Path) -> io::Result<Option<Stream>> {
    use std::os::fd::AsRawFd;

    let is_own = folder == Path::new("/dev/fd")
        || fs::canonicalize("/proc/self").is_ok_and(|own| folder.starts_with(own));
    if !folder.ends_with("fd") || !(is_own || folder.starts_with("/proc")) {
        return Ok(None);
    }
    let number = path.file_name().and_then(|n| n.to_str()?.parse().ok());
    let Some(descriptor) = number.filter(|_| is_own) else {
        return Ok(Some(Stream::Path(path.into())));
    };
    let file = duplicate(descriptor)?;
    // SAFETY: the call only reads the flags of a file that is open.
    if unsafe { libc::fcntl(file.as_raw_fd(), libc::F_GETFL) } & libc::O_ACCMODE == libc::O_RDONLY {
        return Err(io::Error::other("it is open only for reading"));
    }
    Ok(Some(Stream::Descriptor(file)))
}

#[cfg(not(unix))]
fn open_file_in(_: &Path, _: &Path) -> io::Result<Option<Stream>> {
    Ok(None)
}

#[cfg(unix)]
fn duplicate(descriptor: i32) -> io::Result<File> {
    use std::os::fd::FromRawFd;

    // SAFETY: the call fails for a descriptor that is not open, and otherwise makes a new one,
    // which nothing else owns.
    unsafe {
        match libc::dup(descriptor) {
            -1 => Err(io::Error::last_os_error()),
            copy => Ok(File::from_raw_fd(copy)),
        }
    }
}
