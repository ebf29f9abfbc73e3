//! One opening of a radio: set up, streaming, and torn down in a safe order.

use std::time::{Duration, Instant};

use soapysdr::{Args, Direction, ErrorCode};

use super::arrival::Continuity;
use super::claim::{self, Claim};
use super::config::parse_args;
use super::continuity::{Backlog, Replays, Stamps};
use super::controls::Controls;
use super::family::{Family, HACKRF_BLOCK};
use super::library::{checked, describe};
use super::sender::Sender;
use super::stream::{self, AnyStream, Buffer, Native};
use crate::{Error, Gain, GapCause, Settings, SoapyConfig};

/// A driver that never reports an empty queue is taken to have drained it after this long.
const LONGEST_DRAIN: Duration = Duration::from_secs(1);
/// librtlsdr forgets a cancel that comes before its loop runs, and teardown then never ends.
const RTL_START_UP: Duration = Duration::from_millis(500);

/// What one read gave.
pub(super) enum Reading {
    Block(Continuity),
    /// The driver reports that samples are missing.
    Break(GapCause),
    Empty,
    Timeout,
}

/// The fields are dropped in order: the streams, the device, and only then the claim on it.
pub(super) struct Connection {
    stream: Box<dyn AnyStream>,
    pub(super) sender: Option<Sender>,
    pub(super) controls: Controls,
    _claim: Claim,
    pub(super) native: Native,
    pub(super) settings: Settings,
    stamps: Option<Stamps>,
    replays: Option<Replays>,
    backlog: Option<Backlog>,
    /// From a replayed block until the queue behind it is empty.
    scrambled: bool,
    /// When streaming began, and whether anything has come since.
    started: Option<(Instant, bool)>,
    draining_since: Option<Instant>,
}

impl Connection {
    pub(super) fn open(config: &SoapyConfig) -> Result<Self, Error> {
        let (device, claim) = claim::open(config)?;
        let family = claim.family;
        let mut controls = Controls::receiver(&device, family);
        for &frequency_hz in config
            .other_frequencies_hz
            .iter()
            .chain([&config.frequency_hz])
        {
            controls.check_frequency(frequency_hz)?;
        }
        let ppm = controls.set_ppm(config.ppm)?;
        let sample_rate_hz = controls.set_sample_rate(config.sample_rate_hz)?;
        // RTL-SDR's stamps count bytes on the host, and know nothing of loss.
        let time_stamps = !matches!(family, Family::HackRf | Family::RtlSdr)
            && device.has_hardware_time(None).unwrap_or(false);
        // Before the receiver's filter and tuning, which a HackRF shares between the directions.
        let sender = (config.permit.as_ref())
            .map(|permit| {
                Sender::new(
                    &controls,
                    permit,
                    sample_rate_hz,
                    time_stamps,
                    claim.is_remote,
                )
            })
            .transpose()?;
        let mut settings = Settings {
            description: claim.label.clone(),
            sample_rate_hz,
            ppm,
            time_stamps,
            antenna: controls.set_antenna(config.antenna.as_deref())?,
            bandwidth_hz: controls.set_bandwidth(config.bandwidth_hz)?,
            frequency_hz: Some(controls.tune(config.frequency_hz)?),
            gains_db: controls.set_receive_gain(config.gain.as_ref())?,
            dc_spike: !device.has_dc_offset_mode(Direction::Rx, 0).unwrap_or(false)
                || device.set_dc_offset_mode(Direction::Rx, 0, true).is_err(),
            warnings: warnings(config, family, sample_rate_hz, &claim),
            ..Settings::default()
        };
        if matches!(config.gain, Some(Gain::Elements(_))) {
            settings
                .warnings
                .extend(settings.gain_caveat().map(Into::into));
        }

        let mut args = parse_args("the stream arguments", &config.stream_args)?;
        family.complete_stream_args(&mut args, sample_rate_hz)?;
        let ring = args.get("buffers").and_then(|count| count.parse().ok());
        let (stream, native) = stream::set_up(&device, Args::from_iter(args))?;
        settings.format = native.name().into();
        settings.block_samples = checked("read the block size", || stream.mtu())?.max(1);
        settings.latency_s = settings.block_samples as f64 / sample_rate_hz;
        let backlog = (claim.frames).map(|frames| Backlog::new(frames as f64 * settings.latency_s));
        // A server's datagrams are no slots of the driver's ring.
        let ring =
            ring.filter(|_| family == Family::HackRf && settings.block_samples == HACKRF_BLOCK);
        Ok(Self {
            stream,
            sender,
            controls,
            _claim: claim,
            native,
            settings,
            stamps: time_stamps.then(|| Stamps::new(sample_rate_hz)),
            replays: ring.map(Replays::new),
            backlog,
            scrambled: false,
            started: None,
            draining_since: None,
        })
    }

    pub(super) fn is_streaming(&self) -> bool {
        self.started.is_some()
    }

    pub(super) fn start(&mut self) -> Result<(), Error> {
        checked("start the stream", || self.stream.set_active(true))?;
        self.started = Some((Instant::now(), false));
        self.replays.iter_mut().for_each(Replays::forget);
        // HackRF's amplifier only takes a setting while its direction is streaming.
        match self.amplifier_db() {
            Some(db) => self.controls.set_stage("AMP", db),
            None => Ok(()),
        }
    }

    pub(super) fn stop(&mut self) -> Result<(), Error> {
        // One switch serves both of HackRF's amplifiers, and the transmitter must not inherit it.
        if self.amplifier_db().is_some_and(|db| db > 0.0) {
            self.controls.set_stage("AMP", 0.0)?;
        }
        self.started = None;
        checked("stop the stream", || self.stream.set_active(false))
    }

    fn amplifier_db(&self) -> Option<f64> {
        let db = self.settings.gains_db.get("AMP").copied();
        db.filter(|_| self.controls.family == Family::HackRf)
    }

    /// Reads one block. With `want_fresh`, it first finds out whether the driver has any queued.
    pub(super) fn read(
        &mut self,
        buffer: &mut Buffer,
        timeout: Duration,
        want_fresh: bool,
        epoch: Instant,
    ) -> Result<Reading, Error> {
        let mtu = self.settings.block_samples;
        let probe = (want_fresh || self.scrambled) && self.stamps.is_none();
        self.draining_since = probe.then(|| self.draining_since.unwrap_or_else(Instant::now));
        let mut fresh = self
            .draining_since
            .is_some_and(|since| since.elapsed() > LONGEST_DRAIN);
        let began_s = epoch.elapsed().as_secs_f64();
        let mut result =
            self.stream
                .read(buffer, mtu, if probe { Duration::ZERO } else { timeout });
        if probe
            && result
                .as_ref()
                .is_err_and(|error| error.code == ErrorCode::Timeout)
        {
            (fresh, self.draining_since, self.scrambled) = (true, None, false);
            result = self.stream.read(buffer, mtu, timeout);
        }
        let now_s = epoch.elapsed().as_secs_f64();
        if let Some(backlog) = &mut self.backlog {
            backlog.note_read(began_s..now_s, timeout.as_secs_f64());
        }
        if let Err(error) = result {
            let host_kept_up = (self.backlog.as_ref()).is_some_and(|backlog| !backlog.was_deep());
            let cause = match error.code {
                ErrorCode::Timeout => return Ok(Reading::Timeout),
                ErrorCode::Overflow if host_kept_up => GapCause::Loss,
                ErrorCode::Overflow => GapCause::Overflow,
                ErrorCode::Corruption => GapCause::Loss,
                _ => {
                    let reason = describe(&error);
                    return Err(Error::Unavailable(format!(
                        "the stream failed ({reason}): check the radio's cable and power"
                    )));
                }
            };
            self.replays.iter_mut().for_each(Replays::forget);
            self.draining_since = None;
            return Ok(Reading::Break(cause));
        }
        if buffer.len == 0 {
            return Ok(Reading::Empty);
        }
        self.started = self.started.map(|(at, _)| (at, true));

        if let Some(stamps) = &mut self.stamps {
            let stamp_ns = self.stream.stamp_ns();
            let skipped = stamps.skipped(stamp_ns, buffer.len, now_s);
            if let Some(backlog) = &mut self.backlog {
                backlog.note_stamp(stamp_ns, skipped.is_none());
            }
            if !stamps.trusted() {
                tracing::warn!(
                    "the radio's time stamps do not follow its samples, and are ignored"
                );
                // Nor can a burst be timed by them.
                (self.stamps, self.sender, self.settings.time_stamps) = (None, None, false);
            }
            return Ok(Reading::Block(
                skipped.map_or(Continuity::Restamped, Continuity::Stamped),
            ));
        }
        let replayed =
            (self.replays.as_mut()).is_some_and(|replays| replays.is_replay(buffer.words()));
        self.scrambled = replayed || (self.scrambled && !fresh);
        Ok(Reading::Block(match (self.scrambled, fresh) {
            (true, _) => Continuity::Corrupt,
            (false, true) => Continuity::Fresh,
            (false, false) => Continuity::Queued,
        }))
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        if let (Family::RtlSdr, Some((at, false))) = (self.controls.family, self.started) {
            let patience = RTL_START_UP.saturating_sub(at.elapsed());
            // Whatever comes of it, the loop has had its time to start.
            let _ = (self.stream).read(
                &mut Buffer::default(),
                self.settings.block_samples,
                patience,
            );
        }
    }
}

fn warnings(config: &SoapyConfig, family: Family, rate_hz: f64, claim: &Claim) -> Vec<String> {
    let mut warnings = Vec::new();
    if (rate_hz / config.sample_rate_hz - 1.0).abs() > 1e-5 {
        let asked = config.sample_rate_hz;
        warnings.push(format!(
            "the radio runs at {rate_hz} samples a second, its nearest to {asked}"
        ));
    }
    if family == Family::HackRf && rate_hz < 2e6 {
        warnings.push(
            "HackRF is specified from 2 MS/s: below that, signals outside the band fold in".into(),
        );
    }
    if family == Family::RtlSdr && rate_hz > 2.56e6 {
        warnings.push("most RTL-SDRs lose samples above 2.56 MS/s: lower the sample rate".into());
    }
    if claim.product.contains("Blog V4") {
        warnings.push(
            "an RTL-SDR Blog V4 streams but hears nothing with a librtlsdr older than 2.0, such \
             as Debian 12's: if every channel stays idle, install a newer one"
                .into(),
        );
    }
    warnings
}
