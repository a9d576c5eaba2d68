//! Power flows, AC checks and switching steps, as text and tables.

use indexmap::IndexMap;
use serde_json::{Value, json};

use super::summary::cut;
use super::table::Push;
use super::tidy::header;
use super::{Cell, Table};
use crate::network::Network;
use crate::network::feeder::Feeder;
use crate::plan::{AcCheck, Plan, SwitchingStep};
use crate::powerflow::{Flow, Point};
use crate::text::{abridged, counted, grouped, tidy};

const BALANCED: &str = "This is a balanced equivalent of an unbalanced feeder: single phases may be higher or lower.\n";

/// The lowest and the highest voltage, each with its bus.
fn extremes<'a>(feeder: &'a Feeder, flow: &Flow) -> [Option<(&'a str, f64)>; 2] {
    let by_voltage = |a: &(usize, f64), b: &(usize, f64)| a.1.total_cmp(&b.1);
    [flow.magnitudes().min_by(by_voltage), flow.magnitudes().max_by(by_voltage)]
        .map(|own| own.map(|(bus, pu)| (feeder.buses[bus].id.as_str(), pu)))
}

fn dead_buses<'a>(feeder: &'a Feeder, flow: &Flow) -> Vec<&'a str> {
    feeder
        .buses
        .iter()
        .zip(&flow.voltages)
        .filter(|(_, voltage)| voltage.is_none())
        .map(|(bus, _)| bus.id.as_str())
        .collect()
}

pub(crate) fn flow_json(feeder: &Feeder, point: &Point, flow: Option<&Flow>) -> Value {
    let Some(flow) = flow else { return json!({ "converged": false }) };
    let bus = |(index, voltage): (usize, &Option<num_complex::Complex64>)| {
        (
            feeder.buses[index].id.clone(),
            json!({ "vm_pu": voltage.map(|own| tidy(own.norm())), "va_degree": voltage.map(|own| tidy(own.arg().to_degrees())) }),
        )
    };
    let branch = |(index, [from, to]): (usize, &[num_complex::Complex64; 2])| {
        let [p_mw, q_mvar, loss_kw] = [from.re, from.im, 1e3 * (from.re + to.re)].map(tidy);
        let own = json!({ "closed": point.closed[index], "p_mw": p_mw, "q_mvar": q_mvar, "loss_kw": loss_kw, "loading": flow.loading(feeder, index).map(tidy) });
        (feeder.branches[index].id.clone(), own)
    };
    let [lowest, highest] = extremes(feeder, flow);
    json!({
        "converged": true,
        "iterations": flow.iterations,
        "balanced_equivalent": feeder.balanced_equivalent,
        "load_mw": tidy(point.load_mw),
        "loss_kw": tidy(1e3 * flow.loss_mw()),
        "vmin_pu": lowest.map(|own| tidy(own.1)),
        "vmin_bus": lowest.map(|own| own.0),
        "vmax_pu": highest.map(|own| tidy(own.1)),
        "vmax_bus": highest.map(|own| own.0),
        "dead_buses": dead_buses(feeder, flow),
        "buses": flow.voltages.iter().enumerate().map(bus).collect::<Value>(),
        "branches": flow.powers.iter().enumerate().map(branch).collect::<Value>(),
    })
}

pub(crate) fn flow_summary(name: &str, feeder: &Feeder, point: &Point, flow: &Flow) -> String {
    let mut table = Table::new(["quantity", "value", "at"]);
    table.push(["load MW".into(), Cell::mw(point.load_mw), Cell::Empty]);
    table.push(["loss kW".into(), Cell::mw(1e3 * flow.loss_mw()), Cell::Empty]);
    for (label, (bus, pu)) in ["lowest pu", "highest pu"].into_iter().zip(extremes(feeder, flow).into_iter().flatten())
    {
        table.push([label.into(), Cell::Number(pu, 5), format!("bus {bus}").into()]);
    }
    let loadings = (0..flow.powers.len()).filter_map(|branch| Some((branch, flow.loading(feeder, branch)?)));
    if let Some((branch, share)) = loadings.max_by(|a, b| a.1.total_cmp(&b.1)) {
        table.push([
            "highest loading %".into(),
            Cell::Number(100.0 * share, 1),
            format!("branch {}", feeder.branches[branch].id).into(),
        ]);
    }
    let dead = Some(dead_buses(feeder, flow))
        .filter(|dead| !dead.is_empty())
        .map(|dead| format!("\nNo source or unit reaches bus {}.\n", abridged(dead, 12)));
    let caveat = if feeder.balanced_equivalent { format!("\n{BALANCED}") } else { String::new() };
    format!(
        "{name}: converged in {} ({} buses)\n\n{}{}{caveat}",
        counted(flow.iterations, "iteration"),
        feeder.buses.len(),
        table.to_text(),
        dead.unwrap_or_default()
    )
}

/// The schedule's check, which has no outage, and then each outage's.
fn checks(plan: &Plan) -> impl Iterator<Item = (Option<&str>, &AcCheck)> {
    let outages = plan.outages.iter().filter_map(|outage| Some((Some(outage.id.as_str()), outage.ac.as_ref()?)));
    plan.ac.iter().map(|ac| (None, &ac.schedule)).chain(outages)
}

pub(super) fn ac_table(network: &Network, plan: &Plan, push: Push) {
    push(header(network, "outage feasible vmin_pu vmax_pu max_loading loss_kwh violations"));
    for (outage, check) in checks(plan) {
        let numbers = [check.vmin_pu, check.vmax_pu, check.max_loading, Some(check.loss_kwh)]
            .map(|value| value.map_or(Cell::Empty, |value| Cell::Number(value, 4)));
        let names = [outage.map_or(Cell::Empty, Cell::from), check.feasible.to_string().into()];
        push([&names[..], &numbers, &[abridged(&check.violations, 3).into()]].concat());
    }
}

pub(super) fn switching_table(network: &Network, plan: &Plan, push: Push) {
    push(header(network, "outage step after_hours action id"));
    for (outage, (index, step)) in
        plan.outages.iter().flat_map(|outage| outage.switching.iter().enumerate().map(move |step| (outage, step)))
    {
        push(vec![
            (&outage.id).into(),
            Cell::Count(index + 1),
            Cell::Number(step.after_hours, 2),
            step.action.to_string().into(),
            (&step.id).into(),
        ]);
    }
}

/// The verdict of the AC check, what the bound covers, and any caveat: a line each.
pub(crate) fn ac_verdict(plan: &Plan) -> Option<String> {
    let (ac, all) = (plan.ac.as_ref()?, AcCheck::joined(checks(plan).map(|(_, check)| check.clone())));
    let failed = checks(plan).filter(|(outage, check)| outage.is_some() && !check.feasible).count();
    let verdict = match (ac.schedule.feasible, failed) {
        (true, 0) => "passed in every period of the schedule and of every outage".to_owned(),
        (true, _) => format!("NOT passed in {}", counted(failed, "outage")),
        (false, _) => format!("NOT passed while grid-connected, or in {}", counted(failed, "outage"))
            .replace(", or in 0 outages", ""),
    };
    let voltages = all
        .vmin_pu
        .zip(all.vmax_pu)
        .map(|(low, high)| format!("; voltages {low:.4} to {high:.4} pu"))
        .unwrap_or_default();
    let loading =
        all.max_loading.map(|share| format!(", loading up to {}%", grouped(100.0 * share, 1))).unwrap_or_default();
    let bound = "The bound ignores voltages, ratings and losses, so the gap includes what keeping them costs.";
    Some(format!(
        "AC check: {verdict}{voltages}{loading}.\n{bound}\n{}",
        if ac.balanced_equivalent { BALANCED } else { "" }
    ))
}

pub(super) fn steps_text(steps: &[SwitchingStep]) -> String {
    let group = |steps: &[SwitchingStep]| {
        let later =
            if steps[0].after_hours > 0.0 { format!("after {} h, ", steps[0].after_hours) } else { String::new() };
        format!("{later}{} {}", steps[0].action, abridged(steps.iter().map(|step| &step.id), 12))
    };
    let groups: Vec<String> =
        steps.chunk_by(|a, b| (a.action, a.after_hours) == (b.action, b.after_hours)).map(group).collect();
    if groups.is_empty() { "none".into() } else { groups.join("; then ") }
}

pub(super) fn ac_summary(plan: &Plan) -> Option<String> {
    let mut text = ac_verdict(plan)?;
    let mut broken = Table::new(["outage", "violations", "the worst"]);
    for (outage, check) in checks(plan) {
        if let Some(worst) = check.violations.iter().max_by(|a, b| a.excess().total_cmp(&b.excess())) {
            broken.push([
                outage.unwrap_or("(grid-connected)").into(),
                Cell::Count(check.violations.len()),
                worst.to_string().into(),
            ]);
        }
    }
    if !broken.rows.is_empty() {
        text += &cut(broken, "ac.csv");
    }
    let (mut alike, mut table) = (IndexMap::<String, Vec<&str>>::new(), Table::new(["outages", "steps"]));
    plan.outages.iter().for_each(|outage| alike.entry(steps_text(&outage.switching)).or_default().push(&outage.id));
    alike.into_iter().for_each(|(steps, outages)| table.push([abridged(outages, 24), steps].map(Cell::from)));
    let steps: String =
        table.rows.iter().take(40).map(|row| format!("  {}\n    {}\n", row[0].shown(), row[1].shown())).collect();
    Some(if steps.is_empty() {
        text
    } else {
        format!("{text}\nSwitching steps, in order; --out writes them all to switching.csv\n{steps}")
    })
}
