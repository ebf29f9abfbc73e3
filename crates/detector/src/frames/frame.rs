//! What is measured of one channel in one frame.
//!
//! Its power is kept in two parts, so that the receiver's DC offset can be learnt later
//! and a carrier at 0 Hz is still heard: power = `rest` + |`at_dc` - offset|².

use num_complex::Complex32;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    /// The power that no DC offset could explain. NaN if the frame was not observed; the sign
    /// bit marks a frame whose samples are all equal.
    pub(crate) rest: f32,
    pub(crate) at_dc: Complex32,
    /// The CFAR reference: a level that noise lifts, and a narrowband signal does not.
    pub(crate) reference: f32,
}

impl Frame {
    pub(super) const UNOBSERVED: Self = Self {
        rest: f32::NAN,
        at_dc: Complex32::ZERO,
        reference: 0.0,
    };
    /// Beyond this, sums of powers could overflow.
    pub(super) const ABSURD_POWER: f32 = 1e30;

    #[inline]
    pub(crate) fn new(rest: f32, at_dc: Complex32, reference: f32, is_constant: bool) -> Self {
        if rest + at_dc.norm_sqr() < Self::ABSURD_POWER {
            let rest = if is_constant { -0.0 } else { rest };
            Self {
                rest,
                at_dc,
                reference,
            }
        } else {
            Self::UNOBSERVED
        }
    }

    pub(crate) fn is_observed(self) -> bool {
        !self.rest.is_nan()
    }

    pub(crate) fn is_constant(self) -> bool {
        self.rest.to_bits() == (-0.0_f32).to_bits()
    }

    /// Observed, and not constant.
    pub(crate) fn is_live(self) -> bool {
        self.rest.to_bits() < f32::INFINITY.to_bits()
    }

    /// NaN if the frame was not observed.
    pub(crate) fn power(self, dc_offset: Complex32) -> f32 {
        self.rest + (self.at_dc - dc_offset).norm_sqr()
    }
}
