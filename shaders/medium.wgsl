// What a stretch of a ray emits and absorbs: the pre-integrated transfer function, lighting and the fused scan.

override FUSED: bool;
override LABELS: bool = false;

// Running integrals over the value: of extinction times colour, and of extinction (Erdt 2006).
@group(0) @binding(5) var integrals: texture_2d<f32>;
@group(0) @binding(6) var fused_voxels: texture_3d<f32>;
// Colour times cover, and cover.
@group(0) @binding(7) var labels: texture_3d<f32>;

const BINS: f32 = 2048.0;
// Of the fused scan at its brightest, per millimetre.
const FUSED_EXTINCTION: f32 = 0.2;
// Of a fully opaque labelled region.
const LABEL_EXTINCTION: f32 = 1.2;

struct Entry {
    bin: f32,
    integral: vec4f,
}

fn windowed(value: f32, window: vec2f) -> f32 {
    return saturate(value * window.x + window.y);
}

// Never the bin of the entry before, so that the two always span something to average over.
fn entry_after(last_bin: f32, value: f32) -> Entry {
    var bin = floor(windowed(value, shot.table_window) * (BINS - 2.0));
    bin += f32(bin == last_bin);
    return Entry(bin, textureLoad(integrals, vec2i(i32(bin), 0), 0));
}

// Extinction times colour, and extinction.
fn mean_between(front: Entry, back: Entry) -> vec4f {
    return (back.integral - front.integral) / (back.bin - front.bin);
}

// From 0 to 1 within its window, and 0 outside its scan.
fn fused_at(ray: Ray, at_mm: f32) -> f32 {
    let place = (shot.fused_from_patient * vec4f(at_rest(shot.eye + at_mm * ray.direction), 1.0)).xyz;
    let value = textureSampleLevel(fused_voxels, clamped, place, 0.0).r;
    return select(0.0, windowed(value, shot.fused_window), all(abs(place - 0.5) <= vec3f(0.5)));
}

// The twin of `Overlay::colour`.
fn fused_colour(level: f32) -> vec3f {
    return vec3f(0.1 + 0.7 * level * level, 0.45 + 0.55 * level, 1.0 - 0.5 * level);
}

fn fused_density(level: f32) -> vec4f {
    return FUSED_EXTINCTION * shot.fused_opacity * level * vec4f(fused_colour(level), 1.0);
}

// Where a ray enters and leaves the labels' box.
fn labelled_stretch(ray: Ray) -> vec2f {
    let origin = (shot.labels_from_patient * vec4f(at_rest(shot.eye), 1.0)).xyz;
    let heading = (shot.labels_from_patient * vec4f(heading_at_rest(ray.direction), 0.0)).xyz + 1e-12;
    let faces = mat2x3f(-origin / heading, (1.0 - origin) / heading);
    let span = vec2f(-least(-min(faces[0], faces[1])), least(max(faces[0], faces[1])));
    return select(vec2f(-1e6), span, span.x < span.y);
}

// Within a labelled region its own palette takes the transfer function's place.
fn with_labels(density: vec4f, ray: Ray, at_mm: f32) -> vec4f {
    if !LABELS {
        return density;
    }
    let label = textureSampleLevel(labels, clamped, (shot.labels_from_patient * vec4f(at_rest(shot.eye + at_mm * ray.direction), 1.0)).xyz, 0.0);
    return density * (1.0 - saturate(30.0 * label.a)) + LABEL_EXTINCTION * label * label.a;
}

// Phong's model under a light at the eye, lit from both sides. `surety` fades it where the gradient is only noise.
fn lit(colour: vec4f, gradient: vec3f, direction: vec3f, surety: f32) -> vec4f {
    let facing = abs(dot(normalize(gradient - 1e-6 * direction), direction));
    let brightness = shot.phong.x + shot.phong.y * mix(0.6, facing, surety);
    let glint = shot.phong.z * surety * pow(max(facing, 1e-5), 40.0);
    return vec4f(colour.rgb * brightness + glint * colour.a, colour.a);
}

fn shaded(density: vec4f, ray: Ray, at_mm: f32) -> vec4f {
    let gradient = linear(gradients, voxel_on(ray, at_mm)).xyz - LEVEL;
    let slope = slope_of(gradient);
    let weight = mix(1.0, smoothstep(100.0, 400.0, slope), shot.gradient_weight);
    return weight * lit(density, shown_gradient(gradient), ray.direction, smoothstep(20.0, 120.0, slope));
}

// Lays a stretch of this density and length behind what the ray has gathered.
fn behind(gathered: vec4f, density: vec4f, length_mm: f32) -> vec4f {
    return gathered + (1.0 - gathered.a) * (1.0 - exp(-density.a * length_mm)) * density / max(density.a, 1e-9);
}
