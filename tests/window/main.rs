//! The viewer as a user meets it: in a real window, under Xvfb.
#![cfg(all(feature = "viewer", target_os = "linux"))]

mod screen;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use screen::{Display, Frame, Window};

fn asset(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("assets").join(name).with_extension("ply")
}

fn run(command: &mut Command) {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

fn command_line() -> Command {
    Command::new(env!("CARGO_BIN_EXE_barymorph"))
}

/// The four figures, solved once for all the tests that only look.
static SOLVED: LazyLock<PathBuf> = LazyLock::new(|| {
    let session = Path::new(env!("CARGO_TARGET_TMPDIR")).join("window.bary");
    run(command_line().arg("solve").args(["bear", "hare", "mouse", "fox"].map(asset)).arg("-o").arg(&session));
    session
});

/// Two of the demo's people, likewise.
static PEOPLE: LazyLock<PathBuf> = LazyLock::new(|| {
    let session = Path::new(env!("CARGO_TARGET_TMPDIR")).join("people.bary");
    let people = ["baker", "sailor"].map(|name| asset(name).with_extension("glb"));
    run(command_line().arg("solve").args(people).arg("--ignore-looks").arg("-o").arg(&session));
    session
});

fn weights_near(expected: &[f64]) -> impl Fn(&Frame) -> bool {
    |frame| {
        let weights = frame.numbers("weights");
        weights.len() == expected.len() && weights.iter().zip(&*expected).all(|(a, b)| (a - b).abs() < 0.025)
    }
}

#[test]
fn the_demo_is_solved_and_a_slider_morphs_it_while_it_is_dragged() {
    let window = Window::open::<&str>(&[]);
    assert!(window.wait_for("solved", "true").has("cell 25"));
    let before = window.new_silhouette("live", &[], 10_000);
    window.drag(window.within("slider 2", [0.25, 0.5]), window.within("slider 2", [0.995, 0.5]));
    window.wait("all the weight on the sailor", weights_near(&[0.0, 1.0, 0.0, 0.0]));
    let sailor = window.new_silhouette("live", &before, 5_000);
    window.release();

    window.xdotool("key 1");
    window.wait("all the weight on the baker", weights_near(&[1.0, 0.0, 0.0, 0.0]));
    window.new_silhouette("live", &sailor, 10_000);

    window.drag(window.within("slider 2", [0.05, 0.5]), window.within("slider 2", [0.48, 0.5]));
    window.wait("one host to dissolve into the other", |frame| frame.has("dissolve"));
    window.release();
    window.wait("one host at rest", |frame| !frame.has("dissolve"));
    window.xdotool("key 0");
    window.wait("equal weights", weights_near(&[0.25; 4]));

    window.click("Export…");
    window.click("A crowd");
    window.click("Choose where…");
    window.type_path(Path::new("crowd"));
    window.wait_for("status", "Wrote 14 files to crowd.");

    window.click("Export…");
    window.click("Expressions or a rig from another");
    window.wait("the choices of a transfer", |frame| frame.has("Its rig and clips"));
    window.click("Choose where…");
    window.type_path(Path::new("walker"));
    window.wait_for("status", "Wrote walker.glb.");
}

#[test]
fn a_character_walks_is_framed_and_is_exported_on_its_feet() {
    let window = Window::open(&[&*PEOPLE]);
    let standing = window.new_silhouette("live", &[], 10_000);
    window.click("Clips and keys");
    window.choose("Clip", "Walk");
    window.wait("a step", |_| window.silhouette("live").iter().zip(&standing).filter(|(a, b)| a != b).count() > 1000);
    window.xdotool("key 2");
    window.wait("the weights to move meanwhile", weights_near(&[0.0, 1.0]));
    window.click("Hold");
    window.choose("Clip", "At rest");
    let whole = window.new_silhouette("live", &[], 10_000);
    window.choose("Look at", "Head");
    window.new_silhouette("live", &whole, 15_000);

    window.xdotool("key 0");
    window.click("Export…");
    assert_eq!(window.wait("the format", |frame| frame.has("format")).get("format"), "glb");
    window.choose("Format", "OBJ");
    window.wait("the loss of the rig", |frame| frame.get("lost").contains("rig"));
    window.click("Choose where…");
    window.type_path(Path::new("half"));
    window.wait("the file", |frame| frame.get("status").starts_with("Wrote half.obj."));
    let text = std::fs::read_to_string(window.path("half.obj")).unwrap();
    let heights = text.lines().filter_map(|line| line.strip_prefix("v ")?.split(' ').nth(1)?.parse::<f64>().ok());
    assert!(heights.fold(f64::MAX, f64::min).abs() < 0.01);
}

#[test]
fn a_region_a_stroke_and_a_spread_change_the_live_shape_and_are_saved() {
    let kept = tempfile::Builder::new().suffix(".bary").tempfile().unwrap();
    std::fs::copy(&*PEOPLE, &kept).unwrap();
    let window = Window::open(&[kept.path()]);
    window.xdotool("key 1");
    window.wait("all the weight on the baker", weights_near(&[1.0, 0.0]));
    let baker = window.new_silhouette("live", &[], 5_000);
    window.click("Region");
    window.settle();
    window.click_at(window.within("live", [0.5, 0.17]));
    window.wait_for("region", "head");
    window.point_at(window.centre("Brush"));
    window.xdotool("key 2");
    window.wait_for("zones", "1 0");
    let headed = window.new_silhouette("live", &baker, 500);

    window.click("Brush");
    window.wait("the weights of the whole", weights_near(&[1.0, 0.0]));
    window.settle();
    for effect in ["undone", "kept"] {
        window.drag(window.within("live", [0.485, 0.65]), window.within("live", [0.485, 0.8]));
        window.release();
        window.wait("dabs on both legs", |frame| frame.numbers("zones")[1] >= 6.0);
        window.new_silhouette("live", &headed, 100);
        if effect == "undone" {
            window.control("z", |frame| frame.get("zones") == "1 0");
        }
    }
    let zones = window.settle().get("zones").to_owned();

    window.click("Spread");
    window.settle();
    window.click_at(window.within("live", [0.5, 0.45]));
    let spread = window.wait("a start", |frame| frame.get("spread").starts_with("Vertex")).get("spread").to_owned();
    window.control("s", |frame| frame.get("status").starts_with("Wrote"));
    drop(window);
    let again = Window::open(&[kept.path()]);
    again.wait("all of it", |frame| {
        frame.get("zones") == zones && frame.get("spread") == spread && frame.has("Progress")
    });
}

#[test]
fn match_shows_the_materials_when_asked_and_a_double_click_frames_a_spot_and_pins_nothing() {
    let window = Window::open(&[&*PEOPLE]);
    window.click("Match");
    window.settle();
    let coded = window.pixels("input 1");
    window.choose("Colours", "Materials");
    let differing = || window.pixels("input 1").iter().zip(&coded).filter(|(a, b)| a != b).count();
    window.wait("the materials", |frame| {
        frame.get("colouring") == "Material" && !frame.has("busy") && differing() > 10_000
    });

    let whole = window.silhouette("input 2");
    window.point_at(window.within("input 1", [0.5, 0.4]));
    window.xdotool("click --repeat 2 --delay 1 1");
    window.wait("the spot", |frame| frame.get("focused") == "true" && frame.get("pins") == "0");
    window.new_silhouette("input 2", &whole, 20_000);
    window.click("Fit to view");
    window.wait_for("focused", "false");
}

#[test]
fn a_lost_device_loses_no_work_and_one_that_stays_lost_leaves_it_in_a_file() {
    let mut window = Window::open(&["bear", "mouse"].map(asset));
    window.xdotool("key 2");
    window.wait("all the weight on the mouse", weights_near(&[0.0, 1.0]));
    // Unlike the colours of analysis, these need the light.
    window.wait_for("colouring", "Material");
    let mouse = window.new_silhouette("live", &[], 10_000);
    for devices in ["2", "3"] {
        window.xdotool("key F12");
        window.wait_for("devices", devices);
        assert!(weights_near(&[0.0, 1.0])(&window.settle()));
        window.xdotool("key 1");
        window.new_silhouette("live", &mouse, 5_000);
        window.xdotool("key 2");
        window.wait("the mouse again", |_| window.silhouette("live") == mouse);
    }
    window.xdotool("key F12");
    assert!(!window.wait_for_exit());
    assert_eq!(barymorph::Session::open(window.path(".config/barymorph/rescued-1.bary")).unwrap().inputs().len(), 2);
}

#[test]
fn the_graphics_card_makes_the_corner_that_the_processor_makes() {
    let window = Window::open(&[&*SOLVED]);
    // Rigid shapes are made by the processor, and at a corner both embeddings are the input.
    let [mixed, computed] = ["Go straight (PCA)", "Swing (rigid)"].map(|embedding| {
        window.choose("Limbs", embedding);
        window.xdotool("key 1");
        window.wait("all the weight on the bear", weights_near(&[1.0, 0.0, 0.0, 0.0]));
        window.settle();
        let bear = window.new_silhouette("live", &[], 20_000);
        window.xdotool("key 2");
        window.wait("all the weight on the hare", weights_near(&[0.0, 1.0, 0.0, 0.0]));
        window.new_silhouette("live", &bear, 10_000);
        window.point_at(window.centre("Centre"));
        window.pixels("live")
    });
    let differs = |(a, b): &(&[u8; 3], &[u8; 3])| (0..3).any(|k| a[k].abs_diff(b[k]) > 8);
    let count = mixed.iter().zip(&computed).filter(differs).count();
    assert!(count < 200, "{count} pixels differ");
}

#[test]
fn the_simplex_the_grid_and_the_locks_move_the_weights() {
    let window = Window::open(&[&*SOLVED]);
    window.drag(window.centre("simplex"), window.within("simplex", [0.8, 0.25]));
    window.wait("bilinear weights", weights_near(&[0.15, 0.6, 0.05, 0.2]));
    window.release();

    window.click("cell 8");
    window.wait("the cell's weights", weights_near(&[0.375, 0.375, 0.125, 0.125]));
    window.click("lock 1");
    window.click_at(window.within("slider 4", [0.995, 0.5]));
    window.wait("the lock to hold", weights_near(&[0.375, 0.0, 0.0, 0.625]));

    window.click("Centre");
    window.click("Tetrahedron");
    window.drag(window.centre("simplex"), window.within("simplex", [0.5, 0.0]));
    window.wait("all the weight on the apex", weights_near(&[1.0, 0.0, 0.0, 0.0]));
}

#[test]
fn dragging_turns_the_shapes_and_a_picked_point_lights_up_on_all_of_them() {
    let window = Window::open(&[&*SOLVED]);
    let before = window.new_silhouette("live", &[], 20_000);
    window.drag(window.within("live", [0.3, 0.1]), window.within("live", [0.6, 0.1]));
    window.release();
    window.new_silhouette("live", &before, 10_000);

    window.click_at(window.within("live", [0.5, 0.55]));
    window.point_at(window.centre("File"));
    let frame = window.wait("the point to stay lit", |frame| frame.has("picked"));
    assert_eq!(frame.count("marker"), 26);
    window.click("Plan");
    window.wait("its partners in the plan", |frame| frame.has("heat map") && frame.count("marker") == 2);
    window.click_at(window.within("pair", [0.02, 0.02]));
    window.wait("a click beside the shapes to drop it", |frame| !frame.has("picked") && !frame.has("marker"));
}

#[test]
fn one_click_makes_a_pin_that_is_moved_followed_undone_and_saved() {
    let mut window = Window::open(&["bear", "mouse"].map(asset));
    window.click("Match");
    window.settle();
    window.click_at(window.within("input 1", [0.5, 0.55]));
    window.wait("the match to follow", |frame| frame.get("pins") == "1" && frame.get("solved") == "true");
    window.settle();
    let first = window.centre("pin 1 on 2");
    window.drag(first, [first[0], first[1] + 40]);
    window.release();
    assert!(window.centre("pin 1 on 2")[1] > first[1] + 25);
    window.click("Undo");
    window.wait("the pin to move back", |_| window.centre("pin 1 on 2") == first);
    window.click("Redo");
    window.wait("the match to follow", |frame| frame.get("solved") == "true" && !frame.has("busy"));
    let moved = window.centre("pin 1 on 2");
    window.point_at(window.centre("pin 1 on 1"));
    let lit = window.wait("the partners", |frame| frame.count("marker") == 2).last("marker");
    assert!((0..2).all(|axis| (lit[axis] - f64::from(moved[axis])).abs() < 12.0), "{lit:?} is not at {moved:?}");

    window.click("File");
    window.click("Quit");
    window.wait_for("dialog", "Save your changes?");
    window.click("Save");
    window.type_path(Path::new("pinned"));
    assert!(window.wait_for_exit());
    let saved = barymorph::Session::open(window.path("pinned.bary")).unwrap();
    assert_eq!(saved.options().pins.len(), 1);
}

#[test]
fn a_key_swaps_the_colours_and_a_picture_or_a_turn_changes_the_match() {
    let window = Window::open(&["bear", "mouse"].map(asset));
    window.wait_for("colouring", "Material");
    window.point_at(window.centre("File"));
    window.xdotool("key c");
    window.wait_for("colouring", "Correspondence");

    window.click("Match");
    window.new_silhouette("candidate 2", &[], 200);
    window.click("candidate 2");
    window.wait("the runner-up", |frame| frame.get("candidate") == "2" && frame.get("solved") == "true");
    window.click("turn 2 by 180°");
    window.wait("the turned match", |frame| frame.get("frames").contains("turned by 180°"));
}

#[test]
fn a_cancelled_solve_leaves_the_morph_as_it_was() {
    let window = Window::open(&[&*SOLVED]);
    window.click("Plan");
    window.click("Solver");
    window.choose("Preset", "The paper's");
    window.click("Solve");
    window.click("Cancel");
    window.wait("the solve to end", |frame| frame.get("status") == "Cancelled." && frame.has("Solve"));
    window.click("Morph");
    window.new_silhouette("live", &[], 20_000);
    window.click("Undo");
    window.wait_for("solved", "true");
}

#[test]
fn an_export_is_the_shape_on_screen_and_replaces_nothing_unasked() {
    let window = Window::open(&[&*SOLVED]);
    let (exported, expected) = (window.path("shape.obj"), window.path("expected/shape.obj"));
    std::fs::create_dir(window.path("expected")).unwrap();
    run(command_line()
        .arg("export")
        .arg(&*SOLVED)
        .args(["--weights", "0,0.5,0,0.5", "--colouring", "material", "--frame", "files", "-o"])
        .arg(&expected));
    std::fs::write(&exported, "precious").unwrap();

    window.click("cell 15");
    window.click("Export…");
    window.click("Choose where…");
    window.type_path(Path::new("shape"));
    window.wait_for("dialog", "Replace it?");
    assert_eq!(std::fs::read_to_string(&exported).unwrap(), "precious");
    window.click("Replace");
    window.wait_for("status", "Wrote shape.obj.");
    assert!(std::fs::read(&exported).unwrap() == std::fs::read(&expected).unwrap());

    window.click("Export…");
    window.click("Data");
    window.click("Choose where…");
    window.type_path(Path::new("grid"));
    window.wait_for("status", "Wrote 25 files to grid.");
    let files = std::fs::read_dir(window.path("grid")).unwrap().map(|entry| entry.unwrap().path());
    assert_eq!(files.filter(|file| file.extension().is_some_and(|extension| extension == "obj")).count(), 25);
}

#[test]
fn a_bad_file_is_named_and_loses_nothing_and_a_session_opens_as_it_was_left() {
    let window = Window::open(&[&*SOLVED]);
    std::fs::write(window.path("cut.ply"), &std::fs::read(asset("fox")).unwrap()[..5000]).unwrap();
    window.click("Open…");
    window.type_path(Path::new("cut.ply"));
    let frame = window.wait("the message", |frame| frame.get("error").contains("cut.ply"));
    assert_eq!((frame.get("inputs"), frame.get("solved")), ("4", "true"));
    window.click("Dismiss");

    window.click("cell 2");
    window.click("File");
    window.click("Save session as…");
    window.type_path(Path::new("kept.bary"));
    window.wait_for("status", "Wrote kept.bary.");
    window.click("Centre");
    window.click("File");
    window.click("kept.bary");
    window.wait("the saved weights", weights_near(&[0.75, 0.25, 0.0, 0.0]));
}

#[test]
fn text_is_cut_and_pasted() {
    let window = Window::open(&[&*SOLVED]);
    window.click("Open…");
    window.click("path");
    window.control("u", |frame| frame.get("typed").is_empty());
    window.xdotool("type ab");
    window.wait_for("typed", "ab");
    window.control("a key x", |frame| frame.get("typed").is_empty());
    window.control("v key v", |frame| frame.get("typed") == "abab");
}

#[test]
fn point_clouds_picked_from_a_folder_morph() {
    let folder = tempfile::tempdir().unwrap();
    for (name, twist) in [("a", 1.0), ("b", 1.5), ("c", 3.0)] {
        let point = |step: u8| {
            let (height, angle) = (f64::from(step) / 100.0, f64::from(step) * twist / 20.0);
            format!("{} {height} {}\n", 0.4 * height * angle.cos(), 0.4 * height * angle.sin())
        };
        std::fs::write(folder.path().join(name).with_extension("xyz"), String::from_iter((0..200).map(point))).unwrap();
    }
    let window = Window::open(&[folder.path()]);
    window.click("shape 1");
    window.click("shape 3");
    assert_eq!(window.wait_for("solved", "true").get("inputs"), "2");
    window.new_silhouette("live", &[], 2_000);
}

#[test]
fn a_collection_has_modes_and_shows_how_two_groups_differ() {
    let (folder, fox) = (tempfile::tempdir().unwrap(), barymorph::Input::read(asset("fox")).unwrap());
    let mesh = fox.mesh().unwrap();
    for (name, height) in [("a.obj", 0.9), ("b.obj", 1.0), ("c.obj", 1.1)] {
        let vertices = mesh.positions().iter().map(|[x, y, z]| format!("v {x} {} {z}\n", y * height));
        let faces = mesh.triangles().iter().map(|[a, b, c]| format!("f {} {} {}\n", a + 1, b + 1, c + 1));
        std::fs::write(folder.path().join(name), String::from_iter(vertices.chain(faces))).unwrap();
    }
    let window = Window::open(&[folder.path()]);
    window.click("Modes");
    window.wait("the fits", |frame| frame.has("mean"));
    for control in ["specimen 1", "Group B", "specimen 3"] {
        window.click(control);
    }
    assert!(window.wait("their difference", |frame| frame.has("difference")).numbers("difference")[0] > 0.0);
    let mean = window.new_silhouette("mean", &[], 1_000);
    window.drag(window.within("PC1", [0.3, 0.5]), window.within("PC1", [0.02, 0.5]));
    window.release();
    window.new_silhouette("mean", &mean, 500);
}

#[test]
fn a_missing_display_or_driver_gets_advice() {
    let display = Display::start();
    let dead = PathBuf::from("not a display");
    let none = display.home.path().join("no-such-driver.json");
    for (variable, value, advice) in [("DISPLAY", dead, "X11"), ("VK_ICD_FILENAMES", none, "mesa-vulkan-drivers")] {
        let output = display.barymorph().env(variable, value).arg(asset("fox")).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && said.contains(advice) && !said.contains("panicked"), "{said}");
    }
}
