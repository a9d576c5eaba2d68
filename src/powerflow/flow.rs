//! The power flow of one state of a feeder.

use num_complex::Complex64;

use super::circuit::{Circuit, Control, Demand, Node, TwoPort};
use super::newton::{self, Converged};
use super::phases::Solver;
use super::point::Point;
use super::result::Flow;
use super::sweep::Sweep;
use crate::network::feeder::{Ends, Feeder};

/// `None` if it does not converge, as when the feeder cannot carry the load.
pub(crate) fn solve(feeder: &Feeder, point: &Point) -> Option<Flow> {
    if let Some(mut solver) = Solver::of(feeder) {
        return solver.flow(point);
    }
    let circuit = circuit_of(feeder, point);
    Some(flow_of(feeder, &circuit, newton::solve(&circuit)?))
}

/// [`solve`], far quicker where the feeder has few loops. Every power must be constant, and no unit hold a voltage.
pub(super) fn solve_by_sweep(feeder: &Feeder, point: &Point) -> Option<Flow> {
    let circuit = circuit_of(feeder, point);
    let mut sweep = Sweep::new(&circuit);
    let solved = match sweep.solve(|bus| point.demand[bus].constant_power, Sweep::EXACT_PU) {
        Some(iterations) => Converged { voltages: sweep.node_voltages(), iterations },
        None => newton::solve(&circuit)?,
    };
    Some(flow_of(feeder, &circuit, solved))
}

/// A sweep that starts in this state of the switches, and is fed by the point's sources.
pub(crate) fn sweep_of(feeder: &Feeder, point: &Point) -> Sweep {
    Sweep::new(&circuit_of(feeder, point))
}

fn flow_of(feeder: &Feeder, circuit: &Circuit, solved: Converged) -> Flow {
    let (branches, source_impedances) = circuit.ports.split_at(feeder.branches.len());

    // A source behind an impedance is reported at the bus that it feeds.
    let mut made_up = circuit.mismatches(&solved.voltages);
    for port in source_impedances {
        made_up[port.nodes.to] -= port.powers(&solved.voltages).to;
    }
    made_up.truncate(feeder.buses.len());
    let bus_voltages = solved.voltages[..feeder.buses.len()].iter();
    Flow {
        voltages: bus_voltages.map(|&voltage| (voltage != Complex64::ZERO).then_some(voltage)).collect(),
        powers: branches.iter().map(|port| port.powers(&solved.voltages)).collect(),
        made_up: made_up.into(),
        iterations: solved.iterations,
        by_phase: None,
    }
}

/// The buses and branches in their order, and then a node and a two-port for each source that has an impedance.
fn circuit_of(feeder: &Feeder, point: &Point) -> Circuit {
    let mut nodes: Vec<Node> = Vec::with_capacity(feeder.buses.len());
    for (bus, &demand) in feeder.buses.iter().zip(&point.demand) {
        let constant_impedance = demand.constant_impedance + Complex64::new(bus.shunt_mw, bus.shunt_mvar);
        nodes.push(Node { control: Control::Power, demand: Demand { constant_impedance, ..demand } });
    }
    let branches = feeder.branches.iter().zip(&point.closed);
    let mut ports: Vec<TwoPort> = branches.map(|(branch, &is_closed)| TwoPort::of(branch, is_closed)).collect();

    for held in &point.held {
        nodes[usize::from(held.bus)].control = Control::Magnitude(held.vm_pu);
    }
    for position in point.slacks(feeder) {
        let former = point.formers[position];
        nodes[usize::from(former.bus)].control = Control::Slack(former.vm_pu.into());
    }
    for source in &point.sources {
        let control = Control::Slack(Complex64::from_polar(source.vm_pu, source.va_degree.to_radians()));
        let impedance = Complex64::new(source.r_pu, source.x_pu);
        if impedance == Complex64::ZERO {
            nodes[usize::from(source.bus)].control = control;
        } else {
            ports.push(TwoPort::series(Ends { from: nodes.len(), to: source.bus.into() }, impedance));
            nodes.push(Node { control, demand: Demand::default() });
        }
    }
    Circuit { nodes, ports, buses: feeder.buses.len(), branches: feeder.branches.len() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::feeder::{Branch, Bus, Infeed, Load};
    use crate::network::{BranchId, BusId};

    /// A source at 1 pu, a resistance of 0.1 pu, and a load.
    fn one_line(load_mw: f64) -> Feeder {
        let [head, tail] = [0, 1].map(|position: usize| BusId::from(position));
        Feeder {
            buses: vec![Bus::default(); 2].into(),
            branches: vec![Branch { rating_mva: Some(4.0), ..Branch::new("line".into(), head, tail, 0.1.into()) }]
                .into(),
            sources: vec![Infeed { bus: head, vm_pu: 1.0, ..Infeed::default() }],
            loads: vec![Load { bus: tail, p_mw: load_mw, ..Load::default() }],
            ..Feeder::default()
        }
    }

    /// A current of 2 leaves 0.8 pu, delivers 1.6 MW and loses 0.4.
    #[test]
    fn one_line_obeys_ohms_law() {
        let feeder = one_line(1.6);
        let flow = solve(&feeder, &Point::of(&feeder)).unwrap();
        assert!((flow.magnitudes().last().unwrap().1 - 0.8).abs() < 1e-9);
        assert!((flow.loss_mw() - 0.4).abs() < 1e-9);
        assert!((flow.loading(&feeder, BranchId::default()).unwrap() - 0.5).abs() < 1e-9);
    }

    /// Two sources, a phase-shifting transformer fed from either side, a loop, shunts and a line open at one end.
    #[test]
    fn the_sweep_agrees_with_newton() {
        let bus = BusId::from;
        let line = |from: usize, to: usize| Branch {
            b_pu: 0.02,
            ..Branch::new(String::new(), bus(from), bus(to), Complex64::new(0.01, 0.02 + 0.001 * to as f64))
        };
        let transformer = |from, to, shift_degree| Branch { tap: 0.97, shift_degree, g_pu: 0.003, ..line(from, to) };
        let hanging = Branch { open: true, live_end: Some(crate::network::feeder::End::To), ..line(0, 4) };
        let branches = [
            transformer(0, 1, 30.0),
            line(1, 2),
            line(2, 3),
            line(3, 1),
            transformer(4, 3, -30.0),
            hanging,
            line(5, 2),
        ];
        let feeder = Feeder {
            buses: vec![Bus { shunt_mvar: -0.05, ..Bus::default() }; 6].into(),
            branches: branches.into_iter().collect(),
            sources: vec![
                Infeed { bus: bus(0), vm_pu: 1.0, ..Infeed::default() },
                Infeed { bus: bus(5), vm_pu: 1.02, va_degree: -31.0, r_pu: 0.01, x_pu: 0.05, ..Infeed::default() },
            ],
            loads: (1..6).map(|at| Load { bus: bus(at), p_mw: 0.4, q_mvar: 0.1, ..Load::default() }).collect(),
            ..Feeder::default()
        };
        let point = Point::of(&feeder);
        let exact = solve(&feeder, &point).unwrap();
        let mut sweep = sweep_of(&feeder, &point);
        sweep.solve(|bus| point.demand[bus].constant_power, Sweep::EXACT_PU).unwrap();
        for (swept, exact) in sweep.node_voltages().iter().zip(&exact.voltages) {
            assert!((swept - exact.unwrap()).norm() < 1e-9);
        }
        let rated = Feeder {
            branches: feeder.branches.iter().map(|branch| Branch { rating_mva: Some(1.0), ..branch.clone() }).collect(),
            ..feeder.clone()
        };
        assert_eq!(sweep.branches().count(), 6);
        for reading in sweep.branches() {
            assert!((reading.squared_current.sqrt() - exact.loading(&rated, reading.branch).unwrap()).abs() < 1e-8);
        }
    }

    /// The line can deliver V²/4R = 2.5 MW at most.
    #[test]
    fn a_load_past_the_nose_has_no_flow() {
        let feeder = one_line(2.6);
        assert!(solve(&feeder, &Point::of(&feeder)).is_none());
    }
}
