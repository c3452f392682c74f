// Draws a piece of a figure. `picture/surface.rs` does the same without a graphics card.

#import bevy_pbr::mesh_view_bindings::view
#ifdef LIT
#import bevy_core_pipeline::tonemapping::tonemapping_pbr_neutral
#import bevy_pbr::{pbr_functions::apply_pbr_lighting, pbr_types::{PbrInput, pbr_input_new}}
#endif

struct Staging {
    // The rotation into the camera's frame, and from there to the stage.
    turn: mat3x3<f32>,
    scale: vec3<f32>,
    // The radius of a ball, or the lift of an edge.
    reach: f32,
    shift: vec3<f32>,
    // Pixels in a point of the interface.
    density: f32,
    // Left, top, right and bottom, in pixels.
    frame: vec4<f32>,
    // The cells of the pattern in a cube of the checker, and how strong it is.
    pattern: vec2<f32>,
    // Whether each point has weights of its own, which come after all vertices.
    is_local: f32,
    is_trimmed: f32,
    weights: array<vec4<f32>, 2>,
}

@group(#{MATERIAL_BIND_GROUP}) @binding(0) var<uniform> staging: Staging;
// Seven words each: a position, a normal, and a colour with its marks.
@group(#{MATERIAL_BIND_GROUP}) @binding(1) var<storage, read> vertices: array<u32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(2) var<storage, read> constants: array<u32>;

struct Corner {
    @location(0) point: u32,
#ifdef DRESSED
    @location(1) tint: u32,
    @location(2) uvs: vec4<f32>,
#endif
}

struct Fragment {
    @builtin(position) pixel: vec4<f32>,
    @location(0) world: vec3<f32>,
    @location(1) normal: vec3<f32>,
    // Beyond its triangle, a pixel's centre may lie on another colour.
    @location(2) @interpolate(perspective, centroid) colour: vec4<f32>,
    // Whether it is without a partner, and in doubt.
    @location(3) @interpolate(perspective, centroid) marks: vec2<f32>,
    // Its place in a pattern, or in the camera's frame if it is dressed.
    @location(4) place: vec3<f32>,
#ifdef DRESSED
    @location(5) uvs: vec4<f32>,
    @location(6) @interpolate(perspective, centroid) inner_uv: vec2<f32>,
    @location(7) @interpolate(perspective, centroid) first_weights: vec4<f32>,
    @location(8) @interpolate(perspective, centroid) last_weights: vec4<f32>,
#endif
}

fn linear(srgb: vec3<f32>) -> vec3<f32> {
    return select(pow((srgb + 0.055) / 1.055, vec3(2.4)), srgb / 12.92, srgb <= vec3(0.04045));
}

fn unit(vector: vec3<f32>) -> vec3<f32> {
    return vector / max(length(vector), 1e-18);
}

// Those of the point or the fragment.
var<private> weights: array<vec4<f32>, 2>;

fn weight(input: u32) -> f32 {
    return weights[input / 4u][input % 4u];
}

fn triple(first: u32) -> vec3<f32> {
    return bitcast<vec3<f32>>(vec3(vertices[first], vertices[first + 1u], vertices[first + 2u]));
}

#ifdef DRESSED

struct Lookup {
    // The rows of its transform; then whether it takes the further coordinates, and its strength.
    u: vec4<f32>,
    v: vec4<f32>,
    component: vec4<f32>,
    is_there: f32,
    is_height: f32,
}

// A coat, as `blend/dress` has it.
struct Coat {
    // 0 repeats, 1 clamps and 2 mirrors.
    wrap: vec2<f32>,
    // The input whose tones are the image's own, and how many there are.
    own: f32,
    inputs: f32,
    alpha: f32,
    // The alphas that this pass draws.
    least: f32,
    most: f32,
    is_blended: f32,
    emission: vec3<f32>,
    is_unlit: f32,
    reflectance: vec3<f32>,
    transmission: f32,
    // Of the roughness and the metalness.
    factors: vec2<f32>,
    own_means: vec2<f32>,
    // Its strength and its roughness.
    clearcoat: vec4<f32>,
    means: array<vec4<f32>, 8>,
    maps: array<Lookup, 11>,
}

@group(#{MATERIAL_BIND_GROUP}) @binding(3) var<uniform> coat: Coat;
@group(#{MATERIAL_BIND_GROUP}) @binding(4) var tones: texture_2d_array<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(5) var image_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(6) var map_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(7) var image: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(8) var roughness_map: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(9) var metallic_map: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(10) var normal_map: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(11) var occlusion_map: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(12) var emission_map: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(13) var transmission_map: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(14) var specular_map: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(15) var specular_colour_map: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(16) var clearcoat_map: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(17) var clearcoat_roughness_map: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(18) var clearcoat_normal_map: texture_2d<f32>;

const EDGE = 24.0 / 255.0;
const BUMP = 4.0;
const TRIMMED = 0.05;
// Textures are read half a mipmap finer than their pixels ask for.
const SHARPNESS = 0.7;

// A fragment's texture coordinates and place, with their steps to the next pixel across and down.
struct Footprint {
    uvs: mat3x4<f32>,
    steps: mat2x3<f32>,
    normal: vec3<f32>,
    side: f32,
}

// A colour of the image, shifted as those of the four tones around it are that have its colour.
fn toned(colour: vec3<f32>, uv: vec2<f32>) -> vec3<f32> {
    let mirrored = 1.0 - abs(2.0 * fract(0.5 * uv) - 1.0);
    let beyond = select(select(fract(uv), saturate(uv), coat.wrap == vec2(1.0)), mirrored, coat.wrap == vec2(2.0));
    let size = textureDimensions(tones);
    let at = max(select(beyond, uv, uv == saturate(uv)) * vec2<f32>(size) - 0.5, vec2(0.0));
    var sum = vec4(0.0);
    for (var corner = 0u; corner < select(4u, 1u, all(size == vec2(1u))); corner++) {
        let step = vec2(corner & 1u, corner >> 1u);
        let texel = min(vec2<u32>(at) + step, size - 1u);
        let guide = textureLoad(tones, texel, u32(coat.own), 0).rgb;
        var shift = -guide;
        for (var input = 0u; input < u32(coat.inputs); input++) {
            shift += weight(input) * textureLoad(tones, texel, input, 0).rgb;
        }
        let shares = select(1.0 - fract(at), fract(at), step == vec2(1u));
        let likeness = 1.0 + dot(colour - guide, colour - guide) / (EDGE * EDGE);
        sum += vec4(shift, 1.0) * (shares.x * shares.y + 1e-3) / (likeness * likeness);
    }
    return saturate(colour + sum.rgb / sum.a);
}

// Where a map is looked up, and the two steps.
fn map_uvs(slot: u32, footprint: Footprint) -> mat3x2<f32> {
    let map = coat.maps[slot];
    let further = map.u.w;
    let u = vec4(map.u.xy * (1.0 - further), map.u.xy * further) * footprint.uvs;
    let v = vec4(map.v.xy * (1.0 - further), map.v.xy * further) * footprint.uvs;
    return mat3x2(u.x + map.u.z, v.x + map.v.z, u.y, v.y, u.z, v.z);
}

fn sampled(map: texture_2d<f32>, uv: vec2<f32>, uvs: mat3x2<f32>) -> vec4<f32> {
    return textureSampleGrad(map, map_sampler, vec2(uv.x, 1.0 - uv.y), SHARPNESS * uvs[1], SHARPNESS * uvs[2]);
}

fn map_colour(slot: u32, map: texture_2d<f32>, footprint: Footprint) -> vec4<f32> {
    if coat.maps[slot].is_there == 0.0 {
        return vec4(1.0);
    }
    let uvs = map_uvs(slot, footprint);
    return sampled(map, uvs[0], uvs);
}

fn map_number(slot: u32, map: texture_2d<f32>, footprint: Footprint) -> f32 {
    return 1.0 + dot(map_colour(slot, map, footprint) - 1.0, coat.maps[slot].component);
}

// The normal as a map of normals or heights tilts it. The tangents are those of the triangle.
fn tilted(slot: u32, map: texture_2d<f32>, footprint: Footprint) -> vec3<f32> {
    let normal = footprint.normal;
    if coat.maps[slot].is_there == 0.0 {
        return normal;
    }
    let uvs = map_uvs(slot, footprint);
    let texel = sampled(map, uvs[0], uvs).xyz;
    var own = 2.0 * texel - 1.0;
    if coat.maps[slot].is_height != 0.0 {
        let step = 1.0 / vec2<f32>(textureDimensions(map));
        let beside = vec2(sampled(map, uvs[0] + vec2(step.x, 0.0), uvs).x, sampled(map, uvs[0] + vec2(0.0, step.y), uvs).x);
        own = vec3(BUMP * (texel.x - beside), 1.0);
    }
    let sense = sign(uvs[1].x * uvs[2].y - uvs[1].y * uvs[2].x) * footprint.side;
    let along_u = footprint.steps * vec2(uvs[2].y, -uvs[1].y) * sense;
    let along_v = footprint.steps * vec2(-uvs[2].x, uvs[1].x) * sense;
    let tangent = unit(along_u - normal * dot(normal, along_u));
    let across = cross(normal, tangent);
    let tilt = tangent * own.x + across * own.y * sign(dot(across, along_v));
    return unit(tilt * coat.maps[slot].v.w + normal * own.z);
}

// The roughness and the metalness, with their means moved to the weighted ones.
fn finish(texels: vec2<f32>) -> vec2<f32> {
    var wanted = vec2(0.0);
    for (var input = 0u; input < u32(coat.inputs); input++) {
        wanted += weight(input) * coat.means[input].xy;
    }
    let own = coat.own_means;
    let is_scaled = (own > vec2(0.0)) & (coat.factors * wanted <= own);
    let plain = coat.factors * texels;
    return saturate(select(plain + wanted - own, plain * wanted / max(own, vec2(1e-9)), is_scaled));
}

fn with_maps(plain: PbrInput, footprint: Footprint) -> PbrInput {
    var input = plain;
    let both = finish(vec2(map_number(0u, roughness_map, footprint), map_number(1u, metallic_map, footprint)));
    input.material.perceptual_roughness = both.x;
    input.material.metallic = both.y;
    input.N = tilted(2u, normal_map, footprint);
    input.specular_occlusion = mix(1.0, map_number(3u, occlusion_map, footprint), coat.maps[3].v.w);
    input.diffuse_occlusion = vec3(input.specular_occlusion);
    input.material.emissive = vec4(coat.emission * map_colour(4u, emission_map, footprint).rgb, 0.0);
    input.material.specular_transmission = coat.transmission * (1.0 - both.y);
    var reflectance = coat.reflectance;
#ifdef STANDARD_MATERIAL_CLEARCOAT
    input.material.specular_transmission *= map_number(5u, transmission_map, footprint);
    reflectance *= map_number(6u, specular_map, footprint) * map_colour(7u, specular_colour_map, footprint).rgb;
    input.material.clearcoat = coat.clearcoat.x * map_number(8u, clearcoat_map, footprint);
    input.material.clearcoat_perceptual_roughness = coat.clearcoat.y * map_number(9u, clearcoat_roughness_map, footprint);
    input.clearcoat_N = tilted(10u, clearcoat_normal_map, footprint);
#endif
    input.material.reflectance = sqrt(reflectance / 0.16);
    return input;
}

#endif

@vertex
fn vertex(corner: Corner) -> Fragment {
    var out: Fragment;
#ifdef BALLS
    let point = corner.point / 3u;
    // A triangle around the unit circle.
    let angle = 2.0943951 * f32(corner.point % 3u);
    out.normal = vec3(2.0 * cos(angle), 2.0 * sin(angle), 0.0);
    let offset = out.normal * staging.reach;
#else
    let point = corner.point;
    out.normal = staging.turn * triple(7u * point + 3u);
    var offset = vec3(0.0);
#ifdef EDGES
    // It is lifted a little towards the viewer, so that its own triangles do not hide it.
    offset.z = staging.reach;
#endif
#endif
    let turned = staging.turn * triple(7u * point) + offset;
    out.world = turned * staging.scale + staging.shift;
#ifdef SHADOW
    out.world.z = -9.5;
#endif
    out.pixel = view.clip_from_world * vec4(out.world, 1.0);
    let packed = vertices[7u * point + 6u];
    out.marks = vec2(f32((packed >> 24u) & 1u), f32((packed >> 25u) & 1u));
#ifdef DRESSED
    weights = staging.weights;
    if staging.is_local != 0.0 {
        let first = arrayLength(&vertices) / 2u + 7u * point;
        for (var half = 0u; half < 2u; half++) {
            weights[half] = vec4(unpack2x16unorm(vertices[first + 2u * half]), unpack2x16unorm(vertices[first + 2u * half + 1u]));
        }
    }
    out.first_weights = weights[0];
    out.last_weights = weights[1];
    var colour = vec4(0.0);
    let inputs = u32(coat.inputs);
    for (var input = 0u; input < inputs; input++) {
        let tint = constants[input * (arrayLength(&constants) / inputs) + corner.tint];
        colour += weight(input) * unpack4x8unorm(tint);
    }
    out.place = turned * (1e3 * staging.scale.x);
    out.uvs = corner.uvs;
    out.inner_uv = corner.uvs.xy;
#else
    let colour = unpack4x8unorm(packed);
    if arrayLength(&constants) > 3u {
        let place = vec3(constants[3u * point], constants[3u * point + 1u], constants[3u * point + 2u]);
        out.place = bitcast<vec3<f32>>(place);
    }
#endif
    out.colour = vec4(linear(colour.rgb), colour.a);
    return out;
}

// From −1 to 1 by the side of a unit cube's faces that a place is on, softened over one pixel.
fn sides(place: vec3<f32>) -> vec3<f32> {
    let wave = (abs(fract(0.5 * place - 0.25) - 0.5) - 0.25) * -4.0 / (fwidth(place) + 1e-6);
    return clamp(wave, vec3(-1.0), vec3(1.0));
}

// Each cell has a tint that its neighbours lack, so that it can be found on another shape. It has thin, dark borders.
fn patterned(colour: vec3<f32>, place: vec3<f32>) -> vec3<f32> {
    let cell = floor(place);
    let hue = 6.2832 * fract(dot(cell, vec3(0.382, 0.236, 0.0)));
    let tint = 0.42 + 0.36 * cos(hue + vec3(0.0, 2.094, 4.189));
    let near = (0.5 - abs(fract(place) - 0.5)) / (fwidth(place) + 1e-6);
    let border = 1.0 - saturate(min(min(near.x, near.y), near.z + 0.45) / staging.density);
    return mix(colour, mix(colour, tint, 0.62) * (1.0 - 0.65 * border), staging.pattern.y);
}

// Stripes over the marked parts: white and blue one way, and black and amber the other.
fn hatched(colour: vec3<f32>, fragment: Fragment) -> vec3<f32> {
    let at = fragment.pixel.xy / staging.density;
    let lines = fract(vec2(at.x + at.y, at.x - at.y) / 10.0);
    let is_marked = (fragment.marks > vec2(0.5)) & (lines < vec2(0.35));
    let lone = select(vec3(0.9), vec3(0.0, 0.12, 0.9), lines.x < 0.2);
    let doubted = select(vec3(0.02), vec3(1.0, 0.5, 0.0), lines.y < 0.2);
    return select(select(colour, lone, is_marked.x), doubted, is_marked.y);
}

@fragment
fn fragment(fragment: Fragment, @builtin(front_facing) is_front: bool) -> @location(0) vec4<f32> {
    var colour = vec4(fragment.colour.rgb, 1.0);
    let side = select(-1.0, 1.0, is_front);
    var normal = unit(fragment.normal) * side;
#ifdef CHECKED
    let cube = sides(fragment.place);
    colour = vec4(mix(0.55 * colour.rgb, 0.7 + 0.3 * colour.rgb, 0.5 + 0.5 * cube.x * cube.y * cube.z), 1.0);
#endif
#ifdef PATTERNED
    colour = vec4(patterned(colour.rgb, fragment.place * staging.pattern.x), 1.0);
#endif
#ifdef DRESSED
    weights = array(fragment.first_weights, fragment.last_weights);
    let uvs = mat3x4(fragment.uvs, dpdx(fragment.uvs), dpdy(fragment.uvs));
    let footprint = Footprint(uvs, mat2x3(dpdx(fragment.place), dpdy(fragment.place)), normal, side);
#endif

    let margins = min(fragment.pixel.xy - staging.frame.xy, staging.frame.zw - fragment.pixel.xy);
    if any(margins < vec2(0.0)) {
        discard;
    }
#ifdef BALLS
    let height = 1.0 - dot(fragment.normal.xy, fragment.normal.xy);
    if height < 0.0 {
        discard;
    }
    normal = vec3(fragment.normal.xy, sqrt(height));
#endif
#ifdef DRESSED
    let uv = vec2(fragment.inner_uv.x, 1.0 - fragment.inner_uv.y);
    let texel = textureSampleGrad(image, image_sampler, uv, SHARPNESS * uvs[1].xy, SHARPNESS * uvs[2].xy);
    let alpha = texel.a * fragment.colour.a * coat.alpha;
    if alpha < coat.least || alpha >= coat.most || weight(u32(coat.own)) < TRIMMED * staging.is_trimmed - 1e-6 {
        discard;
    }
    colour = vec4(linear(toned(texel.rgb, uv)) * colour.rgb, mix(1.0, alpha, coat.is_blended));
#endif

#ifdef SHADOW
    // It fades before its frame would cut it off.
    let fade = smoothstep(0.0, 0.04, min(margins.x, margins.y) / (staging.frame.w - staging.frame.y));
    return vec4(0.0, 0.0, 0.0, fragment.colour.a * fragment.colour.a * fade);
#else ifdef EDGES
    return vec4(0.2 * colour.rgb, 1.0);
#else ifdef LIT
    var input = pbr_input_new();
    input.is_orthographic = true;
    input.frag_coord = fragment.pixel;
    input.world_position = vec4(fragment.world, 1.0);
    input.world_normal = normal;
    input.N = normal;
    input.V = vec3(0.0, 0.0, 1.0);
    input.material.base_color = vec4(colour.rgb, 1.0);
    input.material.perceptual_roughness = 0.6;
#ifdef DRESSED
    if coat.is_unlit != 0.0 {
        return vec4(hatched(colour.rgb, fragment), colour.a);
    }
    input = with_maps(input, footprint);
#endif
    // What shows through glass has had its tones mapped already.
    let light = apply_pbr_lighting(input).rgb;
    let mapped = mix(tonemapping_pbr_neutral(light), light, input.material.specular_transmission);
    return vec4(hatched(mapped, fragment), colour.a);
#else
    let relief = min(0.33 + 0.74 * max(dot(normal, vec3(-0.3, 0.4, 0.866)), 0.0), 1.0);
    return vec4(hatched(colour.rgb * relief, fragment), 1.0);
#endif
}
