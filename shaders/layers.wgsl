// The two layers that structures are drawn into. A pinhole keeps triangles straight under any lens.
//
// The solid layer holds a colour and its distance: 0 for nothing, and negative for a cut's face, which nothing hides.
// The glass layer sums colour times optical depth, and optical depth, so the order of drawing does not matter.

// Depth tests span this distance.
const DEEPEST_MM: f32 = 8000.0;
// A structure shows through the wall up to this far behind it.
const STIPPLE_MM: f32 = 45.0;
// A structure that was grown up to the wall must not flicker through it.
const SKIN_MM: f32 = 0.4;

fn layer_ray(pixel: vec2f) -> vec3f {
    let slope = ((pixel + shot.offset) / shot.size * 2.0 - 1.0) * shot.layer_slopes;
    return normalize(shot.forward + slope.x * shot.right - slope.y * shot.up);
}

// From 0 to 1 across a layer.
fn layer_place(ray: vec3f) -> vec2f {
    let slope = vec2f(dot(ray, shot.right), -dot(ray, shot.up)) / max(dot(ray, shot.forward), 1e-3);
    return 0.5 + 0.5 * slope / shot.layer_slopes - shot.offset / shot.size;
}

fn layer_at(layer: texture_2d<f32>, ray: vec3f) -> vec4f {
    let place = layer_place(ray);
    let texel = textureLoad(layer, vec2i(clamp(place, vec2f(0.0), vec2f(0.99999)) * vec2f(textureDimensions(layer))), 0);
    if DISTORTS {
        return select(vec4f(0.0), texel, all(abs(place - 0.5) < vec2f(0.51)));
    }
    return texel;
}

// The inverse of `ray_through`.
fn pixel_of(ray: vec3f) -> vec2f {
    let side = vec2f(dot(ray, shot.right), -dot(ray, shot.up));
    var slope = side / dot(ray, shot.forward);
    if DISTORTS {
        slope *= tan(shot.straightness * atan(length(slope))) / max(length(slope), 1e-9);
    }
    return slope / shot.slope_per_pixel + 0.5 * shot.size - shot.offset;
}

// How much of a hidden structure shows: dots that shrink and pale with its depth behind the wall.
fn stipple(pixel: vec2f, behind_mm: f32) -> f32 {
    let pitch = max(shot.size.y / 75.0, 4.0);
    let nearness = saturate(1.0 - behind_mm / STIPPLE_MM);
    let off_centre = length(fract(vec2f(pixel.x + pixel.y, pixel.x - pixel.y) / pitch) - 0.5);
    return saturate((0.12 + 0.19 * nearness - off_centre) * 0.7 * pitch + 0.5) * sqrt(nearness) * 0.9;
}

fn glass_of(colour: vec3f, opacity: f32) -> vec4f {
    return -log(1.0 - min(opacity, 0.98)) * vec4f(colour, 1.0);
}
