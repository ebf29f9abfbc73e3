//! Every metric's name, help and value. Alert rules rely on the names.

use super::exposition::Metric;
use crate::status::{
    ChannelStatus, GapCount, ModelStatus, PolicyStatus, ProtectiveStatus, RadioStatus, Status,
};

fn count(count: u64) -> Option<f64> {
    Some(count as f64)
}

fn flag(set: bool) -> Option<f64> {
    Some(f64::from(set))
}

pub(super) const BUILD: &[Metric<Status>] =
    &[("build_info", "Always 1; the label is the version.", |_| {
        Some(1.0)
    })];

pub(super) const DAEMON: &[Metric<Status>] = &[
    (
        "healthy",
        "1 while no problem is critical, as /healthz.",
        |s| flag(s.is_healthy()),
    ),
    (
        "mqtt_up",
        "1 while the broker takes what is published.",
        |s| {
            let mqtt = s.mqtt.as_ref()?;
            flag(mqtt.connected && mqtt.problem.is_none())
        },
    ),
    ("uptime_seconds", "Time since the daemon started.", |s| {
        Some(s.uptime_s)
    }),
    ("clock_steps_total", "Steps of the wall clock.", |s| {
        count(s.clock_steps)
    }),
    ("store_up", "1 while the store can be written.", |s| {
        flag(s.store.problem.is_none())
    }),
    ("store_size_bytes", "Size of the store.", |s| {
        count(s.store.size_bytes)
    }),
    (
        "store_max_size_bytes",
        "Size that the store is kept under.",
        |s| count(s.store.max_size_bytes),
    ),
    ("store_write_errors_total", "Failed writes.", |s| {
        count(s.store.write_errors)
    }),
    (
        "store_dropped_batches_total",
        "Batches lost to a slow or failing disk.",
        |s| count(s.store.dropped_batches),
    ),
    (
        "store_lost_records_total",
        "Records that the store could not keep.",
        |s| count(s.store.lost_records),
    ),
    (
        "store_lost_seconds_total",
        "Busy and idle time in the lost records, over all channels.",
        |s| Some(s.store.lost_s),
    ),
];

pub(super) const PROBLEM: &[Metric<usize>] = &[(
    "problems",
    "Standing problems of this kind; /api/status has their text.",
    |standing| Some(*standing as f64),
)];

pub(super) const RADIO: &[Metric<RadioStatus>] = &[
    ("radio_up", "1 while samples arrive.", |r| {
        flag(r.is_streaming())
    }),
    ("radio_frequency_hertz", "Centre frequency in force.", |r| {
        Some(r.frequency_hz)
    }),
    ("radio_sample_rate_hertz", "Sample rate in force.", |r| {
        Some(r.sample_rate_hz)
    }),
    (
        "radio_latency_seconds",
        "Time from the air to a verdict.",
        |r| Some(r.latency_s),
    ),
    ("radio_samples_total", "Samples received.", |r| {
        count(r.samples)
    }),
    (
        "radio_clipped_samples_total",
        "Samples at full scale.",
        |r| count(r.clipped_samples),
    ),
    (
        "radio_overflows_total",
        "Overflows that the driver reported.",
        |r| count(r.gaps.get("overflow").map_or(0, |gap| gap.count)),
    ),
    (
        "radio_reopens_total",
        "Times that the radio was reopened.",
        |r| count(r.reopens),
    ),
    (
        "radio_failed_opens_total",
        "Attempts to open the radio that failed.",
        |r| count(r.failed_opens),
    ),
    (
        "radio_short_reads_total",
        "Reads that gave less than a block.",
        |r| count(r.short_reads),
    ),
    ("radio_empty_reads_total", "Reads that gave nothing.", |r| {
        count(r.empty_reads)
    }),
    (
        "radio_dropped_batches_total",
        "Batches that found their queue full.",
        |r| count(r.dropped_batches),
    ),
    ("radio_transmit_bursts_total", "Bursts sent.", |r| {
        count(r.transmit.as_ref()?.bursts)
    }),
    ("radio_transmit_seconds_total", "Time on the air.", |r| {
        Some(r.transmit.as_ref()?.airtime_s)
    }),
    (
        "radio_transmit_unaired_seconds_total",
        "Signal that was handed to the radio and did not air.",
        |r| Some(r.transmit.as_ref()?.unaired_s),
    ),
];

pub(super) const GAP: &[Metric<GapCount>] = &[
    ("radio_gaps_total", "Gaps in the samples, by cause.", |g| {
        count(g.count)
    }),
    (
        "radio_gap_seconds_total",
        "Time lost in gaps, by cause.",
        |g| Some(g.duration_s),
    ),
];

pub(super) const CHANNEL: &[Metric<ChannelStatus>] = &[
    ("channel_frequency_hertz", "Centre of the channel.", |c| {
        Some(c.frequency_hz)
    }),
    ("channel_bandwidth_hertz", "Width of the channel.", |c| {
        Some(c.bandwidth_hz)
    }),
    (
        "channel_occupancy_ratio",
        "Busy share of the time observed since the start.",
        ChannelStatus::occupancy,
    ),
    ("channel_busy_seconds_total", "Time seen busy.", |c| {
        Some(c.busy_s)
    }),
    ("channel_idle_seconds_total", "Time seen idle.", |c| {
        Some(c.idle_s)
    }),
    ("channel_unknown_seconds_total", "Time not observed.", |c| {
        Some(c.unknown_s)
    }),
    ("channel_bursts_total", "Bursts recorded.", |c| {
        count(c.bursts)
    }),
    (
        "channel_noise_floor_dbfs",
        "Noise power in the channel, in dB of full scale.",
        |c| c.noise_floor_dbfs,
    ),
    (
        "channel_threshold_dbfs",
        "Power above which the channel is busy, in dB of full scale.",
        |c| c.threshold_dbfs,
    ),
    (
        "channel_shortest_interval_seconds",
        "Shortest sensing interval that the radio can keep.",
        |c| c.shortest_interval_s,
    ),
    (
        "channel_learning",
        "1 until there is enough data for a model.",
        |c| flag(c.model.is_none()),
    ),
    (
        "channel_warnings",
        "Warnings in force; /api/status has their text.",
        |c| Some(c.warnings.len() as f64),
    ),
];

pub(super) const MODEL: &[Metric<ModelStatus>] = &[
    (
        "model_ks_distance",
        "Kolmogorov-Smirnov distance of the fit: 0 is perfect.",
        |m| Some(m.ks_distance),
    ),
    ("model_phases", "Phases of the fitted model.", |m| {
        Some(m.phases.len() as f64)
    }),
    ("model_samples", "Idle periods behind the fit.", |m| {
        count(m.samples)
    }),
    (
        "model_fitted_timestamp_seconds",
        "Unix time of the last fit.",
        |m| Some(m.fitted_unix_s),
    ),
    ("model_refits_total", "Fits made.", |m| count(m.refits)),
    (
        "model_regime_changes_total",
        "Changes of regime noticed.",
        |m| count(m.regime_changes),
    ),
];

pub(super) const POLICY: &[Metric<PolicyStatus>] = &[
    ("policy_periods_total", "Idle periods scored.", |p| {
        count(p.periods)
    }),
    ("policy_cost", "Measured mean cost per idle period.", |p| {
        Some(p.measured?.cost.value)
    }),
    (
        "policy_cost_low",
        "Lower end of the cost's 95% interval.",
        |p| Some(p.measured?.cost.interval?[0]),
    ),
    (
        "policy_cost_high",
        "Upper end of the cost's 95% interval.",
        |p| Some(p.measured?.cost.interval?[1]),
    ),
    (
        "policy_predicted_cost",
        "Mean cost that the model predicted for the same periods.",
        |p| Some(p.predicted?.cost),
    ),
    (
        "policy_sensings",
        "Measured mean sensings per idle period.",
        |p| Some(p.measured?.sensings.value),
    ),
    (
        "policy_interference_seconds",
        "Measured mean interference per idle period.",
        |p| Some(p.measured?.interference_s.value),
    ),
    (
        "policy_overlap_seconds_total",
        "Time in which both users would have been on the air.",
        |p| Some(p.timeline.overlap_s),
    ),
    (
        "policy_bursts_hit_total",
        "Bursts that the policy would have overlapped.",
        |p| count(p.timeline.bursts_hit),
    ),
    (
        "policy_bursts_unnoticed_total",
        "Bursts that no sensing window saw.",
        |p| count(p.timeline.bursts_unnoticed),
    ),
    (
        "policy_idle_used_ratio",
        "Share of idle time in which the policy was clear to send.",
        |p| p.timeline.idle_used,
    ),
    (
        "policy_false_alarm_ratio",
        "Share of windows on an idle channel that said busy.",
        |p| Some(p.false_alarm?.value),
    ),
    (
        "policy_detection_ratio",
        "Share of windows on a busy channel that said busy.",
        |p| Some(p.detection?.value),
    ),
];

pub(super) const RECOMMENDED: &[Metric<PolicyStatus>] = &[(
    "policy_recommended_info",
    "Always 1; the label is the recommended policy.",
    |_| Some(1.0),
)];

pub(super) const WARNING: &[Metric<String>] = &[(
    "channel_warning",
    "1 while a warning of this kind is in force.",
    |_| Some(1.0),
)];

pub(super) const PROTECTIVE: &[Metric<ProtectiveStatus>] = &[
    (
        "protective_max_collisions_ratio",
        "Share of bursts that the protective policy may hit.",
        |p| Some(p.max_collisions),
    ),
    (
        "protective_estimated_hit_ratio",
        "Share of bursts hit, as it estimates from what it heard.",
        |p| p.estimated_bursts_hit,
    ),
    (
        "protective_learning",
        "1 while it has heard too few bursts to send.",
        |p| flag(p.learning),
    ),
    (
        "protective_periodic_sources",
        "Periodic sources that it follows.",
        |p| Some(p.periods_s.len() as f64),
    ),
];
