//! In-betweens of two of the demo's people, each on its heaviest input.

use std::path::Path;
use std::sync::LazyLock;

use crate::export::size::{estimate, forecast};
use crate::export::{Style, What, write};
use crate::geometry::surface::balls::Ball;
use crate::geometry::{SurfacePoint, Vector};
use crate::io::read_file;
use crate::model::{Embedding, Fate, Frame, Interpolation, Notice, Options, Posed, Property, Session, Weights, srgb};
use crate::testing::{Point, assert_fails, project_file};

/// A boy with brown skin and a red shirt, and a pale man with glasses and a green waistcoat.
pub(super) static SESSION: LazyLock<Session> = LazyLock::new(|| {
    let inputs = ["pupil", "scholar"].map(|name| read_file(project_file(&format!("assets/{name}.glb"))).unwrap());
    crate::pipeline::solve(&inputs, &Options::default()).unwrap()
});

pub(super) fn style() -> Style {
    Style { heaviest: true, frame: Frame::Files, ..Style::default() }
}

pub(super) fn own(input: usize) -> &'static Posed {
    SESSION.inputs[input].posed().unwrap()
}

pub(super) fn read(path: &Path) -> Posed {
    read_file(path).unwrap().posed().unwrap().clone()
}

pub(super) fn exported(what: &What, style: Style) -> Posed {
    let folder = tempfile::tempdir().unwrap();
    read(&write(&SESSION, what, style, &folder.path().join("a.glb")).unwrap().files[0])
}

fn shape(share: f64, embedding: Embedding) -> What {
    What::Shape { weights: Weights::new(&[1.0 - share, share]).unwrap(), embedding }
}

fn at(share: f64) -> Posed {
    exported(&shape(share, Embedding::Pca), style())
}

/// The corners of the faces of the materials that begin with a name.
pub(super) fn points(posed: &Posed, name: &str) -> Vec<Point> {
    let is_meant =
        |&face: &usize| posed.material_of(face as u32).is_some_and(|material| material.name.starts_with(name));
    (0..posed.flat.mesh.triangles.len()).filter(is_meant).flat_map(|face| posed.flat.mesh.corners(face)).collect()
}

pub(super) fn bounds(points: &[Point]) -> [Point; 2] {
    points.iter().fold([points[0]; 2], |[low, high], point| [low.inf(point), high.sup(point)])
}

pub(super) fn width(points: &[Point]) -> f64 {
    bounds(points)[1].x - bounds(points)[0].x
}

pub(super) fn colour(posed: &Posed, name: &str) -> Vector {
    let faces =
        (0..posed.flat.mesh.triangles.len() as u32).filter(|&face| posed.material_of(face).unwrap().name == name);
    let colours: Vec<_> =
        faces.map(|triangle| posed.colour_at(SurfacePoint { triangle, weights: [1.0 / 3.0; 3] })).collect();
    Vector::from_fn(|k, _| colours.iter().map(|colour| f32::from(srgb(colour[k]))).sum::<f32>() / colours.len() as f32)
}

#[test]
fn the_ends_are_the_inputs_and_a_tie_goes_to_the_first() {
    for input in 0..2 {
        let (end, own) = (at(input as f64), own(input));
        assert!(points(&end, "").iter().zip(points(own, "")).all(|(a, b)| (a - b).norm() < 1e-4));
        assert!(end.materials().map(|one| one.base_colour).eq(own.materials().map(|one| one.base_colour)));
    }
    let half = at(0.5);
    assert_eq!(half.flat.mesh.triangles.len(), own(0).flat.mesh.triangles.len());
    assert_eq!((half.model.skins[0].joints.len(), half.model.clips.len()), (own(0).model.skins[0].joints.len(), 1));
}

#[test]
fn both_hosts_stand_alike_at_one_half_with_round_eyes() {
    for embedding in [Embedding::Pca, Embedding::Rigid] {
        let hosts = [0.499, 0.501].map(|share| exported(&shape(share, embedding), style()));
        for (name, most) in [("", 0.05), ("Eyes", 0.02)] {
            let [first, second] = hosts.each_ref().map(|host| bounds(&points(host, name)));
            let gap = (first[0] - second[0]).amax().max((first[1] - second[1]).amax());
            assert!(gap < most, "{name} under {embedding:?}: {gap}");
        }
        for eyes in hosts.iter().map(|host| points(host, "Eyes")) {
            let middle = (bounds(&eyes)[0].x + bounds(&eyes)[1].x) / 2.0;
            let left = || eyes.iter().filter(|point| point.x > middle).map(|point| point.cast::<f32>());
            let ball = Ball::through(left().map(|point| (point, 1.0))).unwrap();
            assert!(left().all(|point| ((point - ball.centre).norm() / ball.radius - 1.0).abs() < 0.03));
        }
    }
}

#[test]
fn skin_goes_with_skin_and_a_shirt_with_a_waistcoat() {
    let mean = |names: [&str; 2]| (colour(own(0), names[0]) + colour(own(1), names[1])) / 2.0;
    let hosts = [0.499, 0.501].map(at);
    for host in &hosts {
        assert!((colour(host, "Skin") - mean(["Skin"; 2])).amax() < 14.0, "{}", colour(host, "Skin"));
    }
    let waistcoat = colour(&hosts[1], "Waistcoat");
    assert!((waistcoat - mean(["Shirt", "Waistcoat"])).amax() < 14.0, "{waistcoat}");
}

#[test]
fn glasses_withdraw_in_their_own_colour_or_are_kept_dropped_or_lent() {
    assert!(SESSION.lone_parts().contains(&(1, "Glasses")));
    let full = width(&points(own(1), "Glasses"));
    let shapes = [0.75, 0.62, 0.51].map(at);
    let widths = shapes.each_ref().map(|shape| width(&points(shape, "Glasses")) / full);
    assert!(widths[0] > 0.85 && (0.3..0.7).contains(&widths[1]) && widths[2] < 0.01, "{widths:?}");
    assert_eq!(colour(&shapes[1], "Glasses"), colour(own(1), "Glasses"));

    let with = |fate: Fate, share: f64| {
        let fates = SESSION.fates([(None, "glasses", fate)]).unwrap();
        exported(&shape(share, Embedding::Pca), Style { fates, ..style() })
    };
    assert!(points(&with(Fate::Dropped, 1.0), "Glasses").is_empty());
    for share in [0.0, 0.51] {
        let kept = with(Fate::Kept, share);
        let (glasses, eyes) = (bounds(&points(&kept, "Glasses")), bounds(&points(&kept, "Eyes")));
        let eye = (eyes[0] + eyes[1]) / 2.0;
        assert!(
            glasses[0].x < eyes[0].x && glasses[1].x > eyes[1].x && glasses[1].z > eyes[1].z,
            "{glasses:?} {eyes:?}"
        );
        assert!((glasses[0].y..glasses[1].y).contains(&eye.y) && glasses[1].x - glasses[0].x < 1.5 * full);
    }
    assert_fails(SESSION.fates([(Some(0), "glasses", Fate::Kept)]), "`Glasses` of scholar.glb");
}

#[test]
fn a_crowd_stands_on_the_floor_and_its_table_tells_each_figure() {
    let folder = tempfile::tempdir().unwrap();
    let crowd = |count, seed| What::Crowd { count, seed, embedding: Embedding::Pca, extension: "glb".into() };
    let files = write(&SESSION, &crowd(4, 0), Style::default(), folder.path()).unwrap().files;
    let table = std::fs::read_to_string(&files[4]).unwrap();
    let rows: Vec<Vec<&str>> = table.lines().map(|line| line.split(',').collect()).collect();
    assert!(
        rows.len() == 5 && rows[0] == ["file", "host", "pupil.glb", "scholar.glb"] && image::open(&files[5]).is_ok()
    );
    let mut heights = Vec::new();
    for row in &rows[1..] {
        let (figure, share) = (read(&folder.path().join(row[0])), row[3].parse::<f64>().unwrap());
        let ([low, high], alone) = (bounds(&points(&figure, "")), bounds(&points(&at(share), "")));
        assert_eq!(row[1], if share > 0.5 { "scholar.glb" } else { "pupil.glb" });
        assert!(low.y.abs() < 0.002 && figure.model.skins.len() == 1, "{low}");
        assert!((high - low - (alone[1] - alone[0])).amax() < 1e-3);
        heights.push(high.y);
    }
    heights.sort_by(f64::total_cmp);
    assert!(heights.windows(2).all(|pair| pair[1] - pair[0] > 0.005), "{heights:?}");
    let others = crate::export::crowd::weights(2, 4, 1).unwrap();
    assert!(others.iter().zip(&rows[1..]).all(|(other, row)| other.as_slice()[1].to_string() != row[3]));
    assert_fails(write(&SESSION, &crowd(0, 0), Style::default(), folder.path()), "1 to 1000 figures");
}

#[test]
fn the_animation_shows_one_page_at_every_moment() {
    let model = exported(&What::Animation { embedding: Embedding::Pca }, style()).model;
    let sizes: Vec<_> =
        model.clips[0].tracks.iter().filter(|track| matches!(track.property, Property::Scale(_))).collect();
    assert!(sizes.len() == model.parts.len() && sizes.len() > 4);
    assert!(sizes.iter().all(|track| track.interpolation == Interpolation::Step && track.times == sizes[0].times));
    for value in 0..sizes[0].values.len() {
        assert_eq!(sizes.iter().map(|track| track.values[value]).sum::<f32>(), 1.0);
    }
}

#[test]
fn sizes_are_foreseen_and_a_layered_shape_points_to_the_heaviest() {
    let (folder, what) = (tempfile::tempdir().unwrap(), shape(0.4, Embedding::Pca));
    for (style, name) in [(style(), "a.glb"), (Style::default(), "b.glb"), (Style::default(), "c.obj")] {
        let path = folder.path().join(name);
        let written = write(&SESSION, &what, style, &path).unwrap();
        let ratio = estimate(&SESSION, &what, style, &path).unwrap() as f64 / path.metadata().unwrap().len() as f64;
        assert!((0.4..2.5).contains(&ratio) && forecast(&SESSION, &what, style, &path).is_none(), "{name}: {ratio}");
        assert_eq!(written.notes.iter().any(|note| note.contains("--topology heaviest")), !style.heaviest);
    }
    let many = What::Crowd { count: 1000, seed: 0, embedding: Embedding::Pca, extension: "obj".into() };
    assert!(matches!(forecast(&SESSION, &many, style(), folder.path()), Some(Notice::Large { .. })));
}
