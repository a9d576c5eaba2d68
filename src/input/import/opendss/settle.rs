//! What `Solve` leaves behind: switches, taps and capacitors where their controls put them.

use powerio_dist::dss::Value;

use super::script::Script;
use super::{build, switches, transformers};
use crate::error::{Result, joined};
use crate::input::import::draft::Draft;
use crate::network::feeder::Feeder;
use crate::powerflow::{self, Point, Positions};

/// The feeder at the script's end, once its controls have acted.
pub(super) fn solved(script: &mut Script) -> Result<Draft> {
    if script.are_controls_on() {
        switches::carry_out_actions(script);
    }
    let draft = build::draft(script)?;
    if move_controls(script, &draft.feeder) { build::draft(script) } else { Ok(draft) }
}

/// A circuit that cannot be read yet is left as it is: its mistakes are reported if they last to the end.
pub(super) fn solve(script: &mut Script) {
    if !script.are_controls_on() || !script.problems.is_empty() {
        return;
    }
    switches::carry_out_actions(script);
    let has_controls = script.objects("regcontrol").chain(script.objects("capcontrol")).next().is_some();
    if has_controls && let Ok(draft) = build::draft(script) {
        move_controls(script, &draft.feeder);
    }
}

/// Says whether there are any.
fn move_controls(script: &mut Script, feeder: &Feeder) -> bool {
    let Some(phases) = &feeder.phases else { return false };
    if phases.regulators.is_empty() && phases.capacitor_controls.is_empty() || feeder.flaw().is_some() {
        return false;
    }
    let Some(detail) = powerflow::solve(feeder, &Point::of(feeder)).and_then(|flow| flow.by_phase) else {
        return false;
    };
    let Positions { taps, steps } = detail.positions;
    for (regulator, tap) in phases.regulators.iter().zip(taps) {
        if let Some(transformer) = script.find("transformer", &regulator.transformer) {
            let value = Value::new(format!("{} {tap}", regulator.tap_winding));
            script.assign(transformer.id, transformers::SOLVED_TAP, value);
        }
    }
    for (shunt, steps) in phases.shunts.iter().zip(steps) {
        if let Some(capacitor) = script.find("capacitor", &shunt.id) {
            let states: Vec<u8> = steps.into_iter().map(u8::from).collect();
            script.assign(capacitor.id, "states", Value::new(joined(&states, " ")));
        }
    }
    true
}
