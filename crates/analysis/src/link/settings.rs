//! The flags that say what a link sends, and by what radio.

use idlewave_policy::access::Hears;
use idlewave_policy::link::{Load, Settings};

use crate::flags::{flags, plain};
use crate::units::{parse_fraction, parse_positive_time, parse_time};

flags! {
    pub(super) struct SettingsArgs {
        /// The length of every packet
        packet: f64 = parse_positive_time, "T", { is_required: true };

        /// The share of time that one node's packets would fill, or `full` if data is always waiting
        /// [default: 5%, or less to fit the duty cycle]
        load: Option<Load> = plain::<Load>, "SHARE";

        /// A channel must be heard idle for this long before each packet
        window: f64 = parse_time, "T" or "50us";

        /// How long a policy may hold a packet back for a safer moment
        max_wait: f64 = parse_time, "T" or "0";

        /// The share of each channel's bursts that protective and quiet-time may hit; it outranks
        /// --max-wait
        max_collisions: Option<f64> = parse_fraction, "P";

        /// A node's most time on the air in any hour, on all channels together
        duty_cycle: Option<f64> = parse_fraction, "P";

        /// `band`, as an SDR does while it is not sending, or only the `channel` that it is tuned to
        hears: Hears = plain::<Hears>, "WHAT" or "band";

        /// Deaf time on changing channel
        switch_time: f64 = parse_time, "T" or "0";

        /// Deaf time between a window and its packet
        turnaround: f64 = parse_time, "T" or "0";

        /// How late the band's changes reach a policy, as they do through a live recorder
        latency: f64 = parse_time, "T" or "0";

        /// A channel is idle only this long after a burst [default: what a store was recorded with, or 0]
        pub(super) min_gap: Option<f64> = parse_time, "T";

        /// So many nodes follow the policy, and hear each other's packets
        nodes: usize = plain::<usize>, "N" or 1;

        /// All nodes get each packet at one instant, as when they answer a broadcast
        together: bool = plain::<bool>, "";

        /// The share of the trace's time to learn from
        train: f64 = parse_fraction, "SHARE" or "0.5";

        /// The seed for the packets' arrivals, and the policies that draw at random
        seed: u64 = plain::<u64>, "N" or 0;
    }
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
