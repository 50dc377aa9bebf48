//! The page's files, which are part of the program.

use axum::Router;
use axum::http::header::CONTENT_TYPE;
use axum::routing::get;

macro_rules! files {
    ($($name:literal),+ $(,)?) => {
        &[$(($name, include_str!(concat!("../../web/", $name)))),+]
    };
}

const FILES: &[(&str, &str)] = files![
    "index.html",
    "icon.svg",
    "style.css",
    "api.js",
    "dom.js",
    "download.js",
    "editor.js",
    "figure.js",
    "main.js",
    "model.js",
    "numbers.js",
    "player.js",
    "repeat.js",
    "results.js",
    "run.js",
    "settings.js",
    "snapshot.js",
    "summary.js",
    "theme.js",
    "values.js",
    "plot/axis.js",
    "plot/course.js",
    "plot/frame.js",
    "plot/heat-map.js",
    "plot/histogram.js",
];

/// A route for each file.
pub fn routes<S: Clone + Send + Sync + 'static>() -> Router<S> {
    FILES.iter().fold(Router::new(), |router, &(name, content)| {
        let (path, kind) = match name.rsplit('.').next() {
            Some("html") => ("", "text/html; charset=utf-8"),
            Some("css") => (name, "text/css; charset=utf-8"),
            Some("svg") => (name, "image/svg+xml"),
            _ => (name, "text/javascript; charset=utf-8"),
        };
        router.route(&format!("/{path}"), get(async move || ([(CONTENT_TYPE, kind)], content)))
    })
}
