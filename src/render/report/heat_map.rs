//! How much each outage uses each tie, as a table of coloured cells.

use askama::Template;

use super::page::Section;
use super::worst::{ShownOutage, WorstOutages};
use crate::network::{Network, Tie, TieId};
use crate::render::scale::Scale;

/// With the most outages, this many rows are about 2 MB.
const MOST_TIES: usize = 400;

#[derive(Template)]
#[template(path = "report/heat_map.html")]
struct HeatMap<'a> {
    outages: Vec<Column<'a>>,
    ties: Vec<Row<'a>>,
}

struct Column<'a> {
    /// As in the picker.
    number: usize,
    id: &'a str,
}

struct Row<'a> {
    id: &'a str,
    cells: Vec<TieUse>,
}

#[derive(Debug, PartialEq)]
enum TieUse {
    Failed,
    Open,
    Idle,
    Carrying {
        /// The quarter of its limit that the peak lies in, from 1 to 4.
        quarter: u8,
        peak: String,
    },
}

pub(super) fn heat_map_section(network: &Network, outages: &WorstOutages) -> Section {
    let columns = outages.shown.iter().map(|shown| Column { number: usize::from(shown.id), id: &shown.planned.id });
    let scale = Scale::of(network);
    let mut rows = Vec::new();
    for (id, tie) in network.ties_enumerated().take(MOST_TIES) {
        rows.push(Row {
            id: &tie.id,
            cells: outages.shown.iter().map(|shown| tie_use(shown, id, tie, scale)).collect(),
        });
    }
    let mut section = outages.section("Ties by outage");
    section.add(&HeatMap { outages: columns.collect(), ties: rows });
    if network.tie_count() > MOST_TIES {
        section.add_text(&format!("These are the first {MOST_TIES} of {} ties.", network.tie_count()));
    }
    section
}

fn tie_use(shown: &ShownOutage, id: TieId, tie: &Tie, scale: Scale) -> TieUse {
    if shown.outage.failed_ties.contains(&id) {
        return TieUse::Failed;
    }
    if !shown.planned.stages().any(|closed| closed.contains(&tie.id)) {
        return TieUse::Open;
    }
    let flow_mw = shown.planned.flow_mw.get(&tie.id).map(Vec::as_slice).unwrap_or_default();
    closed_tie_use(flow_mw, tie.limit_mw, scale)
}

fn closed_tie_use(flow_mw: &[f64], limit_mw: f64, scale: Scale) -> TieUse {
    let peak_mw = flow_mw.iter().map(|mw| mw.abs()).fold(0.0, f64::max);
    if !scale.shows(peak_mw) {
        return TieUse::Idle;
    }
    let quarter = (4.0 * peak_mw / limit_mw).ceil().clamp(1.0, 4.0) as u8;
    TieUse::Carrying { quarter, peak: scale.power(peak_mw) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tie_is_coloured_by_its_peak_in_either_direction() {
        let carrying = |quarter, mw: &str| TieUse::Carrying { quarter, peak: mw.into() };
        assert_eq!(closed_tie_use(&[0.5, -2.0], 4.0, Scale::Mega), carrying(2, "2.00 MW"));
        assert_eq!(closed_tie_use(&[2.01], 4.0, Scale::Mega), carrying(3, "2.01 MW"));
        assert_eq!(closed_tie_use(&[4.000001], 4.0, Scale::Mega), carrying(4, "4.00 MW"));
        assert_eq!(closed_tie_use(&[1e-6], 4.0, Scale::Mega), TieUse::Idle);
    }
}
