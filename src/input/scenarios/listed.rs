//! The `[[scenario]]` tables.

use super::factors::{Factors, unscaled};
use super::limits::{check_count, check_sum};
use crate::input::domain::Domain::{Any, NonNegative, PositiveShare};
use crate::input::holons::Renewables;
use crate::input::ids::{Ids, reference};
use crate::input::key::{Deferred, Tables, file_table, id, number, tables};
use crate::input::series::Context;
use crate::input::series_key::{Series, series};
use crate::network::{Forecast, Holon, HolonId, Network};

file_table! {
    pub(in crate::input) struct ScenarioTable<'a> {
        /// Its name.
        id: Option<&'a str> = id(),
        /// They must sum to 1.
        probability: f64 = number(PositiveShare).required(),
        /// Multiplies that series of every holon.
        load_factor, renewable_factor, wind_factor, solar_factor, price_factor, prosumers_factor: Series<'a> =
            series(NonNegative).absent_means("1"),
        /// The holons whose series differ in this scenario.
        holon: Tables<'a, ScenarioHolonTable<'a>> = tables(),
    }
}

file_table! {
    pub(in crate::input) struct ScenarioHolonTable<'a> {
        /// The holon.
        id: Deferred<'a> = reference().required_as("a holon's id"),
        /// Replaces that series.
        load_mw, renewable_mw, wind_mw, solar_mw: Series<'a> = series(NonNegative).absent_means("the holon's"),
        /// Replaces that series.
        price_per_mwh: Series<'a> = series(Any).absent_means("the holon's"),
    }
}

pub(in crate::input) fn listed_forecasts<'a>(
    tables: &Tables<'a, ScenarioTable<'a>>,
    network: &Network,
    context: &Context,
    holon_ids: &Ids<HolonId>,
) -> Vec<Forecast> {
    if let Err(problem) = check_count(tables.count().unwrap_or(0), network) {
        tables.report(problem.cause, problem.fix);
        return Vec::new();
    }
    let mut ids = Ids::distinct();
    let mut forecasts = Vec::new();
    for scenario in tables.read() {
        let mut forecast = unscaled(network, ids.claim(&scenario.table, scenario.id), scenario.probability);
        for replacements in scenario.holon.read() {
            if let Some(holon) = holon_ids.named_by(&replacements.id) {
                replacements.apply(&mut forecast.holons[holon], context);
            }
        }
        forecasts.push(scenario.factors(context).scale(forecast));
    }
    if !forecasts.is_empty()
        && let Err(problem) = check_sum(forecasts.iter().map(|forecast| forecast.probability))
    {
        tables.report(problem.cause, problem.fix);
    }
    forecasts
}

impl ScenarioTable<'_> {
    fn factors(&self, context: &Context) -> Factors {
        let read = |factor: &Series| factor.read(context).unwrap_or_default();
        Factors {
            load: read(&self.load_factor),
            renewable: read(&self.renewable_factor),
            wind: read(&self.wind_factor),
            solar: read(&self.solar_factor),
            price: read(&self.price_factor),
            prosumers: read(&self.prosumers_factor),
        }
    }
}

impl ScenarioHolonTable<'_> {
    fn apply(&self, holon: &mut Holon, context: &Context) {
        Renewables { other: &self.renewable_mw, wind: &self.wind_mw, solar: &self.solar_mw }.apply(holon, context);
        if let Some(load_mw) = self.load_mw.read(context) {
            holon.load_mw = load_mw;
        }
        if let Some(price_per_mwh) = self.price_per_mwh.read(context) {
            holon.price_per_mwh = price_per_mwh;
        }
    }
}
