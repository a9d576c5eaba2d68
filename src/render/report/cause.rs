//! Why an outage sheds, for a reader who has not seen the network's file.

use crate::network::{Network, Outage, Units};
use crate::plan::{Cause, Obstacle, OutagePlan, Plan};
use crate::render::shortage::why_shed;

const MOST_OBSTACLES: usize = 3;

/// It starts with a space, to follow another sentence. It is empty if no cause is known.
pub(super) fn cause_sentence(
    network: &Network,
    plan: &Plan,
    outage: &Outage,
    planned: &OutagePlan,
    units: Units,
) -> String {
    let causes = if planned.limited_by.is_empty() {
        why_shed(network, plan, outage, planned, units).replace("(`", "(see `").replace('`', "")
    } else {
        planned.limited_by.iter().take(MOST_OBSTACLES).map(in_words).collect::<Vec<_>>().join("; ")
    };
    if causes.is_empty() { causes } else { format!(" The cause: {causes}.") }
}

fn in_words(obstacle: &Obstacle) -> String {
    let at = &obstacle.at;
    match obstacle.cause {
        Cause::Fault => "load lies in the faulted section".to_owned(),
        Cause::NoPath => "load is cut off, with no other path to a supply".to_owned(),
        Cause::Line => format!("more load would overload line {at}"),
        Cause::Transformer => format!("more load would overload transformer {at}"),
        Cause::LowVoltage => format!("more load would take bus {at} below its voltage limit"),
        Cause::HighVoltage => format!("more load would take bus {at} above its voltage limit"),
        Cause::Phase => format!("the only other path lacks a phase that bus {at} needs"),
        Cause::Collapse => "more load would make the voltage collapse".to_owned(),
        Cause::TieLimit => format!("tie {at} is full"),
        Cause::GridLimit => format!("the grid connection of {at} is full"),
        Cause::SwitchingCap => "more load would take more switching than is allowed".to_owned(),
        Cause::IslandSupply => "only an island can serve the load, and its sources or limits do not suffice".to_owned(),
        Cause::Other => "no switching was found that serves more within the limits".to_owned(),
    }
}
