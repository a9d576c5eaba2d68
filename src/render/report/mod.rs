//! Reports to hand around: one HTML file each, drawn here with no Graphviz.
//!
//! Each report fills a `Page` with sections. Their markup is in `templates/report/`.

mod agreement;
mod assumptions;
mod capacity;
mod cause;
mod chart;
mod comparison;
mod conclusion;
mod diagram;
mod dispatch;
mod faults;
mod heat_map;
mod instructions;
#[cfg(feature = "python")]
mod notebook;
mod page;
mod picker;
mod plan;
mod shed;
mod shedding;
mod survival;
mod sweep;
mod worst;

pub(crate) use agreement::agreement_report;
pub(crate) use capacity::capacity_report;
pub(crate) use comparison::comparison_report;
#[cfg(feature = "python")]
pub(crate) use notebook::{capacity_picture, flow_picture, survival_picture};
pub(crate) use plan::plan_report;
pub(crate) use survival::survival_report;
pub(crate) use sweep::sweep_report;
