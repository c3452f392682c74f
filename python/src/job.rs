//! Running the library without the interpreter lock, while the calling thread minds signals and callbacks.

use barymorph_library::api;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use barymorph_library::api::Cancel;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

const POLL: Duration = Duration::from_millis(30);

/// The pools that no call is using, each with the process that started it.
///
/// With a pool for each running call, none waits behind another. Rayon's global pool would also hang a forked
/// process, as `multiprocessing` makes them, which has the pool without its threads.
static IDLE: Mutex<Vec<(u32, ThreadPool)>> = Mutex::new(Vec::new());

fn take_pool() -> PyResult<ThreadPool> {
    let mut idle = IDLE.lock().unwrap_or_else(PoisonError::into_inner);
    idle.extract_if(.., |pool| pool.0 != std::process::id()).for_each(std::mem::forget);
    let fresh = || ThreadPoolBuilder::new().build().map_err(|error| PyRuntimeError::new_err(error.to_string()));
    idle.pop().map_or_else(fresh, |pool| Ok(pool.1))
}

/// The caller's `progress(fraction, stage)`, and an event with `is_set()` that cancels.
#[derive(Default, FromPyObject)]
pub struct Watch(Option<Py<PyAny>>, Option<Py<PyAny>>);

/// Tells the share that is done, and the stage.
pub type Report<'a> = &'a (dyn Fn(f32, &str) + Sync);

enum Message<T> {
    Progress(f32, String),
    Done(std::thread::Result<T>),
}

impl Watch {
    fn mind(&self, py: Python<'_>, progress: Option<(f32, String)>, cancel: &Cancel) -> PyResult<()> {
        py.check_signals()?;
        if let (Some(callback), Some(progress)) = (&self.0, progress) {
            callback.call1(py, progress)?;
        }
        if let Some(event) = &self.1
            && event.call_method0(py, "is_set")?.is_truthy(py)?
        {
            cancel.cancel();
        }
        Ok(())
    }

    /// Does the work. Ctrl-C or an exception in a callback cancels it, and is raised once it has stopped.
    pub fn run<T: Send>(&self, py: Python<'_>, work: impl FnOnce(&Cancel, Report) -> T + Send) -> PyResult<T> {
        let (pool, cancel) = (take_pool()?, Cancel::default());
        self.mind(py, None, &cancel)?;
        let outcome = py.detach(|| {
            let (sender, messages) = mpsc::channel();
            let (sender, cancel) = (&sender, &cancel);
            pool.in_place_scope(|scope| {
                scope.spawn(move |_| {
                    let report = |fraction, stage: &str| drop(sender.send(Message::Progress(fraction, stage.into())));
                    drop(sender.send(Message::Done(catch_unwind(AssertUnwindSafe(|| work(cancel, &report))))));
                });
                let mut done = 0.0_f32;
                loop {
                    let progress = match messages.recv_timeout(POLL) {
                        Ok(Message::Done(outcome)) => return outcome.map_err(|_| fault()),
                        Ok(Message::Progress(fraction, stage)) => {
                            // Threads report out of order.
                            done = done.max(fraction);
                            Some((done, stage))
                        }
                        Err(RecvTimeoutError::Timeout | RecvTimeoutError::Disconnected) => None,
                    };
                    // An interpreter that is shutting down cannot be entered, and wants no result.
                    Python::try_attach(|py| self.mind(py, progress, cancel))
                        .unwrap_or_else(|| Err(PyRuntimeError::new_err("the interpreter is shutting down")))
                        .inspect_err(|_| cancel.cancel())?;
                }
            })
        });
        IDLE.lock().unwrap_or_else(PoisonError::into_inner).push((std::process::id(), pool));
        outcome
    }
}

fn fault() -> PyErr {
    PyRuntimeError::new_err("this is a fault in Barymorph; please report it with the data that caused it")
}

/// Does work that reports nothing and runs to its end.
pub fn run<T: Send>(py: Python<'_>, work: impl FnOnce() -> api::Result<T> + Send) -> PyResult<T> {
    Watch::default().run(py, |_, _| work())?.map_err(crate::errors::raised)
}
