//! A look at the samples themselves: whether they fit their format, and how many there are.

use std::io::{self, Read};

use idlewave_files::signature::{self, Wanted};

use super::config::Origin;
use super::guess::{self, WINDOW_BYTES};
use super::identify::Input;
use super::layout::Part;
use super::wav;
use crate::Error;

/// How much is judged: a pipe's start, or pieces from all over a file.
pub(super) const JUDGED_BYTES: usize = 128 * WINDOW_BYTES;
const PIECES: u64 = 8;

/// Checks a regular file, and returns its length in samples unless it is compressed.
pub(super) fn file(input: &mut Input, trust_format: bool) -> Result<Option<u64>, Error> {
    let start = input.stream.position();
    let look = |input: &mut Input| {
        let judged = pieces(input)?;
        let is_plain = input.stream.plain_bytes().is_some();
        input.stream.move_to(start)?;
        let later_bytes = if is_plain {
            Some(later_wav_bytes(input)?)
        } else {
            None
        };
        input.stream.move_to(start)?;
        Ok((judged, later_bytes))
    };
    let (judged, later_bytes) = look(input).map_err(|error| input.unreadable(error))?;
    if !trust_format {
        judge(input, &judged)?;
    }
    let later = later_bytes.map(|bytes| bytes / input.layout.encoding.sample_bytes() as u64);
    let lengths = input.layout.lengths().map(|(length, _)| length);
    Ok(later.map(|later| lengths.fold(later, u64::saturating_add)))
}

/// Refuses bytes that are not samples of the input's format.
pub(super) fn judge(input: &Input, bytes: &[u8]) -> Result<(), Error> {
    let named = |reason| format!("{}: {reason}", input.name);
    if let Some(reason) = signature::refusal(bytes, Wanted::Samples) {
        return Err(Error::Recording(named(reason)));
    }
    if input.origin == Origin::Header && guess::is_mono(bytes, input.layout.encoding) {
        return Err(Error::Recording(named(
            "its two channels are the same, as in audio: record the baseband, not the demodulated \
             audio"
                .into(),
        )));
    }
    match guess::objection(bytes, input.layout.encoding) {
        Some(reason) => Err(Error::WrongFormat(named(reason))),
        None => Ok(()),
    }
}

/// Whole windows from a regular file's first run of samples. It leaves the stream elsewhere.
fn pieces(input: &mut Input) -> io::Result<Vec<u8>> {
    let (stream, mut bytes) = (&mut input.stream, Vec::new());
    let length = match input.layout.parts[..] {
        [Part::Header(header), Part::Samples(length), ..] => {
            stream.skip(header);
            length
        }
        [Part::Samples(length), ..] => length,
        _ => Some(0),
    };
    // Only a look tells whether it is compressed.
    let _ = stream.peek(1);
    let (start, length) = (stream.position(), length.unwrap_or(u64::MAX));
    let (judged, window) = (JUDGED_BYTES as u64, WINDOW_BYTES as u64);
    if length <= judged || stream.plain_bytes().is_none() {
        // Damage is reported where it is met, after the samples before it.
        let _ = stream.take(length.min(judged)).read_to_end(&mut bytes);
        return Ok(bytes);
    }
    for piece in 0..PIECES {
        stream.move_to(start.saturating_add(length / PIECES / window * window * piece))?;
        stream.take(judged / PIECES).read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}

/// The bytes of samples that follow a WAV file's first data chunk. It leaves the stream elsewhere.
fn later_wav_bytes(input: &mut Input) -> io::Result<u64> {
    let (stream, mut bytes) = (&mut input.stream, 0);
    if let [Part::Samples(Some(first)), Part::Chunks(riff_end)] = input.layout.parts[..]
        && let Some(file_bytes) = stream.plain_bytes()
    {
        stream.skip(first);
        while let Some(Part::Samples(length)) = wav::next_samples(stream, riff_end)? {
            // SigMF cannot describe samples with headers among them.
            input.path.take_if(|_| length.is_some());
            let length = length.unwrap_or(file_bytes.saturating_sub(stream.position()));
            stream.skip(length);
            bytes += length;
        }
    }
    Ok(bytes)
}
