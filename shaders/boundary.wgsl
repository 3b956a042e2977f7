// Finds where a ray next crosses a mesh's boundary, in a tree of boxes that needs no stack.
//
// A branch is one texel: its box in 16-bit steps, and where the next branch beside it starts. A leaf has 0 there,
// and three more texels for its triangle's corners, the first with its cell.

@group(1) @binding(2) var trees: texture_2d<u32>;

struct Crossing {
    // Outwards.
    normal: vec3f,
    at_mm: f32,
    // -1 if there is none.
    cell: i32,
}

fn tree_texel(index: u32) -> vec4u {
    return textureLoad(trees, list_place(index), 0);
}

// Faces count beyond `after_mm`: its x for those that the ray enters, its y for those that it leaves.
fn next_crossing(texels: vec2u, direction: vec3f, after_mm: vec2f, reach_mm: f32) -> Crossing {
    let origin = (shot.eye - posed.corner) * posed.steps_per_mm;
    let slowness = 1.0 / (select(direction, vec3f(1e-9), abs(direction) < vec3f(1e-9)) * posed.steps_per_mm);
    var nearest = Crossing(vec3f(0.0), reach_mm, -1);
    var index = texels.x;
    loop {
        var leaf = 0u;
        loop {
            let branch = tree_texel(index);
            let low = (vec3f(branch.xyz & vec3u(65535u)) - origin) * slowness;
            let high = (vec3f(branch.xyz >> vec3u(16u)) - origin) * slowness;
            let is_met = index < texels.y && max(-least(-min(low, high)), min(after_mm.x, after_mm.y)) <= min(least(max(low, high)), nearest.at_mm);
            leaf = select(0u, index + 1u, is_met && branch.w == 0u);
            index = max(index + 1u, select(select(branch.w, 0u, is_met), index + 4u, branch.w == 0u));
            if leaf != 0u || index >= texels.y {
                break;
            }
        }
        // Möller and Trumbore's test, a little generous so that no ray slips between two faces.
        let first = tree_texel(leaf);
        let a = bitcast<vec3f>(first.xyz);
        let b = bitcast<vec3f>(tree_texel(leaf + 1u).xyz) - a;
        let c = bitcast<vec3f>(tree_texel(leaf + 2u).xyz) - a;
        let normal = cross(b, c);
        let closing = -dot(normal, direction);
        // From near the face, where rounding is small.
        let level_mm = dot(a - shot.eye, direction);
        let offset = shot.eye - a + level_mm * direction;
        let swept = cross(offset, direction);
        let found = vec3f(dot(swept, c), -dot(swept, b), dot(normal, offset)) / closing;
        let at_mm = level_mm + found.z;
        let is_within = min(found.x, found.y) >= -1e-3 && found.x + found.y <= 1.001;
        if leaf != 0u && is_within && at_mm > select(after_mm.y, after_mm.x, closing > 0.0) && at_mm < nearest.at_mm {
            nearest = Crossing(normal, at_mm, i32(first.w));
        }
        if index >= texels.y {
            break;
        }
    }
    return nearest;
}
