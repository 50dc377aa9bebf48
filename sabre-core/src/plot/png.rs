//! A scene as a PNG file.

use ab_glyph::{Font as _, OutlineCurve};
use tiny_skia::{Color, FillRule, LineJoin, PathBuilder, Pixmap, Stroke, StrokeDash, Transform};

use super::scene::{Anchor, Colour, DASHES, Font, Paint, Point, Scene, Shape};
use crate::{Error, ErrorKind};

const PIXELS_PER_UNIT: f32 = 2.0;
const MOST_PIXELS: f32 = 1e8;

pub fn write(scene: &Scene) -> Result<Vec<u8>, Error> {
    let [width, height] = [scene.width, scene.height].map(|side| side as f32 * PIXELS_PER_UNIT);
    let pixels = (width * height <= MOST_PIXELS).then(|| Pixmap::new(width as u32, height as u32));
    let mut pixels = pixels.flatten().ok_or_else(|| {
        Error::usage(format!("a picture of {width} by {height} pixels is too large"))
            .with_help("draw fewer panels, or SVG")
    })?;
    pixels.fill(colour(Colour::PAPER));
    for shape in &scene.shapes {
        match shape {
            Shape::Outlines(outlines, paint) => {
                draw(&mut pixels, polygons(outlines), *paint, Transform::identity());
            }
            Shape::Text(text, at, font, anchor) => {
                let place = placing(*at, font.width(text), *anchor);
                draw(&mut pixels, glyphs(text, *font), Paint::Fill(font.colour), place);
            }
        }
    }
    pixels.encode_png().map_err(|cause| Error::new(ErrorKind::Io, cause))
}

fn draw(pixels: &mut Pixmap, path: PathBuilder, paint: Paint, place: Transform) {
    let Some(path) = path.finish() else { return };
    let place = place.post_scale(PIXELS_PER_UNIT, PIXELS_PER_UNIT);
    let (Paint::Fill(ink) | Paint::Tiles(ink) | Paint::Line(ink, _) | Paint::Dashes(ink, _)) =
        paint;
    let anti_alias = !matches!(paint, Paint::Tiles(_));
    let mut brush = tiny_skia::Paint { anti_alias, ..Default::default() };
    brush.set_color(colour(ink));
    let (width, dash) = match paint {
        Paint::Fill(_) | Paint::Tiles(_) => {
            return pixels.fill_path(&path, &brush, FillRule::Winding, place, None);
        }
        Paint::Line(_, width) => (width as f32, None),
        Paint::Dashes(_, width) => (width as f32, StrokeDash::new(DASHES.into(), 0.0)),
    };
    let stroke = Stroke { width, dash, line_join: LineJoin::Round, ..Stroke::default() };
    pixels.stroke_path(&path, &brush, &stroke, place, None);
}

fn colour(Colour(red, green, blue): Colour) -> Color {
    Color::from_rgba8(red, green, blue, u8::MAX)
}

fn polygons(outlines: &[Vec<Point>]) -> PathBuilder {
    let mut path = PathBuilder::new();
    for points in outlines {
        path.move_to(points[0].0 as f32, points[0].1 as f32);
        points[1..].iter().for_each(|&(x, y)| path.line_to(x as f32, y as f32));
    }
    path
}

fn placing((x, y): Point, width: f64, anchor: Anchor) -> Transform {
    let (share_before, degrees) = match anchor {
        Anchor::Start => (0.0, 0.0),
        Anchor::Middle => (0.5, 0.0),
        Anchor::End => (1.0, 0.0),
        Anchor::Upright => (0.5, -90.0),
    };
    let shifted = Transform::from_translate(-(share_before * width) as f32, 0.0);
    shifted.post_rotate(degrees).post_translate(x as f32, y as f32)
}

/// The outlines of `text`, starting at the origin.
fn glyphs(text: &str, font: Font) -> PathBuilder {
    let (face, unit) = (font.face(), font.unit() as f32);
    let mut path = PathBuilder::new();
    let mut pen = 0.0;
    for character in text.chars() {
        let curves = face.outline(face.glyph_id(character)).map(|outline| outline.curves);
        let placed = |point: ab_glyph::Point| (pen + point.x * unit, -point.y * unit);
        let mut reached = None;
        for curve in curves.into_iter().flatten() {
            let [start, first, second, end] = as_cubic(curve).map(placed);
            if reached != Some(start) {
                path.move_to(start.0, start.1);
            }
            path.cubic_to(first.0, first.1, second.0, second.1, end.0, end.1);
            reached = Some(end);
        }
        pen += font.advance(character) as f32;
    }
    path
}

fn as_cubic(curve: OutlineCurve) -> [ab_glyph::Point; 4] {
    let towards = |from: ab_glyph::Point, to: ab_glyph::Point| {
        ab_glyph::point((from.x + 2.0 * to.x) / 3.0, (from.y + 2.0 * to.y) / 3.0)
    };
    match curve {
        OutlineCurve::Line(start, end) => [start, start, end, end],
        OutlineCurve::Quad(start, via, end) => [start, towards(start, via), towards(end, via), end],
        OutlineCurve::Cubic(start, first, second, end) => [start, first, second, end],
    }
}
