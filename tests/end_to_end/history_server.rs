//! `history` through a server, which opens only the repositories that it was told of.

use std::os::unix::fs::symlink;

use parsedb_proto::v1;

use crate::git::{Repo, roots};
use crate::support::download;

#[tokio::test]
async fn a_server_gives_the_same_log_and_answers_for_its_hashes() {
    let repo = Repo::new();
    repo.grow(0..12);
    // This commit takes many messages.
    let members: Vec<_> = (0..20_000).map(|key| format!("\"a rather long key, number {key}\": 0")).collect();
    let wide = format!("{{{}}}", members.join(",\n"));
    repo.commit("wide", &[("a.json", &wide), ("broken.json", "[1 2]"), ("0.json", "")]);
    let server = repo.sandbox.serve_with("--repositories repo", "127.0.0.1:0");
    let both = |arguments: &str| {
        let run = |place: &str| repo.sandbox.run(&format!("history {place} repo {arguments}")).exits(0);
        let remote = run(&format!("--server {}", server.address));
        assert!(!remote.out.is_empty() && remote.out == run("--no-store").out, "{arguments}");
        remote
    };
    let root = roots(&both("--json").says("13 commits")).swap_remove(1);
    both("HEAD~5..HEAD~2 -- 1.json").says("3 commits, 1 changed files; comparisons: 0 computed");

    let mut client = server.client().await;
    assert!(download(&mut client, &root, None).await.unwrap() == wide);
    let request = v1::GetTreeRequest { version: root, range: Some(v1::ByteRange { start: 0, end: 9 }), unit: 0 };
    assert!(
        !client.get_tree(request).await.unwrap().into_inner().message().await.unwrap().unwrap().elements.is_empty()
    );
}

#[test]
fn a_server_opens_nothing_outside_its_folders() {
    let repo = Repo::new();
    repo.grow(0..1);
    let path = |name: &str| repo.sandbox.path(name);
    for name in ["own", "packs", "refs"] {
        repo.git(&format!("clone -q --bare --no-local . ../open/{name}"));
    }
    repo.git("clone -q --bare --no-local . ../open-not");
    repo.git("clone -q --shared . ../open/borrowing");
    repo.git("worktree add -q --detach ../open/linked");
    repo.git("-C ../open/own worktree add -q --detach ../own-linked");
    symlink(path("repo"), path("open/link")).unwrap();
    symlink(path("open/own"), path("open/own-link")).unwrap();
    repo.sandbox.write("open/gitfile/.git", "gitdir: ../../repo/.git\n");
    for (inside, outside) in
        [("open/packs/objects/pack", "repo/.git/objects/pack"), ("open/refs/refs", "repo/.git/refs")]
    {
        std::fs::remove_dir_all(path(inside)).unwrap();
        symlink(path(outside), path(inside)).unwrap();
    }

    let server = repo.sandbox.serve_with("--repositories open", "127.0.0.1:0");
    let walk = |place: &str| repo.sandbox.run(&format!("history {place} --server {}", server.address));
    for place in ["open/own", "open/own-link", "open/own-linked"] {
        walk(place).exits(0).says("1 commits");
    }
    for place in ["../repo", "../open-not", "../absent", "link", "gitfile", "borrowing", "linked", "packs", "refs"] {
        walk(&format!("open/{place}")).fails("wholly under an allowed folder");
    }
    let closed = repo.sandbox.serve_with("--no-store", "127.0.0.1:0");
    repo.sandbox.run(&format!("history open/own --server {}", closed.address)).fails("without --repositories");
    repo.sandbox.run("serve --no-store --listen 127.0.0.1:0 --repositories absent").fails("absent");
}

#[test]
fn a_client_refuses_a_confinement_that_it_cannot_send() {
    use parsedb_rpc::{Backend, Client, Revisions};

    let repo = Repo::new();
    repo.grow(0..1);
    let server = repo.sandbox.serve_with("--repositories repo", "127.0.0.1:0");
    let (client, mut asked) = (Client::connect(&server.address.parse().unwrap()).unwrap(), Revisions::default());
    asked.repository = repo.sandbox.path("repo");
    assert!(client.diff_revisions(asked.clone()).is_ok());
    asked.confined_to = Some(Vec::new());
    assert!(client.diff_revisions(asked).unwrap_err().to_string().contains("can confine"));
}
