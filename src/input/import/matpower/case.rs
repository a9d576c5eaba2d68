//! A case's matrices, with the columns that MATPOWER's manual gives them.

use super::cost::Cost;
use super::script::{Variable, Variables, Workspace};
use crate::error::Result;
use crate::input::source::Source;

/// The fields that are read, and the version, which changes nothing that is.
const KNOWN_FIELDS: [&str; 6] = ["version", "baseMVA", "bus", "gen", "branch", "gencost"];

pub(super) struct Case<'a> {
    pub base_mva: f64,
    pub buses: Table<BusRow>,
    pub generators: Table<GeneratorRow>,
    pub branches: Table<BranchRow>,
    /// By generator, as far as they go.
    pub costs: Vec<Option<Cost<'a>>>,
    pub unread_fields: Vec<&'a str>,
}

pub(super) struct Table<Row> {
    /// The byte at which it is set.
    pub at: usize,
    pub rows: Vec<Row>,
}

impl<'a> Case<'a> {
    pub fn read(source: &Source, workspace: &'a Workspace) -> Result<Self> {
        let variables = &workspace.variables;
        let fields = Fields { source, variables, prefix: case_prefix(workspace) };
        let cost_rows = fields.find("gencost").map_or(&[][..], |costs| &costs.value.rows);
        let is_unread = |name: &&str| {
            name.contains('.') && name.strip_prefix(&fields.prefix).is_some_and(|field| !KNOWN_FIELDS.contains(&field))
        };
        Ok(Self {
            base_mva: fields.table("baseMVA", 1, Empty::Refused, |cells| cells[0])?.rows[0],
            buses: fields.table("bus", BusRow::COLUMNS, Empty::Refused, BusRow::new)?,
            generators: fields.table("gen", GeneratorRow::COLUMNS, Empty::Allowed, GeneratorRow::new)?,
            branches: fields.table("branch", BranchRow::COLUMNS, Empty::Allowed, BranchRow::new)?,
            costs: cost_rows.iter().map(|cells| Cost::new(cells)).collect(),
            unread_fields: variables.keys().copied().filter(is_unread).collect(),
        })
    }
}

/// What the names of the case's matrices begin with: the struct that is returned, or nothing in format 1.
///
/// Other variables are the script's own, even one that is called `bus`.
fn case_prefix(workspace: &Workspace) -> String {
    let structs = workspace.variables.keys().filter_map(|name| name.strip_suffix(".bus"));
    let name = match workspace.outputs[..] {
        [returned] => Some(returned),
        [] => structs.max_by_key(|&name| name == "mpc"),
        _ => None,
    };
    name.map(|name| format!("{name}.")).unwrap_or_default()
}

/// Whether a matrix may have no rows.
#[derive(PartialEq)]
enum Empty {
    Allowed,
    Refused,
}

struct Fields<'source, 'a> {
    source: &'source Source,
    variables: &'a Variables<'a>,
    prefix: String,
}

impl<'a> Fields<'_, 'a> {
    fn find(&self, field: &str) -> Option<&'a Variable> {
        self.variables.get(format!("{}{field}", self.prefix).as_str())
    }

    fn table<Row>(&self, field: &str, columns: usize, empty: Empty, new: fn(&[f64]) -> Row) -> Result<Table<Row>> {
        let is_whole = |variable: &Variable| match variable.value.rows.first() {
            Some(row) => row.len() >= columns,
            None => empty == Empty::Allowed,
        };
        match self.find(field) {
            Some(variable) if is_whole(variable) => {
                Ok(Table { at: variable.at, rows: variable.value.rows.iter().map(|cells| new(cells)).collect() })
            }
            found => Err(self.source.fail(
                found.map_or(0, |variable| variable.at),
                format!("`mpc.{field}` is missing or has fewer than {columns} columns"),
                "give a whole MATPOWER case",
            )),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum BusType {
    Pq,
    Pv,
    Reference,
    Isolated,
}

pub(super) struct BusRow {
    pub number: f64,
    pub kind: BusType,
    pub load_mw: f64,
    pub load_mvar: f64,
    /// Drawn at 1 pu.
    pub shunt_mw: f64,
    /// Injected at 1 pu.
    pub shunt_mvar: f64,
    pub vm_pu: f64,
    pub va_degree: f64,
    /// Zero where it is not known.
    pub base_kv: f64,
    pub vmax_pu: f64,
    pub vmin_pu: f64,
}

impl BusRow {
    const COLUMNS: usize = 13;

    fn new(cells: &[f64]) -> Self {
        Self {
            number: cells[0],
            kind: match cells[1] {
                2.0 => BusType::Pv,
                3.0 => BusType::Reference,
                4.0 => BusType::Isolated,
                _ => BusType::Pq,
            },
            load_mw: cells[2],
            load_mvar: cells[3],
            shunt_mw: cells[4],
            shunt_mvar: cells[5],
            vm_pu: cells[7],
            va_degree: cells[8],
            base_kv: cells[9],
            vmax_pu: cells[11],
            vmin_pu: cells[12],
        }
    }
}

pub(super) struct GeneratorRow {
    pub bus: f64,
    pub p_mw: f64,
    pub q_mvar: f64,
    pub vm_pu: f64,
    pub is_off: bool,
    pub max_mw: f64,
    pub min_mw: f64,
    pub has_reactive_limits: bool,
    pub has_ramp_limits: bool,
}

impl GeneratorRow {
    const COLUMNS: usize = 10;

    fn new(cells: &[f64]) -> Self {
        Self {
            bus: cells[0],
            p_mw: cells[1],
            q_mvar: cells[2],
            vm_pu: cells[5],
            is_off: cells[7] <= 0.0,
            max_mw: cells[8],
            min_mw: cells[9],
            has_reactive_limits: cells[3].is_finite() || cells[4].is_finite(),
            has_ramp_limits: cells.iter().take(19).skip(16).any(|&mw| mw > 0.0 && mw.is_finite()),
        }
    }

    /// MATPOWER models one as a generator that can only take power.
    pub fn is_dispatchable_load(&self) -> bool {
        self.min_mw < 0.0 && self.max_mw <= 0.0
    }
}

/// Per unit on the case's base.
pub(super) struct BranchRow {
    pub from: f64,
    pub to: f64,
    pub r_pu: f64,
    pub x_pu: f64,
    pub b_pu: f64,
    /// Zero for no limit.
    pub rating_mva: f64,
    /// Zero for a line.
    pub tap: f64,
    pub shift_degree: f64,
    pub is_off: bool,
    pub has_other_ratings: bool,
    pub has_angle_limits: bool,
}

impl BranchRow {
    const COLUMNS: usize = 11;

    fn new(cells: &[f64]) -> Self {
        Self {
            from: cells[0],
            to: cells[1],
            r_pu: cells[2],
            x_pu: cells[3],
            b_pu: cells[4],
            rating_mva: cells[5],
            tap: cells[8],
            shift_degree: cells[9],
            is_off: cells[10] <= 0.0,
            has_other_ratings: cells[6..8].iter().any(|&mva| mva > 0.0 && mva != cells[5]),
            has_angle_limits: cells.iter().take(13).skip(11).any(|degree| *degree != 0.0 && degree.abs() < 360.0),
        }
    }
}
