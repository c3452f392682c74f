//! Loose things that stand far from the figure.

use nalgebra::Vector3;

use super::pieces::{Scene, Thing, groups};

/// Any figure is this intricate. More is only noise or ornament.
const INTRICATE: f64 = 16.0;
/// What it counts for to stand at the origin, where the subject of a scene is put.
const CENTRAL: f64 = 4.0;
/// What falls short of the likeliest figure by less than this factor is its peer, as one shoe is the other's.
const PEER: f64 = 1.5;
/// A scene of more peers is a scatter, with no figure in it.
const MOST_PEERS: usize = 64;

fn intricacy(thing: &Thing) -> f64 {
    thing.intricacy.clamp(1.0, INTRICATE)
}

/// How much a thing looks like the subject of its scene. Size and faces count little: a crate may be large, and a
/// pebble finely scanned.
fn interest(thing: &Thing) -> f64 {
    (thing.area * thing.faces as f64).powf(0.25) * intricacy(thing)
}

/// For each face, whether it is a prop's, and how many props there are. Only the faces that pass are looked at.
///
/// The figure is what is rigged, or else the most interesting group of pieces with its peers.
pub(super) fn props(scene: &Scene, passes: impl Fn(usize) -> bool) -> (Vec<bool>, usize) {
    let triangles = &scene.mesh.triangles;
    let faces: Vec<u32> = (0..triangles.len() as u32).filter(|&face| passes(face as usize)).collect();
    let (mut pieces, piece_of) = scene.pieces(&faces);
    if groups(&pieces).0.len() == 1 {
        return (vec![false; triangles.len()], 0);
    }
    scene.add_intricacy(&faces, &mut pieces, &piece_of);
    let (groups, mut sets) = groups(&pieces);
    let things = || groups.iter().map(|group| &group.1);
    let origin = Vector3::zeros();
    let placed = |thing: &Thing| interest(thing) * if thing.reaches(&origin, &origin) { CENTRAL } else { 1.0 };
    let best = things().max_by_key(|thing| placed(thing).to_bits()).unwrap_or(&Thing::NONE);
    let has_rig = things().any(|thing| thing.is_rigged);
    let is_like_best = |thing: &Thing| (1.0 / PEER..PEER).contains(&(interest(thing) / interest(best)));
    // Of two like things, one may stand at the origin.
    let is_twin = |thing: &Thing| is_like_best(thing) && (1.0 / PEER..PEER).contains(&(thing.area / best.area));
    // Size alone does not make a crate the figure.
    let is_finer = |thing: &Thing| thing.faces > best.faces && intricacy(thing) > PEER * intricacy(best);
    let is_peer = |thing: &Thing| PEER * placed(thing) >= placed(best) || is_twin(thing) || is_finer(thing);
    let figures: Vec<&Thing> = things().filter(|one| if has_rig { one.is_rigged } else { is_peer(one) }).collect();

    let mut is_prop = vec![false; pieces.len()];
    for (first, thing) in groups.iter().filter(|_| figures.len() <= MOST_PEERS) {
        is_prop[*first as usize] = !figures.iter().any(|figure| figure.reaches(&thing.low, &thing.high));
    }
    let of_face = |face: usize| passes(face) && is_prop[sets.root(piece_of[triangles[face][0] as usize]) as usize];
    ((0..triangles.len()).map(of_face).collect(), is_prop.iter().filter(|&&is_prop| is_prop).count())
}
