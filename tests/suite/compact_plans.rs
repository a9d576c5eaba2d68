//! The compact form of a plan holds all that the full one does.

use holonic::{Options, Plan};

use crate::common::{Folder, bundled, bundled_text, over_days, problems, solve, verified};
use crate::random::{self, Cases};
use crate::scale::mixed_networks;

fn assert_round_trip(plan: &Plan) {
    assert_eq!(&Plan::parse(&plan.to_compact_json()).unwrap(), plan);
}

#[test]
fn random_plans_come_back_whole() {
    let checked = Cases { count: 30, seed: 2 }.check_and_count(mixed_networks(), |file| {
        let network = random::read(&file);
        let plan = holonic::optimize(&network, &Options::new());
        plan.map(|plan| assert_round_trip(&verified(&network, &plan))).is_ok()
    });
    assert!(checked >= 15);
}

#[test]
fn so_do_days_worst_cases_and_feeders() {
    let days = over_days(&bundled_text("coupled-pair"), 3);
    for network in [days, bundled("robust-provisional"), bundled("ieee123-microgrids")] {
        assert_round_trip(&verified(&network, &holonic::optimize(&network, &Options::new()).unwrap()));
    }
}

#[test]
fn the_command_writes_either_form_of_the_same_plan_and_verifies_both() {
    let folder = Folder::with(&["coupled-pair"]);
    let full = folder.ok("optimize coupled-pair.toml --json");
    let compact = folder.ok("optimize coupled-pair.toml --json --compact");
    assert!(2 * compact.len() < full.len());
    assert_eq!(Plan::parse(&compact).unwrap().to_json(), full);
    folder.write("plan.json", compact);
    assert!(folder.ok("verify coupled-pair.toml plan.json").contains("is valid"));
}

#[test]
fn changes_that_do_not_fit_the_schedule_are_refused() {
    let compact = solve(&bundled("coupled-pair"), &Options::new()).to_compact_json();
    for damaged in
        [compact.replacen("\"grid_mw\":[[0,", "\"grid_mw\":[[99,", 1), compact.replacen("\"generators/", "\"units/", 1)]
    {
        assert!(problems(Plan::parse(&damaged))[0].to_string().contains("do not fit the schedule"));
    }
}
