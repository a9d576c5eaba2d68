//! Lines, reactors and transformers, and the buses' base voltages that follow from them.

use std::collections::{HashMap, VecDeque};

use indexmap::IndexMap;
use num_complex::Complex64;
use powerio_dist::dss::{Value, to_network_from_raw};

use super::Circuit;
use super::script::{Object, Script, line_kv};
use crate::input::import::draft::Names;
use crate::network::feeder::{Branch, BranchId, BusId};

/// A branch before its buses' voltages are known.
struct Element {
    /// A line's impedance and admittance are in ohms and siemens, and its rating is in MVA per kV.
    branch: Branch,
    phases: f64,
    /// A transformer's rated voltages, and its taps.
    windings: Option<[(f64, f64); 2]>,
}

/// Where a transformer went.
#[derive(Clone, Copy)]
pub(super) struct Placed {
    pub branch: BranchId,
    /// Of its whole bank.
    pub phases: f64,
    pub taps: [f64; 2],
}

/// Returns the transformers by name.
pub(super) fn read(script: &Script, circuit: &mut Circuit) -> HashMap<String, Placed> {
    let mut elements = lines(script, circuit);
    for object in script.objects("transformer") {
        elements.extend(transformer(&object, circuit));
    }
    for object in script.objects("reactor").filter(super::devices::is_in_series) {
        let (Some(from), Some(to), phases) =
            (circuit.terminal(&object, "bus1"), circuit.terminal(&object, "bus2"), object.or("phases", 3.0))
        else {
            continue;
        };
        let ohms = match object.last_of(&["z", "z1", "x"]) {
            Some((name @ ("z" | "z1"), value)) => object
                .list(name, value)
                .iter()
                .zip([Complex64::ONE, Complex64::I])
                .map(|(part, unit)| part * unit)
                .sum(),
            _ => Complex64::new(
                object.or("r", 0.0),
                object.or("x", object.or("kv", 12.47).powi(2) * 1e3 / object.or("kvar", 100.0)),
            ),
        };
        elements.push(Element {
            branch: Branch { open: object.is_off(), ..Branch::new(object.name(), from, to, ohms * 3.0 / phases) },
            phases,
            windings: None,
        });
    }
    set_bases(script, &elements, circuit);

    // Single-phase units side by side are one bank.
    let mut banks: IndexMap<_, Vec<Element>> = IndexMap::new();
    for (position, element) in elements.into_iter().enumerate() {
        let alone = (element.phases >= 3.0).then_some(position);
        banks
            .entry((
                element.branch.ends(),
                element.branch.open,
                element.branch.switch,
                element.windings.is_some(),
                alone,
            ))
            .or_default()
            .push(element);
    }
    let (feeder, mut names, mut transformers) = (&mut circuit.draft.feeder, Names::default(), HashMap::new());
    for bank in banks.values() {
        let each: Vec<Branch> = bank
            .iter()
            .map(|element| element.per_unit([element.branch.from, element.branch.to].map(|bus| feeder.buses[bus].kv)))
            .collect();
        let (count, sum) = (each.len() as f64, |of: fn(&Branch) -> f64| each.iter().map(of).sum::<f64>());
        if bank[0].windings.is_some() {
            let taps = [0, 1].map(|side| {
                bank.iter().flat_map(|element| element.windings).map(|own| own[side].1).sum::<f64>() / count
            });
            let placed =
                Placed { branch: feeder.branches.len(), phases: bank.iter().map(|element| element.phases).sum(), taps };
            transformers.extend(each.iter().map(|own| (own.id.clone(), placed)));
        }
        feeder.branches.push(Branch {
            id: names.unique(&each[0].id),
            r_pu: sum(|own| own.r_pu) / (count * count),
            x_pu: sum(|own| own.x_pu) / (count * count),
            g_pu: sum(|own| own.g_pu),
            b_pu: sum(|own| own.b_pu),
            tap: sum(|own| own.tap) / count,
            rating_mva: each.iter().map(|own| own.rating_mva).sum(),
            ..each[0].clone()
        });
    }
    transformers
}

impl Element {
    fn per_unit(&self, kv: [f64; 2]) -> Branch {
        let own = self.branch.clone();
        let (scale, tap, rating_mva) = match self.windings {
            None => (kv[0].powi(-2), kv[1] / kv[0], own.rating_mva.map(|rating| rating * kv[0])),
            Some(windings) => {
                let [first, second] = [0, 1].map(|side| windings[side].0 * windings[side].1 / kv[side]);
                (second * second, first / second, own.rating_mva)
            }
        };
        Branch {
            r_pu: own.r_pu * scale,
            x_pu: own.x_pu * scale,
            g_pu: own.g_pu / scale,
            b_pu: own.b_pu / scale,
            tap,
            rating_mva,
            ..own
        }
    }
}

/// Carries each source's voltage through the transformers' ratios, to the nearest declared base.
fn set_bases(script: &Script, elements: &[Element], circuit: &mut Circuit) {
    let feeder = &mut circuit.draft.feeder;
    let bases = script
        .option("voltagebases")
        .and_then(|value| value.to_vector(Some(&script.raw.vars)).ok())
        .unwrap_or_default();
    let nearest = |kv: f64| {
        bases
            .iter()
            .copied()
            .filter(|base| (base / kv - 1.0).abs() < 0.15)
            .min_by(|a, b| (a - kv).abs().total_cmp(&(b - kv).abs()))
            .unwrap_or(kv)
    };
    let mut neighbours: Vec<Vec<(BusId, f64)>> = vec![Vec::new(); feeder.buses.len()];
    for Element { branch, windings, .. } in elements {
        let ratio = windings.map_or(1.0, |[first, second]| second.0 / first.0);
        neighbours[branch.from].push((branch.to, ratio));
        neighbours[branch.to].push((branch.from, 1.0 / ratio));
    }
    let mut seen = vec![false; feeder.buses.len()];
    let seeds: Vec<(BusId, f64)> = feeder.buses.iter().enumerate().map(|(bus, own)| (bus, own.kv)).collect();
    let (fed, unfed): (Vec<_>, Vec<_>) = seeds.into_iter().partition(|(_, kv)| !kv.is_nan());
    let first_kv = fed.first().map_or(1.0, |&(_, kv)| kv);
    for seed in fed.into_iter().chain(unfed.into_iter().map(|(bus, _)| (bus, first_kv))) {
        let mut reached = VecDeque::from([seed]);
        while let Some((bus, kv)) = reached.pop_front() {
            if !std::mem::replace(&mut seen[bus], true) {
                // A source's own base stays, since its voltage is per unit of that.
                let kv = if bus == seed.0 { kv } else { nearest(kv) };
                feeder.buses[bus].kv = kv;
                reached.extend(neighbours[bus].iter().map(|&(other, ratio)| (other, kv * ratio)));
            }
        }
    }
}

/// What one phase of a matrix sees when the others carry the same, 120° apart.
fn balanced(matrix: &[Vec<f64>], phases: usize) -> f64 {
    let cells = matrix.iter().take(phases).enumerate().flat_map(|(i, row)| {
        row.iter().take(phases).enumerate().map(move |(j, cell)| if i == j { *cell } else { -cell / 2.0 })
    });
    cells.sum::<f64>() / phases as f64
}

fn lines(script: &Script, circuit: &mut Circuit) -> Vec<Element> {
    let lacks_code =
        |line: &Object| line.get("linecode").is_some_and(|code| script.raw.find("linecode", &code.text).is_none());
    if let Some(line) = script.objects("line").find(lacks_code) {
        let codes: Vec<String> = script.objects("linecode").map(|code| code.name()).collect();
        line.report(
            &format!("there is no line code {:?}", line.text("linecode")),
            &crate::text::suggest(&line.text("linecode"), codes.iter().map(String::as_str)),
        );
        return Vec::new();
    }
    let (typed, findings) = to_network_from_raw(&script.with_lines_closed());
    let codes: HashMap<String, _> = typed.line_codes().iter().map(|code| (code.name.to_lowercase(), code)).collect();
    let lines: HashMap<String, _> = typed.lines().iter().map(|line| (line.name.to_lowercase(), line)).collect();
    let controls = || {
        ["swtcontrol", "recloser", "relay"]
            .into_iter()
            .flat_map(|class| script.objects(class))
            .filter(|control| !control.is_off())
    };
    let is_open = |control: &Object| {
        control
            .last_of(&["state", "action", "normal"])
            .is_some_and(|(_, value)| value.text.to_lowercase().starts_with('o'))
    };
    let operated = |control: &Object| {
        control
            .get("switchedobj")
            .or(control.get("monitoredobj"))
            .map(|line| line.text.to_lowercase())
            .unwrap_or_default()
    };
    let controlled: HashMap<String, bool> = controls().map(|control| (operated(&control), is_open(&control))).collect();
    let codes_amps = ["linecode", "linegeometry"].into_iter().flat_map(|class| script.objects(class));
    let codes_amps: HashMap<String, f64> =
        codes_amps.filter_map(|code| Some((code.name(), code.number("normamps")?))).collect();

    let mut element = |object: Object| {
        let (from, to) = (circuit.terminal(&object, "bus1")?, circuit.terminal(&object, "bus2")?);
        let switch = object.get("switch").is_some_and(Value::to_bool) || controlled.contains_key(&object.id());
        let mut branch = Branch {
            switch,
            open: object.is_off() || controlled.get(&object.id()) == Some(&true),
            ..Branch::new(object.name(), from, to, Complex64::ZERO)
        };
        let Some((line, code)) =
            lines.get(&object.name()).and_then(|line| Some((line, codes.get(&line.linecode.to_lowercase())?)))
        else {
            let named =
                |message: &&str| message.to_lowercase().split([' ', '.', ':', '`']).any(|word| word == object.name());
            let cause = findings
                .iter()
                .map(|finding| finding.message())
                .find(named)
                .unwrap_or("its impedance cannot be worked out");
            object.report(cause, "give it a line code that is defined, or its own impedance");
            return None;
        };
        let count = (object.or("phases", 3.0) as usize).min(code.n_conductors).clamp(1, 3);
        if switch && count < 3 {
            circuit.draft.notes.assume("a switch with fewer than three phases counts as a whole tie; remove the tie if it cannot restore the others", &branch.id);
        }
        let (phases, metres) = (count as f64, line.length);
        [branch.r_pu, branch.x_pu] =
            [&code.r_series, &code.x_series].map(|matrix| balanced(matrix, count) * metres * 3.0 / phases);
        branch.b_pu = (balanced(&code.b_from, count) + balanced(&code.b_to, count)) * metres * phases / 3.0;
        // OpenDSS's default of 400 A is no rating.
        let amps = object
            .number("normamps")
            .or_else(|| ["linecode", "geometry"].iter().find_map(|name| codes_amps.get(&object.text(name)).copied()));
        branch.rating_mva = amps.filter(|&amps| amps > 0.0).map(|amps| phases * amps / 3_f64.sqrt() / 1e3);
        Some(Element { branch, phases, windings: None })
    };
    script.objects("line").filter_map(&mut element).collect()
}

#[derive(Clone)]
struct Winding {
    bus: Option<Value>,
    connection: String,
    kv: f64,
    kva: f64,
    tap: f64,
    percent_r: f64,
}

/// A transformer's properties, as its assignments leave them.
struct Nameplate {
    windings: Vec<Winding>,
    phases: f64,
    /// Between windings 1 and 2, 2 and 3, and 1 and 3.
    percent_x: [f64; 3],
    no_load: Complex64,
}

impl Nameplate {
    fn apply(&mut self, object: &Object, may_use_code: bool) {
        let mut active = 0;
        for (name, value) in object.edits().flatten() {
            let number = || object.parsed(&name, value);
            match name.as_str() {
                "phases" => self.phases = number(),
                "windings" => self.windings.resize((number() as usize).clamp(2, 4), self.windings[1].clone()),
                "wdg" => active = (number() as usize).clamp(1, self.windings.len()) - 1,
                "xhl" | "x12" => self.percent_x[0] = number(),
                "xlt" | "x23" => self.percent_x[1] = number(),
                "xht" | "x13" => self.percent_x[2] = number(),
                "%loadloss" => self.windings[..2].iter_mut().for_each(|winding| winding.percent_r = number() / 2.0),
                "%noloadloss" => self.no_load.re = number(),
                "%imag" => self.no_load.im = -number(),
                "xfmrcode" if may_use_code => {
                    match object.script.objects("xfmrcode").find(|code| code.name().eq_ignore_ascii_case(&value.text)) {
                        Some(code) => self.apply(&code, false),
                        None => object.report(&format!("there is no XfmrCode {:?}", value.text), "define it first"),
                    }
                }
                "buses" | "conns" | "kvs" | "kvas" | "taps" | "%rs" => {
                    let one = if name == "buses" { "bus" } else { name.trim_end_matches('s') };
                    let items = value.to_string_list(Some(&object.script.raw.vars));
                    self.windings
                        .iter_mut()
                        .zip(items)
                        .for_each(|(winding, item)| winding.set(object, one, &Value::new(item)));
                }
                _ => self.windings.get_mut(active).into_iter().for_each(|winding| winding.set(object, &name, value)),
            }
        }
    }
}

impl Winding {
    fn set(&mut self, object: &Object, name: &str, value: &Value) {
        match name {
            "bus" => self.bus = Some(value.clone()),
            "conn" => self.connection = value.text.to_lowercase(),
            "kv" => self.kv = object.parsed(name, value),
            "kva" => self.kva = object.parsed(name, value),
            "tap" => self.tap = object.parsed(name, value),
            "%r" => self.percent_r = object.parsed(name, value),
            _ => {}
        }
    }

    fn is_delta(&self) -> bool {
        self.connection.starts_with('d') || self.connection == "ll"
    }
}

fn transformer(object: &Object, circuit: &mut Circuit) -> Vec<Element> {
    let winding = Winding { bus: None, connection: String::new(), kv: 12.47, kva: 1000.0, tap: 1.0, percent_r: 0.2 };
    let mut plate =
        Nameplate { windings: vec![winding; 2], phases: 3.0, percent_x: [7.0, 30.0, 35.0], no_load: Complex64::ZERO };
    plate.apply(object, true);
    let Nameplate { windings, phases, percent_x: [x12, x23, x13], no_load } = plate;
    let mut side = |own: &Winding| {
        own.bus.as_ref().map(|bus| (circuit.bus(bus), (line_kv(own.kv, phases, &own.connection, bus), own.tap)))
    };
    let Some(sides) = windings.iter().map(&mut side).collect::<Option<Vec<_>>>().filter(|sides| sides.len() <= 3)
    else {
        object.report("a winding has no bus, or there are more than three", "give `buses`, and split larger units");
        return Vec::new();
    };
    let mva = windings[0].kva / 1e3;
    let element = |name: String,
                   (from, first): (BusId, (f64, f64)),
                   (to, second): (BusId, (f64, f64)),
                   percent: Complex64,
                   winding: usize| {
        let turns = phases == 3.0 && windings[0].is_delta() != windings[winding].is_delta();
        let shunt = if winding == 1 { no_load / 100.0 * mva } else { Complex64::ZERO };
        let branch = Branch {
            g_pu: shunt.re,
            b_pu: shunt.im,
            // The higher side leads.
            shift_degree: if turns { 30_f64.copysign(first.0 - second.0) } else { 0.0 },
            // OpenDSS rates a transformer at 110% of its nameplate.
            rating_mva: Some(object.or("normhkva", 1.1 * windings[winding].kva) / 1e3),
            open: object.is_off(),
            ..Branch::new(name, from, to, percent / 100.0 / mva)
        };
        Element { branch, phases, windings: Some([first, second]) }
    };
    let r = |winding: usize| windings[winding].percent_r;
    if sides.len() == 2 {
        return vec![element(object.name(), sides[0], sides[1], Complex64::new(r(0) + r(1), x12), 1)];
    }
    let arms = [x12 + x13 - x23, x12 + x23 - x13, x13 + x23 - x12].map(|x| x / 2.0);
    let arm = |winding: usize| Complex64::new(r(winding), arms[winding]);
    if sides[1].0 == sides[2].0 {
        // The halves of a centre-tapped secondary share the load.
        return vec![element(object.name(), sides[0], sides[1], arm(0) + (arm(1) + arm(2)) / 4.0, 1)];
    }
    let star = (circuit.bus(&Value::new(format!("{}_star", object.name()))), (sides[0].1.0, 1.0));
    let outer = [1, 2].map(|winding| {
        element(format!("{}_{}", object.name(), winding + 1), star, sides[winding], arm(winding), winding)
    });
    std::iter::once(element(object.name(), sides[0], star, arm(0), 0)).chain(outer).collect()
}
