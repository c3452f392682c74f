//! Where the vertices of each geometry of a model are on its flat mesh.

use std::ops::Range;

use nalgebra::Vector3;

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::search::finder::Finder;
use crate::geometry::{Mesh, SurfacePoint};
use crate::model::{Pose, Showing};

pub(crate) enum Anchors {
    Own(Range<usize>),
    /// For one that is not seen: the closest place to each, and the way from there to it.
    Near(Vec<(SurfacePoint, Vector3<f64>)>),
}

impl Anchors {
    /// Those of each geometry of each showing. The seen ones come first.
    pub fn of(pose: &Pose, showings: &[Showing], mesh: &Mesh) -> Result<Vec<Vec<Self>>> {
        let (cancel, mut first) = (&Cancel::default(), 0);
        let is_needed = showings.iter().any(|showing| !pose.is_shown[showing.node]);
        let finder = is_needed.then(|| Finder::new(mesh, (0..mesh.triangles.len() as u32).collect(), cancel));
        let finder = finder.transpose()?;
        let mut of_showing = |showing: &Showing| {
            let of_geometry = |geometry: &std::sync::Arc<crate::model::Geometry>| {
                let Some(finder) = finder.as_ref().filter(|_| !pose.is_shown[showing.node]) else {
                    first += geometry.mesh.positions.len();
                    return Ok(Self::Own(first - geometry.mesh.positions.len()..first));
                };
                let points = pose.positions(showing, geometry, &pose.transforms(showing, geometry)?);
                let anchor =
                    |(spot, point): (SurfacePoint, &[f64; 3])| (spot, Vector3::from(*point) - mesh.point_at(&spot));
                Ok(Self::Near(finder.places(&points, cancel)?.into_iter().zip(&points).map(anchor).collect()))
            };
            pose.model.parts[showing.part].geometries.iter().map(of_geometry).collect()
        };
        showings.iter().map(&mut of_showing).collect()
    }

    /// For each vertex, the vertex of the flat mesh whose surroundings it shares.
    pub fn hosts(&self, mesh: &Mesh) -> Vec<usize> {
        match self {
            Self::Own(span) => span.clone().collect(),
            Self::Near(spots) => spots.iter().map(|spot| spot.0.heaviest_corner(&mesh.triangles) as usize).collect(),
        }
    }

    /// A value for each vertex, from those on the flat mesh. `offset` gives what the way from a host adds.
    pub fn values(
        &self,
        mesh: &Mesh,
        value: impl Fn(usize) -> Vector3<f64>,
        offset: impl Fn(usize, Vector3<f64>) -> Vector3<f64>,
    ) -> Vec<Vector3<f64>> {
        let near = |&(spot, way): &(SurfacePoint, Vector3<f64>)| {
            let [a, b, c] = mesh.triangles[spot.triangle as usize].map(|corner| value(corner as usize));
            let [_, second, third] = spot.weights.map(f64::from);
            a + (b - a) * second + (c - a) * third + offset(spot.heaviest_corner(&mesh.triangles) as usize, way)
        };
        match self {
            Self::Own(span) => span.clone().map(&value).collect(),
            Self::Near(spots) => spots.iter().map(near).collect(),
        }
    }
}
