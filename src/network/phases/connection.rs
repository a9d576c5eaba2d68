//! Where an element's conductors meet a bus.

use serde::{Deserialize, Serialize};

use crate::network::defaults::is_default;

/// A conductor's number at a bus, as in OpenDSS: 1 to 3 are usually phases, and 4 a neutral.
pub(crate) type Node = u16;
pub(crate) const GROUND: Node = 0;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Terminal {
    pub bus: String,
    pub nodes: Vec<Node>,
}

/// The two ends of one coil, or of one phase of a load.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Leg<T = Node> {
    pub from: T,
    pub to: T,
}

impl<T> Leg<T> {
    pub fn map<U>(self, mut change: impl FnMut(T) -> U) -> Leg<U> {
        Leg { from: change(self.from), to: change(self.to) }
    }
}

/// A wye or a delta of equal legs.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Connection {
    pub phases: usize,
    #[serde(default, skip_serializing_if = "is_default")]
    pub delta: bool,
    /// Between lines, or across the leg of a single phase.
    pub kv: f64,
    /// One more than the phases: a wye's last is its neutral, and a closed delta's is not used.
    pub nodes: Vec<Node>,
}

impl Connection {
    /// The rated voltage across each leg.
    pub fn leg_volts(&self) -> f64 {
        let is_star_of_several = !self.delta && (2..=3).contains(&self.phases);
        1e3 * if is_star_of_several { self.kv / 3_f64.sqrt() } else { self.kv }
    }

    /// As positions in `nodes`. Each of a delta's runs to the next phase.
    pub fn legs(&self) -> impl Iterator<Item = Leg<usize>> + use<> {
        let Self { phases, delta, .. } = *self;
        let corners = if phases < 3 { phases + 1 } else { phases };
        (0..phases).map(move |from| Leg { from, to: if delta { (from + 1) % corners } else { phases } })
    }

    pub fn node_legs(&self) -> impl Iterator<Item = Leg> {
        self.legs().map(|leg| leg.map(|position| self.nodes[position]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn legs(phases: usize, delta: bool, nodes: &[Node]) -> Vec<[Node; 2]> {
        let connection = Connection { phases, delta, kv: 1.0, nodes: nodes.to_vec() };
        connection.node_legs().map(|leg| [leg.from, leg.to]).collect()
    }

    #[test]
    fn legs_run_to_the_neutral_or_to_the_next_phase() {
        assert_eq!(legs(2, false, &[3, 1, 4]), [[3, 4], [1, 4]]);
        assert_eq!(legs(3, true, &[1, 2, 3, 0]), [[1, 2], [2, 3], [3, 1]]);
        assert_eq!(legs(2, true, &[1, 2, 3]), [[1, 2], [2, 3]]);
        assert_eq!(legs(1, true, &[2, 3]), [[2, 3]]);
    }
}
