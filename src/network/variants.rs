//! The networks that options and studies make of the one in the file.

use super::Network;
use super::graph::holon_graph;
use super::holon::{Holon, Shedding};
use super::ids::TieId;
use super::outage::Coupling;
use super::uncertainty::Forecast;

impl Network {
    /// The deterministic network that one forecast makes of this one.
    pub(crate) fn under(&self, forecast: &Forecast) -> Network {
        Network {
            ramp_limits: forecast.ramp_limits.clone(),
            forecasts: Default::default(),
            ..self.with_holons(forecast.holons.iter().cloned())
        }
    }

    /// Replaces the T-τ outages with those of another duration; listed outages stay.
    pub(crate) fn set_outage_hours(&mut self, hours: f64) {
        self.islanding.hours = hours;
        self.outages.retain(|outage| outage.listed);
        self.outages.raw.splice(0..0, self.islanding.outages(&self.horizon));
        self.order_outages();
    }

    /// Sorts the outages by the day that they start in, and keeps their order within a day.
    pub(crate) fn order_outages(&mut self) {
        let day_length = self.horizon.cycle.max(1);
        self.outages.sort_by_key(|outage| outage.periods.start / day_length);
    }

    /// The network as it would be if a tie were never built.
    pub(crate) fn without_tie(&self, removed: TieId) -> Self {
        let kept = self.ties_enumerated().filter(|&(id, _)| id != removed).map(|(_, tie)| tie.clone());
        let graph = holon_graph(self.holons().cloned(), kept);

        let renumber = |ties: &mut Vec<TieId>| {
            ties.retain(|&tie| tie != removed);
            for tie in ties.iter_mut().filter(|tie| **tie > removed) {
                *tie = TieId::from(usize::from(*tie) - 1);
            }
        };
        let mut outages = self.outages.clone();
        for outage in &mut outages {
            renumber(&mut outage.failed_ties);
            renumber(&mut outage.isolating);
            if let Some(fixed) = &mut outage.fixed_ties {
                renumber(fixed);
            }
        }
        self.with(graph, outages)
    }

    /// Removes the ties and the coupling rule.
    pub(crate) fn make_independent(&mut self) {
        self.graph.clear_edges();
        self.islanding.coupling = Coupling::None;
        for outage in &mut self.outages {
            outage.failed_ties.clear();
            outage.isolating.clear();
        }
    }

    /// The same network with its units on in these sorted periods, ready for an outage.
    pub(crate) fn readied_in(&self, periods: &[usize]) -> Self {
        let ready = |holon: &mut Holon| holon.readied_periods = periods.to_vec();
        let mut network = self.clone();
        for holon in network.holons_mut() {
            ready(holon);
        }
        let mut forecasts = self.forecasts.to_vec();
        for holon in forecasts.iter_mut().flat_map(|forecast| &mut forecast.holons) {
            ready(holon);
        }
        Self { forecasts: forecasts.into(), ..network }
    }

    /// The same network with every holon free to shed any part of its load. It must have no scenarios.
    pub(crate) fn shedding_continuously(&self) -> Self {
        self.with_holons(self.holons().map(|holon| Holon { shedding: Shedding::Continuous, ..holon.clone() }))
    }

    /// The same network as agents see it, none of which knows whether another's units run or have failed.
    pub(crate) fn coordinated(&self) -> Self {
        let mut network = self.clone();
        network.islanding.formers_must_run = false;
        network.islanding.trusts_microgrids = true;
        network
    }

    pub(crate) fn without_risk_limit(&self) -> Self {
        Self { risk: None, ..self.clone() }
    }

    /// The same network with ramp limits that never bind. They are kept, so that it may shed as this one does.
    pub(crate) fn with_free_ramps(&self) -> Self {
        let mut network = self.clone();
        let mut forecasts = self.forecasts.to_vec();
        let of_forecasts = forecasts.iter_mut().flat_map(|forecast| &mut forecast.ramp_limits);
        for limit in network.ramp_limits.iter_mut().chain(of_forecasts) {
            limit.mw_per_hour = f64::INFINITY;
        }
        Self { forecasts: forecasts.into(), ..network }
    }
}
