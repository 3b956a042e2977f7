// Where a ray leaves the cuts of the ghost and section views. All before that is taken away.

// A constant, because a software adapter reads an array slowly at an index that it does not know beforehand.
override EXPOSURES: u32 = 0u;
// Otherwise they are funnels.
override IS_GHOST: bool = false;

// The normal of the cut's wall there, and the distance from the eye.
fn exit_from(cut: Exposure, ray: vec3f) -> vec4f {
    let along = dot(ray, cut.axis);
    if IS_GHOST {
        return vec4f(-cut.axis, select(0.0, cut.depth_mm / along, along > cut.cos_half_angle));
    }
    let aside = ray - along * cut.axis;
    let across = max(length(aside), 1e-6);
    let side_mm = (cut.radius_mm + cut.tip_centre_mm * shot.funnel.x) / max(across * shot.funnel.y + along * shot.funnel.x, 1e-3);
    let miss_mm = cut.tip_centre_mm * across;
    let tip_mm = cut.tip_centre_mm * along + sqrt(max(cut.radius_mm * cut.radius_mm - miss_mm * miss_mm, 0.0));
    let side = vec4f(-shot.funnel.y / across * aside - shot.funnel.x * cut.axis, side_mm);
    let tip = vec4f((cut.tip_centre_mm * cut.axis - tip_mm * ray) / cut.radius_mm, tip_mm);
    return select(side, tip, side_mm * along > cut.tip_centre_mm + cut.radius_mm * shot.funnel.x);
}

fn later(last: vec4f, index: u32, ray: vec3f) -> vec4f {
    if index >= EXPOSURES {
        return last;
    }
    let exit = exit_from(shot.exposures[index], ray);
    return select(last, exit, exit.w > last.w);
}

// Its distance is 0 where nothing is cut. A loop would not be unrolled.
fn exit_on(ray: vec3f) -> vec4f {
    let half = later(later(later(later(vec4f(0.0), 0u, ray), 1u, ray), 2u, ray), 3u, ray);
    return later(later(later(later(half, 4u, ray), 5u, ray), 6u, ray), 7u, ray);
}
