//! A line, a reactor or a transformer, before its buses' base voltages are known.

use crate::network::feeder::{Branch, Ends, Feeder};

pub(super) struct Element {
    /// A transformer's is per unit of its rated voltages. Any other's is in ohms and siemens, and rated in MVA per kV.
    pub branch: Branch,
    pub phases: usize,
    /// `None` unless it is a transformer.
    pub windings: Option<Ends<Rating>>,
    pub part: Part,
}

/// What it stands for, by position among the feeder's lines or transformers.
#[derive(Clone, Copy)]
pub(super) enum Part {
    Line(usize),
    /// Those of a transformer that lie at the branch's `to` end.
    Windings(usize),
}

/// A winding's voltage.
#[derive(Clone, Copy)]
pub(super) struct Rating {
    /// Between lines.
    pub kv: f64,
    pub tap: f64,
}

impl Element {
    /// The voltage at its `to` end for 1 kV at its `from` end, taps aside.
    pub fn nominal_ratio(&self) -> f64 {
        self.windings.map_or(1.0, |windings| windings.to.kv / windings.from.kv)
    }

    /// On its buses' base voltages.
    pub fn per_unit(&self, feeder: &Feeder) -> Branch {
        let mut branch = self.branch.clone();
        let from_kv = feeder.buses[branch.from].kv;
        let to_kv = feeder.buses[branch.to].kv;
        let impedance_factor = match self.windings {
            None => {
                branch.tap = to_kv / from_kv;
                branch.rating_mva = branch.rating_mva.map(|mva_per_kv| mva_per_kv * from_kv);
                from_kv.powi(-2)
            }
            Some(Ends { from, to }) => {
                let from_pu = from.kv * from.tap / from_kv;
                let to_pu = to.kv * to.tap / to_kv;
                branch.tap = from_pu / to_pu;
                to_pu * to_pu
            }
        };
        branch.r_pu *= impedance_factor;
        branch.x_pu *= impedance_factor;
        branch.g_pu /= impedance_factor;
        branch.b_pu /= impedance_factor;
        branch
    }
}
