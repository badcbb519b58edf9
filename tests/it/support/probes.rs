//! What an operator's monitoring asks of a daemon.

use std::io::{Read, Write};
use std::net::TcpStream;

use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use super::Daemon;

impl Daemon {
    pub async fn is_healthy(&self) -> bool {
        let reply = HealthClient::new(self.channel()).check(HealthCheckRequest::default()).await;
        reply.unwrap().into_inner().status() == ServingStatus::Serving
    }

    /// Waits until the health service says that it is, or is not, serving.
    pub async fn until_healthy(&self, serving: bool) {
        let request = HealthCheckRequest { service: "roomd.v1.MeetingService".into() };
        let mut statuses =
            HealthClient::new(self.channel()).watch(request).await.unwrap().into_inner();
        while (statuses.message().await.unwrap().unwrap().status() == ServingStatus::Serving)
            != serving
        {}
    }

    /// Waits until a call gets further than an outage of the database.
    pub fn until_answering(&self) {
        while self.run("site list").stderr.contains("unavailable") {}
    }

    /// The whole HTTP/1.1 response. Each of the extra `headers` ends in CRLF.
    pub fn http_get(&self, path: &str, headers: &str) -> String {
        let mut socket = TcpStream::connect(&self.address).unwrap();
        write!(
            socket,
            "GET {path} HTTP/1.1\r\nHost: {}\r\nConnection: close\r\n{headers}\r\n",
            self.address
        )
        .unwrap();
        let mut response = String::new();
        socket.read_to_string(&mut response).unwrap();
        response
    }
}
