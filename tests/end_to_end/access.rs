//! Who may use a server and its store: tokens, TLS, file modes and the log. All on loopback.

use std::os::unix::fs::PermissionsExt;

use parsedb_proto::v1;
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use tonic::{Code, Request};
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};

use crate::editor::connect;
use crate::support::{Run, Sandbox, Server, json_request};

const TOKEN: &str = "sesame-7f3a";

fn sandbox() -> Sandbox {
    Sandbox::with(&[("a.json", "[1]"), ("b.json", "[2]"), ("token", &format!("{TOKEN}\n")), ("wrong", "sesame-7f3b")])
}

fn check(sandbox: &Sandbox, server: &Server, flags: &str) -> Run {
    sandbox.run(&format!("check a.json b.json {flags} --server {}", server.address))
}

/// Writes `AUTHORITY.ca`, and a certificate `NAME.crt` for the host, with its key `NAME.key`.
fn certify(sandbox: &Sandbox, authority: &str, subjects: &[(&str, &str)]) {
    let mut params = CertificateParams::default();
    params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    params.distinguished_name.push(DnType::CommonName, authority);
    let issuer = CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap();
    sandbox.write(format!("{authority}.ca"), issuer.pem());
    for &(name, host) in subjects {
        let key = KeyPair::generate().unwrap();
        let certificate = CertificateParams::new([host.into()]).unwrap().signed_by(&key, &issuer).unwrap();
        sandbox.write(format!("{name}.crt"), certificate.pem());
        sandbox.write(format!("{name}.key"), key.serialize_pem());
    }
}

#[test]
fn a_token_comes_from_a_file_or_the_environment_and_is_never_shown() {
    let sandbox = sandbox();
    let mut by_variable = sandbox.command("serve --no-store --log debug --listen unix:socket");
    let by_file = &mut sandbox.command("serve --no-store --log debug --listen 127.0.0.1:0 --token-file token");
    for command in [by_variable.env("PARSEDB_TOKEN", TOKEN), by_file] {
        let server = Server::start(command.stderr(std::fs::File::create(sandbox.path("log")).unwrap()));
        let with_variable = |flags: &str| {
            let mut command = sandbox.command(&format!("check a.json {flags} --server {}", server.address));
            Run::of(command.env("PARSEDB_TOKEN", TOKEN))
        };
        let runs = [
            check(&sandbox, &server, "--token-file token").exits(0),
            with_variable("").exits(0),
            with_variable("--help").exits(0),
            with_variable("--token-file wrong").fails("does not accept this token"),
            check(&sandbox, &server, "").fails("needs a token"),
        ];
        assert_eq!(runs[4].err.lines().count(), 1, "one refusal ends the run");
        server.stop("TERM");
        let log = std::fs::read_to_string(sandbox.path("log")).unwrap();
        for words in ["Z INFO serving", "INFO refused", "code=Unauthenticated", "DEBUG call", "/Parse\" code=Ok"] {
            assert!(log.contains(words), "no {words:?} in {log}");
        }
        assert!(!format!("{runs:?}{log}").contains("sesame"));
    }
}

#[tokio::test]
async fn every_service_but_health_wants_the_bearer_token() {
    let sandbox = sandbox();
    let server = sandbox.serve_with("--no-store --token-file token", "127.0.0.1:0");
    let mut client = server.client().await;
    assert_eq!(client.parse(json_request("1")).await.unwrap_err().code(), Code::Unauthenticated);
    let edits = connect(&server).await.stream_edits(tokio_stream::empty()).await;
    assert_eq!(edits.unwrap_err().code(), Code::Unauthenticated);
    let mut reflection =
        tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient::new(server.channel().await);
    assert_eq!(
        reflection.server_reflection_info(tokio_stream::empty()).await.unwrap_err().code(),
        Code::Unauthenticated
    );
    HealthClient::new(server.channel().await).check(HealthCheckRequest::default()).await.unwrap();

    let mut request = Request::new(v1::GetStatsRequest {});
    request.metadata_mut().insert("authorization", format!("Bearer {TOKEN}").parse().unwrap());
    assert_eq!(client.get_stats(request).await.unwrap().into_inner().parses, 0);
}

#[test]
fn tls_checks_the_server_and_on_request_the_client() {
    let sandbox = sandbox();
    certify(&sandbox, "ours", &[("server", "127.0.0.1"), ("client", "client.test")]);
    certify(&sandbox, "other", &[("stranger", "client.test")]);
    let shows = |name: &str| format!("--tls-cert {name}.crt --tls-key {name}.key");
    let serve = |flags: String| sandbox.serve_with(&format!("--no-store {flags}"), "127.0.0.1:0");

    let server = serve(shows("server") + " --token-file token");
    check(&sandbox, &server, "--tls-ca ours.ca --token-file token").exits(0);
    check(&sandbox, &server, "--tls-ca ours.ca").fails("needs a token");
    check(&sandbox, &server, "--tls-ca other.ca --token-file token").fails("invalid peer certificate");
    check(&sandbox, &server, "--token-file token").fails("cannot reach a server");
    let mut by_scheme =
        sandbox.command(&format!("check a.json --token-file token --server https://{}", server.address));
    Run::of(by_scheme.env("SSL_CERT_FILE", "ours.ca")).exits(0);

    check(&sandbox, &serve(shows("client")), "--tls-ca ours.ca").fails("not valid for name");

    let server = serve(shows("server") + " --tls-client-ca ours.ca");
    check(&sandbox, &server, &(shows("client") + " --tls-ca ours.ca")).exits(0);
    check(&sandbox, &server, &(shows("stranger") + " --tls-ca ours.ca")).fails("cannot reach a server");
    check(&sandbox, &server, "--tls-ca ours.ca").fails("cannot reach a server");
}

#[test]
fn unusable_credentials_stop_a_server_before_it_listens() {
    let sandbox = sandbox();
    certify(&sandbox, "ours", &[("a", "127.0.0.1"), ("b", "127.0.0.1")]);
    sandbox.write("empty", "\n");
    for (flags, reason) in [
        ("--token-file empty", "empty: a token is"),
        ("--token-file gone", "cannot read gone"),
        ("--tls-cert a.crt", "--tls-key"),
        ("--tls-cert a.crt --tls-key b.key", "cannot set up TLS"),
        ("--tls-cert a.crt --tls-key token", "cannot set up TLS"),
        ("--tls-cert a.crt --tls-key a.key --tls-client-ca empty", "cannot set up TLS"),
    ] {
        sandbox.run(&format!("serve --no-store --listen 127.0.0.1:0 {flags}")).fails(reason);
    }
    sandbox.run("serve --no-store --listen https://127.0.0.1:0").fails("needs a certificate");
    sandbox.run("serve --no-store --listen unix:socket --tls-cert a.crt --tls-key a.key").fails("TLS is for TCP");
}

#[test]
fn a_store_is_private_to_its_owner() {
    let sandbox = sandbox();
    std::fs::create_dir(sandbox.path("shared")).unwrap();
    std::fs::set_permissions(sandbox.path("shared"), std::fs::Permissions::from_mode(0o777)).unwrap();
    let mode = |path: &str| sandbox.path(path).metadata().unwrap().permissions().mode() & 0o777;
    for store in ["new/store", "shared"] {
        sandbox.run_on("check a.json --store", store).exits(0);
        assert_eq!([mode(store), mode(&format!("{store}/data"))], [0o700; 2]);
        sandbox.run_on("store gc --store", store).exits(0);
        assert_eq!([mode(store), mode(&format!("{store}/data"))], [0o700; 2]);
    }
}
