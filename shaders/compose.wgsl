// Shades the extracted buffers: the look, the veil of secretion, uncertainty and the scope's field.

// 0 is realistic; the others are layers of the colour table, counted from 1.
override LOOK: u32;
override NORMALS_FROM_DEPTH: bool;
override UNCERTAINTY: bool;
// 0 the wall, 1 the wall with the gathered light through it, 2 that light alone, 3 the heat map of samples.
override SHOWS: u32;
override HAS_SHIFTS: bool;

// Indexed by the angle to the light and the angle to the eye.
@group(0) @binding(6) var colour_tables: texture_2d_array<f32>;
// For each slice, how far apart the measurements behind it are.
@group(0) @binding(7) var slice_blur_mm: texture_2d<f32>;
@group(0) @binding(8) var gathered: texture_2d<f32>;
// From a deformed wall to where it lies at rest.
@group(0) @binding(12) var shifts: texture_2d<f32>;

const SECRETION: vec3f = vec3f(1.0, 0.87, 0.62);
const UNCERTAIN: vec3f = vec3f(0.25, 0.55, 1.0);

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
    let slice = clamp((shot.voxel_from_patient * vec4f(spot.at_rest, 1.0)).z + 0.5, 0.0, shot.voxel_count.z - 1.0);
    return 0.5 * textureLoad(slice_blur_mm, vec2i(i32(slice), 0), 0).r * abs(dot(spot.normal, shot.slice_normal));
}

// Blue at 2 samples, green at 16, yellow at 64, red at 512.
fn heat(samples: f32) -> vec3f {
    let doublings = log2(max(samples, 1.0));
    return saturate(vec3f((doublings - 4.0) / 2.0, min(doublings - 1.0, 9.0 - doublings) / 3.0, (4.0 - doublings) / 3.0));
}

@fragment
fn compose(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let ray = ray_through(pixel.xy);
    let extracted = normal_at(pixel.xy);
    let surface = surface_at(pixel.xy, ray, extracted.xyz);
    var normal = extracted.xyz;
    if NORMALS_FROM_DEPTH {
        // Neighbours a few pixels away, because the bisections leave steps in the depth.
        normal = cross(tangent(pixel.xy, vec2f(0.0, 4.0), surface.wall_mm), tangent(pixel.xy, vec2f(4.0, 0.0), surface.wall_mm));
    }
    normal = normalize(normal - 1e-9 * ray);

    // Blur gives every wall a skin of values in the band; that much is no secretion.
    let skin_mm = surface.hit * 0.45 / max(dot(normal, -ray), 0.12) + 0.5;
    let veil = shot.secretion_opacity * saturate(length(extracted.xyz) - 1.0) * (1.0 - exp(-0.6 * max(surface.amount_mm - skin_mm, 0.0)));
    let position = shot.eye + surface.wall_mm * ray;
    var at_rest = position;
    if HAS_SHIFTS {
        at_rest += textureSampleLevel(shifts, clamped, pixel.xy / shot.size, 0.0).xyz;
    }
    let spot = Spot(position, at_rest, normal, -ray, surface.wall_mm, extracted.w, veil);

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
    let light = textureSampleLevel(gathered, clamped, pixel.xy / shot.size, 0.0);
    if SHOWS == 1u {
        let beyond = light.rgb * sqrt(fade(surface.wall_mm)) + 0.3 * (1.0 - light.a) * colour;
        colour = mix(colour, beyond, shot.see_through);
    }
    colour = mix(with_risk(colour, spot.position) * surface.hit, SECRETION * (0.45 + 0.55 * fade(surface.secretion_mm)), veil);
    if SHOWS == 2u {
        colour = select(light.rgb, with_risk(light.rgb, spot.position), surface.hit > 0.5);
    }
    colour = with_structures(colour, pixel.xy, ray, surface.wall_mm, select(-1.0, light.a, SHOWS == 2u));
    if SHOWS == 3u {
        colour = heat(surface.amount_mm);
    }
    return vec4f(colour * field_cover(pixel.xy), 1.0);
}
