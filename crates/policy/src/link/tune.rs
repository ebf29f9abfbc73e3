//! Tunes the baselines on the training part, as their users would.

use idlewave_access::Strategy;
use idlewave_access::baselines::{Csma, QuietTime};

use super::{Error, Figures, Link, Load};
use crate::Estimate;
use crate::quiet_time::tuner::{Setting, Tuner, Yield, expected_hit, silences_s};

/// Makes a node's policy from its seed.
pub type Maker = Box<dyn Fn(u64) -> Box<dyn Strategy> + Send + Sync>;

/// So many of the training part's last packets are replayed for each try.
const MOST_PACKETS: f64 = 150_000.0;
/// Waiting for a silence may cost no more of what is carried than this.
const KEEPS_UP: f64 = 0.98;

impl Link {
    /// The policy called `name`, if it is one that is tuned on the training part and this link
    /// leaves it something to tune.
    pub fn tuned(&self, name: &str) -> Result<Option<Maker>, Error> {
        let settings = self.settings();
        let may_wait = settings.max_collisions.is_some() || settings.max_wait_s > 0.0;
        Ok(match name {
            "csma" => {
                let channel = self.band().least_busy(self.sending_s().start);
                Some(Box::new(move |seed| Box::new(Csma::on(channel, seed))))
            }
            "quiet-time" if may_wait => Some(tune_quiet_time(self)?),
            _ => None,
        })
    }
}

fn quiet_time(least: Setting, wanted_s: f64) -> Maker {
    Box::new(move |seed| {
        let mut policy = QuietTime::new(seed);
        (policy.least_silence_s, policy.share) = (least.silence_s, least.share);
        policy.wanted_silence_s = wanted_s;
        Box::new(policy)
    })
}

fn tune_quiet_time(link: &Link) -> Result<Maker, Error> {
    let (settings, end_s) = (link.settings(), link.sending_s().start);
    let load = match settings.load() {
        Load::Full => settings.duty_cycle.unwrap_or(1.0),
        Load::Share(load) => load,
    };
    let length_s = MOST_PACKETS * settings.packet_s / load / settings.nodes as f64;
    let rehearsal = link.rehearsal(end_s - length_s, !settings.seed);
    let sending_s = rehearsal.sending_s();
    // What it yields, and the share of its packets that collide.
    let rehearse = |least, wanted_s| {
        let tally = rehearsal.start_with(quiet_time(least, wanted_s))?.finish();
        let figures = Figures::new(&tally, settings, link.band().names(), None);
        let time = |sent: u64| sent as f64 * settings.packet_s / (sending_s.end - sending_s.start);
        let hits = (figures.channels.values()).filter_map(|one| {
            Some(expected_hit(
                one.bursts_hit?.mean,
                one.bursts,
                time(one.sent),
                figures.channels.len(),
            ))
        });
        let got = Yield {
            hit: hits.fold(0.0, f64::max),
            carried: time(figures.sent) / settings.nodes as f64,
        };
        Ok::<_, Error>((got, figures.collided))
    };
    let silences_s = silences_s(link.band().idle_times_s(end_s));

    let least = match settings.max_collisions {
        Some(limit) => {
            Tuner::new(&silences_s, |one| Ok::<_, Error>(rehearse(one, 0.0)?.0)).best(limit)?
        }
        None => Setting::PLAIN,
    };
    let mut best_s = 0.0;
    if settings.max_wait_s > 0.0 {
        let collided = |share: Option<Estimate>| share.map_or(f64::INFINITY, |share| share.mean);
        let (first, share) = rehearse(least, 0.0)?;
        let most_hit = settings.max_collisions.unwrap_or(1.0).max(first.hit);
        let mut fewest = collided(share);
        for &wanted_s in silences_s.iter().filter(|&&one| one > least.silence_s) {
            let (got, share) = rehearse(least, wanted_s)?;
            let keeps_up = got.carried >= KEEPS_UP * first.carried;
            if keeps_up && got.hit <= most_hit && collided(share) < fewest {
                (best_s, fewest) = (wanted_s, collided(share));
            }
        }
    }
    Ok(quiet_time(least, best_s))
}
