//! A feeder's buses and branches: balanced, and per unit on 1 MVA, so that powers are in MW.

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

/// The newest version of the feeder file that this release reads.
pub(crate) const FEEDER_FORMAT: u32 = 1;

pub(crate) type BusIndex = usize;
pub(crate) type BranchIndex = usize;

/// `B` refers to a bus: by id in the file, and by position here.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound(deserialize = "B: Deserialize<'de> + Default"))]
pub(crate) struct Feeder<B = BusIndex> {
    pub format: u32,
    /// Whether it stands in for an unbalanced feeder.
    #[serde(default)]
    pub balanced_equivalent: bool,
    pub buses: Vec<Bus>,
    pub branches: Vec<Branch<B>>,
    #[serde(default)]
    pub sources: Vec<Infeed<B>>,
    #[serde(default)]
    pub loads: Vec<Load<B>>,
    #[serde(default)]
    pub units: Vec<Unit<B>>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

fn one() -> f64 {
    1.0
}

fn is_one(value: &f64) -> bool {
    *value == 1.0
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
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum End {
    From,
    To,
}

/// An ideal transformer at the `from` end, and then a π section.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Branch<B = BusIndex> {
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
    #[serde(default, skip_serializing_if = "is_default")]
    pub open: bool,
    /// The end that stays connected while it is open.
    #[serde(default, skip_serializing_if = "is_default")]
    pub live_end: Option<End>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub switch: bool,
}

/// A connection to the utility grid: a fixed voltage behind an impedance.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Infeed<B = BusIndex> {
    pub bus: B,
    #[serde(default = "one")]
    pub vm_pu: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    pub va_degree: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    pub r_pu: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    pub x_pu: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Load<B = BusIndex> {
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
pub(crate) struct Unit<B = BusIndex> {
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
}

impl Branch {
    /// A closed branch with nothing but a series impedance.
    pub fn new(id: String, from: BusIndex, to: BusIndex, impedance: Complex64) -> Self {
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
            open: false,
            live_end: None,
            switch: false,
        }
    }

    pub fn ends(&self) -> (BusIndex, BusIndex) {
        (self.from, self.to)
    }
}

impl<B> Feeder<B> {
    /// The same feeder with its buses referred to in another way.
    pub fn referring<C>(self, mut to: impl FnMut(B) -> C) -> Feeder<C> {
        let Self { format, balanced_equivalent, buses, branches, sources, loads, units } = self;
        let branch = |own: Branch<B>| Branch {
            id: own.id,
            from: to(own.from),
            to: to(own.to),
            r_pu: own.r_pu,
            x_pu: own.x_pu,
            g_pu: own.g_pu,
            b_pu: own.b_pu,
            tap: own.tap,
            shift_degree: own.shift_degree,
            rating_mva: own.rating_mva,
            open: own.open,
            live_end: own.live_end,
            switch: own.switch,
        };
        let branches = branches.into_iter().map(branch).collect();
        let source =
            |Infeed { bus, vm_pu, va_degree, r_pu, x_pu }| Infeed { bus: to(bus), vm_pu, va_degree, r_pu, x_pu };
        let sources = sources.into_iter().map(source).collect();
        let load = |Load { bus, p_mw, q_mvar, impedance_share, current_share }| Load {
            bus: to(bus),
            p_mw,
            q_mvar,
            impedance_share,
            current_share,
        };
        let loads = loads.into_iter().map(load).collect();
        let unit = |Unit { id, kind, bus, rated_mw, p_mw, q_mvar, vm_pu }| Unit {
            id,
            kind,
            bus: to(bus),
            rated_mw,
            p_mw,
            q_mvar,
            vm_pu,
        };
        Feeder {
            format,
            balanced_equivalent,
            buses,
            branches,
            sources,
            loads,
            units: units.into_iter().map(unit).collect(),
        }
    }
}

impl Feeder {
    pub fn bus(&self, id: &str) -> Option<BusIndex> {
        let ids = || self.buses.iter().map(|bus| &bus.id);
        ids().position(|own| own == id).or_else(|| ids().position(|own| own.eq_ignore_ascii_case(id)))
    }

    /// By its id in any case, or by its buses as `FROM-TO` in either order.
    pub fn branch(&self, name: &str) -> Option<BranchIndex> {
        let joins =
            |a: BusIndex, b: BusIndex| format!("{}-{}", self.buses[a].id, self.buses[b].id).eq_ignore_ascii_case(name);
        let find = |test: &dyn Fn(&Branch) -> bool| self.branches.iter().position(test);
        find(&|own| own.id == name)
            .or_else(|| find(&|own| own.id.eq_ignore_ascii_case(name)))
            .or_else(|| find(&|own| joins(own.from, own.to) || joins(own.to, own.from)))
    }

    /// The branch that an option names.
    pub fn named_branch(&self, name: &str) -> crate::Result<BranchIndex> {
        let ids = self.branches.iter().map(|branch| branch.id.as_str());
        self.branch(name)
            .ok_or_else(|| crate::Error::usage(format!("there is no branch {name:?}"), crate::text::suggest(name, ids)))
    }

    /// The groups of buses that the chosen branches join.
    pub fn islands(&self, joins: impl Fn(BranchIndex) -> bool) -> Vec<Vec<BusIndex>> {
        let joining = (0..self.branches.len()).filter(|&branch| joins(branch));
        super::components(self.buses.len(), joining.map(|branch| self.branches[branch].ends()))
    }

    /// The first element whose numbers no power flow can use.
    pub fn flaw(&self) -> Option<String> {
        let sound = |any: &[f64], positive: &[f64]| {
            any.iter().chain(positive).all(|number| number.abs() <= 1e9) && positive.iter().all(|&number| number > 0.0)
        };
        let at = |bus: BusIndex| &self.buses[bus].id;
        let buses = self.buses.iter().filter(|bus| {
            let (x, y) = bus.xy.unwrap_or_default();
            !sound(&[bus.shunt_mw, bus.shunt_mvar, x, y], &[bus.kv])
        });
        let branches = self.branches.iter().filter(|own| {
            !sound(
                &[own.r_pu, own.x_pu, own.g_pu, own.b_pu, own.shift_degree],
                &[own.tap, own.rating_mva.unwrap_or(1.0)],
            )
        });
        let sources = self.sources.iter().filter(|own| !sound(&[own.va_degree, own.r_pu, own.x_pu], &[own.vm_pu]));
        let loads = self.loads.iter().filter(|own| !sound(&[own.p_mw, own.q_mvar], &[]));
        let units =
            self.units.iter().filter(|own| !sound(&[own.p_mw, own.q_mvar, own.rated_mw], &[own.vm_pu.unwrap_or(1.0)]));
        buses
            .map(|bus| format!("bus {:?}", bus.id))
            .chain(branches.map(|branch| format!("branch {:?}", branch.id)))
            .chain(sources.map(|source| format!("the source at bus {:?}", at(source.bus))))
            .chain(loads.map(|load| format!("a load at bus {:?}", at(load.bus))))
            .chain(units.map(|unit| format!("unit {:?}", unit.id)))
            .next()
    }
}
