//! Units of power and of price, other than the file's.

/// Both are powers of ten, so that numbers keep their digits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Units {
    /// The MW in one unit of power. Energy and fuel go with it.
    pub mw: f64,
    /// The currency a MWh in one unit of price.
    pub price: f64,
}

impl Units {
    pub const PLAIN: Self = Self { mw: 1.0, price: 1.0 };

    pub fn money(self) -> f64 {
        self.mw * self.price
    }

    /// Powers, energies and amounts of fuel.
    pub(super) fn express_powers<'a>(self, values: impl IntoIterator<Item = &'a mut f64>) {
        divide(values, self.mw);
    }

    pub(super) fn express_prices<'a>(self, values: impl IntoIterator<Item = &'a mut f64>) {
        divide(values, self.price);
    }

    pub(super) fn express_money<'a>(self, values: impl IntoIterator<Item = &'a mut f64>) {
        divide(values, self.money());
    }
}

fn divide<'a>(values: impl IntoIterator<Item = &'a mut f64>, unit: f64) {
    for value in values {
        *value /= unit;
    }
}
