// What a cut shows of the scan: the grey values on its face, and the ghost view's rim and outlines.

struct Face {
    @location(0) layer: vec4f,
    @builtin(frag_depth) depth: f32,
}

const OUTLINE: vec3f = vec3f(0.92, 0.95, 1.0);

fn value_on_face(uncut: Ray, at_mm: f32) -> f32 {
    var whole = uncut;
    whole.start = at_mm;
    whole.end = at_mm + 0.01;
    var value = shot.floor;
    begin_walk(whole, shot.eye_cell);
    loop {
        begin_passage(whole);
        loop {
            let ray = next_stretch(whole);
            value = value_in_stretch(ray, linear(voxels, voxel_on(ray, at_mm)).r, value);
            if passage_has_ended() {
                break;
            }
        }
        if walk_has_ended() {
            break;
        }
    }
    return value;
}

@fragment
fn face(@builtin(position) pixel: vec4f) -> Face {
    let ray = clipped(ray_along(layer_ray(pixel.xy), DEEPEST_MM));
    let exit = exit_on(ray.direction);
    let value = value_on_face(ray, exit.w);
    if exit.w <= ray.start || exit.w >= ray.end || value < shot.face_from {
        discard;
    }
    let light = 0.78 + 0.22 * dot(exit.xyz, 0.8 * -ray.direction + 0.5 * shot.up - 0.35 * shot.right);
    let grey = saturate(value * shot.face_window.x + shot.face_window.y) * select(light, 1.0, IS_GHOST);
    return Face(vec4f(vec3f(grey), -exit.w), exit.w / DEEPEST_MM);
}

// The rim of all the windows together.
fn rim(ray: vec3f) -> vec4f {
    var nearest = vec4f(0.0, 0.0, 0.0, 1e9);
    for (var index = 0u; index < EXPOSURES; index++) {
        let cut = shot.exposures[index];
        let beyond = length(ray - cut.axis) - sqrt(2.0 - 2.0 * cut.cos_half_angle);
        nearest = select(nearest, vec4f(cut.colour, beyond), beyond < nearest.w);
    }
    let pixels = abs(nearest.w) / radians_per_pixel();
    return vec4f(mix(nearest.rgb, vec3f(1.0), 0.2), saturate(max(shot.size.y / 420.0, 0.8) + 0.5 - pixels));
}

// Drawn over the finished picture.
@fragment
fn outline(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let direction = ray_through(pixel.xy);
    let whole = clipped(ray_along(direction, exit_on(direction).w));
    var ray = whole;
    var step = vec4f(shot.floor);
    begin_walk(whole, shot.eye_cell);
    loop {
        begin_passage(whole);
        loop {
            ray = next_stretch(whole);
            var index = first_index(0.0);
            step.y = ray.start;
            loop {
                let at_mm = sample_mm(ray, index);
                step = vec4f(step.y, at_mm, step.w, value_in_stretch(ray, linear(voxels, voxel_on(ray, at_mm)).r, step.w));
                index = index_after(ray, index, 0.0, true);
                if step.w >= shot.wall || at_mm >= ray.end {
                    break;
                }
            }
            if passage_has_ended() || step.w >= shot.wall {
                break;
            }
        }
        if walk_has_ended() || step.w >= shot.wall {
            break;
        }
    }
    let gradient = shown_gradient(linear(gradients, voxel_on(ray, secant(step, shot.wall))).xyz - LEVEL);
    let slant = 1.0 - smoothstep(0.12, 0.5, abs(dot(normalize(gradient - 1e-6 * direction), direction)));
    let is_hit = step.w >= shot.wall && !is_cut_face(ray, step);
    let drawn = rim(direction);
    let opacity = max(drawn.a, select(0.0, 0.04 + 0.45 * slant, is_hit));
    return vec4f(mix(OUTLINE, drawn.rgb, saturate(4.0 * drawn.a)), opacity * field_cover(pixel.xy));
}
