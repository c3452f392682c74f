//! One input's triangles in a mesh, and samples of their colours beside their partners'.

use rustc_hash::FxHashMap;

use crate::blend::source::{Source, Tone, tone};
use crate::blend::stage::Stage;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::parallel::chained;
use crate::geometry::search::closest::closest_in_triangle;
use crate::geometry::search::visibility::Visibility;
use crate::geometry::surface::balls::eyes;
use crate::geometry::surface::copies::{firsts_at, renumbered};
use crate::geometry::vector::{corners, face_normal, unit, vertex_areas};
use crate::geometry::{Lists, SurfacePoint, Triangle, Vector, parts, sides};
use crate::model::{Common, Findings, MAX_INPUTS, Posed, Region};

/// How far apart samples lie on a body and on a head, in √area.
const SPACING: [f32; 2] = [0.009, 0.003];
/// About the most samples that are taken.
const MOST_SAMPLES: f32 = 60_000.0;

/// How the colours of one input's triangles follow the others'.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Following {
    Not,
    /// Each point takes its partner's colour, as it must where one surface stands for all inputs.
    Pointwise,
    /// Each point takes its partner's tone. Layers that cross then have one colour there.
    Partners,
    /// Each takes the tone of its like.
    Likes,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    #[default]
    Body,
    Head,
    Eye,
    /// A thing without a partner, which keeps its colours.
    Apart,
}

/// A face of the file.
#[derive(Clone, Copy, Default)]
pub(super) struct Face {
    pub kind: Kind,
    pub region: Option<Region>,
    pub is_seen: bool,
    is_lone: bool,
}

/// A colour for each input.
pub(super) type Colours = [Tone; MAX_INPUTS];

#[derive(Clone, Copy, Default)]
pub(super) struct Sample {
    pub triangle: u32,
    pub weights: [f32; 3],
    pub place: Vector,
    pub area: f32,
    pub face: Face,
    /// Its own colour, and those of its partners that are solid.
    pub tones: [Option<Tone>; MAX_INPUTS],
}

pub(super) struct Layer<'a> {
    pub stage: &'a Stage,
    pub common: &'a Common,
    pub sources: &'a [Source<'a>],
    pub input: usize,
    pub posed: &'a Posed,
    /// Its triangles in the mesh.
    pub triangles: &'a [u32],
    pub following: Following,
    /// The mesh's points on this input, in √area of what is seen of it.
    pub points: Vec<Vector>,
    faces: Vec<Face>,
    /// For each triangle of the mesh, its corners' weights in its face; or zeros, if it is of another layer.
    within: Vec<[Vector; 3]>,
    pub samples: Vec<Sample>,
}

impl Face {
    /// Whether its partner's colour says anything of its tone.
    pub fn has_say(&self) -> bool {
        self.is_seen && !self.is_lone
    }
}

impl<'a> Layer<'a> {
    pub fn new(
        stage: &'a Stage,
        sources: &'a [Source<'a>],
        (input, triangles): (usize, &'a [u32]),
        following: Following,
        cancel: &Cancel,
    ) -> Result<Self> {
        let (morph, common) = (&stage.morph, &*stage.morph.common);
        let posed = stage.session.inputs[input].posed().expect("triangles come from a mesh");
        let (mesh, scale) = (&posed.flat.mesh, 1.0 / morph.radius().max(1e-15));
        let mut vertices: Vec<Vector> =
            mesh.positions.iter().map(|&point| morph.motion(input).apply(point) * scale).collect();
        let mut is_used = vec![false; mesh.triangles.len()];
        triangles.iter().for_each(|&triangle| is_used[common.origins[triangle as usize][1] as usize] = true);
        let within = chained(common.triangles.len(), cancel, |triangle, _| match common.origins[triangle] {
            [own, face] if own as usize == input => common.triangles[triangle].map(|point| {
                let place = morph.corner(input)[point as usize] * scale;
                closest_in_triangle(corners(&vertices, mesh.triangles[face as usize]), place).0.into()
            }),
            _ => Default::default(),
        })?;
        let size = stage.session.solution.sizes.get(input).copied().unwrap_or_else(|| mesh.area().sqrt());
        let size = ((size * morph.motion(input).scale) as f32).max(1e-30);
        vertices.iter_mut().for_each(|vertex| *vertex /= scale * size);
        let faces = match following {
            Following::Not => vec![Face { is_seen: true, ..Face::default() }; is_used.len()],
            _ => faces(posed, &vertices, stage.session.solution.findings.get(input), cancel)?,
        };
        let points = morph.corner(input).iter().map(|point| point / size).collect();
        let samples = Vec::new();
        let mut layer =
            Self { stage, common, sources, input, posed, triangles, following, points, faces, within, samples };
        if following != Following::Not {
            layer.samples = layer.survey(cancel)?;
        }
        Ok(layer)
    }

    pub fn face(&self, triangle: u32) -> Face {
        self.faces[self.common.origins[triangle as usize][1] as usize]
    }

    pub fn area(&self, triangle: u32) -> f32 {
        face_normal(&self.points, self.common.triangles[triangle as usize]).norm() / 2.0
    }

    pub fn normal(&self, triangle: u32) -> Vector {
        unit(face_normal(&self.points, self.common.triangles[triangle as usize]))
    }

    /// The place on the file at some weights of a triangle's corners.
    pub fn spot(&self, triangle: u32, weights: [f32; 3]) -> SurfacePoint {
        let within: Vector = (0..3).map(|k| self.within[triangle as usize][k] * weights[k]).sum();
        SurfacePoint { triangle: self.common.origins[triangle as usize][1], weights: within.into() }
    }

    pub fn own(&self, triangle: u32, weights: [f32; 3]) -> Tone {
        tone(self.sources[self.input].colour_at(Some(self.spot(triangle, weights))))
    }

    pub fn place(&self, triangle: u32, weights: [f32; 3]) -> Vector {
        SurfacePoint { triangle, weights }.blend(&self.common.triangles, &self.points)
    }

    /// Samples that lie evenly, and closer on the head.
    fn survey(&self, cancel: &Cancel) -> Result<Vec<Sample>> {
        let share =
            |triangle: u32| SPACING[usize::from(matches!(self.face(triangle).kind, Kind::Head | Kind::Eye))].powi(2);
        let wanted: f32 = self.triangles.iter().map(|&triangle| self.area(triangle) / share(triangle)).sum();
        let (mut places, mut due) = (Vec::new(), 0.5);
        for &triangle in self.triangles {
            let area = share(triangle) * (wanted / MOST_SAMPLES).max(1.0);
            due += self.area(triangle) / area;
            while due >= 1.0 {
                // Roberts's sequence, folded into the triangle.
                let [s, t] =
                    [0.754_877_666, 0.569_840_291].map(|step: f64| (step * places.len() as f64).fract() as f32);
                places.push((
                    triangle,
                    if s + t > 1.0 { [s + t - 1.0, 1.0 - s, 1.0 - t] } else { [1.0 - s - t, s, t] },
                    area,
                ));
                due -= 1.0;
            }
        }
        chained(places.len(), cancel, |k, _| {
            let ((triangle, weights, area), face) = (places[k], self.face(places[k].0));
            let tone = |input: usize| match input == self.input {
                true => Some(self.own(triangle, weights)),
                false => self.sources.get(input).filter(|_| face.has_say())?.solid_tone(triangle, weights),
            };
            Sample {
                triangle,
                weights,
                place: self.place(triangle, weights),
                area,
                face,
                tones: std::array::from_fn(tone),
            }
        })
    }
}

/// What each face of a file is. Its `vertices` are in √area.
fn faces(posed: &Posed, vertices: &[Vector], findings: Option<&Findings>, cancel: &Cancel) -> Result<Vec<Face>> {
    let (triangles, none) = (&posed.flat.mesh.triangles, Findings::default());
    let Findings { regions, lone_parts, .. } = findings.unwrap_or(&none);
    let are_clear = chained(triangles.len(), cancel, |face, _| posed.is_clear(face as u32))?;
    // A floor or a far prop would leave the pictures too coarse.
    let near: Vec<Vector> = vertices.iter().map(|vertex| vertex.cap_magnitude(2.0)).collect();
    let solid: Vec<Triangle> = triangles.iter().zip(&are_clear).filter(|face| !face.1).map(|face| *face.0).collect();
    let sides_seen = Visibility::new((&near, &solid), 400).sides_seen((&near, triangles));

    let firsts = firsts_at(vertices);
    let welded = renumbered(triangles, &firsts);
    let ((piece_of, count), areas) =
        (parts(vertices.len(), sides(&welded)), vertex_areas(vertices.len(), |vertex| vertices[vertex], &welded));
    let pieces = Lists::new(count, piece_of.iter().copied().zip(0_u32..));
    let (mut is_lone, mut is_held) = (vec![false; vertices.len()], vec![false; vertices.len()]);
    for (part, &vertex) in lone_parts.iter().flat_map(|part| part.vertices.iter().map(move |vertex| (part, vertex))) {
        is_lone[firsts[vertex as usize] as usize] = true;
        is_held[firsts[vertex as usize] as usize] |= part.grip.is_some();
    }
    let is_loose: Vec<bool> =
        (0..count).map(|piece| pieces.of(piece).iter().all(|&vertex| is_lone[vertex as usize])).collect();
    let region = |vertex: usize| regions.get(vertex).map(|&region| Region::ALL[usize::from(region)]);
    let is_on_head = |piece: usize| region(pieces.of(piece)[0] as usize).is_none_or(|region| region == Region::Head);
    let mut is_eye = vec![false; count];
    let eyes = eyes((vertices, &areas), &pieces, &mut (0..count).collect(), is_on_head);
    eyes.iter().flat_map(|eye| &eye.1).for_each(|&piece| is_eye[piece] = true);

    // A lock of hair follows the rest of its material. Glasses have their own, or one that most of the model shares.
    let mut paired: FxHashMap<Option<u32>, f32> = FxHashMap::default();
    for (face, &triangle) in (0..).zip(&welded).filter(|face| !is_loose[piece_of[face.1[0] as usize] as usize]) {
        *paired.entry(posed.flat.material_of(face)).or_default() += face_normal(vertices, triangle).norm() / 2.0;
    }
    let face = |(face, triangle): (u32, &Triangle)| {
        let (vertex, material) = (triangle[0] as usize, posed.flat.material_of(face));
        let (piece, region) = (piece_of[vertex] as usize, region(vertex));
        let kind = match is_held[vertex] || is_loose[piece] && paired.get(&material).is_none_or(|&area| area > 0.5) {
            true => Kind::Apart,
            false if is_eye[piece] => Kind::Eye,
            false if region == Some(Region::Head) => Kind::Head,
            false => Kind::Body,
        };
        let is_seen = sides_seen[face as usize] != [0, 0] && !are_clear[face as usize];
        Face { kind, region, is_seen, is_lone: is_lone[vertex] }
    };
    Ok((0..).zip(&welded).map(face).collect())
}
