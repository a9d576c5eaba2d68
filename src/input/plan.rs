//! Plan files.

use std::path::Path;

use serde::Deserialize;

use super::Source;
use super::source::MAX_PLAN_BYTES;
use crate::error::Result;
use crate::plan::{PLAN_FORMAT, Plan};

impl Plan {
    /// Reads a `plan.json`.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) if it is not a plan, or comes from a newer release.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(&Source::open_within(path.as_ref(), MAX_PLAN_BYTES)?)
    }

    /// Reads a plan from the text that [`Plan::to_json`] gives.
    ///
    /// # Errors
    /// As [`Plan::load`].
    pub fn parse(text: &str) -> Result<Self> {
        Self::read(&Source::new("plan", text))
    }

    fn read(source: &Source) -> Result<Self> {
        #[derive(Deserialize)]
        struct Header {
            format: u32,
        }
        let not_a_plan = |error| source.json_error(&error, "give the plan.json that `holonic optimize` wrote");
        let Header { format } = serde_json::from_str(&source.text).map_err(not_a_plan)?;
        if !(1..=PLAN_FORMAT).contains(&format) {
            let cause =
                format!("the plan has format {format}, and this release of holonic reads up to format {PLAN_FORMAT}");
            return Err(source.fail(source.text.find("\"format\"").unwrap_or(0), cause, "upgrade holonic"));
        }
        serde_json::from_str(&source.text).map_err(not_a_plan)
    }
}
