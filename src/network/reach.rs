//! What a feeder's graph alone says of an outage: whom the grid can still reach, and who is beyond any help.

use typed_index_collections::{TiVec, ti_vec};

use super::Network;
use super::device::Role;
use super::ids::HolonId;
use super::outage::{Coupling, Outage};

/// With more ties than this, a feeder's outages are not modelled whole, as one mixed-integer program each.
const MOST_TIES_OF_A_SMALL_FEEDER: usize = 16;

/// What can supply a holon in an outage, under some choice of ties.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reach {
    Grid,
    /// Only an island's own sources.
    Island,
    /// Nothing: it has failed, or no path leads to it from anything that forms a grid.
    Lost,
}

impl Network {
    pub(crate) fn reach(&self, outage: &Outage) -> TiVec<HolonId, Reach> {
        let is_dark = self.dark_holons(outage);
        let usable =
            self.ties_enumerated().filter(|&(id, tie)| outage.allows(id) && !is_dark[tie.from] && !is_dark[tie.to]);
        let mut reach: TiVec<HolonId, Reach> = ti_vec![Reach::Lost; self.holon_count()];
        for group in self.joined_by(usable.map(|(id, _)| id)) {
            let of_group = if group.iter().any(|&holon| self.keeps_grid(outage, holon)) {
                Reach::Grid
            } else if !is_dark[group[0]] && self.can_run_as_island(outage, &group) {
                Reach::Island
            } else {
                Reach::Lost
            };
            for holon in group {
                reach[holon] = of_group;
            }
        }
        reach
    }

    /// Whether these holons have something that forms a grid, and something that gives power.
    pub(crate) fn can_run_as_island(&self, outage: &Outage, holons: &[HolonId]) -> bool {
        let relieves = |holon: HolonId| !self.holon(holon).demand_response.is_empty();
        holons.iter().any(|&holon| self.may_root_island(outage, holon))
            && holons.iter().any(|&holon| self.most_supply_mwh(outage, holon) > 0.0 || relieves(holon))
    }

    /// Whether an island needs no other holon to form its grid.
    pub(crate) fn may_root_island(&self, outage: &Outage, holon: HolonId) -> bool {
        self.islanding.coupling == Coupling::None || self.forms_grid(outage, holon)
    }

    /// No less than the holon's own sources, its renewables and its neighbour can give during the outage.
    pub(crate) fn most_supply_mwh(&self, outage: &Outage, id: HolonId) -> f64 {
        let holon = self.holon(id);
        let working = holon.devices_in(Role::Source).filter(|&(device, _)| !outage.trips(id, device));
        let sources_mw: f64 = working.map(|(_, source)| source.max_mw()).sum();
        let offered_mw = |period: usize| holon.neighbour_mw.get(period).copied().unwrap_or(0.0);
        let supply_mw = |period: usize| sources_mw + holon.renewable_mw[period] + offered_mw(period);
        outage.periods.clone().map(supply_mw).sum::<f64>() * self.horizon.step_hours()
    }

    /// What the outage loses of a holon's fixed load if that is dark.
    pub(crate) fn loss_if_dark(&self, outage: &Outage, holon: HolonId) -> f64 {
        let hourly = outage.periods.clone().map(|period| self.holon(holon).hourly_value(period));
        hourly.sum::<f64>() * self.horizon.step_hours()
    }

    /// No schedule and no switching loses less.
    pub(crate) fn unavoidable_loss(&self, outage: &Outage) -> f64 {
        let lost = self.reach(outage).into_iter_enumerated().filter(|&(_, reach)| reach == Reach::Lost);
        lost.map(|(holon, _)| self.loss_if_dark(outage, holon)).sum()
    }

    pub(crate) fn is_large_feeder(&self) -> bool {
        self.wiring.is_some() && self.tie_count() > MOST_TIES_OF_A_SMALL_FEEDER
    }

    /// Whether stage one models the outage. On a feeder it leaves out those that no schedule can affect, and on a
    /// large one all in which no island runs on its own devices.
    pub(crate) fn is_foreseen(&self, outage: &Outage) -> bool {
        if self.wiring.is_none() || self.foresees_all {
            return true;
        }
        let has_devices = |holon: HolonId| !self.holon(holon).devices.is_empty();
        if !self.holon_keys().any(has_devices) {
            return false;
        }
        !self.is_large_feeder()
            || self.reach(outage).iter_enumerated().any(|(holon, &reach)| reach == Reach::Island && has_devices(holon))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A line from the grid through F, which fails, to M; and a spur from F to P.
    fn cut_off(microgrid_keys: &str) -> Network {
        let text = format!(
            "horizon.periods = 2
            market.price_per_mwh = 1
            islanding.coupling = 'path'
            outage = [{{ id = 'o', start_hour = 0, hours = 2, holons = [], failed_holons = ['F'] }}]
            tie = [{{ from = 'G', to = 'F', limit_mw = 9 }}, {{ from = 'F', to = 'M', limit_mw = 9 }}, {{ from = 'F', to = 'P', limit_mw = 9 }}]
            holon = [
              {{ id = 'G', kind = 'provisional', grid_limit_mw = 9 }},
              {{ id = 'F', kind = 'provisional', grid_limit_mw = 0, load_mw = 1, voll_per_mwh = 10 }},
              {{ id = 'M', kind = 'microgrid', grid_limit_mw = 0, load_mw = 2, voll_per_mwh = 10, {microgrid_keys} }},
              {{ id = 'P', kind = 'provisional', grid_limit_mw = 0, load_mw = 4, voll_per_mwh = 10, solar_mw = 9 }},
            ]"
        );
        Network::parse(&text).unwrap()
    }

    #[test]
    fn only_a_former_with_power_to_give_makes_an_island() {
        let network = cut_off("solar_mw = 1");
        let outage = &network.outages.raw[0];
        assert_eq!(network.reach(outage).raw, [Reach::Grid, Reach::Lost, Reach::Island, Reach::Lost]);
        assert_eq!(network.unavoidable_loss(outage), 2.0 * 10.0 * (1.0 + 4.0));

        let network = cut_off("solar_mw = 0");
        assert_eq!(network.unavoidable_loss(&network.outages.raw[0]), 2.0 * 10.0 * (1.0 + 2.0 + 4.0));
    }
}
