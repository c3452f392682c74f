//! The solve under way, and its preview.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use super::document::Work;
use crate::model::{Notice, Options, Session};
use crate::network::{FETCHING, Source};
use crate::pipeline::{self, Event};
use crate::viewer::jobs::{self, Job};
use crate::viewer::shared::{Same, lock};

/// How the status starts after a solve. It is not shown once the work has moved on.
pub const SOLVED: &str = "Solved";

#[derive(Default)]
pub struct Solving {
    pub job: Option<Job<Solved>>,
    /// The options that the last job was started with. A refit that fails or is cancelled is not tried again.
    pub tried: Option<Options>,
    preview: Arc<Mutex<Option<Same<Session>>>>,
}

pub struct Solved {
    pub session: Session,
    pub asked: Options,
    pub status: String,
}

impl Solving {
    pub fn preview(&self) -> Option<Same<Session>> {
        lock(&self.preview).clone()
    }

    /// Solves the work, or has its match follow its pins, in place of any job under way.
    pub fn start(&mut self, work: Work, source: Source, is_refit: bool) {
        let asked = work.finished_options();
        *self = Self { tried: Some(asked.clone()), ..Self::default() };
        let preview = self.preview.clone();
        if work.inputs.len() < 2 {
            return;
        }
        self.job = Some(Job::start(move |link| {
            let (options, started) = (asked.clone().with(|options| source.set_in(options)), Instant::now());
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
            let only_the_candidate_differs = work.asked.candidate != asked.candidate
                && work.asked.clone().with(|own| own.candidate = asked.candidate) == asked
                && !work.session.as_ref().is_some_and(|session| asked.candidate == 0 && lags_behind_pins(session));
            let mut session = jobs::apart(|| match work.session.as_deref().cloned() {
                Some(session) if is_refit => session.with_pins(&options, &link.cancel, &on_event),
                Some(mut session) if only_the_candidate_differs => {
                    source.set_in(&mut session.options);
                    session.with_candidate(asked.candidate, &link.cancel, &on_event)
                }
                _ => pipeline::solve_with(&work.inputs, &options, &link.cancel, &on_event),
            })?;
            // The work's options have no source, and a saved session's are taken for them.
            Source { folder: None, download: false }.set_in(&mut session.options);
            let status = match is_refit && lags_behind_pins(&session) {
                true => format!("{SOLVED} before the pins were changed. The shapes follow them."),
                false => format!("{SOLVED} in {:.1} s.", started.elapsed().as_secs_f64()),
            };
            Ok(Solved { session, asked, status })
        }));
    }
}

fn lags_behind_pins(session: &Session) -> bool {
    session.solution.notices.iter().any(|notice| notice.1 == Notice::PinsAfterSolve)
}
