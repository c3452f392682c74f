//! The segments of skeletons whose names say nothing, too little, or what is not so.

use fastrand::Rng;
use nalgebra::{Matrix4, Rotation3};

use super::puppets::{AT_ATTENTION, Puppet, arm, leg};
use crate::model::Model;
use crate::model::anatomy::{Link, Segment, Side};
use crate::testing::{Point, input_of};

/// The segment of each bone of a puppet's model.
fn told(model: Model) -> Vec<Segment> {
    let (count, input) = (model.skins[0].joints.len(), input_of("puppet", model));
    let firsts = (0..input.point_count() as u32).step_by(input.point_count() / count);
    input.posed().unwrap().shares(firsts).unwrap().into_iter().map(|shares| shares[0].0).collect()
}

fn renamed(mut model: Model, name: impl Fn(usize, &str) -> String) -> Model {
    model.nodes.iter_mut().enumerate().for_each(|(number, node)| node.name = name(number, &node.name));
    model
}

fn nameless(model: Model) -> Model {
    renamed(model, |number, _| format!("Bone.{number:03}"))
}

#[track_caller]
fn assert_told(puppet: &Puppet, model: Model) {
    let wrong = puppet.0.iter().zip(told(model)).filter(|(bone, told)| bone.segment != *told);
    assert_eq!(wrong.map(|(bone, told)| (&*bone.name, told)).collect::<Vec<_>>(), []);
}

fn with_fingers(mut person: Puppet) -> Puppet {
    for (finger, x, z) in [(3, 0.82, -0.01), (0, 0.76, 0.045), (1, 0.82, 0.03), (4, 0.81, -0.03), (2, 0.83, 0.01)] {
        let segment = Segment::Finger(Side::Left, finger);
        let row = [("a", [x + 0.045, 1.35, 1.3 * z], 0.008, segment), ("b", [x + 0.09, 1.35, 1.6 * z], 0.008, segment)];
        person = person.with_pair("hand", [x, 1.35, z], &row);
    }
    person
}

#[test]
fn nameless_bodies_of_any_build_are_told_however_they_lie() {
    for seed in 0..8 {
        let mut random = Rng::with_seed(seed);
        let mut puppet = if seed % 2 == 0 { with_fingers(Puppet::person()) } else { Puppet::animal() };
        let build = Point::from_fn(|_, _| 0.75 + 0.6 * random.f64());
        puppet.0.iter_mut().flat_map(|bone| &mut bone.ends).for_each(|end| end.component_mul_assign(&build));
        let mut model = nameless(puppet.model(2, if seed % 4 == 0 { AT_ATTENTION } else { &[] }));
        let turn = if seed < 4 { Point::y() * 2.0 * seed as f64 } else { Point::from_fn(|_, _| 4.0 * random.f64()) };
        model.place("", Rotation3::new(turn).to_homogeneous() * Matrix4::new_scaling(100.0 * random.f64()));
        assert_told(&puppet, model);
    }
}

#[test]
fn a_tail_is_told_and_pigtails_a_cape_and_great_eyes_are_not_mistaken() {
    let (tail, head) = (Segment::Tail, Segment::Head);
    let puppet = Puppet::person()
        .with("hips", [0.0, 0.97, -0.12], &[("a", [0.0, 0.8, -0.4], 0.04, tail), ("b", [0.0, 0.8, -0.7], 0.03, tail)])
        .with("chest", [0.0, 1.4, -0.16], &[("cape", [0.0, 0.9, -0.3], 0.1, Segment::Torso)])
        .with_pair("head", [0.1, 1.75, 0.1], &[("eye", [0.1, 1.75, 0.11], 0.14, head)])
        .with_pair("head", [0.12, 1.75, -0.05], &[("pigtail", [0.7, 0.9, -0.2], 0.09, head)]);
    assert_told(&puppet, nameless(puppet.model(2, &[])));
}

#[test]
fn feet_that_hang_on_the_root_end_their_legs() {
    for mut puppet in [Puppet::person(), Puppet::animal()] {
        puppet.0.iter_mut().filter(|bone| bone.name.contains("foot")).for_each(|foot| foot.parent = None);
        assert_told(&puppet, nameless(puppet.model(2, &[])));
    }
}

#[test]
fn places_give_the_sides_that_names_lack_or_have_wrong() {
    let changes: [fn(usize, &str) -> String; 3] = [
        |_, name| name.replace(".L", "").replace(".R", ""),
        |_, name| name.replace(".R", ".L"),
        |_, name| if name.ends_with(".L") { name.replace(".L", ".R") } else { name.replace(".R", ".L") },
    ];
    for (puppet, change) in
        [Puppet::person(), Puppet::animal()].iter().flat_map(|one| changes.map(|change| (one, change)))
    {
        assert_told(puppet, renamed(puppet.model(2, &[]), change));
    }
}

#[test]
fn names_win_where_they_speak_and_places_give_the_rest() {
    // Places would take the collar bone for the torso's.
    let mut puppet = Puppet::person();
    for bone in &mut puppet.0 {
        if bone.name.starts_with("clavicle") {
            bone.name = bone.name.replace("clavicle", "upper_arm");
            bone.segment = if bone.name.ends_with('L') { arm(Link::Upper) } else { arm(Link::Upper).mirrored() };
        } else if !bone.name.contains("arm") && !bone.name.contains("hand") {
            bone.name = "Knochen".into();
        }
    }
    assert_told(&puppet, puppet.model(2, &[]));
}

#[test]
fn what_does_not_stand_on_two_legs_or_four_has_no_limbs() {
    let (torso, limb) = (Segment::Torso, leg(Link::Upper));
    let coil = |k: i32| ("", [(0.02 * f64::from(k)).sin(), 0.0, 0.01 * f64::from(k)], 0.1, torso);
    let snake = Puppet::default().with("", [0.0; 3], &(1..3000).map(coil).collect::<Vec<_>>());
    let body = || Puppet::default().with("", [0.0, 0.3, -0.5], &[("body", [0.0, 0.3, 0.5], 0.2, torso)]);
    let fish = body().with_pair("body", [0.15, 0.2, 0.3], &[("fin", [0.45, 0.05, 0.15], 0.04, limb)]);
    let add = |end: f64, from: f64, radius: f64| {
        move |body: Puppet, z: f64| body.with_pair("body", [0.25, from, z], &[("", [end, 0.0, z], radius, limb)])
    };
    let insect = [-0.4, 0.0, 0.4].into_iter().fold(body(), add(0.5, 0.3, 0.04));
    let cart = [-0.4, 0.4].into_iter().fold(body(), add(0.27, 0.0, 0.15));
    let frame = Puppet::default().with("", [0.0, 0.2, 0.0], &[("frame", [0.0, 1.8, 0.0], 0.2, torso)]);
    let doors = frame.with_pair("frame", [0.5, 2.0, 0.0], &[("door", [0.4, 0.0, 0.0], 0.2, limb)]);
    for (name, puppet) in [("snake", snake), ("fish", fish), ("insect", insect), ("cart", cart), ("doors", doors)] {
        assert!(told(nameless(puppet.model(1, &[]))).iter().all(|&segment| segment == torso), "{name}");
    }
}

#[test]
fn a_rig_of_singular_or_wild_matrices_gives_shares_and_no_broken_pose() {
    for seed in 0..60 {
        let (mut random, mut model) = (Rng::with_seed(seed), nameless(Puppet::person().model(1, AT_ATTENTION)));
        for _ in 0..=seed % 6 {
            let (bone, factor) =
                (random.usize(..model.skins[0].joints.len()), [0.0, -1.0, 1e-30, 1e3][random.usize(..4)]);
            match random.bool() {
                true => model.skins[0].unbinds[bone][..random.usize(..16)].iter_mut().for_each(|x| *x *= factor),
                false => model.nodes[bone + 1].transform = Matrix4::new_scaling(factor).into(),
            }
        }
        let input = input_of("puppet", model);
        let posed = input.posed().unwrap();
        assert!(posed.shares(0..input.point_count() as u32).unwrap().iter().all(|shares| shares[0].1 == 1.0));
        let area =
            posed.bound(&Default::default()).map_or(1.0, |bound| bound.posed.flat.mesh.area() / posed.flat.mesh.area());
        assert!((0.2..5.0).contains(&area), "seed {seed}: {area}");
    }
}
