//! Zip archives: NumPy's and SciPy's `.npz`, workbooks, and zipped files of any other format.

use std::borrow::Cow;
use std::io::Cursor;

use zip::{ZipArchive, ZipWriter};

use super::packing::{self, Unpacker};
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

    /// The first bytes of a member, for a look at its header.
    pub fn head(&mut self, name: &str) -> Result<Vec<u8>, ReadError> {
        let place = self.place(name)?;
        Ok(packing::head(
            self.zip.by_index(place).map_err(unsupported)?,
        ))
    }

    pub fn member(&mut self, name: &str) -> Result<Vec<u8>, ReadError> {
        let place = self.place(name)?;
        let size = self.measure(place)?;
        let member = self.zip.by_index(place).map_err(unsupported)?;
        self.unpacker.unpack(member, size)
    }

    /// Checks that all members together are within the limit, for a library that has none.
    pub fn check_size(&mut self) -> Result<(), ReadError> {
        (0..self.zip.len()).try_for_each(|place| self.measure(place).map(drop))
    }

    /// A zip file describes each member twice, and some writers give the two headers different times.
    /// If so, this is a copy with one description, for a library that insists on it.
    pub fn with_consistent_headers(&mut self) -> Result<Option<Vec<u8>>, ReadError> {
        if self.zip.validate_header_consistency().is_ok() {
            return Ok(None);
        }
        let mut copy = ZipWriter::new(Cursor::new(Vec::new()));
        for place in 0..self.zip.len() {
            let member = self.zip.by_index_raw(place).map_err(unsupported)?;
            copy.raw_copy_file(member).map_err(unsupported)?;
        }
        Ok(Some(copy.finish().map_err(unsupported)?.into_inner()))
    }

    fn place(&self, name: &str) -> Result<usize, ReadError> {
        let missing = || self.unpacker.damaged(format!("it has no member {name}"));
        self.zip.index_for_name(name).ok_or_else(missing)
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
