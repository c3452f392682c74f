//! Building the surfaces of one input: repaired and without clutter, as it is seen, and with lids.

use rayon::prelude::*;

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::{Mesh, Repaired};
use crate::model::{Input, InputOptions, Notice, Options, Posed};
use crate::shape::anatomy::Anatomy;
use crate::shape::clutter::{Clutter, cleared};
use crate::shape::hierarchy::Hierarchy;
use crate::shape::outer::{Outer, closed, outer_surface};
use crate::shape::surface::Surface;

/// An input that is a mesh, with what is said of it.
pub(super) struct Source<'a> {
    input: &'a Input,
    posed: &'a Posed,
    pub mesh: &'a Mesh,
    pub options: &'a InputOptions,
    /// Whether a floor under it and props far from it are not wanted.
    drops_floor: bool,
}

impl<'a> Source<'a> {
    pub fn all(inputs: &'a [Input], options: &'a Options) -> Vec<Self> {
        let source = |(number, input): (usize, &'a Input)| {
            let drops_floor = Clutter::of(options).floor;
            Some(Self { input, posed: input.posed()?, mesh: input.mesh()?, options: options.of(number), drops_floor })
        };
        inputs.iter().enumerate().filter_map(source).collect()
    }

    /// The mesh without its faults, its clutter and what the user leaves out; and what was done to it.
    pub fn repaired(&self, cancel: &Cancel) -> Result<(Repaired, Vec<Notice>)> {
        self.without(Clutter::all_if(self.drops_floor), cancel)
    }

    /// The same, with only these kinds of clutter left out.
    pub fn without(&self, clutter: Clutter, cancel: &Cancel) -> Result<(Repaired, Vec<Notice>)> {
        cleared(self.posed, self.options, clutter, cancel)
    }

    /// What its rig says of the samples of its shape.
    pub fn anatomy(&self, shape: &Hierarchy) -> Option<Anatomy> {
        let shares = self.posed.shares(shape.samples.iter().map(|&sample| shape.surface.to_file[sample as usize]))?;
        Some(Anatomy::new(shares, &shape.levels[2], self.options.mirror))
    }

    /// All of it, seen or not.
    pub fn whole(&self, repaired: Repaired, cancel: &Cancel) -> Result<(Surface, Outer)> {
        Ok((Surface::new(repaired, self.options.mirror, cancel)?, Outer::Whole))
    }

    /// What is seen of it.
    pub fn outer(&self, repaired: Repaired, uses_rig: bool, cancel: &Cancel) -> Result<(Surface, Outer)> {
        outer_surface((self.posed, uses_rig), repaired, self.options.mirror, cancel)
    }

    /// Its outer surface, closed. Few inputs need this, so the repair is done again and not kept for it.
    pub fn with_lids(&self, outer: &Surface, cancel: &Cancel) -> Result<(Surface, Outer)> {
        closed(outer, self.repaired(cancel)?.0, self.options.mirror, cancel)
    }
}

/// Takes a step for each input and its item, in parallel. It fails as the first input does, led by the name of that.
pub(super) fn for_each_input<T: Send, U: Send>(
    sources: &[Source],
    items: impl IndexedParallelIterator<Item = T>,
    step: impl Fn(&Source, T) -> Result<U> + Sync,
) -> Result<Vec<U>> {
    let named = |(source, item): (&Source, T)| match step(source, item) {
        Err(Error::Data(cause)) => Err(Error::Data(format!("{}: {cause}", source.input.name))),
        other => other,
    };
    sources.par_iter().zip(items).map(named).collect::<Vec<_>>().into_iter().collect()
}
