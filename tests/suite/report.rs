//! What the reports say. The Python tests open them in a browser.

use crate::common::{Folder, patched};

/// The objective is 471,460.898 alone, and 12,119.014 with the tie.
const GAIN: &str = "459,341.88";

/// A folder with the coupled pair, and its verified plan in `out`.
fn solved_pair(flags: &str) -> Folder {
    let folder = Folder::with(&["coupled-pair"]);
    folder.ok(&format!("optimize coupled-pair.toml --gap 1e-7 --out out {flags}"));
    folder.ok("verify coupled-pair.toml out/plan.json");
    folder
}

#[test]
fn a_report_leads_with_the_answer() {
    let folder = solved_pair("--baseline");
    folder.ok("report coupled-pair.toml out/plan.json");
    let html = folder.read("report.html");
    assert_eq!(html, folder.read("out/report.html"));
    let (lead, _) = html.split_once("</header>").unwrap();
    for words in ["11,319.01", "0.08 MWh", GAIN, "46.04 MWh", ">Verified"] {
        assert!(lead.contains(words), "{words}");
    }
}

#[test]
fn a_baseline_must_be_a_plan_without_ties() {
    let folder = solved_pair("");
    folder.fails("report coupled-pair.toml out/plan.json --baseline out/plan.json", 2, &["--independent"]);
    folder.write("alone.json", folder.ok("optimize coupled-pair.toml --independent --gap 1e-7 --json"));
    folder.ok("report coupled-pair.toml out/plan.json --baseline alone.json");
    assert!(folder.read("report.html").contains(GAIN));
}

#[test]
fn a_report_says_when_its_plan_is_wrong() {
    let folder = solved_pair("");
    folder.write("plan.json", patched(&folder.read("out/plan.json"), "\"cost\": 11319", "\"cost\": 319"));
    folder.ok("report coupled-pair.toml plan.json");
    assert!(folder.read("report.html").contains(">Not verified"));
}
