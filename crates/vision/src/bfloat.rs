//! Matrix products of bfloat16 numbers that are summed in single precision. With AVX-512 they take half the steps.

use std::arch::x86_64::{__m512, __m512bh, _mm512_dpbf16_ps};
use std::mem::transmute;

/// A tile of the result fills 24 of the 32 registers.
const ROWS: usize = 6;
const COLUMNS: usize = 64;
/// So many rows are rounded at once, and stay in the cache while all columns pass.
const BAND: usize = 16 * ROWS;

/// Two rows of a panel, with the two numbers of each column side by side.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Pairs([u32; COLUMNS]);

/// A right factor, in panels of some columns.
pub(crate) struct Panels {
    pairs: Vec<Pairs>,
    depth: usize,
    columns: usize,
}

pub(crate) fn is_available() -> bool {
    is_x86_feature_detected!("avx512bf16") && is_x86_feature_detected!("avx512bw")
}

/// To the nearest, and at a tie to the even one.
#[inline]
fn rounded(value: f32) -> u16 {
    let bits = value.to_bits();
    (bits.wrapping_add(0x7fff + (bits >> 16 & 1)) >> 16) as u16
}

impl Panels {
    pub fn new(numbers: &[f32], [depth, columns]: [usize; 2], [down, across]: [usize; 2]) -> Self {
        let steps = depth.div_ceil(2);
        let mut pairs = vec![Pairs([0; COLUMNS]); steps * columns.div_ceil(COLUMNS)];
        for column in 0..columns {
            let at =
                |row: usize| if row < depth { rounded(numbers[row * down + column * across]).into() } else { 0_u32 };
            for (step, both) in pairs[column / COLUMNS * steps..][..steps].iter_mut().enumerate() {
                both.0[column % COLUMNS] = at(2 * step) | at(2 * step + 1) << 16;
            }
        }
        Self { pairs, depth, columns }
    }

    /// Fills `out` with the product of rows that begin `stride` apart, plus `bias` on each.
    pub fn multiply(&self, left: &[f32], stride: usize, bias: Option<&[f32]>, out: &mut [f32]) {
        assert!(is_available());
        // SAFETY: the processor has the instructions.
        unsafe { self.bands(left, stride, bias, out) }
    }

    #[target_feature(enable = "avx512bf16,avx512bw")]
    fn bands(&self, left: &[f32], stride: usize, bias: Option<&[f32]>, out: &mut [f32]) {
        let steps = self.depth.div_ceil(2);
        let mut band = vec![0_u32; BAND * steps];
        for (left, out) in left.chunks(BAND * stride).zip(out.chunks_mut(BAND * self.columns)) {
            for (row, pairs) in left.chunks(stride).zip(band.chunks_mut(steps)).take(out.len() / self.columns) {
                let halves: &mut [u16] = bytemuck::cast_slice_mut(pairs);
                halves.iter_mut().zip(&row[..self.depth]).for_each(|(half, &value)| *half = rounded(value));
            }
            for (panel, first) in self.pairs.chunks(steps).zip((0..).step_by(COLUMNS)) {
                let (width, mut start) = (COLUMNS.min(self.columns - first), [0.0; COLUMNS]);
                bias.inspect(|bias| start[..width].copy_from_slice(&bias[first..][..width]));
                for (rows, out) in band.chunks(ROWS * steps).zip(out.chunks_mut(ROWS * self.columns)) {
                    for (sums, out) in tile(rows, panel, start).iter().zip(out.chunks_mut(self.columns)) {
                        match out[first..].first_chunk_mut() {
                            Some(whole) => *whole = *sums,
                            None => out[first..].copy_from_slice(&sums[..width]),
                        }
                    }
                }
            }
        }
    }
}

#[target_feature(enable = "avx512bf16,avx512bw")]
fn tile(rows: &[u32], panel: &[Pairs], start: [f32; COLUMNS]) -> [[f32; COLUMNS]; ROWS] {
    let rows: [&[u32]; ROWS] = std::array::from_fn(|row| &rows[row * panel.len()..][..panel.len()]);
    // SAFETY: arrays and registers of one size are the same plain bits.
    unsafe {
        let mut sums = [transmute::<[f32; COLUMNS], [__m512; 4]>(start); ROWS];
        for (step, pairs) in panel.iter().enumerate() {
            let right = transmute::<[u32; COLUMNS], [__m512bh; 4]>(pairs.0);
            for (sums, row) in sums.iter_mut().zip(rows) {
                let left = transmute::<[u32; 16], __m512bh>([row[step]; 16]);
                for (sum, right) in sums.iter_mut().zip(right) {
                    *sum = _mm512_dpbf16_ps(*sum, left, right);
                }
            }
        }
        transmute::<[[__m512; 4]; ROWS], [[f32; COLUMNS]; ROWS]>(sums)
    }
}
