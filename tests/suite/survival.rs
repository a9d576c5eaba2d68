//! How long the critical load lasts, against hand calculation and a plain program.

use holonic::Options;
use holonic::survival::{Endurance, Limit, Question};

use crate::common::{Folder, close, network, patched, problems};
use crate::plain_survival::{Site, sites};
use crate::random::Cases;

const MOST_PERIODS: usize = 30;

fn full() -> Question {
    Question::new().hours(48.0).storage_share(1.0)
}

fn survive(text: &str, question: &Question) -> Endurance {
    holonic::survive(&network(text), question, &Options::new()).unwrap()
}

fn hours(endurance: &Endurance) -> Vec<f64> {
    endurance.starts.iter().map(|start| start.hours).collect()
}

fn of_site(site: &Site, options: &Options) -> Endurance {
    let question = Question::new().hours(MOST_PERIODS as f64 * site.step_hours()).storage_share(site.storage_share);
    holonic::survive(&network(&site.file().to_string()), &question, options).unwrap()
}

#[test]
fn the_hours_are_those_of_a_plain_linear_program() {
    let limits = std::sync::Mutex::new(std::collections::HashSet::new());
    Cases { count: 150, seed: 1 }.check(sites(false), |site| {
        for (period, start) in of_site(&site, &Options::new()).starts.into_iter().enumerate() {
            let periods = (start.hours / site.step_hours()) as usize;
            assert_eq!(start.hours, start.bound_hours);
            assert!(site.lasts(period, periods));
            assert!(periods == MOST_PERIODS || !site.lasts(period, periods + 1));
            limits.lock().unwrap().insert(start.limited_by.map(|limit| limit.to_string()[..3].to_owned()));
        }
    });
    // Fuel, stored energy, power, ties and nothing have each been the limit.
    assert_eq!(limits.into_inner().unwrap().len(), 5);
}

#[test]
fn with_on_off_decisions_the_best_lies_between_the_hours_and_the_bound() {
    Cases { count: 12, seed: 2 }.check(sites(true), |site| {
        for (period, start) in of_site(&site, &Options::new()).starts.into_iter().enumerate().step_by(3) {
            let bound = (start.bound_hours / site.step_hours()) as usize;
            assert!(site.lasts(period, (start.hours / site.step_hours()) as usize));
            assert!(bound == MOST_PERIODS || !site.lasts(period, bound + 1));
            assert!(start.bound_hours - start.hours <= 2.0 * site.step_hours());
        }
    });
}

#[test]
fn more_fuel_storage_or_tie_capacity_never_shortens_survival() {
    Cases { count: 60, seed: 3 }.check((sites(false), 0..3_usize, 1.0..2.0), |(site, position, factor)| {
        let mut richer = [site.clone(), site.clone(), site.clone()];
        richer[0].holons[position].tank *= factor;
        richer[1].holons[position].storage_mwh *= factor;
        richer[2].tie_mw[position] *= factor;
        let before = hours(&of_site(&site, &Options::new()));
        for site in &richer {
            assert!(hours(&of_site(site, &Options::new())).iter().zip(&before).all(|(after, before)| after >= before));
        }
    });
}

#[test]
fn radial_operation_takes_the_best_ring_with_one_tie_open() {
    Cases { count: 30, seed: 4 }.check(sites(false), |site| {
        let mut best = vec![0.0_f64; crate::plain_survival::PERIODS];
        for open in 0..3 {
            let mut opened = site.clone();
            opened.tie_mw[open] = 0.0;
            for (best, hours) in best.iter_mut().zip(hours(&of_site(&opened, &Options::new()))) {
                *best = best.max(hours);
            }
        }
        let radial = of_site(&site, &Options::new().radial(true));
        assert_eq!(hours(&radial), best);
        assert!(radial.starts.iter().all(|start| start.hours == start.bound_hours));
    });
}

/// A has fuel for 20 MWh and a critical 0.5 MW. B has 2 MWh in a battery and a critical 0.25 MW.
const PAIR: &str = "horizon = { periods = 4 }\nmarket = { price_per_mwh = 50 }\nislanding = { hours = 0 }\n\
    tie = [{ id = 'AB', from = 'A', to = 'B', limit_mw = 1 }]\n\
    [[holon]]\nid = 'A'\nkind = 'microgrid'\ngrid_limit_mw = 5\nload_mw = 1\n\
    load_tier = [{ id = 'vital', share = 0.5, voll_per_mwh = 50000, critical = true }]\n\
    tank = [{ id = 'T', capacity = 1200 }]\n\
    generator = [{ id = 'G', max_mw = 2, cost_per_mwh = 300, tank = 'T', fuel_per_mwh = 60 }]\n\
    [[holon]]\nid = 'B'\nkind = 'microgrid'\ngrid_limit_mw = 5\nload_mw = 1\n\
    load_tier = [{ id = 'vital', share = 0.25, voll_per_mwh = 50000, critical = true }]\n\
    storage = [{ id = 'S', capacity_mwh = 2, max_mw = 0.5 }]\n";

#[track_caller]
fn lasts(text: &str, expected_hours: f64, limit: Limit) {
    for start in survive(text, &full()).starts {
        assert_eq!(
            (start.hours, start.bound_hours, start.limited_by),
            (expected_hours, expected_hours, Some(limit.clone()))
        );
    }
}

#[test]
fn what_runs_out_is_named() {
    // 22 MWh last 29.3 hours at 0.75 MW.
    lasts(PAIR, 29.0, Limit::Fuel);
    // The battery makes up the 0.2 MW that the tie cannot carry.
    lasts(&patched(PAIR, "limit_mw = 1 }", "limit_mw = 0.05 }"), 10.0, Limit::Tie("AB".into()));
    lasts(&patched(PAIR, "max_mw = 2,", "max_mw = 0.5,"), 8.0, Limit::StoredEnergy);
    lasts(&patched(PAIR, "max_mw = 2,", "max_mw = 0.2,"), 0.0, Limit::Power);
    // With no critical tier, all 2 MW are.
    lasts(&PAIR.replace(", critical = true", ""), 11.0, Limit::Fuel);
}

#[test]
fn a_unit_that_burns_fuel_idling_charges_the_battery_and_rests() {
    // A lossless battery of 0.75 MW lets it run one hour in two, at 1.5 MW for 90 + 30. Ten such give 15 MWh, with the
    // battery's 2 that is 22 hours; eleven hours on leave fuel for 14.5 MWh, which is as many.
    let text = patched(
        &patched(PAIR, "fuel_per_mwh = 60", "fuel_per_mwh = 60, fuel_per_hour = 30"),
        "max_mw = 0.5",
        "max_mw = 0.75",
    );
    lasts(&text, 22.0, Limit::Fuel);
}

#[test]
fn solar_needs_a_running_unit_to_form_its_grid() {
    let text = "horizon = { periods = 2 }\nmarket = { price_per_mwh = 50 }\nislanding = { hours = 0 }\n\
        [[holon]]\nid = 'A'\nkind = 'microgrid'\ngrid_limit_mw = 5\nload_mw = 1\nsolar_mw = 2\n\
        tank = [{ id = 'T', capacity = 100 }]\n\
        generator = [{ id = 'G', max_mw = 2, cost_per_mwh = 300, tank = 'T', fuel_per_mwh = 60, fuel_per_hour = 10 }]";
    lasts(text, 10.0, Limit::Fuel);
}

#[test]
fn the_answer_does_not_depend_on_the_size_of_the_site() {
    let watts = PAIR.replace("load_mw = 1\n", "load_mw = 1e-6\n").replace("capacity = 1200", "capacity = 1200e-6");
    lasts(&watts.replace("capacity_mwh = 2,", "capacity_mwh = 2e-6,"), 29.0, Limit::Fuel);
}

#[test]
fn storage_starts_where_the_schedule_has_it() {
    // Alone, B lasts four hours on each MWh. The schedule fills the battery at 10 and empties it at 90.
    let text = patched(PAIR, "price_per_mwh = 50 }", "price_per_mwh = [10, 11, 90, 91] }");
    let alone = holonic::survive(&network(&text), &Question::new(), &Options::new().independent(true)).unwrap();
    assert_eq!(hours(&alone), [4.0, 6.0, 8.0, 6.0]);
}

#[test]
fn joint_operation_stands_beside_independent_operation() {
    let sharing = survive(PAIR, &full().compare(true)).sharing.unwrap();
    assert_eq!(sharing.independent_hours, [8.0; 4]);
    assert_eq!(sharing.holons.iter().map(|holon| holon.mean_hours).collect::<Vec<_>>(), [40.0, 8.0]);
    assert_eq!((sharing.ties[0].mean_hours, sharing.ties[0].most_hours), (21.0, 21.0));
}

/// `count` units of 0.25 MW, of which four must start to carry 1 MW.
fn with_unreliable_units(count: usize) -> Endurance {
    let units: Vec<String> = (0..count)
        .map(|number| {
            format!("{{ id = 'G{number}', max_mw = 0.25, cost_per_mwh = 1, start_failure_probability = 0.3 }}")
        })
        .collect();
    let text = format!(
        "horizon = {{ periods = 2 }}\nmarket = {{ price_per_mwh = 50 }}\nislanding = {{ hours = 0 }}\n\
         holon = [{{ id = 'A', kind = 'microgrid', grid_limit_mw = 5, load_mw = 1, generator = [{}] }}]",
        units.join(", ")
    );
    survive(&text, &full().hours(3.0))
}

#[test]
fn start_failures_give_the_binomial_chance_exactly_or_within_the_stated_error() {
    let exact = with_unreliable_units(5);
    close(exact.survival[2].share, 0.7_f64.powi(5) + 5.0 * 0.7_f64.powi(4) * 0.3, 1e-8);
    assert_eq!(exact.survival[2].standard_error, None);

    // At most three of seven fail with a chance of 0.873964.
    let sampled = &with_unreliable_units(7).survival[2];
    let error = sampled.standard_error.unwrap();
    assert!(error > 0.0 && error < 0.02);
    close(sampled.share, 0.873964, 3.0 * error);
}

#[test]
fn a_question_that_makes_no_sense_is_refused() {
    for question in [full().hours(0.0), full().hours(f64::NAN), full().hours(1e9), full().storage_share(50.0)] {
        assert_eq!(problems(holonic::survive(&network(PAIR), &question, &Options::new())).len(), 1);
    }
}

#[test]
fn the_command_prints_the_chances_and_writes_tables_and_a_report() {
    let folder = Folder::new();
    folder.write("pair.toml", PAIR.replace("'AB'", "'<b>AB'"));
    let summary = folder.ok("survive pair.toml --hours 100 --storage-share 1 --out found");
    assert!(summary.contains("29 hours, limited by fuel") && summary.contains("3 days"), "{summary}");
    assert_eq!(folder.csv("found/starts.csv")[3]["independent_hours"], "8");
    let curve = folder.csv("found/survival.csv");
    assert_eq!((curve[28]["share"].as_str(), curve[29]["share"].as_str()), ("1", "0"));
    assert!(!folder.read("found/report.html").contains("<b>AB"));

    folder.ok("optimize pair.toml --out plan");
    let json = folder.json("survive pair.toml --plan plan/plan.json --json");
    assert_eq!(json["starts"][0]["limited_by"], "fuel");
    assert_eq!(json["starts"][0]["hours"], 28.0);
}
