//! Colours, from the Okabe-Ito set, which colour-blind readers can tell apart.

pub(super) const INK: &str = "#1f2933";
pub(super) const MUTED: &str = "#616e7c";
pub(super) const FAINT: &str = "#9aa5b1";
pub(super) const GRID_LINE: &str = "#e4e7eb";
pub(super) const FLOW: &str = BLUE;
pub(super) const ALERT: &str = "#b84a00";
pub(super) const ALERT_FILL: &str = "#fde3cf";
pub(super) const FAULT: &str = "#d7191c";
pub(super) const DARK_FILL: &str = "#3e4c59";
/// Tints for super-holons, used in turn.
pub(super) const GROUP_FILLS: [&str; 6] = ["#dcedf9", "#d9f1e9", "#fbf3cf", "#f5e3ee", "#e6e4f7", "#e8ebee"];

pub(super) const BLUE: &str = "#0072b2";
pub(super) const ORANGE: &str = "#e69f00";
pub(super) const BROWN: &str = "#8a5f00";
pub(super) const GREEN: &str = "#009e73";
pub(super) const PINK: &str = "#cc79a7";
pub(super) const SKY_BLUE: &str = "#56b4e9";
const VERMILION: &str = "#d55e00";
pub(super) const PURPLE: &str = "#6b5b95";
/// Strong colours for lines and marks, used in turn.
pub(super) const SERIES: [&str; 7] = [BLUE, ORANGE, GREEN, PINK, SKY_BLUE, VERMILION, PURPLE];
