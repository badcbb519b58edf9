//! Debian's Dovecot on loopback, with one mailbox that any name opens.

use std::fs::{self, Permissions};
use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, geteuid, kill_process};
use tempfile::TempDir;

use super::Run;

pub struct Dovecot {
    pub port: u16,
    /// With TLS from the start.
    pub tls_port: u16,
    /// `cert.pem` in it is its certificate.
    pub folder: TempDir,
    process: Child,
}

impl Dovecot {
    /// It is also the one token that XOAUTH2 takes.
    pub const PASSWORD: &str = "secret";

    pub fn start() -> Self {
        let folder = TempDir::new().unwrap();
        let path = folder.path().display();
        // As root it reads mail as another user, who has to get there.
        fs::set_permissions(&folder, Permissions::from_mode(0o777)).unwrap();
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        fs::write(format!("{path}/cert.pem"), made.cert.pem()).unwrap();
        fs::write(format!("{path}/key.pem"), made.signing_key.serialize_pem()).unwrap();
        let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let [port, tls_port] = listeners.map(|listener| listener.local_addr().unwrap().port());
        let users = if geteuid().is_root() {
            "mail_uid = nobody\nmail_gid = nogroup".into()
        } else {
            let [user, group] =
                ["-un", "-gn"].map(|flag| Run::of(Command::new("id").arg(flag)).ok());
            format!(
                "default_login_user = {user}default_internal_user = {user}default_internal_group = {group}\
                 mail_uid = {user}mail_gid = {group}service anvil {{\nchroot =\n}}\nservice imap-login {{\nchroot =\n}}"
            )
        };
        let settings = format!(
            "base_dir = {path}/run\nstate_dir = {path}/run\nlog_path = {path}/log\n{users}
            protocols = imap\nlisten = 127.0.0.1\nmail_location = maildir:{path}/mail
            ssl_cert = <{path}/cert.pem\nssl_key = <{path}/key.pem
            auth_mechanisms = plain xoauth2\nauth_failure_delay = 0
            passdb {{\ndriver = static\nargs = password={}\n}}
            service imap-login {{\ninet_listener imap {{\nport = {port}\n}}
            inet_listener imaps {{\nport = {tls_port}\n}}\n}}\n",
            Self::PASSWORD
        );
        fs::write(format!("{path}/dovecot.conf"), settings).unwrap();
        let process = spawn(&folder);
        let dovecot = Self { port, tls_port, folder, process };
        dovecot.send("NOOP");
        dovecot
    }

    /// Puts `mail` into the inbox, as a mail server would.
    pub fn deliver(&self, mail: &str) {
        self.send(&format!("APPEND INBOX {{{}+}}\r\n{mail}", mail.len()));
    }

    pub fn unseen_count(&self) -> usize {
        let answer = self.send("STATUS INBOX (UNSEEN)");
        answer
            .rsplit("UNSEEN ")
            .next()
            .and_then(|rest| rest.split(')').next()?.parse().ok())
            .unwrap()
    }

    /// How many connections are signed in as `user`, or have been.
    pub fn sign_in_count(&self, user: &str) -> usize {
        self.log().matches(&format!("Login: user=<{user}>")).count()
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.folder.path().join("log")).unwrap_or_default()
    }

    /// Returns the answer to one command, in a session of its own.
    fn send(&self, command: &str) -> String {
        let started = Instant::now();
        let mut socket = loop {
            match TcpStream::connect(("127.0.0.1", self.port)) {
                Ok(socket) => break socket,
                Err(error) => assert!(started.elapsed().as_secs() < 60, "{error}: {}", self.log()),
            }
            std::thread::sleep(Duration::from_millis(20));
        };
        let lines = format!("a LOGIN test {}\r\nb {command}\r\nc LOGOUT\r\n", Self::PASSWORD);
        socket.write_all(lines.as_bytes()).unwrap();
        let answer: Vec<String> = BufReader::new(socket).lines().map_while(Result::ok).collect();
        assert!(answer.iter().any(|line| line.starts_with("b OK")), "{answer:?}: {}", self.log());
        answer.concat()
    }
}

fn spawn(folder: &TempDir) -> Child {
    let mut dovecot = Command::new("/usr/sbin/dovecot");
    dovecot.args(["-F", "-c"]).arg(folder.path().join("dovecot.conf"));
    dovecot.spawn().expect("Debian's dovecot-imapd should be installed")
}

impl Drop for Dovecot {
    fn drop(&mut self) {
        kill_process(Pid::from_child(&self.process), Signal::TERM).unwrap();
        self.process.wait().unwrap();
    }
}
