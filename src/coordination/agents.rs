//! The coordinator's line to every agent. Nothing that an agent says is trusted to be well formed.

use rayon::prelude::*;
use serde_json::{Value, json};
use typed_index_collections::TiVec;

use super::link::Link;
use super::protocol::{Reply, Request, is_usable};
use crate::error::{Error, Result};
use crate::network::{HolonId, Network};

/// An error quotes this much of a bad answer, which may be of any length.
const QUOTED_CHARS: usize = 120;

pub(crate) struct Agents<'a> {
    ids: TiVec<HolonId, String>,
    links: TiVec<HolonId, Box<dyn Link + 'a>>,
    transcript: &'a mut Option<String>,
}

impl<'a> Agents<'a> {
    /// One link for each holon, in order.
    pub fn new(network: &Network, links: Vec<Box<dyn Link + 'a>>, transcript: &'a mut Option<String>) -> Self {
        Self { ids: network.holon_ids().map(str::to_owned).collect(), links: links.into(), transcript }
    }

    /// Asks the sorted `holons` at once. `read` takes what is wanted from a reply, if it is there.
    pub(super) fn ask<T>(
        &mut self,
        holons: &[HolonId],
        request: impl Fn(HolonId) -> Request,
        read: impl Fn(HolonId, Reply) -> Option<T>,
    ) -> Result<Vec<T>> {
        let mut lines = Vec::new();
        for &holon in holons {
            let line = serde_json::to_string(&request(holon)).expect("a request has text keys");
            self.record("to", holon, &line);
            self.links[holon].send(&line);
            lines.push(line);
        }

        let answers = self.receive(holons, &lines);
        let mut results = Vec::new();
        for (&holon, answer) in holons.iter().zip(answers) {
            let line = answer.map_err(|cause| self.failure(holon, cause))?;
            self.record("from", holon, &line);
            let result = match serde_json::from_str(&line) {
                Ok(Reply::Error { message }) => return Err(self.reported_failure(holon, &message)),
                Ok(reply) => read(holon, reply),
                Err(_) => None,
            };
            results.push(result.ok_or_else(|| self.bad_answer(holon, &line))?);
        }
        Ok(results)
    }

    /// Sends a request that is only acknowledged.
    pub(super) fn tell(&mut self, holons: &[HolonId], request: impl Fn(HolonId) -> Request) -> Result<()> {
        self.ask(holons, request, |_, reply| matches!(reply, Reply::Done).then_some(()))?;
        Ok(())
    }

    /// Sends a request that each holon answers with its total.
    pub(super) fn totals(&mut self, holons: &[HolonId], request: impl Fn(HolonId) -> Request) -> Result<Vec<f64>> {
        self.ask(holons, request, |_, reply| match reply {
            Reply::Total { total } if is_usable(total) => Some(total),
            _ => None,
        })
    }

    /// The error that blames a holon's agent.
    pub(super) fn failure(&self, holon: HolonId, cause: String) -> Error {
        Error::Agent { holon: self.ids[holon].clone(), cause }
    }

    /// Waits for the holons in parallel, since an agent in this process works while it is waited for.
    fn receive(&mut self, holons: &[HolonId], requests: &[String]) -> Vec<std::result::Result<String, String>> {
        let asked = self.links.iter_mut_enumerated().filter(|(holon, _)| holons.binary_search(holon).is_ok());
        let links: Vec<_> = asked.map(|(_, link)| link).collect();
        links.into_par_iter().zip(requests).with_max_len(1).map(|(link, request)| link.receive(request)).collect()
    }

    /// Adds a line to the transcript, if one is kept. A line that is not JSON goes in as text.
    fn record(&mut self, direction: &str, holon: HolonId, line: &str) {
        if let Some(transcript) = self.transcript {
            let message = serde_json::from_str(line).unwrap_or_else(|_| Value::from(line));
            *transcript += &format!("{}\n", json!({ direction: self.ids[holon], "message": message }));
        }
    }

    fn reported_failure(&mut self, holon: HolonId, message: &str) -> Error {
        if let Some(infeasible @ Error::Infeasible(_)) = self.links[holon].failure() {
            return infeasible;
        }
        // Control characters from an agent must not reach the terminal.
        let message = message.replace(|c: char| c.is_control() && c != '\n', " ");
        self.failure(holon, format!("reports: {message}"))
    }

    fn bad_answer(&self, holon: HolonId, line: &str) -> Error {
        let quoted: String = line.chars().take(QUOTED_CHARS).collect();
        self.failure(holon, format!("gave an answer that is not of the protocol: {quoted:?}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::coordination::layout::tests::line;

    /// An agent that gives the same answer to everything.
    struct Scripted {
        answer: &'static str,
    }

    impl Link for Scripted {
        fn send(&mut self, _: &str) {}

        fn receive(&mut self, _: &str) -> std::result::Result<String, String> {
            Ok(self.answer.to_owned())
        }
    }

    /// Asks the second holon alone for its total.
    fn total_from(answer: &'static str, transcript: &mut Option<String>) -> Result<Vec<f64>> {
        let links = ["", answer, ""].map(|answer| Box::new(Scripted { answer }) as Box<dyn Link>);
        Agents::new(&line(), links.into(), transcript).totals(&[HolonId::from(1_usize)], |_| Request::Alone)
    }

    #[test]
    fn the_transcript_has_a_line_for_each_message() {
        let mut transcript = Some(String::new());
        assert_eq!(total_from(r#"{"answer":"total","total":2.5}"#, &mut transcript).unwrap(), [2.5]);
        let expected =
            [r#"{"to":"B","message":{"ask":"alone"}}"#, r#"{"from":"B","message":{"answer":"total","total":2.5}}"#];
        assert!(transcript.unwrap().lines().eq(expected));
    }

    #[test]
    fn a_bad_answer_is_blamed_on_its_holon() {
        for (answer, words) in [
            ("hello", "not of the protocol"),
            (r#"{"answer":"done"}"#, "not of the protocol"),
            (r#"{"answer":"total","total":1e300}"#, "not of the protocol"),
            (r#"{"answer":"error","message":"no\tfuel"}"#, "reports: no fuel"),
        ] {
            let Err(Error::Agent { holon, cause }) = total_from(answer, &mut None) else { panic!("{answer}") };
            assert_eq!(holon, "B");
            assert!(cause.contains(words), "{cause}");
        }
    }
}
