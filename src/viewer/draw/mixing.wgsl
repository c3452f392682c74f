// Makes the positions and normals of a PCA shape from the morph's corners, as `blend/shading.rs` does.

struct Mixture {
    maps: array<mat3x3<f32>, 8>,
    turn: mat3x3<f32>,
    weights: array<f32, 8>,
    shift: vec3<f32>,
    radius: f32,
    corners: f32,
    points: f32,
    presences: array<f32>,
}

struct Record {
    fan_end: u32,
    root: u32,
    input: u32,
    correction: array<f32, 3>,
}

struct Anchor {
    point: u32,
    weight: f32,
}

struct Root {
    anchors: array<Anchor, 8>,
    group: u32,
}

const NONE = 0xffffffffu;

// Seven words each, of which the first six are made here.
@group(0) @binding(0) var<storage, read_write> vertices: array<f32>;
@group(0) @binding(1) var<storage, read> corners: array<f32>;
@group(0) @binding(2) var<storage, read> records: array<Record>;
@group(0) @binding(3) var<storage, read> fans: array<vec2<u32>>;
@group(0) @binding(4) var<storage, read> roots: array<Root>;
@group(0) @binding(5) var<storage, read> mixture: Mixture;

fn store(first: u32, value: vec3<f32>) {
    vertices[first] = value.x;
    vertices[first + 1u] = value.y;
    vertices[first + 2u] = value.z;
}

fn position(point: u32) -> vec3<f32> {
    return vec3(vertices[7u * point], vertices[7u * point + 1u], vertices[7u * point + 2u]);
}

fn unit(vector: vec3<f32>) -> vec3<f32> {
    return vector / max(length(vector), 1e-18);
}

// The place of a point where nothing has withdrawn.
fn whole(point: u32) -> vec3<f32> {
    let count = u32(mixture.corners);
    var sum = mixture.shift;
    for (var corner = 0u; corner < count; corner++) {
        let first = 3u * (point * count + corner);
        sum += mixture.maps[corner] * vec3(corners[first], corners[first + 1u], corners[first + 2u]);
    }
    return sum;
}

@compute @workgroup_size(64)
fn positions(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= u32(mixture.points) {
        return;
    }
    var place = whole(id.x);
    let number = records[id.x].root;
    if number != NONE {
        var root = vec3(0.0);
        for (var anchor = 0u; anchor < 8u; anchor++) {
            root += roots[number].anchors[anchor].weight * whole(roots[number].anchors[anchor].point);
        }
        place = mix(root, place, mixture.presences[roots[number].group]);
    }
    store(7u * id.x, place);
}

@compute @workgroup_size(64)
fn normals(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= u32(mixture.points) {
        return;
    }
    let record = records[id.x];
    let own = position(id.x);
    var sum = vec3(0.0);
    for (var face = select(records[max(id.x, 1u) - 1u].fan_end, 0u, id.x == 0u); face < record.fan_end; face++) {
        sum += cross((position(fans[face].x) - own) / mixture.radius, (position(fans[face].y) - own) / mixture.radius);
    }
    let correction = vec3(record.correction[0], record.correction[1], record.correction[2]);
    let normal = unit(unit(sum) + mixture.turn * correction * mixture.weights[record.input]);
    store(7u * id.x + 3u, select(normal, vec3(0.0, 0.0, 1.0), all(normal == vec3(0.0))));
}
