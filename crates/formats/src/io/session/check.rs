//! What the rest of the crate takes for granted of a session, so that no file can make it panic later.

use nalgebra::Matrix3;

use crate::geometry::{CornerUvs, SurfacePoint, Triangle};
use crate::io::limits::MAGNITUDE;
use crate::model::{Asset, Run};
use crate::model::{
    Candidate, Common, Content, Coordinates, Costs, GRID_SIZES, Input, MAX_INPUTS, Options, Pin, Places, Session,
    Solution, View, Weights, pairs,
};

type Checked = Result<(), String>;

fn need(holds: bool, what: &str) -> Checked {
    if holds { Ok(()) } else { Err(format!("{what} is inconsistent")) }
}

fn are_bounded(values: &[f64]) -> bool {
    values.iter().all(|x| x.abs() <= MAGNITUDE)
}

fn are_below(indices: &[u32], count: usize) -> bool {
    indices.iter().all(|&index| (index as usize) < count)
}

fn is_measure(masses: impl Iterator<Item = f64> + Clone) -> bool {
    masses.clone().all(|mass| (0.0..=MAGNITUDE).contains(&mass)) && masses.sum::<f64>() > 0.0
}

fn are_points(points: &Coordinates) -> bool {
    !points.values.is_empty()
        && points.values.len().checked_rem(points.dimension) == Some(0)
        && are_bounded(&points.values)
}

fn are_faces(triangles: &[Triangle], uvs: &[CornerUvs], vertices: usize) -> bool {
    are_below(triangles.as_flattened(), vertices)
        && (uvs.is_empty() || uvs.len() == triangles.len())
        && uvs.as_flattened().as_flattened().iter().all(|x| x.is_finite())
}

/// Whether there is a list for each input, of `length` of its vertices.
fn are_tuples(vertices: &[Vec<u32>], length: usize, inputs: &[Input]) -> bool {
    vertices.len() == inputs.len()
        && vertices.iter().zip(inputs).all(|(list, input)| list.len() == length && are_below(list, input.point_count()))
}

fn are_weights(weights: Option<&Vec<f64>>, count: usize) -> bool {
    weights.is_none_or(|weights| weights.len() == count && Weights::new(weights).is_ok())
}

pub(super) fn session(Session { inputs, options, solution, view }: &Session) -> Checked {
    need((2..=MAX_INPUTS).contains(&inputs.len()), "the number of inputs")?;
    for (number, one) in (1..).zip(inputs) {
        need(is_input(one), &format!("input {number}"))?;
    }
    let Solution { reference, support, common, losses, pairwise, marginal_errors, sizes, candidates, doubt, notices } =
        &**solution;
    let is_plan = *reference < inputs.len()
        && is_measure(support.masses.iter().copied())
        && are_tuples(&support.vertices, support.masses.len(), inputs);
    need(is_plan, "the plan")?;
    need(is_common(common, inputs), "the common mesh")?;
    need(losses.iter().all(|loss| loss.is_finite()), "the loss")?;
    need(pairwise.len() == inputs.len().pow(2) && pairwise.iter().all(|gw| gw.is_finite()), "the table of GW values")?;
    need(
        [0, inputs.len()].contains(&marginal_errors.len()) && are_bounded(marginal_errors),
        "the error of the marginals",
    )?;
    need(
        [0, inputs.len()].contains(&sizes.len()) && sizes.iter().all(|size| size.is_normal() && *size > 0.0),
        "a size",
    )?;
    need(candidates.iter().all(|candidate| is_candidate(candidate, inputs)), "a candidate")?;
    need(options.candidate < candidates.len().max(1), "the choice of candidate")?;
    need(doubt.as_ref().is_none_or(|doubt| doubt.fits(inputs.len(), candidates.len())), "the doubt")?;
    need(notices.iter().all(|notice| notice.0 < inputs.len()), "a notice")?;
    need(are_options(options, inputs), "an option")?;
    need(is_view(view, inputs.len()), "the view")
}

pub fn is_input(input: &Input) -> bool {
    let is_whole = match &*input.content {
        Content::Mesh(mesh) => {
            are_bounded(mesh.positions.as_flattened()) && are_faces(&mesh.triangles, &mesh.uvs, mesh.positions.len())
        }
        Content::Cloud(points) => are_points(points),
        Content::Matrix(gauge) => are_points(gauge) && gauge.len() == gauge.dimension,
        Content::Graph(graph) => {
            let is_edge =
                |&(a, b, weight)| are_below(&[a, b], graph.names.len()) && (0.0..=MAGNITUDE).contains(&weight);
            graph.edges.iter().all(is_edge)
        }
    };
    let are_masses = |masses: &Vec<f64>| masses.len() == input.point_count() && is_measure(masses.iter().copied());
    is_whole && is_asset(&input.asset, input) && input.point_count() > 0 && input.masses.as_ref().is_none_or(are_masses)
}

/// Whether there are `count` places on a mesh of so many vertices and triangles.
fn are_places(places: &Places, count: usize, [vertices, triangles]: [usize; 2]) -> bool {
    let is_inside = |point: &SurfacePoint| {
        (point.triangle as usize) < triangles
            && point.weights.iter().all(|weight| (-0.01..=1.01).contains(weight))
            && (point.weights.iter().sum::<f32>() - 1.0).abs() < 0.01
    };
    places.len() == count
        && match places {
            Places::Vertices(all) => are_below(all, vertices),
            Places::InFaces(all) => all.iter().all(is_inside),
        }
}

fn is_common(
    Common { triangles, uvs, origins, masses, costs, inputs: registrations }: &Common,
    inputs: &[Input],
) -> bool {
    let points = masses.len();
    let are_costs = |costs: &Vec<f32>| costs.len() == points && costs.iter().all(|cost| !cost.is_nan());
    is_measure(masses.iter().copied().map(f64::from))
        && masses.iter().all(|&mass| mass < 2.0)
        && match costs {
            Costs::OfPairs(all) => all.len() == pairs(inputs.len()).count() && all.iter().all(are_costs),
            Costs::AsSolved(shares) => are_costs(shares),
        }
        && are_faces(triangles, uvs, points)
        && [0, triangles.len()].contains(&origins.len())
        && origins.iter().all(|&[input, face]| {
            inputs.get(input as usize).and_then(Input::mesh).is_some_and(|mesh| (face as usize) < mesh.triangles.len())
        })
        && registrations.len() == inputs.len()
        && registrations.iter().zip(inputs).all(|(registration, input)| {
            let dimension = match &*input.content {
                Content::Mesh(_) => Some(3),
                Content::Cloud(cloud) => Some(cloud.dimension),
                Content::Graph(_) | Content::Matrix(_) => None,
            };
            let coordinates = registration.coordinates.as_ref();
            coordinates.map(|places| places.dimension) == dimension
                && (registration.lifts.is_empty() || registration.lifts.len() == points && dimension == Some(3))
                && registration.lifts.as_flattened().iter().all(|x| x.is_finite())
                && coordinates.is_none_or(|places| are_points(places) && places.len() == points)
                && are_places(
                    &registration.on_input,
                    points,
                    [input.point_count(), input.mesh().map_or(0, |mesh| mesh.triangles.len())],
                )
                && are_places(&registration.on_common, input.point_count(), [points, triangles.len()])
        })
}

fn is_candidate(Candidate { score, gw, identical, places, shown, placements }: &Candidate, inputs: &[Input]) -> bool {
    let samples = places.first().map_or(0, Vec::len);
    let is_rotation = |rotation: &Matrix3<f32>| (rotation.tr_mul(rotation) - Matrix3::identity()).norm() < 1e-3;
    !score.is_nan()
        && !gw.is_nan()
        && [identical.len(), places.len(), shown.len(), placements.len()] == [inputs.len(); 4]
        && shown.iter().all(|shown| shown.len() == samples)
        && samples > 0
        && places.iter().all(|places| places.len() == samples && are_bounded(places.as_flattened()))
        && placements.iter().flatten().all(is_rotation)
}

fn are_options(options: &Options, inputs: &[Input]) -> bool {
    let is_pin = |pin: &Pin| {
        pin.vertices.len() <= inputs.len()
            && pin.vertices.iter().zip(inputs).all(|(vertex, input)| are_below(vertex.as_slice(), input.point_count()))
    };
    options.pins.iter().all(is_pin)
        && options.inputs.len() <= inputs.len()
        && options.iteration.start.max(options.reference()) < inputs.len()
        && are_weights(options.iteration.weights.as_ref(), inputs.len())
}

fn is_view(view: &View, inputs: usize) -> bool {
    are_weights(view.weights.as_ref(), inputs)
        && view.topology.is_none_or(|topology| topology.input < inputs)
        && view.grid_size.is_none_or(|size| GRID_SIZES.contains(&size))
        && view.camera.is_none_or(|camera| {
            camera.zoom > 0.0
                && [camera.yaw, camera.pitch, camera.zoom].iter().chain(&camera.pan).all(|x| x.is_finite())
        })
}

fn is_asset(asset: &Asset, input: &Input) -> bool {
    let Asset { runs, materials, colours, normals, polygon_sizes, polygon_corners, up: _, invalid, document: _ } =
        asset;
    let triangles = input.mesh().map_or(0, |mesh| mesh.triangles.len());
    let corners: usize = polygon_sizes.iter().map(|&size| size as usize).sum();
    let is_run = |run: &Run| (run.first as usize) < triangles && are_below(run.material.as_slice(), materials.len());
    runs.first().is_none_or(|run| run.first == 0)
        && runs.is_sorted_by(|a, b| a.first < b.first)
        && runs.iter().all(is_run)
        && materials
            .iter()
            .all(|material| material.factor.iter().chain(&material.cutoff).all(|x| (0.0..=1.0).contains(x)))
        && [colours.len(), normals.len()].iter().all(|count| [0, triangles].contains(count))
        && polygon_sizes.iter().all(|&size| size >= 3)
        && corners == polygon_corners.len()
        && [0, triangles].contains(&(corners - 2 * polygon_sizes.len()))
        && are_below(polygon_corners, input.point_count())
        && invalid.is_sorted()
        && are_below(invalid, input.point_count())
}
