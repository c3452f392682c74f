//! Transport between large clouds, by halving both along one direction again and again, and solving the blocks exactly.

use fastrand::Rng;

use crate::cancel::Cancel;
use crate::error::Result;
use crate::transport::{Matrix, NetworkSimplex, Plan, kernels};

/// The most points of each side in a block. In few dimensions, small blocks hold a point's neighbours as well.
const SIDES: [usize; 2] = [256, 512];
const FEW_DIMENSIONS: usize = 8;

/// A point, or the part of it that is in a block.
#[derive(Clone, Copy)]
struct Piece {
    point: u32,
    mass: f64,
    height: f32,
}

pub(super) fn squared_gap(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

fn pieces(masses: &[f64]) -> Vec<Piece> {
    (0..).zip(masses).filter(|point| *point.1 > 0.0).map(|(point, &mass)| Piece { point, mass, height: 0.0 }).collect()
}

fn mass_of(pieces: &[Piece]) -> f64 {
    // Summed in parts, so that the rounding stays far below one point of a million.
    pieces.chunks(512).map(|some| some.iter().map(|piece| piece.mass).sum::<f64>()).sum()
}

/// One in which they spread widely, after so many steps of the power iteration from a random one.
fn direction(pieces: &[Piece], keys: &Matrix, steps: usize, random: &mut Rng) -> Vec<f32> {
    let mut chord = || {
        let [a, b] = [(); 2].map(|()| keys.row(pieces[random.usize(..pieces.len())].point as usize));
        Vec::from_iter(a.iter().zip(b).map(|(a, b)| a - b))
    };
    let chords: Vec<Vec<f32>> = (0..32 * steps).map(|_| chord()).collect();
    (0..steps).fold(chord(), |way, _| {
        let (length, mut next) = (kernels::dot(&way, &way).sqrt().max(1e-18), vec![0.0; way.len()]);
        chords.iter().for_each(|chord| kernels::add_scaled(&mut next, kernels::dot(chord, &way) / length, chord));
        next
    })
}

fn measure(pieces: &mut [Piece], keys: &Matrix, way: &[f32]) {
    pieces
        .iter_mut()
        .for_each(|piece| piece.height = keys.row(piece.point as usize).iter().zip(way).map(|(x, way)| x * way).sum());
}

fn lowest_first(pieces: &mut [Piece], count: usize) {
    pieces.select_nth_unstable_by(count, |a, b| a.height.total_cmp(&b.height).then(a.point.cmp(&b.point)));
}

/// Takes off the highest, so that this much mass is left. One piece may be cut.
fn split_off(pieces: &mut Vec<Piece>, mut mass: f64) -> Vec<Piece> {
    let (mut low, mut high) = (0, pieces.len());
    while high - low > 1 {
        let half = (high - low) / 2;
        lowest_first(&mut pieces[low..high], half);
        let below = mass_of(&pieces[low..low + half]);
        if below <= mass { (low, mass) = (low + half, mass - below) } else { high = low + half }
    }
    let (cut, rounding) = (pieces[low], 1e-7 * pieces[low].mass);
    let mut upper = pieces.split_off(low + 1);
    if mass < rounding && low > 0 {
        upper.extend(pieces.pop());
    } else if mass < cut.mass - rounding || upper.is_empty() {
        pieces[low].mass = mass.clamp(1e-9 * cut.mass, (1.0 - 1e-9) * cut.mass);
        upper.push(Piece { mass: cut.mass - pieces[low].mass, ..cut });
    }
    upper
}

/// A plan from compact cells of equal mass to the points. Where there are few points, each is a cell.
pub(super) fn cells(places: &Matrix, masses: &[f64], halvings: usize) -> Plan {
    let (mut all, mut random) = (vec![pieces(masses)], Rng::with_seed(0));
    if all[0].len() <= 1 << halvings {
        all = all[0].iter().map(|&piece| vec![piece]).collect();
    }
    while all.len() < 1 << halvings && all.iter().any(|own| own.len() > 1) {
        let halve = |own: &mut Vec<Piece>| {
            let (way, half) = (direction(own, places, 8, &mut random), mass_of(own) / 2.0);
            measure(own, places, &way);
            split_off(own, half)
        };
        let uppers: Vec<Vec<Piece>> = all.iter_mut().map(halve).collect();
        all.extend(uppers);
    }
    Plan::new(
        all.len(),
        masses.len(),
        (0..).zip(&all).flat_map(|(cell, own)| own.iter().map(move |piece| (cell, piece.point, piece.mass))),
    )
}

/// A plan under which the inner products of the points are large. The blocks are cut by the keys, elsewhere for each seed.
pub(super) fn transport(
    points: [&Matrix; 2],
    keys: [&Matrix; 2],
    masses: [&[f64]; 2],
    seed: u64,
    cancel: &Cancel,
) -> Result<Plan> {
    let (cutter, mut random) = (Cutter { points, keys, cancel }, Rng::with_seed(seed));
    let mut entries = cutter.solve(masses.map(pieces), random.fork())?;
    // In a one-to-one plan, a point on the wrong side of a cut displaces a chain of others through many blocks. Those are the
    // pairs that lie farthest apart, so ever fewer of these are matched among themselves.
    let gap = |entry: &(u32, u32, f64)| squared_gap(points[0].row(entry.0 as usize), points[1].row(entry.1 as usize));
    let mut count = if masses.iter().all(|own| own.len() == entries.len()) { entries.len() } else { 0 };
    while count > SIDES[0] {
        entries[..count].sort_by_cached_key(|entry| std::cmp::Reverse(gap(entry).to_bits()));
        count = (count / 8).max(SIDES[0]);
        let piece = |point: u32, mass: f64| Piece { point, mass, height: 0.0 };
        let (rows, columns) = entries[..count].iter().map(|it| (piece(it.0, it.2), piece(it.1, it.2))).unzip();
        let (again, total) = (cutter.solve([rows, columns], random.fork())?, |all: &[_]| {
            all.iter().map(|it| f64::from(gap(it))).sum::<f64>()
        });
        if again.len() == count && total(&again) < total(&entries[..count]) {
            entries[..count].copy_from_slice(&again);
        }
    }
    Ok(Plan::new(masses[0].len(), masses[1].len(), entries))
}

struct Cutter<'a> {
    points: [&'a Matrix; 2],
    keys: [&'a Matrix; 2],
    cancel: &'a Cancel,
}

impl Cutter<'_> {
    fn solve(&self, mut block: [Vec<Piece>; 2], mut random: Rng) -> Result<Vec<(u32, u32, f64)>> {
        self.cancel.check()?;
        let (larger, side) =
            (usize::from(block[1].len() > block[0].len()), SIDES[usize::from(self.keys[0].columns() > FEW_DIMENSIONS)]);
        if block[0].len() * block[1].len() <= side * side && block[larger].len() <= 4 * side {
            return self.exactly(&block);
        }
        let way = direction(&block[larger], self.keys[larger], 1, &mut random);
        (0..2).for_each(|own| measure(&mut block[own], self.keys[own], &way));
        let count = (block[larger].len() as f64 * (0.35 + 0.3 * random.f64())) as usize;
        lowest_first(&mut block[larger], count);
        let upper = block[larger].split_off(count);
        let mass = mass_of(&block[larger]);
        let mut upper = [upper, split_off(&mut block[1 - larger], mass)];
        upper.swap(0, larger);
        let other = random.fork();
        let (lower, upper) = rayon::join(|| self.solve(block, random), || self.solve(upper, other));
        Ok([lower?, upper?].concat())
    }

    fn exactly(&self, block: &[Vec<Piece>; 2]) -> Result<Vec<(u32, u32, f64)>> {
        // About their own centres, the products keep their digits and the first greedy plan is good.
        let [left, right] = [0, 1].map(|side| {
            let (own, points) = (&block[side], self.points[side]);
            let (mut centre, sign) = (vec![0.0; points.columns()], [-1.0, 1.0][side]);
            own.iter().for_each(|piece| {
                kernels::add_scaled(&mut centre, 1.0 / own.len() as f32, points.row(piece.point as usize))
            });
            Matrix::from_fn(points.columns(), own.len(), |axis, piece| {
                sign * (points[(own[piece].point as usize, axis)] - centre[axis])
            })
        });
        let (mut cost, mut squares) = (Matrix::zeros(block[0].len(), block[1].len()), vec![0.0; block[1].len()]);
        cost.set_product(&left, &right, self.cancel)?;
        (0..right.rows()).for_each(|axis| kernels::add_scaled_squares(&mut squares, 0.5, right.row(axis)));
        (0..cost.rows()).for_each(|row| kernels::shift(cost.row_mut(row), 0.0, &squares));
        let totals = block.each_ref().map(|own| mass_of(own));
        let [rows, columns] =
            [0, 1].map(|side| Vec::from_iter(block[side].iter().map(|piece| piece.mass / totals[side])));
        let plan = NetworkSimplex::new(&rows, &columns).solve(&cost, self.cancel)?;
        Ok(plan
            .entries()
            .iter()
            .map(|it| (block[0][it.row as usize].point, block[1][it.column as usize].point, it.mass * totals[0]))
            .collect())
    }
}
