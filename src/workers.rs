//! Hands parts of a study to other processes, each of which has the same network and options.
//!
//! Tasks and answers cross as JSON, and `serve.rs` is the other side.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::solver::Budget;

/// Each task reads the network anew, so outages and days are dealt into no more than this many.
const MOST_TASKS: usize = 32;

pub(crate) trait Workers: Send + Sync {
    /// Each task's answer, in order; `None` for one that ended in an error. `brief` goes with every task.
    fn answer(&self, brief: String, tasks: Vec<String>) -> Result<Vec<Option<String>>>;
}

/// What all tasks of one batch have in common.
#[derive(Serialize, Deserialize)]
pub(crate) struct Brief<Context> {
    pub work: Work,
    /// Each task has this long, from when it starts.
    pub seconds: Option<f64>,
    pub context: Context,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Work {
    /// The ties and the dispatch of some outages, under a schedule.
    Outages,
    /// The same for all outages of some days of a rolling horizon.
    Days,
    /// How long some losses of the grid are survived.
    Starts,
}

impl<Context: Serialize> Brief<Context> {
    pub fn new(work: Work, budget: &Budget, context: Context) -> Self {
        Self { work, seconds: budget.remaining().map(|left| left.as_secs_f64()), context }
    }

    /// A task that fails with a worker is done `here`, which gives its error in full.
    pub fn share_out<Task: Serialize, Answer: DeserializeOwned>(
        &self,
        workers: &dyn Workers,
        tasks: &[Task],
        here: impl Fn(&Task) -> Result<Answer>,
    ) -> Result<Vec<Answer>> {
        let answers = workers.answer(encoded(self), tasks.iter().map(encoded).collect())?;
        let read = |(task, answer): (&Task, Option<String>)| answer.map_or_else(|| here(task), |text| decoded(&text));
        tasks.iter().zip(answers).map(read).collect()
    }

    /// The same for the numbers below `count`. They are dealt in turn, since hard ones tend to lie together.
    pub fn deal<Answer: DeserializeOwned>(
        &self,
        workers: &dyn Workers,
        count: usize,
        here: impl Fn(&[usize]) -> Result<Vec<Answer>>,
    ) -> Result<Vec<Answer>> {
        let hands = count.min(MOST_TASKS);
        let tasks: Vec<Vec<usize>> = (0..hands).map(|first| (first..count).step_by(hands).collect()).collect();
        let answers = self.share_out(workers, &tasks, |numbers| here(numbers))?;
        let mut answers: Vec<_> = answers.into_iter().map(Vec::into_iter).collect();
        (0..count).map(|number| answers[number % hands].next().ok_or_else(misunderstood)).collect()
    }
}

pub(crate) fn encoded(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("tasks and answers have text or numbers for keys")
}

pub(crate) fn decoded<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text).map_err(|_| misunderstood())
}

fn misunderstood() -> Error {
    Error::Solver("a worker's message cannot be read; install the same version of holonic on every worker".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Squares its numbers, but fails at a task that has a 7.
    struct Squarer;

    impl Workers for Squarer {
        fn answer(&self, _: String, tasks: Vec<String>) -> Result<Vec<Option<String>>> {
            let answer = |task: &String| {
                let numbers: Vec<usize> = decoded(task).unwrap();
                (!numbers.contains(&7)).then(|| encoded(&squares(&numbers)))
            };
            Ok(tasks.iter().map(answer).collect())
        }
    }

    fn squares(numbers: &[usize]) -> Vec<usize> {
        numbers.iter().map(|number| number * number).collect()
    }

    #[test]
    fn answers_come_back_in_order_and_a_failed_task_is_done_here() {
        let brief = Brief::new(Work::Outages, &Budget::unlimited(), ());
        let here = |numbers: &[usize]| {
            assert_eq!(numbers, [7, 39]);
            Ok(squares(numbers))
        };
        assert_eq!(brief.deal(&Squarer, 70, here).unwrap(), squares(&Vec::from_iter(0..70)));
    }
}
