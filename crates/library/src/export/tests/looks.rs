//! Materials, sizes and places in exports.

use std::sync::{Arc, LazyLock};

use crate::export::{What, write};
use crate::geometry::{Mesh, SurfacePoint};
use crate::model::{
    Asset, Colouring, Embedding, Frame, Image, Input, Material, Options, Run, Session, Texture, View, Weights, Wrap,
    png,
};
use crate::testing::{Point, ellipsoid, heap, toy};

/// Stripes of white and black up a toy, each far thinner than its triangles.
fn stripe(height: f64) -> f32 {
    f32::from((16.0 * height).rem_euclid(2.0) < 1.0)
}

fn painted(mut mesh: Mesh, material: Material) -> Input {
    mesh.uvs = mesh
        .triangles
        .iter()
        .map(|triangle| triangle.map(|vertex| [0.5, 8.0 * mesh.positions[vertex as usize][1] as f32]))
        .collect();
    let asset = Asset {
        runs: vec![Run { material: Some(0), ..Run::default() }],
        materials: vec![material],
        ..Asset::default()
    };
    Input { asset: Arc::new(asset), ..Input::from_mesh("painted", mesh) }
}

/// A striped toy, and a red egg four times as tall that lies elsewhere.
static SESSION: LazyLock<Session> = LazyLock::new(|| {
    let image = png(&image::GrayImage::from_fn(1, 16, |_, row| [if row < 8 { 0 } else { 255 }].into()).into()).unwrap();
    let texture = Texture { wrap: [Wrap::Repeat; 2], ..Texture::new(Arc::new(Image::new(image.into()))) };
    let striped = painted(heap(&toy(2, 0.8)), Material { texture: Some(texture), ..Material::white("") });
    let red = painted(
        ellipsoid(3, [30.0, 0.0, 0.0], [4.0, 6.0, 3.0]),
        Material { factor: [1.0, 0.0, 0.0, 1.0], ..Material::white("") },
    );
    let session = crate::pipeline::solve(&[striped, red], &Options::default()).unwrap();
    Session { view: View { colouring: Colouring::Material, frame: Frame::Files, ..View::default() }, ..session }
});

fn exported(weights: [f64; 2], name: &str) -> Input {
    let (folder, weights) = (tempfile::tempdir().unwrap(), Weights::new(&weights).unwrap());
    crate::io::read_file(
        &write(&SESSION, &What::Shape { weights, embedding: Embedding::Pca }, &folder.path().join(name)).unwrap().files
            [0],
    )
    .unwrap()
}

#[test]
fn textures_are_blended_at_their_own_sharpness_in_linear_light() {
    let own = SESSION.solution.common.origins.iter().take_while(|origin| origin[0] == 0).count();
    let corner = exported([1.0, 0.0], "a.ply");
    for name in ["a.glb", "a b.obj"] {
        let input = exported([1.0, 1.0], name);
        let (uvs, texture) = (&input.mesh().unwrap().uvs, input.asset.materials[0].texture.as_ref().unwrap());
        let mut probes = 0;
        for (triangle, uvs) in uvs[..own].iter().enumerate() {
            let place = SurfacePoint { triangle: triangle as u32, weights: [0.2, 0.3, 0.5] };
            let height = corner.mesh().unwrap().point_at(&place).y;
            if stripe(height - 0.02) == stripe(height + 0.02) {
                let colour = texture.sample([0, 1].map(|axis| (0..3).map(|k| uvs[k][axis] * place.weights[k]).sum()));
                let expected = [0.5 + 0.5 * stripe(height), 0.5 * stripe(height), 0.5 * stripe(height)];
                assert!((0..3).all(|k| (colour[k] - expected[k]).abs() < 0.05), "{name}: {colour:?} for {expected:?}");
                probes += 1;
            }
        }
        assert!(probes > own / 4);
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
    let input =
        crate::io::read_file(&write(&session, &What::Registered(0), &folder.path().join("a.glb")).unwrap().files[0])
            .unwrap();
    let own = session.solution.common.origins.iter().take_while(|origin| origin[0] == 0).count();
    assert!(
        input.asset.normals[..own]
            .as_flattened()
            .iter()
            .all(|normal| Point::from(normal.map(f64::from)).amax() > 126.0)
    );
    assert!(!input.asset.is_coloured());
}

#[test]
fn the_tour_is_a_looping_gif_or_numbered_frames() {
    use image::AnimationDecoder;
    let (folder, what) = (tempfile::tempdir().unwrap(), What::Film { embedding: Embedding::Pca, width: 48 });
    let session = Session { view: View { frame: Frame::Common, ..SESSION.view.clone() }, ..SESSION.clone() };
    let gif = std::fs::read(&write(&session, &what, &folder.path().join("a.gif")).unwrap().files[0]).unwrap();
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
    let files = write(&session, &what, &folder.path().join("frames")).unwrap().files;
    assert!(files[71].ends_with("frames/0072.png") && image::open(&files[71]).unwrap().width() == 48);
}
