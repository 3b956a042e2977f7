// Lays the structures over the shaded scan, and colours the wall by its distance from those at risk.

// 0 none, 1 the solid layer, 2 the glass layer too.
override LAYERS: u32;
override SHOWS_RISK: bool;
override IS_PROJECTION: bool;

@group(0) @binding(9) var solids: texture_2d<f32>;
@group(0) @binding(10) var glass: texture_2d<f32>;
// The distance, as a share of 12 mm.
@group(0) @binding(11) var risk: texture_3d<f32>;

// None of them is a colour of mucosa.
const WITHIN_2_MM: vec3f = vec3f(0.85, 0.1, 1.0);
const WITHIN_5_MM: vec3f = vec3f(1.0, 0.85, 0.1);
const WITHIN_10_MM: vec3f = vec3f(0.15, 0.85, 0.4);

fn with_risk(colour: vec3f, position: vec3f) -> vec3f {
    if !SHOWS_RISK {
        return colour;
    }
    let mm = 12.0 * textureSampleLevel(risk, clamped, (shot.risk_from_patient * vec4f(position, 1.0)).xyz, 0.0).r;
    let band = mix(mix(WITHIN_2_MM, WITHIN_5_MM, smoothstep(1.9, 2.1, mm)), WITHIN_10_MM, smoothstep(4.9, 5.1, mm));
    return mix(colour, band * max(colour.r, colour.g), (0.85 - 0.04 * mm) * (1.0 - smoothstep(9.8, 10.2, mm)));
}

// `cover` is how opaque the gathered light is, or negative where a wall is drawn instead.
fn with_structures(scan: vec3f, pixel: vec2f, ray: vec3f, wall_mm: f32, cover: f32) -> vec3f {
    var colour = scan;
    if LAYERS >= 1u {
        let solid = layer_at(solids, ray);
        let behind_mm = solid.w - wall_mm - SKIN_MM;
        var over = select(mix(scan, solid.rgb, select(1.0, stipple(pixel, behind_mm), behind_mm > 0.0)), scan + (1.0 - cover) * solid.rgb, cover >= 0.0);
        if IS_PROJECTION {
            over = mix(scan, solid.rgb, 0.7);
        }
        colour = select(select(scan, over, solid.w > 0.0), solid.rgb, solid.w < 0.0);
    }
    if LAYERS == 2u {
        let sum = layer_at(glass, ray);
        colour = mix(sum.rgb / max(sum.a, 1e-4), colour, exp(-sum.a));
    }
    return colour;
}
