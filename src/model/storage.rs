//! Energy storage (eq. 6.11-6.17).

use super::span::Span;
use super::switching::{Rules, Switching};
use super::{Model, Track};
use crate::network::Storage;
use crate::solver::{Expression, Program, constant, weighted};

#[derive(Clone, Debug)]
pub(crate) struct Modes {
    pub charge: Switching,
    pub discharge: Switching,
}

#[derive(Clone, Debug)]
pub(crate) struct StorageDispatch {
    /// Discharge is positive.
    pub mw: Track,
    /// At the period's end.
    pub mwh: Track,
}

/// Bounds on the level at each period's end that every outage shares.
pub(super) struct LevelEnvelope {
    /// The most that the modes so far can store. Only foresight needs it.
    fullest: Option<Track>,
    /// The least that the later minimum discharges need.
    needed: Track,
}

impl Modes {
    pub(super) fn fixed(&self, values: &[f64]) -> Self {
        Self { charge: self.charge.fixed(values), discharge: self.discharge.fixed(values) }
    }
}

impl StorageDispatch {
    pub(super) fn fixed(&self, values: &[f64]) -> Self {
        Self { mw: self.mw.fixed(values), mwh: self.mwh.fixed(values) }
    }
}

pub(super) fn commit(model: &mut Model, store: &Storage, name: &str) -> Modes {
    let horizon = model.network.horizon;
    let [charge, discharge] =
        [("charge", &store.histories[0]), ("discharge", &store.histories[1])].map(|(mode, history)| {
            let rules =
                Rules { allowed: &|_| true, min_up: store.min_run, min_down: 0, needs_starts: model.tight, history };
            Switching::new(model, &rules, &format!("{name},{mode}"))
        });
    for t in horizon.all().step_by(horizon.commitment_periods) {
        model.program.at_most(charge.on[t].clone() + &discharge.on[t], 1.0, format_args!("one_mode({name},{})", t + 1));
    }
    Modes { charge, discharge }
}

/// Modes that are chosen afresh in each of an outage's periods.
pub(super) fn free_modes(program: &mut Program, modes: &Modes, periods: std::ops::Range<usize>, name: &str) -> Modes {
    let [charge, discharge] = ["charge", "discharge"]
        .map(|mode| Track::over(periods.clone(), |t| program.binary(format_args!("on({name},{mode},{})", t + 1))));
    periods.for_each(|t| {
        program.at_most(charge[t].clone() + &discharge[t], 1.0, format_args!("one_mode({name},{})", t + 1))
    });
    Modes { charge: modes.charge.overridden(&charge), discharge: modes.discharge.overridden(&discharge) }
}

/// The level's change over one period (eq. 6.13).
fn gain_mwh(store: &Storage, hours: f64, charge_mw: &Expression, discharge_mw: &Expression) -> Expression {
    weighted([(store.charge_efficiency * hours, charge_mw), (-hours / store.discharge_efficiency, discharge_mw)])
}

pub(super) fn envelope(
    model: &mut Model,
    store: &Storage,
    modes: &Modes,
    scheduled: &Track,
    name: &str,
) -> LevelEnvelope {
    let (horizon, program) = (model.network.horizon, &mut model.program);
    let best_gain = |t: usize| {
        let (charge, discharge) =
            (modes.charge.on[t].clone() * store.max_mw, modes.discharge.on[t].clone() * store.min_mw);
        gain_mwh(store, horizon.step_hours(), &charge, &discharge)
    };
    // Once the modes are fixed, both recursions are plain arithmetic.
    let last = horizon.periods - 1;
    let mut needed = vec![Expression::from(store.min_mwh); horizon.periods];
    for t in (0..last).rev().filter(|_| store.min_mw > 0.0) {
        let least = needed[t + 1].clone() - best_gain(t + 1);
        needed[t] = constant(&least).map_or_else(
            || {
                let level =
                    program.continuous(store.min_mwh, store.capacity_mwh, format_args!("needed({name},{})", t + 1));
                program.at_least(level.clone(), &least, format_args!("needs({name},{})", t + 1));
                level
            },
            |least| least.max(store.min_mwh).into(),
        );
    }
    let fullest = model.network.islanding.foresight.then(|| {
        let (mut usable, capacity) =
            (Expression::from(store.initial_mwh - store.min_mwh), store.capacity_mwh - store.min_mwh);
        Track::over(0..last, |t| {
            if t > 0 && t % horizon.cycle == 0 {
                usable = scheduled[t - 1].clone() - store.min_mwh;
            }
            let most = usable.clone() + best_gain(t);
            let variable = |program: &mut Program| {
                program.limited(capacity, std::slice::from_ref(&most), format_args!("fullest({name},{})", t + 1))
            };
            usable = constant(&most).map_or_else(|| variable(program), |most| most.clamp(0.0, capacity).into());
            usable.clone() + store.min_mwh
        })
    });
    LevelEnvelope { fullest, needed: Track::over(horizon.all(), |t| std::mem::take(&mut needed[t])) }
}

pub(super) fn dispatch(
    model: &mut Model,
    store: &Storage,
    modes: &Modes,
    span: &Span<StorageDispatch, LevelEnvelope>,
    name: &str,
) -> StorageDispatch {
    let (hours, program) = (model.network.horizon.step_hours(), &mut model.program);
    let first = span.periods.start;
    let fullest = span.envelope.and_then(|envelope| envelope.fullest.as_ref());
    let mut level: Expression = match (first.checked_sub(1), span.past, fullest) {
        (Some(previous), Some(past), _) => past.mwh[previous].clone(),
        (Some(previous), None, Some(fullest)) => {
            let usable = [fullest[previous].clone() - store.min_mwh];
            program.limited(store.capacity_mwh - store.min_mwh, &usable, format_args!("stored({name})")) + store.min_mwh
        }
        _ => store.initial_mwh.into(),
    };
    let mut dispatch = StorageDispatch { mw: Track::starting_at(first), mwh: Track::starting_at(first) };
    let mut powers = Vec::new();
    for t in span.periods.clone() {
        let n = t + 1;
        if span.stopped.contains(&t) {
            dispatch.mw.push(0.0.into());
        } else {
            let range = store.max_mw - store.min_mw;
            let mut power = |mode: &Switching, kind: &str| {
                let above =
                    program.limited(range, &[mode.on[t].clone() * range], format_args!("{kind}_above_min({name},{n})"));
                mode.on[t].clone() * store.min_mw + above
            };
            let (charge, discharge) = (power(&modes.charge, "charge"), power(&modes.discharge, "discharge"));
            let next = program.continuous(store.min_mwh, store.capacity_mwh, format_args!("level({name},{n})"));
            program.equal(
                next.clone(),
                level + gain_mwh(store, hours, &charge, &discharge),
                format_args!("energy({name},{n})"),
            );
            dispatch.mw.push(discharge.clone() - &charge);
            powers.push((charge, discharge));
            level = next;
        }
        dispatch.mwh.push(level.clone());
    }
    if span.is_schedule && model.tight {
        account_by_mode(model, store, modes, &powers, &dispatch.mwh, name);
    }
    // A storage that stops skips its minimum discharges, so only later ones count either way.
    if let Some(envelope) = span.envelope {
        model.program.at_least(level, &envelope.needed[span.periods.end - 1], format_args!("leaves({name})"));
    }
    dispatch
}

/// Valid inequalities: energy passes from one mode to another only when the mode changes.
///
/// Without them the relaxation stays a little in one mode and mostly in the other, and feeds the
/// second from the first. In a whole solution, `charging` and `discharging` are the usable
/// energy at a period's end while in that mode, and zero otherwise.
fn account_by_mode(
    model: &mut Model,
    store: &Storage,
    modes: &Modes,
    powers: &[(Expression, Expression)],
    level: &Track,
    name: &str,
) {
    let (hours, program) = (model.network.horizon.step_hours(), &mut model.program);
    let (usable, initial, none) =
        (store.capacity_mwh - store.min_mwh, store.initial_mwh - store.min_mwh, Expression::default());
    let (mut charging, mut discharging) = (none.clone(), none.clone());
    for (t, (charge, discharge)) in powers.iter().enumerate() {
        let at = format!("{name},{}", t + 1);
        let (in_charge, in_discharge) = (&modes.charge.on[t], &modes.discharge.on[t]);
        let (gained, spent) = (gain_mwh(store, hours, charge, &none), -gain_mwh(store, hours, &none, discharge));
        let most_so_far = usable.min(initial + t as f64 * hours * store.max_mw * store.charge_efficiency);
        let leaves_charging = if t == 0 { in_charge.clone() * -initial } else { modes.charge.stop(t) * most_so_far };
        let least = charging - leaves_charging + &gained;
        let enters = if t == 0 { in_discharge } else { &modes.discharge.start[t] };
        let most = discharging + enters.clone() * most_so_far - &spent;
        charging = program.auxiliary(usable, format_args!("charging({at})"));
        discharging = program.auxiliary(usable, format_args!("discharging({at})"));
        let idling = level[t].clone() - store.min_mwh - &charging - &discharging;
        program.at_least(charging.clone(), least, format_args!("stays_charging({at})"));
        program.at_most(discharging.clone(), most, format_args!("stays_discharging({at})"));
        program.at_most(charging.clone(), in_charge.clone() * usable, format_args!("max_charging({at})"));
        program.at_most(
            discharging.clone() + spent,
            in_discharge.clone() * usable,
            format_args!("max_discharging({at})"),
        );
        program.at_least(idling.clone(), 0.0, format_args!("min_idling({at})"));
        program.at_most(idling, (1.0 - in_charge.clone() - in_discharge) * usable, format_args!("max_idling({at})"));
    }
}
