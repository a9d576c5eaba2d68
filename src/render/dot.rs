//! A picture in Graphviz's DOT language.

use dot_writer::{Attributes, DotWriter, Scope};

use super::palette::{ALERT, ALERT_FILL, DARK_FILL, FAINT, FLOW, GROUP_FILLS, INK, MUTED};
use super::picture::{Edge, EdgeState, LEGEND, NodeState, Picture};
use crate::network::Kind;

const FONT: &str = "Helvetica";

/// dot-writer escapes nothing, and Graphviz reads both backslashes and entities in a label.
pub(super) fn escape(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

pub(super) fn set_all(target: &mut impl Attributes, attributes: &[(&str, &str)]) {
    for (name, value) in attributes {
        target.set(name, value, true);
    }
}

impl Picture {
    pub fn to_dot(&self) -> String {
        DotWriter::write_string(|writer| {
            writer.set_pretty_print(true);
            let mut outer = writer.digraph();
            set_all(&mut outer, &[("fontname", FONT), ("fontcolor", MUTED), ("fontsize", "10"), ("label", LEGEND)]);
            set_all(&mut outer, &[("pad", "0.15"), ("nodesep", "0.35"), ("ranksep", "0.45"), ("newrank", "true")]);
            set_all(
                &mut outer.node_attributes(),
                &[("fontname", FONT), ("fontsize", "12"), ("style", "filled"), ("margin", "0.12,0.06")],
            );
            set_all(&mut outer.edge_attributes(), &[("fontname", FONT), ("fontsize", "11")]);
            // A graph has one label, so an invisible cluster carries the title above the legend.
            let mut graph = outer.cluster();
            set_all(
                &mut graph,
                &[
                    ("label", &escape(&self.title)),
                    ("labelloc", "t"),
                    ("fontsize", "15"),
                    ("fontcolor", INK),
                    ("peripheries", "0"),
                ],
            );
            let mut alone = vec![true; self.nodes.len()];
            for (group, fill) in self.groups.iter().zip(GROUP_FILLS.iter().cycle()) {
                let mut cluster = graph.cluster();
                set_all(
                    &mut cluster,
                    &[("label", &escape(&group.label)), ("labeljust", "l"), ("fontsize", "10"), ("fontcolor", MUTED)],
                );
                set_all(
                    &mut cluster,
                    &[("style", "rounded,filled"), ("fillcolor", fill), ("color", FAINT), ("peripheries", "1")],
                );
                for &member in &group.members {
                    alone[member] = false;
                    self.write_node(&mut cluster, member);
                }
            }
            (0..self.nodes.len()).filter(|&node| alone[node]).for_each(|node| self.write_node(&mut graph, node));
            self.edges.iter().for_each(|edge| write_edge(&mut graph, edge));
        })
    }

    fn write_node(&self, scope: &mut Scope, index: usize) {
        let node = &self.nodes[index];
        let label: Vec<String> = std::iter::once(&node.id).chain(&node.notes).map(|line| escape(line)).collect();
        let (fill, line, text, width) = match node.state {
            NodeState::Served => ("white", INK, INK, "1.2"),
            NodeState::Sheds => (ALERT_FILL, ALERT, INK, "3"),
            NodeState::Dark => (DARK_FILL, INK, "white", "1.2"),
        };
        let shape = if node.kind == Kind::Microgrid { "box" } else { "ellipse" };
        // Ids are generated, because DOT would read a user's id as syntax.
        let mut written = scope.node_named(format!("h{index}"));
        set_all(&mut *written, &[("label", &label.join("\\n")), ("shape", shape), ("fillcolor", fill)]);
        set_all(&mut *written, &[("color", line), ("fontcolor", text), ("penwidth", width)]);
    }
}

fn write_edge(scope: &mut Scope, edge: &Edge) {
    let (style, colour, width, direction) = match edge.state {
        EdgeState::Open => ("dashed", FAINT, "1", "none"),
        EdgeState::Failed => ("dotted", ALERT, "2", "both"),
        EdgeState::Closed => ("solid", INK, "2", "none"),
        EdgeState::Carrying => ("solid", FLOW, "2.2", "forward"),
        EdgeState::Reversing => ("solid", FLOW, "2.2", "both"),
    };
    let mut written = scope.edge(format!("h{}", edge.ends.0), format!("h{}", edge.ends.1)).attributes();
    set_all(
        &mut written,
        &[
            ("style", style),
            ("color", colour),
            ("penwidth", width),
            ("dir", direction),
            ("tooltip", &escape(&edge.tie)),
        ],
    );
    match edge.state {
        EdgeState::Failed => set_all(&mut written, &[("arrowhead", "tee"), ("arrowtail", "tee")]),
        EdgeState::Open => {}
        // Closed ties are drawn short and straight; open ones find a way around.
        _ => set_all(&mut written, &[("weight", "8")]),
    }
    if !edge.label.is_empty() {
        let colour = if edge.state == EdgeState::Open { MUTED } else { colour };
        set_all(&mut written, &[("label", &format!(" {} ", escape(&edge.label))), ("fontcolor", colour)]);
    }
}
