//! The most load that some holons can serve over their ties in one period, kept up as their capacities change.
//!
//! It is a maximum flow that is mended by augmenting paths, and whose last changes can be taken back. petgraph's
//! starts from nothing each time.

/// Less power than this is none.
pub(super) const NEGLIGIBLE_MW: f64 = 1e-9;

/// A direction of a tie. The other one differs in the lowest bit.
type Direction = usize;

/// The ties among some holons. Both are numbered from zero.
pub(super) struct Layout {
    /// For each holon, the directions that leave it.
    leaving: Vec<Vec<Direction>>,
    /// For each direction, where it leads.
    head: Vec<usize>,
}

impl Layout {
    pub fn new(holons: usize, ties: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut layout = Self { leaving: vec![Vec::new(); holons], head: Vec::new() };
        for (from, to) in ties {
            for (tail, head) in [(from, to), (to, from)] {
                layout.leaving[tail].push(layout.head.len());
                layout.head.push(head);
            }
        }
        layout
    }
}

/// Room for a breadth-first search, which all flows of a layout share.
#[derive(Default)]
pub(super) struct Paths {
    queue: Vec<usize>,
    /// For each holon that is reached, the direction that led to it.
    reached_by: Vec<Option<Direction>>,
}

#[derive(Clone, Copy)]
enum Cell {
    Spare(usize),
    Room(Direction),
}

pub(super) struct Flow {
    /// For each holon: its capacity and its imports, less its load. What is negative is shed.
    spare_mw: Vec<f64>,
    /// For each direction, how much more it can carry.
    room_mw: Vec<f64>,
    totals: Totals,
    /// The values before each change that is not yet kept.
    journal: Vec<(Cell, f64)>,
    kept_totals: Totals,
}

#[derive(Clone, Copy, Default)]
struct Totals {
    shed_mw: f64,
    surplus_mw: f64,
}

/// A tie's limit, and what it carries from its first holon to its second.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Loading {
    pub limit_mw: f64,
    pub flow_mw: f64,
}

impl Flow {
    /// `spare_mw` counts the ties' flows.
    pub fn new(spare_mw: Vec<f64>, ties: impl Iterator<Item = Loading>, layout: &Layout, paths: &mut Paths) -> Self {
        let room_mw = ties.flat_map(|tie| [tie.limit_mw - tie.flow_mw, tie.limit_mw + tie.flow_mw]).collect();
        let shed_mw = spare_mw.iter().map(|mw| (-mw).max(0.0)).sum();
        let surplus_mw = spare_mw.iter().map(|mw| mw.max(0.0)).sum();
        let totals = Totals { shed_mw, surplus_mw };
        let mut flow = Self { spare_mw, room_mw, totals, journal: Vec::new(), kept_totals: totals };
        flow.serve_all(layout, paths);
        flow.keep();
        flow
    }

    pub fn shed_mw(&self) -> f64 {
        self.totals.shed_mw
    }

    pub fn spare_mw(&self, holon: usize) -> f64 {
        self.spare_mw[holon]
    }

    pub fn loading(&self, tie: usize) -> Loading {
        let forward_mw = self.room_mw[2 * tie];
        let backward_mw = self.room_mw[2 * tie + 1];
        Loading { limit_mw: (backward_mw + forward_mw) / 2.0, flow_mw: (backward_mw - forward_mw) / 2.0 }
    }

    /// A floor under the shed, once some holons have `more_mw` of capacity and others `less_mw`.
    pub fn least_shed_mw(&self, more_mw: f64, less_mw: f64) -> f64 {
        let Totals { shed_mw, surplus_mw } = self.totals;
        (shed_mw - more_mw + (less_mw - surplus_mw).max(0.0)).max(0.0)
    }

    pub fn change_capacity(&mut self, holon: usize, mw: f64, layout: &Layout, paths: &mut Paths) {
        self.add_spare(holon, mw);
        self.even_out(holon, mw.signum(), layout, paths);
    }

    fn serve_all(&mut self, layout: &Layout, paths: &mut Paths) {
        for holon in 0..self.spare_mw.len() {
            self.even_out(holon, -1.0, layout, paths);
        }
    }

    /// With a `sign` of one it sends the holon's surplus to those that shed, and with minus one it fetches what it lacks.
    fn even_out(&mut self, holon: usize, sign: f64, layout: &Layout, paths: &mut Paths) {
        // Power that is fetched runs against the search.
        let turn = usize::from(sign < 0.0);
        while sign * self.spare_mw[holon] > NEGLIGIBLE_MW
            && self.totals.shed_mw.min(self.totals.surplus_mw) > NEGLIGIBLE_MW
            && let Some(partner) = self.nearest_partner(holon, sign, layout, paths)
        {
            let step_back = |direction: &Direction| paths.reached_by[layout.head[direction ^ 1]];
            let steps = std::iter::successors(paths.reached_by[partner], step_back);
            let path = steps.map(|direction| direction ^ turn);
            let at_ends_mw = self.spare_mw[holon].abs().min(self.spare_mw[partner].abs());
            let mw = path.clone().map(|direction| self.room_mw[direction]).fold(at_ends_mw, f64::min);
            for direction in path {
                self.add_room(direction, -mw);
                self.add_room(direction ^ 1, mw);
            }
            self.add_spare(holon, -sign * mw);
            self.add_spare(partner, sign * mw);
        }
    }

    /// The nearest holon whose spare power has the other sign, by ties that have room.
    fn nearest_partner(&self, holon: usize, sign: f64, layout: &Layout, paths: &mut Paths) -> Option<usize> {
        let turn = usize::from(sign < 0.0);
        paths.reached_by.clear();
        paths.reached_by.resize(self.spare_mw.len(), None);
        paths.queue.clear();
        paths.queue.push(holon);
        let mut searched = 0;
        while let Some(&near) = paths.queue.get(searched) {
            searched += 1;
            for &direction in &layout.leaving[near] {
                let far = layout.head[direction];
                if far == holon || paths.reached_by[far].is_some() || self.room_mw[direction ^ turn] <= NEGLIGIBLE_MW {
                    continue;
                }
                paths.reached_by[far] = Some(direction);
                if -sign * self.spare_mw[far] > NEGLIGIBLE_MW {
                    return Some(far);
                }
                paths.queue.push(far);
            }
        }
        None
    }

    fn add_spare(&mut self, holon: usize, mw: f64) {
        let before_mw = self.spare_mw[holon];
        let after_mw = before_mw + mw;
        self.journal.push((Cell::Spare(holon), before_mw));
        self.spare_mw[holon] = after_mw;
        self.totals.shed_mw += before_mw.min(0.0) - after_mw.min(0.0);
        self.totals.surplus_mw += after_mw.max(0.0) - before_mw.max(0.0);
    }

    fn add_room(&mut self, direction: Direction, mw: f64) {
        self.journal.push((Cell::Room(direction), self.room_mw[direction]));
        self.room_mw[direction] += mw;
    }

    pub fn keep(&mut self) {
        self.journal.clear();
        self.kept_totals = self.totals;
    }

    /// Takes back every change since the last [`keep`](Self::keep).
    pub fn undo(&mut self) {
        while let Some((cell, before)) = self.journal.pop() {
            match cell {
                Cell::Spare(holon) => self.spare_mw[holon] = before,
                Cell::Room(direction) => self.room_mw[direction] = before,
            }
        }
        self.totals = self.kept_totals;
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    const TIES: [(usize, usize); 7] = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 1), (4, 5)];
    const HOLONS: usize = 6;

    /// By the theorem of the minimum cut: the most that any group lacks with all ties into it full.
    fn shed_by_brute_force(own_mw: &[f64], limits_mw: &[f64]) -> f64 {
        let lack_mw = |group: usize| {
            let has = |holon: usize| group >> holon & 1 == 1;
            let border = TIES.iter().zip(limits_mw).filter(|((from, to), _)| has(*from) != has(*to));
            let imports_mw: f64 = border.map(|(_, limit_mw)| limit_mw).sum();
            -imports_mw - (0..HOLONS).filter(|&holon| has(holon)).map(|holon| own_mw[holon]).sum::<f64>()
        };
        (0..1 << HOLONS).map(lack_mw).fold(0.0, f64::max)
    }

    #[test]
    fn the_shed_is_the_least_possible_after_any_changes_and_undoings() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let layout = Layout::new(HOLONS, TIES);
        let mut paths = Paths::default();
        for _ in 0..20 {
            let limits_mw = TIES.map(|_| random.random_range(0.0..2.0));
            let mut own_mw = [(); HOLONS].map(|()| random.random_range(-3.0..3.0));
            let ties = limits_mw.iter().map(|&limit_mw| Loading { limit_mw, flow_mw: 0.0 });
            let mut flow = Flow::new(own_mw.to_vec(), ties, &layout, &mut paths);
            for _ in 0..30 {
                let holon = random.random_range(..HOLONS);
                let mw: f64 = random.random_range(-2.0..2.0);
                let floor_mw = flow.least_shed_mw(mw.max(0.0), (-mw).max(0.0));
                flow.change_capacity(holon, mw, &layout, &mut paths);
                assert!(floor_mw <= flow.shed_mw() + 1e-9);
                if random.random() {
                    own_mw[holon] += mw;
                    flow.keep();
                } else {
                    flow.undo();
                }
                assert!((flow.shed_mw() - shed_by_brute_force(&own_mw, &limits_mw)).abs() < 1e-7);
            }
        }
    }
}
