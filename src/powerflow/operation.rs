//! One period of a plan, as a state of the feeder.

use num_complex::Complex64;

use super::{Flow, Point};
use crate::network::feeder::BusId;
use crate::network::{HolonId, Kind, Network, Outage, Powers, Wiring};
use crate::plan::{Dispatch, HolonPlan, OutagePlan};

/// An island whose powers sum to less than this is switched off.
const IDLE_MW: f64 = 1e-6;

/// What holds an island's voltage, and makes up its losses.
#[derive(Clone, Copy)]
pub(crate) struct Former {
    pub bus: BusId,
    pub holon: HolonId,
    /// Its position in [`Powers::devices`], its planned power and its most; `None` where only renewables run.
    pub device: Option<(usize, f64, f64)>,
}

pub(crate) struct Moment {
    pub period: usize,
    pub point: Point,
    /// One for each island without a source.
    pub slacks: Vec<Former>,
    pub flow: Option<Flow>,
}

type Holons = indexmap::IndexMap<String, HolonPlan>;

impl Moment {
    pub fn scheduled(network: &Network, wiring: &Wiring, schedule: &Holons, period: usize) -> Self {
        let own = |holon: HolonId| {
            let dispatch = &schedule[&network.holon(holon).id].dispatch;
            let [shed, dump] =
                [&dispatch.unserved_mw, &dispatch.surplus_mw].map(|mw| mw.get(period).copied().unwrap_or(0.0));
            Some((dispatch, period, shed - dump))
        };
        let normal = Outage { islanded: Some(Vec::new()), ..Outage::new(String::new(), 0..0) };
        Self::new(
            network,
            wiring,
            &normal,
            wiring.conducting(network.tie_ids(), |tie| network.tie(tie).normally_closed).into(),
            period,
            own,
        )
    }

    /// `first` is the period with which the outage's arrays of power begin.
    pub fn in_outage(
        network: &Network,
        wiring: &Wiring,
        (outage, planned): (&Outage, &OutagePlan),
        first: usize,
        period: usize,
    ) -> Self {
        let offset = period - outage.periods.start;
        let closed: std::collections::HashSet<&String> = planned.closed_in(&network.horizon, offset).iter().collect();
        let own = |holon: HolonId| {
            let id = &network.holon(holon).id;
            let own = Some(&planned.holons[id]).filter(|_| !planned.dark_holons.contains(id))?;
            Some((&own.dispatch, period - first, own.shed_mw[offset] - own.dump_mw[offset]))
        };
        Self::new(
            network,
            wiring,
            outage,
            wiring.conducting(network.tie_ids(), |tie| closed.contains(&network.tie(tie).id)).into(),
            period,
            own,
        )
    }

    /// `own` gives a live holon's dispatch, the period's position in it, and its shed less its dump.
    fn new<'a>(
        network: &Network,
        wiring: &Wiring,
        outage: &Outage,
        closed: Vec<bool>,
        period: usize,
        own: impl Fn(HolonId) -> Option<(&'a Dispatch, usize, f64)>,
    ) -> Self {
        let (feeder, mut load_mw) = (&wiring.feeder, 0.0);
        let (mut demand, mut busy, mut formers) =
            (vec![[Complex64::ZERO; 3]; feeder.buses.len()], vec![0.0; feeder.buses.len()], Vec::new());
        for (index, (holon, site)) in network.holons().zip(&wiring.sites).enumerate() {
            let Some((dispatch, at, unmet)) = own(index) else { continue };
            let flexible: f64 = dispatch.flexible_loads.values().map(|load| load.mw[at]).sum();
            let responded: f64 = dispatch.demand_response_mw.values().map(|mw| mw[at]).sum();
            let units = holon.generators().map(|unit| dispatch.generators[&unit.id].mw[at]);
            let powers = Powers {
                served: holon.load_mw[period] + flexible - responded - unmet,
                renewable: holon.renewable_mw[period] - dispatch.spill_mw[at],
                neighbour: dispatch.neighbour_mw.get(at).copied().unwrap_or(0.0),
                sources: units
                    .chain(holon.storage().map(|store| dispatch.storage[&store.id].mw[at]))
                    .enumerate()
                    .collect(),
            };
            load_mw += powers.served;
            for (share, mw) in site.spread(&powers) {
                let (bus, share) = (share.bus, share.per_mw);
                demand[bus][0] -= share * mw;
                busy[bus] += (share.re * mw).abs();
            }
            let units = holon
                .generators()
                .zip(powers.sources.values())
                .map(|(unit, &mw)| (unit.grid_forming, mw > IDLE_MW, unit.max_mw));
            let devices = units.chain(holon.storage().map(|store| (store.grid_forming, true, store.max_mw)));
            for (position, (forms, _, max_mw)) in devices.enumerate().filter(|(_, (_, runs, _))| *runs) {
                let device = Some((position, powers.sources[&position], max_mw));
                formers.push((
                    forms || holon.kind == Kind::Microgrid,
                    max_mw,
                    Former { bus: site.source_buses[&position], holon: index, device },
                ));
            }
            let bus = site.source_buses.values().next().copied().unwrap_or(site.buses[0]);
            formers.push((network.forms_grid(outage, index), 0.0, Former { bus, holon: index, device: None }));
        }
        formers.sort_by(|a, b| b.0.cmp(&a.0).then(b.1.total_cmp(&a.1)));
        let sources = feeder
            .sources
            .iter()
            .filter(|source| network.keeps_grid(outage, wiring.holon_of[source.bus]))
            .cloned()
            .collect();
        let held = |former: &Former| (former.bus, wiring.island_pu());
        let mut point = Point {
            closed,
            demand,
            load_mw,
            sources,
            held: Vec::new(),
            formers: formers.iter().map(|own| held(&own.2)).collect(),
        };
        let slacks: Vec<Former> = point.slacks(feeder).into_iter().map(|position| formers[position].2).collect();

        let mut is_busy = vec![false; feeder.buses.len()];
        for island in feeder.islands(|branch| point.closed[branch]) {
            let total: f64 = island.iter().map(|&bus| busy[bus]).sum();
            island.into_iter().for_each(|bus| is_busy[bus] = total > IDLE_MW);
        }
        point.formers = slacks.iter().filter(|slack| is_busy[slack.bus]).map(held).collect();
        Self { period, flow: super::solve(feeder, &point), point, slacks }
    }
}

impl Point {
    /// The imported file's own powers, with the network's normal ties and its devices to form islands.
    pub fn of_network(network: &Network, wiring: &Wiring) -> Self {
        let mut formers = Vec::new();
        for (holon, site) in network.holons().zip(&wiring.sites).filter(|(holon, _)| holon.forms_grid()) {
            let sizes = holon.generators().map(|unit| unit.max_mw).chain(holon.storage().map(|store| store.max_mw));
            formers.extend(sizes.zip(site.source_buses.values()));
        }
        formers.sort_by(|a, b| b.0.total_cmp(&a.0));
        Self {
            closed: wiring.conducting(network.tie_ids(), |tie| network.tie(tie).normally_closed).into(),
            formers: formers.into_iter().map(|(_, &bus)| (bus, wiring.island_pu())).collect(),
            ..Self::of(&wiring.feeder)
        }
    }
}
