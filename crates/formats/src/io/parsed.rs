//! What a parser gives.

use crate::error::{Error, Result};
use crate::model::{Asset, Content, Coordinates, Notice};

/// An input that has no name yet.
pub struct Parsed {
    pub content: Content,
    pub asset: Asset,
    /// What the user should know about how the file was read.
    pub notices: Vec<Notice>,
}

impl Parsed {
    pub fn plain(content: Content, notices: Vec<Notice>) -> Self {
        Self { content, asset: Asset::default(), notices }
    }

    /// A cloud, with the points set aside that a scanner marks as invalid: by NaN or infinity, or by the origin.
    pub fn cloud(mut points: Coordinates, mut notices: Vec<Notice>) -> Result<Self> {
        if points.dimension == 3 {
            let all = points.values.as_chunks_mut::<3>().0;
            let at_origin = all.iter().filter(|&&point| point == [0.0; 3]).count();
            // Points of whole numbers, such as counts or voxels, may well repeat the origin.
            let measured = || all.as_flattened().iter().any(|x| x.fract().abs() > 0.0);
            if at_origin >= 5 && 200 * at_origin >= all.len() && measured() {
                all.iter_mut().filter(|point| **point == [0.0; 3]).for_each(|point| point[0] = f64::NAN);
            }
        }
        let invalid = set_aside(&mut points.values, points.dimension)?;
        if let Some(&first) = invalid.first() {
            notices.push(Notice::InvalidPoints { count: invalid.len(), first });
        }
        Ok(Self { content: Content::Cloud(points), asset: Asset { invalid, ..Asset::default() }, notices })
    }
}

/// Moves the points that are not finite onto the first that is, and returns their numbers.
pub(super) fn set_aside(values: &mut [f64], dimension: usize) -> Result<Vec<u32>> {
    let is_valid = |point: &[f64]| point.iter().all(|x| x.is_finite());
    let valid = values.chunks(dimension).find(|point| is_valid(point)).map(<[f64]>::to_vec);
    let valid = valid.ok_or_else(|| Error::Data("every point has a coordinate that is not a finite number".into()))?;
    let invalid = (0..).zip(values.chunks_mut(dimension)).filter(|(_, point)| !is_valid(point));
    Ok(invalid
        .map(|(number, point)| {
            point.copy_from_slice(&valid);
            number
        })
        .collect())
}
