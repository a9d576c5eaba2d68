//! Sparse Newton-Raphson in polar coordinates.

use std::collections::VecDeque;

use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::{Lu, SymbolicLu};
use faer::sparse::{SparseColMat, Triplet};
use num_complex::Complex64;

use super::circuit::{Circuit, Control};
use crate::network::feeder::End;

const MAX_ITERATIONS: usize = 40;
/// Switches make the power mismatch noisy, so the step, in pu and radians, decides convergence.
const LAST_STEP: f64 = 1e-9;
/// No step takes more than this share off a voltage, so that it cannot pass through zero.
const DEEPEST_DROP: f64 = 0.5;

pub(super) struct Converged {
    pub voltages: Vec<Complex64>,
    pub iterations: usize,
}

pub(super) fn solve(circuit: &Circuit) -> Option<Converged> {
    let no_load = no_load_voltages(circuit);
    // In a large mesh, taps along one path can lead far from the solution; 1 pu everywhere is then nearer.
    iterate(circuit, no_load.clone()).or_else(|| iterate(circuit, flattened(circuit, no_load)))
}

/// The slacks' voltages, carried outward through taps and phase shifts.
fn no_load_voltages(circuit: &Circuit) -> Vec<Complex64> {
    let mut neighbours = vec![Vec::new(); circuit.nodes.len()];
    for port in circuit.ports.iter().filter(|port| port.series != Complex64::ZERO) {
        neighbours[port.nodes.from].push((port.nodes.to, port.ratio.inv()));
        neighbours[port.nodes.to].push((port.nodes.from, port.ratio));
    }
    let mut reached = VecDeque::new();
    for (position, node) in circuit.nodes.iter().enumerate() {
        if let Control::Slack(voltage) = node.control {
            reached.push_back((position, voltage));
        }
    }
    let mut voltages = vec![Complex64::ZERO; circuit.nodes.len()];
    while let Some((node, arriving)) = reached.pop_front() {
        if voltages[node] != Complex64::ZERO {
            continue;
        }
        let magnitude = if let Control::Magnitude(held) = circuit.nodes[node].control { held } else { arriving.norm() };
        voltages[node] = Complex64::from_polar(magnitude, arriving.arg());
        reached.extend(neighbours[node].iter().map(|&(other, factor)| (other, voltages[node] * factor)));
    }
    voltages
}

/// The same angles, at 1 pu wherever the magnitude is not given.
fn flattened(circuit: &Circuit, mut voltages: Vec<Complex64>) -> Vec<Complex64> {
    for (node, voltage) in circuit.nodes.iter().zip(&mut voltages) {
        if matches!(node.control, Control::Power) && *voltage != Complex64::ZERO {
            *voltage /= voltage.norm();
        }
    }
    voltages
}

/// Where a node's unknowns stand in the linear system. Its active power has the angle's row, and its reactive power
/// the magnitude's.
#[derive(Clone, Copy, Default)]
struct Unknowns {
    angle: Option<usize>,
    magnitude: Option<usize>,
}

/// Each node's unknowns, and how many there are in all.
fn number_unknowns(circuit: &Circuit, voltages: &[Complex64]) -> (Vec<Unknowns>, usize) {
    let mut count = 0;
    let mut next = || {
        count += 1;
        Some(count - 1)
    };
    let mut unknowns = Vec::with_capacity(voltages.len());
    for (node, &voltage) in circuit.nodes.iter().zip(voltages) {
        unknowns.push(match node.control {
            _ if voltage == Complex64::ZERO => Unknowns::default(),
            Control::Slack(_) => Unknowns::default(),
            Control::Magnitude(_) => Unknowns { angle: next(), magnitude: None },
            Control::Power => Unknowns { angle: next(), magnitude: next() },
        });
    }
    (unknowns, count)
}

fn iterate(circuit: &Circuit, mut voltages: Vec<Complex64>) -> Option<Converged> {
    let (unknowns, size) = number_unknowns(circuit, &voltages);
    if size == 0 {
        return Some(Converged { voltages, iterations: 0 });
    }
    let mut pattern = None;
    for iteration in 1..=MAX_ITERATIONS {
        let entries = jacobian(circuit, &voltages, &unknowns);
        if !entries.iter().all(|entry| entry.val.is_finite()) {
            return None;
        }
        let matrix = SparseColMat::<usize, f64>::try_new_from_triplets(size, size, &entries).ok()?;
        if pattern.is_none() {
            pattern = SymbolicLu::try_new(matrix.symbolic()).ok();
        }
        let factors = Lu::try_new_with_symbolic(pattern.clone()?, matrix.as_ref()).ok()?;

        let mut step = faer::Col::<f64>::zeros(size);
        for (rows, mismatch) in unknowns.iter().zip(circuit.mismatches(&voltages)) {
            if let Some(row) = rows.angle {
                step[row] = -mismatch.re;
            }
            if let Some(row) = rows.magnitude {
                step[row] = -mismatch.im;
            }
        }
        factors.solve_in_place(step.as_mat_mut());
        // A singular matrix gives NaN, and no error.
        if !step.iter().all(|change| change.is_finite()) {
            return None;
        }

        for (voltage, rows) in voltages.iter_mut().zip(&unknowns) {
            let turn = rows.angle.map_or(0.0, |row| step[row]);
            let growth = rows.magnitude.map_or(0.0, |row| step[row]);
            *voltage *= Complex64::from_polar(1.0 + growth.max(-DEEPEST_DROP), turn);
        }
        if step.iter().all(|change| change.abs() < LAST_STEP) {
            return Some(Converged { voltages, iterations: iteration });
        }
    }
    None
}

/// The mismatches' derivatives by angle and by relative magnitude. Repeated entries add up.
fn jacobian(circuit: &Circuit, voltages: &[Complex64], unknowns: &[Unknowns]) -> Vec<Triplet<usize, usize, f64>> {
    let mut entries = Vec::with_capacity(4 * circuit.nodes.len() + 16 * circuit.ports.len());
    // How the power that leaves `node` changes with the voltage of `other`.
    let mut add = |node: usize, other: usize, by_angle: Complex64, by_magnitude: Complex64| {
        for (column, derivative) in [(unknowns[other].angle, by_angle), (unknowns[other].magnitude, by_magnitude)] {
            for (row, value) in [(unknowns[node].angle, derivative.re), (unknowns[node].magnitude, derivative.im)] {
                if let (Some(row), Some(column)) = (row, column) {
                    entries.push(Triplet::new(row, column, value));
                }
            }
        }
    };
    for (position, (node, voltage)) in circuit.nodes.iter().zip(voltages).enumerate() {
        let demand = node.demand;
        let by_magnitude =
            demand.constant_current * voltage.norm() + 2.0 * demand.constant_impedance * voltage.norm_sqr();
        add(position, position, Complex64::ZERO, by_magnitude);
    }
    for port in &circuit.ports {
        let inner = port.inner_voltages(voltages);
        for (near, far) in [(End::From, End::To), (End::To, End::From)] {
            let self_term = (port.series + port.shunts.at(near)).conj() * inner.at(near).norm_sqr();
            let mutual_term = -inner.at(near) * (port.series * inner.at(far)).conj();
            let node = port.nodes.at(near);
            add(node, node, Complex64::I * mutual_term, 2.0 * self_term + mutual_term);
            add(node, port.nodes.at(far), -Complex64::I * mutual_term, mutual_term);
        }
    }
    entries
}
