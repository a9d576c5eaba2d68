//! The messages, one JSON object a line. docs/coordination.md is their specification.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::plan::Settings;
use crate::schedule::Terms;

pub(super) const PROTOCOL: u32 = 1;

/// For each tie, one value a slot. A slot is one period of one outage.
pub(super) type ByTie = IndexMap<String, Vec<f64>>;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "ask", rename_all = "snake_case", deny_unknown_fields)]
pub(super) enum Request {
    /// Opens the conversation. `outages` has each outage's first period and its number of periods.
    Hello {
        protocol: u32,
        holon: String,
        options: Settings,
        ties: Vec<String>,
        outages: Vec<(usize, usize)>,
    },
    /// Schedule with no trade.
    Alone,
    /// Trade under the standing commitment, or under a relaxed one if there is none.
    Respond {
        ties: IndexMap<String, Terms>,
    },
    /// Choose a commitment and a trade together.
    Commit {
        ties: IndexMap<String, Terms>,
    },
    Release,
    /// What would each outage lose under the latest schedule, with this net import?
    Evaluate {
        import_mw: Vec<f64>,
    },
    /// How much more power would the latest schedule need, beyond this net import?
    Need {
        import_mw: Vec<f64>,
    },
    /// How much of this can be spared, and at what price?
    Offer {
        wanted_mw: ByTie,
    },
    /// The latest schedule is part of the best agreement so far.
    Keep,
    /// Dispatch the kept schedule with this net import, and record it.
    Settle {
        import_mw: Vec<f64>,
    },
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
