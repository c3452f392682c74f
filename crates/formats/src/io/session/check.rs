//! What the rest of the crate takes for granted of a session, so that no file can make it panic later.

use nalgebra::Matrix3;

use crate::geometry::{CornerUvs, SurfacePoint, Triangle};
use crate::io::limits::MAGNITUDE;
use crate::model::{
    Cage, Candidate, Common, Content, Coordinates, Costs, Detail, Findings, GRID_SIZES, Input, MAX_INPUTS, Options,
    Pin, Places, Registration, Session, Solution, View, Weights, pairs,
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

pub(super) fn count(inputs: usize) -> Checked {
    need((2..=MAX_INPUTS).contains(&inputs), "the number of inputs")
}

pub(super) fn session(Session { inputs, options, solution, view }: &Session) -> Checked {
    count(inputs.len())?;
    for (number, one) in (1..).zip(inputs) {
        need(is_input(one), &format!("input {number}"))?;
    }
    let Solution {
        reference,
        support,
        correspondence,
        losses,
        pairwise,
        marginal_errors,
        sizes,
        candidates,
        doubt,
        notices,
        findings,
    } = &**solution;
    let is_plan = *reference < inputs.len()
        && is_measure(support.masses.iter().copied())
        && are_tuples(&support.vertices, support.masses.len(), inputs);
    need(is_plan, "the plan")?;
    let (surface, cages) = (&*correspondence.surface, &correspondence.cages);
    need(is_common(surface, inputs), "the correspondence")?;
    let is_bound = |(cage, input): (&Cage, &Input)| input.mesh().is_some() && is_cage(cage, surface);
    need(cages.is_empty() || cages.len() == inputs.len() && cages.iter().zip(inputs).all(is_bound), "a cage")?;
    need(is_detail(&correspondence.detail, inputs.len()), "the detail")?;
    let fits = |(found, input): (&Findings, &Input)| found.fits(input.point_count(), inputs.len());
    need([0, inputs.len()].contains(&findings.len()) && findings.iter().zip(inputs).all(fits), "a finding")?;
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
        Content::Mesh(posed) => posed.model.is_sound(),
        Content::Cloud(points) => are_points(points),
        Content::Matrix(gauge) => are_points(gauge) && gauge.len() == gauge.dimension,
        Content::Graph(graph) => {
            let is_edge =
                |&(a, b, weight)| are_below(&[a, b], graph.names.len()) && (0.0..=MAGNITUDE).contains(&weight);
            graph.edges.iter().all(is_edge)
        }
    };
    let are_masses = |masses: &Vec<f64>| masses.len() == input.point_count() && is_measure(masses.iter().copied());
    is_whole
        && input.invalid.is_sorted()
        && are_below(&input.invalid, input.point_count())
        && input.point_count() > 0
        && input.masses.as_ref().is_none_or(are_masses)
}

fn is_detail(Detail { places, fronts, holds }: &Detail, inputs: usize) -> bool {
    /// A warp takes time in the cube of their number.
    const MOST_MARKS: usize = 2000;
    [0, inputs].contains(&places.len())
        && places.iter().all(|marks| [0, holds.len()].contains(&marks.len()) && are_bounded(marks.as_flattened()))
        && fronts.len() == places.len()
        && are_bounded(fronts.as_flattened())
        && holds.len() <= MOST_MARKS
        && holds.iter().all(|hold| (0.0..=1.0).contains(hold))
}

fn is_inside(point: &SurfacePoint, triangles: usize) -> bool {
    (point.triangle as usize) < triangles
        && point.weights.iter().all(|weight| (-0.01..=1.01).contains(weight))
        && (point.weights.iter().sum::<f32>() - 1.0).abs() < 0.01
}

/// Whether there are `count` places on a mesh of so many vertices and triangles.
fn are_places(places: &Places, count: usize, [vertices, triangles]: [usize; 2]) -> bool {
    places.len() == count
        && match places {
            Places::Vertices(all) => are_below(all, vertices),
            Places::InFaces(all) => all.iter().all(|point| is_inside(point, triangles)),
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
        && view.host.is_none_or(|host| host < inputs)
        && view.dissolve.is_none_or(|width| width <= 100)
        && view.grid_size.is_none_or(|size| GRID_SIZES.contains(&size))
        && view.camera.is_none_or(|camera| {
            camera.zoom > 0.0
                && [camera.yaw, camera.pitch, camera.zoom].iter().chain(&camera.pan).all(|x| x.is_finite())
        })
}

fn is_cage(Cage { units, positions, triangles, edges, places, under, covered }: &Cage, surface: &Common) -> bool {
    /// In √area, as all of a cage is.
    const REACH: f32 = 1e7;
    let is_registered =
        |one: &Registration| matches!([&one.on_input, &one.on_common], [Places::InFaces(_), Places::InFaces(_)]);
    are_bounded(&units.centre)
        && units.size.is_normal()
        && units.size > 0.0
        && positions.as_flattened().iter().all(|x| x.abs() < REACH)
        && !triangles.is_empty()
        && are_below(triangles.as_flattened(), positions.len())
        && are_below(edges.as_flattened(), positions.len())
        && places.len() == positions.len()
        && places.iter().all(|place| is_inside(place, surface.triangles.len()))
        && [0, surface.masses.len()].contains(&under.len())
        && are_below(under, triangles.len())
        && covered.is_sorted()
        && (covered.is_empty() || surface.origins.len() == surface.triangles.len())
        && surface.inputs.iter().all(is_registered)
}
