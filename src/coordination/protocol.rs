//! The messages, one JSON object a line. docs/coordination.md is their specification.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::network::Outage;
use crate::plan::Settings;
use crate::schedule::Terms;

pub(super) const PROTOCOL: u32 = 1;

/// A solver cannot take a number of this size.
const TOO_LARGE: f64 = 1e15;

/// For each tie, one value a slot. A slot is one period of one outage.
pub(super) type ByTie = IndexMap<String, Vec<f64>>;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "ask", rename_all = "snake_case", deny_unknown_fields)]
pub(super) enum Request {
    /// Opens the conversation.
    Hello { protocol: u32, holon: String, options: Settings, ties: Vec<String>, outages: Vec<Span> },
    /// Schedule with no trade.
    Alone,
    /// Trade under the standing commitment, or under a relaxed one if there is none.
    Respond { ties: IndexMap<String, Terms> },
    /// Choose a commitment and a trade together.
    Commit { ties: IndexMap<String, Terms> },
    /// Give up the standing commitment.
    Release,
    /// What would each outage lose under the latest schedule, with this net import?
    Evaluate { import_mw: Vec<f64> },
    /// How much more power would the latest schedule need, beyond this net import?
    Need { import_mw: Vec<f64> },
    /// How much of this can be spared, and at what price?
    Offer { wanted_mw: ByTie },
    /// The latest schedule is part of the best agreement so far.
    Keep,
    /// Dispatch the kept schedule with this net import, and record it.
    #[serde(rename = "settle")]
    Conclude { import_mw: Vec<f64> },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "answer", rename_all = "snake_case", deny_unknown_fields)]
pub(super) enum Reply {
    Done,
    /// Cost, inconvenience and weighted loss.
    Total {
        total: f64,
    },
    Trade {
        import_mw: ByTie,
        /// Only for a commitment made on prices alone.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        bound: Option<f64>,
    },
    /// `total` leaves the outages' losses out.
    Losses {
        total: f64,
        outages: Vec<Loss>,
    },
    Need {
        unmet_mw: Vec<f64>,
    },
    Offer {
        export_mw: ByTie,
        price: Vec<f64>,
    },
    Error {
        message: String,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Loss {
    /// If not, `total` is the MW by which the import misses what the holon can handle.
    pub feasible: bool,
    pub total: f64,
    /// By how much `total` falls with one more MW, in each period of the outage.
    pub price: Vec<f64>,
}

/// When an outage lasts. It is sent as a pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "(usize, usize)", into = "(usize, usize)")]
pub(super) struct Span {
    /// Counted from one.
    first_period: usize,
    periods: usize,
}

impl Span {
    pub fn of(outage: &Outage) -> Self {
        Self { first_period: outage.periods.start + 1, periods: outage.periods.len() }
    }
}

impl From<(usize, usize)> for Span {
    fn from((first_period, periods): (usize, usize)) -> Self {
        Self { first_period, periods }
    }
}

impl From<Span> for (usize, usize) {
    fn from(span: Span) -> Self {
        (span.first_period, span.periods)
    }
}

/// Whether a solver can take this value from an agent.
pub(super) fn is_usable(value: f64) -> bool {
    value.abs() < TOO_LARGE
}

/// Whether there are `count` values, all usable.
pub(super) fn are_usable(values: &[f64], count: usize) -> bool {
    values.len() == count && values.iter().copied().all(is_usable)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outage_is_sent_as_its_first_period_and_its_length() {
        let span = Span::of(&Outage::new("trip".into(), 3..5));
        assert_eq!(serde_json::to_string(&span).unwrap(), "[4,2]");
        assert_eq!(serde_json::from_str::<Span>("[4,2]").unwrap(), span);
    }

    #[test]
    fn the_last_request_has_its_documented_name() {
        let request = Request::Conclude { import_mw: vec![1.5] };
        assert_eq!(serde_json::to_string(&request).unwrap(), r#"{"ask":"settle","import_mw":[1.5]}"#);
    }

    #[test]
    fn an_array_must_have_its_length_and_no_huge_value() {
        assert!(are_usable(&[0.0, -1e6], 2));
        assert!(!are_usable(&[0.0], 2));
        assert!(!are_usable(&[-1e300], 1));
        assert!(!are_usable(&[f64::NAN], 1));
    }
}
