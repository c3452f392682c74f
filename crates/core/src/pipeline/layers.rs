//! The common mesh of a session, which is derived from its correspondence when it is first asked for.

use std::sync::{Arc, OnceLock};

use super::preparation::wholes;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::model::{Common, Coordinates, Correspondence, Session};
use crate::registration::landmarks::joined;
use crate::remeshing::layering::layered;

impl Session {
    /// The one mesh that every shape can be drawn on: the correspondence's surface, or layers where that won't do.
    pub fn common(&self, cancel: &Cancel) -> Result<&Arc<Common>> {
        let (count, reference) = (self.inputs.len(), self.solution.reference);
        let inputs: Vec<usize> = (0..count).cycle().skip(reference).take(count).collect();
        self.derived(&self.solution.correspondence.layered.all, &inputs, cancel)
    }

    /// As much of the common mesh as it takes to carry all of one input to the others.
    pub fn common_of(&self, input: usize, cancel: &Cancel) -> Result<&Arc<Common>> {
        self.check_input(input)?;
        self.derived(&self.solution.correspondence.layered.single[input], &[input], cancel)
    }

    /// Derives the [`common_of`](Self::common_of) each input, in less time than one by one.
    pub fn derive_each(&self, cancel: &Cancel) -> Result<()> {
        let Correspondence { cages, layered, .. } = &self.solution.correspondence;
        let missing = (0..cages.len()).filter(|&input| layered.single[input].get().is_none());
        let wanted: Vec<Vec<usize>> = missing.map(|input| vec![input]).collect();
        if !wanted.is_empty() {
            let made = wanted.iter().zip(self.layered(&wanted, cancel)?);
            made.for_each(|(inputs, common)| _ = layered.single[inputs[0]].set(Arc::new(common)));
        }
        Ok(())
    }

    fn layered(&self, wanted: &[Vec<usize>], cancel: &Cancel) -> Result<Vec<Common>> {
        let wholes = wholes(&self.inputs, &self.options, &self.solution, cancel)?;
        layered(&self.solution, (&self.inputs, &wholes), &self.options.pins, wanted, cancel)
    }

    fn derived<'a>(
        &'a self,
        kept: &'a OnceLock<Arc<Common>>,
        layers: &[usize],
        cancel: &Cancel,
    ) -> Result<&'a Arc<Common>> {
        let correspondence = &self.solution.correspondence;
        if let Some(known) = kept.get().or(correspondence.cages.is_empty().then_some(&correspondence.surface)) {
            return Ok(known);
        }
        // Outside the lock: a thread that waits for rayon's others may take up a task that asks for the same.
        let common = self.layered(&[layers.to_vec()], cancel)?.remove(0);
        Ok(kept.get_or_init(|| Arc::new(common)))
    }

    /// An input as the points of the common mesh lie on it, in its own coordinates.
    pub fn registered(&self, input: usize) -> Result<&Coordinates> {
        self.check_input(input)?;
        self.common(&Cancel::default())?.coordinates(input)
    }

    /// For each vertex of input `from`, its vertex in input `to`.
    pub fn vertex_map(&self, from: usize, to: usize) -> Result<Vec<u32>> {
        self.check_input(from).and(self.check_input(to))?;
        let surface = &self.solution.correspondence.surface;
        let common = if from == to { surface } else { self.common_of(from, &Cancel::default())? };
        let mut map = common.vertex_map(from, to, &self.inputs[to]);
        joined(&self.options.pins, &self.inputs, [from, to])?.into_iter().for_each(|[a, b]| map[a as usize] = b);
        Ok(map)
    }
}
