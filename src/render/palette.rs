//! Colours, from the Okabe-Ito set, which colour-blind readers can tell apart.

pub(super) const INK: &str = "#1f2933";
pub(super) const MUTED: &str = "#616e7c";
pub(super) const FAINT: &str = "#9aa5b1";
pub(super) const FLOW: &str = "#0072b2";
pub(super) const ALERT: &str = "#b84a00";
pub(super) const ALERT_FILL: &str = "#fde3cf";
pub(super) const DARK_FILL: &str = "#3e4c59";
/// Tints for super-holons, used in turn.
pub(super) const GROUP_FILLS: [&str; 6] = ["#dcedf9", "#d9f1e9", "#fbf3cf", "#f5e3ee", "#e6e4f7", "#e8ebee"];
/// Strong colours for lines and marks, used in turn.
pub(super) const SERIES: [&str; 7] = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#6b5b95"];
