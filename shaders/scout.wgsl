// Marches one ray for each corner of a tile, to find how far all rays between them pass through plain air.
//
// A wall between scouts is not hit, but interpolation spreads every voxel over two, so it raises their
// values. They stop at a threshold that falls as they part, and at the latest a voxel apart.

@fragment
fn scout(@builtin(position) corner: vec4f) -> @location(0) vec4f {
    let rows = transpose(shot.voxel_from_patient);
    let voxel_mm = 1.0 / max(length(rows[0].xyz), max(length(rows[1].xyz), length(rows[2].xyz)));
    let spread_per_mm = shot.tile * radians_per_pixel() / voxel_mm;
    let ray = ray_along(ray_through(shot.tile * floor(corner.xy) - shot.offset), min(shot.view_distance_mm, 1.0 / spread_per_mm));
    let highest = shot.secretion_from - select(0.03, 0.25, CUBIC) * shot.contrast;
    var index = 0.0;
    var clear_mm = 0.0;
    loop {
        let at_mm = min(index * ray.step_mm, ray.end);
        let nearness = 1.0 - 0.5 * spread_per_mm * at_mm;
        let threshold = min(mix(shot.floor, shot.wall, (1.0 - 0.5 * shot.step_voxels) * nearness * nearness), highest);
        let is_clear = linear(voxels, voxel_on(ray, at_mm)).r < threshold;
        clear_mm = select(clear_mm, at_mm, is_clear);
        index = index_after(ray, index, 0.0, false);
        if !is_clear || at_mm >= ray.end {
            break;
        }
    }
    // Less what storing it in 16 bits may round up.
    return vec4f(0.999 * clear_mm);
}
