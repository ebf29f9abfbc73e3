//! What a column holds, by its own name and cells.

use idlewave_core::units::TimeUnit;

use super::channels::carriers_hz;
use super::legend::{BUSY, CENSORED};
use crate::read::table::columns::{Column, Content};
use crate::read::table::flags::{flag_in, state_in};
use crate::read::table::names::{has, is_among, is_idle_name, stated_in, words};
use crate::read::table::number::counts_up;
use crate::read::table::shape::Shape;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::read::table) enum Role {
    RowNumbers,
    Channel,
    Frequency,
    /// The unit of each row's length.
    Unit,
    /// Yes and no, or other codes, for busy and idle.
    State,
    Censoring,
    /// Of a period's start, which a yes or no of its end cannot express.
    StartCensoring,
    /// R's data sets use its name in both senses.
    EitherCensoring,
    Idle,
    /// The time since the row before.
    Interval,
    /// The length of a burst.
    Busy,
    /// It names both busy and idle time, like `busy_interval`.
    Conflicting,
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

const INDEXES: &str = " # index idx id i n no nr row slot time_slot timeslot frame.number";
const MEASURES: &str = "temperature temp humidity pressure rssi rss snr lsnr sinr power level \
    signal noise gain amplitude magnitude energy voltage current battery freq frequency bandwidth \
    rate datarate bitrate throughput speed distance lat lon latitude longitude altitude size \
    bytes byte bits octets payload count counter fcnt seq sequence port sf mcs ratio percent pct \
    fraction share probability utilization utilisation duty load db dbm dbfs hz khz mhz ghz mbps kbps celsius";
const TIMESTAMPS: &str = "timestamp timestamps stamp ts epoch unix unixtime utc date datetime \
    mactime tsf tmst arrival arrivals relative received";
const EITHER: &str = "status fustat cens cnsr censor censoring truncated cut timeout timed delta";
const OTHER_TIMES: &str = "latency rtt jitter uptime backoff nav";
const OTHER_UNITS: &str = "c f v mv mw w hpa mm km id";
const PLAIN: &str = "x y v var col column value values data sample samples unnamed";

impl Role {
    pub(in crate::read::table) fn of(column: &Column, shape: &Shape) -> Self {
        let role = of_numbers(column);
        let is_channel = |word: &str| is_among(word, "channel chan ch");
        let names_channel = match &column.words[..] {
            [only] => {
                is_channel(only) && (only == "channel" || !column.is_flags || shape.names.len() > 2)
            }
            [.., last] if is_channel(last) => role == Self::Unknown && !column.is_flags,
            [.., word, last] => is_channel(word) && is_among(last, "id no num number index"),
            [] => false,
        };
        let may_be_units = shape.names.is_empty() || column.says("unit units");
        match of_codes(column) {
            _ if names_channel => Self::Channel,
            _ if !carriers_hz(column).is_empty() => Self::Frequency,
            _ if may_be_units && column.all(|it| TimeUnit::from_word(it).is_some()) => Self::Unit,
            None if is_index(column, role, shape) => Self::RowNumbers,
            coded => coded.unwrap_or(role),
        }
    }
}

fn of_codes(column: &Column) -> Option<Role> {
    let (name, is_flags) = (column.name, column.is_flags);
    // R also counts 1 for a period cut short and 2 for a whole one.
    let are_codes = column.values.iter().all(|it| [0.0, 1.0, 2.0].contains(it));
    let has_codes = is_flags || (column.content == Content::Numbers && are_codes);
    let names_censoring = CENSORED.is_in(name) || column.is_called("e");
    let is_letter = column.is_called("c") || column.is_called("d");
    if BUSY.explains(column) {
        Some(Role::State)
    } else if column.says("censored observed") && column.says("left interval start") {
        is_flags.then_some(Role::StartCensoring)
    } else if (names_censoring && (is_flags || column.says("censored")))
        || (column.is_called("censoring") && !is_flags)
        || CENSORED.explains(column)
    {
        Some(Role::Censoring)
    } else if has_codes && (names_censoring || is_letter || column.says(EITHER)) {
        Some(Role::EitherCensoring)
    } else {
        let names_states = BUSY.is_in(name) || column.says("state cca");
        (names_states && is_flags && stated_in(name).is_none()).then_some(Role::State)
    }
}

fn is_index(column: &Column, role: Role, shape: &Shape) -> bool {
    let (name, named) = (column.name.to_lowercase(), shape.names.len());
    let is_so = is_among(name.trim_end_matches('.'), INDEXES) || name.starts_with("unnamed:");
    let is_state = |cell| state_in(cell).is_some() || flag_in(cell).is_some();
    // With no unit, a time that counts from 0 or 1 is as likely in slots as in seconds.
    let is_slots = role == Role::Time
        && stated_in(&name).is_none()
        && ["0", "1"].contains(&column.cells[0])
        && (0..named).any(|other| shape.column(other).all(is_state));
    let may_count = is_slots || matches!(role, Role::Unnamed | Role::Unknown | Role::Other);
    let counts = may_count && counts_up(column.cells.iter().copied());
    let is_named = named > 0 && is_so && column.all(|cell| cell.parse::<u64>().is_ok());
    shape.is_data.len().max(named) > 1 && (counts || is_named)
}

fn of_numbers(column: &Column) -> Role {
    let (name, has_unit) = (column.name, column.unit.is_some());
    let mut words = words(&name.replace("ToA", "toa").replace('%', " percent "));
    // The unit in `gaps at 868 MHz` is not the column's.
    words.dedup_by(|_, before| before.chars().all(char::is_numeric));
    let has_other_unit = words.len() > 1 && has(&words[words.len() - 1..], OTHER_UNITS);
    let has = |listed: &str| has(&words, listed);
    let (is_length, is_time) = (has("duration durations dur"), has("time times t"));
    let is_idle = is_idle_name(name) || has("inter between");
    let is_interval = has("delta interval intervals diff dt previous");
    let is_on = has("on") && words.len() <= 3 && !is_idle;
    let is_busy = is_on || has("busy airtime air active occupied");
    let is_burst = is_busy || (has("burst pulse") && !is_idle);
    let is_sent = has("packet pkt frame tx radio") && (is_length || (has_unit && !is_time));
    let is_measure = has(OTHER_TIMES) || (has(MEASURES) && !has_unit && !is_time);
    // The first that holds counts.
    let signs = [
        // 802.11's Duration field reserves time after the frame.
        (Role::Other, is_measure || name == "wlan.duration"),
        (Role::Start, has("start starts started begin onset")),
        (Role::Start, has("tstart starttime")),
        (Role::End, has("end ends ended stop finish tend endtime")),
        (Role::Conflicting, is_burst && (is_idle || is_interval)),
        (Role::Conflicting, has("not non") && (is_idle || is_busy)),
        (Role::Idle, is_idle),
        (Role::Interval, is_interval),
        (Role::Busy, is_burst || is_sent || (has("toa") && has_unit)),
        (Role::Duration, is_length),
        (Role::Duration, has("length len width") && has_unit),
        (Role::Timestamp, has(TIMESTAMPS)),
        (Role::Time, is_time),
        (Role::Length, words.len() == 1 && has("length len width")),
        (Role::Other, has("length len") || has_other_unit),
        (Role::Unnamed, has(PLAIN)),
        (Role::Unnamed, !name.contains(char::is_alphabetic)),
    ];
    let first = signs.into_iter().find(|(_, holds)| *holds);
    first.map_or(Role::Unknown, |(role, _)| role)
}
