//! The `[[holon]]` tables.

use super::block::{Block, Blocks, Power};
use super::devices;
use super::profiles::ProfileTable;
use super::quote::quoted;
use crate::input::import::draft::GridLimits;
use crate::input::import::notes::Notes;
use crate::network::feeder::Feeder;
use crate::text::tidy;

pub(super) fn write(
    feeder: &Feeder,
    blocks: &Blocks,
    ample_mw: f64,
    table: &mut ProfileTable,
    notes: &mut Notes,
) -> String {
    let mut text = String::new();
    for (id, block) in blocks {
        text += &heading(id, block, ample_mw);
        text += &power_key("load", id, non_negative(&block.load, &block.renewable), table);
        text += &power_key("renewable", id, non_negative(&block.renewable, &block.load), table);
        text += &devices::write(feeder, &block.devices, notes);
    }
    text
}

fn heading(id: &str, block: &Block, ample_mw: f64) -> String {
    let buses = if block.bus_count == 1 { "1 bus".to_owned() } else { format!("{} buses", block.bus_count) };
    let kind = if block.devices.is_empty() { "provisional" } else { "microgrid" };
    let grid = block.grid.unwrap_or(GridLimits::NO_GRID);
    let import_mw = grid.import_mw.unwrap_or(ample_mw);
    let export_mw = grid.export_mw.unwrap_or(ample_mw);
    let export_limit = if export_mw == import_mw { String::new() } else { format!("export_limit_mw = {export_mw}\n") };
    format!(
        "\n[[holon]] # {buses}\nid = {}\nkind = \"{kind}\"\ngrid_limit_mw = {import_mw}\n{export_limit}",
        quoted(id)
    )
}

/// Negative load counts as renewable output, and negative output as load.
fn non_negative(power: &Power, opposite: &Power) -> Vec<f64> {
    let rows = power.rows().max(opposite.rows());
    (0..rows).map(|row| tidy(power.at(row).max(0.0) - opposite.at(row).min(0.0))).collect()
}

/// A column of the table if the power varies, a number if it does not, and nothing if it is zero.
fn power_key(quantity: &str, holon: &str, values: Vec<f64>, table: &mut ProfileTable) -> String {
    let first_mw = values[0];
    if values.iter().any(|&mw| mw != first_mw) {
        format!("{quantity}_mw = {}\n", table.add(quantity, holon, values))
    } else if first_mw > 0.0 {
        format!("{quantity}_mw = {first_mw}\n")
    } else {
        String::new()
    }
}
