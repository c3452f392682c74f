//! The images of materials, with their mipmaps. Each is made once, however many models wear it.

use std::sync::{Arc, Mutex, OnceLock, Weak};

use bevy::asset::{Handle, RenderAssetUsages};
use bevy::ecs::world::World;
use bevy::image::{Image, ImageAddressMode, ImageFilterMode, ImageSampler, ImageSamplerDescriptor};
use bevy::render::render_resource::{
    Extent3d, TextureDimension, TextureFormat, TextureViewDescriptor, TextureViewDimension,
};
use image::RgbaImage;

use super::upload::Upload;
use crate::blend::{Lookup, Swatch};
use crate::model::{self, Sampler, Wrap};
use crate::viewer::shared::lock;

/// The longest side of a texture on screen.
const LONGEST: u32 = 2048;

/// It has nothing if its image is damaged.
type Cell = OnceLock<Option<Upload<Image>>>;

#[derive(Clone)]
pub struct Texture(Arc<Cell>);

/// What a texture is made from: an image and a mask, a factor if it is a swatch, and how it is read.
type Recipe = ([Weak<model::Image>; 2], (Option<[f32; 3]>, Sampler, TextureFormat));

static KEPT: Mutex<Vec<(Recipe, Weak<Cell>)>> = Mutex::new(Vec::new());

/// Has all textures made anew, as another graphics device needs.
pub fn forget() {
    lock(&KEPT).clear();
}

impl Texture {
    /// Its levels are left in sRGB, where the tones are added.
    pub fn of_swatch(swatch: &Swatch) -> Option<Self> {
        let images = [&swatch.image, &swatch.mask].map(|image| image.as_ref().map_or_else(Weak::new, Arc::downgrade));
        let reading = (Some(swatch.factor), swatch.sampler, TextureFormat::Rgba8Unorm);
        Self::shared((images, reading), || Some(swatch.pixels(LONGEST)))
    }

    pub fn of_map(map: &Lookup) -> Option<Self> {
        let format = if map.is_colour { TextureFormat::Rgba8UnormSrgb } else { TextureFormat::Rgba8Unorm };
        let recipe = ([Arc::downgrade(&map.image), Weak::new()], (None, map.sampler, format));
        Self::shared(recipe, || map.image.decoded().ok())
    }

    fn shared(recipe: Recipe, pixels: impl FnOnce() -> Option<RgbaImage>) -> Option<Self> {
        let (mut kept, (_, sampler, format)) = (lock(&KEPT), recipe.1);
        kept.retain(|one| one.1.strong_count() > 0);
        let is_same = |other: &Recipe| other.1 == recipe.1 && (0..2).all(|k| other.0[k].ptr_eq(&recipe.0[k]));
        let cell = kept.iter().find(|one| is_same(&one.0)).and_then(|one| one.1.upgrade()).unwrap_or_else(|| {
            let cell = Arc::default();
            kept.push((recipe, Arc::downgrade(&cell)));
            cell
        });
        drop(kept);
        cell.get_or_init(|| Some(Upload::new(mipmapped(pixels()?, sampler, format)))).as_ref()?;
        Some(Self(cell))
    }

    pub fn handle(&self, world: &mut World) -> Option<Handle<Image>> {
        Some(self.0.get()?.as_ref()?.handle(world))
    }
}

fn mipmapped(pixels: RgbaImage, sampler: Sampler, format: TextureFormat) -> Image {
    let halved = |last: &RgbaImage| (last.dimensions() != (1, 1)).then(|| Swatch::halved(last));
    let all = std::iter::successors(Some(pixels), halved);
    let levels: Vec<RgbaImage> = all.skip_while(|level| level.width().max(level.height()) > LONGEST).collect();
    let bytes = levels.iter().map(|level| &level.as_raw()[..]).collect::<Vec<_>>().concat();
    let mut image = layered([levels[0].width(), levels[0].height(), 1], format, bytes);
    let [address_mode_u, address_mode_v] = sampler.wrap.map(|wrap| match wrap {
        Wrap::Repeat => ImageAddressMode::Repeat,
        Wrap::Clamp => ImageAddressMode::ClampToEdge,
        Wrap::Mirror => ImageAddressMode::MirrorRepeat,
    });
    image.texture_descriptor.mip_level_count = levels.len() as u32;
    image.sampler = ImageSampler::Descriptor(ImageSamplerDescriptor {
        address_mode_u,
        address_mode_v,
        mag_filter: if sampler.is_blocky { ImageFilterMode::Nearest } else { ImageFilterMode::Linear },
        ..ImageSamplerDescriptor::linear()
    });
    image
}

/// An image of a width, a height and so many layers.
pub fn layered([width, height, depth_or_array_layers]: [u32; 3], format: TextureFormat, bytes: Vec<u8>) -> Image {
    let size = Extent3d { width, height, depth_or_array_layers };
    let empty = Image::new_uninit(size, TextureDimension::D2, format, RenderAssetUsages::RENDER_WORLD);
    Image { data: Some(bytes), ..empty }
}

/// A swatch's tones, with a layer for each input.
pub fn tones(swatch: &Swatch) -> Image {
    let size = [swatch.size[0], swatch.size[1], swatch.tones.len()].map(|count| count as u32);
    let view = TextureViewDescriptor { dimension: Some(TextureViewDimension::D2Array), ..Default::default() };
    let image = layered(size, TextureFormat::Rgba8Unorm, swatch.tones.concat().into_flattened());
    Image { texture_view_descriptor: Some(view), ..image }
}
