//! MATLAB's matrices, and their arithmetic cell by cell.

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Matrix {
    /// All of one length.
    pub rows: Vec<Vec<f64>>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Size {
    pub rows: usize,
    pub columns: usize,
}

/// The cells at some rows and columns, counted from 0.
pub(super) struct Selection {
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

impl Operator {
    fn apply(self, left: f64, right: f64) -> f64 {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::Power => left.powf(right),
        }
    }

    /// Whether it works cell by cell on these operands even with no point before it.
    fn is_elementwise_on(self, left: &Matrix, right: &Matrix) -> bool {
        match self {
            Self::Add | Self::Subtract => true,
            Self::Multiply => left.is_scalar() || right.is_scalar(),
            Self::Divide => right.is_scalar(),
            Self::Power => left.is_scalar() && right.is_scalar(),
        }
    }
}

impl Selection {
    pub fn size(&self) -> Size {
        Size { rows: self.rows.len(), columns: self.columns.len() }
    }
}

impl Matrix {
    pub fn scalar(value: f64) -> Self {
        Self { rows: vec![vec![value]] }
    }

    pub fn size(&self) -> Size {
        Size { rows: self.rows.len(), columns: self.rows.first().map_or(0, Vec::len) }
    }

    pub fn is_scalar(&self) -> bool {
        self.size() == Size { rows: 1, columns: 1 }
    }

    /// Row by row.
    pub fn cells(&self) -> Vec<f64> {
        self.rows.concat()
    }

    /// A scalar stands for every cell.
    pub fn cell(&self, row: usize, column: usize) -> f64 {
        if self.is_scalar() { self.rows[0][0] } else { self.rows[row][column] }
    }

    pub fn map(mut self, function: impl Fn(f64) -> f64) -> Self {
        for cell in self.rows.iter_mut().flatten() {
            *cell = function(*cell);
        }
        self
    }

    pub fn select(&self, selection: &Selection) -> Self {
        let select_in = |&row: &usize| selection.columns.iter().map(|&column| self.rows[row][column]).collect();
        Self { rows: selection.rows.iter().map(select_in).collect() }
    }

    /// `values` is a scalar, or has the selection's size.
    pub fn assign(&mut self, selection: &Selection, values: &Self) {
        for (i, &row) in selection.rows.iter().enumerate() {
            for (j, &column) in selection.columns.iter().enumerate() {
                self.rows[row][column] = values.cell(i, j);
            }
        }
    }

    /// `None` if the sizes do not fit, or if it would take linear algebra.
    pub fn combine(&self, operator: Operator, has_point: bool, right: &Self) -> Option<Self> {
        let sizes_fit = self.is_scalar() || right.is_scalar() || self.size() == right.size();
        if !sizes_fit || !(has_point || operator.is_elementwise_on(self, right)) {
            return None;
        }
        let size = if self.is_scalar() { right.size() } else { self.size() };
        let row = |i| (0..size.columns).map(|j| operator.apply(self.cell(i, j), right.cell(i, j))).collect();
        Some(Self { rows: (0..size.rows).map(row).collect() })
    }
}
