//! The `.TXT` that PortaPack writes beside a `.C16` or `.C8`.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::names;

/// The sample rate and the centre frequency, as far as they are found.
pub(super) fn rate_and_centre(samples: &Path) -> (Option<f64>, Option<f64>) {
    let mut bytes = Vec::new();
    let beside = ["TXT", "txt"].map(|extension| samples.with_extension(extension));
    if let Some(path) = beside.iter().find(|path| path.is_file())
        && ["c16", "c8"].contains(&names::extension(samples).as_str())
    {
        // An unreadable one is as good as none: the rate is then asked for.
        let _ = File::open(path).and_then(|file| file.take(4_096).read_to_end(&mut bytes));
    }
    let (text, ..) = encoding_rs::UTF_8.decode(&bytes);
    let value = |wanted: &str| {
        let mut pairs = text.lines().filter_map(|line| line.split_once('='));
        let (_, value) = pairs.find(|(key, _)| key.trim() == wanted)?;
        let hertz: f64 = value.trim().parse().ok()?;
        (hertz.is_finite() && hertz > 0.0).then_some(hertz)
    };
    (value("sample_rate"), value("center_frequency"))
}
