//! A set of stretches of time.

/// A start and an end, in seconds.
pub(super) type Interval = (f64, f64);

/// In order, and apart.
#[derive(Clone, Debug, Default)]
pub(super) struct Intervals(Vec<Interval>);

impl Intervals {
    /// The union of `intervals`, with every gap under `gap_s` closed.
    pub(super) fn closing(gap_s: f64, intervals: impl IntoIterator<Item = Interval>) -> Self {
        let mut all: Vec<Interval> = intervals.into_iter().collect();
        all.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        all.dedup_by(|next, kept| {
            let joins = next.0 - kept.1 <= gap_s;
            if joins {
                kept.1 = kept.1.max(next.1);
            }
            joins
        });
        Self(all)
    }

    pub(super) fn new(intervals: impl IntoIterator<Item = Interval>) -> Self {
        Self::closing(0.0, intervals)
    }

    /// Adds an interval that begins no earlier than the last one ends.
    pub(super) fn push(&mut self, (start, end): Interval) {
        match self.0.last_mut() {
            Some(last) if last.1 >= start => last.1 = end,
            _ => self.0.push((start, end)),
        }
    }

    pub(super) fn padded(&self, by_s: f64) -> Self {
        Self::new(self.iter().map(|(start, end)| (start - by_s, end + by_s)))
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Interval> + Clone + '_ {
        self.0.iter().copied()
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn total_s(&self) -> f64 {
        self.iter().map(|(start, end)| end - start).sum()
    }

    /// The time between each two.
    pub(super) fn gaps(&self) -> impl Iterator<Item = Interval> + '_ {
        self.0.windows(2).map(|pair| (pair[0].1, pair[1].0))
    }

    /// Those that reach into `interval`, whole.
    pub(super) fn touching(&self, (start, end): Interval) -> impl Iterator<Item = Interval> + '_ {
        let rest = &self.0[self.0.partition_point(|one| one.1 < start)..];
        rest.iter().copied().take_while(move |one| one.0 <= end)
    }

    /// The parts that lie in `interval`.
    pub(super) fn within(&self, (start, end): Interval) -> impl Iterator<Item = Interval> + '_ {
        (self.touching((start, end))).map(move |one| (one.0.max(start), one.1.min(end)))
    }

    /// How much of `interval` they cover.
    pub(super) fn covered_s(&self, interval: Interval) -> f64 {
        self.within(interval).map(|(start, end)| end - start).sum()
    }

    pub(super) fn is_near(&self, at_s: f64, slack_s: f64) -> bool {
        self.touching((at_s - slack_s, at_s + slack_s))
            .next()
            .is_some()
    }

    /// Whether one of them starts or ends within `slack_s` of `at_s`.
    pub(super) fn has_edge_near(&self, at_s: f64, slack_s: f64) -> bool {
        self.touching((at_s - slack_s, at_s + slack_s))
            .any(|(start, end)| start >= at_s - slack_s || end <= at_s + slack_s)
    }
}
