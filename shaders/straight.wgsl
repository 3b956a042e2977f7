// Stands in for walk.wgsl while nothing is deformed: the whole ray is one passage of one stretch.

const DEFORMS: bool = false;

fn begin_walk(whole: Ray, near_cell: i32) {}

fn begin_passage(whole: Ray) {}

fn next_stretch(whole: Ray) -> Ray {
    return whole;
}

fn passage_has_ended() -> bool {
    return true;
}

fn walk_has_ended() -> bool {
    return true;
}

fn stretch_cell() -> i32 {
    return -1;
}

fn first_index(jitter: f32) -> f32 {
    return -jitter;
}

fn value_in_stretch(ray: Ray, value: f32, last: f32) -> f32 {
    return value;
}

fn is_cut_face(ray: Ray, step: vec4f) -> bool {
    return step.y == ray.start;
}

fn cut_normal(ray: Ray) -> vec3f {
    return -ray.direction;
}

fn at_rest(point: vec3f) -> vec3f {
    return point;
}

fn heading_at_rest(direction: vec3f) -> vec3f {
    return direction;
}

fn shown_gradient(gradient: vec3f) -> vec3f {
    return gradient;
}

fn smoothly_shown_gradient(gradient: vec3f, wall: vec3f) -> vec3f {
    return gradient;
}
