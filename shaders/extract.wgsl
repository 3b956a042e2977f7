// Marches one ray a pixel to the first secretion and the first wall.
//
// Loops test at their end: a software adapter would otherwise run each body once more for nothing.

// The amount is everything between the two, and not the sum over the band.
override SPAN: bool;
// Before the secant step.
override BISECTIONS: i32;

@group(0) @binding(5) var scouted_mm: texture_2d<f32>;
@group(0) @binding(6) var scouted_cells: texture_2d<i32>;

const STEPS_PER_LEAP: i32 = 6;

struct Extracted {
    @location(0) surface: vec4f,
    // Longer than 1 by how surely the amount is secretion. With how open the space before the wall is.
    @location(1) normal: vec4f,
}

struct Deformed {
    @location(0) surface: vec4f,
    @location(1) normal: vec4f,
    // From the wall to where it lies at rest.
    @location(2) shift: vec4f,
}

// What a ray has met so far. Steps are as for `secant`.
struct Trail {
    step: vec4f,
    // The step into the first secretion, or negative.
    secretion: vec4f,
    // Where that lies in the scan. Only a deformed ray needs it.
    secretion_voxel: vec3f,
    amount_mm: f32,
    samples: f32,
}

fn crossing(ray: Ray, whole: vec4f, threshold: f32, bisections: i32) -> f32 {
    var step = whole;
    for (var round = 0; round < bisections; round++) {
        let middle = 0.5 * (step.x + step.y);
        let value = value_at(voxel_on(ray, middle));
        step = select(vec4f(middle, step.y, value, step.w), vec4f(step.x, middle, step.z, value), value >= threshold);
    }
    return secant(step, threshold);
}

// The part of a step that lies in the secretion band, if the value runs straight along it.
fn share_in_band(values: vec2f) -> f32 {
    let ends = vec2f(min(values.x, values.y), max(values.x, values.y) + 0.25);
    let inside = clamp(ends, vec2f(shot.secretion_from), vec2f(shot.wall));
    return (inside.y - inside.x) / (ends.y - ends.x);
}

// It looks the same distance into the scan in every cell, or squeezed ones would show as dark facets.
fn openness(voxel: vec3f, normal: vec3f) -> f32 {
    let outwards = select(normal, normalize(heading_at_rest(normal)), DEFORMS);
    return saturate((shot.wall - linear(voxels, voxel + 2.0 * voxel_step(outwards)).r) / (0.5 * shot.contrast) + 0.1);
}

// A ray that grazes a wall runs long through its blurred skin. There the values are steep; in secretion they are even.
fn evenness(voxel: vec3f) -> f32 {
    return 1.0 - smoothstep(0.1, 0.22, slope_of(linear(gradients, voxel).xyz - LEVEL) / shot.contrast);
}

// From the tile's lower left corner, anticlockwise.
fn scouts_around(pixel: vec2f) -> vec4f {
    return textureGather(0, scouted_mm, clamped, (floor(pixel / shot.tile) + 1.0) / vec2f(textureDimensions(scouted_mm)));
}

fn followed(before: Trail, ray: Ray, first: f32) -> Trail {
    var trail = before;
    var index = first;
    var is_done = false;
    trail.step.y = select(ray.start + max(index, 0.0) * ray.step_mm, ray.start, DEFORMS);
    loop {
        var taken = 0;
        loop {
            let at_mm = sample_mm(ray, index);
            let step = vec4f(trail.step.y, at_mm, trail.step.w, value_in_stretch(ray, value_at(voxel_on(ray, at_mm)), trail.step.w));
            trail.step = step;
            trail.secretion = select(trail.secretion, step, trail.secretion.x < 0.0 && step.w >= shot.secretion_from);
            trail.amount_mm += (step.y - step.x) * share_in_band(step.zw);
            trail.samples += 1.0;
            is_done = step.w >= shot.wall || at_mm >= ray.end;
            index += 1.0;
            taken++;
            if is_done || taken >= STEPS_PER_LEAP {
                break;
            }
        }
        index = index_after(ray, index - 1.0, 0.0, false);
        if is_done {
            break;
        }
    }
    if DEFORMS {
        trail.secretion_voxel = select(trail.secretion_voxel, voxel_on(ray, trail.secretion.y), before.secretion.x < 0.0);
        // Stretching a wall's blurred skin makes no secretion of it.
        trail.amount_mm = mix(before.amount_mm, trail.amount_mm, min(length(heading_at_rest(ray.direction)), 1.0));
    }
    return trail;
}

// `ray` is the last stretch.
fn extracted(trail: Trail, ray: Ray) -> Extracted {
    let is_inside = DEFORMS || ray.start < ray.end;
    let hit = trail.step.w >= shot.wall && is_inside;
    let wall_mm = select(shot.view_distance_mm, crossing(ray, trail.step, shot.wall, BISECTIONS), hit);
    // The secretion may begin in an earlier stretch, which cannot be sampled any more.
    let entry_mm = min(crossing(ray, trail.secretion, shot.secretion_from, select(BISECTIONS - 1, 0, DEFORMS)), wall_mm);
    let secretion_mm = select(wall_mm, entry_mm, trail.secretion.x >= 0.0 && is_inside);
    let amount_mm = select(trail.amount_mm, wall_mm - secretion_mm, SPAN && hit);
    let voxel = voxel_on(ray, wall_mm);
    var normal = -ray.direction;
    if NORMALS != 2u {
        let falling = normalize(-smoothly_shown_gradient(gradient_at(voxel), shot.eye + wall_mm * ray.direction) - 1e-4 * ray.direction);
        // Inside a thin wall the gradient can point away, and where the scan is cut it tells nothing.
        normal = select(falling + 2.0 * min(dot(falling, -ray.direction), 0.0) * ray.direction, cut_normal(ray), is_cut_face(ray, trail.step));
    }
    let within_mm = secretion_mm + 0.4 * amount_mm;
    let bent = mix(trail.secretion_voxel, voxel, saturate((within_mm - trail.secretion.y) / max(wall_mm - trail.secretion.y, 1e-3)));
    let sureness = evenness(select(voxel_on(ray, within_mm), bent, DEFORMS));
    let surface = vec4f(wall_mm, secretion_mm, select(amount_mm, trail.samples, COUNTS_SAMPLES), f32(hit));
    return Extracted(surface, vec4f(normal * (1.0 + sureness), openness(voxel, normal)));
}

fn blank_trail() -> Trail {
    return Trail(vec4f(shot.floor), vec4f(-1.0), vec3f(0.0), 0.0, 0.0);
}

@fragment
fn extract(@builtin(position) pixel: vec4f) -> Extracted {
    let ray = bounded_ray(pixel.xy, shot.view_distance_mm);
    var index = -jitter(pixel.xy);
    if ADAPTIVE {
        let scouts = scouts_around(pixel.xy);
        index += max(0.0, floor((min(min(least(scouts.xyz), scouts.w), ray.end) - ray.start) / ray.step_mm - index));
    }
    return extracted(followed(blank_trail(), ray, index), ray);
}

@fragment
fn extract_deformed(@builtin(position) pixel: vec4f) -> Deformed {
    var whole = bounded_ray(pixel.xy, shot.view_distance_mm);
    var near_cell = shot.eye_cell;
    if ADAPTIVE {
        let scouts = scouts_around(pixel.xy);
        let clear_mm = min(least(scouts.xyz), scouts.w);
        let corner = vec2(clear_mm == scouts.y || (clear_mm == scouts.z && clear_mm != scouts.x), clear_mm == scouts.x || clear_mm == scouts.y);
        near_cell = textureLoad(scouted_cells, vec2i(pixel.xy / shot.tile) + vec2i(corner), 0).x;
        whole.start = max(whole.start, clear_mm);
    }
    var trail = blank_trail();
    var ray = whole;
    begin_walk(whole, near_cell);
    loop {
        begin_passage(whole);
        loop {
            ray = next_stretch(whole);
            trail = followed(trail, ray, first_index(jitter(pixel.xy)));
            if passage_has_ended() || trail.step.w >= shot.wall {
                break;
            }
        }
        if walk_has_ended() || trail.step.w >= shot.wall {
            break;
        }
    }
    let found = extracted(trail, ray);
    let wall = shot.eye + found.surface.x * ray.direction;
    return Deformed(found.surface, found.normal, vec4f((at_rest(wall) - wall) * found.surface.w, 0.0));
}
