//! Lines, transformers, impedances and switches, by the models in pandapower's manual.

use std::collections::HashMap;

use num_complex::Complex64;

use super::Net;
use super::frame::{Row, label};
use crate::input::import::draft::Draft;
use crate::network::feeder::{Branch, BusId, End};

/// Converters write a current of this many kA or more for "no limit".
const UNLIMITED_KA: f64 = 9999.0;

pub(super) fn read(net: &Net, draft: &mut Draft) {
    type Model = fn(&Net, &Row, &mut Draft, Branch) -> Branch;
    let tables: [(&str, [&str; 2], Model); 3] = [
        ("line", ["from_bus", "to_bus"], line),
        ("trafo", ["hv_bus", "lv_bus"], two_windings),
        ("impedance", ["from_bus", "to_bus"], impedance),
    ];
    for (table, ends, model) in tables {
        for row in net.rows(table) {
            let [Some(from), Some(to)] = ends.map(|column| net.bus(&row, column)) else { continue };
            let mut branch = Branch { open: !row.in_service(), ..Branch::new(row.id(), from.0, to.0, Complex64::ZERO) };
            [from, to]
                .into_iter()
                .filter(|&(_, in_service)| !in_service)
                .for_each(|(bus, _)| open_at(&mut branch, bus));
            let branch = model(net, &row, draft, branch);
            draft.feeder.branches.push(branch);
        }
    }
    net.rows("trafo3w").for_each(|row| three_windings(net, &row, draft));
    switches(net, draft);
}

/// A branch that is open at one end still hangs on the other.
fn open_at(branch: &mut Branch, bus: BusId) {
    let other = if bus == branch.from { End::To } else { End::From };
    branch.live_end = (!branch.open || branch.live_end == Some(other)).then_some(other);
    branch.open = true;
}

fn rating(kv: f64, ka: Option<f64>) -> Option<f64> {
    ka.filter(|&ka| 0.0 < ka && ka < UNLIMITED_KA).map(|ka| 3_f64.sqrt() * kv * ka)
}

fn line(net: &Net, row: &Row, draft: &mut Draft, branch: Branch) -> Branch {
    let (kv, km, parallel) = (draft.feeder.buses[branch.from].kv, row.number("length_km"), row.or("parallel", 1.0));
    let (series, shunt) = (km / parallel / (kv * kv), km * parallel * kv * kv);
    Branch {
        r_pu: row.number("r_ohm_per_km") * series,
        x_pu: row.number("x_ohm_per_km") * series,
        g_pu: row.or("g_us_per_km", 0.0) * 1e-6 * shunt,
        b_pu: std::f64::consts::TAU * net.hertz * row.or("c_nf_per_km", 0.0) * 1e-9 * shunt,
        rating_mva: rating(kv, row.optional("max_i_ka")).map(|mva| mva * row.or("df", 1.0) * parallel),
        ..branch
    }
}

fn impedance(_: &Net, row: &Row, draft: &mut Draft, branch: Branch) -> Branch {
    let (mva, pairs) =
        (row.number("sn_mva"), [("rft_pu", "rtf_pu"), ("xft_pu", "xtf_pu"), ("gf_pu", "gt_pu"), ("bf_pu", "bt_pu")]);
    if pairs.iter().any(|(forward, back)| row.optional(forward) != row.optional(back)) {
        draft.notes.ignore("an impedance's other values in the reverse direction", &branch.id);
    }
    let [r, x, g, b] = pairs.map(|(forward, _)| row.or(forward, 0.0));
    Branch { r_pu: r / mva, x_pu: x / mva, g_pu: 2.0 * g * mva, b_pu: 2.0 * b * mva, ..branch }
}

/// A transformer's nameplate.
struct Windings {
    mva: f64,
    /// The rated voltages as phasors, so that a tap changer can turn them.
    kv: [Complex64; 2],
    shift_degree: f64,
    /// Per unit on its own rating.
    leakage: Complex64,
    /// In MW and Mvar at its rated voltage.
    magnetising: Complex64,
}

fn leakage(row: &Row, suffix: &str) -> Complex64 {
    let (z, r) =
        (row.number(&format!("vk{suffix}_percent")) / 100.0, row.number(&format!("vkr{suffix}_percent")) / 100.0);
    Complex64::new(r, z.signum() * (z * z - r * r).sqrt())
}

fn magnetising(row: &Row, mva: f64) -> Complex64 {
    let (iron, whole) = (row.or("pfe_kw", 0.0) / 1e3, row.or("i0_percent", 0.0) / 100.0 * mva);
    Complex64::new(iron, -(whole * whole - iron * iron).max(0.0).sqrt())
}

/// What a tap changer multiplies its winding's voltage by.
fn tap_factor(row: &Row, draft: &mut Draft, tap: &str) -> Complex64 {
    let number = |name: &str| row.or(&format!("{tap}_{name}"), 0.0);
    let steps = row
        .optional(&format!("{tap}_pos"))
        .zip(row.optional(&format!("{tap}_neutral")))
        .map_or(0.0, |(position, neutral)| position - neutral);
    let (ratio, degrees, changer) =
        (steps * number("step_percent") / 100.0, number("step_degree"), format!("{tap}_changer_type"));
    let older = if row.flag(&format!("{tap}_phase_shifter")) == Some(true) { "Ideal" } else { "Ratio" };
    if row.flag("tap_dependency_table").or(row.flag("tap_dependent_impedance")) == Some(true) {
        draft.notes.ignore("a transformer's table of values by tap position", &row.id());
    }
    match if row.has(&changer) { row.text(&changer) } else { older } {
        "Ratio" | "Symmetrical" => 1.0 + Complex64::from_polar(ratio, degrees.to_radians()),
        "Ideal" => {
            Complex64::cis(if degrees == 0.0 { 2.0 * (ratio / 2.0).asin() } else { (steps * degrees).to_radians() })
        }
        _ => Complex64::ONE,
    }
}

impl Windings {
    /// The T model, as the π section that equals it.
    fn into_branch(self, draft: &Draft, branch: Branch) -> Branch {
        let [high, low] =
            [(0, branch.from), (1, branch.to)].map(|(side, bus)| self.kv[side] / draft.feeder.buses[bus].kv);
        let (z, y) = (self.leakage / self.mva * low.norm_sqr(), self.magnetising / low.norm_sqr());
        let (series, shunt) = (z * (1.0 + z * y / 4.0), y / (1.0 + z * y / 4.0));
        Branch {
            r_pu: series.re,
            x_pu: series.im,
            g_pu: shunt.re,
            b_pu: shunt.im,
            tap: (high / low).norm(),
            shift_degree: self.shift_degree + (high / low).arg().to_degrees(),
            rating_mva: Some(self.mva),
            ..branch
        }
    }
}

fn two_windings(_: &Net, row: &Row, draft: &mut Draft, branch: Branch) -> Branch {
    let (mva, parallel) = (row.number("sn_mva"), row.or("parallel", 1.0));
    let mut kv = ["vn_hv_kv", "vn_lv_kv"].map(|column| Complex64::from(row.number(column)));
    for tap in ["tap", "tap2"] {
        if let Some(side) = ["hv", "lv"].iter().position(|&side| side == row.text(&format!("{tap}_side"))) {
            kv[side] *= tap_factor(row, draft, tap);
        }
    }
    let windings = Windings {
        mva: mva * parallel,
        kv,
        shift_degree: row.or("shift_degree", 0.0),
        leakage: leakage(row, ""),
        magnetising: magnetising(row, mva) * parallel,
    };
    Branch { rating_mva: Some(mva * parallel * row.or("df", 1.0)), ..windings.into_branch(draft, branch) }
}

/// Three transformers around a star point, which becomes a bus.
fn three_windings(net: &Net, row: &Row, draft: &mut Draft) {
    const SIDES: [&str; 3] = ["hv", "mv", "lv"];
    let [Some(high), Some(middle), Some(low)] = SIDES.map(|side| net.bus(row, &format!("{side}_bus"))) else { return };
    let star = draft.add_bus(row.id(), draft.feeder.buses[high.0].kv);
    let (mva, kv) = (
        SIDES.map(|side| row.number(&format!("sn_{side}_mva"))),
        SIDES.map(|side| row.number(&format!("vn_{side}_kv"))),
    );
    // Each is measured between a side and the next, on the smaller rating of the two.
    let pairs = [0, 1, 2].map(|side| leakage(row, &format!("_{}", SIDES[side])) / mva[side].min(mva[(side + 1) % 3]));
    for (side, (bus, in_service)) in [high, middle, low].into_iter().enumerate() {
        let (outer, mut own) = (usize::from(side > 0), [kv[0], kv[side]].map(Complex64::from));
        if row.text("tap_side") == SIDES[side] {
            let factor = tap_factor(row, draft, "tap");
            if row.flag("tap_at_star_point") == Some(true) { own[1 - outer] /= factor } else { own[outer] *= factor }
        }
        let windings = Windings {
            mva: mva[side],
            kv: own,
            shift_degree: row.or(&format!("shift_{}_degree", SIDES[side]), 0.0),
            leakage: (pairs[side] + pairs[(side + 2) % 3] - pairs[(side + 1) % 3]) / 2.0 * mva[side],
            magnetising: if side == 0 { magnetising(row, mva[0]) } else { Complex64::ZERO },
        };
        let (from, to) = if side == 0 { (bus, star) } else { (star, bus) };
        let branch = Branch {
            open: !row.in_service() || !in_service,
            ..Branch::new(format!("{}-{}", row.id(), SIDES[side]), from, to, Complex64::ZERO)
        };
        let branch = windings.into_branch(draft, branch);
        draft.feeder.branches.push(branch);
    }
}

/// A switch on a line or a transformer makes that branch the switch.
fn switches(net: &Net, draft: &mut Draft) {
    let positions: HashMap<String, usize> =
        draft.feeder.branches.iter().enumerate().map(|(index, branch)| (branch.id.clone(), index)).collect();
    for row in net.rows("switch") {
        let (Some((bus, in_service)), closed) = (net.bus(&row, "bus"), row.flag("closed").unwrap_or(true)) else {
            continue;
        };
        let (element, kv) = (label(row.get("element")), draft.feeder.buses[bus].kv);
        let ids = match row.text("et") {
            "b" => {
                let Some((other, other_in_service)) = net.bus(&row, "element") else { continue };
                // pandapower gives a switch's impedance an R/X of 2.
                let impedance = Complex64::new(2.0, 1.0) / 5_f64.sqrt() * row.or("z_ohm", 0.0) / (kv * kv);
                let (usable, rating_mva) = (in_service && other_in_service, rating(kv, row.optional("in_ka")));
                draft.feeder.branches.push(Branch {
                    open: !closed || !usable,
                    switch: usable,
                    rating_mva,
                    ..Branch::new(row.id(), bus, other, impedance)
                });
                continue;
            }
            "l" => vec![format!("line-{element}")],
            "t" => vec![format!("trafo-{element}")],
            _ => ["hv", "mv", "lv"].map(|side| format!("trafo3w-{element}-{side}")).to_vec(),
        };
        let branches = &mut draft.feeder.branches;
        match ids
            .iter()
            .filter_map(|id| positions.get(id))
            .find(|&&own| branches[own].from == bus || branches[own].to == bus)
        {
            Some(&own) => {
                let branch = &mut branches[own];
                branch.switch |= !branch.open || branch.live_end.is_some();
                if !closed {
                    open_at(branch, bus);
                }
            }
            None => row.report("its element is not at its bus", "mend `et`, `element` or `bus`"),
        }
    }
}
