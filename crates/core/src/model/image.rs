//! Images on surfaces, and the two encodings of colour.

use std::io::Cursor;
use std::sync::{Arc, LazyLock, OnceLock};

use image::{ImageFormat, ImageReader, Rgba, RgbaImage};
use serde::{Deserialize, Serialize};
use wide::f32x4;

/// Bytes that several inputs may share.
pub type Blob = Arc<[u8]>;

/// The longest side of an image, in pixels.
pub const IMAGE_SIDE: u32 = 8192;

/// An image as its file has it, decoded on first use.
#[derive(Debug)]
pub struct Image {
    pub bytes: Blob,
    pixels: OnceLock<Result<RgbaImage, String>>,
    has_alpha: OnceLock<bool>,
}

impl PartialEq for Image {
    fn eq(&self, other: &Self) -> bool {
        self.bytes == other.bytes
    }
}

impl Image {
    pub fn new(bytes: Blob) -> Self {
        Self { bytes, pixels: OnceLock::new(), has_alpha: OnceLock::new() }
    }

    /// TGA has no signature, so it is what remains.
    pub fn format(&self) -> ImageFormat {
        image::guess_format(&self.bytes).unwrap_or(ImageFormat::Tga)
    }

    fn reader(&self) -> ImageReader<Cursor<&[u8]>> {
        ImageReader::with_format(Cursor::new(&self.bytes), self.format())
    }

    /// The width and height, from the header alone, if they are within the limit.
    pub fn size(&self) -> Result<[u32; 2], String> {
        let word = |at: usize| Some(u32::from_le_bytes(*self.bytes.get(at..)?.first_chunk()?));
        match if self.is_ktx2() { word(20).zip(word(24)) } else { self.reader().into_dimensions().ok() } {
            Some((width @ 1..=IMAGE_SIDE, height @ 1..=IMAGE_SIDE)) => Ok([width, height]),
            Some((width, height)) => Err(format!("has {width}×{height} pixels, and the limit is {IMAGE_SIDE} a side")),
            None => Err("is not a PNG, JPEG, WebP, KTX2, TGA, BMP or GIF image".into()),
        }
    }

    pub fn is_ktx2(&self) -> bool {
        self.bytes.starts_with(b"\xABKTX 20\xBB")
    }

    /// The finest level of a KTX2 texture in one of Basis Universal's codecs, which is what glTF allows.
    fn transcoded(&self, [width, height]: [u32; 2]) -> Option<RgbaImage> {
        // The transcoder sets memory aside by what the header claims: its depth, layers and faces, and the level's length.
        let header = self.bytes.first_chunk::<104>()?.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word));
        let header: Vec<u32> = header.collect();
        if !matches!(header[7..10], [0, 0 | 1, 1]) || header[24] > 4 * width * height + 4096 || header[25] > 0 {
            return None;
        }
        // It reads past the end of key/value data that lacks its padding. A still image needs none, so it is shown none.
        let mut bytes = self.bytes.to_vec();
        bytes[56..64].fill(0);
        let texture = basisu::Transcoder::new(&bytes).ok()?;
        RgbaImage::from_raw(
            width,
            height,
            texture.transcode(0, basisu::TargetFormat::Rgba32, basisu::DecodeFlags::NONE).ok()?,
        )
    }

    /// The image as PNG or JPEG, which every program reads, with its extension. One that is damaged gives none.
    pub fn portable(&self) -> Option<(Blob, &'static str)> {
        match self.format() {
            ImageFormat::Png => Some((self.bytes.clone(), "png")),
            ImageFormat::Jpeg => Some((self.bytes.clone(), "jpeg")),
            _ => Some((png(&self.pixels().ok()?.clone().into()).ok()?.into(), "png")),
        }
    }

    /// Whether any of it is less than opaque.
    pub fn has_alpha(&self) -> bool {
        *self.has_alpha.get_or_init(|| self.pixels().is_ok_and(|pixels| pixels.pixels().any(|pixel| pixel[3] < 255)))
    }

    /// Whether it has no colour, but for what JPEG adds.
    pub fn is_grey(&self) -> bool {
        let is_grey = |&Rgba([red, green, blue, _]): &Rgba<u8>| red.abs_diff(green).max(green.abs_diff(blue)) < 16;
        self.pixels().is_ok_and(|pixels| pixels.pixels().all(is_grey))
    }

    /// The pixels, or what is wrong with the image, to follow its name.
    pub fn pixels(&self) -> Result<&RgbaImage, &str> {
        self.pixels.get_or_init(|| self.decoded()).as_ref().map_err(String::as_str)
    }

    /// The same, for one who needs them only once.
    pub fn decoded(&self) -> Result<RgbaImage, String> {
        self.pixels.get().cloned().unwrap_or_else(|| {
            let size = self.size()?;
            if self.is_ktx2() {
                return self
                    .transcoded(size)
                    .ok_or_else(|| "is damaged, or a KTX2 in another codec than Basis Universal's".into());
            }
            Ok(self.reader().decode().map_err(|_| "is cut off or damaged")?.into_rgba8())
        })
    }
}

/// What lies beyond the edge of an image.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Wrap {
    #[default]
    Repeat,
    Clamp,
    Mirror,
}

impl Wrap {
    /// Where a coordinate lies on the image, from 0 to 1.
    pub fn folded(self, at: f32) -> f32 {
        match self {
            _ if (0.0..=1.0).contains(&at) => at,
            Self::Repeat => at.rem_euclid(1.0),
            Self::Clamp => at.clamp(0.0, 1.0),
            Self::Mirror => 1.0 - (at.rem_euclid(2.0) - 1.0).abs(),
        }
    }

    #[inline]
    fn pixel(self, at: i64, count: u32) -> u32 {
        let count = i64::from(count);
        (match self {
            _ if (0..count).contains(&at) => at,
            Self::Repeat => at.rem_euclid(count),
            Self::Clamp => at.clamp(0, count - 1),
            Self::Mirror => at.rem_euclid(2 * count).min(2 * count - 1 - at.rem_euclid(2 * count)),
        }) as u32
    }
}

/// How an image is read between its pixels and beyond its edges.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Sampler {
    /// Along u and v.
    pub wrap: [Wrap; 2],
    /// Whether its pixels are meant to show as squares.
    pub is_blocky: bool,
}

impl Image {
    /// The colour at these coordinates, in linear light with alpha, if it can be decoded.
    pub fn sample(&self, sampler: &Sampler, uv: [f32; 2]) -> Option<[f32; 4]> {
        self.filtered(sampler, uv, &LINEAR_LIGHT)
    }

    /// The same for an image of numbers and not of colours: its levels, from 0 to 1.
    pub fn levels(&self, sampler: &Sampler, uv: [f32; 2]) -> Option<[f32; 4]> {
        static EVEN: LazyLock<[f32; 256]> = LazyLock::new(|| std::array::from_fn(|level| level as f32 / 255.0));
        self.filtered(sampler, uv, &EVEN)
    }

    #[inline]
    fn filtered(&self, sampler: &Sampler, [u, v]: [f32; 2], light: &[f32; 256]) -> Option<[f32; 4]> {
        let pixels = self.pixels().ok()?;
        let (width, height) = pixels.dimensions();
        // The two pixels around a coordinate, and the share of the second.
        let around = |at: f32, wrap: Wrap, count: u32| {
            let at = at.clamp(-1e9, 1e9) - if sampler.is_blocky { 0.0 } else { 0.5 };
            // `floor` would be a call into the C library.
            let first = at as i32 - i32::from((at as i32 as f32) > at);
            let pixel = |at: i32| wrap.pixel(at.into(), count) as usize;
            (pixel(first), pixel(first + 1), if sampler.is_blocky { 0.0 } else { at - first as f32 })
        };
        let (left, right, across) = around(u * width as f32, sampler.wrap[0], width);
        let (top, bottom, down) = around((1.0 - v) * height as f32, sampler.wrap[1], height);
        let texels = pixels.as_raw().as_chunks().0;
        let at = |column: usize, row: usize| {
            let [r, g, b, a]: [u8; 4] = texels[row * width as usize + column];
            f32x4::new([light[usize::from(r)], light[usize::from(g)], light[usize::from(b)], f32::from(a) / 255.0])
        };
        let row = |row: usize| at(left, row) * (1.0 - across) + at(right, row) * across;
        Some((row(top) * (1.0 - down) + row(bottom) * down).to_array())
    }
}

static LINEAR_LIGHT: LazyLock<[f32; 256]> = LazyLock::new(|| {
    std::array::from_fn(|srgb| {
        let value = srgb as f32 / 255.0;
        if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4).min(1.0) }
    })
});

#[inline]
pub fn linear_light(srgb: u8) -> f32 {
    LINEAR_LIGHT[usize::from(srgb)]
}

/// The inverse of [`linear_light`].
#[inline]
pub fn srgb(linear: f32) -> u8 {
    const STEPS: usize = 8191;
    static TABLE: LazyLock<Vec<u8>> = LazyLock::new(|| {
        let encode =
            |value: f32| if value <= 0.003_130_8 { 12.92 * value } else { 1.055 * value.powf(1.0 / 2.4) - 0.055 };
        (0..=STEPS).map(|step| (255.0 * encode(step as f32 / STEPS as f32)).round() as u8).collect()
    });
    TABLE[(linear * STEPS as f32 + 0.5).clamp(0.0, STEPS as f32) as u16 as usize]
}

pub fn png(image: &image::DynamicImage) -> crate::error::Result<Vec<u8>> {
    let mut file = Cursor::new(Vec::new());
    let failed = |error| crate::error::Error::Data(format!("the picture could not be encoded: {error}"));
    image.write_to(&mut file, ImageFormat::Png).map(|()| file.into_inner()).map_err(failed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_encodings_are_inverse_and_half_the_light_is_188() {
        assert!((0..=255).all(|value| srgb(linear_light(value)) == value));
        assert_eq!(srgb(0.5), 188);
    }

    #[test]
    fn pixels_beyond_the_edge_repeat_clamp_or_mirror() {
        let row = |wrap: Wrap| (-3..5).map(|at| wrap.pixel(at, 3)).collect::<Vec<_>>();
        assert_eq!(row(Wrap::Repeat), [0, 1, 2, 0, 1, 2, 0, 1]);
        assert_eq!(row(Wrap::Clamp), [0, 0, 0, 0, 1, 2, 2, 2]);
        assert_eq!(row(Wrap::Mirror), [2, 1, 0, 0, 1, 2, 2, 1]);
    }
}
