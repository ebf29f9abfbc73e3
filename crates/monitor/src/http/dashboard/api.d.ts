// The daemon's JSON, as far as the page uses it. The types in src/status/ define it.

type State = "busy" | "idle" | "unknown";

interface Status {
  version: string;
  unix_time_s: number;
  uptime_s: number;
  radios: Radio[];
  channels: Channel[];
  ranking: Ranking;
  links: LinkStatus[];
  store: { size_bytes: number; max_size_bytes: number; lost_records: number; lost_s: number };
  mqtt: { broker: string; connected: boolean; problem: string | null } | null;
  problems: { kind: string; severity: "critical" | "warning"; message: string }[];
}

interface LinkStatus {
  radio: string;
  recommended: string | null;
  policies: Record<string, { collided: { mean: number } | null }>;
  warnings: string[];
  view: { headline: string; rows: string[][]; advice: string; caveat: string };
}

interface Ranking {
  channels: { name: string; airtime: number; margin: number; too_brief: boolean; usable?: { share: number; margin: number } }[];
  basis: "airtime" | "limit" | "link";
  advice: string;
}

interface Radio {
  name: string;
  source: "device" | "recording" | "simulated";
  description: string;
  state: "waiting" | "streaming" | "down" | "ended";
  warnings: string[];
  frequency_hz: number;
  sample_rate_hz: number;
  latency_s: number;
  samples: number;
  clipped_samples: number;
  reopens: number;
  gaps: Record<string, { count: number; duration_s: number }>;
  transmit: { bursts: number; airtime_s: number; unaired_s: number } | null;
}

interface Channel {
  name: string;
  radio: string;
  frequency_hz: number;
  bandwidth_hz: number;
  min_gap_s: number;
  busy_s: number;
  idle_s: number;
  unknown_s: number;
  bursts: number;
  levels: { snr_db: [number, number, number] } | null;
  noise_floor_dbfs: number | null;
  threshold_dbfs: number | null;
  window: { duration_s: number; false_alarm: number; detection: number };
  costs: { omega: number; sensing: number; interference: number };
  idle_times: { counts: number[] };
  model: Model | null;
  policies: Policy[];
  recommended: string | null;
  advice: { caveat: string | null; policy: string | null; answer: string; reason: string };
  active_policy: string | null;
  warnings: string[];
}

interface Model {
  phases: { probability: number; rate_per_s: number }[];
  samples: number;
  censored: number;
  ks_distance: number;
  quality: "too-few-periods" | "good" | "approximate" | "poor";
  verdict: string;
  fitted_unix_s: number;
  regime_changes: number;
  survival: { time_s: number; data: number; model: number; exponential: number }[];
}

interface Estimate {
  value: number;
  interval: [number, number] | null;
}

interface Figures<T> {
  sensings: T;
  interference_s: T;
  cost: T;
}

interface Policy {
  name: string;
  schedule: { intervals: number; first_s: number | null; last_s: number | null; tail_rate_per_s: number | null } | null;
  periods: number;
  measured: Figures<Estimate> | null;
  predicted: Figures<number> | null;
  timeline: {
    overlap_s: number;
    bursts: number;
    bursts_hit: number;
    bursts_unnoticed: number;
    idle_used: number | null;
  };
  false_alarm: Estimate | null;
  detection: Estimate | null;
}

interface Scope {
  spectrum: Spectrum | null;
  timeline: Timeline | null;
}

interface Spectrum {
  radio: string;
  frequency_hz: number;
  sample_rate_hz: number;
  dbfs: number[];
}

interface Timeline {
  from_s: number;
  until_s: number;
  periods: [State, number, number][];
  levels: [number, number][];
  sensings: { policy: string; windows: [number, State][] }[];
}

interface Observed {
  busy_s: number;
  idle_s: number;
}

interface Day {
  clock: string;
  days: number;
  channels: { name: string; hours: Observed[] }[];
  weekdays: Observed[][] | null;
}

interface Hour {
  start_unix_s: number;
  busy_s: number;
  idle_s: number;
  unknown_s: number;
}
