//! The mesh that takes the shapes of a session.

use std::sync::{Arc, OnceLock};

use super::loan::Loan;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::interpolation::{Morph, Template};
use crate::model::{Fates, MAX_INPUTS, Session};

/// The common mesh, or that of a host. Every front end's positions come from its morph.
pub struct Stage {
    pub session: Session,
    pub morph: Arc<Morph>,
    /// The same morph on each vertex of the host's file.
    pub host: Option<Template>,
    loans: [OnceLock<Option<Loan>>; MAX_INPUTS],
}

impl Stage {
    pub fn new(session: &Session, host: Option<usize>, fates: Fates, cancel: &Cancel) -> Result<Self> {
        let host = host.map(|input| Template::new(session, input, fates, cancel)).transpose()?;
        let morph = match &host {
            Some(host) => host.morph.clone(),
            None => Arc::new(Morph::on(session, session.common(cancel)?)?),
        };
        Ok(Self { session: session.clone(), morph, host, loans: Default::default() })
    }

    /// An input's rig on this mesh, if it has one.
    pub(crate) fn loan(&self, input: usize) -> Result<Option<&Loan>> {
        let kept = &self.loans[input];
        let make = || Loan::new(&self.session, &self.morph, input).map(|made| kept.get_or_init(|| made));
        kept.get().map_or_else(make, Ok).map(Option::as_ref)
    }
}
