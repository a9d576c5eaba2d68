//! A network's scenarios: listed, crossed from discrete forecast errors, or sampled and reduced.

use super::holons::read_renewables;
use super::series::{Context, series};
use super::table::Domain::{Any, Count, Efficiency, NonNegative, Share, Whole};
use super::table::{Ids, Table};
use crate::network::{Forecast, Network, Risk};
use crate::sampling::{Arma, Sampling, discretised_normal};

const MAX_SCENARIOS: usize = 2_000;
/// The most scenarios, or samples, times holons times periods.
const MAX_CELLS: usize = 20_000_000;
const SOURCES: [&str; 3] = ["scenario", "forecast_errors", "sampling"];

/// The series that a scenario can scale, with each one's key in `[[scenario]]`.
const SCALED: [(&str, &str); 6] = [
    ("load", "load_factor"),
    ("renewable", "renewable_factor"),
    ("wind", "wind_factor"),
    ("solar", "solar_factor"),
    ("price", "price_factor"),
    ("prosumers", "prosumers_factor"),
];

/// In the order of [`SCALED`], one factor a period; empty for one throughout.
type Factors = [Vec<f64>; 6];

fn scaled(
    network: &Network,
    id: String,
    probability: f64,
    [load, renewable, wind, solar, price, prosumers]: &Factors,
) -> Forecast {
    let scale = |series: &mut [f64], factors: &[f64]| {
        series.iter_mut().zip(factors).for_each(|(value, factor)| *value *= factor)
    };
    let (mut holons, mut ramp_limits) =
        (network.holons().cloned().collect::<typed_index_collections::TiVec<_, _>>(), network.ramp_limits.clone());
    for holon in &mut holons {
        for (part, factors) in [(&mut holon.wind_mw, wind), (&mut holon.solar_mw, solar)] {
            for ((total, part), factor) in holon.renewable_mw.iter_mut().zip(part.iter_mut()).zip(factors) {
                (*total, *part) = ((*total + *part * (factor - 1.0)).max(0.0), *part * factor);
            }
            scale(part, renewable);
        }
        scale(&mut holon.renewable_mw, renewable);
        scale(&mut holon.load_mw, load);
        scale(&mut holon.price_per_mwh, price);
    }
    ramp_limits.iter_mut().for_each(|limit| scale(&mut limit.prosumers_mw, prosumers));
    Forecast { id, probability, holons, ramp_limits }
}

pub(super) fn read(
    top: &Table,
    network: &Network,
    context: &Context,
    holon_ids: &Ids,
) -> (Vec<Forecast>, Option<Risk>) {
    if let [first, second, ..] = SOURCES.iter().filter(|key| top.has(key)).collect::<Vec<_>>()[..] {
        top.report(
            second,
            format!("`{first}` and `{second}` cannot be combined: each gives the scenarios"),
            "keep one",
        );
    }
    let crossed = top.table("forecast_errors").map(|table| crossed(&table, network));
    let sampled = top.table("sampling").map(|table| sampled(&table, network));
    let listed = listed(top, network, context, holon_ids);
    let forecasts = crossed.or(sampled).unwrap_or(listed);
    let risk = top.table("risk").map(|table| read_risk(&table, top));
    let risk = (!forecasts.is_empty()).then_some(risk.unwrap_or(Risk { alpha: 0.95, beta: None }));
    (forecasts, risk)
}

fn read_risk(table: &Table, top: &Table) -> Risk {
    let risk = Risk { alpha: table.number_or("alpha", Share, 0.95), beta: table.optional("beta", NonNegative) };
    if risk.alpha == 1.0 {
        table.report("alpha", "`alpha` is 1, which leaves no tail", "give a fraction below 1, such as 0.95");
    }
    if risk.beta.is_some_and(|beta| beta < 1.0) {
        table.report(
            "beta",
            "`beta` is below 1, and CVaR is never below the expected cost",
            "give 1 or more, such as 1.05",
        );
    }
    if !SOURCES.iter().any(|key| top.has(key)) {
        table.report("", "it needs scenarios", "add [[scenario]], [forecast_errors] or [sampling]");
    }
    risk
}

fn fits(table: &Table, key: &str, count: usize, most: usize, network: &Network) -> bool {
    let most = most.min(MAX_CELLS / (network.holon_count() * network.horizon.periods).max(1));
    if count > most {
        table.report(
            key,
            format!("{count} scenarios exceed the limit of {most} for a network of this size"),
            "use fewer",
        );
    }
    count <= most
}

fn check_sum(table: &Table, key: &str, probabilities: impl Iterator<Item = f64>) {
    let sum: f64 = probabilities.sum();
    if (sum - 1.0).abs() > 1e-6 {
        table.report(
            key,
            format!("the probabilities sum to {}, not 1", crate::text::tidy(sum)),
            "change them so that they sum to 1",
        );
    }
}

fn listed(top: &Table, network: &Network, context: &Context, holon_ids: &Ids) -> Vec<Forecast> {
    let (mut tables, mut ids) = (top.tables("scenario"), Ids::new());
    if !fits(top, "scenario", tables.len(), MAX_SCENARIOS, network) {
        tables.drain(..).for_each(Table::abandon);
    }
    let read = |table: &Table| {
        let (id, probability) = (table.id(&mut ids), table.number("probability", Efficiency));
        let mut own = network.clone();
        for table in table.tables("holon") {
            table.require("id", "a holon's id");
            let Some(holon) = table
                .get("id")
                .and_then(|id| table.reference_in("id", id, "holon", holon_ids))
                .map(|index| own.holon_mut(index))
            else {
                table.abandon();
                continue;
            };
            read_renewables(&table, context, holon);
            for (key, domain, target) in
                [("load_mw", NonNegative, &mut holon.load_mw), ("price_per_mwh", Any, &mut holon.price_per_mwh)]
            {
                series(&table, key, domain, context).into_iter().for_each(|values| *target = values);
            }
        }
        scaled(
            &own,
            id,
            probability,
            &SCALED.map(|(_, key)| series(table, key, NonNegative, context).unwrap_or_default()),
        )
    };
    let forecasts: Vec<Forecast> = tables.iter().map(read).collect();
    if !forecasts.is_empty() {
        check_sum(top, "scenario", forecasts.iter().map(|forecast| forecast.probability));
    }
    forecasts
}

/// Every combination of each series' error states (Zein Alabedin, eq. 1-6).
fn crossed(table: &Table, network: &Network) -> Vec<Forecast> {
    let states = SCALED.map(|(key, _)| table.table(key).map(|own| error_states(&own)));
    let count = states.iter().flatten().fold(1_usize, |count, states| count.saturating_mul(states.len()));
    let mut combinations =
        vec![(Vec::new(), 1.0, Factors::default()); usize::from(fits(table, "", count, MAX_SCENARIOS, network))];
    for (position, states) in
        states.iter().enumerate().filter_map(|(position, states)| Some((position, states.as_ref()?)))
    {
        let extend = |(names, probability, factors): (Vec<String>, f64, Factors)| {
            states.iter().map(move |&(error, chance)| {
                let (mut names, mut factors) = (names.clone(), factors.clone());
                names.push(format!("{}{:+}%", SCALED[position].0, crate::text::tidy(100.0 * error)));
                factors[position] = vec![(1.0 + error).max(0.0); network.horizon.periods];
                (names, probability * chance, factors)
            })
        };
        combinations = combinations.into_iter().flat_map(extend).collect();
    }
    let id = |names: Vec<String>| if names.is_empty() { "forecast".to_owned() } else { names.join(" ") };
    combinations
        .into_iter()
        .map(|(names, probability, factors)| scaled(network, id(names), probability, &factors))
        .collect()
}

fn error_states(table: &Table) -> Vec<(f64, f64)> {
    let given = |keys: [&'static str; 2]| keys.map(|key| table.get(key).is_some()).contains(&true);
    if given(["std", "states"]) & given(["errors", "probabilities"]) {
        table.report(
            "",
            "it has both a normal error and a list of errors",
            "give `std` and `states`, or `errors` and `probabilities`",
        );
    }
    if !table.has("errors") {
        return discretised_normal(table.number("std", Share), table.number_or("states", Count(99), 5.0) as usize);
    }
    table.require("probabilities", "one for each of `errors`");
    let (errors, probabilities) = (table.numbers("errors", Any), table.numbers("probabilities", Efficiency));
    if errors.len() == probabilities.len() {
        check_sum(table, "probabilities", probabilities.iter().copied());
    } else if table.has("probabilities") {
        table.report(
            "probabilities",
            format!("there are {} errors and {} probabilities", errors.len(), probabilities.len()),
            "give one for each error",
        );
    }
    if errors.iter().any(|error| error.abs() > 1.0) {
        table.report("errors", "an error is beyond 100%", "give fractions from -1 to 1 (0.05 for 5%)");
    }
    errors.into_iter().zip(probabilities).collect()
}

/// Seeded errors, reduced by fast-forward selection (MansourLakouraj, section II-B).
fn sampled(table: &Table, network: &Network) -> Vec<Forecast> {
    let (samples, keep) =
        (table.number_or("samples", Count(5_000), 1000.0), table.number("keep", Count(MAX_SCENARIOS)));
    let seed = table.number_or("seed", Whole, 0.0) as u64;
    let processes = SCALED.map(|(key, _)| {
        let own = table.table(key)?;
        let process = Arma { std: own.number("std", Share), ar: own.numbers("ar", Any), ma: own.numbers("ma", Any) };
        if !process.is_stationary() {
            own.report(
                "ar",
                "with these `ar` terms the errors grow without limit",
                "give a stationary process, such as ar = [0.8]",
            );
        }
        Some(process)
    });
    let periods = network.horizon.periods;
    let is_sound = table.ordered(("keep", keep), ("samples", samples))
        && fits(table, "keep", keep as usize, MAX_SCENARIOS, network);
    if samples * samples * periods as f64 > 2e9 {
        table.report("samples", format!("{samples} samples of {periods} periods are too many to reduce"), "draw fewer");
    }
    if !is_sound || table.source.has_problems() {
        return Vec::new();
    }
    // Distances are in MW; a price counts by its relative error on the load.
    let total = |of: &dyn Fn(&crate::network::Holon) -> &[f64]| {
        (0..periods).map(|t| network.holons().filter_map(|holon| of(holon).get(t)).sum()).collect::<Vec<f64>>()
    };
    let prosumers = (0..periods).map(|t| network.ramp_limits.iter().map(|limit| limit.prosumers_mw[t]).sum()).collect();
    let sizes = [
        total(&|h| &h.load_mw),
        total(&|h| &h.renewable_mw),
        total(&|h| &h.wind_mw),
        total(&|h| &h.solar_mw),
        total(&|h| &h.load_mw),
        prosumers,
    ];
    let kept =
        Sampling { processes: &processes, sizes: &sizes, samples: samples as usize, seed }.reduced(keep as usize);
    kept.into_iter()
        .map(|(sample, probability, factors)| scaled(network, format!("sample {}", sample + 1), probability, &factors))
        .collect()
}
