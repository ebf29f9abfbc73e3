//! The description of a stand-in radio.

use std::path::PathBuf;

/// Which radio is stood in for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    /// Under the real SoapyHackRF: 1 to 20 MS/s, half duplex.
    HackRf,
    /// Under the real SoapyRTLSDR: 0.226 to 0.3 and 0.901 to 3.2 MS/s, receive only.
    RtlSdr,
    /// A B200 under the real SoapyUHD: time stamps, timed writes, and up to 61.44 MS/s. Only inside
    /// [`isolated`](crate::isolated).
    Usrp,
    /// Under the real SoapyAirspy: 2.5 or 10 MS/s.
    Airspy,
    /// The gain stage of SoapyRTLTCP, imitated. It streams nothing.
    RtlTcp,
    /// The gain stages of SoapySDRPlay3, imitated. It streams nothing.
    SdrPlay,
}

impl Model {
    /// The models that take every kind of fault.
    pub const ALL: [Self; 3] = [Self::HackRf, Self::RtlSdr, Self::Usrp];

    /// Its name in `driver=`.
    pub fn driver(self) -> &'static str {
        match self {
            Self::HackRf => "hackrf",
            Self::RtlSdr => "rtlsdr",
            Self::Usrp => "uhd",
            Self::Airspy => "airspy",
            Self::RtlTcp => "rtltcp",
            Self::SdrPlay => "sdrplay",
        }
    }

    /// The extension of a file that it plays as it is.
    pub fn format(self) -> &'static str {
        match self {
            Self::Usrp | Self::Airspy => "cs16",
            _ => "cs8",
        }
    }
}

/// What follows the end of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Then {
    /// The file again, with no seam. The default.
    Repeat,
    /// Zeros for ever.
    Zeros,
    /// Zeros to the end of the block, and then no more samples.
    Stall,
}

/// A radio to add to a [`Testbed`](crate::Testbed). Without a file it hears Gaussian noise.
///
/// The file's first sample is the first that the radio delivers. From then on the file runs in
/// real time, at whatever rate the radio is set to, whether anyone listens or not.
#[derive(Clone, Debug)]
pub struct Setup {
    pub(crate) model: Model,
    pub(crate) files: Vec<(f64, PathBuf)>,
    pub(crate) scale: f32,
    pub(crate) commands: String,
}

impl Setup {
    /// A radio that is plugged in and sound.
    pub fn new(model: Model) -> Self {
        Self {
            model,
            files: Vec::new(),
            scale: 1.0,
            commands: format!("model {}\n", model.driver()),
        }
    }

    /// Hears this `.cu8`, `.cs8`, `.cs16` or `.cf32` file, wherever it is tuned.
    pub fn playing(self, file: impl Into<PathBuf>) -> Self {
        self.playing_at(0.0, file)
    }

    /// Hears this file while tuned to `frequency_hz`. The first file that applies is heard, and
    /// zeros if none does.
    pub fn playing_at(mut self, frequency_hz: f64, file: impl Into<PathBuf>) -> Self {
        self.files.push((frequency_hz, file.into()));
        self
    }

    /// Multiplies the samples, so that a faint 16-bit capture survives an 8-bit radio.
    pub fn scaled(mut self, factor: f32) -> Self {
        self.scale = factor;
        self
    }

    /// Sets what follows the end of the file.
    pub fn then(self, then: Then) -> Self {
        self.with(format!("then {then:?}").to_lowercase())
    }

    /// Starts unplugged, until [`Radio::restore`](crate::Radio::restore).
    pub fn absent(self) -> Self {
        self.with("unplug".into())
    }

    /// Makes its crystal run fast by this much.
    pub fn ppm(self, ppm: f64) -> Self {
        self.with(format!("ppm {ppm}"))
    }

    /// Sets an RTL-SDR's USB product name.
    pub fn product(self, name: &str) -> Self {
        self.with(format!("product {name}"))
    }

    fn with(mut self, command: String) -> Self {
        self.commands += &(command + "\n");
        self
    }
}
