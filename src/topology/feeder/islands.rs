//! The holons that a restoration leaves dark and that could run by themselves, as a study of their own.

use std::borrow::Cow;

use crate::network::{Area, Arrangement, HolonId, Network, Outage, TieId};

pub(super) struct Islands<'a> {
    /// With what is left of any cap on switching.
    pub network: Cow<'a, Network>,
    /// With the ties that lead out of the area as failed.
    pub outage: Outage,
    pub area: Area,
    /// All of the area dark, with its ties as normal.
    pub dark: Arrangement,
}

impl<'a> Islands<'a> {
    /// `None` if there are none.
    pub fn left_by(network: &'a Network, outage: &Outage, restored: &Arrangement) -> Option<Self> {
        let is_free =
            |holon| restored.is_dark(holon) && !outage.dark.contains(&holon) && !network.keeps_grid(outage, holon);
        let is_among_free =
            |id: TieId| outage.allows(id) && is_free(network.tie(id).from) && is_free(network.tie(id).to);
        let mut area = Area::default();
        for part in network.split(&network.whole_area(), is_among_free) {
            if is_free(part.holons[0])
                && has_load(network, outage, &part.holons)
                && network.can_run_as_island(outage, &part.holons)
            {
                area.holons.extend(part.holons);
                area.ties.extend(part.ties);
            }
        }
        if area.holons.is_empty() {
            return None;
        }
        area.holons.sort_unstable();
        area.ties.sort_unstable();

        let mut within_cap = Cow::Borrowed(network);
        if let Some(most) = network.most_switches(outage) {
            let is_switched =
                |id: TieId| network.tie(id).normally_closed != restored.closed[0].binary_search(&id).is_ok();
            let used = network.tie_keys().filter(|&tie| is_switched(tie) && !outage.failed_ties.contains(&tie)).count();
            within_cap.to_mut().islanding.max_switches = Some(most.saturating_sub(used));
        }
        let has_holon = |holon: HolonId| area.holons.binary_search(&holon).is_ok();
        Some(Self {
            network: within_cap,
            outage: Outage { isolating: Vec::new(), ..parted(network, outage, has_holon) },
            dark: restored.within(has_holon, |tie| area.ties.binary_search(&tie).is_ok()),
            area,
        })
    }
}

fn has_load(network: &Network, outage: &Outage, holons: &[HolonId]) -> bool {
    holons
        .iter()
        .any(|&holon| network.loss_if_dark(outage, holon) > 0.0 || network.holon(holon).most_flexible_mw() > 0.0)
}

/// The outage with every tie failed that joins one of these holons to any other.
pub(super) fn parted(network: &Network, outage: &Outage, has_holon: impl Fn(HolonId) -> bool) -> Outage {
    let mut parted = outage.clone();
    for (id, tie) in network.ties_enumerated() {
        if has_holon(tie.from) != has_holon(tie.to) && !parted.failed_ties.contains(&id) {
            parted.failed_ties.push(id);
        }
    }
    parted
}
