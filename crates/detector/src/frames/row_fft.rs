//! Raw samples to a power spectrum, in an FFT that does nothing else.
//!
//! Converting and windowing are part of its first pass and squaring of its last, and it works in
//! place, so a frame of 1024 stays in the first-level cache. For N = 8 R, n = R j + m and
//! k = c + 8 d,
//!
//! ```text
//! X[k] = Σₘ W_R^(m d) · W_N^(m c) · Σⱼ x[R j + m] · W₈^(j c).
//! ```
//!
//! The inner sum has m in its lanes. A transpose puts c there, and the outer sum is then a DFT
//! down R rows, decimated in frequency, with no more shuffles.

use std::array;
use std::f64::consts::TAU;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8};
use num_complex::{Complex, Complex32, Complex64};

use super::row::{LANES, Lanes, Line, Row, Scalar, dft, transpose};
use super::{Samples, SamplesExt};

/// The middle bin and its two neighbours, with their phases: all that a DC offset reaches.
pub(super) type NearDc = [Complex32; 3];

/// What the first pass needs for eight values of m.
#[repr(align(64))]
struct Block {
    /// The window, for each j.
    weights: [Lanes; LANES],
    /// W_N^(m c), from c = 1.
    roots: [Line; LANES - 1],
}

/// Splits each run of `radix * stride` rows into `radix` shorter DFTs.
struct Pass {
    radix: usize,
    stride: usize,
    /// W^(i p) for each i under `stride`, and each p from 1.
    roots: Vec<Complex32>,
}

pub(crate) struct RowFft {
    level: Level,
    blocks: Vec<Block>,
    passes: Vec<Pass>,
    /// The lowest d in each eight rows that the passes leave.
    order: Vec<usize>,
    rows: Vec<Line>,
}

fn root(power: usize, order: usize) -> Complex32 {
    let root = Complex64::cis(-TAU * power as f64 / order as f64);
    Complex32::new(root.re as f32, root.im as f32)
}

impl RowFft {
    pub(super) const SMALLEST: usize = LANES * LANES;

    /// The window's length is a power of two, and at least [`Self::SMALLEST`].
    pub(super) fn new(window: &[f32], level: Level) -> Self {
        let (size, rows) = (window.len(), window.len() / LANES);
        let block = |m: usize| Block {
            weights: array::from_fn(|j| array::from_fn(|lane| window[rows * j + m + lane])),
            roots: array::from_fn(|c| {
                let roots: [_; LANES] = array::from_fn(|lane| root((m + lane) * (c + 1), size));
                Line {
                    re: roots.map(|root| root.re),
                    im: roots.map(|root| root.im),
                }
            }),
        };

        let (mut passes, mut order, mut length) = (Vec::new(), vec![0], rows);
        while length > LANES {
            let radix = match length / LANES {
                2 => 2,
                4 | 16 => 4,
                _ => 8,
            };
            let (stride, step) = (length / radix, order.len());
            let roots = (0..stride).flat_map(|i| (1..radix).map(move |p| root(i * p, length)));
            passes.push(Pass {
                radix,
                stride,
                roots: roots.collect(),
            });
            let split = |lowest: usize| (0..radix).map(move |p| lowest + p * step);
            (order, length) = (order.into_iter().flat_map(split).collect(), stride);
        }
        Self {
            level,
            blocks: (0..rows).step_by(LANES).map(block).collect(),
            passes,
            order,
            rows: vec![Line::default(); rows],
        }
    }

    /// Takes one frame, and fills in the power of each bin.
    pub(super) fn process(&mut self, frame: Samples, powers: &mut [f32]) -> NearDc {
        let (level, step) = (self.level, frame.step());
        match frame {
            Samples::Cs8(iq) => dispatch!(level, simd => self.first_pass(simd, iq, step)),
            Samples::Cs16(iq) => dispatch!(level, simd => self.first_pass(simd, iq, step)),
            Samples::Cf32(iq) => dispatch!(level, simd => self.first_pass(simd, iq, 1.0)),
        }
        for pass in &self.passes {
            let rows = &mut self.rows[..];
            match pass.radix {
                2 => dispatch!(level, simd => pass.run::<_, 2>(simd, rows)),
                4 => dispatch!(level, simd => pass.run::<_, 4>(simd, rows)),
                _ => dispatch!(level, simd => pass.run::<_, 8>(simd, rows)),
            }
        }
        dispatch!(level, simd => self.last_pass(simd, powers.as_chunks_mut().0))
    }

    #[inline(always)]
    fn first_pass<S: Simd, T: Scalar>(&mut self, simd: S, frame: &[Complex<T>], scale: f32) {
        align_stack();
        let count = self.blocks.len();
        let groups = &frame.as_chunks().0[..LANES * count];
        let squares = self.rows.as_chunks_mut().0;
        for (index, (block, square)) in self.blocks.iter().zip(squares).enumerate() {
            let mut x = [Row::splat(simd, Complex32::ZERO); LANES];
            for j in 0..LANES {
                let weights = f32x8::load_array(simd, block.weights[j]) * scale;
                x[j] = T::row(simd, &groups[count * j + index]).weighed(weights);
            }
            let mut y = dft(x);
            for (row, roots) in y[1..].iter_mut().zip(&block.roots) {
                *row = row.times(Row::load(simd, roots));
            }
            transpose(y, square);
        }
    }

    #[inline(always)]
    fn last_pass<S: Simd>(&self, simd: S, powers: &mut [Lanes]) -> NearDc {
        align_stack();
        let count = self.order.len();
        let squares = &self.rows.as_chunks().0[..count];
        for (square, &lowest) in squares.iter().zip(&self.order) {
            for (p, row) in dft(load(simd, square)).into_iter().enumerate() {
                powers[lowest + count * p] = row.power();
            }
        }
        let below = dft(load(simd, &squares[count - 1]))[LANES / 2 - 1].line();
        let above = dft(load(simd, &squares[0]))[LANES / 2].line();
        let bin = |line: Line, lane: usize| Complex32::new(line.re[lane], line.im[lane]);
        [bin(below, LANES - 1), bin(above, 0), bin(above, 1)]
    }
}

impl Pass {
    #[inline(always)]
    fn run<S: Simd, const RADIX: usize>(&self, simd: S, rows: &mut [Line]) {
        align_stack();
        let stride = self.stride;
        for run in rows.chunks_exact_mut(RADIX * stride) {
            for (i, roots) in self.roots.chunks_exact(RADIX - 1).enumerate() {
                let mut x = [Row::splat(simd, Complex32::ZERO); RADIX];
                for q in 0..RADIX {
                    x[q] = Row::load(simd, &run[i + q * stride]);
                }
                let y = dft(x);
                run[i] = y[0].line();
                for p in 1..RADIX {
                    run[i + p * stride] = y[p].times(Row::splat(simd, roots[p - 1])).line();
                }
            }
        }
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, square: &[Line; LANES]) -> [Row<S>; LANES] {
    let mut rows = [Row::splat(simd, Complex32::ZERO); LANES];
    for (row, line) in rows.iter_mut().zip(square) {
        *row = Row::load(simd, line);
    }
    rows
}

/// Eight rows do not fit in AVX2's registers, and spills that straddle cache lines are slow. The
/// compiler aligns them only if the function has an aligned variable.
#[inline(always)]
fn align_stack() {
    std::hint::black_box(&mut Line::default());
}
