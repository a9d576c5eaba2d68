//! What the reports say. The Python tests open them in a browser.

use crate::common::{Folder, patched};

#[test]
fn a_report_leads_with_the_answer_and_says_when_a_plan_is_wrong() {
    let folder = Folder::with(&["coupled-pair"]);
    folder.ok("optimize coupled-pair.toml --baseline --gap 1e-7 --out out");
    folder.ok("verify coupled-pair.toml out/plan.json");
    folder.ok("report coupled-pair.toml out/plan.json");
    let html = folder.read("report.html");
    assert_eq!(html, folder.read("out/report.html"));
    // 471,460.898 alone, and 12,119.014 with the tie.
    let lead = html.split_once("</header>").unwrap().0;
    for words in ["11,319.01", "0.08 MWh", "459,341.88", "46.04 MWh", ">Verified"] {
        assert!(lead.contains(words), "{words}");
    }
    folder.fails("report coupled-pair.toml out/plan.json --baseline out/plan.json", 2, &["--independent"]);
    folder.write("alone.json", folder.ok("optimize coupled-pair.toml --independent --gap 1e-7 --json"));
    folder.ok("report coupled-pair.toml out/plan.json --baseline alone.json");
    assert!(folder.read("report.html").contains("459,341.88"));

    folder.write("plan.json", patched(&folder.read("out/plan.json"), "\"cost\": 11319", "\"cost\": 319"));
    folder.ok("report coupled-pair.toml plan.json");
    assert!(folder.read("report.html").contains(">Not verified"));
}
