//! Materials, sizes and places in exports.

use std::sync::{Arc, LazyLock};

use super::style;
use crate::export::{What, write};
use crate::geometry::{Mesh, SurfacePoint};
use crate::model::{
    Channel, Colouring, Embedding, Frame, Geometry, Image, Input, Material, Model, Options, Run, Sampler, Session,
    View, Weights, png,
};
use crate::testing::{Point, ellipsoid, heap, toy};

fn painted(mut mesh: Mesh, base_colour: [f32; 4], image: Option<Vec<u8>>) -> Input {
    mesh.uvs = mesh
        .triangles
        .iter()
        .map(|triangle| triangle.map(|vertex| [0.5, 8.0 * mesh.positions[vertex as usize][1] as f32]))
        .collect();
    let mut model = Model::of(Geometry { runs: vec![Run { material: Some(0), ..Run::default() }], ..mesh.into() });
    let map = image.map(|image| model.add_map("", Arc::new(Image::new(image.into())), Sampler::default()));
    let maps = map.map(|map| (Channel::BaseColour, map)).into_iter().collect();
    model.materials.push(Material { base_colour, maps, ..Material::default() });
    crate::testing::input_of("painted", model)
}

/// A striped toy, and a red egg four times as tall that lies elsewhere.
static SESSION: LazyLock<Session> = LazyLock::new(|| {
    let image = png(&image::GrayImage::from_fn(1, 16, |_, row| [if row < 8 { 0 } else { 255 }].into()).into()).unwrap();
    let striped = painted(heap(&toy(2, 0.8)), [1.0; 4], Some(image));
    let red = painted(ellipsoid(3, [30.0, 0.0, 0.0], [4.0, 6.0, 3.0]), [1.0, 0.0, 0.0, 1.0], None);
    let session = crate::pipeline::solve(&[striped, red], &Options::default()).unwrap();
    Session {
        view: View { colouring: Colouring::Material, heaviest: Some(false), frame: Frame::Files, ..View::default() },
        ..session
    }
});

fn exported(weights: [f64; 2], name: &str) -> Input {
    let (folder, weights) = (tempfile::tempdir().unwrap(), Weights::new(&weights).unwrap());
    crate::io::read_file(
        &write(
            &SESSION,
            &What::Shape { weights, embedding: Embedding::Pca },
            style(&SESSION),
            &folder.path().join(name),
        )
        .unwrap()
        .files[0],
    )
    .unwrap()
}

#[test]
fn the_common_mesh_keeps_stripes_that_are_thinner_than_its_triangles() {
    for name in ["a.glb", "a b.obj"] {
        let input = exported([3.0, 1.0], name);
        let posed = input.posed().unwrap();
        let is_striped_and_red = |&triangle: &u32| {
            let places = [[0.8, 0.1, 0.1], [0.1, 0.8, 0.1], [0.1, 0.1, 0.8]];
            let colours = places.map(|weights| posed.colour_at(SurfacePoint { triangle, weights }));
            colours.iter().all(|colour| colour[0] > colour[1] + 0.03)
                && colours.iter().any(|colour| colour[1] < 0.05)
                && colours.iter().any(|colour| colour[1] > 0.3)
        };
        let count = (0..posed.flat.mesh.triangles.len() as u32).filter(is_striped_and_red).count();
        assert!(count > 100, "{name}: {count}");
    }
}

#[test]
fn in_the_files_frame_corners_stay_put_and_sizes_blend_geometrically() {
    let heights = [[1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(|weights| {
        let positions = exported(weights, "a.ply").mesh().unwrap().positions.clone();
        let range = |axis: usize| {
            [f64::min, f64::max].map(|pick| positions.iter().map(|point| point[axis]).reduce(pick).unwrap())
        };
        (range(0)[0].midpoint(range(0)[1]), range(1)[1] - range(1)[0])
    });
    assert!(heights[0].0.abs() < 1e-4 && (heights[0].1 - 3.15).abs() < 1e-4, "{heights:?}");
    assert!((heights[2].0 - 30.0).abs() < 1e-4 && (heights[2].1 - 12.0).abs() < 1e-4, "{heights:?}");
    assert!(
        (heights[1].0 - 15.0).abs() < 0.2 && (heights[1].1 / (3.15_f64 * 12.0).sqrt() - 1.0).abs() < 0.06,
        "{heights:?}"
    );
}

#[test]
fn a_box_keeps_its_hard_edges_and_no_colours_are_forced() {
    let step = crate::testing::step();
    let mut session = crate::pipeline::solve(
        &crate::testing::inputs(&[&step, &ellipsoid(3, [0.0; 3], [1.0; 3])]),
        &Options::default(),
    )
    .unwrap();
    session.view.colouring = Colouring::None;
    let folder = tempfile::tempdir().unwrap();
    let input = crate::io::read_file(
        &write(&session, &What::Registered(0), style(&session), &folder.path().join("a.glb")).unwrap().files[0],
    )
    .unwrap();
    let own = crate::testing::common(&session).origins.iter().take_while(|origin| origin[0] == 0).count();
    let (posed, flat) = (input.posed().unwrap(), &input.posed().unwrap().flat);
    let mut normals = (0..own).flat_map(|triangle| flat.normals.at(&flat.mesh, triangle).unwrap());
    assert!(normals.all(|normal| Point::from(normal.map(f64::from)).amax() > 0.996) && !posed.is_coloured());
}

#[test]
fn the_tour_is_a_looping_gif_or_numbered_frames() {
    use image::AnimationDecoder;
    let (folder, what) = (tempfile::tempdir().unwrap(), What::Film { embedding: Embedding::Pca, width: 48 });
    let session = Session { view: View { frame: Frame::Common, ..SESSION.view.clone() }, ..SESSION.clone() };
    let gif = std::fs::read(&write(&session, &what, style(&session), &folder.path().join("a.gif")).unwrap().files[0])
        .unwrap();
    let frames = image::codecs::gif::GifDecoder::new(std::io::Cursor::new(&gif))
        .unwrap()
        .into_frames()
        .collect_frames()
        .unwrap();
    let redness = |frame: usize| {
        let pixel = frames[frame].buffer().get_pixel(24, frames[frame].buffer().height() / 2);
        i32::from(pixel[0]) - i32::from(pixel[1])
    };
    assert!(frames.len() == 72 && redness(0) < 20 && redness(36) > 120 && redness(71) < 30);
    assert!(memchr::memmem::find(&gif, b"NETSCAPE2.0\x03\x01\0\0").is_some());
    let files = write(&session, &what, style(&session), &folder.path().join("frames")).unwrap().files;
    assert!(files[71].ends_with("frames/0072.png") && image::open(&files[71]).unwrap().width() == 48);
}
