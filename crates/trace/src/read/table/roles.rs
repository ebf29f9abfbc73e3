//! What a column's name says that it holds.

use super::names::{Stated, is_idle_name, stated_in, words};
use crate::{Censored, State};

/// For a column of numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Idle,
    /// The time since the row before.
    Interval,
    /// The length of a burst.
    Busy,
    /// A length of time, of no one knows what.
    Duration,
    /// `length`: a time beside a start, and bytes beside a packet's timestamp.
    Length,
    Start,
    End,
    Timestamp,
    /// `time` or `t`: a moment or a length.
    Time,
    /// No name, or one that says nothing.
    Unnamed,
    /// A name that is not known here.
    Unknown,
    /// Plainly no time.
    Other,
}

/// For a column of yes and no: what a yes stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Yes {
    State(State),
    Censoring(Censored),
    /// R's data sets use these names in both senses.
    EitherCensoring,
    /// Of a period's start, which a yes or no of its end cannot express.
    StartCensoring,
}

const MEASURES: &str = "temperature temp humidity pressure rssi rss snr lsnr sinr power level \
    signal noise gain amplitude magnitude energy voltage current battery freq frequency bandwidth \
    rate datarate bitrate throughput speed distance lat lon latitude longitude altitude size \
    bytes byte bits octets payload count counter fcnt seq sequence port sf mcs ratio percent pct \
    fraction share probability utilization utilisation duty load db dbm dbfs hz khz mhz ghz mbps kbps celsius";
const OTHER_TIMES: &str = "latency rtt jitter uptime backoff nav";
const OTHER_UNITS: &str = "c f v mv mw w hpa mm km id";
const PLAIN: &str = "x y v var col column value values data sample samples unnamed";

fn has(words: &[String], listed: &str) -> bool {
    let bare = |word: &'_ String| word.trim_end_matches(char::is_numeric).to_owned();
    (words.iter().map(bare)).any(|word| listed.split(' ').any(|known| known == word))
}

pub(super) fn role(name: &str) -> Role {
    let mut words = words(&name.replace("ToA", "toa").replace('%', " percent "));
    // The unit in `gaps at 868 MHz` is not the column's.
    words.dedup_by(|_, before| before.chars().all(char::is_numeric));
    let has = |listed: &str| has(&words, listed);
    let has_unit = matches!(stated_in(name), Some(Stated::Unit(_)));
    let is_length = has("duration durations dur");
    let is_time = has("time times t");
    // 802.11's Duration field reserves time after the frame.
    if name == "wlan.duration" || has(OTHER_TIMES) || (has(MEASURES) && !has_unit && !is_time) {
        Role::Other
    } else if has("start starts started begin onset tstart starttime") {
        Role::Start
    } else if has("end ends ended stop finish tend endtime") {
        Role::End
    } else if is_idle_name(name) || has("inter between") {
        Role::Idle
    } else if has("delta interval intervals diff dt previous") {
        Role::Interval
    } else if has("busy burst airtime air active occupied pulse")
        || (has("on") && words.len() <= 3)
        || (has("toa") && has_unit)
        || (has("packet pkt frame tx radio") && (is_length || (has_unit && !is_time)))
    {
        Role::Busy
    } else if is_length || (has("length len width") && has_unit) {
        Role::Duration
    } else if has(
        "timestamp timestamps stamp ts epoch unix unixtime utc date datetime mactime tsf tmst",
    ) || has("arrival arrivals relative received")
    {
        Role::Timestamp
    } else if is_time {
        Role::Time
    } else if words.len() == 1 && has("length len width") {
        Role::Length
    } else if has("length len")
        || (words.len() > 1 && self::has(&words[words.len() - 1..], OTHER_UNITS))
    {
        Role::Other
    } else if has(PLAIN) || !name.contains(char::is_alphabetic) {
        Role::Unnamed
    } else {
        Role::Unknown
    }
}

/// As `idle_start` is.
pub(super) fn is_of_idle_time(name: &str) -> bool {
    has(&words(name), "idle gap free off silence quiet vacant")
}

/// Whether it tells how common each row's value is.
pub(super) fn is_of_distribution(name: &str) -> bool {
    let listed = "count counts occurrences probability density pdf pmf cdf ecdf ccdf survival km";
    has(&words(name), listed)
}

pub(super) fn meaning_of_yes(name: &str) -> Option<Yes> {
    let words = words(name);
    let has = |listed: &str| has(&words, listed);
    let is_negated = has("not non no");
    let censoring = |end_seen: bool| Censored::from_seen(true, end_seen != is_negated);
    let state = |is_busy: bool| match is_busy != is_negated {
        true => State::Busy,
        false => State::Idle,
    };
    Some(if has("censored observed") && has("left interval start") {
        Yes::StartCensoring
    } else if has("censored incomplete iscensored unobserved unfinished") {
        Yes::Censoring(censoring(false))
    } else if has("event observed uncensored complete completed finished ended death dead")
        || words == ["e"]
    {
        Yes::Censoring(censoring(true))
    } else if has("status fustat cens cnsr censor censoring truncated cut timeout timed delta")
        || words == ["c"]
        || words == ["d"]
    {
        Yes::EitherCensoring
    } else if stated_in(name).is_some() {
        return None;
    } else if has("idle free vacant available clear") {
        Yes::State(state(false))
    } else if has("state busy occupied occupancy active activity cca") {
        Yes::State(state(true))
    } else {
        return None;
    })
}
