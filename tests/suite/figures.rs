//! The papers' networks, against a separately written MILP solved to a gap of 1e-6.

use std::collections::BTreeMap;

use holonic::{Method, Options, Plan};

use crate::common::{bundled, bundled_path, close, solve};

fn reproduces(name: &str, options: Options, [objective, cost, shed_mwh]: [f64; 3]) -> Plan {
    let plan = solve(&bundled(name), &options.gap(1e-6));
    close(plan.objective, objective, 1e-5 * objective);
    close(plan.cost, cost, 1e-5 * objective);
    close(plan.shed_mwh, shed_mwh, 0.001);
    plan
}

macro_rules! figures {
    ($($test:ident: $name:literal $(.$option:ident($value:expr))* => $expected:expr;)*) => {
        $(#[test] fn $test() { reproduces($name, Options::new()$(.$option($value))*, $expected); })*
    };
}

figures! {
    single_without_outages: "single-microgrid".outage_hours(0.0) => [11184.553, 11184.553, 0.0];
    single: "single-microgrid" => [11665.078, 11665.078, 0.0];
    single_two_hours: "single-microgrid".outage_hours(2.0) => [11665.255, 11665.255, 0.0];
    single_without_foresight: "single-microgrid".foresight(false) => [11794.927, 11794.927, 0.0];
    pair_independent: "coupled-pair".independent(true) => [471460.898, 11060.898, 46.04];
    pair: "coupled-pair" => [12119.014, 11319.014, 0.08];
    two_independent: "two-microgrids".independent(true) => [273161.599, 30461.599, 24.27];
    two: "two-microgrids" => [100532.503, 30032.503, 7.05];
    five_radial: "five-holons".radial(true) => [74476.299, 23476.299, 5.10];
    five_without_foresight: "five-holons".foresight(false) => [70244.101, 23644.101, 4.66];
    single_by_benders: "single-microgrid".method(Method::Benders) => [11665.078, 11665.078, 0.0];
    two_by_benders: "two-microgrids".method(Method::Benders) => [100532.503, 30032.503, 7.05];
    pair_integrated: "coupled-pair".method(Method::Integrated) => [12119.014, 11319.014, 0.08];
}

#[test]
fn five_independent() {
    let plan = reproduces("five-holons", Options::new().independent(true), [575121.910, 23421.910, 55.17]);
    // Albaker, Table 6.7.
    close(plan.holons["PMG3"].cost, 1196.96, 0.005);
    close(plan.holons["PMG5"].cost, 1119.24, 0.005);
}

#[test]
fn five() {
    let plan = reproduces("five-holons", Options::new(), [69813.416, 23213.416, 4.66]);
    // Albaker, Figure 6.4.
    assert_eq!(plan.outage("s20").unwrap().closed_ties, ["MG1-PMG3", "MG1-PMG4", "MG2-PMG5"]);
}

#[test]
fn five_with_the_published_topology() {
    let text = std::fs::read_to_string(bundled_path("five-holons").with_extension("published-topology.json")).unwrap();
    let topology: BTreeMap<String, Vec<String>> = serde_json::from_str(&text).unwrap();
    let options = topology.iter().fold(Options::new(), |options, (outage, ties)| options.closed_ties(outage, ties));
    let plan = reproduces("five-holons", options, [70119.809, 23519.809, 4.66]);
    plan.outages.iter().for_each(|outage| assert_eq!(outage.closed_ties, topology[&outage.id]));
}
