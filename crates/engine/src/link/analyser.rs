//! The half of a live link that may lag behind the samples.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use idlewave_core::State;
use idlewave_policy::access::Strategy;
use idlewave_policy::link::{Band, Link, Results, Settings, Tally};
use serde::{Deserialize, Serialize};

use super::LinkConfig;
use crate::custom::Maker;
use crate::status::LinkStatus;
use crate::{Config, Error};

/// The baselines are tuned on so many of the latest spans, over all channels.
const MOST_SPANS: usize = 20_000;
/// That is done as training ends, and again whenever the time has doubled or this has passed.
const RETUNE_EVERY_S: f64 = 3600.0;

/// What one policy has learnt and earned.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Standing {
    pub(super) name: String,
    pub(super) tally: Option<Tally>,
    pub(super) saved: Option<Arc<str>>,
}

/// A link's scores as of now: from [`Pipeline::link_report`](crate::Pipeline::link_report), for
/// [`LinkAnalyser::update`]. Only the newest matters.
pub struct LinkReport(pub(super) Vec<Standing>);

/// From [`LinkAnalyser::plan`], for [`Pipeline::adopt_link`](crate::Pipeline::adopt_link).
#[derive(Clone, Default)]
pub struct LinkPlan {
    /// An earlier run's.
    pub(super) standings: Arc<[Standing]>,
    /// Policies as they have been tuned on recent traffic, by name.
    pub(super) tuned: BTreeMap<String, Maker>,
    pub(super) is_stood_down: bool,
}

/// What is kept in the store. It is part of the store's format.
#[derive(Serialize, Deserialize)]
struct Document {
    /// Each channel's centre and width. On other channels nothing of it holds.
    channels: Vec<(f64, f64)>,
    /// Under other settings the scores start afresh.
    settings: Settings,
    in_charge: Option<String>,
    standings: Vec<Standing>,
}

/// A radio's link: its results, the tuning of its baselines, and what it keeps between runs.
pub struct LinkAnalyser {
    radio: String,
    config: LinkConfig,
    names: Vec<String>,
    document: Document,
    plan: LinkPlan,
    /// Each channel's latest spans, in nanoseconds.
    recent: Vec<VecDeque<(State, Range<i64>)>>,
    retune_s: f64,
}

impl LinkAnalyser {
    /// For the link in `config`, if it has one. It takes up the [`documents`](Self::documents) of an
    /// earlier run, which `stored` finds by key.
    pub fn new(
        config: &Config,
        stored: impl Fn(&str) -> Option<String>,
    ) -> Result<Option<Self>, Error> {
        let Some(link) = &config.link else {
            return Ok(None);
        };
        let (detectors, places) = config.detectors(config.detector.sample_rate_hz)?;
        let settings = link.settle(config, &detectors, &places)?;
        let channels = || link.channels.iter().map(|&index| &config.channels[index]);
        let mut document = Document {
            channels: channels()
                .map(|one| (one.frequency_hz, one.bandwidth_hz))
                .collect(),
            settings,
            in_charge: link.in_charge.clone(),
            standings: Vec::new(),
        };
        match stored(&key(&config.radio)).map(|json| serde_json::from_str::<Document>(&json)) {
            Some(Ok(earlier)) if earlier.channels == document.channels => {
                document.resume(earlier, link)
            }
            Some(Ok(_)) => tracing::info!("the link's channels have changed, so it starts afresh"),
            Some(Err(error)) => {
                tracing::warn!("the stored link cannot be read, and is not used: {error}")
            }
            None => {}
        }
        Ok(Some(Self {
            radio: config.radio.clone(),
            config: link.clone(),
            names: channels().map(|channel| channel.name.clone()).collect(),
            plan: LinkPlan {
                standings: document.standings.as_slice().into(),
                ..LinkPlan::default()
            },
            document,
            recent: vec![VecDeque::new(); link.channels.len()],
            // A little early, so that the tuning is in force for the first packet.
            retune_s: 0.8 * link.training_s,
        }))
    }

    /// The plan in force, which the pipeline must be given whenever it changes.
    pub fn plan(&self) -> &LinkPlan {
        &self.plan
    }

    /// Takes the next span of one of the radio's channels.
    pub fn record(&mut self, channel: usize, state: State, start_ns: i64, end_ns: i64) {
        let most = MOST_SPANS / self.recent.len();
        let Some(own) = self.config.channels.iter().position(|&own| own == channel) else {
            return;
        };
        let spans = &mut self.recent[own];
        match spans.back_mut() {
            Some(last) if last.0 == state && last.1.end == start_ns => last.1.end = end_ns,
            _ => spans.push_back((state, start_ns..end_ns)),
        }
        if spans.len() > most {
            spans.pop_front();
        }
    }

    /// Takes the pipeline's newest report.
    pub fn update(&mut self, report: LinkReport) {
        self.document.standings = report.0;
    }

    /// Ends the link's permissions for the rest of the run.
    pub fn stand_down(&mut self) {
        self.plan.is_stood_down = true;
    }

    /// The tuning of the baselines on recent traffic, if that is due.
    pub fn retune(&mut self) -> Option<Retune> {
        let ends_ns = self
            .recent
            .iter()
            .filter_map(|spans| Some(spans.back()?.1.end));
        let now_s = ends_ns.max()? as f64 / 1e9;
        if now_s < self.retune_s {
            return None;
        }
        self.retune_s = now_s + now_s.clamp(1.0, RETUNE_EVERY_S);
        let spans = self.recent.iter().map(|spans| spans.iter().cloned());
        Some(Retune {
            band: Band::new(self.names.iter().cloned().zip(spans)).ok()?,
            settings: self.document.settings,
            policies: self.config.policies.clone(),
        })
    }

    /// Takes what a [`Retune`] gave, which renews the [`plan`](Self::plan).
    pub fn adopt(&mut self, retuned: LinkPlan) {
        self.plan.tuned = retuned.tuned;
    }

    /// Every policy's figures, beside those of `lbt`.
    pub fn status(&self) -> LinkStatus {
        let custom = self
            .config
            .custom_policies
            .iter()
            .map(|one| one.name.as_str());
        let names = self
            .config
            .policies
            .iter()
            .map(String::as_str)
            .chain(custom);
        let standing = |name| self.document.standings.iter().find(|one| one.name == name);
        let tallies: Vec<_> = names
            .filter_map(|name| standing(name)?.tally.clone())
            .collect();
        LinkStatus {
            radio: self.radio.clone(),
            channels: self.names.clone(),
            in_charge: (self.config.in_charge.clone()).filter(|_| !self.plan.is_stood_down),
            results: Results::new(&self.document.settings, &self.names, &tallies),
        }
    }

    /// The keys and JSON to keep for the next run, and for reports.
    pub fn documents(&self) -> Vec<(String, String)> {
        let all = [
            (key(&self.radio), serde_json::to_string(&self.document)),
            (
                format!("link-status/{}", self.radio),
                serde_json::to_string(&self.status()),
            ),
        ];
        all.into_iter()
            .filter_map(|(key, json)| Some((key, json.ok()?)))
            .collect()
    }
}

fn key(radio: &str) -> String {
    format!("link/{radio}")
}

impl Document {
    /// Scores go on only all together, since they are compared on the same time.
    fn resume(&mut self, earlier: Self, link: &LinkConfig) {
        let custom = link.custom_policies.iter().map(|one| one.name.as_str());
        let mut names = link.policies.iter().map(String::as_str).chain(custom);
        let is_comparable = (earlier.settings, &earlier.in_charge)
            == (self.settings, &self.in_charge)
            && names.all(|name| earlier.standings.iter().any(|one| one.name == name));
        self.standings = earlier.standings;
        if !is_comparable {
            self.standings.iter_mut().for_each(|one| one.tally = None);
        }
    }
}

/// The tuning of a link's baselines. It can take a second, and may run on any thread.
#[must_use]
pub struct Retune {
    band: Band,
    settings: Settings,
    policies: Vec<String>,
}

impl Retune {
    /// Does the work, for [`LinkAnalyser::adopt`].
    pub fn run(mut self) -> LinkPlan {
        // All of it is training, but for the least test that a link will take.
        let test_s = 2.0 * (self.settings.packet_s + self.settings.window_s);
        self.settings.train = 1.0 - test_s / self.band.duration_s();
        let mut plan = LinkPlan::default();
        let Ok(link) = Link::new(self.band, self.settings) else {
            return plan;
        };
        for name in self.policies {
            if let Ok(Some(make)) = link.tuned(&name) {
                let make = AssertUnwindSafe(make);
                let make = move |seed| -> Box<dyn Strategy> { (*make)(seed) };
                plan.tuned.insert(name, Arc::new(make));
            }
        }
        plan
    }
}
