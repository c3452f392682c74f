//! What pictures add to the default solve. These tests fetch the image network.

use crate::cancel::Cancel;
use crate::geometry::Mesh;
use crate::geometry::search::kd_tree::KdTree;
use crate::model::{Attribute, Axis, Geometry, Input, Model, Options, Session};
use crate::pipeline::solve::solve;
use crate::testing::{Point, assert_fails, demo, ellipsoid, heap, input_of, inputs, posed, scrambled};

/// A painted head: how high its eyes are and how far apart, and how high its mouth is.
#[derive(Clone, Copy)]
struct Face {
    eyes: f64,
    apart: f64,
    mouth: f64,
}

const FACES: [Face; 2] = [Face { eyes: 0.3, apart: 0.26, mouth: -0.35 }, Face { eyes: 0.05, apart: 0.4, mouth: -0.6 }];

impl Face {
    fn marks(self) -> [[f64; 3]; 3] {
        let on_head = |[x, y]: [f64; 2]| [x, y, (1.0 - x * x - (y / 1.2).powi(2)).sqrt()];
        [[-self.apart, self.eyes], [self.apart, self.eyes], [0.0, self.mouth]].map(on_head)
    }

    fn colour(self, &[x, y, z]: &[f64; 3]) -> [f32; 4] {
        let within =
            |[u, v]: [f64; 2], [wide, high]: [f64; 2]| z > 0.0 && ((x.abs() - u) / wide).hypot((y - v) / high) < 1.0;
        let eye = [self.apart, self.eyes];
        let paints = [
            (within(eye, [0.06, 0.06]), [0.02, 0.05, 0.1]),
            (within(eye, [0.15, 0.08]), [1.0; 3]),
            (within([self.apart, self.eyes + 0.19], [0.18, 0.035]), [0.05, 0.03, 0.02]),
            (within([0.0, self.mouth], [0.27, 0.07]), [0.5, 0.05, 0.05]),
        ];
        let [red, green, blue] = paints.into_iter().find(|paint| paint.0).map_or([0.8, 0.5, 0.35], |paint| paint.1);
        [red, green, blue, 1.0]
    }

    /// With some loose things before it.
    fn input(self, seed: u64, worn: &[Mesh]) -> Input {
        // Its own numbering, so that two heads are no sculpts of one mesh.
        let mut head = ellipsoid(6, [0.0; 3], [1.0, 1.2, 1.0]);
        head.triangles.truncate(head.triangles.len() - seed as usize);
        head.positions.extend(vec![[0.0; 3]; seed as usize]);
        let colours =
            head.positions.iter().map(|point| self.colour(point)).chain(std::iter::repeat([0.02, 0.02, 0.02, 1.0]));
        let mesh = heap(&[std::slice::from_ref(&head), worn].concat());
        let colours = vec![Attribute::on_vertices(colours.take(mesh.positions.len()).collect())];
        input_of("head", Model { up: Some(Axis::Y), ..Model::of(Geometry { colours, ..mesh.into() }) })
    }
}

fn online() -> Options {
    Options { download: true, ..Options::default() }
}

/// No network is there, so any picture that has not been seen fails.
fn without_network() -> Options {
    Options { network_folder: Some("no such folder".into()), ..Options::default() }
}

/// The largest distance from the partner of a mark to the true one.
fn miss(session: &Session) -> f64 {
    let [here, there] = [0, 1].map(|input| session.inputs[input].mesh().unwrap());
    let (map, tree) = (session.vertex_map(0, 1).unwrap(), KdTree::new(&here.positions, &Cancel::default()).unwrap());
    let miss = |(mark, truth): ([f64; 3], [f64; 3])| {
        (Point::from(there.positions[map[tree.nearest(mark) as usize] as usize]) - Point::from(truth)).norm()
    };
    FACES[0].marks().into_iter().zip(FACES[1].marks()).map(miss).fold(0.0, f64::max)
}

#[test]
fn eyes_go_to_eyes_and_features_are_computed_once() {
    let heads = [FACES[0].input(0, &[]), FACES[1].input(1, &[])];
    assert_fails(solve(&heads, &without_network()), "no such folder");
    let blind = solve(&heads, &Options { ignore_looks: true, ..without_network() }).unwrap();
    let seen = solve(&heads, &online()).unwrap();
    assert!(miss(&blind) > 0.2 && miss(&seen) < 0.08, "from {} to {}", miss(&blind), miss(&seen));
    assert_eq!(blind.solution.findings[1].grounds.names(), ["geometry"]);
    assert_eq!(seen.solution.findings[1].grounds.names(), ["geometry", "looks", "close-ups"]);
    assert!(seen.solution.findings.iter().all(|found| found.lone_parts.is_empty()));

    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    assert!(one_thread.install(|| solve(&heads, &without_network())).unwrap().solution == seen.solution);
    assert!(seen.with_candidate(0, &Cancel::default(), &|_| {}).unwrap().solution == seen.solution);
}

#[test]
fn what_is_worn_before_a_face_has_no_partner_and_drags_no_eye() {
    let visor = ellipsoid(3, [0.0, 0.75, 1.3], [0.5, 0.05, 0.05]);
    let heads = [FACES[0].input(0, std::slice::from_ref(&visor)), FACES[1].input(1, &[])];
    let session = solve(&heads, &online()).unwrap();
    let [worn] = &session.solution.findings[0].lone_parts[..] else { panic!("not one lone part") };
    let count = heads[0].point_count();
    assert!(worn.vertices.iter().map(|&vertex| vertex as usize).eq(count - visor.positions.len()..count));
    assert!(miss(&session) < 0.1, "{}", miss(&session));
}

#[test]
fn two_poses_of_a_bare_scan_are_not_looked_at() {
    let [one, other] = [0, 1].map(|k| scrambled(&posed(&demo(0), 0.3 * k as f64), k).0);
    let session = solve(&inputs(&[&one, &other]), &without_network()).unwrap();
    assert_eq!(session.solution.findings[0].grounds.names(), ["geometry"]);
}
