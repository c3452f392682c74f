//! The solve under way, and its preview.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use super::document::Work;
use crate::model::Session;
use crate::network::{FETCHING, Source};
use crate::pipeline::{self, Event};
use crate::viewer::jobs::{self, Job};
use crate::viewer::shared::{Same, lock};

/// How the status starts after a solve. It is not shown once the work has moved on.
pub const SOLVED: &str = "Solved";

#[derive(Default)]
pub struct Solving {
    /// It also gives its duration in seconds.
    pub job: Option<Job<(Session, f64)>>,
    preview: Arc<Mutex<Option<Same<Session>>>>,
}

impl Solving {
    pub fn preview(&self) -> Option<Same<Session>> {
        lock(&self.preview).clone()
    }

    /// Solves the work, in place of any solve under way.
    pub fn start(&mut self, work: Work, source: Source) {
        *self = Self::default();
        let preview = self.preview.clone();
        if work.inputs.len() < 2 {
            return;
        }
        self.job = Some(Job::start(move |link| {
            let (options, started) = (work.finished_options(), Instant::now());
            let on_event = |event| match event {
                Event::Progress { stage, fraction } => link.report(stage, fraction),
                Event::Download { received, total } => link.report(FETCHING, received as f32 / total as f32),
                // A finished morph is not given up for a coarse one.
                Event::Preview(session) if work.session.is_none() => {
                    *lock(&preview) = Some(Same(Arc::from(session)));
                    jobs::wake();
                }
                Event::Preview(_) => {}
            };
            let only_the_candidate_differs = |session: &&Session| {
                session.options.candidate != options.candidate
                    && session.options.clone().with(|own| own.candidate = options.candidate) == options
            };
            let mut session =
                jobs::apart(|| match work.session.as_deref().filter(only_the_candidate_differs).cloned() {
                    Some(mut session) => {
                        source.set_in(&mut session.options);
                        session.with_candidate(options.candidate, &link.cancel, &on_event)
                    }
                    None => {
                        let options = options.clone().with(|options| source.set_in(options));
                        pipeline::solve_with(&work.inputs, &options, &link.cancel, &on_event)
                    }
                })?;
            // The work's options have no source, and these are compared with them.
            Source { folder: None, download: false }.set_in(&mut session.options);
            Ok((session, started.elapsed().as_secs_f64()))
        }));
    }
}
