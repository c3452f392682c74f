//! Weights that vary over the surface.
//!
//! Each [`Zone`] becomes one layer or more: a mask on the points of a mesh, and the weights under it. The shape at those
//! weights is grafted onto what the earlier layers have made.

mod brush;
mod chart;
mod face;
mod front;
mod grafting;
mod names;
#[cfg(test)]
mod tests;

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use self::brush::Canvas;
use self::chart::{Chart, Subject};
use self::grafting::Mask;
use crate::error::{Error, Result};
use crate::model::{Common, Session, Spread, Weights, Zone};

/// How many regions' masks are kept.
const KEPT: usize = 48;

/// The weights at each point of a mesh.
pub struct Field {
    whole: Weights,
    pub(super) layers: Vec<(Arc<Mask>, Weights)>,
    /// For each point, a weight for each input. None is past a corner.
    local: Vec<f32>,
}

impl Field {
    fn new(whole: Weights, layers: Vec<(Arc<Mask>, Weights)>, points: usize) -> Self {
        let single = |weights: &Weights| Vec::from_iter(weights.as_slice().iter().map(|&weight| weight as f32));
        let mut local = single(&whole).repeat(points);
        for (mask, own) in &layers {
            let own = single(own);
            for (row, &share) in local.chunks_mut(own.len()).zip(&*mask.shares).filter(|point| *point.1 > 0.0) {
                row.iter_mut().zip(&own).for_each(|(weight, own)| *weight = (1.0 - share) * *weight + share * own);
            }
        }
        Self { whole, layers, local }
    }

    pub fn at(&self, point: u32) -> &[f32] {
        let inputs = self.whole.as_slice().len();
        &self.local[point as usize * inputs..][..inputs]
    }

    /// The mean weights of so many groups, from members that are each a group, a point and what that counts for.
    pub fn means(&self, groups: usize, members: impl Iterator<Item = (usize, u32, f32)>) -> Vec<Vec<f64>> {
        let mut sums = vec![Vec::from_iter(self.whole.as_slice().iter().map(|weight| 1e-30 * weight)); groups];
        for (group, point, share) in members {
            sums[group].iter_mut().zip(self.at(point)).for_each(|(sum, weight)| *sum += f64::from(weight * share));
        }
        let scaled = |sum: &Vec<f64>| sum.iter().map(|one| one / sum.iter().sum::<f64>()).collect();
        sums.iter().map(scaled).collect()
    }

    /// A value for each point, from those that it has at the weights of each layer.
    pub fn blend(&self, values: impl Fn(&Weights) -> Result<Vec<f32>>) -> Result<Vec<f32>> {
        let mut all = values(&self.whole)?;
        for (mask, own) in &self.layers {
            let each = all.iter_mut().zip(values(own)?).zip(&*mask.shares);
            each.for_each(|((value, own), share)| *value += share * (own - *value));
        }
        Ok(all)
    }
}

/// What finds zones on one mesh. It makes nothing until it is asked, and keeps what the next request is likely to need.
pub(super) struct Atlas {
    session: Session,
    /// If the mesh is a host's: its input, and for each point a seat, as a [`Ride`](super::rigid::Ride) has them.
    host: Option<(usize, Vec<[u32; 2]>)>,
    chart: OnceLock<Chart>,
    kept: Mutex<Kept>,
}

#[derive(Default)]
struct Kept {
    regions: Vec<(String, Arc<Mask>)>,
    canvas: Option<Canvas>,
    arrivals: Option<(Spread, Arc<[f32]>)>,
    field: Option<(Weights, Arc<Field>)>,
}

impl Atlas {
    pub fn new(session: &Session, host: Option<(usize, Vec<[u32; 2]>)>) -> Self {
        Self { session: session.clone(), host, chart: OnceLock::new(), kept: Mutex::default() }
    }

    /// It is never held during work, which may wait for another task that asks for it.
    fn kept(&self) -> MutexGuard<'_, Kept> {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn chart(&self, mesh: Subject) -> Result<&Chart> {
        let make = || Chart::new(&self.session, mesh, self.host.as_ref()).map(|made| self.chart.get_or_init(|| made));
        self.chart.get().map_or_else(make, Ok)
    }

    pub fn names(&self, mesh: Subject) -> Vec<String> {
        self.chart(mesh).map(|chart| names::known(&self.session, chart)).unwrap_or_default()
    }

    pub fn region(&self, mesh: Subject, name: &str) -> Result<Arc<[f32]>> {
        Ok(self.mask(mesh, name)?.shares.clone())
    }

    fn mask(&self, mesh: Subject, name: &str) -> Result<Arc<Mask>> {
        if let Some(known) = self.kept().regions.iter().find(|known| known.0 == name) {
            return Ok(known.1.clone());
        }
        let mask = Mask::new(names::shares(&self.session, self.chart(mesh)?, mesh.0, name)?);
        let mut kept = self.kept();
        kept.regions.insert(0, (name.into(), mask.clone()));
        kept.regions.truncate(KEPT);
        Ok(mask)
    }

    pub fn field(&self, mesh: Subject, weights: &Weights) -> Result<Option<Arc<Field>>> {
        if weights.zones().is_empty() {
            return Ok(None);
        }
        if let Some((_, field)) = self.kept().field.as_ref().filter(|last| last.0 == *weights) {
            return Ok(Some(field.clone()));
        }
        let mut layers = Vec::new();
        for zone in weights.zones() {
            layers.extend(self.layers(mesh, zone, weights)?);
        }
        layers.retain(|layer| layer.0.shares.iter().any(|&share| share > 0.0));
        let whole = weights.whole();
        let first = layers.iter().position(|layer| layer.1 != whole);
        let field = first.map(|first| Arc::new(Field::new(whole, layers.split_off(first), mesh.1.masses.len())));
        self.kept().field = field.clone().map(|field| (weights.clone(), field));
        Ok(field)
    }

    fn layers(&self, mesh: Subject, zone: &Zone, whole: &Weights) -> Result<Vec<(Arc<Mask>, Weights)>> {
        let (chart, inputs) = (self.chart(mesh)?, mesh.0.inputs);
        Ok(match zone {
            Zone::Region(name, own) => vec![(self.mask(mesh, name)?, own.clone())],
            Zone::Painted(dabs) => {
                let earlier = self.kept().canvas.take();
                let canvas = Canvas::painted(earlier, dabs, (&self.session, chart, mesh.0))?;
                let layers = stacked(&canvas.paint, inputs);
                self.kept().canvas = Some(canvas);
                layers
            }
            Zone::Vertices(input, rows) => {
                let mut paint = self.at_points(mesh.1, *input, rows)?;
                paint.chunks_mut(inputs).for_each(|row| beyond(row, whole.as_slice()));
                stacked(&paint, inputs)
            }
            Zone::Reached(spread, progress) => {
                let key = Spread { width: 1.0, ..spread.clone() };
                let known = self.kept().arrivals.clone().filter(|last| last.0 == key).map(|last| last.1);
                let make = || front::arrivals(&self.session, chart, spread, |name| self.region(mesh, name));
                let arrivals = known.map_or_else(make, Ok)?;
                self.kept().arrivals = Some((key, arrivals.clone()));
                vec![(
                    Mask::new(front::reached(&arrivals, spread.width, *progress)),
                    Weights::corner(inputs, spread.to),
                )]
            }
        })
    }

    /// A row of weights for each point, from one for each vertex of an input.
    fn at_points(&self, common: &Common, input: usize, rows: &[f32]) -> Result<Vec<f32>> {
        self.session.check_input(input)?;
        let (own, inputs) = (&self.session.inputs[input], common.inputs.len());
        let (count, given) = (own.point_count(), rows.len() / inputs);
        if given != count {
            return Err(Error::Usage(format!("{} has {count} vertices, but there are weights for {given}", own.name)));
        }
        let (triangles, places) = (own.mesh().map_or(&[][..], |mesh| &mesh.triangles), &common.inputs[input].on_input);
        let row = |vertex: u32| &rows[vertex as usize * inputs..][..inputs];
        let of_point = |point: usize| {
            let [(first, _), rest @ ..] = places.corners(point, triangles);
            // As steps from one corner, so that equal rows stay exactly as they are.
            (0..inputs)
                .map(move |k| rest.iter().fold(row(first)[k], |sum, it| sum + it.1 * (row(it.0)[k] - row(first)[k])))
        };
        let mut all: Vec<f32> = (0..places.len()).flat_map(of_point).collect();
        for vertex in (0..count as u32).filter(|_| self.host.as_ref().is_some_and(|host| host.0 == input)) {
            all[common.point_at(input, vertex) as usize * inputs..][..inputs].copy_from_slice(row(vertex));
        }
        Ok(all)
    }

    /// Gives a shape another's form under a mask of one of its fields.
    pub fn graft(&self, mask: &Mask, other: &[[f32; 3]], shape: &mut [[f32; 3]]) -> Result<()> {
        mask.graft(self.chart.get().expect("a field has been made"), other, shape)
    }
}

/// Takes as much of the whole's weights out of a row as it has. What is left is the paint that makes it of those.
fn beyond(row: &mut [f32], whole: &[f64]) {
    let shares = row.iter().zip(whole).filter(|one| *one.1 > 0.0).map(|(own, &whole)| own / whole as f32);
    let most = shares.fold(1.0, f32::min);
    row.iter_mut().zip(whole).for_each(|(own, &whole)| *own = (*own - most * whole as f32).max(0.0));
}

/// A layer for each input, such that each point ends with these amounts of them, and the rest of what lay under them.
fn stacked(paint: &[f32], inputs: usize) -> Vec<(Arc<Mask>, Weights)> {
    let layer = |input: usize| {
        let share = |row: &[f32]| row[input] / (1.0 - row[input + 1..].iter().sum::<f32>()).max(row[input]).max(1e-6);
        (Mask::new(paint.chunks(inputs).map(share).collect()), Weights::corner(inputs, input))
    };
    (0..inputs).map(layer).collect()
}
