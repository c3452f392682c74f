//! Sparse transport plans.

use super::matrix::Matrix;

/// Masses below this are rounding, not transport: summing thousands of masses to one leaves errors near 10⁻¹⁵.
pub(crate) const DUST: f64 = 1e-14;

/// The mass that goes from a point of the source to a point of the target.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Entry {
    pub row: u32,
    pub column: u32,
    pub mass: f64,
}

/// A measure on pairs of points, the paper's π. Entries are sorted by row and then column, each pair at most once.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Plan {
    rows: usize,
    columns: usize,
    entries: Vec<Entry>,
}

impl Plan {
    /// From (row, column, mass) in any order. Masses of one pair are summed, and pairs left with none are dropped.
    pub fn new(rows: usize, columns: usize, entries: impl IntoIterator<Item = (u32, u32, f64)>) -> Self {
        Self::merged(
            rows,
            columns,
            entries.into_iter().map(|(row, column, mass)| Entry { row, column, mass }).collect(),
        )
    }

    fn merged(rows: usize, columns: usize, mut entries: Vec<Entry>) -> Self {
        debug_assert!(entries.iter().all(|entry| (entry.row as usize) < rows && (entry.column as usize) < columns));
        entries.sort_by_key(|entry| u64::from(entry.row) << 32 | u64::from(entry.column));
        entries.dedup_by(|next, kept| {
            let same = (next.row, next.column) == (kept.row, kept.column);
            if same {
                kept.mass += next.mass;
            }
            same
        });
        entries.retain(|entry| entry.mass.abs() >= DUST);
        Self { rows, columns, entries }
    }

    /// The plan that leaves every point of a space where it is.
    pub fn diagonal(masses: &[f64]) -> Self {
        Self::new(masses.len(), masses.len(), (0..).zip(masses).map(|(point, &mass)| (point, point, mass)))
    }

    /// Equal masses on a few pairs. Its marginals are not those of any space, so it serves only as a start.
    pub fn from_pairs(rows: usize, columns: usize, pairs: &[(u32, u32)]) -> Self {
        Self::new(rows, columns, pairs.iter().map(|&(row, column)| (row, column, 1.0 / pairs.len() as f64)))
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The entries of one row.
    pub fn row(&self, row: usize) -> &[Entry] {
        let rest = &self.entries[self.entries.partition_point(|entry| (entry.row as usize) < row)..];
        &rest[..rest.iter().take_while(|entry| entry.row as usize == row).count()]
    }

    pub fn transposed(&self) -> Self {
        Self::new(self.columns, self.rows, self.entries.iter().map(|entry| (entry.column, entry.row, entry.mass)))
    }

    /// The signed measure `self − other`.
    pub fn minus(&self, other: &Self) -> Self {
        let negated = other.entries.iter().map(|entry| Entry { mass: -entry.mass, ..*entry });
        Self::merged(self.rows, self.columns, self.entries.iter().copied().chain(negated).collect())
    }

    /// The mass of each row and of each column.
    pub fn marginals(&self) -> (Vec<f64>, Vec<f64>) {
        let (mut rows, mut columns) = (vec![0.0; self.rows], vec![0.0; self.columns]);
        for entry in &self.entries {
            rows[entry.row as usize] += entry.mass;
            columns[entry.column as usize] += entry.mass;
        }
        (rows, columns)
    }

    /// For each row, the column that takes most of its mass; 0 for a row without mass.
    pub fn heaviest_columns(&self) -> Vec<u32> {
        let mut heaviest = vec![(0, 0.0); self.rows];
        for entry in &self.entries {
            if entry.mass > heaviest[entry.row as usize].1 {
                heaviest[entry.row as usize] = (entry.column, entry.mass);
            }
        }
        heaviest.into_iter().map(|(column, _)| column).collect()
    }

    /// Its pairs in an order in which filling each as far as it goes gives the plan back, if they form no cycle.
    pub fn leaves_first(&self) -> Vec<(u32, u32)> {
        // For each point, how many pairs it has left, and the exclusive or of their other points.
        let mut links = vec![(0, 0); self.rows + self.columns];
        for entry in &self.entries {
            let ends = [entry.row as usize, self.rows + entry.column as usize];
            (0..2).for_each(|k| links[ends[k]] = (links[ends[k]].0 + 1, links[ends[k]].1 ^ ends[1 - k]));
        }
        let mut pairs = Vec::new();
        for mut point in 0..links.len() {
            while let (1, other) = links[point] {
                pairs.push((point.min(other) as u32, (point.max(other) - self.rows) as u32));
                (links[point], links[other]) = ((0, 0), (links[other].0 - 1, links[other].1 ^ point));
                point = other;
            }
        }
        pairs
    }

    /// ⟨cost, π⟩.
    pub fn cost(&self, cost: &Matrix) -> f64 {
        self.entries.iter().map(|entry| entry.mass * f64::from(cost[(entry.row as usize, entry.column as usize)])).sum()
    }
}
