//! A real `roomd serve` on a free loopback port, killed when the test ends.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Arc;

use rustix::process::{Pid, Signal, kill_process};
use tonic::transport::{Channel, Endpoint};

use super::{Database, Run, command};

const ANY_PORT: &str = "127.0.0.1:0";

type Setup = Box<dyn Fn(&mut Command) + Send + Sync>;

pub struct Daemon {
    /// `127.0.0.1:PORT`. A restart changes the port.
    pub address: String,
    pub database: Arc<Database>,
    process: Child,
    setup: Setup,
}

impl Daemon {
    /// Serves a fresh database, whose default site is on UTC.
    pub fn start() -> Self {
        Self::start_with(&[])
    }

    /// As [`Self::start`], with more flags for `serve`.
    pub fn start_with(flags: &[&str]) -> Self {
        let flags: Vec<String> = flags.iter().map(|&flag| flag.to_owned()).collect();
        Self::start_on(Database::fresh(), move |serve| _ = serve.args(&flags))
    }

    /// Serves `database`, which replicas may share. `setup` adds flags or environment at each start.
    pub fn start_on(
        database: impl Into<Arc<Database>>,
        setup: impl Fn(&mut Command) + Send + Sync + 'static,
    ) -> Self {
        let (database, setup): (_, Setup) = (database.into(), Box::new(setup));
        let (process, address) = spawn(&database, ANY_PORT, &setup);
        Self { address, database, process, setup }
    }

    /// `kill -9`.
    pub fn kill(&mut self) {
        self.process.kill().unwrap();
        self.process.wait().unwrap();
    }

    /// `kill -9` if it still runs, and a new daemon on the same database.
    pub fn restart(&mut self) {
        self.kill();
        (self.process, self.address) = spawn(&self.database, ANY_PORT, &self.setup);
    }

    /// As [`Self::restart`], but on the same port, for clients that reconnect.
    pub fn restart_in_place(&mut self) {
        self.kill();
        (self.process, _) = spawn(&self.database, &self.address, &self.setup);
    }

    /// Sends SIGTERM, and waits for the end.
    pub fn terminate(&mut self) -> ExitStatus {
        kill_process(self.pid(), Signal::TERM).unwrap();
        self.process.wait().unwrap()
    }

    /// Stops the process where it is, until [`Self::thaw`].
    pub fn freeze(&self) {
        kill_process(self.pid(), Signal::STOP).unwrap();
    }

    pub fn thaw(&self) {
        kill_process(self.pid(), Signal::CONT).unwrap();
    }

    pub fn pid(&self) -> Pid {
        Pid::from_child(&self.process)
    }

    /// The binary, pointed at this daemon.
    pub fn command(&self) -> Command {
        let mut client = command();
        client.env("ROOMD_SERVER", &self.address);
        client
    }

    /// Runs a client command against this daemon.
    pub fn roomd(&self, args: &[&str]) -> Run {
        Run::of(self.command().args(args))
    }

    /// As [`Self::roomd`], for arguments that hold no spaces: `run("room add Oak")`.
    pub fn run(&self, line: &str) -> Run {
        Run::of(self.command().args(line.split_whitespace()))
    }

    /// A new connection for the generated clients. It needs a runtime.
    pub fn channel(&self) -> Channel {
        Endpoint::from_shared(format!("http://{}", self.address)).unwrap().connect_lazy()
    }

    /// A temporary folder for the test's files.
    pub fn folder(&self) -> &Path {
        self.database.folder()
    }

    /// All that the daemons on this database have written to stderr.
    pub fn log(&self) -> String {
        fs::read_to_string(log_path(&self.database)).unwrap_or_default()
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        self.kill();
        if std::thread::panicking() {
            eprintln!("the daemon's log:\n{}", self.log());
        }
    }
}

fn log_path(database: &Database) -> PathBuf {
    database.folder().join("serve.log")
}

fn spawn(database: &Database, listen: &str, setup: &Setup) -> (Child, String) {
    let log = File::options().create(true).append(true).open(log_path(database)).unwrap();
    let mut serve = command();
    serve.args(["serve", "--listen", listen, "--db", &database.location]).env("TZ", "UTC");
    setup(&mut serve);
    let mut process =
        serve.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(log).spawn().unwrap();

    let mut stdout = BufReader::new(process.stdout.take().unwrap());
    let address = (&mut stdout).lines().map_while(Result::ok).find_map(|line| {
        let (_, rest) = line.split_once("listening on ")?;
        rest.split_whitespace().next().map(str::to_owned)
    });
    let Some(address) = address else {
        let status = process.wait().unwrap();
        panic!("serve ended with {status}:\n{}", fs::read_to_string(log_path(database)).unwrap());
    };
    std::thread::spawn(move || io::copy(&mut stdout, &mut io::sink()));
    (process, address)
}
