//! A stretch of spectrum.

/// From `low` to `high`, in Hz or in bins.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Band {
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Band {
    pub(super) fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    pub(super) fn around(centre: f64, width: f64) -> Self {
        Self::new(centre - width / 2.0, centre + width / 2.0)
    }

    pub(super) fn centre(self) -> f64 {
        (self.low + self.high) / 2.0
    }

    pub(super) fn width(self) -> f64 {
        self.high - self.low
    }

    pub(super) fn shifted(self, by: f64) -> Self {
        Self::new(self.low + by, self.high + by)
    }

    pub(super) fn padded(self, by: f64) -> Self {
        Self::new(self.low - by, self.high + by)
    }

    pub(super) fn mirrored(self) -> Self {
        Self::new(-self.high, -self.low)
    }

    pub(super) fn hull(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// Moves the `share` of the way to `other`.
    pub(super) fn towards(self, other: Self, share: f64) -> Self {
        let between = |from: f64, to: f64| from + share * (to - from);
        Self::new(between(self.low, other.low), between(self.high, other.high))
    }

    /// The width that both hold, or the distance between them as a negative number.
    pub(super) fn overlap(self, other: Self) -> f64 {
        self.high.min(other.high) - self.low.max(other.low)
    }

    /// The share of this band that lies in `other`.
    pub(super) fn share_in(self, other: Self) -> f64 {
        self.overlap(other).max(0.0) / self.width()
    }

    pub(super) fn contains(self, other: Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    /// Whether both could be measurements of one signal, by an FFT with bins of `bin`. A weaker
    /// burst shows less of its skirts, so bands with one centre may differ more.
    pub(super) fn resembles(self, other: Self, bin: f64) -> bool {
        let (a, b) = (self.padded(2.0 * bin), other.padded(2.0 * bin));
        let shared = a.overlap(b) / a.hull(b).width();
        let is_concentric = (a.centre() - b.centre()).abs() < a.overlap(b) / 6.0;
        shared >= if is_concentric { 0.4 } else { 0.6 }
    }
}
