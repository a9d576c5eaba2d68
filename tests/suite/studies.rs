//! The command line, Rust and Python offer the same studies, and Rust's give what the commands do.

use holonic::feeder::{self, Import, Moment, State, Tool};
use holonic::sweep::Sweep;
use holonic::{Network, Options, Recipe};
use serde_json::Value;

use crate::common::{Folder, bundled_path, close, verified};

/// Each entry is `"subcommand": Rust's function, "Python's"`. A function that is not public does not compile.
macro_rules! studies {
    ($($command:literal: $rust:path, $python:literal;)*) => {{
        $({
            #[allow(unused_imports)]
            use $rust as _;
        })*
        [$(($command, $python)),*]
    }};
}

/// These serve a shell or an editor, or run a coordination in processes of its own. `check` is what loading a file does.
const NO_STUDIES: [&str; 7] = ["help", "schema", "completions", "check", "split", "agent", "merge"];

#[test]
fn the_command_line_rust_and_python_have_one_list_of_studies() {
    let studies = studies! {
        "optimize": holonic::optimize, "optimize";
        "survive": holonic::survive, "survive";
        "verify": holonic::verify, "verify";
        "render": holonic::outage_dot, "render";
        "report": holonic::report, "save_report";
        "import": holonic::feeder::import, "import_feeder";
        "powerflow": holonic::feeder::powerflow, "powerflow";
        "export": holonic::feeder::export, "export";
        "generate": holonic::generate, "generate";
        "compare": holonic::reserve::compare, "compare";
        "capacity": holonic::reserve::capacity, "capacity";
        "sweep": holonic::sweep, "sweep";
        "coordinate": holonic::coordinate, "coordinate";
        "example": holonic::Network, "example";
    };
    let commands = Folder::new().subcommands();
    let commands: Vec<&String> = commands.iter().filter(|name| !NO_STUDIES.contains(&name.as_str())).collect();
    assert_eq!(commands, studies.map(|(command, _)| command));

    let exported = include_str!("../../src/python/holonic/__init__.py");
    let of_plans = include_str!("../../src/python/holonic/_plan.py");
    let manual = include_str!("../../docs/python.md");
    for (command, python) in studies {
        assert!(
            exported.contains(&format!("\"{python}\",")) || of_plans.contains(&format!("def {python}(self")),
            "{python}"
        );
        assert!(
            manual.lines().any(|line| line.starts_with(&format!("| `{command}`")) && line.contains(python)),
            "{command}"
        );
    }
}

#[test]
fn an_imported_feeder_is_saved_and_solved_as_by_the_commands() {
    let folder = Folder::new();
    folder.ok("example ieee123-microgrids --out .");
    let imported = feeder::import(folder.path("ieee123.dss"), &Import::new()).unwrap();
    let saved = Network::load(imported.save(folder.path("saved")).unwrap()).unwrap();
    assert_eq!(saved.holon_ids().count(), 7);

    let switched = State::of_network(&saved).unwrap().open("sw2").unwrap().close("sw7").unwrap();
    let flow = feeder::powerflow(&switched).unwrap();
    assert_eq!(
        serde_json::to_value(&flow).unwrap(),
        folder.json("powerflow saved/ieee123.toml --open sw2 --close sw7 --json")
    );
    assert!(!flow.branches["sw2"].closed && flow.branches["sw7"].closed);
    assert!(State::load(folder.path("ieee123.dss")).unwrap().open("no-such-line").is_err());
}

#[test]
fn a_plan_s_moment_is_solved_and_exported_as_by_the_commands() {
    let network = Network::example("ieee123-microgrids").unwrap();
    let plan = verified(&network, &holonic::optimize(&network, &Options::new()).unwrap());
    let moment = Moment::new().outage("fault");
    let flow = feeder::powerflow(&State::of_plan(&network, &plan, &moment).unwrap()).unwrap();
    assert!(!flow.dead_buses.is_empty());
    // The plan is lossless, so the island's unit adds the island's losses, which are a part of all.
    let slacks_mw: Vec<f64> = flow.island_slack_mw.values().copied().collect();
    assert!(matches!(slacks_mw[..], [mw] if 0.0 < mw && mw < flow.loss_kw / 1e3), "{slacks_mw:?}");

    let folder = Folder::new();
    folder.ok("example ieee123-microgrids --out .");
    folder.write("plan.json", plan.to_json());
    let flags = "ieee123-microgrids.toml --plan plan.json --outage fault";
    assert_eq!(serde_json::to_value(&flow).unwrap(), folder.json(&format!("powerflow {flags} --json")));
    folder.ok(&format!("export {flags} -o fault.json"));
    let exported = feeder::export(&network, &plan, &moment, Tool::Pandapower).unwrap();
    assert_eq!(
        serde_json::from_str::<Value>(&exported).unwrap(),
        serde_json::from_str::<Value>(&folder.read("fault.json")).unwrap()
    );
    assert!(feeder::export(&network, &plan, &moment.period(1), Tool::OpenDss).is_err());
}

#[test]
fn a_recipe_gives_the_command_s_file_and_refuses_sizes_out_of_range() {
    let recipe = Recipe::new(6).seed(3).days(2).step_minutes(30).flexible_loads(1);
    let printed = Folder::new().ok("generate --holons 6 --seed 3 --days 2 --step-minutes 30 --flexible-loads 1");
    assert_eq!(holonic::generate(&recipe).unwrap(), printed);
    for wrong in
        [Recipe::new(0), Recipe::new(1).days(0), Recipe::new(1).step_minutes(0), Recipe::new(1).step_minutes(7)]
    {
        assert!(holonic::generate(&wrong).is_err(), "{wrong:?}");
    }
}

#[test]
fn a_sweep_finds_what_the_paper_s_pair_loses_without_its_tie() {
    let sweep = Sweep::new().set("independent", [0.0, 1.0]);
    let rows = holonic::sweep(bundled_path("coupled-pair"), &sweep, &Options::new().gap(1e-7)).unwrap();
    assert_eq!(rows.len(), 2);
    for (row, objective) in rows.iter().zip([12119.014, 471460.898]) {
        close(row.totals.unwrap().objective, objective, 0.5);
    }
}
