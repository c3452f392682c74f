//! A grinning child with curls, in shorts.

use super::Person;
use super::body::{Build, SOLE};
use super::face::Face;
use super::hair::{bearing, cap, on};
use super::piece::{Material, Piece};
use crate::solid::Solid;

const BUILD: Build = Build {
    heights: [0.46, 0.75, 1.0],
    head: 0.19,
    trunk: [[0.112, 0.082], [0.106, 0.09], [0.104, 0.078]],
    arm: [0.31, 0.035, 0.025],
    leg: [0.053, 0.032, 0.17],
};

const FACE: Face = Face {
    skin: Material("Skin", [164, 106, 70], 0.55),
    shape: [0.88, 0.7, 0.92],
    cheek: [0.34, 0.55],
    neck: 0.25,
    eye: [0.36, -0.1, 0.24],
    lids: [0.69, 0.45, 0.024],
    iris: [112, 66, 32],
    brow: [0.32, 0.038, 0.04],
    brow_colour: [40, 28, 26],
    nose: [-0.35, 0.09, 0.115, -0.01],
    mouth: [-0.58, 0.26, 0.08, 0.1],
    lip: 0.042,
    lip_colour: [158, 82, 68],
    ear: 0.21,
    wrinkles: 0.0,
};

pub fn person() -> Person {
    Person { build: BUILD, face: FACE, body: body(), head_vertices: 2650, headgear: vec![hair()], gait: [0.8, 26.0] }
}

fn body() -> Piece {
    let (white, chest) = (Material("Trim", [250, 248, 240], 0.9), BUILD.level(0.62));
    let star = Solid::formula(move |point| {
        let fifth = std::f64::consts::TAU / 5.0;
        let angle = ((point.x.atan2(point.y - chest) / fifth + 0.5).rem_euclid(1.0) - 0.5).abs() * fifth;
        (point.x.hypot(point.y - chest) * (angle - 1.1).cos() - 0.028).max(-point.z)
    });
    (BUILD.bare(2500, FACE.skin))
        .paint(Solid::below(0.16), Material("Socks", [250, 248, 240], 0.9))
        .with(BUILD.trousers(0.42, 0.012), 0.004, Material("Trousers", [58, 112, 196], 0.9))
        .with(BUILD.shirt(0.14, 0.4), 0.004, Material("Shirt", [226, 66, 56], 0.9))
        .paint(star, Material("Star", [255, 214, 72], 0.9))
        .with(BUILD.collar(FACE.neck, 0.013), 0.004, white)
        .with(BUILD.shoes(0.095), 0.004, Material("Shoes", [52, 164, 112], 0.7))
        .paint(Solid::below(SOLE), Material("Soles", [244, 242, 236], 0.8))
}

/// Curls are spread by the golden angle, which is even without looking regular.
fn hair() -> Piece {
    let skull = FACE.skull();
    let scalp = cap(&skull, 0.07, 0.56);
    let bearings = (0..130).map(f64::from).map(|k| bearing(137.508 * k, (1.0 - (k + 0.5) / 65.0).asin().to_degrees()));
    let curls = bearings.filter(|&way| scalp.distance(on(&skull, way, -0.04)) < -0.03).map(|way| {
        let height = way.y.max(0.0);
        Solid::ball(on(&skull, way, 0.02 + 0.12 * height), 0.17 + 0.05 * height)
    });
    let hair = curls.fold(scalp.clone(), |hair, curl| hair.join(curl, 0.05));
    Piece::new("Hair", 2700, 0.028, hair, Material("Hair", [62, 44, 38], 0.7))
}
