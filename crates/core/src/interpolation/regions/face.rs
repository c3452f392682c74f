//! Where the features of a face lie: found from the eyes and the tip of the nose of one input, and the usual proportions.

use nalgebra::Matrix3;

use crate::geometry::easing::fading;
use crate::geometry::surface::balls::eyes;
use crate::geometry::surface::copies::renumbered;
use crate::geometry::vector::{unit, vertex_areas};
use crate::geometry::{Lists, Vector, parts, sides};
use crate::interpolation::alignment::Sheets;
use crate::model::{Region, Session};

/// An ellipsoid and its mirror image: to the side, up and to the front from between the eyeballs, in their distance.
pub(super) struct Feature {
    pub name: &'static str,
    centre: [f32; 3],
    radii: [f32; 3],
}

pub(super) const FEATURES: [Feature; 5] = [
    Feature { name: "ears", centre: [1.35, -0.3, -1.25], radii: [0.35, 0.55, 0.45] },
    Feature { name: "jaw", centre: [0.0, -1.7, -0.2], radii: [1.05, 0.5, 0.95] },
    Feature { name: "eyes", centre: [0.5, 0.03, 0.05], radii: [0.3, 0.25, 0.4] },
    Feature { name: "mouth", centre: [0.0, -1.12, 0.15], radii: [0.45, 0.2, 0.65] },
    Feature { name: "nose", centre: [0.0, -0.5, 0.5], radii: [0.3, 0.36, 0.6] },
];
/// The width of a feature's border in that distance.
const BORDER: f32 = 0.22;
/// How far below the eyes the tip of a nose usually is, and within what it is looked for.
const NOSE: (f32, [f32; 2]) = (0.62, [0.3, 0.85]);

pub(super) struct Face {
    pub input: usize,
    /// Between the eyes, in the morph's frame; and from there to the features' coordinates.
    origin: Vector,
    axes: Matrix3<f32>,
}

impl Face {
    /// That of the first input with two eyeballs, or else of the first whose head was seen from close by.
    pub fn of(session: &Session, frame: (&Sheets, f32)) -> Option<Self> {
        let inputs = || 0..session.inputs.len();
        let with = |has_balls: bool| inputs().find_map(|input| Self::on(session, frame, input, has_balls));
        with(true).or_else(|| with(false))
    }

    fn on(session: &Session, (frame, unit_length): (&Sheets, f32), input: usize, has_balls: bool) -> Option<Self> {
        let (posed, motion) = (session.inputs[input].posed()?, &frame.motions[input]);
        let regions = session.solution.findings.get(input).map_or(&[][..], |found| &found.regions);
        let is_head = |vertex: usize| regions.get(vertex).is_none_or(|&region| region == Region::Head as u8);
        let points: Vec<Vector> = posed.flat.mesh.positions.iter().map(|&it| motion.apply(it) / unit_length).collect();
        let head = || points.iter().enumerate().filter(|point| is_head(point.0)).map(|point| *point.1);
        let declared = session.options.up.map_or(posed.model.upwards(), |up| up.direction().map(f64::from).into());
        let up = unit((motion.linear() * declared).cast());
        let (origin, span, front): (Vector, f32, Vector) = if has_balls {
            let triangles = renumbered(&posed.flat.mesh.triangles, &posed.originals());
            let (piece_of, count) = parts(points.len(), sides(&triangles));
            let pieces = Lists::new(count, piece_of.iter().copied().zip(0_u32..));
            let areas = vertex_areas(points.len(), |vertex| points[vertex], &triangles);
            let found =
                eyes((&points, &areas), &pieces, &mut (0..count).collect(), |it| is_head(pieces.of(it)[0] as usize));
            let pairs = found.iter().enumerate().flat_map(|(k, a)| found[k + 1..].iter().map(move |b| [a.0, b.0]));
            let [a, b] = pairs.into_iter().find(|[a, b]| {
                let between = a.centre - b.centre;
                b.radius > 0.9 * a.radius && between.norm() < 9.0 * a.radius && unit(between).dot(&up).abs() < 0.3
            })?;
            let (middle, span) = ((a.centre + b.centre) / 2.0, (a.centre - b.centre).norm());
            let near = (0..points.len()).filter(|&it| is_head(it) && (points[it] - middle).norm() < 3.5 * span);
            let inwards: Vector = near.map(|it| (points[it] - middle) * areas[it]).sum();
            let across = unit((a.centre - b.centre).cross(&up));
            (middle, span, across * -across.dot(&inwards).signum())
        } else {
            let detail = &session.solution.correspondence.detail;
            let towards =
                detail.fronts.get(input).filter(|_| !regions.is_empty() && !detail.places[input].is_empty())?;
            let towards: Vector = (motion.linear() * nalgebra::Vector3::from(*towards)).cast();
            let front: Vector = unit(towards - up * towards.dot(&up));
            let ends = |axis: Vector| -> [f32; 2] {
                [f32::min, f32::max].map(|pick| head().map(|it| it.dot(&axis)).reduce(pick).unwrap_or(0.0))
            };
            let ([left, right], [low, high], [_, foremost]) = (ends(up.cross(&front)), ends(up), ends(front));
            let span = (0.38 * (right - left)).min(0.28 * (high - low));
            (
                up.cross(&front) * (left + right) / 2.0 + up * (low + high) / 2.0 + front * (foremost - 0.6 * span),
                span,
                front,
            )
        };
        let side = unit(up.cross(&front));
        let mut axes: Matrix3<f32> = Matrix3::from_columns(&[side, front.cross(&side), front]).transpose() / span;
        let is_ridge = |it: &Vector| it.x.abs() < 0.15 && (NOSE.1[0]..NOSE.1[1]).contains(&-it.y);
        let tip = head().map(|point| axes * (point - origin)).filter(is_ridge).max_by(|a, b| a.z.total_cmp(&b.z));
        // Half of what the nose says, since its tip may be turned up.
        axes.row_mut(1).scale_mut(tip.map_or(1.0, |tip| (NOSE.0 / -tip.y).sqrt()));
        axes.determinant().is_normal().then(|| Self { input, origin: origin * unit_length, axes: axes / unit_length })
    }

    /// How far a place on its input is in a feature, from 0 to 1.
    pub fn share(&self, feature: &Feature, place: Vector) -> f32 {
        let own = self.axes * (place - self.origin);
        let way = Vector::new(own.x.abs(), own.y, own.z) - Vector::from(feature.centre);
        let reach = way.component_div(&Vector::from(feature.radii)).norm().max(1.0);
        fading(way.norm() * (1.0 - 1.0 / reach) / BORDER)
    }
}
