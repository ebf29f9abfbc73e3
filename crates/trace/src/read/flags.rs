//! [`ReadOptions`] by the names of their flags, for the command line and for bindings alike.

use idlewave_core::units::{parse_frequency, parse_offset, parse_positive_time, parse_time};

use super::options::ReadOptions;
use super::stated::{Part, Phy, SizeForm};
use crate::State;

/// One thing that a user can say about a table.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ReadFlag {
    /// Without its dashes, like `burst-length`.
    pub name: &'static str,
    /// What stands for its value in a help text.
    pub value_name: &'static str,
    /// A line of help.
    pub help: &'static str,
    set: fn(&mut ReadOptions, &str) -> Result<(), String>,
    is_set: fn(&ReadOptions) -> bool,
}

/// Each flag's name, value, field, parser and help.
macro_rules! flags {
    ($($name:literal $value_name:literal ($($field:tt)*) $parse:expr, $help:literal;)*) => {
        &[$(ReadFlag {
            name: $name,
            value_name: $value_name,
            help: $help,
            set: |options, text| $parse(text).map(|value| options.$($field)* = Some(value)),
            is_set: |options| options.$($field)*.is_some(),
        }),*]
    };
}

fn text(text: &str) -> Result<String, String> {
    Ok(text.to_owned())
}

fn one_of<T: Copy>(choices: &[(&str, T)]) -> impl Fn(&str) -> Result<T, String> {
    move |text| {
        let found = (choices.iter()).find(|(word, _)| text.eq_ignore_ascii_case(word));
        found.map(|(_, value)| *value).ok_or_else(|| {
            let words = Vec::from_iter(choices.iter().map(|(word, _)| *word));
            format!("`{text}` is none of {}", words.join(", "))
        })
    }
}

fn bytes(text: &str) -> Result<i16, String> {
    (text.parse()).map_err(|_| format!("`{text}` is not a whole number of bytes"))
}

fn frequency_unit(text: &str) -> Result<f64, String> {
    one_of(&[("Hz", 1.0), ("kHz", 1e3), ("MHz", 1e6), ("GHz", 1e9)])(text)
}

impl ReadOptions {
    /// The flags that say how a table is to be read. Those that are not set are inferred, and
    /// listed in the first of the notes.
    pub const FLAGS: &[ReadFlag] = flags! {
        "column" "C" (column) text,
            "The column of idle times, timestamps or states. Any C is a header, a number from 1, a JSON path like rxInfo.0.nsTime, or, in the flags that end in -column, none";
        "values" "WHAT" (values) str::parse,
            "What that column holds, idle-times or timestamps";
        "time-column" "C" (stated.columns[Part::Time as usize]) text,
            "The column of timestamps";
        "stamp" "EDGE" (stated.stamp_is_end) one_of(&[("start", false), ("end", true)]),
            "Whether a timestamp is its packet's start or end";
        "end-column" "C" (stated.columns[Part::End as usize]) text,
            "The column of the periods' ends";
        "length-column" "C" (stated.columns[Part::Length as usize]) text,
            "The column of the periods' lengths";
        "burst-length" "T" (burst_s) parse_positive_time,
            "How long a burst lasts, where a log gives only its arrival";
        "unit" "U" (unit) str::parse,
            "The unit of the lengths, such as s, ms or us, and of timestamps that show none";
        "time-unit" "U" (stated.time_unit) str::parse,
            "The unit of the timestamps";
        "end-unit" "U" (stated.end_unit) str::parse,
            "The unit of the ends [default: the timestamps']";
        "unit-column" "C" (stated.columns[Part::Unit as usize]) text,
            "A column that names the unit of each row's length";
        "date-format" "FORMAT" (date_format) text,
            "How dates are written, where that is unusual or ambiguous, like '%d/%m/%Y %H:%M:%S%.f'";
        "decimal" "MARK" (decimal) str::parse,
            "The decimal mark, point or comma, where a number such as 1,234 leaves it unclear";
        "state-column" "C" (stated.columns[Part::State as usize]) text,
            "The column of states";
        "busy-value" "V" (stated.busy_value) text,
            "Which state is busy, like 1 or tx,rx. One other value may occur, and is idle";
        "unknown-value" "V" (stated.unknown_value) text,
            "Which state is time that was not observed";
        "between" "STATE" (stated.between) one_of(&[("idle", State::Idle), ("busy", State::Busy), ("unknown", State::Unknown)]),
            "The time between rows: idle, busy or unknown. With busy, rows without a state are idle";
        "slot" "T" (slot_s) parse_positive_time,
            "The time that each value of an occupancy vector stands for";
        "censored-column" "C" (stated.columns[Part::Censored as usize]) text,
            "The column that marks periods cut short";
        "censored-value" "V" (stated.censored_value) text,
            "Which of its values does so";
        "channel-column" "C" (stated.columns[Part::Channel as usize]) text,
            "The column of channels' names";
        "frequency-column" "C" (stated.columns[Part::Frequency as usize]) text,
            "The column of frequencies, which splits the rows into channels. Of several, like freq1,freq2, the mean is taken";
        "frequency-unit" "U" (stated.frequency_unit_hz) frequency_unit,
            "Hz, kHz, MHz or GHz [default: by the number's size]";
        "frequency-tolerance" "F" (stated.tolerance_hz) |it| parse_offset(it).map(f64::abs),
            "Packets' frequencies that are closer than this are one channel";
        "span" "WHOSE" (stated.span_is_shared) one_of(&[("own", false), ("shared", true)]),
            "Whether a channel was heard from its own first packet to its last (own), or the log's (shared)";
        "airtime" "PHY" (stated.phy) one_of(&[("lora", Phy::Lora), ("802.15.4", Phy::Ieee802154), ("none", Phy::None)]),
            "Work out the lengths that are missing from the packets' sizes: lora, 802.15.4 or none";
        "size-column" "C" (stated.columns[Part::Size as usize]) text,
            "The column of the packets' sizes or contents";
        "size-form" "FORM" (stated.size_form) one_of(&[("count", SizeForm::Count), ("hex", SizeForm::Hex), ("base64", SizeForm::Base64)]),
            "What it holds: a count of bytes, hex or base64";
        "overhead" "N" (stated.overhead) bytes,
            "Bytes of the frame that it leaves out, like LoRaWAN's 13; negative if it has too many";
        "sf-column" "C" (stated.columns[Part::Sf as usize]) text,
            "The column of LoRa's spreading factors, like 7 or SF7BW125";
        "bandwidth-column" "C" (stated.columns[Part::Bandwidth as usize]) text,
            "The column of LoRa's bandwidths [default: 125 kHz for all]";
        "coding-rate-column" "C" (stated.columns[Part::CodingRate as usize]) text,
            "The column of LoRa's coding rates [default: 4/5 for all]";
        "bit-rate" "R" (stated.bit_rate) parse_frequency,
            "802.15.4's bits a second";
    };

    /// Whether one of [`FLAGS`](Self::FLAGS) has a value.
    pub(super) fn is_set(&self, flag: &str) -> bool {
        (Self::FLAGS.iter()).any(|it| it.name == flag && (it.is_set)(self))
    }

    /// Sets `flag` unless it has a value, and returns it as a shell would take it.
    pub(super) fn fill(&mut self, flag: &str, value: &str) -> Option<String> {
        if self.is_set(flag) {
            return None;
        }
        self.set(flag, value).ok()?;
        let is_plain = |c: char| c.is_alphanumeric() || "_-.,/".contains(c);
        let shown = value.replace(char::is_control, " ").replace('\'', r"'\''");
        Some(match value.chars().all(is_plain) {
            true => format!("--{flag} {value}"),
            false => format!("--{flag} '{shown}'"),
        })
    }

    /// Sets one of [`FLAGS`](Self::FLAGS) or `min-gap`, or adds a `channel`, from text as a command
    /// line has it. Underscores in `flag` count as hyphens.
    ///
    /// ```
    /// let mut options = idlewave_trace::ReadOptions::default();
    /// options.set("burst_length", "2 ms")?;
    /// assert_eq!(options.burst_s, Some(0.002));
    /// # Ok::<(), String>(())
    /// ```
    pub fn set(&mut self, flag: &str, value: &str) -> Result<(), String> {
        match flag.replace('_', "-").as_str() {
            "channel" => self.channels.push(value.to_owned()),
            "hours" => self.hours = Some(value.parse()?),
            "min-gap" => self.min_gap_s = Some(parse_time(value)?),
            name => {
                let known = Self::FLAGS.iter().find(|it| it.name == name);
                let known = known.ok_or_else(|| format!("`{flag}` is no option for reading"))?;
                (known.set)(self, value)?;
            }
        }
        Ok(())
    }
}
