// The realistic look: wet, vascular tissue, with a texture projected along the patient's three axes.

// Red holds vessels, green the height, blue and alpha its slopes.
@group(0) @binding(4) var mucosa: texture_2d<f32>;
@group(0) @binding(5) var repeating: sampler;

const PALE: vec3f = vec3f(0.84, 0.33, 0.27);
const FLUSHED: vec3f = vec3f(0.68, 0.12, 0.11);
const VESSEL: vec3f = vec3f(0.46, 0.035, 0.045);
const SKIN: vec3f = vec3f(0.72, 0.50, 0.38);

struct Spot {
    position: vec3f,
    // Where it lies in the undeformed scan. The texture sticks to that.
    at_rest: vec3f,
    normal: vec3f,
    to_eye: vec3f,
    distance_mm: f32,
    openness: f32,
    // How opaque the secretion before it is.
    veil: f32,
}

struct Detail {
    vessel: f32,
    height: f32,
    slope: vec3f,
}

fn detail_at(spot: Spot) -> Detail {
    let at = spot.at_rest / shot.tile_mm;
    let squares = spot.normal * spot.normal;
    let weights = squares * squares / dot(squares, squares);
    let x = textureSample(mucosa, repeating, at.yz) - vec4f(0.0, 0.5, 0.5, 0.5);
    let y = textureSample(mucosa, repeating, at.zx + 0.37) - vec4f(0.0, 0.5, 0.5, 0.5);
    let z = textureSample(mucosa, repeating, at.yx + 0.71) - vec4f(0.0, 0.5, 0.5, 0.5);
    let blend = weights.x * x + weights.y * y + weights.z * z;
    let slope = weights.x * vec3f(0.0, x.zw) + weights.y * vec3f(y.w, 0.0, y.z) + weights.z * vec3f(z.w, z.z, 0.0);
    return Detail(blend.x, blend.y, slope - spot.normal * dot(slope, spot.normal));
}

fn headlight(spot: Spot, normal: vec3f) -> f32 {
    let to_light = mix(spot.to_eye, -shot.forward, shot.light_parallel);
    let facing = pow(max(shot.light_strength * max(dot(normal, to_light), 0.15), 1e-5), shot.light_focus);
    return mix(0.7, fade(spot.distance_mm) * (facing + shot.light_ambient), shot.light_on);
}

fn fade(distance_mm: f32) -> f32 {
    return saturate(1.0 - distance_mm / shot.view_distance_mm);
}

fn realistic(spot: Spot) -> vec3f {
    let detail = detail_at(spot);
    let inside = 1.0 - shot.outside;
    let texture = shot.texture_strength * inside;
    let flush = saturate(0.36 - 1.9 * texture * detail.height + 0.45 * (1.0 - spot.openness));
    var albedo = mix(mix(PALE, FLUSHED, flush), VESSEL, saturate(texture * detail.vessel));
    albedo = mix(SKIN, albedo, inside);

    let wetness = shot.wetness * inside * (saturate(0.8 - 1.6 * detail.height) + spot.veil);
    let facing = max(dot(spot.normal, spot.to_eye), 0.0);
    let light = headlight(spot, normalize(spot.normal - 0.22 * texture * detail.slope)) * (1.0 - 0.1 * wetness * facing * facing);
    // Light that has bounced or passed through tissue is red, so shadows lose green and blue first.
    let exposure = pow(vec3f(light + 1e-5), mix(vec3f(2.2), vec3f(2.6, 3.4, 3.5), inside));
    let beam = mix(1.0, 0.45 + 0.55 * smoothstep(0.35, 1.0, -dot(spot.to_eye, shot.forward)), shot.light_on);
    var colour = 2.7 * albedo * exposure * beam * mix(0.8, 1.0, spot.openness) * mix(0.55, 1.0, inside);

    let film = max(dot(normalize(spot.normal - 1.25 * texture * detail.slope), spot.to_eye), 1e-5);
    let glint = 6.0 * pow(film, 420.0) + 0.3 * pow(film, 36.0);
    colour += wetness * glint * pow(fade(spot.distance_mm), 3.0) * vec3f(0.95, 1.0, 1.0);
    // A sensor saturates gently.
    return pow(1.0 - exp(-colour), vec3f(1.0 / 2.0));
}
