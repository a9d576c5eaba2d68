//! A power flow in the feeder's own names and in engineers' units.

use indexmap::{IndexMap, IndexSet};

use super::point::Point;
use super::result::Flow;
use crate::network::BusId;
use crate::network::feeder::{Ends, Feeder};
use crate::plan::powerflow::{BranchFlow, BusVoltage, NodeVoltage, PowerFlow};
use crate::text::tidy;

const KW_PER_MW: f64 = 1e3;

impl Flow {
    pub fn described(&self, feeder: &Feeder, point: &Point) -> PowerFlow {
        let bus_id = |bus: BusId| feeder.buses[bus].id.clone();
        let lowest = self.magnitudes().min_by(|(_, a), (_, b)| a.total_cmp(b));
        let highest = self.magnitudes().max_by(|(_, a), (_, b)| a.total_cmp(b));
        let stranded: IndexSet<BusId> = self.stranded().iter().copied().collect();
        let slacks = point.slacks(feeder).into_iter().map(|position| point.formers[position].bus);
        PowerFlow {
            converged: true,
            iterations: self.iterations,
            balanced_equivalent: feeder.balanced_equivalent,
            load_mw: tidy(point.load_mw),
            loss_kw: tidy(KW_PER_MW * self.loss_mw()),
            vmin_pu: lowest.map(|(_, pu)| tidy(pu)),
            vmin_bus: lowest.map(|(bus, _)| bus_id(bus)),
            vmax_pu: highest.map(|(_, pu)| tidy(pu)),
            vmax_bus: highest.map(|(bus, _)| bus_id(bus)),
            dead_buses: feeder.buses.keys().filter(|&bus| self.voltages[bus].is_none()).map(bus_id).collect(),
            island_slack_mw: slacks.map(|bus| (bus_id(bus), tidy(self.made_up[bus].re))).collect(),
            buses_lacking_a_phase: stranded.into_iter().map(bus_id).collect(),
            buses: self.described_buses(feeder),
            branches: self.described_branches(feeder, point),
        }
    }

    fn described_buses(&self, feeder: &Feeder) -> IndexMap<String, BusVoltage> {
        let mut buses = IndexMap::new();
        for (bus, voltage) in feeder.buses.iter().zip(&self.voltages) {
            let vm_pu = voltage.map(|phasor| tidy(phasor.norm()));
            let va_degree = voltage.map(|phasor| tidy(phasor.arg().to_degrees()));
            buses.insert(bus.id.clone(), BusVoltage { vm_pu, va_degree, nodes: IndexMap::new() });
        }
        for node in self.by_phase.iter().flat_map(|detail| &detail.nodes) {
            let bus = &feeder.buses[node.bus];
            let voltage = NodeVoltage {
                kv: tidy(node.pu.norm() * bus.kv / 3_f64.sqrt()),
                vm_pu: tidy(node.pu.norm()),
                va_degree: tidy(node.pu.arg().to_degrees()),
            };
            buses[&bus.id].nodes.insert(node.node, voltage);
        }
        buses
    }

    fn described_branches(&self, feeder: &Feeder, point: &Point) -> IndexMap<String, BranchFlow> {
        let mut branches = IndexMap::new();
        for (id, branch) in feeder.branches.iter_enumerated() {
            let Ends { from, to } = self.powers[id];
            let flow = BranchFlow {
                closed: point.closed[id],
                p_mw: tidy(from.re),
                q_mvar: tidy(from.im),
                loss_kw: tidy(KW_PER_MW * (from.re + to.re)),
                loading: self.loading(feeder, id).map(tidy),
            };
            branches.insert(branch.id.clone(), flow);
        }
        branches
    }
}
