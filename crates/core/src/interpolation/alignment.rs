//! The inputs' coordinates, centred, brought to one size and turned to face the same way.

use nalgebra::{DMatrix, Matrix3, Matrix4, Rotation3, Vector3};

use crate::error::{Error, Result};
use crate::geometry::Vector;
use crate::model::{Axis, Common, Coordinates, Session};

/// A cloud keeps this many principal axes. What lies beyond them counts towards its residual and no more.
const MOST_DIMENSIONS: usize = 12;

/// Three coordinates of one input, for every common point.
pub(super) struct Sheet {
    pub input: usize,
    pub points: Vec<Vector>,
}

pub(super) struct Sheets {
    pub inputs: usize,
    pub reference: usize,
    /// First the sheet that each input is drawn by, in order; then any further dimensions of clouds.
    pub all: Vec<Sheet>,
    /// For each cloud with more dimensions still: its number, and each point's squared length in them.
    pub rest: Vec<(usize, Vec<f32>)>,
    pub radius: f32,
    /// For each input, how its sheet comes from its file.
    pub motions: Vec<Motion>,
}

/// From a file's coordinates to a sheet's: less the centre, reflected in x if it is mirrored, scaled and turned.
#[derive(Clone)]
pub struct Motion {
    pub centre: Vector3<f64>,
    pub mirrored: bool,
    pub scale: f64,
    pub turn: Matrix3<f64>,
}

impl Motion {
    pub fn linear(&self) -> Matrix3<f64> {
        self.turn * Matrix3::from_diagonal(&Vector3::new(if self.mirrored { -1.0 } else { 1.0 }, 1.0, 1.0)) * self.scale
    }

    pub fn matrix(&self) -> Matrix4<f64> {
        self.linear().to_homogeneous() * Matrix4::new_translation(&-self.centre)
    }

    /// From the sheet back to the file.
    pub fn inverse(&self) -> Matrix4<f64> {
        Matrix4::new_translation(&self.centre) * (self.linear().transpose() / self.scale.powi(2)).to_homogeneous()
    }

    pub fn undo(&self, point: Vector) -> [f64; 3] {
        (self.linear().tr_mul(&point.cast()) / self.scale.powi(2) + self.centre).into()
    }

    pub fn apply(&self, point: [f64; 3]) -> Vector {
        (self.linear() * (Vector3::from(point) - self.centre)).cast()
    }
}

impl Sheets {
    pub fn new(session: &Session, common: &Common) -> Result<Self> {
        let inputs = &session.inputs;
        // The shapes have the size and the frame of the input that was asked for, even if the match starts from another.
        let (reference, home) = (session.solution.reference, session.options.reference());
        let size = |input: usize| {
            session
                .solution
                .sizes
                .get(input)
                .copied()
                .unwrap_or_else(|| inputs[input].mesh().map_or(1.0, |mesh| mesh.area().sqrt()))
        };
        let mut motions = Vec::new();
        let resized = session.options.matches_surfaces(inputs);
        let (mut all, mut further, mut rest, mut radius) = (Vec::new(), Vec::new(), Vec::new(), 0.0_f32);
        for (input, registration) in common.inputs.iter().enumerate() {
            let flat =
                || Error::Data(format!("{} has no coordinates, so there is no shape to draw", inputs[input].name));
            let coordinates = registration.coordinates.as_ref().ok_or_else(flat)?;
            let scale = resized.then(|| size(home) / size(input)).filter(|s| s.is_normal());
            let (mean, scale, mirrored) =
                (mean(coordinates, &common.masses), scale.unwrap_or(1.0), session.options.of(input).mirror);
            let (mut sheets, beyond) = principal_sheets(coordinates, &common.masses, &mean, scale);
            sheets[0].iter_mut().filter(|_| mirrored).for_each(|point| point.x = -point.x);
            motions.push(Motion {
                centre: Vector3::from_fn(|axis, _| mean.get(axis).copied().unwrap_or(0.0)),
                mirrored,
                scale,
                turn: Matrix3::identity(),
            });
            for point in 0..common.masses.len() {
                let length = sheets.iter().map(|sheet| sheet[point].cast::<f64>().norm_squared()).sum::<f64>().sqrt();
                radius = radius.max(drawable(length, &inputs[input].name)?);
            }
            let mut sheets = sheets.into_iter().map(|points| Sheet { input, points });
            all.extend(sheets.next());
            further.extend(sheets);
            rest.extend(beyond.map(|beyond| (input, beyond)));
        }
        for input in (0..inputs.len()).filter(|&input| input != reference) {
            // A cloud has no outside, and its gauge cannot tell it from its mirror image.
            let may_mirror = inputs[input].mesh().is_none();
            motions[input].turn = match session.placement(input) {
                Some(placement) => placement.transpose().cast(),
                None => alignment(&all[input].points, &all[reference].points, &common.masses, may_mirror),
            };
        }
        let up = session.options.up.or(inputs[home].up());
        let standing = upright(up, session.options.front) * motions[home].turn.transpose();
        for (motion, sheet) in motions.iter_mut().zip(&mut all) {
            motion.turn = standing * motion.turn;
            turn(&mut sheet.points, &motion.turn);
        }
        all.append(&mut further);
        Ok(Self { inputs: inputs.len(), reference, all, rest, radius, motions })
    }

    /// Another mesh in the same frame. Its points have three coordinates on every input.
    pub fn of_mesh(&self, session: &Session, common: &Common) -> Result<Self> {
        let (mut all, mut radius) = (Vec::new(), 0.0_f32);
        for (input, motion) in self.motions.iter().enumerate() {
            let (linear, places) = (motion.linear(), common.coordinates(input)?.values.as_chunks::<3>().0.iter());
            let points: Vec<Vector> =
                places.map(|&place| (linear * (Vector3::from(place) - motion.centre)).cast()).collect();
            for length in points.iter().map(|point| point.cast::<f64>().norm()) {
                radius = radius.max(drawable(length, &session.inputs[input].name)?);
            }
            all.push(Sheet { input, points });
        }
        Ok(Self { all, rest: Vec::new(), radius, motions: self.motions.clone(), ..*self })
    }
}

fn drawable(length: f64, name: &str) -> Result<f32> {
    match length <= 1e15 {
        true => Ok(length as f32),
        false => Err(Error::Data(format!("{name} is too large to draw: over 1e15 across"))),
    }
}

/// Σ mass · a·bᵀ.
pub(super) fn covariance(a: &[Vector], b: &[Vector], masses: &[f32]) -> Matrix3<f64> {
    a.iter()
        .zip(b)
        .zip(masses)
        .map(|((a, b), &mass)| a.cast::<f64>() * f64::from(mass) * b.cast::<f64>().transpose())
        .sum()
}

fn turn(points: &mut [Vector], by: &Matrix3<f64>) {
    let by = by.cast::<f32>();
    points.iter_mut().for_each(|point| *point = by * *point);
}

/// The rotation that takes the files' up to +y and their front to +z.
fn upright(up: Option<Axis>, front: Option<Axis>) -> Matrix3<f64> {
    let direction = |axis: Axis| Vector::from(axis.direction()).cast::<f64>();
    match (up.map(direction), front.map(direction)) {
        (Some(up), Some(front)) if up.dot(&front) == 0.0 => {
            Matrix3::from_columns(&[up.cross(&front), up, front]).transpose()
        }
        (Some(up), _) => Rotation3::rotation_between(&up, &Vector3::y())
            .map_or(Matrix3::from_diagonal(&Vector3::new(-1.0, -1.0, 1.0)), Rotation3::into_inner),
        _ => Matrix3::identity(),
    }
}

/// The orthogonal matrix that brings `points` closest to `target` (Kabsch).
fn alignment(points: &[Vector], target: &[Vector], masses: &[f32], may_mirror: bool) -> Matrix3<f64> {
    let covariance = covariance(target, points, masses);
    let svd = (covariance / covariance.amax().max(f64::MIN_POSITIVE)).svd(true, true);
    let (Some(mut left), Some(right)) = (svd.u, svd.v_t) else { return Matrix3::identity() };
    if !may_mirror && (left * right).determinant() < 0.0 {
        left.column_mut(2).neg_mut();
    }
    left * right
}

/// The centred and scaled points, three coordinates at a time, and their squared lengths past [`MOST_DIMENSIONS`].
/// Up to three dimensions keep their axes; more are turned to their principal ones.
fn principal_sheets(
    coordinates: &Coordinates,
    masses: &[f32],
    mean: &[f64],
    scale: f64,
) -> (Vec<Vec<Vector>>, Option<Vec<f32>>) {
    let (count, dimension) = (coordinates.len(), coordinates.dimension);
    let centred = |point: usize, axis: usize| (coordinates.point(point)[axis] - mean[axis]) * scale;
    if dimension <= 3 {
        let point = |point| Vector::from_fn(|axis, _| if axis < dimension { centred(point, axis) as f32 } else { 0.0 });
        return (vec![(0..count).map(point).collect()], None);
    }
    let points = DMatrix::from_fn(count, dimension, centred);
    let kept = dimension.min(MOST_DIMENSIONS);
    let weighted = DMatrix::from_fn(dimension, count, |axis, point| points[(point, axis)] * f64::from(masses[point]));
    let weighted = &weighted / weighted.amax().max(f64::MIN_POSITIVE) / points.amax().max(f64::MIN_POSITIVE);
    // Subspace iteration costs no more than reading the points a few times, however many dimensions they have.
    let mut random = fastrand::Rng::with_seed(0);
    let mut axes = DMatrix::from_fn(dimension, kept, |_, _| random.f64() - 0.5);
    for _ in 0..12 {
        axes = (&weighted * (&points * axes)).qr().q();
    }
    let scores = &points * &axes;
    let (_, order) = sorted_eigen(axes.transpose() * &weighted * &scores);
    let scores = scores * order;
    let score = |point: usize, axis: usize| if axis < kept { scores[(point, axis)] as f32 } else { 0.0 };
    let sheet = |first| (0..count).map(|point| Vector::from_fn(|axis, _| score(point, first + axis))).collect();
    let beyond = |point| (points.row(point).norm_squared() - scores.row(point).norm_squared()).max(0.0) as f32;
    ((0..kept).step_by(3).map(sheet).collect(), (kept < dimension).then(|| (0..count).map(beyond).collect()))
}

/// The eigenvalues of a symmetric matrix, falling, and their vectors.
pub(super) fn sorted_eigen(matrix: DMatrix<f64>) -> (Vec<f64>, DMatrix<f64>) {
    let eigen = matrix.symmetric_eigen();
    let mut order: Vec<usize> = (0..eigen.eigenvalues.len()).collect();
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    (order.iter().map(|&k| eigen.eigenvalues[k]).collect(), eigen.eigenvectors.select_columns(&order))
}

fn mean(coordinates: &Coordinates, masses: &[f32]) -> Vec<f64> {
    let total: f64 = masses.iter().map(|&mass| f64::from(mass)).sum::<f64>().max(f64::MIN_POSITIVE);
    let mut mean = vec![0.0; coordinates.dimension];
    for (point, &mass) in masses.iter().enumerate() {
        mean.iter_mut().zip(coordinates.point(point)).for_each(|(sum, x)| *sum += x * f64::from(mass) / total);
    }
    mean
}
