//! The columns and rows that one period of an outage has. They hold no data of any particular period.

use super::site::{Site, Stock, Store, Unit};
use crate::solver::{Column, Matrix, Term};

/// A row's position.
pub(super) type Row = usize;

const UNBOUNDED: f64 = f64::INFINITY;

/// A power, and the binary that allows it, if it has one.
#[derive(Clone, Copy)]
pub(super) struct Output {
    pub power: Column,
    pub on: Option<Column>,
}

pub(super) struct StoreColumns {
    pub charge: Output,
    pub discharge: Output,
    /// At the period's end.
    pub level: Column,
}

pub(super) struct Columns {
    pub units: Vec<Output>,
    pub stores: Vec<StoreColumns>,
    pub flows: Vec<Column>,
    /// The most by which any need is missed. One column serves them all, since only whether it is zero matters.
    pub shortage: Column,
    /// For each stock with deliveries, what is left at the period's end.
    pub stock_levels: Vec<Option<Column>>,
    /// In the order of [`Site::switch_count`].
    pub switches: Vec<Column>,
}

pub(super) struct Rows {
    /// For each holon, and then for the forming of the grid if that is needed.
    pub needs: Vec<Row>,
    pub store_levels: Vec<Row>,
    pub stock_levels: Vec<Option<Row>>,
    /// Each with the most that it allows.
    pub ramps: Vec<(Row, f64)>,
}

impl Columns {
    pub fn new(matrix: &mut Matrix, site: &Site) -> Self {
        let units: Vec<Output> =
            site.units.iter().map(|unit| output(matrix, unit.min, unit.max, unit.is_switched)).collect();
        let stores: Vec<StoreColumns> = site.stores.iter().map(|store| StoreColumns::new(matrix, store)).collect();
        let modes = stores.iter().flat_map(|store| [store.charge.on, store.discharge.on]);
        let stock_level =
            |matrix: &mut Matrix, stock: &Stock| (stock.delivery > 0.0).then(|| up_to(matrix, stock.capacity));
        Self {
            switches: units.iter().map(|unit| unit.on).chain(modes).flatten().collect(),
            flows: site.links.iter().map(|link| matrix.push_column(-link.limit, link.limit, false, 0.0)).collect(),
            shortage: up_to(matrix, 0.0),
            stock_levels: site.stocks.iter().map(|stock| stock_level(matrix, stock)).collect(),
            units,
            stores,
        }
    }

    /// What the period takes from a stock.
    pub fn burn(&self, site: &Site, stock: usize) -> Vec<Term> {
        let mut terms = Vec::new();
        for (unit, output) in site.units.iter().zip(&self.units) {
            for draw in unit.draws.iter().filter(|draw| draw.stock == stock) {
                terms.push((output.power, draw.per_output));
                terms.extend(output.on.filter(|_| draw.idle > 0.0).map(|on| (on, draw.idle)));
            }
        }
        terms
    }

    /// What counts towards each need.
    fn supplies(&self, site: &Site) -> Vec<Vec<Term>> {
        let mut supplies = vec![vec![(self.shortage, 1.0)]; site.need_count()];
        for (unit, output) in site.units.iter().zip(&self.units) {
            supplies[unit.node].push((output.power, 1.0));
            if let Some(formers) = supplies.get_mut(site.needs.len()).filter(|_| unit.forms_grid) {
                formers.extend(output.on.map(|on| (on, 1.0)));
            }
        }
        for (store, columns) in site.stores.iter().zip(&self.stores) {
            supplies[store.node].extend([(columns.discharge.power, 1.0), (columns.charge.power, -1.0)]);
        }
        for (link, &flow) in site.links.iter().zip(&self.flows) {
            supplies[link.from].push((flow, -1.0));
            supplies[link.to].push((flow, 1.0));
        }
        supplies
    }
}

impl StoreColumns {
    fn new(matrix: &mut Matrix, store: &Store) -> Self {
        let charge = output(matrix, store.min, store.max, store.is_switched());
        let discharge = output(matrix, store.min, store.max, store.is_switched());
        if let (Some(charging), Some(discharging)) = (charge.on, discharge.on) {
            row(matrix, -UNBOUNDED, 1.0, [(charging, 1.0), (discharging, 1.0)]);
        }
        Self { charge, discharge, level: up_to(matrix, store.capacity) }
    }
}

impl Rows {
    /// `before` are the columns of the period before. The bounds are set anew for each question.
    pub fn new(matrix: &mut Matrix, site: &Site, now: &Columns, before: &Columns) -> Self {
        let needs = now.supplies(site).into_iter().map(|supply| row(matrix, 0.0, UNBOUNDED, supply)).collect();

        let mut store_levels = Vec::new();
        for ((store, now), before) in site.stores.iter().zip(&now.stores).zip(&before.stores) {
            let change = [(now.level, 1.0), (before.level, -store.retention)];
            let exchange = [(now.charge.power, -store.gain), (now.discharge.power, store.drain)];
            store_levels.push(row(matrix, 0.0, 0.0, [change, exchange].concat()));
        }

        let mut stock_levels = Vec::new();
        for (position, stock) in site.stocks.iter().enumerate() {
            let levels = now.stock_levels[position].zip(before.stock_levels[position]);
            stock_levels.push(levels.map(|(left, earlier)| {
                let terms = [now.burn(site, position), vec![(left, 1.0), (earlier, -1.0)]].concat();
                row(matrix, -UNBOUNDED, stock.delivery, terms)
            }));
        }

        let mut ramps = Vec::new();
        for ((unit, &now), &before) in site.units.iter().zip(&now.units).zip(&before.units) {
            ramps.extend(ramp_row(matrix, unit, now, before));
            ramps.extend(ramp_row(matrix, unit, before, now));
        }
        Self { needs, store_levels, stock_levels, ramps }
    }
}

/// Holds `higher` within a ramp of `lower`, or within a start's step if the unit is off in `lower`.
fn ramp_row(matrix: &mut Matrix, unit: &Unit, higher: Output, lower: Output) -> Option<(Row, f64)> {
    let most = unit.ramp? + unit.start_allowance();
    let mut terms = vec![(higher.power, 1.0), (lower.power, -1.0)];
    terms.extend(lower.on.filter(|_| unit.start_allowance() > 0.0).map(|on| (on, unit.start_allowance())));
    Some((row(matrix, -UNBOUNDED, most, terms), most))
}

fn output(matrix: &mut Matrix, min: f64, max: f64, is_switched: bool) -> Output {
    let power = up_to(matrix, max);
    let on = is_switched.then(|| matrix.push_column(0.0, 1.0, true, 0.0));
    if let Some(on) = on {
        row(matrix, -UNBOUNDED, 0.0, [(power, 1.0), (on, -max)]);
        if min > 0.0 {
            row(matrix, 0.0, UNBOUNDED, [(power, 1.0), (on, -min)]);
        }
    }
    Output { power, on }
}

fn up_to(matrix: &mut Matrix, most: f64) -> Column {
    matrix.push_column(0.0, most, false, 0.0)
}

pub(super) fn row(matrix: &mut Matrix, lower: f64, upper: f64, terms: impl IntoIterator<Item = Term>) -> Row {
    matrix.push_row(lower, upper, terms);
    matrix.rows() - 1
}
