//! One landmark from those of several templates.

use nalgebra::Vector3;

use super::landing::Carried;
use super::scan::Scan;

/// Votes within this many radii of the result count in full, and others less the farther they are.
const AGREEMENT: f64 = 0.03;

/// Huber's robust mean, on the scan. It is missing if most votes say so, and votes that disagree lower its confidence.
pub fn voted(votes: &[Carried], scan: &Scan) -> Option<Carried> {
    let is_missing = 2 * votes.iter().filter(|vote| vote.is_missing).count() > votes.len();
    let votes: Vec<&Carried> = votes.iter().filter(|vote| vote.is_missing == is_missing).collect();
    let (mut place, reach) = (Vector3::from(votes.first()?.position), AGREEMENT * scan.radius);
    let say = |vote: &Carried, place: Vector3<f64>| reach / (Vector3::from(vote.position) - place).norm().max(reach);
    for _ in 0..50 {
        let weights = || votes.iter().map(|vote| say(vote, place) * (2.0 + f64::from(vote.confidence)));
        let sum: Vector3<f64> =
            votes.iter().zip(weights()).map(|(vote, weight)| Vector3::from(vote.position) * weight).sum();
        place = sum / weights().sum::<f64>();
    }
    let confidence =
        votes.iter().map(|vote| vote.confidence * say(vote, place) as f32).sum::<f32>() / votes.len() as f32;
    Some(Carried {
        position: if is_missing { place.into() } else { scan.place_near(place.into()) },
        confidence,
        is_missing,
    })
}
