//! The sets of closed ties that are worth trying. A closed tie never harms, so only those that can take no more are.

use crate::network::{Network, Outage, TieId};

/// Each set costs a walk through the starts, and each step of the listing a check for loops.
const MOST_SETS: usize = 64;
const MOST_STEPS: usize = 100_000;

pub(super) struct TieSets {
    /// Each is sorted. Those with the strongest ties come first.
    pub sets: Vec<Vec<TieId>>,
    /// Whether the rules allow nothing better than the best of them.
    pub is_complete: bool,
}

impl TieSets {
    pub fn of(network: &Network, outage: &Outage) -> Self {
        let mut ties: Vec<TieId> = network.tie_keys().collect();
        let lister = Lister { network, outage };
        if lister.allows(&ties) {
            return Self { sets: vec![ties], is_complete: true };
        }
        // Under a cap on switching, the normal state is the one that is sure to be allowed.
        let is_kept_first = |tie: TieId| network.islanding.max_switches.is_some() && network.tie(tie).normally_closed;
        let limit_mw = |tie: TieId| network.tie(tie).limit_mw;
        ties.sort_by(|&a, &b| is_kept_first(b).cmp(&is_kept_first(a)).then(limit_mw(b).total_cmp(&limit_mw(a))));
        lister.list(&ties)
    }
}

struct Lister<'a> {
    network: &'a Network,
    outage: &'a Outage,
}

/// The first ties, each closed or left open.
struct Choice {
    closed: Vec<TieId>,
    decided: usize,
    switches: usize,
}

impl Lister<'_> {
    /// Depth first, closing each tie before leaving it open.
    fn list(&self, ties: &[TieId]) -> TieSets {
        let mut sets = Vec::new();
        let mut pending = vec![Choice { closed: Vec::new(), decided: 0, switches: 0 }];
        for _ in 0..MOST_STEPS {
            let Some(Choice { mut closed, decided, switches }) = pending.pop_if(|_| sets.len() < MOST_SETS) else {
                break;
            };
            if switches > self.most_switches() {
                continue;
            }
            let Some(&tie) = ties.get(decided) else {
                if self.is_full(&closed, ties) {
                    closed.sort_unstable();
                    sets.push(closed);
                }
                continue;
            };
            let was_closed = self.network.tie(tie).normally_closed;
            let decided = decided + 1;
            pending.push(Choice { closed: closed.clone(), decided, switches: switches + usize::from(was_closed) });
            closed.push(tie);
            if !self.has_forbidden_loop(&closed) {
                pending.push(Choice { closed, decided, switches: switches + usize::from(!was_closed) });
            }
        }
        TieSets { sets, is_complete: pending.is_empty() && !self.network.islanding.reswitching }
    }

    fn is_full(&self, closed: &[TieId], ties: &[TieId]) -> bool {
        let mut open = ties.iter().filter(|tie| !closed.contains(tie));
        !open.any(|&tie| self.allows(&[closed, &[tie]].concat()))
    }

    fn allows(&self, closed: &[TieId]) -> bool {
        let closings = closed.iter().filter(|&&tie| !self.network.tie(tie).normally_closed).count();
        let openings = self.network.ties().filter(|tie| tie.normally_closed).count() - (closed.len() - closings);
        closings + openings <= self.most_switches() && !self.has_forbidden_loop(closed)
    }

    fn most_switches(&self) -> usize {
        self.network.islanding.max_switches.unwrap_or(usize::MAX)
    }

    fn has_forbidden_loop(&self, closed: &[TieId]) -> bool {
        self.network.islanding.radial && self.network.first_loop(self.outage, closed).is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn count_on_a_square_with_one_diagonal(rules: &str) -> usize {
        let holons = ["A", "B", "C", "D"].map(|id| format!("{{ id = '{id}', kind = 'microgrid', grid_limit_mw = 0 }}"));
        let ties = ["AB", "BC", "CD", "DA", "AC"]
            .map(|ends| format!("{{ from = '{}', to = '{}', limit_mw = 1 }}", &ends[..1], &ends[1..]));
        let (holons, ties) = (holons.join(", "), ties.join(", "));
        let text = format!("horizon.periods = 1\nislanding = {{ {rules} }}\nholon = [{holons}]\ntie = [{ties}]");
        let found = TieSets::of(&Network::parse(&text).unwrap(), &Outage::new(String::new(), 0..0));
        assert!(found.is_complete);
        found.sets.len()
    }

    #[test]
    fn the_sets_are_the_spanning_trees_or_the_most_ties_that_may_be_switched() {
        assert_eq!(count_on_a_square_with_one_diagonal("radial = false"), 1);
        assert_eq!(count_on_a_square_with_one_diagonal("radial = true"), 8);
        assert_eq!(count_on_a_square_with_one_diagonal("max_switches = 2"), 10);
    }
}
