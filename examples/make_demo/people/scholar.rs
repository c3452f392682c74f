//! A thin old man with white hair, round glasses and a waistcoat.

use super::Person;
use super::body::{Build, SHIRT, SOLE};
use super::face::{Face, front};
use super::hair::lock;
use super::piece::{Material, Piece};
use crate::Point;
use crate::solid::{Solid, turn};

const BUILD: Build = Build {
    heights: [0.7, 1.13, 1.48],
    head: 0.235,
    trunk: [[0.122, 0.088], [0.112, 0.094], [0.132, 0.088]],
    arm: [0.48, 0.038, 0.029],
    leg: [0.056, 0.034, 0.24],
};

const FACE: Face = Face {
    skin: Material("Skin", [238, 198, 172], 0.6),
    shape: [0.78, 0.57, 1.06],
    cheek: [0.25, 0.6],
    neck: 0.23,
    eye: [0.31, -0.02, 0.19],
    lids: [0.6, 0.42, 0.017],
    iris: [112, 136, 156],
    brow: [0.35, 0.06, 0.08],
    brow_colour: [242, 242, 244],
    nose: [-0.36, 0.11, 0.27, 0.07],
    mouth: [-0.67, 0.24, 0.075, 0.0],
    lip: 0.042,
    lip_colour: [212, 140, 128],
    ear: 0.24,
    wrinkles: 0.018,
};

pub fn person() -> Person {
    let headgear = vec![hair(), glasses()];
    Person { build: BUILD, face: FACE, body: body(), head_vertices: 2900, headgear, gait: [1.3, 16.0] }
}

fn body() -> Piece {
    let (linen, cloth) = (Material("Shirt", [232, 238, 246], 0.9), BUILD.trunk().grown(SHIRT + 0.009));
    let neckline = Solid::formula(|point| (point.x.abs() - 0.42 * (point.y - BUILD.level(0.62))).max(-0.03 - point.z));
    let armhole = Solid::egg([0.17, BUILD.level(0.92), 0.0], [0.062, 0.13, 0.2]).mirrored();
    let waistcoat =
        cloth.clone().carve(neckline, 0.008).carve(armhole, 0.008).carve(Solid::below(BUILD.level(0.12)), 0.012);
    let button = |share: f64| Solid::ball(front(&cloth, 0.0, BUILD.level(share)) - Point::z() * 0.004, 0.012);
    let knot = front(&cloth, 0.0, BUILD.level(1.06));
    let wing = Solid::Cone([knot, knot + Point::new(0.042, 0.0, -0.012)], [0.009, 0.024]);
    (BUILD.bare(3000, FACE.skin))
        .with(BUILD.trousers(0.99, 0.014), 0.004, Material("Trousers", [126, 100, 80], 0.9))
        .with(BUILD.shirt(0.2, 0.93), 0.004, linen)
        .with(waistcoat, 0.004, Material("Waistcoat", [62, 112, 78], 0.9))
        .with(
            button(0.22).join(button(0.37), 0.001).join(button(0.52), 0.001),
            0.003,
            Material("Buttons", [226, 184, 84], 0.4),
        )
        .with(BUILD.collar(FACE.neck, 0.017), 0.004, linen)
        .with(wing.join(Solid::ball(knot, 0.015), 0.003).mirrored(), 0.004, Material("Tie", [160, 42, 66], 0.7))
        .with(BUILD.shoes(0.11), 0.004, Material("Shoes", [84, 50, 34], 0.4))
        .paint(Solid::below(SOLE), Material("Soles", [44, 34, 30], 0.8))
}

/// A wreath around a bald crown, brushed backwards.
fn hair() -> Piece {
    let skull = FACE.skull();
    let locks = [
        ([[66.0, 26.0], [105.0, 36.0], [160.0, 28.0]], [0.03, 0.22, 0.06]),
        ([[72.0, 12.0], [112.0, 20.0], [180.0, 14.0]], [0.04, 0.27, 0.1]),
        ([[98.0, 6.0], [132.0, 0.0], [180.0, -4.0]], [0.05, 0.24, 0.11]),
        ([[112.0, -10.0], [142.0, -18.0], [180.0, -20.0]], [0.04, 0.17, 0.09]),
    ];
    let locks = locks.map(|(path, radii)| lock(&skull, path, radii, 0.05));
    // A layer under the locks closes the gaps between them.
    let layer = skull.grown(0.05).within(Solid::egg([0.0, 0.1, -0.75], [1.3, 0.42, 0.75]), 0.05);
    let hair = locks.into_iter().fold(layer, |hair, lock| hair.join(lock, 0.07));
    Piece::new("Hair", 1150, 0.024, hair.mirrored(), Material("Hair", FACE.brow_colour, 0.7))
}

fn glasses() -> Piece {
    let (radius, wire) = (0.235, 0.022);
    let (centre, tilt) = (FACE.eye_centre() + Point::new(0.01, -0.01, 0.3), turn(1, 9.0));
    let rim = Solid::ring(Point::zeros(), radius, wire).placed(tilt * turn(0, 90.0), 1.0, centre);
    let [inner, outer] = [-radius, radius].map(|x| centre + tilt * Point::new(0.98 * x, 0.045, 0.0));
    let (corner, ear) = (Point::new(0.73, outer.y, outer.z - 0.2), Point::new(FACE.shape[0] + 0.03, 0.08, -0.05));
    let bars = [[Point::new(0.0, inner.y + 0.03, inner.z + 0.01), inner], [outer, corner], [corner, ear]];
    let frame = bars.into_iter().fold(rim, |frame, ends| frame.join(Solid::Cone(ends, [wire; 2]), 0.01));
    Piece::new("Glasses", 900, 0.011, frame.mirrored(), Material("Glasses", [104, 62, 36], 0.35))
}
