//! The parts of a holon's bill that are not linear in its import: exports at their own price, and monthly peaks.

use serde::{Deserialize, Serialize};

use super::builder::Model;
use super::track::Track;
use crate::network::{BilledMonth, Holon, HolonId, Horizon, Network, Role};
use crate::solver::{Expression, constant};

/// Variables that are exact when the bill is minimised. Once the import is fixed they are dropped, and the bill is
/// worked out from that alone.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Meter {
    export_mw: Track,
    /// By demand charge, and then by month.
    #[serde(with = "super::sent::lists_of_constants")]
    peaks_mw: Vec<Vec<Expression>>,
}

/// A holon's import in one scenario.
#[derive(Clone, Copy)]
pub(super) struct Import<'a> {
    pub own_mw: &'a Track,
    /// What an outage's scenario follows until it has an import of its own.
    pub scheduled_mw: Option<&'a Track>,
}

impl Import<'_> {
    fn in_period(&self, period: usize) -> Option<&Expression> {
        self.own_mw.get(period).or_else(|| self.scheduled_mw?.get(period))
    }

    /// The month's peak within the horizon, if all of its imports are fixed.
    fn fixed_peak_mw(&self, month: &BilledMonth, horizon: &Horizon) -> Option<f64> {
        let imports = month.metered.iter().filter(|&&period| period < horizon.periods);
        let mut imports = imports.filter_map(|&period| self.in_period(period));
        imports.try_fold(month.earlier_peak_mw, |peak_mw, import| Some(peak_mw.max(constant(import)?)))
    }
}

impl Meter {
    pub(super) fn new(model: &mut Model, id: HolonId, import: Import, name: &str) -> Self {
        let holon = model.network.holon(id);
        let is_schedule = import.scheduled_mw.is_none();
        let mut meter = Self::default();
        if !holon.tariff.export_price_per_mwh.is_empty() {
            meter.export_mw = Track::over(import.own_mw.periods(), |period| {
                let name = format!("{name},{}", period + 1);
                let margin = holon.price_per_mwh[period] - holon.export_price_per_mwh(period);
                if margin > 0.0 {
                    cheap_export(model, holon, &import.own_mw[period], &name)
                } else if margin < 0.0 && is_schedule {
                    dear_export(model, id, period, &import.own_mw[period], &name)
                } else {
                    Expression::default()
                }
            });
        }
        // Under the default objective an outage's cost only settles ties, and may leave the peaks out.
        if is_schedule || model.network.islanding.expected {
            for charge in &holon.tariff.demand_charges {
                let name = format!("{name},{}", charge.id);
                meter.peaks_mw.push(charge.months.iter().map(|month| peak(model, month, import, &name)).collect());
            }
        }
        meter
    }

    /// What exports add an hour to a bill that credits them at the import's price, summed over the horizon.
    pub(super) fn hourly_export_cost(&self, holon: &Holon, import_mw: &Track, horizon: &Horizon) -> Expression {
        let mut cost = Expression::default();
        if holon.tariff.export_price_per_mwh.is_empty() {
            return cost;
        }
        for period in horizon.clip(&import_mw.periods()) {
            let fixed_mw = constant(&import_mw[period]).map(|mw| Expression::from((-mw).max(0.0)));
            let export_mw = fixed_mw.unwrap_or_else(|| self.export_mw.or_zero(period));
            cost.add_mul(holon.price_per_mwh[period] - holon.export_price_per_mwh(period), export_mw);
        }
        cost
    }

    /// The demand charges of the months that begin within the horizon.
    pub(super) fn demand_cost(&self, holon: &Holon, import: Import, horizon: &Horizon) -> Expression {
        let mut cost = Expression::default();
        for (position, charge) in holon.tariff.demand_charges.iter().enumerate() {
            for (number, month) in charge.months.iter().enumerate() {
                let modelled_mw = self.peaks_mw.get(position).map(|peaks| peaks[number].clone());
                if let Some(peak_mw) = import.fixed_peak_mw(month, horizon).map(Expression::from).or(modelled_mw) {
                    cost.add_mul(charge.price_per_mw, peak_mw - month.paid_mw);
                }
            }
        }
        cost
    }
}

/// An export that earns less than an import costs, so that nothing is gained by both at once.
fn cheap_export(model: &mut Model, holon: &Holon, import_mw: &Expression, name: &str) -> Expression {
    let most_mw = if model.is_detached { holon.most_exchange_mw() } else { holon.tariff.export_limit_mw };
    let export_mw = model.program.continuous(0.0, most_mw, format_args!("export({name})"));
    model.program.at_least(export_mw.clone() + import_mw, 0.0, format_args!("exports({name})"));
    export_mw
}

/// An export that earns more than an import costs. A binary keeps the meter turning one way.
fn dear_export(model: &mut Model, id: HolonId, period: usize, import_mw: &Expression, name: &str) -> Expression {
    let reach = Reach::of(model.network, id, period);
    if reach.export_mw <= 0.0 {
        return Expression::default();
    }
    let program = &mut model.program;
    let is_exporting = program.binary(format_args!("exporting({name})"));
    let limit = [is_exporting.clone() * reach.export_mw];
    let export_mw = program.limited(reach.export_mw, &limit, format_args!("export({name})"));
    let drawn_mw = export_mw.clone() + import_mw;
    program.at_least(drawn_mw.clone(), 0.0, format_args!("exports({name})"));
    program.at_most(drawn_mw, (1.0 - is_exporting) * reach.import_mw, format_args!("one_way({name})"));
    export_mw
}

/// The most that the schedule can import and export in a period. The tighter, the less a relaxation gains by both.
struct Reach {
    import_mw: f64,
    export_mw: f64,
}

impl Reach {
    fn of(network: &Network, id: HolonId, period: usize) -> Self {
        let holon = network.holon(id);
        let limits = Self { import_mw: holon.grid_limit_mw, export_mw: holon.tariff.export_limit_mw };
        if network.sheds_normally() {
            return limits;
        }
        let ties = network.ties_at(id).into_iter().map(|tie| network.tie(tie));
        let ties_mw: f64 = ties.filter(|tie| tie.normally_closed).map(|tie| tie.limit_mw).sum();
        let drawing = holon.devices.iter().filter(|device| !device.is_generating_unit());
        let draws_mw: f64 = drawing.map(|device| device.max_mw()).sum();
        let sources_mw: f64 = holon.devices_in(Role::Source).map(|(_, source)| source.max_mw()).sum();
        let response_mw: f64 = holon.demand_response.iter().map(|step| step.max_mw[period]).sum();
        let offered_mw = holon.neighbour_mw.get(period).copied().unwrap_or(0.0);
        let supply_mw = holon.renewable_mw[period] + sources_mw + response_mw + offered_mw;
        Self {
            import_mw: limits.import_mw.min(holon.load_mw[period] + draws_mw + ties_mw),
            export_mw: limits.export_mw.min(supply_mw + ties_mw - holon.load_mw[period]),
        }
    }
}

fn peak(model: &mut Model, month: &BilledMonth, import: Import, name: &str) -> Expression {
    let name = format!("{name},{}", month.periods.start + 1);
    let peak_mw = model.program.continuous(month.earlier_peak_mw, f64::INFINITY, format_args!("peak({name})"));
    for &period in &month.metered {
        if let Some(import_mw) = import.in_period(period) {
            model.program.at_least(peak_mw.clone(), import_mw, format_args!("peak({name},{})", period + 1));
        }
    }
    peak_mw
}
