//! Regulators' taps: found once at the file's own load, and then held.

use std::collections::{BTreeMap, HashMap};

use num_complex::Complex64;

use super::branches::TransformerBank;
use super::script::{Object, Script};
use crate::input::import::draft::Draft;
use crate::network::feeder::{End, Ends, Feeder};
use crate::network::{BranchId, BusId};
use crate::powerflow::{self, Flow, Point};

/// The usual 32 steps over ±10%.
const TAP_STEP: f64 = 0.00625;
const TAP_RANGE: f64 = 0.1;
/// Nearly enough to cross the whole range, and an end to regulators that hunt.
const MAX_PASSES: usize = 30;
/// A set point this many times the voltage to ground is meant between lines, where the ratio is √3.
const LINE_TO_LINE_RATIO: f64 = 1.4;

/// A bank of transformers, and the controls of its phases.
struct Regulator<'a> {
    bank: TransformerBank,
    controls: Vec<Object<'a>>,
}

pub(super) fn set_taps(script: &Script, transformers: &HashMap<String, TransformerBank>, draft: &mut Draft) {
    if script.option("controlmode").is_some_and(|mode| mode.text.eq_ignore_ascii_case("off")) {
        return;
    }
    let mut regulators = regulators(script, transformers);
    if regulators.is_empty() {
        return;
    }
    let feeder = &mut draft.feeder;
    // One step a pass, so that a regulator does not overshoot while another upstream still moves.
    for _ in 0..MAX_PASSES {
        let Some(flow) = powerflow::solve(feeder, &Point::of(feeder)) else { break };
        let mut any_moved = false;
        for regulator in regulators.values_mut() {
            any_moved |= regulator.step(feeder, &flow);
        }
        if !any_moved {
            break;
        }
    }
    for &branch in regulators.keys() {
        let remark = "a regulator keeps the tap that it takes at the file's own load";
        draft.notes.assume(remark, &feeder.branches[branch].id);
    }
}

fn regulators<'a>(
    script: &'a Script,
    transformers: &HashMap<String, TransformerBank>,
) -> BTreeMap<BranchId, Regulator<'a>> {
    let mut regulators = BTreeMap::new();
    for control in script.objects("regcontrol").filter(|control| !control.is_off()) {
        let Some(&bank) = transformers.get(&control.text("transformer")) else {
            control.report("its transformer is not defined", "mend `transformer`");
            continue;
        };
        regulators.entry(bank.branch).or_insert(Regulator { bank, controls: Vec::new() }).controls.push(control);
    }
    regulators
}

impl Regulator<'_> {
    /// Moves the tap one step if the voltage is outside its band, and returns whether it moved.
    fn step(&mut self, feeder: &mut Feeder, flow: &Flow) -> bool {
        let end = if self.controls[0].number_or("winding", 1.0) == 1.0 { End::From } else { End::To };
        let shortfalls = self.controls.iter().filter_map(|control| self.shortfall(control, end, feeder, flow));
        let shortfall = shortfalls.sum::<f64>() / self.controls.len() as f64;
        let tap = self.bank.taps.at_mut(end);
        let next = (*tap + TAP_STEP.copysign(shortfall)).clamp(1.0 - TAP_RANGE, 1.0 + TAP_RANGE);
        let moves = shortfall.abs() > 1.0 && next != *tap;
        if moves {
            let change = next / *tap;
            feeder.branches[self.bank.branch].tap *= match end {
                End::From => change,
                End::To => change.recip(),
            };
            *tap = next;
        }
        moves
    }

    /// How far below its set point a control sees its voltage, in half bands. The defaults are OpenDSS's.
    fn shortfall(&self, control: &Object, end: End, feeder: &Feeder, flow: &Flow) -> Option<f64> {
        let set_point = control.number_or("vreg", 120.0);
        let mut sensed = self.sensed_volts(control, end, feeder, flow)?.norm();
        if set_point / sensed > LINE_TO_LINE_RATIO {
            sensed *= 3_f64.sqrt();
        }
        Some((set_point - sensed) / (control.number_or("band", 3.0) / 2.0))
    }

    /// At the control's potential transformer: a remote bus's voltage, or the winding's less the line-drop
    /// compensation. `None` where the bus is dark.
    fn sensed_volts(&self, control: &Object, end: End, feeder: &Feeder, flow: &Flow) -> Option<Complex64> {
        let volts_to_ground = |bus: BusId| Some(flow.voltages[bus]? * feeder.buses[bus].kv * 1e3 / 3_f64.sqrt());
        let branch = &feeder.branches[self.bank.branch];
        let bus = Ends { from: branch.from, to: branch.to }.at(end);
        let inflow_mva = flow.powers[self.bank.branch].at(end);
        let volts = volts_to_ground(bus)?;
        let pt_ratio = control.number_or("ptratio", 60.0);
        if let Some(remote) = control.get("bus").and_then(|bus| feeder.bus(&bus.to_bus_spec().name)) {
            return Some(volts_to_ground(remote)? / pt_ratio);
        }
        let amps = (-inflow_mva * 1e6 / self.bank.phases / volts).conj();
        let compensator = Complex64::new(control.number_or("r", 0.0), control.number_or("x", 0.0));
        Some(volts / pt_ratio - compensator * amps / control.number_or("ctprim", 300.0))
    }
}
