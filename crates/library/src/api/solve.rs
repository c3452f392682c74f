//! Inputs and options in; progress, previews and a session out.

use std::path::PathBuf;

use super::input::{Input, unwrapped};
use super::session::Session;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::model::Options;
use crate::pipeline;

/// What a solve reports while it runs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    /// How far the solve has come.
    #[non_exhaustive]
    Progress {
        /// What it is doing, in a few words.
        stage: &'static str,
        /// The share of the whole solve that is done, from 0 to 1.
        fraction: f32,
    },
    /// The image network is being fetched, which [`Options::download`] has allowed.
    #[non_exhaustive]
    Download {
        /// The bytes that have come.
        received: u64,
        /// The size of its file.
        total: u64,
    },
    /// A coarse result, to look at until the true one is ready.
    Preview(Box<Session>),
}

fn relayed(on_event: &(dyn Fn(Event) + Sync)) -> impl Fn(pipeline::Event) + Sync {
    move |event| {
        on_event(match event {
            pipeline::Event::Progress { stage, fraction } => Event::Progress { stage, fraction },
            pipeline::Event::Download { received, total } => Event::Download { received, total },
            pipeline::Event::Preview(session) => Event::Preview(Box::new(Session::around(*session))),
        });
    }
}

/// Matches 2 to 8 inputs, on the threads of the current rayon pool.
pub fn solve(inputs: &[Input], options: &Options) -> Result<Session> {
    pipeline::solve(&unwrapped(inputs), options).map(Session::around)
}

/// As [`solve`], but it can be cancelled, and reports its progress. `on_event` may be called on any thread.
pub fn solve_with(
    inputs: &[Input],
    options: &Options,
    cancel: &Cancel,
    on_event: &(dyn Fn(Event) + Sync),
) -> Result<Session> {
    pipeline::solve_with(&unwrapped(inputs), options, cancel, &relayed(on_event)).map(Session::around)
}

/// As [`solve_with`], but it spends no time on an [`Event::Preview`].
pub fn solve_without_previews(
    inputs: &[Input],
    options: &Options,
    cancel: &Cancel,
    on_event: &(dyn Fn(Event) + Sync),
) -> Result<Session> {
    pipeline::solve_without_previews(&unwrapped(inputs), options, cancel, &relayed(on_event)).map(Session::around)
}

impl Session {
    /// This session with [`Options::network_folder`] and [`Options::download`], which an opened one lacks, for
    /// [`with_candidate`](Self::with_candidate) to use.
    pub fn with_network(&self, folder: Option<PathBuf>, download: bool) -> Self {
        let mut session = self.clone();
        (session.inner.options.network_folder, session.inner.options.download) = (folder, download);
        session
    }

    /// Solves again with another of the [`candidates`](Self::candidates), counted from 0, without searching anew.
    pub fn with_candidate(&self, candidate: usize, cancel: &Cancel, on_event: &(dyn Fn(Event) + Sync)) -> Result<Self> {
        self.inner.with_candidate(candidate, cancel, &relayed(on_event)).map(Self::around)
    }
}
