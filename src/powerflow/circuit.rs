//! A feeder as nodes and two-ports, per unit. A dead node's voltage is zero.

use std::ops::AddAssign;

use num_complex::Complex64;

use crate::network::feeder::{Branch, End, Ends};

/// A closed switch has this impedance, which drops no visible voltage and still leaves its current known.
const LEAST_IMPEDANCE_PU: f64 = 1e-9;

/// What a bus draws at 1 pu, by how that follows its voltage.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Demand {
    pub constant_power: Complex64,
    pub constant_current: Complex64,
    pub constant_impedance: Complex64,
}

impl Demand {
    fn at(&self, magnitude_pu: f64) -> Complex64 {
        self.constant_power + (self.constant_current + self.constant_impedance * magnitude_pu) * magnitude_pu
    }
}

impl AddAssign for Demand {
    fn add_assign(&mut self, other: Self) {
        self.constant_power += other.constant_power;
        self.constant_current += other.constant_current;
        self.constant_impedance += other.constant_impedance;
    }
}

/// What is given at a node.
#[derive(Clone, Copy)]
pub(super) enum Control {
    /// Its active and reactive power.
    Power,
    /// Its active power and the size of its voltage.
    Magnitude(f64),
    /// Its voltage.
    Slack(Complex64),
}

pub(super) struct Node {
    pub control: Control,
    pub demand: Demand,
}

/// An ideal transformer at the `from` end, and then a π section.
#[derive(Clone, Copy)]
pub(super) struct TwoPort {
    /// Positions among the circuit's nodes.
    pub nodes: Ends<usize>,
    pub ratio: Complex64,
    /// Zero while it is open.
    pub series: Complex64,
    pub shunts: Ends<Complex64>,
}

impl TwoPort {
    pub fn of(branch: &Branch, is_closed: bool) -> Self {
        let series = admittance(Complex64::new(branch.r_pu, branch.x_pu));
        let half_shunt = Complex64::new(branch.g_pu, branch.b_pu) / 2.0;
        // A line that is open at one end still draws its charging current from the other.
        let shunt = |end: End| match branch.hangs_on() {
            _ if is_closed => half_shunt,
            Some(live) if live == end => half_shunt + series * half_shunt / (series + half_shunt),
            _ => Complex64::ZERO,
        };
        Self {
            nodes: Ends { from: branch.from.into(), to: branch.to.into() },
            ratio: Complex64::from_polar(branch.tap, branch.shift_degree.to_radians()),
            series: if is_closed { series } else { Complex64::ZERO },
            shunts: Ends { from: shunt(End::From), to: shunt(End::To) },
        }
    }

    /// Nothing but a series impedance.
    pub fn series(nodes: Ends<usize>, impedance: Complex64) -> Self {
        Self { nodes, ratio: Complex64::ONE, series: admittance(impedance), shunts: Ends::default() }
    }

    /// The voltages at the ends of the π section.
    pub fn inner_voltages(&self, voltages: &[Complex64]) -> Ends<Complex64> {
        Ends { from: voltages[self.nodes.from] / self.ratio, to: voltages[self.nodes.to] }
    }

    /// The power that enters at each end. One current serves both, so that its rounding cancels.
    pub fn powers(&self, voltages: &[Complex64]) -> Ends<Complex64> {
        let Ends { from, to } = self.inner_voltages(voltages);
        let through = self.series * (from - to);
        Ends {
            from: from * (through + self.shunts.from * from).conj(),
            to: to * (self.shunts.to * to - through).conj(),
        }
    }
}

fn admittance(impedance: Complex64) -> Complex64 {
    if impedance.norm() < LEAST_IMPEDANCE_PU { Complex64::new(0.0, -1.0 / LEAST_IMPEDANCE_PU) } else { impedance.inv() }
}

pub(super) struct Circuit {
    pub nodes: Vec<Node>,
    pub ports: Vec<TwoPort>,
    /// How many of the first nodes and ports are the feeder's own.
    pub buses: usize,
    pub branches: usize,
}

impl Circuit {
    /// The power that leaves each node, which in a solution only a slack or a held voltage makes up.
    pub fn mismatches(&self, voltages: &[Complex64]) -> Vec<Complex64> {
        let drawn = |(node, voltage): (&Node, &Complex64)| match voltage.norm() {
            0.0 => Complex64::ZERO,
            magnitude => node.demand.at(magnitude),
        };
        let mut leaving: Vec<Complex64> = self.nodes.iter().zip(voltages).map(drawn).collect();
        for port in &self.ports {
            let powers = port.powers(voltages);
            leaving[port.nodes.from] += powers.from;
            leaving[port.nodes.to] += powers.to;
        }
        leaving
    }
}
