// Reads the scan and its gradient at voxel coordinates, linearly or through a cubic B-spline.

override CUBIC: bool;
// 0 the gradient cache, 1 the volume, 2 left to the composition.
override NORMALS: u32 = 0u;

@group(0) @binding(1) var voxels: texture_3d<f32>;
@group(0) @binding(2) var clamped: sampler;
@group(0) @binding(4) var gradients: texture_3d<f32>;

// As a share of the contrast. The spline blurs, and without this bound it would open holes in thin walls.
const MOST_EROSION: f32 = 0.14;

// What the gradient cache holds where there is no slope.
const LEVEL: f32 = 512.0 / 1023.0;

// In value per millimetre. The twin of `pack` in src/volume/gradient.rs.
fn slope_of(cached: vec3f) -> f32 {
    return 16416.0 * dot(cached, cached);
}

fn linear(field: texture_3d<f32>, voxel: vec3f) -> vec4f {
    return textureSampleLevel(field, clamped, (voxel + 0.5) / shot.voxel_count, 0.0);
}

// Each pair of the 4 × 4 × 4 taps is one linear fetch (Sigg and Hadwiger 2005).
fn cubic(field: texture_3d<f32>, voxel: vec3f) -> vec4f {
    let cell = floor(voxel);
    let t = voxel - cell;
    let u = 1.0 - t;
    let second = 2.0 / 3.0 - 0.5 * t * t * (2.0 - t);
    let low_weight = u * u * u / 6.0 + second;
    let low = cell - 1.0 + second / low_weight;
    let high = cell + 1.0 + t * t * t / 6.0 / (1.0 - low_weight);
    var sum = vec4f(0.0);
    for (var corner = 0u; corner < 8u; corner++) {
        let is_high = (vec3u(corner) & vec3u(1u, 2u, 4u)) != vec3u(0u);
        let weight = select(low_weight, 1.0 - low_weight, is_high);
        sum += weight.x * weight.y * weight.z * linear(field, select(low, high, is_high));
    }
    return sum;
}

fn value_at(voxel: vec3f) -> f32 {
    let plain = linear(voxels, voxel).r;
    if CUBIC && plain > shot.secretion_from - 0.25 * shot.contrast {
        return max(cubic(voxels, voxel).r, plain - MOST_EROSION * shot.contrast);
    }
    return plain;
}

fn voxel_step(patient_step: vec3f) -> vec3f {
    return (shot.voxel_from_patient * vec4f(patient_step, 0.0)).xyz;
}

// In patient space, of any length.
fn gradient_at(voxel: vec3f) -> vec3f {
    if NORMALS == 1u {
        var along_axes = vec3f(0.0);
        for (var axis = 0u; axis < 3u; axis++) {
            let unit = vec3f(vec3u(axis) == vec3u(0u, 1u, 2u));
            along_axes += unit * (value_at(voxel + unit) - value_at(voxel - unit));
        }
        return (vec4f(along_axes, 0.0) * shot.voxel_from_patient).xyz;
    }
    if CUBIC {
        return cubic(gradients, voxel).xyz - LEVEL;
    }
    return linear(gradients, voxel).xyz - LEVEL;
}
