//! The MILP that moves reserve to deficits over closed ties.

use std::collections::BTreeMap;

use typed_index_collections::{TiVec, ti_vec};

use crate::error::{Error, Result};
use crate::network::{Area, Balance, HolonId, Partition, Snapshot, TieId};
use crate::solver::{Budget, Column, Expression, Lexicographic, Program, evaluate, terms};
use crate::text::tidy;

/// Criteria this close are equal; loss is in MW at the lowest value of lost load.
pub(super) const EQUAL_MW: f64 = 1e-6;
/// Powers below this are the solver's noise.
pub(super) const NOISE_MW: f64 = 1e-7;

/// Each criterion's search is limited in nodes, so that it ends the same on every machine. With a few ties it gets
/// enough for a proof.
const FEW_TIES: usize = 60;
const NODES_WITH_FEW_TIES: i32 = 20_000;
/// With more ties a proof is unlikely and each node is slower, so nodes times ties is held to this.
const NODES_TIMES_TIES: usize = 120_000;

pub(super) struct Matching<'a> {
    snapshot: &'a Snapshot,
    program: Program,
    /// A binary for each tie, or one if it is known to be closed.
    pub closed: BTreeMap<TieId, Expression>,
    flows: BTreeMap<TieId, Expression>,
    /// What each holon takes from its ties; negative where it gives.
    imports: BTreeMap<HolonId, Expression>,
    pub loss: Expression,
    /// The sum of the flows' sizes.
    moved: Expression,
}

/// What a holon's ties add up to.
#[derive(Default)]
struct Connection {
    inflow: Expression,
    /// The most of its reserve or deficit that the closed ones can carry.
    capacity: Expression,
}

/// The reserve that closed ties keep from other uses.
pub(super) struct TiedUp {
    pub mw: Expression,
    /// For each holon with reserve, a binary for having a closed tie.
    pub joined: BTreeMap<HolonId, Expression>,
}

/// The solved flows over some closed ties.
#[derive(Default)]
pub(super) struct Exchange {
    pub flows_mw: BTreeMap<TieId, f64>,
    /// Negative where a holon gives.
    pub imports_mw: BTreeMap<HolonId, f64>,
}

impl Exchange {
    /// The least loss with all of the area's ties closed, moving as little power as that allows.
    pub fn solve(snapshot: &Snapshot, area: &Area) -> Result<Self> {
        let matching = Matching::new(snapshot, area, |_| 1.0.into());
        let mut search = Lexicographic::new(&matching.program.matrix, None)?;
        search.minimise(&matching.loss, 0.0, &Budget::unlimited())?;
        search.minimise(&matching.moved, 0.0, &Budget::unlimited())?;
        let values = search.values.ok_or_else(|| Error::Solver("HiGHS found no flows for a configuration".into()))?;
        let solved = |expression: &Expression| tidy(evaluate(expression, &values));
        Ok(Self {
            flows_mw: matching.flows.iter().map(|(&tie, flow)| (tie, solved(flow))).collect(),
            imports_mw: matching.imports.iter().map(|(&holon, import)| (holon, solved(import))).collect(),
        })
    }

    /// Adds an area that shares no holon with this one.
    pub fn add(&mut self, other: &Self) {
        self.flows_mw.extend(&other.flows_mw);
        self.imports_mw.extend(&other.imports_mw);
    }
}

impl<'a> Matching<'a> {
    /// Each of the area's ties may be open or closed.
    pub fn with_free_ties(snapshot: &'a Snapshot, area: &Area) -> Self {
        Self::new(snapshot, area, |program| program.binary(format_args!("closed")))
    }

    /// `tie_state` makes each tie's entry in `closed`.
    fn new(snapshot: &'a Snapshot, area: &Area, tie_state: fn(&mut Program) -> Expression) -> Self {
        let mut matching = Self {
            snapshot,
            program: Program::default(),
            closed: BTreeMap::new(),
            flows: BTreeMap::new(),
            imports: BTreeMap::new(),
            loss: Expression::default(),
            moved: Expression::default(),
        };
        let most_flow_mw = most_flow_mw(snapshot, area);
        let mut connections = area.holons.iter().map(|&holon| (holon, Connection::default())).collect();
        for &tie in &area.ties {
            let closed = tie_state(&mut matching.program);
            matching.add_tie(tie, closed, most_flow_mw, &mut connections);
        }
        let lowest_voll = snapshot.holons.iter().map(|holon| holon.voll_per_mwh).fold(f64::INFINITY, f64::min);
        for (holon, connection) in connections {
            matching.add_holon(holon, connection, lowest_voll);
        }
        matching
    }

    fn add_tie(
        &mut self,
        id: TieId,
        closed: Expression,
        most_flow_mw: f64,
        connections: &mut BTreeMap<HolonId, Connection>,
    ) {
        let tie = &self.snapshot.ties[id];
        let limit_mw = tie.limit_mw.min(most_flow_mw);
        let forward = self.program.continuous(0.0, limit_mw, format_args!("flow"));
        let back = self.program.continuous(0.0, limit_mw, format_args!("flow"));
        self.program.at_most(forward.clone() + &back, closed.clone() * limit_mw, format_args!("limit"));
        self.moved += forward.clone() + &back;

        let flow = forward - back;
        for (holon, sign) in [(tie.from, -1.0), (tie.to, 1.0)] {
            let connection = connections.entry(holon).or_default();
            connection.inflow.add_mul(sign, &flow);
            connection.capacity.add_mul(limit_mw.min(imbalance_mw(&self.snapshot.holons[holon])), &closed);
        }
        self.closed.insert(id, closed);
        self.flows.insert(id, flow);
    }

    fn add_holon(&mut self, id: HolonId, connection: Connection, lowest_voll: f64) {
        let holon = &self.snapshot.holons[id];
        let has_deficit = holon.deficit_mw > 0.0;
        let exchanged = self.program.limited(imbalance_mw(holon), &[connection.capacity], format_args!("exchange"));
        let import = if has_deficit { exchanged } else { -exchanged };
        self.program.equal(connection.inflow, &import, format_args!("balance"));
        if has_deficit {
            self.loss.add_mul(holon.voll_per_mwh / lowest_voll, holon.deficit_mw - import.clone());
        }
        self.imports.insert(id, import);
    }

    /// A search over the rows so far.
    pub fn search(&self) -> Result<Lexicographic> {
        Lexicographic::new(&self.program.matrix, Some(node_limit(self.closed.len())))
    }

    pub fn closed_count(&self) -> Expression {
        self.closed.values().sum()
    }

    pub fn closed_at(&self, values: &[f64]) -> Vec<TieId> {
        let is_one = |binary: &Expression| evaluate(binary, values) > 0.5;
        self.closed.iter().filter(|(_, closed)| is_one(closed)).map(|(&tie, _)| tie).collect()
    }

    /// Adds the binaries that measure the tied-up reserve.
    pub fn add_tied_up(&mut self) -> TiedUp {
        let mut tied_up = TiedUp { mw: Expression::default(), joined: BTreeMap::new() };
        for (&holon, import) in &self.imports {
            let reserve_mw = self.snapshot.holons[holon].reserve_mw;
            if reserve_mw > 0.0 {
                let joined = self.program.binary(format_args!("joined"));
                let unused = joined.clone() * reserve_mw + import;
                self.program.at_least(unused.clone(), 0.0, format_args!("gives_if_joined"));
                tied_up.mw += unused;
                tied_up.joined.insert(holon, joined);
            }
        }
        for (&id, closed) in &self.closed {
            let tie = &self.snapshot.ties[id];
            for holon in [tie.from, tie.to] {
                if let Some(joined) = tied_up.joined.get(&holon) {
                    self.program.at_most(closed.clone(), joined, format_args!("joins"));
                }
            }
        }
        tied_up
    }

    /// The closed ties must connect all of the area: its first holon sends each other one a token.
    pub fn require_connected(&mut self) {
        let other_holons = (self.imports.len() - 1) as f64;
        let mut received: BTreeMap<HolonId, Expression> = BTreeMap::new();
        for (&id, closed) in &self.closed {
            let tie = &self.snapshot.ties[id];
            let tokens = self.program.gated(other_holons, closed, format_args!("tokens"));
            *received.entry(tie.from).or_default() -= &tokens;
            *received.entry(tie.to).or_default() += &tokens;
        }
        for tokens in received.into_values().skip(1) {
            self.program.equal(tokens, 1.0, format_args!("connected"));
        }
        self.program.at_least(self.closed_count(), other_holons, format_args!("spanning"));
    }

    /// The super-holons must not be these: a tie between two of them closes, or one falls apart.
    ///
    /// A label is zero at each super-holon's first holon and equal across closed ties, so it can
    /// be positive only in a piece that has come off.
    pub fn exclude(&mut self, partition: &Partition) {
        let mut labels: TiVec<HolonId, Expression> = ti_vec![Expression::default(); self.snapshot.holons.len()];
        for holons in partition {
            for (position, &holon) in holons.iter().enumerate() {
                let most = if position == 0 { 0.0 } else { 1.0 };
                labels[holon] = self.program.continuous(0.0, most, format_args!("apart"));
            }
        }

        let super_holon_of = super_holon_of(self.snapshot, partition);
        let mut differences: Expression = labels.iter().sum();
        for (&id, closed) in &self.closed {
            let tie = &self.snapshot.ties[id];
            if super_holon_of[tie.from] == super_holon_of[tie.to] {
                let from = &labels[tie.from];
                let to = &labels[tie.to];
                self.program.at_most(from.clone() - to + closed, 1.0, format_args!("same_label"));
                self.program.at_most(to.clone() - from + closed, 1.0, format_args!("same_label"));
            } else {
                differences += closed;
            }
        }
        self.program.at_least(differences, 1.0, format_args!("differs"));
    }
}

/// The position of each holon's super-holon in the partition.
pub(super) fn super_holon_of(snapshot: &Snapshot, partition: &Partition) -> TiVec<HolonId, usize> {
    let mut positions = ti_vec![0; snapshot.holons.len()];
    for (position, holons) in partition.iter().enumerate() {
        for &holon in holons {
            positions[holon] = position;
        }
    }
    positions
}

/// The column of an expression that is one binary.
pub(super) fn column_of(binary: &Expression) -> Column {
    let (column, _) = terms(binary)[0];
    column
}

/// Its reserve or its deficit, whichever it has.
fn imbalance_mw(holon: &Balance) -> f64 {
    holon.reserve_mw + holon.deficit_mw
}

/// No tie need carry more than the area's reserve or its deficit, and a low limit keeps the relaxation tight.
fn most_flow_mw(snapshot: &Snapshot, area: &Area) -> f64 {
    let reserve_mw: f64 = area.holons.iter().map(|&holon| snapshot.holons[holon].reserve_mw).sum();
    let deficit_mw: f64 = area.holons.iter().map(|&holon| snapshot.holons[holon].deficit_mw).sum();
    reserve_mw.min(deficit_mw)
}

fn node_limit(ties: usize) -> i32 {
    if ties <= FEW_TIES { NODES_WITH_FEW_TIES } else { (NODES_TIMES_TIES / ties).max(1) as i32 }
}
