// Where a ray leaves the cuts of the ghost and section views. All before that is taken away.

// 0 no cut, 1 the ghost view, 2 the section view.
override REVEAL: u32 = 0u;

// The normal of the cut's wall there, and the distance from the eye.
fn exit_from(cut: Exposure, ray: vec3f) -> vec4f {
    let along = dot(ray, cut.axis);
    if REVEAL == 1u {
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

// Its distance is 0 where nothing is cut.
fn exit_on(ray: vec3f) -> vec4f {
    var last = vec4f(0.0);
    if REVEAL != 0u {
        var index = 0u;
        loop {
            let exit = exit_from(shot.exposures[index], ray);
            last = select(last, exit, exit.w > last.w);
            index++;
            if index >= shot.exposure_count {
                break;
            }
        }
    }
    return last;
}
