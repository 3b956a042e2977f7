// Marches one ray a pixel to the first secretion and the first wall.
//
// Loops test at their end: a software adapter would otherwise run each body once more for nothing.

// The amount is everything between the two, and not the sum over the band.
override SPAN: bool;
// Before the secant step.
override BISECTIONS: i32;

@group(0) @binding(5) var scouted_mm: texture_2d<f32>;

const STEPS_PER_LEAP: i32 = 6;

struct Extracted {
    @location(0) surface: vec4f,
    // Longer than 1 by how surely the amount is secretion. With how open the space before the wall is.
    @location(1) normal: vec4f,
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

fn openness(voxel: vec3f, normal: vec3f) -> f32 {
    return saturate((shot.wall - linear(voxels, voxel + 2.0 * voxel_step(normal)).r) / (0.5 * shot.contrast) + 0.1);
}

// A ray that grazes a wall runs long through its blurred skin. There the values are steep; in secretion they are even.
fn evenness(voxel: vec3f) -> f32 {
    return 1.0 - smoothstep(0.1, 0.22, slope_of(linear(gradients, voxel).xyz - LEVEL) / shot.contrast);
}

fn clear_until(pixel: vec2f) -> f32 {
    let corners = textureGather(0, scouted_mm, clamped, (floor(pixel / shot.tile) + 1.0) / vec2f(textureDimensions(scouted_mm)));
    return min(least(corners.xyz), corners.w);
}

@fragment
fn extract(@builtin(position) pixel: vec4f) -> Extracted {
    let ray = bounded_ray(pixel.xy, shot.view_distance_mm);
    var index = -jitter(pixel.xy);
    if ADAPTIVE {
        index += max(0.0, floor((min(clear_until(pixel.xy), ray.end) - ray.start) / ray.step_mm - index));
    }
    let first_mm = ray.start + max(index, 0.0) * ray.step_mm;
    var step = vec4f(first_mm, first_mm, shot.floor, shot.floor);
    var secretion = vec4f(-1.0);
    var amount_mm = 0.0;
    var samples = 0.0;
    var is_done = false;
    loop {
        var taken = 0;
        loop {
            let at_mm = clamp(ray.start + index * ray.step_mm, ray.start, max(ray.start, ray.end));
            step = vec4f(step.y, at_mm, step.w, value_at(voxel_on(ray, at_mm)));
            secretion = select(secretion, step, secretion.x < 0.0 && step.w >= shot.secretion_from);
            amount_mm += (step.y - step.x) * share_in_band(step.zw);
            is_done = step.w >= shot.wall || at_mm >= ray.end;
            index += 1.0;
            samples += 1.0;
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

    let is_inside = ray.start < ray.end;
    let hit = step.w >= shot.wall && is_inside;
    let wall_mm = select(shot.view_distance_mm, crossing(ray, step, shot.wall, BISECTIONS), hit);
    let entry_mm = min(crossing(ray, secretion, shot.secretion_from, BISECTIONS - 1), wall_mm);
    let secretion_mm = select(wall_mm, entry_mm, secretion.x >= 0.0 && is_inside);
    if SPAN {
        amount_mm = select(amount_mm, wall_mm - secretion_mm, hit);
    }
    let voxel = voxel_on(ray, wall_mm);
    var normal = -ray.direction;
    if NORMALS != 2u {
        let falling = normalize(-gradient_at(voxel) - 1e-4 * ray.direction);
        // Inside a thin wall the gradient can point away, and where the scan is cut it tells nothing.
        normal = select(falling + 2.0 * min(dot(falling, -ray.direction), 0.0) * ray.direction, normal, step.y == ray.start);
    }
    let sureness = evenness(voxel_on(ray, secretion_mm + 0.4 * amount_mm));
    let surface = vec4f(wall_mm, secretion_mm, select(amount_mm, samples, COUNTS_SAMPLES), f32(hit));
    return Extracted(surface, vec4f(normal * (1.0 + sureness), openness(voxel, normal)));
}
