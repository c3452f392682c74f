//! What the image network has made of pictures of an input. It is kept, since it takes seconds.

use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use crate::packed;

/// How many numbers a patch of a picture has.
pub const FEATURE_WIDTH: usize = barymorph_vision::WIDTH;

/// The features of one picture.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Features {
    /// A hash of the picture.
    pub picture: u64,
    /// [`FEATURE_WIDTH`] for each patch that shows anything. Only their direction counts.
    #[serde(with = "packed::list")]
    pub values: Vec<i8>,
}

/// The features of the last pictures that were taken of an input. Clones share them, and they are not compared.
#[derive(Clone, Debug, Default)]
pub struct KeptFeatures(Arc<Mutex<Vec<Arc<Features>>>>);

impl KeptFeatures {
    /// Enough for the pictures of two solves.
    const MOST: usize = 32;

    pub fn new(features: Vec<Arc<Features>>) -> Self {
        Self(Arc::new(Mutex::new(features)))
    }

    /// In an order that does not depend on which thread was first.
    pub fn all(&self) -> Vec<Arc<Features>> {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner).clone();
        all.sort_by_key(|features| features.picture);
        all
    }

    pub(crate) fn find(&self, picture: u64) -> Option<Arc<Features>> {
        self.all().into_iter().find(|features| features.picture == picture)
    }

    /// Those that were kept longest ago make room.
    pub(crate) fn keep(&self, new: &[Arc<Features>]) {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        for features in new {
            kept.retain(|old| old.picture != features.picture);
            kept.push(features.clone());
        }
        let excess = kept.len().saturating_sub(Self::MOST);
        kept.drain(..excess);
    }
}

impl PartialEq for KeptFeatures {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
