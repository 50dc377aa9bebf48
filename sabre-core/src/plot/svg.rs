//! A scene as an SVG document.

use super::scene::{Anchor, Colour, DASHES, Font, Paint, Point, Scene, Shape};

pub fn write(scene: &Scene, title: &str) -> String {
    let Scene { width, height, shapes } = scene;
    let (title, paper) = (escaped(title), hex(Colour::PAPER));
    let elements = shapes.iter().map(|shape| match shape {
        Shape::Outlines(outlines, paint) => path(outlines, *paint),
        Shape::Text(content, at, font, anchor) => text(content, *at, *font, *anchor),
    });
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img" font-family="DejaVu Sans, Helvetica, Arial, sans-serif" stroke-linejoin="round">
<title>{title}</title>
<rect width="{width}" height="{height}" fill="{paper}"/>
{}
</svg>
"#,
        elements.collect::<Vec<_>>().join("\n")
    )
}

fn path(outlines: &[Vec<Point>], paint: Paint) -> String {
    let mut data = String::new();
    for points in outlines {
        data += &format!("M{} {}", short(points[0].0), short(points[0].1));
        for (&(last_x, last_y), &(x, y)) in points.iter().zip(&points[1..]) {
            data += &match (x == last_x, y == last_y) {
                (true, _) => format!("V{}", short(y)),
                (_, true) => format!("H{}", short(x)),
                _ => format!("L{} {}", short(x), short(y)),
            };
        }
    }
    let stroke =
        |colour, width| format!(r#"fill="none" stroke="{}" stroke-width="{width}""#, hex(colour));
    let [dash, gap] = DASHES;
    let style = match paint {
        Paint::Fill(colour) => format!(r#"fill="{}""#, hex(colour)),
        Paint::Tiles(colour) => format!(r#"fill="{}" shape-rendering="crispEdges""#, hex(colour)),
        Paint::Line(colour, width) => stroke(colour, width),
        Paint::Dashes(colour, width) => {
            format!(r#"{} stroke-dasharray="{dash} {gap}""#, stroke(colour, width))
        }
    };
    format!(r#"<path {style} d="{data}"/>"#)
}

fn text(content: &str, (x, y): Point, font: Font, anchor: Anchor) -> String {
    let (x, y, size, fill) = (short(x), short(y), font.size, hex(font.colour));
    let weight = if font.bold { r#" font-weight="bold""# } else { "" };
    let placing = match anchor {
        Anchor::Start => String::new(),
        Anchor::Middle => r#" text-anchor="middle""#.into(),
        Anchor::End => r#" text-anchor="end""#.into(),
        Anchor::Upright => format!(r#" text-anchor="middle" transform="rotate(-90 {x} {y})""#),
    };
    let content = escaped(content);
    format!(
        r#"<text x="{x}" y="{y}" font-size="{size}" fill="{fill}"{weight}{placing}>{content}</text>"#
    )
}

fn short(coordinate: f64) -> f64 {
    (coordinate * 100.0).round() / 100.0
}

fn hex(Colour(red, green, blue): Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// `text` as the content of an element. XML cannot hold most control characters at all.
fn escaped(text: &str) -> String {
    let text = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
