//! A `[[holon]]` table, and the tables within it that are not devices.

use typed_index_collections::TiVec;

use super::device::{DeviceSite, FlexibleLoadTable, GeneratorTable, StorageTable, read_devices};
use super::domain::Domain::{Any, NonNegative, Positive, Share};
use super::ids::Ids;
use super::islanding::SHEDDINGS;
use super::key::{Deferred, Key, Subtable, Tables, choice, file_table, flag, id, number, subtable, tables};
use super::load_tiers::{LoadTierTable, read_tiers};
use super::series::Context;
use super::series_key::{Series, SeriesOr, series};
use super::table::Table;
use super::tanks::{TankTable, Tanks};
use super::tariff::{DemandChargeTable, read_demand_charges};
use crate::network::{DemandResponse, DeviceId, Holon, HolonId, Kind, ReserveRule, Shedding, Tariff};

/// Far more than can be scheduled. A longer list is refused before any of it is read.
const MAX_HOLONS: usize = 20_000;

file_table! {
    pub(super) struct HolonTable<'a> {
        /// Its name.
        id: Option<&'a str> = id(),
        /// A provisional holon cannot form a grid by itself.
        kind: Option<Kind> = holon_kind(),
        /// The limit in both directions; 0 for no connection. Required unless the network is isolated.
        grid_limit_mw: Option<f64> = number(NonNegative),
        /// A lower limit on export.
        export_limit_mw: Option<f64> = number(NonNegative).absent_means("the grid limit"),
        /// The fixed load.
        load_mw: SeriesOr<'a> = series(NonNegative).or(0.0),
        /// Output that can only be spilled. The three add up, and can have forecast errors of their own.
        renewable_mw, wind_mw, solar_mw: Series<'a> = series(NonNegative).absent_means("0"),
        /// Its own grid price.
        price_per_mwh: Series<'a> = series(Any).absent_means("the market's"),
        /// Its own export price.
        export_price_per_mwh: Series<'a> = series(Any).absent_means("the market's, or else its import price"),
        /// The value of lost load.
        voll_per_mwh: f64 = value_of_lost_load(),
        /// Its own way of losing load in an outage.
        shedding: Option<Shedding> = choice(SHEDDINGS).absent_means("that of [islanding]"),
        /// The price of spill.
        curtailment_per_mwh: Option<f64> =
            number(NonNegative).absent_means("0, or the value of lost load when isolated"),
        /// Its dispatchable units.
        generator: Tables<'a, GeneratorTable<'a>> = tables(),
        /// The tanks that its units draw their fuel from.
        tank: Tables<'a, TankTable<'a>> = tables(),
        /// Its batteries and other storage.
        storage: Tables<'a, StorageTable<'a>> = tables(),
        /// Loads that need an amount of energy within a window.
        flexible_load: Tables<'a, FlexibleLoadTable<'a>> = tables(),
        /// Parts of the fixed load with their own values. The cheapest is shed first.
        load_tier: Tables<'a, LoadTierTable<'a>> = tables(),
        /// Priced steps by which consumers lower the fixed load.
        demand_response: Tables<'a, DemandResponseTable<'a>> = tables(),
        /// Prices on each month's highest import.
        demand_charge: Tables<'a, DemandChargeTable<'a>> = tables(),
        /// A microgrid that is known only by its offer.
        neighbour: Subtable<'a, NeighbourTable<'a>> = subtable(),
        /// The spinning reserve that the holon holds while grid-connected: the sum of these parts.
        reserve: Subtable<'a, ReserveTable<'a>> = subtable(),
    }
}

file_table! {
    pub(super) struct DemandResponseTable<'a> {
        /// Its name within the holon.
        id: Option<&'a str> = id(),
        /// The most by which this step lowers the load.
        max_mw: Series<'a> = series(NonNegative).required(),
        /// What consumers are paid.
        price_per_mwh: f64 = number(NonNegative).required(),
    }
}

file_table! {
    pub(super) struct NeighbourTable<'a> {
        /// What it can spare.
        capacity_mw: Series<'a> = series(NonNegative).required(),
        /// Its price.
        price_per_mwh: Series<'a> = series(Any).required(),
    }
}

file_table! {
    pub(super) struct ReserveTable<'a> {
        /// A fixed part.
        fixed_mw: f64 = number(NonNegative).or(0.0),
        /// A share of the critical load.
        load_share: f64 = number(Share).or(0.0),
        /// The share of the load that is critical.
        critical_share: f64 = number(Share).or(1.0),
        /// A share of the renewable output that is used.
        renewable_share: f64 = number(Share).or(0.0),
        /// Shares of the forecasts, for their errors.
        load_error_share, wind_error_share, solar_error_share: f64 = number(Share).or(0.0),
        /// The other devices must also be able to replace any running unit.
        largest_unit: bool = flag(),
        /// The unused part of the grid connection counts as reserve.
        counts_grid: bool = flag(),
        /// The cost of holding it.
        price_per_mw_hour: f64 = number(NonNegative).or(0.0),
    }
}

// A snapshot's holons have these two keys too.

pub(super) fn holon_kind<'a>() -> Key<'a, Option<Kind>> {
    choice(&[("microgrid", Kind::Microgrid), ("provisional", Kind::Provisional)])
        .required_as("\"microgrid\" or \"provisional\"")
}

pub(super) fn value_of_lost_load<'a>() -> Key<'a, f64> {
    number(Positive).or(10_000.0)
}

/// Whether the list of holons is short enough to be read. One that is too long, or empty, is reported.
pub(super) fn check_holon_count<T>(holons: &Tables<T>) -> bool {
    match holons.count() {
        Some(0) => holons.report("there are no holons", "add a [[holon]] table"),
        Some(count) if count > MAX_HOLONS => {
            holons.report(format!("{count} holons exceed the limit of {MAX_HOLONS}"), "split the network");
            return false;
        }
        _ => {}
    }
    true
}

/// What the rest of the file says about every holon.
pub(super) struct Surroundings<'a> {
    pub context: &'a Context,
    pub market_price_per_mwh: Option<&'a [f64]>,
    pub market_export_price_per_mwh: Option<&'a [f64]>,
    pub isolated: bool,
    pub shedding: Shedding,
}

/// Where a holon stands in the file, for the checks that need the whole network.
pub(super) struct HolonPlace<'a> {
    pub table: Table<'a>,
    /// Each device's key `bus`, if its kind has one.
    pub buses: TiVec<DeviceId, Option<Deferred<'a>>>,
}

pub(super) struct HolonPlaces<'a> {
    pub ids: Ids<HolonId>,
    pub each: TiVec<HolonId, HolonPlace<'a>>,
}

pub(super) fn read_holons<'a>(
    tables: &Tables<'a, HolonTable<'a>>,
    surroundings: &Surroundings,
) -> (Vec<Holon>, HolonPlaces<'a>) {
    let mut holons = Vec::new();
    let mut places = HolonPlaces { ids: Ids::of("holon"), each: TiVec::new() };
    if check_holon_count(tables) {
        for table in tables.read() {
            let (holon, place) = table.into_holon(surroundings, &mut places.ids);
            holons.push(holon);
            places.each.push(place);
        }
    }
    (holons, places)
}

impl<'a> HolonTable<'a> {
    fn into_holon(self, surroundings: &Surroundings, ids: &mut Ids<HolonId>) -> (Holon, HolonPlace<'a>) {
        let context = surroundings.context;
        let horizon = context.horizon();
        let id = ids.claim(&self.table, self.id);
        let grid_limit_mw = self.grid_limit_mw(surroundings.isolated);
        let price_per_mwh = self.grid_price_per_mwh(grid_limit_mw, surroundings);

        let mut neighbour_mw = Vec::new();
        let mut neighbour_price_per_mwh = Vec::new();
        if let Some(neighbour) = self.neighbour.read() {
            neighbour_mw = neighbour.capacity_mw.read(context).unwrap_or_default();
            neighbour_price_per_mwh = neighbour.price_per_mwh.read(context).unwrap_or_default();
        }

        let tanks = Tanks::read(&self.tank);
        let site = DeviceSite { horizon, tanks: &tanks.ids };
        let mut entries = read_devices(&self.generator, site);
        entries.extend(read_devices(&self.storage, site));
        entries.extend(read_devices(&self.flexible_load, site));
        let mut devices = TiVec::new();
        let mut buses = TiVec::new();
        for entry in entries {
            devices.push(entry.device);
            buses.push(entry.bus);
        }

        let default_curtailment_per_mwh = if surroundings.isolated { self.voll_per_mwh } else { 0.0 };
        let mut holon = Holon {
            id,
            kind: self.kind.unwrap_or(Kind::Microgrid),
            shedding: self.shedding.unwrap_or(surroundings.shedding),
            grid_limit_mw,
            demand_response: self.demand_response_steps(context),
            load_mw: self.load_mw.read(context),
            renewable_mw: vec![0.0; horizon.periods],
            wind_mw: Vec::new(),
            solar_mw: Vec::new(),
            curtailment_per_mwh: self.curtailment_per_mwh.unwrap_or(default_curtailment_per_mwh),
            price_per_mwh,
            tariff: self.tariff(grid_limit_mw, surroundings),
            neighbour_mw,
            neighbour_price_per_mwh,
            voll_per_mwh: self.voll_per_mwh,
            devices,
            tanks: tanks.each.clone(),
            tiers: Vec::new(),
            readied_periods: Vec::new(),
            decided: None,
            reserve: self.reserve.read().map(|reserve| reserve.rule()),
        };
        Renewables { other: &self.renewable_mw, wind: &self.wind_mw, solar: &self.solar_mw }.apply(&mut holon, context);
        holon.tiers = read_tiers(&self.load_tier, &mut holon.load_mw, self.load_mw.is_given(), context);
        tanks.check_use(&holon);
        (holon, HolonPlace { table: self.table, buses })
    }

    fn grid_limit_mw(&self, isolated: bool) -> f64 {
        if isolated {
            return 0.0;
        }
        self.table.require("grid_limit_mw", &NonNegative.describe());
        self.grid_limit_mw.unwrap_or(f64::NAN)
    }

    fn grid_price_per_mwh(&self, grid_limit_mw: f64, surroundings: &Surroundings) -> Vec<f64> {
        if let Some(price) = self.price_per_mwh.read(surroundings.context) {
            return price;
        }
        if let Some(price) = surroundings.market_price_per_mwh {
            return price.to_vec();
        }
        if grid_limit_mw > 0.0 {
            self.table.require("price_per_mwh", "the grid's price, here or for all holons in a [market] table");
        }
        vec![0.0; surroundings.context.horizon().periods]
    }

    fn tariff(&self, grid_limit_mw: f64, surroundings: &Surroundings) -> Tariff {
        let export_limit_mw = self.export_limit_mw.unwrap_or(grid_limit_mw);
        if !surroundings.isolated {
            self.table.check_order("export_limit_mw", export_limit_mw, "grid_limit_mw", grid_limit_mw);
        }
        let own_export_price = self.export_price_per_mwh.read(surroundings.context);
        let market_export_price = surroundings.market_export_price_per_mwh.filter(|_| grid_limit_mw > 0.0);
        Tariff {
            export_limit_mw: export_limit_mw.min(grid_limit_mw),
            export_price_per_mwh: own_export_price.unwrap_or_else(|| market_export_price.unwrap_or_default().to_vec()),
            demand_charges: read_demand_charges(&self.demand_charge, surroundings.context),
        }
    }

    fn demand_response_steps(&self, context: &Context) -> Vec<DemandResponse> {
        let mut ids = Ids::distinct();
        let mut steps = Vec::new();
        for step in self.demand_response.read() {
            steps.push(DemandResponse {
                id: ids.claim(&step.table, step.id),
                max_mw: step.max_mw.read(context).unwrap_or_default(),
                price_per_mwh: step.price_per_mwh,
            });
        }
        steps
    }
}

impl ReserveTable<'_> {
    fn rule(&self) -> ReserveRule {
        ReserveRule {
            fixed_mw: self.fixed_mw,
            // Zein Alabedin, eq. 17.
            load_share: self.load_share * self.critical_share + self.load_error_share,
            wind_share: self.wind_error_share,
            solar_share: self.solar_error_share,
            counts_grid: self.counts_grid,
            renewable_share: self.renewable_share,
            largest_unit: self.largest_unit,
            price_per_mw_hour: self.price_per_mw_hour,
        }
    }
}

/// The keys of a holon's renewable output, in its own table or in a scenario's.
pub(super) struct Renewables<'a, 'file> {
    /// The key `renewable_mw`, which is the output besides wind and solar. A holon's `renewable_mw` is the sum.
    pub other: &'a Series<'file>,
    pub wind: &'a Series<'file>,
    pub solar: &'a Series<'file>,
}

impl Renewables<'_, '_> {
    /// Replaces those parts of the holon's output that the file gives.
    pub fn apply(&self, holon: &mut Holon, context: &Context) {
        let other_mw = self.other.read(context).unwrap_or_else(|| {
            let totals = holon.renewable_mw.iter().enumerate();
            totals.map(|(period, total)| (total - wind_and_solar_mw(holon, period)).max(0.0)).collect()
        });
        if let Some(wind_mw) = self.wind.read(context) {
            holon.wind_mw = wind_mw;
        }
        if let Some(solar_mw) = self.solar.read(context) {
            holon.solar_mw = solar_mw;
        }
        holon.renewable_mw =
            other_mw.iter().enumerate().map(|(period, other)| other + wind_and_solar_mw(holon, period)).collect();
    }
}

fn wind_and_solar_mw(holon: &Holon, period: usize) -> f64 {
    holon.wind_mw.get(period).unwrap_or(&0.0) + holon.solar_mw.get(period).unwrap_or(&0.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::calendar::Calendar;
    use crate::input::key::FileTable;
    use crate::input::table::outcome_of;

    fn holon(keys: &str, isolated: bool) -> Result<Holon, Vec<String>> {
        let context = Context::new(Calendar::hourly(2));
        let surroundings = Surroundings {
            context: &context,
            market_price_per_mwh: None,
            market_export_price_per_mwh: None,
            isolated,
            shedding: Shedding::Continuous,
        };
        outcome_of(&format!("id = 'A'\nkind = 'microgrid'\n{keys}"), |table| {
            let (holon, _) = HolonTable::read(table).into_holon(&surroundings, &mut Ids::of("holon"));
            holon
        })
    }

    #[test]
    fn wind_solar_and_other_output_add_up() {
        let holon = holon("renewable_mw = 1\nwind_mw = [2, 3]\nsolar_mw = [0, 4]", true).unwrap();
        assert_eq!(holon.renewable_mw, [3.0, 8.0]);
    }

    #[test]
    fn a_grid_needs_a_limit_and_a_price() {
        assert_eq!(holon("", false).unwrap_err(), ["`grid_limit_mw` is missing"]);
        assert_eq!(holon("grid_limit_mw = 1", false).unwrap_err(), ["`price_per_mwh` is missing"]);
    }

    #[test]
    fn an_isolated_holon_has_no_grid_and_spills_at_the_value_of_lost_load() {
        let holon = holon("grid_limit_mw = 5\nvoll_per_mwh = 700", true).unwrap();
        assert_eq!([holon.grid_limit_mw, holon.curtailment_per_mwh], [0.0, 700.0]);
    }
}
