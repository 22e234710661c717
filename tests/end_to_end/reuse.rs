//! The main job: a new process pays only for what changed. Work is counted, never timed.

use parsedb_proto::v1::Work;

use crate::support::{Sandbox, download, records, upload};

/// Parses versions of a text over 4 MiB, each in a new process on the same store.
async fn assert_reuse(mut parse: impl AsyncFnMut(&str) -> (String, Work)) {
    let original = records(9 << 19);
    let (hash, cold) = parse(&original).await;
    assert!(cold.lexed_bytes >= original.len() as u64 && cold.fragments_computed > 1000, "{cold:?}");

    let (same, warm) = parse(&original).await;
    assert_eq!((same, warm.lexed_bytes, warm.fragments_computed), (hash.clone(), 0, 0));

    let (other, inserted) = parse(&original.replacen("\n{\"id\":20000,", "\n[[7],{}],\n{\"id\":20000,", 1)).await;
    assert_ne!(other, hash);
    assert!((1..original.len() as u64 / 100).contains(&inserted.lexed_bytes), "{inserted:?}");
    assert!((1..cold.fragments_computed / 100).contains(&inserted.fragments_computed), "{inserted:?} of {cold:?}");

    // A rename costs chart work only if it moves a boundary, which most do not.
    let mut computed = Vec::new();
    for id in [5_000, 10_000, 15_000, 25_000, 30_000] {
        let (_, renamed) = parse(&original.replacen(&format!("\"id\":{id},"), &format!("\"no\":{id},"), 1)).await;
        assert!((1..original.len() as u64 / 100).contains(&renamed.lexed_bytes), "{renamed:?}");
        assert!(renamed.fragments_computed < cold.fragments_computed / 100, "{renamed:?} of {cold:?}");
        computed.push(renamed.fragments_computed);
    }
    assert!(computed.contains(&0), "{computed:?}");
}

#[tokio::test]
async fn the_command_line_reuses_earlier_runs() {
    let sandbox = Sandbox::new();
    assert_reuse(async |text| {
        sandbox.write("a.json", text);
        let line = sandbox.run("check --json a.json").exits(0).json();
        let [lexed_bytes, fragments_computed, fragments_reused] =
            ["lexed_bytes", "fragments_computed", "fragments_reused"].map(|key| line["work"][key].as_u64().unwrap());
        (
            line["root"].as_str().unwrap().into(),
            Work { lexed_bytes, fragments_computed, fragments_reused, repairs_computed: 0 },
        )
    })
    .await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_restarted_server_reuses_its_work_and_keeps_its_texts() {
    let (sandbox, mut first) = (Sandbox::new(), None);
    assert_reuse(async |text| {
        let server = sandbox.serve();
        let (version, work) = upload(&mut server.client().await, text).await;
        assert_eq!((version.bytes as usize, version.diagnostics.len()), (text.len(), 0));
        server.stop("TERM");
        first.get_or_insert_with(|| (version.hash.clone(), text.to_owned()));
        (version.hash, work)
    })
    .await;
    let ((hash, text), server) = (first.unwrap(), sandbox.serve());
    assert!(download(&mut server.client().await, &hash, None).await.unwrap() == text);
}
