//! The Metropolis chain of one region, with the flows over its border held.

use rand::RngExt;

use super::flow::{Flow, Layout, NEGLIGIBLE_MW, Paths};
use super::member::{Member, Random};
use super::slot::Slot;
use crate::network::{DeviceRef, HolonId, Network, Role, TieId};

/// The temperature at first and at last, as shares of what a source's capacity is worth for one commitment.
const HOT: f64 = 0.09;
const COLD: f64 = 0.003;
/// Shed costs the search this share of the usual price of energy at first, so that it can pass through states that shed.
const FIRST_SHED_PRICE: f64 = 0.5;
/// In each step a slot's pressure rises by this share if it sheds. Otherwise it falls, ever less, down to the least.
const PRESSURE_STEP: f64 = 0.1;
const LEAST_PRESSURE: f64 = 0.3;
/// From this share of the way on, all pressures double in each step, until shed has its full price.
const LAST_STRETCH: f64 = 0.96;
/// The chance that a second device tries to make up for the first one's change.
const PAIR_CHANCE: f64 = 0.4;

pub(super) struct Chain<'a> {
    /// Sorted. The layout numbers holons and ties by their positions here.
    holons: Vec<HolonId>,
    ties: Vec<TieId>,
    layout: Layout,
    paths: Paths,
    members: Vec<Member<'a>>,
    /// For each member, its holon's position.
    homes: Vec<usize>,
    /// Each member's position, once for each of its binaries.
    lottery: Vec<usize>,
    /// For each slot.
    balances: Vec<Balance>,
    /// The slots that the move at hand changes.
    touched: Vec<usize>,
    scale: Scale,
    random: Random,
}

/// The region's share of a slot.
struct Balance {
    period: usize,
    stopped: Vec<DeviceRef>,
    flow: Flow,
    full_price: f64,
    /// What the search charges for a MW of shed.
    price: f64,
}

/// A region's usual amounts, which make the search independent of the units of power and money.
struct Scale {
    /// Of a MW for one period.
    price: f64,
    /// Of a source's capacity for one commitment.
    stake: f64,
}

impl Scale {
    fn of(network: &Network, holons: &[HolonId]) -> Self {
        let holons = holons.iter().map(|&holon| network.holon(holon));
        let devices = holons.clone().flat_map(|holon| &holon.devices);
        let sources = devices.filter(|device| device.role() == Role::Source);
        let units = sources.clone().filter(|device| device.is_generating_unit());
        let grid_price = mean(holons.flat_map(|holon| &holon.price_per_mwh).map(|price| price.abs()));
        let unit_price = mean(units.map(|unit| unit.marginal_cost_per_mwh().abs()));
        let price = grid_price.max(unit_price).max(f64::EPSILON) * network.horizon.step_hours();
        let source_mw = mean(sources.map(|source| source.max_mw()));
        Self { price, stake: price * source_mw * network.horizon.commitment_periods as f64 }
    }

    fn first_shed_price(&self) -> f64 {
        FIRST_SHED_PRICE * self.price
    }
}

/// Zero for no values.
fn mean(values: impl Iterator<Item = f64> + Clone) -> f64 {
    values.clone().sum::<f64>() / values.count().max(1) as f64
}

impl<'a> Chain<'a> {
    /// `members` are the devices of the sorted `holons`.
    pub fn new(
        network: &Network,
        holons: Vec<HolonId>,
        members: Vec<Member<'a>>,
        slots: &[Slot],
        random: Random,
    ) -> Self {
        let position = |holon: HolonId| holons.binary_search(&holon).ok();
        let ends = |tie: TieId| position(network.tie(tie).from).zip(position(network.tie(tie).to));
        let mut ties: Vec<TieId> = holons.iter().flat_map(|&holon| network.ties_at(holon)).collect();
        ties.retain(|&tie| ends(tie).is_some());
        ties.sort_unstable();
        ties.dedup();
        let layout = Layout::new(holons.len(), ties.iter().filter_map(|&tie| ends(tie)));
        let mut paths = Paths::default();
        let scale = Scale::of(network, &holons);

        let mut balances = Vec::with_capacity(slots.len());
        for Slot { supply, full_price, pressure } in slots {
            let spare_mw = holons.iter().map(|&holon| supply.spare_mw[holon]).collect();
            let flow = Flow::new(spare_mw, ties.iter().map(|&tie| supply.ties[tie]), &layout, &mut paths);
            let mean_pressure = libm::exp(mean(holons.iter().map(|&holon| libm::log(pressure[holon]))));
            let price = full_price.min(mean_pressure * scale.first_shed_price());
            let stopped = supply.stopped.iter().copied().filter(|device| position(device.holon).is_some()).collect();
            balances.push(Balance { period: supply.period, stopped, flow, full_price: *full_price, price });
        }
        let homes = members.iter().filter_map(|member| position(member.device.holon)).collect();
        let tickets = |(position, member): (usize, &Member)| std::iter::repeat_n(position, member.choices());
        let lottery = members.iter().enumerate().flat_map(tickets).collect();
        Self { holons, ties, layout, paths, members, homes, lottery, balances, touched: Vec::new(), scale, random }
    }

    /// Writes its flows and pressures back, and gives up its members.
    pub fn dissolve(self, slots: &mut [Slot]) -> Vec<Member<'a>> {
        for (slot, balance) in slots.iter_mut().zip(&self.balances) {
            for (position, &holon) in self.holons.iter().enumerate() {
                slot.supply.spare_mw[holon] = balance.flow.spare_mw(position);
                slot.pressure[holon] = (balance.price / self.scale.first_shed_price()).max(LEAST_PRESSURE);
            }
            for (position, &tie) in self.ties.iter().enumerate() {
                slot.supply.ties[tie] = balance.flow.loading(position);
            }
        }
        self.members
    }

    /// One step of the cooling, at this share of its way.
    pub fn step(&mut self, progress: f64, moves_per_binary: f64) {
        self.adjust_prices(progress);
        let temperature = self.scale.stake * HOT * libm::pow(COLD / HOT, progress);
        for _ in 0..(moves_per_binary * self.lottery.len() as f64).ceil() as usize {
            self.try_move(temperature);
        }
    }

    fn adjust_prices(&mut self, progress: f64) {
        let least_price = LEAST_PRESSURE * self.scale.first_shed_price();
        for balance in &mut self.balances {
            let factor = if progress >= 1.0 {
                f64::INFINITY
            } else if progress > LAST_STRETCH {
                2.0
            } else if balance.flow.shed_mw() > NEGLIGIBLE_MW {
                1.0 + PRESSURE_STEP
            } else {
                1.0 - PRESSURE_STEP * (1.0 - progress)
            };
            balance.price = (balance.price.max(least_price) * factor).min(balance.full_price);
        }
    }

    fn draw_member(&mut self) -> usize {
        self.lottery[self.random.random_range(..self.lottery.len())]
    }

    fn try_move(&mut self, temperature: f64) {
        let first = self.draw_member();
        if !self.members[first].propose(&mut self.random) {
            return;
        }
        let second = if self.random.random_bool(PAIR_CHANCE) { self.draw_member() } else { first };
        let is_pair =
            self.members.get_disjoint_mut([first, second]).is_ok_and(|[first, second]| second.propose_against(first));
        let movers = &[first, second][..1 + usize::from(is_pair)];

        let allowed_rise = -temperature * libm::log(1.0 - self.random.random::<f64>());
        let cost_rise = movers.iter().map(|&mover| self.members[mover].trial.cost - self.members[mover].present.cost);
        if self.shed_rises_less_than(allowed_rise - cost_rise.sum::<f64>(), movers) {
            for &mover in movers {
                self.members[mover].accept();
            }
        }
    }

    /// Whether the trials of these members raise the price of shed by less than `most`. If so, the flows take them in.
    fn shed_rises_less_than(&mut self, most: f64, movers: &[usize]) -> bool {
        // Most moves fail by a floor that needs no path.
        self.touched.clear();
        let mut rise = 0.0;
        for (slot, balance) in self.balances.iter().enumerate() {
            if let Some(least_rise) = balance.least_rise(&self.members, movers) {
                rise += least_rise;
                self.touched.push(slot);
            }
        }
        let mut changed = 0;
        while rise < most && changed < self.touched.len() {
            let balance = &mut self.balances[self.touched[changed]];
            rise -= balance.least_rise(&self.members, movers).unwrap_or_default() + balance.shed_cost();
            for &mover in movers {
                let mw = balance.added_mw(&self.members[mover]);
                balance.flow.change_capacity(self.homes[mover], mw, &self.layout, &mut self.paths);
            }
            rise += balance.shed_cost();
            changed += 1;
        }
        for &slot in &self.touched[..changed] {
            let flow = &mut self.balances[slot].flow;
            if rise < most { flow.keep() } else { flow.undo() }
        }
        rise < most
    }
}

impl Balance {
    fn shed_cost(&self) -> f64 {
        self.price * self.flow.shed_mw()
    }

    /// What a member's trial adds to its capacity here.
    fn added_mw(&self, member: &Member) -> f64 {
        let mw = member.trial.capacity_mw[self.period] - member.present.capacity_mw[self.period];
        if mw != 0.0 && self.stopped.contains(&member.device) { 0.0 } else { mw }
    }

    /// A floor under what the movers' trials add to the cost of shed; `None` if they change nothing here.
    fn least_rise(&self, members: &[Member], movers: &[usize]) -> Option<f64> {
        let mut more_mw = 0.0;
        let mut less_mw = 0.0;
        for &mover in movers {
            let mw = self.added_mw(&members[mover]);
            if mw > 0.0 { more_mw += mw } else { less_mw -= mw }
        }
        (more_mw + less_mw > 0.0).then(|| self.price * self.flow.least_shed_mw(more_mw, less_mw) - self.shed_cost())
    }
}
