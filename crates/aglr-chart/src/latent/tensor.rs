//! The weights of one rule for all subcategories of its symbols.

/// Rows are padded to a multiple of this. Sums keep this many partial results apart on every
/// processor, and nothing uses fused multiply-add, so that all processors round alike.
const LANES: usize = 8;

/// The weights `A_x -> B_y C_z` of one rule `A -> B C`, with the steps of the inside-outside
/// algorithm on them. A unary rule has a right child with one subcategory, of inside weight 1.
///
/// Training leaves most pairs `(y, z)` without any weight, so only the others are listed. Each `x`
/// has a row with a weight for each listed pair. Vectors *by pair* are as long as a row,
/// [`width`](Self::width), and 0 beyond the last pair.
///
/// The methods panic if a slice is too short for the subcategories that the rule names.
///
/// ```
/// let mut rule = aglr_chart::RuleTensor::new(1, vec![[0, 0], [1, 0]]);
/// rule.row_mut(0)[..2].copy_from_slice(&[0.25, 0.5]);
/// let mut products = vec![0.0; rule.width()];
/// rule.add_products(&[1.0, 2.0], &[3.0], 1.0, &mut products);
/// let mut inside = [0.0];
/// rule.add_inside(&products, &mut inside);
/// assert_eq!(inside, [0.25 * 3.0 + 0.5 * 6.0]);
/// ```
#[derive(Clone, Debug, Default)]
pub struct RuleTensor {
    pairs: Vec<[u8; 2]>,
    weights: Vec<f32>,
    width: usize,
}

impl RuleTensor {
    /// A rule with these pairs of subcategories of its children, whose weights are all 0.
    pub fn new(parents: usize, pairs: Vec<[u8; 2]>) -> Self {
        let width = pairs.len().next_multiple_of(LANES).max(LANES);
        RuleTensor { pairs, weights: vec![0.0; parents * width], width }
    }

    /// The listed pairs.
    #[inline]
    pub fn pairs(&self) -> &[[u8; 2]] {
        &self.pairs
    }

    /// The length of a vector by pair.
    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    /// The weights of one subcategory of the parent, by pair.
    #[inline]
    pub fn row(&self, parent: usize) -> &[f32] {
        &self.weights[parent * self.width..][..self.width]
    }

    /// The same, to be changed.
    #[inline]
    pub fn row_mut(&mut self, parent: usize) -> &mut [f32] {
        &mut self.weights[parent * self.width..][..self.width]
    }

    /// Adds, by pair, `factor` times the product of the children's inside weights.
    #[inline]
    pub fn add_products(&self, left: &[f32], right: &[f32], factor: f32, products: &mut [f32]) {
        for (product, &[y, z]) in products.iter_mut().zip(&self.pairs) {
            *product += left[usize::from(y)] * right[usize::from(z)] * factor;
        }
    }

    /// Adds to the parent's inside weights what these products give.
    #[inline]
    pub fn add_inside(&self, products: &[f32], inside: &mut [f32]) {
        add_row_products(&self.weights, &products[..self.width], inside);
    }

    /// Adds to each row the products times that subcategory's factor. With outside weights as the
    /// factors, this sums the derivatives from which expected counts follow.
    #[inline]
    pub fn add_outer_product(&mut self, factors: &[f32], products: &[f32]) {
        add_to_rows(&mut self.weights, factors, &products[..self.width]);
    }

    /// Replaces `by_pair` with the outside weight of each pair, given those of the parent.
    #[inline]
    pub fn pair_outsides(&self, outside: &[f32], by_pair: &mut Vec<f32>) {
        by_pair.clear();
        by_pair.resize(self.width, 0.0);
        add_rows(&self.weights, outside, by_pair);
    }

    /// Adds to the outside weights of the two children `factor` times what those of the pairs give.
    /// Returns the weight of all trees with this use of the rule.
    #[inline]
    pub fn add_outside(
        &self,
        by_pair: &[f32],
        factor: f32,
        [left, right]: [&[f32]; 2],
        outsides: [&mut [f32]; 2],
    ) -> f32 {
        let [left_outside, right_outside] = outsides;
        let left_outside = &mut left_outside[..left.len()];
        let right_outside = &mut right_outside[..right.len()];
        let mut total = 0.0;
        for (&outside, &[y, z]) in by_pair.iter().zip(&self.pairs) {
            let y = usize::from(y);
            let z = usize::from(z);
            let outside = outside * factor;
            let to_left = outside * right[z];
            left_outside[y] += to_left;
            right_outside[z] += outside * left[y];
            total += to_left * left[y];
        }
        total
    }
}

#[cfg_attr(feature = "simd", multiversion::multiversion(targets("x86_64+avx2")))]
fn add_row_products(rows: &[f32], vector: &[f32], sums: &mut [f32]) {
    let vector = vector.as_chunks::<LANES>().0;
    for (sum, row) in sums.iter_mut().zip(rows.as_chunks::<LANES>().0.chunks(vector.len())) {
        let mut lanes = [0.0; LANES];
        for (a, b) in row.iter().zip(vector) {
            lanes = std::array::from_fn(|lane| lanes[lane] + a[lane] * b[lane]);
        }
        let halves: [f32; 4] = std::array::from_fn(|lane| lanes[lane] + lanes[lane + 4]);
        *sum += (halves[0] + halves[2]) + (halves[1] + halves[3]);
    }
}

#[cfg_attr(feature = "simd", multiversion::multiversion(targets("x86_64+avx2")))]
fn add_rows(rows: &[f32], factors: &[f32], sums: &mut [f32]) {
    let sums = sums.as_chunks_mut::<LANES>().0;
    let rows = rows.as_chunks::<LANES>().0;
    let blocks = sums.len();
    for (block, sum) in sums.iter_mut().enumerate() {
        let mut lanes = *sum;
        for (parent, &factor) in factors.iter().enumerate() {
            let row = &rows[parent * blocks + block];
            lanes = std::array::from_fn(|lane| lanes[lane] + factor * row[lane]);
        }
        *sum = lanes;
    }
}

#[cfg_attr(feature = "simd", multiversion::multiversion(targets("x86_64+avx2")))]
fn add_to_rows(rows: &mut [f32], factors: &[f32], vector: &[f32]) {
    let vector = vector.as_chunks::<LANES>().0;
    let rows = rows.as_chunks_mut::<LANES>().0;
    for (block, term) in vector.iter().enumerate() {
        for (parent, &factor) in factors.iter().enumerate() {
            let sum = &mut rows[parent * vector.len() + block];
            *sum = std::array::from_fn(|lane| sum[lane] + factor * term[lane]);
        }
    }
}
