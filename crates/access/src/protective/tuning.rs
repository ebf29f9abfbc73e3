//! The values that `protective` is tuned by. Those of the periodic sources' model stand with it.

pub(super) struct Parameters {
    /// Nothing is sent before so many bursts have been heard.
    pub(super) least_bursts: f64,
    /// The longest slot is the mean gap between bursts over this. It bounds the work per burst.
    pub(super) slots_per_gap: f64,
    /// The longest slot as a share of the time since the last burst, on which the hazard depends.
    pub(super) slot_per_age: f64,
    /// Slots are at most so many times shorter where bursts come in clusters.
    pub(super) most_shortening: f64,
    /// The size of a cluster is estimated as if so many lone bursts had come first.
    pub(super) lone_bursts: f64,
    /// The threshold is set anew after so many slots.
    pub(super) slots_per_review: u32,
    /// The least share of slots that it listens in, however safe they seem.
    pub(super) least_listening: f64,
    /// It listens enough that one cluster stands for no more hits than so many bursts allow.
    pub(super) sample_bursts: f64,
    /// What the variance of the count of hits costs, against the count itself.
    pub(super) variance_price: f64,
    /// The odds on listening rise with this power of the hazard over the threshold.
    pub(super) steepness: i32,
    /// The threshold stays under so many times the mean rate: more would buy next to no airtime.
    pub(super) highest_threshold: f64,
    /// The threshold and the mean rate rest on about so many of the latest bursts.
    pub(super) memory_bursts: f64,
    /// The threshold trusts the hazard as much as so many bursts that were heard,
    pub(super) prior_bursts: f64,
    /// and at most as much as this share of the listening.
    pub(super) prior_share: f64,
    /// Doubt about the count of hits fades while so many hits are allowed.
    pub(super) doubt_hits: f64,
    /// Standard deviations of the count of hits that are held in reserve, by a stream and by
    /// packets. Those have a count on every channel, and seldom need all that is allowed.
    pub(super) reserve_deviations: [f64; 2],
    /// A cluster with no like counts for no more hits than so many bursts allow.
    pub(super) cluster_bursts: f64,
    /// A debt of what so many bursts allow takes its aim to the least.
    pub(super) steering_bursts: f64,
    /// Early on that debt is only this share of all that was allowed, and at least so many hits.
    pub(super) steering_share: f64,
    pub(super) least_steering_hits: f64,
    /// Where the count is certain, so many hits of debt silence it.
    pub(super) certain_steering_hits: f64,
    /// A credit of what so many bursts allow doubles its aim.
    pub(super) doubling_bursts: f64,
    /// The share of the limit that it aims for in debt: enough for slots that have proved safe.
    pub(super) least_aim: f64,
    /// So deep a debt silences it, whatever the hazard says.
    pub(super) most_debt_hits: f64,
    /// The most credit that is kept. More would let it break the limit after a change of traffic.
    pub(super) most_credit_hits: f64,
    /// Slots begin once so many bursts have been heard.
    pub(super) first_bursts: f64,

    /// The controls that the hazard is learnt from, for each burst.
    pub(super) controls: f64,
    /// The band's mean rate rests on about so many bursts, and the rate of controls on so many.
    pub(super) mean_bursts: f64,
    pub(super) recent_bursts: f64,
    /// A silence of so many mean gaps ends a run of bursts.
    pub(super) run_gaps: f64,
    /// The most that one example moves the logarithm of the hazard.
    pub(super) longest_step: f32,
    /// The variance of a table's weight at first, and at the least, which sets how fast it follows
    /// the traffic.
    pub(super) weight_variances: [f32; 2],
    /// The same for a number's slope.
    pub(super) slope_variances: [f32; 2],
    /// The factor on each table at first.
    pub(super) first_trust: f32,
    /// The variance of that, and of a number's further slope,
    pub(super) trust_variances: [f32; 2],
    /// and how fast they return to it.
    pub(super) trust_drift: f32,
    /// A moment seems safe if the logarithm of its hazard over the mean is under this.
    pub(super) safe_score: f32,
    /// The variance at first of the factors on that and on the simple rules.
    pub(super) rule_variance: f32,
    /// A further factor on the long-run rate, which is the surest thing known of a quiet channel.
    pub(super) lean_to_quiet: f32,
    /// Among many bursts, this share start a search for a new periodic source.
    pub(super) search_share: f64,
    /// A source's period is tried as a cycle once it has been heard so often.
    pub(super) cycle_matches: f64,
    /// After a restart, it looks for a cycle that it knew for so many bursts before it does without.
    pub(super) finding_bursts: u32,

    /// A packet's wait holds at most so many looks that differ.
    pub(super) independent_looks: f64,
    /// It waits only if the present risk is so many times what waiting offers,
    pub(super) worth_waiting: f64,
    /// and never at a hazard under this share of the mean.
    pub(super) least_to_avoid: f64,
    /// A transceiver leaves a clear channel only if its risk is so many times another's.
    pub(super) worth_switching: f64,
    /// The share of a transceiver's stays that are spent on the next channel in turn.
    pub(super) exploring_share: f64,
}

pub(super) const TUNING: Parameters = Parameters {
    least_bursts: 32.0,
    slots_per_gap: 16.0,
    slot_per_age: 0.5,
    most_shortening: 4.0,
    lone_bursts: 10.0,
    slots_per_review: 128,
    least_listening: 0.07,
    sample_bursts: 600.0,
    variance_price: 0.15,
    steepness: 8,
    highest_threshold: 2.5,
    memory_bursts: 800.0,
    prior_bursts: 1.5,
    prior_share: 0.5,
    doubt_hits: 300.0,
    reserve_deviations: [0.65, 1.5],
    cluster_bursts: 300.0,
    steering_bursts: 600.0,
    steering_share: 0.4,
    least_steering_hits: 3.0,
    certain_steering_hits: 12.0,
    doubling_bursts: 300.0,
    least_aim: 0.5,
    most_debt_hits: 30.0,
    most_credit_hits: 30.0,
    first_bursts: 4.0,
    controls: 8.0,
    mean_bursts: 2000.0,
    recent_bursts: 64.0,
    run_gaps: 0.25,
    longest_step: 2.0,
    weight_variances: [0.05, 0.003],
    slope_variances: [0.05, 1e-4],
    first_trust: 0.5,
    trust_variances: [0.25, 0.05],
    trust_drift: 2e-3,
    safe_score: 0.5,
    rule_variance: 0.1,
    lean_to_quiet: 0.15,
    search_share: 0.15,
    cycle_matches: 20.0,
    finding_bursts: 96,
    independent_looks: 3.0,
    worth_waiting: 1.3,
    least_to_avoid: 0.02,
    worth_switching: 1.25,
    exploring_share: 0.1,
};
