//! What a file's name says about its contents, by the habits of the tools that record IQ.

use std::path::Path;

use super::format::{Container, Encoding, Format, Scalar};

#[derive(Debug, Default, PartialEq)]
pub(super) struct Hints {
    pub(super) container: Option<Container>,
    pub(super) sample_rate_hz: Option<f64>,
    pub(super) frequency_hz: Option<f64>,
}

pub(super) fn hints(path: &Path) -> Hints {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    let mut hints = gqrx(&stem).unwrap_or_else(|| quantities(&stem));
    let stem = stem.to_ascii_lowercase();
    let by_extension = extension.parse().ok().map(|Format(container)| container);
    let in_stem = || {
        stem.split(['_', '-', '.', ' '])
            .find_map(|word| match word {
                "complex" => None,
                word => Encoding::named(word),
            })
    };
    let by_tool = || match stem.starts_with("hackrf") && extension == "iq" {
        true => Some(Encoding::little(Scalar::I8)),
        false => None,
    };
    hints.container = by_extension
        .or(hints.container)
        .or_else(|| in_stem().or_else(by_tool).map(Container::Raw));
    hints
}

/// `gqrx_DATE_TIME_FREQUENCY_RATE_fc.raw`
fn gqrx(stem: &str) -> Option<Hints> {
    let fields: Vec<&str> = stem[stem.find("gqrx_")?..].split('_').collect();
    let [_, _, _, frequency, rate, tail, ..] = fields[..] else {
        return None;
    };
    tail.starts_with("fc").then_some(Hints {
        container: Some(Container::Raw(Encoding::little(Scalar::F32))),
        sample_rate_hz: Some(number(rate)?),
        frequency_hz: number(frequency),
    })
}

/// rtl_433's `g001_433.92M_250k`, URH's `HackRF-20240101_120000-433_92MHz-2MSps-2MHz`, and the
/// `433920000Hz` or `433920kHz` of SDR#, SDR++ and hackrf_transfer.
fn quantities(stem: &str) -> Hints {
    let mut hints = Hints::default();
    let stem = stem.to_ascii_lowercase();
    let mut bare_megas = Vec::new();
    for word in stem.split(['-', ' ']).flat_map(words) {
        let digits = word.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(0);
        let (value, unit) = word.split_at(digits);
        let (scale, unit) = match unit.split_at_checked(1) {
            Some(("k", rest)) => (1e3, rest),
            Some(("m", rest)) => (1e6, rest),
            Some(("g", rest)) => (1e9, rest),
            _ => (1.0, unit),
        };
        let Some(value) = number(value).map(|value| (value * scale * 1e3).round() / 1e3) else {
            continue;
        };
        // The first of each kind counts: URH's second frequency is a bandwidth.
        match unit {
            "sps" => hints.sample_rate_hz = hints.sample_rate_hz.or(Some(value)),
            "" if scale == 1e3 => hints.sample_rate_hz = hints.sample_rate_hz.or(Some(value)),
            "hz" => hints.frequency_hz = hints.frequency_hz.or(Some(value)),
            "" if scale == 1e6 => bare_megas.push(value),
            _ => {}
        }
    }
    // To rtl_433 a bare M is the frequency. A second one can only be the rate: `868M_2M`.
    let mut bare_megas = bare_megas.into_iter();
    hints.frequency_hz = hints.frequency_hz.or_else(|| bare_megas.next());
    hints.sample_rate_hz = hints.sample_rate_hz.or_else(|| bare_megas.next());
    hints
}

/// Splits at underscores, except where URH writes one for a decimal point: `433_92mhz`.
fn words(field: &str) -> Vec<String> {
    let field = field.replace(',', ".");
    let short = |digits: &str| (1..=3).contains(&digits.len()) && number(digits).is_some();
    if let Some((whole, rest)) = field.split_once('_')
        && let Some(fraction) = rest.strip_suffix("hz").or(rest.strip_suffix("sps"))
        && let Some(fraction) = fraction.strip_suffix(['k', 'm', 'g'])
        && short(whole)
        && !whole.starts_with('0')
        && short(fraction)
        && !field.contains('.')
    {
        return vec![format!("{whole}.{rest}")];
    }
    field.split('_').map(String::from).collect()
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
            ("USRP-2_437GHz-20MSps-20MHz.complex", "cf32", 20e6, 2.437e9),
            ("HackRF_20240101_120000Z_433920kHz_IQ.wav", "wav", 0.0, 433.92e6),
            ("hackrf_915M_8M.iq", "cs8", 8e6, 915e6),
            ("door_sc16_500ksps.bin", "cs16", 500e3, 0.0),
            ("fsk_wmbus_1m6.CU8", "cu8", 0.0, 0.0),
            ("capture.bin", "", 0.0, 0.0),
        ];
        for (name, format, rate, frequency) in cases {
            let expected = Hints {
                container: format.parse().ok().map(|Format(container)| container),
                sample_rate_hz: Some(rate).filter(|&hz| hz > 0.0),
                frequency_hz: Some(frequency).filter(|&hz| hz > 0.0),
            };
            assert_eq!(hints(Path::new(name)), expected, "{name}");
        }
    }
}
