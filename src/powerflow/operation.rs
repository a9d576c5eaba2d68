//! One period of a plan, as a state of the feeder.

use std::collections::HashSet;

use indexmap::IndexMap;
use num_complex::Complex64;
use typed_index_collections::{TiVec, ti_vec};

use super::circuit::Demand;
use super::flow::solve_by_sweep;
use super::phases::Solver;
use super::point::{Lock, Point, Setpoint};
use super::result::Flow;
use super::steps::{Switches, lock_of};
use crate::network::{BusId, DeviceId, Holon, HolonId, Kind, Network, Outage, OutletId, Powers, Role, TieId, Wiring};
use crate::plan::{Dispatch, HolonPlan, OutagePlan};

/// A unit with less output than this is not running, and an island whose powers sum to less is switched off.
const IDLE_MW: f64 = 1e-6;

/// What holds an island's voltage, and makes up its losses.
#[derive(Clone, Copy)]
pub(crate) struct Former {
    pub bus: BusId,
    outlet: OutletId,
    pub holon: HolonId,
    /// `None` where only renewables run.
    pub device: Option<FormingDevice>,
}

#[derive(Clone, Copy)]
pub(crate) struct FormingDevice {
    pub id: DeviceId,
    pub planned_mw: f64,
    pub max_mw: f64,
}

/// A network on its feeder, ready for flows.
pub(crate) struct Grid<'a> {
    pub network: &'a Network,
    pub wiring: &'a Wiring,
    /// Factorised in the normal state, for each flow to start from. `None` if the feeder is balanced.
    pub by_phase: Option<Solver<'a>>,
}

pub(crate) struct Moment {
    pub period: usize,
    pub point: Point,
    pub served_mw: TiVec<HolonId, f64>,
    /// One for each island without a source.
    pub slacks: Vec<Former>,
    pub flow: Option<Flow>,
}

/// A live holon in one period.
struct Operating<'a> {
    dispatch: &'a Dispatch,
    /// The period's position in the dispatch's arrays.
    position: usize,
    /// Its shed less its dump.
    unmet_mw: f64,
}

/// Something that could be its island's slack.
struct Candidate {
    former: Former,
    forms_grid: bool,
}

/// The feeder's switches, and what its live holons do.
struct Setting<'a> {
    closed_ties: TiVec<TieId, bool>,
    /// Whether each holon's grid connection is live.
    connected: TiVec<HolonId, bool>,
    /// `None` for a dark holon.
    operating: TiVec<HolonId, Option<Operating<'a>>>,
    /// Whether what the grid does not reach runs as islands, or is dead.
    has_islands: bool,
    locks: Vec<Lock>,
}

impl<'a> Grid<'a> {
    /// `None` without a feeder.
    pub fn of(network: &'a Network) -> Option<Self> {
        let wiring = network.wiring.as_deref()?;
        Some(Self { network, wiring, by_phase: Solver::of(&wiring.feeder) })
    }

    pub fn scheduled(&self, schedule: &IndexMap<String, HolonPlan>, period: usize) -> Moment {
        let network = self.network;
        let setting = Setting {
            closed_ties: network.ties().map(|tie| tie.normally_closed).collect(),
            connected: network.holons().map(|holon| holon.grid_limit_mw > 0.0).collect(),
            operating: network.holons().map(|holon| Some(Operating::scheduled(&schedule[&holon.id], period))).collect(),
            has_islands: true,
            locks: Vec::new(),
        };
        self.solved(self.unsolved(&Outage::new(String::new(), 0..0), setting, period))
    }

    /// The network's horizon may be the whole of a rolling one, or the days that the outage's arrays cover.
    pub fn in_outage(&self, outage: &Outage, planned: &OutagePlan, period: usize) -> Moment {
        self.solved(self.unsolved(outage, Setting::in_outage(self.network, outage, planned, period), period))
    }

    /// What the grid feeds while the switching is under way. A holon that is yet to go dark follows the schedule.
    pub(super) fn between_steps(
        &self,
        schedule: &IndexMap<String, HolonPlan>,
        outage: &Outage,
        planned: &OutagePlan,
        switches: &Switches,
        period: usize,
    ) -> Moment {
        let mut operating = Operating::in_outage(self.network, outage, planned, period);
        for (operating, holon) in operating.iter_mut().zip(self.network.holons()) {
            operating.get_or_insert_with(|| Operating::scheduled(&schedule[&holon.id], period));
        }
        let Switches { closed, connected, locks, .. } = switches.clone();
        let setting = Setting { closed_ties: closed, connected, operating, has_islands: false, locks };
        self.solved(self.unsolved(outage, setting, period))
    }

    /// One for each regulator that the plan feeds from behind at some time.
    pub fn needed_locks(&self, outage: &Outage, planned: &OutagePlan) -> Vec<Lock> {
        let Some(mut solver) = self.by_phase.as_ref().filter(|solver| solver.has_regulators()).cloned() else {
            return Vec::new();
        };
        let mut locks = Vec::new();
        for period in outage.periods.clone() {
            let point = self.unsolved(outage, Setting::in_outage(self.network, outage, planned, period), period).point;
            solver.arrange(&point.closed, &point.sources, &point.formers);
            locks.extend(solver.needed_locks());
        }
        locks.sort_by_key(|lock| lock.branch);
        locks.dedup_by_key(|lock| lock.branch);
        locks
    }

    fn solved(&self, moment: Moment) -> Moment {
        let flow = match &self.by_phase {
            Some(solver) => solver.clone().flow(&moment.point),
            None => solve_by_sweep(&self.wiring.feeder, &moment.point),
        };
        Moment { flow, ..moment }
    }

    fn unsolved(&self, outage: &Outage, setting: Setting, period: usize) -> Moment {
        let Self { network, wiring, .. } = *self;
        let feeder = &wiring.feeder;
        let mut served_mw: TiVec<HolonId, f64> = ti_vec![0.0; network.holon_count()];
        let mut draws: TiVec<OutletId, Complex64> = ti_vec![Complex64::ZERO; feeder.outlet_count()];
        let mut demand: TiVec<BusId, Demand> = ti_vec![Demand::default(); feeder.buses.len()];
        let mut activity_mw: TiVec<BusId, f64> = ti_vec![0.0; feeder.buses.len()];
        let mut candidates = Vec::new();
        for (id, holon) in network.holons_enumerated() {
            let Some(operating) = &setting.operating[id] else { continue };
            let powers = operating.powers(holon, period);
            served_mw[id] = powers.served;
            for (share, mw) in wiring.sites[id].spread(&powers) {
                demand[share.bus].constant_power -= share.per_mw * mw;
                draws[share.outlet] -= share.per_mw * mw;
                activity_mw[share.bus] += (share.per_mw.re * mw).abs();
            }
            if setting.has_islands {
                candidates.extend(slack_candidates(network, wiring, outage, id, &powers));
            }
        }
        // Whatever is meant to form a grid goes first, and then the largest.
        let size_mw = |candidate: &Candidate| candidate.former.device.map_or(0.0, |device| device.max_mw);
        candidates.sort_by(|a, b| b.forms_grid.cmp(&a.forms_grid).then(size_mw(b).total_cmp(&size_mw(a))));

        let setpoint =
            |former: &Former| Setpoint { bus: former.bus, outlet: former.outlet, vm_pu: wiring.island_pu(former.bus) };
        let connected = feeder.sources.iter().filter(|source| setting.connected[wiring.holon_of[source.bus]]);
        let mut point = Point {
            closed: wiring.conducting(network.tie_ids(), |tie| setting.closed_ties[tie]),
            demand,
            draws,
            load_mw: served_mw.iter().sum(),
            locks: setting.locks,
            sources: connected.cloned().collect(),
            held: Vec::new(),
            formers: candidates.iter().map(|candidate| setpoint(&candidate.former)).collect(),
        };
        let slacks: Vec<Former> =
            point.slacks(feeder).into_iter().map(|position| candidates[position].former).collect();

        let mut is_active: TiVec<BusId, bool> = ti_vec![false; feeder.buses.len()];
        for island in feeder.islands(|branch| point.closed[branch]) {
            let total_mw: f64 = island.iter().map(|&bus| activity_mw[bus]).sum();
            for bus in island {
                is_active[bus] = total_mw > IDLE_MW;
            }
        }
        point.formers = slacks.iter().filter(|slack| is_active[slack.bus]).map(setpoint).collect();
        Moment { period, flow: None, point, served_mw, slacks }
    }
}

impl<'a> Setting<'a> {
    fn in_outage(network: &Network, outage: &Outage, planned: &'a OutagePlan, period: usize) -> Self {
        let since_start = period - outage.periods.start;
        let closed: HashSet<&String> = planned.closed_in(&network.horizon, since_start).iter().collect();
        let operating = Operating::in_outage(network, outage, planned, period);
        let is_connected = |holon| network.keeps_grid(outage, holon) && operating[holon].is_some();
        let taken = planned.switching.iter().filter(|step| step.after_hours < network.horizon.hour(since_start + 1));
        Self {
            closed_ties: network.ties().map(|tie| closed.contains(&tie.id)).collect(),
            connected: network.holon_keys().map(is_connected).collect(),
            operating,
            has_islands: true,
            locks: taken.filter_map(|step| lock_of(network, step)).collect(),
        }
    }
}

impl<'a> Operating<'a> {
    fn scheduled(planned: &'a HolonPlan, period: usize) -> Self {
        let dispatch = &planned.dispatch;
        let or_zero = |mw: &[f64]| mw.get(period).copied().unwrap_or(0.0);
        Self { dispatch, position: period, unmet_mw: or_zero(&dispatch.unserved_mw) - or_zero(&dispatch.surplus_mw) }
    }

    /// `None` for a dark holon.
    fn in_outage(
        network: &Network,
        outage: &Outage,
        planned: &'a OutagePlan,
        period: usize,
    ) -> TiVec<HolonId, Option<Self>> {
        let since_start = period - outage.periods.start;
        let position = period - network.covered(outage).start;
        let dark: HashSet<&String> = planned.dark_holons.iter().collect();
        let operating = |holon: &Holon| {
            let outcome = &planned.holons[&holon.id];
            let unmet_mw = outcome.shed_mw[since_start] - outcome.dump_mw[since_start];
            (!dark.contains(&holon.id)).then_some(Self { dispatch: &outcome.dispatch, position, unmet_mw })
        };
        network.holons().map(operating).collect()
    }

    fn powers(&self, holon: &Holon, period: usize) -> Powers<f64> {
        let Self { dispatch, position, unmet_mw } = *self;
        let responded_mw: f64 = dispatch.demand_response_mw.values().map(|mw| mw[position]).sum();
        let sources = holon.devices_in(Role::Source).map(|(id, device)| (id, dispatch.device(device).mw[position]));
        Powers {
            served: holon.load_mw[period] + dispatch.flexible_mw(holon, position) - responded_mw - unmet_mw,
            renewable: holon.renewable_mw[period] - dispatch.spill_mw[position],
            neighbour: dispatch.neighbour_mw.get(position).copied().unwrap_or(0.0),
            sources: sources.collect(),
        }
    }
}

/// A holon's sources that are running, and last the holon itself, for when none is.
fn slack_candidates(
    network: &Network,
    wiring: &Wiring,
    outage: &Outage,
    holon_id: HolonId,
    powers: &Powers<f64>,
) -> Vec<Candidate> {
    let holon = network.holon(holon_id);
    let site = &wiring.sites[holon_id];
    let mut candidates = Vec::new();
    for (&id, &planned_mw) in &powers.sources {
        let device = &holon.devices[id];
        // An inverter can hold a voltage while it idles.
        if device.is_generating_unit() && planned_mw <= IDLE_MW {
            continue;
        }
        let forming = FormingDevice { id, planned_mw, max_mw: device.max_mw() };
        candidates.push(Candidate {
            former: Former {
                bus: site.source_buses[&id],
                outlet: site.outlet(id),
                holon: holon_id,
                device: Some(forming),
            },
            forms_grid: device.forms_grid() || holon.kind == Kind::Microgrid,
        });
    }
    let bus = site.source_buses.values().next().copied().unwrap_or(site.buses[0]);
    let former = Former { bus, outlet: bus.into(), holon: holon_id, device: None };
    candidates.push(Candidate { former, forms_grid: network.forms_grid(outage, holon_id) });
    candidates
}
