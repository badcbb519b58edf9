//! `roomd bench`: a load generator with a daemon of its own.

mod daemon;
mod load;

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use clap::value_parser;
use serde::Serialize;

use super::remote::{Client, Remote};
use super::{Failure, Outcome, output};
use daemon::Daemon;
use load::{Load, Samples};

const IDLE_READS: usize = 500;

#[derive(clap::Args)]
pub struct Args {
    /// Clients, each with its own connection and one call under way
    #[arg(long, value_name = "N", default_value_t = 64, value_parser = value_parser!(u32).range(1..=10_000))]
    clients: u32,
    /// Meetings to submit in all
    #[arg(long, value_name = "N", default_value_t = 32_000, value_parser = value_parser!(u32).range(1..=10_000_000))]
    meetings: u32,
    /// Meetings a day, on average
    #[arg(long, value_name = "N", default_value_t = 400, value_parser = value_parser!(u32).range(1..))]
    day_meetings: u32,
    /// Alike rooms in each site
    #[arg(long, value_name = "N", default_value_t = 28, value_parser = value_parser!(u32).range(1..=100_000))]
    rooms: u32,
    /// Sites to spread the clients over
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u32).range(1..=100))]
    sites: u32,
    /// Also read a full day's page over and over, idle and then under the load
    #[arg(long)]
    reader: bool,
    /// A scratch database, which keeps the sites that this adds [default: a temporary file]
    #[arg(long, value_name = "FILE|URL")]
    db: Option<String>,
    /// Daemons to spread the clients over, on one PostgreSQL database
    #[arg(long, value_name = "N", default_value_t = 1, requires = "db", value_parser = value_parser!(u32).range(1..=16))]
    replicas: u32,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report {
    seconds: f64,
    submits_per_second: f64,
    submits: Latency,
    idle_reads: Option<Latency>,
    loaded_reads: Option<Latency>,
    /// Of the largest replica, where the system tells.
    peak_memory_bytes: Option<u64>,
}

/// Of the calls that were answered OK.
#[derive(Serialize)]
struct Latency {
    ok: usize,
    failed: usize,
    p50_ms: f64,
    p90_ms: f64,
    p99_ms: f64,
    max_ms: f64,
}

impl Latency {
    fn of(mut samples: Samples) -> Self {
        if let Some(status) = &samples.first_failure {
            output::note(format_args!(
                "{} calls failed; the first: {}",
                samples.failed,
                status.message()
            ));
        }
        samples.times.sort_unstable();
        let percentile = |percent: usize| {
            let rank = (samples.times.len() * percent).div_ceil(100).saturating_sub(1);
            samples.times.get(rank).map_or(0.0, Duration::as_secs_f64) * 1e3
        };
        let [p50_ms, p90_ms, p99_ms, max_ms] = [50, 90, 99, 100].map(percentile);
        Self { ok: samples.times.len(), failed: samples.failed, p50_ms, p90_ms, p99_ms, max_ms }
    }
}

pub async fn run(args: Args) -> Outcome {
    // Returning, rather than dying of the signal, stops the daemons and removes their files.
    let report = tokio::select! {
        report = measure(&args) => report?,
        _ = tokio::signal::ctrl_c() => return Err(Failure::failed("interrupted")),
    };
    if args.json {
        return output::line(serde_json::to_string_pretty(&report).map_err(Failure::failed)?);
    }
    let Args { clients, day_meetings, rooms, .. } = args;
    output::line(format_args!(
        "workload     {clients} clients, days of about {day_meetings} meetings in {rooms} rooms"
    ))?;
    let Report { seconds, submits_per_second: rate, submits: Latency { ok, failed, .. }, .. } =
        report;
    output::line(format_args!(
        "throughput   {rate:.0} submits/s ({ok} OK and {failed} failed in {seconds:.2} s)"
    ))?;
    for (name, latency) in [
        ("submit", Some(report.submits)),
        ("idle read", report.idle_reads),
        ("loaded read", report.loaded_reads),
    ] {
        if let Some(Latency { p50_ms, p90_ms, p99_ms, max_ms, .. }) = latency {
            output::line(format_args!(
                "{name:12} p50 {p50_ms:.2}  p90 {p90_ms:.2}  p99 {p99_ms:.2}  max {max_ms:.2} ms"
            ))?;
        }
    }
    report
        .peak_memory_bytes
        .map_or(Ok(()), |bytes| output::line(format_args!("peak memory  {} MB", bytes / 1_000_000)))
}

async fn measure(args: &Args) -> Outcome<Report> {
    let load = Arc::new(Load::new(args.meetings, args.day_meetings)?);
    let folder = tempfile::tempdir()?;
    let database =
        args.db.clone().unwrap_or_else(|| folder.path().join("roomd.db").display().to_string());
    let daemons =
        (0..args.replicas).map(|_| Daemon::start(&database)).collect::<Outcome<Vec<_>>>()?;

    let run_id = fastrand::u32(..);
    let connect = async |number: u32| -> Outcome<Client> {
        let mut client =
            Remote::at(&daemons[number as usize % daemons.len()].address).connect().await?;
        client.site = format!("bench-{run_id:08x}-{}", number % args.sites);
        Ok(client)
    };
    for site in 0..args.sites {
        load::add_site(&connect(site).await?, args.rooms).await?;
    }
    let mut writers = Vec::new();
    for number in 0..args.clients {
        writers.push(connect(number).await?);
    }

    let (mut idle_reads, mut reading) = (None, None);
    if args.reader {
        let (reader, load) = (connect(0).await?, load.clone());
        load.fill_day_to_read(&reader).await?;
        idle_reads = Some(load::read(&reader, |done| done < IDLE_READS).await);
        reading = Some(tokio::spawn(async move {
            load::read(&reader, |_| load.next.load(Ordering::Relaxed) < load.meetings).await
        }));
    }

    let started = Instant::now();
    let writing: Vec<_> =
        writers.into_iter().map(|writer| tokio::spawn(load.clone().submit(writer))).collect();
    let mut submits = Samples::default();
    for writer in writing {
        submits.merge(writer.await.map_err(Failure::failed)?);
    }
    let seconds = started.elapsed().as_secs_f64();
    let loaded_reads = match reading {
        Some(reader) => Some(reader.await.map_err(Failure::failed)?),
        None => None,
    };
    Ok(Report {
        seconds,
        submits_per_second: submits.times.len() as f64 / seconds,
        submits: Latency::of(submits),
        idle_reads: idle_reads.map(Latency::of),
        loaded_reads: loaded_reads.map(Latency::of),
        peak_memory_bytes: daemons.iter().filter_map(Daemon::peak_memory_bytes).max(),
    })
}
