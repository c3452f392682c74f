//! The options of `export` and `render` for weights that vary over the surface.

use barymorph_library::export::What;

use super::values;
use crate::error::{Error, Result};
use crate::model::{Embedding, Spread, Start, Weights};

#[derive(clap::Args)]
#[command(next_help_heading = "Regions")]
pub(super) struct Regions {
    /// Other weights for a region: head, left-hand, nose and so on, or [I:] an object, a material or a bone.
    /// Without weights, each figure of a crowd draws its own
    #[arg(long, value_name = "NAME=W,W...", value_parser = region)]
    region: Vec<(String, Option<Weights>)>,
    /// Allow weights from -0.5 to 1.5, for a caricature
    #[arg(long)]
    exaggerate: bool,
    /// A change from one input to another that spreads from a region, or from a vertex of the first
    #[arg(long, value_name = "NAME|VERTEX", conflicts_with_all = ["region", "exaggerate", "topology", "keep", "drop"])]
    pub spread: Option<String>,
    /// The inputs that it goes from and to [default: 1:2]
    #[arg(long, value_name = "I:J", requires = "spread", value_parser = values::pair)]
    between: Option<(usize, usize)>,
    /// The width of its front, as a share of the way [default: 0.15]
    #[arg(long, value_name = "WIDTH", requires = "spread")]
    front: Option<f32>,
    /// How ragged its front is, from 0 to 1 [default: 0.3]
    #[arg(long, value_name = "SHARE", requires = "spread")]
    roughness: Option<f32>,
    /// The clip of the first of the two that plays meanwhile
    #[arg(long, value_name = "NAME", requires = "spread")]
    clip: Option<String>,
}

fn region(text: &str) -> Result<(String, Option<Weights>), String> {
    match text.rsplit_once('=') {
        Some((name, weights)) => Ok((name.into(), Some(values::any_weights(weights)?))),
        None => Ok((text.into(), None)),
    }
}

impl Regions {
    /// Fails if any weights, with those of the whole, are past a corner unasked.
    pub fn check(&self, whole: Option<&Weights>) -> Result<()> {
        let all = whole.into_iter().chain(self.region.iter().flat_map(|region| &region.1));
        let checked =
            all.filter(|_| !self.exaggerate).try_for_each(|weights| Weights::new(&weights.values()).map(drop));
        checked.map_err(|fault| Error::Usage(format!("{fault}; --exaggerate allows it")))
    }

    pub fn given(&self) -> &[(String, Option<Weights>)] {
        &self.region
    }

    /// An export with these regions, or the spread in its place. A film is so many pixels wide.
    pub fn applied_to(&self, what: What, embedding: Embedding, width: u32) -> What {
        let Some(start) = &self.spread else {
            return if self.region.is_empty() { what } else { What::ByRegion(self.region.clone(), Box::new(what)) };
        };
        let (from, to) = self.between.unwrap_or((0, 1));
        let mut spread =
            Spread::new(from, to, start.parse().map_or_else(|_| Start::Region(start.clone()), Start::Vertex));
        (spread.width, spread.roughness) =
            (self.front.unwrap_or(spread.width), self.roughness.unwrap_or(spread.roughness));
        What::Spreading { spread, clip: self.clip.clone(), embedding, width }
    }
}
