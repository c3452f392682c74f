//! The meshes that take the shapes of a setting in turn: one, or each input's where it is the heaviest.

use std::sync::OnceLock;

use super::painted::Painted;
use super::request::Setting;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::model::{Session, Weights};

pub struct Cast<'a> {
    session: &'a Session,
    pub setting: Setting,
    /// For each of the topology's hosts. It is made when it is first asked for.
    members: Vec<(Option<usize>, OnceLock<Painted>)>,
}

impl<'a> Cast<'a> {
    pub fn new(session: &'a Session, setting: Setting) -> Self {
        let members =
            setting.topology.hosts(session.inputs.len()).into_iter().map(|host| (host, OnceLock::new())).collect();
        Self { session, setting, members }
    }

    pub fn member(&self, number: usize) -> Result<&Painted> {
        let (host, kept) = &self.members[number];
        // Outside the lock: a thread that waits for rayon's others may take up a task that asks for the same.
        kept.get().map_or_else(
            || Painted::of(self.session, *host, self.setting, &Cancel::default()).map(|made| kept.get_or_init(|| made)),
            Ok,
        )
    }

    /// The one that takes the shape at these weights.
    pub fn at(&self, weights: &Weights) -> Result<&Painted> {
        weights.check_count(self.session.inputs.len())?;
        self.member(self.setting.topology.chosen(weights))
    }

    /// Those that have been asked for.
    pub fn made(&self) -> impl Iterator<Item = &Painted> {
        self.members.iter().filter_map(|member| member.1.get())
    }
}
