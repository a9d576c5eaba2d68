//! One outage's ties: failures, coupling, loops and super-holons.

use std::collections::BTreeSet;

use super::{Findings, Rule};
use crate::network::{Coupling, Network, Outage, Tie, components};
use crate::plan::OutagePlan;

/// Returns, for each holon, whether it must be dark.
pub(super) fn check(network: &Network, outage: &Outage, planned: &OutagePlan, findings: Findings) -> Vec<bool> {
    let (rules, horizon, mut last) = (&network.islanding, &network.horizon, 0);
    for change in &planned.reswitched {
        let offset =
            horizon.boundary_at(change.after_hours).filter(|&offset| last < offset && offset < outage.periods.len());
        findings.require(
            Rule::Switching,
            rules.reswitching && offset.is_some(),
            "ties change at a time when they may not",
        );
        last = offset.unwrap_or(last);
        check_stage(
            network,
            outage,
            planned,
            (&change.closed_ties, &change.super_holons),
            findings.at(outage.periods.start + last),
        );
    }
    if let Some(most) = rules.max_switches {
        let working = network.ties_enumerated().filter(|(index, _)| !outage.failed_ties.contains(index));
        let operations = working.map(|(_, tie)| {
            let states: Vec<bool> = std::iter::once(tie.normally_closed)
                .chain(planned.stages().map(|closed| closed.contains(&tie.id)))
                .collect();
            states.windows(2).filter(|pair| pair[0] != pair[1]).count()
        });
        findings.within(
            Rule::Switching,
            "the number of switching operations",
            operations.sum::<usize>() as f64,
            0.0,
            most as f64,
        );
    }
    check_stage(network, outage, planned, (&planned.closed_ties, &planned.super_holons), findings)
}

fn check_stage(
    network: &Network,
    outage: &Outage,
    planned: &OutagePlan,
    (closed_ties, super_holons): (&[String], &[Vec<String>]),
    findings: Findings,
) -> Vec<bool> {
    let count = network.holon_count();
    let (mut closed, mut usable) = (Vec::new(), Vec::new());
    for (index, tie) in network.ties_enumerated() {
        let (is_closed, findings) = (closed_ties.contains(&tie.id), findings.device(&tie.id));
        let (failed, fixed) =
            (outage.failed_ties.contains(&index), outage.fixed_ties.as_ref().map(|ties| ties.contains(&index)));
        findings.require(Rule::TieState, !(is_closed && failed), "the tie is closed, but it has failed");
        findings.require(
            Rule::TieState,
            fixed.is_none_or(|fixed| fixed == is_closed),
            "the tie differs from the fixed topology",
        );
        let isolates = outage.dark.contains(&tie.from) || outage.dark.contains(&tie.to);
        findings.require(Rule::TieState, !(is_closed && isolates), "the tie is closed onto a failed holon");
        closed.extend(is_closed.then_some(tie));
        usable.extend((!failed && !isolates && fixed != Some(false)).then_some(tie));
    }

    let groups = components(count, closed.iter().map(|tie| tie.ends()));
    let actual: BTreeSet<BTreeSet<&String>> =
        groups.iter().map(|group| group.iter().map(|&holon| &network.holon(holon).id).collect()).collect();
    let stated: BTreeSet<BTreeSet<&String>> = super_holons.iter().map(|group| group.iter().collect()).collect();
    let each_once = super_holons.iter().map(Vec::len).sum::<usize>() == count;
    findings.require(
        Rule::SuperHolons,
        actual == stated && each_once,
        "the super-holons are not the groups that the closed ties join",
    );

    let on_grid: Vec<bool> = (0..count)
        .map(|holon| {
            network.holon(holon).grid_limit_mw > 0.0
                && !outage.dark.contains(&holon)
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

    let dark: Vec<bool> = energised(network, outage, &on_grid, &usable).into_iter().map(|live| !live).collect();
    for ((holon, &dark), live) in network.holons().zip(&dark).zip(energised(network, outage, &on_grid, &closed)) {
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
fn energised(network: &Network, outage: &Outage, on_grid: &[bool], ties: &[&Tie]) -> Vec<bool> {
    let (rule, is_microgrid) = (network.islanding.coupling, |holon: usize| network.forms_grid(outage, holon));
    let mut live: Vec<bool> = (0..on_grid.len())
        .map(|holon| !outage.dark.contains(&holon) && (rule == Coupling::None || on_grid[holon] || is_microgrid(holon)))
        .collect();
    loop {
        let reaches = |&(source, holon): &(usize, usize)| {
            !live[holon]
                && !outage.dark.contains(&holon)
                && if rule == Coupling::Path { live[source] } else { is_microgrid(source) }
        };
        let reached: Vec<_> =
            ties.iter().flat_map(|tie| [(tie.from, tie.to), (tie.to, tie.from)]).filter(reaches).collect();
        if reached.is_empty() {
            return live;
        }
        reached.into_iter().for_each(|(_, holon)| live[holon] = true);
    }
}
