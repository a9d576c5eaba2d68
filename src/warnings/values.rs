//! The warnings about values that are likely mistakes.

use crate::network::{Holon, HolonId, LoadTier, Network, Outage, SeriesOrigin};
use crate::text::{abridged, significant, tidy};

/// With this many, a warning stays within a line or two.
const MOST_NAMED: usize = 4;
/// A price below this, with lost load worth this many times more, was typed for a kWh.
const PRICE_OF_A_KWH: f64 = 1.0;
const MOST_VOLL_TO_PRICE: f64 = 5000.0;
/// A power from a file that peaks outside these shares of its holon's limits is likely in another unit.
const LIKELY_SHARES: std::ops::Range<f64> = 0.002..10.0;
/// A limit of this many MW stands for none.
const NO_LIMIT_MW: f64 = 1e4;

pub(super) fn outages_cut_short(network: &Network) -> Option<String> {
    let describe = |outage: &Outage| {
        let studied = tidy(outage.studied_hours(&network.horizon));
        let whole = tidy(outage.whole_hours(&network.horizon));
        format!("{:?} to {studied} of its {whole} hours", outage.id)
    };
    // The listed ones come first, so that the T-τ criterion's do not crowd them out.
    let mut cut_short: Vec<&Outage> = network.outages.iter().filter(|outage| outage.is_cut_short()).collect();
    cut_short.sort_by_key(|outage| (!outage.listed, outage.in_family));
    (!cut_short.is_empty()).then(|| {
        let named = abridged(cut_short.into_iter().map(describe), MOST_NAMED);
        format!("the horizon's end cuts outage {named}\n  fix: to study all of it, raise `periods` or --days")
    })
}

/// The default value is in no particular currency, and is far too low in some.
pub(super) fn cheap_lost_load(network: &Network) -> Option<String> {
    let is_too_cheap = |holon: &&Holon| {
        let units = holon.devices.iter().filter(|device| device.is_generating_unit());
        let cheapest_fuel = units.map(|unit| unit.marginal_cost_per_mwh()).reduce(f64::min).unwrap_or(0.0);
        let mean_price = holon.price_per_mwh.iter().sum::<f64>() / network.periods() as f64;
        holon.load_mw.iter().any(|&mw| mw > 0.0) && holon.highest_voll() < cheapest_fuel.max(mean_price)
    };
    let ids: Vec<&String> = network.holons().filter(is_too_cheap).map(|holon| &holon.id).collect();
    (!ids.is_empty()).then(|| {
        format!(
            "lost load is worth less than fuel or the grid's energy in holon {}\n  \
             fix: set `voll_per_mwh` in the currency of the prices; it is usually about 100 times the grid's",
            abridged(ids, MOST_NAMED)
        )
    })
}

pub(super) fn prices_per_kwh(network: &Network) -> Option<String> {
    let dearest = network.holons().flat_map(|holon| &holon.price_per_mwh).copied().fold(0.0, f64::max);
    let lowest_voll = network.lowest_voll();
    let is_per_kwh = dearest > 0.0 && dearest < PRICE_OF_A_KWH && lowest_voll > MOST_VOLL_TO_PRICE * dearest;
    is_per_kwh.then(|| {
        format!(
            "the grid's price is at most {dearest} a MWh, and lost load is worth {lowest_voll}\n  \
             fix: if that is the price of a kWh, give 1000 times as much as `price_per_mwh`"
        )
    })
}

pub(super) fn series_out_of_scale(network: &Network, id: HolonId) -> Vec<String> {
    let holon = network.holon(id);
    let tie_limits_mw = network.ties_at(id).into_iter().map(|tie| network.tie(tie).limit_mw);
    let own_limit_mw = holon.grid_limit_mw + holon.devices.iter().map(|device| device.max_mw()).sum::<f64>();
    let limit_mw = own_limit_mw + tie_limits_mw.sum::<f64>();
    // An imported feeder's limits are ample on purpose.
    let may_be_ample = network.wiring.is_some() || own_limit_mw >= NO_LIMIT_MW;
    let owner = format!("holon {:?}", holon.id);
    let mut warnings = Vec::new();
    for origin in network.origins.iter().filter(|origin| origin.owner == owner && origin.total_mwh.is_some()) {
        let is_too_small = origin.peak > 0.0 && origin.peak < LIKELY_SHARES.start * own_limit_mw && !may_be_ample;
        if is_too_small || (limit_mw > 0.0 && origin.peak > LIKELY_SHARES.end * limit_mw) {
            let peak_mw = significant(origin.peak, 3);
            let SeriesOrigin { key, file, unit, .. } = origin;
            warnings.push(format!(
                "`{key}` of {owner} peaks at {peak_mw} MW, far out of scale with its limits of {} MW\n  \
                 fix: {file} was read in {unit}; if that is wrong, set `unit`",
                tidy(limit_mw)
            ));
        }
    }
    warnings
}

/// `optimize` sheds by value alone.
pub(super) fn cheap_critical_load(holon: &Holon) -> Vec<String> {
    let has_untiered_load = |period| holon.tiers.iter().map(|tier| tier.share[period]).sum::<f64>() < 1.0;
    let untiered_value = (0..holon.load_mw.len()).any(has_untiered_load).then_some(holon.voll_per_mwh);
    let (critical, others): (Vec<&LoadTier>, Vec<&LoadTier>) = holon.tiers.iter().partition(|tier| tier.is_critical);
    let dearest_other = others.iter().map(|tier| tier.voll_per_mwh).chain(untiered_value).fold(0.0, f64::max);
    let warning = |tier: &LoadTier| {
        format!(
            "critical tier {:?} of holon {:?} is shed before load that is not critical\n  \
             fix: raise its `voll_per_mwh` above {dearest_other}",
            tier.id, holon.id
        )
    };
    critical.into_iter().filter(|tier| tier.voll_per_mwh < dearest_other).map(warning).collect()
}
