//! A map in Graphviz's DOT language, with every node pinned to its place.

use dot_writer::{DotWriter, Scope};

use super::labels::Label;
use super::pins::{Pin, PinKind};
use super::scene::{BranchState, DrawnBranch, DrawnBus, Map, Mark, legend};
use crate::network::BusId;
use crate::render::dot::{FONT, Quoted, escape};
use crate::render::geometry::Point;
use crate::render::palette::{INK, MUTED};
use crate::render::picture::Picture;

struct BusStyle {
    shape: &'static str,
    inches: &'static str,
    outline: &'static str,
}

struct BranchStyle {
    line: &'static str,
    width: &'static str,
}

impl Map<'_> {
    pub fn to_dot(&self, picture: &Picture) -> String {
        let scene = self.scene(picture);
        DotWriter::write_string(|writer| {
            writer.set_pretty_print(true);
            let mut graph = writer.graph();
            // neato honours pinned places, here given in points, of which an inch has 72.
            graph.attribute("layout", "neato").attribute("inputscale", "72");
            graph.attribute("outputorder", "edgesfirst").attribute("pad", "0.2");
            graph.attribute("label", &format!("{}\\n{}", escape(&picture.title), legend(picture).join("\\n")));
            graph.attribute("labelloc", "t").attribute("fontname", FONT).attribute("fontsize", "12");
            for (id, bus) in scene.buses.iter_enumerated() {
                self.write_bus(&mut graph, id, bus, scene.names_buses);
            }
            for (number, pin) in scene.marks.pins.iter().enumerate() {
                self.write_pin(&mut graph, number, pin);
            }
            for (number, label) in scene.marks.labels.iter().enumerate() {
                self.write_label(&mut graph, number, label);
            }
            for branch in &scene.branches {
                write_branch(&mut graph, branch);
            }
        })
    }

    /// In Graphviz, y grows upward.
    fn pinned(&self, place: Point) -> String {
        format!("{:.1},{:.1}!", place.x, self.size().height - place.y)
    }

    fn write_bus(&self, graph: &mut Scope, id: BusId, bus: &DrawnBus, is_named: bool) {
        let style = match bus.mark {
            Mark::Bus => BusStyle { shape: "circle", inches: "0.07", outline: bus.colour },
            Mark::Device => BusStyle { shape: "square", inches: "0.17", outline: INK },
            Mark::Source => BusStyle { shape: "triangle", inches: "0.25", outline: INK },
        };
        let mut node = graph.node_named(node_name(id));
        if is_named {
            node.attribute("xlabel", &escape(bus.id));
            node.attribute("fontname", FONT).attribute("fontsize", "8").attribute("fontcolor", MUTED);
        }
        node.attribute("pos", &self.pinned(bus.at)).attribute("label", "").attribute("tooltip", &escape(bus.id));
        node.attribute("shape", style.shape).attribute("width", style.inches).attribute("height", style.inches);
        node.attribute("style", "filled").attribute("fillcolor", bus.colour).attribute("color", style.outline);
    }

    fn write_pin(&self, graph: &mut Scope, number: usize, pin: &Pin) {
        let mut node = graph.node_named(format!("pin{number}"));
        node.attribute("pos", &self.pinned(pin.at)).attribute("tooltip", &escape(&pin.text));
        let shape = match pin.kind {
            PinKind::Fault => {
                node.attribute("shape", "plain").attribute("label", "X").attribute("fontcolor", pin.kind.fill());
                node.attribute("fontname", FONT).attribute("fontsize", "22");
                return;
            }
            PinKind::Opened | PinKind::Closed => "circle",
            PinKind::Extreme => "diamond",
        };
        node.attribute("shape", shape).attribute("label", "").attribute("width", "0.15").attribute("height", "0.15");
        node.attribute("style", "filled").attribute("fillcolor", pin.kind.fill()).attribute("color", INK);
    }

    fn write_label(&self, graph: &mut Scope, number: usize, label: &Label) {
        let mut node = graph.node_named(format!("label{number}"));
        node.attribute("pos", &self.pinned(label.middle)).attribute("label", &escape(&label.text));
        node.attribute("shape", "plain").attribute("fontcolor", label.colour);
        node.attribute("fontname", FONT).attribute("fontsize", "11");
    }
}

/// Names are generated, because DOT would read a user's id as syntax.
fn node_name(bus: BusId) -> String {
    format!("b{}", usize::from(bus))
}

fn write_branch(graph: &mut Scope, branch: &DrawnBranch) {
    let style = match branch.state {
        BranchState::Fixed => BranchStyle { line: "solid", width: "2" },
        BranchState::Closed => BranchStyle { line: "solid", width: "4" },
        BranchState::Open => BranchStyle { line: "dashed", width: "1" },
        BranchState::Failed => BranchStyle { line: "dotted", width: "3" },
    };
    let mut edge = graph.edge(node_name(branch.from), node_name(branch.to)).attributes();
    edge.attribute("color", branch.colour).attribute("style", style.line).attribute("penwidth", style.width);
    edge.attribute("tooltip", &escape(branch.id));
}
