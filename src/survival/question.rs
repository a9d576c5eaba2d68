//! What is asked of a network's survival, and where its storage starts.

use typed_index_collections::TiVec;

use crate::error::{Error, Result};
use crate::network::{Device, DeviceId, HolonId, Network};
use crate::options::Options;
use crate::plan::Plan;
use crate::verify::planned_network;

/// Two weeks.
const DEFAULT_HOURS: f64 = 336.0;
/// A year of quarter-hours. The program for more would not fit in memory.
const MOST_PERIODS: usize = 35_136;

/// What [`survive`](crate::survive) is asked.
#[derive(Clone, Debug)]
#[must_use]
pub struct Question {
    hours: f64,
    storage: StorageStart,
    pub(super) compares: bool,
}

#[derive(Clone, Debug)]
enum StorageStart {
    Scheduled,
    Share(f64),
    Planned(Box<Plan>),
}

/// For each storage, its MWh at the start of each period. Other devices have none.
pub(super) type Levels = TiVec<HolonId, TiVec<DeviceId, Vec<f64>>>;

impl Default for Question {
    fn default() -> Self {
        Self { hours: DEFAULT_HOURS, storage: StorageStart::Scheduled, compares: false }
    }
}

impl Question {
    /// Outages of up to two weeks, with storage where the network's own schedule has it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the longest outage that is studied (336).
    pub fn hours(mut self, hours: f64) -> Self {
        self.hours = hours;
        self
    }

    /// Starts every storage at this share of its capacity.
    pub fn storage_share(mut self, share: f64) -> Self {
        self.storage = StorageStart::Share(share);
        self
    }

    /// Starts every storage where this plan of the network has it.
    pub fn plan(mut self, plan: Plan) -> Self {
        self.storage = StorageStart::Planned(Box::new(plan));
        self
    }

    /// Sets whether independent operation, and the network without each tie, are solved too.
    pub fn compare(mut self, compare: bool) -> Self {
        self.compares = compare;
        self
    }

    pub(super) fn share(&self) -> Option<f64> {
        if let StorageStart::Share(share) = self.storage { Some(share) } else { None }
    }

    /// The whole periods within its hours.
    pub(super) fn most_periods(&self, network: &Network) -> Result<usize> {
        let horizon = &network.horizon;
        let periods = horizon.boundary_at(self.hours).unwrap_or((self.hours / horizon.step_hours()) as usize);
        if !(1..=MOST_PERIODS).contains(&periods) {
            let fix =
                format!("give {} to {} hours", crate::text::tidy(horizon.step_hours()), horizon.hour(MOST_PERIODS));
            return Err(Error::usage(format!("the longest outage is {} hours", self.hours), fix));
        }
        Ok(periods)
    }

    pub(super) fn storage_levels(&self, network: &Network, options: &Options) -> Result<Levels> {
        let has_storage =
            network.holons().flat_map(|holon| &holon.devices).any(|device| capacity_mwh(device).is_some());
        match &self.storage {
            StorageStart::Share(share) if (0.0..=1.0).contains(share) => Ok(levels_at_share(network, *share)),
            StorageStart::Share(share) => {
                Err(Error::usage(format!("the storage share is {share}"), "give a fraction from 0 to 1 (0.5 for 50%)"))
            }
            StorageStart::Planned(plan) => planned_network(network, plan).map(|_| planned_levels(network, plan)),
            StorageStart::Scheduled if has_storage => Ok(planned_levels(network, &crate::optimize(network, options)?)),
            StorageStart::Scheduled => Ok(levels_at_share(network, 0.0)),
        }
    }
}

fn capacity_mwh(device: &Device) -> Option<f64> {
    match device {
        Device::Storage(storage) => Some(storage.capacity_mwh),
        Device::Generator(_) | Device::FlexibleLoad(_) => None,
    }
}

fn levels_at_share(network: &Network, share: f64) -> Levels {
    let levels = |device| capacity_mwh(device).map(|mwh| vec![share * mwh; network.periods()]).unwrap_or_default();
    network.holons().map(|holon| holon.devices.iter().map(levels).collect()).collect()
}

fn planned_levels(network: &Network, plan: &Plan) -> Levels {
    let mut levels = Levels::new();
    for holon in network.holons() {
        let schedule = &plan.holons[&holon.id].dispatch;
        let before_each_period = |device: &Device| match device {
            Device::Storage(storage) => [&[storage.initial_mwh], &schedule.storage[&storage.id].mwh[..]].concat(),
            Device::Generator(_) | Device::FlexibleLoad(_) => Vec::new(),
        };
        levels.push(holon.devices.iter().map(before_each_period).collect());
    }
    levels
}
