//! A state of the feeder as an OpenDSS script that needs no other file.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::f64::consts::TAU;

use num_complex::Complex64;

use super::conductors::with_three_phases;
use super::script::{Script, list, matrix, number};
use super::{Power, State};
use crate::error::Result;
use crate::network::feeder::{Branch, Feeder, THREE_PHASES};
use crate::network::phases::{
    Connection, Hookup, Law, Line, Node, Phases, Regulator, ReverseMode, Sensed, Shunt, Target, Transformer,
};
use crate::network::{BusId, Outlets};
use crate::powerflow::{PhaseDetail, Setpoint};

/// What stands in for no impedance, and for no rating.
const LEAST_OHMS: f64 = 1e-6;
const UNRATED_AMPS: f64 = 1e9;
/// From each conductor of a dead line to ground.
const GROUNDING_SIEMENS: f64 = 1e-6;

pub(crate) fn to_opendss(state: &State) -> Result<String> {
    let feeder = match state.feeder.phases {
        Some(_) => Cow::Borrowed(state.feeder),
        None => Cow::Owned(with_three_phases(state.feeder, &state.point.closed)?),
    };
    let phases = feeder.phases.as_ref().expect("it has just been given phases");
    let branches = feeder.branches.iter().zip(&state.point.closed).filter(|&(_, &is_closed)| !is_closed);
    let voltages = state.flow.iter().flat_map(|flow| feeder.buses.iter().zip(&flow.voltages));
    let mut writer = Writer {
        state,
        feeder: &feeder,
        phases,
        detail: state.flow.and_then(|flow| flow.by_phase.as_ref()),
        open: branches.map(|(branch, _)| (branch.id.as_str(), branch)).collect(),
        dead: voltages.filter(|(_, voltage)| voltage.is_none()).map(|(bus, _)| bus.id.as_str()).collect(),
        outlets: feeder.outlets(phases),
        script: Script::default(),
    };
    writer.write();
    Ok(writer.script.text)
}

struct Writer<'a> {
    state: &'a State<'a>,
    feeder: &'a Feeder,
    phases: &'a Phases,
    detail: Option<&'a PhaseDetail>,
    /// The open branches, by id.
    open: HashMap<&'a str, &'a Branch>,
    /// The buses that have no voltage, by id.
    dead: HashSet<&'a str>,
    outlets: Outlets,
    script: Script,
}

impl Writer<'_> {
    fn write(&mut self) {
        let Self { state, phases, .. } = *self;
        self.script.comment(state.title);
        self.script
            .comment("Loads that are shed are left out. Taps and capacitors stand where the plan's flow has them.");
        self.script.line(format!("Clear\nSet DefaultBaseFrequency={}\n", number(phases.hertz)));
        self.sources();
        for line in &phases.lines {
            self.line(line);
        }
        for transformer in &phases.transformers {
            self.transformer(transformer);
        }
        for regulator in &phases.regulators {
            self.regulator(regulator);
        }
        for (position, shunt) in phases.shunts.iter().enumerate() {
            self.shunt(position, shunt);
        }
        for load in &state.loads {
            self.outlet("Load", load, load_model);
        }
        for output in &state.outputs {
            self.outlet("Generator", output, generator_model);
        }
        self.solution();
    }

    /// The first is the circuit's own.
    fn sources(&mut self) {
        let Self { state, feeder, .. } = *self;
        let mut sources = Vec::new();
        for source in feeder.sources.iter().filter(|it| state.point.sources.iter().any(|live| live.bus == it.bus)) {
            let ohms = feeder.buses[source.bus].kv.powi(2);
            let (r0_pu, x0_pu) = source.zero_sequence_pu.unwrap_or((source.r_pu, source.x_pu));
            let impedances = [Complex64::new(source.r_pu, source.x_pu), Complex64::new(r0_pu, x0_pu)];
            let voltage = Complex64::from_polar(source.vm_pu, source.va_degree.to_radians());
            sources.push(self.source(source.bus, source.nodes(), voltage, impedances.map(|pu| pu * ohms)));
        }
        for former in state.formers() {
            sources.extend(self.former(former));
        }
        let first = sources.first().map_or("pu=0", String::as_str);
        self.script.line(format!("New Circuit.holonic {first}"));
        for (position, source) in sources.iter().enumerate().skip(1) {
            self.script.line(format!("New Vsource.source{} {source}", position + 1));
        }
    }

    /// `ohms` are the positive sequence's and the zero one's.
    fn source(&mut self, bus: BusId, nodes: &[Node], pu: Complex64, ohms: [Complex64; 2]) -> String {
        let bus = &self.feeder.buses[bus];
        let count = nodes.len() as f64;
        let kv = bus.kv / 3_f64.sqrt() * if nodes.len() == 1 { 1.0 } else { 2.0 * (TAU / 2.0 / count).sin() };
        let [z1, z0] =
            ohms.map(|ohms| if ohms == Complex64::ZERO { list([0.0, LEAST_OHMS]) } else { list([ohms.re, ohms.im]) });
        let terminal = self.script.terminal(&bus.id, nodes);
        let [kv, magnitude, angle] = [kv, pu.norm(), pu.arg().to_degrees()].map(number);
        format!("phases={count} bus1={terminal} basekv={kv} pu={magnitude} angle={angle} Z1={z1} Z0={z0}")
    }

    /// An ideal source: one for three phases in their order, and otherwise one for each phase.
    fn former(&mut self, former: Setpoint) -> Vec<String> {
        let nodes = &self.outlets[former.outlet].hookup.connection.nodes;
        let at_bus = self.detail.iter().flat_map(|detail| &detail.nodes).filter(|it| it.bus == former.bus);
        let held: Vec<_> =
            at_bus.filter(|it| nodes.contains(&it.node) && (it.pu.norm() - former.vm_pu).abs() < 1e-3).collect();
        let is_in_order = held.len() == 3 && (held[0].pu / held[1].pu).arg() > 0.0;
        let ideal = [Complex64::ZERO; 2];
        if held.is_empty() || is_in_order && held.iter().map(|it| it.node).eq(THREE_PHASES) {
            return vec![self.source(former.bus, &THREE_PHASES, former.vm_pu.into(), ideal)];
        }
        held.iter().map(|it| self.source(former.bus, &[it.node], it.pu, ideal)).collect()
    }

    fn line(&mut self, line: &Line) {
        let count = line.conductors();
        let title = format!("Line.{}", self.script.name("line", &line.id));
        let mut ohms = line.ohms();
        if ohms.inverse().is_none() {
            for conductor in 0..count {
                ohms[(conductor, conductor)] += LEAST_OHMS;
            }
        }
        let mut siemens = line.shunt_siemens();
        // OpenDSS finds no solution while a dead section has no path to ground.
        if self.dead.contains(line.from.bus.as_str()) && self.dead.contains(line.to.bus.as_str()) {
            for conductor in 0..count {
                siemens[(conductor, conductor)].im += GROUNDING_SIEMENS;
            }
        }
        let nanofarads = siemens.triangle().map(|cell| 1e9 * cell.im / (TAU * self.phases.hertz)).collect::<Vec<_>>();
        let text = format!(
            "New {title} phases={count} bus1={} bus2={} rmatrix={} xmatrix={} cmatrix={} length=1 normamps={}",
            self.script.terminal(&line.from.bus, &line.from.nodes),
            self.script.terminal(&line.to.bus, &line.to.nodes),
            matrix(count, ohms.triangle().map(|cell| cell.re)),
            matrix(count, ohms.triangle().map(|cell| cell.im)),
            matrix(count, nanofarads),
            number(line.amps.unwrap_or(UNRATED_AMPS)),
        );
        self.script.line(text);
        self.open_conductors(&title, &line.open, count);
        if let Some(&branch) = line.branch.as_deref().and_then(|branch| self.open.get(branch)) {
            self.open_branch(&title, branch, &[&line.from.bus, &line.to.bus]);
        }
    }

    fn open_conductors(&mut self, title: &str, conductors: &[usize], per_terminal: usize) {
        for conductor in conductors {
            self.script.line(format!("Open {title} {} {}", conductor / per_terminal + 1, conductor % per_terminal + 1));
        }
    }

    /// `buses` are those of the element's terminals. It stays wherever the branch hangs on, or has no say.
    fn open_branch(&mut self, title: &str, branch: &Branch, buses: &[&String]) {
        let id = |bus: BusId| &self.feeder.buses[bus].id;
        let is_all_within = buses.iter().all(|&bus| bus == id(branch.from) || bus == id(branch.to));
        let parted = match branch.hangs_on() {
            None if is_all_within => return self.script.line(format!("Disable {title}")),
            None => id(branch.to),
            Some(end) => id(branch.bus_at(end.other())),
        };
        for (terminal, _) in buses.iter().enumerate().filter(|&(_, &bus)| bus == parted) {
            self.script.line(format!("Open {title} {}", terminal + 1));
        }
    }

    fn transformer(&mut self, transformer: &Transformer) {
        let Transformer { windings, .. } = transformer;
        let title = format!("Transformer.{}", self.script.name("transformer", &transformer.id));
        self.script.line(format!("New {title} phases={} windings={}", transformer.phases(), windings.len()));
        for (position, winding) in windings.iter().enumerate() {
            let regulators = self.phases.regulators.iter().enumerate();
            let mut moving =
                regulators.filter(|(_, it)| it.transformer == transformer.id && it.tap_winding == position);
            let regulator = moving.next_back();
            let solved = regulator.zip(self.detail).map(|((regulator, _), detail)| detail.positions.taps[regulator]);
            let range = regulator.map_or(String::new(), |(_, it)| {
                format!(
                    " mintap={} maxtap={} numtaps={}",
                    it.min_tap,
                    it.max_tap,
                    ((it.max_tap - it.min_tap) / it.tap_step).round()
                )
            });
            let bus = self.script.terminal(&winding.bus, &winding.connection.nodes);
            let [tap, r] = [solved.unwrap_or(winding.tap), winding.r_percent].map(number);
            self.script.line(format!(
                "~ wdg={} bus={bus} {} tap={tap} %r={r}{range}",
                position + 1,
                wound(&winding.connection)
            ));
        }
        self.script.line(format!(
            "~ kvas={} xscarray={} %noloadloss={} %imag={} ppm_antifloat={} leadlag={} normhkva={}",
            list(windings.iter().map(|winding| winding.kva)),
            list(transformer.x_percent.iter().copied()),
            number(transformer.no_load_percent),
            number(transformer.magnetising_percent),
            number(transformer.antifloat_ppm),
            if transformer.leads { "lead" } else { "lag" },
            number(transformer.rated_kva),
        ));
        self.open_conductors(&title, &transformer.open, transformer.phases() + 1);
        let mut open: Vec<&Branch> =
            windings.iter().filter_map(|it| self.open.get(it.branch.as_deref()?).copied()).collect();
        open.dedup_by_key(|branch| &branch.id);
        for branch in open {
            self.open_branch(&title, branch, &windings.iter().map(|winding| &winding.bus).collect::<Vec<_>>());
        }
    }

    fn regulator(&mut self, regulator: &Regulator) {
        let branch = self.phases.transformer(&regulator.transformer).and_then(Transformer::branch);
        if self.state.point.locks.iter().any(|lock| Some(self.feeder.branches[lock.branch].id.as_str()) == branch) {
            return self.script.comment(&format!("The regulator {} is locked.", regulator.id));
        }
        let mut text = format!(
            "New RegControl.{} transformer={} winding={} tapwinding={} ptratio={} ctprim={} delay={} maxtapchange={} {}",
            self.script.name("regcontrol", &regulator.id),
            self.script.name("transformer", &regulator.transformer),
            regulator.winding + 1,
            regulator.tap_winding + 1,
            regulator.pt_ratio,
            regulator.ct_amps,
            regulator.delay_seconds,
            regulator.most_steps,
            target(&regulator.target, ["vreg", "band", "r", "x", "ldc_z"]),
        );
        text += &match regulator.sensed {
            Sensed::Phase(phase) => format!(" ptphase={}", phase + 1),
            Sensed::Lowest => " ptphase=min".to_owned(),
            Sensed::Highest | Sensed::Mean => " ptphase=max".to_owned(),
        };
        if let Some(volts) = regulator.limit_volts {
            text += &format!(" vlimit={volts}");
        }
        if let Some(remote) = &regulator.remote {
            text += &format!(
                " bus={} remoteptratio={}",
                self.script.terminal(&remote.bus, &remote.nodes),
                regulator.remote_pt_ratio
            );
        }
        if let Some(reverse) = &regulator.reverse {
            let mode = match reverse.mode {
                ReverseMode::OtherSide => "reversible=yes",
                ReverseMode::Neutral => "reversible=yes revneutral=yes",
                ReverseMode::SameSide => "cogen=yes",
            };
            let target = target(&reverse.target, ["revvreg", "revband", "revr", "revx", "rev_z"]);
            text += &format!(" {mode} revthreshold={} {target}", reverse.threshold_kw);
        }
        self.script.line(text);
    }

    /// With the steps that are on as one.
    fn shunt(&mut self, position: usize, shunt: &Shunt) {
        let is_on =
            |step: usize| self.detail.map_or(shunt.steps[step].on, |detail| detail.positions.steps[position][step]);
        let siemens: Complex64 =
            (0..shunt.steps.len()).filter(|&step| is_on(step)).map(|step| shunt.steps[step].siemens()).sum();
        if siemens == Complex64::ZERO {
            return self.script.comment(&format!("The shunt {} is off.", shunt.id));
        }
        let (class, size) = if siemens.re == 0.0 && siemens.im > 0.0 {
            ("Capacitor", format!("cuf={}", number(1e6 * siemens.im / (TAU * self.phases.hertz))))
        } else {
            ("Reactor", format!("z={}", list([siemens.inv().re, siemens.inv().im])))
        };
        let from = self.script.terminal(&shunt.bus, &shunt.legs.iter().map(|leg| leg.from).collect::<Vec<_>>());
        let to = self.script.terminal(&shunt.bus, &shunt.legs.iter().map(|leg| leg.to).collect::<Vec<_>>());
        let name = self.script.name("shunt", &shunt.id);
        self.script.line(format!("New {class}.{name} phases={} bus1={from} bus2={to} {size}", shunt.legs.len()));
    }

    fn outlet(&mut self, class: &'static str, power: &Power, model: fn(&Hookup) -> String) {
        let outlet = &self.outlets[power.outlet];
        let hookup = &outlet.hookup;
        let text = format!(
            "New {class}.{} phases={} {} bus1={} kw={} kvar={} vminpu={} vmaxpu={} {}",
            self.script.new_name(class, &hookup.id),
            hookup.connection.phases,
            wound(&hookup.connection),
            self.script.terminal(&self.feeder.buses[outlet.bus].id, &hookup.connection.nodes),
            number(1e3 * power.mva.re),
            number(1e3 * power.mva.im),
            hookup.vmin_pu,
            hookup.vmax_pu,
            model(hookup),
        );
        self.script.line(text);
    }

    fn solution(&mut self) {
        let Self { state, feeder, .. } = *self;
        let mut bases_kv: Vec<f64> = feeder.buses.iter().map(|bus| bus.kv).collect();
        bases_kv.sort_by(|a, b| b.total_cmp(a));
        bases_kv.dedup();
        self.script.line(format!("\nSet VoltageBases={}\nCalcVoltageBases", list(bases_kv.iter().copied())));
        for (id, bus) in feeder.buses.iter_enumerated() {
            // OpenDSS would choose between two bases that are close by the voltage at no load.
            let is_in_doubt = bases_kv.iter().any(|&kv| kv != bus.kv && (kv / bus.kv - 1.0).abs() < 0.3);
            if is_in_doubt && state.flow.is_some_and(|flow| flow.voltages[id].is_some()) {
                let name = self.script.name("bus", &bus.id);
                self.script.line(format!("SetkVBase bus={name} kVLL={}", number(bus.kv)));
            }
        }
        self.script.line("Set MaxIterations=100 MaxControlIter=100\nSolve");
    }
}

fn wound(connection: &Connection) -> String {
    format!("conn={} kv={}", if connection.delta { "delta" } else { "wye" }, number(connection.kv))
}

fn target(target: &Target, names: [&str; 5]) -> String {
    let values = [target.volts, target.band_volts, target.r_volts, target.x_volts, target.z_volts];
    names.iter().zip(values).map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(" ")
}

fn load_model(hookup: &Hookup) -> String {
    let model = match hookup.law {
        Law::Power => "1".to_owned(),
        Law::Impedance => "2".to_owned(),
        Law::Motor => "3".to_owned(),
        Law::Exponents { active, reactive } => format!("4 cvrwatts={active} cvrvars={reactive}"),
        Law::Current => "5".to_owned(),
        Law::FixedReactive => "6".to_owned(),
        Law::FixedReactance => "7".to_owned(),
        Law::Zip { active, reactive, cut_off_pu } => {
            format!("8 zipv={}", list(active.into_iter().chain(reactive).chain([cut_off_pu])))
        }
    };
    format!("vlowpu={} model={model}", hookup.vlow_pu)
}

fn generator_model(hookup: &Hookup) -> String {
    let model = match hookup.law {
        Law::Impedance => 2,
        Law::FixedReactance => 5,
        _ => 1,
    };
    format!("model={model}")
}
