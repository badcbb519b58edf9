//! A throwaway PostgreSQL server on loopback, with its default (durable) settings.

use std::fs;
use std::net::TcpListener;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

use super::{Run, Session};

pub struct Cluster {
    folder: TempDir,
    port: u16,
    /// PostgreSQL refuses to run as root, so root runs it as this user.
    user_id: Option<u32>,
}

impl Cluster {
    pub fn start() -> Self {
        let folder = TempDir::new().unwrap();
        let user_id = rustix::process::geteuid().is_root().then(|| {
            Run::of(Command::new("id").args(["-u", "postgres"]))
                .ok()
                .trim()
                .parse()
                .expect("a user id")
        });
        std::os::unix::fs::chown(folder.path(), user_id, None).unwrap();
        // PostgreSQL cannot be given port 0, so it takes one that was free a moment ago.
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let cluster = Self { folder, port, user_id };
        cluster.run(
            "initdb",
            &["--auth=trust", "--username=roomd", "--encoding=UTF8", "--no-locale", "--no-sync"],
        );
        cluster.resume();
        cluster
    }

    pub fn url(&self) -> String {
        format!("postgres://roomd@127.0.0.1:{}/postgres", self.port)
    }

    /// Stops the server as a crash would.
    pub fn crash(&self) {
        self.run("pg_ctl", &["stop", "--mode=immediate"]);
    }

    /// Starts the server, and waits until it accepts connections.
    pub fn resume(&self) {
        let options = format!("-h 127.0.0.1 -p {} -k '' -c max_connections=200", self.port);
        self.run("pg_ctl", &["start", "--log=server.log", "-o", &options]);
    }

    /// All that the server has logged.
    pub fn log(&self) -> String {
        fs::read_to_string(self.folder.path().join("server.log")).unwrap()
    }

    /// Copies the server as it is now, for a standby that hears of nothing later.
    pub fn take_standby(&self) {
        self.copy(&[]);
    }

    /// Starts a standby that has each commit before it is acknowledged.
    pub async fn start_synchronous_standby(&self) {
        self.copy(&["--write-recovery-conf"]);
        let options = format!("-h '' -k {} -c max_connections=200", self.folder.path().display());
        self.run("pg_ctl", &["start", "--pgdata=standby", "--log=standby.log", "-o", &options]);
        let mut primary = Session::open(&self.url()).await;
        primary.run("ALTER SYSTEM SET synchronous_standby_names = '*'").await;
        primary.run("SELECT pg_reload_conf()").await;
        let standbys = "SELECT count(*) FROM pg_stat_replication WHERE sync_state = 'sync'";
        while primary.number(standbys).await == 0 {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    }

    fn copy(&self, flags: &[&str]) {
        let url = format!("--dbname={}", self.url());
        let always = [&url, "--pgdata=standby", "--checkpoint=fast", "--no-sync"];
        self.run("pg_basebackup", &[&always, flags].concat());
    }

    /// Crashes the server, and puts the standby at its address.
    pub fn fail_over(&self) {
        self.crash();
        if self.folder.path().join("standby/standby.signal").exists() {
            self.run("pg_ctl", &["promote", "--pgdata=standby"]);
            self.run("pg_ctl", &["stop", "--pgdata=standby"]);
        }
        let [data, standby] = ["data", "standby"].map(|name| self.folder.path().join(name));
        fs::remove_dir_all(&data).unwrap();
        fs::rename(standby, data).unwrap();
        self.resume();
    }

    /// Stops each of the server's processes where it is. Their sockets stay open, and silent.
    pub fn freeze(&self) -> Frozen {
        let lock = fs::read_to_string(self.folder.path().join("data/postmaster.pid")).unwrap();
        let server = lock.lines().next().unwrap();
        let stop = |pid: &str| {
            let pid = Pid::from_raw(pid.parse().unwrap()).unwrap();
            // A session may have just ended.
            kill_process(pid, Signal::STOP).ok().map(|()| pid)
        };
        let mut stopped = vec![stop(server).unwrap()];
        let children = Run::of(Command::new("pgrep").args(["-P", server])).ok();
        stopped.extend(children.lines().filter_map(stop));
        Frozen(stopped)
    }

    /// One of PostgreSQL's programs. Debian keeps most of them off the `PATH`.
    pub fn program(name: &str) -> Command {
        let versions = fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
        let newest = versions
            .map(|version| version.path().join("bin").join(name))
            .filter(|path| path.exists())
            .max();
        Command::new(newest.unwrap_or_else(|| PathBuf::from(name)))
    }

    #[track_caller]
    fn run(&self, name: &str, args: &[&str]) {
        Run::of(self.server_program(name).args(args)).ok();
    }

    fn server_program(&self, name: &str) -> Command {
        let mut program = Self::program(name);
        program.current_dir(self.folder.path()).env("PGDATA", self.folder.path().join("data"));
        if let Some(user_id) = self.user_id {
            program.uid(user_id);
        }
        program
    }
}

/// A server that goes on when this is dropped.
pub struct Frozen(Vec<Pid>);

impl Drop for Frozen {
    fn drop(&mut self) {
        for &pid in &self.0 {
            kill_process(pid, Signal::CONT).ok();
        }
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        for data in ["--pgdata=data", "--pgdata=standby"] {
            // It may not be running.
            self.server_program("pg_ctl").args(["stop", data, "--mode=immediate"]).output().ok();
        }
    }
}
