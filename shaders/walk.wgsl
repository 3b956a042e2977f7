// Walks a ray through a posed mesh (Brückbauer 2007). Within a cell it is straight in the scan too: a stretch.
//
// A passage is the stretch up to the mesh, and then the cells until it is left again. Passes loop over passages,
// their stretches, and samples. A software adapter runs every loop at least once, so the dear search is outermost.

const DEFORMS: bool = true;
// Some boundary is not where it was, and has left air behind.
override VACATES: bool = false;

@group(1) @binding(0) var<uniform> posed: Posed;
@group(1) @binding(1) var table: texture_2d<f32>;
// For each cell, the one opposite each corner, or -1.
@group(1) @binding(3) var neighbours: texture_2d<f32>;

// These two have twins in src/tetra.
const LEAST_WEIGHT: f32 = -1e-4;
const NUDGE_MM: f32 = 0.002;
// They end a ray in a mesh that folds over itself.
const MOST_STRETCHES: i32 = 3000;
const MOST_HOPS: i32 = 200;
const SMOOTHING_MM: f32 = 0.9;

struct Walk {
    // Where the next stretch starts, its cell or -1, and the face there.
    at_mm: f32,
    cell: i32,
    normal: vec3f,
    // Whether it lies outside the mesh is still to be confirmed.
    is_guess: bool,
    // How the stretch up to the mesh ends, and whether tissue has left it.
    ahead: Crossing,
    is_vacated: bool,
    entered_mm: f32,
    stretches: i32,
    has_ended: bool,
}

struct Stretch {
    cell: i32,
    shift: mat3x4f,
    start_mm: f32,
    normal: vec3f,
    // Its first sample would repeat the last one.
    is_joined: bool,
    is_air: bool,
    sampled_mm: f32,
}

var<private> walk: Walk;
var<private> stretch: Stretch;

fn table_rows(cell: i32, first: i32) -> mat3x4f {
    let place = row_place(max(cell, 0), first);
    return mat3x4f(textureLoad(table, place, 0), textureLoad(table, place + vec2i(1, 0), 0), textureLoad(table, place + vec2i(2, 0), 0));
}

// The four weights of a point, or with a w of 0 their rates along a direction.
fn weights_of(point: vec4f, rows: mat3x4f) -> vec4f {
    let others = point * rows;
    return vec4f(point.w - others.x - others.y - others.z, others);
}

// 1 in the place of the least, and 0 in the others.
fn least_place(values: vec4f) -> vec4f {
    let firsts = values.xz <= values.yw;
    let is_front = min(values.x, values.y) <= min(values.z, values.w);
    return vec4f(vec4(is_front && firsts.x, is_front && !firsts.x, !is_front && firsts.y, !is_front && !firsts.y));
}

fn neighbour(cell: i32, side: vec4f) -> i32 {
    return i32(dot(textureLoad(neighbours, list_place(u32(max(cell, 0))), 0), side));
}

// Hops towards a point, each time through the face with the most negative weight.
// Returns its cell or -1, and the last cell on the way.
fn cell_towards(point: vec4f, near_cell: i32) -> vec2i {
    var cell = near_cell;
    var last = near_cell;
    var hops = 0;
    loop {
        last = select(last, cell, cell >= 0);
        let weights = weights_of(point, table_rows(cell, 0));
        let side = least_place(weights);
        let is_over = cell < 0 || dot(weights, side) >= LEAST_WEIGHT;
        hops++;
        cell = select(select(-1, neighbour(cell, side), hops < MOST_HOPS), cell, is_over);
        if is_over || cell < 0 {
            break;
        }
    }
    return vec2i(cell, last);
}

fn begin_walk(whole: Ray, near_cell: i32) {
    let cell = cell_towards(vec4f(shot.eye - posed.centre + whole.start * whole.direction, 1.0), near_cell).x;
    walk = Walk(whole.start, cell, -whole.direction, cell < 0 && whole.start > 0.0, Crossing(), false, -1.0, 0, false);
    stretch.sampled_mm = -1.0;
}

fn begin_passage(whole: Ray) {
    let is_outside = u32(walk.cell < 0);
    // Parts may touch, so an entry counts from a little before the last exit.
    let after_mm = vec2f(max(walk.at_mm - NUDGE_MM, walk.entered_mm + NUDGE_MM), walk.at_mm + NUDGE_MM);
    var ahead = next_crossing(vec2u(0u, is_outside * posed.first_tree_end), whole.direction, after_mm, select(whole.end, 1e9, walk.is_guess));
    let is_leaving = dot(ahead.normal, whole.direction) > 0.0;
    ahead.cell = select(ahead.cell, -1, is_leaving);
    if VACATES {
        let left = next_crossing(vec2u(posed.first_tree_end, is_outside * posed.second_tree_end), whole.direction, after_mm.yy, 1e9);
        walk.is_vacated = dot(left.normal, whole.direction) > 0.0;
        if left.at_mm < ahead.at_mm - NUDGE_MM {
            ahead = Crossing(left.normal, left.at_mm, -1);
        }
    }
    // The start lies in some cell after all, and only the walk from the eye finds out in which.
    if walk.is_guess && is_leaving {
        walk.at_mm = 0.0;
        ahead = Crossing(-whole.direction, 0.0, shot.eye_cell);
    }
    walk.is_guess = false;
    walk.entered_mm = select(walk.entered_mm, ahead.at_mm, ahead.cell >= 0);
    walk.ahead = ahead;
}

// It is empty where there is nothing to sample.
fn next_stretch(whole: Ray) -> Ray {
    let is_inside = walk.cell >= 0;
    let rows = table_rows(walk.cell, 0);
    let weights = weights_of(vec4f(shot.eye - posed.centre + walk.at_mm * whole.direction, 1.0), rows);
    let rates = weights_of(vec4f(whole.direction, 0.0), rows);
    let exits_mm = select(vec4f(1e9), max(weights - LEAST_WEIGHT, vec4f(0.0)) / -rates, rates < vec4f(-1e-9));
    let side = least_place(exits_mm);
    let end_mm = max(select(walk.ahead.at_mm, walk.at_mm + dot(exits_mm, side), is_inside), walk.at_mm);
    let is_vacated = VACATES && !is_inside && walk.is_vacated;

    stretch.is_joined = is_inside && stretch.cell >= 0 && stretch.sampled_mm == walk.at_mm;
    stretch.is_air = is_vacated && end_mm > walk.at_mm + 2.0 * NUDGE_MM;
    stretch.cell = walk.cell;
    stretch.shift = table_rows(walk.cell, 3) * f32(is_inside);
    stretch.start_mm = walk.at_mm;
    stretch.normal = walk.normal;
    var ray = ray_along(whole.direction, select(min(end_mm, whole.end), -1.0, is_vacated));
    ray.start = max(walk.at_mm, whole.start);
    ray = within_scan(ray);
    stretch.sampled_mm = select(-1.0, ray.end, ray.start < ray.end);

    walk.normal = select(walk.ahead.normal, (rows * (side.yzw - side.x)).xyz, is_inside);
    walk.cell = select(walk.ahead.cell, neighbour(walk.cell, side), is_inside);
    walk.at_mm = end_mm;
    walk.stretches++;
    walk.has_ended = !(end_mm < whole.end) || walk.stretches >= MOST_STRETCHES;
    return ray;
}

fn passage_has_ended() -> bool {
    return walk.cell < 0 || walk.has_ended;
}

fn walk_has_ended() -> bool {
    return walk.has_ended;
}

fn stretch_cell() -> i32 {
    return stretch.cell;
}

fn first_index(jitter: f32) -> f32 {
    return f32(stretch.is_joined) - jitter;
}

// An empty stretch changes nothing, unless it is a gap.
fn value_in_stretch(ray: Ray, value: f32, last: f32) -> f32 {
    return select(select(last, shot.floor, stretch.is_air), value, ray.start < ray.end);
}

// The value jumps there. `step` is as for `secant`.
fn is_cut_face(ray: Ray, step: vec4f) -> bool {
    return step.y == ray.start && abs(step.w - step.z) > 0.02 * shot.contrast;
}

fn cut_normal(ray: Ray) -> vec3f {
    let facing = normalize(stretch.normal) * select(1.0, -1.0, dot(stretch.normal, ray.direction) > 0.0);
    return select(-ray.direction, facing, ray.start == stretch.start_mm);
}

fn at_rest(point: vec3f) -> vec3f {
    return point + vec4f(point - posed.centre, 1.0) * stretch.shift;
}

fn heading_at_rest(direction: vec3f) -> vec3f {
    return direction + vec4f(direction, 0.0) * stretch.shift;
}

fn shown_gradient(gradient: vec3f) -> vec3f {
    return gradient + (stretch.shift * gradient).xyz;
}

// A still picture takes differences across the cells around a wall, whose facets would show otherwise.
fn smoothly_shown_gradient(gradient: vec3f, wall: vec3f) -> vec3f {
    if !CUBIC {
        return shown_gradient(gradient);
    }
    var sum = vec3f(0.0);
    for (var side = 0; side < 6; side++) {
        let way = vec3f(vec3(side / 2) == vec3(0, 1, 2)) * f32(1 - 2 * (side & 1));
        let point = vec4f(wall - posed.centre + SMOOTHING_MM * way, 1.0);
        sum += way * dot(gradient, point * table_rows(cell_towards(point, stretch.cell).y, 3));
    }
    return gradient + sum * f32(stretch.cell >= 0) / (2.0 * SMOOTHING_MM);
}
