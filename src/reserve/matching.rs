//! The MILP that moves reserve to deficits over closed ties.

use std::collections::BTreeMap;

use crate::network::{Area, HolonId, Partition, Snapshot, TieId};
use crate::solver::{Expression, Program, evaluate};

/// Criteria this close are equal; loss is in MW at the lowest value of lost load.
pub(super) const EQUAL_MW: f64 = 1e-6;

pub(super) struct Matching<'a> {
    snapshot: &'a Snapshot,
    pub program: Program,
    pub closed: BTreeMap<TieId, Expression>,
    pub flows: BTreeMap<TieId, Expression>,
    /// What each holon takes from its ties; negative where it gives.
    pub taken: BTreeMap<HolonId, Expression>,
    pub loss: Expression,
    pub moved: Expression,
}

impl<'a> Matching<'a> {
    /// `state` makes each tie's connection: a variable, or one if it is known to be closed.
    pub fn new(snapshot: &'a Snapshot, area: &Area, state: impl Fn(&mut Program) -> Expression) -> Self {
        let mut program = Program::default();
        let holons = || area.holons.iter().map(|&holon| &snapshot.holons[holon]);
        let most = f64::min(holons().map(|holon| holon.reserve_mw).sum(), holons().map(|holon| holon.deficit_mw).sum());
        let (mut closed, mut flows, mut moved) = (BTreeMap::new(), BTreeMap::new(), Expression::default());
        // For each holon: its net inflow, and the most of its own balance that its ties can carry.
        let mut links: BTreeMap<HolonId, (Expression, Expression)> =
            area.holons.iter().map(|&holon| (holon, Default::default())).collect();
        for &index in &area.ties {
            let (tie, state) = (&snapshot.ties[index], state(&mut program));
            let limit = tie.limit_mw.min(most);
            let [forward, back] = [(); 2].map(|()| program.continuous(0.0, limit, format_args!("flow")));
            program.at_most(forward.clone() + &back, state.clone() * limit, format_args!("limit"));
            moved += forward.clone() + &back;
            let flow = forward - back;
            for (holon, sign) in [(tie.from, -1.0), (tie.to, 1.0)] {
                let (own, (inflow, reach)) = (&snapshot.holons[holon], links.entry(holon).or_default());
                inflow.add_mul(sign, &flow);
                reach.add_mul(limit.min(own.reserve_mw + own.deficit_mw), &state);
            }
            closed.insert(index, state);
            flows.insert(index, flow);
        }
        let lowest_voll = snapshot.holons.iter().map(|holon| holon.voll_per_mwh).fold(f64::INFINITY, f64::min);
        let (mut loss, mut taken) = (Expression::default(), BTreeMap::new());
        for (index, (inflow, reach)) in links {
            let holon = &snapshot.holons[index];
            let size = program.limited(holon.reserve_mw + holon.deficit_mw, &[reach], format_args!("exchange"));
            let own = if holon.deficit_mw > 0.0 { size } else { -size };
            program.equal(inflow, &own, format_args!("balance"));
            if holon.deficit_mw > 0.0 {
                loss.add_mul(holon.voll_per_mwh / lowest_voll, holon.deficit_mw - own.clone());
            }
            taken.insert(index, own);
        }
        Self { snapshot, program, closed, flows, taken, loss, moved }
    }

    pub fn closed_count(&self) -> Expression {
        self.closed.values().sum()
    }

    pub fn closed_at(&self, values: &[f64]) -> Vec<TieId> {
        self.closed.iter().filter(|(_, closed)| evaluate(closed, values) > 0.5).map(|(&tie, _)| tie).collect()
    }

    /// The tied-up reserve, and for each holon with reserve a binary for having a closed tie.
    pub fn tied_up(&mut self) -> (Expression, BTreeMap<HolonId, Expression>) {
        let (mut total, mut joined) = (Expression::default(), BTreeMap::new());
        for (&index, taken) in self.taken.iter().filter(|&(&holon, _)| self.snapshot.holons[holon].reserve_mw > 0.0) {
            let is_joined = self.program.binary(format_args!("joined"));
            let unused = is_joined.clone() * self.snapshot.holons[index].reserve_mw + taken;
            self.program.at_least(unused.clone(), 0.0, format_args!("gives_if_joined"));
            total += unused;
            joined.insert(index, is_joined);
        }
        for (&tie, closed) in &self.closed {
            for is_joined in <[_; 2]>::from(self.snapshot.ties[tie].ends()).iter().filter_map(|holon| joined.get(holon))
            {
                self.program.at_most(closed.clone(), is_joined, format_args!("joins"));
            }
        }
        (total, joined)
    }

    /// The closed ties must connect all of the area: its first holon sends each other one a token.
    pub fn require_connected(&mut self) {
        let others = (self.taken.len() - 1) as f64;
        let mut received: BTreeMap<HolonId, Expression> = BTreeMap::new();
        for (&tie, closed) in &self.closed {
            let tokens = self.program.gated(others, closed, format_args!("tokens"));
            *received.entry(self.snapshot.ties[tie].from).or_default() -= &tokens;
            *received.entry(self.snapshot.ties[tie].to).or_default() += &tokens;
        }
        received.into_values().skip(1).for_each(|tokens| self.program.equal(tokens, 1.0, format_args!("connected")));
        self.program.at_least(self.closed_count(), others, format_args!("spanning"));
    }

    /// The super-holons must not be these: a tie between two of them closes, or one falls apart.
    ///
    /// A label is zero at each super-holon's first holon and equal across closed ties, so it can
    /// be positive only in a piece that has come off.
    pub fn exclude(&mut self, partition: &Partition) {
        let mut labels = vec![(0, Expression::default()); self.snapshot.holons.len()];
        for (group, holons) in partition.iter().enumerate() {
            for (position, &holon) in holons.iter().enumerate() {
                labels[holon] = (group, self.program.continuous(0.0, f64::from(position > 0), format_args!("apart")));
            }
        }
        let mut differences: Expression = labels.iter().map(|(_, label)| label).sum();
        for (&tie, closed) in &self.closed {
            let ((from_group, from), (to_group, to)) =
                (&labels[self.snapshot.ties[tie].from], &labels[self.snapshot.ties[tie].to]);
            if from_group == to_group {
                self.program.at_most(from.clone() - to + closed, 1.0, format_args!("same_label"));
                self.program.at_most(to.clone() - from + closed, 1.0, format_args!("same_label"));
            } else {
                differences += closed;
            }
        }
        self.program.at_least(differences, 1.0, format_args!("differs"));
    }
}
