//! The last resorts of a balance: demand response, shed and dump.

use std::ops::Range;

use super::track::fixed;
use super::{Dispatch, Model, Track};
use crate::network::{Holon, Horizon, Outage};
use crate::solver::{Expression, weighted};

/// Each track is in MW, and covers the dispatch's periods or, where it cannot be used, fewer.
///
/// Stage one does not price what an outage's scenario does outside the outage, so there each
/// track repeats the schedule's.
#[derive(Clone, Debug, Default)]
pub(crate) struct Relief {
    pub demand_response: Vec<Track>,
    pub shed: Track,
    /// The parts of `shed` that fall on the load tiers. Exact when minimised.
    tiers: Vec<Track>,
    pub dump: Track,
    /// The outage's periods.
    during: Range<usize>,
}

impl Relief {
    pub(super) fn new(
        model: &mut Model,
        holon: &Holon,
        dispatch: &Dispatch,
        event: Option<(&Outage, &Dispatch)>,
        stopped: &Range<usize>,
        at: &str,
    ) -> Self {
        let (network, program) = (model.network, &mut model.program);
        let during = event.map_or(0..0, |(outage, _)| outage.periods.clone());
        let scheduled = |t: usize| event.filter(|_| !during.contains(&t)).map(|(_, schedule)| &schedule.relief);
        let mut relief = Self { during: during.clone(), ..Self::default() };
        for (k, step) in holon.demand_response.iter().enumerate() {
            relief.demand_response.push(Track::over(dispatch.periods(), |t| {
                let most = if stopped.contains(&t) { 0.0 } else { step.max_mw[t] };
                scheduled(t).map_or_else(
                    || program.continuous(0.0, most, format_args!("response({at},{},{})", step.id, t + 1)),
                    |same| same.demand_response[k][t].clone(),
                )
            }));
        }
        for t in dispatch.periods().filter(|&t| scheduled(t).is_none()) {
            program.at_most(relief.responded(t), holon.load_mw[t], format_args!("responsive({at},{})", t + 1));
        }
        let periods = if network.sheds_normally() { dispatch.periods() } else { during.clone() };
        let most_flexible: f64 = holon.flexible_loads.iter().map(|load| load.max_mw).sum();
        let shed = Track::over(periods.clone(), |t| match scheduled(t) {
            Some(same) => same.shed[t].clone(),
            // The robust model's mismatch has no limit, which bounds its duals (Khodaei 2015, eq. 18).
            None if network.robust.is_some() => {
                program.continuous(0.0, f64::INFINITY, format_args!("shed({at},{})", t + 1))
            }
            None => {
                let load = dispatch.load_mw(holon, t) - relief.responded(t);
                program.limited(holon.load_mw[t] + most_flexible, &[load], format_args!("shed({at},{})", t + 1))
            }
        });
        for (k, tier) in holon.tiers.iter().enumerate() {
            relief.tiers.push(Track::over(periods.clone(), |t| {
                let own = || {
                    program.continuous(
                        0.0,
                        tier.share[t] * holon.load_mw[t],
                        format_args!("shed({at},{},{})", tier.id, t + 1),
                    )
                };
                scheduled(t).map_or_else(own, |same| same.tiers[k][t].clone())
            }));
        }
        for t in periods.clone().filter(|&t| !holon.tiers.is_empty() && scheduled(t).is_none()) {
            let rest = shed[t].clone() - weighted(relief.tiers.iter().map(|tier| (1.0, &tier[t])));
            let claimed: f64 = holon.tiers.iter().map(|tier| tier.share[t] * holon.load_mw[t]).sum();
            program.at_least(rest.clone(), 0.0, format_args!("tiers({at},{})", t + 1));
            program.at_most(rest, dispatch.load_mw(holon, t) - claimed, format_args!("untiered({at},{})", t + 1));
        }
        let dump = Track::over(periods, |t| {
            scheduled(t).map_or_else(
                || program.continuous(0.0, f64::INFINITY, format_args!("dump({at},{})", t + 1)),
                |same| same.dump[t].clone(),
            )
        });
        Self { shed, dump, ..relief }
    }

    fn responded(&self, period: usize) -> Expression {
        weighted(self.demand_response.iter().map(|step| (1.0, &step[period])))
    }

    /// The load that is not supplied.
    pub(super) fn unsupplied_mw(&self, period: usize) -> Expression {
        self.responded(period) + self.shed.get(period).cloned().unwrap_or_default()
    }

    /// What it adds to the supply side of the balance.
    pub(super) fn net_mw(&self, period: usize) -> Expression {
        self.unsupplied_mw(period) - self.dump.get(period).cloned().unwrap_or_default()
    }

    fn hourly(&self, holon: &Holon, counts: impl Fn(usize) -> bool) -> Expression {
        let steps = holon.demand_response.iter().map(|step| step.price_per_mwh).zip(&self.demand_response);
        let tiers = holon.tiers.iter().map(|tier| tier.voll_per_mwh - holon.voll_per_mwh).zip(&self.tiers);
        let tracks = steps.chain(tiers).chain([(holon.voll_per_mwh, &self.shed), (holon.voll_per_mwh, &self.dump)]);
        weighted(
            tracks.flat_map(|(price, track)| track.periods().filter(|&t| counts(t)).map(move |t| (price, &track[t]))),
        )
    }

    /// Its price an hour, summed over the periods outside the outage.
    pub(super) fn hourly_cost(&self, holon: &Holon, horizon: &Horizon) -> Expression {
        self.hourly(holon, |t| t < horizon.periods && !self.during.contains(&t))
    }

    /// Its price an hour, summed over the outage's periods.
    pub(super) fn hourly_loss(&self, holon: &Holon) -> Expression {
        self.hourly(holon, |t| self.during.contains(&t))
    }

    /// Shed and dump, summed over the outage's periods.
    pub(super) fn mismatch_mw(&self) -> Expression {
        weighted(self.during.clone().flat_map(|t| [(1.0, &self.shed[t]), (1.0, &self.dump[t])]))
    }

    pub(super) fn fixed(&self, values: &[f64]) -> Self {
        Self {
            demand_response: fixed(&self.demand_response, values),
            shed: self.shed.fixed(values),
            tiers: fixed(&self.tiers, values),
            dump: self.dump.fixed(values),
            during: self.during.clone(),
        }
    }
}
