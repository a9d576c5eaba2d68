//! Each line and transformer as a part of a branch, and in the balanced equivalent that the solver's linear model uses.
//!
//! There, an element with fewer than three phases has the impedance that gives the same drop and loss for its power.

use num_complex::Complex64;

use super::circuit::Circuit;
use super::element::{Element, Part, Rating};
use super::script::Object;
use crate::network::feeder::{Branch, End, Ends};
use crate::network::phases::{Line, Transformer, Winding};
use crate::square::Square;

/// Between a delta winding and a wye one.
const DELTA_WYE_SHIFT_DEGREE: f64 = 30.0;

pub(super) struct Series {
    pub line: Line,
    pub is_switch: bool,
    pub unswitched_end: Option<End>,
}

/// What the commands have opened of an element with two sides.
struct Opened {
    is_open: bool,
    live_end: Option<End>,
    /// Those that do not open the whole branch, among all of the element's.
    conductors: Vec<usize>,
}

impl Opened {
    /// Each of its `terminals` has `width` conductors, and `far` is the one at the branch's `to` end.
    fn of(object: &Object, phases: usize, width: usize, terminals: usize, far: usize) -> Self {
        let is_parted = |terminal| (0..phases).all(|conductor| object.is_open(terminal, conductor));
        let is_single =
            |&at: &usize| at % width < phases && object.is_open(at / width, at % width) && !is_parted(at / width);
        let live_end = match (is_parted(0), is_parted(far)) {
            (true, false) => Some(End::To),
            (false, true) => Some(End::From),
            _ => None,
        };
        Self {
            is_open: !object.is_enabled() || is_parted(0) || is_parted(far),
            live_end: live_end.filter(|_| object.is_enabled()),
            conductors: (0..terminals * width).filter(is_single).collect(),
        }
    }
}

pub(super) fn add_series(
    object: &Object,
    Series { mut line, is_switch, unswitched_end }: Series,
    circuit: &mut Circuit,
) {
    let conductors = line.conductors();
    let opened = Opened::of(object, conductors, conductors, 2, 1);
    line.open = opened.conductors;
    let from = circuit.bus(&line.from.bus);
    let to = circuit.bus(&line.to.bus);
    if from == to {
        circuit.phases.lines.extend((!opened.is_open).then_some(line));
        return;
    }

    let mut phases: Vec<usize> = (0..conductors).filter(|&at| (1..=3).contains(&line.from.nodes[at])).take(3).collect();
    if phases.is_empty() {
        phases.push(0);
    }
    // Fewer phases carry the same power with more current each.
    let count = phases.len() as f64;
    let branch = Branch {
        switch: is_switch,
        open: opened.is_open,
        live_end: opened.live_end.filter(|_| !is_switch),
        unswitched_end,
        b_pu: balanced(&line.shunt_siemens(), &phases).im * count / 3.0,
        rating_mva: line.amps.map(|amps| count * amps / 3_f64.sqrt() / 1e3),
        ..Branch::new(object.name().to_owned(), from, to, balanced(&line.ohms(), &phases) * 3.0 / count)
    };
    let part = Part::Line(circuit.phases.lines.len());
    circuit.elements.push(Element { branch, phases: phases.len(), windings: None, part });
    circuit.phases.lines.push(line);
}

/// What one phase of a matrix sees when the others carry the same, 120° apart. The cosine of that angle is -1/2.
fn balanced(matrix: &Square, phases: &[usize]) -> Complex64 {
    let weight = |row: usize, column: usize| if row == column { 1.0 } else { -0.5 };
    let cells =
        phases.iter().flat_map(|&row| phases.iter().map(move |&column| matrix[(row, column)] * weight(row, column)));
    cells.sum::<Complex64>() / phases.len() as f64
}

/// A branch leads from the first winding's bus to each other bus.
pub(super) fn add_transformer(object: &Object, mut transformer: Transformer, circuit: &mut Circuit) {
    let phases = transformer.phases();
    let windings = &transformer.windings;
    let from = circuit.bus(&windings[0].bus);
    let opened = |far| Opened::of(object, phases, phases + 1, windings.len(), far);
    let mut is_first = true;
    for (position, winding) in windings.iter().enumerate() {
        if windings[..position].iter().any(|earlier| earlier.bus == winding.bus) || position == 0 {
            continue;
        }
        let mva = windings[0].kva / 1e3;
        let no_load = if is_first { mva / 100.0 } else { 0.0 };
        let name = if is_first { transformer.id.clone() } else { format!("{}_{}", transformer.id, position + 1) };
        let ratings = Ends { from: rating(&windings[0]), to: rating(winding) };
        let is_delta_wye = phases == 3 && windings[0].connection.delta != winding.connection.delta;
        let lower_lags = (ratings.from.kv >= ratings.to.kv) != transformer.leads;
        let branch = Branch {
            g_pu: transformer.no_load_percent * no_load,
            b_pu: -transformer.magnetising_percent * no_load,
            shift_degree: f64::from(is_delta_wye)
                * if lower_lags { DELTA_WYE_SHIFT_DEGREE } else { -DELTA_WYE_SHIFT_DEGREE },
            rating_mva: Some(transformer.rated_kva / 1e3 * if is_first { 1.0 } else { winding.kva / windings[0].kva }),
            open: opened(position).is_open,
            live_end: opened(position).live_end,
            ..Branch::new(name, from, circuit.bus(&winding.bus), percent_to(&transformer, position) / 100.0 / mva)
        };
        let part = Part::Windings(circuit.phases.transformers.len());
        circuit.elements.push(Element { branch, phases, windings: Some(ratings), part });
        is_first = false;
    }
    let has_branch = !is_first;
    if has_branch || !opened(1).is_open {
        transformer.open = opened(1).conductors;
        circuit.phases.transformers.push(transformer);
    }
}

/// The halves of a centre-tapped winding share the load, so each has a quarter of the loss that it would have alone.
fn percent_to(transformer: &Transformer, winding: usize) -> Complex64 {
    let windings = &transformer.windings;
    let to_first = transformer.percent_between(0, winding);
    match (winding + 1..windings.len()).find(|&other| windings[other].bus == windings[winding].bus) {
        Some(half) => {
            (to_first + transformer.percent_between(0, half)) / 2.0 - transformer.percent_between(winding, half) / 4.0
        }
        None => to_first,
    }
}

/// A single phase to ground is rated at its own voltage, and any other between lines.
fn rating(winding: &Winding) -> Rating {
    let connection = &winding.connection;
    let is_to_ground =
        connection.phases == 1 && connection.nodes.iter().filter(|node| (1..=3).contains(*node)).count() < 2;
    Rating { kv: connection.kv * if is_to_ground { 3_f64.sqrt() } else { 1.0 }, tap: winding.tap }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_phases_see_the_self_impedance_less_the_mutual() {
        let matrix = Square::from_fn(3, |row, column| if row == column { 5.0 } else { 2.0 }.into());
        assert_eq!(balanced(&matrix, &[0, 1, 2]), 3.0.into());
        assert_eq!(balanced(&matrix, &[1]), 5.0.into());
    }
}
