//! Lets each day of a rolling horizon know the peak that its month will reach anyway.
//!
//! A day that weighed a whole month's demand charge against its own fuel would run the diesels to import nothing, and so
//! would every day after it. So each month is first solved roughly, and imports up to that peak cost a day nothing more.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use crate::error::Result;
use crate::network::{Network, World, calendar_months};
use crate::schedule::relaxed_imports_mw;
use crate::solver::Budget;

/// The share of the run's time that this may take.
const TIME_SHARE: f64 = 0.2;

pub(super) fn with_foreseen_peaks(world: &World, budget: &Budget) -> Result<World> {
    let network = &*world.network;
    if network.holons().all(|holon| holon.tariff.demand_charges.is_empty()) {
        return Ok(world.clone());
    }
    let budget = budget.share(TIME_SHARE);
    let months = calendar_months(network.start.as_ref(), &network.horizon);
    let windows: Vec<Range<usize>> = months.iter().map(|month| whole_days(network, month)).collect();
    let no_outages = 0..0;
    let relax = |days: &Range<usize>| relaxed_imports_mw(&network.window(days, &no_outages), &budget);
    let imports_mw: Vec<_> = windows.par_iter().map(relax).collect::<Result<_>>()?;

    let mut planning = network.clone();
    for (id, holon) in network.holon_keys().zip(planning.holons_mut()) {
        for charge in &mut holon.tariff.demand_charges {
            for ((month, days), imports_mw) in charge.months.iter_mut().zip(&windows).zip(&imports_mw) {
                let Some(imports_mw) = imports_mw else { continue };
                month.settle_at(month.peak_mw(days.end, |period| imports_mw[id][period - days.start]));
            }
        }
    }
    Ok(World { probability: world.probability, network: Arc::new(planning) })
}

/// The days of the horizon that hold these periods.
fn whole_days(network: &Network, periods: &Range<usize>) -> Range<usize> {
    let horizon = &network.horizon;
    horizon.cycle_start(periods.start)..periods.end.next_multiple_of(horizon.cycle)
}
