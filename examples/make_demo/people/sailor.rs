//! A stout man with a red beard, a knitted cap and a striped jersey.

use super::Person;
use super::body::{Build, SOLE};
use super::face::{Face, front};
use super::hair::{cap, lock};
use super::piece::{Material, Piece};
use crate::Point;
use crate::solid::{Solid, ramp, turn};

const HAIR: Material = Material("Hair", [190, 92, 40], 0.7);

const BUILD: Build = Build {
    heights: [0.6, 1.1, 1.42],
    head: 0.23,
    trunk: [[0.215, 0.155], [0.245, 0.215], [0.225, 0.165]],
    arm: [0.46, 0.074, 0.043],
    leg: [0.103, 0.054, 0.25],
};

const FACE: Face = Face {
    skin: Material("Skin", [240, 184, 154], 0.6),
    shape: [0.82, 0.78, 1.02],
    cheek: [0.35, 0.9],
    neck: 0.44,
    eye: [0.32, 0.02, 0.19],
    lids: [0.63, 0.38, 0.018],
    iris: [66, 134, 196],
    brow: [0.25, 0.06, 0.04],
    brow_colour: [170, 78, 34],
    nose: [-0.25, 0.14, 0.22, 0.04],
    mouth: [-0.6, 0.26, 0.07, 0.06],
    lip: 0.055,
    lip_colour: [212, 120, 108],
    ear: 0.2,
    wrinkles: 0.0,
};

pub fn person() -> Person {
    let headgear = vec![hair(), beard(), hat()];
    Person { build: BUILD, face: FACE, body: body(), head_vertices: 2300, headgear, gait: [1.2, 19.0] }
}

fn body() -> Piece {
    let (shirt, navy) = (BUILD.shirt(0.2, 0.62), Material("Stripes", [36, 66, 128], 0.9));
    let (arm, trunk, shoulder) = (BUILD.arm(), BUILD.trunk(), BUILD.along_arm(0.0));
    let down_arm = (BUILD.along_arm(1.0) - shoulder).normalize();
    // Bars of one width, with as much between them, of which the first starts at 0.
    let bars = |along: f64, count: f64| {
        (along - 0.02 - 0.08 * (along / 0.08 - 0.25).round().clamp(0.0, count - 1.0)).abs() - 0.02
    };
    let stripes = Solid::formula(move |point| {
        if arm.distance(point) < trunk.distance(point) - 0.02 {
            bars((point - shoulder).dot(&down_arm) - 0.21, 1.0)
        } else {
            bars(point.y - BUILD.level(0.26), 3.0)
        }
    });
    let stripes = stripes.mirrored().within(shirt.grown(0.02), 0.001);
    (BUILD.bare(2900, FACE.skin))
        .with(BUILD.trousers(0.8, 0.012), 0.004, Material("Trousers", [48, 60, 92], 0.9))
        .with(shirt, 0.004, Material("Shirt", [244, 242, 234], 0.9))
        .paint(stripes, navy)
        .with(BUILD.collar(FACE.neck, 0.024), 0.004, navy)
        .with(BUILD.shoes(0.2), 0.004, Material("Shoes", [232, 178, 44], 0.4))
        .paint(Solid::below(SOLE), Material("Soles", [64, 54, 48], 0.8))
}

fn hair() -> Piece {
    let skull = FACE.skull();
    let tuft =
        |round: f64| lock(&skull, [[round, 6.0], [round, -12.0], [round + 6.0, -32.0]], [0.05, 0.17, 0.04], 0.02);
    let hair =
        [122.0, 144.0, 166.0].map(tuft).into_iter().fold(cap(&skull, 0.05, 0.72), |all, one| all.join(one, 0.03));
    Piece::new(
        "Hair",
        500,
        0.026,
        hair.within(Solid::behind(Point::y() * 0.5, turn(0, -17.0) * Point::y()), 0.05).mirrored(),
        HAIR,
    )
}

fn beard() -> Piece {
    let skull = FACE.skull();
    let mass = skull.grown(0.06).join(Solid::egg([0.0, -0.92, 0.48], [0.54, 0.42, 0.42]), 0.25);
    let combed = Solid::formula(move |point| {
        mass.distance(point) - 0.018 * (15.0 * point.x.atan2(point.z + 0.1)).cos() * ramp(-0.5, -0.95, point.y)
    });
    let outline = Solid::formula(|point| 0.6 * (point.y + 0.5 - 0.85 * ramp(0.42, 0.92, point.x.abs())));
    let beard = (combed.within(outline, 0.08).within(Solid::behind(Point::z() * 0.08, -Point::z()), 0.1))
        .carve(Solid::egg([0.0, -0.55, 0.85], [0.3, 0.19, 0.5]), 0.08);
    let moustache = Solid::stroke(|share| {
        let (x, y) = (0.06 + 0.4 * share, -0.43 - 0.2 * share + 0.21 * share * share);
        (front(&skull, x, y) + Point::z() * (0.04 + 0.05 * share), 0.065 + 0.13 * share - 0.17 * share * share)
    });
    Piece::new("Beard", 1400, 0.022, beard.join(moustache, 0.03).mirrored(), HAIR)
}

fn hat() -> Piece {
    let crown = Solid::egg([0.0, 0.05, 0.0], [0.8, 0.62, 0.86]).carve(Solid::below(0.0), 0.05);
    let brim = Solid::formula(|point| {
        let outwards = point.x.hypot(point.z / 1.07) - 0.76;
        outwards.max(0.0).hypot((point.y.abs() - 0.05).max(0.0)) - 0.1
    });
    let worn = |solid: Solid| solid.placed(turn(0, -17.0), 1.0, Point::new(0.0, 0.5, -0.1));
    Piece::new("Hat", 600, 0.03, worn(crown.join(brim, 0.02)), Material("Hat", [36, 66, 128], 0.95)).with(
        worn(Solid::ball(Point::y() * 0.76, 0.15)),
        0.02,
        Material("Bobble", [210, 52, 50], 0.95),
    )
}
