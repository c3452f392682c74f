//! What a file shows beside its figure: the floor that it stands on, and things that stand far from it.

mod ground;
mod pieces;
mod props;
mod sheet;
#[cfg(test)]
mod tests;

use self::pieces::Scene;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::Repaired;
use crate::model::{InputOptions, Notice, Options, Posed};

/// The kinds of clutter that are looked for.
#[derive(Clone, Copy)]
pub(crate) struct Clutter {
    pub floor: bool,
    pub props: bool,
}

impl Clutter {
    /// What a solve leaves out.
    pub fn of(options: &Options) -> Self {
        Self::all_if(options.layered != Some(true))
    }

    pub fn all_if(is_left_out: bool) -> Self {
        Self { floor: is_left_out, props: is_left_out }
    }
}

/// A model's mesh as faces are left out of it.
struct Clearing<'a> {
    posed: &'a Posed,
    left_out: Vec<bool>,
    rest: Repaired,
    cancel: &'a Cancel,
}

impl Clearing<'_> {
    /// Leaves out the marked faces of the rest, and says whether there were any.
    fn leave_out(&mut self, marked: Option<Vec<bool>>) -> Result<bool> {
        let Some(marked) = marked else { return Ok(false) };
        self.rest.faces.iter().zip(marked).for_each(|(&face, is_marked)| self.left_out[face as usize] = is_marked);
        self.rest = self.posed.repaired(&self.left_out, self.cancel)?;
        Ok(true)
    }

    /// As [`leave_out`](Self::leave_out), with the faces that the repair had dropped: a floor may be there twice.
    fn leave_out_all(&mut self, marked: Option<Vec<bool>>) -> Result<bool> {
        if marked.is_some() {
            self.left_out.fill(true);
        }
        self.leave_out(marked)
    }

    /// Leaves out the props, and counts them.
    fn leave_out_props(&mut self) -> Result<usize> {
        if self.rest.components == 1 {
            return Ok(0);
        }
        let (marked, count) = props::props(&Scene::new(self.posed, &self.rest), |_| true);
        self.leave_out_all((count > 0).then_some(marked)).map(|_| count)
    }
}

/// The model's mesh without its faults, its clutter and what the user leaves out; and what was done to it.
///
/// Looking only for the kinds that were found gives the same mesh.
pub(crate) fn cleared(
    posed: &Posed,
    options: &InputOptions,
    clutter: Clutter,
    cancel: &Cancel,
) -> Result<(Repaired, Vec<Notice>)> {
    let left_out = posed.named(&options.without)?;
    let rest = posed.repaired(&left_out, cancel)?;
    let mut notices: Vec<Notice> = rest.repairs.map(Notice::Repaired).into_iter().collect();
    let mut clearing = Clearing { posed, left_out, rest, cancel };
    // The pieces of a partial scan may lie far apart.
    let props =
        |clearing: &mut Clearing| if clutter.props && !options.partial { clearing.leave_out_props() } else { Ok(0) };

    // A format that declares its up is an artist's, whose models have sheets of their own.
    let may_be_scan = clutter.floor && posed.model.up.is_none();
    let mut had_floor = may_be_scan && clearing.leave_out(sheet::sheet(&clearing.rest.mesh, cancel)?)?;
    let mut count = props(&mut clearing)?;
    if clutter.floor && !had_floor {
        had_floor = clearing.leave_out_all(ground::ground(&Scene::new(posed, &clearing.rest), cancel)?)?;
        // The floor had joined what stands on it.
        count += if had_floor { props(&mut clearing)? } else { 0 };
    }
    notices.extend(had_floor.then_some(Notice::FloorLeftOut));
    notices.extend((count > 0).then_some(Notice::PropsLeftOut { count }));
    Ok((clearing.rest, notices))
}
