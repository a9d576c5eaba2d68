//! Plan files.

use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::source::{MAX_PLAN_BYTES, Source};
use crate::error::Result;
use crate::plan::{PLAN_FORMAT, Plan};

/// How a fix names the file that was wanted.
const PLAN: &str = "the plan.json that `holonic optimize` wrote";

impl Plan {
    /// Reads a `plan.json`.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) if it is not a plan, or comes from a newer release.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(&Source::open_within(path.as_ref(), MAX_PLAN_BYTES)?)
    }

    /// Reads a plan from the text that [`Plan::to_json`] or [`Plan::to_compact_json`] gives.
    ///
    /// # Errors
    /// As [`Plan::load`].
    pub fn parse(text: &str) -> Result<Self> {
        Self::read(&Source::new("plan", text))
    }

    fn read(source: &Source) -> Result<Self> {
        let mut plan: Self = read_versioned(source, PLAN, PLAN_FORMAT)?;
        plan.unpack().map_err(|id| {
            let at = source.text.find(&serde_json::Value::from(id.as_str()).to_string()).unwrap_or(0);
            source.fail(at, format!("the `changes` of outage {id:?} do not fit the schedule"), format!("give {PLAN}"))
        })?;
        Ok(plan)
    }
}

/// Reads a result file of this or an earlier release; `what` names the file that was wanted.
pub(crate) fn load_result<T: DeserializeOwned>(path: &Path, what: &str) -> Result<T> {
    read_versioned(&Source::open_within(path, MAX_PLAN_BYTES)?, what, PLAN_FORMAT)
}

/// Reads JSON whose `format` is at most `newest`. That is checked first, as a later format may have other keys.
pub(super) fn read_versioned<T: DeserializeOwned>(source: &Source, what: &str, newest: u32) -> Result<T> {
    #[derive(Deserialize)]
    struct Header {
        format: u32,
    }
    let mistaken = |error| source.json_error(&error, &format!("give {what}"));
    let Header { format } = serde_json::from_str(&source.text).map_err(mistaken)?;
    if !(1..=newest).contains(&format) {
        let cause = format!("the file has format {format}, and this release of holonic reads up to format {newest}");
        let at = source.text.find("\"format\"").unwrap_or(0);
        return Err(source.fail(at, cause, "upgrade holonic"));
    }
    serde_json::from_str(&source.text).map_err(mistaken)
}
