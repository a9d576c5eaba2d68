//! Each holon's grid-connected dispatch, with its price and storage level.

use super::chart::Chart;
use super::page::Page;
use crate::network::{HolonId, Network};
use crate::plan::Plan;
use crate::render::palette::{ALERT, FAINT, SERIES};
use crate::render::summary::holon_table;
use crate::render::svg::escape;

/// More holons than this start folded.
const MOST_OPEN: usize = 12;
/// The most holons times periods that are drawn, which is about 3 MB; longer horizons are averaged to 200 steps.
const MOST_STEPS: usize = 21_000;
const MOST_HOLONS: usize = 250;
/// More units than there are of these are drawn as one.
const UNIT_FILLS: [(&str, bool); 4] = [("#e69f00", false), ("#e69f00", true), ("#8a5f00", false), ("#8a5f00", true)];

pub(super) fn section(page: &mut Page, network: &Network, plan: &Plan) {
    page.section("Dispatch");
    page.table("Holons", &holon_table(plan));
    page.text("While grid-connected. Supply stacks above zero; export and charging stack below.");
    let most = (MOST_STEPS / network.periods().clamp(1, 200)).min(MOST_HOLONS);
    if network.holon_count() > most {
        page.text(&format!("These are the first {most} of {} holons.", network.holon_count()));
    }
    let folded = |index: HolonId| {
        let open = if network.holon_count() <= MOST_OPEN || index < 2 { " open" } else { "" };
        format!(
            "<details{open}><summary>{}</summary>{}</details>\n",
            escape(&network.holon(index).id),
            panels(network, plan, index)
        )
    };
    page.figures((0..network.holon_count().min(most)).map(folded));
}

fn panels(network: &Network, plan: &Plan, index: HolonId) -> String {
    let holon = network.holon(index);
    let own = &plan.holons[&holon.id].dispatch;
    let each = |of: &dyn Fn(usize) -> f64| network.horizon.all().map(of).collect::<Vec<f64>>();
    let at = |series: &[f64], t: usize| series.get(t).copied().unwrap_or(0.0);
    let ties = network.ties().filter(|tie| tie.from == index || tie.to == index);
    let inflows: Vec<(f64, &Vec<f64>)> =
        ties.filter_map(|tie| Some((if tie.to == index { 1.0 } else { -1.0 }, plan.flow_mw.get(&tie.id)?))).collect();

    let mut stack = Chart::over_time(network, "MW").layer(
        "renewables",
        (SERIES[2], false),
        each(&|t| holon.renewable_mw[t] - own.spill_mw[t]),
    );
    if own.generators.len() > UNIT_FILLS.len() {
        stack = stack.layer("units", UNIT_FILLS[0], each(&|t| own.generators.values().map(|unit| unit.mw[t]).sum()));
    } else {
        stack = own
            .generators
            .iter()
            .zip(UNIT_FILLS)
            .fold(stack, |stack, ((id, unit), fill)| stack.layer(id, fill, unit.mw.clone()));
    }
    let stack = stack
        .layer("storage", (SERIES[3], true), each(&|t| own.storage.values().map(|store| store.mw[t]).sum()))
        .layer("grid", (SERIES[4], false), own.grid_mw.clone())
        .layer(
            "ties",
            (SERIES[0], true),
            each(&|t| at(&own.neighbour_mw, t) + inflows.iter().map(|(sign, flow)| sign * flow[t]).sum::<f64>()),
        )
        .layer("demand response", (FAINT, false), each(&|t| own.demand_response_mw.values().map(|mw| mw[t]).sum()))
        .layer("not served, or dumped", (ALERT, true), each(&|t| at(&own.unserved_mw, t) - at(&own.surplus_mw, t)))
        .steps("load", &each(&|t| own.load_mw(holon, t)));

    let mut html = stack.panel(&format!("{}: dispatch", holon.id));
    if holon.price_per_mwh.iter().any(|&price| price != 0.0) {
        html += &Chart::over_time(network, "price per MWh")
            .flat()
            .steps("price", &holon.price_per_mwh)
            .panel(&format!("{}: price", holon.id));
    }
    if holon.storage().next().is_some() {
        let initial: f64 = holon.storage().map(|store| store.initial_mwh).sum();
        let levels = std::iter::once(initial).chain(each(&|t| own.storage.values().map(|store| store.mwh[t]).sum()));
        let points = levels.enumerate().map(|(edge, mwh)| (edge as f64, mwh)).collect();
        html += &Chart::over_time(network, "MWh in storage")
            .flat()
            .line("level", points)
            .panel(&format!("{}: storage level", holon.id));
    }
    html
}
