//! The front of a change that spreads along the surface.

use std::sync::Arc;

use super::chart::Chart;
use crate::error::{Error, Result};
use crate::geometry::Vector;
use crate::geometry::easing::rising;
use crate::geometry::vector::unit;
use crate::model::{Session, Spread, Start};

/// The roughest front is so far ahead or behind, in waves of about this length; both in √area.
const ROUGHEST: f32 = 0.06;
const WAVE: f32 = 0.13;
const WAVES: usize = 12;

/// For each point, the share of the front's way at which it is reached. `region` gives the points' shares in one.
pub(super) fn arrivals(
    session: &Session,
    chart: &Chart,
    spread: &Spread,
    region: impl Fn(&str) -> Result<Arc<[f32]>>,
) -> Result<Arc<[f32]>> {
    let ways_from = |vertex: u32| chart.distances([(vertex, 0.0)].into_iter(), f32::MAX);
    let start = match &spread.start {
        &Start::Vertex(vertex) => {
            let (own, surface) = (&session.inputs[spread.from], &session.solution.correspondence.surface);
            if vertex as usize >= own.point_count() {
                return Err(Error::Usage(format!("{} has no vertex {vertex} to spread from", own.name)));
            }
            surface.point_at(spread.from, vertex)
        }
        Start::Region(name) => {
            let (shares, nodes) = (region(name)?, &chart.nodes);
            let core = (0..nodes.cores.len()).max_by_key(|&node| nodes.cores[node].to_bits()).unwrap_or(0);
            let ways = ways_from(chart.seat(nodes.centres[core] as usize));
            let outermost = |&point: &usize| (shares[point].to_bits(), ways[chart.seat(point) as usize].to_bits());
            chart.seat(chart.points().max_by_key(outermost).unwrap_or(0))
        }
    };
    let mut random = fastrand::Rng::with_seed(0);
    let mut wave = |_| {
        let direction = unit(Vector::from_fn(|_, _| random.f32() - 0.5));
        (direction * (std::f32::consts::TAU / WAVE * (0.5 + 1.5 * random.f32())), 7.0 * random.f32())
    };
    let (waves, mut ways): ([(Vector, f32); WAVES], _) = (std::array::from_fn(&mut wave), ways_from(start));
    for (way, place) in ways.iter_mut().zip(&chart.places) {
        let noise =
            waves.iter().map(|(wave, phase)| (wave.dot(place) + phase).sin()).sum::<f32>() / (WAVES as f32).sqrt();
        // It is calm near the start, so that nothing is reached before that.
        *way = if *way < f32::MAX { *way + spread.roughness * noise * ROUGHEST.min(*way / 3.0) } else { 0.0 };
    }
    let own: Vec<f32> = chart.points().map(|point| chart.read(&ways, point).max(0.0)).collect();
    let last = own.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
    Ok(own.iter().map(|way| way / last).collect())
}

/// For each point, how far the front has passed it: nowhere at a progress of 0, and everywhere wholly at 1.
pub(super) fn reached(arrivals: &[f32], width: f32, progress: f32) -> Arc<[f32]> {
    arrivals.iter().map(|arrival| rising(progress + (progress - arrival) / width)).collect()
}
