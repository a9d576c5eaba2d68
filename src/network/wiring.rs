//! How a network's holons, ties and devices lie on its feeder.

use std::collections::HashMap;

use num_complex::Complex64;

use super::feeder::{BusIndex, Feeder, UnitKind};
use super::{HolonIndex, Network, TieIndex};

/// What each MW of a power feeds in at each bus, in MW and Mvar.
pub(crate) type Spread = Vec<(BusIndex, Complex64)>;

#[derive(Debug)]
pub(crate) struct Wiring {
    pub feeder: Feeder,
    pub vmin_pu: f64,
    pub vmax_pu: f64,
    pub max_loading: f64,
    /// By bus.
    pub holon_of: Vec<HolonIndex>,
    /// By holon.
    pub sites: Vec<Site>,
}

/// One holon's place on the feeder.
#[derive(Debug)]
pub(crate) struct Site {
    pub buses: Vec<BusIndex>,
    /// Its generators' buses, and then its storage's.
    pub devices: Vec<BusIndex>,
    spreads: Powers<Spread>,
}

/// A holon's powers in one period, apart from its grid connection and ties.
#[derive(Debug)]
pub(crate) struct Powers<T> {
    /// What its loads really draw, with any surplus that is dumped.
    pub served: T,
    pub renewable: T,
    pub neighbour: T,
    /// As [`Site::devices`].
    pub devices: Vec<T>,
}

impl<T> Powers<T> {
    fn each(&self) -> impl Iterator<Item = &T> {
        [&self.served, &self.renewable, &self.neighbour].into_iter().chain(&self.devices)
    }
}

impl Site {
    /// Loads and renewables keep the proportions that they have in the feeder. Generators run at
    /// its mean power factor, and all else at unity.
    pub fn new(feeder: &Feeder, buses: Vec<BusIndex>, generators: &[BusIndex], storage: &[BusIndex]) -> Self {
        let drawn = || {
            feeder
                .loads
                .iter()
                .filter(|load| load.p_mw > 0.0)
                .map(|load| (load.bus, Complex64::new(load.p_mw, load.q_mvar)))
        };
        let total: Complex64 = drawn().map(|(_, power)| power).sum();
        let (mean, unity) = (if total.re > 0.0 { total / total.re } else { Complex64::ONE }, Complex64::ONE);
        let shares = |parts: &mut dyn Iterator<Item = (BusIndex, Complex64)>, otherwise: Complex64| -> Spread {
            let own: Spread = parts.filter(|(bus, _)| buses.binary_search(bus).is_ok()).collect();
            let total: f64 = own.iter().map(|(_, power)| power.re).sum();
            if total > 0.0 {
                own.into_iter().map(|(bus, power)| (bus, power / total)).collect()
            } else {
                vec![(buses[0], otherwise)]
            }
        };
        let renewables = feeder.units.iter().filter(|unit| unit.kind == UnitKind::Renewable && unit.rated_mw > 0.0);
        let devices = || generators.iter().map(|&bus| (bus, mean)).chain(storage.iter().map(|&bus| (bus, unity)));
        let spreads = Powers {
            served: shares(&mut drawn(), mean).into_iter().map(|(bus, share)| (bus, -share)).collect(),
            renewable: shares(&mut renewables.map(|unit| (unit.bus, unit.rated_mw.into())), unity),
            neighbour: vec![(buses[0], unity)],
            devices: devices().map(|device| vec![device]).collect(),
        };
        Self { buses, devices: devices().map(|(bus, _)| bus).collect(), spreads }
    }

    /// Each part of the powers: its bus, and what each MW of the power feeds in there.
    pub fn spread<'a, T>(&'a self, powers: &'a Powers<T>) -> impl Iterator<Item = (BusIndex, Complex64, &'a T)> {
        self.spreads
            .each()
            .zip(powers.each())
            .flat_map(|(spread, power)| spread.iter().map(move |&(bus, share)| (bus, share, power)))
    }
}

/// What decides whether a branch conducts.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Link {
    Closed,
    Open,
    Tie(TieIndex),
}

impl Wiring {
    /// By branch. One between two holons is the tie with its id, and is open if there is none.
    pub fn links(&self, network: &Network) -> Vec<Link> {
        let ties: HashMap<&str, TieIndex> = network.tie_ids().zip(0..).collect();
        let link = |branch: &super::feeder::Branch| match self.holon_of[branch.from] == self.holon_of[branch.to] {
            true if branch.open => Link::Open,
            true => Link::Closed,
            false => ties.get(branch.id.as_str()).map_or(Link::Open, |&tie| Link::Tie(tie)),
        };
        self.feeder.branches.iter().map(link).collect()
    }

    /// By branch, whether it conducts when these ties are closed.
    pub fn conducting(&self, network: &Network, is_closed: impl Fn(TieIndex) -> bool) -> Vec<bool> {
        self.links(network)
            .into_iter()
            .map(|link| if let Link::Tie(tie) = link { is_closed(tie) } else { link == Link::Closed })
            .collect()
    }

    /// The voltage that an island's grid-forming unit holds.
    pub fn island_pu(&self) -> f64 {
        (self.vmin_pu + self.vmax_pu) / 2.0
    }
}
