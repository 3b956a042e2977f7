//! The phantom's head, as signed distances in patient millimetres: negative inside a shape.
//!
//! It is lopsided on purpose, so that a mirrored picture shows: the septum bends to the patient's left,
//! and the right maxillary sinus is the smaller one and holds secretion.

use glam::{Vec3, vec3};

const AIR: f32 = -1000.0;
const FAT: f32 = -90.0;
const SOFT_TISSUE: f32 = 42.0;
const BONE: f32 = 950.0;
const TOOTH: f32 = 2000.0;
/// Frothy, so that it falls in the default secretion band.
const SECRETION: f32 = -500.0;
/// The scanner's blur.
const EDGE_MM: f32 = 0.85;

fn ellipsoid(point: Vec3, centre: Vec3, radii: Vec3) -> f32 {
    let scaled = (point - centre) / radii;
    let length = scaled.length().max(1e-4);
    (length - 1.0) * length / (scaled / radii).length().max(1e-4 / radii.min_element())
}

fn tube(point: Vec3, from: Vec3, to: Vec3, [first_radius, last_radius]: [f32; 2]) -> f32 {
    let share = ((point - from).dot(to - from) / from.distance_squared(to)).clamp(0.0, 1.0);
    point.distance(from.lerp(to, share)) - (first_radius + share * (last_radius - first_radius))
}

/// Both shapes, with a fillet of about `blend_mm` between them.
fn join(a: f32, b: f32, blend_mm: f32) -> f32 {
    a.min(b) - (blend_mm - (a - b).abs()).max(0.0).powi(2) / (4.0 * blend_mm)
}

fn carve(shape: f32, cutter: f32, blend_mm: f32) -> f32 {
    -join(-shape, cutter, blend_mm)
}

fn bell(distance: f32, width: f32) -> f32 {
    (-(distance / width).powi(2)).exp()
}

/// Lays `inside` over `value`.
fn fill(value: f32, shape: f32, inside: f32) -> f32 {
    let share = (0.5 - shape / (2.0 * EDGE_MM)).clamp(0.0, 1.0);
    value + (inside - value) * share * share * (3.0 - 2.0 * share)
}

pub fn hu(point: Vec3) -> f32 {
    // Most shapes are described for the left side and mirrored.
    let side = point.with_x(point.x.abs());
    let cranium = ellipsoid(point, vec3(0.0, 14.0, 32.0), vec3(72.0, 88.0, 84.0));
    let face = join(cranium, ellipsoid(point, vec3(0.0, -18.0, -22.0), vec3(60.0, 56.0, 70.0)), 14.0);
    let bridge = tube(point, vec3(0.0, -69.0, 24.0), vec3(0.0, -86.0, -13.0), [5.0, 9.5]);
    let wings = ellipsoid(side, vec3(8.5, -77.0, -16.0), vec3(9.0, 11.0, 8.5));
    let skin = join(face, join(bridge, wings, 5.0), 6.0);
    if skin > EDGE_MM {
        return AIR;
    }
    let brain = carve(cranium + 11.0, 0.75 * (point.z - 8.0 + 0.42 * point.y.clamp(-62.0, 60.0)), 12.0);
    let orbit = tube(side, vec3(31.0, -58.0, 18.0), vec3(21.0, -24.0, 19.0), [16.5, 4.0]);
    let mut value = fill(fill(AIR, skin, FAT), skin + 3.5, SOFT_TISSUE);
    value = fill(fill(value, brain - 5.5, BONE), brain, 32.0);
    value = fill(value, tube(point, vec3(0.0, 22.0, -60.0), vec3(0.0, 14.0, -14.0), [11.0, 9.0]), 0.6 * BONE);
    value = fill(value, (orbit - 1.6).max(-60.0 - point.y), BONE);
    value = fill(
        fill(value, orbit.max(skin + 1.5), FAT),
        ellipsoid(side, vec3(30.0, -54.0, 18.0), Vec3::splat(11.5)),
        20.0,
    );
    value = fill(value, tube(side, vec3(43.0, -46.0, -4.0), vec3(58.0, -8.0, -1.0), [4.5, 2.2]), BONE);
    if side.x < 52.0 && point.y < 16.0 {
        value = with_sinuses(value, point, skin);
    }
    value
}

fn with_sinuses(mut value: f32, point: Vec3, skin: f32) -> f32 {
    let wave = |direction: Vec3| point.dot(direction).sin();
    let lumps = 0.3 * wave(vec3(0.31, 0.23, -0.27)) * wave(vec3(-0.19, 0.29, 0.33)) + 0.1 * wave(vec3(0.6, -0.55, 0.7));
    let (side, is_left) = (point.with_x(point.x.abs()), point.x > 0.0);
    let size = if is_left { 1.0 } else { 0.88 };
    let maxillary = ellipsoid(side, vec3(30.5, -41.0, -11.0), vec3(12.5, 18.0, 13.5) * size);
    let maxillary = join(maxillary, ellipsoid(side, vec3(24.0, -43.0, -1.5), vec3(6.0, 11.0, 5.0)), 6.0);
    let ostium = tube(side, vec3(10.5, -47.0, 0.5), vec3(22.0, -45.0, -1.0), [2.2 * size, 2.0 * size]);
    let sphenoid = ellipsoid(side, vec3(8.0, -6.0, 12.0), vec3(7.0, 10.0, 8.0) / size);
    let recess = tube(side, vec3(3.8, -24.0, 9.0), vec3(5.5, -12.0, 12.0), [1.8, 1.6]);
    let frontal = ellipsoid(side, vec3(11.5, -61.0, 41.0), vec3(10.0, 3.8, 8.0) * size);
    let duct = tube(side, vec3(9.0, -52.0, 4.0), vec3(8.0, -60.0, 37.0), [1.7, 1.5]);
    let cell = |y: f32, z: f32| ellipsoid(side, vec3(10.6, y, z), vec3(3.2, 3.8, 4.2));
    let ethmoid = cell(-45.0, 15.0).min(cell(-36.0, 18.0)).min(cell(-27.0, 17.0)).min(cell(-42.0, 25.0));
    let sinuses = maxillary.min(sphenoid).min(frontal).min(ethmoid);
    let nose = nasal_cavity(point);

    let arch = (vec3(point.x / 25.0, (point.y.min(-36.0) + 36.0) / 29.0, 0.0).length() - 1.0).abs() * 25.0;
    let jaw = (arch - 5.0).max(point.z + 24.0).max(point.y + 22.0);
    let shell = (sinuses.min(nose.walls) - 2.5).max(skin + 4.0).max(-66.0 - point.y).max(point.y - 8.0);
    value = fill(value, shell.min(jaw), 0.85 * BONE);
    value = fill(
        value,
        (arch - 3.0 + 1.4 * (18.0 * point.x.atan2(-20.0 - point.y)).cos()).max(point.z + 33.0).max(point.y + 25.0),
        TOOTH,
    );
    let pharynx = ellipsoid(point, vec3(0.0, -5.0, -13.0), vec3(13.0, 11.0, 11.0));
    let pharynx = join(pharynx, tube(point, vec3(0.0, -1.0, -18.0), vec3(0.5, 1.0, -60.0), [8.0, 7.0]), 6.0);
    let pharynx = carve(pharynx, ellipsoid(side, vec3(13.0, -3.0, -11.0), vec3(3.5, 4.0, 6.0)), 2.5);
    let nostril = tube(side, vec3(7.5, -80.0, -27.0), vec3(6.0, -70.0, -10.0), [4.4, 4.0]);
    let air = join(join(nose.air, pharynx, 3.0), nostril, 3.0);
    let air = join(air.min(sinuses), ostium.min(recess).min(duct), 1.6) + lumps;
    value = fill(value, (sinuses.min(nose.walls) - 1.3).min(air - 1.3), SOFT_TISSUE);
    value = fill(value, nose.bone.max(1.0 - air), 0.6 * BONE);

    // The patient lies on the back, so fluid collects behind.
    let pool = if is_left { f32::MAX } else { (-34.0 - point.y).max(maxillary - 1.0) };
    let strand = tube(point, vec3(-12.0, -46.0, -0.5), vec3(-10.5, -24.0, -5.0), [1.7, 2.1]);
    fill(value, air, fill(AIR, pool.min(strand), SECRETION))
}

struct Nose {
    /// The cavity as it would be without septum and turbinates.
    walls: f32,
    air: f32,
    bone: f32,
}

fn nasal_cavity(point: Vec3) -> Nose {
    let side = point.with_x(point.x.abs());
    let floor = ellipsoid(point, vec3(0.0, -42.0, -10.0), vec3(16.0, 38.0, 13.5));
    let walls = join(floor, ellipsoid(point, vec3(0.0, -44.0, 6.0), vec3(7.0, 26.0, 19.0)), 9.0).max(-22.0 - point.z);
    let bend = 1.8 * bell(point.y + 50.0, 15.0) * bell(point.z + 4.0, 16.0);
    let spur = 1.1 * bell(point.y + 42.0, 10.0) * bell(point.z + 15.0, 2.5);
    let septum = carve((point.x - bend - spur).abs() - 1.5 - spur, -15.0 - point.y, 2.0);
    // The side that the septum leaves room on has the larger turbinates.
    let swelling = if point.x > 0.0 { -0.3 } else { 0.6 };
    let lower = ellipsoid(side, vec3(9.6, -41.0, -14.0), vec3(3.2, 23.0, 4.8)) - swelling;
    let lower = join(lower, ellipsoid(side, vec3(14.0, -42.0, -9.5), vec3(5.5, 20.0, 1.8)), 2.0);
    let middle = ellipsoid(side, vec3(6.6, -37.0, -0.5), vec3(2.0, 16.0, 4.6)) - swelling;
    let middle = join(middle, ellipsoid(side, vec3(6.8, -37.0, 7.5), vec3(1.4, 14.0, 7.0)), 2.0);
    let tissue = septum.min(lower).min(middle);
    Nose { walls, air: carve(walls, tissue, 1.4), bone: (tissue + 1.2).max(walls).max(-58.0 - point.y) }
}
