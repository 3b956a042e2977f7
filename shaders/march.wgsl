// Gathers light along each ray: volume rendering, isosurfaces, and the maximum intensity projection.

// 1 the volume, 2 its isosurfaces, 3 its maximum.
override MODE: u32 = 1u;

override ENDS_AT_SOLIDS: bool = false;

// The solid layer, or behind a wall the extracted surface.
@group(0) @binding(8) var solids_or_surfaces: texture_2d<f32>;

const NEARLY_OPAQUE: f32 = 0.99;
// How far the endoscopic view looks behind a translucent wall.
const SIGHT_BEHIND_MM: f32 = 14.0;

struct Gathered {
    light: vec4f,
    // Where the value first reaches the wall's, or -1.
    wall_mm: f32,
    samples: f32,
}

struct Marched {
    @location(0) surface: vec4f,
    @location(1) normal: vec4f,
    @location(2) light: vec4f,
}

fn gather(ray: Ray, first_index: f32) -> Gathered {
    var sum = Gathered(vec4f(0.0), -1.0, 0.0);
    var index = first_index;
    var at = vec2f(ray.start);
    var values = vec2f(shot.floor);
    var entry = entry_after(-1.0, shot.floor);
    var highest = vec2f(0.0);
    let labelled = (labelled_stretch(ray) - ray.start) / ray.step_mm;
    loop {
        var density = vec4f(0.0);
        var fused = 0.0;
        var is_crossing = false;
        // Lighting is dear, so a loop of its own seeks the next stretch that has something to light.
        loop {
            at = vec2f(at.y, clamp(ray.start + index * ray.step_mm, ray.start, max(ray.start, ray.end)));
            values = vec2f(values.y, value_at(voxel_on(ray, at.y)));
            is_crossing = (values.x >= shot.wall) != (values.y >= shot.wall);
            if FUSED {
                fused = fused_at(ray, at.y);
            }
            if MODE == 1u {
                let back = entry_after(entry.bin, values.y);
                density = mean_between(entry, back);
                entry = back;
                density = with_labels(density, ray, at.y);
            }
            if MODE == 3u {
                highest = max(highest, vec2f(windowed(values.y, shot.grey_window), fused));
            }
            // The importance volume knows nothing of labels, so no leap may enter their box.
            let latest = select(1e9, index + max(1.0, floor(labelled.x - index)), LABELS && index < labelled.y);
            index = min(index_after(ray, index, highest.x, true), latest);
            sum.samples += 1.0;
            let is_seen = MODE != 3u && (density.a > 0.0 || fused > 0.0);
            if is_seen || (is_crossing && (MODE == 2u || sum.wall_mm < 0.0)) || at.y >= ray.end {
                break;
            }
        }
        let crossing_mm = mix(at.x, at.y, saturate(abs(shot.wall - values.x) / max(abs(values.y - values.x), 1e-6)));
        sum.wall_mm = select(sum.wall_mm, crossing_mm, is_crossing && sum.wall_mm < 0.0);
        if MODE == 1u {
            density = shaded(density, ray, 0.5 * (at.x + at.y));
        }
        if MODE != 3u {
            sum.light = behind(sum.light, density + fused_density(fused), at.y - at.x);
        }
        if MODE == 2u {
            let gradient = select(gradient_at(voxel_on(ray, crossing_mm)), ray.direction, at.y == ray.start);
            // A glassy shell shows most where it is seen edge on.
            let slant = max(abs(dot(normalize(gradient - 1e-6 * ray.direction), ray.direction)), 0.25);
            let opacity = f32(is_crossing) * (1.0 - pow(1.000001 - shot.surface_colour.a, 1.0 / slant));
            sum.light += (1.0 - sum.light.a) * opacity * lit(vec4f(shot.surface_colour.rgb, 1.0), gradient, ray.direction, 1.0);
        }
        if at.y >= ray.end || sum.light.a >= NEARLY_OPAQUE {
            break;
        }
    }
    if MODE == 3u {
        sum.light = vec4f(mix(vec3f(highest.x), fused_colour(highest.y), shot.fused_opacity * saturate(3.0 * highest.y)), 1.0);
    }
    let is_inside = ray.start < ray.end;
    return Gathered(select(vec4f(0.0), sum.light, is_inside), select(-1.0, sum.wall_mm, is_inside), sum.samples);
}

@fragment
fn march(@builtin(position) pixel: vec4f) -> Marched {
    var ray = bounded_ray(pixel.xy, shot.reach_mm);
    let solid_mm = layer_at(solids_or_surfaces, ray.direction).w;
    if ENDS_AT_SOLIDS {
        ray.end = select(ray.end, min(ray.end, solid_mm - SKIN_MM), solid_mm != 0.0);
    }
    let found = gather(ray, -jitter(pixel.xy));
    let wall_mm = select(shot.view_distance_mm, found.wall_mm, found.wall_mm >= 0.0);
    let surface = vec4f(wall_mm, wall_mm, select(0.0, found.samples, COUNTS_SAMPLES), f32(found.wall_mm >= 0.0));
    return Marched(surface, vec4f(-ray.direction, 1.0), found.light);
}

@fragment
fn march_behind_wall(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let surface = surface_of(textureLoad(solids_or_surfaces, vec2i(pixel.xy), 0));
    var ray = bounded_ray(pixel.xy, surface.hit * (surface.wall_mm + SIGHT_BEHIND_MM));
    ray.start = max(ray.start, surface.wall_mm);
    return gather(ray, -jitter(pixel.xy)).light;
}
