//! Built-in models.

use idlewave_policy::{Error, Hed, Phase};

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum Preset {
    /// Two phases with the mean of the paper's light traffic, 1.756 s; not its model
    Light,
    /// Two phases with the mean of the paper's medium traffic, 0.2231 s; not its model
    Medium,
    /// Fitted to the five-phase rows of the paper's Table I; not its model
    FivePhase,
    /// Idle times of 0.5 ms, 20 ms and 1 s, as on Wi-Fi
    ThreeDecades,
    /// Exponential idle times with a mean of 1/3 s
    OnePhase,
}

impl Preset {
    pub(super) fn hed(self) -> Result<Hed, Error> {
        // The paper's own parameters are not published with it, so only the mean is the paper's.
        let two_phases = |mean_s: f64| {
            let speed = (0.58 / 0.354 + 0.42 / 2.77) / mean_s;
            vec![(0.58, 0.354 * speed), (0.42, 2.77 * speed)]
        };
        let phases = match self {
            Self::Light => two_phases(1.756),
            Self::Medium => two_phases(0.2231),
            Self::FivePhase => vec![
                (0.0474, 0.02462),
                (0.0052, 0.144),
                (0.0124, 0.7214),
                (0.0353, 7.7032),
                (0.8997, 14.8757),
            ],
            Self::ThreeDecades => vec![(0.7, 2000.0), (0.25, 50.0), (0.05, 1.0)],
            Self::OnePhase => vec![(1.0, 3.0)],
        };
        Hed::new(
            phases
                .into_iter()
                .map(|(weight, rate)| Phase::new(weight, rate)),
        )
    }

    /// The sensing cost that suits the model's time scale. Table I has 5.
    pub(super) fn sensing_cost(self) -> f64 {
        match self {
            Self::Light | Self::Medium | Self::FivePhase => 5.0,
            Self::ThreeDecades => 0.001,
            Self::OnePhase => 1.0,
        }
    }
}
