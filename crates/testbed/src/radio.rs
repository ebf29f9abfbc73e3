//! A test's hold on one stand-in radio: faults in, log out.

use std::fs::{self, OpenOptions};
use std::io::Write;
use std::path::PathBuf;
use std::thread;
use std::time::{Duration, Instant};

use crate::Model;

/// Something that goes wrong. It strikes within a block of being injected.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// Keeps the reading thread away for this many seconds. The driver's buffers hold 0.4 s
    /// (USRP), 0.8 s (RTL-SDR) or 1.1 s (HackRF at 2 MS/s), and overflow after that.
    StallReader(f64),
    /// Keeps the USB thread away for this many seconds, after which its blocks come in a rush.
    /// A USRP has no such thread.
    StallUsb(f64),
    /// HackRF only: keeps the reading thread away for this many seconds in the middle of a copy.
    /// If a block arrives meanwhile, the driver replays an old one.
    StallCopy(f64),
    /// Drops this many seconds of samples below the driver, with no error.
    Lose(f64),
    /// USRP only: holds its transmit packets up for this many seconds from the next one, with no
    /// error. Those that are late by then are dropped.
    DelayTransmit(f64),
    /// This many reads give a quarter of a block, and lose nothing. HackRF's driver has none.
    ShortReads(u32),
    /// This many reads give nothing, and lose nothing. HackRF's driver has none.
    EmptyReads(u32),
    /// No samples until [`Radio::restore`], although it opens and takes settings.
    Stall,
    /// Gone until [`Radio::restore`]. What was open stays dead.
    Unplug,
    /// Another program holds it, so that it cannot be opened until [`Radio::restore`].
    Hold,
    /// It streams on, but every command to it fails until [`Radio::restore`].
    RefuseControl,
    /// Stopping or closing it never returns. Follow it with `Stall` to provoke that.
    HangOnTeardown,
}

/// A line of the log: a setting that reached the USB library, or a fault as it was taken up.
///
/// The names are `rate`, `frequency`, `bandwidth`, `ppm`, `agc`, `gain`, HackRF's `lna`, `vga`
/// and `amplifier`, `receiving` and `transmitting` (1 or 0), `transmit-gain`, `hung`, and
/// `fault:` with the command. A USRP logs its `frames`, and `transmitting` when the stream is set up.
#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    /// Unix time, not moved by a step of the wall clock.
    pub time_s: f64,
    /// The air's sample count, from the radio's first sample.
    pub position: u64,
    /// What was set.
    pub name: String,
    /// To what.
    pub value: f64,
}

/// A burst that would have been on the air, from its first sample that is not zero to its last.
#[derive(Clone, Debug, PartialEq)]
pub struct Aired {
    /// Unix time of its start.
    pub time_s: f64,
    /// Its length.
    pub duration_s: f64,
    /// Its place in the air's sample count, which is also that of the file being played.
    pub positions: std::ops::Range<u64>,
    /// How many of its samples are not zero.
    pub nonzero: u64,
    /// The transmitter's tuning.
    pub frequency_hz: f64,
    /// The transmitter's gain, any amplifier included.
    pub gain_db: f64,
}

/// A radio in a [`Testbed`](crate::Testbed).
#[derive(Clone, Debug)]
pub struct Radio {
    pub(crate) model: Model,
    pub(crate) serial: String,
    pub(crate) commands: PathBuf,
}

impl Radio {
    /// What it stands in for.
    pub fn model(&self) -> Model {
        self.model
    }

    /// The device arguments that select it.
    pub fn device(&self) -> String {
        format!("driver={},serial={}", self.model.driver(), self.serial)
    }

    /// The file that takes its commands, one a line, for scripts.
    pub fn commands(&self) -> &std::path::Path {
        &self.commands
    }

    /// Makes it fail.
    pub fn inject(&self, fault: Fault) {
        self.command(match fault {
            Fault::StallReader(seconds) => format!("overflow {seconds}"),
            Fault::StallUsb(seconds) => format!("delay {seconds}"),
            Fault::StallCopy(seconds) => format!("slow-copy {seconds}"),
            Fault::Lose(seconds) => format!("lose {seconds}"),
            Fault::DelayTransmit(seconds) => format!("late {seconds}"),
            Fault::ShortReads(count) => format!("short {count}"),
            Fault::EmptyReads(count) => format!("empty {count}"),
            Fault::Stall => "stall".into(),
            Fault::Unplug => "unplug".into(),
            Fault::Hold => "hold".into(),
            Fault::RefuseControl => "refuse".into(),
            Fault::HangOnTeardown => "hang".into(),
        });
    }

    /// Plugs it in, and ends a stall, a hold or a refusal.
    pub fn restore(&self) {
        self.command("restore".into());
    }

    /// Everything that it has been set to, in order.
    pub fn events(&self) -> Vec<Event> {
        let lines = self
            .log()
            .into_iter()
            .filter(|(event, _)| event.name != "air");
        lines.map(|(event, _)| event).collect()
    }

    /// The last value of a setting.
    pub fn setting(&self, name: &str) -> Option<f64> {
        let last = self.events().into_iter().rfind(|event| event.name == name);
        last.map(|event| event.value)
    }

    /// Waits until an event of this name has been logged. Panics after a minute.
    pub fn wait_for(&self, name: &str) {
        let began = Instant::now();
        while !self.log().iter().any(|(event, _)| event.name == name) {
            assert!(
                began.elapsed().as_secs() < 60,
                "{} never logged {name}",
                self.device()
            );
            thread::sleep(Duration::from_millis(10));
        }
    }

    /// Every burst so far. Pieces less than a millisecond apart are joined.
    pub fn aired(&self) -> Vec<Aired> {
        let mut bursts: Vec<Aired> = Vec::new();
        for (event, rest) in self.log() {
            let [nonzero, rate_hz, frequency_hz, gain_db] = rest[..] else {
                continue;
            };
            let (end, duration_s) = (event.position + event.value as u64, event.value / rate_hz);
            match bursts.last_mut() {
                Some(last)
                    if event.time_s < last.time_s + last.duration_s + 0.001
                        && (last.frequency_hz, last.gain_db) == (frequency_hz, gain_db) =>
                {
                    last.duration_s = event.time_s + duration_s - last.time_s;
                    last.positions.end = end;
                    last.nonzero += nonzero as u64;
                }
                _ => bursts.push(Aired {
                    time_s: event.time_s,
                    duration_s,
                    positions: event.position..end,
                    nonzero: nonzero as u64,
                    frequency_hz,
                    gain_db,
                }),
            }
        }
        bursts
    }

    /// Each time that the transmitter was on, in Unix time. A HackRF's is on without signal too.
    pub fn keyed(&self) -> Vec<std::ops::Range<f64>> {
        if self.model != Model::HackRf {
            let time = |burst: Aired| burst.time_s..burst.time_s + burst.duration_s;
            return self.aired().into_iter().map(time).collect();
        }
        let mut times: Vec<std::ops::Range<f64>> = Vec::new();
        for event in self.events() {
            match (event.name.as_str(), event.value, times.last_mut()) {
                ("transmitting", 0.0, Some(last)) => last.end = event.time_s,
                ("transmitting", 1.0, _) => times.push(event.time_s..event.time_s),
                _ => {}
            }
        }
        times
    }

    fn command(&self, line: String) {
        let file = OpenOptions::new().append(true).open(&self.commands);
        let written = file.and_then(|mut file| file.write_all((line + "\n").as_bytes()));
        written.expect("the testbed still exists");
    }

    /// Each whole line, with any values after its first.
    fn log(&self) -> Vec<(Event, Vec<f64>)> {
        let text = fs::read_to_string(self.commands.with_extension("log")).unwrap_or_default();
        let parse = |line: &str| {
            let mut words = line.strip_suffix('\n')?.split(' ');
            let event = Event {
                time_s: words.next()?.parse().ok()?,
                position: words.next()?.parse().ok()?,
                name: words.next()?.into(),
                value: words.next()?.parse().ok()?,
            };
            Some((event, words.filter_map(|word| word.parse().ok()).collect()))
        };
        text.split_inclusive('\n').filter_map(parse).collect()
    }
}
