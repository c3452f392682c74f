//! What is seen of a shape at a place in the picture. The viewer's `surface.wgsl` does the same on the graphics card.

use super::light::{Response, neutral, relief};
use crate::blend::{Dressed, Lookup, Slot};
use crate::geometry::Vector;
use crate::geometry::search::closest::barycentric;
use crate::geometry::vector::unit;
use crate::model::{Alpha, linear_light};

/// How steep a bump map is: the height of white, in pixels of its image.
const BUMP: f32 = 4.0;

/// A shape placed in the picture.
pub(super) struct Placed<'a> {
    /// In pixels: to the right, downwards, and towards the viewer.
    pub positions: &'a [[f32; 3]],
    /// In the camera's frame, with y up. A cloud needs none.
    pub normals: &'a [[f32; 3]],
    /// Without triangles, each point is drawn as a ball.
    pub triangles: &'a [[u32; 3]],
    pub skin: Skin<'a>,
    /// The radius of a ball, in pixels.
    pub point_radius: f32,
}

#[derive(Clone, Copy)]
pub(super) enum Skin<'a> {
    /// Colours to be read, with places in a solid checker or none.
    Coded(&'a [[u8; 3]], &'a [[f32; 3]]),
    /// The colours of a thing.
    Painted(&'a [[u8; 3]]),
    Dressed(&'a Dressed<'a>),
    /// How dark it is at each vertex.
    Shadow(&'a [f32]),
}

/// The light that something adds, and the share that it lets through of what lies behind it.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Film {
    pub light: Vector,
    pub through: Vector,
}

impl Film {
    pub const CLEAR: Self = Self { light: Vector::new(0.0, 0.0, 0.0), through: Vector::new(1.0, 1.0, 1.0) };

    fn solid(light: Vector) -> Self {
        Self { light, through: Vector::zeros() }
    }

    pub fn over(self, behind: Self) -> Self {
        let light = self.light + self.through.component_mul(&behind.light);
        Self { light, through: self.through.component_mul(&behind.through) }
    }

    pub fn lerp(self, other: Self, share: f32) -> Self {
        Self { light: self.light.lerp(&other.light, share), through: self.through.lerp(&other.through, share) }
    }
}

/// How a triangle hides what lies behind it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cover {
    Culled,
    Whole,
    /// Wholly where its alpha reaches this, and elsewhere not at all.
    Cut(f32),
    Partly,
}

impl Placed<'_> {
    fn corners(&self, triangle: usize) -> [[f32; 3]; 3] {
        self.triangles[triangle].map(|vertex| self.positions[vertex as usize])
    }

    /// 1 if its front is seen, and otherwise −1.
    fn side(&self, triangle: usize) -> f32 {
        let [a, b, c] = self.corners(triangle).map(Vector::from);
        -(b - a).cross(&(c - a)).z.signum()
    }

    pub fn cover(&self, triangle: usize) -> Cover {
        let coat = match self.skin {
            Skin::Dressed(dressed) => dressed.coat(triangle),
            Skin::Shadow(_) => return Cover::Partly,
            _ => return Cover::Whole,
        };
        match coat.material.alpha {
            _ if coat.finish.is_culled && self.side(triangle) < 0.0 => Cover::Culled,
            Alpha::Opaque if coat.material.transmission == 0.0 => Cover::Whole,
            Alpha::Mask(cutoff) if coat.material.transmission == 0.0 => Cover::Cut(cutoff),
            _ => Cover::Partly,
        }
    }

    pub fn alpha(&self, triangle: usize, shares: [f32; 3]) -> f32 {
        let Skin::Dressed(dressed) = self.skin else { return 1.0 };
        dressed.colour(triangle, shares)[3] * dressed.coat(triangle).material.base_colour[3]
    }

    /// The mean over some places on one triangle or ball. They each have their colour, and share their light.
    pub fn shade(&self, index: usize, places: &[[f32; 2]]) -> Film {
        let count = places.len() as f32;
        let middle = [0, 1].map(|axis| places.iter().map(|place| place[axis]).sum::<f32>() / count);
        let triangle = self.triangles.get(index);
        let vertices = triangle.map_or([index as u32; 3], |triangle| *triangle).map(|vertex| vertex as usize);
        let corners = vertices.map(|vertex| self.positions[vertex]);
        let shares_at = |place| if triangle.is_some() { barycentric(&corners, place) } else { [1.0, 0.0, 0.0] };
        let shares = shares_at(middle);
        let blend = |shares: [f32; 3], value: &dyn Fn(usize) -> [f32; 3]| {
            (0..3).map(|k| Vector::from(value(vertices[k])) * shares[k]).sum::<Vector>()
        };
        let colour = |colours: &[[u8; 3]]| blend(shares, &|vertex| colours[vertex].map(linear_light));
        let normal = || match triangle {
            Some(_) => unit(blend(shares, &|vertex| self.normals[vertex])) * self.side(index),
            None => {
                let [x, y] = [middle[0] - corners[0][0], corners[0][1] - middle[1]].map(|x| x / self.point_radius);
                Vector::new(x, y, (1.0 - x * x - y * y).max(0.0).sqrt())
            }
        };
        match self.skin {
            Skin::Coded(colours, []) => Film::solid(colour(colours) * relief(normal())),
            Skin::Coded(colours, checker) => {
                let cube = |place: &[f32; 2]| blend(shares_at(*place), &|vertex| checker[vertex]).map(f32::floor).sum();
                let (pale, own) =
                    (places.iter().map(|place| cube(place).rem_euclid(2.0)).sum::<f32>(), colour(colours));
                Film::solid((own * 0.55).lerp(&(own * 0.3).add_scalar(0.7), pale / count) * relief(normal()))
            }
            Skin::Painted(colours) => Film::solid(neutral(Response::plain(colour(colours), normal()).reflected())),
            Skin::Shadow(darkness) => {
                Film::CLEAR.lerp(Film::solid(Vector::zeros()), blend(shares, &|vertex| [darkness[vertex]; 3]).x)
            }
            Skin::Dressed(dressed) => {
                let each = places.iter().map(|&place| nalgebra::Vector4::from(dressed.colour(index, shares_at(place))));
                let colour = each.sum::<nalgebra::Vector4<f32>>() / count;
                let material = &dressed.coat(index).material;
                let alpha = match (material.alpha, colour.w * material.base_colour[3]) {
                    (Alpha::Blend, alpha) => alpha,
                    (Alpha::Mask(cutoff), alpha) if self.cover(index) == Cover::Partly => f32::from(alpha >= cutoff),
                    _ => 1.0,
                };
                if alpha < 0.002 {
                    return Film::CLEAR;
                }
                let spot = Spot { placed: self, dressed, triangle: index, shares, normal: normal() };
                Film::CLEAR.lerp(spot.lit(colour.xyz()), alpha)
            }
        }
    }
}

/// A place on a dressed triangle.
struct Spot<'a> {
    placed: &'a Placed<'a>,
    dressed: &'a Dressed<'a>,
    triangle: usize,
    shares: [f32; 3],
    normal: Vector,
}

impl Spot<'_> {
    fn map(&self, slot: Slot) -> Option<&Lookup> {
        self.dressed.coat(self.triangle).finish.maps[slot as usize].as_ref()
    }

    /// Where a map is looked up at the corners, and here.
    fn uvs(&self, map: &Lookup) -> Option<([[f32; 2]; 3], [f32; 2])> {
        let dress = self.dressed.dress;
        let own = if map.is_on_further { &dress.further_uvs } else { &dress.uvs };
        let corners = own.get(self.triangle)?.map(|uv| map.transform.apply(uv));
        Some((corners, [0, 1].map(|axis| (0..3).map(|k| corners[k][axis] * self.shares[k]).sum())))
    }

    fn number(&self, slot: Slot) -> f32 {
        let read = |map: &Lookup| Some(map.image.levels(&map.sampler, self.uvs(map)?.1)?[map.component]);
        self.map(slot).and_then(read).unwrap_or(1.0)
    }

    fn colour(&self, slot: Slot) -> Vector {
        let read = |map: &Lookup| map.image.sample(&map.sampler, self.uvs(map)?.1);
        Vector::from_column_slice(&self.map(slot).and_then(read).unwrap_or([1.0; 4])[..3])
    }

    /// The normal as a map of normals or heights tilts it. The tangents are those of the triangle.
    fn tilted(&self, slot: Slot) -> Option<Vector> {
        let map = self.map(slot)?;
        let ((uvs, [u, v]), pixels) = (self.uvs(map)?, map.image.pixels().ok()?);
        let [x, y, z, _] = map.image.levels(&map.sampler, [u, v])?;
        let rise = |to: [f32; 2]| map.image.levels(&map.sampler, to).map_or(0.0, |there| BUMP * (there[0] - x));
        let [x, y, z] = match map.is_height {
            true => [-rise([u + 1.0 / pixels.width() as f32, v]), -rise([u, v + 1.0 / pixels.height() as f32]), 1.0],
            false => [x, y, z].map(|level| 2.0 * level - 1.0),
        };
        let [a, b, c] = self.placed.corners(self.triangle).map(|[x, y, z]| Vector::new(x, -y, z));
        let [[bu, bv], [cu, cv]] = [1, 2].map(|k| [0, 1].map(|axis| uvs[k][axis] - uvs[0][axis]));
        let sign = (bu * cv - bv * cu).signum() * self.placed.side(self.triangle);
        let (along_u, along_v) = (((b - a) * cv - (c - a) * bv) * sign, ((c - a) * bu - (b - a) * cu) * sign);
        let tangent = (along_u - self.normal * self.normal.dot(&along_u)).try_normalize(0.0)?;
        let across = self.normal.cross(&tangent);
        let tilt = tangent * x + across * (y * across.dot(&along_v).signum());
        (tilt * map.strength + self.normal * z).try_normalize(0.0)
    }

    fn lit(&self, colour: Vector) -> Film {
        let coat = self.dressed.coat(self.triangle);
        let (material, optics) = (&coat.material, &coat.finish.optics);
        if optics.is_unlit {
            return Film::solid(colour);
        }
        let finishes = self.dressed.finishes[self.dressed.dress.coat_of[self.triangle] as usize];
        let [roughness, metallic] = [Slot::Roughness, Slot::Metallic]
            .map(|slot| (finishes[slot as usize][0] * self.number(slot) + finishes[slot as usize][1]).clamp(0.0, 1.0));
        let specular = self.colour(Slot::SpecularColour) * (optics.specular * self.number(Slot::Specular));
        let occluding = self.map(Slot::Occlusion).map_or(0.0, |map| map.strength);
        let response = Response {
            colour,
            normal: self.tilted(Slot::Normal).unwrap_or(self.normal),
            roughness,
            metallic,
            reflectance: specular.component_mul(&Vector::from(optics.reflectance)),
            transmission: material.transmission * self.number(Slot::Transmission) * (1.0 - metallic),
            occlusion: 1.0 + occluding * (self.number(Slot::Occlusion) - 1.0),
            emission: self.colour(Slot::Emission).component_mul(&Vector::from(material.emission))
                * optics.emissive_strength,
            coat: (
                optics.clearcoat * self.number(Slot::Clearcoat),
                optics.clearcoat_roughness * self.number(Slot::ClearcoatRoughness),
                self.tilted(Slot::ClearcoatNormal).unwrap_or(self.normal),
            ),
        };
        // What shows through glass has had its tones mapped already.
        let light = response.reflected();
        Film { light: neutral(light).lerp(&light, response.transmission), through: response.passed() }
    }
}
