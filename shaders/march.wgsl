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
    // At the last sample.
    value: f32,
    entry: Entry,
    // Of the scan and the fused one, within their windows.
    highest: vec2f,
    has_met_scan: bool,
}

struct Marched {
    @location(0) surface: vec4f,
    @location(1) normal: vec4f,
    @location(2) light: vec4f,
}

fn with_stretch(before: Gathered, ray: Ray, first: f32) -> Gathered {
    var sum = before;
    var index = first;
    var at = vec2f(ray.start);
    var values = vec2f(sum.value);
    let labelled = (labelled_stretch(ray) - ray.start) / ray.step_mm;
    loop {
        var density = vec4f(0.0);
        var fused = 0.0;
        var is_crossing = false;
        // Lighting is dear, so a loop of its own seeks the next stretch that has something to light.
        loop {
            at = vec2f(at.y, sample_mm(ray, index));
            values = vec2f(values.y, value_in_stretch(ray, value_at(voxel_on(ray, at.y)), values.y));
            is_crossing = (values.x >= shot.wall) != (values.y >= shot.wall);
            if FUSED {
                fused = select(fused_at(ray, at.y), 0.0, DEFORMS && ray.start >= ray.end);
            }
            if MODE == 1u {
                let back = entry_after(sum.entry.bin, values.y);
                density = mean_between(sum.entry, back);
                sum.entry = back;
                density = with_labels(density, ray, at.y);
            }
            if MODE == 3u {
                sum.highest = max(sum.highest, vec2f(windowed(values.y, shot.grey_window), fused));
            }
            // The importance volume knows nothing of labels, so no leap may enter their box.
            let latest = select(1e9, index + max(1.0, floor(labelled.x - index)), LABELS && index < labelled.y);
            index = min(index_after(ray, index, sum.highest.x, true), latest);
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
            let gradient = select(shown_gradient(gradient_at(voxel_on(ray, crossing_mm))), cut_normal(ray), is_cut_face(ray, vec4f(at, values)));
            // A glassy shell shows most where it is seen edge on.
            let slant = max(abs(dot(normalize(gradient - 1e-6 * ray.direction), ray.direction)), 0.25);
            let opacity = f32(is_crossing) * (1.0 - pow(1.000001 - shot.surface_colour.a, 1.0 / slant));
            sum.light += (1.0 - sum.light.a) * opacity * lit(vec4f(shot.surface_colour.rgb, 1.0), gradient, ray.direction, 1.0);
        }
        if at.y >= ray.end || sum.light.a >= NEARLY_OPAQUE {
            break;
        }
    }
    sum.value = values.y;
    sum.has_met_scan |= ray.start < ray.end;
    return sum;
}

fn gather(whole: Ray, jitter: f32) -> Gathered {
    var sum = Gathered(vec4f(0.0), -1.0, 0.0, shot.floor, entry_after(-1.0, shot.floor), vec2f(0.0), false);
    begin_walk(whole, shot.eye_cell);
    loop {
        begin_passage(whole);
        loop {
            let ray = next_stretch(whole);
            sum = with_stretch(sum, ray, first_index(jitter));
            if passage_has_ended() || sum.light.a >= NEARLY_OPAQUE {
                break;
            }
        }
        if walk_has_ended() || sum.light.a >= NEARLY_OPAQUE {
            break;
        }
    }
    if MODE == 3u {
        sum.light = vec4f(mix(vec3f(sum.highest.x), fused_colour(sum.highest.y), shot.fused_opacity * saturate(3.0 * sum.highest.y)), 1.0);
    }
    sum.light = select(vec4f(0.0), sum.light, sum.has_met_scan);
    sum.wall_mm = select(-1.0, sum.wall_mm, sum.has_met_scan);
    return sum;
}

@fragment
fn march(@builtin(position) pixel: vec4f) -> Marched {
    var ray = bounded_ray(pixel.xy, shot.reach_mm);
    let solid_mm = layer_at(solids_or_surfaces, ray.direction).w;
    if ENDS_AT_SOLIDS {
        ray.end = select(ray.end, min(ray.end, solid_mm - SKIN_MM), solid_mm != 0.0);
    }
    let found = gather(ray, jitter(pixel.xy));
    let wall_mm = select(shot.view_distance_mm, found.wall_mm, found.wall_mm >= 0.0);
    let surface = vec4f(wall_mm, wall_mm, select(0.0, found.samples, COUNTS_SAMPLES), f32(found.wall_mm >= 0.0));
    return Marched(surface, vec4f(-ray.direction, 1.0), found.light);
}

@fragment
fn march_behind_wall(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let surface = surface_of(textureLoad(solids_or_surfaces, vec2i(pixel.xy), 0));
    var ray = bounded_ray(pixel.xy, surface.hit * (surface.wall_mm + SIGHT_BEHIND_MM));
    ray.start = max(ray.start, surface.wall_mm);
    return gather(ray, jitter(pixel.xy)).light;
}
