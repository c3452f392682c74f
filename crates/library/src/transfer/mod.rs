//! Giving one model's shape keys or rig to another, which keeps its own shape, mesh and materials.

mod figure;
mod keys;
mod request;
mod rig;
#[cfg(test)]
mod tests;
mod wrap;

use self::figure::Figure;
pub use self::request::Transfer;
pub(crate) use self::rig::bind;
use crate::blend::{keyed, unlike};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::Vector;
use crate::interpolation::Template;
use crate::model::{Fates, Findings, Model, Notice, Session};

/// The target's model with what it is given, and what the user should know of that.
pub fn transfer(session: &Session, request: &Transfer) -> Result<(Model, Vec<Notice>)> {
    let (inputs, models) = ([request.source, request.target], request.models(&session.inputs)?);
    if session.options.of(request.source).mirror != session.options.of(request.target).mirror {
        return Err(Error::Usage("keys and rigs cannot be carried to a mirror image".into()));
    }
    let (all, chosen) = request.keys_of(&session.inputs[request.source].name, models[0])?;
    let none = Findings::default();
    let figure = |side: usize| {
        let size =
            session.solution.sizes.get(inputs[side]).copied().unwrap_or_else(|| models[side].flat.mesh.area().sqrt());
        Figure::new(models[side], session.solution.findings.get(inputs[side]).unwrap_or(&none), size)
    };
    let wrap = || Template::new(session, request.source, Fates::default(), &Cancel::default())?.on(request.target);
    let (wrapped, (source, target)) = rayon::join(wrap, || rayon::join(|| figure(0), || figure(1)));
    let figures = [&source?, &target?];
    let wrapped: Vec<Vector> =
        wrapped?.into_iter().map(|point| figures[1].units.of(point).cap_magnitude(1e6)).collect();

    let (mut model, mut notices, mut names) = (models[1].model.clone(), Vec::new(), Vec::new());
    if !chosen.is_empty() {
        let keys;
        (keys, notices) = keys::carried(figures, wrapped.clone(), &all, &chosen)?;
        let old: Vec<String> = keys.iter().map(|key| key.name.clone()).collect();
        names = old.clone().into_iter().zip(unlike(old, model.key_names())).collect();
        model = keyed(models[1], keys)?;
    }
    if let Some(skinning) = request.rig.then(|| models[0].skinning()).flatten() {
        rig::give(&mut model, figures, (&wrapped, &skinning), &names)?;
    }
    Ok((model, notices))
}
