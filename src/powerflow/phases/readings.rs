//! The voltages, currents and powers of a flow that has converged.

use num_complex::Complex64;
use typed_index_collections::{TiVec, ti_vec};

use super::model::{Conductor, Model, Part, VA_PER_MVA};
use super::solver::Solver;
use crate::network::feeder::{End, Ends};
use crate::network::{BranchId, BusId};
use crate::powerflow::point::Point;
use crate::powerflow::reading::{BranchReading, BusReading};
use crate::powerflow::result::{ByPhase, Flow, NodeVoltage, PhaseDetail, Span, Strands};

/// An outlet with less than this many siemens draws nothing.
const IDLE_SIEMENS: f64 = 1e-12;

impl Solver<'_> {
    /// `None` if it does not converge.
    pub fn flow(&mut self, point: &Point) -> Option<Flow> {
        let feeder = self.model.feeder;
        let formers: Vec<_> = point.slacks(feeder).into_iter().map(|position| point.formers[position]).collect();
        self.arrange(&point.closed, &point.sources, &formers);
        self.solve(|outlet| point.draws[outlet], &point.locks, Self::EXACT_PU)?;
        if !point.held.is_empty() {
            self.hold_voltages(&point.held, &mut point.draws.clone(), &point.locks)?;
        }

        let spans: TiVec<BusId, Option<Span>> = feeder.buses.keys().map(|bus| self.span(bus)).collect();
        let mut nodes = Vec::with_capacity(self.voltages.len());
        for (bus, positions) in self.model.layout.of_bus.iter_enumerated() {
            for &position in positions {
                let has_voltage =
                    self.reach.is_live[position] || self.normal.is_neutral[position] && spans[bus].is_some();
                let pu =
                    if has_voltage { self.voltages[position] / self.model.base_volts(bus) } else { Complex64::ZERO };
                nodes.push(NodeVoltage { bus, node: self.model.layout.places[position].node, pu });
            }
        }
        let detail = PhaseDetail {
            nodes,
            spans,
            loadings: feeder.branches.keys().map(|branch| self.strands(branch)).collect(),
            stranded: self.stranded().collect(),
            positions: self.positions.clone(),
        };
        Some(Flow {
            voltages: feeder.buses.keys().map(|bus| self.mean_voltage(bus)).collect(),
            powers: feeder.branches.keys().map(|branch| self.powers(branch)).collect(),
            made_up: self.made_up(),
            iterations: self.iterations,
            by_phase: Some(detail),
        })
    }

    /// What enters an element by one conductor.
    pub(super) fn amps(&self, Conductor { element, position }: Conductor) -> Complex64 {
        let element = &self.model.elements[element];
        let row = &self.cells[element.cells.start + position * element.nodes.len()..];
        element.nodes.iter().zip(row).map(|(&node, siemens)| siemens * self.voltages[node]).sum()
    }

    pub(super) fn entering_va(&self, element: usize, conductors: impl Iterator<Item = usize>) -> Complex64 {
        let nodes = &self.model.elements[element].nodes;
        conductors
            .map(|position| self.voltages[nodes[position]] * self.amps(Conductor { element, position }).conj())
            .sum()
    }

    /// In each phase of a terminal of an element such as `line.a`.
    pub fn terminal_amps(&self, element: &str, terminal: usize) -> Vec<f64> {
        let Some(element) = self.model.named(element) else { return Vec::new() };
        let phases = self.model.terminal(element, terminal).phases;
        phases.into_iter().map(|position| self.amps(Conductor { element, position }).norm()).collect()
    }

    fn live_pu(&self, bus: BusId) -> impl Iterator<Item = Complex64> + Clone {
        let base_volts = self.model.base_volts(bus);
        let live = self.model.layout.of_bus[bus].iter().filter(|&&node| self.reach.is_live[node]);
        live.map(move |&node| self.voltages[node] / base_volts)
    }

    pub fn span(&self, bus: BusId) -> Option<Span> {
        let squares = self.live_pu(bus).map(|pu| pu.norm_sqr());
        Some(Span { lowest_pu: squares.clone().reduce(f64::min)?.sqrt(), highest_pu: squares.reduce(f64::max)?.sqrt() })
    }

    /// The mean magnitude of its live phases, at the angle of the first.
    fn mean_voltage(&self, bus: BusId) -> Option<Complex64> {
        let phases = self.live_pu(bus);
        let first = phases.clone().next()?;
        let mean_pu = phases.clone().map(|pu| pu.norm_sqr().sqrt()).sum::<f64>() / phases.count() as f64;
        Some(first * (mean_pu / first.norm_sqr().sqrt().max(f64::MIN_POSITIVE)))
    }

    /// The worst conductor's. `None` if it has no rating.
    fn loading(&self, branch: BranchId) -> Option<f64> {
        self.strands(branch).map(Strands::worst)
    }

    /// Each at the end at which it carries more. `None` if the branch has no rating.
    fn strands(&self, branch: BranchId) -> Option<Strands> {
        self.model.feeder.branches[branch].rating_mva?;
        let mut squares = None;
        let mut first_strand = 0;
        for Part { element, conductors, amps, .. } in &self.model.parts[branch] {
            let nodes = &self.model.elements[*element].nodes;
            for end in [End::From, End::To].into_iter().filter(|&end| amps.at(end).is_finite()) {
                let Strands(squares) = squares.get_or_insert_default();
                let phases = conductors.as_ref().at(end).iter().filter(|&&it| !self.normal.is_neutral[nodes[it]]);
                for (strand, &position) in (first_strand..).zip(phases) {
                    if self.reach.is_live[nodes[position]] {
                        let squared =
                            self.amps(Conductor { element: *element, position }).norm_sqr() / amps.at(end).powi(2);
                        let strand = strand.min(squares.len() - 1);
                        squares[strand] = squared.max(squares[strand]);
                    }
                }
            }
            first_strand +=
                conductors.from.iter().filter(|&&position| !self.normal.is_neutral[nodes[position]]).count();
        }
        squares.map(|Strands(squares)| Strands(squares.map(f64::sqrt)))
    }

    /// `None` for a branch that is dead or has no rating.
    pub fn branch_by_phase(&self, id: BranchId) -> Option<ByPhase> {
        Some(ByPhase { strands: self.strands(id)?, span: self.span(self.model.feeder.branches[id].to)? })
    }

    /// In MVA. A transformer's loss counts in its first branch.
    fn powers(&self, branch: BranchId) -> Ends<Complex64> {
        let mut mva = Ends::<Complex64>::default();
        for Part { element, conductors, shared_end, .. } in &self.model.parts[branch] {
            let entering = |end| self.entering_va(*element, conductors.as_ref().at(end).iter().copied()) / VA_PER_MVA;
            if let Some(shared) = *shared_end {
                let own = entering(shared.other());
                *mva.at_mut(shared.other()) += own;
                *mva.at_mut(shared) -= own;
                continue;
            }
            mva.from += entering(End::From);
            mva.to += entering(End::To);
            let all = 0..self.model.elements[*element].nodes.len();
            if all.len() > conductors.from.len() + conductors.to.len() {
                let further = all.filter(|at| !conductors.from.contains(at) && !conductors.to.contains(at));
                let first_end = if conductors.from.contains(&0) { End::From } else { End::To };
                *mva.at_mut(first_end) += self.entering_va(*element, further) / VA_PER_MVA;
            }
        }
        mva
    }

    /// What the sources and the formers feed in, in MVA.
    fn made_up(&self) -> TiVec<BusId, Complex64> {
        let Model { feeder, layout, at_node, .. } = &*self.model;
        let mut mva: TiVec<BusId, Complex64> = ti_vec![Complex64::ZERO; feeder.buses.len()];
        let first_source = self.model.source_element(0);
        let mut driven: Vec<usize> =
            self.drives.iter().map(|drive| drive.node).filter(|&node| node < layout.ground()).collect();
        driven.sort_unstable();
        driven.dedup();
        // From what leaves each node, which is more exact than the drop across a source's tiny impedance.
        for node in driven {
            let conducting = at_node[node].iter().filter(|conductor| conductor.element < first_source);
            let mut amps: Complex64 = conducting.map(|&conductor| self.amps(conductor)).sum();
            for draw in &self.draws {
                let outlet = &self.model.outlets[draw.outlet];
                for leg in outlet.legs.iter().filter(|leg| leg.from == node || leg.to == node) {
                    let volts = self.voltages[leg.from] - self.voltages[leg.to];
                    let drawn = outlet.siemens_at(draw.siemens, volts) * volts;
                    amps += if leg.from == node { drawn } else { -drawn };
                }
            }
            mva[layout.places[node].bus] += self.voltages[node] * amps.conj() / VA_PER_MVA;
        }
        mva
    }

    /// The buses that are reached, and have a load or a unit at work on a phase that is not.
    pub fn stranded(&self) -> impl Iterator<Item = BusId> {
        let is_dead = |node: usize| !self.reach.is_fed(node) && !self.normal.is_neutral[node];
        let working = self.draws.iter().filter(|draw| draw.siemens.l1_norm() > IDLE_SIEMENS);
        let outlets = working.map(|draw| &self.model.outlets[draw.outlet]);
        outlets
            .filter(move |outlet| outlet.legs.iter().any(|leg| is_dead(leg.from) || is_dead(leg.to)))
            .map(|it| it.bus)
    }

    /// The lowest and the highest phase of each live bus.
    pub fn buses(&self) -> impl Iterator<Item = BusReading> {
        let live = self.model.feeder.buses.keys().filter_map(|bus| Some((bus, self.span(bus)?)));
        live.flat_map(|(bus, span)| {
            let distance_pu = self.reach.distance_pu[bus];
            [span.lowest_pu, span.highest_pu].map(|pu| BusReading { bus, squared_pu: pu * pu, distance_pu })
        })
    }

    /// Each closed branch that is live and loaded beyond a share of its rating.
    pub fn branches_above(&self, share: impl Fn(BranchId) -> f64) -> impl Iterator<Item = BranchReading> {
        let live =
            self.closed.keys().filter(|&id| self.closed[id] && self.reach.has(self.model.feeder.branches[id].from));
        live.filter(move |&id| self.loading(id).is_some_and(|loading| loading > share(id)))
            .filter_map(|id| self.branch(id))
    }

    /// With the current that a balanced flow would have at the same loading.
    pub fn branch(&self, id: BranchId) -> Option<BranchReading> {
        let branch = &self.model.feeder.branches[id];
        let far_end = if self.reach.hops[branch.to] >= self.reach.hops[branch.from] { End::To } else { End::From };
        let current = self.loading(id).unwrap_or(0.0) * branch.rating_mva.unwrap_or(1.0);
        let delivered_mw = -self.powers(id).at(far_end).re;
        self.closed[id].then_some(BranchReading {
            branch: id,
            squared_current: current * current,
            far_end,
            delivered_mw,
        })
    }
}
