//! Regulators' taps: found once at the file's own load, and then held.

use std::collections::{BTreeMap, HashMap};

use num_complex::Complex64;

use super::branches::Placed;
use super::script::{Object, Script};
use crate::input::import::draft::Draft;
use crate::network::feeder::Feeder;
use crate::powerflow::{self, Flow, Point};

/// The usual 32 steps over ±10%.
const STEP: f64 = 0.00625;
const RANGE: f64 = 0.1;
const MOST_PASSES: usize = 30;

pub(super) fn settle(script: &Script, transformers: &HashMap<String, Placed>, draft: &mut Draft) {
    if script.option("controlmode").is_some_and(|mode| mode.text.eq_ignore_ascii_case("off")) {
        return;
    }
    let mut banks: BTreeMap<usize, (Placed, Vec<Object>)> = BTreeMap::new();
    for control in script.objects("regcontrol").filter(|control| !control.is_off()) {
        match transformers.get(&control.text("transformer")) {
            Some(&placed) => banks.entry(placed.branch).or_insert((placed, Vec::new())).1.push(control),
            None => control.report("its transformer is not defined", "mend `transformer`"),
        }
    }
    let feeder = &mut draft.feeder;
    // One step a pass, so that a regulator does not overshoot while another upstream still moves.
    for _ in 0..if banks.is_empty() { 0 } else { MOST_PASSES } {
        let (Some(flow), mut moved) = (powerflow::solve(feeder, &Point::of(feeder)), false) else { break };
        for (placed, controls) in banks.values_mut() {
            let side = usize::from(controls[0].or("winding", 1.0) != 1.0);
            let errors = controls.iter().filter_map(|control| error(control, placed, side, feeder, &flow));
            let error = errors.sum::<f64>() / controls.len() as f64;
            let tap = (placed.taps[side] + STEP.copysign(error)).clamp(1.0 - RANGE, 1.0 + RANGE);
            if error.abs() > 1.0 && tap != placed.taps[side] {
                feeder.branches[placed.branch].tap *= (tap / placed.taps[side]).powi(if side == 0 { 1 } else { -1 });
                (placed.taps[side], moved) = (tap, true);
            }
        }
        if !moved {
            break;
        }
    }
    for &branch in banks.keys() {
        draft.notes.assume(
            "a regulator keeps the tap that it takes at the file's own load",
            &draft.feeder.branches[branch].id,
        );
    }
}

/// How far below its set point a control sees its voltage, in half bands.
fn error(control: &Object, placed: &Placed, side: usize, feeder: &Feeder, flow: &Flow) -> Option<f64> {
    let branch = &feeder.branches[placed.branch];
    let own = [branch.from, branch.to][side];
    let volts = |bus: usize| Some(flow.voltages[bus]? * feeder.buses[bus].kv * 1e3 / 3_f64.sqrt());
    let amps = (-flow.powers[placed.branch][side] * 1e6 / placed.phases / volts(own)?).conj();
    let seen = match control.get("bus").and_then(|bus| feeder.bus(&bus.to_bus_spec().name)) {
        Some(remote) => volts(remote)? / control.or("ptratio", 60.0),
        None => {
            volts(own)? / control.or("ptratio", 60.0)
                - Complex64::new(control.or("r", 0.0), control.or("x", 0.0)) * amps / control.or("ctprim", 300.0)
        }
    };
    // A transformer between two lines shows its control their voltage.
    let (target, seen) = (control.or("vreg", 120.0), seen.norm());
    let seen = if target / seen > 1.4 { seen * 3_f64.sqrt() } else { seen };
    Some((target - seen) / (control.or("band", 3.0) / 2.0))
}
