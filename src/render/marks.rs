//! Flat marks over a view. The window and `raster` each draw the same list, so a capture matches the screen.

use glam::Vec2;

/// Red, green, blue and opacity.
pub type Colour = [u8; 4];

pub const LETTERING: Colour = [226, 232, 240, 255];
pub const SHADOW: Colour = [0, 0, 0, 150];

/// Positions and sizes are in points from the view's top left corner.
#[derive(Clone, Debug, PartialEq)]
pub enum Mark {
    Line {
        points: Vec<Vec2>,
        width: f32,
        colour: Colour,
    },
    /// Convex.
    Polygon {
        points: Vec<Vec2>,
        colour: Colour,
    },
    Disc {
        centre: Vec2,
        radius: f32,
        colour: Colour,
    },
    /// `align` says which point of the text lies at `at`: (0, 0) is its top left and (1, 1) its bottom right.
    /// Text with a plate is moved into the view if it would stick out.
    Text {
        at: Vec2,
        align: Vec2,
        text: String,
        size: f32,
        colour: Colour,
        has_plate: bool,
    },
}

impl Mark {
    /// Around a text, on each side.
    pub const PLATE_MARGIN: Vec2 = Vec2::new(5.0, 2.0);
    pub const PLATE_COLOUR: Colour = [10, 13, 18, 200];

    pub fn text(at: Vec2, align: Vec2, text: impl Into<String>, size: f32) -> Self {
        Self::Text { at, align, text: text.into(), size, colour: LETTERING, has_plate: false }
    }

    pub fn plate(at: Vec2, align: Vec2, text: impl Into<String>, size: f32, colour: Colour) -> Self {
        Self::Text { at, align, text: text.into(), size, colour, has_plate: true }
    }

    /// The top left corner of a text of `extent` in a view of `size`.
    pub fn text_corner(at: Vec2, align: Vec2, extent: Vec2, has_plate: bool, size: Vec2) -> Vec2 {
        let corner = at - align * extent;
        if has_plate { corner.min(size - extent - Self::PLATE_MARGIN).max(Self::PLATE_MARGIN) } else { corner }
    }
}
