//! The bytes inside the store's blobs, as docs/formats.md describes them.
//!
//! A blob is a row of LEB128 integers and then their CRC-32, since SQLite does not notice a
//! changed byte.

use super::error::Fault;
use crate::{Censored, Period, State};

/// Stored times lie from 0 to here, in the year 2116, which leaves two bits for the state.
pub(super) const LAST_NS: i64 = (1 << 62) - 1;

/// A state up to a time. Where it starts follows from the span before.
pub(super) type Span = (State, i64);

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
        self.number(((value << 1) ^ (value >> 63)) as u64);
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
        let coded = self.number()?;
        let distance = (coded >> 1) as i64 ^ -((coded & 1) as i64);
        let time = base_ns
            .checked_add(distance)
            .filter(|time| (0..=LAST_NS).contains(time));
        time.ok_or_else(malformed)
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

/// Neighbouring periods as one blob. Only the outer ends' censoring is stored: the rest follows
/// from the states.
pub(super) fn encode_periods(periods: &[Period]) -> Vec<u8> {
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
    blob.finish()
}

/// At least one period.
pub(super) fn decode_periods(blob: &[u8]) -> Result<Vec<Period>, Fault> {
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
    if periods.is_empty() || !blob.is_empty() {
        return Err(malformed());
    }
    Ok(periods)
}
