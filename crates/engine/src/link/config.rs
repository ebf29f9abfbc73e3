//! What a live link sends, and who decides.

use idlewave_detector::Detector;
use idlewave_policy::link::{POLICIES, Settings};

use crate::config::Place;
use crate::{Config, CustomPolicy, Error, VacateOn};

/// Packets across some of a radio's channels, with every policy scored beside `lbt`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LinkConfig {
    /// The packets, the radio and the rules. Its window and `train` give way to those here, and its
    /// `min_gap_s` to the channels' own.
    pub settings: Settings,
    /// By default the longest sensing window of its channels.
    pub window_s: Option<f64>,
    /// The policies only listen for this long after each start.
    pub training_s: f64,
    /// Indices into [`Config::channels`].
    pub channels: Vec<usize>,
    /// Those of [`POLICIES`] that take part.
    pub policies: Vec<String>,
    /// The user's own that do. A schedule cannot.
    pub custom_policies: Vec<CustomPolicy>,
    /// The policy that gives permissions, by name. `None` is shadow mode, which gives none.
    pub in_charge: Option<String>,
    /// What ends a permission.
    pub vacate_on: VacateOn,
}

impl LinkConfig {
    /// Every policy in shadow mode, on these channels.
    pub fn new(settings: Settings, channels: Vec<usize>) -> Self {
        Self {
            settings,
            window_s: None,
            training_s: 5.0,
            channels,
            policies: POLICIES.iter().map(|&name| name.to_owned()).collect(),
            custom_policies: Vec::new(),
            in_charge: None,
            vacate_on: VacateOn::default(),
        }
    }

    /// The settings in force.
    pub(super) fn settle(
        &self,
        config: &Config,
        detectors: &[Detector],
        places: &[Place],
    ) -> Result<Settings, Error> {
        let refuse = |why: String| Err(Error::Link(why));
        let mut channels = self.channels.clone();
        channels.sort_unstable();
        channels.dedup();
        if channels.len() < self.channels.len()
            || channels.last().is_none_or(|&one| one >= places.len())
        {
            return refuse("it needs one or more of the radio's channels, each named once".into());
        }
        let (mut settings, mut window_s) = (self.settings, 0.0_f64);
        for &index in &self.channels {
            let (channel, place) = (&config.channels[index], places[index]);
            if self.in_charge.is_some() && channel.in_charge.is_some() {
                let name = &channel.name;
                return refuse(format!(
                    "it cannot be active on channel \"{name}\", which is active by itself"
                ));
            }
            window_s = window_s.max(detectors[place.tuning].window(place.slot).duration_s);
            settings.min_gap_s = settings.min_gap_s.max(channel.min_gap_s);
        }
        settings.window_s = self.window_s.unwrap_or(window_s);
        let custom = self.custom_policies.iter().map(|one| one.name.to_string());
        let names: Vec<_> = self.policies.iter().cloned().chain(custom).collect();
        if let Some(twin) = (1..names.len()).find(|&one| names[..one].contains(&names[one])) {
            return refuse(format!("two of its policies are called {}", names[twin]));
        }
        match self.in_charge.as_deref() {
            Some("aloha") => {
                return refuse("aloha does not listen, so it cannot be in charge".into());
            }
            Some(name) if !names.iter().any(|one| one == name) => {
                return refuse(format!(
                    "{name} is to be in charge, but is not one of its policies"
                ));
            }
            _ => {}
        }
        settings.check()?;
        Ok(settings)
    }
}
