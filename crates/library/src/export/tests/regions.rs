//! The same two people, with weights by region.

use nalgebra::Vector3;

use super::people::{SESSION, bounds, colour, exported, own, points, read, style, width};
use crate::export::{Style, What, write};
use crate::interpolation::Morph;
use crate::model::{Colouring, Embedding, Model, Posed, Spread, Start, Weights};
use crate::testing::{Point, assert_fails};

/// One input, with the other in a region.
fn with(host: usize, region: &str) -> What {
    let weights = Weights::corner(2, host).with_region(region, Weights::corner(2, 1 - host)).unwrap();
    What::Shape { weights, embedding: Embedding::Pca }
}

/// The vertices of the host that have moved by over this much.
fn moved(shape: &Posed, host: usize, least: f64) -> Vec<Point> {
    points(own(host), "")
        .into_iter()
        .zip(points(shape, ""))
        .filter(|(a, b)| (a - b).norm() > least)
        .map(|it| it.0)
        .collect()
}

fn at_time(model: &Model, clip: usize, time: f32) -> Posed {
    let mut model = model.clone();
    model.clips[clip].clone().set(&mut model.nodes, time);
    Posed::new(model, &Default::default()).unwrap()
}

#[test]
fn another_head_sits_on_the_neck_with_its_tones_and_joints_and_the_body_stays() {
    let (mixed, [_, high]) = (exported(&with(1, "head"), style()), bounds(&points(own(1), "")));
    let step = |part: &str| {
        let steps = points(own(1), part).into_iter().zip(points(&mixed, part)).map(|(a, b)| (a - b).norm());
        steps.fold(0.0, f64::max)
    };
    assert!(step("Eyes") > 0.03 && step("Waistcoat") < 0.01 && step("Trousers") < 0.002 && step("Shoes") < 0.002);
    assert!(width(&points(&mixed, "Glasses")) < 0.01, "the boy has none");
    assert!((colour(&mixed, "Waistcoat") - colour(own(1), "Waistcoat")).amax() < 3.0);
    // The skin is one plain material, so the hands and the face differ by the vertices' colours.
    let skin = |posed: &Posed, is_meant: &dyn Fn(Point) -> bool| {
        let is_skin = |&face: &u32| posed.material_of(face).unwrap().name.starts_with("Skin");
        let faces = (0..posed.flat.mesh.triangles.len() as u32).filter(is_skin);
        let faces = faces.filter(|&face| is_meant(posed.flat.mesh.corners(face as usize)[0]));
        let mut reds: Vec<f32> = faces
            .map(|triangle| posed.colour_at(crate::geometry::SurfacePoint { triangle, weights: [1.0 / 3.0; 3] })[0])
            .collect();
        reds.sort_by(f32::total_cmp);
        reds[reds.len() / 2]
    };
    let [brown, pale] = [0, 1].map(|input| skin(own(input), &|_| true));
    let [face, hands] = [skin(&mixed, &|it| it.y > 0.85 * high.y), skin(&mixed, &|it| it.x.abs() > 0.8 * high.x)];
    assert!(
        (face - brown).abs() < 0.2 * (pale - brown) && (hands - pale).abs() < 0.05 * (pale - brown),
        "{face} {hands}"
    );
}

#[test]
fn a_feature_a_material_and_a_bone_are_regions_too() {
    let names = Morph::new(&SESSION).unwrap().region_names();
    assert!(["head", "left hand", "legs", "nose", "jaw", "ears"].iter().all(|name| names.contains(&name.to_string())));
    let [eyes, shoes] = ["Eyes", "Shoes"].map(|name| bounds(&points(own(0), name)));
    let changed = |region: &str| bounds(&moved(&exported(&with(0, region), style()), 0, 0.002));
    let [low, high] = changed("Nose");
    assert!(high.x < eyes[1].x && low.x > eyes[0].x && high.y < eyes[1].y + 0.03 && low.z > 0.0, "{low} {high}");
    assert!(changed("1:shoes")[1].y < shoes[1].y + 0.12);
    let arm = own(0).model.nodes.iter().find(|node| node.name.contains("Left") && node.name.contains("Arm")).unwrap();
    assert!(changed(&arm.name)[0].x > 0.0);
}

#[test]
fn on_the_common_mesh_each_region_is_its_own_model_and_all_have_one_rig() {
    let mixed = exported(&with(0, "head"), Style { heaviest: false, colouring: Some(Colouring::Material), ..style() });
    let wears = |name: &str| !points(&mixed, name).is_empty();
    assert!(wears("Glasses") && wears("Shirt") && width(&points(&mixed, "Glasses")) > 0.1);
    assert!(points(&mixed, "Waistcoat").len() < points(own(1), "Waistcoat").len() / 10);
    let [step, own_step] = [&mixed, own(0)].map(|posed| bounds(&points(&at_time(&posed.model, 0, 0.3), "Shoes")));
    assert!((step[0] - own_step[0]).amax().max((step[1] - own_step[1]).amax()) < 0.02, "{step:?} {own_step:?}");
}

#[test]
fn a_spread_begins_as_one_model_and_ends_as_the_other_on_the_floor_and_in_step() {
    let spreading = |clip: Option<&str>| {
        let spread = Spread::new(0, 1, Start::Region("left hand".into()));
        What::Spreading { spread, clip: clip.map(Into::into), embedding: Embedding::Pca, width: 64 }
    };
    let (still, walking) =
        (exported(&spreading(None), style()).model, exported(&spreading(Some("walk")), style()).model);
    assert_eq!(
        (still.clip_names(), walking.clip_names()),
        (vec!["Spread".into(), "Walk".into()], vec!["Spread".into()])
    );
    let near = |a: [Point; 2], b: [Point; 2], most: f64| {
        assert!((a[0] - b[0]).amax().max((a[1] - b[1]).amax()) < most, "{a:?} {b:?}")
    };
    near(bounds(&points(&at_time(&still, 0, 0.0), "")), bounds(&points(own(0), "")), 1e-3);
    near(
        bounds(&points(&at_time(&walking, 0, 0.2), "Shoes")),
        bounds(&points(&at_time(&own(0).model, 0, 0.2), "Shoes")),
        0.01,
    );
    let (end, early) = (at_time(&still, 0, 4.0), at_time(&still, 0, 0.6));
    let (size, theirs) = (bounds(&points(&end, "")), bounds(&points(own(1), "")));
    let share = |posed: &Posed, [low, high]: [Point; 2]| width(&points(posed, "Glasses")) / (high.y - low.y);
    assert!(size[0].y.abs() < 0.01 && (share(&end, size) / share(own(1), theirs) - 1.0).abs() < 0.03);
    let steps = still
        .flattened(&Default::default())
        .unwrap()
        .mesh
        .positions
        .clone()
        .into_iter()
        .zip(early.flat.mesh.positions.clone());
    let changed: Vec<f64> =
        steps.filter(|(a, b)| (Vector3::from(*a) - Vector3::from(*b)).norm() > 0.005).map(|it| it.0[0]).collect();
    assert!(!changed.is_empty() && changed.iter().all(|&x| x > 0.1));
    let folder = tempfile::tempdir().unwrap();
    assert_fails(write(&SESSION, &spreading(Some("fly")), style(), &folder.path().join("a.gif")), "no clip `fly`");
}

#[test]
fn a_crowd_that_varies_by_region_is_what_its_table_says() {
    let (folder, embedding) = (tempfile::tempdir().unwrap(), Embedding::Pca);
    let crowd = What::Crowd { count: 2, seed: 3, embedding, extension: "glb".into() };
    let what = What::ByRegion(vec![("head".into(), None)], Box::new(crowd));
    let files = write(&SESSION, &what, Style::default(), folder.path()).unwrap().files;
    let table = std::fs::read_to_string(&files[2]).unwrap();
    assert!(table.starts_with("file,host,pupil.glb,scholar.glb,head: pupil.glb,head: scholar.glb\n"), "{table}");
    let row: Vec<f64> = table.lines().nth(2).unwrap().split(',').skip(2).map(|it| it.parse().unwrap()).collect();
    let weights = Weights::new(&row[..2]).unwrap().with_region("head", Weights::new(&row[2..]).unwrap()).unwrap();
    let again = exported(&What::Shape { weights, embedding }, Style { is_standing: true, ..style() });
    assert!(
        row[0] != row[2]
            && points(&again, "Hair").iter().zip(points(&read(&files[1]), "Hair")).all(|(a, b)| (a - b).norm() < 1e-4)
    );
}
