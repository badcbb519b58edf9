//! Users: their fields, what they allow their tokens, and their end.

use futures_util::future::join_all;
use prost_types::FieldMask;
use tonic::transport::Channel;
use tonic::{Code, Status};
use tonic_types::StatusExt;

use super::{add_token, signed, token};
use crate::support::proto::v1::user_service_client::UserServiceClient;
use crate::support::proto::v1::*;
use crate::support::{Api, Daemon, Database, Session, meeting, roomd};

/// Calls `UserService` with one token.
#[derive(Clone)]
pub struct Users {
    client: UserServiceClient<Channel>,
    secret: String,
}

pub fn user(name: &str) -> User {
    User { name: name.into(), ..User::default() }
}

pub fn in_groups(name: &str, groups: &[&str]) -> User {
    User { groups: groups.iter().map(|&group| group.into()).collect(), ..user(name) }
}

fn with_role(name: &str, role: Role) -> User {
    User { role: role.into(), mail_choice: MailChoice::Everything.into(), ..user(name) }
}

fn mask(paths: &[&str]) -> Option<FieldMask> {
    Some(FieldMask { paths: paths.iter().map(|&path| path.into()).collect() })
}

fn bad_fields(status: Status) -> Vec<String> {
    let violations = status.get_details_bad_request().expect("bad input").field_violations;
    violations.into_iter().map(|violation| violation.field).collect()
}

impl Users {
    pub fn new(daemon: &Daemon, secret: &str) -> Self {
        Self { client: UserServiceClient::new(daemon.channel()), secret: secret.into() }
    }

    pub async fn create(&self, user: User) -> Result<User, Status> {
        let request = signed(&self.secret, CreateUserRequest { user: Some(user) });
        Ok(self.client.clone().create_user(request).await?.into_inner().user.unwrap())
    }

    pub async fn get(&self, name: &str) -> Result<User, Status> {
        let request = signed(&self.secret, GetUserRequest { name: name.into() });
        Ok(self.client.clone().get_user(request).await?.into_inner().user.unwrap())
    }

    pub async fn update(&self, user: User, paths: &[&str]) -> Result<User, Status> {
        let request = UpdateUserRequest { user: Some(user), update_mask: mask(paths) };
        let reply = self.client.clone().update_user(signed(&self.secret, request)).await?;
        Ok(reply.into_inner().user.unwrap())
    }

    async fn disable(&self, name: &str) -> Result<DisableUserResponse, Status> {
        let request = signed(&self.secret, DisableUserRequest { name: name.into() });
        Ok(self.client.clone().disable_user(request).await?.into_inner())
    }

    /// The counts of those created, updated and unchanged.
    async fn import(&self, request: ImportUsersRequest) -> Result<[u32; 3], Status> {
        let reply = self.client.clone().import_users(signed(&self.secret, request)).await?;
        let counts = reply.into_inner();
        Ok([counts.created_count, counts.updated_count, counts.unchanged_count])
    }

    /// The names on all pages.
    pub async fn names(&self, group: &str, page_size: u32) -> Vec<String> {
        let mut request = ListUsersRequest { group: group.into(), page_size, ..Default::default() };
        let mut names = Vec::new();
        loop {
            let page = self.client.clone().list_users(signed(&self.secret, request.clone())).await;
            let page = page.unwrap().into_inner();
            names.extend(page.users.into_iter().map(|user| user.name));
            request.page_token = page.next_page_token;
            if request.page_token.is_empty() {
                return names;
            }
        }
    }
}

fn rows(users: impl IntoIterator<Item = User>) -> ImportUsersRequest {
    ImportUsersRequest { users: users.into_iter().collect(), ..Default::default() }
}

/// A daemon, and the calls of its first admin.
fn guarded() -> (Daemon, Users) {
    let daemon = Daemon::with_rooms(&["Oak"]);
    let users = Users::new(&daemon, &add_token(&daemon, "ops --role admin"));
    (daemon, users)
}

/// Whether the token may do what only an admin may.
fn is_admin(daemon: &Daemon, secret: &str) -> bool {
    let run = daemon.run(&format!("room edit Oak --capacity 9 --token {secret}"));
    assert!(run.code == Some(0) || run.stderr.contains("needs the role admin"), "{run:?}");
    run.code == Some(0)
}

#[tokio::test]
async fn a_user_is_known_in_either_unicode_form_and_changes_only_in_the_fields_named() {
    let daemon = Daemon::start();
    let users = Users::new(&daemon, "");
    let given =
        User { email: "zoe@example.org".into(), ..in_groups("Zoe\u{308}", &["b", "a", "b"]) };
    let zoe = users.create(given.clone()).await.unwrap();
    assert_eq!((&*zoe.name, zoe.role(), &*zoe.groups.concat()), ("Zo\u{eb}", Role::Member, "ab"));
    assert_eq!(users.get(&given.name).await.unwrap(), zoe);
    assert_eq!(users.create(user(&zoe.name)).await.unwrap_err().code(), Code::AlreadyExists);

    let raised = users.update(with_role(&given.name, Role::Admin), &[]).await.unwrap();
    assert_eq!(raised, User { role: Role::Admin.into(), ..zoe.clone() });
    let cleared = users.update(user(&zoe.name), &["groups"]).await.unwrap();
    assert_eq!(cleared, User { groups: vec![], ..raised });

    assert_eq!(
        bad_fields(users.update(user("x"), &["colour"]).await.unwrap_err()),
        ["update_mask"]
    );
    assert_eq!(bad_fields(users.create(user(" x")).await.unwrap_err()), ["user.name"]);
    assert_eq!(users.update(user("nobody"), &["*"]).await.unwrap_err().code(), Code::NotFound);
    assert_eq!(users.get("").await.unwrap_err().code(), Code::NotFound);
    assert_eq!(users.names("", 0).await, [zoe.name]);
}

#[tokio::test]
async fn users_are_listed_by_name_and_by_whole_group() {
    let daemon = Daemon::start();
    let users = Users::new(&daemon, "");
    let groups: [&[&str]; 4] = [&["art"], &["arts", "Art", "a%t"], &["zoo", "art", "ant"], &[]];
    let names: Vec<String> = (0..400).map(|number| format!("u{number:03}")).collect();
    let all = names.iter().zip(groups.iter().cycle()).map(|(name, groups)| in_groups(name, groups));
    users.import(rows(all)).await.unwrap();
    assert_eq!(users.names("", 0).await, names);
    assert_eq!(users.names("art", 130).await, names.iter().step_by(2).cloned().collect::<Vec<_>>());
    assert_eq!(users.names("a%t", 7).await.len(), 100);
}

#[tokio::test]
async fn an_import_names_every_bad_row_and_stores_none() {
    let daemon = Daemon::start();
    let users = Users::new(&daemon, "");
    let refusal = users.import(rows([
        user("Zo\u{eb}"),
        User { email: "kim@example.org\nBcc: all".into(), ..user("kim") },
        user("Zoe\u{308}"),
        User { role: 9, ..user("lee") },
        in_groups("max", &["a|b"]),
        user("kim"),
    ]));
    assert_eq!(
        bad_fields(refusal.await.unwrap_err()),
        ["users[1].email", "users[2].name", "users[3].role", "users[4].groups", "users[5].name"]
    );
    let dry = ImportUsersRequest { validate_only: true, ..rows([user("kim")]) };
    assert_eq!(users.import(dry).await.unwrap(), [1, 0, 0]);
    assert!(users.names("", 0).await.is_empty());
}

#[tokio::test]
async fn an_import_changes_its_columns_and_no_role_that_it_leaves_blank() {
    let daemon = Daemon::start();
    let users = Users::new(&daemon, "");
    let kim = User { email: "kim@example.org".into(), ..with_role("kim", Role::Admin) };
    users.import(rows([kim.clone(), in_groups("lee", &["art"])])).await.unwrap();
    assert_eq!(users.import(rows([user("kim"), user("lee")])).await.unwrap(), [0, 0, 2]);
    let file = ImportUsersRequest {
        update_mask: mask(&["name", "role", "groups"]),
        ..rows([user("kim"), user("lee"), user("max")])
    };
    assert_eq!(users.import(file).await.unwrap(), [1, 1, 1]);
    assert_eq!(users.get("kim").await.unwrap(), kim);
    assert!(users.get("lee").await.unwrap().groups.is_empty());
}

#[tokio::test]
async fn a_full_database_takes_no_new_user_from_a_call_or_a_token() {
    let (daemon, users) = guarded();
    let fill = "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 99998)
        INSERT INTO users SELECT 'u' || i, '', 'member', '', 0, 'everything' FROM n";
    Session::open(&daemon.database.location).await.run(fill).await;
    let refusal = users.import(rows([user("kim"), user("lee")])).await.unwrap_err();
    assert_eq!(refusal.code(), Code::ResourceExhausted);
    users.create(user("lee")).await.unwrap();
    token(&daemon, "add kim --role member").fails(1, "at most 100000 users");
    assert_eq!(users.import(rows([in_groups("u7", &["art"])])).await.unwrap(), [0, 1, 0]);
}

/// Sends each change to `replicas` in turn.
pub async fn updates_at_once_keep_each_others_fields(replicas: [&Daemon; 2]) {
    let [one, other] = replicas.map(|daemon| Users::new(daemon, ""));
    let names: Vec<String> = (0..20).map(|number| format!("u{number}")).collect();
    join_all(names.iter().map(async |name| {
        let (first, second) = tokio::join!(one.create(user(name)), other.create(user(name)));
        assert!(first.is_ok() != second.is_ok(), "{first:?} {second:?}");
        let email = User { email: "k@example.org".into(), ..user(name) };
        let grouped = in_groups(name, &["art"]);
        tokio::try_join!(one.update(email, &[]), other.update(grouped, &[])).unwrap();
        let both = one.get(name).await.unwrap();
        assert_eq!((&*both.email, both.groups.len()), ("k@example.org", 1));
    }))
    .await;
}

#[tokio::test]
async fn concurrent_updates_lose_no_field() {
    let daemon = Daemon::start();
    updates_at_once_keep_each_others_fields([&daemon, &daemon]).await;
}

#[tokio::test]
async fn anyone_may_get_their_own_user_and_no_other() {
    let (daemon, _) = guarded();
    let kim = Users::new(&daemon, &add_token(&daemon, "kim --role admin --site default"));
    assert_eq!(kim.get("").await.unwrap(), with_role("kim", Role::Admin));
    assert_eq!(kim.get("kim").await.unwrap().name, "kim");
    for name in ["ops", "nobody"] {
        assert_eq!(kim.get(name).await.unwrap_err().code(), Code::PermissionDenied);
    }
}

#[tokio::test]
async fn a_token_may_do_the_lesser_of_its_role_and_its_users_and_a_new_one_raises_no_other() {
    let (daemon, users) = guarded();
    let low = add_token(&daemon, "low --role member --user kim");
    let old = add_token(&daemon, "old --role admin --user kim");
    let admins = || [&low, &old].map(|secret| is_admin(&daemon, secret));
    assert_eq!(admins(), [false, true]);
    users.update(with_role("kim", Role::Member), &[]).await.unwrap();
    assert_eq!(admins(), [false, false]);
    assert!(token(&daemon, "list").ok().contains("its user is a member"));
    users.update(with_role("kim", Role::Admin), &[]).await.unwrap();
    assert_eq!(admins(), [false, true]);

    users.update(with_role("kim", Role::Member), &[]).await.unwrap();
    let new = token(&daemon, "add new --role admin --user kim");
    assert!(new.stderr.contains("raised the user \"kim\" from member to admin"), "{new:?}");
    assert!(is_admin(&daemon, new.ok().trim_end()));
    assert_eq!(admins(), [false, false]);
}

#[tokio::test]
async fn a_token_without_a_user_keeps_its_role_even_as_another_brings_the_user_back() {
    let (daemon, users) = guarded();
    Session::open(&daemon.database.location).await.run("DELETE FROM users").await;
    users.create(user("kim")).await.unwrap();
    add_token(&daemon, "screen --role viewer --user ops");
    assert!(is_admin(&daemon, &users.secret));
}

/// `admin` takes the calls that change a user, and `served` those of the user.
pub async fn a_loss_of_access_holds_when_the_call_returns(admin: &Daemon, served: &Daemon) {
    let users = Users::new(admin, &add_token(admin, "ops --role admin"));
    let secret = add_token(admin, "kim --role admin");
    let api = Api::new(served);
    let first = vec![meeting("a", "09:00", "10:00")];
    let first = ImportMeetingsRequest { meetings: first, ..Default::default() };
    let endless =
        tokio_stream::StreamExt::chain(tokio_stream::once(first), tokio_stream::pending());
    let mut meetings = api.meetings();
    let (import, _) = tokio::join!(meetings.import_meetings(signed(&secret, endless)), async {
        // This follows the import on its connection, so that has begun by its answer.
        let later = signed(&secret, GetAllocationRequest::default());
        api.allocations().get_allocation(later).await.unwrap();
        users.update(with_role("kim", Role::Member), &[]).await.unwrap();
    });
    assert_eq!(import.unwrap_err().code(), Code::PermissionDenied);

    let request = signed(&secret, WatchAllocationRequest::default());
    let mut watch = api.allocations().watch_allocation(request).await.unwrap().into_inner();
    let cookie = format!("Cookie: roomd_token={secret}\r\n");
    let week = "/sites/default/week?room=Oak";
    let page = served.http_get(week, &cookie).replace("&amp;", "&");
    let feed = page.split_once("id=\"feed\" href=\"").unwrap().1.split('"').next().unwrap();
    let statuses = || {
        let pages = [served.http_get(week, &cookie), served.http_get(feed, "")];
        pages.map(|page| page[9..12].to_owned())
    };
    assert_eq!(statuses(), ["200", "200"]);

    users.disable("kim").await.unwrap();
    served.submit(&format!("unseen 09:00-10:00 --token {}", users.secret)).ok();
    assert_eq!(watch.message().await.unwrap_err().code(), Code::Unauthenticated);
    served.run(&format!("room list --token {secret}")).fails(1, "\"kim\" is disabled");
    assert_eq!(statuses(), ["401", "401"]);
    token(admin, "add another --role viewer --user kim").fails(1, "\"kim\" is disabled");

    users.update(user("kim"), &["disabled"]).await.unwrap();
    assert_eq!(statuses(), ["200", "200"]);
}

#[tokio::test]
async fn a_lower_role_and_disabling_end_streams_sessions_and_feeds_at_once() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    a_loss_of_access_holds_when_the_call_returns(&daemon, &daemon).await;
}

#[tokio::test]
async fn disabling_lists_the_meetings_that_have_not_ended_in_every_site() {
    let daemon = Daemon::with_rooms(&["Oak"]);
    daemon.run("site add annex --time-zone UTC").ok();
    let today = chrono::Utc::now().date_naive();
    let [yesterday, later] = [-1, 2].map(|days| today + chrono::TimeDelta::days(days));
    for line in [
        "second 11:00-12:00 --owner kim",
        "first 09:00-10:00 --owner kim --private",
        "elsewhere 15:00-16:00 --owner kim --site annex",
        "dropped 13:00-14:00 --owner kim",
        "theirs 13:00-14:00 --owner lee",
        &format!("ended 09:00-10:00 --owner kim --date {yesterday}"),
        &format!("running 10:00-10:00 --owner kim --date {yesterday} --end-date {later}"),
    ] {
        daemon.submit(line).ok();
    }
    daemon.run("cancel dropped").ok();
    let users = Users::new(&daemon, "");
    users.create(user("kim")).await.unwrap();
    let (reply, again) = tokio::try_join!(users.disable("kim"), users.disable("kim")).unwrap();
    assert!(reply == again && reply.user.unwrap().disabled && !reply.meetings_truncated);
    let title = |one: SiteMeeting| format!("{}/{}", one.site, one.meeting.unwrap().title);
    let listed: Vec<_> = reply.meetings.into_iter().map(title).collect();
    assert_eq!(listed, ["annex/elsewhere", "default/running", "default/first", "default/second"]);
    assert_eq!(daemon.room_of("first"), "Oak");
}

#[tokio::test]
async fn the_list_of_a_disabled_users_meetings_is_cut_to_fit_a_reply() {
    let daemon = Daemon::start();
    let long = Meeting {
        owner: "kim".into(),
        description: "会".repeat(10_000),
        ..meeting("", "09:00", "10:00")
    };
    for _ in 0..2 {
        Api::new(&daemon).submit_batch(vec![long.clone(); 80]).await.unwrap();
    }
    let users = Users::new(&daemon, "");
    users.create(user("kim")).await.unwrap();
    let reply = users.disable("kim").await.unwrap();
    assert!(reply.meetings_truncated && (100..160).contains(&reply.meetings.len()));
}

#[tokio::test]
async fn admins_cannot_lock_themselves_or_each_other_out() {
    let (daemon, ops) = guarded();
    let demoted = with_role("ops", Role::Member);
    for refusal in [
        ops.disable("ops").await.unwrap_err(),
        ops.update(user("ops"), &["*"]).await.unwrap_err(),
        ops.import(rows([user("kim"), demoted])).await.unwrap_err(),
    ] {
        assert_eq!(refusal.code(), Code::FailedPrecondition, "{refusal:?}");
    }
    assert_eq!(ops.names("", 0).await, ["ops"]);

    let boss = Users::new(&daemon, &add_token(&daemon, "boss --role admin"));
    let (one, other) = tokio::join!(ops.disable("boss"), boss.disable("ops"));
    assert!(one.is_ok() != other.is_ok(), "{one:?} {other:?}");
}

#[tokio::test]
async fn joining_a_group_gives_waiting_meetings_its_rooms_in_every_site() {
    let daemon = Daemon::start();
    daemon.run("site add annex --time-zone UTC").ok();
    let sites = ["default", "annex"];
    let room_in = |site| {
        let listed = daemon.run(&format!("list --from 2041-01-01 --site {site} --json")).json();
        listed["meetings"][0]["room"].as_str().unwrap().to_owned()
    };
    for site in sites {
        daemon.run(&format!("room add Studio --group art --site {site}")).ok();
        daemon.submit(&format!("sketch 09:00-10:00 --owner kim --site {site}")).ok();
    }
    assert_eq!(sites.map(room_in), ["", ""]);
    Users::new(&daemon, "").create(in_groups("kim", &["art"])).await.unwrap();
    assert_eq!(sites.map(room_in), ["Studio", "Studio"]);
}

#[tokio::test]
async fn a_backup_and_a_copy_keep_the_users() {
    let (daemon, users) = guarded();
    let kim =
        User { email: "k@example.org".into(), disabled: true, ..in_groups("kim", &["a", "b"]) };
    let kim = users.create(kim).await.unwrap();
    let (backup, copy) = (Database::sqlite(), Database::fresh());
    roomd(&["backup", &backup.location, "--db", &daemon.database.location]).ok();
    roomd(&["copy", "--from", &backup.location, "--to", &copy.location]).ok();
    let restored = Daemon::start_on(copy, |_| {});
    assert_eq!(Users::new(&restored, &users.secret).get("kim").await.unwrap(), kim);
}
