//! Whether a network's powers are shown in MW, or in kW because the site is small.

use super::numbers::{VISIBLE_MW, amount};
use super::table::{Cell, Table};
use crate::network::Network;
use crate::text::grouped;

/// Below this sum of the holons' peak loads, MW would need more decimals than people read.
const SMALL_SITE_MW: f64 = 2.0;
const KW_PER_MW: f64 = 1e3;
/// Powers below this round to zero in kW with one decimal.
const VISIBLE_IN_KW_MW: f64 = 5e-5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scale {
    Kilo,
    Mega,
}

impl Scale {
    pub fn of(network: &Network) -> Self {
        let peaks_mw = network.holons().map(|holon| holon.load_mw.iter().copied().fold(0.0, f64::max));
        let flexible_mw: f64 = network.holons().map(|holon| holon.most_flexible_mw()).sum();
        if peaks_mw.sum::<f64>() + flexible_mw < SMALL_SITE_MW { Self::Kilo } else { Self::Mega }
    }

    pub fn power_unit(self) -> &'static str {
        if self == Self::Kilo { "kW" } else { "MW" }
    }

    pub fn energy_unit(self) -> &'static str {
        if self == Self::Kilo { "kWh" } else { "MWh" }
    }

    /// MW or MWh, in its unit.
    pub fn convert(self, value: f64) -> f64 {
        if self == Self::Kilo { KW_PER_MW * value } else { value }
    }

    /// Whether a power or an energy is large enough to show.
    pub fn shows(self, value: f64) -> bool {
        value >= if self == Self::Kilo { VISIBLE_IN_KW_MW } else { VISIBLE_MW }
    }

    /// The energy of a series of powers, unless none of them is large enough to show.
    pub fn shown_mwh(self, powers_mw: &[f64], step_hours: f64) -> Option<f64> {
        powers_mw.iter().any(|&mw| self.shows(mw)).then(|| powers_mw.iter().sum::<f64>() * step_hours)
    }

    /// MW or MWh in its unit, without the unit's name.
    pub fn number(self, value: f64) -> String {
        if self == Self::Kilo { grouped(self.convert(value), 1) } else { amount(value) }
    }

    pub fn power(self, mw: f64) -> String {
        format!("{} {}", self.number(mw), self.power_unit())
    }

    pub fn energy(self, mwh: f64) -> String {
        format!("{} {}", self.number(mwh), self.energy_unit())
    }

    pub fn cell(self, value: f64) -> Cell {
        if self == Self::Kilo { Cell::number(self.convert(value), 1) } else { Cell::mw(value) }
    }

    /// The table with each column whose heading ends in MW or MWh converted.
    pub fn table(self, mut table: Table) -> Table {
        for (column, heading) in table.header.iter_mut().enumerate() {
            if heading.ends_with(" MW") || heading.ends_with(" MWh") {
                *heading = heading.replace("MW", self.power_unit());
                for row in &mut table.rows {
                    if let Cell::Number { value, .. } = row[column] {
                        row[column] = self.cell(value);
                    }
                }
            }
        }
        table
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_site_is_shown_in_kilowatts() {
        assert_eq!(Scale::Kilo.power(0.01234), "12.3 kW");
        assert_eq!(Scale::Mega.energy(1234.5), "1,234.50 MWh");
        let mut table = Table::new(["cost", "shed MWh"]);
        table.push([Cell::money(2.0), Cell::mw(0.25)]);
        assert_eq!(Scale::Kilo.table(table).to_csv(), "cost,shed kWh\n2,250\n");
    }

    #[test]
    fn the_solvers_noise_is_no_energy() {
        assert_eq!(Scale::Mega.shown_mwh(&[1e-4, 1e-4], 1.0), None);
        assert_eq!(Scale::Kilo.shown_mwh(&[1e-4, 1e-4], 1.0), Some(2e-4));
        assert_eq!(Scale::Mega.shown_mwh(&[1.0, 3.0], 0.25), Some(1.0));
    }
}
