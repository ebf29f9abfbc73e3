//! The header of SDRangel's `.sdriq`: rate, centre, start time, sample size, a filler and a CRC-32.

use super::format::{Encoding, Scalar};
use super::layout::Layout;

pub(super) const HEADER_BYTES: usize = 32;

/// `None` unless `head` starts with a header whose checksum is right.
pub(super) fn layout(head: &[u8]) -> Option<Layout> {
    let field = |at: usize, length: usize| {
        let bytes = head.get(at..at + length)?.iter().rev();
        Some(bytes.fold(0, |value: u64, byte| value << 8 | u64::from(*byte)))
    };
    let mut crc = flate2::Crc::new();
    crc.update(head.get(..28)?);
    let scalar = match field(20, 4).filter(|_| field(28, 4) == Some(crc.sum().into()))? {
        16 => Scalar::I16,
        24 => Scalar::I24In32,
        _ => return None,
    };
    let mut layout = Layout::raw(Encoding::little(scalar));
    let hertz = |value: Option<u64>| value.filter(|hz| *hz > 0).map(|hz| hz as f64);
    (layout.sample_rate_hz, layout.frequency_hz) = (hertz(field(0, 4)), hertz(field(4, 8)));
    Some(layout)
}
