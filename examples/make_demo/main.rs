//! Makes the figures of the built-in demo: `cargo run --release --no-default-features --example make_demo`.
//!
//! They are four toy animals and four people. Each is a smooth union of rounded solids on a posed skeleton, meshed on
//! its own, so that no two share a vertex count or a connectivity. Names as arguments make only those figures.

mod figures;
mod mesher;
mod people;
mod solid;

use std::path::Path;

type Point = nalgebra::Vector3<f64>;

fn main() -> std::io::Result<()> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("assets");
    let names: Vec<String> = std::env::args().skip(1).collect();
    let is_wanted = |name: &str| names.is_empty() || names.iter().any(|wanted| wanted == name);
    for (name, person) in people::ALL.into_iter().filter(|(name, _)| is_wanted(name)) {
        let (path, bytes) = (folder.join(name).with_extension("glb"), person().glb());
        std::fs::write(&path, &bytes)?;
        println!("{}: {} bytes", path.display(), bytes.len());
    }
    for figure in figures::all().into_iter().filter(|figure| is_wanted(figure.name)) {
        let (mut positions, mut triangles) = mesher::mesh(&figure.solid(), figure.vertices);
        let mut colours: Vec<[u8; 3]> = positions.iter().map(|&point| figure.colour(point)).collect();
        for (centre, radii, colour) in figure.trimmings() {
            let (ball, faces) = mesher::mesh(&solid::Solid::ball(Point::zeros(), 0.3), 80);
            triangles.extend(faces.iter().map(|face| face.map(|corner| corner + positions.len())));
            positions.extend(ball.iter().map(|point| centre + point.component_mul(&radii) / 0.3));
            colours.resize(positions.len(), colour);
        }
        let path = folder.join(figure.name).with_extension("ply");
        std::fs::write(&path, binary_ply(&positions, &colours, &triangles))?;
        println!("{}: {} vertices, {} triangles", path.display(), positions.len(), triangles.len());
    }
    Ok(())
}

fn binary_ply(positions: &[Point], colours: &[[u8; 3]], triangles: &[[usize; 3]]) -> Vec<u8> {
    let header = format!(
        "ply\nformat binary_little_endian 1.0\n\
         element vertex {}\nproperty float x\nproperty float y\nproperty float z\n\
         property uchar red\nproperty uchar green\nproperty uchar blue\n\
         element face {}\nproperty list uchar ushort vertex_indices\nend_header\n",
        positions.len(),
        triangles.len()
    );
    let mut bytes = header.into_bytes();
    for (position, colour) in positions.iter().zip(colours) {
        bytes.extend(position.iter().flat_map(|&coordinate| (coordinate as f32).to_le_bytes()));
        bytes.extend(colour);
    }
    for triangle in triangles {
        bytes.push(3);
        bytes.extend(triangle.iter().flat_map(|&vertex| u16::try_from(vertex).expect("a small mesh").to_le_bytes()));
    }
    bytes
}
