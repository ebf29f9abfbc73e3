//! Checks a link's packets and figures against its trace, in whole nanoseconds and with none of the
//! code that made them. The tests of the `link` command use it too.

use std::collections::BTreeSet;
use std::ops::Range;

use idlewave_policy::State;
use serde_json::Value;

/// One channel's spans in time order, with no holes.
pub(crate) type Spans = Vec<(State, Range<i64>)>;

const HOUR_NS: i64 = 3_600_000_000_000;
/// Two times that were each rounded to a nanosecond.
const SLACK_NS: i64 = 1;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Packet {
    pub(crate) node: usize,
    pub(crate) channel: usize,
    pub(crate) arrival_ns: i64,
    pub(crate) time_ns: Range<i64>,
}

pub(crate) struct Checker<'a> {
    pub(crate) band: &'a [(String, Spans)],
    /// The link's JSON.
    pub(crate) results: &'a Value,
    pub(crate) policy: &'a str,
    pub(crate) packets: &'a [Packet],
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(0.0)
}

impl Checker<'_> {
    pub(crate) fn check(&self) {
        assert!(self.packets.is_sorted_by_key(|one| one.time_ns.start));
        for node in 0..number(&self.results["settings"]["nodes"]) as usize {
            let own: Vec<_> = self.packets.iter().filter(|one| one.node == node).collect();
            self.check_node(&own);
            self.check_duty_cycle(&own);
        }
        self.check_figures();
    }

    fn setting_ns(&self, key: &str) -> i64 {
        (number(&self.results["settings"][key]) * 1e9).round() as i64
    }

    fn test_ns(&self) -> Range<i64> {
        let spans = || self.band.iter().flat_map(|channel| &channel.1);
        let start = spans().map(|one| one.1.start).min().unwrap_or(0);
        let end = spans().map(|one| one.1.end).max().unwrap_or(0);
        let train = number(&self.results["settings"]["train"]);
        start + (train * (end - start) as f64).round() as i64..end
    }

    /// The spans that overlap a time, by index and state. Beyond the trace all is unknown.
    fn met(&self, channel: usize, time_ns: &Range<i64>) -> Vec<(usize, State)> {
        let spans = &self.band[channel].1;
        let first = spans.partition_point(|one| one.1.end <= time_ns.start);
        let last = spans.partition_point(|one| one.1.start < time_ns.end);
        let is_beyond =
            time_ns.start < spans[0].1.start || time_ns.end > spans[spans.len() - 1].1.end;
        let beyond = is_beyond.then_some((usize::MAX, State::Unknown));
        (first..last)
            .map(|at| (at, spans[at].0))
            .chain(beyond)
            .collect()
    }

    /// Whether another node sends on a packet's channel in a time.
    fn meets_other(&self, packet: &Packet, time_ns: &Range<i64>) -> bool {
        let first = (self.packets).partition_point(|one| one.time_ns.end <= time_ns.start);
        (self.packets[first..].iter())
            .take_while(|one| one.time_ns.start < time_ns.end)
            .any(|one| one.node != packet.node && one.channel == packet.channel)
    }

    fn check_node(&self, packets: &[&Packet]) {
        let [length, window, turnaround, switch] =
            ["packet_s", "window_s", "turnaround_s", "switch_time_s"]
                .map(|key| self.setting_ns(key));
        let window = if self.policy == "aloha" { 0 } else { window };
        let test_start = self.test_ns().start;
        for (index, packet) in packets.iter().enumerate() {
            let (Range { start, end }, label) = (packet.time_ns.clone(), (self.policy, packet));
            assert!(
                (end - start - length).abs() <= SLACK_NS,
                "not whole: {label:?}"
            );
            assert!(
                packet.arrival_ns >= test_start - SLACK_NS,
                "in training: {label:?}"
            );
            assert!(
                start >= packet.arrival_ns + turnaround - SLACK_NS,
                "early: {label:?}"
            );
            if let Some(last) = index.checked_sub(1).map(|last| packets[last]) {
                assert!(
                    last.arrival_ns <= packet.arrival_ns,
                    "out of order: {label:?}"
                );
                let deaf = turnaround + switch * i64::from(last.channel != packet.channel);
                let gap = start - last.time_ns.end;
                assert!(
                    gap >= deaf + window - SLACK_NS,
                    "heard while deaf: {label:?}"
                );
            }
            let heard = start - turnaround - window + SLACK_NS..start - turnaround - SLACK_NS;
            if !heard.is_empty() {
                let met = self.met(packet.channel, &heard);
                let is_idle = met.iter().all(|one| one.1 == State::Idle);
                assert!(
                    is_idle && !self.meets_other(packet, &heard),
                    "no idle window: {label:?}"
                );
            }
        }
    }

    fn check_duty_cycle(&self, packets: &[&Packet]) {
        let Some(cap) = self.results["settings"]["duty_cycle"].as_f64() else {
            return;
        };
        let length = self.setting_ns("packet_s");
        for (last, packet) in packets.iter().enumerate() {
            let from = packet.time_ns.end - HOUR_NS;
            let first = packets.partition_point(|one| one.time_ns.end <= from);
            let keyed =
                (last + 1 - first) as i64 * length - (from - packets[first].time_ns.start).max(0);
            assert!(
                keyed as f64 <= (cap * HOUR_NS as f64).round(),
                "over the cap: {packet:?}"
            );
        }
    }

    /// The time in the test in which some channel was observed.
    fn observed_ns(&self) -> i64 {
        let spans = self.band.iter().flat_map(|channel| &channel.1);
        let mut known: Vec<_> = spans.filter(|one| one.0 != State::Unknown).collect();
        known.sort_by_key(|one| one.1.start);
        let (mut sum, mut until) = (0, self.test_ns().start);
        for (_, time) in known {
            sum += (time.end - time.start.max(until)).max(0);
            until = until.max(time.end);
        }
        sum
    }

    fn check_figures(&self) {
        let figures = &self.results["policies"][self.policy];
        let agree = |figures: &Value, key: &str, part: f64, whole: f64| {
            let (told, own) = (
                figures[key]["mean"].as_f64(),
                (whole > 0.0).then(|| part / whole),
            );
            let is_close = |(told, own): (f64, f64)| (told - own).abs() <= 2e-9 + 1e-6 * own;
            let agrees = told.zip(own).map_or(told == own, is_close);
            assert!(agrees, "{} {key}: {told:?}, not {own:?}", self.policy);
        };
        let agree_on = |figures: &Value, [sent, scored, collided, bursts, hit]: [f64; 5]| {
            assert_eq!(number(&figures["sent"]), sent, "{}", self.policy);
            let good_ns = (scored - collided) * self.setting_ns("packet_s") as f64;
            agree(figures, "collided", collided, scored);
            agree(figures, "goodput", good_ns, self.observed_ns() as f64);
            agree(figures, "bursts_hit", hit, bursts);
        };
        let mut totals = [0.0; 5];
        for (channel, (name, _)) in self.band.iter().enumerate() {
            let counts = self.counts(channel).map(|count| count as f64);
            agree_on(&figures["channels"][name], counts);
            totals = std::array::from_fn(|index| totals[index] + counts[index]);
        }
        agree_on(figures, totals);
        assert_eq!(number(&figures["unscored"]), totals[0] - totals[1]);

        let delay_s = |one: &Packet| (one.time_ns.start - one.arrival_ns) as f64 / 1e9;
        let mut delays_s: Vec<_> = self.packets.iter().map(delay_s).collect();
        delays_s.sort_by(f64::total_cmp);
        agree(figures, "delay_s", delays_s.iter().sum(), totals[0]);
        for (key, share) in [("median", 0.5), ("p95", 0.95)] {
            let rank = (share * totals[0]).ceil() as usize;
            let own = rank.checked_sub(1).map_or(0.0, |index| delays_s[index]);
            let told = number(&figures["delay_s"][key]);
            assert!(
                (told - own).abs() <= 0.01 * own + 2e-9,
                "{key}: {told}, not {own}"
            );
        }
    }

    /// A channel's packets sent, scored and collided, and its bursts and those hit.
    fn counts(&self, channel: usize) -> [usize; 5] {
        let (mut sent, mut scored, mut collided, mut hit) = (0, 0, 0, BTreeSet::new());
        for packet in self.packets.iter().filter(|one| one.channel == channel) {
            let met = self.met(channel, &packet.time_ns);
            let bursts = met.iter().filter(|one| one.1 == State::Busy);
            let is_met = bursts.clone().count() > 0 || self.meets_other(packet, &packet.time_ns);
            let is_scored = met.iter().all(|one| one.1 != State::Unknown);
            hit.extend(bursts.map(|one| one.0));
            sent += 1;
            scored += usize::from(is_scored);
            collided += usize::from(is_scored && is_met);
        }
        let met = self.met(channel, &self.test_ns());
        let bursts = met.iter().filter(|one| one.1 == State::Busy).count();
        [sent, scored, collided, bursts, hit.len()]
    }
}
