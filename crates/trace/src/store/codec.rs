//! The bytes inside the store's blobs, as schema.sql describes them.
//!
//! A blob is a row of LEB128 integers and then their CRC-32, since SQLite does not notice a
//! changed byte.

use std::collections::BTreeMap;

use super::error::Fault;
use crate::{Censored, Level, Period, State};

/// Stored times lie from 0 to here, in the year 2116, which leaves two bits for the state.
pub(super) const LAST_NS: i64 = (1 << 62) - 1;

/// A state up to a time. Where it starts follows from the span before.
pub(super) type Span = (State, i64);

/// A level in tenths of a dB and in Hz.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct StoredLevel(i32, i32);

impl StoredLevel {
    pub(super) fn new(level: Level) -> Option<Self> {
        let Level { snr_db, offset_hz } = level;
        (snr_db.is_finite() && offset_hz.is_finite())
            .then(|| Self((snr_db * 10.0).round() as i32, offset_hz.round() as i32))
    }

    pub(super) fn level(self) -> Level {
        Level::new(self.0 as f32 / 10.0, self.1 as f32)
    }
}

/// One channel's levels, by the time at which their bursts end.
pub(super) type Levels = BTreeMap<i64, StoredLevel>;

fn zigzag(value: i64) -> u64 {
    ((value << 1) ^ (value >> 63)) as u64
}

fn from_zigzag(coded: u64) -> i64 {
    (coded >> 1) as i64 ^ -((coded & 1) as i64)
}

fn checksum(bytes: &[u8]) -> [u8; 4] {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum().to_le_bytes()
}

fn gcd(mut a: i64, mut b: i64) -> i64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

fn malformed() -> Fault {
    Fault::damaged("a record is malformed")
}

#[derive(Default)]
pub(super) struct Encoder(Vec<u8>);

impl Encoder {
    pub(super) fn number(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.0.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.0.push(value as u8);
    }

    pub(super) fn signed(&mut self, value: i64) {
        self.number(zigzag(value));
    }

    /// Codes a level as its difference from the one `before`, which it then replaces.
    pub(super) fn level(&mut self, level: Option<StoredLevel>, before: &mut StoredLevel) {
        let Some(level) = level else {
            return self.number(0);
        };
        self.number(1 + zigzag(i64::from(level.0) - i64::from(before.0)));
        self.signed(i64::from(level.1) - i64::from(before.1));
        *before = level;
    }

    /// Lengths are counted in their greatest common divisor, which is often the detector's frame.
    pub(super) fn spans(&mut self, start_ns: i64, spans: &[Span]) {
        let unit_ns = spans
            .iter()
            .fold(0, |unit, (_, end_ns)| gcd(end_ns - start_ns, unit));
        self.number(spans.len() as u64);
        self.number(unit_ns as u64);
        let mut at_ns = start_ns;
        for &(state, end_ns) in spans {
            self.number((((end_ns - at_ns) / unit_ns) as u64) << 2 | state as u64);
            at_ns = end_ns;
        }
    }

    pub(super) fn finish(mut self) -> Vec<u8> {
        self.0.extend(checksum(&self.0));
        self.0
    }
}

pub(super) struct Decoder<'a>(&'a [u8]);

impl<'a> Decoder<'a> {
    pub(super) fn new(blob: &'a [u8]) -> Result<Self, Fault> {
        match blob.split_last_chunk() {
            Some((body, sum)) if *sum == checksum(body) => Ok(Self(body)),
            _ => Err(Fault::damaged("a record fails its checksum")),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn number(&mut self) -> Result<u64, Fault> {
        let mut value = 0;
        for (index, byte) in self.0.iter().take(10).enumerate() {
            value |= u64::from(byte & 0x7f) << (7 * index);
            if byte & 0x80 == 0 {
                self.0 = &self.0[index + 1..];
                return Ok(value);
            }
        }
        Err(malformed())
    }

    /// A time, coded as its signed distance from `base_ns`.
    pub(super) fn time_from(&mut self, base_ns: i64) -> Result<i64, Fault> {
        let time = base_ns
            .checked_add(from_zigzag(self.number()?))
            .filter(|time| (0..=LAST_NS).contains(time));
        time.ok_or_else(malformed)
    }

    /// Undoes [`Encoder::level`].
    pub(super) fn level(&mut self, before: &mut StoredLevel) -> Result<Option<StoredLevel>, Fault> {
        let Some(snr) = self.number()?.checked_sub(1) else {
            return Ok(None);
        };
        let after = |base: i32, coded| {
            i32::try_from(from_zigzag(coded).saturating_add(base.into())).map_err(|_| malformed())
        };
        *before = StoredLevel(after(before.0, snr)?, after(before.1, self.number()?)?);
        Ok(Some(*before))
    }

    /// One of `choices`, coded as its index.
    pub(super) fn one_of<T: Copy>(&mut self, choices: &[T]) -> Result<T, Fault> {
        let index = usize::try_from(self.number()?).unwrap_or(usize::MAX);
        choices.get(index).copied().ok_or_else(malformed)
    }

    /// Calls `each` with every span's state, start and end.
    pub(super) fn spans(
        &mut self,
        mut at_ns: i64,
        mut each: impl FnMut(State, i64, i64),
    ) -> Result<(), Fault> {
        let (count, unit_ns) = (self.number()?, self.number()?);
        for _ in 0..count {
            let coded = self.number()?;
            let state = State::ALL.get((coded & 3) as usize).ok_or_else(malformed)?;
            let length_ns = (coded >> 2).saturating_mul(unit_ns);
            if length_ns == 0 || length_ns > (LAST_NS - at_ns) as u64 {
                return Err(malformed());
            }
            each(*state, at_ns, at_ns + length_ns as i64);
            at_ns += length_ns as i64;
        }
        Ok(())
    }
}

fn burst_ends(periods: &[Period]) -> impl Iterator<Item = i64> {
    let bursts = periods.iter().filter(|period| period.state == State::Busy);
    bursts.map(|burst| burst.end_ns)
}

/// Neighbouring periods, and those of `levels` that are theirs, as one blob. Only the outer ends'
/// censoring is stored: the rest follows from the states.
pub(super) fn encode_periods(periods: &[Period], levels: &Levels) -> Vec<u8> {
    let mut blob = Encoder::default();
    if let (Some(first), Some(last)) = (periods.first(), periods.last()) {
        let outer = Censored::from_seen(first.censored.start_seen(), last.censored.end_seen());
        let spans: Vec<Span> = periods
            .iter()
            .map(|period| (period.state, period.end_ns))
            .collect();
        blob.number(outer as u64);
        blob.signed(first.start_ns);
        blob.spans(first.start_ns, &spans);
    }
    if burst_ends(periods).any(|end_ns| levels.contains_key(&end_ns)) {
        let mut before = StoredLevel::default();
        for end_ns in burst_ends(periods) {
            blob.level(levels.get(&end_ns).copied(), &mut before);
        }
    }
    blob.finish()
}

/// At least one period.
pub(super) fn decode_periods(blob: &[u8]) -> Result<(Vec<Period>, Levels), Fault> {
    let mut blob = Decoder::new(blob)?;
    let outer = blob.one_of(&Censored::ALL)?;
    let start_ns = blob.time_from(0)?;
    let mut periods: Vec<Period> = Vec::new();
    blob.spans(start_ns, |state, start_ns, end_ns| {
        let mut start_seen = outer.start_seen();
        if let Some(before) = periods.last_mut() {
            start_seen = state != State::Unknown && before.state != State::Unknown;
            before.censored = Censored::from_seen(before.censored.start_seen(), start_seen);
        }
        let censored = Censored::from_seen(start_seen, outer.end_seen());
        periods.push(Period {
            state,
            start_ns,
            end_ns,
            censored,
        });
    })?;
    let (mut levels, mut before) = (Vec::new(), StoredLevel::default());
    if !blob.is_empty() {
        for end_ns in burst_ends(&periods) {
            levels.extend(blob.level(&mut before)?.map(|level| (end_ns, level)));
        }
    }
    if periods.is_empty() || !blob.is_empty() {
        return Err(malformed());
    }
    Ok((periods, levels.into_iter().collect()))
}
