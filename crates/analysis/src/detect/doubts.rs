//! A channel's reasons for doubt, as `detect` and `survey` word them.

use idlewave_detector::{Health, Side, SteadySignal};

use crate::units;

/// The warnings in a channel's health.
#[derive(Clone, Default, serde::Serialize)]
pub struct Doubts {
    floor_rises: u64,
    leaking_neighbour: Option<&'static str>,
    /// The latest share of idle time in which windows heard what the recorder did not.
    weak_traffic: Option<f64>,
    hears_image: bool,
    #[serde(serialize_with = "as_json")]
    steady_signal: Option<SteadySignal>,
    #[serde(skip)]
    shortest_gap_s: Option<f64>,
}

fn as_json<S: serde::Serializer>(signal: &Option<SteadySignal>, to: S) -> Result<S::Ok, S::Error> {
    let json = signal.map(|signal| {
        serde_json::json!({
            "kind": format!("{:?}", signal.kind).to_lowercase(),
            "offset_hz": signal.offset_hz,
            "bandwidth_hz": signal.bandwidth_hz,
            "snr_db": signal.snr_db,
            "busy": signal.is_busy,
        })
    });
    serde::Serialize::serialize(&json, to)
}

impl Doubts {
    /// A leak or an image matters only on a channel that `was_busy`.
    pub fn new(health: &Health, was_busy: bool) -> Self {
        let side = |side| {
            if side == Side::Below {
                "below"
            } else {
                "above"
            }
        };
        Self {
            floor_rises: health.floor_rises,
            leaking_neighbour: health.leaking_neighbour.filter(|_| was_busy).map(side),
            weak_traffic: health.weak_traffic,
            hears_image: health.hears_image && was_busy,
            steady_signal: health.steady_signal,
            shortest_gap_s: health.shortest_gap_s,
        }
    }

    /// Frequencies count from `channel_hz`, the channel's centre.
    pub fn warnings(&self, channel_hz: f64) -> Vec<String> {
        let steady =
            (self.steady_signal).map(|one| one.warning(channel_hz, "--mask", "--noise-floor"));
        let leak = self.leaking_neighbour.map(|side| {
            format!(
                "a strong neighbour {side} it leaks in, so some bursts are not its own; narrow \
                 the channel or raise --fft-size"
            )
        });
        let image = self.hears_image.then(|| {
            "some bursts are the IQ image of a strong signal on the other side of the centre; \
             tune to another centre, or lower the gain"
                .to_owned()
        });
        let weak = self.weak_traffic.map(|share| {
            format!(
                "traffic that is too weak to record fills {} of its idle time; narrow the \
                 channel to the signal",
                units::percent(share)
            )
        });
        let risen = (self.floor_rises > 0).then(|| {
            "the whole band rose like noise and stayed up for longer than the longest burst, and \
             was then taken for the noise floor; if that was a transmission, give --noise-floor"
                .to_owned()
        });
        let gaps = self.shortest_gap_s.map(|gap_s| {
            format!(
                "gaps under about {} may go unseen, although min-gap is shorter; a wider channel \
                 or a smaller --fft-size sees finer",
                units::time(gap_s)
            )
        });
        let all = [steady, leak, image, weak, risen, gaps];
        all.into_iter().flatten().collect()
    }
}
