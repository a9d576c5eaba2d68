//! What moves taps and switches capacitors. Volts and amperes are those on the control's side of its transformers.

use serde::{Deserialize, Serialize};

use super::connection::Terminal;
use crate::network::defaults::is_default;

/// Which phase a control measures.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Sensed {
    /// Counted from 0.
    Phase(usize),
    Highest,
    Lowest,
    Mean,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Regulator {
    pub id: String,
    pub transformer: String,
    /// The one whose voltage it holds, counted from 0.
    pub winding: usize,
    /// The one whose tap it moves.
    pub tap_winding: usize,
    pub min_tap: f64,
    pub max_tap: f64,
    pub tap_step: f64,
    /// The most steps in one action.
    pub most_steps: f64,
    pub target: Target,
    pub pt_ratio: f64,
    pub ct_amps: f64,
    pub sensed: Sensed,
    /// Where it measures instead of at its winding.
    #[serde(default, skip_serializing_if = "is_default")]
    pub remote: Option<Terminal>,
    pub remote_pt_ratio: f64,
    /// The most at its own winding, whatever the target asks for.
    #[serde(default, skip_serializing_if = "is_default")]
    pub limit_volts: Option<f64>,
    /// Controls with the least delay act first.
    pub delay_seconds: f64,
    /// `None` if it knows nothing of reverse power.
    #[serde(default, skip_serializing_if = "is_default")]
    pub reverse: Option<Reverse>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Target {
    pub volts: f64,
    /// Its whole width.
    pub band_volts: f64,
    /// The line-drop compensation at the rated current, by resistance and reactance or else by magnitude.
    #[serde(default, skip_serializing_if = "is_default")]
    pub r_volts: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    pub x_volts: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    pub z_volts: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Reverse {
    pub mode: ReverseMode,
    pub threshold_kw: f64,
    pub target: Target,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ReverseMode {
    /// It holds the voltage of its other side.
    OtherSide,
    /// It goes to a tap of 1.
    Neutral,
    /// It still holds the same side, as for generation beyond it.
    SameSide,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CapacitorControl {
    pub id: String,
    pub shunt: String,
    /// What it measures, such as `line.a`, `transformer.b` or `shunt.c`.
    pub element: String,
    /// Counted from 0.
    pub terminal: usize,
    pub quantity: Quantity,
    pub on: f64,
    pub off: f64,
    pub pt_ratio: f64,
    pub ct_ratio: f64,
    pub sensed_voltage: Sensed,
    pub sensed_current: Sensed,
    /// Outside it, the voltage decides whatever the quantity.
    #[serde(default, skip_serializing_if = "is_default")]
    pub overriding: Option<VoltageBand>,
    pub on_delay_seconds: f64,
    pub off_delay_seconds: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Quantity {
    Amps,
    Volts,
    Kvar,
    /// Negative where it leads.
    PowerFactor,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct VoltageBand {
    pub min_volts: f64,
    pub max_volts: f64,
}
