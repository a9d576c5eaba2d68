//! Whether a plan's periods keep the feeder's limits.

use std::sync::OnceLock;

use indexmap::IndexMap;
use rayon::prelude::*;

use super::limits::Limits;
use super::operation::{Grid, Moment};
use super::steps::{Stage, stages};
use crate::network::{Network, Outage, Wiring};
use crate::plan::{AcCheck, AcViolation, HolonPlan, OutagePlan};
use crate::text::tidy;

const KWH_PER_MWH: f64 = 1e3;

/// The feeder under a schedule. An outage is not blamed for a violation that this has too, unless it grows.
pub(crate) struct NormalState<'a> {
    network: &'a Network,
    pub wiring: &'a Wiring,
    pub grid: Grid<'a>,
    pub schedule: &'a IndexMap<String, HolonPlan>,
    pub rated: Limits,
    /// By period, once asked for.
    allowed: Vec<OnceLock<Limits>>,
}

impl<'a> NormalState<'a> {
    /// `None` without a feeder.
    pub fn of(network: &'a Network, schedule: &'a IndexMap<String, HolonPlan>) -> Option<Self> {
        let grid = Grid::of(network)?;
        let wiring = grid.wiring;
        let allowed = network.horizon.all().map(|_| OnceLock::new()).collect();
        Some(Self { network, wiring, rated: Limits::rated(&grid), grid, schedule, allowed })
    }

    fn moment(&self, period: usize) -> Moment {
        self.grid.scheduled(self.schedule, period)
    }

    /// What an outage must keep to in a period.
    pub fn allowed(&self, period: usize) -> &Limits {
        self.allowed[period].get_or_init(|| self.rated.clone().allowing(self.wiring, self.moment(period).flow.as_ref()))
    }

    pub fn outage_moments(&self, outage: &Outage, planned: &OutagePlan) -> Vec<Moment> {
        outage.periods.clone().map(|period| self.grid.in_outage(outage, planned, period)).collect()
    }

    pub fn check_outage(&self, outage: &Outage, planned: &OutagePlan) -> AcCheck {
        self.check_moments(outage, planned, &self.outage_moments(outage, planned))
    }

    /// [`check_outage`](Self::check_outage), given its [`outage_moments`](Self::outage_moments).
    pub fn check_moments(&self, outage: &Outage, planned: &OutagePlan, moments: &[Moment]) -> AcCheck {
        let of_period = |moment: &Moment| self.check(moment, self.allowed(moment.period), outage.periods.start);
        let mut check = AcCheck::joined(moments.iter().map(of_period));
        for stage in stages(self.network, outage, planned) {
            let violations = self.violations_on_the_way(outage, planned, &stage);
            check.feasible &= violations.is_empty();
            check.violations.extend(violations);
        }
        check
    }

    /// No step may break a limit, or add to a violation that was there when the switching began.
    fn violations_on_the_way(&self, outage: &Outage, planned: &OutagePlan, stage: &Stage) -> Vec<AcViolation> {
        let Self { wiring, schedule, .. } = *self;
        let moment = |switches| self.grid.between_steps(schedule, outage, planned, switches, stage.period);
        let allowed = self.allowed(stage.period);
        let allowed_on_the_way = OnceLock::new();
        let mut violations = Vec::new();
        for switches in &stage.on_the_way {
            let passing = moment(switches);
            if passing.findings(wiring, allowed).is_empty() {
                continue;
            }
            let allowed =
                allowed_on_the_way.get_or_init(|| allowed.clone().allowing(wiring, moment(&stage.start).flow.as_ref()));
            let found = self.check(&passing, allowed, outage.periods.start).violations;
            let added = found.into_iter().filter(|violation| !violation.existing);
            violations
                .extend(added.map(|violation| AcViolation { after_step: Some(switches.steps_taken), ..violation }));
        }
        violations
    }

    /// The violations' times count from `first_period`.
    fn check(&self, moment: &Moment, allowed: &Limits, first_period: usize) -> AcCheck {
        let Self { network, wiring, .. } = *self;
        let after_hours = tidy(network.horizon.hour(moment.period - first_period));
        let mut violations = Vec::new();
        for finding in moment.findings(wiring, &self.rated) {
            let existing = !finding.breaks(allowed);
            violations.push(AcViolation { existing, ..finding.described(network, wiring, after_hours) });
        }
        // The worst of each kind stands for the others, and a new one before any that the normal state has.
        let rank = |violation: &AcViolation| (violation.limit, violation.existing);
        violations.sort_by(|a, b| rank(a).cmp(&rank(b)).then(b.excess().total_cmp(&a.excess())));
        violations.dedup_by_key(|violation| violation.limit);

        let flow = moment.flow.as_ref();
        let magnitudes = || flow.iter().flat_map(|flow| flow.magnitudes()).map(|(_, pu)| pu);
        let loadings = flow.iter().flat_map(|flow| flow.loadings(&wiring.feeder)).map(|(_, loading)| loading);
        AcCheck {
            feasible: violations.iter().all(|violation| violation.existing),
            vmin_pu: magnitudes().reduce(f64::min).map(tidy),
            vmax_pu: magnitudes().reduce(f64::max).map(tidy),
            max_loading: loadings.reduce(f64::max).map(tidy),
            loss_kwh: flow.map_or(0.0, |flow| KWH_PER_MWH * flow.loss_mw() * network.horizon.step_hours()),
            violations,
        }
    }
}

/// `None` without a feeder.
pub(crate) fn check_schedule(network: &Network, schedule: &IndexMap<String, HolonPlan>) -> Option<AcCheck> {
    let normal = NormalState::of(network, schedule)?;
    let check = |period| normal.check(&normal.moment(period), &normal.rated, 0);
    let checks: Vec<AcCheck> = network.horizon.all().into_par_iter().map(check).collect();
    Some(AcCheck::joined(checks))
}
