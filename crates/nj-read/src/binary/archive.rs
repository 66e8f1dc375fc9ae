//! Zip archives: NumPy's and SciPy's `.npz`, workbooks, and zipped files of any other format.

use std::borrow::Cow;
use std::io::Cursor;

use zip::ZipArchive;

use super::packing::Unpacker;
use super::{scipy, workbook};
use crate::{Input, Options, ReadError, format, selection};

/// Members by which workbooks of other kinds are known.
const OTHER_WORKBOOKS: [&str; 3] = ["xl/workbook.bin", "content.xml", "Index/Document.iwa"];

pub struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    unpacker: Unpacker,
}

/// The first record is that of a member or, in an empty archive, the last.
pub fn is_zip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06")
}

/// Reads an archive whose members lie at this depth.
pub fn read(bytes: Cow<'_, [u8]>, options: &Options, depth: usize) -> Result<Input, ReadError> {
    let max_order = options.basic.max_order;
    let unpacker = Unpacker::new("the zip archive", max_order);
    let zip = ZipArchive::new(Cursor::new(&*bytes)).map_err(|cause| unpacker.damaged(cause))?;
    let mut archive = Archive { zip, unpacker };
    if archive.has(workbook::CONTENTS) {
        return workbook::read(&bytes, &mut archive, options);
    }
    if OTHER_WORKBOOKS.iter().any(|name| archive.has(name)) {
        return Err(ReadError::new(
            "this workbook is not .xlsx; save the sheet as .xlsx or CSV",
        ));
    }
    if scipy::is_sparse_matrix(&archive) && options.select.is_none() {
        return scipy::read(&mut archive, max_order).map(Input::from);
    }
    let (name, select) = archive.choose(options)?;
    let member = archive.member(&name)?;
    drop(archive);
    drop(bytes);
    let options = Options {
        select,
        ..options.clone()
    };
    format::read(member.into(), &options, depth)
}

impl Archive<'_> {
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
    fn choose(&self, options: &Options) -> Result<(String, Option<String>), ReadError> {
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
