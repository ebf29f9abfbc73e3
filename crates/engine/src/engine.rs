//! A pipeline and its analysers on one thread.

use idlewave_core::Samples;
use idlewave_core::units::sample_time_ns;

use crate::status::{ChannelStatus, LinkStatus};
use crate::{Analyser, Config, Error, LinkAnalyser, Output, Pipeline, Refit, Refitted};

/// The whole live loop for a radio that stays on its first tuning.
///
/// Methods that take a `channel` take its index in [`Config::channels`], and panic if there is no
/// such channel.
pub struct Engine {
    pipeline: Pipeline,
    analysers: Vec<Analyser>,
    link: Option<LinkAnalyser>,
    sample_rate_hz: f64,
    /// The longest block so far.
    block_s: f64,
    output: Output,
}

impl Engine {
    /// An engine that knows nothing of its channels yet.
    pub fn new(config: &Config) -> Result<Self, Error> {
        Self::resume(config, |_| None)
    }

    /// Takes up the [`documents`](Self::documents) of an earlier run, which `stored` finds by key.
    pub fn resume(config: &Config, stored: impl Fn(&str) -> Option<String>) -> Result<Self, Error> {
        let analysers = Analyser::for_channels(config, &stored)?;
        let link = LinkAnalyser::new(config, &stored)?;
        let sample_rate_hz = config.detector.sample_rate_hz;
        let plans = analysers.iter().map(Analyser::plan);
        let mut pipeline = Pipeline::new(config, sample_rate_hz, plans)?;
        link.iter()
            .for_each(|link| pipeline.adopt_link(link.plan()));
        Ok(Self {
            pipeline,
            analysers,
            link,
            sample_rate_hz,
            block_s: 0.0,
            output: Output::default(),
        })
    }

    /// Takes the next samples, and returns what follows from them.
    pub fn push(&mut self, samples: Samples<'_>) -> &Output {
        self.block_s = self.block_s.max(samples.len() as f64 / self.sample_rate_hz);
        self.pipeline.set_follower_lead_s(self.block_s);
        self.step(|pipeline, output| pipeline.push(samples, output))
    }

    /// Passes over samples that were not received. Their time is unknown.
    pub fn skip(&mut self, samples: u64) -> &Output {
        self.step(|pipeline, output| pipeline.skip(samples, output))
    }

    /// Ends the stream, and every permission.
    pub fn finish(&mut self) -> &Output {
        self.step(Pipeline::finish);
        self.analysers.iter_mut().for_each(Analyser::finish);
        &self.output
    }

    /// The next refit that is due. Its channel has no other until this one is adopted.
    pub fn refit(&mut self) -> Option<Refit> {
        (0..self.analysers.len()).for_each(|channel| self.update(channel));
        self.analysers.iter_mut().find_map(Analyser::refit)
    }

    /// Puts a refit's plan in force from the next samples on.
    pub fn adopt(&mut self, refitted: Refitted) {
        let channel = refitted.channel;
        self.analysers[channel].adopt(refitted);
        self.pipeline.adopt(channel, self.analysers[channel].plan());
    }

    /// The channel's totals, model, scores and warnings.
    pub fn status(&mut self, channel: usize) -> ChannelStatus {
        self.update(channel);
        self.analysers[channel].status()
    }

    /// Every policy's figures on the link, if there is one.
    pub fn link_status(&mut self) -> Option<LinkStatus> {
        self.updated_link().map(LinkAnalyser::status)
    }

    /// Tunes the link's baselines on recent traffic, if that is due. It can take a second; a
    /// [`LinkAnalyser`] lets another thread do it.
    pub fn retune_link(&mut self) {
        if let Some(link) = &mut self.link
            && let Some(retune) = link.retune()
        {
            link.adopt(retune.run());
            self.pipeline.adopt_link(link.plan());
        }
    }

    fn updated_link(&mut self) -> Option<&LinkAnalyser> {
        let link = self.link.as_mut()?;
        link.update(self.pipeline.link_report()?);
        Some(link)
    }

    /// The keys and JSON to keep for [`resume`](Self::resume).
    pub fn documents(&mut self) -> Vec<(String, String)> {
        self.pipeline.save();
        let link = self.updated_link().map(LinkAnalyser::documents);
        (0..self.analysers.len()).for_each(|channel| self.update(channel));
        let analysers = self.analysers.iter();
        analysers
            .flat_map(Analyser::documents)
            .chain(link.into_iter().flatten())
            .collect()
    }

    fn step(&mut self, step: impl FnOnce(&mut Pipeline, &mut Output)) -> &Output {
        self.output = Output::default();
        step(&mut self.pipeline, &mut self.output);
        let time_ns = |index| sample_time_ns(index, self.sample_rate_hz);
        for span in &self.output.spans {
            let (start_ns, end_ns) = (time_ns(span.start), time_ns(span.end));
            self.analysers[span.channel].record(span.state, start_ns, end_ns, false);
            if let Some(link) = &mut self.link {
                link.record(span.channel, span.state, start_ns, end_ns);
            }
        }
        for level in &self.output.levels {
            self.analysers[level.channel].record_level(level);
        }
        &self.output
    }

    fn update(&mut self, channel: usize) {
        let shortest_interval_s = Pipeline::shortest_interval_s(self.block_s);
        let report = self.pipeline.report(channel, shortest_interval_s, false);
        self.analysers[channel].update(report);
    }
}
