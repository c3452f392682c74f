//! The materials of a host, as their tones move towards another input's.

use std::sync::Arc;

use image::{Rgba, RgbaImage};

use crate::export::{Style, What, write};
use crate::geometry::{Mesh, SurfacePoint};
use crate::model::{
    Alpha, Axis, Channel, Colouring, Embedding, Geometry, Image, Input, Material, Model, Options, Posed, Run, Sampler,
    Session, Weights, png, srgb,
};
use crate::testing::{Point, input_of, reshaped, sphere};

const GREY: [u8; 4] = [120, 120, 120, 255];
const RED: [u8; 4] = [200, 40, 40, 255];
const BLUE: [u8; 4] = [40, 40, 200, 255];

/// An egg along y, of another mesh if it is slim, with a map for each of some channels. `uv` is given a corner and the middle of its face.
fn egg(girth: f64, material: Material, maps: &[(Channel, &RgbaImage)], uv: fn(Point, Point) -> [f64; 2]) -> Input {
    let mut mesh: Mesh = reshaped(&sphere(if girth < 0.9 { 3 } else { 4 }), |p| {
        Point::new(girth * p.x * (1.0 - 0.2 * p.y), 1.5 * p.y, 0.6 * p.z)
    });
    let of_face =
        |corners: [Point; 3]| corners.map(|point| uv(point, corners.iter().sum::<Point>() / 3.0).map(|x| x as f32));
    mesh.uvs = (0..mesh.triangles.len()).map(|face| of_face(mesh.corners(face))).collect();
    let mut model = Model::of(Geometry { runs: vec![Run { material: Some(0), ..Run::default() }], ..mesh.into() });
    let mut map = |&(channel, pixels): &(Channel, &RgbaImage)| {
        (
            channel,
            model.add_map("", Arc::new(Image::new(png(&pixels.clone().into()).unwrap().into())), Sampler::default()),
        )
    };
    let maps = maps.iter().map(&mut map).collect();
    model.materials.push(Material { maps, ..material });
    input_of("egg", model)
}

fn painted(girth: f64, pixels: &RgbaImage, uv: fn(Point, Point) -> [f64; 2]) -> Input {
    egg(girth, Material::default(), &[(Channel::BaseColour, pixels)], uv)
}

fn picture(colour: impl Fn(u32, u32) -> [u8; 4]) -> RgbaImage {
    RgbaImage::from_fn(128, 128, |x, y| Rgba(colour(x, y)))
}

/// Left and right share their texels.
fn mirrored(point: Point, _: Point) -> [f64; 2] {
    [0.01 + 0.8 * point.x.abs(), 0.5 + point.y / 3.1]
}

fn solved(inputs: &[Input], layered: Option<bool>) -> Session {
    let options = Options::default().with(|options| {
        (options.up, options.front, options.ignore_looks, options.layered) =
            (Some(Axis::Y), Some(Axis::Z), true, layered);
    });
    crate::pipeline::solve(inputs, &options).unwrap()
}

fn exported(session: &Session, weights: &[f64], style: Style) -> Posed {
    let what = What::Shape { weights: Weights::new(weights).unwrap(), embedding: Embedding::Pca };
    let (folder, style) = (tempfile::tempdir().unwrap(), Style { colouring: Some(Colouring::Material), ..style });
    let written = write(session, &what, style, &folder.path().join("a.glb")).unwrap();
    assert!(!written.notes.iter().any(|note| note.contains("textures")), "{:?}", written.notes);
    crate::io::read_file(&written.files[0]).unwrap().posed().unwrap().clone()
}

fn hosted(session: &Session, share: f64) -> Posed {
    exported(session, &[1.0 - share, share], Style { heaviest: true, ..Style::default() })
}

/// The middle of each face, with its colour.
fn faces(posed: &Posed) -> impl Iterator<Item = (Point, SurfacePoint, [u8; 3])> {
    (0..posed.flat.mesh.triangles.len() as u32).map(|triangle| {
        let spot = SurfacePoint { triangle, weights: [1.0 / 3.0; 3] };
        let [red, green, blue, _] = posed.colour_at(spot).map(srgb);
        (posed.flat.mesh.point_at(&spot), spot, [red, green, blue])
    })
}

fn is_near(found: [u8; 3], wanted: [u8; 3], levels: u8) -> bool {
    (0..3).all(|k| found[k].abs_diff(wanted[k]) <= levels)
}

#[test]
fn detail_is_the_hosts_and_leaves_no_ghost_on_the_other() {
    let dotted = picture(|x, y| if x % 16 < 4 && y % 16 < 4 { [220, 220, 220, 255] } else { GREY });
    let session = solved(&[painted(1.0, &dotted, mirrored), painted(0.8, &picture(|_, _| RED), mirrored)], None);
    assert!(faces(&hosted(&session, 0.501)).all(|face| is_near(face.2, [160, 80, 80], 6)));
    let (host, mut dots) = (hosted(&session, 0.499), 0);
    for (_, spot, toned) in faces(&host) {
        let uvs = host.file_uvs(0, spot.triangle).unwrap();
        let [u, v] = [0, 1].map(|axis| uvs.iter().map(|uv| uv[axis] / 3.0).sum::<f32>());
        let [x, y] = [u, 1.0 - v].map(|share| 128.0 * share % 16.0);
        if [x, y].iter().all(|at| (0.5..3.5).contains(at)) {
            assert!(toned[1] > 125, "{toned:?}");
            dots += 1;
        } else if [x, y].iter().any(|at| (4.5..15.5).contains(at)) {
            assert!(is_near(toned, [160, 80, 80], 8), "{toned:?}");
        }
    }
    assert!(dots > 10);
}

#[test]
fn parts_that_share_one_texel_of_a_palette_go_their_own_ways() {
    let palette = RgbaImage::from_fn(2, 1, |x, _| Rgba(if x == 0 { GREY } else { [250, 250, 20, 255] }));
    let belted = painted(1.0, &palette, |_, middle| [if middle.y.abs() < 0.7 { 0.75 } else { 0.25 }, 0.5]);
    let halves = painted(0.8, &picture(|_, y| if y < 64 { RED } else { BLUE }), mirrored);
    let host = hosted(&solved(&[belted, halves], None), 0.499);
    for (side, wanted) in [(1.0, [160, 80, 80]), (-1.0, [80, 80, 160])] {
        let end = faces(&host).max_by(|a, b| (side * a.0.y).total_cmp(&(side * b.0.y))).unwrap();
        assert!(is_near(end.2, wanted, 12), "{:?} for {wanted:?}", end.2);
    }
}

#[test]
fn a_helmet_keeps_its_maps_as_its_finish_changes_and_a_vase_keeps_its_glass() {
    let [base, bumps, finish, glow] =
        [GREY, [128, 128, 255, 255], [255, 51, 255, 255], BLUE].map(|colour| picture(|_, _| colour));
    let maps = [
        (Channel::BaseColour, &base),
        (Channel::Normal, &bumps),
        (Channel::MetallicRoughness, &finish),
        (Channel::Emission, &glow),
    ];
    let helmet = egg(
        1.0,
        Material { metallic: 1.0, roughness: 1.0, emission: [1.0; 3], ..Material::default() },
        &maps,
        mirrored,
    );
    let glass = Material {
        base_colour: [0.6, 0.9, 0.8, 1.0],
        metallic: 0.0,
        roughness: 0.6,
        transmission: 1.0,
        ..Material::default()
    };
    let session = solved(&[helmet, egg(0.8, glass, &[], mirrored)], None);
    for share in [0.0, 0.3, 0.499, 0.501, 0.8, 1.0] {
        let (shape, own) = (hosted(&session, share), session.inputs[usize::from(share > 0.5)].posed().unwrap());
        let [new, old] = [&shape, own].map(|posed| posed.material_of(0).unwrap());
        assert!(
            new.maps.keys().eq(old.maps.keys()) && (new.transmission, new.emission) == (old.transmission, old.emission)
        );
        for (channel, map) in old.maps.iter().filter(|map| [Channel::Normal, Channel::Emission].contains(map.0)) {
            assert!(shape.model.image_of(&new.maps[channel]).unwrap().bytes == own.model.image_of(map).unwrap().bytes);
        }
        let [roughness, metallic] = shape.finish_at(faces(&shape).next().unwrap().1).map(f64::from);
        // Metal would cloud the glass.
        let share = if share > 0.5 { 1.0 } else { share };
        assert!(
            (roughness - 0.2 - 0.4 * share).abs() < 0.02 && (metallic - 1.0 + share).abs() < 0.02,
            "{roughness} {metallic}"
        );
    }
}

#[test]
fn eight_layers_keep_their_textures_and_their_alpha() {
    let holed = picture(|x, _| [90, 140, 90, if x < 16 { 0 } else { 255 }]);
    let masked = |k| {
        let material = Material { alpha: Alpha::Mask(0.5), ..Material::default() };
        egg(0.7 + 0.05 * f64::from(k), material, &[(Channel::BaseColour, &holed)], mirrored)
    };
    let layers = exported(&solved(&Vec::from_iter((0..8).map(masked)), Some(true)), &[1.0; 8], Style::default());
    assert_eq!(layers.materials().count(), 8);
    for material in layers.materials() {
        let pixels = layers.model.image_of(&material.maps[&Channel::BaseColour]).unwrap().pixels().unwrap();
        assert!(material.alpha == Alpha::Mask(0.5) && (pixels[(0, 0)][3], pixels[(100, 0)][3]) == (0, 255));
    }
}
