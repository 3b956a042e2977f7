// Reads the extracted buffers at a pixel of the picture, which may have more pixels than there were rays.

override UPSAMPLES: bool;

@group(0) @binding(1) var surfaces: texture_2d<f32>;
@group(0) @binding(2) var normals: texture_2d<f32>;
@group(0) @binding(3) var clamped: sampler;

fn texel_under(pixel: vec2f) -> vec2i {
    return vec2i(clamp(pixel, vec2f(0.0), shot.size - 0.5) * (shot.rays / shot.size));
}

fn depth_at(pixel: vec2f) -> f32 {
    return textureLoad(surfaces, texel_under(pixel), 0).x;
}

fn normal_at(pixel: vec2f) -> vec4f {
    if UPSAMPLES {
        return textureSampleLevel(normals, clamped, pixel / shot.size, 0.0);
    }
    return textureLoad(normals, vec2i(pixel), 0);
}

// Between rays the wall runs on along its tangent plane, so the texture keeps the picture's sharpness.
fn surface_at(pixel: vec2f, ray: vec3f, normal: vec3f) -> Surface {
    if UPSAMPLES {
        let texel = texel_under(pixel);
        var surface = surface_of(textureLoad(surfaces, texel, 0));
        let cast_ray = ray_through((vec2f(texel) + 0.5) * shot.size / shot.rays);
        surface.wall_mm *= min(dot(normal, cast_ray), -0.05) / min(dot(normal, ray), -0.05);
        return surface;
    }
    return surface_of(textureLoad(surfaces, vec2i(pixel), 0));
}
