//! Zip archives: NumPy's and SciPy's `.npz`, workbooks, and zipped files of any other format.

use std::borrow::Cow;
use std::io::Cursor;

use zip::ZipArchive;

use super::packing::Unpacker;
use crate::{Options, ReadError, selection};

pub struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    unpacker: Unpacker,
}

/// The first record is that of a member or, in an empty archive, the last.
pub fn is_zip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06")
}

impl<'a> Archive<'a> {
    pub fn open(bytes: &'a [u8], max_order: usize) -> Result<Self, ReadError> {
        let unpacker = Unpacker::new("the zip archive", max_order);
        let zip = ZipArchive::new(Cursor::new(bytes)).map_err(|cause| unpacker.damaged(cause))?;
        Ok(Self { zip, unpacker })
    }

    pub fn has(&self, name: &str) -> bool {
        self.zip.index_for_name(name).is_some()
    }

    pub fn member(&mut self, name: &str) -> Result<Vec<u8>, ReadError> {
        let missing = || format!("it has no member {name}");
        let place = self.zip.index_for_name(name);
        let place = place.ok_or_else(|| self.unpacker.damaged(missing()))?;
        let size = self.measure(place)?;
        let member = self.zip.by_index(place).map_err(unsupported)?;
        self.unpacker.unpack(member, size)
    }

    /// Checks that all members together are within the limit, for a library that has none.
    pub fn check_size(&mut self) -> Result<(), ReadError> {
        (0..self.zip.len()).try_for_each(|place| self.measure(place).map(drop))
    }

    fn measure(&mut self, place: usize) -> Result<usize, ReadError> {
        let member = self.zip.by_index(place).map_err(unsupported)?;
        self.unpacker.measure(member)
    }

    /// The member to read, and what is left to select inside it.
    pub fn choose(&self, options: &Options) -> Result<(String, Option<String>), ReadError> {
        // macOS adds a folder of its own to what it packs.
        let is_file = |name: &Cow<str>| !name.ends_with('/') && !name.starts_with("__MACOSX/");
        let members: Vec<(String, String)> = (self.zip.file_names().flatten().filter(is_file))
            .map(|name| {
                (
                    name.strip_suffix(".npy").unwrap_or(&name).into(),
                    name.to_string(),
                )
            })
            .collect();
        match &members[..] {
            [(shown, name)] if shown == name && options.select.as_ref() != Some(name) => {
                Ok((name.clone(), options.select.clone()))
            }
            _ => Ok((selection::choose(members, "array", options)?, None)),
        }
    }
}

fn unsupported(cause: zip::result::ZipError) -> ReadError {
    ReadError::damaged(
        "the zip archive is encrypted, or packed in a rare way, or",
        cause,
    )
}
