//! Which format samples look like, to catch a wrong one.
//!
//! Between bursts a receiver's samples are small beside its full scale, and I is like Q. So the
//! most significant bytes stay near one value, and which bytes those are gives the format away.
//! Each window of the file votes for a format or abstains, as a strong burst does. One vote for
//! the stated format acquits it.

use super::format::{Encoding, Scalar};

/// A whole number of samples in any format that is checked.
pub(super) const WINDOW_BYTES: usize = 1_024;
const FEWEST_VOTES: usize = 4;
/// A limit on a byte's mean distance from zero, which for random bytes is 64.
const SMALL: f64 = 40.0;
/// The formats that can be told, with whether they are big-endian, in the order of trial.
const FORMATS: [(Scalar, bool); 7] = [
    (Scalar::F64, false),
    (Scalar::F32, false),
    (Scalar::I16, false),
    (Scalar::I16, true),
    (Scalar::U16, false),
    (Scalar::I8, false),
    (Scalar::U8, false),
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Vote {
    For(Encoding),
    NotFloats,
    Abstention,
}

/// The format that the samples plainly have, if any.
pub(super) fn likely_format(bytes: &[u8]) -> Option<Encoding> {
    winner(&votes(bytes))
}

/// Why `bytes` cannot be samples of the `stated` format. A likely one is its last word.
pub(super) fn objection(bytes: &[u8], stated: Encoding) -> Option<String> {
    let votes = votes(bytes);
    let is_checked = FORMATS.contains(&(stated.scalar, stated.big_endian));
    if !is_checked || votes.len() < FEWEST_VOTES || votes.contains(&Vote::For(stated)) {
        return None;
    }
    let name = stated.usual_name();
    let not_floats = votes.iter().filter(|it| **it == Vote::NotFloats).count();
    if is_text(bytes) {
        Some("it is text, not IQ samples. A table of times is for `idlewave fit`".into())
    } else if let Some(likely) = winner(&votes) {
        let likely = likely.usual_name();
        Some(format!(
            "its format is not {name}: the samples look like {likely}"
        ))
    } else if stated == Encoding::little(Scalar::F32) && 2 * not_floats > votes.len() {
        Some(format!(
            "its format is not {name}: the samples are no floats of a signal"
        ))
    } else if is_random(bytes) {
        Some(format!(
            "its format is not {name}: the bytes are as random as compressed ones"
        ))
    } else {
        None
    }
}

/// Whether I and Q are one signal, as when a receiver saves its audio in stereo.
pub(super) fn is_mono(bytes: &[u8], format: Encoding) -> bool {
    let width = format.sample_bytes() / 2;
    let mut samples = bytes.chunks_exact(2 * width);
    samples.all(|sample| sample[..width] == sample[width..])
        && windows(bytes).count() >= FEWEST_VOTES
}

/// Those that are not filler.
fn windows(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    let varies = |window: &&[u8]| window[16..] != window[..WINDOW_BYTES - 16];
    bytes.chunks_exact(WINDOW_BYTES).filter(varies)
}

fn votes(bytes: &[u8]) -> Vec<Vote> {
    windows(bytes).map(vote).collect()
}

fn winner(votes: &[Vote]) -> Option<Encoding> {
    let tally = |vote: &Vote| votes.iter().filter(|other| *other == vote).count();
    let formats = votes.iter().filter(|vote| matches!(vote, Vote::For(_)));
    let needed = FEWEST_VOTES.max(votes.len() / 8);
    match formats.max_by_key(|vote| tally(vote))? {
        vote @ Vote::For(encoding) if tally(vote) >= needed => Some(*encoding),
        _ => None,
    }
}

fn vote(window: &[u8]) -> Vote {
    let encoding = |(scalar, big_endian)| Encoding { scalar, big_endian };
    let mut formats = FORMATS.into_iter().map(encoding);
    let is_absurd = |word: &&[u8]| word[3] & 0x7f >= 0x60 && word[..2] != [0, 0];
    match formats.find(|format| looks_like(window, *format)) {
        Some(format) => Vote::For(format),
        None if window.chunks_exact(4).filter(is_absurd).count() >= 8 => Vote::NotFloats,
        None => Vote::Abstention,
    }
}

fn looks_like(window: &[u8], format: Encoding) -> bool {
    let width = format.sample_bytes() / 2;
    // Byte `rank` of every I or every Q, where 0 is the most significant.
    let bytes = |part: usize, rank: usize| -> Vec<i8> {
        let place = if format.big_endian {
            rank
        } else {
            width - 1 - rank
        };
        let is_offset = rank == 0 && matches!(format.scalar, Scalar::U8 | Scalar::U16);
        let values = window[part * width + place..].iter().step_by(2 * width);
        (values.map(|byte| (byte ^ if is_offset { 0x80 } else { 0 }) as i8)).collect()
    };
    let both = |rank: usize| [bytes(0, rank), bytes(1, rank)].concat();
    // The share of exponents, zero aside, that put a float between about 1e-12 and 1e9.
    let usual_exponents = |rank: usize| {
        let exponents = Vec::from_iter(both(rank).iter().map(|b| b & 0x7f).filter(|b| *b != 0));
        let usual = exponents.iter().filter(|b| (0x2b..=0x4e).contains(*b));
        usual.count() as f64 / exponents.len().max(16) as f64
    };
    match format.scalar {
        Scalar::F64 => {
            let is_usual = |byte: &i8| byte & 0x7f == 0 || (0x3d..=0x41).contains(&(byte & 0x7f));
            both(0).iter().all(is_usual) && usual_exponents(0) > 0.9 && usual_exponents(4) < 0.9
        }
        // Noiseless 16-bit symbols can pass for exponents, but then in I as well as in Q.
        Scalar::F32 => usual_exponents(0) > 0.99 && usual_exponents(2) < 0.9,
        Scalar::I16 | Scalar::U16 => [0, 1].into_iter().all(|part| {
            let (high, low) = (bytes(part, 0), bytes(part, 1));
            let has_both_signs = high.iter().any(|b| *b < 0) && high.iter().any(|b| *b >= 0);
            // Faint values leave the high byte nothing but their sign, at least mostly.
            let pairs = || high.iter().zip(&low).filter(|(h, l)| **h != 0 || **l < 0);
            let signs = pairs().filter(|(h, l)| **h == **l >> 7).count();
            let is_faint = 10 * signs >= 8 * pairs().count() && size(&high) < 1.0;
            let is_padded = size(&low) == 0.0 && !format.big_endian;
            has_both_signs
                && (is_small(&high) || high.iter().all(|byte| (-4..4).contains(byte)))
                && (is_faint || (is_padded && is_small(&high)) || is_spread(&low))
        }),
        _ => {
            let (i, q) = (bytes(0, 0), bytes(1, 0));
            is_small(&i)
                && is_small(&q)
                && size(&i).max(size(&q)) < 3.0 * size(&i).min(size(&q))
                && !are_correlated(&i, &q)
        }
    }
}

/// Clipped samples of the other signedness are 0 and -1, so those count for nothing.
fn is_small(bytes: &[i8]) -> bool {
    let inner = Vec::from_iter(bytes.iter().copied().filter(|b| !(-1..=0).contains(b)));
    inner.len() >= 4 && size(&inner) < SMALL
}

/// Whether the bytes fall in every eighth of their range, as low bytes do.
fn is_spread(bytes: &[i8]) -> bool {
    let mut eighths = [0; 8];
    (bytes.iter()).for_each(|byte| eighths[usize::from(*byte as u8 / 32)] += 1);
    eighths.iter().all(|count| 24 * count > bytes.len())
}

fn size(bytes: &[i8]) -> f64 {
    let sum: f64 = bytes.iter().map(|byte| f64::from(*byte).abs()).sum();
    sum / bytes.len() as f64
}

/// 8 bits that were scaled to 16 leave a trace of the high byte in the low one.
fn are_correlated(a: &[i8], b: &[i8]) -> bool {
    let sum = |a: &[i8]| a.iter().map(|a| f64::from(*a)).sum::<f64>();
    let covariance = |a: &[i8], b: &[i8]| {
        let products = a.iter().zip(b).map(|(a, b)| f64::from(*a) * f64::from(*b));
        products.sum::<f64>() - sum(a) * sum(b) / a.len() as f64
    };
    covariance(a, b).powi(2) > 0.2 * covariance(a, a) * covariance(b, b)
}

fn is_text(bytes: &[u8]) -> bool {
    let is_plain = |byte: &&u8| byte.is_ascii_graphic() || b" \t\r\n".contains(byte);
    let digits = bytes.iter().filter(|byte| byte.is_ascii_digit()).count();
    100 * bytes.iter().filter(is_plain).count() >= 99 * bytes.len()
        && 10 * digits > bytes.len()
        && bytes.contains(&b'\n')
}

/// Whether every byte value is about equally common, whatever its place in a sample.
fn is_random(bytes: &[u8]) -> bool {
    let mut counts = [0.0; 256];
    bytes.iter().for_each(|byte| counts[*byte as usize] += 1.0);
    let mean = bytes.len() as f64 / 256.0;
    let chi_squared: f64 = counts.iter().map(|n| (n - mean).powi(2) / mean).sum();
    // Noise at full scale is far from this. Counters and sweeps are more even than chance.
    (150.0..400.0 + 0.002 * bytes.len() as f64).contains(&chi_squared)
}
