//! The dashboard's files, embedded in the binary.

use axum::Router;
use axum::http::header::CONTENT_TYPE;
use axum::routing::get;

/// Route, media type and text.
macro_rules! asset {
    ($name:literal) => {
        asset!($name, "text/javascript")
    };
    ($name:literal, $media_type:literal) => {
        asset!(concat!("/", $name) => $name, $media_type)
    };
    ($route:expr => $name:literal, $media_type:literal) => {
        (
            $route,
            concat!($media_type, "; charset=utf-8"),
            include_str!(concat!("dashboard/", $name)),
        )
    };
}

const ASSETS: &[(&str, &str, &str)] = &[
    asset!("/" => "index.html", "text/html"),
    asset!("style.css", "text/css"),
    asset!("icon.svg", "image/svg+xml"),
    asset!("main.js"),
    asset!("channels.js"),
    asset!("chart.js"),
    asset!("comparison.js"),
    asset!("day.js"),
    asset!("dom.js"),
    asset!("hours.js"),
    asset!("levels.js"),
    asset!("link.js"),
    asset!("model.js"),
    asset!("policies.js"),
    asset!("radios.js"),
    asset!("spectrum.js"),
    asset!("timeline.js"),
    asset!("units.js"),
];

pub(super) fn routes<S: Clone + Send + Sync + 'static>() -> Router<S> {
    ASSETS
        .iter()
        .fold(Router::new(), |router, &(route, media_type, text)| {
            router.route(route, get(([(CONTENT_TYPE, media_type)], text)))
        })
}
