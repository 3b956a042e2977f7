// Marches one ray a pixel to the first secretion and the first wall.

// The amount is everything between the two, and not the sum over the band.
override SPAN: bool;

// For each block, how many blocks away the nearest one is that may hold secretion or wall.
@group(0) @binding(4) var leaps: texture_3d<u32>;

const BLOCK: f32 = 4.0;
const STEP_VOXELS: f32 = 0.6;
const STEPS_PER_LEAP: i32 = 6;
const BISECTIONS: i32 = 5;

struct Ray {
    origin: vec3f,
    // Voxels per millimetre.
    heading: vec3f,
}

struct Extracted {
    @location(0) surface: vec4f,
    // Longer than 1 by how surely the amount is secretion. With how open the space before the wall is.
    @location(1) normal: vec4f,
}

fn least(v: vec3f) -> f32 {
    return min(v.x, min(v.y, v.z));
}

fn bisect(ray: Ray, bracket: vec2f, threshold: f32) -> f32 {
    var ends = bracket;
    for (var round = 0; round < BISECTIONS; round++) {
        let middle = 0.5 * (ends.x + ends.y);
        ends = select(vec2f(middle, ends.y), vec2f(ends.x, middle), value_at(ray.origin + middle * ray.heading) >= threshold);
    }
    return 0.5 * (ends.x + ends.y);
}

// How far along the ray the blocks around `at_mm` are known to be empty.
fn empty_until(ray: Ray, at_mm: f32) -> f32 {
    let block = floor(clamp(ray.origin + at_mm * ray.heading, vec3f(0.0), shot.voxel_count - 1.0) / BLOCK);
    let free = f32(textureLoad(leaps, vec3i(block), 0).r);
    let edge = BLOCK * (block + select(vec3f(1.0 - free), vec3f(free), ray.heading > vec3f(0.0)));
    return select(least((edge - ray.origin) / ray.heading), at_mm, free == 0.0);
}

// The part of a step that lies in the secretion band, if the value runs straight along it.
fn share_in_band(values: vec2f) -> f32 {
    let ends = vec2f(min(values.x, values.y), max(values.x, values.y) + 0.25);
    let inside = clamp(ends, vec2f(shot.secretion_from), vec2f(shot.wall));
    return (inside.y - inside.x) / (ends.y - ends.x);
}

fn openness(voxel: vec3f, normal: vec3f) -> f32 {
    let away = voxel_step(normal);
    let ahead = vec2f(linear(voxels, voxel + 1.2 * away).r, linear(voxels, voxel + 3.0 * away).r);
    return dot(saturate((shot.wall - ahead) / (0.5 * shot.contrast) + 0.1), vec2f(0.5));
}

// A ray that grazes a wall runs long through its blurred skin. There the values are steep; in secretion they are even.
fn evenness(voxel: vec3f) -> f32 {
    return 1.0 - smoothstep(0.12, 0.3, slope_of(linear(gradients, voxel).xyz - LEVEL) / shot.contrast);
}

@fragment
fn extract(@builtin(position) pixel: vec4f) -> Extracted {
    let direction = ray_through(pixel.xy);
    let heading = voxel_step(direction);
    let origin = (shot.voxel_from_patient * vec4f(shot.eye, 1.0)).xyz;
    let ray = Ray(origin, select(heading, vec3f(1e-7), abs(heading) < vec3f(1e-7)));
    let low_faces = -origin / ray.heading;
    let high_faces = (shot.voxel_count - 1.0 - origin) / ray.heading;
    let start = max(0.0, -least(-min(low_faces, high_faces)));
    let end = select(min(least(max(low_faces, high_faces)), shot.view_distance_mm), -1.0, field_cover(pixel.xy) == 0.0);
    let step_mm = STEP_VOXELS / length(ray.heading);
    let jitter = fract(52.982919 * fract(dot(pixel.xy, vec2f(0.06711056, 0.00583715))) + 0.618034 * shot.sample_index);

    // Leaps land on the same evenly spaced samples, so they change no picture.
    var index = -jitter;
    var at = vec2f(start);
    var values = vec2f(value_at(origin + start * ray.heading));
    var secretion = select(vec2f(-1.0), at, values.y >= shot.secretion_from && start < end);
    var amount_mm = 0.0;
    while values.y < shot.wall && at.y < end {
        index += max(0.0, floor((min(empty_until(ray, at.y), end) - start) / step_mm - index) - 1.0);
        at.y = max(at.y, start + index * step_mm);
        for (var taken = 0; taken < STEPS_PER_LEAP && values.y < shot.wall && at.y < end; taken++) {
            index += 1.0;
            at = vec2f(at.y, min(start + index * step_mm, end));
            values = vec2f(values.y, value_at(origin + at.y * ray.heading));
            secretion = select(secretion, at, secretion.x < 0.0 && values.y >= shot.secretion_from);
            amount_mm += (at.y - at.x) * share_in_band(values);
        }
    }

    let hit = values.y >= shot.wall && start < end;
    let wall_mm = select(shot.view_distance_mm, bisect(ray, at, shot.wall), hit);
    let secretion_mm = select(wall_mm, min(bisect(ray, secretion, shot.secretion_from), wall_mm), secretion.x >= 0.0);
    if SPAN {
        amount_mm = select(amount_mm, wall_mm - secretion_mm, hit);
    }
    let voxel = origin + wall_mm * ray.heading;
    var normal = -direction;
    if NORMALS != 2u {
        let falling = normalize(-gradient_at(voxel) - 1e-4 * direction);
        // Inside a thin wall the gradient can point away, and where the scan ends there is none.
        normal = select(falling + 2.0 * min(dot(falling, -direction), 0.0) * direction, normal, at.y == start);
    }
    normal *= 1.0 + evenness(origin + (secretion_mm + 0.4 * amount_mm) * ray.heading);
    return Extracted(vec4f(wall_mm, secretion_mm, amount_mm, f32(hit)), vec4f(normal, openness(voxel, normalize(normal))));
}
