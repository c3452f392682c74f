//! What every problem of the family minimises: ⟨M, π⟩ + ∬ L(h, g) dπ dπ, over plans with some marginals.

use std::sync::OnceLock;

use super::sketch::Sketch;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::gw::space::Space;
use crate::transport::{Entry, Matrix, Plan, Sparse, kernels};

/// Which plans are allowed. All have a mass of one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Marginals {
    Both,
    /// Semi-relaxed: the second is free.
    First,
    /// Partial: each is at most its space's measure times this, which is at least one.
    Within([f64; 2]),
}

/// A symmetric or antisymmetric matrix as a factor of products.
struct Factor<'a> {
    dense: &'a Matrix,
    density: f64,
    sparse: OnceLock<Sparse>,
}

impl<'a> Factor<'a> {
    fn new(dense: &'a Matrix) -> Self {
        Self { dense, density: dense.density(), sparse: OnceLock::new() }
    }

    fn sparse(&self) -> &Sparse {
        self.sparse.get_or_init(|| Sparse::new(self.dense))
    }

    /// Sets `product` to matrixᵀ · factor. Two such products in turn come out alike by either way.
    fn multiply(&self, matrix: &Matrix, product: &mut Matrix, is_sparse: bool, cancel: &Cancel) -> Result<()> {
        if is_sparse {
            self.sparse().transposed_product(matrix, product, cancel)
        } else {
            product.set_product(matrix, self.dense, cancel)
        }
    }
}

/// The loss splits as L(a, b) = f₁(a) + f₂(b) − 2 h₁(a) h₂(b), as Peyré, Cuturi and Solomon observed. So the *local cost* of a
/// plan, which is half the objective's gradient, is M/2 + f₁ p ⊕ f₂ q − 2 Σ h₁ᵀ π h₂, with p and q its own marginals.
pub(crate) struct Problem<'a> {
    /// Their gauges are the symmetric parts of h₁ and h₂.
    pub spaces: [&'a Space; 2],
    pub marginals: Marginals,
    /// M/2.
    pub linear: Option<&'a Matrix>,
    /// The symmetric parts of f₁ and f₂, unless they are the squares of the gauges.
    own: Option<[&'a Matrix; 2]>,
    /// The symmetric parts of h₁ and h₂, and then their antisymmetric ones if both have any.
    terms: Vec<[Factor<'a>; 2]>,
}

impl<'a> Problem<'a> {
    /// The plain problem.
    pub fn new(source: &'a Space, target: &'a Space) -> Self {
        let spaces = [source, target];
        Self {
            spaces,
            marginals: Marginals::Both,
            linear: None,
            own: None,
            terms: vec![spaces.map(|space| Factor::new(space.gauge()))],
        }
    }

    pub fn with_marginals(self, marginals: Marginals) -> Self {
        Self { marginals, ..self }
    }

    pub fn with_linear(self, linear: Option<&'a Matrix>) -> Self {
        Self { linear, ..self }
    }

    pub fn with_own(self, own: Option<[&'a Matrix; 2]>) -> Self {
        Self { own, ..self }
    }

    pub fn with_antisymmetric(mut self, parts: Option<[&'a Matrix; 2]>) -> Self {
        self.terms.extend(parts.map(|parts| parts.map(Factor::new)));
        self
    }

    pub fn sizes(&self) -> [usize; 2] {
        self.spaces.map(Space::len)
    }

    /// The larger share of the entries of a gauge that are not zero.
    pub fn density(&self) -> f64 {
        self.terms[0][0].density.max(self.terms[0][1].density)
    }

    /// The marginals of the balanced problem that stands for it. A partial one has a further point on each side, which takes
    /// what the other leaves. All its costs have that further row and column.
    pub fn padded_masses(&self) -> [Vec<f64>; 2] {
        let Marginals::Within(totals) = self.marginals else { return self.spaces.map(|space| space.masses().to_vec()) };
        [0, 1].map(|side| {
            let own = self.spaces[side].masses().iter().map(|mass| mass * totals[side]);
            own.chain([totals[1 - side] - 1.0]).map(|mass| mass / self.padded_mass()).collect()
        })
    }

    /// The mass of that problem's plans, before they are scaled to one.
    pub fn padded_mass(&self) -> f64 {
        if let Marginals::Within([first, second]) = self.marginals { first + second - 1.0 } else { 1.0 }
    }

    pub fn zeros(&self) -> Matrix {
        let [rows, columns] =
            self.sizes().map(|size| size + usize::from(matches!(self.marginals, Marginals::Within(_))));
        Matrix::zeros(rows, columns)
    }

    /// Sets a cost to M/2.
    pub fn reset(&self, cost: &mut Matrix) {
        cost.values_mut().fill(0.0);
        if let Some(linear) = self.linear {
            (0..linear.rows()).for_each(|row| cost.row_mut(row)[..linear.columns()].copy_from_slice(linear.row(row)));
        }
    }

    /// f₁ p or f₂ q.
    pub fn own_part(&self, side: usize, marginal: &[f64]) -> Vec<f32> {
        let mut sums = vec![0.0; marginal.len()];
        for (point, &mass) in marginal.iter().enumerate().filter(|point| *point.1 != 0.0) {
            let factor = &self.terms[0][side];
            match self.own {
                Some(own) => kernels::add_scaled(&mut sums, mass as f32, own[side].row(point)),
                None if factor.density < 0.03 => {
                    factor
                        .sparse()
                        .row(point)
                        .iter()
                        .for_each(|&(other, value)| sums[other as usize] += mass as f32 * value * value);
                }
                None => kernels::add_scaled_squares(&mut sums, mass as f32, factor.dense.row(point)),
            }
        }
        sums
    }

    /// Adds −2 Σ h₁ᵀ π h₂ for the product of two measures.
    pub fn add_cross_of_product(&self, cost: &mut Matrix, masses: [&[f64]; 2]) {
        for term in &self.terms {
            let [left, right] = [0, 1].map(|side| {
                let mut sums = vec![0.0; masses[side].len()];
                (0..sums.len()).for_each(|point| {
                    kernels::add_scaled(&mut sums, masses[side][point] as f32, term[side].dense.row(point))
                });
                sums
            });
            left.iter().enumerate().for_each(|(row, own)| kernels::add_scaled(cost.row_mut(row), -2.0 * own, &right));
        }
    }

    /// The same for a signed plan, in the way that takes the fewest operations.
    pub fn add_cross(&self, cost: &mut Matrix, plan: &Plan, scratch: &mut [Matrix; 2], cancel: &Cancel) -> Result<()> {
        /// A dense product does about so many multiplications in the time of one that is scattered.
        const SCATTERING: f64 = 100.0;
        const DEPTH: usize = 512;
        let mut is_used = vec![false; plan.columns()];
        plan.entries().iter().for_each(|entry| is_used[entry.column as usize] = true);
        let [rows, columns] =
            [plan.entries().chunk_by(|a, b| a.row == b.row).count(), is_used.iter().filter(|&&it| it).count()];
        let turned = (4 * columns < 3 * rows).then(|| plan.transposed());
        let groups: Vec<&[Entry]> = turned.as_ref().unwrap_or(plan).entries().chunk_by(|a, b| a.row == b.row).collect();
        for term @ [left, right] in &self.terms {
            if SCATTERING * left.density * right.density * (plan.entries().len() as f64) < groups.len() as f64 {
                for entry in plan.entries() {
                    cancel.check()?;
                    let others = right.sparse().row(entry.column as usize);
                    for &(row, own) in left.sparse().row(entry.row as usize) {
                        let (row, factor) = (cost.row_mut(row as usize), -2.0 * entry.mass as f32 * own);
                        others.iter().for_each(|&(column, other)| row[column as usize] += factor * other);
                    }
                }
                continue;
            }
            let (own, other) = if turned.is_some() { (1, 0) } else { (0, 1) };
            for groups in groups.chunks(DEPTH) {
                for (matrix, length) in scratch.iter_mut().zip([cost.rows(), cost.columns()]) {
                    matrix.reshape(groups.len(), length);
                    matrix.values_mut().fill(0.0);
                }
                for (number, entries) in groups.iter().enumerate() {
                    kernels::add_scaled(
                        scratch[own].row_mut(number),
                        -2.0,
                        term[own].dense.row(entries[0].row as usize),
                    );
                    for entry in *entries {
                        kernels::add_scaled(
                            scratch[other].row_mut(number),
                            entry.mass as f32,
                            term[other].dense.row(entry.column as usize),
                        );
                    }
                }
                cost.add_product(&scratch[0], &scratch[1], cancel)?;
            }
        }
        Ok(())
    }

    /// Sets the local cost of a dense plan, times a factor. Both may be padded, and the padding is left as it is.
    pub(super) fn set_local_cost(
        &self,
        cost: &mut Matrix,
        (plan, factor): (&Matrix, f32),
        sketch: Option<&Sketch>,
        scratch: &mut [Matrix; 3],
        cancel: &Cancel,
    ) -> Result<()> {
        let ([rows, columns], [unpadded, half, cross]) = (self.sizes(), scratch);
        let plan = if plan.rows() == rows {
            plan
        } else {
            unpadded.reshape(rows, columns);
            (0..rows).for_each(|row| unpadded.row_mut(row).copy_from_slice(&plan.row(row)[..columns]));
            unpadded
        };
        let (ones, mut sums) = (vec![factor; columns], vec![0.0; columns]);
        let sum = |row: usize| {
            kernels::add_scaled(&mut sums, factor, plan.row(row));
            f64::from(kernels::dot(plan.row(row), &ones))
        };
        let first = self.own_part(0, &Vec::from_iter((0..rows).map(sum)));
        let second = self.own_part(1, &Vec::from_iter(sums.into_iter().map(f64::from)));
        half.reshape(columns, rows);
        cross.reshape(rows, columns);
        for (number, [left, right]) in self.terms.iter().enumerate() {
            // The sparse product is about five times slower for each entry that it uses, and transposes the factor.
            let is_sparse = |own: &Factor| own.density < 0.2 && number == 0;
            if let Some(sketch) = sketch.filter(|_| number == 0) {
                sketch.multiply(plan, cross, cancel)?;
            } else {
                left.multiply(plan, half, is_sparse(left), cancel)?;
                right.multiply(half, cross, is_sparse(right), cancel)?;
            }
            for (row, &own) in first.iter().enumerate() {
                let values = &mut cost.row_mut(row)[..columns];
                if number == 0 {
                    match self.linear {
                        Some(linear) => values.copy_from_slice(linear.row(row)),
                        None => values.fill(0.0),
                    }
                    kernels::shift(values, own, &second);
                }
                kernels::add_scaled(values, -2.0 * factor, cross.row(row));
            }
        }
        Ok(())
    }
}
