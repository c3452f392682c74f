//! Bevy's renderer without a window, beside the processor. `./test` provides a driver.

use std::sync::{Arc, Mutex};

use bevy::app::{App, TaskPoolPlugin};
use bevy::asset::Handle;
use bevy::ecs::prelude::{Mut, On};
use bevy::image::Image;
use bevy::render::gpu_readback::{Readback, ReadbackComplete};
use bevy::window::{ExitCondition, WindowPlugin};
use egui::{Color32, Id, Pos2, Rect, vec2};

use super::stages::Stages;
use crate::blend::{Cast, Setting};
use crate::cancel::Cancel;
use crate::geometry::Mesh;
use crate::model::{
    self, Alpha, Camera, Channel, Colouring, Embedding, Foreign, Frame, Geometry, LonePart, Map, Material, Options,
    Run, Session, Topology, UvTransform, Weights,
};
use crate::picture::Cell;
use crate::picture::projection::Turn;
use crate::picture::render::Studio;
use crate::testing::{ellipsoid, heap, input_of, toy};
use crate::viewer::render::blends::{Blends, Single};
use crate::viewer::render::model::{Form, Model};
use crate::viewer::render::placement::{Placement, Shot};
use crate::viewer::render::scene::{Painted, Scene};
use crate::viewer::shared::Same;

/// A row of a texture is read back in whole multiples of 64 pixels.
const WIDTH: u32 = 384;

struct Card(App);

impl Card {
    fn new() -> Self {
        let mut app = App::new();
        let windows =
            WindowPlugin { primary_window: None, exit_condition: ExitCondition::DontExit, ..Default::default() };
        app.add_plugins((TaskPoolPlugin::default(), bevy::time::TimePlugin, windows));
        super::plugin::add_to(&mut app);
        app.finish();
        app.cleanup();
        Self(app)
    }

    fn draw(&mut self, placement: Placement) -> Handle<Image> {
        let area = placement.frame;
        let shot = Shot { id: Id::NULL, ground: Color32::WHITE, opacity: 1.0, placements: vec![placement] };
        for _ in 0..1000 {
            let (mut images, is_unsettled) = self.0.world_mut().resource_scope(|world, mut stages: Mut<Stages>| {
                (stages.show(world, &[(&shot, area)], 1.0), stages.is_unsettled())
            });
            self.0.update();
            if !is_unsettled {
                return images.remove(0);
            }
        }
        panic!("some pipeline is never ready");
    }

    fn read(&mut self, asked: Readback) -> Vec<u8> {
        let bytes: Arc<Mutex<Option<Vec<u8>>>> = Arc::default();
        let slot = bytes.clone();
        let keep = move |done: On<ReadbackComplete>| *slot.lock().unwrap() = Some(done.data.clone());
        let reader = self.0.world_mut().spawn(asked).observe(keep).id();
        let poll = |_| {
            self.0.update();
            bytes.lock().unwrap().take()
        };
        let found = (0..10_000).find_map(poll).expect("nothing was read back");
        self.0.world_mut().despawn(reader);
        found
    }
}

/// A toy whose parts each have another kind of material, behind a pane.
fn figure(levels: usize, girth: f64) -> model::Model {
    let parts = [&toy(levels, girth)[..5], &[ellipsoid(3, [0.3, -0.2, 1.1 * girth], [0.45, 0.4, 0.06])]].concat();
    let Mesh { positions, triangles, .. } = heap(&parts);
    let uv = |vertex: u32| [0, 1].map(|axis| 0.3 * positions[vertex as usize][axis] as f32 + 0.5);
    let uvs = triangles.iter().map(|triangle| triangle.map(uv)).collect();
    let first = |part: usize| parts[..part].iter().map(|part| part.triangles.len() as u32).sum();
    let runs = (0..parts.len()).map(|part| Run { first: first(part), material: Some(part as u32), ..Run::default() });
    let mut model = model::Model::of(Geometry { runs: runs.collect(), ..Mesh { positions, triangles, uvs }.into() });
    let mut map = |texel: &dyn Fn(f32, f32) -> [f32; 4]| {
        let wave = |k: u32| (k as f32 * std::f32::consts::TAU / 16.0).sin();
        let pixels =
            image::RgbaImage::from_fn(128, 128, |x, y| texel(wave(x), wave(y)).map(|one| (255.0 * one) as u8).into());
        model.add_map("", Arc::new(model::Image::new(model::png(&pixels.into()).unwrap().into())), Default::default())
    };
    let normals = map(&|x, y| [0.5 + 0.25 * x, 0.5 + 0.25 * y, 0.9, 1.0]);
    let waves = map(&|x, y| [0.7 + 0.3 * x, 0.6 + 0.3 * y, 0.5 + 0.5 * x, 0.5 + 0.5 * y]);
    let turned = Map { transform: UvTransform([[0.0, 0.5, 0.1], [-0.5, 0.0, 0.3]]), ..waves.clone() };
    let with = |base_colour: [f32; 4], maps: &[(Channel, &Map)]| Material {
        base_colour,
        maps: maps.iter().map(|&(channel, map)| (channel, map.clone())).collect(),
        ..Material::default()
    };
    let coat =
        r#"{"extensions": {"KHR_materials_clearcoat": {"clearcoatFactor": 1, "clearcoatRoughnessFactor": 0.2}}}"#;
    let body = [(Channel::Normal, &normals), (Channel::MetallicRoughness, &turned), (Channel::Occlusion, &waves)];
    let head = with([0.1, 0.3, 0.8, 1.0], &[(Channel::Emission, &waves), (Channel::Height, &turned)]);
    model.materials = vec![
        Material { metallic: girth as f32 - 0.4, ..with([0.9, 0.5 * girth as f32, 0.2, 1.0], &body) },
        Material { emission: [0.3, 0.0, 0.1], foreign: Foreign::Gltf(coat.into()), ..head },
        Material { transmission: 1.0, roughness: 0.0, is_double_sided: false, ..with([0.4, 1.0, 0.5, 1.0], &[]) },
        Material { alpha: Alpha::Mask(0.4), ..with([1.0; 4], &[(Channel::BaseColour, &waves)]) },
        with([1.0; 4], &[]),
        Material {
            alpha: Alpha::Blend,
            is_double_sided: false,
            ..with([0.2, 0.2, 1.0, 1.0], &[(Channel::BaseColour, &waves)])
        },
    ];
    model
}

/// Three of those. The pane of the first has no partner on the second.
fn session() -> Session {
    let inputs = [(4, 1.0), (3, 1.3), (2, 0.8)].map(|(levels, girth)| input_of("toy", figure(levels, girth)));
    let options = Options::default().with(|own| (own.layered, own.ignore_looks) = (Some(true), true));
    let mut session = crate::pipeline::solve(&inputs, &options).unwrap();
    let count = session.inputs[0].point_count() as u32;
    let pane = LonePart { name: "pane".into(), vertices: (count - 258..count).collect(), lacking: vec![1], grip: None };
    Arc::make_mut(&mut session.solution).findings[0].lone_parts = vec![pane];
    session.view.camera = Some(Camera { pitch: 0.3, ..Camera::default() });
    session
}

fn live(session: &Session, Setting { topology, frame, colouring, fates }: Setting, weights: &Weights) -> Same<Model> {
    let cancel = &Cancel::default();
    let scene = Scene::new((Same(Arc::new(session.clone())), frame, topology, fates), cancel).unwrap();
    let painted = Same(Arc::new(Painted::new((Same(Arc::new(scene)), colouring), cancel).unwrap()));
    let (embedding, weights) = (Embedding::Pca, weights.clone());
    let asked = Single { painted, embedding, weights, is_full: false, dissolve: 0, pose: None, marked: None };
    Blends::single(asked, cancel).unwrap().models.remove(0)
}

#[test]
fn away_from_any_corner_the_graphics_card_mixes_the_processors_shape_and_draws_its_picture() {
    let (session, mut card, even) = (session(), Card::new(), Weights::new(&[0.45, 0.35, 0.2]).unwrap());
    let (camera, positions) = (session.view.camera.unwrap(), &session.inputs[0].mesh().unwrap().positions);
    let rows: Vec<[f64; 3]> =
        positions.iter().map(|point| [0.5, (1.0 + 2.0 * point[0]).clamp(0.0, 2.0), 0.1]).collect();
    let varied = Weights::of_vertices(0, rows.iter().map(|row| &row[..])).unwrap();
    for (colouring, weights) in
        [(Colouring::Material, even.clone()), (Colouring::Material, varied), (Colouring::Checker, even)]
    {
        let setting = Setting { topology: Topology::Input(0), frame: Frame::Files, colouring, ..Setting::default() };
        let (cast, cell) = (Cast::new(&session, setting), Cell { weights: weights.clone(), column: 0.0, row: 0.0 });
        let studio = Studio::new(&session, (&cast, Embedding::Pca), [&weights].into_iter()).unwrap();
        let wanted = studio.draw(std::slice::from_ref(&cell), WIDTH).unwrap().into_rgb8();

        let (model, scale) = (live(&session, setting, &weights), studio.scale(1.0, WIDTH));
        let is_mixed = matches!(&model.form, Form::Mixed(_, mixture) if (0.1..0.9).contains(&mixture.presences[0]));
        assert_eq!((is_mixed, model.local.is_none()), (weights.is_plain(), weights.is_plain()));
        let copies = 1 + usize::from(model.local.is_some());
        let image = card.draw(Placement {
            model,
            frame: Rect::from_min_size(Pos2::ZERO, vec2(WIDTH as f32, wanted.height() as f32)),
            turn: Turn::of(&camera),
            up: camera.up,
            origin: Pos2::from(studio.origin(&cell)) * scale,
            scale,
            radius: 3.0,
            magnification: 1.0,
            wireframe: false,
        });

        let vertices = card.0.world().resource::<Stages>().all[0].actors[0].body.vertices.clone();
        let mixed: Vec<[f32; 7]> = bytemuck::pod_collect_to_vec(&card.read(Readback::buffer(vertices)));
        let shape = cast.at(&weights).unwrap().shaded.shape(&weights, Embedding::Pca).unwrap();
        let count_off = |first: usize, all: &[[f32; 3]], most: f32| {
            let is_near = |mixed: &[f32; 7], own: &[f32; 3]| (0..3).all(|k| (mixed[first + k] - own[k]).abs() < most);
            mixed.iter().zip(all).filter(|(mixed, own)| !is_near(mixed, own)).count()
        };
        let off = [count_off(0, &shape.positions, 1e-4), count_off(3, &shape.normals, 0.01)];
        assert_eq!((mixed.len(), off), (copies * shape.positions.len(), [0, 0]));

        let drawn = card.read(Readback::texture(image));
        let gap = |(drawn, wanted): (&[u8], &[u8])| (0..3).map(|k| drawn[k].abs_diff(wanted[k])).max().unwrap();
        let mut gaps: Vec<u8> =
            drawn.chunks(4).zip(wanted.chunks(3)).filter(|pixel| pixel.1 != [255; 3]).map(gap).collect();
        gaps.sort_unstable();
        // The rest lie on edges, which the two sample differently.
        let [median, most] = [50, 93].map(|share| gaps[gaps.len() * share / 100]);
        assert!(gaps.len() > 50_000 && median <= 2 && most <= 8, "{colouring:?}: {median} and {most} levels");
    }
}
