//! Power spectra of 256 to 1024 points in AVX-512, which RustFFT does not use. With it the whole
//! detector is about a quarter quicker.
//!
//! A frame of N = 16 R samples is R rows of 16 lanes, with I and Q apart. For n = 16 a + l and
//! k = k₁ + R k₂,
//!
//! ```text
//! X[k] = Σₗ W₁₆^(l k₂) · W_N^(l k₁) · Σₐ x[16 a + l] · W_R^(a k₁).
//! ```
//!
//! The inner sum runs down the rows, in two passes for R = A × B. After a transpose, so does the
//! outer one. Only powers are written out, since stores are what limits it.

use std::arch::x86_64::*;
use std::f64::consts::TAU;

use bytemuck::{cast, cast_slice_mut};
use num_complex::{Complex32, Complex64};

use super::transform::NearDc;

const LANES: usize = 16;

/// The real parts of 16 values, and their imaginary parts.
type Row = [__m512; 2];

/// Exists only on a processor that has AVX-512.
pub(super) struct WideFft {
    /// W_R^(a₀ c) for a = B a₁ + a₀ and k₁ = c + A d, at B c + a₀.
    inner: Vec<Complex32>,
    /// W_N^(l k₁), at B c + d.
    outer: Vec<Row>,
}

impl WideFft {
    pub(super) fn new(size: usize) -> Option<Self> {
        let (a, b) = match size {
            256 => (4, 4),
            512 => (4, 8),
            1024 => (8, 8),
            _ => return None,
        };
        let root = |power: usize, order: usize| {
            let root = Complex64::cis(-TAU * power as f64 / order as f64);
            Complex32::new(root.re as f32, root.im as f32)
        };
        let outer = |row: usize| {
            let roots: [_; LANES] =
                std::array::from_fn(|l| root(l * (row / b + a * (row % b)), size));
            [
                cast(roots.map(|root| root.re)),
                cast(roots.map(|root| root.im)),
            ]
        };
        is_x86_feature_detected!("avx512f").then(|| Self {
            inner: (0..a * b)
                .map(|row| root(row / b * (row % b), a * b))
                .collect(),
            outer: (0..a * b).map(outer).collect(),
        })
    }

    /// Uses `frame` up. Both slices start on a cache line.
    #[expect(unsafe_code)]
    pub(super) fn process(&self, frame: &mut [Complex32], powers: &mut [f32]) -> NearDc {
        let (rows, powers) = (cast_slice_mut(frame), cast_slice_mut(powers));
        // SAFETY: `new` gives a value only if the processor has AVX-512F.
        unsafe {
            match self.outer.len() {
                16 => self.transform::<4, 4>(rows, powers),
                32 => self.transform::<4, 8>(rows, powers),
                _ => self.transform::<8, 8>(rows, powers),
            }
        }
    }

    #[target_feature(enable = "avx512f")]
    fn transform<const A: usize, const B: usize>(
        &self,
        rows: &mut [Row],
        powers: &mut [__m512],
    ) -> NearDc {
        let blocks = A * B / LANES;
        let (rows, powers) = (&mut rows[..A * B], &mut powers[..A * B]);
        let (inner, outer) = (&self.inner[..A * B], &self.outer[..A * B]);
        for a0 in 0..B {
            let mut column = [rows[0]; 8];
            for a1 in 0..A {
                column[a1] = unzip(rows[B * a1 + a0]);
            }
            let column = short_dft::<A>(column);
            rows[a0] = column[0];
            for c in 1..A {
                rows[B * c + a0] = scale(column[c], inner[B * c + a0]);
            }
        }
        for c in 0..A {
            let mut group = [rows[0]; 8];
            group[..B].copy_from_slice(&rows[B * c..][..B]);
            let group = short_dft::<B>(group);
            for d in 0..B {
                rows[B * c + d] = multiply(group[d], outer[B * c + d]);
            }
        }

        let mut near_dc = NearDc::default();
        for block in 0..blocks {
            let mut planes = [[rows[0][0]; LANES]; 2];
            for k1 in LANES * block..LANES * (block + 1) {
                let lane = k1 % LANES;
                [planes[0][lane], planes[1][lane]] = rows[B * (k1 % A) + k1 / A];
            }
            let [re, im] = [transpose(planes[0]), transpose(planes[1])];
            let mut halves = [[rows[0]; 8]; 2];
            for l in 0..LANES {
                halves[l % 2][l / 2] = [re[l], im[l]];
            }
            let (even, odd) = (short_dft::<8>(halves[0]), short_dft::<8>(halves[1]));
            for k2 in 0..8 {
                let [low, high] = butterfly(even[k2], turn(odd[k2], k2));
                (
                    powers[blocks * k2 + block],
                    powers[blocks * (k2 + 8) + block],
                ) = (power(low), power(high));
                if k2 == 0 && block == 0 {
                    (near_dc[1], near_dc[2]) = (lane(high, 0), lane(high, 1));
                } else if k2 == 7 {
                    near_dc[0] = lane(low, LANES - 1);
                }
            }
        }
        near_dc
    }
}

macro_rules! avx512 {
    ($($function:item)*) => {$(
        #[inline]
        #[target_feature(enable = "avx512f")]
        $function
    )*};
}

avx512! {
    /// Of the first four rows, or of all eight.
    fn short_dft<const N: usize>(x: [Row; 8]) -> [Row; 8] {
        let mut out = x;
        if N == 4 {
            [out[0], out[1], out[2], out[3]] = dft4(x[0], x[1], x[2], x[3]);
        } else {
            let (even, odd) = (dft4(x[0], x[2], x[4], x[6]), dft4(x[1], x[3], x[5], x[7]));
            [out[0], out[4]] = butterfly(even[0], odd[0]);
            [out[1], out[5]] = butterfly(even[1], turn(odd[1], 2));
            [out[2], out[6]] = butterfly(even[2], turn(odd[2], 4));
            [out[3], out[7]] = butterfly(even[3], turn(odd[3], 6));
        }
        out
    }

    fn dft4(a: Row, b: Row, c: Row, d: Row) -> [Row; 4] {
        let (even, odd) = (butterfly(a, c), butterfly(b, d));
        let (first, second) = (butterfly(even[0], odd[0]), butterfly(even[1], turn(odd[1], 4)));
        [first[0], second[0], first[1], second[1]]
    }

    /// Multiplies by W₁₆ to a power under 8.
    fn turn(row: Row, power: usize) -> Row {
        const COSINES: [f32; 5] = [1.0, 0.923_879_5, std::f32::consts::FRAC_1_SQRT_2, 0.382_683_43, 0.0];
        match power {
            0 => row,
            4 => [row[1], _mm512_sub_ps(_mm512_set1_ps(-0.0), row[0])],
            1..4 => scale(row, Complex32::new(COSINES[power], -COSINES[4 - power])),
            _ => scale(row, Complex32::new(-COSINES[8 - power], -COSINES[power - 4])),
        }
    }

    fn butterfly(a: Row, b: Row) -> [Row; 2] {
        let sum = [_mm512_add_ps(a[0], b[0]), _mm512_add_ps(a[1], b[1])];
        [sum, [_mm512_sub_ps(a[0], b[0]), _mm512_sub_ps(a[1], b[1])]]
    }

    fn multiply([re, im]: Row, [cos, sin]: Row) -> Row {
        let real = _mm512_fmsub_ps(re, cos, _mm512_mul_ps(im, sin));
        [real, _mm512_fmadd_ps(re, sin, _mm512_mul_ps(im, cos))]
    }

    fn scale(row: Row, factor: Complex32) -> Row {
        multiply(row, [_mm512_set1_ps(factor.re), _mm512_set1_ps(factor.im)])
    }

    fn power([re, im]: Row) -> __m512 {
        _mm512_fmadd_ps(re, re, _mm512_mul_ps(im, im))
    }

    fn lane(row: Row, lane: usize) -> Complex32 {
        let [re, im]: [[f32; LANES]; 2] = cast(row);
        Complex32::new(re[lane], im[lane])
    }

    /// Four perfect shuffles.
    fn transpose(mut square: [__m512; LANES]) -> [__m512; LANES] {
        let low = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
        let high = _mm512_add_epi32(low, _mm512_set1_epi32(8));
        for _ in 0..4 {
            let old = square;
            for i in 0..LANES / 2 {
                square[2 * i] = _mm512_permutex2var_ps(old[i], low, old[i + LANES / 2]);
                square[2 * i + 1] = _mm512_permutex2var_ps(old[i], high, old[i + LANES / 2]);
            }
        }
        square
    }

    fn unzip([a, b]: Row) -> Row {
        let even = _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
        let odd = _mm512_add_epi32(even, _mm512_set1_epi32(1));
        [_mm512_permutex2var_ps(a, even, b), _mm512_permutex2var_ps(a, odd, b)]
    }
}
