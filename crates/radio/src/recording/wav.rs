//! The chunks of a two-channel WAV or RF64 file, read without seeking so that a pipe will do.

use std::io::{self, Read};

use super::format::{Encoding, Scalar};
use super::layout::{Layout, Part};
use super::stream::Stream;

const PCM: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xfffe;
/// Writers that cannot seek back leave 0, or a size about this large.
const SIZE_UNKNOWN: u32 = 0x7fff_0000;

/// Chunks that are believed even where the RIFF header leaves no room for them.
const USUAL_CHUNKS: [&[u8; 4]; 8] = [
    b"data", b"kiwi", b"LIST", b"auxi", b"id3 ", b"ID3 ", b"JUNK", b"cue ",
];
/// Fewer stray bytes than this at the end of a file are a tag or padding.
const TRAILER_BYTES: usize = 512;

pub(super) fn is_wav(start: &[u8]) -> bool {
    start.len() >= 12
        && matches!(&start[..4], b"RIFF" | b"RF64" | b"BW64")
        && &start[8..12] == b"WAVE"
}

/// Leaves `input` at the first sample.
pub(super) fn layout(input: &mut Stream) -> Result<Layout, String> {
    let cut = |error: io::Error| match error.kind() {
        io::ErrorKind::UnexpectedEof => "the WAV file ends before its samples begin".to_owned(),
        _ => error.to_string(),
    };
    let mut riff = [0; 12];
    input.read_exact(&mut riff).map_err(cut)?;
    if !is_wav(&riff) {
        return Err("there is no WAV header: if these are raw samples, give their format".into());
    }
    let (mut found, mut frequency_hz, mut long_size) = (None, None, None);
    let riff_end = u64::from(u32_at(&riff, 4)) + 8;
    loop {
        let mut header = [0; 8];
        input.read_exact(&mut header).map_err(cut)?;
        let size = u32_at(&header, 4);
        if &header[..4] == b"data" {
            let mut layout: Layout = found.ok_or("the WAV file has no format chunk")?;
            let rest = (input.plain_bytes()).map(|bytes| bytes.saturating_sub(input.position()));
            // Past 4 GB a plain WAV's size has wrapped around.
            let wrapped = rest.is_some_and(|rest| rest > u64::from(u32::MAX));
            let fits = rest.is_some_and(|rest| rest >= u64::from(size));
            let stated = size != 0 && !wrapped && (fits || size < SIZE_UNKNOWN);
            let bytes = long_size.or(stated.then_some(u64::from(size)));
            layout.parts = vec![Part::Samples(bytes)];
            layout.parts.extend(bytes.map(|_| Part::Chunks(riff_end)));
            layout.frequency_hz = frequency_hz;
            return Ok(layout);
        }
        let padded = u64::from(size) + u64::from(size % 2);
        let mut body = [0; 40];
        let kept = padded.min(body.len() as u64);
        input.read_exact(&mut body[..kept as usize]).map_err(cut)?;
        input.skip(padded - kept);
        match &header[..4] {
            b"fmt " => found = Some(format_chunk(&body)?),
            b"ds64" => {
                let bytes = u64::from(u32_at(&body, 8)) | u64::from(u32_at(&body, 12)) << 32;
                long_size = Some(bytes).filter(|&bytes| bytes != 0);
            }
            // SpectraVue's chunk, which HDSDR and SDRuno also write. SDR Console puts XML here.
            b"auxi" if body[0] != b'<' && body[..2] != [0xff, 0xfe] => {
                frequency_hz = Some(f64::from(u32_at(&body, 32))).filter(|&hz| hz > 0.0);
            }
            _ => {}
        }
    }
}

/// Goes from the end of a chunk to the next samples. KiwiSDR writes a data chunk for every 512.
/// Where no chunk follows, the size was wrong, as it is past 4 GB, and all the rest is samples.
pub(super) fn next_samples(input: &mut Stream, riff_end: u64) -> io::Result<Option<Part>> {
    loop {
        let position = input.position();
        let padding = position % 2;
        let ahead = input.peek(padding as usize + 8)?;
        let Some(header) = ahead.get(padding as usize..).filter(|it| it.len() == 8) else {
            return Ok(None);
        };
        let (name, size) = (&header[..4], u64::from(u32_at(header, 4)));
        match header {
            // A tagger's, after the RIFF's end.
            [b'I', b'D', b'3', 2..=4, 0, ..] => return Ok(None),
            _ if name == b"RIFF" => {
                return Err(io::Error::other(
                    "a second WAV file is joined to it, and the time between them is unknown; \
                     read each on its own",
                ));
            }
            _ => {}
        }
        let is_chunk = USUAL_CHUNKS.iter().any(|usual| *usual == name)
            || (name.iter().all(|byte| (b' '..=b'~').contains(byte))
                && position + 8 + size <= riff_end);
        if !is_chunk {
            let goes_on = input.peek(TRAILER_BYTES)?.len() == TRAILER_BYTES;
            return Ok(goes_on.then_some(Part::Samples(None)));
        }
        if name == b"data" {
            input.skip(padding + 8);
            return Ok(Some(Part::Samples(Some(size))));
        }
        input.skip(padding + 8 + size);
    }
}

fn format_chunk(body: &[u8; 40]) -> Result<Layout, String> {
    let u16_at = |at: usize| u16::from_le_bytes([body[at], body[at + 1]]);
    let (channels, bits) = (u16_at(2), u16_at(14));
    if channels != 2 {
        return Err(format!(
            "IQ needs a WAV file of 2 channels and this has {channels}: record the baseband, \
             not the demodulated audio"
        ));
    }
    let tag = if u16_at(0) == EXTENSIBLE {
        u16_at(24)
    } else {
        u16_at(0)
    };
    let scalar = match (tag, bits) {
        (PCM, 8) => Scalar::U8,
        (PCM, 16) => Scalar::I16,
        (PCM, 24) => Scalar::I24,
        (PCM, 32) => Scalar::I32,
        (FLOAT, 32) => Scalar::F32,
        (FLOAT, 64) => Scalar::F64,
        _ => {
            return Err(format!(
                "WAV encoding {tag} with {bits} bits cannot be read: save it as PCM or float"
            ));
        }
    };
    let mut layout = Layout::raw(Encoding::little(scalar));
    layout.sample_rate_hz = Some(f64::from(u32_at(body, 4))).filter(|&hz| hz > 0.0);
    Ok(layout)
}

fn u32_at(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]])
}
