// Marches one ray for each corner of a tile, to find how far all rays between them pass through plain air.
//
// A wall between scouts is not hit, but interpolation spreads every voxel over two, so it raises their
// values. They stop at a threshold that falls as they part, and at the latest a voxel apart.

struct Scouted {
    @location(0) clear_mm: vec4f,
    // Of a deformation's mesh, at that distance.
    @location(1) cell: i32,
}

// The most voxels that a millimetre across the ray spans in the scan. Squeezing along a ray parts it from no other.
fn voxels_across(ray: Ray) -> f32 {
    let right = normalize(cross(ray.direction, shot.up));
    let along = normalize(ray.heading);
    let a = cross(voxel_step(heading_at_rest(right)), along);
    let b = cross(voxel_step(heading_at_rest(cross(right, ray.direction))), along);
    let halves = 0.5 * vec2f(dot(a, a), dot(b, b));
    return sqrt(halves.x + halves.y + length(vec2f(halves.x - halves.y, dot(a, b))));
}

fn scouted(corner: vec2f) -> Scouted {
    let rows = transpose(shot.voxel_from_patient);
    let voxel_mm = 1.0 / max(length(rows[0].xyz), max(length(rows[1].xyz), length(rows[2].xyz)));
    let spread_per_mm = shot.tile * radians_per_pixel() / voxel_mm;
    let whole = ray_along(ray_through(shot.tile * floor(corner) - shot.offset), min(shot.view_distance_mm, 1.0 / spread_per_mm));
    let highest = shot.secretion_from - select(0.03, 0.25, CUBIC) * shot.contrast;
    var clear_mm = 0.0;
    var cell = shot.eye_cell;
    var is_clear = true;
    begin_walk(whole, cell);
    loop {
        begin_passage(whole);
        loop {
            let ray = next_stretch(whole);
            let spread = spread_per_mm * select(1.0, max(voxel_mm * voxels_across(ray), 1.0), DEFORMS);
            var index = first_index(0.0);
            loop {
                let at_mm = sample_mm(ray, index);
                let nearness = saturate(1.0 - 0.5 * spread * at_mm);
                let threshold = min(mix(shot.floor, shot.wall, (1.0 - 0.5 * shot.step_voxels) * nearness * nearness), highest);
                let is_empty = DEFORMS && ray.start >= ray.end;
                is_clear = is_empty || linear(voxels, voxel_on(ray, at_mm)).r < threshold;
                clear_mm = select(clear_mm, at_mm, is_clear && !is_empty);
                cell = select(cell, stretch_cell(), is_clear && !is_empty);
                index = index_after(ray, index, 0.0, false);
                if !is_clear || at_mm >= ray.end {
                    break;
                }
            }
            if passage_has_ended() || !is_clear {
                break;
            }
        }
        if walk_has_ended() || !is_clear {
            break;
        }
    }
    // Less what storing it in 16 bits may round up.
    return Scouted(vec4f(0.999 * clear_mm), cell);
}

@fragment
fn scout(@builtin(position) corner: vec4f) -> @location(0) vec4f {
    return scouted(corner.xy).clear_mm;
}

@fragment
fn scout_deformed(@builtin(position) corner: vec4f) -> Scouted {
    return scouted(corner.xy);
}
