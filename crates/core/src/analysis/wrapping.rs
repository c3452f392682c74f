//! One template on each of many shapes, with its landmarks.

use std::sync::Arc;

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::{Mesh, Vector};
use crate::interpolation::Template;
use crate::model::{Fates, Input, Options, Pin, Posed, Session};
use crate::pipeline;
use crate::scans::{Carried, Direct, Fit, Fitter, Goal, Scan, voted};

/// A template, ready to be fitted.
pub struct Wrapper {
    template: Input,
    options: Options,
    fitter: Arc<Fitter>,
}

/// The template on one shape.
pub struct Wrapped {
    pub fit: Fit,
    /// The match that it comes from, unless it was fitted directly.
    pub session: Option<Session>,
    /// Whether it is that match as it stands.
    pub is_as_matched: bool,
    pub is_unsure: bool,
    scan: Scan,
    fitter: Arc<Fitter>,
}

/// Matches the template and a shape.
pub type Solver<'a> = &'a dyn Fn(&[Input], &Options) -> Result<Session>;

fn mesh_of(input: &Input) -> Result<&Mesh> {
    input.mesh().ok_or_else(|| Error::Data(format!("{} is not a mesh", input.name)))
}

fn scan_of(input: &Input, cancel: &Cancel) -> Result<Scan> {
    Scan::new(mesh_of(input)?, cancel).map_err(|error| match error {
        Error::Data(cause) => Error::Data(format!("{}: {cause}", input.name)),
        other => other,
    })
}

impl Wrapper {
    /// In the options the template is the first input, and each shape the second.
    pub fn new(template: &Input, options: &Options, cancel: &Cancel) -> Result<Self> {
        let fitter = Arc::new(Fitter::new(scan_of(template, cancel)?)?);
        Ok(Self { template: template.clone(), options: options.clone(), fitter })
    }

    pub fn mesh(&self) -> &Mesh {
        self.template.mesh().expect("it has been scanned")
    }

    /// Whether there is only the template's form to go by, all of it and as it is.
    fn is_bare(&self) -> bool {
        let Self { template, options, .. } = self;
        (options.ignore_rigs || !template.is(|posed| !posed.model.skins.is_empty()))
            && (options.ignore_looks || !template.is(Posed::has_materials))
            && options.inputs.iter().all(|own| own.without.is_empty() && own.turn == 0 && !own.mirror)
    }

    /// Each pin has a vertex of the template and one of the shape.
    pub fn wrap(&self, shape: &Input, pins: &[Pin], cancel: &Cancel) -> Result<Wrapped> {
        self.wrap_by(shape, pins, cancel, &|inputs, options| {
            pipeline::solve_without_previews(inputs, options, cancel, &|_| {})
        })
    }

    /// A bare template is fitted directly. Where that leaves doubt, the two are matched as any others are, and the better stays.
    pub fn wrap_by(&self, shape: &Input, pins: &[Pin], cancel: &Cancel, solve: Solver) -> Result<Wrapped> {
        let (inputs, options) =
            ([self.template.clone(), shape.clone()], self.options.clone().with(|own| own.pins = pins.to_vec()));
        crate::registration::landmarks::check(pins, &inputs)?;
        let pairs: Vec<[u32; 2]> = pins.iter().filter_map(|pin| Some([pin.vertices[0]?, pin.vertices[1]?])).collect();
        let shared: Vec<Vector> = options.up.iter().chain(&options.front).map(|axis| axis.direction().into()).collect();
        let scan = scan_of(shape, cancel)?;
        let goal = Goal { scan: &scan, pins: &pairs, cancel };
        let (fit, session, is_as_matched, is_unsure) =
            match self.is_bare().then(|| self.fitter.fit(goal, &shared)).transpose()?.flatten() {
                Some(Direct { fit, is_certain: true, is_alike: true }) => (fit, None, false, false),
                direct => {
                    let session = solve(&inputs, &options)?;
                    // A match through hulls knows nothing of what is within them.
                    let is_refined = self.is_bare() && session.solution.correspondence.is_layered();
                    let start = Template::new(&session, 0, Fates::default(), cancel)?.on(1)?;
                    let (matched, is_unsure) =
                        (self.fitter.fit_from(goal, &start, is_refined)?, session.solution.doubt.is_some());
                    match direct.filter(|own| is_refined && own.fit.agreement.misfit < matched.agreement.misfit) {
                        Some(own) => (own.fit, None, false, !own.is_certain),
                        None => (matched, Some(session), !is_refined, is_unsure),
                    }
                }
            };
        Ok(Wrapped { fit, session, is_as_matched, is_unsure, scan, fitter: self.fitter.clone() })
    }
}

impl Wrapped {
    /// Where some places in the template's file are on the shape.
    pub fn carry(&self, places: &[[f64; 3]]) -> Vec<Carried> {
        self.fitter.carry((&self.fit, &self.scan), places)
    }

    /// One landmark from what several templates make of it on this shape.
    pub fn voted(&self, votes: &[Carried]) -> Option<Carried> {
        if let [only] = votes { Some(*only) } else { voted(votes, &self.scan) }
    }
}
