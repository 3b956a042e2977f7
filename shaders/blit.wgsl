// Stretches a picture over the viewport.

// The target would encode what is a display value already.
override DECODES: bool;

@group(0) @binding(0) var picture: texture_2d<f32>;
@group(0) @binding(1) var clamped: sampler;

struct Corner {
    @builtin(position) position: vec4f,
    @location(0) place: vec2f,
}

@vertex
fn cover(@builtin(vertex_index) corner: u32) -> Corner {
    let place = 2.0 * vec2f(f32(corner & 1u), f32(corner >> 1u));
    return Corner(vec4f(2.0 * place.x - 1.0, 1.0 - 2.0 * place.y, 0.0, 1.0), place);
}

@fragment
fn blit(corner: Corner) -> @location(0) vec4f {
    let texel = textureSample(picture, clamped, corner.place);
    if DECODES {
        return vec4f(select(pow((texel.rgb + 0.055) / 1.055, vec3f(2.4)), texel.rgb / 12.92, texel.rgb < vec3f(0.04045)), 1.0);
    }
    return texel;
}
