//! Morph between 3D shapes that share nothing, with Gromov–Wasserstein barycenters.
//!
//! ```
//! use barymorph::{Embedding, Input, Mesh, Morph, Options, Weights};
//!
//! let corners = vec![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 2.0]];
//! let spike = Mesh::new(corners, vec![[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])?;
//! let inputs = [Input::read("assets/fox.ply")?, Input::from_mesh("spike", spike)];
//! let session = barymorph::solve(&inputs, &Options::default())?;
//! let morph = Morph::new(&session)?;
//! let halfway = morph.shape(&Weights::new(&[0.5, 0.5])?, Embedding::Pca)?;
//! assert!(halfway.positions.len() >= inputs[0].point_count());
//! assert_eq!(session.vertex_map(1, 0)?.len(), 4);
//! # Ok::<(), barymorph::Error>(())
//! ```
//!
//! [`solve`] matches the inputs once and gives a [`Session`], which has the plan and can be saved and [`export`]ed. A
//! [`Morph`] draws it at any [`Weights`] without solving again, and a [`Template`] does so on an input's own mesh. [`gw`]
//! has the settings of the iteration and the closed form for Gaussians. [`analysis`] has plans and barycenters without a
//! session, and compares whole collections.
//!
//! The method is that of Florian Beier and Robert Beinert, *Tangential Fixpoint Iterations for Gromov–Wasserstein
//! Barycenters* (arXiv 2403.08612). Turn off the default feature `viewer` to build without the desktop app.

mod cli;
mod demo;
mod network;
#[cfg(test)]
#[path = "../tests/support/testing.rs"]
mod testing;
#[cfg(feature = "viewer")]
mod viewer;
mod workloads;

#[doc(hidden)]
pub use barymorph_core::workloads::transport::transport_workloads;
use barymorph_core::{cancel, error, geometry, interpolation, model, pipeline};
use barymorph_formats::io;
#[doc(inline)]
pub use barymorph_library::api::*;
use barymorph_library::{blend, picture};
#[doc(hidden)]
pub use cli::main as run_command_line;
#[cfg(fuzzing)]
#[doc(hidden)]
pub use workloads::fuzzing::exercise;
#[doc(hidden)]
pub use workloads::morph::morph_workloads;
