//! A link on a trace: each policy learns from the first part, and sends in the rest.

use std::ops::Range;
use std::sync::Arc;

use idlewave_access::{Step, Strategy, View};
use idlewave_core::units;

use super::{Band, Error, Load, Network, Results, Settings, Tally, Transmission, advice};

/// A packet must be longer than this share of the trace, or a float could not time it.
const LEAST_PACKET: f64 = 1e-12;

/// A band and a link's settings, to try policies on. Clones share the band.
#[derive(Debug, Clone)]
pub struct Link {
    band: Arc<Band>,
    settings: Settings,
    /// When packets are sent.
    sending_s: Range<f64>,
}

impl Link {
    /// Refuses settings that have no meaning, or that do not suit the band.
    pub fn new(band: impl Into<Arc<Band>>, settings: Settings) -> Result<Self, Error> {
        settings.check()?;
        let band = band.into();
        let sending_s = settings.train * band.duration_s()..band.duration_s();
        let [packet, test] = [settings.packet_s, sending_s.end - sending_s.start].map(units::time);
        if settings.packet_s + settings.window_s > sending_s.end - sending_s.start {
            return Err(Error::Impossible(format!(
                "a packet of {packet} and its window do not fit the {test} that follow training; \
                 a bare number is seconds"
            )));
        }
        if settings.packet_s < LEAST_PACKET * sending_s.end {
            return Err(Error::Impossible(format!(
                "a packet of {packet} is too short to be timed in a trace of {}",
                units::time(sending_s.end)
            )));
        }
        Ok(Self {
            band,
            settings,
            sending_s,
        })
    }

    /// The band.
    pub fn band(&self) -> &Band {
        &self.band
    }

    /// The settings.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// When packets are sent, from the band's start.
    pub fn sending_s(&self) -> Range<f64> {
        self.sending_s.clone()
    }

    /// The same link under another load.
    pub fn with_load(&self, load: Load) -> Result<Self, Error> {
        let mut settings = self.settings;
        settings.load = Some(load);
        Self::new(self.band.clone(), settings)
    }

    /// The same link within its training part, with other packets: for tuning a policy or training
    /// an agent. It sends from `from_s` until the training's end.
    #[must_use]
    pub fn rehearsal(&self, from_s: f64, seed: u64) -> Self {
        let mut link = self.clone();
        link.sending_s = from_s.max(0.0).min(self.sending_s.start)..self.sending_s.start;
        link.settings.seed = seed;
        link
    }

    /// Seats one of [`POLICIES`](super::POLICIES), tuned on the training part if it needs that.
    pub fn start(&self, name: &str) -> Result<Run, Error> {
        if let Some(make) = self.tuned(name)? {
            return self.start_with(make);
        }
        Ok(self.run(Network::named(
            name,
            &self.settings,
            self.band.names().len(),
        )?))
    }

    /// Seats any policy, which `make` makes from each node's seed.
    pub fn start_with(&self, make: impl FnMut(u64) -> Box<dyn Strategy>) -> Result<Run, Error> {
        Ok(self.run(Network::new(make, &self.settings, self.band.names().len())?))
    }

    fn run(&self, mut network: Network) -> Run {
        network.pauses_s = self.band.pauses_s.clone();
        Run {
            link: self.clone(),
            network,
            changes: 0,
            keeps_transmissions: false,
        }
    }

    /// The figures and the advice, from [finished](Run::finish) runs.
    pub fn results(&self, tallies: impl IntoIterator<Item = Tally>) -> Results {
        let mut tallies: Vec<_> = tallies.into_iter().collect();
        let Range { start, end } = self.sending_s;
        let within = |pause: &Range<f64>| (pause.end.min(end) - pause.start.max(start)).max(0.0);
        let paused_s = self.band.pauses_s.iter().map(within).sum();
        tallies.iter_mut().for_each(|one| one.paused_s = paused_s);
        let mut results = Results::new(&self.settings, self.band.names(), &tallies);
        results.test_start_s = self.band.trace_ns(self.sending_s.start) as f64 / 1e9;
        let learnt_from = self.band.bursts(self.sending_s.start);
        results.warnings.extend(advice::training(learnt_from));
        results
    }
}

/// One policy on its way through a trace.
pub struct Run {
    link: Link,
    network: Network,
    /// The band's changes that it has been told.
    changes: usize,
    keeps_transmissions: bool,
}

impl Run {
    /// Makes it keep its packets, for [`take_transmissions`](Self::take_transmissions).
    #[must_use]
    pub fn keeping_transmissions(mut self) -> Self {
        self.keeps_transmissions = true;
        self
    }

    /// The share of the trace that is behind it.
    pub fn progress(&self) -> f64 {
        self.network.now_s() / self.link.sending_s.end
    }

    /// Goes on to the next node that must [`decide`](Self::decide); `None` at the end.
    pub fn poll(&mut self) -> Option<usize> {
        let (
            Link {
                band, sending_s, ..
            },
            network,
        ) = (&self.link, &mut self.network);
        loop {
            let is_training = network.tally().is_none();
            let end_s = match is_training {
                true => sending_s.start,
                false => sending_s.end,
            };
            let change = band
                .changes
                .get(self.changes)
                .filter(|one| one.at_s < end_s);
            if let Some(node) = network.poll(change.map_or(end_s, |one| one.at_s), None) {
                return Some(node);
            }
            if let Some(change) = change {
                network.set(change.channel as usize, change.state);
                self.changes += 1;
            } else if is_training {
                network.begin(None);
                if self.keeps_transmissions {
                    network.take_transmissions();
                }
            } else {
                network.finish();
                return None;
            }
        }
    }

    /// What a node knows.
    pub fn view(&self, node: usize) -> &View {
        self.network.seat(node).view()
    }

    /// Has the node take `step`, or else its policy's.
    pub fn decide(&mut self, node: usize, step: Option<Step>) {
        self.network.decide(node, step, None);
    }

    /// Lets the policy take so many steps, and says whether there are more. Between calls a caller
    /// can show progress, or give up.
    pub fn advance(&mut self, steps: usize) -> bool {
        for _ in 0..steps {
            let Some(node) = self.poll() else {
                return false;
            };
            self.decide(node, None);
        }
        true
    }

    /// The packets that have been judged since the last call, in the order in which they began.
    pub fn take_transmissions(&mut self) -> Vec<Transmission> {
        match self.keeps_transmissions {
            true => self.network.take_transmissions(),
            false => Vec::new(),
        }
    }

    /// Runs to the end, and gives its totals.
    pub fn finish(&mut self) -> Tally {
        while self.advance(usize::MAX) {}
        let channels = self.link.band.names().len();
        (self.network.tally().cloned()).unwrap_or_else(|| Tally::new(self.network.name(), channels))
    }
}
