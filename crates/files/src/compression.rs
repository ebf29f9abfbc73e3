//! gzip and zstd, unpacked as streams in bounded memory.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use flate2::bufread::MultiGzDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

/// The endings of compressed files' names, without the dot.
pub const EXTENSIONS: [&str; 3] = ["gz", "zst", "zstd"];

/// A compression that can be unpacked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    /// One member or several.
    Gzip,
    /// One frame or several, with a window of up to 128 MiB.
    Zstd,
}

impl Compression {
    /// By a file's first four bytes.
    pub fn of(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, 8, 0..0x20, ..] => Some(Self::Gzip),
            // pzstd begins with a frame to be skipped.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    /// `source` starts at the file's first byte.
    pub fn unpack<R: Read>(self, source: R) -> Unpacked<R> {
        let source = BufReader::with_capacity(1 << 16, source);
        Unpacked(match self {
            Self::Gzip => Decoder::Gzip(Box::new(MultiGzDecoder::new(source))),
            Self::Zstd => Decoder::Zstd(source, Box::default()),
        })
    }
}

/// The unpacked bytes. Its errors say in plain words what is wrong with the file.
pub struct Unpacked<R>(Decoder<R>);

enum Decoder<R> {
    Gzip(Box<MultiGzDecoder<BufReader<R>>>),
    Zstd(BufReader<R>, Box<FrameDecoder>),
}

impl<R: Read> Read for Unpacked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (name, result) = match &mut self.0 {
            Decoder::Gzip(decoder) => ("gzip", decoder.read(buffer)),
            Decoder::Zstd(source, decoder) => ("zstd", read_zstd(source, decoder, buffer)),
        };
        result.map_err(|error| {
            let fault = match error.kind() {
                ErrorKind::UnexpectedEof => "cut short".to_owned(),
                ErrorKind::InvalidInput | ErrorKind::InvalidData => format!("damaged ({error})"),
                _ => return error,
            };
            io::Error::other(format!(
                "the {name} data is {fault}; copy or download the file again"
            ))
        })
    }
}

/// The library's own reader stops after one frame, and leaves its checksum unchecked.
fn read_zstd(
    source: &mut impl BufRead,
    decoder: &mut FrameDecoder,
    buffer: &mut [u8],
) -> io::Result<usize> {
    while decoder.can_collect() == 0 {
        let step = if !decoder.is_finished() {
            let one_block = BlockDecodingStrategy::UptoBlocks(1);
            decoder.decode_blocks(&mut *source, one_block).map(drop)
        } else if (decoder.get_checksum_from_data())
            .is_some_and(|stated| Some(stated) != decoder.get_calculated_checksum())
        {
            return Err(io::Error::new(ErrorKind::InvalidData, "wrong checksum"));
        } else if source.fill_buf()?.is_empty() {
            return Ok(0);
        } else {
            decoder.reset(&mut *source)
        };
        match step {
            Ok(()) => {}
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => drop(io::copy(&mut source.take(length.into()), &mut io::sink())?),
            Err(FrameDecoderError::WindowSizeTooBig { .. }) => {
                return Err(io::Error::other(
                    "its zstd window is over the limit of 128 MiB; unpack it with zstd -d --long=31",
                ));
            }
            Err(_) if source.fill_buf()?.is_empty() => return Err(ErrorKind::UnexpectedEof.into()),
            Err(error) => return Err(io::Error::new(ErrorKind::InvalidData, error.to_string())),
        }
    }
    decoder.read(buffer)
}

#[cfg(test)]
mod tests {
    use ruzstd::encoding::{CompressionLevel, compress_to_vec};

    use super::*;

    fn unpacked(bytes: &[u8]) -> Result<Vec<u8>, String> {
        let mut out = Vec::new();
        let mut reader = Compression::of(bytes).expect("a signature").unpack(bytes);
        let result = reader.read_to_end(&mut out);
        result.map(|_| out).map_err(|error| error.to_string())
    }

    #[test]
    fn every_zstd_frame_is_read_and_checked() {
        let text = b"0.25\n0.5\n".repeat(30_000);
        let frame = compress_to_vec(&text[..], CompressionLevel::Fastest);
        let skipped = b"\x50\x2a\x4d\x18\x02\0\0\0ab";
        let joined = [skipped, &frame[..], skipped, &frame].concat();
        assert!(unpacked(&joined) == Ok(text.repeat(2)));

        let cut = unpacked(&frame[..frame.len() - 9]).unwrap_err();
        assert!(cut.contains("zstd data is cut short"), "{cut}");
        let mut flipped = frame.clone();
        flipped[frame.len() - 1] ^= 1;
        assert!(unpacked(&flipped).unwrap_err().contains("checksum"));
        let vast = unpacked(b"\x28\xb5\x2f\xfd\x00\xa8\x01\0\0").unwrap_err();
        assert!(vast.contains("128 MiB"), "{vast}");
    }
}
