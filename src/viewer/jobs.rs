//! Work off the window's thread. A job that panics ends in an error like any other.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use super::probe;
use super::shared::{Same, lock};
use crate::cancel::Cancel;
use crate::error::{Error, Result};

/// Redrawing more often than this for progress alone would take time from the job.
const PROGRESS_PERIOD: Duration = Duration::from_millis(250);
/// How long a frame waits for a value that it has just asked for, so that quick ones show without a frame's delay.
const PATIENCE: Duration = Duration::from_millis(6);

static WAKE: OnceLock<Box<dyn Fn() + Send + Sync>> = OnceLock::new();

/// Says how the process's one window is made to draw a frame.
pub fn wake_with(wake: impl Fn() + Send + Sync + 'static) {
    WAKE.get_or_init(|| Box::new(wake));
}

/// Makes the window draw a frame. Any thread may call it.
pub fn wake() {
    if let Some(wake) = WAKE.get() {
        wake();
    }
}

/// What a job and the window know of each other.
#[derive(Default)]
pub struct Link {
    pub cancel: Cancel,
    progress: Mutex<(&'static str, f32)>,
    last_shown: Mutex<Option<Instant>>,
}

impl Link {
    pub fn report(&self, stage: &'static str, fraction: f32) {
        *lock(&self.progress) = (stage, fraction);
        let mut last_shown = lock(&self.last_shown);
        if last_shown.is_none_or(|time| time.elapsed() > PROGRESS_PERIOD) {
            *last_shown = Some(Instant::now());
            wake();
        }
    }

    pub fn progress(&self) -> (&'static str, f32) {
        *lock(&self.progress)
    }
}

/// A computation on a thread of its own. Dropping it cancels it.
pub struct Job<T> {
    pub link: Arc<Link>,
    outcome: Arc<(Mutex<Outcome<T>>, Condvar)>,
}

struct Outcome<T> {
    result: Option<Result<T>>,
    /// Whether a frame is waiting for it, and so no other has to be drawn.
    is_awaited: bool,
}

impl<T: Send + 'static> Job<T> {
    pub fn start(work: impl FnOnce(&Link) -> Result<T> + Send + 'static) -> Self {
        let outcome = Mutex::new(Outcome { result: None, is_awaited: false });
        let job = Self { link: Arc::default(), outcome: Arc::new((outcome, Condvar::new())) };
        let (link, outcome) = (job.link.clone(), job.outcome.clone());
        spawn(Box::new(move || {
            let result = catch_unwind(AssertUnwindSafe(|| work(&link))).unwrap_or_else(|panic| Err(fault(&*panic)));
            let mut slot = lock(&outcome.0);
            slot.result = Some(result);
            outcome.1.notify_all();
            if !slot.is_awaited {
                wake();
            }
        }));
        job
    }

    /// Gives the outcome of the job in `slot` and empties the slot, if the job ends within `patience`.
    pub fn finish_within(slot: &mut Option<Self>, patience: Duration) -> Option<Result<T>> {
        let (outcome, ended) = &*slot.as_ref()?.outcome;
        let result = {
            let mut outcome = lock(outcome);
            outcome.is_awaited = true;
            let waited = ended.wait_timeout_while(outcome, patience, |outcome| outcome.result.is_none());
            let mut outcome = waited.unwrap_or_else(PoisonError::into_inner).0;
            outcome.is_awaited = false;
            outcome.result.take()?
        };
        *slot = None;
        Some(result)
    }

    /// Gives the outcome of the job in `slot` and empties the slot, if the job has ended.
    pub fn finish(slot: &mut Option<Self>) -> Option<Result<T>> {
        Self::finish_within(slot, Duration::ZERO)
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.link.cancel.cancel();
    }
}

/// Takes a box, so that the code that starts a thread is compiled once and not for every job.
fn spawn(work: Box<dyn FnOnce() + Send>) {
    std::thread::spawn(work);
}

fn fault(panic: &(dyn Any + Send)) -> Error {
    let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    Error::Data(format!("a fault in Barymorph stopped this step, and your work is kept: {}", text.unwrap_or("unknown")))
}

/// Runs long work on a pool of its own, so that the shapes on screen never queue behind it.
pub fn apart<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).build();
    pool.map_err(|error| Error::Data(format!("no threads could be started: {error}")))?.install(work)
}

/// A value that follows a key. It is computed by one job at a time, and keys that pass meanwhile are skipped.
pub struct Latest<K, V> {
    started: Option<K>,
    job: Option<Job<V>>,
    value: Option<Same<V>>,
    /// Why the last computation failed.
    pub failure: Option<String>,
}

impl<K, V> Default for Latest<K, V> {
    fn default() -> Self {
        Self { started: None, job: None, value: None, failure: None }
    }
}

impl<K: Clone + PartialEq + Send + 'static, V: Send + Sync + 'static> Latest<K, V> {
    /// The value for this key or, until that is ready, the last one.
    pub fn get(&mut self, key: K, compute: fn(K, &Cancel) -> Result<V>) -> Option<Same<V>> {
        self.collect(Duration::ZERO);
        if self.started.as_ref() != Some(&key) {
            if let Some(outdated) = &self.job {
                outdated.link.cancel.cancel();
            } else {
                self.started = Some(key.clone());
                self.job = Some(Job::start(move |link| compute(key, &link.cancel)));
                self.collect(PATIENCE);
            }
        }
        self.value.clone()
    }

    /// The value for this key, once it is ready.
    pub fn exactly(&mut self, key: K, compute: fn(K, &Cancel) -> Result<V>) -> Option<Same<V>> {
        self.get(key, compute).filter(|_| self.job.is_none())
    }

    /// The last value, whatever its key.
    pub fn last(&mut self) -> Option<Same<V>> {
        self.collect(Duration::ZERO);
        self.value.clone()
    }

    fn collect(&mut self, patience: Duration) {
        match Job::finish_within(&mut self.job, patience) {
            None => probe::busy_if(self.job.is_some()),
            Some(Ok(value)) => (self.value, self.failure) = (Some(Same(Arc::new(value))), None),
            Some(Err(Error::Cancelled)) => self.started = None,
            Some(Err(error)) => (self.value, self.failure) = (None, Some(error.to_string())),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_in_a_worker_thread_becomes_an_error() {
        let mut job: Option<Job<()>> = Some(Job::start(|_| apart(|| rayon::join(|| Ok(()), || panic!("no pivot")).0)));
        let error = Job::finish_within(&mut job, Duration::from_secs(600)).unwrap().unwrap_err();
        assert!(error.to_string().ends_with("your work is kept: no pivot") && job.is_none());
    }

    #[test]
    fn a_new_key_cancels_the_old_computation_and_wins() {
        fn compute(key: u32, cancel: &Cancel) -> Result<u32> {
            while key == 1 && cancel.check().map(|()| true)? {
                std::thread::yield_now();
            }
            Ok(10 * key)
        }
        let mut latest = Latest::default();
        assert!(latest.get(1, compute).is_none());
        let value = std::iter::repeat_with(|| latest.exactly(2, compute)).flatten().next().unwrap();
        assert_eq!(*value, 20);
    }
}
