//! Balanced AC power flow, and the check of a plan's dispatch with it.

mod check;
mod newton;
mod operation;

use num_complex::Complex64;

pub(crate) use check::{Finding, check_outage, check_schedule, outage_moments, summarised};
pub(crate) use operation::{Former, Moment};

use crate::network::feeder::{Branch, BusId, End, Feeder, Infeed, UnitKind};
use newton::{Control, Node, TwoPort};

/// A closed switch has this impedance, which drops no visible voltage and still leaves its current known.
const LEAST_IMPEDANCE_PU: f64 = 1e-9;

/// One state of a feeder.
pub(crate) struct Point {
    /// By branch.
    pub closed: Vec<bool>,
    /// By bus: what is drawn as a constant power, and at 1 pu as a constant current and a constant impedance.
    pub demand: Vec<[Complex64; 3]>,
    /// What the loads among that would draw at 1 pu.
    pub load_mw: f64,
    pub sources: Vec<Infeed>,
    /// Buses whose units hold a voltage.
    pub held: Vec<(BusId, f64)>,
    /// An island with no source has its slack at the first of these that lies in it, and is dead without one.
    pub formers: Vec<(BusId, f64)>,
}

impl Point {
    /// The operating point of the file that the feeder came from.
    pub fn of(feeder: &Feeder) -> Self {
        let mut demand = vec![[Complex64::ZERO; 3]; feeder.buses.len()];
        for load in &feeder.loads {
            let [current, impedance] =
                [load.current_share, load.impedance_share].map(|(p, q)| Complex64::new(p * load.p_mw, q * load.q_mvar));
            let parts = [Complex64::new(load.p_mw, load.q_mvar) - current - impedance, current, impedance];
            demand[load.bus].iter_mut().zip(parts).for_each(|(total, part)| *total += part);
        }
        feeder.units.iter().for_each(|unit| demand[unit.bus][0] -= Complex64::new(unit.p_mw, unit.q_mvar));
        let mut formers: Vec<_> = feeder.units.iter().filter(|unit| unit.kind != UnitKind::Renewable).collect();
        formers.sort_by(|a, b| b.rated_mw.total_cmp(&a.rated_mw));
        Self {
            closed: feeder.branches.iter().map(|branch| !branch.open).collect(),
            demand,
            load_mw: feeder.loads.iter().map(|load| load.p_mw).sum(),
            sources: feeder.sources.clone(),
            held: feeder.units.iter().filter_map(|unit| Some((unit.bus, unit.vm_pu?))).collect(),
            formers: formers.iter().map(|unit| (unit.bus, unit.vm_pu.unwrap_or(1.0))).collect(),
        }
    }

    /// The formers that are their islands' slacks, by position.
    pub fn slacks(&self, feeder: &Feeder) -> Vec<usize> {
        let mut island_of = vec![0; feeder.buses.len()];
        for (island, buses) in feeder.islands(|branch| self.closed[branch]).iter().enumerate() {
            buses.iter().for_each(|&bus| island_of[bus] = island);
        }
        let mut fed: std::collections::HashSet<usize> =
            self.sources.iter().map(|source| island_of[source.bus]).collect();
        (0..self.formers.len()).filter(|&former| fed.insert(island_of[self.formers[former].0])).collect()
    }
}

/// A power flow that has converged.
pub(crate) struct Flow {
    /// By bus; `None` where it is dead.
    pub voltages: Vec<Option<Complex64>>,
    /// By branch: the power that enters it at each end.
    pub powers: Vec<[Complex64; 2]>,
    /// By bus: what a slack or a held voltage feeds in beyond the given powers.
    pub made_up: Vec<Complex64>,
    pub iterations: usize,
}

impl Flow {
    pub fn loss_mw(&self) -> f64 {
        self.powers.iter().map(|[from, to]| from.re + to.re).sum()
    }

    pub fn magnitudes(&self) -> impl Iterator<Item = (BusId, f64)> {
        self.voltages.iter().enumerate().filter_map(|(bus, voltage)| Some((bus, voltage.as_ref()?.norm())))
    }

    /// The larger of a branch's two currents, as a share of its rating.
    pub fn loading(&self, feeder: &Feeder, index: usize) -> Option<f64> {
        let branch = &feeder.branches[index];
        let current = |end: usize, bus: BusId| {
            self.voltages[bus].map_or(0.0, |voltage| self.powers[index][end].norm() / voltage.norm())
        };
        Some(current(0, branch.from).max(current(1, branch.to)) / branch.rating_mva?)
    }
}

fn admittance(r_pu: f64, x_pu: f64) -> Complex64 {
    let impedance = Complex64::new(r_pu, x_pu);
    if impedance.norm() < LEAST_IMPEDANCE_PU { Complex64::new(0.0, -1.0 / LEAST_IMPEDANCE_PU) } else { impedance.inv() }
}

fn two_port(branch: &Branch, closed: bool) -> TwoPort {
    let (series, half) = (admittance(branch.r_pu, branch.x_pu), Complex64::new(branch.g_pu, branch.b_pu) / 2.0);
    let hanging =
        |end: End| if branch.live_end == Some(end) { half + series * half / (series + half) } else { Complex64::ZERO };
    TwoPort {
        ends: [branch.from, branch.to],
        ratio: Complex64::from_polar(branch.tap, branch.shift_degree.to_radians()),
        series: if closed { series } else { Complex64::ZERO },
        shunts: if closed { [half; 2] } else { [End::From, End::To].map(hanging) },
    }
}

/// `None` if it does not converge, as when the feeder cannot carry the load.
pub(crate) fn solve(feeder: &Feeder, point: &Point) -> Option<Flow> {
    let node = |(bus, &[power, current, impedance]): (&crate::network::feeder::Bus, &[Complex64; 3])| Node {
        control: Control::Power,
        demand: [power, current, impedance + Complex64::new(bus.shunt_mw, bus.shunt_mvar)],
    };
    let mut nodes: Vec<Node> = feeder.buses.iter().zip(&point.demand).map(node).collect();
    let mut ports: Vec<TwoPort> =
        feeder.branches.iter().zip(&point.closed).map(|(branch, &closed)| two_port(branch, closed)).collect();
    point.held.iter().for_each(|&(bus, magnitude)| nodes[bus].control = Control::Magnitude(magnitude));
    for (bus, magnitude) in point.slacks(feeder).into_iter().map(|former| point.formers[former]) {
        nodes[bus].control = Control::Slack(magnitude.into());
    }
    for source in &point.sources {
        let control = Control::Slack(Complex64::from_polar(source.vm_pu, source.va_degree.to_radians()));
        if (source.r_pu, source.x_pu) == (0.0, 0.0) {
            nodes[source.bus].control = control;
        } else {
            ports.push(two_port(
                &Branch::new(String::new(), nodes.len(), source.bus, Complex64::new(source.r_pu, source.x_pu)),
                true,
            ));
            nodes.push(Node { control, demand: Default::default() });
        }
    }
    let (mut voltages, iterations) = newton::solve(&nodes, &ports)?;
    let mut powers: Vec<[Complex64; 2]> = ports.iter().map(|port| port.powers(&voltages)).collect();
    let mut made_up = newton::mismatches(&nodes, &ports, &voltages);
    for (port, [_, entering]) in ports.iter().zip(&powers).skip(feeder.branches.len()) {
        made_up[port.ends[1]] -= entering;
    }
    powers.truncate(feeder.branches.len());
    [&mut voltages, &mut made_up].into_iter().for_each(|values| values.truncate(feeder.buses.len()));
    let voltages =
        voltages.into_iter().map(|voltage| Some(voltage).filter(|&voltage| voltage != Complex64::ZERO)).collect();
    Some(Flow { voltages, powers, made_up, iterations })
}
