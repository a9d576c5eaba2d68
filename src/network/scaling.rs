//! Finds the units in which a network's numbers are of ordinary size, and expresses it in them.
//!
//! The solver's tolerances are absolute, and suit MW and prices of about 100. So a home in kW, or prices in rupiah, are
//! solved in other units, and the verifier's tolerances follow the same ones.

use std::ops::Range;

use super::Network;
use super::holon::Holon;
use super::units::Units;

/// Holons of this size, and prices of this size, are left as they are.
const ORDINARY_MW: Range<f64> = 0.2..50.0;
const ORDINARY_PRICE: Range<f64> = 5.0..5000.0;
/// Others become 1 to 10, and 10 to 100.
const LEAST_SCALED_PRICE: f64 = 10.0;
/// HiGHS gives up on dual values that are much larger.
const HIGHEST_SCALED_VOLL: f64 = 1e6;
/// A holon below this share of the largest does not pull the unit down any further.
const LEAST_SIZE_SHARE: f64 = 1e-4;
/// A watt, and a millionth of the currency a MWh. Less is zero for all purposes.
const LEAST_UNIT: f64 = 1e-6;

impl Units {
    pub fn of(network: &Network) -> Self {
        // A feeder's own data are in MW, and its powers are judged by its flow.
        let mw = if network.wiring.is_some() { 1.0 } else { power_unit(network) };
        Self { mw, price: price_unit(network) }
    }

    /// The network with its numbers in these units.
    pub fn express(self, network: &Network) -> Network {
        let mut scaled = network.clone();
        if self == Self::PLAIN {
            return scaled;
        }
        let mut forecasts = network.forecasts.to_vec();
        let mut ramp_limits = Vec::from_iter(&mut scaled.ramp_limits);
        let mut holons = Vec::from_iter(scaled.graph.node_weights_mut());
        for forecast in &mut forecasts {
            holons.extend(&mut forecast.holons);
            ramp_limits.extend(&mut forecast.ramp_limits);
        }
        for holon in holons {
            self.express_holon(holon);
        }
        for limit in ramp_limits {
            self.express_powers([&mut limit.mw_per_hour].into_iter().chain(&mut limit.prosumers_mw));
        }
        for tie in scaled.graph.edge_weights_mut() {
            self.express_powers([&mut tie.limit_mw]);
            self.express_prices([&mut tie.price_per_mwh]);
        }
        Network { forecasts: forecasts.into(), ..scaled }
    }

    #[deny(unused_variables)]
    fn express_holon(self, holon: &mut Holon) {
        // No field is skipped, so that a new one does not compile until it is listed here.
        let Holon {
            grid_limit_mw,
            load_mw,
            renewable_mw,
            wind_mw,
            solar_mw,
            neighbour_mw,
            curtailment_per_mwh,
            price_per_mwh,
            neighbour_price_per_mwh,
            voll_per_mwh,
            tariff,
            devices,
            tanks,
            demand_response,
            tiers,
            reserve,
            id: _,
            kind: _,
            shedding: _,
            readied_periods: _,
            decided: _,
        } = holon;
        self.express_powers([grid_limit_mw, &mut tariff.export_limit_mw]);
        self.express_powers([load_mw, renewable_mw, wind_mw, solar_mw, neighbour_mw].into_iter().flatten());
        self.express_prices([curtailment_per_mwh, voll_per_mwh]);
        self.express_prices(
            [price_per_mwh, neighbour_price_per_mwh, &mut tariff.export_price_per_mwh].into_iter().flatten(),
        );
        self.express_prices(tiers.iter_mut().map(|tier| &mut tier.voll_per_mwh));
        for charge in &mut tariff.demand_charges {
            self.express_prices([&mut charge.price_per_mw]);
            self.express_powers(
                charge.months.iter_mut().flat_map(|month| [&mut month.earlier_peak_mw, &mut month.paid_mw]),
            );
        }
        for device in devices {
            device.express_in(self);
        }
        for tank in tanks {
            self.express_powers([&mut tank.capacity, &mut tank.initial, &mut tank.delivery_per_day]);
        }
        for step in demand_response {
            self.express_powers(&mut step.max_mw);
            self.express_prices([&mut step.price_per_mwh]);
        }
        if let Some(rule) = reserve {
            self.express_powers([&mut rule.fixed_mw]);
            self.express_prices([&mut rule.price_per_mw_hour]);
        }
    }
}

fn power_unit(network: &Network) -> f64 {
    let sizes_mw = || network.holons().map(Holon::size_mw).filter(|&mw| mw > 0.0);
    let largest_mw = sizes_mw().fold(0.0, f64::max);
    let smallest_mw = sizes_mw().fold(largest_mw, f64::min).max(LEAST_SIZE_SHARE * largest_mw);
    let middle_mw = (smallest_mw * largest_mw).sqrt();
    if largest_mw == 0.0 || ORDINARY_MW.contains(&middle_mw) { 1.0 } else { power_of_ten_below(middle_mw) }
}

impl Holon {
    /// Its peak load or renewable output. A device's rating counts only without those, since it may stand for "no limit".
    pub fn size_mw(&self) -> f64 {
        let peak_mw = self.load_mw.iter().chain(&self.renewable_mw).copied().fold(0.0, f64::max);
        let largest_device_mw = self.devices.iter().map(|device| device.max_mw()).fold(0.0, f64::max);
        if peak_mw > 0.0 { peak_mw } else { largest_device_mw }
    }
}

fn price_unit(network: &Network) -> f64 {
    let mut dearest: f64 = 0.0;
    let mut highest_voll: f64 = 0.0;
    for holon in network.holons() {
        let mean_price = holon.price_per_mwh.iter().map(|price| price.abs()).sum::<f64>() / network.periods() as f64;
        let of_devices = holon.devices.iter().map(|device| device.marginal_cost_per_mwh().abs());
        dearest = of_devices.fold(dearest.max(mean_price), f64::max);
        highest_voll = highest_voll.max(holon.highest_voll());
    }
    let is_ordinary = dearest == 0.0 || ORDINARY_PRICE.contains(&dearest);
    let mut unit = if is_ordinary { 1.0 } else { power_of_ten_below(dearest / LEAST_SCALED_PRICE) };
    while highest_voll / unit > HIGHEST_SCALED_VOLL {
        unit *= 10.0;
    }
    unit
}

fn power_of_ten_below(size: f64) -> f64 {
    // libm gives the same last bit on every platform.
    libm::exp10(libm::log10(size).floor()).max(LEAST_UNIT)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn units(load_mw: f64, price: f64, voll: f64) -> Units {
        let text = format!(
            "horizon.periods = 1\nmarket.price_per_mwh = {price}\n\
             holon = [{{ id = 'A', kind = 'microgrid', grid_limit_mw = 999, load_mw = {load_mw}, voll_per_mwh = {voll} }}]"
        );
        Units::of(&Network::parse(&text).unwrap())
    }

    #[test]
    fn only_numbers_of_unusual_size_get_other_units() {
        assert_eq!(units(12.0, 80.0, 1e4), Units::PLAIN);
        assert_eq!(units(0.002, 80.0, 1e4), Units { mw: 1e-3, price: 1.0 });
        assert_eq!(units(450.0, 1.2e6, 1.5e8), Units { mw: 100.0, price: 1e5 });
        assert_eq!(units(12.0, 80.0, 1e9), Units { mw: 1.0, price: 1e3 });
    }
}
