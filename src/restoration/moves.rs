//! Random small changes to a state: branch exchanges, and blocks to drop or pick up.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use super::state::State;
use super::zone::{Switch, Zone};
use crate::network::{HolonId, TieId};

#[derive(Clone, Copy)]
enum Move {
    /// Moves an open point a little way along its loop.
    Shift,
    /// Moves it anywhere on its loop.
    Exchange,
    /// Closes an open point, and opens a tie of its loop that is normally open. That saves steps.
    Undo,
    /// Closes an open point or opens a loop, where loops are allowed.
    Mesh,
    Drop,
    PickUp,
    /// Picks up one holon and drops another.
    Swap,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Repertoire {
    /// Only the moves that leave the same holons live.
    Exchanges,
    All,
}

/// Each with how often it is drawn.
const MOVES: [(Move, u32); 7] = [
    (Move::Shift, 30),
    (Move::Exchange, 12),
    (Move::Undo, 10),
    (Move::Mesh, 8),
    (Move::Drop, 12),
    (Move::PickUp, 14),
    (Move::Swap, 14),
];
/// The chance that a shift, or a pick-up, goes one holon further.
const FURTHER: f64 = 0.4;

/// What can be done to one state, found once for all the changes that are tried on it.
#[derive(Default)]
pub(super) struct Moves {
    open_points: Vec<Switch>,
    /// The switches between a live holon and a dark one.
    frontier: Vec<Switch>,
    /// The live holons that feed no other.
    leaves: Vec<HolonId>,
}

impl Moves {
    pub fn of(zone: &Zone, state: &State) -> Self {
        let mut moves = Self::default();
        for switch in zone.switches.iter().filter(|switch| !state.closed[switch.tie]) {
            if state.is_open_point(switch) {
                moves.open_points.push(*switch);
            } else if state.dark_end(switch).is_some() {
                moves.frontier.push(*switch);
            }
        }
        let mut feeds_another = vec![false; zone.values.len()];
        for &holon in state.tree.order.iter().rev() {
            let Some(link) = state.tree.feeding(holon) else { continue };
            feeds_another[usize::from(link.far)] = true;
            if !feeds_another[usize::from(holon)] {
                moves.leaves.push(holon);
            }
        }
        moves
    }

    /// Makes `next` a neighbour of `state`. `None` if the move that was drawn does not apply.
    pub fn propose(
        &self,
        zone: &Zone,
        state: &State,
        repertoire: Repertoire,
        next: &mut State,
        random: &mut ChaCha8Rng,
    ) -> Option<()> {
        next.closed.clone_from(&state.closed);
        let mut change = Change { zone, state, next, random };
        let &(drawn, _) = MOVES.choose_weighted(change.random, |&(_, weight)| weight).ok()?;
        match drawn {
            Move::Shift => change.shift(&self.open_points)?,
            Move::Mesh => change.mesh(&self.open_points)?,
            _ if repertoire == Repertoire::Exchanges => change.exchange(&self.open_points, |_| true)?,
            Move::Exchange => change.exchange(&self.open_points, |_| true)?,
            Move::Undo => change.exchange(&self.open_points, |tie| !zone.isolated[tie])?,
            Move::Drop => change.drop(&self.leaves)?,
            Move::PickUp => change.pick_up(&self.frontier)?,
            Move::Swap => {
                change.pick_up(&self.frontier)?;
                change.drop(&self.leaves)?;
            }
        }
        next.settle(zone);
        Some(())
    }
}

struct Change<'a> {
    zone: &'a Zone<'a>,
    state: &'a State,
    next: &'a mut State,
    random: &'a mut ChaCha8Rng,
}

impl Change<'_> {
    fn shift(&mut self, open_points: &[Switch]) -> Option<()> {
        let switch = open_points.choose(self.random)?;
        let sides = self.state.tree.loop_sides(switch.from, switch.to);
        let side = sides.choose(self.random)?;
        let opened = side.get(self.distance())?;
        self.next.closed[switch.tie] = true;
        self.next.closed[opened.tie] = false;
        Some(())
    }

    fn exchange(&mut self, open_points: &[Switch], may_open: impl Fn(TieId) -> bool) -> Option<()> {
        let switch = open_points.choose(self.random)?;
        let mut on_loop = self.state.tree.loop_sides(switch.from, switch.to).concat();
        on_loop.retain(|link| may_open(link.tie));
        let opened = on_loop.choose(self.random)?;
        self.next.closed[switch.tie] = true;
        self.next.closed[opened.tie] = false;
        Some(())
    }

    fn mesh(&mut self, open_points: &[Switch]) -> Option<()> {
        if self.zone.network.islanding.radial {
            return None;
        }
        if self.random.random() {
            self.next.closed[open_points.choose(self.random)?.tie] = true;
            return Some(());
        }
        let &chord = self.state.tree.chords.choose(self.random)?;
        let (from, to) = self.zone.network.tie(chord).ends();
        let mut on_loop: Vec<TieId> =
            self.state.tree.loop_sides(from, to).concat().iter().map(|link| link.tie).collect();
        on_loop.push(chord);
        self.next.closed[*on_loop.choose(self.random)?] = false;
        Some(())
    }

    /// A leaf, or a holon a little way above it with all that it feeds.
    fn drop(&mut self, leaves: &[HolonId]) -> Option<()> {
        let tree = &self.state.tree;
        let &leaf = leaves.choose(self.random)?;
        let upwards = std::iter::once(leaf).chain(tree.path_to_grid(leaf).map(|link| link.far));
        let dropped = upwards.filter(|&holon| tree.feeding(holon).is_some()).nth(self.distance())?;
        self.next.open_all_at(self.zone, dropped);
        Some(())
    }

    /// A dark holon with all that hangs on it, or else a short chain of dark holons and nothing more.
    fn pick_up(&mut self, frontier: &[Switch]) -> Option<()> {
        let switch = frontier.choose(self.random)?;
        let mut holon = self.state.dark_end(switch)?;
        let mut feeding = switch.tie;
        if self.random.random_bool(FURTHER) {
            self.next.closed[feeding] = true;
            return Some(());
        }
        for _ in 0..=self.distance() {
            self.next.open_all_at(self.zone, holon);
            self.next.closed[feeding] = true;
            let mut onward = self.zone.links.at(holon).to_vec();
            onward.retain(|link| link.tie != feeding && !self.state.tree.is_live(link.far));
            let Some(link) = onward.choose(self.random) else { break };
            holon = link.far;
            feeding = link.tie;
        }
        Some(())
    }

    /// Mostly zero, and seldom more than a few.
    fn distance(&mut self) -> usize {
        std::iter::repeat_with(|| self.random.random_bool(FURTHER)).take_while(|&further| further).count()
    }
}
