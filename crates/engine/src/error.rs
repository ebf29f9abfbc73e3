//! Why an engine cannot be built.

/// Settings that cannot work.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The detector refuses a channel or a setting.
    #[error(transparent)]
    Detector(#[from] idlewave_detector::Error),
    /// A cost or a sensing setting is out of range.
    #[error(transparent)]
    Policy(#[from] idlewave_policy::Error),
    /// A setting of the fit is out of range.
    #[error(transparent)]
    Fit(#[from] idlewave_policy::fit::Error),
    /// The tunings do not share out the channels.
    #[error("there must be a tuning, and each channel must be in exactly one")]
    Tunings,
    /// A pipeline was given another number of analysers than it has channels.
    #[error("a pipeline needs one analyser for each channel")]
    Analysers,
    /// A channel's policies, or the one in charge, cannot be seated.
    #[error("channel \"{channel}\": {why}")]
    Seats {
        /// The channel's name.
        channel: String,
        /// What is wrong, and the cure.
        why: String,
    },
    /// The link's channels or policies do not fit together.
    #[error("the link cannot run: {0}")]
    Link(String),
    /// A setting of the link is out of range.
    #[error(transparent)]
    LinkSetting(#[from] idlewave_policy::link::Error),
}
