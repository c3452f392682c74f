//! Checking the user's pins, and bringing them to the surfaces.

use rustc_hash::{FxHashMap, FxHashSet};

use super::arap::Fit;
use crate::error::{Error, Result};
use crate::model::{Input, Pin};
use crate::shape::hierarchy::Hierarchy;

/// The most pins of one solve.
const MOST_PINS: usize = 10_000;

/// Fails on a pin of the wrong length or out of range, and on pins that contradict each other.
pub(crate) fn check(pins: &[Pin], inputs: &[Input]) -> Result<()> {
    if pins.len() > MOST_PINS {
        return Err(Error::Data(format!("there are {} pins; the limit is {MOST_PINS}", pins.len())));
    }
    for (number, pin) in (1..).zip(pins) {
        if pin.vertices.len() != inputs.len() {
            let (given, wanted) = (pin.vertices.len(), inputs.len());
            return Err(Error::Data(format!("pin {number} has {given} entries, but there are {wanted} inputs")));
        }
        for (input, vertex) in inputs.iter().zip(&pin.vertices) {
            let (name, count) = (&input.name, input.point_count());
            if let Some(vertex) = vertex.filter(|&vertex| vertex as usize >= count) {
                let cause = format!("vertex {vertex} of {name}, which has {count} vertices, counted from 0");
                return Err(Error::Data(format!("pin {number} is out of range: it names {cause}")));
            }
        }
    }
    merged(pins, inputs, |_, vertex| vertex).map(drop)
}

/// Joins pins that share a point. `point` says which point a vertex of an input is.
fn merged(pins: &[Pin], inputs: &[Input], point: impl Fn(usize, u32) -> u32) -> Result<Vec<Vec<Option<u32>>>> {
    let named =
        |pin: usize| pins[pin].vertices.iter().enumerate().filter_map(|(input, vertex)| Some((input, (*vertex)?)));
    let mut users: FxHashMap<(usize, u32), Vec<usize>> = FxHashMap::default();
    for pin in 0..pins.len() {
        named(pin).for_each(|(input, vertex)| users.entry((input, point(input, vertex))).or_default().push(pin));
    }
    let mut groups = Vec::new();
    for first in 0..pins.len() {
        let mut group: Vec<Option<(usize, u32)>> = vec![None; inputs.len()];
        let mut pending = vec![first];
        while let Some(pin) = pending.pop() {
            for (input, vertex) in named(pin) {
                let (earlier, other) = *group[input].get_or_insert((pin, vertex));
                if point(input, other) != point(input, vertex) {
                    let (one, two, name) = (earlier.min(pin) + 1, earlier.max(pin) + 1, &inputs[input].name);
                    let cause = format!("they send one point to both vertex {other} and vertex {vertex} of {name}");
                    return Err(Error::Data(format!("pins {one} and {two} contradict each other: {cause}")));
                }
                match users.remove(&(input, point(input, vertex))) {
                    Some(others) => pending.extend(others.into_iter().filter(|&other| other != pin)),
                    // An earlier group has taken this pin.
                    None if pin == first => group[input] = None,
                    None => {}
                }
            }
        }
        if group.iter().flatten().count() > 1 {
            groups.push(group.into_iter().map(|entry| entry.map(|(_, vertex)| vertex)).collect());
        }
    }
    Ok(groups)
}

/// The vertices of two inputs' files that pins join, directly or through other inputs.
pub(crate) fn joined(pins: &[Pin], inputs: &[Input], [from, to]: [usize; 2]) -> Result<Vec<[u32; 2]>> {
    Ok(merged(pins, inputs, |_, vertex| vertex)?.iter().filter_map(|pin| Some([pin[from]?, pin[to]?])).collect())
}

/// Whether pins between two sculpts of one mesh each join a vertex to its namesake, which `partners` gives.
pub(crate) fn agree_by_number(pins: &[[u32; 2]], source: &Hierarchy, target: &Hierarchy, partners: &[u32]) -> bool {
    pins.iter()
        .all(|&[a, b]| target.surface.from_file[partners[source.surface.to_file[a as usize] as usize] as usize] == b)
}

/// Pins that share no point, each with its vertex of the surface in two inputs or more.
#[derive(Clone)]
pub(crate) struct Pins(Vec<Vec<Option<u32>>>);

impl Pins {
    pub fn new(pins: &[Pin], inputs: &[Input], shapes: &[Hierarchy]) -> Result<Self> {
        let merged = merged(pins, inputs, |input, vertex| shapes[input].whole().from_file[vertex as usize])?;
        // A hull is coarser than its model. Of the pins at one of its vertices, the first guides the fit.
        let mut taken = FxHashSet::default();
        let mut on_surface = |(input, vertex): (usize, &Option<u32>)| {
            Some(shapes[input].surface.from_file[(*vertex)? as usize]).filter(|&vertex| taken.insert((input, vertex)))
        };
        let pins = merged.iter().map(|pin| pin.iter().enumerate().map(&mut on_surface).collect::<Vec<_>>());
        Ok(Self(pins.filter(|pin| pin.iter().flatten().count() > 1).collect()))
    }

    /// The pins that name both inputs.
    pub fn between(&self, from: usize, to: usize) -> Vec<[u32; 2]> {
        self.0.iter().filter_map(|pin| Some([pin[from]?, pin[to]?])).collect()
    }

    pub fn leave_out(&self, reference: usize) -> bool {
        self.0.iter().any(|pin| pin[reference].is_none())
    }

    /// Gives each pin that leaves out the reference the vertex of it that a fit takes nearest to the pin.
    /// `fit_to` gives the fit from the reference to another input.
    pub fn completed<'a, 'b: 'a>(&self, reference: usize, fit_to: impl Fn(usize) -> &'a Fit<'b>) -> Self {
        let mut pins = self.0.clone();
        let mut taken: Vec<u32> = pins.iter().filter_map(|pin| pin[reference]).collect();
        for pin in pins.iter_mut().filter(|pin| pin[reference].is_none()) {
            let Some((input, vertex)) = pin.iter().enumerate().find_map(|(input, vertex)| Some((input, (*vertex)?)))
            else {
                continue;
            };
            let fit = fit_to(input);
            let (goal, surface) = (fit.target.surface.positions[vertex as usize], &fit.source.surface);
            let partner = fit.backward[fit.target.levels[fit.level].patch_of_vertex[vertex as usize] as usize];
            let around = fit.source.patch_at(0, partner);
            let miss = |&sample: &u32| {
                let patch = fit.source.levels[fit.level].patch_of_vertex[sample as usize] as usize;
                let far = fit.source.distance(around, fit.source.coarse().patch_of_vertex[sample as usize]);
                ((fit.carry(patch, surface.positions[sample as usize]) - goal).norm() + (far - 0.1).max(0.0)).to_bits()
            };
            pin[reference] =
                fit.source.samples.iter().copied().filter(|sample| !taken.contains(sample)).min_by_key(miss);
            taken.extend(pin[reference]);
        }
        pins.retain(|pin| pin[reference].is_some());
        Self(pins)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Mesh;

    fn inputs() -> Vec<Input> {
        ["a", "b", "c"].map(|name| Input::from_mesh(name, Mesh::new(vec![[0.0; 3]; 9], vec![]).unwrap())).to_vec()
    }

    fn pins(rows: &[[i32; 3]]) -> Vec<Pin> {
        rows.iter().map(|row| Pin::new(row.map(|vertex| u32::try_from(vertex).ok()))).collect()
    }

    #[test]
    fn pins_that_share_a_point_become_one() {
        let given = pins(&[[1, 2, -1], [5, -1, -1], [-1, 2, 3], [1, 2, -1], [-1, 7, 7]]);
        let groups = merged(&given, &inputs(), |_, vertex| vertex).unwrap();
        assert_eq!(groups, [[Some(1), Some(2), Some(3)], [None, Some(7), Some(7)]]);
    }

    #[test]
    fn bad_pins_are_named() {
        let message = |rows: &[[i32; 3]]| check(&pins(rows), &inputs()).unwrap_err().to_string();
        assert!(message(&[[0, 0, 0], [1, 9, 1]]).starts_with("pin 2 is out of range: it names vertex 9 of b"));
        assert!(message(&[[1, 2, -1], [1, 3, -1]]).starts_with("pins 1 and 2 contradict"));
        assert!(message(&[[1, 2, -1], [-1, 2, 3], [4, -1, 3]]).contains("vertex 1 and vertex 4 of a"));
        assert!(check(&[Pin::new([Some(1), Some(1)])], &inputs()).unwrap_err().to_string().contains("2 entries"));
    }
}
