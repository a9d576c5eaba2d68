//! A plan's AC checks and switching steps, as text and tables.

use indexmap::IndexMap;

use super::columns::header;
use super::powerflow::BALANCED_CAVEAT;
use super::restoration::ranked;
use super::table::{Cell, MOST_TERMINAL_ROWS, Push, Table};
use crate::network::Network;
use crate::plan::{AcCheck, Action, Plan, ScenarioPlan, Status, SwitchingStep};
use crate::text::{abridged, counted, grouped};

const BOUND_CAVEAT: &str =
    "The gap includes load that voltages, ratings and losses keep dark, where the bound does not know of them.\n";

/// How many of each are listed in one cell or line.
const MOST_VIOLATIONS: usize = 3;
const MOST_SWITCHES: usize = 12;
const MOST_OUTAGES: usize = 24;
const MOST_SCENARIOS: usize = 6;

struct Checked<'a> {
    /// `None` for the grid-connected schedule.
    outage: Option<&'a str>,
    check: &'a AcCheck,
}

/// The schedule's check, and then each outage's.
fn checks(plan: &Plan) -> Vec<Checked<'_>> {
    let mut checks = Vec::new();
    if let Some(ac) = &plan.ac {
        checks.push(Checked { outage: None, check: &ac.schedule });
    }
    for outage in &plan.outages {
        if let Some(check) = &outage.ac {
            checks.push(Checked { outage: Some(&outage.id), check });
        }
    }
    checks
}

pub(super) fn ac_table(network: &Network, plan: &Plan, push: Push) {
    push(header(network, &["outage", "feasible", "vmin_pu", "vmax_pu", "max_loading", "loss_kwh", "violations"]));
    let number = |value| Cell::number(value, 4);
    for Checked { outage, check } in checks(plan) {
        push(vec![
            Cell::optional(outage, Cell::from),
            Cell::from(check.feasible.to_string()),
            Cell::optional(check.vmin_pu, number),
            Cell::optional(check.vmax_pu, number),
            Cell::optional(check.max_loading, number),
            number(check.loss_kwh),
            Cell::from(abridged(&check.violations, MOST_VIOLATIONS)),
        ]);
    }
}

pub(super) fn switching_table(network: &Network, plan: &Plan, push: Push) {
    push(header(network, &["outage", "step", "after_hours", "action", "id", "tap", "with"]));
    for outage in &plan.outages {
        for (index, step) in outage.switching.iter().enumerate() {
            push(vec![
                Cell::from(&outage.id),
                Cell::Count(index + 1),
                Cell::hours(step.after_hours),
                Cell::from(step.action.to_string()),
                Cell::from(&step.id),
                Cell::optional(step.tap, |tap| Cell::number(tap, 5)),
                Cell::from(moved_with(network, step).join(" ")),
            ]);
        }
    }
}

/// The verdict of the AC check, what the bound covers, and any caveat: a line each.
pub(crate) fn ac_verdict(plan: &Plan) -> Option<String> {
    let ac = plan.ac.as_ref()?;
    let checks = checks(plan);
    let failed_outages = checks.iter().filter(|checked| checked.outage.is_some() && !checked.check.feasible).count();
    let failed_scenarios: Vec<&ScenarioPlan> =
        plan.scenarios.iter().filter(|scenario| scenario.ac_checks().any(|check| !check.feasible)).collect();
    let mut text = if failed_scenarios.is_empty() {
        format!("AC check: {}", verdict(ac.schedule.feasible, failed_outages))
    } else {
        format!("AC check: {}", scenarios_verdict(&failed_scenarios))
    };

    // The losses are not shown, so it does not matter that the most probable scenario counts twice.
    let shown = checks.iter().map(|checked| checked.check);
    let extremes = AcCheck::joined(shown.chain(plan.scenarios.iter().flat_map(ScenarioPlan::ac_checks)).cloned());
    if let Some(low) = extremes.vmin_pu
        && let Some(high) = extremes.vmax_pu
    {
        text += &format!("; voltages {low:.4} to {high:.4} pu");
    }
    if let Some(share) = extremes.max_loading {
        text += &format!(", loading up to {}%", grouped(100.0 * share, 1));
    }
    text += ".\n";
    if plan.status != Status::Optimal {
        text += BOUND_CAVEAT;
    }
    if ac.balanced_equivalent {
        text += BALANCED_CAVEAT;
    }
    Some(text)
}

/// The tables show the most probable scenario alone, so this names the worst violation of them all.
fn scenarios_verdict(failed: &[&ScenarioPlan]) -> String {
    let ids = abridged(failed.iter().map(|scenario| &scenario.id), MOST_SCENARIOS);
    let mut text = format!("NOT passed in {} ({ids})", counted(failed.len(), "scenario"));
    let violations = failed.iter().flat_map(|scenario| scenario.ac_checks()).flat_map(|check| &check.violations);
    if let Some(worst) = violations.max_by(|a, b| a.excess().total_cmp(&b.excess())) {
        text += &format!(", where at worst {worst}");
    }
    text
}

fn verdict(schedule_passes: bool, failed_outages: usize) -> String {
    let outages = counted(failed_outages, "outage");
    match (schedule_passes, failed_outages) {
        (true, 0) => "passed in every period of the schedule and of every outage".to_owned(),
        (true, _) => format!("NOT passed in {outages}"),
        (false, 0) => "NOT passed while grid-connected, and no outage adds to that".to_owned(),
        (false, _) => format!("NOT passed while grid-connected, or in {outages}"),
    }
}

/// The switches of the other phases, which a step moves too.
fn moved_with<'a>(network: &'a Network, step: &'a SwitchingStep) -> Vec<&'a str> {
    let wiring = network.wiring.iter().filter(|_| matches!(step.action, Action::Open | Action::Close));
    wiring.flat_map(|wiring| wiring.feeder.lines_beside(&step.id)).collect()
}

/// What a step acts on.
pub(super) fn step_object(network: &Network, step: &SwitchingStep) -> String {
    let others = moved_with(network, step);
    match step.tap {
        Some(tap) => format!("{} at tap {tap}", step.id),
        None if others.is_empty() => step.id.clone(),
        None => format!("{} (with {})", step.id, others.join(" and ")),
    }
}

/// The steps as a sentence, in which those of one action at one time are named together.
fn steps_text(network: &Network, steps: &[SwitchingStep]) -> String {
    if steps.is_empty() {
        return "none".into();
    }
    let runs = steps.chunk_by(|a, b| a.action == b.action && a.after_hours == b.after_hours);
    runs.map(|run| run_text(network, run)).collect::<Vec<_>>().join("; then ")
}

fn run_text(network: &Network, run: &[SwitchingStep]) -> String {
    let SwitchingStep { action, after_hours, .. } = &run[0];
    let ids = abridged(run.iter().map(|step| step_object(network, step)), MOST_SWITCHES);
    if *after_hours > 0.0 { format!("after {after_hours} h, {action} {ids}") } else { format!("{action} {ids}") }
}

pub(super) fn ac_summary(network: &Network, plan: &Plan) -> Option<String> {
    let mut text = ac_verdict(plan)?;
    let violations = worst_violations(plan);
    if !violations.rows.is_empty() {
        text += &violations.into_short_text("ac.csv");
    }
    if !plan.outages.is_empty() {
        text += &switching_summary(network, plan);
    }
    Some(text)
}

fn worst_violations(plan: &Plan) -> Table {
    let mut table = Table::new(["outage", "violations", "the worst"]);
    for Checked { outage, check } in checks(plan) {
        // Those of the normal state stand once, in its own row.
        let added = check.violations.iter().filter(|violation| !violation.existing);
        if let Some(worst) = added.clone().max_by(|a, b| a.excess().total_cmp(&b.excess())) {
            table.push([
                Cell::from(outage.unwrap_or("(grid-connected)")),
                Cell::Count(added.count()),
                Cell::from(worst.to_string()),
            ]);
        }
    }
    table
}

/// Those that shed most come first, and those with the same steps are listed together.
fn switching_summary(network: &Network, plan: &Plan) -> String {
    let mut outages_by_steps: IndexMap<String, Vec<&str>> = IndexMap::new();
    for outage in ranked(plan) {
        outages_by_steps.entry(steps_text(network, &outage.switching)).or_default().push(&outage.id);
    }
    let mut text = String::from("\nSwitching steps, in order; --out writes them all to switching.csv\n");
    for (steps, outages) in outages_by_steps.iter().take(MOST_TERMINAL_ROWS) {
        text += &format!("  {}\n    {steps}\n", abridged(outages, MOST_OUTAGES));
    }
    let unlisted: usize = outages_by_steps.values().skip(MOST_TERMINAL_ROWS).map(Vec::len).sum();
    if unlisted > 0 {
        text += &format!("  and {}\n", counted(unlisted, "more outage"));
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_of_one_action_and_time_are_named_together() {
        let step = |after_hours, action, id: &str| SwitchingStep::new(after_hours, action, id);
        let steps = [
            step(0.0, Action::Open, "a"),
            step(0.0, Action::Open, "b"),
            step(0.0, Action::Close, "c"),
            step(1.5, Action::Close, "a"),
        ];
        let network = Network::example("coupled-pair").unwrap();
        assert_eq!(steps_text(&network, &steps), "open a, b; then close c; then after 1.5 h, close a");
        assert_eq!(steps_text(&network, &[]), "none");
    }

    #[test]
    fn the_verdict_names_only_what_failed() {
        assert_eq!(verdict(true, 1), "NOT passed in 1 outage");
        assert_eq!(verdict(false, 0), "NOT passed while grid-connected, and no outage adds to that");
        assert_eq!(verdict(false, 2), "NOT passed while grid-connected, or in 2 outages");
    }
}
