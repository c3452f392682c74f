//! A film as a looping GIF, or as numbered PNG frames.

use std::path::{Path, PathBuf};

use image::DynamicImage;
use image::codecs::gif::{GifEncoder, Repeat};

use super::tour;
use crate::error::{Error, Result};
use crate::io;
use crate::model::{Session, Weights, png};

/// GIF counts time in hundredths of a second, and browsers slow down anything much faster than this.
pub(super) const FRAMES_A_SECOND: u32 = 20;
/// The width of a frame unless asked otherwise.
pub const WIDTH: u32 = 640;

pub(super) fn stops(session: &Session) -> Result<Vec<Weights>> {
    tour::stops(session.inputs.len(), (tour::LEG_SECONDS * f64::from(FRAMES_A_SECOND)).round() as usize)
}

/// The files of a film: `path` if it ends in .gif, and otherwise the frames in that folder.
pub(super) fn targets(frames: usize, path: &Path) -> Result<Vec<PathBuf>> {
    match &*io::extension(path) {
        "gif" => Ok(vec![path.to_owned()]),
        "png" | "mp4" | "webm" | "mov" => {
            Err(Error::Usage(format!("{}: an animation is a .gif, or a folder for its PNG frames", path.display())))
        }
        _ => Ok((1..=frames).map(|frame| path.join(format!("{frame:04}.png"))).collect()),
    }
}

pub(super) fn write(frames: impl Iterator<Item = Result<DynamicImage>>, files: &[PathBuf]) -> Result<()> {
    let [file] = files else {
        return frames.zip(files).try_for_each(|(frame, file)| {
            let png = png(&frame?)?;
            io::write_atomically(file, |out| out.write_all(&png))
        });
    };
    let (mut bytes, failed) = (Vec::new(), |error| Error::file(file, error));
    let mut encoder = GifEncoder::new_with_speed(&mut bytes, 10);
    encoder.set_repeat(Repeat::Infinite).map_err(failed)?;
    for frame in frames {
        let mut picture = frame?.into_rgba8();
        // A pixel of a GIF is opaque or clear.
        picture.pixels_mut().for_each(|pixel| pixel[3] = if pixel[3] < 128 { 0 } else { 255 });
        encoder
            .encode_frame(image::Frame::from_parts(
                picture,
                0,
                0,
                image::Delay::from_numer_denom_ms(1000, FRAMES_A_SECOND),
            ))
            .map_err(failed)?;
    }
    drop(encoder);
    io::write_atomically(file, |out| out.write_all(&bytes))
}
