//! The built-in demo: four figures made by `examples/make_demo`.

use std::path::Path;

use crate::error::Result;
use crate::model::Input;

const FIGURES: [(&str, &[u8]); 4] = [
    ("bear.ply", include_bytes!("../assets/bear.ply")),
    ("hare.ply", include_bytes!("../assets/hare.ply")),
    ("mouse.ply", include_bytes!("../assets/mouse.ply")),
    ("fox.ply", include_bytes!("../assets/fox.ply")),
];

/// The figures, each a closed surface with colours that stands with +y up and faces +z. The hare has loose parts too.
pub(crate) fn inputs() -> Result<Vec<Input>> {
    let read =
        |(name, bytes): &(&str, &[u8])| Ok(Input { path: None, ..crate::io::read_bytes(Path::new(name), bytes)? });
    FIGURES.iter().map(read).collect()
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    #[test]
    fn each_figure_is_made_of_closed_surfaces_without_handles() {
        let inputs = super::inputs().unwrap();
        assert_eq!(inputs.iter().map(|input| input.point_count()).collect::<HashSet<_>>().len(), 4);
        for (input, parts) in inputs.iter().zip([1, 6, 1, 1]) {
            let mesh = input.mesh().unwrap();
            let edges: HashSet<_> = mesh.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]).collect();
            assert_eq!(edges.len(), 3 * mesh.triangles.len());
            assert!(edges.iter().all(|&(a, b)| edges.contains(&(b, a))));
            assert_eq!(mesh.positions.len() + mesh.triangles.len() - edges.len() / 2, 2 * parts, "{}", input.name());
            let surface = crate::geometry::Repaired::new(mesh).unwrap();
            assert_eq!((surface.components, surface.repairs), (parts, None));
        }
    }
}
