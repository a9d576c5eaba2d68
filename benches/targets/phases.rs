//! The flow by phase, beside OpenDSS's.

use std::path::Path;
use std::process::Command;

use serde_json::json;

use crate::harness::{Bench, public_data, row};
use crate::restoration::{DAY, IEEE_8500, shaped};

const DAYS: usize = 4;

/// Prints the seconds that OpenDSS takes for one solution at each load multiplier, with its controls on.
const OPENDSS_RUN: &str = "
import sys, time
from opendssdirect import dss
dss(f'Redirect \"{sys.argv[1]}\"')
dss('Set maxiterations=100 maxcontroliter=100')
dss.Solution.Solve()
started = time.perf_counter()
for share in sys.argv[2:]:
    dss.Solution.LoadMult(float(share))
    dss.Solution.Solve()
print(time.perf_counter() - started)
";

/// Ours is what each further period adds to `verify` on one core, so it includes reading that period of the plan.
pub fn re_solve(bench: &Bench) {
    let Some(script) = public_data(IEEE_8500) else { return };
    let shares = DAY.repeat(DAYS);
    let Some(opendss_seconds) = opendss_seconds(&script, &shares) else {
        return eprintln!("skipped: OpenDSS is not in target/venv, where `make test-python` puts it");
    };
    bench.run(&format!("import {} -o flows.toml --force", script.display()));
    let mut network = bench.read("flows.toml");
    network["islanding"]["hours"] = json!(0);
    let verifying_seconds = |shares: &[f64]| {
        bench.write("flows.json", shaped(&network, shares));
        bench.write("plan.json", bench.run("optimize flows.json --json").output);
        bench.on_one_core().median("verify flows.json plan.json").seconds
    };
    let own_seconds = verifying_seconds(&[&[1.0], &shares[..]].concat()) - verifying_seconds(&[1.0]);
    let [own_ms, opendss_ms] = [own_seconds, opendss_seconds].map(|seconds| 1e3 * seconds / shares.len() as f64);
    let measured = format!("{own_ms:.1} ms, against OpenDSS's {opendss_ms:.1} ms");
    row("IEEE 8500, one more flow", measured, "no longer", own_ms <= opendss_ms);
}

fn opendss_seconds(script: &Path, shares: &[f64]) -> Option<f64> {
    let mut python = Command::new(Path::new(env!("CARGO_MANIFEST_DIR")).join("target/venv/bin/python"));
    python.args(["-c", OPENDSS_RUN]).arg(script).args(shares.iter().map(f64::to_string));
    String::from_utf8(python.output().ok()?.stdout).ok()?.trim().parse().ok()
}
