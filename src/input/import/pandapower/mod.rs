//! The JSON that pandapower's `to_json` writes, with SimBench's profiles.

mod branches;
mod devices;
mod frame;
mod json;
mod net;
mod profiles;
mod transformers;
mod unread;

use super::draft::Draft;
use crate::error::Result;
use crate::input::source::Source;
use net::Net;

/// The tables that are read, and those that say nothing about the feeder's state.
const KNOWN_TABLES: &str = "bus line trafo trafo3w impedance switch ext_grid load asymmetric_load motor ward xward \
    shunt sgen asymmetric_sgen gen storage poly_cost trafo_characteristic_table shunt_characteristic_table \
    bus_geodata line_geodata";
/// The options that change a flow's result, and not only the way to it.
const MODEL_OPTIONS: &str = "trafo_model trafo_loading enforce_q_lims voltage_depend_loads consider_line_temperature \
    distributed_slack switch_rx_ratio trafo3w_losses tdpf neglect_open_switch_branches";

pub(super) fn read(source: &Source) -> Result<Draft> {
    let mut net = Net::parse(source)?;
    let mut draft = Draft::default();
    net.add_buses(&mut draft);
    branches::read(&net, &mut draft);
    devices::read(&net, &mut draft);
    for row in net.rows("trafo").chain(net.rows("poly_cost")) {
        unread::note(&row, &mut draft.notes);
    }
    for cost in net.rows("poly_cost").filter(|cost| ["load", "storage"].contains(&cost.text("et"))) {
        draft.notes.ignore("the cost of a load or a storage", &cost.id());
    }
    for option in net.flow_options.iter().filter(|option| MODEL_OPTIONS.split_whitespace().any(|it| it == *option)) {
        draft.notes.ignore("these `user_pf_options` are not applied", option);
    }
    for table in net.filled_tables() {
        if !KNOWN_TABLES.split_whitespace().any(|known| known == table) {
            draft.notes.ignore("these tables are not read", table);
        }
    }
    net.problems.check()?;
    Ok(draft)
}
