//! The templates on one file: its wrapped model, its landmarks and its row of the table.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use barymorph_core::analysis::{Carried, Wrapped, Wrapper};
use barymorph_library::flags;

use crate::blend::{self, Colours, Painted, Setting};
use crate::cancel::Cancel;
use crate::cli::report::{Progress, warn_of};
use crate::error::{Error, Result};
use crate::io::tables::landmarks::{self, Landmarks};
use crate::io::tables::side_tables;
use crate::io::{self, Digest};
use crate::model::{Colouring, Input, Model, Notice, Options, Pin, Session};
use crate::network;
use crate::pipeline::{self, Event};

/// The row warns if a file lacks more than this share of the template.
const MUCH_MISSING: f32 = 0.03;

pub(super) struct Template {
    pub input: Input,
    pub landmarks: Option<Landmarks>,
    wrapper: Wrapper,
}

impl Template {
    pub fn read(path: &Path, landmarks: Option<&Path>, options: &Options) -> Result<Self> {
        let mut input = io::read_file(path)?;
        input.posed().ok_or_else(|| Error::file(path, "a template must be a mesh"))?;
        input.companions.extend(landmarks.map(io::companion).transpose()?);
        let read = |path| landmarks::read_on(path, &input, &mut |notice| warn_of(path, &notice));
        Ok(Self {
            landmarks: landmarks.map(read).transpose()?,
            wrapper: Wrapper::new(&input, options, &Cancel::default())?,
            input,
        })
    }

    /// There is one for each landmark, which is none if that was skipped.
    pub fn places(&self) -> Vec<Option<[f64; 3]>> {
        self.landmarks.iter().flat_map(|own| &own.all).map(|one| one.position).collect()
    }

    pub fn add_to(&self, digest: Digest) -> Digest {
        digest.with(&(&self.input.name, self.places())).with_input(&self.input)
    }

    fn carry(&self, wrapped: &Wrapped) -> Vec<Option<Carried>> {
        self.places().iter().map(|place| wrapped.carry(place.as_slice()).pop()).collect()
    }
}

/// A file, and the pins between the first template and it.
pub(super) struct Shape {
    pub input: Input,
    pub pins: Vec<Pin>,
}

impl Shape {
    /// Its pins are the table of its name in a folder, if there is one.
    pub fn pins_file(file: &Path, folder: &Path) -> PathBuf {
        folder.join(file.file_name().unwrap_or_default()).with_extension("csv")
    }

    pub fn read(file: &Path, pins: Option<&Path>, template: &Input) -> Result<Self> {
        let mut input = io::read_file(file)?;
        input.mesh().ok_or_else(|| Error::file(file, "it is not a mesh"))?;
        let table = pins.map(|folder| Self::pins_file(file, folder)).filter(|table| table.exists());
        input.companions.extend(table.as_deref().map(io::companion).transpose()?);
        let pins =
            table.map_or(Ok(Vec::new()), |table| side_tables::read_pins(&table, &[template.clone(), input.clone()]))?;
        Ok(Self { input, pins })
    }
}

/// What the fits of all files share.
pub(super) struct Fitting<'a> {
    /// The first is written, and the others only vote on the landmarks.
    pub templates: &'a [Template],
    pub progress: Progress,
    /// Why the first solve that lacked the image network did.
    pub lack: OnceLock<Notice>,
}

pub(super) struct Fitted {
    pub model: Model,
    pub landmarks: Vec<Option<Carried>>,
    /// Whether it had all the evidence that was asked for.
    pub is_final: bool,
    /// In % of √area.
    pub gaps: [f64; 2],
    pub score: Option<f64>,
    pub is_unsure: bool,
    pub missing: f32,
    pub warnings: Vec<String>,
}

impl Fitting<'_> {
    pub fn fit(&self, Shape { input, pins }: &Shape) -> Result<Fitted> {
        let (cancel, first) = (&Cancel::default(), &self.templates[0]);
        let wrap = |template: &Template, pins| {
            template.wrapper.wrap_by(input, pins, cancel, &|inputs, options| self.solve(inputs, options))
        };
        let wrapped = wrap(first, pins)?;
        let mut votes = vec![first.carry(&wrapped)];
        for voter in &self.templates[1..] {
            votes.push(voter.carry(&wrap(voter, &[])?));
        }
        // The format of the results is the first template's, so what that skips stays skipped.
        let voted = |number: usize| {
            votes[0][number].and(wrapped.voted(&Vec::from_iter(votes.iter().filter_map(|own| own[number]))))
        };
        let (landmarks, session): (Vec<_>, _) = ((0..votes[0].len()).map(voted).collect(), wrapped.session.as_ref());

        let model = match session.filter(|_| wrapped.is_as_matched) {
            Some(session) => {
                let setting = Setting { colouring: Colouring::Own, ..Setting::default() };
                Painted::of(session, Some(0), setting, cancel)?.registered(1, Colours::Textured)?
            }
            None => blend::reshaped(first.input.posed().expect("it is a mesh"), wrapped.fit.positions.clone())?,
        };
        let mut warnings = match session {
            Some(session) => session
                .notes(&flags)
                .into_iter()
                .filter(|note| note.0 != 0)
                .map(|note| note.1)
                .chain(session.doubt(&flags))
                .collect(),
            None => input.warnings(&flags),
        };
        let (missing, gone) = (wrapped.fit.missing, landmarks.iter().flatten().filter(|own| own.is_missing).count());
        warnings.extend((missing > MUCH_MISSING).then(|| format!("it lacks {:.0}% of the template", 100.0 * missing)));
        warnings.extend((gone > 0).then(|| format!("{gone} of its landmarks are missing")));
        let size = input.mesh().map_or(1.0, |mesh| mesh.area().sqrt());
        Ok(Fitted {
            is_final: !session
                .iter()
                .flat_map(|own| &own.solution.notices)
                .any(|(_, notice)| network::is_lacking(notice)),
            gaps: wrapped.fit.gaps.map(|gap| 100.0 * gap / size),
            score: session.and_then(|own| own.solution.candidates.first()).map(|best| best.score),
            is_unsure: wrapped.is_unsure,
            model,
            landmarks,
            missing,
            warnings,
        })
    }

    /// After one failed download it tries no other, and tells that one's cause of each file that lacks the network.
    fn solve(&self, inputs: &[Input], options: &Options) -> Result<Session> {
        let options = options.clone().with(|options| options.download &= self.lack.get().is_none());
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
