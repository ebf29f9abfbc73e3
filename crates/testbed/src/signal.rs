//! Puts a signal into the format that a stand-in reads straight into its blocks.

use std::fs;
use std::path::{Path, PathBuf};

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::Model;

/// A prime, so that the loop never lines up with blocks or frames.
const NOISE_SAMPLES: usize = 500_009;
const NOISE_SIGMA: f32 = 4.0 / 128.0;

/// The file itself if it will do, or else its conversion at `spare`.
pub(crate) fn prepare(file: &Path, scale: f32, model: Model, spare: PathBuf) -> PathBuf {
    let format = file
        .extension()
        .and_then(|e| e.to_str())
        .unwrap_or_default();
    if format == model.format() && scale == 1.0 {
        return fs::canonicalize(file).expect("the file to play exists");
    }
    let (width, decode): (usize, fn(&[u8]) -> f32) = match format {
        "cu8" => (1, |b| (f32::from(b[0]) - 128.0) / 128.0),
        "cs8" => (1, |b| f32::from(b[0] as i8) / 128.0),
        "cs16" => (2, |b| f32::from(i16::from_le_bytes([b[0], b[1]])) / 32768.0),
        "cf32" => (4, |b| f32::from_le_bytes([b[0], b[1], b[2], b[3]])),
        _ => panic!("{} is not .cu8, .cs8, .cs16 or .cf32", file.display()),
    };
    let bytes = fs::read(file).expect("the file to play can be read");
    write(
        bytes.chunks_exact(width).map(|b| decode(b) * scale),
        model,
        spare,
    )
}

pub(crate) fn noise(model: Model, path: PathBuf) -> PathBuf {
    let normal = Xoshiro256PlusPlus::seed_from_u64(1).sample_iter::<f32, _>(StandardNormal);
    write(
        normal.take(2 * NOISE_SAMPLES).map(|x| x * NOISE_SIGMA),
        model,
        path,
    )
}

fn write(components: impl Iterator<Item = f32>, model: Model, path: PathBuf) -> PathBuf {
    let bytes: Vec<u8> = match model.format() {
        "cs16" => components
            .flat_map(|x| ((x * 32768.0).round() as i16).to_ne_bytes())
            .collect(),
        _ => components
            .map(|x| (x * 128.0).round() as i8 as u8)
            .collect(),
    };
    fs::write(&path, bytes).expect("the testbed's folder is writable");
    path
}
