// Projects one segment of a stroke onto the wall, from the eye that drew it.

// It mirrors `Segment` in src/render/strokes.rs.
struct Segment {
    // Left, top, right and bottom, in pixels.
    @location(0) @interpolate(flat) bounds: vec4f,
    @location(1) @interpolate(flat) colour: vec4f,
    // With the softness of the edge.
    @location(2) @interpolate(flat) eye: vec4f,
    // With the stroke's radius, as an angle at that eye.
    @location(3) @interpolate(flat) normal: vec4f,
    // Each with a fourth component of 1 if the stroke has such a point.
    @location(4) @interpolate(flat) before: vec4f,
    @location(5) @interpolate(flat) start: vec4f,
    @location(6) @interpolate(flat) end: vec4f,
    @location(7) @interpolate(flat) after: vec4f,
}

struct Corner {
    @builtin(position) position: vec4f,
    @location(1) @interpolate(flat) colour: vec4f,
    @location(2) @interpolate(flat) eye: vec4f,
    @location(3) @interpolate(flat) normal: vec4f,
    @location(4) @interpolate(flat) before: vec4f,
    @location(5) @interpolate(flat) start: vec4f,
    @location(6) @interpolate(flat) end: vec4f,
    @location(7) @interpolate(flat) after: vec4f,
}

@vertex
fn segment_bounds(@builtin(vertex_index) corner: u32, s: Segment) -> Corner {
    let pixel = select(s.bounds.xy, s.bounds.zw, (vec2u(corner) & vec2u(1u, 2u)) != vec2u(0u));
    let position = vec4f((pixel / shot.size * 2.0 - 1.0) * vec2f(1.0, -1.0), 0.0, 1.0);
    return Corner(position, s.colour, s.eye, s.normal, s.before, s.start, s.end, s.after);
}

// As seen from `eye`: the angle from a direction to a segment, and where along it the nearest point lies.
fn nearest(eye: vec3f, direction: vec3f, start: vec3f, end: vec3f) -> vec2f {
    let a = normalize(start - eye);
    let along = normalize(end - eye) - a;
    let share = saturate(dot(direction - a, along) / max(dot(along, along), 1e-12));
    return vec2f(distance(direction, a + share * along), share);
}

@fragment
fn paint(s: Corner) -> @location(0) vec4f {
    let ray = ray_through(s.position.xy);
    let normal = normalize(normal_at(s.position.xy).xyz - 1e-9 * ray);
    let surface = surface_at(s.position.xy, ray, normal);
    let position = shot.eye + surface.wall_mm * ray;
    let direction = normalize(position - s.eye.xyz);
    let own = nearest(s.eye.xyz, direction, s.start.xyz, s.end.xyz);
    // Only the nearest segment paints, so that a translucent stroke has no darker joints.
    let before = nearest(s.eye.xyz, direction, s.before.xyz, s.start.xyz);
    let after = nearest(s.eye.xyz, direction, s.end.xyz, s.after.xyz);
    let yields_back = s.before.w > 0.0 && (own.y == 0.0 || (before.y < 1.0 && before.x <= own.x));
    let yields_on = s.after.w > 0.0 && after.y > 0.0 && (own.y == 1.0 || after.x < own.x);

    // The depth test: the tissue must be the one that the pen touched, seen from the same side.
    let touched = mix(s.start.xyz, s.end.xyz, own.y);
    let radius_mm = s.normal.w * distance(touched, s.eye.xyz);
    let is_same_tissue = abs(dot(position - touched, s.normal.xyz)) < 0.45 + 0.3 * radius_mm
        && distance(position, touched) < 1.0 + 3.0 * radius_mm
        && dot(normal, s.normal.xyz) > -0.2;

    let pixel_angle = radians_per_pixel() * surface.wall_mm / distance(position, s.eye.xyz);
    let cover = saturate((s.normal.w - own.x) / max(pixel_angle, s.eye.w * s.normal.w) + 0.5 * (1.0 - s.eye.w));
    let alpha = select(0.0, s.colour.a * cover, is_same_tissue && !yields_back && !yields_on) * surface.hit;
    let light = 0.45 + 0.55 * saturate(1.15 - surface.wall_mm / shot.view_distance_mm);
    return vec4f(s.colour.rgb * light, alpha * field_cover(s.position.xy));
}
