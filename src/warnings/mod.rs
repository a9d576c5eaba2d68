//! What a valid network has that its user may not mean.

mod dark_holons;
mod site;
mod values;

use crate::network::Network;

impl Network {
    /// What is allowed but may be a mistake, such as lost load that is cheaper than fuel. Most have a second line with a fix.
    pub fn warnings(&self) -> Vec<String> {
        let of_network = [
            dark_holons::empty_microgrids(self),
            dark_holons::uncoupled(self),
            values::outages_cut_short(self),
            values::cheap_lost_load(self),
            values::prices_per_kwh(self),
        ];
        let mut warnings: Vec<String> = of_network.into_iter().flatten().collect();
        for (id, holon) in self.holons_enumerated() {
            warnings.extend(values::cheap_critical_load(holon));
            warnings.extend(site::useless_parts(holon, &self.horizon));
            warnings.extend(values::series_out_of_scale(self, id));
        }
        warnings
    }
}
