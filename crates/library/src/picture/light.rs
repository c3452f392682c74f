//! The studio's light, which moves with the camera, and what a surface makes of it.
//!
//! The window bakes [`radiance`] and [`irradiance`] into an environment map for Bevy. [`Response::reflected`] is the model that Bevy then
//! applies: Karis's fit to the split sum, with Fdez-Agüera's multiple scattering.

use crate::geometry::Vector;
use crate::geometry::vector::unit;

/// The light of the walls.
const AMBIENT: f32 = 0.22;
/// A key from the upper left, a fill from the right, a rim light, and one behind the camera. Each is a spherical
/// Gaussian: its direction, its sharpness, and its radiance as a mean over all directions.
const LAMPS: [([f32; 3], f32, f32); 4] = [
    ([-0.45, 0.6, 0.661], 50.0, 0.19),
    ([0.799, 0.05, 0.599], 14.0, 0.09),
    ([0.2, 0.7, -0.686], 10.0, 0.08),
    ([0.0, 0.15, 0.989], 3.0, 0.05),
];

/// The light that comes from about a direction, as a surface of this roughness blurs it.
pub fn radiance(direction: Vector, roughness: f32) -> f32 {
    let blur = 0.5 / roughness.powi(4).max(1e-6) + 1.6;
    let lamp = |&(from, sharpness, mean): &([f32; 3], f32, f32)| {
        let sharpness = sharpness * blur / (sharpness + blur);
        let peak = 2.0 * sharpness / (1.0 - (-2.0 * sharpness).exp());
        mean * peak * (sharpness * (direction.dot(&Vector::from(from)) - 1.0)).exp()
    };
    AMBIENT + LAMPS.iter().map(lamp).sum::<f32>()
}

/// What a white, matt surface sends on, by the first three bands of spherical harmonics, after Ramamoorthi and Hanrahan.
pub fn irradiance(normal: Vector) -> f32 {
    let lamp = |&(from, sharpness, mean): &([f32; 3], f32, f32)| {
        let (cosine, first) = (normal.dot(&Vector::from(from)), 1.0 - 1.0 / sharpness);
        mean * (1.0 + 2.0 * first * cosine + 0.625 * (1.0 - 3.0 * first / sharpness) * (3.0 * cosine * cosine - 1.0))
    };
    AMBIENT + LAMPS.iter().map(lamp).sum::<f32>()
}

/// What multiplies a colour that is to be read against a scale. The viewer's `surface.wgsl` has the same.
pub(super) fn relief(normal: Vector) -> f32 {
    (0.33 + 0.74 * normal.dot(&Vector::new(-0.3, 0.4, 0.866)).max(0.0)).min(1.0)
}

/// Khronos's PBR Neutral tone mapping: colours stay as they are, but for highlights, which are pressed below white.
pub(super) fn neutral(light: Vector) -> Vector {
    const KNEE: f32 = 0.76;
    let least = light.min().min(0.08);
    let light = light.add_scalar(least * least / 0.16 - least);
    let peak = light.max();
    if peak <= KNEE {
        return light;
    }
    let pressed = 1.0 - (1.0 - KNEE).powi(2) / (peak + 1.0 - 2.0 * KNEE);
    Vector::repeat(pressed).lerp(&(light * (pressed / peak)), 1.0 / (1.0 + 0.15 * (peak - pressed)))
}

/// A material at one place. Normals are in the camera's frame, which looks along −z.
pub(super) struct Response {
    pub colour: Vector,
    pub normal: Vector,
    pub roughness: f32,
    pub metallic: f32,
    pub reflectance: Vector,
    pub transmission: f32,
    pub occlusion: f32,
    pub emission: Vector,
    /// The strength, the roughness and the normal of a clear coat.
    pub coat: (f32, f32, Vector),
}

/// The light that is mirrored towards the camera.
fn mirrored(normal: Vector, roughness: f32) -> f32 {
    let (alpha, reflection) = (roughness.max(0.089).powi(2), normal * (2.0 * normal.z) - Vector::z());
    radiance(unit(normal.lerp(&reflection, (1.0 - alpha) * ((1.0 - alpha).sqrt() + alpha))), roughness)
}

impl Response {
    /// White paint, say: neither metal nor glass, and fairly matt.
    pub fn plain(colour: Vector, normal: Vector) -> Self {
        Self {
            colour,
            normal,
            roughness: 0.6,
            metallic: 0.0,
            reflectance: Vector::repeat(0.04),
            transmission: 0.0,
            occlusion: 1.0,
            emission: Vector::zeros(),
            coat: (0.0, 0.0, normal),
        }
    }

    /// The light that it sends to the camera, without what passes through it.
    pub fn reflected(&self) -> Vector {
        let &Self { colour, normal, roughness, metallic, reflectance, .. } = self;
        let (smooth, facing) = (1.0 - roughness, normal.z.max(1e-4));
        let grazing = (smooth * smooth).min((-9.28 * facing).exp2()) * smooth + 0.0425 - 0.0275 * roughness;
        let [scale, bias] =
            [1.04 - 0.572 * roughness - 1.04 * grazing, 1.04 * grazing + 0.022 * roughness - 0.04].map(|x| x.max(5e-5));
        // What reflects next to nothing is taken for a cavity, which has no sheen at its edge either.
        let (open, lost) = ((16.5 * reflectance.lerp(&colour, metallic).sum()).min(1.0), 1.0 - scale - bias);
        let bounces = |straight: Vector| {
            let once = straight.map(|share| (share * scale + bias) * open);
            let means = straight.map(|share| lost * (share + (1.0 - share) / 21.0));
            [once, once.zip_map(&means, |once, mean| once * mean / (1.0 - mean))]
        };
        let ([once, again], [of_metal, of_metal_again]) = (bounces(reflectance), bounces(colour));
        let body = colour.component_mul(&(Vector::repeat(1.0) - once - again)) * (1.0 - metallic);
        let diffuse = (body * (1.0 - self.transmission) + again.lerp(&of_metal_again, metallic)) * irradiance(normal);
        let specular = once.lerp(&of_metal, metallic) * mirrored(normal, roughness);

        let (strength, roughness, normal) = self.coat;
        let of_coat = strength * (0.04 + 0.96 * (1.0 - normal.z.max(0.0)).powi(5));
        let glaze = if of_coat > 0.0 { of_coat * mirrored(normal, roughness) } else { 0.0 };
        let under = (diffuse + specular * (1.0 - of_coat)) * self.occlusion + self.emission;
        (under * (1.0 - of_coat)).add_scalar(glaze * self.occlusion)
    }

    /// The share of the light from behind that passes through it.
    pub fn passed(&self) -> Vector {
        self.colour.component_mul(&self.reflectance.map(|share| 1.0 - share)) * self.transmission
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn directions() -> impl Iterator<Item = Vector> {
        (0..20_000).map(|k| {
            let (z, angle) = (1.0 - (k as f32 + 0.5) / 1e4, 2.399_963 * k as f32);
            Vector::new(angle.cos() * (1.0 - z * z).sqrt(), angle.sin() * (1.0 - z * z).sqrt(), z)
        })
    }

    #[test]
    fn the_diffuse_light_is_nearly_the_cosine_weighted_integral_of_the_sharp() {
        for normal in directions().step_by(997) {
            let summed: f32 = directions().map(|from| radiance(from, 0.0) * from.dot(&normal).max(0.0) / 5e3).sum();
            assert!((irradiance(normal) - summed).abs() < 0.06, "{summed} {}", irradiance(normal));
        }
    }

    #[test]
    fn white_keeps_its_relief_and_a_colour_its_value() {
        let seen = |colour: Vector, normal| neutral(Response::plain(colour, normal).reflected());
        let white: Vec<f32> = directions().filter(|n| n.z > 0.0).map(|n| seen(Vector::repeat(1.0), n).x).collect();
        assert!(white.iter().all(|&light| light < 0.94) && white.iter().any(|&light| light < 0.35));
        let paint = Vector::new(0.5, 0.25, 0.1);
        assert!((seen(paint, Vector::z()) - paint).amax() < 0.08, "{}", seen(paint, Vector::z()));
        assert!(relief(Vector::z()) > 0.96);
    }
}
