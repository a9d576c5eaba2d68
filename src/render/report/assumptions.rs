//! What a plan takes for granted, in one paragraph.

use crate::network::{Coupling, Network};
use crate::plan::Plan;
use crate::text::{abridged, counted, significant};

const MOST_NAMED: usize = 3;
/// Enough for any value of lost load that somebody typed.
const DIGITS: usize = 6;

pub(super) fn assumptions(network: &Network, plan: &Plan) -> String {
    let mut clauses = vec![forecasts(plan)];
    if !network.outages.is_empty() {
        clauses.extend([outages(network), lost_load(network)]);
        clauses.extend(formers(network));
    }
    let physics = match network.wiring {
        Some(_) => "protection and dynamics are not modelled",
        None => "losses, voltages, protection and dynamics are not modelled",
    };
    format!("Assumed: {}; and {physics}.", clauses.join("; "))
}

fn forecasts(plan: &Plan) -> String {
    if plan.worst_case.is_some() {
        "forecasts err in the worst way that their ranges allow".to_owned()
    } else if plan.scenarios.is_empty() {
        "loads, renewables and prices are as forecast".to_owned()
    } else {
        format!("one of {} comes true", counted(plan.scenarios.len(), "scenario"))
    }
}

fn outages(network: &Network) -> String {
    let has_devices = network.holons().any(|holon| !holon.devices.is_empty());
    let warning = match network.islanding.foresight {
        _ if !has_devices => "",
        true => ", each foreseen in time to prepare for it",
        false => ", without warning",
    };
    format!("outages come one at a time{warning}")
}

fn lost_load(network: &Network) -> String {
    let highest = network.holons().map(|holon| holon.highest_voll()).fold(0.0, f64::max);
    let [lowest, highest] = [network.lowest_voll(), highest].map(|voll| significant(voll, DIGITS));
    let value = if lowest == highest { lowest } else { format!("{lowest} to {highest}") };
    format!("lost load is worth {value} a MWh")
}

fn formers(network: &Network) -> Option<String> {
    if network.islanding.coupling == Coupling::None {
        return Some("any holon can run as an island".to_owned());
    }
    let trusted: Vec<&String> =
        network.holons().filter(|holon| holon.is_taken_at_its_word()).map(|holon| &holon.id).collect();
    (!trusted.is_empty()).then(|| format!("{} can form a grid with no unit or storage", abridged(trusted, MOST_NAMED)))
}
