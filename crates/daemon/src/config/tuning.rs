//! Where to tune a radio so that it hears its channels, clear of the spike at its centre.

use idlewave_engine::Tuning;

use super::channel::Channel;
use super::problem::Problem;
use crate::units::frequency;

/// The room left between a channel and the centre, as a share of the sample rate.
const DC_GUARD: f64 = 0.025;
/// Beyond this share of the sample rate from the centre, radios' filters roll off.
const FLAT: f64 = 0.4;
/// Forgives the rounding of decimal megahertz.
const SLACK_HZ: f64 = 0.5;

/// The tuning that the user chose, if it holds every channel.
pub(super) fn given(
    centre_hz: f64,
    rate_hz: f64,
    channels: &[Channel],
    cure: &str,
) -> Result<Tuning, Problem> {
    let outside = |channel: &&Channel| reach(&[channel], centre_hz) > rate_hz / 2.0 + SLACK_HZ;
    if let Some(channel) = channels.iter().find(outside) {
        return Err(channel.problem(format_args!(
            "({} to {}) lies outside the band that the radio hears ({} to {}); {cure}",
            frequency(channel.low_hz()),
            frequency(channel.high_hz()),
            frequency(centre_hz - rate_hz / 2.0),
            frequency(centre_hz + rate_hz / 2.0),
        )));
    }
    Ok(Tuning::new(centre_hz, (0..channels.len()).collect()))
}

/// One tuning for all the channels or, if the radio `may_dwell`, as many as they need.
pub(super) fn choose(
    rate_hz: f64,
    channels: &[Channel],
    may_dwell: bool,
) -> Result<Vec<Tuning>, Problem> {
    let mut order: Vec<usize> = (0..channels.len()).collect();
    order.sort_by(|&a, &b| channels[a].low_hz().total_cmp(&channels[b].low_hz()));
    // Where there may be more tunings, none needs to be crammed.
    let widest_hz = rate_hz * if may_dwell { FLAT } else { 0.5 };
    let mut tunings: Vec<Tuning> = Vec::new();
    for index in order {
        let channel = &channels[index];
        if let Some(tuning) = tunings.last_mut() {
            let group = tuning.channels.iter().map(|&member| &channels[member]);
            let group: Vec<_> = group.chain([channel]).collect();
            if let Some(frequency_hz) = centre(&group, rate_hz, widest_hz) {
                tuning.frequency_hz = frequency_hz;
                tuning.channels.push(index);
                continue;
            }
            if !may_dwell {
                return Err(channel.problem(format_args!(
                    "lies outside the {} that the radio can hear together with \"{}\"; raise \
                     sample-rate, or set dwell = \"10 s\" under [radio] to visit them in turn",
                    frequency(rate_hz),
                    group[0].name,
                )));
            }
        }
        let frequency_hz = centre(&[channel], rate_hz, rate_hz / 2.0).ok_or_else(|| {
            channel.problem(format_args!(
                "is {} wide, more than the sample rate of {}; narrow it or raise sample-rate",
                frequency(channel.bandwidth_hz),
                frequency(rate_hz),
            ))
        })?;
        tunings.push(Tuning::new(frequency_hz, vec![index]));
    }
    Ok(tunings)
}

/// The centre that keeps `group` nearest, and off the spike if it can be.
fn centre(group: &[&Channel], rate_hz: f64, widest_hz: f64) -> Option<f64> {
    let guard_hz = DC_GUARD * rate_hz;
    let low_hz = group
        .iter()
        .map(|channel| channel.low_hz())
        .reduce(f64::min)?;
    let high_hz = group
        .iter()
        .map(|channel| channel.high_hz())
        .reduce(f64::max)?;
    let middle_hz = low_hz.midpoint(high_hz);
    let fits = |centre_hz: &f64| reach(group, *centre_hz) <= widest_hz + SLACK_HZ;
    let clearance = |centre_hz: f64| {
        let gaps = group
            .iter()
            .map(|one| (one.low_hz() - centre_hz).max(centre_hz - one.high_hz()));
        gaps.fold(guard_hz, f64::min).max(-1.0).round()
    };
    let mut candidates = vec![middle_hz];
    for channel in group {
        candidates.extend([channel.low_hz() - guard_hz, channel.high_hz() + guard_hz]);
        // Halfway to each higher neighbour, for gaps that are narrower than two guards.
        let higher = group
            .iter()
            .map(|other| other.low_hz())
            .filter(|&hz| hz > channel.high_hz());
        candidates.extend(
            higher
                .reduce(f64::min)
                .map(|hz| hz.midpoint(channel.high_hz())),
        );
    }
    candidates.into_iter().filter(fits).min_by(|&a, &b| {
        let nearer = reach(group, a).total_cmp(&reach(group, b));
        clearance(b).total_cmp(&clearance(a)).then(nearer)
    })
}

/// The distance from `centre_hz` to the farthest edge.
fn reach(group: &[&Channel], centre_hz: f64) -> f64 {
    let distance = |one: &&Channel| (one.frequency_hz - centre_hz).abs() + one.bandwidth_hz / 2.0;
    group.iter().map(distance).fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn channels(megahertz: &[f64]) -> Vec<Channel> {
        megahertz
            .iter()
            .map(|mhz| Channel::implied(mhz.to_string(), mhz * 1e6, 200e3))
            .collect()
    }

    #[test]
    fn the_chosen_centre_is_clear_of_every_channel() {
        for plan in [
            &[433.92][..],
            &[433.5, 433.92, 434.3],
            &[868.0, 868.25, 868.5, 869.5],
        ] {
            let channels = channels(plan);
            let [tuning] = &choose(2e6, &channels, false).unwrap()[..] else {
                panic!("{plan:?}")
            };
            assert!(
                !channels
                    .iter()
                    .any(|channel| channel.covers(tuning.frequency_hz))
            );
            given(tuning.frequency_hz, 2e6, &channels, "").unwrap();
        }
    }

    #[test]
    fn a_channel_that_fills_the_band_is_centred() {
        assert_eq!(
            choose(200e3, &channels(&[868.0]), false).unwrap()[0].frequency_hz,
            868e6
        );
    }

    #[test]
    fn distant_channels_need_dwelling() {
        let channels = channels(&[868.3, 433.92, 868.95]);
        assert!(choose(2e6, &channels, false).is_err());
        let tunings = choose(2e6, &channels, true).unwrap();
        let groups: Vec<_> = tunings.into_iter().map(|tuning| tuning.channels).collect();
        assert_eq!(groups, [vec![1], vec![0, 2]]);
    }
}
