//! Each element's admittances among its own conductors, in siemens.

use num_complex::Complex64;

use crate::network::phases::{Line, Transformer};
use crate::square::Square;

/// What stands in for no impedance: small enough to drop nothing, and large enough to keep the matrix's precision.
pub(super) const LEAST_OHMS: f64 = 1e-6;

pub(super) fn inverse_of(ohms: &Square) -> Square {
    ohms.inverse().unwrap_or_else(|| {
        let least = |row, column| if row == column { LEAST_OHMS } else { 0.0 };
        let raised = Square::from_fn(ohms.size(), |row, column| ohms[(row, column)] + least(row, column));
        raised.inverse().unwrap_or_else(|| Square::zero(ohms.size()))
    })
}

/// A π section.
pub(super) fn of_line(line: &Line) -> Square {
    let series = inverse_of(&line.ohms());
    let shunt = line.shunt_siemens();
    let conductors = line.conductors();
    Square::from_fn(2 * conductors, |row, column| {
        let place = (row % conductors, column % conductors);
        if row / conductors == column / conductors { series[place] + shunt[place] / 2.0 } else { -series[place] }
    })
}

/// `taps` has one for each winding.
pub(super) fn of_transformer(transformer: &Transformer, taps: &[f64]) -> Square {
    let windings = &transformer.windings;
    let phases = transformer.phases();
    let volt_amperes = 1e3 * windings[0].kva / phases as f64;
    let per_unit = among_coils(transformer);
    let volts = |winding: usize| windings[winding].connection.leg_volts() * taps[winding];

    let mut siemens = Square::zero(windings.len() * (phases + 1));
    for phase in 0..phases {
        for driven in 0..windings.len() {
            let row = transformer.coil(driven, phase);
            for driving in 0..windings.len() {
                let column = transformer.coil(driving, phase);
                let admittance = per_unit[(driven, driving)] * volt_amperes / (volts(driven) * volts(driving));
                siemens[(row.from, column.from)] += admittance;
                siemens[(row.to, column.to)] += admittance;
                siemens[(row.from, column.to)] -= admittance;
                siemens[(row.to, column.from)] -= admittance;
            }
            let rated_siemens = volt_amperes / windings[driven].connection.leg_volts().powi(2);
            let antifloat = Complex64::new(0.0, -1e-6 * transformer.antifloat_ppm * rated_siemens / 2.0);
            siemens[(row.from, row.from)] += antifloat;
            siemens[(row.to, row.to)] += antifloat;
            if phase == 0 && !windings[driven].connection.delta {
                siemens[(row.to, row.to)] += antifloat;
            }
        }
    }
    siemens
}

/// Among the coils of one phase, per unit (Dugan and Santoso, 2003).
fn among_coils(transformer: &Transformer) -> Square {
    let count = transformer.windings.len();
    let between = |a: usize, b: usize| {
        if a == b { Complex64::ZERO } else { transformer.percent_between(a.min(b), a.max(b)) / 100.0 }
    };
    // With the first winding as the reference.
    let impedances =
        Square::from_fn(count - 1, |a, b| (between(0, a + 1) + between(0, b + 1) - between(a + 1, b + 1)) / 2.0);
    let others = inverse_of(&impedances);

    let mut per_unit = Square::zero(count);
    for a in 1..count {
        for b in 1..count {
            let admittance = others[(a - 1, b - 1)];
            per_unit[(a, b)] += admittance;
            per_unit[(0, 0)] += admittance;
            per_unit[(a, 0)] -= admittance;
            per_unit[(0, b)] -= admittance;
        }
    }
    per_unit[(1, 1)] += Complex64::new(transformer.no_load_percent, -transformer.magnetising_percent) / 100.0;
    per_unit
}

/// Legs that are not coupled, with each one's two ends side by side.
pub(super) fn of_legs(count: usize, admittance: Complex64) -> Square {
    let mut siemens = Square::zero(2 * count);
    for leg in 0..count {
        siemens.add_between(2 * leg, 2 * leg + 1, admittance);
    }
    siemens
}
