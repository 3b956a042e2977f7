// The layout of a posed mesh on the GPU. It mirrors src/render/cells.rs.

struct Posed {
    // The table's points are measured from here, which keeps their digits.
    centre: vec3f,
    // Of the way from the first pose to the second.
    share: f32,
    // The trees' boxes count in steps from a corner.
    corner: vec3f,
    cell_count: u32,
    steps_per_mm: vec3f,
    // The tree of the boundary ends here, and that of the room which it has left follows.
    first_tree_end: u32,
    second_tree_end: u32,
}

// Rows 0 to 2 turn a point into the weights of corners 1 to 3, and rows 3 to 5 into its shift to the rest pose.
fn row_place(cell: i32, row: i32) -> vec2i {
    return vec2i((cell & 255) * 8 + row, cell >> 8u);
}

fn list_place(index: u32) -> vec2u {
    return vec2u(index & 4095u, index >> 12u);
}
