use nalgebra::{DMatrix, Vector3};

use super::alignment;
use super::morph::Morph;
use crate::error::Error;
use crate::geometry::Vector;
use crate::model::{Content, Coordinates, Embedding, Gauge, Input, Session, Weights};
use crate::workloads::arms::{arms, matched};

fn clouds(dimensions: &[usize], spreads: &[f64]) -> Session {
    let mut random = fastrand::Rng::with_seed(6);
    let hidden: Vec<Vec<f64>> =
        (0..80).map(|_| spreads.iter().map(|spread| spread * (random.f64() - 0.5)).collect()).collect();
    let cloud = |&dimension: &usize| {
        let values = hidden.iter().flat_map(|point| point[..dimension].to_vec()).map(|x| x + 0.1 * random.f64());
        Coordinates { dimension, values: values.collect() }
    };
    let shapes: Vec<Coordinates> = dimensions.iter().map(cloud).collect();
    matched(shapes.iter().map(|shape| Input::new("cloud", Content::Cloud(shape.clone()))).collect(), shapes)
}

fn shape(morph: &Morph, weights: &[f64], embedding: Embedding) -> Vec<Vector> {
    morph.shape(&Weights::new(weights).unwrap(), embedding).unwrap().positions.into_iter().map(Vector::from).collect()
}

#[test]
fn each_corner_is_its_input_and_not_its_mirror_image() {
    for (rings, around) in [(30, 8), (800, 40)] {
        let session = arms(&[0.0, 2.0, -1.0], rings, around);
        let morph = Morph::new(&session).unwrap();
        for (input, embedding) in (0..3).flat_map(|input| [(input, Embedding::Pca), (input, Embedding::Rigid)]) {
            let drawn = shape(&morph, Weights::corner(3, input).as_slice(), embedding);
            let given = session.inputs[input].mesh().unwrap();
            let scale = (session.inputs[0].mesh().unwrap().area() / given.area()).sqrt();
            let given: Vec<Vector> = given.positions.iter().map(|&p| (Vector3::from(p) * scale).cast()).collect();
            let last = drawn.len() - 1;
            assert!(
                (0..last).all(|k| ((drawn[k] - drawn[last]).norm() - (given[k] - given[last]).norm()).abs() < 1e-4)
            );
            let volume = |p: &[Vector]| (p[1] - p[0]).cross(&(p[5] - p[0])).dot(&(p[last / 3] - p[0]));
            assert!(volume(&drawn) * volume(&given) > 0.0);
        }
    }
}

#[test]
fn the_rigid_embedding_keeps_the_length_of_a_swinging_arm() {
    for (rings, around) in [(60, 8), (800, 40)] {
        let morph = Morph::new(&arms(&[0.0, 2.6], rings, around)).unwrap();
        let length = |weights: [f64; 2], embedding| {
            let points = shape(&morph, &weights, embedding);
            let spine: Vec<Vector> =
                points.chunks(around as usize).map(|ring| ring.iter().sum::<Vector>() / around as f32).collect();
            spine.windows(2).map(|step| (step[1] - step[0]).norm()).sum::<f32>()
        };
        let wanted = length([1.0, 0.0], Embedding::Pca).midpoint(length([0.0, 1.0], Embedding::Pca));
        let [rigid, pca] = [Embedding::Rigid, Embedding::Pca].map(|embedding| length([0.5, 0.5], embedding) / wanted);
        assert!((rigid - 1.0).abs() < 0.01 && (pca - 1.0).abs() > 0.03, "{rigid} and {pca}");
    }
}

#[test]
fn the_measures_are_those_of_a_plain_pca() {
    let spreads = [9.0, 5.0, 3.0, 0.3, 0.2, 0.2, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1];
    for (dimensions, gauge, power) in
        [([3, 3, 3], None, 0.5), ([5, 3, 15], None, 0.5), ([3, 4, 3], Some(Gauge::OneNorm), 1.0)]
    {
        let mut session = clouds(&dimensions, &spreads);
        session.options.iteration.gauge = gauge;
        let weights = [0.2_f64, 0.5, 0.3];
        let row = |point: usize| {
            let parts = crate::testing::common(&session).inputs.iter().zip(weights);
            parts.flat_map(move |(input, w)| {
                input.coordinates.as_ref().unwrap().point(point).iter().map(move |x| x * w.powf(power))
            })
        };
        let lifted = DMatrix::from_row_iterator(80, dimensions.iter().sum(), (0..80).flat_map(row));
        let centred = DMatrix::from_fn(80, lifted.ncols(), |i, j| lifted[(i, j)] - lifted.column(j).mean());
        let axes = alignment::sorted_eigen(centred.transpose() * &centred).1.columns(0, 3).into_owned();
        let residual =
            (&centred - &centred * &axes * axes.transpose()).row_iter().map(|row| row.norm()).sum::<f64>() / 80.0;
        let diameter = (0..6400).map(|k| (centred.row(k / 80) - centred.row(k % 80)).norm()).fold(0.0, f64::max);
        let measures = Morph::new(&session).unwrap().measures(&Weights::new(&weights).unwrap()).unwrap();
        assert!((measures.residual / residual - 1.0).abs() < 1e-3, "{} against {residual}", measures.residual);
        assert!((measures.diameter / diameter - 1.0).abs() < 1e-3, "{} against {diameter}", measures.diameter);
    }
}

#[test]
fn the_shape_never_jumps() {
    // A thin bent tube makes the third and fourth eigenvalues cross; a flat cloud has no third.
    for session in [arms(&[0.0, 2.6], 30, 8), clouds(&[2, 2], &[3.0, 1.0]), clouds(&[1, 4], &[3.0, 1.0, 1.0, 1.0])] {
        let morph = Morph::new(&session).unwrap();
        let embeddings =
            if morph.triangles().is_empty() { &[Embedding::Pca][..] } else { &[Embedding::Pca, Embedding::Rigid] };
        for &embedding in embeddings {
            // Steps that are even in √ρ, which the embedding is smooth in.
            let at = |k: u32| {
                shape(&morph, &[(f64::from(k) / 255.0).cos().powi(2), (f64::from(k) / 255.0).sin().powi(2)], embedding)
            };
            let path: Vec<_> = (0..=400).map(at).collect();
            for step in path.windows(2) {
                let moved = step[0].iter().zip(&step[1]).map(|(a, b)| (a - b).norm()).fold(0.0, f32::max);
                assert!(moved < 0.03 * morph.radius(), "{embedding:?} moved {moved}");
            }
        }
    }
}

#[test]
fn what_cannot_be_drawn_is_refused() {
    let morph = Morph::new(&clouds(&[2, 2], &[1.0, 1.0])).unwrap();
    assert!(morph.shape(&Weights::centre(2), Embedding::Rigid).unwrap_err().to_string().contains("needs a mesh"));
    assert!(matches!(morph.shape(&Weights::centre(3), Embedding::Pca), Err(Error::Usage(_))));
}
