//! Bad input, as small patches of one example.

use holonic::{Network, Options};

use crate::common::{Folder, bundled, bundled_text, patched, problems};

/// Each is the text to replace, its replacement, and words of the one problem that this causes.
const MISTAKES: &[(&str, &str, &[&str])] = &[
    (
        "max_mw = 5",
        "max_mv = 5",
        &["unknown key `max_mv`", "did you mean `max_mw`?", "holon \"MG1\", generator \"G1\""],
    ),
    ("foresight = true", "colour = 'red'", &["unknown key `colour`", "hours, weight"]),
    ("id = \"G2\"", "id = \"G1\"", &["\"G1\" is already used"]),
    ("load_mw = [\n  8.73, ", "load_mw = [\n  ", &["23 values for 24 periods"]),
    ("cost_per_mwh = 27.7", "cost_per_mwh = nan", &["`cost_per_mwh` is NaN"]),
    ("limit_mw = 2", "limit_mw = inf", &["`limit_mw` is inf"]),
    ("limit_mw = 2", "limit_mw = -2", &["`limit_mw` is -2", "from 0"]),
    ("limit_mw = 2", "limit_mw = '2 MW'", &["without quotes"]),
    ("min_mw = 1\n", "min_mw = 6\n", &["`min_mw` (6) is above `max_mw` (5)"]),
    ("initial_mwh = 0", "initial_mwh = 11", &["`initial_mwh` (11) is above `capacity_mwh` (10)"]),
    ("discharge_efficiency = 0.9", "discharge_efficiency = 90", &["0.9 for 90%"]),
    ("to = \"MG2\"", "to = \"MG22\"", &["no such holon", "did you mean \"MG2\"?"]),
    ("to = \"MG2\"", "to = \"MG1\"", &["to itself"]),
    ("window_hours = [3, 7]", "window_hours = [3, 6]", &["holon \"PMG4\", flexible_load \"L1\"", "at most 1.2 MWh"]),
    ("window_hours = [3, 7]", "window_hours = [3, 7.5]", &["inside a period"]),
    ("window_hours = [3, 7]", "window_hours = [3, 27]", &["horizon ends at hour 24"]),
    ("energy_mwh = 47", "energy_mwh = 1", &["no run that fits"]),
    ("kind = \"microgrid\"", "kind = \"micro\"", &["did you mean \"microgrid\"?"]),
    ("format = 1", "format = 2\nfuture = 1", &["format 2", "upgrade"]),
    ("periods = 24", "periods = 1e12", &["from 1 to 1000000"]),
    ("step_minutes = 60", "step_minutes = 60,5", &["not valid TOML"]),
];

#[test]
fn each_mistake_gets_one_message_on_its_line() {
    let good = bundled_text("five-holons");
    for (old, new, words) in MISTAKES {
        let found = problems(Network::parse(&patched(&good, old, new)));
        assert_eq!(found.len(), 1, "{new}: {found:#?}");
        assert_eq!(found[0].line, Some(good[..good.find(old).unwrap()].matches('\n').count() + 1), "{new}");
        words.iter().for_each(|word| assert!(found[0].to_string().contains(word), "{word:?} is not in: {}", found[0]));
    }
}

#[test]
fn all_mistakes_come_at_once() {
    let text = [0, 1, 2, 3, 4, 9, 11, 13]
        .iter()
        .fold(bundled_text("five-holons"), |text, &k| patched(&text, MISTAKES[k].0, MISTAKES[k].1));
    let folder = Folder::new();
    folder.write("bad.toml", text);
    let ran = folder.run("check bad.toml");
    assert_eq!(
        (ran.code, ran.stderr.matches("error: bad.toml:").count(), ran.stderr.matches("fix: ").count()),
        (2, 8, 8),
        "{}",
        ran.stderr
    );
}

#[test]
fn a_provisional_holon_needs_a_tie_to_a_microgrid_unless_it_stands_alone() {
    let folder = Folder::new();
    let text = bundled_text("coupled-pair");
    folder.write("loose.toml", &text[..text.find("[[tie]]").unwrap()]);
    folder.fails("check loose.toml", 2, &["holon \"PMG\"", "tie to a microgrid"]);
    folder.ok("optimize loose.toml --independent --out out");
    folder.ok("verify loose.toml out/plan.json");
}

#[test]
fn outages_name_what_exists() {
    let outage = "[[outage]]\nid = 's1'\nstart_hour = 24\nhours = 1\nholons = ['X']\nfailed_ties = ['MG2-MG1']\nfailed_units = ['MG1/G9']";
    let found = problems(Network::parse(&(bundled_text("five-holons") + outage)));
    let expected = ["already used", "when the horizon ends", "no such holon", "no such tie", "no such unit"];
    assert!(
        found.len() == 5 && found.iter().zip(expected).all(|(problem, words)| problem.cause.contains(words)),
        "{found:#?}"
    );
}

#[test]
fn json_is_read_with_lines_too() {
    let good = "{\n\"horizon\": {\"periods\": 2},\n\"holon\": [{\"id\": \"M\", \"kind\": \"Microgrid\",\n\"grid_limit_mw\": 0}]\n}";
    assert_eq!(Network::parse(good).unwrap().outage_ids().count(), 2);
    for (new, words) in [("null", "is null"), ("0, \"id\": \"N\"", "given twice"), ("0,", "not valid JSON")] {
        let found = problems(Network::parse(&patched(good, "0}", &format!("{new}}}"))));
        assert!(found[0].cause.contains(words) && found[0].line == Some(4), "{found:?}");
    }
}

#[test]
fn byte_order_marks_utf16_and_crlf_are_read() {
    let (folder, text) =
        (Folder::new(), patched(&bundled_text("coupled-pair"), "coupled-pair", "Süd").replace('\n', "\r\n"));
    let marked = format!("\u{feff}{text}");
    let utf16 = |bytes: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    for bytes in [marked.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
        folder.write("saved.toml", bytes);
        assert_eq!(Network::load(folder.path("saved.toml")).unwrap().name(), "Süd");
    }
    folder.write("saved.toml", text.chars().map(|c| c as u8).collect::<Vec<u8>>());
    folder.fails("check saved.toml", 2, &["saved.toml:3", "save it as UTF-8"]);
}

#[test]
fn bad_options_are_refused() {
    let network = bundled("five-holons");
    let cases = [
        (Options::new().gap(f64::NAN), "the gap"),
        (Options::new().outage_hours(-1.0), "outage duration"),
        (Options::new().closed_ties("s99", ["MG1-MG2"]), "outage \"s99\""),
        (Options::new().closed_ties("s1", ["MG1-MG3"]), "tie \"MG1-MG3\""),
        (Options::new().radial(true).closed_ties("s1", ["MG1-MG2", "MG1-PMG4", "MG2-PMG4"]), "loop"),
        (Options::new().closed_ties("s1", ["MG1-PMG3", "PMG3-PMG4"]), "no closed tie to a microgrid"),
    ];
    for (options, words) in cases {
        assert!(problems(holonic::optimize(&network, &options))[0].cause.contains(words), "{words}");
    }
}
