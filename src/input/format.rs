//! The version of a network or snapshot file, and which of the two it is.

use super::document::Node;
use super::domain::Domain::Count;
use super::key::{Key, number};
use super::table::Table;
use crate::error::Result;

/// The newest version of the network file that this release reads.
pub(crate) const NETWORK_FORMAT: u32 = 1;
/// A higher `format` is a slip rather than a later release's.
const HIGHEST_CREDIBLE_FORMAT: usize = 1_000_000;

/// The key `format`. A file without it is of the first.
pub(super) fn format_number<'a>() -> Key<'a, f64> {
    number(Count(HIGHEST_CREDIBLE_FORMAT)).or(1.0)
}

/// Refuses a later format with that one problem, as its keys may have other meanings.
pub(super) fn check_format(top: &Table, format: f64) -> Result<()> {
    if format > f64::from(NETWORK_FORMAT) {
        top.abandon();
        top.source.forget_problems();
        let cause =
            format!("the file has format {format}, and this release of holonic reads up to format {NETWORK_FORMAT}");
        top.report("format", cause, "upgrade holonic");
        return Err(top.source.error());
    }
    Ok(())
}

/// Whether a document describes one operating hour rather than a horizon.
pub(crate) fn is_snapshot(root: &Node) -> bool {
    let holons = root.child("holon").and_then(Node::as_list).unwrap_or_default();
    let has_balance = |holon: &Node| holon.child("reserve_mw").is_some() || holon.child("deficit_mw").is_some();
    root.child("horizon").is_none() && holons.iter().any(has_balance)
}
