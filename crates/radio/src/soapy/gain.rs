//! Gain, by stage wherever a driver's own split of an overall figure is not to be trusted.

use std::collections::BTreeMap;

use soapysdr::Direction;

use super::controls::{Controls, known, spans, within};
use super::family::Family;
use super::library::checked;
use crate::source::GAIN_REDUCTIONS;
use crate::{Error, Gain};

impl Controls {
    /// Switches automatic gain off, sets the receiver's gain, and returns that of each stage.
    pub(super) fn set_receive_gain(
        &self,
        gain: Option<&Gain>,
    ) -> Result<BTreeMap<String, f64>, Error> {
        let (device, direction) = (&self.device, self.direction);
        // RTL-SDR says "manual" before it has told the tuner so, and telling it zeroes the gain.
        checked("switch automatic gain off", || {
            match device.has_gain_mode(direction, 0)? {
                true => device.set_gain_mode(direction, 0, false),
                false => Ok(()),
            }
        })?;
        let names = checked("list the gains", || device.list_gains(direction, 0))?;
        let overall = match gain {
            Some(&Gain::Overall(db)) => Some(db),
            _ => None,
        };
        let (least, most) = self.check_overall_gain(overall)?;
        let db = overall.unwrap_or((least + most) / 2.0);
        let mut stages = self.family.receive_stages(overall);
        // More gain is less reduction, in every stage alike.
        for name in GAIN_REDUCTIONS
            .into_iter()
            .filter(|&name| names.iter().any(|one| one == name))
        {
            let range = checked("list the gains", || {
                device.gain_element_range(direction, 0, name)
            })?;
            let relief = (range.maximum - range.minimum) * (db - least) / (most - least);
            stages.push((name, (range.maximum - relief).round()));
        }
        if stages.is_empty() {
            checked("set the gain", || device.set_gain(direction, 0, db))?;
        }
        let mut stages: BTreeMap<&str, f64> = stages.into_iter().collect();
        if let Some(Gain::Elements(elements)) = gain {
            for (name, &db) in elements {
                stages.insert(known("gain stage", name, &names)?, db);
            }
        }
        for (&name, db) in &mut stages {
            let range = checked("list the gains", || {
                device.gain_element_range(direction, 0, name)
            })?;
            within(
                &format!("the gain of {name}"),
                *db,
                &spans(vec![range]),
                decibels,
            )?;
            *db = self.family.step(name, *db);
            self.set_stage(name, *db)?;
        }
        let in_force = |name: &String| {
            let db = match (self.family, stages.get(name.as_str())) {
                (Family::HackRf | Family::RtlSdr, Some(&db)) => db,
                _ => checked("read the gain", || {
                    device.gain_element(direction, 0, name.as_str())
                })?,
            };
            Ok((name.clone(), db))
        };
        names.iter().map(in_force).collect()
    }

    /// Returns the range.
    pub(super) fn check_overall_gain(&self, db: Option<f64>) -> Result<(f64, f64), Error> {
        let range = checked("list the gains", || {
            self.device.gain_range(self.direction, 0)
        })?;
        let span = (range.minimum, range.maximum);
        let name = match self.direction {
            Direction::Rx => "the gain",
            Direction::Tx => "the transmit gain",
        };
        within(name, db.unwrap_or(span.0), &[span], decibels)?;
        Ok(span)
    }

    pub(super) fn set_stage(&self, name: &str, db: f64) -> Result<(), Error> {
        self.set("set the gain", || {
            self.device.set_gain_element(self.direction, 0, name, db)
        })
    }
}

fn decibels(db: f64) -> String {
    format!("{db} dB")
}
