//! Puts a radio's spans, which count from its first sample, into the store under Unix times.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use idlewave_trace::{Run, Store};

use super::job::{Job, Label, Stretch};
use crate::service::clock;

/// How long spans wait for a clock that has never been set, as after a Pi's boot.
const WAIT_FOR_CLOCK: Duration = Duration::from_secs(60);
const MOST_WAITING_SPANS: usize = 200_000;

pub(super) struct Labeller {
    /// Each radio's label, and the origin that it really got.
    runs: HashMap<usize, (Arc<Label>, i64)>,
    waiting: Vec<Job>,
    /// Until when jobs may wait, while they may.
    waits_until: Option<Instant>,
}

impl Labeller {
    pub(super) fn new() -> Self {
        Self {
            runs: HashMap::new(),
            waiting: Vec::new(),
            waits_until: Some(Instant::now() + WAIT_FOR_CLOCK),
        }
    }

    pub(super) fn record(&mut self, job: Job, store: &mut Store) {
        let radio = job.label.radio;
        let is_unset = !clock::is_plausible(job.label.origin_ns) && !self.runs.contains_key(&radio);
        if is_unset && self.waits_until.is_some() {
            return self.waiting.push(job);
        }
        let earlier = Vec::from_iter(self.waiting.extract_if(.., |it| it.label.radio == radio));
        for mut earlier in earlier {
            earlier.label = job.label.clone();
            self.store(earlier, store);
        }
        self.store(job, store);
    }

    /// Stores what waits under the labels that it has, if its time is up or this `is_last`.
    pub(super) fn give_up_waiting(&mut self, is_last: bool, store: &mut Store) {
        let spans: usize = self.waiting.iter().map(|job| job.stretches.len()).sum();
        let is_over =
            |until: &mut Instant| is_last || spans > MOST_WAITING_SPANS || *until <= Instant::now();
        if self.waits_until.take_if(is_over).is_some() {
            for job in std::mem::take(&mut self.waiting) {
                self.store(job, store);
            }
        }
    }

    /// How far stored times run ahead of the clock.
    pub(super) fn ahead_s(&self) -> f64 {
        let ahead = (self.runs.values()).map(|(label, origin_ns)| origin_ns - label.origin_ns);
        ahead.max().unwrap_or(0) as f64 / 1e9
    }

    fn store(&mut self, mut job: Job, store: &mut Store) {
        let label = &job.label;
        let origin_ns = match self.runs.get(&label.radio) {
            Some((current, origin_ns)) if Arc::ptr_eq(current, label) => *origin_ns,
            _ => self.begin_run(label, &job.stretches, store),
        };
        for stretch in &job.stretches {
            let name = &label.channels[stretch.channel].name;
            let (start_ns, end_ns) = (origin_ns + stretch.start_ns, origin_ns + stretch.end_ns);
            // The store wants a burst's level before the span that follows it.
            if let Some(level) = job.levels.remove(&(stretch.channel, stretch.start_ns)) {
                store.record_level(name, start_ns, level);
            }
            store.record(name, stretch.state, start_ns, end_ns);
        }
        for ((channel, end_ns), level) in job.levels {
            store.record_level(&label.channels[channel].name, origin_ns + end_ns, level);
        }
        for (channel, bounds) in &job.bounded {
            let at_ns = origin_ns + (bounds.at_s * 1e9) as i64;
            let name = &label.channels[*channel].name;
            store.record_bounded_idle(name, at_ns, bounds.lo_s, bounds.hi_s);
        }
    }

    /// Stored time only moves forward, so a clock that is behind the store is not believed.
    fn begin_run(&mut self, label: &Arc<Label>, stretches: &[Stretch], store: &mut Store) -> i64 {
        let starts = stretches.iter().map(|stretch| stretch.start_ns);
        let first_ns = starts.min().unwrap_or(0);
        let least_ns = match self.runs.get(&label.radio) {
            Some((_, origin_ns)) => Some(*origin_ns),
            None => (label.channels.iter())
                .filter_map(|channel| Some(store.end_ns(&channel.name)? - first_ns))
                .max(),
        };
        let origin_ns = least_ns.map_or(label.origin_ns, |least_ns| least_ns.max(label.origin_ns));
        let ahead_s = (origin_ns - label.origin_ns) as f64 / 1e9;
        if ahead_s > 1.0 {
            let ahead = crate::units::time(ahead_s);
            tracing::warn!(
                "the clock is behind the store, so stored times will run {ahead} ahead of it"
            );
        }
        let (settings, channels) = (&label.settings_json, label.channels.clone());
        store.begin_run(Run::new(
            origin_ns + first_ns,
            clock::is_known_synced(),
            settings,
            channels,
        ));
        self.runs.insert(label.radio, (label.clone(), origin_ns));
        origin_ns
    }
}
