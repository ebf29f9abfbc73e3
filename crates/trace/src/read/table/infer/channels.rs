//! `--channel-column`, `--frequency-column` and how far frequencies may wander.

use super::{Part, Problem, Reading, Role};
use crate::read::channels::frequency_in;
use crate::read::table::columns::Column;
use crate::read::table::flags::is_same;
use crate::read::table::names::{is_among, stem};
use crate::read::table::number::is_missing;
use crate::read::table::split::carrier_hz;

/// A smaller number is a channel's, or a measure of something else.
const LEAST_HZ: f64 = 1e8;
/// Narrow channels lie multiples of this apart, and measured frequencies do not.
const RASTER_HZ: f64 = 6_250.0;

impl Reading<'_> {
    /// In rtl_433's log, `channel`, `state` and `event` are what a device said of itself.
    fn is_of_devices(&self) -> bool {
        let has = |name| self.table.find(|it| it.is_called(name)).is_some();
        has("model") && has("time")
    }

    pub(super) fn find_channels(&mut self) {
        let is_switch = |wanted: &String| frequency_in(wanted).is_none_or(|hz| hz < LEAST_HZ);
        let is_meant = !self.is_of_devices() || self.given.wanted().any(is_switch);
        if is_meant && !self.is_named(&[Part::Frequency]) {
            let is_filled = |it: &Column| it.role == Role::Channel && !it.all(is_missing);
            let any = self.table.find(is_filled);
            let plain = self.table.find(|it| {
                it.is_called("channel") && (is_filled(it) || self.table.shape.is_trace_csv())
            });
            self.choose(Part::Channel, plain.or(any));
        }
        if self.is_of_devices() {
            (self.candidates).retain(|it| it.is_called("time") || it.role == Role::Other);
        }
    }

    pub(super) fn find_frequencies(&mut self) -> Result<(), Problem> {
        let (table, names) = (self.table, self.get(Part::Channel));
        let is_arrivals = self.has(&[Part::Time]) && !self.has(&[Part::State]);
        let is_of_packets = is_arrivals || self.options.is_set("between");
        let splits = |it: &Column| match names {
            _ if it.role != Role::Frequency => false,
            Some(_) if self.is_given(Part::Channel) || self.is_of_devices() => false,
            // One frequency beside several names is the receiver's own.
            Some(names) if names.varies() && !it.varies() => false,
            Some(names) if it.any(is_missing) && !names.any(is_missing) => false,
            _ => is_of_packets || (!it.any(is_missing) && is_on_raster(it)),
        };
        let first = table.find(|it| splits(it) && it.varies());
        let first = first.or(table.find(splits));
        let differs = |it: &Column| it.varies() && first.map(carriers_hz) != Some(carriers_hz(it));
        let rival = table.find(|it| splits(it) && differs(it) && !self.is_given(Part::Frequency));
        self.choose(Part::Frequency, first);
        let Some(column) = self.get(Part::Frequency) else {
            return names.map_or_else(|| self.check_wanted(), |_| Ok(()));
        };
        if self.is_of_devices() {
            // Packets in ASK have the first, and those in FSK the others.
            let all = ["freq", "freq1", "freq2"].map(|name| table.field(name));
            let all = Vec::from_iter(all.iter().flatten().map(|it| it.name));
            self.fill("frequency-tolerance", "100kHz");
            if !all.is_empty() {
                self.fill("frequency-column", all.join(","));
            }
        } else if let Some(rival) = rival {
            return self.refuse(format!(
                "columns {column} and {rival} both hold frequencies; give --frequency-column"
            ));
        } else if !is_on_raster(column) {
            self.fill("frequency-tolerance", "50kHz");
        }
        unit_of(column).inspect(|unit| self.fill("frequency-unit", unit));
        Ok(())
    }

    /// `--channel` may be meant for another file of the same command, but not if it fits this one.
    fn check_wanted(&mut self) -> Result<(), Problem> {
        let Some(wanted) = self.given.wanted().find(|wanted| *wanted != "0") else {
            return Ok(());
        };
        let hz = frequency_in(wanted);
        let fits = |cell: &str| is_same(cell, wanted) || (hz.is_some() && frequency_in(cell) == hz);
        let holds_it = |it: &Column| {
            it.varies() && (it.any(fits) || it.role == Role::Frequency) && !self.is_read(it)
        };
        if let Some(column) = self.table.find(holds_it) {
            return self.refuse(format!(
                "for --channel, name column {column} with --channel-column or --frequency-column"
            ));
        }
        self.note("it names no channels, so --channel does not apply to it");
        Ok(())
    }
}

fn unit_of(column: &Column) -> Option<&'static str> {
    let ends_in = |unit: &&str| column.words.concat().ends_with(&unit.to_lowercase());
    ["GHz", "MHz", "kHz", "Hz"].into_iter().find(ends_in)
}

/// Its frequencies, or none unless its name and its numbers are a carrier's.
pub(super) fn carriers_hz(column: &Column) -> Vec<f64> {
    let unit_hz = unit_of(column).and_then(|unit| frequency_in(&format!("1{unit}")));
    let least_hz = match (column.words.last(), unit_hz) {
        (_, Some(_)) if column.says("freq frequency") => LEAST_HZ / 100.0,
        (Some(last), _) if unit_hz.is_some() || is_among(stem(last), "freq frequency") => LEAST_HZ,
        _ => return Vec::new(),
    };
    // One damaged cell must not make the rest one channel.
    let carrier = |cell: &&str| carrier_hz(cell, unit_hz).filter(|hz| *hz >= least_hz);
    let hz = Vec::from_iter(column.cells.iter().filter_map(carrier));
    let are_most = 5 * hz.len() >= 4 * column.values.len();
    if are_most { hz } else { Vec::new() }
}

fn is_on_raster(column: &Column) -> bool {
    let hz = carriers_hz(column);
    let is_apart = |step: f64| step >= 50e3 || step % RASTER_HZ == 0.0;
    (hz.iter()).all(|a| a % 50.0 == 0.0 && hz.iter().all(|b| is_apart((a - b).abs())))
}
