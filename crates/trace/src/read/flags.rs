//! [`ReadOptions`] by the names of their flags, for the command line and for bindings alike.

use idlewave_core::units::{parse_positive_time, parse_time};

use super::options::ReadOptions;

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
}

macro_rules! flags {
    ($($name:literal $value_name:literal $field:ident $parse:expr, $help:literal;)*) => {
        &[$(ReadFlag {
            name: $name,
            value_name: $value_name,
            help: $help,
            set: |options, text| $parse(text).map(|value| options.$field = Some(value)),
        }),*]
    };
}

fn text(text: &str) -> Result<String, String> {
    Ok(text.to_owned())
}

impl ReadOptions {
    /// The flags that say how a table is to be read.
    pub const FLAGS: &[ReadFlag] = flags! {
        "column" "C" column text,
            "A table's column of idle times, timestamps or states: its header, or its number from 1";
        "unit" "U" unit str::parse,
            "The unit of the times, such as s, ms or us [default: the header's, or else s]";
        "decimal" "MARK" decimal str::parse,
            "The decimal mark, point or comma, where a number such as 1,234 leaves it unclear";
        "values" "WHAT" values str::parse,
            "What the column holds, idle-times or timestamps, where its name and values leave it unclear";
        "burst-length" "T" burst_s parse_positive_time,
            "How long a burst lasts, where a log gives only its arrival";
        "slot" "T" slot_s parse_positive_time,
            "The time that each value of a 0/1 occupancy vector stands for";
        "date-format" "FORMAT" date_format text,
            "How dates are written, where that is unusual or ambiguous, like '%d/%m/%Y %H:%M:%S%.f'";
    };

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
