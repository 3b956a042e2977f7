// Draws a structure's triangles, and the cap that closes it where a cut passes through.
//
// Each fragment beyond the cut flips the stencil, so that it ends up set where the cut's wall lies inside the mesh.

// 0 solid; glass 1 in endoscopy, 2 among gathered light, 3 over a projection.
override GLASS: u32;

struct Corner {
    @builtin(position) position: vec4f,
    @location(0) from_eye: vec3f,
    @location(1) normal: vec3f,
    @location(2) @interpolate(flat) colour: vec4f,
}

struct Drawn {
    @location(0) layer: vec4f,
    @builtin(frag_depth) depth: f32,
}

@group(0) @binding(1) var surfaces: texture_2d<f32>;
@group(0) @binding(2) var gathered: texture_2d<f32>;

const NEAREST_MM: f32 = 0.05;

@vertex
fn mesh_corner(@location(0) colour: vec4f, @location(1) at: vec3f, @location(2) normal: vec3f) -> Corner {
    let from_eye = at - shot.eye;
    let ahead = dot(from_eye, shot.forward);
    let place = vec2f(dot(from_eye, shot.right), dot(from_eye, shot.up)) / shot.layer_slopes;
    return Corner(vec4f(place + ahead * vec2f(-2.0, 2.0) * shot.offset / shot.size, NEAREST_MM, ahead), from_eye, normal, colour);
}

@vertex
fn cap_corner(@builtin(vertex_index) corner: u32, @location(0) colour: vec4f) -> Corner {
    return Corner(vec4f(f32(corner & 1u) * 4.0 - 1.0, f32(corner >> 1u) * 4.0 - 1.0, 0.0, 1.0), vec3f(0.0), vec3f(0.0), colour);
}

// Lit from the eye and from the upper left, on both sides.
fn shaded(colour: vec3f, normal: vec3f, ray: vec3f, distance_mm: f32) -> vec3f {
    let facing = dot(normal, -ray);
    let key = saturate(sign(facing) * dot(normal, 0.66 * -ray + 0.6 * shot.up - 0.45 * shot.right));
    let dimming = mix(0.55 + 0.45 * saturate(1.2 - distance_mm / shot.view_distance_mm), 1.0, shot.outside);
    let square = key * key * key * key;
    return dimming * (colour * (0.22 + 0.42 * abs(facing) + 0.42 * key) + 0.22 * square * square * square * square);
}

fn seen_through_tissue(ray: vec3f, distance_mm: f32) -> f32 {
    let pixel = pixel_of(ray);
    let texel = vec2i(clamp(pixel, vec2f(0.0), shot.size - 0.5) * (shot.rays / shot.size));
    let behind_mm = distance_mm - textureLoad(surfaces, texel, 0).x - SKIN_MM;
    if GLASS == 1u {
        return select(1.0, stipple(pixel, behind_mm), behind_mm > 0.0);
    }
    return select(1.0, 1.0 - textureLoad(gathered, texel, 0).a, behind_mm > 0.0 && GLASS == 2u);
}

@fragment
fn mesh(corner: Corner) -> Drawn {
    let distance_mm = length(corner.from_eye);
    let ray = corner.from_eye / distance_mm;
    let normal = normalize(corner.normal - 1e-6 * ray);
    let facing = dot(normal, ray);
    // The square of the facing falls evenly towards an outline, so this is a line of even width.
    let is_outline = IS_GHOST && facing * facing < min(1.2 * fwidth(facing * facing), 0.15);
    let is_removed = distance_mm < exit_on(ray).w;
    if is_removed && !is_outline {
        discard;
    }
    let colour = select(shaded(corner.colour.rgb, normal, ray, distance_mm), mix(corner.colour.rgb, vec3f(1.0), 0.3), is_removed);
    if GLASS == 0u {
        return Drawn(vec4f(colour, distance_mm), distance_mm / DEEPEST_MM);
    }
    // A ray crosses two faces, and a glassy shell shows most where it is seen edge on.
    let opacity = 1.0 - pow(1.000001 - corner.colour.a, 0.5 * inverseSqrt(max(abs(facing), 0.1)));
    return Drawn(glass_of(colour, opacity * seen_through_tissue(ray, distance_mm)), distance_mm / DEEPEST_MM);
}

@fragment
fn cap(corner: Corner) -> Drawn {
    let ray = layer_ray(corner.position.xy);
    let exit = exit_on(ray);
    let colour = corner.colour.rgb * (0.5 + 0.4 * saturate(dot(exit.xyz, 0.8 * -ray + 0.5 * shot.up - 0.35 * shot.right)));
    // A hair before the scan's own face. Where nothing is cut it lies beyond all, and only clears the stencil.
    let depth = select(1.0, 0.9999 * exit.w / DEEPEST_MM, exit.w > 0.0);
    if GLASS == 0u {
        return Drawn(select(vec4f(0.0), vec4f(colour, -exit.w), exit.w > 0.0), depth);
    }
    return Drawn(glass_of(colour, corner.colour.a * f32(exit.w > 0.0)), depth);
}
