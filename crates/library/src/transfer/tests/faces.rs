//! Expressions between two round heads, in millimetres, of which the match is off by the height of a lip.

use std::f64::consts::PI;

use crate::cancel::Cancel;
use crate::geometry::easing::{fading, rising};
use crate::geometry::{Mesh, Vector};
use crate::model::{Findings, FlatKey, Notice, Posed, Shortfall, Sparse};
use crate::testing::{Point, ellipsoid};
use crate::transfer::figure::Figure;
use crate::transfer::keys::carried;

const RADIUS: f64 = 70.0;

#[derive(Clone, Copy)]
struct Build {
    rows: usize,
    /// The height of an eye's opening, and the latitude of the mouth.
    eyes: f64,
    mouth: f64,
    is_sealed: bool,
    has_eyeballs: bool,
}

const SOURCE: Build = Build { rows: 90, eyes: 6.0, mouth: -0.42, is_sealed: false, has_eyeballs: true };
const TARGET: Build = Build { rows: 120, eyes: 11.0, mouth: -0.47, ..SOURCE };

#[derive(Default)]
struct Head {
    mesh: Mesh,
    /// The vertices on either side of the openings, the upper first.
    lids: Vec<[usize; 2]>,
    lips: Vec<[usize; 2]>,
    /// A vertex of each eyeball, and of an upper and a lower tooth.
    eyeballs: Vec<usize>,
    teeth: Vec<usize>,
    blink: Vec<[f32; 3]>,
    jaw: Vec<[f32; 3]>,
}

fn on_ball(longitude: f64, latitude: f64, radius: f64) -> Point {
    Point::new(longitude.sin() * latitude.cos(), latitude.sin(), longitude.cos() * latitude.cos()) * radius
}

impl Head {
    fn add(&mut self, point: Point, blink: Point, drop: f32) -> usize {
        self.mesh.positions.push(point.into());
        self.blink.push(blink.cast::<f32>().into());
        self.jaw.push([0.0, -12.0 * drop, 0.0]);
        self.jaw.len() - 1
    }

    fn add_piece(&mut self, centre: Point, radii: [f64; 3], drop: f32) -> usize {
        let (piece, first) = (ellipsoid(3, centre.into(), radii), self.jaw.len());
        piece.positions.iter().for_each(|&point| _ = self.add(point.into(), Point::zeros(), drop));
        self.mesh.triangles.extend(piece.triangles.iter().map(|triangle| triangle.map(|it| it + first as u32)));
        first
    }

    fn new(build: Build) -> Self {
        let (mut head, step) = (Self::default(), PI / build.rows as f64);
        let (columns, row_at) = (2 * build.rows, |latitude: f64| ((PI / 2.0 - latitude) / step).round() as usize);
        let latitude = |row: usize| PI / 2.0 - row as f64 * step;
        let [eyes, mouth] = [row_at(0.3), row_at(build.mouth)];
        // For each point of the grid, its vertex for the faces above it and below it.
        let mut grid = Vec::new();
        for (row, column) in (1..build.rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
            let (u, v) = (column as f64 * step - PI, latitude(row));
            let open = build.eyes / RADIUS / 2.0 * (1.0 - ((u.abs() - 0.35) / 0.15).powi(2)).max(0.0);
            let mut vertex = |side: f64| {
                let (over_eyes, under_mouth) = (v - latitude(eyes) + 1e-9 * side, latitude(mouth) - v - 1e-9 * side);
                let shift = open * over_eyes.signum() * f64::from(fading(over_eyes.abs() as f32 / 0.25));
                let crease = 3.0 * f64::from(fading(under_mouth.abs() as f32 / 0.1) * fading(u.abs() as f32 / 0.7));
                let [rest, shut] = [shift, -shift.abs()].map(|shift| on_ball(u, v + shift, RADIUS - crease));
                let drop = rising((0.5 + under_mouth / (2.0 * (u.abs() - 0.3)).max(1e-12)) as f32);
                head.add(rest, shut - rest, drop * fading((u.abs() - 0.5) as f32) * fading((-v - 1.0) as f32 * 2.0))
            };
            let is_lip = row == mouth && u.abs() < 0.3 && !build.is_sealed;
            let both = if is_lip || row == eyes && open > 0.0 { [vertex(1.0), vertex(-1.0)] } else { [vertex(0.0); 2] };
            if both[0] != both[1] {
                // Lips do not quite touch.
                head.mesh.positions[both[0]][1] += 0.05;
                if is_lip { &mut head.lips } else { &mut head.lids }.push(both);
            }
            grid.push(both.map(|vertex| vertex as u32));
        }
        for cell in 0..grid.len() - columns {
            let next = cell - cell % columns + (cell + 1) % columns;
            let [a, b, c, d] = [grid[cell][1], grid[cell + columns][0], grid[next + columns][0], grid[next][1]];
            head.mesh.triangles.extend([[a, b, c], [a, c, d]]);
        }
        for side in [-0.35, 0.35].into_iter().filter(|_| build.has_eyeballs) {
            let first = head.add_piece(on_ball(side, latitude(eyes), RADIUS - 14.0), [13.0; 3], 0.0);
            head.eyeballs.push(first);
        }
        for (height, drop) in [(5.0, 0.0), (-5.0, 1.0)] {
            let centre = on_ball(0.0, latitude(mouth), RADIUS) + Point::new(0.0, height, -16.0);
            let first = head.add_piece(centre, [12.0, 4.0, 2.0], drop);
            head.teeth.push(first);
        }
        head
    }
}

/// The blink and the open jaw on a head, and what is said of them.
fn given_to(head: &Head) -> (Vec<Sparse>, Vec<Notice>) {
    let source = Head::new(SOURCE);
    let posed = [&source, head]
        .map(|head| Posed::new(crate::model::Model::of(head.mesh.clone().into()), &Cancel::default()).unwrap());
    let none = Findings::default();
    let figures = posed.each_ref().map(|posed| Figure::new(posed, &none, 1000.0).unwrap());
    let wrapped = source.mesh.positions.iter().map(|&point| figures[1].units.of(point)).collect();
    let key = |(name, steps): (&str, Vec<[f32; 3]>)| FlatKey {
        name: name.into(),
        steps: steps.into_iter().enumerate().collect(),
    };
    let keys = [("blink", source.blink), ("jaw", source.jaw)].map(key);
    let (keys, notices) = carried(figures.each_ref(), wrapped, &keys, &[0, 1]).unwrap();
    (keys.into_iter().map(|key| key.steps).collect(), notices)
}

#[test]
fn lids_close_over_taller_eyes_and_lips_part_along_their_own_line() {
    let head = Head::new(TARGET);
    let (keys, notices) = given_to(&head);
    assert_eq!(notices, []);
    let [blink, jaw] = [0, 1].map(|key| {
        let key = &keys[key];
        move |vertex: usize| key.of(vertex as u32)
    });
    let height = |vertex: usize| head.mesh.positions[vertex][1] as f32;
    for &[upper, lower] in &head.lids {
        let left = height(upper) + blink(upper).y - height(lower) - blink(lower).y;
        assert!(left.abs() < 1.5 && blink(lower).norm() < 1.0, "{left} of {}", height(upper) - height(lower));
    }
    for &[upper, lower] in &head.lips[2..head.lips.len() - 2] {
        assert!(jaw(upper).norm() < 1.0 && (jaw(lower).y + 12.0).abs() < 2.0, "{} and {}", jaw(upper), jaw(lower));
    }
    assert!((jaw(head.teeth[1]) - Vector::y() * -12.0).norm() < 1.5, "{}", jaw(head.teeth[1]));
    assert!(head.eyeballs.iter().chain(&head.teeth[..1]).all(|&it| blink(it) + jaw(it) == Vector::zeros()));
    let own = head.blink.iter().filter(|step| **step != [0.0; 3]).count();
    assert!(keys[0].at.len() < 2 * own, "{} against {own}", keys[0].at.len());
}

#[test]
fn keys_that_fall_short_are_named() {
    let notice = |name: &str, cause| Notice::KeysFallShort { names: vec![name.into()], cause };
    let found = given_to(&Head::new(Build { is_sealed: true, has_eyeballs: false, ..TARGET })).1;
    assert_eq!(found, [notice("blink", Shortfall::NoEye), notice("jaw", Shortfall::SealedLips)]);
}
