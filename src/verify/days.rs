//! A rolling plan's outages, each of which covers its own day and the next.

use std::borrow::Cow;
use std::ops::Range;

use super::{Findings, Operation, Violation, accounts, check_each_outage, check_schedule, shape};
use crate::error::Result;
use crate::network::Network;
use crate::plan::{OutagePlan, Plan, cut};

/// `outages` are those that start in `day`.
pub(super) fn check(
    network: &Network,
    plan: &Operation,
    day: &Range<usize>,
    outages: &[OutagePlan],
    findings: Findings,
) {
    let periods = network.horizon.clip(&(day.start..day.end + day.len()));
    let holons = plan.holons.iter().map(|(id, own)| (id.clone(), own.clone().cut(&periods))).collect();
    let flow_mw = plan.flow_mw.iter().map(|(id, flow)| (id.clone(), cut(flow, &periods))).collect();
    let own = Operation { holons: &holons, flow_mw: &flow_mw, outages, ..*plan };
    check_each_outage(&network.resumed(plan.holons, &periods, day), &own, findings.from(day.start));
}

/// Verifies a rolling plan whose outages' powers are kept elsewhere, and fetched a day at a time.
pub(crate) fn day_by_day<'a>(
    network: &Network,
    plan: &Plan,
    outages_of: &dyn Fn(usize) -> Result<Cow<'a, [OutagePlan]>>,
) -> Result<Vec<Violation>> {
    let (operation, mut fetched) = (Operation::of(plan), Ok(()));
    let violations = Findings::collect(|findings| {
        shape::check_schedule(network, &operation, findings);
        fetched = network.horizon.cycles().enumerate().try_for_each(|(index, day)| {
            let outages = outages_of(index)?;
            shape::check_outages(network, network.outages_in(&day), &outages, findings);
            if !findings.any() {
                check(network, &operation, &day, &outages, findings);
            }
            Ok(())
        });
        if !findings.any() {
            check_schedule(network, &operation, findings);
            accounts::check_totals(network, &operation, findings);
            accounts::check_summary(network, plan, findings);
        }
    });
    fetched.map(|()| violations)
}
