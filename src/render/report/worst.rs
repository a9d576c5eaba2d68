//! The outages that a section shows, where a plan has too many.

use super::page::Section;
use crate::network::{Network, Outage, OutageId};
use crate::plan::{OutagePlan, Plan};

/// More outages than this fit no menu, table or chart.
pub(super) const MOST_OUTAGES: usize = 200;

pub(super) struct ShownOutage<'a> {
    pub id: OutageId,
    pub outage: &'a Outage,
    pub planned: &'a OutagePlan,
}

/// The outages with the most loss.
pub(super) struct WorstOutages<'a> {
    /// In the network's order.
    pub shown: Vec<ShownOutage<'a>>,
    /// How many the plan has.
    total: usize,
}

impl<'a> WorstOutages<'a> {
    pub fn new(network: &'a Network, plan: &'a Plan, most: usize) -> Self {
        let all = network.outages.iter_enumerated().zip(&plan.outages);
        let mut shown: Vec<ShownOutage> =
            all.map(|((id, outage), planned)| ShownOutage { id, outage, planned }).collect();
        shown.sort_by(|a, b| b.planned.loss.total_cmp(&a.planned.loss));
        shown.truncate(most);
        shown.sort_by_key(|outage| outage.id);
        Self { shown, total: plan.outages.len() }
    }

    /// A section about them, which starts by saying if any are left out.
    pub fn section(&self, heading: &'static str) -> Section {
        let mut section = Section::new(heading);
        let shown = self.shown.len();
        if shown < self.total {
            section.add_text(&format!("These are the {shown} of {} outages with the most loss.", self.total));
        }
        section
    }
}
