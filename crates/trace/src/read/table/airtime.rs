//! A packet's time on air, from its size and modulation.
//!
//! LoRa follows Semtech's formula for an uplink: 8 symbols of preamble, an explicit header and a
//! CRC. The other modulations send a fixed number of bytes round the frame, at a fixed rate.

use super::cells::{Row, cell};
use super::columns::Table;
use super::number::{either_way, is_missing};
use crate::read::options::ReadOptions;
use crate::read::stated::{Part, Phy, SizeForm};
use crate::text::{Problem, quoted};

/// MHDR, DevAddr, FCtrl, FCnt, FPort and MIC. MAC commands in FOpts are more, but seldom logged.
pub(in crate::read) const LORAWAN_OVERHEAD: i16 = 13;
/// Preamble, sync word, length and CRC.
const LORAWAN_FSK_FRAMING: f64 = 11.0;
/// Preamble, start delimiter and length.
const IEEE_802154_FRAMING: f64 = 6.0;

impl SizeForm {
    /// Short base64 can be all hex digits by chance, but not in every packet of a log.
    pub(in crate::read) fn of_contents<'a>(
        mut texts: impl Iterator<Item = &'a str> + Clone,
    ) -> Self {
        let is_hex =
            |it: &str| it.len().is_multiple_of(2) && it.bytes().all(|c| c.is_ascii_hexdigit());
        match texts.clone().all(is_hex) && texts.any(|it| it.contains(char::is_numeric)) {
            true => Self::Hex,
            false => Self::Base64,
        }
    }

    pub(in crate::read) fn bytes(self, text: &str) -> Option<f64> {
        match self {
            Self::Count => either_way(text).filter(|it| it.fract() == 0.0 && *it >= 0.0),
            Self::Hex => Some((text.bytes().filter(u8::is_ascii_hexdigit).count() / 2) as f64),
            Self::Base64 => Some((text.trim_end_matches('=').len() * 3 / 4) as f64),
        }
    }
}

#[derive(Debug)]
enum Modulation {
    /// Its columns.
    Lora {
        sf: usize,
        bandwidth: Option<usize>,
        coding_rate: Option<usize>,
    },
    Ieee802154 {
        bit_rate: f64,
    },
}

#[derive(Debug)]
pub(super) struct Airtime {
    size: usize,
    form: SizeForm,
    overhead: f64,
    modulation: Modulation,
}

impl Airtime {
    pub(super) fn new(table: &Table, options: &ReadOptions) -> Result<Option<Self>, Problem> {
        let stated = &options.stated;
        let place = |part| Ok::<_, Problem>(table.stated(part, options)?.map(|it| it.place));
        let needed = |part: Part| {
            place(part)?.ok_or_else(|| table.refusal(format!("--airtime needs --{}", part.flag())))
        };
        let modulation = match stated.phy {
            None | Some(Phy::None) => return Ok(None),
            Some(Phy::Lora) => Modulation::Lora {
                sf: needed(Part::Sf)?,
                bandwidth: place(Part::Bandwidth)?,
                coding_rate: place(Part::CodingRate)?,
            },
            Some(Phy::Ieee802154) => Modulation::Ieee802154 {
                bit_rate: stated.bit_rate.unwrap_or(250e3),
            },
        };
        Ok(Some(Self {
            size: needed(Part::Size)?,
            form: stated.size_form.unwrap_or(SizeForm::Count),
            overhead: stated.overhead.unwrap_or(0).into(),
            modulation,
        }))
    }

    /// In seconds, or `None` if the row lacks what it takes.
    pub(super) fn of(&self, row: &Row) -> Result<Option<f64>, String> {
        let given = |column: usize| Some(cell(row, column)).filter(|cell| !is_missing(cell));
        let refuse = |cell: &str, what: &str, part: Part| {
            format!(
                "{} is no {what}; mend it, or check --{}",
                quoted(cell),
                part.flag()
            )
        };
        let size = match given(self.size) {
            None if self.form == SizeForm::Count => return Ok(None),
            size => size.unwrap_or_default(),
        };
        let bytes = self.form.bytes(size).map(|bytes| bytes + self.overhead);
        let bytes = (bytes.filter(|bytes| (0.0..=2_047.0).contains(bytes)))
            .ok_or_else(|| refuse(size, "size of a packet", Part::Size))?;
        let (rate, bandwidth, coding_rate) = match self.modulation {
            Modulation::Ieee802154 { bit_rate } => {
                return Ok(Some(8.0 * (bytes + IEEE_802154_FRAMING) / bit_rate));
            }
            Modulation::Lora {
                sf,
                bandwidth,
                coding_rate,
            } => match given(sf) {
                Some(rate) => (rate, bandwidth.and_then(given), coding_rate.and_then(given)),
                None => return Ok(None),
            },
        };
        let (sf, bandwidth) = match numbers(rate)[..] {
            [sf @ 5.0..=12.0, bandwidth] => (sf, Some(bandwidth)),
            [sf @ 5.0..=12.0] => (sf, bandwidth.map_or(Some(125.0), |it| numbers(it).pop())),
            // Gateways log FSK's bits a second in the same field.
            [bit_rate @ 500.0..=3e5] => {
                return Ok(Some(8.0 * (bytes + LORAWAN_FSK_FRAMING) / bit_rate));
            }
            _ => return Err(refuse(rate, "spreading factor", Part::Sf)),
        };
        let bandwidth_hz = match bandwidth {
            Some(khz @ 7.0..2e3) => khz * 1e3,
            Some(hz @ 7e3..2e6) => hz,
            _ => return Err("the bandwidth is not one of LoRa's; check --bandwidth-column".into()),
        };
        let coded_bits = match coding_rate.map(numbers).as_deref() {
            // `OFF` and `CR_UNDEFINED` have no number.
            None | Some([]) => 5.0,
            Some(&[4.0, bits @ 5.0..=8.0] | &[bits @ 5.0..=8.0]) => bits,
            Some(&[extra @ 1.0..=4.0]) => 4.0 + extra,
            _ => {
                return Err(refuse(
                    coding_rate.unwrap_or_default(),
                    "coding rate",
                    Part::CodingRate,
                ));
            }
        };
        Ok(Some(lora_s(sf, bandwidth_hz, coded_bits, bytes)))
    }
}

/// Those in `SF7BW125`, `CR_4_5` or `125 kHz`.
fn numbers(cell: &str) -> Vec<f64> {
    let parts = || cell.split(|c: char| !c.is_ascii_digit() && c != '.');
    either_way(cell).map_or_else(
        || parts().filter_map(|it| it.parse().ok()).collect(),
        |it| vec![it],
    )
}

/// `coded_bits` is 5 for a coding rate of 4/5.
fn lora_s(sf: f64, bandwidth_hz: f64, coded_bits: f64, bytes: f64) -> f64 {
    let symbol_s = sf.exp2() / bandwidth_hz;
    // Long symbols carry two bits less, against drift.
    let bits_in_symbol = if symbol_s > 0.016 { sf - 2.0 } else { sf };
    let (preamble, header_bits) = if sf < 7.0 {
        (14.25, 20.0)
    } else {
        (12.25, 28.0)
    };
    let bits = (8.0 * bytes + 16.0 + header_bits - 4.0 * sf).max(0.0);
    (preamble + 8.0 + (bits / (4.0 * bits_in_symbol)).ceil() * coded_bits) * symbol_s
}
