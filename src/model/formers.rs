//! An island has power only in the periods in which something forms its grid.
//!
//! The coupling rule sees to it that each live holon is joined to a device that could. These rows add that it must be
//! running. They need no binary: a flow of tokens from the running formers shows which holons have a voltage.

use std::collections::BTreeMap;

use typed_index_collections::TiVec;

use super::builder::{Model, Owner};
use super::commitment::Commitments;
use super::dispatch::Dispatch;
use super::scenario::Scenario;
use super::ties::TieStates;
use crate::network::{Area, Coupling, HolonId, Network, Outage, Role};
use crate::solver::{Expression, constant};

pub(super) fn require_formers(
    model: &mut Model,
    scenario: &Scenario,
    commitment: &Commitments,
    outage: &Outage,
    area: &Area,
    ties: &TieStates,
) {
    let network = model.network;
    let rules = network.islanding;
    // A holon that trades on its own has its grid formed by those that it trades with.
    if !rules.formers_must_run || rules.coupling == Coupling::None || outage.exchange_mw.is_some() {
        return;
    }
    let formers = Formers { network, scenario, commitment, outage };
    for period in outage.periods.clone() {
        let forming = area.holons.iter().filter(|&&holon| !ties.dark[holon] && !network.needs_coupling(outage, holon));
        let running: BTreeMap<HolonId, Expression> =
            forming.map(|&holon| (holon, formers.running(holon, period))).collect();
        if running.values().all(is_certain) {
            continue;
        }
        for (holon, has_voltage) in voltages(model, &running, area, ties, period) {
            follow_voltage(model, holon, &scenario.holons[&holon], &has_voltage, period);
        }
    }
}

fn is_certain(running: &Expression) -> bool {
    constant(running).is_some_and(|count| count >= 1.0)
}

struct Formers<'a> {
    network: &'a Network,
    scenario: &'a Scenario,
    commitment: &'a Commitments,
    outage: &'a Outage,
}

impl Formers<'_> {
    /// At least one where the holon forms a grid in `period`, and zero otherwise.
    fn running(&self, id: HolonId, period: usize) -> Expression {
        let holon = self.network.holon(id);
        let has_offer = holon.neighbour_mw.get(period).is_some_and(|&mw| mw > 0.0);
        if self.network.keeps_grid(self.outage, id) || holon.is_taken_at_its_word() || has_offer {
            return 1.0.into();
        }
        let states = self.scenario.holons[&id].states.as_ref().unwrap_or(&self.commitment[id]);
        let mut running = Expression::default();
        for device in holon.formers().filter(|&device| !self.outage.trips(id, device)) {
            let on = &states.devices[device].producing.on[period];
            // An inverter holds a voltage in any mode.
            if !holon.devices[device].is_generating_unit() || is_certain(on) {
                return 1.0.into();
            }
            running += on;
        }
        running
    }
}

/// For each holon that may be without a voltage, a variable that can be one only if it has one.
fn voltages(
    model: &mut Model,
    running: &BTreeMap<HolonId, Expression>,
    area: &Area,
    ties: &TieStates,
    period: usize,
) -> BTreeMap<HolonId, Expression> {
    let network = model.network;
    // Ties that are closed for certain make one node of their holons.
    let groups = network.split(area, |tie| is_certain(&ties.live(network, tie, period)));
    let all_tokens = groups.len() as f64;
    let mut group_of: TiVec<HolonId, usize> = vec![0; network.holon_count()].into();
    let mut tokens = Vec::with_capacity(groups.len());
    let mut is_formed = Vec::with_capacity(groups.len());
    for (position, group) in groups.iter().enumerate() {
        let formers = group.holons.iter().filter_map(|holon| running.get(holon));
        is_formed.push(formers.clone().any(is_certain));
        tokens.push(formers.sum::<Expression>());
        for &holon in &group.holons {
            group_of[holon] = position;
        }
    }
    let own_formers = tokens.clone();
    let mut closed_ties = vec![Expression::default(); groups.len()];
    for supply in &mut tokens {
        *supply *= all_tokens;
    }
    for &id in &area.ties {
        let (from, to) = (group_of[network.tie(id).from], group_of[network.tie(id).to]);
        if from != to && !(is_formed[from] && is_formed[to]) {
            model.assign_columns_to(Owner::Tie(id));
            let closed = ties.live(network, id, period);
            let passed = model.program.gated(all_tokens, &closed, format_args!("forming({})", network.tie(id).id));
            tokens[from] -= &passed;
            tokens[to] += passed;
            closed_ties[from] += &closed;
            closed_ties[to] += closed;
        }
    }

    let mut voltages = BTreeMap::new();
    for (position, group) in groups.iter().enumerate().filter(|&(position, _)| !is_formed[position]) {
        model.assign_columns_to(Owner::Holon(group.holons[0]));
        // The second limit follows from the first in a whole solution, and is far tighter in the relaxation.
        let limits = [tokens[position].clone(), own_formers[position].clone() + &closed_ties[position]];
        let name = format_args!("has_voltage({},{})", network.holon(group.holons[0]).id, period + 1);
        let has_voltage = model.program.limited(1.0, &limits, name);
        voltages.extend(group.holons.iter().map(|&holon| (holon, has_voltage.clone())));
    }
    voltages
}

/// Whatever only follows a voltage does nothing without one. Output that the schedule forces is then dumped.
fn follow_voltage(model: &mut Model, id: HolonId, dispatch: &Dispatch, has_voltage: &Expression, period: usize) {
    let holon = model.network.holon(id);
    let mut limit = |what: &str, mw: Expression, most_mw: f64| {
        model.program.at_most(mw, has_voltage.clone() * most_mw, format_args!("{what}({},{})", holon.id, period + 1));
    };
    let available_mw = holon.renewable_mw[period];
    limit("renewables_follow", available_mw - dispatch.spill[period].clone(), available_mw);
    limit("response_follows", dispatch.relief.responded_mw(period), holon.load_mw[period]);

    let is_follower = |device| !holon.formers().any(|former| former == device);
    let followers: Vec<_> = holon.devices_in(Role::Source).filter(|&(device, _)| is_follower(device)).collect();
    let output_mw: Expression = followers.iter().map(|&(device, _)| &dispatch.devices[device].mw[period]).sum();
    let most_mw = followers.iter().map(|(_, source)| source.max_mw()).sum();
    limit("sources_follow", output_mw - &dispatch.relief.dump[period], most_mw);
}
