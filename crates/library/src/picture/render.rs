//! Pictures of shapes, without a display or a graphics card.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use image::{DynamicImage, ImageBuffer};

use super::layout::{Cell, span};
use super::projection::{Turn, flattering_camera, point_radius};
use super::raster::Canvas;
use super::shadow::{Casters, Shadow};
use super::surface::{Placed, Skin};
use crate::blend::{Bounds, Cast, Painted, Setting, Stance};
use crate::error::{Error, Result};
use crate::model::{Axis, Colouring, Embedding, Session, Weights, png};

/// The widths of a picture, in pixels.
pub const WIDTHS: RangeInclusive<u32> = 16..=8192;
/// The most pixels of a picture, each of which takes 28 bytes while it is drawn.
const MOST_PIXELS: usize = 100_000_000;
/// The space between two shapes, as a share of the longer side of their frame.
const GAP: f32 = 0.06;
/// A picture has room for all of a shadow that is darker than this.
const FAINT: f32 = 0.05;

/// Draws shapes at one scale. The direction of view and the ground are the session's view's.
pub struct Studio<'a> {
    cast: &'a Cast<'a>,
    embedding: Embedding,
    transparent: bool,
    turn: Turn,
    up: Axis,
    /// The middle of the shapes and the size of a cell, in the camera's frame, and the radius of a point.
    centre: [f32; 3],
    cell: [f32; 2],
    radius: f32,
}

impl<'a> Studio<'a> {
    /// Makes room for the shapes at all of these weights.
    pub fn new<'b>(
        session: &Session,
        (cast, embedding): (&'a Cast<'a>, Embedding),
        shown: impl Iterator<Item = &'b Weights>,
    ) -> Result<Self> {
        Self::for_stances(session, (cast, embedding), shown.map(|weights| (weights, Stance::default())))
    }

    /// The same for shapes that are posed.
    pub fn for_stances<'b>(
        session: &Session,
        (cast, embedding): (&'a Cast<'a>, Embedding),
        shown: impl Iterator<Item = (&'b Weights, Stance)>,
    ) -> Result<Self> {
        let (mut shown, corner) = (shown.peekable(), Weights::corner(session.inputs.len(), 0));
        let shaded = &cast.at(shown.peek().map_or(&corner, |first| first.0))?.shaded;
        let (morph, first) = (&shaded.stage.morph, shaded.shape(&corner, Embedding::Pca)?);
        let camera = session.view.camera.unwrap_or_else(|| flattering_camera(&first.positions));
        let turn = Turn::of(&camera);
        let radius =
            if morph.triangles().is_empty() { point_radius(morph.radius(), first.positions.len()) } else { 0.0 };
        // Each shape is computed twice, to measure and to draw, so that only one is held at a time.
        let mut bounds = Bounds::EMPTY;
        for (weights, stance) in shown {
            let painted = cast.at(weights)?;
            let shape = painted.shaded.posed(weights, embedding, &stance)?;
            let shadow = shadow(painted, &shape.positions, (turn, camera.up));
            let dark = shadow.iter().flat_map(|all| all.points.iter().zip(&all.darkness).filter(|one| *one.1 > FAINT));
            bounds = bounds.with(shape.positions.iter().chain(dark.map(|one| one.0)).map(|&place| turn.apply(place)));
        }
        let [across, up, _] = bounds.frame();
        let cell = [across, up].map(|side| side + GAP * across.max(up) + 2.0 * radius);
        let (transparent, centre) = (session.view.transparent, bounds.centre());
        Ok(Self { cast, embedding, transparent, turn, up: camera.up, centre, cell, radius })
    }

    /// The picture is `width` pixels wide, and as high as the shapes need.
    pub fn draw(&self, cells: &[Cell], width: u32) -> Result<DynamicImage> {
        let (mut canvas, size) = self.canvas(cells, width)?;
        for cell in cells {
            self.draw_one(&mut canvas, self.cast.at(&cell.weights)?, (cell, &Stance::default()), size.1)?;
        }
        Ok(self.image(&canvas, size.0))
    }

    /// A frame of a film, in which one host dissolves into the next over so many hundredths of the weight.
    pub fn frame(&self, (weights, stance): (&Weights, &Stance), dissolve: u8, width: u32) -> Result<DynamicImage> {
        let cells = [Cell { weights: weights.clone(), column: 0.0, row: 0.0 }];
        let drawn = |member: usize| {
            let (mut canvas, size) = self.canvas(&cells, width)?;
            self.draw_one(&mut canvas, self.cast.member(member)?, (&cells[0], stance), size.1)
                .map(|()| (canvas, size.0))
        };
        let (first, second) = self.cast.setting.topology.shown(weights, dissolve);
        let (mut canvas, size) = drawn(first)?;
        if let Some((second, share)) = second {
            canvas.dissolve(&drawn(second)?.0, share);
        }
        Ok(self.image(&canvas, size))
    }

    /// Where the origin of a cell's shape lies, from the left and from the top, in the shapes' unit of length.
    pub fn origin(&self, cell: &Cell) -> [f32; 2] {
        [(cell.column + 0.5) * self.cell[0] - self.centre[0], (cell.row + 0.5) * self.cell[1] + self.centre[1]]
    }

    /// The pixels that this unit takes in a picture of so many columns.
    pub fn scale(&self, columns: f32, width: u32) -> f32 {
        width as f32 / (columns * self.cell[0])
    }

    /// With its size, and the pixels that a unit of length takes.
    fn canvas(&self, cells: &[Cell], width: u32) -> Result<(Canvas, ([u32; 2], f32))> {
        if !WIDTHS.contains(&width) {
            let (least, most) = WIDTHS.into_inner();
            return Err(Error::Usage(format!("a picture is {least} to {most} pixels wide, not {width}")));
        }
        let [columns, rows] = span(cells);
        let scale = self.scale(columns, width);
        let height = (scale * rows * self.cell[1]).ceil() as u32;
        if width as usize * height as usize > MOST_PIXELS {
            return Err(Error::Usage(format!(
                "a picture of {width} × {height} pixels is too large: choose a smaller width"
            )));
        }
        Ok((Canvas::new(width as usize, height as usize), ([width, height], scale)))
    }

    fn draw_one(
        &self,
        canvas: &mut Canvas,
        painted: &Painted,
        (cell, stance): (&Cell, &Stance),
        scale: f32,
    ) -> Result<()> {
        let (turn, Painted { shaded, paint }) = (&self.turn, painted);
        let mut shape = shaded.posed(&cell.weights, self.embedding, stance)?;
        let [left, top] = self.origin(cell);
        let placed = |points: &[[f32; 3]]| -> Vec<[f32; 3]> {
            let turned = points.iter().map(|&point| turn.apply(point));
            turned.map(|[x, y, z]| [left + x, top - y, z].map(|length| length * scale)).collect()
        };
        if let Some(Shadow { points, darkness }) = shadow(painted, &shape.positions, (*turn, self.up)) {
            let (positions, triangles, skin) = (&placed(&points), &Shadow::triangles(), Skin::Shadow(&darkness));
            canvas.draw(&Placed { positions, normals: &[], triangles, skin, point_radius: 0.0 });
        }
        shape.normals.iter_mut().for_each(|normal| *normal = turn.apply(*normal));
        let mut colours =
            paint.colours_at(&shaded.stage.morph, &cell.weights)?.unwrap_or_else(|| paint.colours.clone());
        let mut checker = if paint.colouring == Colouring::Checker { paint.places.clone() } else { Vec::new() };
        shaded.spread(&mut colours);
        shaded.spread(&mut checker);
        let dress = paint.dress.as_ref().inspect(|dress| dress.decode_maps());
        let dressed = dress.map(|dress| dress.on(&shaded.stage.morph, &cell.weights)).transpose()?;
        let skin = match &dressed {
            Some(dressed) => Skin::Dressed(dressed),
            None if paint.is_lifelike() => Skin::Painted(&colours),
            None => Skin::Coded(&colours, &checker),
        };
        let (positions, point_radius) = (&placed(&shape.positions), self.radius * scale);
        // What is left out keeps its number, and has no area.
        let (mut triangles, is_out) = (Cow::Borrowed(shaded.triangles()), shaded.trimmings(&cell.weights)?);
        is_out.iter().enumerate().filter(|one| *one.1).for_each(|(number, _)| triangles.to_mut()[number] = [0; 3]);
        canvas.draw(&Placed { positions, normals: &shape.normals, triangles: &triangles, skin, point_radius });
        Ok(())
    }

    fn image(&self, canvas: &Canvas, [width, height]: [u32; 2]) -> DynamicImage {
        let bytes = canvas.bytes(self.transparent);
        let image = match self.transparent {
            true => ImageBuffer::from_raw(width, height, bytes).map(DynamicImage::ImageRgba8),
            false => ImageBuffer::from_raw(width, height, bytes).map(DynamicImage::ImageRgb8),
        };
        image.expect("the canvas has this size")
    }
}

/// Only things cast one, and it is only seen from above.
fn shadow(Painted { shaded, paint }: &Painted, positions: &[[f32; 3]], (turn, up): (Turn, Axis)) -> Option<Shadow> {
    let casters = (paint.is_lifelike() && turn.looks_down(up)).then(|| Casters::new(positions, shaded.triangles()))?;
    casters.shadow(|vertex| positions[vertex], Bounds::EMPTY.with(positions.iter().copied()), up)
}

pub fn render_png(
    session: &Session,
    cells: &[Cell],
    (setting, embedding): (Setting, Embedding),
    width: u32,
) -> Result<Vec<u8>> {
    let cast = Cast::new(session, setting);
    png(&Studio::new(session, (&cast, embedding), cells.iter().map(|cell| &cell.weights))?.draw(cells, width)?)
}
