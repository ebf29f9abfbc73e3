//! The flags that say what a link sends, and by what radio.

use idlewave_policy::access::Hears;
use idlewave_policy::link::{Load, Settings};

use crate::units::{parse_fraction, parse_positive_time, parse_time};

#[derive(clap::Args)]
pub(super) struct SettingsArgs {
    /// The length of every packet
    #[arg(long, value_name = "T", value_parser = parse_positive_time, allow_hyphen_values = true)]
    packet: f64,

    /// The share of time that one node's packets would fill, or `full` if data is always waiting
    /// [default: 5%, or less to fit the duty cycle]
    #[arg(long, value_name = "SHARE", allow_hyphen_values = true)]
    load: Option<Load>,

    /// A channel must be heard idle for this long before each packet
    #[arg(long, value_name = "T", default_value = "50us", value_parser = parse_time, allow_hyphen_values = true)]
    window: f64,

    /// How long a policy may hold a packet back for a safer moment
    #[arg(long, value_name = "T", default_value = "0", value_parser = parse_time, allow_hyphen_values = true)]
    max_wait: f64,

    /// The share of each channel's bursts that protective and quiet-time may hit; it outranks
    /// --max-wait
    #[arg(long, value_name = "P", value_parser = parse_fraction, allow_hyphen_values = true)]
    max_collisions: Option<f64>,

    /// A node's most time on the air in any hour, on all channels together
    #[arg(long, value_name = "P", value_parser = parse_fraction, allow_hyphen_values = true)]
    duty_cycle: Option<f64>,

    /// `band`, as an SDR does while it is not sending, or only the `channel` that it is tuned to
    #[arg(long, value_name = "WHAT", default_value = "band")]
    hears: Hears,

    /// Deaf time on changing channel
    #[arg(long, value_name = "T", default_value = "0", value_parser = parse_time, allow_hyphen_values = true)]
    switch_time: f64,

    /// Deaf time between a window and its packet
    #[arg(long, value_name = "T", default_value = "0", value_parser = parse_time, allow_hyphen_values = true)]
    turnaround: f64,

    /// How late the band's changes reach a policy, as they do through a live recorder
    #[arg(long, value_name = "T", default_value = "0", value_parser = parse_time, allow_hyphen_values = true)]
    latency: f64,

    /// A channel is idle only this long after a burst [default: what a store was recorded with, or 0]
    #[arg(long, value_name = "T", value_parser = parse_time, allow_hyphen_values = true)]
    pub(super) min_gap: Option<f64>,

    /// So many nodes follow the policy, and hear each other's packets
    #[arg(long, value_name = "N", default_value_t = 1)]
    nodes: usize,

    /// All nodes get each packet at one instant, as when they answer a broadcast
    #[arg(long)]
    together: bool,

    /// The share of the trace's time to learn from
    #[arg(long, value_name = "SHARE", default_value = "0.5", value_parser = parse_fraction, allow_hyphen_values = true)]
    train: f64,

    /// The seed for the packets' arrivals, and the policies that draw at random
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

impl SettingsArgs {
    /// Refuses bad values, before any slow work begins.
    pub(super) fn check(&self) -> anyhow::Result<Settings> {
        let mut settings = Settings::new(self.packet);
        (settings.load, settings.window_s) = (self.load, self.window);
        (settings.max_wait_s, settings.max_collisions) = (self.max_wait, self.max_collisions);
        (settings.duty_cycle, settings.hears) = (self.duty_cycle, self.hears);
        (settings.switch_time_s, settings.turnaround_s) = (self.switch_time, self.turnaround);
        (settings.nodes, settings.together) = (self.nodes, self.together);
        (settings.latency_s, settings.train, settings.seed) = (self.latency, self.train, self.seed);
        settings.check()?;
        Ok(settings)
    }
}
