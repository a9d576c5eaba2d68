//! The coordinator's line to every agent. Nothing that an agent says is trusted to be well formed.

use rayon::prelude::*;

use super::Agent;
use super::protocol::{Reply, Request};
use crate::error::{Error, Result};
use crate::network::{HolonId, Network};

/// Carries lines to one agent and back. An error is the reason, in words, that it no longer can.
pub(crate) trait Link: Send {
    /// Starts the agent on a request, if it works elsewhere.
    fn send(&mut self, request: &str);
    fn receive(&mut self, request: &str) -> std::result::Result<String, String>;
    /// The agent's own account of a failure, where it shares our process and so our user.
    fn failure(&mut self) -> Option<Error> {
        None
    }
}

impl Link for &mut Agent<'_> {
    fn send(&mut self, _: &str) {}

    fn receive(&mut self, request: &str) -> std::result::Result<String, String> {
        Ok(self.answer(request))
    }

    fn failure(&mut self) -> Option<Error> {
        self.failure.take()
    }
}

pub(crate) struct Agents<'a> {
    ids: Vec<String>,
    links: Vec<Box<dyn Link + 'a>>,
    transcript: &'a mut Option<String>,
}

impl<'a> Agents<'a> {
    /// One link for each holon, in order.
    pub fn new(network: &Network, links: Vec<Box<dyn Link + 'a>>, transcript: &'a mut Option<String>) -> Self {
        Self { ids: network.holon_ids().map(str::to_owned).collect(), links, transcript }
    }

    fn log(&mut self, direction: &str, holon: HolonId, line: &str) {
        if let Some(transcript) = self.transcript {
            let message = serde_json::from_str(line).unwrap_or_else(|_| serde_json::Value::from(line));
            *transcript += &format!("{}\n", serde_json::json!({ direction: self.ids[holon], "message": message }));
        }
    }

    /// Asks the sorted `holons` at once. `read` takes what is wanted from a reply, if it is there.
    pub(super) fn ask<T>(
        &mut self,
        holons: &[HolonId],
        request: impl Fn(HolonId) -> Request,
        read: impl Fn(HolonId, Reply) -> Option<T>,
    ) -> Result<Vec<T>> {
        let lines: Vec<String> = holons
            .iter()
            .map(|&holon| serde_json::to_string(&request(holon)).expect("a request has text keys"))
            .collect();
        for (&holon, line) in holons.iter().zip(&lines) {
            self.log("to", holon, line);
            self.links[holon].send(line);
        }
        let asked: Vec<_> = self
            .links
            .iter_mut()
            .enumerate()
            .filter(|(holon, _)| holons.binary_search(holon).is_ok())
            .zip(&lines)
            .collect();
        let answers: Vec<_> =
            asked.into_par_iter().with_max_len(1).map(|((_, link), line)| link.receive(line)).collect();
        let mut results = Vec::new();
        for (&holon, answer) in holons.iter().zip(answers) {
            let id = self.ids[holon].clone();
            let failed = |cause: String| Error::Agent { holon: id.clone(), cause };
            let line = answer.map_err(failed)?;
            self.log("from", holon, &line);
            let nonsense = || {
                failed(format!(
                    "gave an answer that is not of the protocol: {:?}",
                    line.chars().take(120).collect::<String>()
                ))
            };
            match serde_json::from_str(&line).map_err(|_| nonsense())? {
                Reply::Error { message } => {
                    let own = self.links[holon].failure().filter(|error| matches!(error, Error::Infeasible(_)));
                    return Err(own.unwrap_or_else(|| {
                        failed(format!("reports: {}", message.replace(|c: char| c.is_control() && c != '\n', " ")))
                    }));
                }
                reply => results.push(read(holon, reply).ok_or_else(nonsense)?),
            }
        }
        Ok(results)
    }

    /// Sends a request that is only acknowledged.
    pub(super) fn tell(&mut self, holons: &[HolonId], request: impl Fn(HolonId) -> Request) -> Result<()> {
        self.ask(holons, request, |_, reply| matches!(reply, Reply::Done).then_some(())).map(drop)
    }

    pub(super) fn totals(&mut self, holons: &[HolonId], request: impl Fn(HolonId) -> Request) -> Result<Vec<f64>> {
        self.ask(holons, request, |_, reply| {
            if let Reply::Total { total } = reply { is_sane(&[total], 1).then_some(total) } else { None }
        })
    }
}

/// Whether there are `count` values, each of a size that a solver can take.
pub(super) fn is_sane(values: &[f64], count: usize) -> bool {
    values.len() == count && values.iter().all(|value| value.abs() < 1e15)
}
