//! `barymorph wrap`: one template onto each of many files.

mod fitting;
mod ledger;
mod study;

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use rayon::prelude::*;

use self::fitting::{Fitting, Shape, Template};
use self::ledger::{Ledger, Outcome, TABLE};
use self::study::Study;
use super::evidence::Evidence;
use super::report::{Progress, say, warn, warn_of};
use super::values;
use crate::error::{Error, Result};
use crate::io::Digest;
use crate::io::tables::{landmarks, side_tables};
use crate::model::{Axis, Foreign, Input, Options};
use crate::{blend, io};
use barymorph_library::export::{self, Style};
use barymorph_library::flags;

const EXAMPLES: &str = "\
Examples:
  barymorph wrap base.obj scans -o wrapped --mean mean.obj
  barymorph wrap skull.ply scans --carry skull.mrk.json --statistics -o results
  barymorph wrap hero.glb npc/*.fbx -o crowd

Run again, it skips the files that are done and have not changed since.";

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
    #[arg(long, value_parser = io::OUTPUTS)]
    format: Option<String>,
    /// Also write the mean of all the shapes, in their mean size and the template's frame
    #[arg(long, value_name = "MESH")]
    mean: Option<PathBuf>,
    /// The template's landmarks, to be written for each shape in the same format, and for all into the folder `study`
    #[arg(long, value_name = "LANDMARKS")]
    carry: Option<PathBuf>,
    /// A further template with the same landmarks, which votes on their places; may be repeated
    #[arg(long, num_args = 2, value_names = ["MESH", "LANDMARKS"], requires = "carry")]
    vote: Vec<PathBuf>,
    /// Write Procrustes coordinates, centroid sizes, principal modes, scores and a figure into the folder `study`
    #[arg(long)]
    statistics: bool,
    /// Rows of a file's name and its group, to colour that figure by
    #[arg(long, value_name = "LABELS.csv", requires = "statistics")]
    groups: Option<PathBuf>,
    /// A folder with NAME.csv for any file that needs pins: rows of a vertex of the template and one of the file
    #[arg(long, value_name = "FOLDER")]
    pins: Option<PathBuf>,
    /// The files may show only a part of the template
    #[arg(long)]
    partial: bool,
    /// Seeds every random choice
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The direction that is up in every file
    #[arg(long, value_name = "AXIS", allow_hyphen_values = true, value_parser = values::axis())]
    up: Option<Axis>,
    /// The direction that every file faces; needs --up
    #[arg(long, value_name = "AXIS", allow_hyphen_values = true, value_parser = values::axis(), requires = "up")]
    front: Option<Axis>,
    #[command(flatten)]
    evidence: Evidence,
    /// Leave out the Draco, meshopt or KTX2 compression that the template has
    #[arg(long)]
    uncompressed: bool,
    /// Wrap every file again, done or not
    #[arg(long)]
    again: bool,
}

/// A file, and where its wrapped template goes.
struct Task {
    file: PathBuf,
    output: PathBuf,
    /// Its number in the ledger.
    entry: usize,
    /// The digest of all that goes into it, if that can be read.
    made_from: Option<String>,
    is_done: bool,
}

impl Task {
    /// That of its result, which no other has.
    fn name(&self) -> String {
        self.output.file_stem().unwrap_or_default().to_string_lossy().into()
    }
}

impl Wrap {
    pub fn run(self) -> Result<()> {
        let mut options =
            Options::default().with(|own| (own.up, own.front, own.seed) = (self.up, self.front, self.seed));
        if self.partial {
            options.input(1).partial = true;
        }
        self.evidence.set_in(&mut options)?;
        let templates = self.templates(&options)?;
        let (files, format) = (self.files()?, self.format(&templates[0].input)?);
        let groups = self.groups(&files)?;
        let make = |folder: &PathBuf| {
            std::fs::create_dir_all(folder)
                .map_err(|error| Error::file(folder, format!("cannot be a folder: {}", error.kind())))
        };
        make(&self.output)?;
        (self.carry.is_some() || self.statistics).then(|| make(&self.output.join(study::FOLDER))).transpose()?;
        let mut ledger = Ledger::open(&self.output)?;
        let (tasks, spared) = self.tasks(&files, (&templates, &options, &format), &mut ledger)?;
        if let Some(mean) = &self.mean {
            io::protect(mean, &spared).and_then(|()| io::check_writable(mean))?;
            let is_of_study =
                self.statistics && io::same_file(mean, &self.output.join(study::FOLDER).join("modes.glb"));
            if is_of_study || ledger.files().any(|file| io::same_file(&file, mean)) {
                return Err(Error::file(mean, "this is one of the results, so the mean needs another name"));
            }
        }
        let mut ledger = self.wrap_all(&tasks, (&templates, &spared), ledger)?;

        let (done, failed): (Vec<_>, Vec<_>) =
            (0..tasks.len()).partition(|&number| ledger.entries[tasks[number].entry].is_wrapped());
        failed.iter().for_each(|&number| warn(ledger.entries[tasks[number].entry].warnings()));
        let groups: Vec<String> = done.iter().filter_map(|&number| groups.get(number).cloned()).collect();
        let done: Vec<&Task> = done.into_iter().map(|number| &tasks[number]).collect();
        if !done.is_empty() {
            self.write_study(&done, (&templates[0], &spared), &groups, &mut ledger)?;
        }
        say(format!(
            "Wrapped {} of {} files ({} were done before, {} are unsure); see {}",
            done.len(),
            tasks.len(),
            tasks.iter().filter(|task| task.is_done).count(),
            done.iter().filter(|task| ledger.entries[task.entry].is_unsure()).count(),
            self.output.join(TABLE).display()
        ))?;
        match (failed.len(), ledger.refused.len()) {
            (0, 0) => Ok(()),
            (0, count) => Err(Error::file(
                &ledger.refused[0],
                format!(
                    "`wrap` did not write this, so it was not overwritten ({count} such in all); choose another folder"
                ),
            )),
            (count, _) => Err(Error::Data(format!("{count} of the files could not be wrapped"))),
        }
    }

    fn templates(&self, options: &Options) -> Result<Vec<Template>> {
        let mut all = vec![Template::read(&self.template, self.carry.as_deref(), options)?];
        for [mesh, landmarks] in self.vote.as_chunks().0 {
            all.push(Template::read(mesh, Some(landmarks), options)?);
            let [wanted, count] = [0, all.len() - 1].map(|number| all[number].places().len());
            if count != wanted {
                return Err(Error::file(landmarks, format!("it has {count} landmarks, but the template has {wanted}")));
            }
        }
        Ok(all)
    }

    /// A label for each file, or none.
    fn groups(&self, files: &[PathBuf]) -> Result<Vec<String>> {
        let Some(path) = &self.groups else { return Ok(Vec::new()) };
        let (names, mut notices) = (Vec::from_iter(files.iter().map(|file| file.display().to_string())), Vec::new());
        side_tables::read_labels(path, &names, &mut notices)
            .inspect(|_| notices.iter().for_each(|notice| warn_of(path, notice)))
    }

    fn wrap_all(&self, tasks: &[Task], (templates, spared): (&[Template], &[Input]), ledger: Ledger) -> Result<Ledger> {
        let fitting = Fitting { templates, progress: Progress::new(), lack: OnceLock::new() };
        let (next, ledger) = (AtomicUsize::new(0), Mutex::new(ledger));
        let locked = || ledger.lock().unwrap_or_else(PoisonError::into_inner);
        // Each worker takes one file at a time on one thread, so memory does not grow with their number.
        let work = || loop {
            let number = next.fetch_add(1, Ordering::Relaxed);
            let Some(task) = tasks.get(number) else { return Ok(()) };
            fitting.progress.set("Wrapping", number as f32 / tasks.len() as f32);
            if !task.is_done {
                locked().begin(task.entry)?;
                let outcome =
                    self.wrap(task, &fitting, spared).unwrap_or_else(|error| Outcome::failed(&task.file, &error));
                locked().finish(task.entry, outcome)?;
            }
            let mut ledger = locked();
            if let Some((own, path)) = templates[0].landmarks.as_ref().zip(self.carry.as_ref())
                && ledger.entries[task.entry].is_wrapped()
            {
                let text = own.text_for(&task.name(), &ledger.entries[task.entry].landmarks);
                let name = format!("{}.{}", task.name(), landmarks::ending(path));
                if !std::fs::read(self.output.join(&name)).is_ok_and(|there| there == text.as_bytes()) {
                    ledger.replace(&name, spared, |path| study::write_text(path, &text))?;
                }
            }
        };
        let workers = rayon::current_num_threads().min(tasks.iter().filter(|task| !task.is_done).count()).max(1);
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
        drop(fitting.progress);
        if let Some(lack) = fitting.lack.get() {
            warn(format_args!("{}: {}", self.template.display(), lack.worded(&flags)));
        }
        let ledger = ledger.into_inner().unwrap_or_else(PoisonError::into_inner);
        ledger.save().map(|()| ledger)
    }

    fn write_study(
        &self,
        done: &[&Task],
        (template, spared): (&Template, &[Input]),
        groups: &[String],
        ledger: &mut Ledger,
    ) -> Result<()> {
        let study = Study {
            template,
            names: done.iter().map(|task| task.name()).collect(),
            files: done.iter().map(|task| task.output.clone()).collect(),
            landmarks: done.iter().map(|task| ledger.entries[task.entry].landmarks.clone()).collect(),
        };
        let mut write = |sheets: Vec<study::Sheet>| {
            sheets
                .into_iter()
                .try_for_each(|(name, write)| ledger.replace(&format!("{}/{name}", study::FOLDER), spared, write))
        };
        self.carry.iter().try_for_each(|_| write(study.of_landmarks()))?;
        if self.mean.is_none() && !self.statistics {
            return Ok(());
        }
        let statistics = study.statistics()?;
        if self.statistics {
            write(study.of_statistics(&statistics, groups))?;
        }
        if let Some((path, posed)) = self.mean.as_ref().zip(template.input.posed()) {
            let notices = export::save(
                &blend::reshaped(posed, statistics.mean)?,
                (Some(&template.input), ""),
                (self.style(), spared),
                path,
            )?;
            notices.iter().for_each(|notice| warn(notice.worded(&flags)));
        }
        Ok(())
    }

    fn style(&self) -> Style {
        let mut style = Style::default();
        style.uncompressed = self.uncompressed;
        style
    }

    fn format(&self, template: &Input) -> Result<String> {
        let own = match io::extension(&self.template) {
            _ if template.is(|posed| matches!(posed.model.foreign, Foreign::Gltf(_))) => "glb".into(),
            own => own,
        };
        let is_kept = matches!(&*own, "ply" | "off" | "glb") || own.starts_with("usd");
        let format = self.format.as_deref().unwrap_or(if is_kept { &own } else { "obj" });
        if (self.mean.is_some() || self.statistics) && (format == "stl" || io::SCENES.contains(&format) && own != "glb")
        {
            return Err(Error::Usage(format!(
                "the mean and the modes are taken from the wrapped files, and {format} does not keep this template's vertices; use obj or ply"
            )));
        }
        Ok(format.into())
    }

    fn files(&self) -> Result<Vec<PathBuf>> {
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
        if let Some(folder) = &self.pins
            && !files.iter().any(|file| Shape::pins_file(file, folder).exists())
        {
            return Err(Error::file(
                &Shape::pins_file(&files[0], folder),
                "there is no such table of pins, nor one for any other file",
            ));
        }
        Ok(files)
    }

    /// Reads every file for its digest. Also gives the template with all that was read as its companions.
    fn tasks(
        &self,
        files: &[PathBuf],
        (templates, options, format): (&[Template], &Options, &str),
        ledger: &mut Ledger,
    ) -> Result<(Vec<Task>, [Input; 1])> {
        let (template, shared) = (
            &templates[0].input,
            Digest::default().with(&(env!("CARGO_PKG_VERSION"), options, format, self.uncompressed)),
        );
        let shared = templates.iter().fold(shared, |digest, template| template.add_to(digest));
        let survey = |file: &PathBuf| {
            let shape = Shape::read(file, self.pins.as_deref(), template).ok();
            let read =
                io::companion(file).into_iter().chain(shape.iter().flat_map(|shape| shape.input.companions.clone()));
            (
                shape.as_ref().map(|shape| shared.clone().with(&shape.pins).with_input(&shape.input).text()),
                Vec::from_iter(read),
            )
        };
        let (digests, mut read): (Vec<_>, Vec<_>) = files.par_iter().map(survey).unzip();
        read.extend(templates.iter().map(|template| template.input.companions.clone()));
        read.push(self.vote.iter().chain(&self.groups).map(|file| io::companion(file)).collect::<Result<_>>()?);
        let spared = [Input { companions: read.concat(), ..template.clone() }];
        let (mut tasks, mut taken) = (Vec::new(), Vec::new());
        for (file, made_from) in files.iter().zip(digests) {
            let usual = self.output.join(file.file_name().unwrap_or_default()).with_extension(format);
            if [file, &self.template].iter().any(|input| io::same_file(input, &usual)) {
                return Err(Error::file(&usual, "this is an input, so it was not overwritten; choose another folder"));
            }
            let (entry, is_done) = ledger.claim(file, format, made_from.as_deref(), &taken);
            let output = self.output.join(&ledger.entries[entry].name);
            taken.push(entry);
            tasks.push(Task { file: file.clone(), output, entry, made_from, is_done: is_done && !self.again });
        }
        Ok((tasks, spared))
    }

    /// Writes one file's wrapped template.
    fn wrap(&self, task: &Task, fitting: &Fitting, spared: &[Input]) -> Result<Outcome> {
        let template = &fitting.templates[0].input;
        let mut fitted = fitting.fit(&Shape::read(&task.file, self.pins.as_deref(), template)?)?;
        io::protect(&task.output, spared)?;
        let notices = export::save(&fitted.model, (Some(template), ""), (self.style(), spared), &task.output)?;
        fitted.warnings.extend(notices.iter().map(|notice| notice.worded(&flags)));
        let row = vec![
            task.file.display().to_string(),
            task.output.file_name().unwrap_or_default().to_string_lossy().into(),
            format!("{:.3}", fitted.gaps[0]),
            format!("{:.3}", fitted.gaps[1]),
            fitted.score.map_or(String::new(), |score| format!("{score:.3}")),
            if fitted.is_unsure { "yes" } else { "no" }.into(),
            fitted.warnings.join("; "),
            format!("{:.1}", 100.0 * fitted.missing),
        ];
        Ok(Outcome { made_from: task.made_from.clone().filter(|_| fitted.is_final), row, landmarks: fitted.landmarks })
    }
}
