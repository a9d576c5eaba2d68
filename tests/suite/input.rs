//! Bad input, as small patches of one example.

use holonic::{Network, Options};

use crate::common::{Folder, bundled, bundled_text, patched, problems};

/// A patch of the example, which causes one problem.
struct Mistake {
    old: &'static str,
    new: &'static str,
    /// Some words of the problem.
    words: &'static [&'static str],
}

const fn mistake(old: &'static str, new: &'static str, words: &'static [&'static str]) -> Mistake {
    Mistake { old, new, words }
}

const MISTAKES: &[Mistake] = &[
    mistake(
        "max_mw = 5",
        "max_mv = 5",
        &["unknown key `max_mv`", "did you mean `max_mw`?", "holon \"MG1\", generator \"G1\""],
    ),
    mistake("foresight = true", "colour = 'red'", &["unknown key `colour`", "hours, weight"]),
    mistake("id = \"G2\"", "id = \"G1\"", &["\"G1\" is already used"]),
    mistake("load_mw = [\n  8.73, ", "load_mw = [\n  ", &["23 values for 24 periods"]),
    mistake("cost_per_mwh = 27.7", "cost_per_mwh = nan", &["`cost_per_mwh` is NaN"]),
    mistake("limit_mw = 2", "limit_mw = inf", &["`limit_mw` is inf"]),
    mistake("limit_mw = 2", "limit_mw = -2", &["`limit_mw` is -2", "from 0"]),
    mistake("limit_mw = 2", "limit_mw = '2 MW'", &["without quotes"]),
    mistake("min_mw = 1\n", "min_mw = 6\n", &["`min_mw` (6) is above `max_mw` (5)"]),
    mistake("initial_mwh = 0", "initial_mwh = 11", &["`initial_mwh` (11) is above `capacity_mwh` (10)"]),
    mistake("discharge_efficiency = 0.9", "discharge_efficiency = 90", &["0.9 for 90%"]),
    mistake("to = \"MG2\"", "to = \"MG22\"", &["no such holon", "did you mean \"MG2\"?"]),
    mistake("to = \"MG2\"", "to = \"MG1\"", &["to itself"]),
    mistake(
        "window_hours = [3, 7]",
        "window_hours = [3, 6]",
        &["holon \"PMG4\", flexible_load \"L1\"", "at most 1.2 MWh"],
    ),
    mistake("window_hours = [3, 7]", "window_hours = [3, 7.5]", &["inside a period"]),
    mistake("window_hours = [3, 7]", "window_hours = [3, 27]", &["horizon ends at hour 24"]),
    mistake("energy_mwh = 47", "energy_mwh = 1", &["no run that fits"]),
    mistake("kind = \"microgrid\"", "kind = \"micro\"", &["did you mean \"microgrid\"?"]),
    mistake("format = 1", "format = 2\nfuture = 1", &["format 2", "upgrade"]),
    mistake("periods = 24", "periods = 1e12", &["from 1 to 1000000"]),
    mistake("step_minutes = 60", "step_minutes = 60,5", &["not valid TOML"]),
];

#[test]
fn each_mistake_gets_one_message_on_its_line() {
    let good = bundled_text("five-holons");
    for Mistake { old, new, words } in MISTAKES {
        let found = problems(Network::parse(&patched(&good, old, new)));
        assert_eq!(found.len(), 1, "{new}: {found:#?}");
        let line = good[..good.find(old).unwrap()].matches('\n').count() + 1;
        assert_eq!(found[0].line, Some(line), "{new}");
        let message = format!("{}; {}", found[0].cause, found[0].fix);
        for word in *words {
            assert!(message.contains(word), "{word:?} is not in: {message}");
        }
    }
}

#[test]
fn all_mistakes_come_at_once() {
    let mut text = bundled_text("five-holons");
    for position in [0, 1, 2, 3, 4, 9, 11, 13] {
        text = patched(&text, MISTAKES[position].old, MISTAKES[position].new);
    }
    let folder = Folder::new();
    folder.write("bad.toml", text);
    let ran = folder.run("check bad.toml");
    assert_eq!(ran.code, 2);
    assert_eq!(ran.stderr.matches("error: bad.toml:").count(), 8, "{}", ran.stderr);
    assert_eq!(ran.stderr.matches("fix: ").count(), 8, "{}", ran.stderr);
}

#[test]
fn a_mistake_is_shown_on_its_line_as_in_the_manual() {
    let folder = Folder::new();
    let text = "[horizon]\nperiods = 24\n\n[[holon]]\nid = \"A\"\nkind = \"microgrid\"\ngrid_limit_mw = \"2 MW\"\n";
    folder.write("site.toml", text.replace('\n', "\r\n"));
    let expected = r#"error: site.toml:7:17: holon "A": `grid_limit_mw` is the text "2 MW"
  7 | grid_limit_mw = "2 MW"
    |                 ^^^^^^
  fix: give a number from 0 to 1e9, without quotes or a unit
"#;
    assert_eq!(folder.run("check site.toml").stderr, expected);
    assert!(include_str!("../../docs/network-file.md").contains(expected));
}

#[test]
fn a_mistake_in_the_feeder_file_shows_that_files_line_too() {
    let folder = Folder::new();
    folder.write("feeder.json", "{\n\"format\": 7\n}");
    folder.write("site.toml", bundled_text("coupled-pair") + "\n[feeder]\nfile = 'feeder.json'");
    folder.fails("check site.toml", 2, &["| file = 'feeder.json'", "in feeder.json:", "2 | \"format\": 7"]);
}

#[test]
fn hundreds_of_mistakes_on_one_line_are_cut_to_size() {
    let loads = vec!["-1"; 5000].join(", ");
    let holon = format!(r#"{{ "id": "M", "kind": "microgrid", "grid_limit_mw": 0, "load_mw": [{loads}] }}"#);
    let error = Network::parse(&format!(r#"{{ "horizon": {{ "periods": 5000 }}, "holon": [{holon}] }}"#)).unwrap_err();
    let message = error.to_string();
    assert_eq!(message.matches("^^").count(), 200);
    assert!(message.contains("4800 more problems"));
    assert!(message.lines().all(|line| line.len() <= 120), "{message}");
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
fn byte_order_marks_utf16_code_pages_and_crlf_are_read() {
    let folder = Folder::new();
    let text = patched(&bundled_text("coupled-pair"), "coupled-pair", "Süd").replace('\n', "\r\n");
    let marked = format!("\u{feff}{text}");
    let utf16 = |bytes: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let latin = text.chars().map(|c| c as u8).collect();
    for bytes in [marked.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), latin] {
        folder.write("saved.toml", bytes);
        assert_eq!(Network::load(folder.path("saved.toml")).unwrap().name(), "Süd");
    }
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
