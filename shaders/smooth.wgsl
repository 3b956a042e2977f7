// One direction of a nine-tap tent over the extracted buffers.

override VERTICAL: bool;
// 1 plain, 2 masked by the hits, 3 stopping at silhouettes.
override KIND: u32;

@group(0) @binding(1) var surfaces: texture_2d<f32>;
@group(0) @binding(2) var normals: texture_2d<f32>;

struct Smoothed {
    @location(0) surface: vec4f,
    @location(1) normal: vec4f,
}

@fragment
fn smooth_buffers(@builtin(position) pixel: vec4f) -> Smoothed {
    let centre = surface_of(textureLoad(surfaces, vec2i(pixel.xy), 0));
    var sum = Smoothed(vec4f(0.0), vec4f(0.0));
    var total = 0.0;
    for (var tap = -4; tap <= 4; tap++) {
        let at = clamp(vec2i(pixel.xy) + select(vec2i(tap, 0), vec2i(0, tap), VERTICAL), vec2i(0), vec2i(shot.size) - 1);
        let texel = textureLoad(surfaces, at, 0);
        let other = surface_of(texel);
        let steepest_mm = 6.0 * f32(abs(tap)) * radians_per_pixel() * centre.wall_mm + 0.05;
        let is_masked = KIND >= 2u && (other.hit > 0.5) != (centre.hit > 0.5);
        let is_beyond_edge = KIND == 3u && abs(other.wall_mm - centre.wall_mm) > steepest_mm;
        let weight = select(f32(5 - abs(tap)), 0.0, is_masked || is_beyond_edge);
        sum.surface += weight * texel;
        sum.normal += weight * textureLoad(normals, at, 0);
        total += weight;
    }
    return Smoothed(sum.surface / total, sum.normal / total);
}
