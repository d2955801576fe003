//! Unpacks compressed data into room that has been paid for.
//!
//! The Parquet library lets gzip, Brotli and LZ4 unpack without end, and the Arrow library checks string views before
//! anyone has seen what they stand for. So both get their data unpacked from here.

use std::io::{self, Read};

use super::flaw::Flaw;
use crate::budget::Budget;

/// The budget reads its clock every few calls, since a decoder may clear megabytes of window for a few bytes of input.
const STEPS_TO_START: usize = 1000;
const BROTLI_BUFFER_BYTES: usize = 4096;
/// The first seven bits of a stream that asks for a window of up to 1 GiB, which standard Brotli does not have.
const BROTLI_LARGE_WINDOW: u8 = 0x11;
const LZ4_FRAME_MAGIC: [u8; 4] = [0x04, 0x22, 0x4D, 0x18];

#[derive(Clone, Copy, PartialEq)]
pub enum Codec {
    Snappy,
    Gzip,
    Brotli,
    Zstd,
    Lz4Block,
    Lz4Frame,
    /// Parquet's first LZ4, which writers took to mean Hadoop's blocks, a frame, or one block.
    Lz4Legacy,
}

/// Keeps what is costly to set up from one use to the next.
#[derive(Default)]
pub struct Unpacker {
    zstd: zstd::bulk::Decompressor<'static>,
}

impl Unpacker {
    /// Fills `out` with what `packed` holds, which must be exactly as long.
    pub fn fill(
        &mut self,
        out: &mut [u8],
        packed: &[u8],
        codec: Codec,
        budget: &mut Budget,
    ) -> Result<(), Flaw> {
        budget.spend(STEPS_TO_START + packed.len() + out.len())?;
        if out.is_empty() || self.unpack(out, packed, codec).is_ok_and(|length| length == out.len()) {
            return Ok(());
        }
        Err(Flaw::malformed(format_args!(
            "compressed data does not unpack to the {} bytes that it states",
            out.len()
        )))
    }

    fn unpack(&mut self, out: &mut [u8], packed: &[u8], codec: Codec) -> io::Result<usize> {
        match codec {
            Codec::Snappy => Ok(snap::raw::Decoder::new().decompress(packed, out)?),
            Codec::Gzip => read_whole(out, flate2::bufread::MultiGzDecoder::new(packed)),
            Codec::Brotli if packed.first().is_some_and(|first| first & 0x7F == BROTLI_LARGE_WINDOW) => {
                Err(io::ErrorKind::Unsupported.into())
            }
            Codec::Brotli => read_whole(out, brotli::Decompressor::new(packed, BROTLI_BUFFER_BYTES)),
            Codec::Zstd => self.zstd.decompress_to_buffer(packed, out),
            Codec::Lz4Block => lz4_flex::block::decompress_into(packed, out).map_err(io::Error::other),
            Codec::Lz4Frame => read_whole(out, lz4_flex::frame::FrameDecoder::new(packed)),
            Codec::Lz4Legacy if packed.starts_with(&LZ4_FRAME_MAGIC) => {
                self.unpack(out, packed, Codec::Lz4Frame)
            }
            Codec::Lz4Legacy => match hadoop_blocks(out, packed) {
                Some(length) if length == out.len() => Ok(length),
                _ => self.unpack(out, packed, Codec::Lz4Block),
            },
        }
    }
}

/// Fills `out`, and counts one byte more if `decoder` has more.
fn read_whole(out: &mut [u8], mut decoder: impl Read) -> io::Result<usize> {
    decoder.read_exact(out)?;
    Ok(out.len() + decoder.read(&mut [0])?)
}

/// Each block follows its unpacked and its packed length.
fn hadoop_blocks(out: &mut [u8], mut packed: &[u8]) -> Option<usize> {
    let mut filled = 0;
    while !packed.is_empty() {
        let (length, rest) = packed.get(size_of::<u32>()..)?.split_first_chunk()?;
        let (block, rest) = rest.split_at_checked(u32::from_be_bytes(*length) as usize)?;
        filled += lz4_flex::block::decompress_into(block, out.get_mut(filled..)?).ok()?;
        packed = rest;
    }
    Some(filled)
}
