//! `AllocateLoads`: scales the loads that are given by a transformer's size or by billed energy, until each meter
//! reads its `peakcurrent`.

use powerio_dist::dss::Value;
use typed_index_collections::{TiVec, ti_vec};

use super::script::{Object, RecordId, Script};
use super::{build, controls, loads, settle};
use crate::network::feeder::Feeder;
use crate::network::{BranchId, BusId};
use crate::powerflow::{Point, Solver};

const DEFAULT_ROUNDS: f64 = 2.0;
const MOST_ROUNDS: f64 = 100.0;
const DEFAULT_PEAK_AMPS: f64 = 400.0;

struct Meter {
    branch: BranchId,
    /// Where its zone begins.
    far_bus: BusId,
    /// For each phase, the current that it should read over the one that it does.
    ratios: Vec<f64>,
}

struct Rescaling {
    load: RecordId,
    property: &'static str,
    factor: f64,
}

pub(super) fn allocate(script: &mut Script) {
    let rounds = script.number_option("numallociterations").unwrap_or(DEFAULT_ROUNDS).min(MOST_ROUNDS);
    script.options.remove("loadmult");
    for _ in 0..rounds as usize {
        settle::solve(script);
        for Rescaling { load, property, factor } in rescalings(script).unwrap_or_default() {
            script.assign(load, property, Value::new(factor.to_string()));
        }
    }
    settle::solve(script);
}

/// `None` if the circuit has no solution.
fn rescalings(script: &Script) -> Option<Vec<Rescaling>> {
    let draft = script.problems.is_empty().then(|| build::draft(script))?.ok()?;
    let feeder = &draft.feeder;
    let mut solver = if feeder.flaw().is_none() { Solver::of(feeder)? } else { return None };
    solver.flow(&Point::of(feeder))?;
    let enabled = script.objects("energymeter").filter(Object::is_enabled);
    let meters: Vec<Meter> = enabled.filter_map(|meter| read_meter(&meter, feeder, &solver)).collect();

    let mut meter_of: TiVec<BusId, Option<&Meter>> = ti_vec![None; feeder.buses.len()];
    let is_within_zone = |id: BranchId| !feeder.branches[id].open && meters.iter().all(|meter| meter.branch != id);
    for zone in feeder.islands(is_within_zone) {
        let meter = meters.iter().find(|meter| zone.contains(&meter.far_bus));
        for bus in zone {
            meter_of[bus] = meter;
        }
    }

    let mut rescalings = Vec::new();
    for load in &feeder.loads {
        let (Some(meter), Some(hookup)) = (meter_of[load.bus], &load.hookup) else { continue };
        let Some(object) = script.find("load", &hookup.id) else { continue };
        let Some((property, factor)) = loads::allocating_factor(&object) else { continue };
        let mean_ratio = meter.ratios.iter().sum::<f64>() / meter.ratios.len() as f64;
        let ratio = if hookup.connection.phases == 1 && meter.ratios.len() > 1 {
            usize::from(hookup.connection.nodes[0]).checked_sub(1).and_then(|phase| meter.ratios.get(phase).copied())
        } else {
            Some(mean_ratio)
        };
        rescalings.extend(ratio.map(|ratio| Rescaling { load: object.id, property, factor: factor * ratio }));
    }
    Some(rescalings)
}

fn read_meter(meter: &Object, feeder: &Feeder, solver: &Solver) -> Option<Meter> {
    let element = meter.script.find_element(&meter.text("element"))?;
    let terminal = meter.position("terminal").unwrap_or(0);
    let name = controls::element_name(&element);
    feeder.phases.as_ref()?.terminal_count(&name).filter(|&count| terminal < count)?;
    let branch = feeder.branch(name.split_once('.')?.1)?;
    let peaks_amps = meter.list("peakcurrent").unwrap_or_default();
    let ratio = |(phase, amps): (usize, f64)| {
        if amps > 0.0 { peaks_amps.get(phase).unwrap_or(&DEFAULT_PEAK_AMPS) / amps } else { 1.0 }
    };
    let (from, to) = feeder.branches[branch].ends();
    Some(Meter {
        branch,
        far_bus: if terminal == 0 { to } else { from },
        ratios: solver.terminal_amps(&name, terminal).into_iter().enumerate().map(ratio).collect(),
    })
}
