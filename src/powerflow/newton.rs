//! Sparse Newton-Raphson in polar coordinates. A dead node's voltage is zero.

use std::collections::VecDeque;

use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::{Lu, SymbolicLu};
use faer::sparse::{SparseColMat, Triplet};
use num_complex::Complex64;

const MAX_ITERATIONS: usize = 40;
/// Switches make the power mismatch noisy, so the step, in pu and radians, decides convergence.
const LAST_STEP: f64 = 1e-9;

#[derive(Clone, Copy)]
pub(super) enum Control {
    Power,
    Magnitude(f64),
    Slack(Complex64),
}

pub(super) struct Node {
    pub control: Control,
    /// The coefficients of 1, |V| and |V|².
    pub demand: [Complex64; 3],
}

pub(super) struct TwoPort {
    pub ends: [usize; 2],
    pub ratio: Complex64,
    pub series: Complex64,
    pub shunts: [Complex64; 2],
}

impl TwoPort {
    /// The voltages at the ends of the π section.
    fn inner(&self, voltages: &[Complex64]) -> [Complex64; 2] {
        [voltages[self.ends[0]] / self.ratio, voltages[self.ends[1]]]
    }

    /// The power that enters at each end. One current serves both, so that its rounding cancels.
    pub fn powers(&self, voltages: &[Complex64]) -> [Complex64; 2] {
        let [from, to] = self.inner(voltages);
        let through = self.series * (from - to);
        [from * (through + self.shunts[0] * from).conj(), to * (self.shunts[1] * to - through).conj()]
    }
}

/// By node, what leaves it.
pub(super) fn mismatches(nodes: &[Node], ports: &[TwoPort], voltages: &[Complex64]) -> Vec<Complex64> {
    let drawn = |(node, voltage): (&Node, &Complex64)| match voltage.norm() {
        0.0 => Complex64::ZERO,
        magnitude => node.demand[0] + (node.demand[1] + node.demand[2] * magnitude) * magnitude,
    };
    let mut leaving: Vec<Complex64> = nodes.iter().zip(voltages).map(drawn).collect();
    for port in ports {
        port.ends.into_iter().zip(port.powers(voltages)).for_each(|(node, power)| leaving[node] += power);
    }
    leaving
}

/// The slacks' voltages, carried outward through taps and phase shifts.
fn no_load_voltages(nodes: &[Node], ports: &[TwoPort]) -> Vec<Complex64> {
    let mut neighbours = vec![Vec::new(); nodes.len()];
    for &TwoPort { ends: [from, to], ratio, .. } in ports.iter().filter(|port| port.series != Complex64::ZERO) {
        neighbours[from].push((to, ratio.inv()));
        neighbours[to].push((from, ratio));
    }
    let slack = |(index, node): (usize, &Node)| {
        if let Control::Slack(voltage) = node.control { Some((index, voltage)) } else { None }
    };
    let mut reached: VecDeque<(usize, Complex64)> = nodes.iter().enumerate().filter_map(slack).collect();
    let mut voltages = vec![Complex64::ZERO; nodes.len()];
    while let Some((node, voltage)) = reached.pop_front() {
        if voltages[node] == Complex64::ZERO {
            let magnitude = if let Control::Magnitude(held) = nodes[node].control { held } else { voltage.norm() };
            voltages[node] = Complex64::from_polar(magnitude, voltage.arg());
            reached.extend(neighbours[node].iter().map(|&(other, factor)| (other, voltages[node] * factor)));
        }
    }
    voltages
}

/// The voltages, and the number of iterations.
pub(super) fn solve(nodes: &[Node], ports: &[TwoPort]) -> Option<(Vec<Complex64>, usize)> {
    let start = no_load_voltages(nodes, ports);
    // In a large mesh, taps along one path can lead far from the solution; 1 pu everywhere is then nearer.
    let flat = |(node, &voltage): (&Node, &Complex64)| match node.control {
        Control::Power if voltage != Complex64::ZERO => voltage / voltage.norm(),
        _ => voltage,
    };
    iterate(nodes, ports, start.clone()).or_else(|| iterate(nodes, ports, nodes.iter().zip(&start).map(flat).collect()))
}

fn iterate(nodes: &[Node], ports: &[TwoPort], mut voltages: Vec<Complex64>) -> Option<(Vec<Complex64>, usize)> {
    // By node: the position of its angle and active power, and of its magnitude and reactive power.
    let mut size = 0;
    let mut next = |is_unknown: bool| {
        size += usize::from(is_unknown);
        is_unknown.then(|| size - 1)
    };
    let position = |(node, voltage): (&Node, &Complex64)| {
        let live = *voltage != Complex64::ZERO;
        [next(live && !matches!(node.control, Control::Slack(_))), next(live && matches!(node.control, Control::Power))]
    };
    let positions: Vec<[Option<usize>; 2]> = nodes.iter().zip(&voltages).map(position).collect();
    if size == 0 {
        return Some((voltages, 0));
    }
    let mut pattern = None;
    for iteration in 1..=MAX_ITERATIONS {
        let entries = jacobian(nodes, ports, &voltages, &positions);
        let mut step = faer::Col::<f64>::zeros(size);
        for (own, mismatch) in positions.iter().zip(mismatches(nodes, ports, &voltages)) {
            own.iter()
                .zip([mismatch.re, mismatch.im])
                .for_each(|(row, value)| row.iter().for_each(|&row| step[row] = -value));
        }
        if !entries.iter().all(|entry| entry.val.is_finite()) {
            return None;
        }
        let matrix = SparseColMat::<usize, f64>::try_new_from_triplets(size, size, &entries).ok()?;
        if pattern.is_none() {
            pattern = SymbolicLu::try_new(matrix.symbolic()).ok();
        }
        Lu::try_new_with_symbolic(pattern.clone()?, matrix.as_ref()).ok()?.solve_in_place(step.as_mat_mut());
        let largest =
            step.iter().map(|value| value.abs()).max_by(f64::total_cmp).filter(|largest| largest.is_finite())?;
        for (voltage, own) in voltages.iter_mut().zip(&positions) {
            let [angle, magnitude] = own.map(|row| row.map_or(0.0, |row| step[row]));
            *voltage *= Complex64::from_polar(1.0 + magnitude.max(-0.5), angle);
        }
        if largest < LAST_STEP {
            return Some((voltages, iteration));
        }
    }
    None
}

/// The mismatches' derivatives by angle and by relative magnitude. Repeated entries add up.
fn jacobian(
    nodes: &[Node],
    ports: &[TwoPort],
    voltages: &[Complex64],
    positions: &[[Option<usize>; 2]],
) -> Vec<Triplet<usize, usize, f64>> {
    let mut entries = Vec::with_capacity(4 * nodes.len() + 16 * ports.len());
    let mut add = |node: usize, other: usize, derivatives: [Complex64; 2]| {
        for (column, derivative) in positions[other].into_iter().zip(derivatives) {
            for (row, value) in positions[node].into_iter().zip([derivative.re, derivative.im]) {
                entries.extend(row.zip(column).map(|(row, column)| Triplet::new(row, column, value)));
            }
        }
    };
    for (index, (node, voltage)) in nodes.iter().zip(voltages).enumerate() {
        add(
            index,
            index,
            [Complex64::ZERO, node.demand[1] * voltage.norm() + 2.0 * node.demand[2] * voltage.norm_sqr()],
        );
    }
    for port in ports {
        let inner = port.inner(voltages);
        for (near, far) in [(0, 1), (1, 0)] {
            let own = (port.series + port.shunts[near]).conj() * inner[near].norm_sqr();
            let mutual = -inner[near] * (port.series * inner[far]).conj();
            add(port.ends[near], port.ends[near], [Complex64::I * mutual, 2.0 * own + mutual]);
            add(port.ends[near], port.ends[far], [-Complex64::I * mutual, mutual]);
        }
    }
    entries
}
