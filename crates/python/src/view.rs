//! What passes through the policy trait, as Python's classes.

use idlewave_policy::access::{self, Hears, Refusal};
use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;

/// All that a policy may know when it is asked for a step. Channels are known by their index.
#[pyclass(frozen, module = "idlewave")]
pub(crate) struct View(pub(crate) access::View);

#[pymethods]
impl View {
    /// The time, from the trace's start.
    #[getter]
    fn now_s(&self) -> f64 {
        self.0.now_s()
    }

    /// The radio and the rules.
    #[getter]
    fn terms(&self) -> Terms {
        let terms = self.0.terms();
        Terms {
            channels: terms.channels,
            packet_s: terms.packet_s,
            window_s: terms.window_s,
            min_gap_s: terms.min_gap_s,
            hears: match terms.hears {
                Hears::Band => "band",
                Hears::Channel => "channel",
            },
            switch_s: terms.switch_s,
            turnaround_s: terms.turnaround_s,
            latency_s: terms.latency_s,
            max_wait_s: terms.max_wait_s,
            max_collisions: terms.max_collisions,
            nodes: terms.nodes,
            together: terms.together,
        }
    }

    /// The channel that the radio is tuned to.
    #[getter]
    fn tuned(&self) -> usize {
        self.0.tuned()
    }

    /// When the waiting packet arrived. None in training, and while there is none that may be sent.
    #[getter]
    fn packet_s(&self) -> Option<f64> {
        self.0.packet_s()
    }

    /// What has been heard of a channel.
    fn heard(&self, channel: i64) -> PyResult<Heard> {
        let heard = self.0.heard(self.known(channel)?);
        Ok(Heard {
            state: heard.state.name(),
            since_s: heard.since_s,
            silent_since_s: heard.silent_since_s,
            last_burst_s: heard.last_burst_s,
            bursts: heard.bursts,
            busy_s: heard.busy_s,
            idle_s: heard.idle_s,
        })
    }

    /// Whether a channel has been heard idle for long enough to send on it now.
    fn is_clear(&self, channel: i64) -> PyResult<bool> {
        Ok(self.0.is_clear(self.known(channel)?))
    }

    /// The channels worth a try: those that are clear, and those that a transceiver has not tried.
    fn candidates(&self) -> Vec<usize> {
        self.0.candidates().collect()
    }

    /// The time since a burst was last heard on a channel.
    fn silence_s(&self, channel: i64) -> PyResult<f64> {
        Ok(self.0.silence_s(self.known(channel)?))
    }

    /// The busy share of the time for which a channel was heard; 1 if it never was.
    fn busy_share(&self, channel: i64) -> PyResult<f64> {
        Ok(self.0.busy_share(self.known(channel)?))
    }

    /// The step that listens where the radio is, until something changes.
    fn wait(&self) -> Step {
        Step(self.0.wait())
    }

    /// The same, until a time at the latest.
    fn wait_until(&self, until_s: f64) -> PyResult<Step> {
        Ok(Step(self.0.wait_until(time(until_s)?)))
    }

    /// The step that listens to the whole band: a transceiver goes round the channels.
    fn scan(&self) -> Step {
        Step(self.0.scan())
    }
}

impl View {
    fn known(&self, channel: i64) -> PyResult<usize> {
        let last = self.0.terms().channels - 1;
        let known = usize::try_from(channel).ok().filter(|&one| one <= last);
        known.ok_or_else(|| {
            PyIndexError::new_err(format!(
                "there is no channel {channel}; they are 0 to {last}"
            ))
        })
    }
}

/// The radio that a policy drives, and its rules: the keywords of `link`.
#[pyclass(frozen, get_all, module = "idlewave")]
#[derive(Debug)]
pub(crate) struct Terms {
    channels: usize,
    packet_s: f64,
    window_s: f64,
    min_gap_s: f64,
    hears: &'static str,
    switch_s: f64,
    turnaround_s: f64,
    latency_s: f64,
    max_wait_s: f64,
    max_collisions: Option<f64>,
    nodes: usize,
    together: bool,
}

/// What the radio has heard of one channel. `busy_s` and `idle_s` count up to `since_s`.
#[pyclass(frozen, get_all, module = "idlewave")]
#[derive(Debug)]
pub(crate) struct Heard {
    state: &'static str,
    since_s: f64,
    silent_since_s: f64,
    last_burst_s: f64,
    bursts: u64,
    busy_s: f64,
    idle_s: f64,
}

/// What a policy is told. Its `kind` says which other fields it has.
///
/// - "heard": from `at_s` on, `channel` is heard in `state`, which is "unknown" while it is not heard
/// - "window": `channel` was sensed from `at_s` to `end_s`, and found in `state`
/// - "packet": a packet that arrived at `at_s` may be sent
/// - "sent": it was on `channel` from `at_s` to `end_s`
/// - "refused": at `at_s` a step was not carried out, for `reason`
/// - "trained": training is over
#[pyclass(frozen, get_all, module = "idlewave")]
#[derive(Debug)]
pub(crate) struct Event {
    kind: &'static str,
    channel: Option<usize>,
    state: Option<&'static str>,
    at_s: Option<f64>,
    end_s: Option<f64>,
    reason: Option<&'static str>,
}

impl Event {
    pub(crate) fn new(event: access::Event) -> Option<Self> {
        use access::Event::{Heard, Packet, Refused, Sent, Trained, Window};

        let of = |kind, channel, at_s| Self {
            kind,
            channel,
            state: None,
            at_s,
            end_s: None,
            reason: None,
        };
        Some(match event {
            Heard {
                channel,
                state,
                at_s,
            } => Self {
                state: Some(state.name()),
                ..of("heard", Some(channel), Some(at_s))
            },
            Window { channel, window } => Self {
                state: Some(window.verdict.name()),
                end_s: Some(window.end_s),
                ..of("window", Some(channel), Some(window.start_s))
            },
            Packet { arrival_s } => of("packet", None, Some(arrival_s)),
            Sent {
                channel,
                start_s,
                end_s,
            } => Self {
                end_s: Some(end_s),
                ..of("sent", Some(channel), Some(start_s))
            },
            Refused { reason, at_s } => Self {
                reason: Some(match reason {
                    Refusal::Busy => "busy",
                    Refusal::DutyCycle => "duty-cycle",
                    Refusal::NoPacket => "no-packet",
                    Refusal::Stalled => "stalled",
                    _ => "invalid",
                }),
                ..of("refused", None, Some(at_s))
            },
            Trained => of("trained", None, None),
            _ => return None,
        })
    }
}

macro_rules! shown_as_in_rust {
    ($($class:ty),*) => {$(
        #[pymethods]
        impl $class {
            fn __repr__(&self) -> String {
                format!("{self:?}")
            }
        }
    )*};
}
shown_as_in_rust!(Terms, Heard, Event);

/// What a radio can be told to do. It first tunes to the step's channel.
#[pyclass(frozen, eq, module = "idlewave")]
#[derive(PartialEq)]
pub(crate) struct Step(pub(crate) access::Step);

#[pymethods]
impl Step {
    /// Send the waiting packet. It is refused unless the channel is heard idle for a window first.
    #[staticmethod]
    fn send(channel: i64) -> PyResult<Self> {
        Ok(Self(access::Step::Send {
            channel: index(channel)?,
        }))
    }

    /// Listen. It ends early when what is heard changes, or a packet can newly be sent.
    #[staticmethod]
    #[pyo3(signature = (channel, until_s = f64::INFINITY))]
    fn listen(channel: i64, until_s: f64) -> PyResult<Self> {
        let (channel, until_s) = (index(channel)?, time(until_s)?);
        Ok(Self(access::Step::Listen { channel, until_s }))
    }

    /// Turn the receiver off. It ends early when a packet comes.
    #[staticmethod]
    #[pyo3(signature = (until_s = f64::INFINITY))]
    fn sleep(until_s: f64) -> PyResult<Self> {
        Ok(Self(access::Step::Sleep {
            until_s: time(until_s)?,
        }))
    }

    /// Stay deaf until `at_s`, and then take one sensing window.
    #[staticmethod]
    fn sense(channel: i64, at_s: f64) -> PyResult<Self> {
        let (channel, at_s) = (index(channel)?, time(at_s)?);
        Ok(Self(access::Step::Sense { channel, at_s }))
    }

    /// The step's channel, if it has one.
    #[getter]
    pub(crate) fn channel(&self) -> Option<usize> {
        use access::Step::{Listen, Send, Sense};

        match self.0 {
            Listen { channel, .. } | Send { channel } | Sense { channel, .. } => Some(channel),
            _ => None,
        }
    }

    fn __repr__(&self) -> String {
        format!("{:?}", self.0)
    }
}

fn index(channel: i64) -> PyResult<usize> {
    let negative =
        |_| PyValueError::new_err(format!("the channel is {channel}, but they count from 0"));
    channel.try_into().map_err(negative)
}

fn time(time_s: f64) -> PyResult<f64> {
    match time_s.is_nan() {
        true => Err(PyValueError::new_err("a step's time is not a number")),
        false => Ok(time_s),
    }
}
