//! Changes to a network file's keys, named by paths such as `holon.MG1.generator.max_mw`.

use super::document::{Entry, Node, Value};
use crate::error::{Error, Result};
use crate::text::suggest;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Change {
    Set(f64),
    Scale(f64),
}

/// A list's tables are all changed, unless the path goes on with one's id.
pub(super) fn apply(root: &mut Node, path: &str, change: Change) -> Result<()> {
    match visit(root, path, change) {
        Ok(0) => Err(Error::usage(
            format!("`{path}` is not in the file"),
            "name a key that it has, such as tie.limit_mw or holon.MG1.load_mw",
        )),
        Ok(_) => Ok(()),
        Err(fix) => Err(Error::usage(format!("`{path}` names nothing that can be changed"), fix)),
    }
}

fn text<'a>(node: &'a Node, key: &str) -> Option<&'a str> {
    let Value::Table(entries) = &node.value else { return None };
    match &entries.iter().find(|entry| entry.key == key)?.node.value {
        Value::Text(text) => Some(text),
        _ => None,
    }
}

fn id(node: &Node) -> Option<String> {
    text(node, "id").map(str::to_owned).or_else(|| Some(format!("{}-{}", text(node, "from")?, text(node, "to")?)))
}

/// Returns the number of values changed, or what to write instead.
fn visit(node: &mut Node, path: &str, change: Change) -> std::result::Result<usize, String> {
    let at = node.at;
    match &mut node.value {
        Value::List(items) => {
            let rest_after = |item: &Node| path.strip_prefix(&id(item)?)?.strip_prefix('.');
            if let Some((position, rest)) = items
                .iter()
                .enumerate()
                .filter_map(|(position, item)| Some((position, rest_after(item)?)))
                .min_by_key(|(_, rest)| rest.len())
            {
                return visit(&mut items[position], rest, change);
            }
            let rest = path.strip_prefix("*.").unwrap_or(path);
            let ids: Vec<String> = items.iter().filter_map(id).collect();
            let changed =
                items.iter_mut().map(|item| visit(item, rest, change)).sum::<std::result::Result<usize, _>>()?;
            match rest.split_once('.') {
                Some((name, _)) if changed == 0 && !ids.is_empty() => {
                    Err(suggest(name, ids.iter().map(String::as_str)))
                }
                _ => Ok(changed),
            }
        }
        Value::Table(entries) => {
            let (key, rest) = path.split_once('.').unwrap_or((path, ""));
            // These tables have a default for every key, so a file may well lack them.
            let may_add =
                matches!(change, Change::Set(_)) && (rest.is_empty() || ["islanding", "market"].contains(&key));
            if may_add && entries.iter().all(|entry| entry.key != key) {
                entries.push(Entry { key: key.to_owned(), at, node: Node { value: Value::Table(Vec::new()), at } });
            }
            let Some(Entry { node, .. }) = entries.iter_mut().find(|entry| entry.key == key) else { return Ok(0) };
            match change {
                _ if !rest.is_empty() => return visit(node, rest, change),
                Change::Set(number @ (0.0 | 1.0)) if super::schema::is_flag(key) => {
                    node.value = Value::Flag(number == 1.0)
                }
                Change::Set(number) => node.value = Value::Number(number),
                Change::Scale(factor) => scale(node, factor)?,
            }
            Ok(1)
        }
        _ => Ok(0),
    }
}

fn scale(node: &mut Node, factor: f64) -> std::result::Result<(), String> {
    let (at, is_series) = (node.at, text(node, "file").is_some());
    match &mut node.value {
        Value::Number(number) => *number *= factor,
        Value::List(items) => items.iter_mut().try_for_each(|item| scale(item, factor))?,
        Value::Table(entries) if is_series => match entries.iter_mut().find(|entry| entry.key == "scale") {
            Some(entry) => scale(&mut entry.node, factor)?,
            None => entries.push(Entry { key: "scale".into(), at, node: Node { value: Value::Number(factor), at } }),
        },
        _ => return Err("name a number or a series".into()),
    }
    Ok(())
}
