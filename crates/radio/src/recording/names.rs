//! What a file's name says about its contents, by the habits of the tools that record IQ.

use std::path::{Path, PathBuf};

use idlewave_files::compression;

use super::format::{Container, Encoding, Format, Scalar};

/// No common radio samples faster, so a larger number is a frequency.
const FASTEST_RATE_HZ: f64 = 125e6;
/// No RTL-SDR samples slower. A smaller number in an odd place may be a bit rate or a width.
const SLOWEST_USUAL_RATE_HZ: f64 = 225e3;
/// Units as Universal Radio Hacker spells them.
const URH_UNITS: [&str; 5] = ["KHz", "MHz", "GHz", "KSps", "MSps"];
/// A number next to one of these words is neither the rate nor the centre.
const LABELS: [&str; 9] = [
    "bw",
    "bandwidth",
    "baud",
    "bitrate",
    "dev",
    "deviation",
    "offset",
    "samples",
    "span",
];

#[derive(Debug, Default, PartialEq)]
pub(super) struct Hints {
    pub(super) container: Option<Container>,
    pub(super) sample_rate_hz: Option<f64>,
    pub(super) frequency_hz: Option<f64>,
    /// Why the name gives no sample rate, though it seems to.
    pub(super) doubt: Option<String>,
}

/// The path without `.gz` or `.zst`.
pub(super) fn unpacked(path: &Path) -> PathBuf {
    match compression::EXTENSIONS.contains(&extension(path).as_str()) {
        true => path.with_extension(""),
        false => path.to_owned(),
    }
}

pub(super) fn appended(path: &Path, extension: &str) -> PathBuf {
    let mut longer = path.as_os_str().to_owned();
    longer.push(format!(".{extension}"));
    longer.into()
}

/// In lower case.
pub(super) fn extension(path: &Path) -> String {
    let extension = path.extension().unwrap_or_default();
    extension.to_string_lossy().to_ascii_lowercase()
}

pub(super) fn hints(path: &Path) -> Hints {
    let path = unpacked(path);
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let mut hints = (gqrx(&name).or_else(|| osmocom(&name)))
        .or_else(|| kiwi(&name))
        .unwrap_or_else(|| quantities(&name));
    let (name, extension) = (name.to_ascii_lowercase(), extension(&path));
    let by_extension = extension.parse().ok().map(|Format(container)| container);
    let in_stem = || {
        let mut words = name.split(['_', '-', '.', ' ']);
        // These are common words, or channel numbers.
        words.find_map(|word| match word {
            "complex" | "c8" | "c16" => None,
            word => Encoding::named(word),
        })
    };
    let by_tool = || match extension.as_str() {
        "iq" if name.starts_with("hackrf") => Some(Encoding::little(Scalar::I8)),
        // SatDump's `.s16` is IQ, and rtl_433's is one real channel.
        scalar if name.contains("sps_") && name.contains("hz") => {
            Encoding::named(&format!("c{scalar}"))
        }
        _ => None,
    };
    hints.container = by_extension
        .or(hints.container)
        .or_else(|| in_stem().or_else(by_tool).map(Container::Raw));
    hints
}

/// `gqrx_DATE_TIME_FREQUENCY_RATE_fc.raw`
fn gqrx(name: &str) -> Option<Hints> {
    let fields: Vec<&str> = name[name.find("gqrx_")?..].split('_').collect();
    let [_, _, _, frequency, rate, tail, ..] = fields[..] else {
        return None;
    };
    tail.starts_with("fc").then_some(Hints {
        container: Some(Container::Raw(Encoding::little(Scalar::F32))),
        sample_rate_hz: Some(number(rate)?),
        frequency_hz: number(frequency),
        doubt: None,
    })
}

/// osmocom_fft's `name-f4.339200e+08-s2.500000e+05-tTIME.cfile`
fn osmocom(name: &str) -> Option<Hints> {
    let after = |letter: char| {
        name.split(['-', '_']).find_map(|field| {
            let (mantissa, rest) = field.strip_prefix(letter)?.split_once("e+")?;
            number(mantissa)?;
            let value: f64 = format!("{mantissa}e{}", rest.get(..2)?).parse().ok()?;
            Some(value)
        })
    };
    Some(Hints {
        sample_rate_hz: Some(after('s')?),
        frequency_hz: after('f'),
        ..Hints::default()
    })
}

/// kiwirecorder's `DATETTIMEZ_FREQUENCY_STATION_iq.wav`
fn kiwi(name: &str) -> Option<Hints> {
    let (date, rest) = name.strip_suffix("_iq.wav")?.split_once("Z_")?;
    Some(Hints {
        frequency_hz: Some(number(rest.split('_').next()?).filter(|_| date.len() == 15)?),
        ..Hints::default()
    })
}

/// A number with a unit.
struct Quantity {
    text: String,
    hertz: f64,
    /// `sps` or `hz`; or `k`, `M` or `m` where there is only a prefix.
    unit: &'static str,
    /// Which word of the name it is.
    place: usize,
}

impl Quantity {
    fn parse(word: &str, place: usize) -> Option<Self> {
        let (value, letters) = word.split_at(word.find(|c: char| c.is_ascii_alphabetic())?);
        let lower = letters.split('.').next()?.to_ascii_lowercase();
        let (scale, unit) = match lower.split_at_checked(1)? {
            ("k", rest) => (1e3, rest),
            ("m", rest) => (1e6, rest),
            ("g", rest) => (1e9, rest),
            _ => (1.0, lower.as_str()),
        };
        let unit = match (unit, &letters[..1]) {
            ("sps", _) => "sps",
            ("hz", _) => "hz",
            ("", "k" | "K") => "k",
            ("", "M") => "M",
            ("", "m") => "m",
            _ => return None,
        };
        Some(Self {
            text: word[..value.len() + lower.len()].to_owned(),
            hertz: (number(value)? * scale * 1e3).round() / 1e3,
            unit,
            place,
        })
    }
}

/// rtl_433's `g001_433.92M_250k`, URH's `HackRF-20240101_120000-433_92MHz-2MSps-2MHz`, SatDump's
/// `250000SPS_433920000Hz`, and the `433920kHz` of SDR#, SDR++ and hackrf_transfer.
///
/// An explicit unit wins. Without one, `k` is the rate and `M` the frequency, as to rtl_433.
fn quantities(name: &str) -> Hints {
    let words: Vec<String> = name.split(['-', ' ']).flat_map(words).collect();
    let parse = |place: usize| Quantity::parse(words.get(place)?, place);
    let is_label = |place: usize| {
        let word = words.get(place).and_then(|word| word.split('.').next());
        word.is_some_and(|word| LABELS.contains(&word.to_ascii_lowercase().as_str()))
    };
    // A label belongs to the number after it, or else to the one before.
    let is_labelled = |place: usize| {
        is_label(place.wrapping_sub(1)) || (is_label(place + 1) && parse(place + 2).is_none())
    };
    let mut all: Vec<Quantity> = (0..words.len()).filter_map(parse).collect();
    all.retain(|quantity| quantity.unit == "sps" || !is_labelled(quantity.place));
    let with = |unit: &str| Vec::from_iter(all.iter().filter(|it| it.unit == unit));
    // Beside a capital M, a small one is metres or minutes.
    let mut megas = with(if with("M").is_empty() { "m" } else { "M" });
    let (mut rates, kilos) = (with("sps"), with("k"));
    // Of URH's two, the smaller is a bandwidth.
    let mut centre = (with("hz").into_iter())
        .max_by(|a, b| a.hertz.total_cmp(&b.hertz))
        .filter(|stated| megas.is_empty() || stated.hertz > 1e6);

    let written_by_rtl_433 = kilos.last().and_then(|rate| {
        let before = megas.iter().find(|mega| mega.place + 1 == rate.place)?;
        Some((*before, *rate))
    });
    let mut is_doubtful = false;
    if let Some((frequency, rate)) = written_by_rtl_433 {
        // In `868.1M_125k_1M` the rate may be either.
        let is_later = |mega: &&Quantity| mega.place > rate.place && mega.unit == "M";
        is_doubtful = rates.is_empty() && megas.iter().any(is_later);
        megas = vec![frequency];
        rates.extend(rates.is_empty().then_some(rate));
    } else if rates.is_empty() && !kilos.is_empty() {
        let tuned = centre.or(megas.last().copied());
        is_doubtful = kilos[0].hertz < SLOWEST_USUAL_RATE_HZ
            && tuned.is_some_and(|tuned| kilos[0].place < tuned.place);
        rates = kilos;
    } else if rates.is_empty()
        && let Some((last, before)) = megas.split_last()
        && let Some(tuned) = centre.or(before.last().copied())
    {
        // A second M can only be the rate: `868M_2M`.
        is_doubtful = last.hertz >= tuned.hertz.min(FASTEST_RATE_HZ) || last.unit == "m";
        rates.extend(megas.pop());
    }
    if let [only] = megas[..] {
        centre = centre.or(Some(only).filter(|_| !is_doubtful));
    }
    // `433920k` is a frequency, and `2_4Msps` may be 2.4 MS/s.
    let is_too_fast = |rate: &Quantity| rate.unit == "k" && rate.hertz > FASTEST_RATE_HZ;
    let may_be_fraction = |rate: &Quantity| {
        let before = words.get(rate.place.wrapping_sub(1));
        let (digits, unit) = rate.text.split_at(rate.text.len().saturating_sub(4));
        before.is_some_and(|word| word.len() == 1 && number(word).is_some())
            && unit.eq_ignore_ascii_case("msps")
            && is_fraction(digits)
    };
    is_doubtful |= (rates.iter())
        .any(|rate| rate.hertz != rates[0].hertz || is_too_fast(rate) || may_be_fraction(rate));
    let texts = || Vec::from_iter(all.iter().map(|quantity| quantity.text.as_str()));
    Hints {
        container: None,
        sample_rate_hz: rates.first().filter(|_| !is_doubtful).map(|it| it.hertz),
        frequency_hz: centre.map(|centre| centre.hertz),
        doubt: is_doubtful.then(|| format!("its name leaves it in doubt ({})", texts().join(", "))),
    }
}

/// Splits at underscores, except where URH writes one for a decimal point: `433_92MHz`.
fn words(field: &str) -> Vec<String> {
    let field = field.replace(',', ".");
    if let Some((whole, rest)) = field.split_once('_')
        && let Some(lower) = rest.split('.').next().map(str::to_ascii_lowercase)
        && let Some(fraction) = lower.strip_suffix("hz").or(lower.strip_suffix("sps"))
        && let Some(fraction) = fraction.strip_suffix(['k', 'm', 'g'])
        && is_short(whole)
        && !whole.starts_with('0')
        && is_short(fraction)
        && (is_fraction(fraction) || URH_UNITS.iter().any(|unit| rest.contains(unit)))
    {
        return vec![format!("{whole}.{rest}")];
    }
    field.split('_').map(String::from).collect()
}

fn is_short(digits: &str) -> bool {
    (1..=3).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit())
}

/// Only URH ends a fraction in zero, so `433_250ksps` is two numbers.
fn is_fraction(digits: &str) -> bool {
    is_short(digits) && !digits.ends_with('0')
}

fn number(text: &str) -> Option<f64> {
    let plain = text.bytes().all(|b| b.is_ascii_digit() || b == b'.');
    text.parse().ok().filter(|&value| plain && value > 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_names_that_tools_write() {
        #[rustfmt::skip]
        let cases = [
            ("g001_433.92M_250k.cu8", "cu8", 250e3, 433.92e6),
            ("g002_868M_1024k.cs16", "cs16", 1024e3, 868e6),
            ("gqrx_20240101_120000_433920000_1800000_fc.raw", "cf32", 1.8e6, 433.92e6),
            ("HackRF-20240101_120000-433_92MHz-2MSps-1_75MHz.complex16s", "cs8", 2e6, 433.92e6),
            ("RTL-SDR-868,3MHz-2_048MSps-1MHz.complex16u", "cu8", 2.048e6, 868.3e6),
            ("USRP-433_920MHz-2_400MSps-1MHz.complex", "cf32", 2.4e6, 433.92e6),
            ("USRP-2_437GHz-20MSps-20MHz.complex", "cf32", 20e6, 2.437e9),
            ("HackRF_20240101_120000Z_433920kHz_IQ.wav", "wav", 0.0, 433.92e6),
            ("hackrf_915M_8M.iq", "cs8", 8e6, 915e6),
            ("door_sc16_500ksps.bin", "cs16", 500e3, 0.0),
            ("fsk_wmbus_1m6.CU8", "cu8", 0.0, 0.0),
            ("ook_9.6k_433.92M_1024k.cu8.zst", "cu8", 1024e3, 433.92e6),
            ("mast_3m_433.92M_5m_250k.cu8", "cu8", 250e3, 433.92e6),
            ("lora_bw_500k_915M_2Msps.cs8", "cs8", 2e6, 915e6),
            ("lora_125kHz_868.1M_1000k.cu8", "cu8", 1e6, 868.1e6),
            ("lora_125kHz_868.1MHz_1Msps.cu8", "cu8", 1e6, 868.1e6),
            ("lora_868.1M_125k_bw.cu8", "cu8", 0.0, 868.1e6),
            ("433MHz_2M.cs8", "cs8", 2e6, 433e6),
            ("meter_868.95M_1.6M", "", 1.6e6, 868.95e6),
            ("2026-03-04_05-06-07_6000000SPS_1701300000Hz.f32", "cf32", 6e6, 1701.3e6),
            ("tone_250k.am.s16", "", 250e3, 0.0),
            ("x-f8.683000e+08-s2.000000e+06-t20260304050607.cfile", "cf32", 2e6, 868.3e6),
            ("20260304T050607Z_14074000_kiwi_iq.wav", "wav", 0.0, 14.074e6),
            ("433_250ksps.cu8", "cu8", 250e3, 0.0),
            ("run_1_20Msps.cs8", "cs8", 20e6, 0.0),
            ("a_433.92M_2M_100k_samples.cs8", "cs8", 2e6, 433.92e6),
            ("capture.bin", "", 0.0, 0.0),
        ];
        for (name, format, rate, frequency) in cases {
            let expected = Hints {
                container: format.parse().ok().map(|Format(container)| container),
                sample_rate_hz: Some(rate).filter(|&hz| hz > 0.0),
                frequency_hz: Some(frequency).filter(|&hz| hz > 0.0),
                doubt: None,
            };
            assert_eq!(hints(Path::new(name)), expected, "{name}");
        }
    }

    #[test]
    fn a_name_that_reads_two_ways_gives_no_rate() {
        for name in [
            "a_9.6k_250k.cu8",
            "fsk_38.4k_868.3M.cu8",
            "a_1Msps_2Msps.cu8",
            "hop_433.92M_868M.cu8",
            "a_2M_868M.cs8",
            "a_433920k.cu8",
            "a_868300k_1M.cu8",
            "a_433.92M_2_4Msps.cu8",
            "lora_868.1M_125k_sf7_1M.cu8",
        ] {
            let hints = hints(Path::new(name));
            assert!(
                hints.sample_rate_hz.is_none() && hints.doubt.is_some(),
                "{name}"
            );
        }
        assert_eq!(hints(Path::new("at_10m_868M.cu8")).sample_rate_hz, None);
    }
}
