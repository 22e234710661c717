//! Keeps other sites out. Any page in the user's browser can send requests to loopback, and one whose own name has
//! been pointed at 127.0.0.1 could read the answers too.

use std::net::IpAddr;

use hyper::header::{CONTENT_TYPE, HOST, ORIGIN};
use hyper::http::uri::Authority;
use hyper::{HeaderMap, Method};

/// Why a request is refused, if it is.
pub(crate) fn refusal(method: &Method, headers: &HeaderMap) -> Option<&'static str> {
    let header = |name| headers.get(name).map(|value| value.to_str().unwrap_or_default());
    let Some(host) = header(HOST).filter(|host| is_loopback(host)) else {
        return Some("the playground answers only to localhost and loopback addresses");
    };
    if header(ORIGIN).is_some_and(|origin| origin.strip_prefix("http://") != Some(host)) {
        return Some("the playground answers only to its own page");
    }
    // A browser lets another site send this type only after asking, and nothing here says yes.
    (method == Method::POST && header(CONTENT_TYPE) != Some("application/json"))
        .then_some("a call's content type must be application/json")
}

/// Any port will do, since it may have been forwarded.
fn is_loopback(host: &str) -> bool {
    host.parse::<Authority>().is_ok_and(|authority| {
        let name = authority.host().trim_matches(['[', ']']);
        name.eq_ignore_ascii_case("localhost") || name.parse().is_ok_and(|address: IpAddr| address.is_loopback())
    })
}
