//! The receive stream in the radio's native format, always read one whole driver buffer at a
//! time: HackRF and RTL-SDR lose or reorder samples around a buffer that is half read.

use std::time::Duration;

use bytemuck::Pod;
use num_complex::Complex;
use soapysdr::{Args, Device, Direction, Format, RxStream, StreamSample};

use super::library::checked;
use crate::{Error, Samples};

/// Samples of any native format, in words so that each is aligned.
#[derive(Default)]
pub(super) struct Buffer {
    words: Vec<u32>,
    pub(super) len: usize,
}

impl Buffer {
    pub(super) fn words(&self) -> &[u32] {
        &self.words
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Native {
    Cs8,
    Cs16,
    Cf32,
}

impl Native {
    pub(super) fn sample_bytes(self) -> usize {
        match self {
            Self::Cs8 => 2,
            Self::Cs16 => 4,
            Self::Cf32 => 8,
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Cs8 => "ci8",
            Self::Cs16 => "ci16_le",
            Self::Cf32 => "cf32_le",
        }
    }

    pub(super) fn samples(self, buffer: &Buffer) -> Samples<'_> {
        let bytes =
            &bytemuck::cast_slice::<_, u8>(&buffer.words)[..buffer.len * self.sample_bytes()];
        match self {
            Self::Cs8 => Samples::Cs8(bytemuck::cast_slice(bytes)),
            Self::Cs16 => Samples::Cs16(bytemuck::cast_slice(bytes)),
            Self::Cf32 => Samples::Cf32(bytemuck::cast_slice(bytes)),
        }
    }
}

/// A stream of any sample type.
pub(super) trait AnyStream: Send {
    fn mtu(&self) -> Result<usize, soapysdr::Error>;
    fn set_active(&mut self, active: bool) -> Result<(), soapysdr::Error>;
    fn read(
        &mut self,
        into: &mut Buffer,
        mtu: usize,
        timeout: Duration,
    ) -> Result<(), soapysdr::Error>;
    /// The stamp of the last read's first sample.
    fn stamp_ns(&self) -> i64;
}

impl<T: StreamSample + Pod + Send> AnyStream for RxStream<T> {
    fn mtu(&self) -> Result<usize, soapysdr::Error> {
        RxStream::mtu(self)
    }

    fn set_active(&mut self, active: bool) -> Result<(), soapysdr::Error> {
        match (self.active(), active) {
            (false, true) => self.activate(None),
            (true, false) => self.deactivate(None),
            _ => Ok(()),
        }
    }

    fn read(
        &mut self,
        into: &mut Buffer,
        mtu: usize,
        timeout: Duration,
    ) -> Result<(), soapysdr::Error> {
        into.words.resize((mtu * size_of::<T>()).div_ceil(4), 0);
        let samples = &mut bytemuck::cast_slice_mut(&mut into.words)[..mtu];
        into.len = RxStream::read(self, &mut [samples], timeout.as_micros() as i64)?.min(mtu);
        Ok(())
    }

    fn stamp_ns(&self) -> i64 {
        self.time_ns()
    }
}

pub(super) fn set_up(device: &Device, args: Args) -> Result<(Box<dyn AnyStream>, Native), Error> {
    fn of<T: StreamSample + Pod + Send>(
        device: &Device,
        args: Args,
    ) -> Result<Box<dyn AnyStream>, Error> {
        let stream = checked("set up the stream", || {
            device.rx_stream_args::<T, _>(&[0], args)
        })?;
        Ok(Box::new(stream))
    }
    // Where an integer holds a smaller full scale, only floats would show clipping.
    Ok(match device.native_stream_format(Direction::Rx, 0) {
        Ok((Format::CS8, 127.0..)) => (of::<Complex<i8>>(device, args)?, Native::Cs8),
        Ok((Format::CS16, 32767.0..)) => (of::<Complex<i16>>(device, args)?, Native::Cs16),
        _ => (of::<Complex<f32>>(device, args)?, Native::Cf32),
    })
}
