// Draws the placements of a stage. `picture/raster.rs` has the same light and the same checker.

struct Placement {
    // The rotation into the camera's frame.
    turn: mat3x3<f32>,
    // From there to clip space. The last entries are the radius of a ball or the lift of an edge,
    // and 1 if there is a checker.
    scale: vec4<f32>,
    shift: vec4<f32>,
    // Of each input's materials.
    weights: array<vec4<f32>, 2>,
}

@group(0) @binding(0) var<uniform> placement: Placement;

struct Vertex {
    @location(0) position: vec3<f32>,
    @location(1) normal: vec3<f32>,
    @location(2) colour: vec4<f32>,
    @location(3) checker: vec3<f32>,
}

struct Fragment {
    @builtin(position) clip: vec4<f32>,
    @location(0) normal: vec3<f32>,
    @location(1) colour: vec3<f32>,
    @location(2) checker: vec3<f32>,
}

fn linear(srgb: vec3<f32>) -> vec3<f32> {
    return select(pow((srgb + 0.055) / 1.055, vec3(2.4)), srgb / 12.92, srgb <= vec3(0.04045));
}

fn placed(vertex: Vertex, offset: vec3<f32>, normal: vec3<f32>) -> Fragment {
    let clip = (placement.turn * vertex.position + offset) * placement.scale.xyz + placement.shift.xyz;
    return Fragment(vec4(clip, 1.0), normal, linear(vertex.colour.rgb), vertex.checker);
}

fn lit(fragment: Fragment, direction: vec3<f32>) -> vec3<f32> {
    // Each factor is a square wave, softened over one pixel.
    let wave = (abs(fract(0.5 * fragment.checker - 0.25) - 0.5) - 0.25) * -4.0 / (fwidth(fragment.checker) + 1e-6);
    let sides = clamp(wave, vec3(-1.0), vec3(1.0));
    let checked = mix(0.55 * fragment.colour, 0.7 + 0.3 * fragment.colour, 0.5 + 0.5 * sides.x * sides.y * sides.z);
    let colour = select(fragment.colour, checked, placement.shift.w > 0.5);

    let unit = direction / max(length(direction), 1e-20);
    let normal = select(unit, -unit, unit.z < -0.3);
    let key = max((dot(normal, vec3(-0.45, 0.6, 0.66)) + 0.2) / 1.2, 0.0);
    let fill = max(dot(normal, vec3(0.8, -0.1, 0.59)), 0.0);
    let diffuse = 0.13 + 0.05 * normal.y + 0.72 * key * sqrt(key) + 0.14 * fill + 0.12 * max(normal.z, 0.0);
    let gloss = 0.1 * pow(max(dot(normal, vec3(-0.247, 0.329, 0.911)), 1e-3), 32.0);
    return colour * diffuse + gloss;
}

@vertex
fn surface_vertex(vertex: Vertex) -> Fragment {
    return placed(vertex, vec3(0.0), placement.turn * vertex.normal);
}

@fragment
fn surface_fragment(fragment: Fragment) -> @location(0) vec4<f32> {
    return vec4(lit(fragment, fragment.normal), 1.0);
}

// A dress, as `blend/dress` has it. Each corner has its own texture coordinates and tint, so it fetches its vertex: ten
// words, of which six count here.

struct Coat {
    // 0 repeats, 1 clamps and 2 mirrors.
    wrap: vec2<f32>,
    // The input whose tones are the image's own.
    own: f32,
    alpha: f32,
    // Below 0, alpha blends.
    cutoff: f32,
    opacity: f32,
}

@group(0) @binding(2) var<storage, read> vertices: array<f32>;
@group(1) @binding(0) var<uniform> coat: Coat;
@group(1) @binding(1) var<storage, read> tints: array<u32>;
@group(1) @binding(2) var image: texture_2d<f32>;
@group(1) @binding(3) var tones: texture_2d_array<f32>;
@group(1) @binding(4) var sampling: sampler;

const EDGE = 24.0 / 255.0;

struct Dressed {
    @builtin(position) clip: vec4<f32>,
    @location(0) normal: vec3<f32>,
    // Beyond its triangle, a pixel's centre may lie on another colour of a palette.
    @location(1) @interpolate(perspective, centroid) uv: vec2<f32>,
    @location(2) @interpolate(perspective, centroid) tint: vec4<f32>,
}

struct Covering {
    @location(0) colour: vec4<f32>,
    @builtin(sample_mask) samples: u32,
}

fn triple(first: u32) -> vec3<f32> {
    return vec3(vertices[first], vertices[first + 1u], vertices[first + 2u]);
}

fn weight(input: u32) -> f32 {
    return placement.weights[input / 4u][input % 4u];
}

@vertex
fn corner_vertex(@location(0) vertex: u32, @location(1) uv: vec2<f32>, @location(2) number: u32) -> Dressed {
    let clip = placement.turn * triple(10u * vertex) * placement.scale.xyz + placement.shift.xyz;
    let inputs = textureNumLayers(tones);
    var tint = vec4(0.0);
    for (var input = 0u; input < inputs; input++) {
        tint += weight(input) * unpack4x8unorm(tints[input * (arrayLength(&tints) / inputs) + number]);
    }
    return Dressed(vec4(clip, 1.0), placement.turn * triple(10u * vertex + 3u), uv, vec4(linear(tint.rgb), tint.a));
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
        for (var input = 0u; input < textureNumLayers(tones); input++) {
            shift += weight(input) * textureLoad(tones, texel, input, 0).rgb;
        }
        let shares = select(1.0 - fract(at), fract(at), step == vec2(1u));
        let likeness = 1.0 + dot(colour - guide, colour - guide) / (EDGE * EDGE);
        sum += vec4(shift, 1.0) * (shares.x * shares.y + 1e-3) / (likeness * likeness);
    }
    return saturate(colour + sum.rgb / sum.a);
}

@fragment
fn dressed_fragment(dressed: Dressed) -> Covering {
    let texel = textureSampleBias(image, sampling, dressed.uv, -0.5);
    let colour = linear(toned(texel.rgb, dressed.uv)) * dressed.tint.rgb;
    let light = lit(Fragment(dressed.clip, dressed.normal, colour, vec3(0.0)), dressed.normal);
    let alpha = texel.a * dressed.tint.a * coat.alpha;
    let opacity = coat.opacity * select(f32(alpha >= coat.cutoff), alpha, coat.cutoff < 0.0);
    // What is partly clear covers that share of a pixel's four samples.
    return Covering(vec4(light, 1.0), (1u << u32(4.0 * opacity + 0.5)) - 1u);
}

// An edge is lifted a little towards the viewer, so that its own triangles do not hide it.
@vertex
fn edge_vertex(vertex: Vertex) -> Fragment {
    var fragment = placed(vertex, vec3(0.0, 0.0, placement.scale.w), placement.turn * vertex.normal);
    fragment.colour *= 0.3;
    return fragment;
}

@vertex
fn ball_vertex(vertex: Vertex, @builtin(vertex_index) corner: u32) -> Fragment {
    let offset = vec3(f32(corner & 1u) * 2.0 - 1.0, f32(corner & 2u) - 1.0, 0.0);
    return placed(vertex, offset * placement.scale.w, offset);
}

@fragment
fn ball_fragment(fragment: Fragment) -> @location(0) vec4<f32> {
    let height = 1.0 - dot(fragment.normal.xy, fragment.normal.xy);
    let colour = lit(fragment, vec3(fragment.normal.xy, sqrt(max(height, 0.0))));
    if height < 0.0 {
        discard;
    }
    return vec4(colour, 1.0);
}

// Copies a finished stage into the window.

@group(0) @binding(1) var stage: texture_2d<f32>;
@group(0) @binding(3) var fading: texture_2d<f32>;
@group(0) @binding(4) var<uniform> share: vec4<f32>;

struct Corner {
    @builtin(position) clip: vec4<f32>,
    @location(0) place: vec2<f32>,
}

@vertex
fn copy_vertex(@builtin(vertex_index) corner: u32) -> Corner {
    let place = vec2(f32(corner & 1u) * 2.0, f32(corner & 2u));
    return Corner(vec4(2.0 * place.x - 1.0, 1.0 - 2.0 * place.y, 0.0, 1.0), place);
}

@fragment
fn copy_fragment(corner: Corner) -> @location(0) vec4<f32> {
    let place = vec2<u32>(corner.place * vec2<f32>(textureDimensions(stage)));
    var texel = textureLoad(stage, place, 0);
    if share.x > 0.0 {
        texel = mix(texel, textureLoad(fading, place, 0), share.x);
    }
    // egui blends in sRGB.
    let light = texel.rgb / max(texel.a, 1e-6);
    let srgb = select(1.055 * pow(light, vec3(1.0 / 2.4)) - 0.055, 12.92 * light, light <= vec3(0.0031308));
    return vec4(srgb * texel.a, texel.a);
}
