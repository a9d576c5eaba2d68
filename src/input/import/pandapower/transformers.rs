//! Transformers of two and three windings, by the models in pandapower's manual.

use num_complex::Complex64;

use super::frame::Row;
use super::net::Net;
use crate::input::import::draft::Draft;
use crate::input::import::notes::Notes;
use crate::network::feeder::{Branch, Feeder};

/// How columns name the sides of a transformer of three windings.
pub(super) const SIDES: [&str; 3] = ["hv", "mv", "lv"];

/// A transformer of two windings.
struct Nameplate {
    mva: f64,
    /// The rated voltages, as phasors so that a tap changer can turn them.
    from_kv: Complex64,
    to_kv: Complex64,
    shift_degree: f64,
    /// Per unit on its own rating.
    leakage: Complex64,
    /// In MW and Mvar at its rated voltage.
    magnetising: Complex64,
}

impl Nameplate {
    /// Its T model, as the π section that equals it.
    fn into_branch(self, ends: Branch, feeder: &Feeder) -> Branch {
        let from_pu = self.from_kv / feeder.buses[ends.from].kv;
        let to_pu = self.to_kv / feeder.buses[ends.to].kv;
        let ratio = from_pu / to_pu;
        let z = self.leakage / self.mva * to_pu.norm_sqr();
        let y = self.magnetising / to_pu.norm_sqr();
        let t_to_pi = 1.0 + z * y / 4.0;
        let series = z * t_to_pi;
        let shunt = y / t_to_pi;
        Branch {
            r_pu: series.re,
            x_pu: series.im,
            g_pu: shunt.re,
            b_pu: shunt.im,
            tap: ratio.norm(),
            shift_degree: self.shift_degree + ratio.arg().to_degrees(),
            rating_mva: Some(self.mva),
            ..ends
        }
    }
}

/// A line's or a transformer's own limit, as a share of its rating. Zero stands for none.
pub(super) fn max_loading(row: &Row) -> Option<f64> {
    row.optional("max_loading_percent").filter(|&percent| percent > 0.0).map(|percent| percent / 100.0)
}

/// `ends` runs from the high side to the low.
pub(super) fn add_two_windings(net: &Net, row: &Row, ends: Branch, draft: &mut Draft) {
    let at_tap = values_at_tap(net, row);
    let unit_mva = row.number("sn_mva");
    let units = row.number_or("parallel", 1.0);
    let mut from_kv = Complex64::from(row.number("vn_hv_kv"));
    let mut to_kv = Complex64::from(row.number("vn_lv_kv"));
    for changer in ["tap", "tap2"] {
        match row.text(&format!("{changer}_side")) {
            "hv" => from_kv *= tap_factor(row, changer, at_tap.as_ref(), &mut draft.notes),
            "lv" => to_kv *= tap_factor(row, changer, at_tap.as_ref(), &mut draft.notes),
            _ => {}
        }
    }
    let nameplate = Nameplate {
        mva: unit_mva * units,
        from_kv,
        to_kv,
        shift_degree: row.number_or("shift_degree", 0.0),
        leakage: leakage(at_tap.as_ref().unwrap_or(row), ""),
        magnetising: magnetising(row, unit_mva) * units,
    };
    let derated_mva = nameplate.mva * row.number_or("df", 1.0);
    let branch = Branch { rating_mva: Some(derated_mva), ..nameplate.into_branch(ends, &draft.feeder) };
    draft.feeder.branches.push(branch);
}

/// Three transformers around a star point, which becomes a bus at the high side's voltage.
pub(super) fn add_three_windings(net: &Net, row: &Row, draft: &mut Draft) {
    let terminals = SIDES.map(|side| net.terminal(row, &format!("{side}_bus")));
    let [Some(high), Some(medium), Some(low)] = terminals else { return };
    let star = draft.add_bus(row.id(), draft.feeder.buses[high.bus].kv);
    let mva = SIDES.map(|side| row.number(&format!("sn_{side}_mva")));
    let kv = SIDES.map(|side| row.number(&format!("vn_{side}_kv")));
    let at_tap = values_at_tap(net, row);
    let arms = star_arms(at_tap.as_ref().unwrap_or(row), mva);

    for (position, terminal) in [high, medium, low].into_iter().enumerate() {
        let side = SIDES[position];
        let mut star_kv = Complex64::from(kv[0]);
        let mut outer_kv = Complex64::from(kv[position]);
        if row.text("tap_side") == side {
            let factor = tap_factor(row, "tap", at_tap.as_ref(), &mut draft.notes);
            if row.flag("tap_at_star_point") == Some(true) {
                star_kv /= factor;
            } else {
                outer_kv *= factor;
            }
        }
        // The high side leads to the star point and has the core's losses. The others lead away from it.
        let is_high = side == "hv";
        let nameplate = Nameplate {
            mva: mva[position],
            from_kv: if is_high { outer_kv } else { star_kv },
            to_kv: if is_high { star_kv } else { outer_kv },
            shift_degree: row.number_or(&format!("shift_{side}_degree"), 0.0),
            leakage: arms[position] * mva[position],
            magnetising: if is_high { magnetising(row, mva[position]) } else { Complex64::ZERO },
        };
        let from = if is_high { terminal.bus } else { star };
        let to = if is_high { star } else { terminal.bus };
        let ends = Branch {
            open: !row.in_service() || !terminal.in_service,
            max_loading: max_loading(row),
            ..Branch::new(format!("{}-{side}", row.id()), from, to, Complex64::ZERO)
        };
        let branch = nameplate.into_branch(ends, &draft.feeder);
        draft.feeder.branches.push(branch);
    }
}

/// Each side's impedance to the star point, per unit on 1 MVA.
fn star_arms(row: &Row, [high_mva, medium_mva, low_mva]: [f64; 3]) -> [Complex64; 3] {
    // Each leakage is measured between a side and the next, on the smaller rating of the two.
    let high_medium = leakage(row, "_hv") / high_mva.min(medium_mva);
    let medium_low = leakage(row, "_mv") / medium_mva.min(low_mva);
    let low_high = leakage(row, "_lv") / low_mva.min(high_mva);
    [
        (high_medium + low_high - medium_low) / 2.0,
        (medium_low + high_medium - low_high) / 2.0,
        (low_high + medium_low - high_medium) / 2.0,
    ]
}

/// Per unit, from the short-circuit voltage and its real part.
fn leakage(row: &Row, suffix: &str) -> Complex64 {
    let z = row.number(&format!("vk{suffix}_percent")) / 100.0;
    let r = row.number(&format!("vkr{suffix}_percent")) / 100.0;
    Complex64::new(r, z.signum() * (z * z - r * r).sqrt())
}

/// From the iron losses and the open-circuit current.
fn magnetising(row: &Row, rated_mva: f64) -> Complex64 {
    let mw = row.number_or("pfe_kw", 0.0) / 1e3;
    let mva = row.number_or("i0_percent", 0.0) / 100.0 * rated_mva;
    Complex64::new(mw, -(mva * mva - mw * mw).max(0.0).sqrt())
}

/// Its ratio, angle and leakage at the first changer's position, where a table gives them.
fn values_at_tap<'a>(net: &'a Net, transformer: &Row) -> Option<Row<'a>> {
    net.characteristic(transformer, "tap_dependency_table", "trafo_characteristic_table", "tap_pos")
}

/// What a tap changer multiplies its winding's voltage by. Its columns' names begin with `changer`.
fn tap_factor(row: &Row, changer: &str, at_tap: Option<&Row>, notes: &mut Notes) -> Complex64 {
    if let Some(tabled) = at_tap.filter(|_| changer == "tap") {
        return Complex64::from_polar(tabled.number("voltage_ratio"), tabled.number_or("angle_deg", 0.0).to_radians());
    }
    let number = |column: &str| row.optional(&format!("{changer}_{column}"));
    let steps = number("pos").zip(number("neutral")).map_or(0.0, |(position, neutral)| position - neutral);
    let boost = steps * number("step_percent").unwrap_or(0.0) / 100.0;
    let step_degree = number("step_degree").unwrap_or(0.0);
    if row.flag("tap_dependent_impedance") == Some(true) {
        notes.ignore("pandapower 2's curves of impedance by tap position; save the net with pandapower 3", &row.id());
    }
    match changer_type(row, changer) {
        "Ratio" | "Symmetrical" => 1.0 + Complex64::from_polar(boost, step_degree.to_radians()),
        // An ideal phase shifter only turns the voltage: by its steps' angle, or along a chord of their length.
        "Ideal" if step_degree == 0.0 => Complex64::cis(2.0 * (boost / 2.0).asin()),
        "Ideal" => Complex64::cis((steps * step_degree).to_radians()),
        _ => Complex64::ONE,
    }
}

/// Before pandapower 3, a flag tells the only two types apart.
fn changer_type<'a>(row: &Row<'a>, changer: &str) -> &'a str {
    let column = format!("{changer}_changer_type");
    if row.has(&column) {
        row.text(&column)
    } else if row.flag(&format!("{changer}_phase_shifter")) == Some(true) {
        "Ideal"
    } else {
        "Ratio"
    }
}
