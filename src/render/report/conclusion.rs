//! A plan's conclusion in plain sentences: what is ridden through, what is not, and what the ties gain.

use indexmap::IndexMap;

use super::assumptions::assumptions;
use super::cause::cause_sentence;
use crate::network::{Network, Outage, Units};
use crate::plan::{Cause, OutagePlan, Plan, Status};
use crate::render::bills::critical_verdict;
use crate::render::numbers::percent;
use crate::render::picture::worst_outage;
use crate::render::restoration::restoration_verdict;
use crate::render::scale::Scale;

use crate::render::tidy::unserved_mwh;
use crate::text::{abridged, counted, grouped, in_hours, tidy};

const MOST_NAMED: usize = 3;
/// A holon with less of the shed than this is not singled out.
const NOTABLE_PERCENT: f64 = 25.0;

struct Conclusion<'a> {
    network: &'a Network,
    plan: &'a Plan,
    scale: Scale,
}

/// A paragraph each.
pub(super) fn conclusion(network: &Network, plan: &Plan, is_verified: bool) -> Vec<String> {
    let of = Conclusion { network, plan, scale: Scale::of(network) };
    let critical = critical_verdict(network, plan, of.scale).filter(|_| plan.outages.iter().any(sheds));
    let critical = critical.map(|text| text.trim_end().to_owned());
    let unverified = (!is_verified).then(|| "This plan breaks the network's rules. Do not act on it.".to_owned());
    let paragraphs = [
        vec![unverified, of.failed_checks()],
        vec![Some(of.ridden_through()), of.cut_short(), of.restored(), critical, of.other_scenarios(), of.unserved()],
        vec![of.worst()],
        vec![of.tie_gain(), of.proof()],
        vec![Some(assumptions(network, plan))],
    ];
    let joined = paragraphs.map(|sentences| sentences.into_iter().flatten().collect::<Vec<_>>().join(" "));
    joined.into_iter().filter(|paragraph| !paragraph.is_empty()).collect()
}

fn sheds(outage: &OutagePlan) -> bool {
    outage.shedding_periods() > 0
}

impl Conclusion<'_> {
    fn failed_checks(&self) -> Option<String> {
        self.plan.ac.as_ref().filter(|ac| !ac.feasible)?;
        let failing = self.plan.outages.iter().filter(|outage| outage.ac.as_ref().is_some_and(|check| !check.feasible));
        let ids: Vec<&String> = failing.map(|outage| &outage.id).collect();
        if !ids.is_empty() {
            let outages = counted(ids.len(), "outage");
            let named = abridged(ids, MOST_NAMED);
            return Some(format!("In {outages}, no switching was found that keeps the feeder's limits: {named}."));
        }
        let violations = &self.plan.ac.as_ref()?.schedule.violations;
        let Some(worst) = violations.iter().max_by(|a, b| a.excess().total_cmp(&b.excess())) else {
            return Some("In some scenarios, the feeder's limits are broken.".to_owned());
        };
        let period = (worst.after_hours / self.network.horizon.step_hours()).round() as usize;
        Some(format!(
            "The grid-connected schedule, which is checked but not changed to fit, breaks the feeder's limits: at {}, {worst}. \
             No outage makes that worse.",
            self.network.clock(period)
        ))
    }

    fn ridden_through(&self) -> String {
        let outages = &self.plan.outages;
        let shedding = outages.iter().filter(|outage| sheds(outage)).count();
        let subject = if self.plan.scenarios.is_empty() { "All" } else { "In the most probable scenario, all" };
        let served = match (outages.len(), shedding) {
            (0, _) => return "No outage is studied.".to_owned(),
            (1, 0) if self.network.outages.iter().any(Outage::is_cut_short) => {
                return format!("{subject} load is served in the part of the outage that is studied.");
            }
            (1, 0) => return format!("{subject} load is served throughout the outage."),
            (all, 0) => return format!("{subject} load is served in each of the {all} outages."),
            (1, _) => "The outage is not ridden through: it sheds".to_owned(),
            (all, _) if shedding == all => format!("Each of the {all} outages sheds some load. Together they shed"),
            (all, 1) => format!("{subject} load is served in {} of {all} outages. The other sheds", all - 1),
            (all, _) => {
                format!("{subject} load is served in {} of {all} outages. The other {shedding} shed", all - shedding)
            }
        };
        let total_mwh = outages.iter().map(|outage| outage.shed_mwh).sum();
        format!("{served} {}{}.", self.scale.energy(total_mwh), self.hardest_hit())
    }

    fn cut_short(&self) -> Option<String> {
        let describe = |outage: &Outage| {
            let studied = tidy(outage.studied_hours(&self.network.horizon));
            let whole = in_hours(outage.whole_hours(&self.network.horizon));
            format!("outage {}, after {studied} of its {whole}", outage.id)
        };
        // The T-τ criterion always runs into the horizon's end.
        let cut = self.network.outages.iter().filter(|outage| outage.listed && outage.is_cut_short());
        let named = abridged(cut.map(describe), MOST_NAMED);
        (!named.is_empty()).then(|| format!("The study ends during {named}, and says nothing of the rest."))
    }

    /// Where most of the shed is, as the end of a sentence.
    fn hardest_hit(&self) -> String {
        let mut shed_mw: IndexMap<&String, f64> = IndexMap::new();
        for (id, holon) in self.plan.outages.iter().flat_map(|outage| &outage.holons) {
            *shed_mw.entry(id).or_default() += holon.shed_mw.iter().sum::<f64>();
        }
        let total_mw: f64 = shed_mw.values().sum();
        let most = shed_mw.iter().max_by(|(_, a), (_, b)| a.total_cmp(b)).filter(|_| self.network.holon_count() > 1);
        match most.map(|(id, mw)| (id, (100.0 * mw / total_mw).round())) {
            Some((id, 100.0)) => format!(", all of it in holon {id}"),
            Some((id, share)) if share >= NOTABLE_PERCENT => format!(", {share}% of it in holon {id}"),
            _ => String::new(),
        }
    }

    /// On a feeder: how much of the shed no switching could avoid.
    fn restored(&self) -> Option<String> {
        let obstacles = || self.plan.outages.iter().flat_map(|outage| &outage.limited_by);
        obstacles().next()?;
        let shed_mwh = |is_counted: fn(Cause) -> bool| -> f64 {
            obstacles().filter(|obstacle| is_counted(obstacle.cause)).map(|obstacle| obstacle.shed_mwh).sum()
        };
        let parts = [
            (shed_mwh(|cause| cause == Cause::Fault), "lies in the faulted sections"),
            (shed_mwh(|cause| cause == Cause::NoPath), "has no other path to a supply"),
            (
                shed_mwh(|cause| !matches!(cause, Cause::Fault | Cause::NoPath)),
                "has a path but is held back by a limit",
            ),
        ];
        let shown = parts.into_iter().filter(|&(mwh, _)| self.scale.shows(mwh));
        let texts: Vec<String> = shown.map(|(mwh, why)| format!("{} {why}", self.scale.energy(mwh))).collect();
        (!texts.is_empty()).then(|| format!("Of that, {}.", texts.join("; ")))
    }

    fn other_scenarios(&self) -> Option<String> {
        let scenarios = &self.plan.scenarios;
        let worst = scenarios.iter().max_by(|a, b| a.shed_mwh.total_cmp(&b.shed_mwh))?;
        let all = counted(scenarios.len(), "scenario");
        if !self.scale.shows(worst.shed_mwh) {
            return (!self.plan.outages.is_empty()).then(|| format!("That holds in all {all}."));
        }
        let [mean, most] = [self.plan.shed_mwh, worst.shed_mwh].map(|mwh| self.scale.energy(mwh));
        Some(format!("Over all {all}, the outages shed {mean} on average, and at most {most}, in {}.", worst.id))
    }

    fn unserved(&self) -> Option<String> {
        let mwh = unserved_mwh(self.network, &self.plan.holons);
        self.scale.shows(mwh).then(|| format!("Outside outages, {} of load is not served.", self.scale.energy(mwh)))
    }

    fn worst(&self) -> Option<String> {
        let Self { network, plan, scale } = *self;
        let id = worst_outage(plan)?;
        let outage = &network.outages[id];
        let planned = Some(&plan.outages[usize::from(id)]).filter(|planned| sheds(planned))?;
        let time = network.outage_span(outage);
        let shed = scale.energy(planned.shed_mwh);
        let cause = cause_sentence(network, plan, outage, planned, Units::of(network));
        Some(format!("The worst outage is {} ({time}), which sheds {shed}.{cause}", outage.id))
    }

    fn tie_gain(&self) -> Option<String> {
        let Self { network, plan, scale } = *self;
        if network.tie_count() == 0 || plan.outages.is_empty() {
            return None;
        }
        if let Some(alone) = &plan.baseline {
            let [without, with] = [alone.shed_mwh, plan.shed_mwh].map(|mwh| scale.energy(mwh));
            let [cost_without, cost_with] = [alone.cost, plan.cost].map(|cost| grouped(cost, 2));
            let shed = if without == with { "the same".to_owned() } else { format!("{without} in place of {with}") };
            let cost = if cost_without == cost_with {
                "the same".to_owned()
            } else {
                format!("{cost_without} in place of {cost_with}")
            };
            return Some(format!(
                "Without the ties, the outages would shed {shed}, and normal operation would cost {cost}."
            ));
        }
        if let Some(coordinated) = &plan.coordination {
            let gain = grouped(coordinated.gains.values().map(|holon| holon.gain).sum(), 2);
            return Some(format!("By agreeing, the holons together gain {gain} over standing alone."));
        }
        Some(self.tie_use())
    }

    /// Without a second solve, the plan shows only what the normally open ties bring.
    fn tie_use(&self) -> String {
        let mut carried_mwh: IndexMap<&String, f64> = IndexMap::new();
        let mut helped = 0;
        for outage in &self.plan.outages {
            let mut is_helped = false;
            for tie in self.network.ties().filter(|tie| !tie.normally_closed) {
                let flows_mw = outage.flow_mw.get(&tie.id).into_iter().flatten();
                let mwh = flows_mw.map(|mw| mw.abs()).sum::<f64>() * self.network.horizon.step_hours();
                if self.scale.shows(mwh) {
                    *carried_mwh.entry(&tie.id).or_default() += mwh;
                    is_helped = true;
                }
            }
            helped += usize::from(is_helped);
        }
        let Some((busiest, &mwh)) = carried_mwh.iter().max_by(|(_, a), (_, b)| a.total_cmp(b)) else {
            return "No normally open tie carries power in any outage.".to_owned();
        };
        format!(
            "Ties are closed to carry power in {}; the busiest is {busiest}, with {} in all.",
            counted(helped, "outage"),
            self.scale.energy(mwh)
        )
    }

    fn proof(&self) -> Option<String> {
        let plan = self.plan;
        // A feeder's gap is mostly load that its limits keep dark, which the bound does not know of.
        if plan.ac.is_some() && !plan.outages.is_empty() {
            return Some(restoration_verdict(plan));
        }
        let is_unproven = plan.status != Status::Optimal && plan.days.is_empty();
        is_unproven
            .then(|| format!("The plan is not proven optimal: a better one could gain up to {}.", percent(plan.gap)))
    }
}
