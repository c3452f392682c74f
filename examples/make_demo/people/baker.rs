//! A young woman with a bun and an apron.

use super::Person;
use super::body::{Build, SHIRT, SOLE};
use super::face::Face;
use super::hair::{bearing, cap, lock, on};
use super::piece::{Material, Piece};
use crate::Point;
use crate::solid::{Solid, ramp, turn};

const RIBBON: Material = Material("Ribbon", [214, 66, 62], 0.8);

const BUILD: Build = Build {
    heights: [0.66, 1.04, 1.345],
    head: 0.215,
    trunk: [[0.145, 0.1], [0.098, 0.08], [0.122, 0.098]],
    arm: [0.42, 0.04, 0.027],
    leg: [0.074, 0.033, 0.19],
};

const FACE: Face = Face {
    skin: Material("Skin", [224, 164, 122], 0.6),
    shape: [0.82, 0.62, 0.97],
    cheek: [0.28, 0.7],
    neck: 0.24,
    eye: [0.34, -0.08, 0.225],
    lids: [0.63, 0.43, 0.036],
    iris: [74, 132, 84],
    brow: [0.31, 0.032, 0.045],
    brow_colour: [70, 38, 26],
    nose: [-0.35, 0.08, 0.13, 0.0],
    mouth: [-0.61, 0.22, 0.07, 0.0],
    lip: 0.072,
    lip_colour: [200, 78, 80],
    ear: 0.18,
    wrinkles: 0.0,
};

pub fn person() -> Person {
    Person { build: BUILD, face: FACE, body: body(), head_vertices: 2800, headgear: vec![hair()], gait: [1.0, 22.0] }
}

fn body() -> Piece {
    let (linen, waist) = (Material("Apron", [250, 246, 236], 0.9), BUILD.level(0.42));
    let (hem, top) = (BUILD.level(0.04), BUILD.level(0.88));
    let apron = Solid::formula(move |point| {
        let half_width = 0.066 + 0.05 * ramp(waist + 0.04, waist - 0.14, point.y);
        (point.x.abs() - half_width).max(point.y - top).max(-point.z)
    });
    let apron = apron.carve(Solid::below(hem), 0.04);
    let straps = Solid::formula(move |point| ((point.x.abs() - 0.062).abs() - 0.012).max(waist - point.y));
    let band = Solid::formula(move |point| ((point.y - waist).abs() - 0.018).max(point.x.abs() - 0.16));
    let cloth = apron.join(straps, 0.002).within(BUILD.trunk().grown(SHIRT + 0.007), 0.008);
    (BUILD.bare(3100, FACE.skin))
        .with(BUILD.trousers(0.78, 0.006), 0.004, Material("Trousers", [38, 124, 130], 0.9))
        .with(BUILD.shirt(0.4, 0.42), 0.004, Material("Shirt", [246, 188, 62], 0.9))
        .with(cloth, 0.004, linen)
        .with(band.within(BUILD.trunk().grown(SHIRT + 0.011), 0.01), 0.004, RIBBON)
        .with(BUILD.collar(FACE.neck, 0.015), 0.004, RIBBON)
        .with(BUILD.shoes(0.085), 0.004, Material("Shoes", [176, 54, 52], 0.5))
        .paint(Solid::below(SOLE), Material("Soles", [240, 226, 200], 0.8))
}

/// Parted to one side, swept over the ears and gathered in a bun.
fn hair() -> Piece {
    let skull = FACE.skull();
    let sweeps = [
        ([[20.0, 44.0], [-42.0, 28.0], [-92.0, 8.0]], [0.07, 0.25, 0.05]),
        ([[20.0, 56.0], [-55.0, 48.0], [-118.0, 4.0]], [0.09, 0.25, 0.08]),
        ([[24.0, 70.0], [-70.0, 66.0], [-140.0, 24.0]], [0.1, 0.22, 0.08]),
        ([[24.0, 44.0], [60.0, 30.0], [94.0, 8.0]], [0.07, 0.2, 0.05]),
        ([[28.0, 56.0], [76.0, 44.0], [122.0, 6.0]], [0.09, 0.22, 0.08]),
        ([[36.0, 70.0], [100.0, 62.0], [146.0, 24.0]], [0.09, 0.2, 0.08]),
    ];
    let nape = [118.0, 142.0, 167.0].map(|round| ([[round, -18.0], [round, 16.0], [172.0, 52.0]], [0.05, 0.18, 0.08]));
    let comb = |hair: Solid, (path, radii)| hair.join(lock(&skull, path, radii, 0.02), 0.03);
    let back = nape.into_iter().fold(cap(&skull, 0.06, 0.66), comb).mirrored();
    let knot = Solid::formula(|point| {
        let twist = (7.0 * point.x.atan2(point.z) + 9.0 * point.y).cos();
        Solid::egg([0.0, 0.24, 0.0], [0.38, 0.32, 0.38]).distance(point) - 0.045 * twist * point.xz().norm()
    });
    let on_crown = |solid: Solid| solid.placed(turn(0, -28.0), 1.0, on(&skull, bearing(180.0, 62.0), 0.1));
    let hair = sweeps.into_iter().fold(back, comb).join(on_crown(knot), 0.04);
    Piece::new("Hair", 1900, 0.026, hair, Material("Hair", [92, 48, 30], 0.55)).with(
        on_crown(Solid::ring(Point::y() * 0.02, 0.28, 0.07)),
        0.02,
        RIBBON,
    )
}
