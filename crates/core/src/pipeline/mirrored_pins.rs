//! Twins for the pins and the brush, on the other side of the inputs.

use std::borrow::Cow;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::Vector;
use crate::model::anatomy::{Link, Segment, Side};
use crate::model::{Input, Notice, Options, Pin, Posed, Session};
use crate::shape::clutter::{Clutter, cleared};
use crate::shape::mirrors::{Figure, Plane};

/// A pin nearer than this to a mirror is on it, in √area. A hull might have one vertex for it and its twin.
const ON_MIRROR: f32 = 0.008;
/// A pin that lies within this of another's mirror image is its twin, as well as one can click.
const PINNED: f32 = 0.012;
/// What counts for a choice of planes, beside their fit and the pins' agreement on their sides: that they lie alike in
/// all files, that they are across x as artists' are, that the pins have images, and that they already come in twins.
const ALIKE: f32 = 0.02;
const ACROSS_X: f32 = 0.02;
const MIRRORED: f32 = 0.5;
const TWINNED: f32 = 1.0;

/// Each after the number of its input.
type Notices = Vec<(usize, Notice)>;

/// One input, with the pins on it.
struct Pinned {
    figure: Figure,
    planes: Vec<Plane>,
    /// For each pin, its vertex of the figure.
    vertices: Vec<Option<u32>>,
    /// The same for each vertex of its file.
    from_file: Vec<u32>,
}

/// The left-right mirror of an input.
pub struct Reflection(Pinned);

impl Reflection {
    /// There is none unless it is a mesh that is about symmetric.
    pub fn of(session: &Session, input: usize, cancel: &Cancel) -> Result<Option<Self>> {
        let Some(mut own) = Pinned::new(&session.inputs[input], input, &session.options, cancel)? else {
            return Ok(None);
        };
        let merit = |plane: &Plane| plane.fit + ACROSS_X * plane.normal.x.abs();
        own.planes.sort_by(|a, b| merit(b).total_cmp(&merit(a)));
        Ok((!own.planes.is_empty()).then_some(Self(own)))
    }

    /// The vertex opposite one of its file, unless the two sides differ there.
    pub fn image(&self, vertex: u32) -> Option<u32> {
        let Pinned { figure, planes, from_file, .. } = &self.0;
        Some(figure.to_file[figure.image(&planes[0], from_file[vertex as usize])? as usize])
    }
}

/// The middles of a figure's left limbs and of its right ones, if its rig tells them.
fn sides(posed: &Posed, figure: &Figure) -> Option<[Vector; 2]> {
    let shares = posed.shares(figure.to_file.iter().copied())?;
    let [left, right] = [Side::Left, Side::Right].map(|side| {
        let is_root = |share: &(Segment, f32)| matches!(share.0, Segment::Limb(_, own, Link::Upper) if own == side);
        let points = figure.positions.iter().zip(&shares).filter(|vertex| vertex.1.iter().any(is_root));
        points.clone().map(|vertex| vertex.0).sum::<Vector>() / points.count() as f32
    });
    ((left - right).norm() > ON_MIRROR).then_some([left, right])
}

impl Pinned {
    fn new(input: &Input, number: usize, options: &Options, cancel: &Cancel) -> Result<Option<Self>> {
        let Some(saved) = input.posed() else { return Ok(None) };
        // A rigged figure is alike on both sides as it was bound, however it is posed.
        let bound = saved.bound(cancel);
        let posed = bound.as_ref().map_or(saved, |bound| &bound.posed);
        // The solve says what is wrong with an input that fails here.
        let Ok((repaired, _)) = cleared(posed, options.of(number), Clutter::of(options), cancel) else {
            return cancel.check().map(|()| None);
        };
        let vertices =
            options.pins.iter().map(|pin| Some(repaired.from_file[pin.vertices[number]? as usize])).collect();
        let (from_file, figure) = (repaired.from_file.clone(), Figure::new(repaired, cancel)?);
        let sides = (!options.ignore_rigs).then(|| sides(posed, &figure)).flatten();
        Ok(Some(Self { planes: figure.mirrors(sides, cancel)?, figure, vertices, from_file }))
    }

    fn point(&self, pin: usize) -> Option<Vector> {
        Some(self.figure.positions[self.vertices[pin]? as usize])
    }

    /// For each pin, whether another is its twin.
    fn twinned(&self, plane: &Plane) -> Vec<bool> {
        let points = || (0..self.vertices.len()).filter_map(|pin| self.point(pin));
        let is_off = |point: &Vector| plane.across(*point).abs() > ON_MIRROR;
        let has_twin = |point: Vector| {
            let image = plane.reflect(point);
            points().any(|other| (other - image).norm_squared() < PINNED * PINNED)
        };
        (0..self.vertices.len()).map(|pin| self.point(pin).filter(is_off).is_some_and(has_twin)).collect()
    }

    /// What speaks for a plane, whatever the other inputs.
    fn merit(&self, plane: &Plane) -> f32 {
        let twinned = self.twinned(plane).iter().filter(|&&has_twin| has_twin).count();
        // A pin on the plane says less for it: a flat figure has all its pins on the plane that it is flat in.
        let of_pin = |&vertex: &u32| match plane.across(self.figure.positions[vertex as usize]).abs() > ON_MIRROR {
            true => f32::from(self.figure.image(plane, vertex).is_some()),
            false => 0.5,
        };
        let pins = MIRRORED * self.vertices.iter().flatten().map(of_pin).sum::<f32>() + TWINNED * twinned as f32;
        plane.fit + ACROSS_X * plane.normal.x.abs() + pins / self.vertices.len() as f32
    }

    /// How much the pins differ in their distances from a plane here and from one of another input, in half widths.
    fn discord(&self, plane: &Plane, (other, theirs): (&Self, &Plane)) -> f32 {
        let both = || (0..self.vertices.len()).filter_map(|pin| Some((self.point(pin)?, other.point(pin)?)));
        let miss = |sign: f32| -> f32 {
            both().map(|(a, b)| (plane.across(a) / plane.reach - sign * theirs.across(b) / theirs.reach).abs()).sum()
        };
        miss(1.0).min(miss(-1.0)) / both().count().max(1) as f32 - ALIKE * plane.normal.dot(&theirs.normal).abs()
    }
}

/// For each input, its left-right mirror. Each plane of each input is tried as the one that the others must suit.
fn chosen_planes(all: &[Option<Pinned>]) -> Vec<Option<&Plane>> {
    let merits = |one: &Pinned| one.planes.iter().map(|plane| one.merit(plane)).collect::<Vec<f32>>();
    let merits: Vec<Vec<f32>> = all.iter().map(|one| one.as_ref().map(merits).unwrap_or_default()).collect();
    let leads = all.iter().flatten().flat_map(|one| one.planes.iter().map(move |plane| (one, plane)));
    let choices = leads.map(|lead| {
        let suited = all.iter().zip(&merits).map(|(one, merits)| {
            let one = one.as_ref()?;
            let judged = one.planes.iter().zip(merits).map(|(plane, merit)| (plane, merit - one.discord(plane, lead)));
            judged.max_by(|a, b| a.1.total_cmp(&b.1))
        });
        let suited: Vec<Option<(&Plane, f32)>> = suited.collect();
        (suited.iter().flatten().map(|one| one.1).sum::<f32>(), suited)
    });
    let best = choices.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(vec![None; all.len()], |best| best.1);
    best.into_iter().map(|one| Some(one?.0)).collect()
}

/// The options with the twins that they ask for after their pins, and the notices of those that are missing.
/// The pins must have been checked.
pub(super) fn with_twins<'a>(
    inputs: &[Input],
    options: &'a Options,
    cancel: &Cancel,
) -> Result<(Cow<'a, Options>, Notices)> {
    if !options.mirror_pins || !options.matches_surfaces(inputs) {
        return Ok((Cow::Borrowed(options), Vec::new()));
    }
    let pinned = inputs.par_iter().enumerate().map(|(number, input)| {
        let is_named = options.pins.iter().any(|pin| pin.vertices[number].is_some());
        if is_named { Pinned::new(input, number, options, cancel) } else { Ok(None) }
    });
    let all = pinned.collect::<Result<Vec<_>>>()?;
    let (planes, count) = (chosen_planes(&all), options.pins.len());

    // A pin is settled if it is on a mirror, or has its twin, in any input. For each input and pin, the image.
    let (mut is_settled, mut images) = (vec![false; count], vec![vec![None; count]; inputs.len()]);
    for ((one, plane), images) in all.iter().zip(planes).zip(&mut images) {
        let (Some(one), Some(plane)) = (one, plane) else { continue };
        cancel.check()?;
        *images = one.vertices.par_iter().map(|&vertex| one.figure.image(plane, vertex?)).collect();
        let [own, mirrored] = [&one.vertices, &*images].map(|all| FxHashSet::from_iter(all.iter().flatten()));
        for (pin, has_twin) in one.twinned(plane).into_iter().enumerate() {
            let is_on_mirror = one.point(pin).is_some_and(|point| plane.across(point).abs() <= ON_MIRROR);
            let is_image = one.vertices[pin].is_some_and(|vertex| mirrored.contains(&vertex));
            is_settled[pin] |= has_twin || is_on_mirror || is_image || images[pin].is_some_and(|at| own.contains(&at));
        }
    }

    let (mut options, mut missing) = (options.clone(), vec![0; inputs.len()]);
    // For each image that is taken, whose it is. Two pins must not be sent to one vertex.
    let mut taken: FxHashMap<(usize, u32), u32> = FxHashMap::default();
    for pin in (0..count).filter(|&pin| !is_settled[pin]) {
        let named = all.iter().enumerate().filter_map(|(input, one)| Some((input, one.as_ref()?.vertices[pin]?)));
        let is_lacking = |&(input, vertex): &(usize, u32)| {
            images[input][pin].is_none_or(|image| taken.get(&(input, image)).is_some_and(|&owner| owner != vertex))
        };
        let lacking: Vec<(usize, u32)> = named.clone().filter(is_lacking).collect();
        lacking.iter().for_each(|&(input, _)| missing[input] += 1);
        if lacking.is_empty() {
            taken.extend(named.filter_map(|(input, vertex)| Some(((input, images[input][pin]?), vertex))));
            let in_file = |input: usize| Some(all[input].as_ref()?.figure.to_file[images[input][pin]? as usize]);
            options.pins.push(Pin::new((0..inputs.len()).map(in_file)));
        }
    }
    let notices = missing.into_iter().enumerate().filter(|input| input.1 > 0);
    Ok((Cow::Owned(options), notices.map(|(input, count)| (input, Notice::PinsNotMirrored { count })).collect()))
}
