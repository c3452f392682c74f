//! The built-in demo: four figures made by `examples/make_demo`.

use std::path::Path;

use crate::error::Result;
use crate::model::Input;

const FIGURES: [(&str, &[u8]); 4] = [
    ("baker.glb", include_bytes!("../assets/baker.glb")),
    ("sailor.glb", include_bytes!("../assets/sailor.glb")),
    ("pupil.glb", include_bytes!("../assets/pupil.glb")),
    ("scholar.glb", include_bytes!("../assets/scholar.glb")),
];

/// Four people, each with a face, materials, a skeleton and a walk.
pub(crate) fn inputs() -> Result<Vec<Input>> {
    let read =
        |(name, bytes): &(&str, &[u8])| Ok(Input { path: None, ..crate::io::read_bytes(Path::new(name), bytes)? });
    FIGURES.iter().map(read).collect()
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    #[test]
    fn the_figures_share_no_mesh_and_each_walks() {
        let inputs = super::inputs().unwrap();
        assert_eq!(inputs.iter().map(|input| input.point_count()).collect::<HashSet<_>>().len(), 4);
        for model in inputs.iter().map(|input| &input.posed().unwrap().model) {
            assert_eq!((model.skins.len(), model.clips.len()), (1, 1));
        }
    }
}
