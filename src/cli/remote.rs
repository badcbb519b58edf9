//! The flags that every client command takes, and the connection that they describe.

use std::path::PathBuf;
use std::time::Duration;

use chrono::{NaiveDate, TimeDelta};
use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};
use tonic::{Request, Status};

use super::status::root_cause;
use super::{Failure, Outcome, output};
use crate::format::text;
use crate::proto::v1::allocation_service_client::AllocationServiceClient;
use crate::proto::v1::meeting_service_client::MeetingServiceClient;
use crate::proto::v1::report_service_client::ReportServiceClient;
use crate::proto::v1::room_service_client::RoomServiceClient;
use crate::proto::v1::site_service_client::SiteServiceClient;
use crate::proto::v1::user_service_client::UserServiceClient;
use crate::proto::v1::webhook_service_client::WebhookServiceClient;
use crate::proto::v1::{GetSiteRequest, Site};

const DEFAULT_SERVER: &str = "127.0.0.1:50051";
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// Pings find a daemon that has vanished, which a call or a watch would otherwise wait on for ever.
const PING_INTERVAL: Duration = Duration::from_secs(20);

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Connection")]
pub struct Remote {
    /// The daemon. Write https://HOST:PORT for TLS
    #[arg(long, global = true, env = "ROOMD_SERVER", value_name = "HOST:PORT", default_value = DEFAULT_SERVER)]
    server: String,
    /// The site to work in [default: default]
    #[arg(long, global = true, env = "ROOMD_SITE")]
    site: Option<String>,
    /// A token from `roomd token add`
    #[arg(long, global = true, env = "ROOMD_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// Use TLS, and trust the certificate in this PEM file
    #[arg(long, global = true, env = "ROOMD_CA_CERT", value_name = "FILE")]
    ca_cert: Option<PathBuf>,
    /// Print the response as protobuf JSON
    #[arg(long, global = true)]
    json: bool,
}

impl Remote {
    /// The default site of an open daemon.
    pub fn at(server: &str) -> Self {
        Self { server: server.to_owned(), ..Self::default() }
    }

    pub async fn connect(&self) -> Outcome<Client> {
        let bearer = Bearer::new(self.token.as_deref())?;
        let channel = self.endpoint()?.connect().await.map_err(|error| self.unreachable(&error))?;
        let service = InterceptedService::new(channel, bearer);
        Ok(Client { service, site: self.site.clone().unwrap_or_default(), json: self.json })
    }

    fn endpoint(&self) -> Outcome<Endpoint> {
        let (scheme, address) = self.server.split_once("://").unwrap_or(("http", &self.server));
        let tls = scheme == "https" || self.ca_cert.is_some();
        let mut endpoint =
            Endpoint::from_shared(format!("{}://{address}", if tls { "https" } else { "http" }))
                .ok()
                .filter(|endpoint| {
                    matches!(scheme, "http" | "https") && (tls || endpoint.uri().port().is_some())
                })
                .ok_or_else(|| {
                    Failure::bad_input(format!("--server: {:?} is not HOST:PORT", self.server))
                })?;
        if tls {
            let host =
                endpoint.uri().host().unwrap_or_default().trim_matches(['[', ']']).to_owned();
            endpoint = endpoint
                .tls_config(self.trust()?.domain_name(host).timeout(CONNECT_TIMEOUT))
                .map_err(|error| {
                    Failure::bad_input(format!("cannot set up TLS: {}", root_cause(&error)))
                })?;
        }
        Ok(endpoint.connect_timeout(CONNECT_TIMEOUT).http2_keep_alive_interval(PING_INTERVAL))
    }

    fn trust(&self) -> Outcome<ClientTlsConfig> {
        let Some(path) = &self.ca_cert else {
            return Ok(ClientTlsConfig::new().with_native_roots());
        };
        let bad =
            |cause: String| Failure::bad_input(format!("--ca-cert {}: {cause}", path.display()));
        let pem = std::fs::read(path).map_err(|error| bad(error.to_string()))?;
        let pem = text::decode(&pem).unwrap_or_default();
        if !pem.contains("-----BEGIN CERTIFICATE-----") {
            return Err(bad("it holds no PEM certificate".into()));
        }
        Ok(ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem)))
    }

    fn unreachable(&self, error: &tonic::transport::Error) -> Failure {
        let cause = root_cause(error);
        let advice = if cause.contains("CaUsedAsEndEntity") {
            "the daemon's certificate is marked as an authority's: make it again with \
             `openssl req -addext basicConstraints=CA:FALSE`"
        } else if cause.contains("certificate") {
            "give the certificate that signed the daemon's with --ca-cert, and a host name that it covers"
        } else if cause.contains("corrupt message") {
            "it does not speak TLS: leave out https:// and --ca-cert"
        } else {
            "start one with `roomd serve` (or `roomd serve --demo`), or name another with --server"
        };
        Failure::failed(format!("cannot reach a daemon at {}: {cause}", self.server))
            .with_note(advice)
    }
}

/// Adds the token to each call.
#[derive(Clone)]
pub struct Bearer(Option<AsciiMetadataValue>);

impl Bearer {
    fn new(token: Option<&str>) -> Outcome<Self> {
        let Some(token) = token.map(str::trim).filter(|token| !token.is_empty()) else {
            return Ok(Self(None));
        };
        let mut value = AsciiMetadataValue::try_from(format!("Bearer {token}"))
            .map_err(|_| Failure::bad_input("--token holds characters that no token has"))?;
        value.set_sensitive(true);
        Ok(Self(Some(value)))
    }
}

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(value) = &self.0 {
            request.metadata_mut().insert("authorization", value.clone());
        }
        Ok(request)
    }
}

pub type Service = InterceptedService<Channel, Bearer>;

#[derive(Clone)]
pub struct Client {
    service: Service,
    /// Empty means the default site.
    pub site: String,
    pub json: bool,
}

impl Client {
    /// The connection, for any generated client.
    pub fn service(&self) -> Service {
        self.service.clone()
    }

    /// The same connection, for another site.
    pub fn in_site(&self, site: &str) -> Self {
        Self { site: site.to_owned(), ..self.clone() }
    }

    pub fn sites(&self) -> SiteServiceClient<Service> {
        SiteServiceClient::new(self.service())
    }

    pub fn users(&self) -> UserServiceClient<Service> {
        UserServiceClient::new(self.service())
    }

    pub fn rooms(&self) -> RoomServiceClient<Service> {
        RoomServiceClient::new(self.service())
    }

    pub fn meetings(&self) -> MeetingServiceClient<Service> {
        MeetingServiceClient::new(self.service())
    }

    pub fn allocations(&self) -> AllocationServiceClient<Service> {
        AllocationServiceClient::new(self.service())
    }

    pub fn reports(&self) -> ReportServiceClient<Service> {
        ReportServiceClient::new(self.service())
    }

    pub fn webhooks(&self) -> WebhookServiceClient<Service> {
        WebhookServiceClient::new(self.service())
    }

    pub async fn site_settings(&self) -> Outcome<Site> {
        let reply = self.sites().get_site(GetSiteRequest { site: self.site.clone() }).await?;
        Ok(reply.into_inner().site.unwrap_or_default())
    }

    /// A date as the daemon takes it. None means `today`, which like `tomorrow` is read on the site's clock.
    pub async fn date(&self, given: Option<&str>) -> Outcome<String> {
        let days = match given {
            Some("yesterday") => -1,
            Some("today") | None => 0,
            Some("tomorrow") => 1,
            Some(date) => return Ok(date.to_owned()),
        };
        let today = self.site_settings().await?.today.parse::<NaiveDate>().ok();
        let date = today.and_then(|today| today.checked_add_signed(TimeDelta::days(days)));
        Ok(date
            .ok_or_else(|| Failure::failed("the daemon did not say what day it is"))?
            .to_string())
    }

    /// As [`Self::date`], but none stays empty.
    pub async fn optional_date(&self, given: Option<&str>) -> Outcome<String> {
        if given.is_some() { self.date(given).await } else { Ok(String::new()) }
    }

    /// Prints a response as JSON if that was asked for, and otherwise for people.
    pub fn show<M: prost::Name>(
        &self,
        response: &M,
        for_people: impl FnOnce(&M) -> Outcome,
    ) -> Outcome {
        if self.json { output::json(response) } else { for_people(response) }
    }
}
