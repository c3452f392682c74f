//! The flags for the evidence of bones and looks, which `solve`, `wrap` and `transfer` share.

use std::path::PathBuf;

use super::values;
use crate::error::Result;
use crate::model::Options;
use crate::network::{self, Source};

/// A name of its own keeps clap from reading the option as one whose value may be missing.
type Pose = Option<bool>;

#[derive(clap::Args)]
pub(super) struct Evidence {
    /// Take no evidence from skeletons; by default two rigged models are matched limb to limb by their skin weights
    #[arg(long)]
    ignore_rigs: bool,
    /// The pose that rigged models are matched in [default: the bind pose where the saved one is worse]
    #[arg(long, value_parser = values::one_of(&[("auto", None), ("saved", Some(false)), ("bind", Some(true))]))]
    pose: Option<Pose>,
    /// Take no evidence from pictures of the models, and so need no image network
    #[arg(long)]
    ignore_looks: bool,
    /// A folder with DINOv2-small's model.safetensors [default: $BARYMORPH_NETWORK, or else Hugging Face's cache]
    #[arg(long, value_name = "FOLDER")]
    network: Option<PathBuf>,
    /// Do not fetch the image network; by default it is fetched from huggingface.co at first need (88 MB)
    #[arg(long)]
    offline: bool,
}

impl Evidence {
    pub fn set_in(&self, options: &mut Options) -> Result<()> {
        options.ignore_rigs |= self.ignore_rigs;
        options.ignore_looks |= self.ignore_looks;
        options.bind_pose = self.pose.unwrap_or(options.bind_pose);
        Source { folder: self.network.clone().or(Source::default().folder), download: !self.offline }.set_in(options);
        options.network_folder.as_deref().filter(|_| !options.ignore_looks).map_or(Ok(()), network::check)
    }
}
