//! `roomd serve`: the daemon.

use std::io;
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;

use chrono_tz::Tz;
use clap::builder::BoolishValueParser;
use tokio::net::{TcpListener, TcpSocket};

use super::database::{self, DEFAULT_DATABASE};
use super::inbox_flags::InboxFlags;
use super::mail_flags::MailFlags;
use super::sign_in_flags::SignInFlags;
use super::{Failure, Outcome, day, output};
use crate::book::{Book, Clock};
use crate::grpc::SignInSettings;
use crate::limits::{BODY_SILENCE, CALLS, CONNECTIONS};
use crate::model::{DEFAULT_SITE, PublicUrl, parse_time_zone};
use crate::outbox::{self, Network};
use crate::serve::logs::{self, LogFormat, LogLevel};
use crate::serve::tls::Tls;
use crate::serve::{self, Settings, demo, process};
use crate::store::{Opener, Store};

const DEFAULT_ADDRESS: &str = "127.0.0.1:50051";

#[derive(clap::Args)]
pub struct Args {
    /// A SQLite file, or a postgres:// URL [default: roomd.db]
    #[arg(long, env = "ROOMD_DB", hide_env_values = true, value_hint = clap::ValueHint::FilePath)]
    db: Option<String>,
    /// Where to serve gRPC and HTTP. Port 0 takes a free one
    #[arg(long, env = "ROOMD_LISTEN", value_name = "HOST:PORT", default_value = DEFAULT_ADDRESS, value_parser = resolve)]
    listen: SocketAddr,
    /// The default site's zone, for a new database [default: this machine's]
    #[arg(long, env = "ROOMD_TIME_ZONE", value_name = "ZONE", value_parser = parse_time_zone)]
    time_zone: Option<Tz>,
    /// Serve a temporary database with a made-up, overbooked today
    #[arg(long, env = "ROOMD_DEMO", value_parser = BoolishValueParser::new())]
    demo: bool,
    /// Serve TLS with this PEM certificate chain. A renewed one needs no restart
    #[arg(long, env = "ROOMD_TLS_CERT", value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The certificate's PEM private key
    #[arg(long, env = "ROOMD_TLS_KEY", value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// Listen beyond loopback even without TLS or tokens
    #[arg(long, env = "ROOMD_INSECURE", value_parser = BoolishValueParser::new())]
    insecure: bool,
    /// Calls under way at once; more are refused as overload
    #[arg(long, env = "ROOMD_MAX_CALLS", value_name = "N", default_value_t = CALLS, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    max_calls: u32,
    /// Where people reach the board, for links in mail and for sign-in
    #[arg(long, env = "ROOMD_PUBLIC_URL", value_name = "URL")]
    public_url: Option<PublicUrl>,
    /// Let webhooks go to this network, though it is not public; repeat for more
    #[arg(long, env = "ROOMD_WEBHOOK_ALLOW", value_name = "CIDR", value_delimiter = ',')]
    webhook_allow: Vec<Network>,
    /// How to write the log, which goes to stderr
    #[arg(long, env = "ROOMD_LOG_FORMAT", value_name = "FORMAT", default_value = "text")]
    log_format: LogFormat,
    /// How much to log
    #[arg(long, env = "ROOMD_LOG_LEVEL", value_name = "LEVEL", default_value = "info")]
    log_level: LogLevel,
    #[command(flatten)]
    mail: MailFlags,
    #[command(flatten)]
    inbox: InboxFlags,
    #[command(flatten)]
    sign_in: SignInFlags,
}

pub fn run(args: Args) -> Outcome {
    logs::start(args.log_format, args.log_level);
    // A lone command commits on one of the workers, so there has to be another.
    let workers = std::thread::available_parallelism().map_or(2, |cores| cores.get().max(2));
    // A busy site has a thread that decides, and that waits for another that commits.
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(workers)
        .max_blocking_threads(2 * crate::limits::SITES + 512)
        .enable_all()
        .build()?;
    let outcome = runtime.block_on(start(args));
    runtime.shutdown_background();
    outcome
}

async fn start(args: Args) -> Outcome {
    let mut stop = Box::pin(process::prepare()?);
    let tls = args.tls_cert.zip(args.tls_key).map(|(certificate, key)| Tls::load(certificate, key));
    let tls = tls.transpose().map_err(Failure::bad_input)?;
    let mail = args.mail.settings(args.public_url.as_ref())?;
    let inbox = args.inbox.settings(mail.as_ref())?;
    let provider = args.sign_in.settings(args.public_url.as_ref(), args.insecure)?;
    let is_exposed = !args.listen.ip().to_canonical().is_loopback();
    let must_be_guarded = is_exposed && !args.insecure;
    if is_exposed && args.insecure {
        tracing::warn!("--insecure: neither TLS nor tokens are required beyond loopback");
    }
    if must_be_guarded && tls.is_none() {
        return Err(unguarded(args.listen, "give --tls-cert and --tls-key"));
    }
    if args.demo && (args.db.is_some() || tls.is_some()) {
        return Err(Failure::bad_input("--demo serves a temporary database without TLS")
            .with_note("leave out --db and --tls-cert, and unset ROOMD_DB and ROOMD_TLS_CERT"));
    }
    if args.demo && provider.is_some() {
        return Err(Failure::bad_input("--demo lets everyone in, so it takes no --oidc-issuer"));
    }

    let demo_folder = args.demo.then(tempfile::tempdir).transpose()?;
    let demo_file = demo_folder
        .as_ref()
        .map(|folder| folder.path().join(DEFAULT_DATABASE).display().to_string());
    let location = demo_file.or(args.db).unwrap_or_else(|| DEFAULT_DATABASE.into());
    let store = tokio::select! {
        store = database::open(&location, Opener::Daemon) => store?,
        () = &mut stop => return Ok(()),
    };
    let has_tokens = store.read().await?.token_summary().await?.created > 0;
    if must_be_guarded && !has_tokens && provider.is_none() {
        return Err(unguarded(args.listen, "first run `roomd token add NAME --role admin`"));
    }
    if !has_tokens && provider.as_ref().is_some_and(|provider| !provider.makes_admins()) {
        tracing::warn!("no sign-in makes an admin: give --oidc-admin or --oidc-admin-group");
    }
    let listener = bind(args.listen).map_err(|error| {
        Failure::failed(format!("cannot listen on {}: {error}", args.listen))
            .with_note("choose another address with --listen")
    })?;
    let address = listener.local_addr()?;
    let book = open_book(store, args.time_zone).await?;
    let waiting_id = if args.demo { demo::fill(&book).await? } else { None };

    tracing::info!(%address, tls = tls.is_some(), version = env!("CARGO_PKG_VERSION"), "serving");
    // Whoever started a daemon may have stopped reading, which is no reason to stop serving.
    let _ = output::line(format_args!("listening on {address}"));
    let introduction = async {
        if args.demo {
            introduce_demo(address.to_string(), waiting_id.unwrap_or_default()).await;
        }
        std::future::pending().await
    };
    let settings = Settings {
        tls,
        insecure: args.insecure,
        max_calls: args.max_calls as usize,
        body_silence: BODY_SILENCE,
        sign_in: SignInSettings { public_url: args.public_url, provider },
        outbox: outbox::Settings { webhook_networks: args.webhook_allow, mail },
        inbox,
    };
    tokio::select! {
        outcome = serve::run(listener, book, settings, stop) => outcome.map_err(Failure::failed),
        never = introduction => never,
    }
}

async fn open_book(store: Store, time_zone: Option<Tz>) -> Outcome<Book> {
    let book = Book::open(store, time_zone.unwrap_or_else(local_zone), Clock::system()).await?;
    let stored = book.site(DEFAULT_SITE).await?.site.time_zone;
    if time_zone.is_some_and(|given| given != stored) {
        tracing::warn!(
            "the default site stays on {stored}; change it with `roomd site edit default --time-zone`"
        );
    }
    Ok(book)
}

fn local_zone() -> Tz {
    let names = [std::env::var("TZ").ok(), iana_time_zone::get_timezone().ok()];
    names
        .into_iter()
        .flatten()
        .find_map(|name| parse_time_zone(name.trim_start_matches(':')).ok())
        .unwrap_or(Tz::UTC)
}

fn resolve(text: &str) -> Result<SocketAddr, String> {
    let found = text
        .to_socket_addrs()
        .map_err(|error| format!("{error}; expected an address like {DEFAULT_ADDRESS}"))?;
    found.min_by_key(SocketAddr::is_ipv6).ok_or_else(|| "the name has no address".into())
}

fn bind(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4()? } else { TcpSocket::new_v6()? };
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    // After a restart, every watcher comes back at once.
    socket.listen(CONNECTIONS as u32)
}

fn unguarded(address: SocketAddr, advice: &str) -> Failure {
    Failure::bad_input(format!(
        "listening on {address}, beyond loopback, needs both TLS and tokens"
    ))
    .with_note(format_args!("{advice}, or accept the risk with --insecure"))
}

async fn introduce_demo(address: String, waiting_id: String) {
    let server = if address == DEFAULT_ADDRESS {
        String::new()
    } else {
        format!("  export ROOMD_SERVER={address}\n")
    };
    let advice = format!(
        "\nThis is a made-up day, in a database that goes when you press Ctrl-C. In another terminal, try:\n\n{server}\
         \x20 roomd explain {waiting_id}\n\
         \x20 roomd room add Maple --capacity 20 --feature projector --feature video\n\
         \x20 roomd submit \"Late sync\" --start 17:30 --end 18:30 --attendees 5\n\
         \x20 roomd free\n\
         \x20 roomd list --to-approve\n\
         \x20 roomd day\n\
         \x20 roomd watch\n\n\
         Or open the board, at http://{address}/\n"
    );
    if let Err(failure) = day::print_today(&address).await.and_then(|()| output::line(advice)) {
        failure.report();
    }
}
