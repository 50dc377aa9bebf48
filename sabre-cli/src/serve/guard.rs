//! Keeping other sites' pages from using the server through a visitor's browser.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::Response;
use sabre::Error;

use super::event::Refusal;

/// The page loads only its own files, and the pictures that it draws.
const POLICY: &str = "default-src 'self'; img-src 'self' data: blob:; base-uri 'none'; \
                      form-action 'none'; frame-ancestors 'none'";

/// The names under which the server answers.
pub struct Guard {
    is_public: bool,
    names: Vec<String>,
}

impl Guard {
    pub fn new(listening_on: IpAddr, mut names: Vec<String>) -> Self {
        names.push("localhost".into());
        Self { is_public: !listening_on.is_loopback(), names }
    }

    fn check(&self, headers: &HeaderMap) -> Result<(), Error> {
        let text = |name| headers.get(name).map(|value| value.to_str().unwrap_or_default());
        let host = text(header::HOST).unwrap_or_default();
        if !host.parse().is_ok_and(|authority: Authority| self.answers_to(authority.host())) {
            return Err(Error::usage("the server does not answer to this Host")
                .with_help("start it with --allow-host NAME"));
        }
        let is_own = |origin: &str| {
            let site = origin.strip_prefix("http://").or(origin.strip_prefix("https://"));
            site.is_some_and(|site| site.eq_ignore_ascii_case(host))
        };
        if !text(header::ORIGIN).is_none_or(is_own) {
            return Err(Error::usage("the server does not answer pages of another Origin"));
        }
        Ok(())
    }

    /// Any site can point its own name at this machine, but an address means what it says. The
    /// port is free, as a tunnel changes it.
    fn answers_to(&self, host: &str) -> bool {
        match host.trim_matches(['[', ']']).parse::<IpAddr>() {
            Ok(address) if address.is_loopback() || self.is_public => true,
            _ => self.names.iter().any(|name| name.eq_ignore_ascii_case(host)),
        }
    }
}

/// Refuses a foreign request, and adds the browser's own safeguards to the answer to any other.
pub async fn admit(
    State(guard): State<Arc<Guard>>,
    request: Request,
    next: Next,
) -> Result<Response, Refusal> {
    guard.check(request.headers()).map_err(|error| Refusal(StatusCode::FORBIDDEN, error))?;
    let mut response = next.run(request).await;
    let safeguards = [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    response
        .headers_mut()
        .extend(safeguards.map(|(name, value)| (name, HeaderValue::from_static(value))));
    Ok(response)
}

#[test]
fn other_addresses_are_answered_only_beyond_loopback() {
    let answers = |listening_on: &str| {
        let guard = Guard::new(listening_on.parse().unwrap(), vec!["lab.test".into()]);
        let hosts = ["localhost", "[::1]", "LAB.test", "192.0.2.7", "localhost.other.test"];
        hosts.map(|host| guard.answers_to(host))
    };
    assert_eq!(answers("127.0.0.1"), [true, true, true, false, false]);
    assert_eq!(answers("0.0.0.0"), [true, true, true, true, false]);
}
