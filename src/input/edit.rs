//! Changes to a network file's keys, named by paths such as `holon.MG1.generator.max_mw`.

use super::document::{Entry, Node, Value};
use super::excerpt::Span;
use super::schema::is_flag;
use crate::error::{Error, Result};
use crate::text::suggest;

/// These tables have a default for every key, so a file may well lack them.
const IMPLIED_TABLES: [&str; 2] = ["islanding", "market"];

#[derive(Clone, Copy, Debug)]
pub(crate) enum Change {
    Set(f64),
    Scale(f64),
}

/// The number of values that were changed, or else what to write instead of the path.
type Changed = std::result::Result<usize, String>;

/// A list's tables are all changed, unless the path goes on with one's id.
pub(super) fn apply(root: &mut Node, path: &str, change: Change) -> Result<()> {
    match change_within(root, path, change) {
        Ok(0) => Err(Error::usage(
            format!("`{path}` is not in the file"),
            "name a key that it has, such as tie.limit_mw or holon.MG1.load_mw",
        )),
        Ok(_) => Ok(()),
        Err(fix) => Err(Error::usage(format!("`{path}` names nothing that can be changed"), fix)),
    }
}

fn change_within(node: &mut Node, path: &str, change: Change) -> Changed {
    let span = node.span();
    match &mut node.value {
        Value::List(items) => change_in_list(items, path, change),
        Value::Table(entries) => change_in_table(entries, span, path, change),
        _ => Ok(0),
    }
}

fn change_in_list(items: &mut [Node], path: &str, change: Change) -> Changed {
    // An id may hold a point, so the longest id that starts the path is meant.
    let named = items.iter_mut().filter_map(|item| {
        let rest = path.strip_prefix(&id_of(item)?)?.strip_prefix('.')?;
        Some((item, rest))
    });
    if let Some((item, rest)) = named.min_by_key(|(_, rest)| rest.len()) {
        return change_within(item, rest, change);
    }

    let path = path.strip_prefix("*.").unwrap_or(path);
    let ids: Vec<String> = items.iter().filter_map(id_of).collect();
    let mut changed = 0;
    for item in items {
        changed += change_within(item, path, change)?;
    }
    match path.split_once('.') {
        Some((unknown_id, _)) if changed == 0 && !ids.is_empty() => {
            Err(suggest(unknown_id, ids.iter().map(String::as_str)))
        }
        _ => Ok(changed),
    }
}

fn change_in_table(entries: &mut Vec<Entry>, span: Span, path: &str, change: Change) -> Changed {
    let (key, rest) = path.split_once('.').unwrap_or((path, ""));
    let may_add = matches!(change, Change::Set(_)) && (rest.is_empty() || IMPLIED_TABLES.contains(&key));
    if may_add && entries.iter().all(|entry| entry.key != key) {
        entries.push(added_entry(key, Value::Table(Vec::new()), span));
    }
    let Some(Entry { node, .. }) = entries.iter_mut().find(|entry| entry.key == key) else { return Ok(0) };
    if !rest.is_empty() {
        return change_within(node, rest, change);
    }
    match change {
        Change::Set(number @ (0.0 | 1.0)) if is_flag(key) => node.value = Value::Flag(number == 1.0),
        Change::Set(number) => node.value = Value::Number(number),
        Change::Scale(factor) => scale(node, factor)?,
    }
    Ok(1)
}

fn scale(node: &mut Node, factor: f64) -> std::result::Result<(), String> {
    let span = node.span();
    let names_data_file = text_of(node, "file").is_some();
    match &mut node.value {
        Value::Number(number) => *number *= factor,
        Value::List(items) => {
            for item in items {
                scale(item, factor)?;
            }
        }
        Value::Table(entries) if names_data_file => match entries.iter_mut().find(|entry| entry.key == "scale") {
            Some(entry) => scale(&mut entry.node, factor)?,
            None => entries.push(added_entry("scale", Value::Number(factor), span)),
        },
        _ => return Err("name a number or a series".into()),
    }
    Ok(())
}

/// A key that the file lacks has no place of its own, and so is reported at its table's.
fn added_entry(key: &str, value: Value, table_span: Span) -> Entry {
    Entry { key: key.to_owned(), key_span: table_span, node: Node::new(value, table_span) }
}

fn text_of<'a>(table: &'a Node, key: &str) -> Option<&'a str> {
    table.child(key)?.as_text()
}

/// A table's id, which for a tie may be implied by its ends.
fn id_of(table: &Node) -> Option<String> {
    match text_of(table, "id") {
        Some(id) => Some(id.to_owned()),
        None => Some(format!("{}-{}", text_of(table, "from")?, text_of(table, "to")?)),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::input::source::Source;

    fn changed(path: &str, change: Change) -> Result<serde_json::Value> {
        let text = "holon = [{ id = 'A', load_mw = [1, 2] }, { id = 'A.1', load_mw = { file = 'a.csv' } }]
                    tie = [{ from = 'A', to = 'B', limit_mw = 3 }]";
        let source = Source::new("file", text);
        let mut root = source.parse()?;
        apply(&mut root, path, change)?;
        Ok(root.to_json(&source))
    }

    #[test]
    fn a_path_without_an_id_changes_every_table_of_a_list() {
        let holons = &changed("holon.load_mw", Change::Scale(2.0)).unwrap()["holon"];
        assert_eq!(holons[0]["load_mw"], json!([2, 4]));
        assert_eq!(holons[1]["load_mw"], json!({ "file": "a.csv", "scale": 2 }));
    }

    #[test]
    fn the_longest_id_is_meant_and_a_ties_may_be_implied() {
        let holons = &changed("holon.A.1.load_mw", Change::Set(5.0)).unwrap()["holon"];
        assert_eq!(holons[0]["load_mw"], json!([1, 2]));
        assert_eq!(holons[1]["load_mw"], json!(5));
        assert_eq!(changed("tie.A-B.limit_mw", Change::Set(7.0)).unwrap()["tie"][0]["limit_mw"], json!(7));
    }

    #[test]
    fn a_flag_is_set_by_0_or_1_in_a_table_that_the_file_may_lack() {
        assert_eq!(changed("islanding.radial", Change::Set(1.0)).unwrap()["islanding"], json!({ "radial": true }));
        assert_eq!(changed("islanding.hours", Change::Set(1.0)).unwrap()["islanding"], json!({ "hours": 1 }));
    }

    #[test]
    fn a_path_that_names_nothing_is_refused() {
        assert!(changed("risk.beta", Change::Set(1.0)).unwrap_err().to_string().contains("is not in the file"));
        assert!(changed("tie.A-C.limit_mw", Change::Set(1.0)).unwrap_err().to_string().contains("\"A-B\""));
    }
}
