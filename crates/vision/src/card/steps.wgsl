// The steps of a layer. Every matrix lies in `work` or in `weights`.

struct View {
    start: u32,
    down: u32,
    across: u32,
    // From one head's matrix to the next.
    head: u32,
}

struct Step {
    kind: u32,
    rows: u32,
    columns: u32,
    depth: u32,
    left: View,
    right: View,
    out: View,
}

// As `Kind` counts them.
const NORM = 0u;
const SOFTMAX = 1u;
const PRODUCT = 2u;
const WIDEN = 4u;
const ADD = 5u;

// A group makes a square of the result, 4 by 4 numbers on each thread, from slices of the factors.
const SIDE = 64u;
const SLICE = 16u;

@group(0) @binding(0) var<uniform> job: Step;
@group(0) @binding(1) var<storage, read> weights: array<f32>;
@group(0) @binding(2) var<storage, read_write> work: array<f32>;

var<workgroup> lefts: array<f32, SIDE * SLICE>;
var<workgroup> rights: array<f32, SIDE * SLICE>;

fn at(view: View, row: u32, column: u32, head: u32) -> u32 {
    return view.start + row * view.down + column * view.across + head * view.head;
}

fn norm(row: u32) {
    let first = at(job.left, row, 0u, 0u);
    var sum = 0.0;
    for (var k = 0u; k < job.columns; k++) {
        sum += work[first + k];
    }
    let mean = sum / f32(job.columns);
    var squares = 0.0;
    for (var k = 0u; k < job.columns; k++) {
        squares += (work[first + k] - mean) * (work[first + k] - mean);
    }
    let scale = inverseSqrt(squares / f32(job.columns) + 1e-6);
    for (var k = 0u; k < job.columns; k++) {
        let scaled = (work[first + k] - mean) * scale * weights[job.right.start + k];
        work[at(job.out, row, k, 0u)] = scaled + weights[job.right.start + job.columns + k];
    }
}

fn softmax(row: u32, head: u32) {
    var most = work[at(job.out, row, 0u, head)];
    for (var k = 1u; k < job.columns; k++) {
        most = max(most, work[at(job.out, row, k, head)]);
    }
    var sum = 0.0;
    for (var k = 0u; k < job.columns; k++) {
        sum += exp(work[at(job.out, row, k, head)] - most);
    }
    for (var k = 0u; k < job.columns; k++) {
        let place = at(job.out, row, k, head);
        work[place] = exp(work[place] - most) / sum;
    }
}

// With the error function of Abramowitz and Stegun's formula 7.1.26.
fn gelu(x: f32) -> f32 {
    let t = 1.0 / (1.0 + 0.3275911 * abs(x) * sqrt(0.5));
    let tail = t * (0.254829592 + t * (-0.284496736 + t * (1.421413741 + t * (-1.453152027 + t * 1.061405429))));
    return max(x, 0.0) - 0.5 * abs(x) * tail * exp(-0.5 * x * x);
}

fn keep(sum: f32, row: u32, column: u32, head: u32) {
    if row >= job.rows || column >= job.columns {
        return;
    }
    let place = at(job.out, row, column, head);
    var value = sum;
    if job.kind != PRODUCT {
        // The bias follows the matrix.
        value += weights[job.right.start + job.depth * job.columns + column];
    }
    if job.kind == WIDEN {
        value = gelu(value);
    } else if job.kind == ADD {
        value += work[place];
    }
    work[place] = value;
}

fn multiply(group: vec3<u32>, thread: vec2<u32>) {
    var sums = mat4x4<f32>();
    for (var first = 0u; first < job.depth; first += SLICE) {
        let k = first + thread.x;
        for (var line = thread.y; line < SIDE; line += 16u) {
            let row = group.x * SIDE + line;
            let column = group.y * SIDE + line;
            var left = 0.0;
            var right = 0.0;
            if k < job.depth && row < job.rows {
                left = work[at(job.left, row, k, group.z)];
            }
            if k < job.depth && column < job.columns {
                let place = at(job.right, k, column, group.z);
                if job.kind == PRODUCT {
                    right = work[place];
                } else {
                    right = weights[place];
                }
            }
            lefts[thread.x * SIDE + line] = left;
            rights[thread.x * SIDE + line] = right;
        }
        workgroupBarrier();
        for (var line = 0u; line < SLICE * SIDE; line += SIDE) {
            let a = line + 4u * thread.y;
            let b = line + 4u * thread.x;
            let right = vec4(rights[b], rights[b + 1u], rights[b + 2u], rights[b + 3u]);
            sums += mat4x4(lefts[a] * right, lefts[a + 1u] * right, lefts[a + 2u] * right, lefts[a + 3u] * right);
        }
        workgroupBarrier();
    }
    for (var k = 0u; k < 16u; k++) {
        let row = group.x * SIDE + 4u * thread.y + k / 4u;
        keep(sums[k / 4u][k % 4u], row, group.y * SIDE + 4u * thread.x + k % 4u, group.z);
    }
}

@compute @workgroup_size(16, 16)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_id) thread: vec3<u32>) {
    if job.kind >= PRODUCT {
        multiply(group, thread.xy);
        return;
    }
    let row = group.x * 256u + thread.y * 16u + thread.x;
    if row < job.rows && job.kind == NORM {
        norm(row);
    } else if row < job.rows && job.kind == SOFTMAX {
        softmax(row, group.z);
    }
}
