//! A grid of shapes as a PNG, without a display or a graphics card.

use std::ops::RangeInclusive;

use super::colours::Paint;
use super::layout::{Cell, span};
use super::projection::{Bounds, Turn, flattering_camera, point_radius};
use super::raster::{Canvas, Placed};
use crate::error::{Error, Result};
use crate::interpolation::Morph;
use crate::model::{Embedding, Session, Weights};

/// The widths of a picture, in pixels.
pub(crate) const WIDTHS: RangeInclusive<u32> = 16..=8192;
/// The most pixels of a picture, each of which takes 20 bytes while it is drawn.
const MOST_PIXELS: usize = 100_000_000;
/// The space between two shapes, as a share of the longer side of their frame.
const GAP: f32 = 0.06;

/// Draws the shapes at one scale, `width` pixels wide and as high as they need.
///
/// The colouring, the direction of view and the ground are those of the session's view.
pub(crate) fn render_png(session: &Session, shapes: &[Cell], embedding: Embedding, width: u32) -> Result<Vec<u8>> {
    if !WIDTHS.contains(&width) {
        let (least, most) = WIDTHS.into_inner();
        return Err(Error::Usage(format!("a picture is {least} to {most} pixels wide, not {width}")));
    }
    let morph = Morph::new(session)?;
    let paint = Paint::new(&morph, session.view.colouring)?;
    let first = morph.shape(&Weights::corner(morph.input_count(), 0), Embedding::Pca)?;
    let turn = Turn::of(&session.view.camera.unwrap_or_else(|| flattering_camera(&first.positions)));
    let radius = if morph.triangles().is_empty() { point_radius(morph.radius(), first.positions.len()) } else { 0.0 };

    // Each shape is computed twice, to measure and to draw, so that only one is held at a time.
    let mut shape = first;
    let mut bounds = Bounds::EMPTY;
    for cell in shapes {
        morph.shape_into(&cell.weights, embedding, &mut shape)?;
        bounds = bounds.with(shape.positions.iter().map(|&position| turn.apply(position)));
    }
    let ([across, up, _], centre, [columns, rows]) = (bounds.frame(), bounds.centre(), span(shapes));
    let [across, up] = [across, up].map(|side| side + GAP * across.max(up) + 2.0 * radius);
    let scale = width as f32 / (columns * across);
    let height = (scale * rows * up).ceil() as u32;
    if width as usize * height as usize > MOST_PIXELS {
        return Err(Error::Usage(format!(
            "a picture of {width} × {height} pixels is too large: choose a smaller width"
        )));
    }

    let mut canvas = Canvas::new(width as usize, height as usize);
    for cell in shapes {
        morph.shape_into(&cell.weights, embedding, &mut shape)?;
        let (left, top) = ((cell.column + 0.5) * across - centre[0], (cell.row + 0.5) * up + centre[1]);
        for position in &mut shape.positions {
            let [x, y, z] = turn.apply(*position);
            *position = [left + x, top - y, z].map(|length| length * scale);
        }
        shape.normals.iter_mut().for_each(|normal| *normal = turn.apply(*normal));
        canvas.draw(&Placed {
            positions: &shape.positions,
            normals: &shape.normals,
            triangles: morph.triangles(),
            colours: paint.colours_at(&morph, &cell.weights)?.as_deref().unwrap_or(&paint.colours),
            checker: &paint.checker,
            point_radius: radius * scale,
        });
    }
    encode(&canvas, [width, height], session.view.transparent)
        .map_err(|error| Error::Data(format!("the picture could not be encoded: {error}")))
}

fn encode(canvas: &Canvas, [width, height]: [u32; 2], transparent: bool) -> Result<Vec<u8>, png::EncodingError> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(if transparent { png::ColorType::Rgba } else { png::ColorType::Rgb });
    encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&canvas.bytes(transparent))?;
    writer.finish()?;
    Ok(file)
}
