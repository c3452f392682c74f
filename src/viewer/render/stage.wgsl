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

fn placed(vertex: Vertex, offset: vec3<f32>, normal: vec3<f32>) -> Fragment {
    let clip = (placement.turn * vertex.position + offset) * placement.scale.xyz + placement.shift.xyz;
    let srgb = vertex.colour.rgb;
    let colour = select(pow((srgb + 0.055) / 1.055, vec3(2.4)), srgb / 12.92, srgb <= vec3(0.04045));
    return Fragment(vec4(clip, 1.0), normal, colour, vertex.checker);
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

// Each corner has its own place in the atlas, so it fetches its vertex: ten words, of which six count here.

@group(0) @binding(2) var<storage, read> vertices: array<f32>;
@group(0) @binding(3) var atlas: texture_2d_array<f32>;
@group(0) @binding(4) var smoothly: sampler;

struct Textured {
    @builtin(position) clip: vec4<f32>,
    @location(0) normal: vec3<f32>,
    // Beyond its triangle, a pixel's centre would lie in another cell of the atlas.
    @location(1) @interpolate(perspective, centroid) uv: vec2<f32>,
}

fn triple(first: u32) -> vec3<f32> {
    return vec3(vertices[first], vertices[first + 1u], vertices[first + 2u]);
}

@vertex
fn corner_vertex(@location(0) vertex: u32, @location(1) uv: vec2<f32>) -> Textured {
    let clip = placement.turn * triple(10u * vertex) * placement.scale.xyz + placement.shift.xyz;
    return Textured(vec4(clip, 1.0), placement.turn * triple(10u * vertex + 3u), uv);
}

@fragment
fn textured_fragment(textured: Textured) -> @location(0) vec4<f32> {
    var colour = vec4(0.0);
    for (var input = 0u; input < textureNumLayers(atlas); input++) {
        colour += placement.weights[input / 4u][input % 4u] * textureSampleLevel(atlas, smoothly, textured.uv, input, 0.0);
    }
    let light = lit(Fragment(textured.clip, textured.normal, colour.rgb, vec3(0.0)), textured.normal);
    if colour.a < 0.5 {
        discard;
    }
    return vec4(light, 1.0);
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
    let texel = textureLoad(stage, vec2<u32>(corner.place * vec2<f32>(textureDimensions(stage))), 0);
    // egui blends in sRGB.
    let light = texel.rgb / max(texel.a, 1e-6);
    let srgb = select(1.055 * pow(light, vec3(1.0 / 2.4)) - 0.055, 12.92 * light, light <= vec3(0.0031308));
    return vec4(srgb * texel.a, texel.a);
}
