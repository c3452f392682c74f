//! What is painted on the shapes. Every colour here is sRGB.

use std::sync::Arc;

use super::bounds::Bounds;
use super::dress::Dress;
use super::request::Colours;
use super::source::{CLAY, Source, encoded, mixed};
use super::stage::Stage;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::parallel::chained;
use crate::interpolation::{Field, Morph};
use crate::model::{Colouring, Embedding, Posed, Weights, srgb};

/// How many squares of the checker lie along the longest side of the first input.
const CHECKER_SQUARES: f32 = 18.0;

/// One colouring of a morph's common points.
#[derive(Clone)]
pub struct Paint {
    pub colouring: Colouring,
    /// A colour for each point. Where they differ from shape to shape, that of the centre.
    pub colours: Vec<[u8; 3]>,
    /// Each point's place on the first input, in cubes of the checker, if the colours show the correspondence.
    pub places: Vec<[f32; 3]>,
    /// The value at the top of the colour scale, if the colours show a number. The bottom is zero.
    pub top: Option<f32>,
    /// For the materials, the colour of each point at each input's weight.
    own: Arc<Vec<Vec<[u8; 4]>>>,
    /// The materials between the points, where the inputs have more than colours at their vertices.
    pub dress: Option<Arc<Dress>>,
    is_textured: bool,
}

impl Paint {
    /// Without a host, its own materials are all the inputs'.
    pub fn new(stage: &Stage, colouring: Colouring, cancel: &Cancel) -> Result<Self> {
        let Stage { session, morph, host, .. } = stage;
        let colouring = if colouring == Colouring::Own && host.is_none() { Colouring::Material } else { colouring };
        let plain = Self {
            colouring,
            colours: Vec::new(),
            places: Vec::new(),
            top: None,
            own: Arc::default(),
            dress: None,
            is_textured: false,
        };
        let points = morph.common.masses.len();
        let scalar = |values: &[f32]| {
            let top = top_of_scale(values);
            Self { colours: scalar_colours(values, top), top: Some(top), ..plain.clone() }
        };
        Ok(match colouring {
            Colouring::Cost => scalar(&morph.costs(&Weights::centre(morph.input_count()))),
            Colouring::Residual => scalar(&morph.measures(&Weights::centre(morph.input_count()))?.residuals),
            Colouring::Correspondence | Colouring::Checker => {
                let first = |morph: &Morph| morph.shape(&Weights::corner(morph.input_count(), 0), Embedding::Pca);
                // All hosts are measured by one mesh, so that they have the same colours.
                let surface =
                    host.as_ref().map(|_| first(&Morph::on(session, &session.solution.correspondence.surface)?));
                let (positions, surface) = (first(morph)?.positions, surface.transpose()?);
                let standard = surface.as_ref().map_or(&positions, |surface| &surface.positions);
                let places = checker_places(&positions, standard);
                Self { colours: position_colours(&positions, standard), places, ..plain }
            }
            Colouring::Material | Colouring::Own => {
                let sources: Vec<Source> =
                    (0..morph.input_count()).map(|input| Source::new(session, morph, input)).collect();
                let is_fine = session.inputs.iter().any(|input| input.is(Posed::has_materials))
                    || (host.is_some() || morph.common.layer_count() > 1) && session.has_colours();
                let dress = (!session.is_preview() && is_fine && !morph.common.origins.is_empty())
                    .then(|| Dress::new(stage, &sources, colouring == Colouring::Material, cancel));
                let dress = dress.transpose()?.map(Arc::new);
                let own = match &dress {
                    Some(dress) => colours_of_points(dress, morph, cancel)?,
                    None => {
                        let of_source =
                            |source: &Source| chained(points, cancel, |k, _| encoded(source.colour_of_point(k as u32)));
                        sources.iter().map(of_source).collect::<Result<_>>()?
                    }
                };
                let paint =
                    Self { own: Arc::new(own), dress, is_textured: sources.iter().any(Source::is_textured), ..plain };
                Self { colours: paint.blended(&Weights::centre(sources.len()), None), ..paint }
            }
            _ => Self { colours: vec![without_alpha(encoded(CLAY)); points], ..plain },
        })
    }

    /// The colours of the shape at these weights, where they are not the same for every shape.
    pub fn colours_at(&self, morph: &Morph, weights: &Weights) -> Result<Option<Vec<[u8; 3]>>> {
        let field = morph.field(weights)?;
        let scalar = |values: &dyn Fn(&Weights) -> Result<Vec<f32>>, top: f32| {
            Ok(Some(scalar_colours(&field.as_ref().map_or_else(|| values(weights), |field| field.blend(values))?, top)))
        };
        match (self.colouring, self.top) {
            (Colouring::Residual, Some(top)) => scalar(&|weights| Ok(morph.measures(weights)?.residuals), top),
            (Colouring::Cost, Some(top)) => scalar(&|weights| Ok(morph.costs(weights)), top),
            (Colouring::Material, _) => Ok(Some(self.blended(weights, field.as_deref()))),
            _ => Ok(None),
        }
    }

    /// Whether its colours are those of a thing, and stand for no number and no place.
    pub fn is_lifelike(&self) -> bool {
        matches!(self.colouring, Colouring::Material | Colouring::Own | Colouring::None)
    }

    /// Whether a model in these colours lacks textures that the inputs have.
    pub fn loses_textures(&self, colours: Colours) -> bool {
        let is_whole =
            self.dress.as_ref().is_some_and(|dress| colours == Colours::Textured && !dress.has_lost_textures);
        self.colouring == Colouring::Material && self.is_textured && !is_whole
    }

    fn blended(&self, weights: &Weights, field: Option<&Field>) -> Vec<[u8; 3]> {
        let colour = |point: usize| match field {
            Some(field) => mixed(&self.own, point, field.at(point as u32)),
            None => mixed(&self.own, point, weights.as_slice()),
        };
        (0..self.own[0].len()).map(colour).map(without_alpha).collect()
    }
}

/// For each input, the colour that each point has at its weight.
fn colours_of_points(dress: &Dress, morph: &Morph, cancel: &Cancel) -> Result<Vec<Vec<[u8; 4]>>> {
    let mut corners = vec![None; morph.common.masses.len()];
    (0..).zip(morph.triangles().as_flattened()).for_each(|(corner, &point)| corners[point as usize] = Some(corner));
    let of_input = |input: usize| {
        let dressed = dress.at(&Weights::corner(morph.input_count(), input));
        let colour = |corner: usize| dressed.colour(corner / 3, [0, 1, 2].map(|k| f32::from(k == corner % 3)));
        chained(corners.len(), cancel, |point, _| encoded(corners[point].map_or(CLAY, colour)))
    };
    (0..morph.input_count()).map(of_input).collect()
}

fn without_alpha([red, green, blue, _]: [u8; 4]) -> [u8; 3] {
    [red, green, blue]
}

/// Colours by place, in Ottosson's Oklab space.
///
/// The hue goes round the two axes along which the `standard` points spread most, so each limb gets its own. The third axis sets
/// the lightness and turns the hue a little, so that no mirror image has the same colours.
fn position_colours(positions: &[[f32; 3]], standard: &[[f32; 3]]) -> Vec<[u8; 3]> {
    let count = standard.len() as f64;
    let mean = [0, 1, 2].map(|axis| standard.iter().map(|p| f64::from(p[axis])).sum::<f64>() / count);
    let spread = [0, 1, 2].map(|axis| {
        let squares: f64 = standard.iter().map(|p| (f64::from(p[axis]) - mean[axis]).powi(2)).sum();
        (squares / count).sqrt()
    });
    // The front-to-back axis is the third unless it is clearly longer than another.
    let [across, up, deep] = match spread {
        [x, y, z] if z > 1.3 * x && x <= y => [2, 1, 0],
        [_, y, z] if z > 1.3 * y => [0, 2, 1],
        _ => [0, 1, 2],
    };
    // The floor keeps rounding noise across a flat shape from being painted.
    let floor = (spread.into_iter().fold(0.0, f64::max) * 0.05).max(f64::MIN_POSITIVE);
    let colour = |point: &[f32; 3]| {
        let [x, y, z] = [across, up, deep].map(|i| ((f64::from(point[i]) - mean[i]) / spread[i].max(floor)) as f32);
        let depth = (0.7 * z).tanh();
        let hue = y.atan2(x) + 0.3 * depth - 0.55;
        let vividness = (1.5 * x.hypot(y)).tanh();
        // Yellow is vivid only when light, and blue only when dark.
        let lightness = 0.75 + 0.055 * depth + vividness * 0.075 * (hue - 1.75).cos() + 0.07 * (1.0 - vividness);
        from_oklab(lightness, 0.16 * vividness * hue.cos(), 0.16 * vividness * hue.sin())
    };
    positions.iter().map(colour).collect()
}

fn from_oklab(lightness: f32, a: f32, b: f32) -> [u8; 3] {
    let long = (lightness + 0.396_338 * a + 0.215_804 * b).powi(3);
    let medium = (lightness - 0.105_561 * a - 0.063_854 * b).powi(3);
    let short = (lightness - 0.089_484 * a - 1.291_486 * b).powi(3);
    let red = 4.076_742 * long - 3.307_712 * medium + 0.230_97 * short;
    let green = -1.268_438 * long + 2.609_757 * medium - 0.341_319 * short;
    let blue = -0.004_196 * long - 0.703_419 * medium + 1.707_615 * short;
    [red, green, blue].map(srgb)
}

fn checker_places(positions: &[[f32; 3]], standard: &[[f32; 3]]) -> Vec<[f32; 3]> {
    let bounds = Bounds::EMPTY.with(standard.iter().copied());
    let (centre, side) = (bounds.centre(), bounds.frame().into_iter().fold(0.0, f32::max) / CHECKER_SQUARES);
    // The centre lies off the cubes' faces, so that neither a flat shape nor the sides of a box lie in one.
    positions.iter().map(|p| [0, 1, 2].map(|axis| (p[axis] - centre[axis]) / side + 0.37)).collect()
}

/// The 99th percentile, so that a few outliers do not leave the rest of a shape in one colour.
fn top_of_scale(values: &[f32]) -> f32 {
    let mut values = values.to_vec();
    let rank = values.len() * 99 / 100;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(rank, f32::total_cmp).1 }
}

/// The colour at a share of the scale from 0 to 1: viridis, whose lightness rises steadily for any colour vision.
pub fn scalar_colour(share: f32) -> [u8; 3] {
    colorous::VIRIDIS.eval_continuous(f64::from(share).clamp(0.0, 1.0)).into_array()
}

pub fn scalar_colours(values: &[f32], top: f32) -> Vec<[u8; 3]> {
    values.iter().map(|value| scalar_colour(if top > 0.0 { value / top } else { 0.0 })).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn difference(a: [u8; 3], b: [u8; 3]) -> u32 {
        (0..3).map(|channel| u32::from(a[channel].abs_diff(b[channel]))).sum()
    }

    #[test]
    fn colours_are_smooth_and_tell_every_mirror_image_apart() {
        let mut random = fastrand::Rng::with_seed(1);
        for sides in [[1.0, 2.0, 0.5], [0.5, 1.0, 3.0], [2.0, 0.3, 2.0]] {
            let mut points: Vec<[f32; 3]> = (0..2000).map(|_| sides.map(|side| side * (random.f32() - 0.5))).collect();
            let probes = [[0.3, 0.3, 0.3], [0.305, 0.3, 0.3], [-0.3, 0.3, 0.3], [0.3, -0.3, 0.3], [0.3, 0.3, -0.3]];
            points.splice(0..0, probes.map(|probe| [0, 1, 2].map(|axis| probe[axis] * sides[axis])));
            let colours = position_colours(&points, &points);
            assert!(difference(colours[0], colours[1]) <= 6);
            assert!(
                colours[2..5].iter().all(|&mirrored| difference(colours[0], mirrored) >= 50),
                "{:?}",
                &colours[..5]
            );
        }
    }

    #[test]
    fn oklab_has_its_published_primaries() {
        assert_eq!(from_oklab(1.0, 0.0, 0.0), [255, 255, 255]);
        assert!(difference(from_oklab(0.627_955, 0.224_863, 0.125_846), [255, 0, 0]) <= 1);
    }

    #[test]
    fn an_outlier_does_not_flatten_the_scale() {
        let mut values: Vec<f32> = (0..1000).map(|value| value as f32).collect();
        values[0] = 1e9;
        assert_eq!(top_of_scale(&values), 991.0);
        assert_eq!(scalar_colours(&[0.0], 0.0), [scalar_colour(0.0)]);
    }
}
