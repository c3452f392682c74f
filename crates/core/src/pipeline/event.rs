//! What a solve reports while it runs.

use crate::model::Session;

/// What a solve reports while it runs.
#[derive(Clone, Debug)]
pub enum Event {
    /// How far the solve has come.
    Progress {
        /// What it is doing, in a few words.
        stage: &'static str,
        /// The share of the whole solve that is done, from 0 to 1.
        fraction: f32,
    },
    /// The image network is being fetched: so many of its bytes have come.
    Download { received: u64, total: u64 },
    /// A coarse result, to look at until the true one is ready.
    Preview(Box<Session>),
}
