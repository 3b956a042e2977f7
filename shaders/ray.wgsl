// A ray in voxel coordinates, cut to the scan, the clipping and the exposures, and its leaps over the importance volume.

override ADAPTIVE: bool = true;
override COUNTS_SAMPLES: bool = false;
override CLIPS: bool = false;

// Red is how many blocks away the nearest one is that needs sampling. Green is a block's highest grey.
@group(0) @binding(3) var leaps: texture_3d<u32>;

struct Ray {
    direction: vec3f,
    origin: vec3f,
    // Voxels per millimetre.
    heading: vec3f,
    start: f32,
    end: f32,
    step_mm: f32,
}

fn least(v: vec3f) -> f32 {
    return min(v.x, min(v.y, v.z));
}

fn ray_along(direction: vec3f, reach_mm: f32) -> Ray {
    let heading = voxel_step(heading_at_rest(direction));
    let origin = (shot.voxel_from_patient * vec4f(at_rest(shot.eye), 1.0)).xyz;
    let never_zero = select(heading, vec3f(1e-7), abs(heading) < vec3f(1e-7));
    return Ray(direction, origin, never_zero, 0.0, reach_mm, shot.step_voxels * inverseSqrt(dot(heading, heading)));
}

fn within_scan(whole: Ray) -> Ray {
    var ray = whole;
    let low_faces = -ray.origin / ray.heading;
    let high_faces = (shot.voxel_count - 1.0 - ray.origin) / ray.heading;
    ray.start = max(ray.start, -least(-min(low_faces, high_faces)));
    ray.end = min(least(max(low_faces, high_faces)), ray.end);
    return ray;
}

// A deformed ray meets the scan's edges stretch by stretch.
fn clipped(whole: Ray) -> Ray {
    var ray = whole;
    if !DEFORMS {
        ray = within_scan(ray);
    }
    for (var index = 0u; index < 9u * u32(CLIPS); index++) {
        let cut = shot.cuts[index];
        let closing = dot(cut.xyz, ray.direction);
        let crossing = (cut.w - dot(cut.xyz, shot.eye)) / select(closing, 1e-9, closing == 0.0);
        ray.start = select(ray.start, max(ray.start, crossing), closing < 0.0);
        ray.end = select(min(ray.end, crossing), ray.end, closing < 0.0);
    }
    return ray;
}

fn bounded_ray(pixel: vec2f, reach_mm: f32) -> Ray {
    var ray = clipped(ray_along(ray_through(pixel), select(reach_mm, -1.0, field_cover(pixel) == 0.0)));
    ray.start = max(ray.start, exit_on(ray.direction).w);
    return ray;
}

// A step is the distances and then the values of its two ends.
fn secant(step: vec4f, threshold: f32) -> f32 {
    return mix(step.x, step.y, saturate((threshold - step.z) / max(step.w - step.z, 1e-6)));
}

fn voxel_on(ray: Ray, at_mm: f32) -> vec3f {
    return ray.origin + at_mm * ray.heading;
}

// The sample with this index, which never lies beyond either end.
fn sample_mm(ray: Ray, index: f32) -> f32 {
    return clamp(ray.start + index * ray.step_mm, ray.start, max(ray.start, ray.end));
}

// From 0 to 1, and different for neighbouring pixels and for each sample of a pixel.
fn jitter(pixel: vec2f) -> f32 {
    return fract(52.982919 * fract(dot(pixel, vec2f(0.06711056, 0.00583715))) + 0.618034 * shot.sample_index);
}

// How far along the ray the blocks around `at_mm` need no samples. Nor does one whose grey stays under `grey`.
fn free_until(ray: Ray, at_mm: f32, grey: f32) -> f32 {
    let block = floor(clamp(voxel_on(ray, at_mm), vec3f(0.0), shot.voxel_count - 1.0) * (1.0 / shot.block));
    let texel = vec2f(textureLoad(leaps, vec3i(block), 0).rg);
    let free = max(texel.r, f32(texel.g < 255.0 * grey));
    let edge = shot.block * (block + select(vec3f(1.0 - free), vec3f(free), ray.heading > vec3f(0.0)));
    return select(least((edge - ray.origin) * (1.0 / ray.heading)), at_mm, free == 0.0);
}

// Leaps land on the same evenly spaced samples that steps would, so they change no picture.
// Chaining them with no sample between pays in open space, and not in the narrows of the nose.
fn index_after(ray: Ray, index: f32, grey: f32, chains: bool) -> f32 {
    if !ADAPTIVE {
        return index + 1.0;
    }
    var free_mm = max(ray.start + index * ray.step_mm, ray.start);
    loop {
        // Just past the edge, so that it lies in the next block.
        let beyond_mm = free_mm + 0.004;
        let until_mm = free_until(ray, beyond_mm, grey);
        let is_free = until_mm != beyond_mm;
        free_mm = select(free_mm, max(until_mm, beyond_mm), is_free);
        if !chains || !is_free || free_mm >= ray.end {
            break;
        }
    }
    return index + max(1.0, floor((min(free_mm, ray.end) - ray.start) / ray.step_mm - index));
}
