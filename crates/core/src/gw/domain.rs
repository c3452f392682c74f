//! From inputs to gauged measure spaces: every gauge and measure.

use super::space::Space;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::graph::farthest::Sampler;
use crate::geometry::graph::geodesics;
use crate::geometry::surface::ties;
use crate::geometry::vector::vertex_areas;
use crate::geometry::{Network, Repaired, Vector, sides};
use crate::model::{Content, Coordinates, Gauge, Input, Measure, Notice, Settings};
use crate::transport::Matrix;

/// The points of an input, ready to be gauged. Those of a mesh are its vertices after repair.
pub(crate) struct Domain<'a> {
    pub input: &'a Input,
    pub surface: Option<Repaired>,
    /// They need not sum to one.
    pub masses: Vec<f64>,
    rule: Rule<'a>,
    /// The rule gives the gauge in multiples of this, which keeps it near one and so within single precision.
    unit: f64,
}

enum Rule<'a> {
    Paths { network: Network, squared: bool },
    Edges(Network),
    Points { points: Coordinates, gauge: Gauge },
    Given(&'a Coordinates),
}

/// Spaces whose gauges are all in multiples of one `unit`.
pub(crate) struct Spaces {
    pub spaces: Vec<Space>,
    pub unit: f64,
}

impl Spaces {
    /// From spaces that each have a unit of their own.
    pub fn new(each: Vec<(Space, f64)>, cancel: &Cancel) -> Result<Self> {
        let unit = each.iter().fold(0.0, |largest, space| space.1.max(largest));
        let rescale = |(mut space, own): (Space, f64)| {
            if own != unit {
                space.scale((own / unit) as f32);
            }
            cancel.check().map(|()| space)
        };
        Ok(Self { spaces: each.into_iter().map(rescale).collect::<Result<_>>()?, unit })
    }
}

impl Settings {
    /// The gauge of one of `inputs`, or none for a matrix, which is its own.
    pub(crate) fn gauge_of(&self, input: &Input, inputs: &[Input]) -> Option<Gauge> {
        let has_clouds = inputs.iter().any(|input| matches!(*input.content, Content::Cloud(_)));
        let default = match *input.content {
            Content::Matrix(_) => return None,
            Content::Graph(_) => Gauge::Adjacency,
            _ if has_clouds => Gauge::EuclideanSquared,
            _ => Gauge::Geodesic,
        };
        Some(self.gauge.unwrap_or(default))
    }
}

/// The power of two at or above the largest magnitude, or one if that is zero. Dividing by it rounds nothing.
fn unit_of(values: impl Iterator<Item = f64>) -> f64 {
    let largest = values.fold(0.0, |largest, value| if value.abs() > largest { value.abs() } else { largest });
    if largest > 1e-100 { largest.log2().ceil().exp2() } else { 1.0 }
}

/// Points moved to start at the origin if `shift` is set, and divided by their unit.
fn normalised(values: &[f64], dimension: usize, shift: bool) -> (Coordinates, f64) {
    let moved = || values.iter().zip(values[..dimension].iter().cycle()).map(|(x, o)| if shift { x - o } else { *x });
    let unit = unit_of(moved());
    (Coordinates { dimension, values: moved().map(|x| x / unit).collect() }, unit)
}

impl<'a> Domain<'a> {
    /// The input's own masses, if it has any, go before `measure`.
    pub fn new(input: &'a Input, gauge: Option<Gauge>, measure: Measure, cancel: &Cancel) -> Result<Self> {
        let named = |error| match error {
            Error::Data(cause) => Error::Data(format!("{}: {cause}", input.name)),
            other => other,
        };
        let lacks = |what: &str, needs: &str| Error::Usage(format!("{}: the {what} needs {needs}", input.name));
        let surface = input.mesh().map(|mesh| Repaired::cancellable(mesh, cancel)).transpose().map_err(named)?;
        let count = surface.as_ref().map_or(input.point_count(), |surface| surface.to_file.len());
        let is_path = matches!(gauge, Some(Gauge::Geodesic | Gauge::GeodesicSquared));
        let shift = gauge != Some(Gauge::InnerProduct);

        let (mut points, mut network, mut areas) = (None, None, None);
        let mut unit;
        match (&*input.content, &surface) {
            (_, Some(Repaired { mesh, .. })) => {
                let (places, length) = normalised(mesh.positions.as_flattened(), 3, shift);
                let positions: Vec<_> = places.values.chunks(3).map(|p| Vector::from_fn(|k, _| p[k] as f32)).collect();
                let of_vertices = vertex_areas(positions.len(), |vertex| positions[vertex], &mesh.triangles);
                network = Some(match is_path {
                    true => ties::joined_network((&positions, &mesh.triangles), &of_vertices, cancel)?,
                    false => {
                        let edges = Network::between(&positions, sides(&mesh.triangles));
                        network_of(count, edges.edges().map(|[a, b]| (a, b, 1.0)))
                    }
                });
                unit = if gauge == Some(Gauge::Adjacency) { 1.0 } else { length };
                (points, areas) = (Some(places), Some(of_vertices));
            }
            (Content::Cloud(cloud), _) => {
                let (places, length) = normalised(&cloud.values, cloud.dimension, shift);
                (points, unit) = (Some(places), length);
            }
            (Content::Graph(graph), _) => {
                let weight = unit_of(graph.edges.iter().map(|edge| edge.2));
                let edges = graph.edges.iter().map(|&(a, b, w)| (a, b, (w / weight) as f32));
                (network, unit) = (Some(network_of(count, edges)), weight);
            }
            (Content::Matrix(matrix), _) => unit = unit_of(matrix.values.iter().copied()),
            (Content::Mesh(_), None) => unreachable!("every mesh has a surface"),
        }

        let mut masses: Vec<f64> = match (&input.masses, measure) {
            (Some(own), _) => surface.as_ref().map_or(own.clone(), |surface| sum_by(&surface.from_file, own, count)),
            (None, Measure::Uniform) => vec![1.0; count],
            (None, Measure::Area) => {
                areas.ok_or_else(|| lacks("area measure", "a mesh"))?.into_iter().map(f64::from).collect()
            }
            (None, Measure::Degree) => {
                let network = network.as_ref().ok_or_else(|| lacks("degree measure", "a mesh or a graph"))?;
                (0..count).map(|node| network.of(node).len() as f64).collect()
            }
        };
        if surface.is_none() {
            input.invalid.iter().for_each(|&point| masses[point as usize] = 0.0);
        }
        if !masses.iter().any(|&mass| mass > 0.0) {
            return Err(named(Error::Data("the measure gives no mass to any point".into())));
        }

        let rule = match (gauge, &*input.content) {
            (_, Content::Matrix(matrix)) => Rule::Given(matrix),
            _ if is_path => {
                let network = network.ok_or_else(|| lacks("geodesic gauge", "a mesh or a graph"))?;
                if let parts @ 2.. = network.parts().1 {
                    let cause = format!("no path joins its {parts} parts, so it has no geodesic gauge");
                    return Err(named(Error::Data(cause)));
                }
                Rule::Paths { network, squared: gauge == Some(Gauge::GeodesicSquared) }
            }
            (None | Some(Gauge::Adjacency), _) => {
                Rule::Edges(network.ok_or_else(|| lacks("adjacency gauge", "a mesh or a graph"))?)
            }
            (Some(gauge), _) => Rule::Points { points: points.ok_or_else(|| lacks("gauge", "coordinates"))?, gauge },
        };
        if matches!(gauge, Some(Gauge::GeodesicSquared | Gauge::EuclideanSquared | Gauge::InnerProduct)) {
            unit *= unit;
        }
        Ok(Self { input, surface, masses, rule, unit })
    }

    pub fn len(&self) -> usize {
        self.masses.len()
    }

    /// The file's numbers of some points.
    pub fn to_file(&self, points: &[u32]) -> Vec<u32> {
        points.iter().map(|&point| self.surface.as_ref().map_or(point, |s| s.to_file[point as usize])).collect()
    }

    /// The point that a vertex of the file has become.
    pub fn point_of(&self, vertex: u32) -> u32 {
        self.surface.as_ref().map_or(vertex, |surface| surface.from_file[vertex as usize])
    }

    pub fn repairs(&self) -> Option<Notice> {
        self.surface.as_ref()?.repairs.map(Notice::Repaired)
    }

    /// The space on all points, and its unit.
    pub fn space(&self, cancel: &Cancel) -> Result<(Space, f64)> {
        let all: Vec<u32> = (0..self.len() as u32).collect();
        let gauge = match self.rule {
            Rule::Paths { .. } => self.rows(&all, cancel)?,
            // Whole rows vectorise, which entry by entry they would not.
            Rule::Given(matrix) => {
                let (mut gauge, factor) = (Matrix::zeros(self.len(), self.len()), self.unit.recip());
                gauge.for_each_row(cancel, &|row, values| {
                    values
                        .iter_mut()
                        .zip(matrix.point(row))
                        .for_each(|(value, given)| *value = (given * factor) as f32);
                })?;
                gauge
            }
            _ => self.gauge(&all, cancel)?.0,
        };
        Ok((Space::new(gauge, self.masses.clone()), self.unit))
    }

    /// The gauge between some points, and its unit.
    pub fn gauge(&self, points: &[u32], cancel: &Cancel) -> Result<(Matrix, f64)> {
        let mut gauge = Matrix::zeros(points.len(), points.len());
        if let Rule::Paths { .. } = self.rule {
            // Whole rows of a large mesh are held for only a few points at a time.
            let batch = ((1 << 24) / self.len()).max(64);
            for (first, sources) in (0..).step_by(batch).zip(points.chunks(batch)) {
                let rows = self.rows(sources, cancel)?;
                for row in 0..sources.len() {
                    let from = rows.row(row);
                    gauge.row_mut(first + row).iter_mut().zip(points).for_each(|(to, &p)| *to = from[p as usize]);
                }
            }
        } else {
            gauge.for_each_row(cancel, &|row, values| {
                values.iter_mut().zip(points).for_each(|(value, &other)| *value = self.entry(points[row], other));
            })?;
        }
        Ok((gauge, self.unit))
    }

    /// The gauge from some points to all.
    fn rows(&self, sources: &[u32], cancel: &Cancel) -> Result<Matrix> {
        let Rule::Paths { network, squared } = &self.rule else {
            return Ok(Matrix::from_fn(sources.len(), self.len(), |row, other| self.entry(sources[row], other as u32)));
        };
        let mut rows = Matrix::from_vec(sources.len(), self.len(), geodesics::distances(network, sources, cancel)?);
        if *squared {
            rows.for_each_row(cancel, &|_, row| row.iter_mut().for_each(|length| *length *= *length))?;
        }
        Ok(rows)
    }

    /// One entry of a gauge that is not a path length.
    fn entry(&self, a: u32, b: u32) -> f32 {
        match &self.rule {
            Rule::Paths { .. } => unreachable!("path lengths are found by whole rows"),
            Rule::Edges(network) => {
                let links = network.of(a as usize);
                links.binary_search_by_key(&b, |link| link.0).map_or(0.0, |link| links[link].1)
            }
            Rule::Given(matrix) => (matrix.point(a as usize)[b as usize] / self.unit) as f32,
            Rule::Points { points, gauge } => {
                let pairs = points.point(a as usize).iter().zip(points.point(b as usize));
                (match gauge {
                    Gauge::InnerProduct => pairs.map(|(x, y)| x * y).sum(),
                    Gauge::OneNorm => pairs.map(|(x, y)| (x - y).abs()).sum(),
                    Gauge::EuclideanSquared => pairs.map(|(x, y)| (x - y).powi(2)).sum(),
                    _ => pairs.map(|(x, y)| (x - y).powi(2)).sum::<f64>().sqrt(),
                }) as f32
            }
        }
    }

    /// At most `count` points, each the farthest from those before it, and the mass nearest to each.
    /// An adjacency has no near and far, and keeps all its points.
    pub fn sample(&self, count: usize, cancel: &Cancel) -> Result<(Vec<u32>, Vec<f64>)> {
        if count >= self.len() || self.is_adjacency() {
            return Ok(((0..self.len() as u32).collect(), self.masses.clone()));
        }
        let (samples, cells) = if let Rule::Paths { network, .. } = &self.rule {
            let (mut scout, mut sampler) = (Sampler::new(network), Sampler::new(network));
            scout.add(0, cancel)?;
            sampler.add(scout.farthest().0, cancel)?;
            sampler.grow(count, cancel)?;
            (sampler.samples, sampler.cells)
        } else {
            let own: Vec<f32> = (0..self.len() as u32).map(|point| self.entry(point, point)).collect();
            let apart = |a: usize, b: usize| (own[a] + own[b] - 2.0 * self.entry(a as u32, b as u32)).abs();
            let mut traversal = super::starts::Traversal::over(self.len(), apart);
            traversal.add((0..self.len()).max_by(|&a, &b| apart(0, a).total_cmp(&apart(0, b))).unwrap_or(0));
            for size in 2..=count {
                cancel.check()?;
                traversal.grow(size);
            }
            (traversal.samples, traversal.cells)
        };
        let masses = sum_by(&cells, &self.masses, samples.len());
        Ok((samples, masses))
    }

    pub fn is_adjacency(&self) -> bool {
        matches!(self.rule, Rule::Edges(_))
    }
}

/// The graph of these weighted edges, each listed once.
fn network_of(nodes: usize, edges: impl Iterator<Item = (u32, u32, f32)>) -> Network {
    let mut links: Vec<_> = edges.flat_map(|(a, b, weight)| [(a, (b, weight)), (b, (a, weight))]).collect();
    links.sort_by_key(|&(node, (other, _))| (node, other));
    links.dedup_by_key(|&mut (node, (other, _))| (node, other));
    Network::new(nodes, links.iter().copied())
}

/// The sum of the masses in each of `count` groups.
fn sum_by(groups: &[u32], masses: &[f64], count: usize) -> Vec<f64> {
    let mut sums = vec![0.0; count];
    groups.iter().zip(masses).for_each(|(&group, mass)| sums[group as usize] += mass);
    sums
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Mesh;
    use crate::gw::testing::{cloud, graph};
    use crate::testing::assert_fails;

    fn domain(input: &Input, gauge: Gauge, measure: Measure) -> Result<Domain<'_>> {
        Domain::new(input, Some(gauge), measure, &Cancel::default())
    }

    /// A 3×4 rectangle, cut along the diagonal from vertex 0 to vertex 2.
    fn rectangle() -> Input {
        let corners = vec![[1.0, 1.0, 0.0], [4.0, 1.0, 0.0], [4.0, 5.0, 0.0], [1.0, 5.0, 0.0]];
        Input::from_mesh("rectangle", Mesh::new(corners, vec![[0, 1, 2], [0, 2, 3]]).unwrap())
    }

    #[test]
    fn every_gauge_has_its_value() {
        let (mesh, path) = (rectangle(), graph(4, vec![(0, 1, 3.0), (1, 2, 4.0), (2, 3, 1e6)]));
        let points = cloud(2, vec![1.0, 1.0, 4.0, 1.0, 4.0, 5.0, 1.0, 5.0]);
        let from_point_one = [
            (&mesh, Gauge::Geodesic, [3.0, 0.0, 4.0, 7.0]),
            (&mesh, Gauge::GeodesicSquared, [9.0, 0.0, 16.0, 49.0]),
            (&mesh, Gauge::Adjacency, [1.0, 0.0, 1.0, 0.0]),
            (&mesh, Gauge::Euclidean, [3.0, 0.0, 4.0, 5.0]),
            (&points, Gauge::EuclideanSquared, [9.0, 0.0, 16.0, 25.0]),
            (&points, Gauge::OneNorm, [3.0, 0.0, 4.0, 7.0]),
            (&points, Gauge::InnerProduct, [5.0, 17.0, 21.0, 9.0]),
            (&path, Gauge::Adjacency, [3.0, 0.0, 4.0, 0.0]),
            (&path, Gauge::Geodesic, [3.0, 0.0, 4.0, 1e6 + 4.0]),
        ];
        for (input, gauge, truth) in from_point_one {
            let (space, unit) = domain(input, gauge, Measure::Uniform).unwrap().space(&Cancel::default()).unwrap();
            let found: Vec<f64> = space.gauge().row(1).iter().map(|&value| f64::from(value) * unit).collect();
            assert_eq!(found, truth, "{gauge:?}");
        }
    }

    #[test]
    fn every_measure_has_its_masses() {
        let masses = |input: &Input, measure| {
            let (space, _) = domain(input, Gauge::Geodesic, measure).unwrap().space(&Cancel::default()).unwrap();
            space.masses().iter().map(|mass| (60.0 * mass).round()).collect::<Vec<_>>()
        };
        assert_eq!(masses(&rectangle(), Measure::Uniform), [15.0; 4]);
        assert_eq!(masses(&rectangle(), Measure::Area), [20.0, 10.0, 20.0, 10.0]);
        assert_eq!(masses(&rectangle(), Measure::Degree), [18.0, 12.0, 18.0, 12.0]);
        let own = Input { masses: Some(vec![1.0, 2.0, 3.0, 0.0]), ..rectangle() };
        assert_eq!(masses(&own, Measure::Area), [10.0, 20.0, 30.0, 0.0]);
    }

    #[test]
    fn what_an_input_cannot_give_is_named() {
        let (points, parts) = (cloud(1, vec![0.0, 1.0]), graph(4, vec![(0, 1, 1.0), (2, 3, 1.0)]));
        for (input, gauge, measure, message) in [
            (&points, Gauge::Geodesic, Measure::Uniform, "cloud: the geodesic gauge needs a mesh or a graph"),
            (&points, Gauge::Euclidean, Measure::Area, "the area measure needs a mesh"),
            (&parts, Gauge::OneNorm, Measure::Degree, "needs coordinates"),
            (&parts, Gauge::Geodesic, Measure::Uniform, "graph: no path joins its 2 parts"),
        ] {
            assert_fails(domain(input, gauge, measure).map(|_| ()), message);
        }
    }
}
