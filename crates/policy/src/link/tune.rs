//! Tunes `quiet-time` by replaying the training part, as its user would.

use idlewave_access::baselines::QuietTime;

use super::{Error, Figures, Link, Load, Run};

/// The silences tried are those that these shares of the idle periods stay under.
const QUANTILES: [f64; 11] = [
    0.1, 0.25, 0.4, 0.55, 0.7, 0.8, 0.88, 0.94, 0.97, 0.99, 0.997,
];
/// So many of the training part's last packets are replayed for each try.
const MOST_PACKETS: f64 = 100_000.0;
/// Tries at the share of slots that keeps the limit, for each silence.
const MOST_THINNINGS: usize = 5;
/// A longer silence must carry so much more to be worth its delay.
const CLEAR_GAIN: f64 = 1.02;

#[derive(Clone, Copy)]
struct Choice {
    least_s: f64,
    wanted_s: f64,
    share: f64,
}

impl Choice {
    fn start(self, link: &Link) -> Result<Run, Error> {
        link.start_with(|seed| {
            let mut policy = QuietTime::new(seed);
            (policy.least_silence_s, policy.wanted_silence_s) = (self.least_s, self.wanted_s);
            policy.share = self.share;
            Box::new(policy)
        })
    }

    fn rehearse(self, link: &Link) -> Result<Figures, Error> {
        let tally = self.start(link)?.finish();
        Ok(Figures::new(
            &tally,
            link.settings(),
            link.band().names(),
            None,
        ))
    }
}

pub(super) fn quiet_time(link: &Link) -> Result<Run, Error> {
    let (settings, end_s) = (link.settings(), link.sending_s().start);
    let load = match settings.load() {
        Load::Full => settings.duty_cycle.unwrap_or(1.0),
        Load::Share(load) => load,
    };
    let length_s = MOST_PACKETS * settings.packet_s / load / settings.nodes as f64;
    let rehearsal = link.rehearsal(end_s - length_s, !settings.seed);
    let mut idle_s = link.band().idle_times_s(end_s);
    idle_s.sort_by(f64::total_cmp);
    // Just beyond an idle time, so that a gap of exactly that length is passed over.
    let quantile = |share: &f64| Some(1.001 * idle_s.get((share * idle_s.len() as f64) as usize)?);
    let mut silences_s = vec![0.0];
    silences_s.extend(QUANTILES.iter().filter_map(quantile));
    silences_s.dedup();

    let mut best = Choice {
        least_s: 0.0,
        wanted_s: 0.0,
        share: 1.0,
    };
    let goodput = |figures: &Figures| figures.goodput.map_or(0.0, |share| share.mean);
    let limit = settings.max_collisions.unwrap_or(1.0);
    if settings.max_collisions.is_some() {
        let (start, mut most) = (best, -1.0);
        for &least_s in &silences_s {
            let mut choice = Choice { least_s, ..start };
            for _ in 0..MOST_THINNINGS {
                let figures = choice.rehearse(&rehearsal)?;
                if goodput(&figures) <= CLEAR_GAIN * most {
                    break;
                }
                if figures.most_hit() <= limit {
                    (best, most) = (choice, goodput(&figures));
                    break;
                }
                // Thinning bites only once it leaves fewer slots than the packets need.
                let used = (goodput(&figures) / settings.nodes as f64).max(0.1 * choice.share);
                choice.share = (choice.share * 0.95 * limit / figures.most_hit()).min(4.0 * used);
            }
        }
    }
    if settings.max_wait_s > 0.0 {
        let (start, mut first, mut fewest) = (best, None, f64::INFINITY);
        for &wanted_s in &silences_s {
            let choice = Choice { wanted_s, ..start };
            let figures = choice.rehearse(&rehearsal)?;
            let collided = figures.collided.map_or(f64::INFINITY, |share| share.mean);
            let keeps_up =
                CLEAR_GAIN * goodput(&figures) >= *first.get_or_insert(goodput(&figures));
            if keeps_up && figures.most_hit() <= limit && collided < fewest {
                (best, fewest) = (choice, collided);
            }
        }
    }
    best.start(link)
}
