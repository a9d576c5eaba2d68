//! Long work that leaves Python's other threads running, shows its progress, and stops at Ctrl-C.
//!
//! Python handles signals only on its main thread, and a notebook shows only what that thread prints. So the work runs on
//! another thread, and the caller's makes every call into Python.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use pyo3::prelude::*;

use super::errors::Raised;
use crate::error::{Error, Result};
use crate::options::{Options, Progress};
use crate::workers::Workers;

/// Often enough that Ctrl-C feels immediate, and seldom enough that the GIL stays free.
const CHECK_INTERVAL: Duration = Duration::from_millis(50);

/// The `Watch` of `holonic/_watch.py`.
#[derive(FromPyObject)]
pub(super) struct Watch {
    /// Is told the activity, the step and steps, the objective and the bound.
    tell: Py<PyAny>,
    /// Takes a brief and its tasks to an executor, and returns their answers.
    share: Option<Py<PyAny>>,
}

enum Message {
    Tasks { brief: String, tasks: Vec<String>, reply: Sender<Vec<Option<String>>> },
    Finished,
}

/// Passes the work's tasks to the caller's thread.
struct Relay(Sender<Message>);

impl Workers for Relay {
    fn answer(&self, brief: String, tasks: Vec<String>) -> Result<Vec<Option<String>>> {
        let (reply, answers) = channel();
        self.0.send(Message::Tasks { brief, tasks, reply }).map_err(|_| Error::Stopped)?;
        answers.recv().map_err(|_| Error::Stopped)
    }
}

/// Tells the caller's thread that the work has ended, after a panic too.
struct Finish(Sender<Message>);

impl Drop for Finish {
    fn drop(&mut self) {
        // After Ctrl-C, nobody listens.
        let _ = self.0.send(Message::Finished);
    }
}

impl Watch {
    /// Runs `work` without the GIL. An exception from a signal, the listener or the executor stops it.
    pub fn run<T: Send>(
        &self,
        py: Python,
        options: Options,
        work: impl FnOnce(&Options) -> Result<T> + Send,
    ) -> Raised<T> {
        let interrupt = Arc::new(AtomicBool::new(false));
        let latest: Arc<Mutex<Option<Progress>>> = Arc::default();
        let noted = Arc::clone(&latest);
        let note = move |progress: &Progress| *noted.lock().expect("it is only assigned") = Some(progress.clone());
        let mut options = options.interrupt(Arc::clone(&interrupt)).on_progress(note);
        let (sender, messages) = channel();
        if self.share.is_some() {
            options.workers = Some(Arc::new(Relay(sender.clone())));
        }

        let work_and_finish = move || {
            let _finish = Finish(sender);
            work(&options)
        };
        py.detach(move || {
            std::thread::scope(|scope| {
                let working = scope.spawn(work_and_finish);
                let attended = self.attend(messages, &latest);
                interrupt.store(attended.is_err(), Ordering::Relaxed);
                let result = working.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                attended?;
                Ok(result?)
            })
        })
    }

    /// Returns once the work has finished. It drops `messages`, so that after an exception no task waits for an answer.
    fn attend(&self, messages: Receiver<Message>, latest: &Mutex<Option<Progress>>) -> PyResult<()> {
        loop {
            match messages.recv_timeout(CHECK_INTERVAL) {
                Ok(Message::Finished) => return Ok(()),
                Ok(Message::Tasks { brief, tasks, reply }) => {
                    let share = self.share.as_ref().expect("only an executor brings tasks");
                    let answers = Python::attach(|py| share.call1(py, (brief, tasks))?.extract(py))?;
                    reply.send(answers).expect("the work waits for its answers");
                }
                Err(_timeout) => {
                    let progress = latest.lock().expect("it is only assigned").clone();
                    Python::attach(|py| self.check_in(py, progress))?;
                }
            }
        }
    }

    fn check_in(&self, py: Python, progress: Option<Progress>) -> PyResult<()> {
        py.check_signals()?;
        if let Some(Progress { activity, step, objective, bound, .. }) = progress {
            self.tell.call1(py, (activity, step, objective, bound))?;
        }
        Ok(())
    }
}
