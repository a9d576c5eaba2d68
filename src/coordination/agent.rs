//! One holon's side of the conversation: it reads requests, and hands them to its session.

use serde::{Deserialize, Serialize};

use super::link::Link;
use super::protocol::{PROTOCOL, Reply, Request, Span};
use super::session::{Session, misuse};
use super::support::check_supported;
use crate::error::{Error, Result};
use crate::network::{HolonId, Network};
use crate::options::Run;
use crate::plan::{PLAN_FORMAT, ScenarioPlan, Settings};
use crate::solver::Budget;

/// The gap to which a holon solves for a commitment, whatever gap the whole coordination aims at.
const COMMITMENT_GAP: f64 = 1e-4;

/// What an agent records for its owner: its holon's part of the plan.
#[derive(Serialize, Deserialize)]
pub(crate) struct HolonSchedule {
    pub format: u32,
    pub holon: String,
    pub operation: ScenarioPlan,
}

pub(crate) struct Agent<'a> {
    network: &'a Network,
    holon: HolonId,
    run: Run,
    /// `None` until the coordinator has said hello.
    session: Option<Session>,
    /// Why the last request failed, in full. It names private data, so it is not sent.
    pub failure: Option<Error>,
    schedule: Option<HolonSchedule>,
}

impl<'a> Agent<'a> {
    pub fn new(network: &'a Network, holon: HolonId, run: &Run) -> Self {
        // The coordinator keeps the time, between requests.
        let run = run.silent().within(Budget::unlimited()).with_gap(COMMITMENT_GAP);
        Self { network, holon, run, session: None, failure: None, schedule: None }
    }

    /// One line of reply to one line of request.
    pub fn answer(&mut self, line: &str) -> String {
        let reply = match parse(line).and_then(|request| self.handle(request)) {
            Ok(reply) => reply,
            Err(error) => {
                let message = public_message(&error);
                self.failure = Some(error);
                Reply::Error { message }
            }
        };
        serde_json::to_string(&reply).expect("a reply has text keys")
    }

    /// The agreed schedule, once the coordinator has concluded.
    pub fn take_schedule(&mut self) -> Option<HolonSchedule> {
        self.schedule.take()
    }

    fn handle(&mut self, request: Request) -> Result<Reply> {
        let session = self.session.as_mut().ok_or_else(|| misuse("the conversation must open with hello"));
        match request {
            Request::Hello { protocol, holon, options, ties, outages } => {
                self.open(protocol, &holon, &options, &ties, &outages)
            }
            Request::Alone => session?.stand_alone(&self.run),
            Request::Respond { ties } => session?.respond(ties),
            Request::Commit { ties } => session?.commit(ties, &self.run),
            Request::Release => session?.release(),
            Request::Evaluate { import_mw } => session?.evaluate(&import_mw),
            Request::Need { import_mw } => session?.need(&import_mw),
            Request::Offer { wanted_mw } => session?.offer(&wanted_mw, &self.run),
            Request::Keep => session?.keep(),
            Request::Conclude { import_mw } => {
                let operation = session?.conclude(&import_mw)?;
                let total = operation.objective;
                let holon = self.network.holon(self.holon).id.clone();
                self.schedule = Some(HolonSchedule { format: PLAN_FORMAT, holon, operation });
                Ok(Reply::Total { total })
            }
        }
    }

    /// Starts a session, if the coordinator's file describes the same network as ours.
    fn open(
        &mut self,
        protocol: u32,
        holon_id: &str,
        settings: &Settings,
        tie_ids: &[String],
        outages: &[Span],
    ) -> Result<Reply> {
        let network = settings.apply(self.network)?;
        if protocol != PROTOCOL {
            return Err(misuse(format!("it speaks protocol {PROTOCOL}, not {protocol}")));
        }
        let id = &network.holon(self.holon).id;
        if holon_id != id {
            return Err(misuse(format!("its file is that of {id:?}")));
        }
        let same_ties = network.ties_at(self.holon).into_iter().map(|tie| &network.tie(tie).id).eq(tie_ids);
        let same_outages = network.outages.iter().map(Span::of).eq(outages.iter().copied());
        if !same_ties || !same_outages {
            return Err(misuse("its file has other ties or outages"));
        }
        check_supported(&network)?;

        self.session = Some(Session::new(&network, self.holon)?);
        Ok(Reply::Done)
    }
}

fn parse(line: &str) -> Result<Request> {
    serde_json::from_str(line).map_err(|error| misuse(format!("the request is not of protocol {PROTOCOL}: {error}")))
}

/// What the coordinator may hear of a failure. Why a holon is infeasible is its private data.
fn public_message(error: &Error) -> String {
    if matches!(error, Error::Infeasible(_)) { "it has no feasible schedule".to_owned() } else { error.to_string() }
}

/// An agent in the coordinator's process does its work when it is asked for the reply.
impl Link for &mut Agent<'_> {
    fn send(&mut self, _: &str) {}

    fn receive(&mut self, request: &str) -> std::result::Result<String, String> {
        Ok(self.answer(request))
    }

    fn failure(&mut self) -> Option<Error> {
        self.failure.take()
    }
}
