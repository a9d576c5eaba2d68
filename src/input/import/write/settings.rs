//! The tables before the holons: the horizon, the market, the feeder and the islanding.

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;

use super::block::{Block, Blocks};
use super::quote::quoted;
use crate::input::import::draft::{Draft, Profiles};
use crate::input::import::notes::{Notes, WHOLE_FEEDER};
use crate::network::BusId;
use crate::network::feeder::Feeder;

/// The horizon is a day, or less if the profiles are shorter.
const DAY_HOURS: f64 = 24.0;
/// A round figure for wholesale power.
const DEFAULT_PRICE_PER_MWH: f64 = 100.0;

/// `profile_rows` is the length of the table of profiles, if there is one.
pub(super) fn write(
    draft: &Draft,
    blocks: &Blocks,
    profile_rows: Option<usize>,
    ample_mw: f64,
    feeder_table: &str,
    notes: &mut Notes,
) -> String {
    let mut text = horizon(&draft.profiles, profile_rows);
    text += &market(draft.price_per_mwh, notes);
    text += feeder_table;
    note_what_is_lacking(&draft.feeder, blocks, profile_rows.is_some(), ample_mw, notes);
    text += &islanding(&draft.feeder, blocks, notes);
    text + &example_fault(&draft.feeder)
}

fn horizon(profiles: &Profiles, rows: Option<usize>) -> String {
    let Some(rows) = rows else { return format!("\n[horizon]\nperiods = {DAY_HOURS}\n") };
    let hours = (rows as f64 * profiles.step_minutes / 60.0).floor().clamp(1.0, DAY_HOURS);
    let mut text = format!("\n[horizon]\nperiods = {hours}\n");
    if let Some(start) = profiles.start {
        text += &format!("start = \"{}\"\n", start.strftime("%Y-%m-%dT%H:%M"));
    }
    text
}

fn market(price_per_mwh: Option<f64>, notes: &mut Notes) -> String {
    if price_per_mwh.is_none() {
        notes.assume(format!("the grid's price is {DEFAULT_PRICE_PER_MWH} per MWh"), WHOLE_FEEDER);
    }
    format!("\n[market]\nprice_per_mwh = {}\n", price_per_mwh.unwrap_or(DEFAULT_PRICE_PER_MWH))
}

fn note_what_is_lacking(feeder: &Feeder, blocks: &Blocks, has_profiles: bool, ample_mw: f64, notes: &mut Notes) {
    let mut assume = |remark: &str| notes.assume(remark, WHOLE_FEEDER);
    assume(&format!(
        "lost load is worth 10000 per MWh, and a grid connection with no limit carries up to {ample_mw} MW"
    ));
    if blocks.len() == 1 && feeder.buses.len() > 1 {
        assume("no switch parts the feeder, so it is one holon; see --switches and --holons");
    }
    if !has_profiles {
        assume("the file has no profiles, so loads and renewables keep its values all day");
    }
    if blocks.values().all(|block| block.devices.is_empty()) {
        assume("no holon has a generator or a storage, so all are dark without the grid until you add some");
    }
}

fn islanding(feeder: &Feeder, blocks: &Blocks, notes: &mut Notes) -> String {
    let NormalState { is_radial, unfed } = NormalState::of(feeder, blocks);
    if !is_radial {
        notes.assume("the normal state has a loop, so outages may have loops too", WHOLE_FEEDER);
    }
    for holon in unfed {
        if blocks[holon].load.at(0) > 0.0 {
            notes.assume("a holon with no path to a source must supply its own load", holon);
        }
    }
    let has_only_slack_units = !feeder.sources.is_empty() && !blocks.values().any(Block::has_grid);
    if has_only_slack_units {
        notes.assume("every source is a unit, so there is no grid at any time", WHOLE_FEEDER);
        return format!(
            "\n[islanding]\nisolated = true\nshedding = \"blocks\"\ncoupling = \"path\"\nradial = {is_radial}\n"
        );
    }
    format!(
        "\n# Unless outages are listed, the grid is lost for an hour in each period in turn.\n\
         [islanding]\nshedding = \"blocks\"\ncoupling = \"path\"\nradial = {is_radial}\n"
    )
}

/// How the closed ties and the sources join the holons to the grid.
struct NormalState<'a> {
    is_radial: bool,
    /// The holons with no path to a source, island by island.
    unfed: Vec<&'a str>,
}

impl<'a> NormalState<'a> {
    fn of(feeder: &Feeder, blocks: &Blocks<'a>) -> Self {
        // A node for each holon, and one more for the grid.
        let node_of = |bus: BusId| blocks.get_index_of(feeder.buses[bus].holon.as_str()).unwrap_or(0);
        let grid = blocks.len();
        let mut islands = UnionFind::new(grid + 1);

        // An edge closes a loop if its ends are already joined.
        let mut is_radial = true;
        for tie in feeder.branches.iter().filter(|branch| branch.switch && !branch.open) {
            is_radial &= islands.union(node_of(tie.from), node_of(tie.to));
        }
        for (node, block) in blocks.values().enumerate() {
            if block.grid.is_some() {
                is_radial &= islands.union(node, grid);
            }
        }

        let mut unfed: IndexMap<usize, Vec<&str>> = IndexMap::new();
        for (node, holon) in blocks.keys().enumerate() {
            if !islands.equiv(node, grid) {
                unfed.entry(islands.find(node)).or_default().push(holon);
            }
        }
        Self { is_radial, unfed: unfed.into_values().flatten().collect() }
    }
}

/// Commented out, for the user to adapt.
fn example_fault(feeder: &Feeder) -> String {
    let middle_branch = feeder.branches.iter().nth(feeder.branches.len() / 2).map(|branch| &branch.id);
    let first_bus = feeder.buses.first().map(|bus| &bus.id);
    let fault = middle_branch.or(first_bus).expect("an imported feeder has a bus");
    format!(
        "\n# A fault, while the grid stays:\n\
         # [[outage]]\n# id = \"fault\"\n# start_hour = 0\n# hours = 1\n# holons = []\n# faults = [{}]\n",
        quoted(fault)
    )
}
