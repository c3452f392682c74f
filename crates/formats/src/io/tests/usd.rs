//! USD as others write it. The binary samples are Pixar's own encoding of `step.usda`.

use super::{assert_fails, assert_is_step, mesh, model, played, read, sample, step, text};
use crate::io::read_file;

fn is_near(found: [f64; 3], wanted: [f64; 3]) -> bool {
    (0..3).all(|axis| (found[axis] - wanted[axis]).abs() < 1e-5)
}

#[test]
fn each_encoding_composes_to_the_step_with_its_material_and_its_clip() {
    for name in ["step.usda", "step.usdc", "step.usdz"] {
        let input = read("a.usd", sample(name)).unwrap();
        let (posed, rest) = (input.posed().unwrap(), step().positions);
        assert_is_step(&posed.flat.mesh);
        assert!(posed.flat.mesh.positions.iter().zip(&rest).all(|(&a, &b)| is_near(a, b)), "{name}");
        assert!(posed.flat.mesh.uvs.as_flattened().contains(&[0.5, 0.25]) && input.notices.is_empty());
        let materials: Vec<_> = posed.materials().map(|one| (one.base_colour, one.roughness)).collect();
        assert_eq!((materials, posed.model.key_names()), (vec![([1.0, 0.0, 0.0, 1.0], 0.25)], vec!["Lift".into()]));
        // A quarter turn about the upright line through (1, 0, 0), with one vertex lifted.
        let wanted = rest
            .iter()
            .enumerate()
            .map(|(vertex, &[x, y, z])| [1.0 + z, y + if vertex == 3 { 0.25 } else { 0.0 }, 1.0 - x]);
        assert!(played(model(&input), 0, 1.0).positions.into_iter().zip(wanted).all(|(a, b)| is_near(a, b)), "{name}");
    }
}

#[test]
fn layers_are_found_beside_those_that_name_them() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, bytes: &[u8]| std::fs::write(folder.path().join(name), bytes).unwrap();
    std::fs::create_dir(folder.path().join("parts")).unwrap();
    write("top.usda", b"#usda 1.0\n(subLayers = [@./parts/set.usda@ (offset = 1)]\nupAxis = 'Z')\nover 'A' { over 'Hero' (variants = {string colour = 'blue'}) {} }");
    write("parts/set.usda", b"#usda 1.0\ndef 'A' (references = @../step.usdz@) {}");
    assert_fails(read_file(folder.path().join("top.usda")), "the layer `step.usdz` is missing");
    write("step.usdz", &sample("step.usdz"));
    let input = read_file(folder.path().join("top.usda")).unwrap();
    assert!((input.mesh().unwrap().area() - 18.0).abs() < 1e-4);
    assert_eq!(input.posed().unwrap().materials().next().unwrap().base_colour, [0.0, 0.0, 1.0, 1.0]);
    assert_eq!(Vec::from_iter(input.companions.iter().map(|file| &*file.name)), ["set.usda", "step.usdz"]);
}

#[test]
fn faults_are_named_and_a_small_file_cannot_ask_for_endless_work() {
    let stage = |prims: &str| read("a.usda", format!("#usda 1.0\n{prims}"));
    assert_fails(stage("def Mesh 'A' {\npoint3f[] points = [(0, 0, 0),"), "line 3: the file is cut off");
    assert_fails(stage("def Cube 'A' {}"), "its USD stage has no mesh, and prims of these types cannot be read: Cube");
    assert_fails(stage("def 'A' (references = </B>) {}\ndef 'B' (references = </A>) {}"), "lead round in a circle");
    assert_fails(stage(&"def 'A' {".repeat(100_000)), "levels of prims");
    let level = |n: usize| {
        format!("def 'L{n}' {{ def 'a' (references = </L{0}>) {{}} def 'b' (references = </L{0}>) {{}} }}\n", n + 1)
    };
    assert_fails(stage(&((0..40).map(level).collect::<String>() + "def 'L40' {}")), "past the limit");
    let step = text("step.usda");
    assert_fails(
        read("a.usda", step.replace("faceVertexIndices = [", "faceVertexIndices = [9")),
        "/World/Hero/Step`: face 0: vertex 9",
    );
    assert_fails(read("a.usdc", &sample("step.usdc")[..900]), "cut off or damaged");
    let with_ball = read("a.usda", step.clone() + "def Sphere 'Ball' {}").unwrap();
    assert!(with_ball.notices[0].to_string().contains("Sphere") && *with_ball.mesh().unwrap() == mesh("a.usda", step));
}
