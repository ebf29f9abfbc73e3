//! What differs between the drivers that we know: buffers, gain steps and likely causes.

use std::collections::BTreeMap;

use crate::error::{Error, require};

/// How long the reading thread may be kept from the processor before samples are lost.
const RING_S: f64 = 0.4;
pub(super) const HACKRF_BLOCK: usize = 131_072;
const B200_FRAME: f64 = 2040.0;
/// RTL-SDR's default block lasts 64 ms at 2 MS/s, and half a second at its lowest rate.
const RTL_BLOCK_S: f64 = 0.016;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Family {
    HackRf,
    RtlSdr,
    RtlTcp,
    Uhd,
    Other,
}

impl Family {
    /// By the name in `driver=`.
    pub(super) fn of(driver: &str) -> Self {
        match driver.to_ascii_lowercase().as_str() {
            "hackrf" => Self::HackRf,
            "rtlsdr" => Self::RtlSdr,
            "rtltcp" => Self::RtlTcp,
            "uhd" => Self::Uhd,
            _ => Self::Other,
        }
    }

    /// Fills in the device arguments that the user left out.
    pub(super) fn complete_device_args(self, args: &mut BTreeMap<String, String>, rate_hz: f64) {
        if self == Self::Uhd {
            // The default of 16 holds 16 ms at 2 MS/s. 512 take a quarter of the kernel's USB memory.
            let frames = ((RING_S * rate_hz / B200_FRAME) as usize).clamp(256, 512);
            args.entry("num_recv_frames".into())
                .or_insert(frames.to_string());
        }
    }

    /// Fills in the buffer sizes that the user left out.
    pub(super) fn complete_stream_args(
        self,
        args: &mut BTreeMap<String, String>,
        rate_hz: f64,
    ) -> Result<(), Error> {
        let mut settle = |key: &str, default: usize, most: usize| {
            let text = args
                .entry(key.into())
                .or_insert_with(|| default.to_string());
            text.parse()
                .ok()
                .filter(|n| (2..=most).contains(n))
                .ok_or_else(|| {
                    Error::Configuration(format!(
                        "stream argument {key}={text} must be from 2 to {most}"
                    ))
                })
        };
        match self {
            Self::HackRf => {
                // A prime, so that no periodic signal imitates a buffer handed out twice.
                let prime = |n: &usize| (2..*n).all(|divisor| !n.is_multiple_of(divisor));
                let least = ((RING_S * rate_hz / HACKRF_BLOCK as f64) as usize).max(15);
                settle("buffers", (least..).find(prime).unwrap_or(least), 4096)?;
            }
            Self::RtlSdr => {
                let usual = ((2.0 * RTL_BLOCK_S * rate_hz) as usize).next_power_of_two();
                let bytes = settle("bufflen", usual, 1 << 22)?;
                require(bytes.is_multiple_of(512), || {
                    format!("stream argument bufflen={bytes} must be a multiple of 512")
                })?;
                let blocks = |seconds: f64| (2.0 * seconds * rate_hz) as usize / bytes;
                settle("buffers", blocks(2.0 * RING_S).max(15), 1 << 16)?;
                settle("asyncBuffs", blocks(0.2).clamp(15, 64), 1024)?;
            }
            Self::RtlTcp | Self::Uhd | Self::Other => {}
        }
        Ok(())
    }

    /// The stages for an overall receive gain, where the driver's own split is not to be
    /// trusted. `None` asks for the default.
    pub(super) fn receive_stages(self, overall_db: Option<f64>) -> Vec<(&'static str, f64)> {
        match self {
            // The driver would switch the fragile front amplifier on from 52 dB.
            Self::HackRf => {
                let overall = overall_db.unwrap_or(36.0);
                let amp = if overall > 102.0 { 14.0 } else { 0.0 };
                let lna = self.step("LNA", ((overall - amp) / 2.0).min(40.0));
                vec![("LNA", lna), ("VGA", overall - amp - lna), ("AMP", amp)]
            }
            // rtl_tcp's overall setter sends a tenth of the gain.
            Self::RtlSdr | Self::RtlTcp => vec![("TUNER", overall_db.unwrap_or(19.0))],
            Self::Uhd | Self::Other => Vec::new(),
        }
    }

    /// What a receive stage really does with a request, which its getter only echoes.
    pub(super) fn step(self, stage: &str, db: f64) -> f64 {
        match (self, stage) {
            (Self::HackRf, "LNA") => (db / 8.0).floor() * 8.0,
            (Self::HackRf, "VGA") => (db / 2.0).floor() * 2.0,
            (Self::HackRf, "AMP") if db > 0.0 => 14.0,
            (Self::RtlSdr, _) => db.trunc(),
            _ => db,
        }
    }

    pub(super) fn cure_for_absence(self) -> &'static str {
        match self {
            Self::RtlSdr => {
                "check that it is plugged in, that this user is in the plugdev group, and that \
                 neither another program nor the kernel's dvb_usb_rtl28xxu module holds it"
            }
            Self::Uhd => {
                "check that it is plugged in, that this user may open it, that no other program \
                 holds it, and that uhd_images_downloader has been run"
            }
            Self::RtlTcp => "check its address, and that rtl_tcp runs there with no other client",
            Self::HackRf | Self::Other => {
                "check that it is plugged in, that this user is in the plugdev group, and that \
                 no other program holds it"
            }
        }
    }
}
