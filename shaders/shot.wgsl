// What every pass knows about the picture. It mirrors `Uniforms` in src/render/uniforms.rs.

// A pinhole needs no trigonometry, which is slow on some adapters and coarse on others.
override DISTORTS: bool = false;

// It mirrors `Exposure` in src/plan/exposure.rs.
struct Exposure {
    axis: vec3f,
    cos_half_angle: f32,
    colour: vec3f,
    depth_mm: f32,
    radius_mm: f32,
    tip_centre_mm: f32,
}

struct Shot {
    voxel_from_patient: mat4x4f,
    eye: vec3f,
    view_distance_mm: f32,
    right: vec3f,
    straightness: f32,
    up: vec3f,
    slope_per_pixel: f32,
    forward: vec3f,
    field_radius: f32,
    voxel_count: vec3f,
    // From air to soft tissue, in voxel values.
    contrast: f32,
    slice_normal: vec3f,
    outside: f32,
    size: vec2f,
    // Of this sample within its pixel.
    offset: vec2f,
    wall: f32,
    secretion_from: f32,
    secretion_opacity: f32,
    sample_index: f32,
    light_strength: f32,
    light_focus: f32,
    light_ambient: f32,
    light_parallel: f32,
    light_on: f32,
    texture_strength: f32,
    tile_mm: f32,
    wetness: f32,
    // No voxel is lower.
    floor: f32,
    // How far rays through a translucent volume go.
    reach_mm: f32,
    step_voxels: f32,
    // The side of the importance volume's blocks, in voxels.
    block: f32,
    // Ambient, diffuse and specular.
    phong: vec3f,
    gradient_weight: f32,
    // Each of these three maps a value to 0..1 by a factor and a term.
    table_window: vec2f,
    grey_window: vec2f,
    fused_window: vec2f,
    fused_opacity: f32,
    see_through: f32,
    // With its opacity.
    surface_colour: vec4f,
    // Of the extracted buffers.
    rays: vec2f,
    // Between neighbouring scouts, in pixels.
    tile: f32,
    // To the fused scan's texture coordinates.
    fused_from_patient: mat4x4f,
    // Each keeps what lies behind it: dot(xyz, point) <= w. Spare ones keep everything.
    cuts: array<vec4f, 9>,
    // To the texture coordinates of the labelled regions, and of the distance from structures at risk.
    labels_from_patient: mat4x4f,
    risk_from_patient: mat4x4f,
    // The structures' layers are a pinhole's view, with these slopes at their edges.
    layer_slopes: vec2f,
    // The sine and cosine of the section view's half angle.
    funnel: vec2f,
    // A cut face shows the values from `face_from` on, through the slices' window.
    face_window: vec2f,
    face_from: f32,
    // In a deformation's mesh, or -1.
    eye_cell: i32,
    exposures: array<Exposure, 8>,
}

@group(0) @binding(0) var<uniform> shot: Shot;

// The channels of the surface buffer.
struct Surface {
    // The view distance where there is no wall.
    wall_mm: f32,
    secretion_mm: f32,
    // For the heat map, the number of samples instead.
    amount_mm: f32,
    hit: f32,
}

fn surface_of(texel: vec4f) -> Surface {
    return Surface(texel.x, texel.y, texel.z, texel.w);
}

// The twin of `Lens::ray`.
fn ray_through(pixel: vec2f) -> vec3f {
    let slope = (pixel + shot.offset - 0.5 * shot.size) * shot.slope_per_pixel;
    let radius = max(length(slope), 1e-9);
    let side = slope.x * shot.right - slope.y * shot.up;
    if DISTORTS {
        let angle = atan(radius) / shot.straightness;
        return normalize(cos(angle) * shot.forward + sin(angle) / radius * side);
    }
    return normalize(shot.forward + side);
}

fn radians_per_pixel() -> f32 {
    return shot.slope_per_pixel / shot.straightness;
}

// 1 inside the scope's field and 0 outside, with a soft rim.
fn field_cover(pixel: vec2f) -> f32 {
    return saturate((shot.field_radius - distance(pixel, 0.5 * shot.size)) / (0.006 * shot.field_radius + 1.0));
}

@vertex
fn whole_picture(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
    return vec4f(f32(corner & 1u) * 4.0 - 1.0, f32(corner >> 1u) * 4.0 - 1.0, 0.0, 1.0);
}
