//! The last resorts of a balance: demand response, shed and dump.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::builder::Model;
use super::track::{Track, fixed};
use crate::network::{Holon, Horizon, Shedding};
use crate::solver::{Expression, Program, constant, weighted};

/// Each track is in MW, and covers the dispatch's periods or, where it cannot be used, fewer.
///
/// Stage one does not price what an outage's scenario does outside the outage, so there each
/// track repeats the schedule's.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Relief {
    pub demand_response: Vec<Track>,
    pub shed: Track,
    /// The parts of `shed` that fall on the load tiers. Exact when minimised.
    tiers: Vec<Track>,
    pub dump: Track,
    /// The outage's periods.
    during: Range<usize>,
}

/// The dispatch that a relief belongs to.
pub(super) struct ReliefScope<'a> {
    pub holon: &'a Holon,
    pub periods: Range<usize>,
    /// One in a period in which the holon has power.
    pub live: &'a dyn Fn(usize) -> Expression,
    /// The outage's periods; none in the grid-connected scenario.
    pub during: Range<usize>,
    /// In an outage's scenario, the grid-connected relief.
    pub scheduled: Option<&'a Relief>,
    /// A period's fixed and flexible load.
    pub load_mw: &'a dyn Fn(usize) -> Expression,
    /// The most that its sources can be forced to give in a period.
    pub forced_surplus_mw: &'a dyn Fn(usize) -> Expression,
    pub name: &'a str,
}

impl ReliefScope<'_> {
    /// The schedule's relief, if `period` repeats it.
    fn repeated(&self, period: usize) -> Option<&Relief> {
        if self.during.contains(&period) { None } else { self.scheduled }
    }
}

impl Relief {
    pub(super) fn new(model: &mut Model, scope: &ReliefScope) -> Self {
        let network = model.network;
        let program = &mut model.program;
        let mut relief = Self { during: scope.during.clone(), ..Self::default() };
        relief.add_demand_response(program, scope);
        let periods = if network.sheds_normally() { scope.periods.clone() } else { scope.during.clone() };
        relief.add_shed(program, scope, periods.clone(), network.robust.is_some());
        relief.add_tiers(program, scope);
        relief.shed_as_a_whole(program, scope);
        relief.dump = Track::over(periods, |period| {
            if let Some(scheduled) = scope.repeated(period) {
                return scheduled.dump[period].clone();
            }
            // On a feeder, dumping any more would pull a voltage down with a load that does not exist.
            let is_limited = network.wiring.is_some() && scope.during.contains(&period);
            let limit = is_limited.then(|| (scope.forced_surplus_mw)(period));
            program.limited(f64::INFINITY, limit.as_slice(), format_args!("dump({},{})", scope.name, period + 1))
        });
        relief
    }

    /// The schedule's relief, with nothing shed `during` an outage; or with all fixed load shed, if the holon `is_dark`.
    pub(super) fn carried_through(&self, holon: &Holon, during: &Range<usize>, is_dark: bool) -> Self {
        let share = f64::from(is_dark);
        let carried = |scheduled: &Track, mw: &dyn Fn(usize) -> f64| {
            let periods = if scheduled.periods().is_empty() { during.clone() } else { scheduled.periods() };
            let mut track = Track::over(periods, |period| scheduled.or_zero(period));
            track.overwrite(during, mw);
            track
        };
        let tiers = holon.tiers.iter().zip(&self.tiers);
        Self {
            demand_response: self.demand_response.iter().map(|step| carried(step, &|_| 0.0)).collect(),
            shed: carried(&self.shed, &|period| share * holon.load_mw[period]),
            tiers: tiers.map(|(tier, track)| carried(track, &|period| share * holon.tier_mw(tier, period))).collect(),
            dump: carried(&self.dump, &|_| 0.0),
            during: during.clone(),
        }
    }

    /// A dark holon sheds all of its load, and a live block none but its tiers'.
    fn shed_as_a_whole(&self, program: &mut Program, scope: &ReliefScope) {
        let ReliefScope { holon, name, .. } = *scope;
        for period in scope.during.clone() {
            let is_dark = 1.0 - (scope.live)(period);
            let shed_mw = self.shed[period].clone();
            // The balances imply this of a whole solution. It keeps the relaxation from being half dark for free.
            if constant(&is_dark).is_none() {
                let least_mw = is_dark.clone() * holon.load_mw[period];
                program.at_least(shed_mw, least_mw, format_args!("dark({name},{})", period + 1));
            }
            if holon.shedding == Shedding::Blocks {
                let tiered_mw: f64 = holon.tiers.iter().map(|tier| holon.tier_mw(tier, period)).sum();
                let most_mw = is_dark * (holon.load_mw[period] - tiered_mw + holon.most_flexible_mw());
                program.at_most(self.untiered_shed_mw(period), most_mw, format_args!("block({name},{})", period + 1));
            }
        }
    }

    fn untiered_shed_mw(&self, period: usize) -> Expression {
        self.shed[period].clone() - weighted(self.tiers.iter().map(|tier| (1.0, &tier[period])))
    }

    fn add_demand_response(&mut self, program: &mut Program, scope: &ReliefScope) {
        let name = scope.name;
        for (position, step) in scope.holon.demand_response.iter().enumerate() {
            self.demand_response.push(Track::over(scope.periods.clone(), |period| {
                if let Some(scheduled) = scope.repeated(period) {
                    return scheduled.demand_response[position][period].clone();
                }
                let most_mw = step.max_mw[period];
                let limit = [(scope.live)(period) * most_mw];
                program.limited(most_mw, &limit, format_args!("response({name},{},{})", step.id, period + 1))
            }));
        }
        for period in scope.periods.clone().filter(|&period| scope.repeated(period).is_none()) {
            let fixed_load_mw = scope.holon.load_mw[period];
            program.at_most(
                self.responded_mw(period),
                fixed_load_mw,
                format_args!("responsive({name},{})", period + 1),
            );
        }
    }

    fn add_shed(&mut self, program: &mut Program, scope: &ReliefScope, periods: Range<usize>, is_robust: bool) {
        let name = scope.name;
        let most_flexible_mw = scope.holon.most_flexible_mw();
        self.shed = Track::over(periods, |period| {
            if let Some(scheduled) = scope.repeated(period) {
                return scheduled.shed[period].clone();
            }
            if is_robust {
                // The robust model's mismatch has no limit, which bounds its duals (Khodaei 2015, eq. 18).
                return program.continuous(0.0, f64::INFINITY, format_args!("shed({name},{})", period + 1));
            }
            let most_mw = scope.holon.load_mw[period] + most_flexible_mw;
            let remaining_load_mw = (scope.load_mw)(period) - self.responded_mw(period);
            program.limited(most_mw, &[remaining_load_mw], format_args!("shed({name},{})", period + 1))
        });
    }

    /// Splits the shed among the tiers and the load that none of them claims.
    fn add_tiers(&mut self, program: &mut Program, scope: &ReliefScope) {
        let ReliefScope { holon, name, .. } = *scope;
        if holon.tiers.is_empty() {
            return;
        }
        for (position, tier) in holon.tiers.iter().enumerate() {
            self.tiers.push(Track::over(self.shed.periods(), |period| {
                if let Some(scheduled) = scope.repeated(period) {
                    return scheduled.tiers[position][period].clone();
                }
                let tier_mw = holon.tier_mw(tier, period);
                program.continuous(0.0, tier_mw, format_args!("shed({name},{},{})", tier.id, period + 1))
            }));
        }
        for period in self.shed.periods().filter(|&period| scope.repeated(period).is_none()) {
            let untiered_shed_mw = self.untiered_shed_mw(period);
            let tiered_load_mw: f64 = holon.tiers.iter().map(|tier| holon.tier_mw(tier, period)).sum();
            let untiered_load_mw = (scope.load_mw)(period) - tiered_load_mw;
            program.at_least(untiered_shed_mw.clone(), 0.0, format_args!("tiers({name},{})", period + 1));
            program.at_most(untiered_shed_mw, untiered_load_mw, format_args!("untiered({name},{})", period + 1));
        }
    }

    pub(super) fn responded_mw(&self, period: usize) -> Expression {
        weighted(self.demand_response.iter().map(|step| (1.0, &step[period])))
    }

    /// The load that is not supplied.
    pub(super) fn unsupplied_mw(&self, period: usize) -> Expression {
        self.responded_mw(period) + self.shed.or_zero(period)
    }

    /// What it adds to the supply side of the balance.
    pub(super) fn net_mw(&self, period: usize) -> Expression {
        self.unsupplied_mw(period) - self.dump.or_zero(period)
    }

    /// [`net_mw`](Self::net_mw) of a fixed relief.
    pub(super) fn net_value(&self, period: usize) -> f64 {
        let responded_mw: f64 = self.demand_response.iter().map(|step| step.value(period)).sum();
        responded_mw + self.shed.value(period) - self.dump.value(period)
    }

    /// Its price an hour, summed over the periods that count.
    fn hourly_price(&self, holon: &Holon, counts: impl Fn(usize) -> bool) -> Expression {
        let steps = holon.demand_response.iter().map(|step| step.price_per_mwh).zip(&self.demand_response);
        // All shed is priced at the holon's value, so a tier adds the difference.
        let tiers = holon.tiers.iter().map(|tier| tier.voll_per_mwh - holon.voll_per_mwh).zip(&self.tiers);
        let mismatch = [(holon.voll_per_mwh, &self.shed), (holon.voll_per_mwh, &self.dump)];
        let mut total = Expression::default();
        for (price, track) in steps.chain(tiers).chain(mismatch).filter(|&(price, _)| price != 0.0) {
            for period in track.periods().filter(|&period| counts(period)) {
                total.add_mul(price, &track[period]);
            }
        }
        total
    }

    /// Its price an hour, summed over the periods outside the outage.
    pub(super) fn hourly_cost(&self, holon: &Holon, horizon: &Horizon) -> Expression {
        self.hourly_price(holon, |period| period < horizon.periods && !self.during.contains(&period))
    }

    /// Its price an hour, summed over the outage's periods.
    pub(super) fn hourly_loss(&self, holon: &Holon) -> Expression {
        self.hourly_price(holon, |period| self.during.contains(&period))
    }

    /// Shed and dump, summed over the outage's periods.
    pub(super) fn mismatch_mw(&self) -> Expression {
        weighted(self.during.clone().flat_map(|period| [(1.0, &self.shed[period]), (1.0, &self.dump[period])]))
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
