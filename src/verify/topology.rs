//! One outage's ties: failures, coupling, loops and super-holons.

use std::collections::BTreeSet;

use super::{Findings, Rule};
use crate::network::{Coupling, Network, Outage, Tie, components};
use crate::plan::OutagePlan;

/// Returns, for each holon, whether it must be dark.
pub(super) fn check(network: &Network, outage: &Outage, planned: &OutagePlan, findings: Findings) -> Vec<bool> {
    let count = network.holons.len();
    let (mut closed, mut usable) = (Vec::new(), Vec::new());
    for (index, tie) in network.ties.iter().enumerate() {
        let (is_closed, findings) = (planned.closed_ties.contains(&tie.id), findings.device(&tie.id));
        let (failed, fixed) =
            (outage.failed_ties.contains(&index), outage.fixed_ties.as_ref().map(|ties| ties.contains(&index)));
        findings.require(Rule::TieState, !(is_closed && failed), "the tie is closed, but it has failed");
        findings.require(
            Rule::TieState,
            fixed.is_none_or(|fixed| fixed == is_closed),
            "the tie differs from the fixed topology",
        );
        closed.extend(is_closed.then_some(tie));
        usable.extend((!failed && fixed != Some(false)).then_some(tie));
    }

    let groups = components(count, closed.iter().map(|tie| tie.ends()));
    let actual: BTreeSet<BTreeSet<&String>> =
        groups.iter().map(|group| group.iter().map(|&holon| &network.holons[holon].id).collect()).collect();
    let stated: BTreeSet<BTreeSet<&String>> = planned.super_holons.iter().map(|group| group.iter().collect()).collect();
    let each_once = planned.super_holons.iter().map(Vec::len).sum::<usize>() == count;
    findings.require(
        Rule::SuperHolons,
        actual == stated && each_once,
        "the super-holons are not the groups that the closed ties join",
    );

    let on_grid: Vec<bool> = (0..count)
        .map(|holon| {
            network.holons[holon].grid_limit_mw > 0.0
                && outage.islanded.as_ref().is_some_and(|lost| !lost.contains(&holon))
        })
        .collect();
    if network.islanding.radial {
        // A forest has as many edges as nodes less components; the grid is node `count`.
        let edges: Vec<_> = closed
            .iter()
            .map(|tie| tie.ends())
            .chain((0..count).filter(|&holon| on_grid[holon]).map(|holon| (holon, count)))
            .collect();
        let loops = edges.len() + components(count + 1, edges).len() - (count + 1);
        if loops > 0 {
            findings.add(
                Rule::Radial,
                loops as f64,
                format!("the closed ties form {}", crate::text::counted(loops, "loop")),
            );
        }
    }

    let dark: Vec<bool> = energised(network, &on_grid, &usable).into_iter().map(|live| !live).collect();
    for ((holon, &dark), live) in network.holons.iter().zip(&dark).zip(energised(network, &on_grid, &closed)) {
        let findings = findings.holon(&holon.id);
        findings.require(
            Rule::Coupling,
            live || dark,
            "the closed ties do not couple this provisional holon, though ties could",
        );
        findings.require(
            Rule::Coupling,
            dark == planned.dark_holons.contains(&holon.id),
            "dark_holons is wrong about this holon",
        );
    }
    for tie in closed {
        findings.device(&tie.id).require(
            Rule::Coupling,
            dark[tie.from] == dark[tie.to],
            "the tie is closed onto a dark holon",
        );
    }
    dark
}

/// For each holon, whether it meets the coupling rule with these ties closed.
fn energised(network: &Network, on_grid: &[bool], ties: &[&Tie]) -> Vec<bool> {
    let (rule, is_microgrid) = (network.islanding.coupling, |holon: usize| network.holons[holon].forms_grid());
    let mut live: Vec<bool> =
        (0..on_grid.len()).map(|holon| rule == Coupling::None || on_grid[holon] || is_microgrid(holon)).collect();
    loop {
        let reaches = |&(source, holon): &(usize, usize)| {
            !live[holon] && if rule == Coupling::Path { live[source] } else { is_microgrid(source) }
        };
        let reached: Vec<_> =
            ties.iter().flat_map(|tie| [(tie.from, tie.to), (tie.to, tie.from)]).filter(reaches).collect();
        if reached.is_empty() {
            return live;
        }
        reached.into_iter().for_each(|(_, holon)| live[holon] = true);
    }
}
