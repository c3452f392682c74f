//! Tubes that are matched point for point, so that the right shape is known.

use std::sync::Arc;

use crate::geometry::{Mesh, Vector};
use crate::interpolation::Morph;
use crate::model::{Coordinates, Dab, Embedding, Input, Places, Session, Spread, Start, Weights, Zoning};
use crate::workloads::arms::{arm, matched};

const RINGS: u32 = 161;
const AROUND: u32 = 12;

fn session(meshes: [Mesh; 2]) -> Session {
    let shapes = meshes.iter().map(|mesh| Coordinates { dimension: 3, values: mesh.positions.concat() }).collect();
    let mut session = matched(meshes.map(|mesh| Input::from_mesh("tube", mesh)).into(), shapes);
    for own in &mut Arc::make_mut(&mut Arc::make_mut(&mut session.solution).correspondence.surface).inputs {
        own.on_input = Places::Vertices((0..RINGS * AROUND).collect());
        own.on_common = own.on_input.clone();
    }
    session
}

/// A straight tube, and one that is longer, thinner and bent by this angle at its middle.
fn tubes(angle: f64) -> Morph {
    let mut other = arm(angle, 0.0, RINGS, AROUND);
    other.positions.iter_mut().filter(|_| angle == 0.0).for_each(|point| point[0] *= 1.5);
    Morph::new(&session([arm(0.0, 0.0, RINGS, AROUND), other])).unwrap()
}

/// The second tube has all the weight between two rings, and none from six rings farther on.
fn between(first: u32, last: u32) -> Weights {
    let share = |ring: f64| ((ring - f64::from(first)).min(f64::from(last) - ring) / 6.0 + 1.0).clamp(0.0, 1.0);
    let rows: Vec<[f64; 2]> =
        (0..RINGS * AROUND).map(|it| share(f64::from(it / AROUND))).map(|x| [1.0 - x, x]).collect();
    Weights::of_vertices(0, rows.iter().map(|row| &row[..])).unwrap()
}

/// The middle of each ring.
fn axis(morph: &Morph, weights: &Weights) -> Vec<Vector> {
    let points = morph.shape(weights, Embedding::Pca).unwrap().positions;
    points
        .chunks(AROUND as usize)
        .map(|ring| ring.iter().map(|&it| Vector::from(it)).sum::<Vector>() / AROUND as f32)
        .collect()
}

#[test]
fn equal_weights_everywhere_give_the_embeddings_shape_exactly() {
    let (morph, rows) = (tubes(1.2), vec![[0.3, 0.7]; (RINGS * AROUND) as usize]);
    let even = Weights::of_vertices(0, rows.iter().map(|row| &row[..])).unwrap();
    let spread = Spread::new(0, 1, Start::Vertex(5));
    for embedding in [Embedding::Pca, Embedding::Rigid] {
        let shape = |weights: &Weights| morph.shape(weights, embedding).unwrap();
        assert!(shape(&even) == shape(&Weights::new(&[0.3, 0.7]).unwrap()));
        assert!((0..2).all(|end| shape(&spread.at(2, end as f32).unwrap()) == shape(&Weights::corner(2, end))));
    }
}

#[test]
fn a_longer_stretch_takes_its_length_and_pushes_only_what_hangs_on_it() {
    let morph = tubes(0.0);
    let ([own, theirs], mixed) =
        ([0, 1].map(|it| axis(&morph, &Weights::corner(2, it))), axis(&morph, &between(115, 140)));
    let gain = (theirs[143] - theirs[112]).norm() - (own[143] - own[112]).norm();
    let steps: Vec<Vector> = mixed.iter().zip(&own).map(|(now, before)| now - before).collect();
    assert!(gain > 0.15 && steps[..105].iter().all(|step| step.norm() < 0.01 * gain), "{:?}", steps[104]);
    assert!(steps[148..].iter().all(|step| (step - Vector::x() * gain).norm() < 0.03 * gain), "{} {gain}", steps[160]);
    assert!(((mixed[138] - mixed[117]).norm() / (theirs[138] - theirs[117]).norm() - 1.0).abs() < 0.005);
}

#[test]
fn a_region_that_lies_otherwise_on_its_own_model_is_turned_to_fit() {
    let morph = tubes(1.5);
    let (own, mixed) = (axis(&morph, &Weights::corner(2, 0)), axis(&morph, &between(135, 170)));
    assert!((own[160] - mixed[160]).norm() < 0.05 * (own[160] - own[135]).norm(), "{} {}", own[160], mixed[160]);
}

#[test]
fn a_weight_past_its_corner_goes_on_in_a_straight_line() {
    let morph = tubes(0.0);
    let [own, theirs, past] =
        [[1.0, 0.0], [0.0, 1.0], [-0.5, 1.5]].map(|it| axis(&morph, &Weights::exaggerated(&it).unwrap()));
    assert!((past[0] - (theirs[0] * 1.5 - own[0] * 0.5)).norm() < 1e-5);
}

#[test]
fn a_dab_keeps_to_its_radius_along_the_surface_and_painting_on_equals_painting_anew() {
    // The two halves lie side by side.
    let folded = || session([0, 1].map(|_| arm(3.1, 0.0, RINGS, AROUND)));
    let dab = |ring: u32, input| Dab { at: (0, ring * AROUND), radius: 0.2, strength: 1.0, input };
    let dabs = [dab(20, Some(1)), dab(28, Some(1)), dab(12, None)];
    let shares = |morph: &Morph, count: usize| {
        let weights = Zoning { dabs: dabs[..count].into(), ..Zoning::default() }.over(Weights::corner(2, 0)).unwrap();
        let field = morph.field(&weights).unwrap().unwrap();
        Vec::from_iter((0..RINGS).map(|ring| field.at(ring * AROUND)[1]))
    };
    let (morph, fresh) = (Morph::new(&folded()).unwrap(), Morph::new(&folded()).unwrap());
    let one = shares(&morph, 1);
    // The radius is 0.2 √(0.8 π), which is 12.7 rings.
    assert!(one[20] == 1.0 && one[31] > 0.0 && one[33..].iter().all(|&share| share == 0.0), "{one:?}");
    let all = shares(&morph, 3);
    assert!(all == shares(&fresh, 3) && all[12] == 0.0 && all[30] == 1.0 && shares(&morph, 1) == one);
}

#[test]
fn a_front_moves_along_the_surface_at_one_pace_and_the_shape_never_jumps() {
    let (morph, mut spread) = (tubes(1.5), Spread::new(0, 1, Start::Vertex(0)));
    (spread.width, spread.roughness) = (0.1, 0.0);
    let at = |step: u32| spread.at(2, step as f32 / 100.0).unwrap();
    for step in [25, 50, 75] {
        let field = morph.field(&at(step)).unwrap().unwrap();
        let front = (0..RINGS).filter(|ring| field.at(ring * AROUND)[1] > 0.5).count() as f32 / RINGS as f32;
        // The whole way also leads half round the tube.
        assert!((front - (0.011 * step as f32 - 0.05) * (1.0 + 0.2 / 4.0)).abs() < 0.02, "{front} at {step}");
    }
    let axes: Vec<Vec<Vector>> = (0..=100).map(|step| axis(&morph, &at(step))).collect();
    let jumps =
        axes.windows(2).map(|pair| pair[0].iter().zip(&pair[1]).map(|(a, b)| (a - b).norm()).fold(0.0, f32::max));
    assert!(jumps.clone().all(|jump| jump < 0.3), "{:?}", Vec::from_iter(jumps));
}

#[test]
fn zones_that_do_not_fit_are_named() {
    let (morph, whole) = (tubes(0.0), Weights::centre(2));
    let fault = |weights: Weights| morph.shape(&weights, Embedding::Pca).unwrap_err().to_string();
    assert!(fault(whole.clone().with_region("wing", whole.clone()).unwrap()).contains("no region `wing`"));
    assert!(
        fault(Weights::of_vertices(1, [&[1.0, 0.0][..]]).unwrap())
            .contains("1932 vertices, but there are weights for 1")
    );
    assert!(fault(Spread::new(0, 1, Start::Vertex(9999)).at(2, 0.5).unwrap()).contains("no vertex 9999"));
    let dabs = vec![Dab { at: (0, 0), radius: f32::NAN, strength: 1.0, input: None }];
    assert!(fault(Zoning { dabs, ..Zoning::default() }.over(whole.clone()).unwrap()).contains("does not fit"));
    assert!(whole.with_region("head", Weights::centre(3)).unwrap_err().to_string().contains("`head`: 2 inputs need"));
}
