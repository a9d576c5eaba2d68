//! The little of MATLAB that case files use: matrices, arithmetic and assignment.
//!
//! Many cases hold kW and ohms, and convert them in statements after the matrices. So every
//! statement is either run or refused.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::tokens::{Kind, Token, tokens};
use crate::error::{Error, Result};
use crate::input::Source;

const MAX_DEPTH: usize = 100;
const MAX_CELLS: usize = 20_000_000;

/// The columns' names, in order from 1, that MATPOWER's `idx_` functions define.
const COLUMNS: [&str; 5] = [
    "PQ PV REF NONE",
    "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
    "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN",
    "MODEL STARTUP SHUTDOWN NCOST COST",
];

/// Rows of one length.
pub(super) type Matrix = Vec<Vec<f64>>;

/// Each variable, with the byte at which it was first set.
pub(super) type Variables<'a> = IndexMap<&'a str, (usize, Matrix)>;

struct Script<'a> {
    source: &'a Source,
    tokens: Vec<Token<'a>>,
    next: usize,
    depth: usize,
    variables: Variables<'a>,
    constants: HashMap<&'static str, f64>,
}

pub(super) fn run(source: &Source) -> Result<Variables<'_>> {
    let columns = COLUMNS.iter().flat_map(|names| names.split(' ').zip((1..).map(f64::from)));
    let constants = columns
        .chain([
            ("pi", std::f64::consts::PI),
            ("Inf", f64::INFINITY),
            ("inf", f64::INFINITY),
            ("NaN", f64::NAN),
            ("nan", f64::NAN),
        ])
        .collect();
    let mut script =
        Script { source, tokens: tokens(&source.text), next: 0, depth: 0, variables: Variables::new(), constants };
    while script.peek().is_some() {
        script.statement()?;
    }
    Ok(script.variables)
}

fn shape(matrix: &Matrix) -> (usize, usize) {
    (matrix.len(), matrix.first().map_or(0, Vec::len))
}

impl<'a> Script<'a> {
    fn peek(&self) -> Option<Kind<'a>> {
        self.tokens.get(self.next).map(|token| token.kind)
    }

    fn take(&mut self, mark: char) -> bool {
        let found = self.peek() == Some(Kind::Mark(mark));
        self.next += usize::from(found);
        found
    }

    fn refuse(&self, cause: &str) -> Error {
        let at = self.tokens.get(self.next).map_or(self.source.text.len(), |token| token.at);
        self.source.fail(at, cause, "mend it, or load the case in MATPOWER and write it out with `savecase`")
    }

    fn expect(&mut self, mark: char) -> Result<()> {
        if self.take(mark) {
            Ok(())
        } else {
            Err(self.refuse(&format!("a `{mark}` is expected here; only plain assignments can be read")))
        }
    }

    /// Returns what came last before the mark.
    fn skip_past(&mut self, mark: char) -> Option<Kind<'a>> {
        let length = self.tokens[self.next..].iter().take_while(|token| token.kind != Kind::Mark(mark)).count();
        let last = self.tokens[self.next..self.next + length].last().map(|token| token.kind);
        self.next = self.tokens.len().min(self.next + length + 1);
        last
    }

    fn statement(&mut self) -> Result<()> {
        let Token { kind, at, .. } = self.tokens[self.next];
        match kind {
            Kind::Mark(';' | ',') => self.next += 1,
            Kind::Name("function" | "define_constants" | "return" | "end" | "endfunction") => _ = self.skip_past(';'),
            Kind::Mark('[') => {
                let start = self.next;
                if !matches!(self.skip_past(';'), Some(Kind::Name(name)) if name.starts_with("idx_")) {
                    self.next = start;
                    return Err(self.refuse("this statement cannot be run"));
                }
            }
            Kind::Name(name) => {
                self.next += 1;
                let place = if self.take('(') { Some(self.indices(name)?) } else { None };
                self.expect('=')?;
                let value = self.sum(false)?;
                if self.peek().is_some() && !self.take(',') {
                    self.expect(';')?;
                }
                match place {
                    None => _ = self.variables.insert(name, (at, value)),
                    Some(place) => self.assign(name, &place, &value)?,
                }
            }
            _ => return Err(self.refuse("this statement cannot be run")),
        }
        Ok(())
    }

    fn assign(&mut self, name: &str, [rows, columns]: &[Vec<usize>; 2], value: &Matrix) -> Result<()> {
        let is_scalar = shape(value) == (1, 1);
        if !is_scalar && shape(value) != (rows.len(), columns.len()) {
            self.next -= 1;
            return Err(self.refuse("the two sides of this assignment differ in size"));
        }
        for ((i, &row), (j, &column)) in
            rows.iter().enumerate().flat_map(|row| columns.iter().enumerate().map(move |column| (row, column)))
        {
            self.variables[name].1[row][column] = if is_scalar { value[0][0] } else { value[i][j] };
        }
        Ok(())
    }

    /// The rows and columns, from 0, of `name(…)` after its opening bracket.
    fn indices(&mut self, name: &str) -> Result<[Vec<usize>; 2]> {
        let size = self
            .variables
            .get(name)
            .map(|(_, own)| shape(own))
            .ok_or_else(|| self.refuse(&format!("`{name}` is neither set nor a known function")))?;
        let mut dimension = |size: usize, closing: char| -> Result<Vec<usize>> {
            self.constants.insert("end", size as f64);
            let mut numbers =
                if self.take(':') { (1..=size).map(|index| index as f64).collect() } else { self.sum(false)?.concat() };
            if let (&[first], true) = (&numbers[..], self.take(':')) {
                let last = self.sum(false)?.concat().first().copied().unwrap_or(0.0);
                numbers = (0..=size).map(|step| first + step as f64).take_while(|&index| index <= last).collect();
            }
            if !numbers.iter().all(|&index| index.fract() == 0.0 && (1.0..=size as f64).contains(&index)) {
                return Err(self.refuse(&format!("this index lies outside `{name}`")));
            }
            self.expect(closing).map(|()| numbers.into_iter().map(|index| index as usize - 1).collect())
        };
        let place = [dimension(size.0, ',')?, dimension(size.1, ')')?];
        if place[0].len() * place[1].len() > MAX_CELLS {
            Err(self.refuse("this matrix is too large"))
        } else {
            Ok(place)
        }
    }

    /// In a matrix, `a -b` is two cells.
    fn sum(&mut self, in_matrix: bool) -> Result<Matrix> {
        let mut left = self.product()?;
        while let Some(Kind::Mark('+' | '-')) = self.peek() {
            let operator = self.tokens[self.next];
            if in_matrix
                && operator.follows_space
                && self.tokens.get(self.next + 1).is_some_and(|next| !next.follows_space)
            {
                break;
            }
            self.next += 1;
            let right = self.product()?;
            left = self.combine(&left, operator, &right)?;
        }
        Ok(left)
    }

    fn product(&mut self) -> Result<Matrix> {
        let mut left = self.signed()?;
        while let Some(Kind::Mark('*' | '/')) = self.peek() {
            let operator = self.tokens[self.next];
            self.next += 1;
            let right = self.signed()?;
            left = self.combine(&left, operator, &right)?;
        }
        Ok(left)
    }

    fn sign(&mut self) -> f64 {
        std::iter::from_fn(|| if self.take('-') { Some(-1.0) } else { self.take('+').then_some(1.0) }).product()
    }

    fn signed(&mut self) -> Result<Matrix> {
        let (sign, mut value) = (self.sign(), self.operand()?);
        while self.peek() == Some(Kind::Mark('^')) {
            let operator = self.tokens[self.next];
            self.next += 1;
            let (sign, exponent) = (self.sign(), self.operand()?);
            value = self.combine(&value, operator, &mapped(exponent, |cell| sign * cell))?;
        }
        Ok(mapped(value, |cell| sign * cell))
    }

    fn combine(&self, left: &Matrix, operator: Token, right: &Matrix) -> Result<Matrix> {
        let scalars = (shape(left) == (1, 1), shape(right) == (1, 1));
        let by_cell = operator.elementwise && (scalars.0 || scalars.1 || shape(left) == shape(right));
        let (fits, apply): (bool, fn(f64, f64) -> f64) = match operator.kind {
            Kind::Mark('*') => (scalars.0 || scalars.1, |a, b| a * b),
            Kind::Mark('/') => (scalars.1, |a, b| a / b),
            Kind::Mark('^') => (scalars.0 && scalars.1, f64::powf),
            mark => (
                scalars.0 || scalars.1 || shape(left) == shape(right),
                if mark == Kind::Mark('+') { |a, b| a + b } else { |a, b| a - b },
            ),
        };
        if !fits && !by_cell {
            return Err(self.refuse("only arithmetic cell by cell can be run"));
        }
        let (rows, columns) = shape(if scalars.0 { right } else { left });
        let cell =
            |matrix: &Matrix, is_scalar: bool, i: usize, j: usize| if is_scalar { matrix[0][0] } else { matrix[i][j] };
        Ok((0..rows)
            .map(|i| (0..columns).map(|j| apply(cell(left, scalars.0, i, j), cell(right, scalars.1, i, j))).collect())
            .collect())
    }

    fn operand(&mut self) -> Result<Matrix> {
        let kind = self
            .peek()
            .filter(|_| self.depth < MAX_DEPTH)
            .ok_or_else(|| self.refuse("the file ends early, or nests too deeply"))?;
        (self.next, self.depth) = (self.next + 1, self.depth + 1);
        let value = match kind {
            Kind::Number(number) => vec![vec![number]],
            Kind::Text => Matrix::new(),
            Kind::Mark('{') => self.skip_past('}').map(|_| Matrix::new()).unwrap_or_default(),
            Kind::Mark('(') => self.bracketed()?,
            Kind::Mark('[') => self.matrix()?,
            Kind::Name(name) => self.named(name)?,
            Kind::Mark(_) => {
                self.next -= 1;
                return Err(self.refuse("a number is expected here"));
            }
        };
        self.depth -= 1;
        Ok(value)
    }

    fn bracketed(&mut self) -> Result<Matrix> {
        let value = self.sum(false)?;
        self.expect(')').map(|()| value)
    }

    fn named(&mut self, name: &str) -> Result<Matrix> {
        let functions = [
            ("sqrt", f64::sqrt as fn(f64) -> f64),
            ("abs", f64::abs),
            ("sin", f64::sin),
            ("cos", f64::cos),
            ("tan", f64::tan),
            ("acos", f64::acos),
            ("asin", f64::asin),
            ("atan", f64::atan),
        ];
        if let Some(&(_, function)) = functions.iter().find(|(own, _)| *own == name) {
            self.expect('(')?;
            return Ok(mapped(self.bracketed()?, function));
        }
        if self.tokens.get(self.next).is_some_and(|next| !next.follows_space) && self.take('(') {
            let [rows, columns] = self.indices(name)?;
            return Ok(rows
                .iter()
                .map(|&row| columns.iter().map(|&column| self.variables[name].1[row][column]).collect())
                .collect());
        }
        let known = self
            .variables
            .get(name)
            .map(|(_, own)| own.clone())
            .or_else(|| self.constants.get(name).map(|&value| vec![vec![value]]));
        known.ok_or_else(|| {
            self.next -= 1;
            self.refuse(&format!("`{name}` is not set"))
        })
    }

    fn matrix(&mut self) -> Result<Matrix> {
        let (mut rows, mut row) = (Matrix::new(), Vec::new());
        loop {
            if let Some(Kind::Mark(mark @ (';' | ']'))) = self.peek() {
                if !row.is_empty() && rows.first().is_some_and(|first| first.len() != row.len()) {
                    return Err(self.refuse(&format!(
                        "this row has {} cells, and the first has {}",
                        row.len(),
                        rows[0].len()
                    )));
                }
                rows.extend(Some(std::mem::take(&mut row)).filter(|row| !row.is_empty()));
                self.next += 1;
                if mark == ']' {
                    return Ok(rows);
                }
            } else if !self.take(',') {
                let cell = self.sum(true)?;
                if shape(&cell) != (1, 1) {
                    return Err(self.refuse("a matrix's cell must be one number"));
                }
                row.push(cell[0][0]);
            }
        }
    }
}

fn mapped(mut matrix: Matrix, function: impl Fn(f64) -> f64) -> Matrix {
    matrix.iter_mut().flatten().for_each(|cell| *cell = function(*cell));
    matrix
}
