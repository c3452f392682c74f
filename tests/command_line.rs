//! The program as a user calls it.
#![cfg(unix)]

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Output, Stdio};

use serde_json::{Value, json};

/// A folder with copies of the sample files, in which shell lines run with `barymorph` as the program.
struct Desk(tempfile::TempDir);

impl Desk {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files")).unwrap().flatten() {
            fs::copy(entry.path(), folder.path().join(entry.file_name())).unwrap();
        }
        Self(folder)
    }

    fn command(&self, line: &str) -> Command {
        let programs = Path::new(env!("CARGO_BIN_EXE_barymorph")).parent().unwrap().display();
        let mut command = Command::new("bash");
        command.args(["-o", "pipefail", "-c", line]).current_dir(self.0.path()).env_remove("DISPLAY");
        command.env("PATH", format!("{programs}:{}", std::env::var("PATH").unwrap()));
        command
    }

    /// Standard output, after a success.
    #[track_caller]
    fn run(&self, line: &str) -> String {
        let Output { status, stdout, stderr } = self.command(line).output().unwrap();
        assert!(status.success(), "`{line}` failed: {}", String::from_utf8_lossy(&stderr));
        String::from_utf8(stdout).unwrap()
    }

    #[track_caller]
    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(line)).unwrap()
    }

    #[track_caller]
    fn fails(&self, line: &str, code: i32, message: &str) {
        let Output { status, stdout, stderr } = self.command(line).output().unwrap();
        let stderr = String::from_utf8_lossy(&stderr);
        assert!(
            status.code() == Some(code) && stderr.contains(message) && stdout.is_empty(),
            "`{line}`: {status}, {stderr}"
        );
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }
}

#[test]
fn the_user_can_say_how_much_memory_there_is() {
    let desk = Desk::new();
    desk.run("seq 4200 | awk '{ print $1, $1 % 7 }' > line.xyz");
    let solve =
        |gigabytes: &str| format!("BARYMORPH_MEMORY_GB={gigabytes} barymorph solve line.xyz line.xyz -o s.bary");
    desk.fails(&solve("0.1"), 1, "but 0.1 GB are free (set BARYMORPH_MEMORY_GB to allow more)");
    desk.fails(&solve("much"), 2, "BARYMORPH_MEMORY_GB is `much`");
    desk.run(&solve("900"));
}

#[test]
fn info_counts_after_welding() {
    let facts = Desk::new().json("barymorph info step.stl --json");
    assert_eq!(
        ["vertices", "faces", "area", "components"].map(|key| &facts[key]),
        [&json!(12), &json!(20), &json!(18.0), &json!(1)]
    );
}

#[test]
fn a_session_serves_every_export_after_its_inputs_are_gone() {
    let desk = Desk::new();
    desk.run("barymorph solve step.obj step.stl step.gltf -o s.bary --up -y --front z 2> said && rm step*");
    assert!(String::from_utf8(desk.read("said")).unwrap().contains("welded 48 vertices"));
    for what in ["--weights 1,1,0 -o a.ply", "--weights 1,2,3 --embedding rigid -o a.ply", "--registered 3 -o a.ply"] {
        desk.run(&format!("barymorph export s.bary {what}"));
        assert!((desk.json("barymorph info a.ply --json")["area"].as_f64().unwrap() - 18.0).abs() < 1.0, "{what}");
    }
    assert_eq!(desk.run("barymorph export s.bary --map 2:1 -o -").lines().count(), 60);
    assert!(desk.run("barymorph export s.bary --plan -o -").starts_with("mass,step.obj,step.stl,step.gltf\n"));
    desk.run("barymorph export s.bary --grid 3 --format glb -o grid");
    assert_eq!(desk.run("ls grid/*.glb").lines().count(), 6);
    desk.run("barymorph render s.bary --weights 1,1,1 --width 200 --turn -30 -o a.png");
    assert!(desk.read("a.png").starts_with(b"\x89PNG"));
}

#[test]
fn a_statue_gains_a_rig_and_a_source_without_keys_has_none_to_give() {
    let (desk, assets) = (Desk::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/assets"));
    desk.run(&format!("barymorph solve '{assets}/baker.glb' '{assets}/bear.ply' --ignore-looks -o s.bary"));
    desk.run("barymorph transfer s.bary --rig -o bear.glb");
    let glb = desk.read("bear.glb");
    let json: Value =
        serde_json::from_slice(&glb[20..][..u32::from_le_bytes(glb[12..16].try_into().unwrap()) as usize]).unwrap();
    assert!(json["skins"][0]["joints"].as_array().unwrap().len() > 10 && json["animations"][0]["name"] == "Walk");
    desk.fails("barymorph transfer s.bary --from 2 --to 1 --keys -o baker.glb", 1, "bear.ply");
}

#[test]
fn a_session_is_solved_again_with_its_own_options() {
    let desk = Desk::new();
    desk.run("barymorph solve step.obj step.off --seed 5 --threads 1 -o one.bary");
    desk.run("barymorph solve one.bary --threads 3 -o two.bary");
    assert!(desk.read("one.bary") == desk.read("two.bary"));
    assert_eq!(desk.json("barymorph solve two.bary --candidate 2 -o two.bary --json")["candidate"], 2);
    assert_ne!(desk.run("barymorph export one.bary --plan -o -"), desk.run("barymorph export two.bary --plan -o -"));
    assert_eq!(desk.json("barymorph solve one.bary --pins pins.csv -o one.bary --json")["pins"], 3);
}

#[test]
fn a_wrong_call_exits_with_2_and_any_other_error_with_1() {
    let desk = Desk::new();
    for (arguments, code, message) in [
        ("slove step.obj", 2, "neither a command nor a file"),
        ("solve step.obj -o s.bary", 2, "2 to 8 inputs, not 1"),
        ("solve step.obj step.off -o step.ply", 2, "writes a .bary session"),
        ("solve step.obj step.off --masses 3:masses.csv -o s.bary", 2, "names input 3"),
        ("export format-1.bary -o a.obj", 2, "required"),
        ("export format-1.bary --plan --shape-keys -o a.glb", 2, "cannot be used with"),
        ("export format-1.bary --weights -1,2 -o a.obj", 2, "weight 1 is -1"),
        ("export format-1.bary --weights 1,1,1 -o a.obj", 2, "2 inputs need 2 weights, not 3"),
        ("export format-1.bary --registered 3 -o a.obj", 2, "there is no input 3"),
        ("export format-1.bary --map 0:1 -o a.txt", 2, "from 1 up"),
        ("export format-1.bary --animation -o a.obj", 2, "need a name that ends in"),
        ("solve step.obj gone.obj -o s.bary", 1, "gone.obj: there is no such file"),
        ("solve step.obj step.off -o gone/s.bary", 1, "its folder does not exist"),
        ("export step.obj --plan -o a.csv", 1, "not a Barymorph session"),
        ("export format-1.bary --plan -o format-1.bary", 1, "the session itself"),
        ("export format-1.bary --weights 1,1 -o step.ply", 1, "this is input 2"),
        ("step.obj step.off", 1, "`barymorph solve FILE... -o S.bary`"),
    ] {
        desk.fails(&format!("barymorph {arguments}"), code, message);
    }
    desk.run("barymorph export format-1.bary --weights 1,1 -o step.ply --force");
}

#[test]
fn false_claims_are_refused_under_a_cap_on_memory_and_time() {
    let desk = Desk::new();
    for (making, message) in [
        ("sed 's/vertex 12/vertex 25000000/' step.ply > a.ply; f=a.ply", "more than the file holds"),
        ("sed 's/12 8/25000000 25000000/' step.off > a.off; f=a.off", "more than the file holds"),
        ("{ head -c 80 step-binary.stl; printf '\\0\\0\\x90\\0'; } > a.stl; f=a.stl", "claims 9437184 facets"),
        ("sed 's/\"count\": 12/\"count\": 25000000/' step.gltf > a.gltf; f=a.gltf", "more than its buffer holds"),
        ("sed 's/(4, 4), }      /(9999, 9999), }/' gauge.npy > a.npy; f=a.npy", "claims 9999×9999"),
        ("truncate -s 3G a.obj; f=a.obj", "past the limit of 2 GiB"),
        ("truncate -s 1G b.obj; f=b.obj", "not enough memory"),
    ] {
        desk.fails(&format!("{making}; ulimit -d 100000 -t 2; barymorph info $f --threads 1"), 1, message);
    }
}

#[test]
fn a_kill_or_a_refused_write_in_a_save_leaves_the_old_file() {
    let (desk, save) = (Desk::new(), "ulimit -c 0 -f 1; barymorph solve step.obj step.off -o format-1.bary; exit $?");
    let old = desk.read("format-1.bary");
    // A write past the limit on file size fails as on a full disk, or kills the program if the signal is not ignored.
    desk.fails(&format!("trap '' XFSZ; {save}"), 1, "the old file is unchanged");
    assert!(!desk.run("ls -A").contains(".tmp"));
    assert!(desk.command(save).output().unwrap().status.code() > Some(128));
    assert!(desk.read("format-1.bary") == old);
}

#[test]
fn an_interrupt_ends_quietly() {
    let desk = Desk::new();
    desk.run("mkfifo slow.obj");
    let mut solve = desk.command("exec barymorph solve slow.obj step.obj -o s.bary");
    let child = solve.stderr(Stdio::piped()).spawn().unwrap();
    // The pipe opens once the program reads from it.
    let mut pipe = fs::File::options().write(true).open(desk.0.path().join("slow.obj")).unwrap();
    pipe.write_all(b"v 0 0 0\n").unwrap();
    desk.run(&format!("kill -INT {}", child.id()));
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr.len()), (Some(130), 0));
    assert!(!desk.0.path().join("s.bary").exists());
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let desk = Desk::new();
    for arguments in ["info step.obj", "completions bash", "export format-1.bary --plan -o -", "--help"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = desk.command(&format!("barymorph {arguments}")).stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0), "{arguments}");
    }
}

#[test]
fn help_has_examples_and_completions_know_the_options() {
    let desk = Desk::new();
    for command in ["", "info", "solve", "export", "render", "demo", "completions"] {
        assert!(desk.run(&format!("barymorph {command} --help")).contains(&format!("\n  barymorph {command}")));
    }
    assert!(desk.run("barymorph completions zsh").contains("--shape-keys"));
}

#[test]
fn without_a_display_the_demo_is_written_out() {
    let desk = Desk::new();
    let said = desk.run("HF_HUB_CACHE=none HF_HUB_OFFLINE=1 barymorph 2>&1");
    assert!(said.contains("/barymorph-demo: 25 meshes") && said.contains("without its looks"), "{said}");
    assert_eq!(desk.run("ls barymorph-demo/*.obj barymorph-demo/grid.png").lines().count(), 26);
    assert_eq!(desk.json("barymorph info barymorph-demo/demo.bary --json")["inputs"][3], "scholar.glb");
}

#[test]
fn a_collection_goes_from_files_to_classes() {
    let desk = Desk::new();
    desk.run("for k in 1 2 3; do printf '0 0\\n1.%s 0\\n0 1\\n' $k > s$k.xyz; printf '0 0\\n5.%s 0\\n0 1\\n' $k > l$k.xyz; done");
    desk.run("for f in [sl]?.xyz; do echo \"$f;${f:0:1}\"; done > labels.csv");
    for method in ["lgw", "gw"] {
        desk.run(&format!("barymorph distances [sl]?.xyz --method {method} --gauge euclidean --samples 9 -o d.csv"));
        let found = desk.json("barymorph classify d.csv --labels labels.csv --json");
        assert_eq!((&found["classes"], &found["svm_accuracy"]), (&json!(["l", "s"]), &json!(1.0)));
    }
    assert!(desk.run("barymorph classify d.csv --labels labels.csv").contains("Nearest representative: 100.0%"));
    desk.run("mkdir all none; cp [sl]?.xyz labels.csv all; echo junk > all/._s1.xyz");
    let of_folder = desk.run("barymorph distances all --method gw --gauge euclidean --samples 9 -o -");
    assert_eq!(of_folder.as_bytes(), desk.read("d.csv"));
    desk.fails("barymorph distances none -o -", 1, "none: there is no input in this folder");
    desk.fails("echo 'x.xyz;s' >> labels.csv; barymorph classify d.csv --labels labels.csv", 1, "unknown file");
    desk.fails("barymorph distances s1.xyz s2.xyz -o s1.xyz", 1, "s1.xyz");
}

#[test]
fn graphs_are_matched_and_scored() {
    let desk = Desk::new();
    // The smallest tree without a symmetry.
    desk.run("printf 'a b\\na c\\nc d\\na e\\ne f\\nf g\\n' > one.edges; tac one.edges | tr a-g A-G > two.edges");
    desk.run("printf 'one,two\\na,A\\nb,B\\nc,D\\nd,C\\n' > truth.csv");
    let said = desk.run("barymorph match-graphs one.edges two.edges --truth truth.csv -o m.csv");
    assert!(said.contains("NC@all 50.00%"), "{said}");
    assert_eq!(desk.read("m.csv"), b"one.edges,two.edges\na,A\nb,B\nc,C\nd,D\ne,E\nf,F\ng,G\n");
    let again = "echo 'z,G' >> truth.csv; barymorph match-graphs one.edges two.edges --truth truth.csv -o m.csv";
    desk.fails(again, 1, "line 6: `z` is no node of one.edges");
}

#[test]
fn the_iteration_takes_its_settings_and_gaussians_their_closed_form() {
    let desk = Desk::new();
    desk.run("barymorph solve step.stl step.stl step.stl --gauge one-norm --solver proximal --start 2 -o s.bary");
    desk.run("barymorph export s.bary --weights 1,1,1 -o middle.obj");
    desk.fails("barymorph solve step.stl step.stl --solver entropic --epsilon 1e-30 -o s.bary", 1, "ε is too small");
    desk.run("printf '4,0\\n0,1\\n' > a.csv; printf '1,0\\n0,1\\n' > b.csv");
    let found = desk.json("barymorph gaussians a.csv b.csv");
    assert_eq!((&found["variances"], &found["loss"]), (&json!([2.5, 1.0]), &json!(2.25)));
}

#[test]
fn wrap_goes_on_past_a_bad_file_and_skips_what_is_done() {
    let desk = Desk::new();
    desk.run("mkdir scans; cp step.ply scans/a.ply; cp step.stl scans/c.stl; head -c 200 step.ply > scans/b.ply");
    let wrap = "barymorph wrap step.obj scans -o out --mean mean.obj";
    assert_eq!(desk.command(wrap).output().unwrap().status.code(), Some(1));
    let table = desk.run("cat out/fits.csv");
    assert!(table.lines().count() == 4 && table.lines().nth(2).unwrap().contains("b.ply"), "{table}");
    for file in ["out/a.obj", "out/c.obj", "mean.obj"] {
        assert_eq!(desk.run(&format!("grep -c '^f ' {file}")), desk.run("grep -c '^f ' step.obj"));
        assert!((desk.json(&format!("barymorph info {file} --json"))["area"].as_f64().unwrap() - 18.0).abs() < 1.0);
    }
    let before = desk.run("ls -i out/a.obj");
    desk.run(&format!("cp step.ply scans/b.ply; {wrap}"));
    assert!(desk.run("ls -i out/a.obj") == before && desk.run("ls out/*.obj").lines().count() == 3);
}

#[test]
fn wrap_judges_by_contents_and_replaces_only_its_own() {
    let desk = Desk::new();
    desk.run("sed -i '1a mtllib step.mtl\\nusemtl red' step.obj");
    let wide = "awk '$1 == \"v\" { $2 *= 2 } 1' step.obj";
    desk.run(&format!("mkdir mon tue out; cp step.obj mon/a.obj; {wide} > tue/a.obj; cp step.obj $'b\\n#c.obj'; echo mine > 'out/b #c.obj'"));
    let was_done = |rest: &str| {
        desk.run(&format!("barymorph wrap step.obj --ignore-looks -o out {rest}")).contains("(1 were done")
    };
    let width =
        |file: &str| desk.json(&format!("barymorph info out/{file} --json"))["max"][0].as_f64().unwrap().round();
    assert!(!was_done("mon") && !was_done("tue") && !was_done("b?#c.obj") && was_done("mon") && was_done("b?#c.obj"));
    assert_eq!((width("a.obj"), width("a_2.obj"), desk.read("out/b #c.obj")), (2.0, 5.0, b"mine\n".into()));
    assert_eq!(desk.run("grep -c 'a.obj,a' out/fits.csv"), "2\n");
    desk.run("mv mon old; touch step.obj");
    assert!(was_done("old") && !was_done("old --ignore-rigs") && !was_done("old"));
    desk.run("sed -i 's/Kd 0.5/Kd 0.4/' step.mtl");
    assert!(!was_done("old") && was_done("old"));
    desk.run("echo '# my work' >> out/a.obj");
    assert!(!was_done("old") && desk.read("out/a.obj").ends_with(b"# my work\n") && width("a_3.obj") == 2.0);
    desk.fails("barymorph wrap step.obj old -o out --mean out/a_2.obj", 1, "one of the results");
    desk.fails("echo x > tue/fits.csv; barymorph wrap step.obj old -o tue", 1, "no table of `wrap`");
}

#[test]
fn a_study_has_landmarks_and_statistics_and_keeps_what_was_edited() {
    let desk = Desk::new();
    desk.run("mkdir scans pins; for k in 1 2 3; do awk -v k=$k '$1 == \"v\" { $2 *= 0.9 + k / 10; $4 += 9 } 1' step.obj > scans/s$k.obj; done");
    desk.run("printf 's1,wild\\ns2,wild\\ns3,<bred>\\n' > groups.csv; printf '0,0\\n3,3\\n10,10\\n' > pins/s2.csv");
    let wrap = "barymorph wrap step.obj scans --ignore-looks --carry landmarks.txt --vote step.ply landmarks.pp --pins pins \
        --statistics --groups groups.csv -o out";
    desk.run(wrap);
    let numbers = |line: &str| {
        Vec::from_iter(desk.run(line).split([' ', ',', '\t', '\n']).filter_map(|it| it.parse::<f64>().ok()))
    };
    let (found, wanted) = (
        numbers("cat out/s3.txt"),
        numbers("awk '$1 == \"v\" { print $2, $3, $4 }' scans/s3.obj | sed -n '1p;4p;11p'"),
    );
    assert!(
        found.len() == 9 && found.iter().zip(&wanted).all(|(a, b)| (a - b).abs() < 0.1),
        "{found:?} for {wanted:?}"
    );
    assert_eq!(
        (numbers("tail -1 out/study/landmarks.csv"), numbers("tail -5 out/study/landmarks.tps")),
        (found.clone(), found)
    );
    let scores = numbers("cut -d, -f3 out/study/scores.csv");
    assert!(scores[0] * scores[2] < 0.0 && scores[1].abs() < 0.2 * scores[0].abs(), "{scores:?}");
    assert!(
        desk.run("cat out/study/modes.svg").contains(">&lt;bred&gt;</text>")
            && desk.run("grep -c PC1 out/study/modes.glb") == "1\n"
    );

    desk.run("echo 1 2 3 > out/s1.txt; rm out/s2.txt out/study/scores.csv");
    assert!(
        desk.run(&format!("{wrap} 2>&1")).contains("s1.txt: it has been edited")
            && desk.read("out/s1.txt") == b"1 2 3\n"
    );
    assert!(numbers("cat out/s2.txt").len() == 9 && numbers("cut -d, -f3 out/study/scores.csv") == scores);
    assert!(desk.run(&format!("echo 4,4 >> pins/s2.csv; {wrap}")).contains("(2 were done"));
    desk.fails(
        "mkdir mine; echo 0 > mine/s1.txt; barymorph wrap step.obj scans/s1.obj --carry landmarks.txt -o mine > said",
        1,
        "did not write this",
    );
}

#[test]
fn features_choose_among_the_turns_of_a_ring() {
    let desk = Desk::new();
    desk.run("printf 'a b\\nb c\\nc d\\nd a\\n' | tee one.edges > two.edges");
    desk.run("printf 'node,x\\na,1\\nb,2\\nc,3\\nd,4\\n' > one.csv; printf 'c,1\\nb,2\\nd,4\\na,3\\n' > two.csv");
    let given = "one.edges two.edges --features one.csv two.csv";
    assert_eq!(
        desk.run(&format!("barymorph match-graphs {given} -o m.csv > said; tail -4 m.csv")),
        "a,c\nb,b\nc,a\nd,d\n"
    );
    desk.run(&format!("barymorph solve {given} -o a.bary; barymorph solve a.bary --alpha 0.9 -o b.bary"));
    let session = barymorph::Session::open(desk.0.path().join("b.bary")).unwrap();
    assert_eq!(session.vertex_map(0, 1).unwrap(), [2, 1, 0, 3]);
    desk.fails(&format!("barymorph match-graphs {given} -o one.csv"), 1, "was read for input 1");
    desk.fails(
        &format!("sed -i /^d/d two.csv; barymorph solve {given} -o a.bary"),
        1,
        "two.csv: there is no row for the node `d`",
    );
}

#[test]
fn nothing_that_was_read_is_overwritten_even_after_a_move() {
    let desk = Desk::new();
    desk.run("mkdir in; barymorph solve step-dressed.glb step.ply --ignore-looks -o a.bary; barymorph export a.bary --registered 1 --topology 1 -o in/a.obj");
    desk.run("cd in; cp ../landmarks.txt .; echo 0,0 > pins.csv; barymorph solve a.obj ../step.obj --ignore-looks --pins pins.csv --landmarks landmarks.txt ../landmarks.pp -o ../a.bary");
    for folder in ["in", "moved"] {
        desk.fails(
            &format!("barymorph render a.bary --width 99 -o {folder}/a.barymorph.1.png"),
            1,
            "was read for input 1",
        );
        desk.fails(&format!("barymorph export a.bary --plan -o {folder}/pins.csv"), 1, "was read for input 1");
        desk.fails(&format!("barymorph export a.bary --map 1:2 -o {folder}/landmarks.txt"), 1, "was read for input 1");
        desk.run("[ -d moved ] || mv in moved");
    }
    desk.run("barymorph render a.bary --width 99 -o moved/a.barymorph.1.png --force");
}

#[test]
fn a_line_break_in_a_name_comes_through_the_tables() {
    let desk = Desk::new();
    desk.run("mkdir in; for name in a b $'c\\n#1' $'d\\n\\n2'; do cp step.off \"in/$name.off\"; done; barymorph distances in -o d.csv");
    desk.run("printf 'a,x\\nb,x\\n\"c\\n#1\",y\\n\"d\\n\\n2.off\",y\\n' > kinds.csv");
    assert_eq!(desk.json("barymorph classify d.csv --labels kinds.csv --json")["classes"], json!(["x", "y"]));
}

#[test]
fn a_candidate_that_is_taken_is_advised_no_more() {
    let desk = Desk::new();
    let doubt = |line: &str| desk.json(line)["warnings"].as_array().unwrap().last().unwrap().to_string();
    let first = doubt("barymorph solve step.obj step.stl --ignore-frames --ignore-looks -o a.bary --json");
    assert!(first.contains("candidate 2 fits step.stl nearly as well; look at both"), "{first}");
    desk.run("barymorph solve a.bary --candidate 2 -o b.bary");
    let second = doubt("barymorph info b.bary --json");
    assert!(second.contains("unsure") && !second.contains("candidate"), "{second}");
}

#[test]
fn a_session_keeps_the_switches_of_evidence_but_not_the_networks_source() {
    let desk = Desk::new();
    let options = |line: &str| {
        desk.run(line);
        let options = barymorph::Session::open(desk.0.path().join("s.bary")).unwrap().options().clone();
        assert!(options.network_folder.is_none() && !options.download);
        (options.ignore_looks, options.mirror_pins, options.bind_pose)
    };
    assert_eq!(
        options("barymorph solve step.obj step.stl --pose saved --offline -o s.bary"),
        (false, false, Some(false))
    );
    let more = "barymorph solve s.bary --ignore-looks --network nowhere --mirror-pins --pose bind -o s.bary";
    assert_eq!(options(more), (true, true, Some(true)));
    assert_eq!(options("barymorph solve s.bary --candidate 2 -o s.bary"), (true, true, Some(true)));
    assert_eq!(options("barymorph solve s.bary --pose auto -o s.bary"), (true, true, None));
}

#[test]
fn a_named_folder_must_have_the_network() {
    let desk = Desk::new();
    desk.run("mkdir cut; echo weights > cut/model.safetensors");
    let missing = "nowhere/model.safetensors: the image network is missing";
    desk.fails("BARYMORPH_NETWORK=nowhere barymorph solve step.obj step.stl -o s.bary", 1, missing);
    desk.fails("BARYMORPH_NETWORK=nowhere barymorph wrap step.obj step.stl --network cut -o out", 1, "is damaged");
}

#[test]
fn a_session_keeps_its_features_and_without_the_network_there_is_one_notice() {
    let desk = Desk::new();
    let figures = format!("{0}/assets/fox.ply {0}/assets/bear.ply", env!("CARGO_MANIFEST_DIR"));
    let without = |line: &str| desk.json(&format!("HF_HUB_CACHE=empty barymorph solve {line} --offline --json"));
    let notices = |report: &Value| report["warnings"].to_string().matches("without its looks").count();
    let blind = without(&format!("{figures} -o blind.bary"));
    assert!(notices(&blind) == 1 && !blind["evidence"].to_string().contains("looks"), "{blind}");
    assert_eq!(notices(&without(&format!("{figures} --ignore-looks -o blind.bary"))), 0);

    let seen = desk.json(&format!("barymorph solve {figures} -o seen.bary --json"));
    assert!(seen["evidence"][1].as_str().unwrap().ends_with("looks, close-ups"), "{seen}");
    assert_eq!(desk.json("barymorph info seen.bary --json")["regions"], seen["regions"]);
    assert_eq!(notices(&without("seen.bary -o again.bary")), 0);
    desk.run("cmp seen.bary again.bary");
}

#[test]
fn regions_exaggeration_and_spreads_are_asked_for_by_flags() {
    let desk = Desk::new();
    desk.run("barymorph solve step.obj step.ply -o s.bary");
    desk.run("barymorph export s.bary --weights -1,5 --exaggerate -o past.obj");
    desk.fails("barymorph export s.bary --weights -1,5 -o a.obj", 2, "--exaggerate allows it");
    desk.fails("barymorph render s.bary --weights 1,1 --region wing=0,1 -o a.png", 2, "no region `wing`");
    desk.fails("barymorph export s.bary --grid 2 --region wing=0,1 -o grid", 2, "no region `wing`");
    desk.fails("barymorph export s.bary --weights 1,1 --region wing -o a.obj", 2, "only a crowd draws them");
    desk.fails("barymorph export s.bary --plan --region wing=0,1 -o a.csv", 2, "only a shape, a grid");
    desk.fails("barymorph export s.bary --spread 0 --front 2 -o a.glb", 2, "0.01 to 1 wide");
    desk.fails("barymorph export s.bary --spread 0 --between 2:2 -o a.glb", 2, "two different inputs");
    desk.run("test ! -e grid && barymorph export s.bary --spread 0 -o a.glb && barymorph info a.glb");
    assert_eq!(desk.run("barymorph render s.bary --spread 3 --width 32 -o film >&2; ls film | wc -l").trim(), "81");
}
