//! A picture in Graphviz's DOT language.

use dot_writer::{Attributes, DotWriter, Scope};
use typed_index_collections::{TiVec, ti_vec};

use super::palette::{FAINT, GROUP_FILLS, INK, MUTED};
use super::picture::{Edge, EdgeState, Group, LEGEND, Node, Picture};
use crate::network::{HolonId, Kind};

pub(super) const FONT: &str = "Helvetica";

/// dot-writer escapes nothing, and Graphviz reads both backslashes and entities in a label.
pub(super) fn escape(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

/// Attributes with their values in quotes, which suit any value.
pub(super) trait Quoted: Attributes {
    fn attribute(&mut self, name: &str, value: &str) -> &mut Self {
        self.set(name, value, true)
    }
}

impl<Target: Attributes> Quoted for Target {}

impl Picture {
    pub fn to_dot(&self) -> String {
        DotWriter::write_string(|writer| {
            writer.set_pretty_print(true);
            let mut graph = writer.digraph();
            write_legend_and_defaults(&mut graph);
            // A graph has one label, so an invisible cluster carries the title above the legend.
            let mut titled = graph.cluster();
            titled.attribute("label", &escape(&self.title)).attribute("labelloc", "t");
            titled.attribute("fontsize", "15").attribute("fontcolor", INK).attribute("peripheries", "0");
            self.write_holons(&mut titled);
            for edge in &self.edges {
                write_edge(&mut titled, edge);
            }
        })
    }

    fn write_holons(&self, scope: &mut Scope) {
        let mut is_alone: TiVec<HolonId, bool> = ti_vec![true; self.nodes.len()];
        for (group, fill) in self.groups.iter().zip(GROUP_FILLS.iter().cycle()) {
            let mut cluster = scope.cluster();
            style_group(&mut cluster, group, fill);
            for &member in &group.members {
                is_alone[member] = false;
                write_node(&mut cluster, member, &self.nodes[member]);
            }
        }
        for (holon, node) in self.nodes.iter_enumerated() {
            if is_alone[holon] {
                write_node(scope, holon, node);
            }
        }
    }
}

fn write_legend_and_defaults(graph: &mut Scope) {
    graph.attribute("fontname", FONT).attribute("fontcolor", MUTED).attribute("fontsize", "10");
    graph.attribute("label", LEGEND);
    graph.attribute("pad", "0.15").attribute("nodesep", "0.35").attribute("ranksep", "0.45");
    graph.attribute("newrank", "true");
    graph
        .node_attributes()
        .attribute("fontname", FONT)
        .attribute("fontsize", "12")
        .attribute("style", "filled")
        .attribute("margin", "0.12,0.06");
    graph.edge_attributes().attribute("fontname", FONT).attribute("fontsize", "11");
}

fn style_group(cluster: &mut Scope, group: &Group, fill: &str) {
    cluster.attribute("label", &escape(&group.label)).attribute("labeljust", "l");
    cluster.attribute("fontsize", "10").attribute("fontcolor", MUTED);
    cluster.attribute("style", "rounded,filled").attribute("fillcolor", fill);
    cluster.attribute("color", FAINT).attribute("peripheries", "1");
}

/// Names are generated, because DOT would read a user's id as syntax.
fn node_name(holon: HolonId) -> String {
    format!("h{}", usize::from(holon))
}

fn write_node(scope: &mut Scope, holon: HolonId, node: &Node) {
    let lines: Vec<String> = std::iter::once(&node.id).chain(&node.notes).map(|line| escape(line)).collect();
    let shape = match node.kind {
        Kind::Microgrid => "box",
        Kind::Provisional => "ellipse",
    };
    let style = node.state.style();
    scope
        .node_named(node_name(holon))
        .attribute("label", &lines.join("\\n"))
        .attribute("shape", shape)
        .attribute("fillcolor", style.fill)
        .attribute("color", style.outline)
        .attribute("fontcolor", style.text)
        .attribute("penwidth", &style.outline_width.to_string());
}

struct EdgeStyle {
    line: &'static str,
    width: &'static str,
    direction: &'static str,
}

fn write_edge(scope: &mut Scope, edge: &Edge) {
    let style = match edge.state {
        EdgeState::Open => EdgeStyle { line: "dashed", width: "1", direction: "none" },
        EdgeState::Failed => EdgeStyle { line: "dotted", width: "2", direction: "both" },
        EdgeState::Closed => EdgeStyle { line: "solid", width: "2", direction: "none" },
        EdgeState::Carrying => EdgeStyle { line: "solid", width: "2.2", direction: "forward" },
        EdgeState::Reversing => EdgeStyle { line: "solid", width: "2.2", direction: "both" },
    };
    let mut written = scope.edge(node_name(edge.from), node_name(edge.to)).attributes();
    written.attribute("style", style.line).attribute("color", edge.state.colour());
    written.attribute("penwidth", style.width).attribute("dir", style.direction);
    written.attribute("tooltip", &escape(&edge.tie));
    if edge.state == EdgeState::Failed {
        written.attribute("arrowhead", "tee").attribute("arrowtail", "tee");
    }
    if edge.is_closed() {
        // Closed ties are drawn short and straight; open ones find a way around.
        written.attribute("weight", "8");
    }
    if !edge.label.is_empty() {
        written.attribute("label", &format!(" {} ", escape(&edge.label)));
        written.attribute("fontcolor", edge.state.label_colour());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_backslashes_and_entities_stay_text() {
        assert_eq!(escape(r#"a\N "b" &lt;"#), r#"a\\N \"b\" &amp;lt;"#);
    }
}
