//! Unpacks an upload that is compressed as a whole.

use std::io::{self, Read};

use bytes::Bytes;

use super::error::TableError;
use crate::{budget::Budget, growth};

/// Honest tables unpack to less than this many times their size. Any more is counted before it is kept.
const USUAL_RATIO: usize = 16;
const CHUNK_BYTES: usize = 64 << 10;
/// Setting a decoder up costs about this many steps.
const STEPS_TO_START: usize = 50_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Packing {
    Gzip,
    Zstd,
}

impl Packing {
    /// How a file is packed, if it is.
    pub fn of(bytes: &[u8]) -> Option<Self> {
        match bytes {
            [0x1F, 0x8B, ..] => Some(Self::Gzip),
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    /// The bytes that `packed` stands for, unless they are more than `limit`.
    pub fn unpack(self, packed: &[u8], limit: usize, budget: &mut Budget) -> Result<Bytes, TableError> {
        let (mut kept, mut len, room) = (Vec::new(), 0, packed.len().saturating_mul(USUAL_RATIO));
        self.decode(packed, budget, |chunk, budget| {
            len += chunk.len();
            if len > limit {
                return Err(TableError::unpacks_too_far(format_args!("the {} body", self.name()), limit));
            } else if len <= room {
                growth::append_within(budget, &mut kept, chunk, room.min(limit))?;
            }
            Ok(())
        })?;
        if kept.len() < len {
            drop(kept);
            budget.reserve(len)?;
            kept = Vec::with_capacity(len);
            self.decode(packed, budget, |chunk, _| {
                kept.extend_from_slice(chunk);
                Ok(())
            })?;
        }
        Ok(kept.into())
    }

    /// Hands `take` all that `packed` stands for, in chunks. Files that were joined unpack as one.
    fn decode(
        self,
        packed: &[u8],
        budget: &mut Budget,
        mut take: impl FnMut(&[u8], &mut Budget) -> Result<(), TableError>,
    ) -> Result<(), TableError> {
        budget.spend(STEPS_TO_START + packed.len())?;
        let (mut rest, mut chunk, mut window) = (packed, vec![0; CHUNK_BYTES], 0);
        let failure: io::Error = {
            let decoder: io::Result<Box<dyn Read>> = match self {
                Self::Gzip => Ok(Box::new(flate2::bufread::MultiGzDecoder::new(&mut rest))),
                Self::Zstd => zstd::Decoder::with_buffer(&mut rest).map(|decoder| Box::new(decoder) as _),
            };
            match decoder {
                Err(error) => error,
                Ok(mut decoder) => loop {
                    match decoder.read(&mut chunk) {
                        Ok(0) => return Ok(()),
                        Ok(len) => {
                            budget.spend(len)?;
                            // The window of zstd can grow as large as the output, and the C library's memory is not measured.
                            window += if self == Self::Zstd { len } else { 0 };
                            budget.reserve(window)?;
                            take(&chunk[..len], budget)?;
                        }
                        Err(error) => break error,
                    }
                },
            }
        };
        let offset = packed.len() - rest.len();
        Err(TableError::new(format_args!(
            "the {} body is damaged before byte {offset}: {failure}",
            self.name()
        ))
        .hint("send the whole file as it is; with curl, that is `--data-binary @FILE`"))
    }

    fn name(self) -> &'static str {
        if self == Self::Gzip { "gzip" } else { "zstd" }
    }
}
