//! The backward-forward sweep (Shirmohammadi et al., 1988): microseconds a flow, for a search that moves switches.
//!
//! Currents are summed towards the sources and voltages carried back out, along a tree. Each branch that closes a loop
//! gets the current that makes the voltages at its two ends agree.

use faer::linalg::solvers::{PartialPivLu, Solve};
use num_complex::Complex64;

use super::circuit::{Circuit, Control, TwoPort};
use super::reading::{BranchReading, BusReading};
use crate::network::feeder::{Branch, End, Ends};
use crate::network::{BranchId, BusId};

/// With more loops than this, their dense matrix makes Newton's method the quicker.
const MOST_LOOPS: usize = 40;
const MOST_ITERATIONS: usize = 60;
/// A flow with a voltage this low has no solution that anyone could use.
const COLLAPSED_PU: f64 = 0.4;
/// In place of a position in the tree, or of a port.
const NONE: usize = usize::MAX;

/// A two-port in the terms that the sweep needs.
#[derive(Clone, Copy)]
struct Port {
    nodes: Ends<usize>,
    is_closed: bool,
    /// For a node at either end that is fed from the other.
    feeds: Ends<Feed>,
    /// As each end's node sees them.
    shunts: Ends<Complex64>,
}

/// A node's voltage is `gain` times its parent's, less `impedance` times the current that it passes on.
#[derive(Clone, Copy, Default)]
struct Feed {
    gain: Complex64,
    impedance: Complex64,
    impedance_pu: f64,
}

impl Port {
    fn new(port: &TwoPort) -> Self {
        let is_closed = port.series != Complex64::ZERO;
        let impedance = if is_closed { port.series.inv() } else { Complex64::ZERO };
        let feed = |gain, impedance: Complex64| Feed { gain, impedance, impedance_pu: impedance.norm() };
        Self {
            nodes: port.nodes,
            is_closed,
            feeds: Ends {
                from: feed(port.ratio, impedance * port.ratio.norm_sqr()),
                to: feed(port.ratio.inv(), impedance),
            },
            shunts: Ends { from: port.shunts.from / port.ratio.norm_sqr(), to: port.shunts.to },
        }
    }
}

/// A live node. Each comes after its parent.
#[derive(Clone, Copy, Default)]
struct TreeNode {
    node: usize,
    /// A source is its own.
    parent: usize,
    port: usize,
    feed: Feed,
    /// The impedance on the way from its source.
    distance_pu: f64,
    shunt: Complex64,
    power: Complex64,
}

/// A closed port that the tree does not use.
#[derive(Clone)]
struct Chord {
    port: usize,
    /// Positions in the tree.
    ends: Ends<usize>,
    /// Through its impedance, towards `to`.
    current: Complex64,
}

/// One end of a port.
#[derive(Clone, Copy)]
struct Terminal {
    port: usize,
    far_node: usize,
    far_end: End,
}

#[derive(Clone)]
pub(crate) struct Sweep {
    buses: usize,
    branches: usize,
    ports: Vec<Port>,
    /// By node, as are the next three.
    terminals: Vec<Vec<Terminal>>,
    own_shunts: Vec<Complex64>,
    /// With those of its ports.
    shunts: Vec<Complex64>,
    positions: Vec<usize>,
    /// The nodes whose voltage is given, and those voltages. They begin the tree.
    sources: Vec<(usize, Complex64)>,
    tree: Vec<TreeNode>,
    chords: Vec<Chord>,
    /// By position in the tree, as are the next two.
    voltages: Vec<Complex64>,
    earlier_voltages: Vec<Complex64>,
    /// What each node and all below it draw.
    currents: Vec<Complex64>,
}

impl Sweep {
    /// Voltages that change by less than this in an iteration are as exact as a plan states them.
    pub const EXACT_PU: f64 = 1e-11;

    pub(super) fn new(circuit: &Circuit) -> Self {
        let nodes = circuit.nodes.len();
        let mut terminals = vec![Vec::new(); nodes];
        for (port, TwoPort { nodes, .. }) in circuit.ports.iter().enumerate() {
            terminals[nodes.from].push(Terminal { port, far_node: nodes.to, far_end: End::To });
            terminals[nodes.to].push(Terminal { port, far_node: nodes.from, far_end: End::From });
        }
        let mut sources = Vec::new();
        for (position, node) in circuit.nodes.iter().enumerate() {
            if let Control::Slack(voltage) = node.control {
                sources.push((position, voltage));
            }
        }
        let mut sweep = Self {
            buses: circuit.buses,
            branches: circuit.branches,
            ports: circuit.ports.iter().map(Port::new).collect(),
            terminals,
            own_shunts: circuit.nodes.iter().map(|node| node.demand.constant_impedance.conj()).collect(),
            shunts: vec![Complex64::ZERO; nodes],
            positions: vec![NONE; nodes],
            sources,
            tree: Vec::new(),
            chords: Vec::new(),
            voltages: Vec::new(),
            earlier_voltages: Vec::new(),
            currents: Vec::new(),
        };
        for node in 0..nodes {
            sweep.sum_shunts(node);
        }
        sweep
    }

    /// Opens or closes a branch for the flows that follow.
    pub fn switch(&mut self, id: BranchId, branch: &Branch, is_closed: bool) {
        let port = &mut self.ports[usize::from(id)];
        if port.is_closed != is_closed {
            *port = Port::new(&TwoPort::of(branch, is_closed));
            let Ends { from, to } = port.nodes;
            self.sum_shunts(from);
            self.sum_shunts(to);
        }
    }

    fn sum_shunts(&mut self, node: usize) {
        let of_port = |terminal: &Terminal| self.ports[terminal.port].shunts.at(terminal.far_end.other());
        self.shunts[node] = self.own_shunts[node] + self.terminals[node].iter().map(of_port).sum::<Complex64>();
    }

    /// Iterates until no voltage changes by `tolerance_pu`, and says how often. `None` if it does not get there.
    pub fn solve(&mut self, demand: impl Fn(BusId) -> Complex64, tolerance_pu: f64) -> Option<usize> {
        self.grow_tree();
        if self.chords.len() > MOST_LOOPS {
            return None;
        }
        for live in self.tree.iter_mut().filter(|live| live.node < self.buses) {
            live.power = demand(live.node.into());
        }
        let loop_impedances = (!self.chords.is_empty()).then(|| self.loop_impedances());
        self.start_unloaded();
        for iteration in 1..=MOST_ITERATIONS {
            std::mem::swap(&mut self.voltages, &mut self.earlier_voltages);
            self.carry_loads();
            if let Some(impedances) = &loop_impedances {
                self.close_loops(impedances);
                self.carry_loads();
            }
            let mut squared_change: f64 = 0.0;
            let mut is_standing = true;
            for (voltage, earlier) in self.voltages.iter().zip(&self.earlier_voltages) {
                let change = (voltage - earlier).norm_sqr();
                squared_change = if change > squared_change { change } else { squared_change };
                // False for NaN too.
                is_standing &= voltage.norm_sqr() > COLLAPSED_PU * COLLAPSED_PU;
            }
            if !is_standing {
                return None;
            }
            if squared_change < tolerance_pu * tolerance_pu {
                return Some(iteration);
            }
        }
        None
    }

    /// Breadth first, from all sources at once.
    fn grow_tree(&mut self) {
        self.positions.fill(NONE);
        self.tree.clear();
        self.chords.clear();
        for (position, &(node, _)) in self.sources.iter().enumerate() {
            self.positions[node] = position;
            self.tree.push(TreeNode { node, parent: position, port: NONE, ..TreeNode::default() });
        }
        let mut parent = 0;
        while let Some(&TreeNode { node, port: feeding_port, distance_pu, .. }) = self.tree.get(parent) {
            for &Terminal { port, far_node, far_end } in &self.terminals[node] {
                if port == feeding_port || !self.ports[port].is_closed {
                    continue;
                }
                let far = self.positions[far_node];
                if far == NONE {
                    let feed = self.ports[port].feeds.at(far_end);
                    self.positions[far_node] = self.tree.len();
                    let distance_pu = distance_pu + feed.impedance_pu;
                    let shunt = self.shunts[far_node];
                    self.tree.push(TreeNode {
                        node: far_node,
                        parent,
                        port,
                        feed,
                        distance_pu,
                        shunt,
                        power: Complex64::ZERO,
                    });
                } else if far_end == End::To {
                    // It is met from both of its ends, and counts from one.
                    self.chords.push(Chord { port, ends: Ends { from: parent, to: far }, current: Complex64::ZERO });
                }
            }
            parent += 1;
        }
        for values in [&mut self.voltages, &mut self.earlier_voltages, &mut self.currents] {
            values.resize(self.tree.len(), Complex64::ZERO);
        }
    }

    fn start_unloaded(&mut self) {
        for (position, &(_, voltage)) in self.sources.iter().enumerate() {
            self.voltages[position] = voltage;
            self.earlier_voltages[position] = voltage;
        }
        for (position, live) in self.tree.iter().enumerate().skip(self.sources.len()) {
            self.voltages[position] = live.feed.gain * self.voltages[live.parent];
        }
    }

    /// The voltages that follow from what the nodes draw at the earlier ones.
    fn carry_loads(&mut self) {
        for ((current, live), voltage) in self.currents.iter_mut().zip(&self.tree).zip(&self.earlier_voltages) {
            *current = (live.power.conj() * voltage.norm_sqr().recip() + live.shunt) * voltage;
        }
        self.carry_currents();
    }

    /// From each node's own current, and the chords'.
    fn carry_currents(&mut self) {
        for chord in &self.chords {
            self.currents[chord.ends.from] += self.ports[chord.port].feeds.to.gain.conj() * chord.current;
            self.currents[chord.ends.to] -= chord.current;
        }
        let fed = self.tree.iter().enumerate().skip(self.sources.len());
        for (position, live) in fed.clone().rev() {
            let passed_on = live.feed.gain.conj() * self.currents[position];
            self.currents[live.parent] += passed_on;
        }
        for (position, live) in fed {
            self.voltages[position] =
                live.feed.gain * self.voltages[live.parent] - live.feed.impedance * self.currents[position];
        }
    }

    /// By how much the voltage across a chord exceeds what its current drops.
    fn mismatch(&self, chord: &Chord) -> Complex64 {
        let feed = self.ports[chord.port].feeds.to;
        feed.gain * self.voltages[chord.ends.from] - self.voltages[chord.ends.to] - feed.impedance * chord.current
    }

    /// How each chord's current lowers each one's mismatch, with real and imaginary parts side by side.
    fn loop_impedances(&mut self) -> PartialPivLu<f64> {
        let size = 2 * self.chords.len();
        let mut impedances = faer::Mat::zeros(size, size);
        self.voltages.fill(Complex64::ZERO);
        for driven in 0..self.chords.len() {
            self.currents.fill(Complex64::ZERO);
            self.chords[driven].current = Complex64::ONE;
            self.carry_currents();
            for (met, chord) in self.chords.iter().enumerate() {
                let impedance = -self.mismatch(chord);
                impedances[(2 * met, 2 * driven)] = impedance.re;
                impedances[(2 * met, 2 * driven + 1)] = -impedance.im;
                impedances[(2 * met + 1, 2 * driven)] = impedance.im;
                impedances[(2 * met + 1, 2 * driven + 1)] = impedance.re;
            }
            self.chords[driven].current = Complex64::ZERO;
        }
        impedances.partial_piv_lu()
    }

    fn close_loops(&mut self, impedances: &PartialPivLu<f64>) {
        let mismatches = self.chords.iter().map(|chord| self.mismatch(chord));
        let mut changes: faer::Col<f64> = mismatches.flat_map(|mismatch| [mismatch.re, mismatch.im]).collect();
        impedances.solve_in_place(changes.as_mat_mut());
        for (position, chord) in self.chords.iter_mut().enumerate() {
            chord.current += Complex64::new(changes[2 * position], changes[2 * position + 1]);
        }
    }

    /// Zero at a dead node.
    pub(super) fn node_voltages(&self) -> Vec<Complex64> {
        self.positions.iter().map(|&position| self.voltages.get(position).copied().unwrap_or_default()).collect()
    }

    /// Each live bus, after a flow that converged.
    pub fn buses(&self) -> impl Iterator<Item = BusReading> {
        let live = self.tree.iter().zip(&self.voltages).filter(|(live, _)| live.node < self.buses);
        live.map(|(live, voltage)| BusReading {
            bus: live.node.into(),
            squared_pu: voltage.norm_sqr(),
            distance_pu: live.distance_pu,
        })
    }

    /// Each closed branch that is live, likewise.
    pub fn branches(&self) -> impl Iterator<Item = BranchReading> {
        let in_tree = (0..self.tree.len()).filter(|&position| self.tree[position].port < self.branches);
        let chords = self.chords.iter().filter(|chord| chord.port < self.branches);
        in_tree.map(|position| self.feed_reading(position)).chain(chords.map(|chord| self.chord_reading(chord)))
    }

    /// One of [`branches`](Self::branches).
    pub fn branch(&self, branch: BranchId) -> Option<BranchReading> {
        let port = usize::from(branch);
        let Ends { from, to } = self.ports[port].nodes;
        let is_fed = |&position: &usize| self.tree.get(position).is_some_and(|live| live.port == port);
        match [self.positions[from], self.positions[to]].into_iter().find(is_fed) {
            Some(position) => Some(self.feed_reading(position)),
            None => self.chords.iter().find(|chord| chord.port == port).map(|chord| self.chord_reading(chord)),
        }
    }

    fn feed_reading(&self, position: usize) -> BranchReading {
        let live = &self.tree[position];
        let far_end = if self.ports[live.port].nodes.to == live.node { End::To } else { End::From };
        self.reading(live.port, live.parent, position, far_end, self.currents[position])
    }

    fn chord_reading(&self, chord: &Chord) -> BranchReading {
        self.reading(chord.port, chord.ends.from, chord.ends.to, End::To, chord.current)
    }

    /// `current` passes the port's impedance, from the position `near` towards `far`.
    fn reading(&self, port: usize, near: usize, far: usize, far_end: End, current: Complex64) -> BranchReading {
        let Port { feeds, shunts, .. } = &self.ports[port];
        let arriving = current - shunts.at(far_end) * self.voltages[far];
        let leaving = feeds.at(far_end).gain.conj() * current + shunts.at(far_end.other()) * self.voltages[near];
        BranchReading {
            branch: port.into(),
            squared_current: arriving.norm_sqr().max(leaving.norm_sqr()),
            far_end,
            delivered_mw: (self.voltages[far] * arriving.conj()).re,
        }
    }
}
