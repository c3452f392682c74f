//! `barymorph wrap`: one template onto each of many files.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use nalgebra::Vector3;
use rustc_hash::FxHashSet;

use super::evidence::Evidence;
use super::report::{Progress, say, warn};
use super::values;
use crate::blend::{self, Colours, Painted, Setting};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::box_tree::BoxTree;
use crate::geometry::similarity::moved_as_one;
use crate::geometry::vector::vertex_areas;
use crate::geometry::{Mesh, Vector};
use crate::io::tables::table::{self, Table};
use crate::model::{Axis, Colouring, Foreign, Input, Notice, Options, Session};
use crate::pipeline::{self, Event};
use crate::{io, network};
use barymorph_library::export::{self, Style};
use barymorph_library::flags;

const EXAMPLES: &str = "\
Examples:
  barymorph wrap base.obj scans -o wrapped --mean mean.obj
  barymorph wrap hero.glb npc/*.fbx -o crowd

Run again, it skips the files that are done and have not changed since.";

const HEADER: [&str; 7] = ["file", "output", "mean gap", "largest gap", "score", "unsure", "warnings"];

/// Give one template the shape of each of many files
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Wrap {
    /// The mesh whose polygons, materials and rig are kept
    template: PathBuf,
    /// Meshes, or folders of them
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The folder for the wrapped templates, and for the table fits.csv. Gaps there are in % of √area
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    /// The format of the wrapped templates [default: the template's, or else obj]
    #[arg(long, value_parser = ["obj", "ply", "off", "stl", "glb"])]
    format: Option<String>,
    /// Also write the mean of all the shapes, in the template's frame and size
    #[arg(long, value_name = "MESH")]
    mean: Option<PathBuf>,
    /// The direction that is up in every file
    #[arg(long, value_name = "AXIS", allow_hyphen_values = true, value_parser = values::axis())]
    up: Option<Axis>,
    /// The direction that every file faces; needs --up
    #[arg(long, value_name = "AXIS", allow_hyphen_values = true, value_parser = values::axis(), requires = "up")]
    front: Option<Axis>,
    #[command(flatten)]
    evidence: Evidence,
    /// Leave out the Draco or meshopt compression that the template has
    #[arg(long)]
    uncompressed: bool,
    /// Wrap every file again, done or not
    #[arg(long)]
    again: bool,
}

/// A file, where its wrapped template goes, and its row of the table once it has one.
struct Task {
    file: PathBuf,
    output: PathBuf,
    row: Mutex<Option<Vec<String>>>,
}

/// What the solves of all files share.
struct Matcher {
    options: Options,
    progress: Progress,
    /// Why the first solve that lacked the image network did.
    lack: OnceLock<Notice>,
}

impl Wrap {
    pub fn run(self) -> Result<()> {
        let template = io::read_file(&self.template)?;
        let posed = template.posed().ok_or_else(|| Error::file(&self.template, "a template must be a mesh"))?;
        let mut options = Options::default().with(|options| (options.up, options.front) = (self.up, self.front));
        self.evidence.set_in(&mut options)?;
        let (tasks, table) = (self.tasks(&template)?, self.output.join("fits.csv"));
        std::fs::create_dir_all(&self.output)
            .map_err(|error| Error::file(&self.output, format!("cannot be a folder: {}", error.kind())))?;
        if let Some(mean) = &self.mean {
            io::protect(mean, std::slice::from_ref(&template)).and_then(|()| io::check_writable(mean))?;
            if tasks.iter().any(|task| io::same_file(&task.file, mean)) {
                return Err(Error::file(mean, "this is an input, so it was not overwritten"));
            }
        }
        let open: Vec<&Task> = tasks.iter().filter(|task| task.row().is_none()).collect();
        let matcher = Matcher { options, progress: Progress::new(), lack: OnceLock::new() };
        let (next, saving) = (AtomicUsize::new(0), Mutex::new(()));
        let save_table = || {
            let _one_at_a_time = saving.lock();
            table::write(
                &table,
                &[HEADER.map(String::from).to_vec()]
                    .into_iter()
                    .chain(tasks.iter().filter_map(Task::row))
                    .collect::<Vec<_>>(),
            )
        };
        // Each worker takes one file at a time on one thread, so memory does not grow with their number.
        let work = || loop {
            let number = next.fetch_add(1, Ordering::Relaxed);
            let Some(task) = open.get(number) else { return Ok(()) };
            matcher.progress.set("Wrapping", number as f32 / open.len() as f32);
            let row = self.wrap(&template, task, &matcher).unwrap_or_else(|error| {
                [
                    task.file.display().to_string(),
                    "".into(),
                    "".into(),
                    "".into(),
                    "".into(),
                    "".into(),
                    error.to_string(),
                ]
                .into()
            });
            *task.row.lock().unwrap_or_else(std::sync::PoisonError::into_inner) = Some(row);
            save_table()?;
        };
        let workers = rayon::current_num_threads().min(open.len());
        let worker = || {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads() / workers).build();
            pool.map_err(|error| Error::Data(format!("cannot start threads: {error}")))?.install(work)
        };
        std::thread::scope(|scope| {
            let running: Vec<_> = (0..workers).map(|_| scope.spawn(worker)).collect();
            running
                .into_iter()
                .try_for_each(|worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })?;
        save_table()?;
        drop(matcher.progress);
        if let Some(lack) = matcher.lack.get() {
            warn(format_args!("{}: {}", self.template.display(), lack.worded(&flags)));
        }

        let (done, failed): (Vec<&Task>, Vec<&Task>) =
            tasks.iter().partition(|task| task.row().is_some_and(|row| !row[1].is_empty()));
        failed.iter().filter_map(|task| task.row()).for_each(|row| warn(&row[6]));
        if let Some(path) = self.mean.as_ref().filter(|_| !done.is_empty()) {
            let mean = blend::reshaped(posed, mean_shape(&posed.flat.mesh, &done)?)?;
            export::save(&mean, (Some(&template), ""), self.style(), path)?
                .iter()
                .for_each(|notice| warn(notice.worded(&flags)));
        }
        let unsure = done.iter().filter(|task| task.row().is_some_and(|row| row[5] == "yes")).count();
        let skipped = tasks.len() - open.len();
        say(format!(
            "Wrapped {} of {} files ({skipped} were done before, {unsure} are unsure); see {}",
            done.len(),
            tasks.len(),
            table.display()
        ))?;
        if failed.is_empty() {
            Ok(())
        } else {
            Err(Error::Data(format!("{} of the files could not be wrapped", failed.len())))
        }
    }

    fn style(&self) -> Style {
        let mut style = Style::default();
        style.uncompressed = self.uncompressed;
        style
    }

    fn tasks(&self, template: &Input) -> Result<Vec<Task>> {
        let own = if template.is(|posed| matches!(posed.model.foreign, Foreign::Gltf(_))) {
            "glb".into()
        } else {
            io::extension(&self.template)
        };
        let format =
            self.format.as_deref().unwrap_or(if matches!(&*own, "ply" | "off" | "glb") { &own } else { "obj" });
        if self.mean.is_some() && (format == "stl" || format == "glb" && own != "glb") {
            return Err(Error::Usage(format!(
                "the mean is taken from the wrapped files, and {format} does not keep this template's vertices; use obj or ply"
            )));
        }
        let mut files = Vec::new();
        for path in &self.files {
            match path.is_dir() {
                true => files.extend(io::inputs_in(path)?.into_iter().filter(|path| io::is_mesh_file(path))),
                false => files.push(path.clone()),
            }
        }
        if files.is_empty() {
            return Err(Error::file(&self.files[0], "there is no mesh in this folder"));
        }
        let earlier = Table::read(&self.output.join("fits.csv")).map_or(Vec::new(), |table| table.rows);
        let modified = |path: &Path| std::fs::metadata(path).and_then(|metadata| metadata.modified()).ok();
        let sources: FxHashSet<PathBuf> =
            files.iter().chain([&self.template]).filter_map(|file| file.canonicalize().ok()).collect();
        let mut taken = FxHashSet::default();
        let task = |file: &PathBuf| {
            let stem = file.file_stem().unwrap_or_default().to_string_lossy();
            let mut names = (1..)
                .map(|copy| if copy == 1 { format!("{stem}.{format}") } else { format!("{stem}_{copy}.{format}") });
            let name = names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default();
            let output = self.output.join(&name);
            if output.canonicalize().is_ok_and(|output| sources.contains(&output)) {
                return Err(Error::file(&output, "this is an input, so it was not overwritten; choose another folder"));
            }
            let is_fresh = !self.again
                && modified(&output).is_some()
                && modified(&output) >= modified(file).max(modified(&self.template));
            let row = earlier
                .iter()
                .find(|row| is_fresh && row.cell(1) == name && Path::new(row.cell(0)).file_name() == file.file_name());
            Ok(Task {
                file: file.clone(),
                output,
                row: Mutex::new(row.map(|row| (0..HEADER.len()).map(|column| row.cell(column).into()).collect())),
            })
        };
        files.iter().map(task).collect()
    }

    /// Writes one file's wrapped template, and returns its row.
    fn wrap(&self, template: &Input, task: &Task, matcher: &Matcher) -> Result<Vec<String>> {
        let inputs = [template.clone(), io::read_file(&task.file)?];
        let target = inputs[1].mesh().ok_or_else(|| Error::file(&task.file, "it is not a mesh"))?;
        let session = matcher.solve(&inputs)?;
        let setting = Setting { colouring: Colouring::Own, ..Setting::default() };
        let painted = Painted::of(&session, Some(0), setting, &Cancel::default())?;
        let wrapped = painted.registered(1, Colours::Textured)?;
        io::protect(&task.output, &inputs)?;
        let notices = export::save(&wrapped, (Some(template), ""), self.style(), &task.output)?;
        let notes = notices.iter().map(|notice| notice.worded(&flags));
        let gaps = gaps(&painted.shaded.stage.host.as_ref().expect("it was asked for").on(1)?, target)?;
        let of_file = session.notes(&flags).into_iter().filter(|note| note.0 != 0).map(|note| note.1);
        let warnings: Vec<String> = of_file.chain(session.doubt(&flags)).chain(notes).collect();
        Ok(vec![
            task.file.display().to_string(),
            task.output.file_name().unwrap_or_default().to_string_lossy().into(),
            format!("{:.3}", 100.0 * gaps.iter().sum::<f32>() / gaps.len() as f32),
            format!("{:.3}", 100.0 * gaps.iter().copied().fold(0.0, f32::max)),
            session.solution.candidates.first().map_or(String::new(), |best| format!("{:.3}", best.score)),
            if session.solution.doubt.is_some() { "yes" } else { "no" }.into(),
            warnings.join("; "),
        ])
    }
}

impl Matcher {
    /// After one failed download it tries no other, and tells that one's cause of each file that lacks the network.
    fn solve(&self, inputs: &[Input]) -> Result<Session> {
        let options = self.options.clone().with(|options| options.download &= self.lack.get().is_none());
        let on_event = |event| {
            if let Event::Download { received, total } = event {
                self.progress.download(received, total);
            }
        };
        let mut session = pipeline::solve_without_previews(inputs, &options, &Cancel::default(), &on_event)?;
        let notices = &mut Arc::make_mut(&mut session.solution).notices;
        for (input, notice) in notices.iter_mut().filter(|(_, notice)| network::is_lacking(notice)) {
            (*input, *notice) = (1, self.lack.get_or_init(|| notice.clone()).clone());
        }
        Ok(session)
    }
}

impl Task {
    fn row(&self) -> Option<Vec<String>> {
        self.row.lock().ok()?.clone()
    }
}

/// Points less `origin`, in units of `size`.
fn scaled(points: &[[f64; 3]], origin: [f64; 3], size: f64) -> Vec<Vector> {
    points.iter().map(|&point| ((Vector3::from(point) - Vector3::from(origin)) / size).cast()).collect()
}

/// Each point's distance from a mesh, in √area of that.
fn gaps(points: &[[f64; 3]], mesh: &Mesh) -> Result<Vec<f32>> {
    let [points, surface] = [points, &mesh.positions].map(|all| scaled(all, mesh.positions[0], mesh.area().sqrt()));
    let tree = BoxTree::new(&surface, &mesh.triangles, &Cancel::default())?;
    let gap = |&point: &Vector| {
        (tree.closest((&surface, &mesh.triangles), point, 0, |_| 0.0).blend(&mesh.triangles, &surface) - point).norm()
    };
    Ok(points.iter().map(gap).collect())
}

/// The mean of the wrapped templates, each first moved, turned and scaled onto the template.
fn mean_shape(template: &Mesh, done: &[&Task]) -> Result<Vec<[f64; 3]>> {
    let (origin, size) = (template.positions[0], template.area().sqrt());
    let goal = scaled(&template.positions, origin, size);
    let (areas, mut sums) =
        (vertex_areas(goal.len(), |vertex| goal[vertex], &template.triangles), vec![Vector3::zeros(); goal.len()]);
    for task in done {
        let wrapped = io::read_file(&task.output)?;
        let mesh = wrapped.mesh().filter(|mesh| mesh.positions.len() == goal.len());
        let mesh = mesh.ok_or_else(|| Error::file(&task.output, "it is not of this template; use --again"))?;
        let own = scaled(&mesh.positions, mesh.positions[0], mesh.area().sqrt());
        let motion = moved_as_one((0..own.len()).map(|k| (own[k], goal[k], areas[k])));
        let aligned = own.iter().map(|&point| motion.apply(point));
        sums.iter_mut().zip(aligned).for_each(|(sum, point)| *sum += point.cast::<f64>() / done.len() as f64);
    }
    // A least-squares fit shrinks what differs from the template.
    let mean = Mesh { positions: sums.iter().map(|&point| point.into()).collect(), ..template.clone() };
    let (centre, growth) = (sums.iter().sum::<Vector3<f64>>() / sums.len() as f64, 1.0 / mean.area().sqrt().max(1e-9));
    Ok(sums.iter().map(|point| ((centre + (point - centre) * growth) * size + Vector3::from(origin)).into()).collect())
}
