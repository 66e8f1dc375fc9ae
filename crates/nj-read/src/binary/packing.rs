//! Unpacks compressed data, within the limit of size.

use std::io::{self, Read};

use flate2::bufread::MultiGzDecoder;

use crate::{ReadError, limits};

pub const GZIP_MAGIC: &[u8] = b"\x1f\x8b";

/// Large enough that the decoder, not the copying, sets the pace.
const SCRATCH_BYTES: usize = 1 << 18;

/// Holds the header of any format, with the comments that may come before its size.
pub const HEAD_BYTES: usize = 1 << 16;

/// Keeps count of what one file has unpacked to.
///
/// A declared size may be false, so each stream is first unpacked into nothing and measured.
/// What is past the limit then costs no memory, and what is within it no more than its size.
pub struct Unpacker {
    what: &'static str,
    max_order: usize,
    total: u64,
}

/// The first bytes of a stream. A fault in it is left for the full reading to report.
pub fn head(stream: impl Read) -> Vec<u8> {
    let mut head = Vec::new();
    let _ = stream.take(HEAD_BYTES as u64).read_to_end(&mut head);
    head
}

pub fn gunzip_head(bytes: &[u8]) -> Vec<u8> {
    head(MultiGzDecoder::new(bytes))
}

pub fn gunzip(bytes: &[u8], max_order: usize) -> Result<Vec<u8>, ReadError> {
    let mut unpacker = Unpacker::new("the gzip file", max_order);
    let size = unpacker.measure(MultiGzDecoder::new(bytes))?;
    unpacker.unpack(MultiGzDecoder::new(bytes), size)
}

impl Unpacker {
    /// `what` names the file in messages.
    pub fn new(what: &'static str, max_order: usize) -> Self {
        Self {
            what,
            max_order,
            total: 0,
        }
    }

    /// The length of the stream, if the total stays within the limit.
    pub fn measure(&mut self, stream: impl Read) -> Result<usize, ReadError> {
        let room = limits::most_bytes(self.max_order).saturating_sub(self.total);
        let mut stream = io::BufReader::with_capacity(SCRATCH_BYTES, stream.take(room + 1));
        let size = io::copy(&mut stream, &mut io::sink()).map_err(|cause| self.damaged(cause))?;
        self.total += size;
        let subject = format!("{} unpacks to", self.what);
        limits::checked_size(self.total, &subject, self.max_order)?;
        Ok(size as usize)
    }

    /// The content of a stream that was measured.
    pub fn unpack(&self, mut stream: impl Read, size: usize) -> Result<Vec<u8>, ReadError> {
        let mut bytes = vec![0; size];
        stream
            .read_exact(&mut bytes)
            .map_err(|cause| self.damaged(cause))?;
        Ok(bytes)
    }

    pub fn damaged(&self, cause: impl std::fmt::Display) -> ReadError {
        ReadError::damaged(self.what, cause)
    }
}
