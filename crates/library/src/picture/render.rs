//! Pictures of shapes, without a display or a graphics card.

use std::ops::RangeInclusive;

use image::{DynamicImage, ImageBuffer};

use super::layout::{Cell, span};
use super::projection::{Turn, flattering_camera, point_radius};
use super::raster::{Canvas, Placed};
use crate::blend::Bounds;
use crate::blend::{Painted, Setting};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::model::{Embedding, Session, Weights, png};

/// The widths of a picture, in pixels.
pub const WIDTHS: RangeInclusive<u32> = 16..=8192;
/// The most pixels of a picture, each of which takes 20 bytes while it is drawn.
const MOST_PIXELS: usize = 100_000_000;
/// The space between two shapes, as a share of the longer side of their frame.
const GAP: f32 = 0.06;

/// Draws shapes at one scale. The direction of view and the ground are the session's view's.
pub struct Studio {
    painted: Painted,
    is_masked: bool,
    embedding: Embedding,
    transparent: bool,
    turn: Turn,
    /// The middle of the shapes and the size of a cell, in the camera's frame, and the radius of a point.
    centre: [f32; 3],
    cell: [f32; 2],
    radius: f32,
}

impl Studio {
    /// Makes room for the shapes at all of these weights.
    pub fn new<'a>(
        session: &Session,
        (setting, embedding): (Setting, Embedding),
        shown: impl Iterator<Item = &'a Weights>,
    ) -> Result<Self> {
        let painted = Painted::of(session, setting, &Cancel::default())?;
        let (Painted { shaded, paint }, morph) = (&painted, &painted.shaded.stage.morph);
        let first = shaded.shape(&Weights::corner(morph.input_count(), 0), Embedding::Pca)?;
        let turn = Turn::of(&session.view.camera.unwrap_or_else(|| flattering_camera(&first.positions)));
        let radius =
            if morph.triangles().is_empty() { point_radius(morph.radius(), first.positions.len()) } else { 0.0 };
        // Each shape is computed twice, to measure and to draw, so that only one is held at a time.
        let mut bounds = Bounds::EMPTY;
        for weights in shown {
            bounds =
                bounds.with(shaded.shape(weights, embedding)?.positions.iter().map(|&position| turn.apply(position)));
        }
        let [across, up, _] = bounds.frame();
        let cell = [across, up].map(|side| side + GAP * across.max(up) + 2.0 * radius);
        let is_masked = paint.atlas.as_ref().is_some_and(|atlas| atlas.is_masked());
        Ok(Self {
            painted,
            is_masked,
            embedding,
            transparent: session.view.transparent,
            turn,
            centre: bounds.centre(),
            cell,
            radius,
        })
    }

    /// The picture is `width` pixels wide, and as high as the shapes need.
    pub fn draw(&self, cells: &[Cell], width: u32) -> Result<DynamicImage> {
        if !WIDTHS.contains(&width) {
            let (least, most) = WIDTHS.into_inner();
            return Err(Error::Usage(format!("a picture is {least} to {most} pixels wide, not {width}")));
        }
        let (Self { painted: Painted { shaded, paint }, turn, centre, cell: [across, up], .. }, [columns, rows]) =
            (self, span(cells));
        let scale = width as f32 / (columns * across);
        let height = (scale * rows * up).ceil() as u32;
        if width as usize * height as usize > MOST_PIXELS {
            return Err(Error::Usage(format!(
                "a picture of {width} × {height} pixels is too large: choose a smaller width"
            )));
        }
        let (mut canvas, mut checker) = (Canvas::new(width as usize, height as usize), paint.checker.clone());
        shaded.spread(&mut checker);
        for cell in cells {
            let mut shape = shaded.shape(&cell.weights, self.embedding)?;
            let (left, top) = ((cell.column + 0.5) * across - centre[0], (cell.row + 0.5) * up + centre[1]);
            for position in &mut shape.positions {
                let [x, y, z] = turn.apply(*position);
                *position = [left + x, top - y, z].map(|length| length * scale);
            }
            shape.normals.iter_mut().for_each(|normal| *normal = turn.apply(*normal));
            let mut colours =
                paint.colours_at(&shaded.stage.morph, &cell.weights)?.unwrap_or_else(|| paint.colours.clone());
            shaded.spread(&mut colours);
            let shares = paint.shares(&cell.weights);
            canvas.draw(&Placed {
                positions: &shape.positions,
                normals: &shape.normals,
                triangles: shaded.triangles(),
                colours: &colours,
                checker: &checker,
                atlas: paint.atlas.as_deref().map(|atlas| (atlas, &shares)),
                is_masked: self.is_masked,
                point_radius: self.radius * scale,
            });
        }
        let bytes = canvas.bytes(self.transparent);
        let image = match self.transparent {
            true => ImageBuffer::from_raw(width, height, bytes).map(DynamicImage::ImageRgba8),
            false => ImageBuffer::from_raw(width, height, bytes).map(DynamicImage::ImageRgb8),
        };
        Ok(image.expect("the canvas has this size"))
    }
}

pub fn render_png(session: &Session, cells: &[Cell], asked: (Setting, Embedding), width: u32) -> Result<Vec<u8>> {
    png(&Studio::new(session, asked, cells.iter().map(|cell| &cell.weights))?.draw(cells, width)?)
}
