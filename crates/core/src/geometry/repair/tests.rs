use nalgebra::Vector3;

use super::*;
use crate::testing::{assert_fails, step, volume};
use crate::workloads::promises::assert_repaired;

#[track_caller]
fn repaired(mesh: &Mesh, repairs: &str) -> Repaired {
    let surface = Repaired::new(mesh).unwrap();
    assert_repaired(mesh, &surface);
    assert_eq!(surface.repairs.unwrap_or_default().to_string(), repairs);
    // Sorting changes only the numbers.
    let sorted = Repaired::sorted(mesh, &[], &Cancel::default()).unwrap();
    assert_repaired(mesh, &sorted);
    let faces = |repaired: &Repaired| {
        let in_file =
            |triangle: &Triangle| triangle.map(|vertex| surface.from_file[repaired.to_file[vertex as usize] as usize]);
        repaired
            .faces
            .iter()
            .copied()
            .zip(repaired.mesh.triangles.iter().map(in_file))
            .collect::<std::collections::BTreeSet<_>>()
    };
    assert_eq!(
        (&sorted.repairs, sorted.has_border, faces(&sorted)),
        (&surface.repairs, surface.has_border, faces(&surface))
    );
    surface
}

fn joined(a: &Mesh, b: &Mesh, shift: [f64; 3]) -> Mesh {
    let positions = b.positions.iter().map(|p| [0, 1, 2].map(|axis| p[axis] + shift[axis]));
    let triangles = b.triangles.iter().map(|t| t.map(|vertex| vertex + a.positions.len() as u32));
    let mut mesh = a.clone();
    mesh.positions.extend(positions);
    mesh.triangles.extend(triangles);
    mesh
}

fn soup(mesh: &Mesh) -> Mesh {
    let positions = mesh.triangles.as_flattened().iter().map(|&vertex| mesh.positions[vertex as usize]).collect();
    Mesh::new(positions, (0..mesh.triangles.len() as u32).map(|face| [0, 1, 2].map(|k| 3 * face + k)).collect())
        .unwrap()
}

fn inside_out(mut mesh: Mesh) -> Mesh {
    mesh.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
    mesh
}

/// Ten by ten squares over the unit square, each point placed by `place`. Unmoved, they face +z.
fn sheet(place: impl Fn(f64, f64) -> [f64; 3]) -> Mesh {
    let positions = (0..121).map(|k| place(f64::from(k % 11) / 10.0, f64::from(k / 11) / 10.0)).collect();
    let squares = (0..110).filter(|k| k % 11 < 10).flat_map(|k| [[k, k + 1, k + 12], [k, k + 12, k + 11]]);
    Mesh::new(positions, squares.collect()).unwrap()
}

#[test]
fn a_clean_mesh_is_untouched_even_with_a_hole() {
    let mut mesh = step();
    for _ in 0..3 {
        let surface = repaired(&mesh, "");
        assert_eq!((&surface.mesh, surface.components), (&mesh, 1));
        mesh.triangles.pop();
    }
}

#[test]
fn soup_is_welded_at_any_scale_and_place() {
    let mut random = fastrand::Rng::with_seed(1);
    for (scale, shift) in [(1.0, 0.0), (1e-9, 0.0), (1e6, 0.0), (1.0, 1e8)] {
        let mut mesh = soup(&step());
        mesh.positions.as_flattened_mut().iter_mut().for_each(|x| *x = (*x + 1e-6 * random.f64()) * scale + shift);
        let surface = repaired(&mesh, "welded 48 vertices");
        assert!((volume(&surface.mesh) / scale.powi(3) - 4.5).abs() < 1e-4 && surface.components == 1);
    }
}

#[test]
fn a_seam_is_closed_and_keeps_both_numbers() {
    let tube = sheet(|u, v| [(std::f64::consts::TAU * u).cos(), (std::f64::consts::TAU * u).sin(), 9.0 * v]);
    let surface = repaired(&tube, "welded 11 vertices");
    assert_eq!((surface.from_file[10], surface.from_file[21], surface.to_file[10]), (0, 10, 11));
    assert_eq!(repaired(&inside_out(tube), "welded 11 vertices, turned over 200 faces").mesh, surface.mesh);
}

#[test]
fn closed_surfaces_that_touch_are_not_glued() {
    assert_eq!(repaired(&joined(&step(), &step(), [0.0, 0.0, 1.5]), "").components, 2);
    let mut pinched = step();
    pinched.positions[9] = pinched.positions[1];
    assert_eq!(repaired(&pinched, "").mesh, pinched);
}

#[test]
fn needless_faces_go_and_texture_coordinates_follow() {
    let mut clean = step();
    clean.uvs = clean.triangles.iter().map(|triangle| triangle.map(|vertex| [vertex as f32, 0.0])).collect();
    let mut mesh = clean.clone();
    mesh.positions.push([2.25, 0.5, 0.5]);
    let [a, b, c] = mesh.triangles[4];
    mesh.triangles.extend([[b, c, a], [c, b, a], [3, 3, 7], [0, 12, 6]]);
    mesh.uvs.extend([[[9.0; 2]; 3]; 4]);
    mesh.triangles[2].swap(1, 2);
    mesh.uvs[2].swap(1, 2);
    let repairs =
        "dropped 2 repeated faces, dropped 2 faces without area, set aside 1 unused vertex, turned over 1 face";
    assert_eq!(repaired(&mesh, repairs).mesh, clean);
}

#[test]
fn a_sliver_that_holds_the_surface_together_stays() {
    let mut mesh = step();
    let [a, b, c] = mesh.triangles.pop().unwrap();
    mesh.positions.push([0, 1, 2].map(|k| mesh.positions[a as usize][k].midpoint(mesh.positions[b as usize][k])));
    mesh.triangles.extend([[a, 12, c], [12, b, c], [a, b, 12]]);
    assert_eq!(repaired(&mesh, "").mesh, mesh);
}

#[test]
fn a_mesh_without_area_is_refused() {
    assert_fails(Repaired::new(&sheet(|u, v| [u + 3.0 * v, 0.0, 0.0])), "no face has an area");
    assert_fails(Repaired::new(&Mesh::default()), "no face has an area");
    let collapsed = Mesh { positions: vec![[5.0; 3]; 12], ..step() };
    let repairs = "dropped 20 faces without area, set aside 12 unused vertices";
    assert_eq!(repaired(&joined(&step(), &collapsed, [0.0; 3]), repairs).mesh, step());
}

#[test]
fn each_part_is_wound_outwards_by_itself() {
    let surface = repaired(&joined(&step(), &inside_out(step()), [9.0; 3]), "turned over 20 faces");
    assert_eq!((surface.mesh, surface.components), (joined(&step(), &step(), [9.0; 3]), 2));
    let dome = sheet(|u, v| [u, v, u * (1.0 - u) + v * (1.0 - v)]);
    assert_eq!(repaired(&inside_out(dome.clone()), "turned over 200 faces").mesh, dome);
}

#[test]
fn a_flat_sheet_follows_most_of_its_faces_or_the_rest_of_its_file() {
    let flat = sheet(|u, v| [u, v, 0.0]);
    let mut mixed = flat.clone();
    mixed.triangles.iter_mut().step_by(4).for_each(|triangle| triangle.swap(1, 2));
    assert_eq!(repaired(&mixed, "turned over 50 faces").mesh, flat);
    repaired(&inside_out(flat.clone()), "");
    let both = joined(&step(), &flat, [9.0; 3]);
    assert_eq!(repaired(&inside_out(both.clone()), "turned over 220 faces").mesh, both);
}

#[test]
fn a_fin_on_an_edge_stays_part_of_its_mesh() {
    let mut mesh = step();
    mesh.positions.push([4.0, 2.0, 0.5]);
    mesh.triangles.push([0, 6, 12]);
    let surface = repaired(&mesh, "");
    assert_eq!((surface.mesh, surface.components), (mesh, 1));
}

#[test]
fn an_unused_vertex_stands_for_the_nearest_used_one() {
    let mut random = fastrand::Rng::with_seed(2);
    let strays = (0..200).map(|_| [(); 3].map(|()| 3.0 * random.f64() - 1.0)).collect();
    let mesh = joined(&Mesh::new(strays, Vec::new()).unwrap(), &sheet(|u, v| [u, v, 0.0]), [0.0; 3]);
    let surface = repaired(&mesh, "set aside 200 unused vertices");
    for (&point, &vertex) in mesh.positions.iter().zip(&surface.from_file) {
        let distance = |other: &[f64; 3]| (Vector3::from(point) - Vector3::from(*other)).norm();
        let least = surface.mesh.positions.iter().map(distance).fold(f64::INFINITY, f64::min);
        assert_eq!(distance(&surface.mesh.positions[vertex as usize]), least);
    }
}

#[test]
fn any_mix_of_faults_gives_back_the_step() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..200 {
        let mut mesh = step();
        (0..random.usize(..5)).for_each(|_| mesh.triangles.push(mesh.triangles[random.usize(..20)]));
        mesh.triangles.iter_mut().for_each(|triangle| random.shuffle(triangle));
        random.shuffle(&mut mesh.triangles);
        let mesh = if random.bool() { soup(&mesh) } else { mesh };
        let surface = Repaired::new(&mesh).unwrap();
        assert_repaired(&mesh, &surface);
        assert_eq!((surface.mesh.positions.len(), surface.mesh.triangles.len()), (12, 20));
        assert!((volume(&surface.mesh) - 4.5).abs() < 1e-12);
    }
}

#[test]
fn a_bone_whose_walls_meet_keeps_its_sides_and_its_many_cavities() {
    let ball = |centre: [f64; 3], radius: f64| crate::testing::ellipsoid(1, centre, [radius; 3]);
    let turned = |mut mesh: Mesh| {
        mesh.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        mesh
    };
    // Blisters stand on the outer wall, so that it ends at many edges of several faces.
    let (outer, inner) = (crate::testing::tube([40, 12], true, |_| 0.3), crate::testing::tube([40, 12], true, |_| 0.2));
    let mut bone = joined(&outer, &turned(inner), [0.0; 3]);
    for [a, b, c] in outer.triangles.iter().copied().step_by(9) {
        let [p, q, r] = [a, b, c].map(|corner| Vector3::from(bone.positions[corner as usize]));
        let tips = [0.02, 0.01].map(|height| (p + q + r) / 3.0 + height * (q - p).cross(&(r - p)).normalize());
        let [top, under] = [0, 1].map(|k| bone.positions.len() as u32 + k);
        bone.positions.extend(tips.map(<[f64; 3]>::from));
        bone.triangles.extend([[a, b, top], [b, c, top], [c, a, top], [b, a, under], [c, b, under], [a, c, under]]);
    }
    for angle in (0..20).map(|k| f64::from(k) * 0.3) {
        bone = joined(&bone, &turned(ball([1.25 * angle.cos(), 1.25 * angle.sin(), 0.0], 0.02)), [0.0; 3]);
    }
    repaired(&bone, "");
    assert_eq!(Repaired::new(&turned(bone.clone())).unwrap().mesh.triangles, bone.triangles);
}

#[test]
fn a_pore_does_not_turn_an_open_wall_over() {
    let positions = (0..4).map(|k| [f64::from(k & 1), f64::from(k >> 1), 0.0]).collect();
    let (wall, mut pore) =
        (Mesh::new(positions, vec![[0, 1, 2], [2, 1, 3]]).unwrap(), crate::testing::ellipsoid(1, [0.5; 3], [0.02; 3]));
    pore.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
    assert_eq!(Repaired::new(&joined(&wall, &pore, [0.0; 3])).unwrap().mesh.triangles[..2], wall.triangles);
}
