//! Shapes text in any script, for pictures and PDFs. System fonts stand in where the bundled one lacks a script.

use cosmic_text::{Attrs, Buffer, Family, FontSystem, LayoutGlyph, Metrics, Shaping, SwashCache, fontdb};
use glam::{Vec2, vec2};
use image::RgbImage;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

const LINE_HEIGHT: f32 = 1.25;

fn fonts() -> MutexGuard<'static, (FontSystem, SwashCache)> {
    static FONTS: LazyLock<Mutex<(FontSystem, SwashCache)>> = LazyLock::new(|| {
        let mut fonts = FontSystem::new();
        fonts.db_mut().load_font_data(epaint_default_fonts::UBUNTU_LIGHT.into());
        Mutex::new((fonts, SwashCache::new()))
    });
    FONTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A font's file, and its index there.
pub fn font_file(font: fontdb::ID) -> Option<(Vec<u8>, u32)> {
    fonts().0.db().with_face_data(font, |file, index| (file.to_vec(), index))
}

#[derive(Clone)]
pub struct Line {
    /// The whole paragraph, which the glyphs point into.
    pub text: std::sync::Arc<str>,
    pub glyphs: Vec<LayoutGlyph>,
    /// Below the line's top.
    pub baseline: f32,
    pub height: f32,
}

impl Line {
    /// The first text that no installed font can draw.
    pub fn missing(&self) -> Option<&str> {
        self.glyphs.iter().find(|glyph| glyph.glyph_id == 0).and_then(|glyph| self.text.get(glyph.start..glyph.end))
    }

    /// `corner` is in pixels.
    pub fn burn(&self, picture: &mut RgbImage, corner: Vec2, scale: f32, [red, green, blue, opacity]: [u8; 4]) {
        let (fonts, drawn) = &mut *fonts();
        for glyph in self.glyphs.iter().map(|glyph| glyph.physical((corner.x, corner.y + scale * self.baseline), scale))
        {
            drawn.with_pixels(fonts, glyph.cache_key, cosmic_text::Color::rgb(red, green, blue), |x, y, colour| {
                if let Some(pixel) =
                    picture.get_pixel_mut_checked(glyph.x.wrapping_add(x) as u32, glyph.y.wrapping_add(y) as u32)
                {
                    // Light letters look starved unless their edges are lifted.
                    let cover = (f32::from(colour.a()) / 255.0).powf(0.6) * f32::from(opacity) / 255.0;
                    for (channel, ink) in pixel.0.iter_mut().zip(colour.as_rgba()) {
                        *channel = (f32::from(*channel) + cover * (f32::from(ink) - f32::from(*channel))) as u8;
                    }
                }
            });
        }
    }
}

/// Text that has been laid out.
pub struct Lettering {
    pub lines: Vec<Line>,
    pub extent: Vec2,
}

impl Lettering {
    pub fn new(text: &str, size: f32, width: f32) -> Self {
        let fonts = &mut fonts().0;
        let mut buffer = Buffer::new(fonts, Metrics::new(size, (size * LINE_HEIGHT).round().max(1.0)));
        buffer.set_size(Some(width), None);
        let attributes = Attrs::new().family(Family::Name("Ubuntu")).weight(cosmic_text::Weight::LIGHT);
        buffer.set_text(text, &attributes, Shaping::Advanced, Some(cosmic_text::Align::Left));
        buffer.shape_until_scroll(fonts, false);
        let paragraphs: Vec<std::sync::Arc<str>> =
            buffer.lines.iter().map(|paragraph| paragraph.text().into()).collect();
        let (mut lines, mut extent) = (Vec::new(), Vec2::ZERO);
        for run in buffer.layout_runs() {
            let (text, glyphs) = (paragraphs[run.line_i].clone(), run.glyphs.into());
            lines.push(Line { text, glyphs, baseline: run.line_y - run.line_top, height: run.line_height });
            extent = extent.max(vec2(run.line_w, run.line_top + run.line_height));
        }
        Self { lines, extent }
    }

    pub fn burn(&self, picture: &mut RgbImage, corner: Vec2, colour: [u8; 4]) {
        self.lines.iter().fold(corner.round(), |corner, line| {
            line.burn(picture, corner, 1.0, colour);
            corner + vec2(0.0, line.height)
        });
    }
}
