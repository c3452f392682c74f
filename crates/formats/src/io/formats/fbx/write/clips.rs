//! Takes, with a linear keyframe at each frame.

use super::records::{Record, properties, record};
use super::scene::{CHANNELS, Scene, channels};
use crate::io::baking::{Baked, Take};

const TICKS_A_SECOND: i64 = 46_186_158_000;
const LINEAR: i32 = 0x6104;
/// The default weights of both tangents, as the bits of one number.
const TANGENT_WEIGHTS: u32 = 0x0d05_0d05;

fn span(baked: &Baked, take: &Take) -> [i64; 2] {
    [*take.frames().start(), *take.frames().end()]
        .map(|frame| frame * (TICKS_A_SECOND / i64::from(baked.frames_a_second)))
}

fn time(name: &str, ticks: i64) -> Record {
    Record::property(name, ["KTime", "Time"], [ticks])
}

/// The file's rate, and the span of its first take.
pub(super) fn settings(baked: &Baked) -> [Record; 4] {
    let modes = [(60, 3), (50, 4), (48, 5), (30, 6), (25, 10), (24, 11)];
    let mode = modes.iter().find(|mode| mode.0 == baked.frames_a_second).map_or(14, |mode| mode.1);
    let [start, end] = baked.takes.first().map_or([0, TICKS_A_SECOND], |take| span(baked, take));
    let rate = Record::property("CustomFrameRate", ["double", "Number"], [f64::from(baked.frames_a_second)]);
    [Record::property("TimeMode", ["enum", ""], [mode]), rate, time("TimeSpanStart", start), time("TimeSpanStop", end)]
}

/// `keys` has the channels of each object. Returns the list of takes.
pub(super) fn add(baked: &Baked, bones: &[i64], keys: &[Vec<i64>], scene: &mut Scene) -> Record {
    let mut list = vec![record!("Current", "")];
    for take in &baked.takes {
        let [start, end] = span(baked, take);
        let ends = [("LocalStart", start), ("LocalStop", end), ("ReferenceStart", start), ("ReferenceStop", end)];
        let stack = scene.add(
            ["AnimationStack", "AnimStack", ""],
            &take.name,
            [properties(ends.map(|end| time(end.0, end.1)))],
        );
        let number = scene.add(["AnimationLayer", "AnimLayer", ""], &take.name, [properties([])]);
        scene.connect(number, stack);
        let mut layer = Layer { scene, number, span: [start, end] };
        for (bone, &node) in bones.iter().enumerate() {
            let next =
                |last: &mut [f64; 3], pose: &Vec<_>| Some(channels(pose[bone], *last)).inspect(|all| *last = all[1]);
            let frames: Vec<[[f64; 3]; 3]> = take.poses.iter().scan([0.0; 3], next).collect();
            for (channel, name) in ["T", "R", "S"].into_iter().enumerate() {
                let curve = |axis: usize| {
                    (["d|X", "d|Y", "d|Z"][axis], frames.iter().map(|all| all[channel][axis] as f32).collect())
                };
                layer.animate(name, (node, CHANNELS[channel]), &[0, 1, 2].map(curve));
            }
        }
        for (object, keys) in baked.objects.iter().zip(keys) {
            let Some(frames) = take.weights.get(&object.node) else { continue };
            for (key, &channel) in keys.iter().enumerate() {
                let curve = ("d|DeformPercent", frames.iter().map(|weights| 100.0 * weights[key]).collect());
                layer.animate("DeformPercent", (channel, "DeformPercent"), &[curve]);
            }
        }
        let file = record!("FileName", &*format!("{}.tak", take.name));
        list.push(record!("Take", &*take.name).with([
            file,
            record!("LocalTime", start, end),
            record!("ReferenceTime", start, end),
        ]));
    }
    record!("Takes").with(list)
}

struct Layer<'a> {
    scene: &'a mut Scene,
    number: i64,
    span: [i64; 2],
}

impl Layer<'_> {
    /// Gives an object's property a curve for each of its components, from their values at each frame.
    fn animate(&mut self, name: &str, (object, property): (i64, &str), curves: &[(&str, Vec<f32>)]) {
        let defaults = curves.iter().map(|curve| Record::property(curve.0, ["Number", ""], [f64::from(curve.1[0])]));
        let group = self.scene.add(["AnimationCurveNode", "AnimCurveNode", ""], name, [properties(defaults)]);
        self.scene.connect(group, self.number);
        self.scene.connect_to(group, object, property);
        for (component, values) in curves {
            let is_still = values.iter().all(|value| (value - values[0]).abs() < 1e-5);
            let (values, [start, end]) =
                (&values[..if is_still { values.len().min(2) } else { values.len() }], self.span);
            let step = (end - start) / (values.len() as i64 - 1).max(1);
            let all = [
                record!("Default", f64::from(values[0])),
                record!("KeyVer", 4008),
                record!("KeyTime", Vec::from_iter((0..values.len() as i64).map(|frame| start + frame * step))),
                record!("KeyValueFloat", values.to_vec()),
                record!("KeyAttrFlags", vec![LINEAR]),
                record!("KeyAttrDataFloat", vec![0.0, 0.0, f32::from_bits(TANGENT_WEIGHTS), 0.0]),
                record!("KeyAttrRefCount", vec![values.len() as i32]),
            ];
            let curve = self.scene.add(["AnimationCurve", "AnimCurve", ""], "", all);
            self.scene.connect_to(curve, group, component);
        }
    }
}
