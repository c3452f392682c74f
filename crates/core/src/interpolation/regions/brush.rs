//! The paint that dabs of the brush leave on a mesh.

use std::sync::Arc;

use super::chart::Chart;
use crate::error::{Error, Result};
use crate::geometry::easing::fading;
use crate::interpolation::alignment::Sheets;
use crate::model::{Dab, Session};

/// A dab has its full strength within this share of its radius.
const FIRM: f32 = 0.35;

pub(super) struct Canvas {
    dabs: Arc<[Dab]>,
    /// For each point, the amount of each input. They sum to one at most.
    pub paint: Vec<f32>,
}

impl Canvas {
    /// It goes on from an earlier one that has the first of these dabs.
    pub fn painted(earlier: Option<Self>, dabs: &Arc<[Dab]>, subject: (&Session, &Chart, &Sheets)) -> Result<Self> {
        let (done, mut paint) = match earlier.filter(|earlier| dabs.starts_with(&earlier.dabs)) {
            Some(earlier) => (earlier.dabs.len(), earlier.paint),
            None => (0, vec![0.0; subject.1.points().len() * subject.2.inputs]),
        };
        dabs[done..].iter().try_for_each(|dab| add(&mut paint, dab, subject))?;
        Ok(Self { dabs: dabs.clone(), paint })
    }
}

fn add(paint: &mut [f32], dab: &Dab, (session, chart, sheets): (&Session, &Chart, &Sheets)) -> Result<()> {
    let &Dab { at: (on, vertex), radius, strength, input } = dab;
    let is_sound = radius > 0.0 && radius <= 1.0 && (0.0..=1.0).contains(&strength) && input < Some(sheets.inputs);
    let place = session.inputs.get(on).and_then(|own| own.mesh()?.positions.get(vertex as usize)).filter(|_| is_sound);
    let place = place.ok_or_else(|| Error::Data("a dab of the brush does not fit these inputs".into()))?;
    let (middle, seat) =
        (sheets.motions[on].apply(*place), session.solution.correspondence.surface.point_at(on, vertex));
    // The way along the surface keeps it off another leg. It is coarse, so within that the straight way counts.
    let slack = radius / 2.0 + 2.0 * chart.network.of(seat as usize).iter().map(|link| link.1).fold(0.0, f32::max);
    let ways = chart.distances([(seat, 0.0)].into_iter(), radius + slack);
    for point in chart.points().filter(|&point| ways[chart.seat(point) as usize] < radius + slack) {
        let straight = (sheets.all[on].points[chart.stand_ins[point] as usize] - middle).norm() / chart.unit;
        let share = strength * fading((straight.max(chart.read(&ways, point) - slack) / radius - FIRM) / (1.0 - FIRM));
        for (own, amount) in paint[point * sheets.inputs..][..sheets.inputs].iter_mut().enumerate() {
            *amount += share * (f32::from(Some(own) == input) - *amount);
        }
    }
    Ok(())
}
