// Blends two poses of the nodes, and works out the table that rays walk.

@group(0) @binding(0) var<uniform> posed: Posed;
// Lists, as textures: a software adapter reads those much faster than buffers.
@group(0) @binding(1) var cells: texture_2d<u32>;
@group(0) @binding(2) var rest: texture_2d<f32>;
@group(0) @binding(3) var first: texture_2d<f32>;
@group(0) @binding(4) var second: texture_2d<f32>;
@group(0) @binding(5) var table: texture_storage_2d<rgba32float, write>;

// Where it is shown, and its shift from there to the rest pose.
fn node(number: u32) -> mat2x3f {
    let place = list_place(number);
    let before = textureLoad(first, place, 0).xyz;
    let shown = before + (textureLoad(second, place, 0).xyz - before) * posed.share;
    return mat2x3f(shown - posed.centre, textureLoad(rest, place, 0).xyz - shown);
}

@compute @workgroup_size(64)
fn pose(@builtin(global_invocation_id) id: vec3u) {
    let index = i32(min(id.x, posed.cell_count - 1u));
    let corners = textureLoad(cells, list_place(u32(index)), 0);
    let a = node(corners.x);
    let b = node(corners.y) - a;
    let c = node(corners.z) - a;
    let d = node(corners.w) - a;
    let volume = dot(b[0], cross(c[0], d[0]));
    let slopes = mat3x3f(cross(c[0], d[0]), cross(d[0], b[0]), cross(b[0], c[0])) * (1.0 / select(volume, 1e-12, abs(volume) < 1e-12));
    let shifts = slopes * transpose(mat3x3f(b[1], c[1], d[1]));
    let first_weights = -(a[0] * slopes);
    let first_shift = a[1] - a[0] * shifts;
    textureStore(table, row_place(index, 0), vec4f(slopes[0], first_weights.x));
    textureStore(table, row_place(index, 1), vec4f(slopes[1], first_weights.y));
    textureStore(table, row_place(index, 2), vec4f(slopes[2], first_weights.z));
    textureStore(table, row_place(index, 3), vec4f(shifts[0], first_shift.x));
    textureStore(table, row_place(index, 4), vec4f(shifts[1], first_shift.y));
    textureStore(table, row_place(index, 5), vec4f(shifts[2], first_shift.z));
}
