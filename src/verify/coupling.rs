//! Which holons are live and which dark in one outage.

use std::collections::HashSet;

use typed_index_collections::TiVec;

use super::findings::Findings;
use super::operation::Event;
use super::violation::Rule;
use crate::network::{Coupling, HolonId, Network, Outage, Tie, TieId};
use crate::plan::OutagePlan;

/// Checks the plan's list of dark holons, and returns for each holon whether it is dark.
pub(super) fn check_dark_holons(
    network: &Network,
    outage: &Outage,
    planned: &OutagePlan,
    findings: Findings,
) -> TiVec<HolonId, bool> {
    let mut listed: HashSet<&String> = planned.dark_holons.iter().collect();
    // Without any of these, a holon that can be live loses nothing by it, and must be.
    let is_a_choice = network.has_blocks() || network.islanding.max_switches.is_some() || network.wiring.is_some();
    let mut is_dark = beyond_help(network, outage);
    for (id, holon) in network.holons_enumerated() {
        let is_listed = listed.remove(&holon.id);
        if is_a_choice {
            is_dark[id] |= is_listed;
        }
        findings.holon(&holon.id).require(
            Rule::Coupling,
            is_listed == is_dark[id],
            "dark_holons is wrong about this holon",
        );
    }
    findings.require(Rule::Coupling, listed.is_empty(), "dark_holons names a holon that the network does not have");
    is_dark
}

/// For each holon, whether it has failed or no choice of ties can couple it.
fn beyond_help(network: &Network, outage: &Outage) -> TiVec<HolonId, bool> {
    let closable: Vec<TieId> = network.tie_keys().filter(|&tie| can_close(network, outage, tie)).collect();
    energised(network, outage, &closable).into_iter().map(|is_energised| !is_energised).collect()
}

fn can_close(network: &Network, outage: &Outage, tie: TieId) -> bool {
    !outage.failed_ties.contains(&tie)
        && !touches_failed_holon(outage, network.tie(tie))
        && outage.fixed_ties.as_ref().is_none_or(|fixed| fixed.contains(&tie))
}

/// With these ties closed, each live holon is coupled, and none is joined to a dark one.
pub(super) fn check(network: &Network, event: Event, closed: &[TieId], findings: Findings) {
    let is_energised = energised(network, event.outage, closed);
    for (id, holon) in network.holons_enumerated() {
        if !is_energised[id] && !event.is_dark[id] {
            findings
                .holon(&holon.id)
                .fail(Rule::Coupling, "the closed ties do not couple this holon, and it is not dark");
        }
    }
    for tie in closed.iter().map(|&tie| network.tie(tie)) {
        if event.is_dark[tie.from] != event.is_dark[tie.to] {
            findings.device(&tie.id).fail(Rule::Coupling, "the tie is closed onto a dark holon");
        }
    }
}

/// For each holon, whether it works and meets the coupling rule with these ties closed.
fn energised(network: &Network, outage: &Outage, closed: &[TieId]) -> TiVec<HolonId, bool> {
    let stands_alone = |holon| is_on_grid(network, outage, holon) || network.forms_grid(outage, holon);
    let conducting = closed.iter().copied().filter(|&tie| !touches_failed_holon(outage, network.tie(tie)));
    let mut is_energised = joined_to(network, conducting, stands_alone);
    match network.islanding.coupling {
        Coupling::None => is_energised.raw.fill(true),
        Coupling::Path => {}
        // A path serves only those whose normal ties still lead to the grid.
        Coupling::Direct => {
            let intact =
                network.tie_keys().filter(|&tie| network.tie(tie).normally_closed && can_close(network, outage, tie));
            let is_healthy = joined_to(network, intact, |holon| is_on_grid(network, outage, holon));
            for holon in network.holon_keys() {
                is_energised[holon] &= is_healthy[holon] || stands_alone(holon);
            }
            for tie in closed.iter().map(|&tie| network.tie(tie)) {
                is_energised[tie.to] |= network.forms_grid(outage, tie.from);
                is_energised[tie.from] |= network.forms_grid(outage, tie.to);
            }
        }
    }
    for &failed in &outage.dark {
        is_energised[failed] = false;
    }
    is_energised
}

/// For each holon, whether these ties join it to a source.
pub(super) fn joined_to(
    network: &Network,
    ties: impl Iterator<Item = TieId>,
    is_source: impl Fn(HolonId) -> bool,
) -> TiVec<HolonId, bool> {
    let mut is_joined: TiVec<HolonId, bool> = vec![false; network.holon_count()].into();
    for group in network.joined_by(ties) {
        let has_source = group.iter().any(|&holon| is_source(holon));
        for holon in group {
            is_joined[holon] = has_source;
        }
    }
    is_joined
}

pub(super) fn is_on_grid(network: &Network, outage: &Outage, holon: HolonId) -> bool {
    network.holon(holon).grid_limit_mw > 0.0
        && !outage.dark.contains(&holon)
        && outage.islanded.as_ref().is_some_and(|islanded| !islanded.contains(&holon))
}

pub(super) fn touches_failed_holon(outage: &Outage, tie: &Tie) -> bool {
    outage.dark.contains(&tie.from) || outage.dark.contains(&tie.to)
}

/// A microgrid and two provisional holons in a line, with one outage.
#[cfg(test)]
pub(super) fn line(outage_keys: &str) -> Network {
    let text = format!(
        "horizon = {{ periods = 1 }}
            market = {{ price_per_mwh = 1 }}
            islanding = {{ hours = 0, coupling = 'path' }}
            outage = [{{ id = 'fault', start_hour = 0, hours = 1, {outage_keys} }}]
            tie = [{{ from = 'M', to = 'P', limit_mw = 1 }}, {{ from = 'P', to = 'Q', limit_mw = 1 }}]
            holon = [
              {{ id = 'M', kind = 'microgrid', grid_limit_mw = 1, load_mw = 1 }},
              {{ id = 'P', kind = 'provisional', grid_limit_mw = 1, load_mw = 1 }},
              {{ id = 'Q', kind = 'provisional', grid_limit_mw = 1, load_mw = 1 }},
            ]"
    );
    Network::parse(&text).unwrap()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn dark(network: &Network) -> Vec<bool> {
        beyond_help(network, &network.outages.raw[0]).raw
    }

    #[test]
    fn direct_coupling_reaches_one_tie_and_a_path_any_number() {
        let mut network = line("weight = 1");
        assert_eq!(dark(&network), [false, false, false]);
        network.islanding.coupling = Coupling::Direct;
        assert_eq!(dark(&network), [false, false, true]);
    }

    #[test]
    fn no_path_leads_through_a_failed_holon() {
        assert_eq!(dark(&line("holons = ['M', 'P', 'Q'], failed_holons = ['P']")), [false, true, true]);
    }
}
