//! A delay that is learnt from measurements.

/// In seconds.
#[derive(Debug)]
pub(super) struct Delay(pub(super) f64);

impl Delay {
    /// A stalled host must not make the estimate so long that no burst ever corrects it.
    const LONGEST_S: f64 = 0.1;

    pub(super) fn averaged(&mut self, seconds: f64) {
        self.0 += 0.1 * (seconds.min(Self::LONGEST_S) - self.0);
    }

    /// For a delay that must be allowed for in full: the estimate rises at once.
    pub(super) fn measured(&mut self, seconds: f64) {
        self.averaged(seconds);
        self.0 = self.0.max(seconds.min(Self::LONGEST_S));
    }
}
