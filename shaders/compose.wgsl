// Shades the extracted buffers: the look, the veil of secretion, uncertainty and the scope's field.

// 0 is realistic; the others are layers of the colour table, counted from 1.
override LOOK: u32;
override NORMALS_FROM_DEPTH: bool;
override UNCERTAINTY: bool;

@group(0) @binding(1) var surfaces: texture_2d<f32>;
@group(0) @binding(2) var normals: texture_2d<f32>;
// Indexed by the angle to the light and the angle to the eye.
@group(0) @binding(5) var colour_tables: texture_2d_array<f32>;
// For each slice, how far apart the measurements behind it are.
@group(0) @binding(6) var slice_blur_mm: texture_2d<f32>;

const SECRETION: vec3f = vec3f(0.97, 0.91, 0.66);
const UNCERTAIN: vec3f = vec3f(0.25, 0.55, 1.0);

fn depth_at(pixel: vec2f) -> f32 {
    return textureLoad(surfaces, vec2i(clamp(pixel, vec2f(0.0), shot.size - 0.5)), 0).x;
}

// To the neighbour on the side that lies on the same surface.
fn tangent(pixel: vec2f, side: vec2f, depth: f32) -> vec3f {
    let has_room = vec2(all(pixel - side > vec2f(0.0)), all(pixel + side < shot.size));
    let is_flatter = abs(depth_at(pixel + side) - depth) < abs(depth_at(pixel - side) - depth);
    let way = select(-1.0, 1.0, has_room.y && (is_flatter || !has_room.x));
    return way * (depth_at(pixel + way * side) * ray_through(pixel + way * side) - depth * ray_through(pixel));
}

fn illustrative(spot: Spot, pixel: vec2f) -> vec3f {
    let key_light = normalize(mix(spot.to_eye, -shot.forward, shot.light_parallel) + 0.55 * shot.up - 0.4 * shot.right);
    let angles = saturate(vec2f(0.5 + 0.5 * dot(spot.normal, key_light), dot(spot.normal, spot.to_eye)));
    let cells = vec2f(textureDimensions(colour_tables));
    let colour = textureSampleLevel(colour_tables, repeating, (angles * (cells - 1.0) + 0.5) / cells, max(LOOK, 1u) - 1u, 0.0).rgb;
    let reach = max(1.0, round(shot.size.y / 500.0));
    let across = depth_at(pixel + vec2f(reach, 0.0)) + depth_at(pixel - vec2f(reach, 0.0));
    let along = depth_at(pixel + vec2f(0.0, reach)) + depth_at(pixel - vec2f(0.0, reach));
    let silhouette = smoothstep(0.03, 0.1, (across + along) / max(spot.distance_mm, 0.5) - 4.0);
    let light = mix(1.0, sqrt(saturate(1.25 * headlight(spot, spot.to_eye))) * sqrt(fade(spot.distance_mm)), shot.light_on);
    return colour * light * mix(0.82, 1.0, spot.openness) * (1.0 - 0.7 * silhouette);
}

// A wall that runs along the slices may lie anywhere within half their spacing.
fn uncertainty_mm(spot: Spot) -> f32 {
    let slice = clamp((shot.voxel_from_patient * vec4f(spot.position, 1.0)).z + 0.5, 0.0, shot.voxel_count.z - 1.0);
    return 0.5 * textureLoad(slice_blur_mm, vec2i(i32(slice), 0), 0).r * abs(dot(spot.normal, shot.slice_normal));
}

@fragment
fn compose(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let surface = surface_of(textureLoad(surfaces, vec2i(pixel.xy), 0));
    let extracted = textureLoad(normals, vec2i(pixel.xy), 0);
    let ray = ray_through(pixel.xy);
    var normal = extracted.xyz;
    if NORMALS_FROM_DEPTH {
        // Neighbours a few pixels away, because the bisections leave steps in the depth.
        normal = cross(tangent(pixel.xy, vec2f(0.0, 4.0), surface.wall_mm), tangent(pixel.xy, vec2f(4.0, 0.0), surface.wall_mm));
    }
    normal = normalize(normal - 1e-9 * ray);

    // Blur gives every wall a skin of values in the band; that much is no secretion.
    let skin_mm = surface.hit * 0.45 / max(dot(normal, -ray), 0.12) + 0.5;
    let veil = shot.secretion_opacity * saturate(length(extracted.xyz) - 1.0) * (1.0 - exp(-0.6 * max(surface.amount_mm - skin_mm, 0.0)));
    let spot = Spot(shot.eye + surface.wall_mm * ray, normal, -ray, surface.wall_mm, extracted.w, veil);

    var colour: vec3f;
    if LOOK == 0u {
        colour = realistic(spot);
    } else {
        colour = illustrative(spot, pixel.xy);
    }
    if UNCERTAINTY {
        let doubt = smoothstep(0.25, 1.0, uncertainty_mm(spot));
        colour = mix(colour, UNCERTAIN * (0.25 + max(colour.r, colour.g)), 0.9 * doubt);
    }
    colour = mix(colour * surface.hit, SECRETION * (0.3 + 0.7 * fade(surface.secretion_mm)), veil);
    return vec4f(colour * field_cover(pixel.xy), 1.0);
}
