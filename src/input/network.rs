//! The top level of a network file, and the order in which its tables make up a [`Network`].

use std::sync::Arc;

use typed_index_collections::TiVec;

use super::calendar::Calendar;
use super::coupling::{check_direct_coupling, check_isolated_coupling};
use super::document::Node;
use super::domain::Domain::Any;
use super::feeder::{FeederTable, check_agreement, check_no_buses};
use super::format::{check_format, format_number, is_snapshot};
use super::holons::{HolonPlaces, HolonTable, Surroundings, read_holons};
use super::horizon::HorizonTable;
use super::ids::{Ids, reference};
use super::islanding::{IslandingTable, OtherTables};
use super::key::{Deferred, FileTable, Subtable, Tables, file_table, flag, subtable, tables, text};
use super::outages::{FamilyTable, OutageTable, read_outages};
use super::ramp_limits::{RampLimitTable, read_ramp_limits};
use super::reading::Reading;
use super::robust::RobustTable;
use super::scenarios::{ForecastErrorsTable, RiskTable, SamplingTable, ScenarioTable, listed_forecasts};
use super::series::Context;
use super::series_key::{Series, series};
use super::source::Source;
use super::table::Table;
use super::ties::{TiePlaces, TieTable, read_ties};
use crate::error::Result;
use crate::network::{Audience, Coupling, Feature, Forecast, HolonId, Network, Risk, Timing, Wiring, holon_graph};

/// The most holons times periods, which bounds the memory that their series take.
const MAX_CELLS: usize = 50_000_000;
/// The tables that give the scenarios, each in another way.
const SCENARIO_SOURCES: [&str; 3] = ["scenario", "forecast_errors", "sampling"];

file_table! {
    pub(super) struct NetworkFile<'a> {
        /// The version of this format. Later releases read every earlier one.
        format: f64 = format_number(),
        /// Shown in results.
        name: Option<&'a str> = text().absent_means("the file's"),
        /// Written by split: the coordinator's file.
        public: bool = flag(),
        /// Written by split: the holon whose file this is.
        private_to: Deferred<'a> = reference(),
        /// The periods to schedule. Only a snapshot has none.
        horizon: Subtable<'a, HorizonTable<'a>> = subtable(),
        /// Trade with the grid.
        market: Subtable<'a, MarketTable<'a>> = subtable(),
        /// The microgrids and provisional microgrids.
        holon: Tables<'a, HolonTable<'a>> = tables().required_as("at least one [[holon]] table"),
        /// The lines that may join two holons.
        tie: Tables<'a, TieTable<'a>> = tables(),
        /// The rules that hold during outages.
        islanding: Subtable<'a, IslandingTable<'a>> = subtable(),
        /// Outages, one by one.
        outage: Tables<'a, OutageTable<'a>> = tables(),
        /// One outage for each member, duration and start.
        outage_family: Tables<'a, FamilyTable<'a>> = tables(),
        /// Bus-level detail, which import writes.
        feeder: Subtable<'a, FeederTable<'a>> = subtable(),
        /// Scenarios, one by one.
        scenario: Tables<'a, ScenarioTable<'a>> = tables(),
        /// Every combination of the series' error states is a scenario.
        forecast_errors: Subtable<'a, ForecastErrorsTable<'a>> = subtable(),
        /// Scenarios that are drawn at random, and reduced to a few.
        sampling: Subtable<'a, SamplingTable<'a>> = subtable(),
        /// How the costliest scenarios are measured and limited.
        risk: Subtable<'a, RiskTable<'a>> = subtable(),
        /// Limits on how fast a feeder's net load may change.
        ramp_limit: Tables<'a, RampLimitTable<'a>> = tables(),
        /// The deviations and the islanding whose worst case is scheduled for.
        robust: Subtable<'a, RobustTable<'a>> = subtable(),
    }
}

file_table! {
    pub(super) struct MarketTable<'a> {
        /// The grid's price. It may be negative.
        price_per_mwh: Series<'a> = series(Any),
        /// What an export earns.
        export_price_per_mwh: Series<'a> = series(Any).absent_means("the import price"),
        /// The grid exchange is fixed before the scenario is known.
        day_ahead: bool = flag(),
    }
}

pub(super) fn read(source: &Source, root: &Node, reading: &Reading) -> Result<Network> {
    if is_snapshot(root) {
        let cause =
            "this is a snapshot of one hour (reserves and deficits, no [horizon]), which has nothing to schedule";
        return Err(source.fail(0, cause, "give it to `holonic compare`, or describe a network with a [horizon]"));
    }
    let file = NetworkFile::read(Table::top(source, root)?);
    check_format(&file.table, file.format)?;
    let network = file.into_network(reading);
    source.finish()?;
    Ok(network)
}

impl NetworkFile<'_> {
    /// After a mistake the network is only fit for finding further ones.
    fn into_network(self, reading: &Reading) -> Network {
        let calendar = self.calendar(&reading.timing);
        let horizon = calendar.horizon;
        let start = calendar.start.clone();
        let has_timezone = calendar.zone.is_some();
        let context = Context::new(calendar);

        let islanding_table = self.islanding.read_or_defaults();
        let islanding = islanding_table.rules(self.other_tables(), &horizon);
        let MarketTable { price_per_mwh, export_price_per_mwh, day_ahead, .. } = self.market.read_or_defaults();
        let market_price_per_mwh = price_per_mwh.read(&context);
        let market_export_price_per_mwh = export_price_per_mwh.read(&context);
        let surroundings = Surroundings {
            context: &context,
            market_price_per_mwh: market_price_per_mwh.as_deref(),
            market_export_price_per_mwh: market_export_price_per_mwh.as_deref(),
            isolated: islanding.isolated,
            shedding: islanding_table.shedding.unwrap_or_default(),
        };
        let (holons, holon_places) = read_holons(&self.holon, &surroundings);
        let (ties, tie_places) = read_ties(&self.tie, &holon_places.ids);

        let mut network = Network {
            name: self.name.map_or_else(|| self.table.source.stem(), str::to_owned),
            horizon,
            start,
            has_timezone,
            timing: reading.timing.clone(),
            islanding,
            graph: holon_graph(holons, ties),
            ramp_limits: read_ramp_limits(&self.ramp_limit, &context, &holon_places.ids),
            day_ahead,
            audience: self.audience(&holon_places.ids, reading),
            foresees_all: false,
            // These are read against the rest of the network.
            wiring: None,
            outages: TiVec::new(),
            forecasts: Arc::default(),
            risk: None,
            robust: None,
            origins: Arc::default(),
        };
        network.find_refilled_tanks();
        network.wiring = self.wiring(&network, &holon_places, &tie_places).map(Arc::new);
        network.outages = read_outages(&self.outage, &self.outage_family, &network, &holon_places.ids, &tie_places.ids);
        network.forecasts = self.forecasts(&network, &context, &holon_places.ids).into();
        network.risk = self.risk_measure(&network);
        let robust = self.robust.read();
        network.robust = robust.as_ref().map(|robust| robust.uncertainty_set(&horizon));
        network.origins = context.origins.take().into();

        self.report_conflicts(&network);
        if !self.table.source.has_problems() {
            self.check_outages(&network, robust.as_ref(), &holon_places);
        }
        if islanding.coupling == Coupling::Direct && !reading.independent {
            check_direct_coupling(&network, &holon_places, &tie_places.loose_ends);
        }
        network
    }

    fn calendar(&self, timing: &Timing) -> Calendar {
        self.table.require("horizon", "a [horizon] table with the number of `periods`");
        let calendar = self.horizon.read().map_or(Calendar::UNKNOWN, |horizon| horizon.calendar(timing));
        let holons = self.holon.count().unwrap_or(0);
        let periods = calendar.horizon.periods;
        if holons * periods > MAX_CELLS {
            let cause = format!("{holons} holons over {periods} periods exceed the limit of {MAX_CELLS} holon-periods");
            self.table.report("horizon", cause, "shorten the horizon");
            return Calendar::UNKNOWN;
        }
        calendar
    }

    fn other_tables(&self) -> OtherTables {
        let listed = self.outage.count().unwrap_or(0) + self.outage_family.count().unwrap_or(0);
        OtherTables { lists_outages: listed > 0, is_robust: self.robust.is_given() }
    }

    fn audience(&self, holon_ids: &Ids<HolonId>, reading: &Reading) -> Audience {
        let audience = match holon_ids.named_by(&self.private_to) {
            _ if self.public => Audience::Coordinator,
            Some(owner) => Audience::Owner(owner),
            None => Audience::Everyone,
        };
        if audience != Audience::Everyone && !reading.split {
            let cause = "this is one part of a split network, and lacks the other holons' data";
            self.table.report_here(cause, "give the whole network, or use `holonic coordinate` with agents");
        }
        audience
    }

    fn wiring(&self, network: &Network, holons: &HolonPlaces, ties: &TiePlaces) -> Option<Wiring> {
        let Some(feeder) = self.feeder.read() else {
            // The mistake may be in the feeder's header.
            if !self.table.source.has_problems() {
                check_no_buses(holons);
            }
            return None;
        };
        let wiring = feeder.wiring(network, holons)?;
        check_agreement(network, &wiring, holons, ties);
        Some(wiring)
    }

    fn scenario_sources(&self) -> Vec<&'static str> {
        SCENARIO_SOURCES.into_iter().filter(|key| self.table.has(key)).collect()
    }

    fn forecasts(&self, network: &Network, context: &Context, holon_ids: &Ids<HolonId>) -> Vec<Forecast> {
        if let [first, second, ..] = self.scenario_sources()[..] {
            let cause = format!("`{first}` and `{second}` cannot be combined: each gives the scenarios");
            self.table.report(second, cause, "keep one");
        }
        // Each is read, for its own mistakes.
        let crossed = self.forecast_errors.read().map(|errors| errors.forecasts(network));
        let sampled = self.sampling.read().map(|sampling| sampling.forecasts(network));
        let listed = listed_forecasts(&self.scenario, network, context, holon_ids);
        crossed.or(sampled).unwrap_or(listed)
    }

    /// `None` without scenarios.
    fn risk_measure(&self, network: &Network) -> Option<Risk> {
        let table = self.risk.read_or_defaults();
        if self.risk.is_given() && self.scenario_sources().is_empty() {
            table.table.report_here("it needs scenarios", "add [[scenario]], [forecast_errors] or [sampling]");
        }
        let risk = table.risk();
        (!network.forecasts.is_empty()).then_some(risk)
    }

    /// Reports what cannot be combined, at the table of the study that rules it out.
    fn report_conflicts(&self, network: &Network) {
        for conflict in network.conflicts(&[]) {
            let key = match conflict.study {
                Feature::Robust => "robust",
                Feature::RiskLimit => "risk",
                Feature::Days => "horizon",
                Feature::ExpectedObjective => "islanding",
                // No key has this name, so the problem is one of the whole file.
                _ => "",
            };
            self.table.report_problem(key, conflict.problem());
        }
    }

    /// The checks that mean nothing while the file has another mistake.
    fn check_outages(&self, network: &Network, robust: Option<&RobustTable>, holons: &HolonPlaces) {
        if let Some(robust) = robust {
            robust.check_coupling(network);
        }
        for problem in network.outage_problems() {
            self.table.report_problem("islanding", problem);
        }
        if network.islanding.isolated {
            check_isolated_coupling(network, holons);
        }
    }
}
