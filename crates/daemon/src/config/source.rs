//! Where a radio's samples come from.

use std::hash::{BuildHasher, RandomState};
use std::os::unix::fs::FileTypeExt;
use std::path::Path;

use idlewave_radio::{
    Error, Recording, RecordingConfig, Simulated, SimulatedConfig, Soapy, SoapyConfig,
    TransmitPermit,
};

#[derive(Clone, Debug)]
pub(crate) enum Source {
    Device(SoapyConfig),
    Recording(RecordingConfig),
    Simulated(SimulatedConfig),
}

impl Source {
    /// Does not wait for a device, which is opened by the first read.
    pub(crate) fn start(&self) -> Result<Box<dyn idlewave_radio::Source>, Error> {
        Ok(match self {
            Self::Device(config) => Box::new(Soapy::new(config.clone())?),
            Self::Recording(config) => Box::new(Recording::open(config)?),
            Self::Simulated(config) => Box::new(Simulated::new(config)?),
        })
    }

    /// Whether this kind of source can have one.
    pub(super) fn set_permit(&mut self, permit: Option<TransmitPermit>) -> bool {
        match self {
            Self::Device(config) => config.permit = permit,
            Self::Simulated(config) => config.permit = permit,
            Self::Recording(_) => return false,
        }
        true
    }

    /// Seconds of samples for each second of the clock; infinite if it runs flat out.
    pub(crate) fn speed(&self) -> f64 {
        let speed = match self {
            Self::Device(_) => Some(1.0),
            Self::Recording(config) => config.speed,
            Self::Simulated(config) => config.speed,
        };
        speed.unwrap_or(f64::INFINITY)
    }

    /// For its policies. Two real radios must not draw alike, but a replay must repeat.
    pub(super) fn seed(&self) -> u64 {
        match self {
            Self::Simulated(_) => 0,
            Self::Recording(file) if !is_pipe(file) => 0,
            Self::Device(_) | Self::Recording(_) => RandomState::new().hash_one(0),
        }
    }

    /// Whether it waits for each refit, so that its results are the same on a machine of any speed.
    /// A pipe does not, since a radio may be feeding it.
    pub(crate) fn is_in_lockstep(&self) -> bool {
        self.speed().is_infinite() && !matches!(self, Self::Recording(file) if is_pipe(file))
    }
}

pub(super) fn is_pipe(recording: &RecordingConfig) -> bool {
    let path = &recording.path;
    path == Path::new("-") || path.metadata().is_ok_and(|file| file.file_type().is_fifo())
}
