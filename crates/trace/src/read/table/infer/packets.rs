//! `--airtime` and what it needs, by the fields that LoRa gateways and tshark write.

use super::channels::carriers_hz;
use super::{Part, Problem, Reading, Role};
use crate::read::stated::{Phy, SizeForm};
use crate::read::table::airtime::LORAWAN_OVERHEAD;
use crate::read::table::columns::{Column, Content};
use crate::read::table::names::key;
use crate::read::table::number::is_missing;
use crate::read::table::reading::Choice;

/// Wireshark's lengths of the 802.15.4 frame alone.
const WPAN_LENGTHS: &str = "wpanframelength wpantapdatalength zeplength wpannonaskphyframelength";

impl<'a> Reading<'a> {
    fn spreading_factors(&self) -> Choice<'a> {
        let is_rate = |it: &Column| it.cells[0].starts_with("SF") && it.cells[0].contains("BW");
        let named = self.table.field("spreadingfactor sf datr");
        self.get(Part::Sf).or(named).or(self.table.find(is_rate))
    }

    fn has_fields_of(&self, protocols: [&str; 2]) -> bool {
        let is_of = |it: &Column| protocols.iter().any(|name| key(it.name).starts_with(name));
        self.table.find(is_of).is_some()
    }

    pub(super) fn phy(&self) -> Option<Phy> {
        let wpan = Some(Phy::Ieee802154).filter(|_| self.has_fields_of(["wpan", "zep"]));
        let seen = self.spreading_factors().map(|_| Phy::Lora).or(wpan);
        (self.given.stated.phy.or(seen)).filter(|phy| *phy != Phy::None)
    }

    pub(super) fn find_airtime(&mut self, stamp: &Column) -> Result<(), Problem> {
        let (table, is_stated) = (self.table, self.given.is_set("airtime"));
        let is_count = |it: &Column| it.content == Content::Numbers && it.unit.is_none();
        let any_size = table.find(|it| is_count(it) && it.says("size bytes len length payload"));
        // The Things Stack works out the airtime itself, though not for every message.
        let is_wanted = is_stated || self.get(Part::Length) == table.field("consumedairtime");
        let phy = self.phy().filter(|_| is_wanted);
        if phy == Some(Phy::Ieee802154) {
            let size = table.field(WPAN_LENGTHS).or(table.field("framelen"));
            self.choose(Part::Size, size.or(any_size.filter(|_| is_stated)));
            return (self.get(Part::Size)).map_or(Ok(()), |size| self.fill_802154(size));
        } else if phy == Some(Phy::Lora) {
            // In Semtech's fields, `size` is the whole frame's.
            let counted = table.field("datr").and(table.field("size"));
            let whole = counted.or(table.field("phypayload physicalpayload rawpayload"));
            let size = whole.or(table.field("size")).or(any_size);
            self.choose(Part::Size, size.or(table.field("frmpayload data payload")));
            (self.get(Part::Size)).inspect(|it| self.fill_lora(it, whole == Some(it)));
        }
        // A gateway hears all its channels at once, and stamps a packet when it is whole.
        if phy.is_some() && self.has(&[Part::Length, Part::Size]) {
            self.fill("span", "shared");
            if !stamp.is(&[Role::Start, Role::End]) {
                self.fill("stamp", "end");
            }
        }
        Ok(())
    }

    fn fill_lora(&mut self, size: &Column, is_whole: bool) {
        let sf = self.spreading_factors();
        let coding_rate = self.table.field("coderate codingrate codr cr");
        self.fill("airtime", "lora");
        self.choose(Part::Sf, sf);
        self.choose(Part::Bandwidth, self.find(|it| it.says("bandwidth bw")));
        self.choose(Part::CodingRate, coding_rate);
        let is_bare = |cell: &str| cell.len() < 5 && !is_missing(cell);
        if !self.has(&[Part::Bandwidth]) && sf.is_some_and(|it| it.any(is_bare)) {
            self.note("it gives no bandwidth, so 125 kHz is assumed");
        }
        let is_count = size.content != Content::Text && size.values.iter().all(|it| *it < 256.0);
        if !is_count && !size.says("size len length") {
            let contents = size.cells.iter().copied().filter(|it| !is_missing(it));
            let is_hex = SizeForm::of_contents(contents) == SizeForm::Hex;
            self.fill("size-form", if is_hex { "hex" } else { "base64" });
        }
        // No LoRaWAN frame is shorter than its own overhead.
        let may_be_whole = is_count && size.values.iter().all(|it| *it >= 12.0);
        let is_part = size.says("payload data") || !may_be_whole;
        let is_whole = is_whole || size.says("phy frame") || !is_part;
        self.fill("overhead", if is_whole { 0 } else { LORAWAN_OVERHEAD });
    }

    fn fill_802154(&mut self, size: &Column) -> Result<(), Problem> {
        let table = self.table;
        let constant = |key| table.field(key).filter(|it| !it.varies())?.values.first();
        // The shortest header of a sniffer's has 12 bytes, and the shortest frame 3.
        let is_long = size.values.iter().all(|bytes| *bytes >= 15.0);
        let is_wrapped = is_long && self.has_fields_of(["wpantap", "zep"]);
        match (key(size.name).as_str(), constant("wpantaplength")) {
            // Wireshark takes the checksum off first.
            ("wpanframelength", _) => self.fill("overhead", 2),
            ("framelen", Some(header)) => self.fill("overhead", -header),
            ("framelen", None) if is_wrapped && !self.given.is_set("overhead") => {
                return self.refuse(
                    "frame.len also counts the sniffer's own header; add -e wpan.frame_length to \
                     tshark's fields, or take the header off with --overhead, like --overhead -28",
                );
            }
            _ => self.fill("overhead", 0),
        }
        let is_slower = |it: &Column| match it.role {
            Role::Channel => it.values.iter().any(|number| *number < 11.0),
            _ => carriers_hz(it).iter().any(|hz| *hz < 2e9),
        };
        match (constant("wpantapbitrate"), table.find(is_slower)) {
            (None, Some(_)) if !self.given.is_set("bit-rate") => {
                return self.refuse("its frames are not all at 2.4 GHz; give --bit-rate");
            }
            (bit_rate, _) => self.fill("bit-rate", bit_rate.unwrap_or(&250e3)),
        }
        self.fill("airtime", "802.15.4");
        Ok(())
    }
}
