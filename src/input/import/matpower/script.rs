//! The little of MATLAB that case files use: matrices, arithmetic and assignment.
//!
//! Many cases hold kW and ohms, and convert them in statements after the matrices. So every
//! statement is either run or refused.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::matrix::{Matrix, Operator, Selection};
use super::tokens::{Kind, Token, tokens};
use crate::error::{Error, Result};
use crate::input::source::Source;

/// How deeply brackets may nest, which keeps the parser within its stack.
const MAX_DEPTH: usize = 100;
/// The most cells that an index may select, since repeated indices can ask for far more than the file holds.
const MAX_CELLS: usize = 20_000_000;

/// The names that MATPOWER's `idx_` functions define, each list in order from 1.
const NUMBERED_NAMES: [&str; 5] = [
    "PQ PV REF NONE",
    "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
    "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN",
    "MODEL STARTUP SHUTDOWN NCOST COST",
];

pub(super) struct Variable {
    /// The byte at which it was last set as a whole.
    pub at: usize,
    pub value: Matrix,
}

/// By name, in the order in which they were first set.
pub(super) type Variables<'a> = IndexMap<&'a str, Variable>;

/// What a script or its first function leaves.
pub(super) struct Workspace<'a> {
    pub variables: Variables<'a>,
    /// The names that the function returns. A plain script has none.
    pub outputs: Vec<&'a str>,
}

pub(super) fn run(source: &Source) -> Result<Workspace<'_>> {
    let mut script = Script {
        source,
        tokens: tokens(&source.text),
        next: 0,
        depth: 0,
        variables: Variables::new(),
        constants: constants(),
    };
    let outputs = script.signature();
    // Any later function runs only when it is called, and a call is refused.
    while !matches!(script.peek(), None | Some(Kind::Name("return" | "function"))) {
        script.statement()?;
    }
    Ok(Workspace { variables: script.variables, outputs })
}

fn constants() -> HashMap<&'static str, f64> {
    let mut constants = HashMap::from([
        ("pi", std::f64::consts::PI),
        ("Inf", f64::INFINITY),
        ("inf", f64::INFINITY),
        ("NaN", f64::NAN),
        ("nan", f64::NAN),
    ]);
    for names in NUMBERED_NAMES {
        constants.extend(names.split(' ').zip((1..).map(f64::from)));
    }
    constants
}

fn function(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "sqrt" => f64::sqrt,
        "abs" => f64::abs,
        "sin" => f64::sin,
        "cos" => f64::cos,
        "tan" => f64::tan,
        "acos" => f64::acos,
        "asin" => f64::asin,
        "atan" => f64::atan,
        _ => return None,
    })
}

/// Where an expression stands. Between square brackets, `a -b` is two cells.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Alone,
    InMatrix,
}

/// A recursive-descent parser that works out each value as it goes.
struct Script<'a> {
    source: &'a Source,
    tokens: Vec<Token<'a>>,
    /// The position of the first token that has not been taken.
    next: usize,
    depth: usize,
    variables: Variables<'a>,
    constants: HashMap<&'static str, f64>,
}

/// Taking tokens.
impl<'a> Script<'a> {
    fn peek(&self) -> Option<Kind<'a>> {
        self.tokens.get(self.next).map(|token| token.kind)
    }

    /// There must be a next token.
    fn advance(&mut self) -> Token<'a> {
        self.next += 1;
        self.tokens[self.next - 1]
    }

    fn take(&mut self, mark: char) -> bool {
        let is_next = self.peek() == Some(Kind::Mark(mark));
        if is_next {
            self.advance();
        }
        is_next
    }

    fn expect(&mut self, mark: char) -> Result<()> {
        if self.take(mark) {
            return Ok(());
        }
        Err(self.refuse(&format!("a `{mark}` is expected here; only plain assignments can be read")))
    }

    /// Returns what came last before the mark.
    fn skip_past(&mut self, mark: char) -> Option<Kind<'a>> {
        let mut last = None;
        while self.peek().is_some() && !self.take(mark) {
            last = Some(self.advance().kind);
        }
        last
    }

    /// Whether there is a token at this position, with no space before it.
    fn is_attached(&self, position: usize) -> bool {
        self.tokens.get(position).is_some_and(|token| !token.follows_space)
    }

    fn refuse(&self, cause: &str) -> Error {
        self.refuse_at(self.next, cause)
    }

    fn refuse_previous(&self, cause: &str) -> Error {
        self.refuse_at(self.next - 1, cause)
    }

    fn refuse_at(&self, position: usize, cause: &str) -> Error {
        let at = self.tokens.get(position).map_or(self.source.text.len(), |token| token.at);
        self.source.fail(at, cause, "mend it, or load the case in MATPOWER and write it out with `savecase`")
    }
}

/// Statements.
impl<'a> Script<'a> {
    /// The outputs in a first line such as `function mpc = case9`.
    fn signature(&mut self) -> Vec<&'a str> {
        while self.take(';') {}
        let mut outputs = Vec::new();
        if self.peek() != Some(Kind::Name("function")) {
            return outputs;
        }
        self.advance();
        while !matches!(self.peek(), None | Some(Kind::Mark('=' | ';'))) {
            if let Kind::Name(name) = self.advance().kind {
                outputs.push(name);
            }
        }
        self.skip_past(';');
        outputs
    }

    fn statement(&mut self) -> Result<()> {
        let start = self.next;
        let first = self.advance();
        let is_understood = match first.kind {
            Kind::Mark(';' | ',') => true,
            Kind::Name("define_constants" | "end" | "endfunction") => true,
            // `[PQ, PV, ...] = idx_bus` defines names that are constants here.
            Kind::Mark('[') => matches!(self.skip_past(';'), Some(Kind::Name(name)) if name.starts_with("idx_")),
            Kind::Name(name) => return self.assignment(name, first.at),
            Kind::Mark(_) | Kind::Number(_) | Kind::Text => false,
        };
        if is_understood { Ok(()) } else { Err(self.refuse_at(start, "this statement cannot be run")) }
    }

    /// What follows the name in `name = value` or `name(rows, columns) = value`.
    fn assignment(&mut self, name: &'a str, at: usize) -> Result<()> {
        let selection = if self.take('(') { Some(self.selection(name)?) } else { None };
        self.expect('=')?;
        let value = self.sum(Place::Alone)?;
        if self.peek().is_some() && !self.take(',') {
            self.expect(';')?;
        }
        let Some(selection) = selection else {
            self.variables.insert(name, Variable { at, value });
            return Ok(());
        };
        if !value.is_scalar() && value.size() != selection.size() {
            return Err(self.refuse_previous("the two sides of this assignment differ in size"));
        }
        self.variables[name].value.assign(&selection, &value);
        Ok(())
    }

    /// What follows the opening bracket in `name(rows, columns)`.
    fn selection(&mut self, name: &str) -> Result<Selection> {
        let Some(variable) = self.variables.get(name) else {
            return Err(self.refuse(&format!("`{name}` is neither set nor a known function")));
        };
        let size = variable.value.size();
        let rows = self.indices(name, size.rows)?;
        self.expect(',')?;
        let columns = self.indices(name, size.columns)?;
        self.expect(')')?;
        if rows.len() * columns.len() > MAX_CELLS {
            return Err(self.refuse("this matrix is too large"));
        }
        Ok(Selection { rows, columns })
    }

    /// `:`, `first:last` or a list, as positions from 0 along a side of `name` that is `length` long.
    fn indices(&mut self, name: &str, length: usize) -> Result<Vec<usize>> {
        self.constants.insert("end", length as f64);
        let mut numbers = if self.take(':') {
            (1..=length).map(|index| index as f64).collect()
        } else {
            self.sum(Place::Alone)?.cells()
        };
        if self.take(':')
            && let [first] = numbers[..]
        {
            let last = self.sum(Place::Alone)?.cells().first().copied().unwrap_or(0.0);
            // One index more than the side has is enough to be refused below.
            numbers = (0..=length).map(|step| first + step as f64).take_while(|&index| index <= last).collect();
        }
        if !numbers.iter().all(|index| index.fract() == 0.0 && (1.0..=length as f64).contains(index)) {
            return Err(self.refuse(&format!("this index lies outside `{name}`")));
        }
        Ok(numbers.into_iter().map(|index| index as usize - 1).collect())
    }
}

/// Expressions, from the loosest binding to the tightest.
impl Script<'_> {
    fn sum(&mut self, place: Place) -> Result<Matrix> {
        let mut left = self.product()?;
        while let Some(Kind::Mark(mark @ ('+' | '-'))) = self.peek() {
            let is_sign_of_next_cell = !self.is_attached(self.next) && self.is_attached(self.next + 1);
            if place == Place::InMatrix && is_sign_of_next_cell {
                break;
            }
            let operator = if mark == '+' { Operator::Add } else { Operator::Subtract };
            let token = self.advance();
            let right = self.product()?;
            left = self.combine(&left, operator, token, &right)?;
        }
        Ok(left)
    }

    fn product(&mut self) -> Result<Matrix> {
        let mut left = self.signed_power()?;
        while let Some(Kind::Mark(mark @ ('*' | '/'))) = self.peek() {
            let operator = if mark == '*' { Operator::Multiply } else { Operator::Divide };
            let token = self.advance();
            let right = self.signed_power()?;
            left = self.combine(&left, operator, token, &right)?;
        }
        Ok(left)
    }

    /// A power binds tighter than the sign before it: `-2^2` is -4.
    fn signed_power(&mut self) -> Result<Matrix> {
        let sign = self.sign();
        let mut base = self.operand()?;
        while self.peek() == Some(Kind::Mark('^')) {
            let token = self.advance();
            let exponent_sign = self.sign();
            let exponent = self.operand()?.map(|cell| exponent_sign * cell);
            base = self.combine(&base, Operator::Power, token, &exponent)?;
        }
        Ok(base.map(|cell| sign * cell))
    }

    fn sign(&mut self) -> f64 {
        let mut sign = 1.0;
        loop {
            if self.take('-') {
                sign = -sign;
            } else if !self.take('+') {
                return sign;
            }
        }
    }

    fn combine(&self, left: &Matrix, operator: Operator, token: Token, right: &Matrix) -> Result<Matrix> {
        let value = left.combine(operator, token.elementwise, right);
        value.ok_or_else(|| self.refuse("only arithmetic cell by cell can be run"))
    }

    fn operand(&mut self) -> Result<Matrix> {
        if self.peek().is_none() || self.depth >= MAX_DEPTH {
            return Err(self.refuse("the file ends early, or nests too deeply"));
        }
        self.depth += 1;
        let value = match self.advance().kind {
            Kind::Number(number) => Matrix::scalar(number),
            // Texts and cell arrays hold only labels, which are not read.
            Kind::Text => Matrix::default(),
            Kind::Mark('{') => {
                self.skip_past('}');
                Matrix::default()
            }
            Kind::Mark('(') => self.bracketed()?,
            Kind::Mark('[') => self.matrix()?,
            Kind::Name(name) => self.named(name)?,
            Kind::Mark(_) => return Err(self.refuse_previous("a number is expected here")),
        };
        self.depth -= 1;
        Ok(value)
    }

    /// What follows a `(`.
    fn bracketed(&mut self) -> Result<Matrix> {
        let value = self.sum(Place::Alone)?;
        self.expect(')')?;
        Ok(value)
    }

    /// A function's call, some cells of a variable, a variable or a constant.
    fn named(&mut self, name: &str) -> Result<Matrix> {
        if let Some(function) = function(name).filter(|_| !self.variables.contains_key(name)) {
            self.expect('(')?;
            return Ok(self.bracketed()?.map(function));
        }
        if self.is_attached(self.next) && self.take('(') {
            let selection = self.selection(name)?;
            return Ok(self.variables[name].value.select(&selection));
        }
        if let Some(variable) = self.variables.get(name) {
            return Ok(variable.value.clone());
        }
        match self.constants.get(name) {
            Some(&value) => Ok(Matrix::scalar(value)),
            None => Err(self.refuse_previous(&format!("`{name}` is not set"))),
        }
    }

    /// What follows a `[`.
    fn matrix(&mut self) -> Result<Matrix> {
        let mut rows: Vec<Vec<f64>> = Vec::new();
        loop {
            let row = self.row()?;
            if !row.is_empty() {
                let width = rows.first().map_or(row.len(), Vec::len);
                if row.len() != width {
                    return Err(self.refuse(&format!("this row has {} cells, and the first has {width}", row.len())));
                }
                rows.push(row);
            }
            if self.advance().kind == Kind::Mark(']') {
                return Ok(Matrix { rows });
            }
        }
    }

    /// The cells before the next `;` or `]`.
    fn row(&mut self) -> Result<Vec<f64>> {
        let mut row = Vec::new();
        while !matches!(self.peek(), Some(Kind::Mark(';' | ']'))) {
            if self.take(',') {
                continue;
            }
            let cell = self.sum(Place::InMatrix)?;
            if !cell.is_scalar() {
                return Err(self.refuse("a matrix's cell must be one number"));
            }
            row.push(cell.cell(0, 0));
        }
        Ok(row)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The rows that a script leaves in `x`.
    #[track_caller]
    fn x(text: &str) -> Vec<Vec<f64>> {
        run(&Source::new("case.m", text)).unwrap().variables["x"].value.rows.clone()
    }

    #[track_caller]
    fn refuses(text: &str, words: &str) {
        let Err(error) = run(&Source::new("case.m", text)) else { panic!("{text:?} was run") };
        assert!(error.to_string().contains(words), "{words:?} is not in: {error}");
    }

    #[test]
    fn operators_bind_as_in_matlab() {
        assert_eq!(x("x = [1+2*3, (1+2)*3, -2^2, 2^-1, 2^3^2, 8/4/2, sqrt(9)]"), [[7., 9., -4., 0.5, 64., 1., 3.]]);
    }

    #[test]
    fn in_a_matrix_spaces_tell_a_sign_from_a_difference() {
        assert_eq!(x("x = [1 -2\n 1 - 2, 1-2;\n]"), [[1.0, -2.0], [-1.0, -1.0]]);
        assert_eq!(x("x = 1 -2"), [[-1.0]]);
    }

    #[test]
    fn columns_are_converted_by_their_names() {
        let text = "function x = case2\nx = [1 1 100 50; 2 1 200 0];\n[PQ, PV] = idx_bus;\n\
            x(:, [PD, QD]) = x(:, [PD QD]) / 1e2;\nx(end, 1:2) = 7;";
        assert_eq!(x(text), [[1.0, 1.0, 1.0, 0.5], [7.0, 7.0, 2.0, 0.0]]);
    }

    #[test]
    fn only_what_matlab_would_run_is_run() {
        assert_eq!(x("x = 1\nreturn\nx = 2"), [[1.0]]);
        assert_eq!(x("function x = a\nx = 1\nend\nfunction x = b\nx = 2\nend"), [[1.0]]);
        assert_eq!(x("x = 1\n%{\n %{\n %}\nx = 2 %}\nx = 3\n%}\nx = x + 4"), [[5.0]]);
        assert_eq!(x("x = 1 %{\nx = 2\n%}"), [[2.0]]);
        assert_eq!(x("abs = [7 8]; x = abs(1, 2)"), [[8.0]]);
    }

    #[test]
    fn matrices_multiply_only_cell_by_cell() {
        assert_eq!(x("a = [1 2; 3 4]; x = a .* a + 1"), [[2.0, 5.0], [10.0, 17.0]]);
        refuses("a = [1 2; 3 4]; x = a * a", "cell by cell");
        refuses("x = [1 2] + [1 2 3]", "cell by cell");
    }

    #[test]
    fn what_cannot_be_run_is_refused() {
        refuses("if a\nx = 1\nend", "only plain assignments");
        refuses("[a, b] = size(x)", "cannot be run");
        refuses("x = y", "`y` is not set");
        refuses("x = [1 2; 3]", "has 1 cells, and the first has 2");
        refuses("x = [1 2]; x(1, 3) = 0", "lies outside `x`");
        refuses("x = [1 2]; x(1, :) = [1 2 3]", "differ in size");
        refuses("x = [1 2", "ends early");
        refuses(&format!("x = {}1", "(".repeat(1000)), "nests too deeply");
    }
}
