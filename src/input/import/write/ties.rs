//! The `[[tie]]` tables.

use super::quote::quoted;
use crate::input::import::notes::Notes;
use crate::network::feeder::{Branch, Feeder};
use crate::powerflow::{self, Point};
use crate::text::counted;

/// Ratings are written to the watt.
const WATTS_PER_MW: f64 = 1e6;

pub(super) fn write(feeder: &Feeder, max_loading: f64, ample_mw: f64, notes: &mut Notes) -> String {
    let flow = powerflow::solve(feeder, &Point::of(feeder));
    let switches = || feeder.branches.iter_enumerated().filter(|(_, branch)| branch.switch);
    let count = counted(switches().count(), "tie");
    let mut text = format!("\n# {count}. Each has the id of its branch in the feeder file.\n");
    for (id, branch) in switches() {
        let carried_mw = flow.as_ref().map_or(0.0, |flow| flow.powers[id].from.re.abs());
        // A loading limit below the rating is kept by the AC flow, which counts the reactive power too.
        let most_mva = branch.rating_mva.map(|mva| mva * branch.max_loading.unwrap_or(max_loading).max(1.0));
        for other in feeder.lines_beside(&branch.id) {
            notes.assume("switches side by side move together, as one tie", &format!("{other} with {}", branch.id));
        }
        text += &format!(
            "\n[[tie]]\nid = {}\nfrom = {}\nto = {}\nlimit_mw = {}\nnormally_closed = {}\n",
            quoted(&branch.id),
            quoted(&feeder.buses[branch.from].holon),
            quoted(&feeder.buses[branch.to].holon),
            limit_mw(branch, most_mva, carried_mw, ample_mw, notes),
            !branch.open
        );
    }
    text
}

/// A rating that the file's own state exceeds would leave the network with no schedule.
fn limit_mw(branch: &Branch, most_mva: Option<f64>, carried_mw: f64, ample_mw: f64, notes: &mut Notes) -> f64 {
    let which = match most_mva {
        Some(rating) if carried_mw <= rating => return (rating * WATTS_PER_MW).round() / WATTS_PER_MW,
        Some(_) => "that is overloaded in the file's own state",
        None => "with no rating",
    };
    notes.assume(format!("a tie {which} is limited to {ample_mw} MW"), &branch.id);
    ample_mw
}
