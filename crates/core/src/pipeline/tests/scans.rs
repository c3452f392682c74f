//! Scans as people take them: of a part, in a mirror, on a floor, with limbs that touch, and as bare points.

use super::{registered, solved};
use crate::geometry::{Mesh, Vector};
use crate::interpolation::Morph;
use crate::model::{Content, Doubt, Embedding, Graph, Input, Notice, Options, Pin, Session, Weights};
use crate::pipeline::solve;
use crate::testing::{Point, common, demo, errors, heap, posed, reshaped, scrambled};

/// The faces whose corners all pass, and for each of their vertices its number in the whole.
fn piece(mesh: &Mesh, keeps: impl Fn(Point) -> bool) -> (Mesh, Vec<u32>) {
    let is_kept = |vertex: &u32| keeps(mesh.positions[*vertex as usize].into());
    let faces: Vec<_> = mesh.triangles.iter().filter(|face| face.iter().all(is_kept)).collect();
    let mut used: Vec<u32> = faces.iter().flat_map(|face| **face).collect();
    used.sort_unstable();
    used.dedup();
    let triangles = faces.iter().map(|face| face.map(|vertex| used.partition_point(|&other| other < vertex) as u32));
    (
        Mesh::new(used.iter().map(|&vertex| mesh.positions[vertex as usize]).collect(), triangles.collect()).unwrap(),
        used,
    )
}

fn heights(mesh: &Mesh) -> (f64, f64) {
    mesh.positions.iter().fold((f64::MAX, f64::MIN), |(low, high), point| (low.min(point[1]), high.max(point[1])))
}

#[test]
fn a_part_goes_to_its_place_in_any_units_and_the_whole_supplies_the_rest() {
    let whole = demo(1);
    let (low, high) = heights(&whole);
    let (upper, truth) = piece(&whole, |p| p.y > low + 0.35 * (high - low));
    let (part, numbers) = scrambled(&reshaped(&upper, |p| 40.0 * p), 3);
    let mut options = Options::default();
    options.input(0).partial = true;
    let session = solved(&[&part, &whole], options);
    let map = session.vertex_map(0, 1).unwrap();
    let error = errors(&whole, &numbers.iter().map(|&vertex| map[vertex as usize]).collect::<Vec<_>>(), &truth).0;
    assert!(error < 0.03, "{error}");
    let completed = registered(&session, 0).area() / (1600.0 * whole.area());
    assert!((0.75..1.3).contains(&completed), "{completed}");

    assert_eq!(solved(&[&part, &whole], Options::default()).solution.doubt, Some(Doubt::MayBePart { input: 0 }));
}

#[test]
fn a_head_alone_finds_its_place() {
    let whole = demo(0);
    let (low, high) = heights(&whole);
    let (head, truth) = piece(&whole, |p| p.y > low + 0.78 * (high - low));
    assert!(head.area() < 0.25 * whole.area());
    let (part, numbers) = scrambled(&head, 5);
    let mut options = Options::default();
    options.input(0).partial = true;
    let map = solved(&[&part, &whole], options).vertex_map(0, 1).unwrap();
    let error = errors(&whole, &numbers.iter().map(|&vertex| map[vertex as usize]).collect::<Vec<_>>(), &truth).0;
    assert!(error < 0.02, "{error}");
}

#[test]
fn a_mirror_image_is_noticed_and_matched_in_its_own_numbers() {
    // Twisted and leaning, it has no mirror of its own.
    let one =
        reshaped(&posed(&demo(3), 0.9), |p| p + Point::x() * 0.8 * p.z.min(0.0) + Point::y() * 0.6 * p.x.max(0.0));
    let (other, truth) = scrambled(&reshaped(&one, |p| -p), 1);
    assert_eq!(solved(&[&one, &other], Options::default()).solution.doubt, Some(Doubt::MirrorFitsBetter { input: 1 }));
    let mut options = Options::default();
    options.input(1).mirror = true;
    let session = solved(&[&one, &other], options);
    assert!(errors(&other, &session.vertex_map(0, 1).unwrap(), &truth).0 < 0.005 && session.solution.doubt.is_none());
}

#[test]
fn fused_ends_are_parted_and_the_clean_shape_is_bent_onto_them() {
    let (ring, rod) = (
        scrambled(&crate::testing::sausage(true, 0.4), 1),
        reshaped(&crate::testing::sausage(false, 0.4), |p| 50.0 * p),
    );
    let session = solved(&[&ring.0, &rod], Options::default());
    assert_eq!(session.solution.reference, 1);
    assert!(session.solution.notices.contains(&(0, Notice::TouchesItself { reference: "mesh 2".into() })));
    let map = session.vertex_map(0, 1).unwrap();
    let along = |step: usize| map[ring.1[16 * step] as usize] / 16;
    assert!(along(8).abs_diff(along(112)) > 90 && along(60).abs_diff(60) < 8, "{:?}", [8, 60, 112].map(along));
    let shape = Morph::new(&session).unwrap().shape(&Weights::corner(2, 0), Embedding::Pca).unwrap();
    let reach = shape.positions.iter().map(|&point| Vector::from(point).norm()).fold(0.0, f32::max);
    assert!((1.1..1.4).contains(&reach), "the first input keeps its size, not {reach}");
}

#[test]
fn a_floor_under_a_scan_is_left_out() {
    let figure = demo(0);
    let (level, reach) = (heights(&figure).0, figure.area().sqrt() * 0.6);
    let corner = |k: u32| [reach * (f64::from(k % 9) / 4.0 - 1.0), level, reach * (f64::from(k / 9) / 4.0 - 1.0)];
    let tiles = (0..72).filter(|k| k % 9 < 8).flat_map(|k| [[k, k + 9, k + 1], [k + 1, k + 9, k + 10]]);
    let (scan, truth) =
        scrambled(&heap(&[figure.clone(), Mesh::new((0..81).map(corner).collect(), tiles.collect()).unwrap()]), 2);
    let session = solved(&[&figure, &scan], Options::default());
    assert!(errors(&scan, &session.vertex_map(0, 1).unwrap(), &truth[..figure.positions.len()]).0 < 0.01);
    assert!(session.solution.notices.contains(&(1, Notice::FloorLeftOut)));
}

#[test]
fn a_mesh_is_wrapped_onto_a_cloud_of_another_size_and_density() {
    let mesh = posed(&demo(3), 0.8);
    let (scan, truth) = scrambled(&reshaped(&mesh, |p| 1000.0 * p), 4);
    let centres = scan
        .triangles
        .iter()
        .map(|face| face.iter().map(|&v| Point::from(scan.positions[v as usize]) / 3.0).sum::<Point>().into());
    let points: Vec<[f64; 3]> = scan.positions.iter().copied().chain(centres).collect();
    let cloud = Input::from_points("scan", 3, points.into_flattened()).unwrap();
    let session = solve(&[cloud, Input::from_mesh("mesh", mesh.clone())], &Options::default()).unwrap();
    let wrapped = registered(&session, 0);
    assert_eq!(wrapped.triangles, mesh.triangles);
    let miss = |(point, &vertex): (&[f64; 3], &u32)| {
        (Point::from(*point) - Point::from(scan.positions[vertex as usize])).norm()
    };
    let error = wrapped.positions.iter().zip(&truth).map(miss).sum::<f64>() / (truth.len() as f64 * scan.area().sqrt());
    assert!(error < 0.01, "{error}");
}

#[test]
fn a_coarse_mesh_counts_by_its_area_and_not_where_its_vertices_crowd() {
    const SIDE: u32 = 20;
    let sheet = |u: f64, v: f64| [1.5 * u, v * (1.0 + u), 0.6 * u * u + 0.3 * v * v];
    let crowded = |step: u32| (f64::from(step) / f64::from(SIDE - 1)).powi(3);
    let positions = (0..SIDE * SIDE).map(|k| sheet(crowded(k % SIDE), crowded(k / SIDE))).collect();
    let cells = (0..SIDE * (SIDE - 1)).filter(|k| k % SIDE < SIDE - 1);
    let triangles = cells.flat_map(|k| [[k, k + 1, k + SIDE + 1], [k, k + SIDE + 1, k + SIDE]]).collect();
    let (mesh, mut random) = (Mesh::new(positions, triangles).unwrap(), fastrand::Rng::with_seed(1));
    let cloud = Input::from_points("scan", 3, (0..4000).flat_map(|_| sheet(random.f64(), random.f64())).collect());
    let session = solve(&[Input::from_mesh("mesh", mesh.clone()), cloud.unwrap()], &Options::default()).unwrap();
    let misses = registered(&session, 1).positions.into_iter().zip(&mesh.positions);
    let error = misses.map(|(a, &b)| (Point::from(a) - Point::from(b)).norm()).sum::<f64>() / f64::from(SIDE * SIDE);
    assert!(error < 0.1, "{error}");
}

#[test]
fn pins_features_and_candidates_choose_among_the_turns_of_a_symmetric_cloud() {
    let mut random = fastrand::Rng::with_seed(1);
    let points: Vec<f64> = (0..7000).flat_map(|_| [3.0, 2.0, 1.0].map(|side| side * (random.f64() - 0.5))).collect();
    let inputs =
        [1.0, 50.0].map(|size| Input::from_points("brick", 3, points.iter().map(|x| size * x).collect()).unwrap());
    let share_of = |session: &Session, signs: [f64; 3]| {
        let found = common(session).coordinates(1).unwrap().values.chunks(3).zip(points.chunks(3));
        found.filter(|(to, from)| (0..3).all(|k| (to[k] / 50.0 - signs[k] * from[k]).abs() < 0.3)).count() as f64
            / 7000.0
    };
    let (signs, plain) = ([-1.0, -1.0, 1.0], solve(&inputs, &Options::default()).unwrap());
    let nearest = |corner: [f64; 3]| {
        let gap =
            |point: &u32| (0..3).map(|k| (points[3 * *point as usize + k] - corner[k]).powi(2)).sum::<f64>().to_bits();
        (0..7000).min_by_key(gap)
    };
    let pin = |corner: [f64; 3]| Pin::new([nearest(corner), nearest([0, 1, 2].map(|k| signs[k] * corner[k]))]);
    let pinned =
        solve(&inputs, &Options::default().with(|own| own.pins = vec![pin([1.5, 1.0, 0.5]), pin([1.5, -1.0, -0.5])]))
            .unwrap();
    let fused = Options::default().with(|own| {
        own.input(0).features = points.clone();
        own.input(1).features = points.iter().zip(signs.iter().cycle()).map(|(x, sign)| x * sign).collect();
    });
    assert!(share_of(&pinned, signs) > 0.95 && share_of(&solve(&inputs, &fused).unwrap(), signs) > 0.95);
    let other = plain.with_candidate(1, &Default::default(), &|_| {}).unwrap();
    let turns = [[1.0; 3], signs, [-1.0, 1.0, -1.0], [1.0, -1.0, -1.0]];
    let [first, second] = [&plain, &other].map(|session| turns.iter().position(|&turn| share_of(session, turn) > 0.95));
    assert!(first.is_some() && first != second && plain.candidates().len() >= 4, "{first:?} {second:?}");
}

#[test]
fn a_renamed_ring_path_or_tree_is_matched_edge_for_edge() {
    let mut random = fastrand::Rng::with_seed(0);
    let ring = (0..40).map(|node| (node, (node + 1) % 40, 1.0)).collect();
    let path = (1..40).map(|node| (node - 1, node, 1.0)).collect();
    let tree = (1..40).map(|node| (random.u32(..node), node, 1.0)).collect();
    for edges in [ring, path, tree] as [Vec<(u32, u32, f64)>; 3] {
        let mut numbers: Vec<u32> = (0..40).collect();
        random.shuffle(&mut numbers);
        let renamed: Vec<_> =
            edges.iter().map(|&(a, b, weight)| (numbers[a as usize], numbers[b as usize], weight)).collect();
        let graph = |edges: &[_]| {
            let names = (0..40).map(|node| format!("n{node}")).collect();
            Input::new("graph", Content::Graph(Graph { names, edges: edges.to_vec() }))
        };
        let map = solve(&[graph(&edges), graph(&renamed)], &Options::default()).unwrap().vertex_map(0, 1).unwrap();
        for &(a, b, _) in &edges {
            let (a, b) = (map[a as usize], map[b as usize]);
            assert!(renamed.contains(&(a, b, 1.0)) || renamed.contains(&(b, a, 1.0)));
        }
    }
}
