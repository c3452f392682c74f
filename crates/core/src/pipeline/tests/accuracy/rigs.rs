//! What skin weights add to the default solve.

use rayon::prelude::*;

use super::figures::{BIPED, Figure, QUADRUPED, Variety};
use crate::model::{Input, Options, Session};
use crate::pipeline::solve::solve;
use crate::testing::{errors, inputs};

const ONE_SCHEME: &str = "hips chest neck head nose belly upper_arm forearm thigh shin foot";
const ANOTHER: &str = "Pelvis Spine Neck Head Bone Bone Arm ForeArm UpLeg Leg Ankle";
const ANIMAL: &str = "Back Chest Neck Head Tail FrontUpperLeg FrontLowerLeg BackUpperLeg BackLowerLeg";
const UNLIKE: Variety = Variety { build: 0.6, pose: 1.0, is_scrambled: true };

fn solved(pair: [Input; 2], options: Options) -> Session {
    solve(&pair, &options).unwrap()
}

/// Where the partners of some vertices are at rest, on average.
fn partners_at_rest(session: &Session, [one, other]: [&Figure; 2], is_wanted: fn([f64; 3]) -> bool) -> [f64; 3] {
    let map = session.vertex_map(0, 1).unwrap();
    let wanted = one.rest.iter().zip(map).filter(|pair| is_wanted(*pair.0));
    let places: Vec<[f64; 3]> = wanted.map(|pair| other.rest[pair.1 as usize]).collect();
    [0, 1, 2].map(|axis| places.iter().map(|place| place[axis]).sum::<f64>() / places.len() as f64)
}

fn is_left_hand([x, ..]: [f64; 3]) -> bool {
    x > 0.65
}

#[test]
fn very_unlike_builds_in_any_pose_and_frame_are_matched_by_their_bones() {
    let error = |number: u64| {
        let (skeleton, names) = if number < 3 { (BIPED, [ONE_SCHEME, ANOTHER]) } else { (QUADRUPED, [ANIMAL; 2]) };
        let [one, other] = [0, 1].map(|side| skeleton.figure(UNLIKE, 2 * number + side));
        let session = solved([skeleton.rigged(&one, names[0]), skeleton.rigged(&other, names[1])], Options::default());
        assert_eq!(session.solution.doubt, None, "pair {number}");
        100.0 * errors(&other.mesh, &session.vertex_map(0, 1).unwrap(), &one.truth(&other)).0
    };
    let found: Vec<f64> = (0..6).into_par_iter().map(error).collect();
    assert!(found.iter().all(|&error| error < 3.5) && found.iter().sum::<f64>() / 6.0 < 2.5, "{found:?}");
}

#[test]
fn a_hand_goes_to_the_front_foot_of_its_side_or_of_the_other_in_a_mirror() {
    let (person, animal) = (BIPED.figure(UNLIKE, 0), QUADRUPED.figure(UNLIKE, 1));
    for mirror in [false, true] {
        let pair = [BIPED.rigged(&person, ONE_SCHEME), QUADRUPED.rigged(&animal, ANIMAL)];
        let session = solved(pair, Options::default().with(|options| options.input(1).mirror = mirror));
        let [x, y, z] = partners_at_rest(&session, [&person, &animal], is_left_hand);
        assert!(if mirror { x < -0.1 } else { x > 0.1 } && y < -0.3 && z > 0.2, "{:?}", [x, y, z]);
    }
}

#[test]
fn bones_outweigh_the_shape_unless_they_are_overruled_or_say_nothing() {
    let like = Variety { build: 0.0, pose: 0.3, is_scrambled: false };
    let [one, other] = [0, 1].map(|seed| BIPED.figure(like, seed));
    let pair = |names| [BIPED.rigged(&one, ONE_SCHEME), BIPED.rigged(&other, names)];
    let upside_down = "hips chest chest chest chest belly thigh shin upper_arm forearm hand";
    let by_bones = solved(pair(upside_down), Options::default());
    assert!(partners_at_rest(&by_bones, [&one, &other], is_left_hand)[1] < -0.5);

    let bare = solve(&inputs(&[&one.mesh, &other.mesh]), &Options::default()).unwrap().vertex_map(0, 1).unwrap();
    let turned = solved(pair(ANOTHER), Options::default().with(|options| options.input(1).turn = 2));
    assert!(partners_at_rest(&turned, [&one, &other], is_left_hand)[0] < -0.5);
    let ignored = solved(pair(upside_down), Options { ignore_rigs: true, ..Options::default() });
    for session in [ignored, solved(pair("a b c d e f g h i j k"), Options::default())] {
        assert!(session.vertex_map(0, 1).unwrap() == bare);
    }
}
