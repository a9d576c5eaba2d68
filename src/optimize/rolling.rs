//! A rolling horizon: each day is decided with a look-ahead, and then stands.
//!
//! An outage may run into the next day. So a day's outages still count while the next day is
//! decided, and their ties are chosen only after that.

use std::borrow::Cow;
use std::ops::Range;

use good_lp::IntoAffineExpression;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::{Journal, assemble, outage_plans, withheld_if};
use crate::error::{Error, Result};
use crate::network::{Horizon, Network, Settled, Study};
use crate::options::Run;
use crate::plan::{Day, HolonPlan, Method, Mode, Plan, ScenarioPlan, Settings, cut, relative_gap};
use crate::solver::Budget;
use crate::text::tidy;
use crate::{schedule, verify};

const LOOK_AHEAD_HOURS: f64 = 12.0;

type Holons = IndexMap<String, HolonPlan>;

#[derive(Serialize, Deserialize)]
struct Decided {
    holons: Holons,
    gap: f64,
}

#[derive(Serialize, Deserialize)]
struct Finished {
    #[serde(flatten)]
    day: ScenarioPlan,
    /// The share of its objective that stage two added, for a feeder's limits.
    added_gap: f64,
}

/// With a journal, finished days are not redone, and the outages' powers stay there rather than in the plan.
pub(crate) fn roll(network: &Network, settings: &Settings, run: &Run, journal: Option<&Journal>) -> Result<Plan> {
    let days: Vec<Range<usize>> = network.horizon.cycles().collect();
    let settings =
        &Settings { look_ahead_hours: settings.look_ahead_hours.or(Some(LOOK_AHEAD_HOURS)), ..settings.clone() };
    let (mut decided, mut gaps, mut totals) = (Holons::new(), Vec::new(), Vec::new());
    let (mut holons, mut flow_mw, mut outages) =
        (Holons::new(), IndexMap::<String, Vec<f64>>::new(), Vec::with_capacity(network.outages.len()));
    for step in 0..days.len() + 2 {
        run.report_step("day", step.min(days.len() - 1) + 1, days.len());
        let own = run.silent().within(run.budget.share(1.0 / days.len().saturating_sub(step).max(1) as f64));
        let (today, earlier) = rayon::join(
            || {
                days.get(step).map(|day| {
                    kept(journal, &format!("decided-{}", step + 1), run, || {
                        decide(network, settings, &decided, day, &own)
                    })
                })
            },
            || {
                step.checked_sub(2)
                    .map(|day| kept(journal, &Journal::day(day), run, || finish(network, &decided, &days[day], &own)))
            },
        );
        if let Some(Decided { holons, gap }) = today.transpose()? {
            append(&mut decided, holons);
            gaps.push(gap);
        }
        if let Some(Finished { mut day, added_gap }) = earlier.transpose()? {
            totals.push(Day { cost: day.cost, shed_mwh: day.shed_mwh, gap: tidy(gaps[totals.len()] + added_gap) });
            append(&mut holons, day.holons);
            day.flow_mw.into_iter().for_each(|(id, flow)| flow_mw.entry(id).or_default().extend(flow));
            for outage in day.outages.iter_mut().filter(|_| journal.is_some()) {
                outage.horizon_flow_mw = IndexMap::new();
                outage.holons.values_mut().for_each(|own| own.dispatch = Default::default());
                outage.holons.shrink_to_fit();
            }
            outages.append(&mut day.outages);
        }
    }

    // Days that were each best do not make the best year, so only a bound that needs no solve holds.
    let bound = days.iter().map(|day| loosest_bound(network, day)).sum();
    let plan = Plan {
        days: totals,
        ..assemble::plan(network, settings, vec![assemble::totalled(network, holons, flow_mw, outages)], bound)
    };
    let stored = |day: usize| journal.map(|journal| journal.outages(day).map(Cow::Owned));
    withheld_if(&verify::day_by_day(network, &plan, &|day| {
        stored(day).unwrap_or_else(|| Ok(Cow::Borrowed(&plan.outages[network.outages_of(&days[day])])))
    })?)?;
    Ok(plan)
}

fn append(so_far: &mut Holons, day: Holons) {
    for (id, own) in day {
        match so_far.get_mut(&id) {
            Some(earlier) => earlier.extend(own),
            None => drop(so_far.insert(id, own)),
        }
    }
}

/// What the journal has under this name, or else the result of `work`, which it then keeps.
fn kept<T: Serialize + for<'a> Deserialize<'a>>(
    journal: Option<&Journal>,
    name: &str,
    run: &Run,
    work: impl FnOnce() -> Result<T>,
) -> Result<T> {
    if let Some(earlier) = journal.and_then(|journal| journal.read(name).ok()) {
        return Ok(earlier);
    }
    // Work that an interrupt cut short is not what a resumed run would find.
    let result =
        work().and_then(|result| if run.budget.is_interrupted() { Err(Error::Stopped) } else { Ok(result) })?;
    journal.map(|journal| journal.write(name, &result)).transpose()?;
    Ok(result)
}

/// These periods as a network, in which whatever is already decided is held.
fn window(network: &Network, decided: &Holons, periods: &Range<usize>, striking: &Range<usize>) -> Network {
    let mut window = network.resumed(decided, periods, striking);
    for (holon, own) in window.holons.iter_mut().zip(decided.values().map(|own| &own.dispatch)) {
        let held = &(periods.start..periods.end.min(own.grid_mw.len()));
        holon
            .generators
            .iter_mut()
            .zip(own.generators.values())
            .for_each(|(unit, own)| unit.history.given = cut(&own.on, held));
        holon
            .flexible_loads
            .iter_mut()
            .zip(own.flexible_loads.values())
            .for_each(|(load, own)| load.history.given = cut(&own.on, held));
        for (store, own) in holon.storage.iter_mut().zip(own.storage.values()) {
            for (history, mode) in store.histories.iter_mut().zip([Mode::Charge, Mode::Discharge]) {
                history.given = own.mode[held.clone()].iter().map(|&own| own == mode).collect();
            }
            if held == periods {
                store.final_mwh = 0.0;
            }
        }
        holon.settled = Some(Settled {
            generators: own.generators.values().map(|unit| cut(&unit.mw, held)).collect(),
            storage: own.storage.values().map(|store| cut(&store.mw, held)).collect(),
            flexible_loads: own.flexible_loads.values().map(|load| cut(&load.mw, held)).collect(),
            demand_response: own.demand_response_mw.values().map(|mw| cut(mw, held)).collect(),
            grid: cut(&own.grid_mw, held),
            unserved: cut(&own.unserved_mw, held),
            surplus: cut(&own.surplus_mw, held),
        });
    }
    window
}

/// Counts an infeasible window's periods from the horizon's start.
fn in_whole_horizon(first: usize) -> impl Fn(Error) -> Error {
    move |mut error| {
        if let Error::Infeasible(shortfalls) = &mut error {
            shortfalls.iter_mut().for_each(|shortfall| shortfall.period += first);
        }
        error
    }
}

fn decide(network: &Network, settings: &Settings, decided: &Holons, day: &Range<usize>, run: &Run) -> Result<Decided> {
    let horizon = &network.horizon;
    let ahead =
        horizon.periods_in(settings.look_ahead_hours.unwrap_or(0.0)).next_multiple_of(horizon.commitment_periods);
    let periods = horizon.clip(&(day.start.saturating_sub(day.len())..day.end + ahead));
    let window = window(network, decided, &periods, &periods);
    let today = day.start - periods.start..day.end - periods.start;
    let record = schedule::solve(&Study::of(&window), settings.method, run).map_err(in_whole_horizon(periods.start))?;
    let best = record.best.ok_or(Error::Stopped)?;
    let holons = assemble::operation(&window, &best.firsts[0], Vec::new()).holons;
    Ok(Decided {
        holons: holons.into_iter().map(|(id, own)| (id, own.cut(&today))).collect(),
        gap: tidy(relative_gap(best.objective, record.bound)),
    })
}

/// A day's schedule and outages, now that the next day is decided too.
fn finish(network: &Network, decided: &Holons, day: &Range<usize>, run: &Run) -> Result<Finished> {
    let window = window(network, decided, &network.horizon.clip(&(day.start..day.end + day.len())), day);
    let study = Study::of(&window);
    let record = schedule::solve(&study, Method::Compact, &run.within(Budget::unlimited()))
        .map_err(in_whole_horizon(day.start))?;
    let schedule = record.best.ok_or(Error::Stopped)?;
    let mut outages = outage_plans(&study, &schedule, run)?;
    let foreseen =
        schedule.objective - (schedule.firsts[0].cost(&window) + schedule.firsts[0].inconvenience(&window)).constant();
    let loss: f64 = window.outages.iter().zip(&outages).map(|(outage, planned)| outage.weight * planned.loss).sum();
    let start = network.horizon.hour(day.start);
    outages.iter_mut().for_each(|outage| {
        (outage.start_hour, outage.dispatch_start_hour) = (tidy(outage.start_hour + start), tidy(start))
    });
    let (alone, own) = (Network { horizon: Horizon { periods: day.len(), ..window.horizon }, ..window }, 0..day.len());
    let mut operation = assemble::operation(&alone, &schedule.firsts[0], outages);
    operation.holons = operation.holons.into_iter().map(|(id, holon)| (id, holon.cut(&own))).collect();
    operation.flow_mw.values_mut().for_each(|flow| flow.truncate(day.len()));
    let added = if network.wiring.is_some() { (loss - foreseen).max(0.0) } else { 0.0 };
    Ok(Finished { added_gap: added / operation.objective.abs().max(1.0), day: operation })
}

fn loosest_bound(network: &Network, day: &Range<usize>) -> f64 {
    let mut window = network.window(day, &(0..0));
    window.holons.iter_mut().flat_map(|holon| &mut holon.generators).for_each(|unit| unit.history = Default::default());
    schedule::trivial_bound(&Study::of(&window))
}
