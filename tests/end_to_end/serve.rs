//! A server's life, and the command line as its client.

use std::os::unix::fs::PermissionsExt;

use parsedb_proto::v1;
use tokio_stream::StreamExt;
use tonic_health::pb::{HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient};

use crate::support::{MISTAKEN, SUMS, Sandbox, download, json_request, records, upload};

#[test]
fn commands_print_the_same_through_a_server() {
    let files = [("p/a.json", "{\"é\": [1, null]}\n"), ("p/b.json", "[1,\n\t2 \x1b]"), ("p/c.sum", "a = 1;")];
    let (near, far) = (Sandbox::with(&files), Sandbox::new());
    near.write("sums.cf", SUMS);
    near.write("bad.cf", MISTAKEN);
    near.write("large.json", records(600_000));
    near.write("binary.json", [0; 999]);
    let server = far.serve();
    for (command, code) in [
        ("check p --threads 1", 1),
        ("check --json p binary.json gone.json sums.cf --threads 1", 2),
        ("check p --grammar sums.cf", 0),
        ("check p --grammar bad.cf", 2),
        ("check p --grammar unknown", 2),
        ("parse p/a.json --format json", 0),
        ("parse p/b.json", 1),
        ("parse p/b.json --format bnfc", 1),
        ("parse p/c.sum --grammar sums.cf --format bnfc", 0),
        ("parse large.json", 0),
        ("grammar check bad.cf", 1),
        ("grammar check json", 0),
        ("grammar list", 0),
        ("grammar list --json", 0),
    ] {
        // Work depends on what a process has in memory, and everything else must agree.
        let results = |flags: &str| {
            let run = near.run(&format!("{command} {flags}")).exits(code);
            let cut = |line: &str| line.split(",\"work\":").next()?.split("; bytes: ").next().map(String::from);
            [run.out, run.err].map(|stream| stream.split('\n').map(cut).collect::<Vec<_>>())
        };
        assert!(results("") == results(&format!("--server {}", server.address)), "{command}");
    }
    assert!(near.run_on("store stats --json --server", &server.address).exits(0).json()["format"].is_u64());
}

#[test]
fn a_text_over_4_mib_goes_to_a_server_and_back() {
    let words = "word ".repeat(1 << 20);
    let sandbox = Sandbox::with(&[("a.json", &format!("\"{words}\""))]);
    let server = sandbox.serve();
    let run = sandbox.run_on("parse a.json --server", &server.address).exits(0);
    assert!(run.out == format!("(Str (String \"\\\"{words}\\\"\"))\n"));
}

#[test]
fn a_port_that_is_taken_is_refused() {
    let sandbox = Sandbox::new();
    let server = sandbox.serve();
    sandbox.run_on("serve --no-store --listen", &server.address).fails(&format!("cannot listen on {}", server.address));
}

#[test]
fn a_unix_socket_is_private_replaced_if_stale_and_removed() {
    let sandbox = Sandbox::with(&[("a.json", "[1 2]")]);
    drop(sandbox.serve_at("unix:socket"));
    assert!(sandbox.path("socket").exists());
    sandbox.run("check a.json --server unix:socket").fails("cannot reach a server at unix:socket");

    let server = sandbox.serve_at("unix:socket");
    assert_eq!(sandbox.path("socket").metadata().unwrap().permissions().mode() & 0o777, 0o600);
    sandbox.run("serve --no-store --listen unix:socket").fails("another server is listening");
    sandbox.run("serve --no-store --listen unix:a.json").fails("is not a socket");
    sandbox.run("check a.json --server unix:socket").exits(1);
    server.stop("INT");
    assert!(!sandbox.path("socket").exists());
}

#[tokio::test(flavor = "multi_thread")]
async fn sigterm_flushes_and_does_not_wait_for_open_streams() {
    let sandbox = Sandbox::new();
    let server = sandbox.serve();
    let mut client = server.client().await;
    let version = upload(&mut client, &records(2 << 20)).await.0.hash;
    let request = v1::PrintTreeRequest { version, format: v1::TreeFormat::Json.into() };
    let mut unread = client.print_tree(request).await.unwrap().into_inner();
    assert!(unread.message().await.unwrap().is_some());
    let mut health = HealthClient::new(server.channel().await);
    let mut watch = health.watch(HealthCheckRequest::default()).await.unwrap().into_inner();
    assert_eq!(watch.message().await.unwrap().unwrap().status(), ServingStatus::Serving);
    let last = server.client().await.parse(json_request("[42]")).await.unwrap().into_inner().version.unwrap();

    server.stop("TERM");
    assert_eq!(watch.message().await.unwrap().unwrap().status(), ServingStatus::NotServing);
    assert!(unread.any(|piece| piece.is_err()).await, "a stream that was cut off must not look complete");
    let server = sandbox.serve();
    assert_eq!(download(&mut server.client().await, &last.hash, None).await.unwrap(), "[42]");
}

#[tokio::test]
async fn health_reports_the_server_and_the_service() {
    let sandbox = Sandbox::new();
    let server = sandbox.serve();
    let mut health = HealthClient::new(server.channel().await);
    for service in ["", "parsedb.v1.ParseService", "parsedb.v1.DocumentService"] {
        let response = health.check(HealthCheckRequest { service: service.into() }).await.unwrap();
        assert_eq!(response.into_inner().status(), ServingStatus::Serving);
    }
}

macro_rules! reflection_test {
    ($name:ident, $version:ident) => {
        #[tokio::test]
        async fn $name() {
            use tonic_reflection::pb::$version::{
                ServerReflectionRequest, server_reflection_client::ServerReflectionClient,
                server_reflection_request::MessageRequest, server_reflection_response::MessageResponse,
            };
            let sandbox = Sandbox::new();
            let server = sandbox.serve();
            let symbol = MessageRequest::FileContainingSymbol("parsedb.v1.ParseService".into());
            let requests = [MessageRequest::ListServices(String::new()), symbol]
                .map(|request| ServerReflectionRequest { message_request: Some(request), ..Default::default() });
            let mut client = ServerReflectionClient::new(server.channel().await);
            let answers = client.server_reflection_info(tokio_stream::iter(requests)).await.unwrap().into_inner();
            let answers: Vec<_> = answers.map(|answer| answer.unwrap().message_response.unwrap()).collect().await;
            let [MessageResponse::ListServicesResponse(list), MessageResponse::FileDescriptorResponse(files)] =
                &answers[..]
            else {
                panic!("{answers:?}");
            };
            assert!(list.service.iter().any(|service| service.name == "parsedb.v1.ParseService"));
            assert!(String::from_utf8_lossy(&files.file_descriptor_proto[0]).contains("GetTreeRequest"));
        }
    };
}

reflection_test!(reflection_v1_describes_the_service, v1);
reflection_test!(reflection_v1alpha_describes_the_service, v1alpha);
