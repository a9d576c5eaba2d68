//! Names what stands between each part of an outage's shed and its supply.

use std::collections::HashSet;

use indexmap::IndexMap;
use typed_index_collections::TiVec;

use super::conditions::Conditions;
use super::judge::Judge;
use super::state::State;
use super::strain::{Limit, Strain};
use super::zone::{Switch, Zone};
use crate::network::feeder::Branch;
use crate::network::{HolonId, Reach};
use crate::plan::{Cause, Obstacle, OutagePlan};
use crate::text::tidy;

/// Less shed than this is the solver's tolerance.
const NO_SHED_MWH: f64 = 1e-7;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Reason {
    cause: Cause,
    at: String,
}

impl From<Cause> for Reason {
    fn from(cause: Cause) -> Self {
        Self { cause, at: String::new() }
    }
}

/// The largest first. For load that ties lead to, it is the limit that the best way of picking it up breaks most.
pub(crate) fn obstacles(zone: &Zone, periods: &[Conditions], planned: &OutagePlan) -> Vec<Obstacle> {
    let network = zone.network;
    let shed_mwh = |holon: HolonId| {
        planned.holons[&network.holon(holon).id].shed_mw.iter().sum::<f64>() * network.horizon.step_hours()
    };
    let mut inquiry = Inquiry::new(zone, periods, planned);
    let mut totals_mwh: IndexMap<Reason, f64> = IndexMap::new();
    for holon in network.holon_keys().filter(|&holon| shed_mwh(holon) > NO_SHED_MWH) {
        *totals_mwh.entry(inquiry.reason(holon)).or_default() += shed_mwh(holon);
    }
    totals_mwh.sort_by(|_, a, _, b| b.total_cmp(a));
    totals_mwh.into_iter().map(|(Reason { cause, at }, mwh)| Obstacle { cause, at, shed_mwh: tidy(mwh) }).collect()
}

struct Inquiry<'a> {
    zone: &'a Zone<'a>,
    periods: &'a [Conditions],
    /// The plan's, in which an island counts as dark.
    state: State,
    is_dark: TiVec<HolonId, bool>,
    /// Those found so far.
    reasons: TiVec<HolonId, Option<Reason>>,
}

impl<'a> Inquiry<'a> {
    fn new(zone: &'a Zone<'a>, periods: &'a [Conditions], planned: &OutagePlan) -> Self {
        let network = zone.network;
        let closed: HashSet<&String> = planned.closed_ties.iter().collect();
        let dark: HashSet<&String> = planned.dark_holons.iter().collect();
        Self {
            zone,
            periods,
            state: State::with(zone, |switch| closed.contains(&network.tie(switch.tie).id)),
            is_dark: network.holons().map(|holon| dark.contains(&holon.id)).collect(),
            reasons: network.holons().map(|_| None).collect(),
        }
    }

    fn reason(&mut self, holon: HolonId) -> Reason {
        let Zone { network, outage, reach, roots, .. } = self.zone;
        if outage.dark.contains(&holon) {
            return Cause::Fault.into();
        }
        if network.keeps_grid(outage, holon) && !roots.contains(&holon) {
            return self.named(Some(Limit::Grid(holon)));
        }
        match reach[holon] {
            Reach::Lost => Cause::NoPath.into(),
            Reach::Island => Cause::IslandSupply.into(),
            Reach::Grid if !self.is_dark[holon] && !self.state.tree.is_live(holon) => Cause::IslandSupply.into(),
            Reach::Grid => self.reasons[holon].clone().unwrap_or_else(|| self.inquire(holon)),
        }
    }

    /// Finds the reason of a holon and of all that share it: the live ones, or the dark ones that ties join to it.
    fn inquire(&mut self, holon: HolonId) -> Reason {
        let tree = &self.state.tree;
        let mut judge = Judge::new(self.zone, self.periods);
        let (group, strain) = if tree.is_live(holon) {
            (tree.order.clone(), judge.confirm(&self.state).err())
        } else {
            let among_dark =
                self.zone.switches.iter().filter(|switch| !tree.is_live(switch.from) && !tree.is_live(switch.to));
            let groups = self.zone.network.joined_by(among_dark.map(|switch| switch.tie));
            let group = groups.into_iter().find(|group| group.contains(&holon)).unwrap_or_default();
            let strain = self.strain_of_picking_up(&group, &mut judge);
            (group, strain)
        };
        let reason = self.named(strain.and_then(|strain| strain.worst).map(|breach| breach.limit));
        for holon in group {
            self.reasons[holon] = Some(reason.clone());
        }
        reason
    }

    /// Picks up the least straining holon of the group, again and again, until a limit is broken.
    fn strain_of_picking_up(&self, group: &[HolonId], judge: &mut Judge) -> Option<Strain> {
        let zone = self.zone;
        let mut state = self.state.clone();
        while !judge.is_worn_out() {
            let picking_up = |switch: &Switch| {
                state.dark_end(switch).filter(|holon| group.contains(holon))?;
                state.picking_up(zone, switch)
            };
            let tried = zone.switches.iter().filter_map(picking_up).map(|next| (judge.confirm(&next).err(), next));
            let size_mw = |strain: &Option<Strain>| strain.map_or(0.0, |strain| strain.mw);
            let (strain, next) = tried.min_by(|(a, _), (b, _)| size_mw(a).total_cmp(&size_mw(b)))?;
            if strain.is_some() {
                return strain;
            }
            state = next;
        }
        None
    }

    fn named(&self, limit: Option<Limit>) -> Reason {
        let network = self.zone.network;
        let feeder = &self.zone.wiring.feeder;
        let at = |cause, id: &String| Reason { cause, at: id.clone() };
        let rating = |branch: &Branch| {
            at(if feeder.is_transformer(branch) { Cause::Transformer } else { Cause::Line }, &branch.id)
        };
        match limit {
            Some(Limit::Rating(branch)) => rating(&feeder.branches[branch]),
            Some(Limit::Floor(bus)) => at(Cause::LowVoltage, &feeder.buses[bus].id),
            Some(Limit::Ceiling(bus)) => at(Cause::HighVoltage, &feeder.buses[bus].id),
            Some(Limit::Phase(bus)) => at(Cause::Phase, &feeder.buses[bus].id),
            Some(Limit::Collapse) => Cause::Collapse.into(),
            Some(Limit::Tie(tie)) => at(Cause::TieLimit, &network.tie(tie).id),
            Some(Limit::Grid(holon)) => at(Cause::GridLimit, &network.holon(holon).id),
            Some(Limit::Coupling) => Cause::NoPath.into(),
            Some(Limit::SwitchingCap) => Cause::SwitchingCap.into(),
            None => Cause::Other.into(),
        }
    }
}
