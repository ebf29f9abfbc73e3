//! A LoRaWAN uplink as a row, in the fields of Semtech's packet forwarder.
//!
//! It knows ChirpStack's `UplinkEvent`, `UplinkFrame` and frame logs (3 and 4), The Things Stack's
//! `ApplicationUplink` and `UplinkMessage`, and the forwarder's own `rxpk`. All but the last are
//! protobuf, whose JSON leaves out what is zero or empty.

use idlewave_files::date::parse_iso;
use serde_json::Value;

use super::fields::Fields;
use crate::period::SECOND_NS;
use crate::read::stated::SizeForm;
use crate::read::table::airtime::LORAWAN_OVERHEAD;

/// A gateway's time is finer than its server's, but one that is further off has no set clock.
const CLOCK_ERROR_NS: i64 = 10 * SECOND_NS;
const JOIN_REQUEST_BYTES: f64 = 23.0;
const FREQUENCY: [&str; 2] = ["frequency", "freq"];

pub(super) fn is_uplink(fields: &Fields) -> bool {
    fields.has(&["txinfo", "rxinfo", "rxmetadata", "uplinkmessage", "datr"])
        && fields.has(&FREQUENCY)
        && !fields.has(&["downlinkid", "queueitemid", "txpk", "downlink", "timing"])
}

pub(super) struct Uplinks {
    /// Archives often rewrite base64 as hex.
    form: SizeForm,
    /// An export may have been stripped of them.
    has_contents: bool,
    has_dates: bool,
    has_airtimes: bool,
}

impl Uplinks {
    pub(super) fn new(head: &[Fields]) -> Self {
        let contents = Vec::from_iter(head.iter().filter_map(|it| frame(it).or(payload(it))));
        Self {
            form: SizeForm::of_contents(contents.iter().copied()),
            has_contents: !contents.is_empty(),
            has_dates: head.iter().any(|it| time(it).is_some()),
            has_airtimes: head.iter().any(|it| it.has(&["consumedairtime"])),
        }
    }

    pub(super) fn names(&self) -> Vec<&'static str> {
        let time = if self.has_dates { "time" } else { "tmst" };
        let all = [
            time,
            "frequency",
            "datr",
            "codr",
            "size",
            "consumed_airtime",
        ];
        all[..all.len() - usize::from(!self.has_airtimes)].to_vec()
    }

    pub(super) fn cells(&self, fields: &Fields) -> Vec<Option<Value>> {
        let plain = |keys: &[&str]| fields.plain(keys).cloned();
        let mut cells = vec![
            match self.has_dates {
                true => time(fields).cloned(),
                false => plain(&["tmst", "timestamp"]),
            },
            plain(&FREQUENCY),
            data_rate(fields),
            plain(&["coderate", "codingrate", "codr"]),
            self.size(fields).map(Value::from),
        ];
        cells.extend(self.has_airtimes.then(|| plain(&["consumedairtime"])));
        cells
    }

    /// Of the whole frame.
    fn size(&self, fields: &Fields) -> Option<f64> {
        let bytes = |text| self.form.bytes(text);
        let whole = fields.number(&["size", "phypayloadbytecount"]);
        whole.or_else(|| frame(fields).and_then(bytes)).or_else(|| {
            if fields.has(&["devnonce"]) {
                return Some(JOIN_REQUEST_BYTES);
            }
            let payload = bytes(payload(fields).or(self.has_contents.then_some(""))?)?;
            let has_port = payload > 0.0 || fields.number(&["fport"]).is_some_and(|it| it > 0.0);
            Some(payload + f64::from(LORAWAN_OVERHEAD - i16::from(!has_port)))
        })
    }
}

fn frame<'a>(fields: &Fields<'a>) -> Option<&'a str> {
    fields
        .all(&["phypayload", "rawpayload"])
        .find_map(Value::as_str)
}

fn payload<'a>(fields: &Fields<'a>) -> Option<&'a str> {
    fields
        .all(&["frmpayload", "bytes", "data"])
        .find_map(Value::as_str)
}

fn time<'a>(fields: &Fields<'a>) -> Option<&'a Value> {
    let dated = |value: &'a Value| Some((parse_iso(value.as_str()?)?, value));
    let servers = fields.all(&["receivedat", "nstime", "publishedat", "date"]);
    let server = servers.filter_map(dated).min_by_key(|(ns, _)| *ns);
    // A packet cannot end after the server has it. Some gateways count only whole seconds.
    let is_finer = |(ns, _): &(i64, _)| {
        server.is_none_or(|(server_ns, _)| {
            (0..CLOCK_ERROR_NS).contains(&server_ns.saturating_sub(*ns)) && ns % SECOND_NS != 0
        })
    };
    let mut gateways = fields.all(&["gwtime", "time"]).filter_map(dated);
    let found = gateways.find(is_finer).or(server).map(|(_, value)| value);
    // An archive may add Unix time of its own. A gateway's counter has only 32 bits.
    let is_unix = |value: &&Value| value.as_f64().is_some_and(|it| it > 1e12);
    found.or_else(|| fields.all(&["timestamp"]).find(is_unix))
}

/// Like `SF7BW125`, or FSK's bits a second. LR-FHSS has neither.
fn data_rate(fields: &Fields) -> Option<Value> {
    let lora = |sf: f64, bandwidth: f64| Some(format!("SF{sf}BW{bandwidth}").into());
    if let Some(sf) = fields
        .number(&["spreadingfactor", "spreadfactor"])
        .filter(|sf| *sf > 0.0)
    {
        return lora(
            sf,
            fields
                .number(&["bandwidth"])
                .filter(|it| *it > 0.0)
                .unwrap_or(125.0),
        );
    }
    if let Some(rate) = fields.plain(&["datr", "bitrate", "datarate"]) {
        return Some(rate.clone());
    } else if fields.has(&["lrfhss", "lrfhssmodulationinfo"]) {
        return None;
    }
    // ChirpStack 3 may give only the data rate's number, whose meaning depends on the region.
    let is_us915 = (902e6..915e6).contains(&fields.number(&FREQUENCY)?);
    match (fields.number(&["dr"])?, is_us915) {
        (dr @ 0.0..=3.0, true) => lora(10.0 - dr, 125.0),
        (4.0, true) => lora(8.0, 500.0),
        (dr @ 0.0..=5.0, false) => lora(12.0 - dr, 125.0),
        _ => None,
    }
}
