//! How a file stores its samples, and their conversion in place to a format that radios use.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Samples};

/// The format of a recording, parsed from its name: `cu8`, `cs8`, `cs16`, `cf32`, `wav`,
/// `sdriq`, `sigmf`, or any of SigMF's complex types, such as `ci32_be`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format(pub(super) Container);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Container {
    Raw(Encoding),
    Wav,
    Sdriq,
    Sigmf,
}

pub(super) const KNOWN_FORMATS: &str = "cu8 (RTL-SDR), cs8 (HackRF), cs16, cf32 (GNU Radio, GQRX), \
                                        wav, sdriq, sigmf, or any complex SigMF type";

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let container = match name.trim().to_ascii_lowercase().as_str() {
            "wav" | "wave" | "rf64" => Some(Container::Wav),
            "sdriq" => Some(Container::Sdriq),
            "sigmf" | "sigmf-meta" | "sigmf-data" => Some(Container::Sigmf),
            other => Encoding::named(other).map(Container::Raw),
        };
        container.map(Self).ok_or_else(|| {
            Error::UnknownFormat(format!("unknown format {name:?}: use {KNOWN_FORMATS}"))
        })
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Container::Raw(encoding) => f.write_str(&encoding.usual_name()),
            Container::Wav => f.write_str("wav"),
            Container::Sdriq => f.write_str("sdriq"),
            Container::Sigmf => f.write_str("sigmf"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scalar {
    U8,
    I8,
    U16,
    I16,
    I24,
    /// SDRangel's: 24 bits in the low end of 32.
    I24In32,
    U32,
    I32,
    F32,
    F64,
}

/// Interleaved I and Q. Shown by SigMF's name for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Encoding {
    pub(super) scalar: Scalar,
    pub(super) big_endian: bool,
}

impl Encoding {
    pub(super) fn little(scalar: Scalar) -> Self {
        Self {
            scalar,
            big_endian: false,
        }
    }

    /// By the names of SigMF, SoapySDR, UHD, URH, PortaPack, bladeRF and GNU Radio.
    pub(super) fn named(name: &str) -> Option<Self> {
        let (base, order) = name.split_once('_').unwrap_or((name, "le"));
        let scalar = match base {
            "cu8" | "complex16u" => Scalar::U8,
            "cs8" | "ci8" | "sc8" | "c8" | "complex16s" => Scalar::I8,
            "cu16" | "complex32u" => Scalar::U16,
            "cs16" | "ci16" | "sc16" | "sc16q11" | "c16" | "complex32s" => Scalar::I16,
            "cu32" => Scalar::U32,
            "cs32" | "ci32" => Scalar::I32,
            "cf32" | "fc32" | "cfile" | "complex" | "complex64" => Scalar::F32,
            "cf64" | "fc64" | "complex128" => Scalar::F64,
            _ => return None,
        };
        let big_endian = order == "be";
        (big_endian || order == "le").then_some(Self { scalar, big_endian })
    }

    pub(super) fn sample_bytes(self) -> usize {
        match self.scalar {
            Scalar::U8 | Scalar::I8 => 2,
            Scalar::U16 | Scalar::I16 => 4,
            Scalar::I24 => 6,
            Scalar::I24In32 | Scalar::U32 | Scalar::I32 | Scalar::F32 => 8,
            Scalar::F64 => 16,
        }
    }

    pub(super) fn swap_iq(self, bytes: &mut [u8]) {
        for sample in bytes.chunks_exact_mut(self.sample_bytes()) {
            let (i, q) = sample.split_at_mut(self.sample_bytes() / 2);
            i.swap_with_slice(q);
        }
    }

    /// The name that most radio tools use, where there is one.
    pub(super) fn usual_name(self) -> String {
        match self.big_endian {
            true => self.to_string(),
            false => self.to_string().replace("ci", "cs").replace("_le", ""),
        }
    }

    /// Converts whole samples, aligned to 8 bytes. What no radio format can hold goes through
    /// `floats`; cs8, cs16 and cf32 are not touched at all.
    pub(super) fn decode<'a>(self, bytes: &'a mut [u8], floats: &'a mut Vec<f32>) -> Samples<'a> {
        let width = self.sample_bytes() / 2;
        if self.big_endian != cfg!(target_endian = "big") {
            bytes.chunks_exact_mut(width).for_each(<[u8]>::reverse);
        }
        const FULL_SCALE: f32 = (1u32 << 31) as f32;
        floats.clear();
        match self.scalar {
            Scalar::U8 => bytes.iter_mut().for_each(|byte| *byte ^= 0x80),
            Scalar::U16 => (bytemuck::cast_slice_mut::<_, u16>(bytes).iter_mut())
                .for_each(|word| *word ^= 0x8000),
            Scalar::I24 => floats.extend(bytes.chunks_exact(3).map(|b| {
                let padded = match cfg!(target_endian = "big") {
                    true => [b[0], b[1], b[2], 0],
                    false => [0, b[0], b[1], b[2]],
                };
                i32::from_ne_bytes(padded) as f32 / FULL_SCALE
            })),
            Scalar::I24In32 => {
                let words = bytemuck::cast_slice::<_, i32>(bytes).iter();
                floats.extend(words.map(|&word| word as f32 / (FULL_SCALE / 256.0)));
            }
            Scalar::U32 | Scalar::I32 => {
                let sign = if self.scalar == Scalar::U32 {
                    i32::MIN
                } else {
                    0
                };
                let words = bytemuck::cast_slice::<_, i32>(bytes).iter();
                floats.extend(words.map(|word| (word ^ sign) as f32 / FULL_SCALE));
            }
            Scalar::F64 => {
                floats.extend(
                    bytemuck::cast_slice::<_, f64>(bytes)
                        .iter()
                        .map(|&x| x as f32),
                );
            }
            Scalar::I8 | Scalar::I16 | Scalar::F32 => {}
        }
        match self.scalar {
            Scalar::U8 | Scalar::I8 => Samples::Cs8(bytemuck::cast_slice(bytes)),
            Scalar::U16 | Scalar::I16 => Samples::Cs16(bytemuck::cast_slice(bytes)),
            Scalar::F32 => Samples::Cf32(bytemuck::cast_slice(bytes)),
            _ => Samples::Cf32(bytemuck::cast_slice(floats)),
        }
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let order = match (self.sample_bytes(), self.big_endian) {
            (2, _) => "",
            (_, false) => "_le",
            (_, true) => "_be",
        };
        let scalar = match self.scalar {
            Scalar::I24In32 => Scalar::I32,
            scalar => scalar,
        };
        write!(f, "c{}{order}", format!("{scalar:?}").to_lowercase())
    }
}
