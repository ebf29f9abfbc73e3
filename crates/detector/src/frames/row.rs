//! Eight complex numbers side by side, with I and Q apart, and the FFT's arithmetic on them.
//!
//! Everything here is inlined, so that it is compiled for its caller's instruction set.

use std::f32::consts::FRAC_1_SQRT_2;

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, i32x8};
use num_complex::{Complex, Complex32};

pub(super) const LANES: usize = 8;

pub(super) type Lanes = [f32; LANES];

/// A [`Row`] in memory: one cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Line {
    pub(super) re: Lanes,
    pub(super) im: Lanes,
}

#[derive(Clone, Copy)]
pub(super) struct Row<S: Simd> {
    pub(super) re: f32x8<S>,
    pub(super) im: f32x8<S>,
}

/// The type of a sample's I and Q.
pub(super) trait Scalar: Sized {
    fn row<S: Simd>(simd: S, samples: &[Complex<Self>; LANES]) -> Row<S>;
}

impl Scalar for i8 {
    #[inline(always)]
    fn row<S: Simd>(simd: S, samples: &[Complex<i8>; LANES]) -> Row<S> {
        let pairs: [i16; LANES] = bytemuck::cast(*samples);
        let pairs = i32x8::from_fn(simd, |lane| i16::from_le(pairs[lane]).into());
        Row {
            re: ((pairs << 24) >> 24).to_float(),
            im: (pairs >> 8).to_float(),
        }
    }
}

impl Scalar for i16 {
    #[inline(always)]
    fn row<S: Simd>(simd: S, samples: &[Complex<i16>; LANES]) -> Row<S> {
        let pairs = i32x8::load_array(simd, bytemuck::cast(*samples));
        let (low, high) = (((pairs << 16) >> 16).to_float(), (pairs >> 16).to_float());
        match cfg!(target_endian = "little") {
            true => Row { re: low, im: high },
            false => Row { re: high, im: low },
        }
    }
}

impl Scalar for f32 {
    #[inline(always)]
    fn row<S: Simd>(simd: S, samples: &[Complex32; LANES]) -> Row<S> {
        let [first, second]: [Lanes; 2] = bytemuck::cast(*samples);
        let (re, im) = f32x8::load_array(simd, first).deinterleave(second);
        Row { re, im }
    }
}

impl<S: Simd> Row<S> {
    #[inline(always)]
    pub(super) fn load(simd: S, line: &Line) -> Self {
        Self {
            re: f32x8::load_array(simd, line.re),
            im: f32x8::load_array(simd, line.im),
        }
    }

    #[inline(always)]
    pub(super) fn splat(simd: S, value: Complex32) -> Self {
        Self {
            re: f32x8::splat(simd, value.re),
            im: f32x8::splat(simd, value.im),
        }
    }

    #[inline(always)]
    pub(super) fn line(self) -> Line {
        Line {
            re: self.re.to_array(),
            im: self.im.to_array(),
        }
    }

    #[inline(always)]
    pub(super) fn weighed(self, weights: f32x8<S>) -> Self {
        Self {
            re: self.re * weights,
            im: self.im * weights,
        }
    }

    #[inline(always)]
    pub(super) fn times(self, other: Self) -> Self {
        Self {
            re: (-self.im).mul_add(other.im, self.re * other.re),
            im: self.re.mul_add(other.im, self.im * other.re),
        }
    }

    #[inline(always)]
    pub(super) fn power(self) -> Lanes {
        self.re.mul_add(self.re, self.im * self.im).to_array()
    }

    /// a + b and a - b.
    #[inline(always)]
    fn butterfly(a: Self, b: Self) -> [Self; 2] {
        let (re, im) = ([a.re + b.re, a.re - b.re], [a.im + b.im, a.im - b.im]);
        [Self::new(re[0], im[0]), Self::new(re[1], im[1])]
    }

    /// a - ib and a + ib.
    #[inline(always)]
    fn quarter_butterfly(a: Self, b: Self) -> [Self; 2] {
        let (re, im) = ([a.re + b.im, a.re - b.im], [a.im - b.re, a.im + b.re]);
        [Self::new(re[0], im[0]), Self::new(re[1], im[1])]
    }

    /// a + b/√2 and a - b/√2.
    #[inline(always)]
    fn diagonal_butterfly(a: Self, b: Self) -> [Self; 2] {
        let (plus, minus) = (FRAC_1_SQRT_2, -FRAC_1_SQRT_2);
        [
            Self::new(b.re.mul_add(plus, a.re), b.im.mul_add(plus, a.im)),
            Self::new(b.re.mul_add(minus, a.re), b.im.mul_add(minus, a.im)),
        ]
    }

    #[inline(always)]
    fn new(re: f32x8<S>, im: f32x8<S>) -> Self {
        Self { re, im }
    }
}

/// The DFT of 2, 4 or 8 points, in each lane.
#[inline(always)]
pub(super) fn dft<S: Simd, const N: usize>(x: [Row<S>; N]) -> [Row<S>; N] {
    let mut y = x;
    match N {
        2 => [y[0], y[1]] = Row::butterfly(x[0], x[1]),
        4 => [y[0], y[1], y[2], y[3]] = dft4(x[0], x[1], x[2], x[3]),
        _ => {
            let (even, odd) = (dft4(x[0], x[2], x[4], x[6]), dft4(x[1], x[3], x[5], x[7]));
            // Times 1 - i and -1 - i.
            let first = Row::new(odd[1].re + odd[1].im, odd[1].im - odd[1].re);
            let third = Row::new(odd[3].im - odd[3].re, -(odd[3].re + odd[3].im));
            [y[0], y[4]] = Row::butterfly(even[0], odd[0]);
            [y[1], y[5]] = Row::diagonal_butterfly(even[1], first);
            [y[2], y[6]] = Row::quarter_butterfly(even[2], odd[2]);
            [y[3], y[7]] = Row::diagonal_butterfly(even[3], third);
        }
    }
    y
}

#[inline(always)]
fn dft4<S: Simd>(a: Row<S>, b: Row<S>, c: Row<S>, d: Row<S>) -> [Row<S>; 4] {
    let (even, odd) = (Row::butterfly(a, c), Row::butterfly(b, d));
    let [zeroth, second] = Row::butterfly(even[0], odd[0]);
    let [first, third] = Row::quarter_butterfly(even[1], odd[1]);
    [zeroth, first, second, third]
}

/// Exchanges rows and lanes.
#[inline(always)]
pub(super) fn transpose<S: Simd>(rows: [Row<S>; LANES], lines: &mut [Line; LANES]) {
    let mut planes = [[rows[0].re; LANES]; 2];
    for i in 0..LANES {
        (planes[0][i], planes[1][i]) = (rows[i].re, rows[i].im);
    }
    for (line, re) in lines.iter_mut().zip(transpose_plane(planes[0])) {
        line.re = re.to_array();
    }
    for (line, im) in lines.iter_mut().zip(transpose_plane(planes[1])) {
        line.im = im.to_array();
    }
}

/// By quadrants, since shuffles are cheapest within four lanes.
#[inline(always)]
pub(super) fn transpose_plane<S: Simd>(mut plane: [f32x8<S>; LANES]) -> [f32x8<S>; LANES] {
    for i in 0..4 {
        let (upper, lower) = (plane[i].split(), plane[i + 4].split());
        (plane[i], plane[i + 4]) = (upper.0.combine(lower.0), upper.1.combine(lower.1));
    }
    for _ in 0..2 {
        let old = plane;
        for i in [0, 1, 4, 5] {
            let to = i / 4 * 4 + i % 2 * 2;
            (plane[to], plane[to + 1]) = interleave_halves(old[i], old[i + 2]);
        }
    }
    plane
}

/// Interleaves the first halves of `a` and `b`, and beside them the second halves.
#[inline(always)]
fn interleave_halves<S: Simd>(a: f32x8<S>, b: f32x8<S>) -> (f32x8<S>, f32x8<S>) {
    // The compiler does not see that AVX2 takes both halves at once.
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = a.simd.level().as_avx2() {
        let (low, high) = unpack(avx2, a.to_array(), b.to_array());
        return (low.simd_into(a.simd), high.simd_into(a.simd));
    }
    let (a, b) = (a.split(), b.split());
    let (first, second) = (a.0.interleave(b.0), a.1.interleave(b.1));
    (first.0.combine(second.0), first.1.combine(second.1))
}

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn unpack(_avx2: Avx2, a: Lanes, b: Lanes) -> (Lanes, Lanes) {
        use bytemuck::cast;
        use std::arch::x86_64::{_mm256_unpackhi_ps, _mm256_unpacklo_ps};
        let (a, b) = (cast(a), cast(b));
        (
            cast(_mm256_unpacklo_ps(a, b)),
            cast(_mm256_unpackhi_ps(a, b)),
        )
    }
);
