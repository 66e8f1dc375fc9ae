//! Tells the format of a file by its content.

use std::borrow::Cow;

use super::binary::archive::{self, Archive};
use super::binary::{mat, npy, packing, scipy, workbook};
use super::lines::Line;
use super::{Input, Options, ReadError, Target, encoding, limits, market, selection, text};

const HDF5: &str = "an HDF5 file; save the matrix again as .npy or CSV, \
    such as with numpy.save('a.npy', f['A'][:]), or in Octave with save('-v7', 'a.mat', 'A')";
const MAT_7_3: &str =
    "a MAT-file of version 7.3, which is HDF5; save it again with save('a.mat', 'A', '-v7')";
const R_DATA: &str = "one of R's own files; save the matrix with write.csv or Matrix::writeMM";
const PICKLE: &str = "a Python pickle; save the matrix with numpy.save or to_csv";
const OTHER_PACKING: &str = "packed with bzip2, xz or zstd; unpack it first, or use gzip";

/// Files that people mistake for a readable matrix: a mark, its offset, and what to do instead.
const FOREIGN_FORMATS: [(&[u8], usize, &str); 17] = [
    (b"MATLAB 7.3 MAT", 0, MAT_7_3),
    (b"\x89HDF", 0, HDF5),
    (b"\x89HDF\r\n", 512, HDF5),
    (
        b"\xd0\xcf\x11\xe0",
        0,
        "an old or encrypted Excel workbook; save the sheet as plain .xlsx or CSV",
    ),
    (
        b"Octave-1-",
        0,
        "a binary Octave file; save the matrix with `save -text` or `save -v7`",
    ),
    (b"X\n\0\0", 0, R_DATA),
    (b"RDX2\n", 0, R_DATA),
    (b"RDX3\n", 0, R_DATA),
    (b"structure(c(", 0, R_DATA),
    (b"\x80\x04\x95", 0, PICKLE),
    (b"\x80\x05\x95", 0, PICKLE),
    (b"PAR1\x15", 0, "a Parquet file; save the matrix as CSV"),
    (b"1AY&SY", 4, OTHER_PACKING),
    (b"\xfd7zXZ", 0, OTHER_PACKING),
    (b"\x28\xb5\x2f\xfd", 0, OTHER_PACKING),
    (b"ustar\0", 257, "a tar archive; unpack it first"),
    (b"ustar  \0", 257, "a tar archive; unpack it first"),
];

/// Members by which workbooks of other kinds are known.
const OTHER_WORKBOOKS: [&str; 3] = ["xl/workbook.bin", "content.xml", "Index/Document.iwa"];

/// Reads bytes that lay inside `depth` archives.
pub fn read<M: Target>(
    bytes: Cow<'_, [u8]>,
    options: &Options,
    depth: usize,
) -> Result<Input<M>, ReadError> {
    let max_order = options.basic.max_order;
    if bytes.starts_with(packing::GZIP_MAGIC) {
        let depth = limits::deeper(depth, "the archives")?;
        screen(&packing::gunzip_head(&bytes), options)?;
        let unpacked = packing::gunzip(&bytes, max_order)?;
        drop(bytes);
        return read(unpacked.into(), options, depth);
    }
    if archive::is_zip(&bytes) {
        return read_archive(bytes, options, limits::deeper(depth, "the archives")?);
    }
    if bytes.starts_with(npy::MAGIC) {
        selection::refuse(options)?;
        return npy::read(&bytes, options);
    }
    let has = |mark, offset| bytes.get(offset..).is_some_and(|b| b.starts_with(mark));
    if let Some((.., what)) = FOREIGN_FORMATS.iter().find(|(mark, at, _)| has(mark, *at)) {
        return Err(ReadError::new(format!("this is {what}")));
    }
    if let Some(matrix) = mat::read(&bytes, options)? {
        return Ok(matrix);
    }
    let text = encoding::decode(bytes)?;
    let text = Line::whole(&text);
    if text.content_lines().next().is_none() {
        return Err(ReadError::new("the file is empty"));
    }
    match market::from_banner(text) {
        Some(rest) => {
            selection::refuse(options)?;
            market::read(rest, options)
        }
        None => text::read(text, options),
    }
}

/// Refuses a matrix by the shape that the head of its file declares, before the rest is loaded.
pub fn screen(head: &[u8], options: &Options) -> Result<(), ReadError> {
    // A file that ends within its head costs nothing to read in full.
    if head.len() < packing::HEAD_BYTES {
        return Ok(());
    }
    if head.starts_with(npy::MAGIC) {
        return npy::screen(head, options);
    }
    let whole_lines = head.iter().rposition(|&byte| byte == b'\n').unwrap_or(0);
    let Ok(text) = encoding::decode(head[..whole_lines].into()) else {
        return Ok(());
    };
    market::from_banner(Line::whole(&text)).map_or(Ok(()), |rest| market::screen(rest, options))
}

/// Reads a zip archive whose members lie at this depth.
fn read_archive<M: Target>(
    bytes: Cow<'_, [u8]>,
    options: &Options,
    depth: usize,
) -> Result<Input<M>, ReadError> {
    let max_order = options.basic.max_order;
    let mut archive = Archive::open(&bytes, max_order)?;
    if OTHER_WORKBOOKS.iter().any(|name| archive.has(name)) {
        return Err(ReadError::new(
            "this workbook is not .xlsx; save the sheet as .xlsx or CSV",
        ));
    }
    if let Some(contents) = workbook::contents(&mut archive)? {
        return workbook::read(&bytes, &mut archive, &contents, options);
    }
    if scipy::is_sparse_matrix(&archive) && options.select.is_none() {
        return scipy::read(&mut archive, options);
    }
    let (name, select) = archive.choose(options)?;
    screen(&archive.head(&name)?, options)?;
    let member = archive.member(&name)?;
    drop(archive);
    drop(bytes);
    let options = Options {
        select,
        ..options.clone()
    };
    read(member.into(), &options, depth)
}
