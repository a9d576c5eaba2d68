//! A feeder's buses and branches: balanced, and per unit on 1 MVA, so that powers are in MW.
//!
//! An unbalanced feeder has its `phases` besides. Its power flow uses those, and only the linear model the balanced values.

use num_complex::Complex64;
use serde::{Deserialize, Serialize};
use typed_index_collections::TiVec;

use super::components::components;
use super::defaults::{is_default, is_one, one};
use super::ids::{BranchId, BusId};
use super::phases::{Hookup, Node, Phases};

/// The newest version of the feeder file that this release reads. A feeder with no `phases` is written as format 1.
pub(crate) const FEEDER_FORMAT: u32 = 2;
pub(crate) const THREE_PHASES: [Node; 3] = [1, 2, 3];

/// `B` refers to a bus: by id in the file, and by position here.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound(deserialize = "B: Deserialize<'de> + Default"))]
pub(crate) struct Feeder<B = BusId> {
    pub format: u32,
    /// Whether it stands in for an unbalanced feeder.
    #[serde(default)]
    pub balanced_equivalent: bool,
    pub buses: TiVec<BusId, Bus>,
    pub branches: TiVec<BranchId, Branch<B>>,
    #[serde(default)]
    pub sources: Vec<Infeed<B>>,
    #[serde(default)]
    pub loads: Vec<Load<B>>,
    #[serde(default)]
    pub units: Vec<Unit<B>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub phases: Option<Phases>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Bus {
    pub id: String,
    pub kv: f64,
    #[serde(default)]
    pub holon: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub xy: Option<(f64, f64)>,
    /// What its shunt draws at 1 pu.
    #[serde(default, skip_serializing_if = "is_default")]
    pub shunt_mw: f64,
    /// Negative for a capacitor.
    #[serde(default, skip_serializing_if = "is_default")]
    pub shunt_mvar: f64,
    /// Its own limits, which hold beside the network's.
    #[serde(default, skip_serializing_if = "is_default")]
    pub vmin_pu: Option<f64>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub vmax_pu: Option<f64>,
    /// Whether it carries nothing, so that no branch to it may be closed.
    #[serde(default, skip_serializing_if = "is_default")]
    pub out_of_service: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum End {
    From,
    To,
}

impl End {
    pub fn other(self) -> Self {
        if self == Self::From { Self::To } else { Self::From }
    }
}

/// One value for each end of a branch.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Ends<T> {
    pub from: T,
    pub to: T,
}

impl<T> Ends<T> {
    pub fn as_ref(&self) -> Ends<&T> {
        Ends { from: &self.from, to: &self.to }
    }

    pub fn at_mut(&mut self, end: End) -> &mut T {
        match end {
            End::From => &mut self.from,
            End::To => &mut self.to,
        }
    }

    pub fn at(self, end: End) -> T {
        match end {
            End::From => self.from,
            End::To => self.to,
        }
    }
}

/// An ideal transformer at the `from` end, and then a π section.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Branch<B = BusId> {
    pub id: String,
    pub from: B,
    pub to: B,
    pub r_pu: f64,
    pub x_pu: f64,
    /// With `b_pu`, the shunt admittance of both ends together.
    #[serde(default, skip_serializing_if = "is_default")]
    pub g_pu: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    pub b_pu: f64,
    #[serde(default = "one", skip_serializing_if = "is_one")]
    pub tap: f64,
    /// By which `to` lags.
    #[serde(default, skip_serializing_if = "is_default")]
    pub shift_degree: f64,
    /// Its rated current, as a power at 1 pu.
    #[serde(default, skip_serializing_if = "is_default")]
    pub rating_mva: Option<f64>,
    /// Its own limit, as a share of that rating, which holds beside the network's.
    #[serde(default, skip_serializing_if = "is_default")]
    pub max_loading: Option<f64>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub open: bool,
    /// The end that stays connected while it is open.
    #[serde(default, skip_serializing_if = "is_default")]
    pub live_end: Option<End>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub switch: bool,
    /// Where it has a switch at one end alone: the other end, from whose block nothing can part it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub unswitched_end: Option<End>,
}

/// A connection to the utility grid: a fixed voltage behind an impedance.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Infeed<B = BusId> {
    pub bus: B,
    #[serde(default = "one")]
    pub vm_pu: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    pub va_degree: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    pub r_pu: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    pub x_pu: f64,
    /// Its resistance and reactance, where they differ from the positive sequence's.
    #[serde(default, skip_serializing_if = "is_default")]
    pub zero_sequence_pu: Option<(f64, f64)>,
    /// Empty for the usual three.
    #[serde(default, skip_serializing_if = "is_default")]
    pub nodes: Vec<Node>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Load<B = BusId> {
    pub bus: B,
    pub p_mw: f64,
    #[serde(default)]
    pub q_mvar: f64,
    /// The shares of its active and reactive power that are a constant impedance.
    #[serde(default, skip_serializing_if = "is_default")]
    pub impedance_share: (f64, f64),
    /// Likewise, a constant current.
    #[serde(default, skip_serializing_if = "is_default")]
    pub current_share: (f64, f64),
    /// On an unbalanced feeder, in place of those shares.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hookup: Option<Hookup>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum UnitKind {
    #[default]
    Renewable,
    Generator,
    Storage,
}

/// What feeds in at the imported file's own operating point.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Unit<B = BusId> {
    pub id: String,
    pub kind: UnitKind,
    pub bus: B,
    pub rated_mw: f64,
    #[serde(default)]
    pub p_mw: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    pub q_mvar: f64,
    /// The voltage that it holds, instead of a fixed reactive power.
    #[serde(default, skip_serializing_if = "is_default")]
    pub vm_pu: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hookup: Option<Hookup>,
}

impl Infeed {
    pub fn nodes(&self) -> &[Node] {
        if self.nodes.is_empty() { &THREE_PHASES } else { &self.nodes }
    }
}

impl Branch {
    /// A closed branch with nothing but a series impedance.
    pub fn new(id: String, from: BusId, to: BusId, impedance: Complex64) -> Self {
        Self {
            id,
            from,
            to,
            r_pu: impedance.re,
            x_pu: impedance.im,
            g_pu: 0.0,
            b_pu: 0.0,
            tap: 1.0,
            shift_degree: 0.0,
            rating_mva: None,
            max_loading: None,
            open: false,
            live_end: None,
            switch: false,
            unswitched_end: None,
        }
    }

    pub fn ends(&self) -> (BusId, BusId) {
        (self.from, self.to)
    }

    pub fn bus_at(&self, end: End) -> BusId {
        Ends { from: self.from, to: self.to }.at(end)
    }

    /// The end that keeps it charged while it is open.
    pub fn hangs_on(&self) -> Option<End> {
        self.live_end.or(self.unswitched_end)
    }
}

impl<B> Feeder<B> {
    /// The same feeder with its buses referred to in another way.
    pub fn referring<C>(self, mut refer: impl FnMut(B) -> C) -> Feeder<C> {
        Feeder {
            format: self.format,
            balanced_equivalent: self.balanced_equivalent,
            buses: self.buses,
            branches: self.branches.into_iter().map(|branch| branch.referring(&mut refer)).collect(),
            sources: self.sources.into_iter().map(|source| source.referring(&mut refer)).collect(),
            loads: self.loads.into_iter().map(|load| load.referring(&mut refer)).collect(),
            units: self.units.into_iter().map(|unit| unit.referring(&mut refer)).collect(),
            phases: self.phases,
        }
    }
}

impl<B> Branch<B> {
    fn referring<C>(self, mut refer: impl FnMut(B) -> C) -> Branch<C> {
        Branch {
            id: self.id,
            from: refer(self.from),
            to: refer(self.to),
            r_pu: self.r_pu,
            x_pu: self.x_pu,
            g_pu: self.g_pu,
            b_pu: self.b_pu,
            tap: self.tap,
            shift_degree: self.shift_degree,
            rating_mva: self.rating_mva,
            max_loading: self.max_loading,
            open: self.open,
            live_end: self.live_end,
            switch: self.switch,
            unswitched_end: self.unswitched_end,
        }
    }
}

impl<B> Infeed<B> {
    fn referring<C>(self, refer: impl FnOnce(B) -> C) -> Infeed<C> {
        let Self { bus, vm_pu, va_degree, r_pu, x_pu, zero_sequence_pu, nodes } = self;
        Infeed { bus: refer(bus), vm_pu, va_degree, r_pu, x_pu, zero_sequence_pu, nodes }
    }
}

impl<B> Load<B> {
    fn referring<C>(self, refer: impl FnOnce(B) -> C) -> Load<C> {
        let Self { bus, p_mw, q_mvar, impedance_share, current_share, hookup } = self;
        Load { bus: refer(bus), p_mw, q_mvar, impedance_share, current_share, hookup }
    }
}

impl<B> Unit<B> {
    fn referring<C>(self, refer: impl FnOnce(B) -> C) -> Unit<C> {
        let Self { id, kind, bus, rated_mw, p_mw, q_mvar, vm_pu, hookup } = self;
        Unit { id, kind, bus: refer(bus), rated_mw, p_mw, q_mvar, vm_pu, hookup }
    }
}

impl Feeder {
    /// By its id, or else by its id in any case.
    pub fn bus(&self, id: &str) -> Option<BusId> {
        let exact = self.buses.position(|bus| bus.id == id);
        exact.or_else(|| self.buses.position(|bus| bus.id.eq_ignore_ascii_case(id)))
    }

    /// By its id in any case, by that of a line or a transformer in it, or by its buses as `FROM-TO` in either order.
    pub fn branch(&self, name: &str) -> Option<BranchId> {
        let is_named = |from: BusId, to: BusId| {
            format!("{}-{}", self.buses[from].id, self.buses[to].id).eq_ignore_ascii_case(name)
        };
        let branches = &self.branches;
        branches
            .position(|branch| branch.id == name)
            .or_else(|| branches.position(|branch| branch.id.eq_ignore_ascii_case(name)))
            .or_else(|| {
                let id = self.phases.as_ref()?.branch_of(name)?;
                branches.position(|branch| branch.id == id)
            })
            .or_else(|| {
                branches.position(|branch| is_named(branch.from, branch.to) || is_named(branch.to, branch.from))
            })
    }

    /// The branch that an option names.
    pub fn named_branch(&self, name: &str) -> crate::Result<BranchId> {
        let ids = self.branches.iter().map(|branch| branch.id.as_str());
        self.branch(name)
            .ok_or_else(|| crate::Error::usage(format!("there is no branch {name:?}"), crate::text::suggest(name, ids)))
    }

    /// Whether a branch changes the voltage, and so is no line.
    pub fn is_transformer(&self, branch: &Branch) -> bool {
        self.buses[branch.from].kv != self.buses[branch.to].kv || branch.tap != 1.0
    }

    /// The other lines that are one branch with the line of its name, such as the switches of the other phases.
    pub fn lines_beside<'a>(&'a self, branch: &'a str) -> impl Iterator<Item = &'a str> {
        let lines = self.phases.iter().flat_map(|phases| &phases.lines);
        let of_branch = lines.filter(move |line| line.branch.as_deref() == Some(branch));
        of_branch.map(|line| line.id.as_str()).filter(move |&id| id != branch)
    }

    /// Whether a branch ends at a bus that is out of service.
    pub fn is_dead_end(&self, branch: &Branch) -> bool {
        self.buses[branch.from].out_of_service || self.buses[branch.to].out_of_service
    }

    /// The groups of buses that the chosen branches join.
    pub fn islands(&self, joins: impl Fn(BranchId) -> bool) -> Vec<Vec<BusId>> {
        let joining = self.branches.keys().filter(|&branch| joins(branch));
        components(self.buses.len(), joining.map(|branch| self.branches[branch].ends()))
    }
}
