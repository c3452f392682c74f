//! What limbs tell of a figure without bones, and what becomes of parts without a partner.

use super::figures::{BIPED, Figure, QUADRUPED, Variety};
use crate::cancel::Cancel;
use crate::interpolation::Template;
use crate::model::{Axis, Doubt, Input, Options, Region, Session};
use crate::pipeline::solve::solve;
use crate::testing::{Point, ellipsoid, errors, heap, inputs, reshaped, scrambled};

const STILL: Variety = Variety { build: 0.2, pose: 0.0, is_scrambled: false };

fn without_looks(inputs: &[Input]) -> Session {
    solve(inputs, &Options { ignore_looks: true, ..Options::default() }).unwrap()
}

/// The share of the vertices at some places of rest that are in a region.
fn share_in(regions: &[u8], figure: &Figure, region: Region, is_wanted: fn([f64; 3]) -> bool) -> f64 {
    let wanted = || figure.rest.iter().zip(regions).filter(|vertex| is_wanted(*vertex.0));
    wanted().filter(|vertex| *vertex.1 == region as u8).count() as f64 / wanted().count() as f64
}

type Place = (Region, fn([f64; 3]) -> bool);

fn assert_regions(session: &Session, figures: [&Figure; 2], places: &[Place]) {
    for (found, figure) in session.solution.findings.iter().zip(figures) {
        for &(region, is_there) in places {
            let share = share_in(&found.regions, figure, region, is_there);
            assert!(share > 0.9, "{region}: {share}");
        }
    }
}

/// With its head so many times as large.
fn big_headed(figure: Figure, factor: f64) -> Figure {
    let grown = |point: Point| {
        let (neck, share) = (Point::new(0.0, 0.6, 0.0), ((point.y - 0.58) / 0.08).clamp(0.0, 1.0));
        neck + (point - neck) * (1.0 + (factor - 1.0) * share)
    };
    Figure { mesh: reshaped(&figure.mesh, grown), ..figure }
}

#[test]
fn a_big_head_stays_a_head_and_the_regions_are_named() {
    let at_rest = Variety { build: 0.0, ..STILL };
    let (cartoon, person) = (big_headed(BIPED.figure(at_rest, 0), 3.5), BIPED.figure(STILL, 1));
    let session = without_looks(&inputs(&[&cartoon.mesh, &person.mesh]));
    let error = errors(&person.mesh, &session.vertex_map(0, 1).unwrap(), &cartoon.truth(&person)).0;
    assert!(error < 0.035 && session.solution.findings[1].grounds.limbs, "{error}");
    let places: [Place; 5] = [
        (Region::Head, |[_, y, _]| y > 0.72),
        (Region::LeftHand, |[x, ..]| x > 0.76),
        (Region::RightArm, |[x, y, _]| y > 0.3 && (-0.55..-0.35).contains(&x)),
        (Region::RightFoot, |[x, y, z]| x < 0.0 && y < -0.7 && z > 0.15),
        (Region::Torso, |[x, y, _]| x.abs() < 0.1 && (0.1..0.35).contains(&y)),
    ];
    assert_regions(&session, [&cartoon, &person], &places);
}

#[test]
fn an_animal_in_any_frame_is_stood_on_its_feet() {
    let [one, other] = [2, 3].map(|seed| QUADRUPED.figure(Variety { is_scrambled: true, ..STILL }, seed));
    let places: [Place; 4] = [
        (Region::Head, |[.., z]| z > 0.68),
        (Region::Tail, |[.., z]| z < -0.6),
        (Region::LeftHand, |[x, y, z]| x > 0.0 && y < -0.53 && z > 0.0),
        (Region::RightFoot, |[x, y, z]| x < 0.0 && y < -0.53 && z < 0.0),
    ];
    assert_regions(&without_looks(&inputs(&[&one.mesh, &other.mesh])), [&one, &other], &places);
}

#[test]
fn a_ball_has_no_regions() {
    let ball = ellipsoid(4, [0.0; 3], [1.0, 1.5, 0.8]);
    let session = without_looks(&inputs(&[&ball, &scrambled(&ball, 0).0]));
    assert!(session.solution.findings.iter().all(|found| found.regions.is_empty() && !found.grounds.limbs));
}

#[test]
fn a_tail_without_a_partner_is_listed_and_ends_on_the_torso_in_either_order() {
    let (animal, person) = (QUADRUPED.figure(STILL, 0), BIPED.figure(STILL, 1));
    let mut pair = [
        QUADRUPED.rigged(&animal, "Back Chest Neck Head Tail FrontUpperLeg FrontLowerLeg BackUpperLeg BackLowerLeg"),
        BIPED.rigged(&person, "hips chest neck head nose belly upper_arm forearm thigh shin foot"),
    ];
    for (own, other) in [(0, 1), (1, 0)] {
        let session = without_looks(&pair);
        let [tail] = &session.solution.findings[own].lone_parts[..] else { panic!("not one lone part") };
        assert_eq!((&*tail.name, &tail.lacking[..]), ("tail", &[other][..]));
        assert!(tail.vertices.iter().all(|&vertex| animal.rest[vertex as usize][2] < -0.35));
        let map = session.vertex_map(own, other).unwrap();
        let far_out = animal.rest.iter().zip(map).filter(|vertex| vertex.0[2] < -0.55);
        let partners: Vec<[f64; 3]> = far_out.map(|vertex| person.rest[vertex.1 as usize]).collect();
        assert!(partners.len() > 30 && partners.iter().all(|&[x, y, _]| x.abs() < 0.15 && (-0.2..0.35).contains(&y)));
        pair.reverse();
    }
}

#[test]
fn a_sword_drags_no_hand_and_withdraws_into_it() {
    let [knight, person] = [0, 1].map(|seed| BIPED.figure(Variety { build: 0.0, ..STILL }, seed));
    let (body, sword) = (knight.mesh.positions.len(), ellipsoid(4, [0.76, 0.44, 0.4], [0.03, 0.09, 0.55]));
    let session = without_looks(&inputs(&[&heap(&[knight.mesh.clone(), sword]), &person.mesh]));
    let [prop] = &session.solution.findings[0].lone_parts[..] else { panic!("not one lone part") };
    assert!(prop.vertices.iter().map(|&vertex| vertex as usize).eq(body..session.inputs[0].point_count()));
    let (mean, most) = errors(&person.mesh, &session.vertex_map(0, 1).unwrap()[..body], &knight.truth(&person));
    assert!(mean < 0.015 && most < 0.08, "{mean} {most}");
    let layered = crate::pipeline::tests::registered(&session, 1);
    assert!(layered.positions.iter().all(|point| point[2] < 0.3));
    // On its own model it keeps its form, in the other's hand.
    let held = &Template::new(&session, 0, Default::default(), &Cancel::default()).unwrap().on(1).unwrap()[body..];
    let reach = held.iter().map(|point| point[2]).fold(0.0, f64::max);
    assert!((reach - 0.95).abs() < 0.1, "{reach}");
}

#[test]
fn a_cut_animal_is_said_to_be_a_part_even_as_it_is_placed() {
    let [mut cut, whole] = [0, 1].map(|seed| QUADRUPED.figure(STILL, seed).mesh);
    cut.triangles.retain(|triangle| cut.positions[triangle[0] as usize][2] > -0.1);
    let placed = Options { up: Some(Axis::Y), front: Some(Axis::Z), ignore_looks: true, ..Options::default() };
    assert_eq!(solve(&inputs(&[&whole, &cut]), &placed).unwrap().solution.doubt, Some(Doubt::MayBePart { input: 1 }));
}
