//! Prometheus's text format, version 0.0.4.
//!
//! The `prometheus-client` crate writes only OpenMetrics, whose counters `promtool check metrics`
//! rejects as undocumented.

use crate::status::Histogram;

pub(in crate::http) const CONTENT_TYPE: &str = "text/plain; version=0.0.4; charset=utf-8";

#[derive(Clone, Default)]
pub(super) struct Labels(String);

impl Labels {
    pub(super) fn with(&self, name: &str, value: &str) -> Self {
        let escaped = value.replace('\\', r"\\").replace('"', "\\\"");
        let escaped = escaped.replace('\n', r"\n");
        let comma = if self.0.is_empty() { "" } else { "," };
        Self(format!("{}{comma}{name}=\"{escaped}\"", self.0))
    }
}

#[derive(Default)]
pub(super) struct Exposition(pub(super) String);

/// One metric: its name without the prefix, its help, and its value where there is one.
/// Names that end in `_total` are counters, and the rest gauges.
pub(super) type Metric<T> = (&'static str, &'static str, fn(&T) -> Option<f64>);

impl Exposition {
    /// Each of `metrics` for each of `items`.
    pub(super) fn add<T>(&mut self, items: &[(Labels, &T)], metrics: &[Metric<T>]) {
        for (name, help, value_of) in metrics {
            let counts = name.ends_with("_total");
            self.describe(name, if counts { "counter" } else { "gauge" }, help);
            for (labels, item) in items {
                if let Some(value) = value_of(item).filter(|value| value.is_finite()) {
                    self.sample(name, labels, value);
                }
            }
        }
    }

    pub(super) fn add_histogram(&mut self, name: &str, help: &str, items: &[(Labels, &Histogram)]) {
        self.describe(name, "histogram", help);
        let bucket = format!("{name}_bucket");
        for (labels, histogram) in items {
            let mut below = 0;
            for (bound, count) in histogram.upper_bounds_s.iter().zip(&histogram.counts) {
                below += count;
                let labels = labels.with("le", &bound.to_string());
                self.sample(&bucket, &labels, below as f64);
            }
            let all = histogram.counts.iter().sum::<u64>() as f64;
            self.sample(&bucket, &labels.with("le", "+Inf"), all);
            self.sample(&format!("{name}_sum"), labels, histogram.sum_s);
            self.sample(&format!("{name}_count"), labels, all);
        }
    }

    fn describe(&mut self, name: &str, kind: &str, help: &str) {
        self.0 += &format!("# HELP idlewave_{name} {help}\n# TYPE idlewave_{name} {kind}\n");
    }

    fn sample(&mut self, name: &str, labels: &Labels, value: f64) {
        self.0 += &match labels.0.as_str() {
            "" => format!("idlewave_{name} {value}\n"),
            labels => format!("idlewave_{name}{{{labels}}} {value}\n"),
        };
    }
}
