//! A folder's symbols, definitions, references and errors over gRPC.

use parsedb_proto::v1::project_service_client::ProjectServiceClient;
use parsedb_proto::v1::{self, grammar_choice::By, open_document_request::Content};
use tonic::Code;

use crate::editor::{all, at, connect, open, show};
use crate::support::{Sandbox, by};

#[tokio::test]
async fn a_project_has_its_files_and_the_open_documents() {
    let sandbox = Sandbox::with(&[("p/a.py", "def area(): ...\n"), ("p/b.py", "area(\n"), ("secret/c.py", "x = 1\n")]);
    let (server, folder) =
        (sandbox.serve_with("--repositories p", "127.0.0.1:0"), sandbox.path("p").display().to_string());
    let mut client = ProjectServiceClient::new(server.channel().await);
    let index = |folder: &str| v1::IndexProjectRequest { folder: folder.into() };
    let progress =
        all(client.index_project(index(&folder)).await, |own: v1::IndexProjectResponse| vec![own.done]).await;
    assert_eq!(progress.unwrap().last(), Some(&2));
    let outside = client.index_project(index(&format!("{folder}/../secret"))).await;
    assert_eq!(all(outside, |_| vec![()]).await.unwrap_err().code(), Code::PermissionDenied);

    let place = |own: v1::FileSpan| format!("{} {}", String::from_utf8_lossy(&own.path), show(own.span));
    let faults = v1::ListFaultsRequest { folder: folder.clone(), unit: 0 };
    let listed = all(client.list_faults(faults.clone()).await, |own: v1::ListFaultsResponse| own.faults).await.unwrap();
    assert_eq!(Vec::from_iter(listed.into_iter().map(|own| place(own.location.unwrap()))), ["b.py 4..5 1:5-1:6"]);

    let text = v1::ParseRequest { grammar: by(By::Name("python".into())), text: "\narea()\n".into() };
    open(&mut connect(&server).await, &format!("{folder}/b.py"), Content::Parse(text)).await.unwrap();
    assert!(all(client.list_faults(faults).await, |own: v1::ListFaultsResponse| own.faults).await.unwrap().is_empty());
    let of = |path: &str| Some(v1::FilePlace { folder: folder.clone(), unit: 0, path: path.into(), place: at(2, 1) });
    let found = client.find_definitions(v1::FindDefinitionsRequest { at: of("b.py") }).await;
    let found = all(found, |own: v1::FindDefinitionsResponse| own.locations).await.unwrap();
    assert_eq!(Vec::from_iter(found.into_iter().map(place)), ["a.py 4..8 1:5-1:9"]);
    let found = client.find_references(v1::FindReferencesRequest { at: of("b.py") }).await;
    assert_eq!(all(found, |own: v1::FindReferencesResponse| own.locations).await.unwrap().len(), 2);
    let outside = client.find_references(v1::FindReferencesRequest { at: of("../secret/c.py") }).await;
    assert_eq!(all(outside, |_| vec![()]).await.unwrap_err().code(), Code::InvalidArgument);
    let symbols = client.find_symbols(v1::FindSymbolsRequest { folder, unit: 0, query: "ae".into(), limit: 0 }).await;
    assert_eq!(all(symbols, |own: v1::FindSymbolsResponse| own.symbols).await.unwrap()[0].kind, "function");
}
