//! An input's rig, lent to the common mesh: each point has the bones of its partner on that input.

use crate::cancel::Cancel;
use crate::error::Result;
use crate::interpolation::{Morph, Template};
use crate::model::{Fates, Posed, Session};

/// How many bones move a vertex at most, as in game engines.
pub(crate) const WIDTH: usize = 4;

/// The bones of a vertex, as nodes, by falling weight.
pub(crate) type Bones = [(u32, f32); WIDTH];

pub(crate) struct Loan {
    /// The input's own mesh, which its joints follow.
    pub lender: Template,
    /// For each point.
    pub bones: Vec<Bones>,
}

impl Loan {
    /// There is none unless the input has a skin.
    pub(super) fn new(session: &Session, morph: &Morph, input: usize) -> Result<Option<Self>> {
        let Some((posed, skinning)) = session.inputs[input].posed().and_then(|it| Some((it, it.skinning()?))) else {
            return Ok(None);
        };
        let (places, root) = (&morph.common.inputs[input].on_input, skinning.weights.items()[0].0);
        let of_point = |point: usize| {
            let mut all: Vec<(u32, f32)> = Vec::new();
            for (vertex, share) in places.corners(point, &posed.flat.mesh.triangles) {
                for &(bone, weight) in skinning.weights.of(vertex as usize) {
                    match all.iter_mut().find(|known| known.0 == bone) {
                        Some(known) => known.1 += share * weight,
                        None => all.push((bone, share * weight)),
                    }
                }
            }
            all.sort_by(|a, b| b.1.total_cmp(&a.1));
            let total: f32 = all.iter().take(WIDTH).map(|bone| bone.1).sum();
            let scaled = |slot: usize| all.get(slot).map_or((root, 0.0), |bone| (bone.0, bone.1 / total));
            std::array::from_fn(|slot| if total > 0.0 { scaled(slot) } else { (root, f32::from(slot == 0)) })
        };
        let lender = Template::new(session, input, Fates::default(), &Cancel::default())?;
        Ok(Some(Self { lender, bones: (0..places.len()).map(of_point).collect() }))
    }

    pub fn posed(&self) -> &Posed {
        self.lender.session.inputs[self.lender.input].posed().expect("it has a skin")
    }
}
