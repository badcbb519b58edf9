//! A validated lineup problem. Times are minutes, and an end is exclusive.

use std::collections::{BTreeSet, HashMap, HashSet};

use crate::limits;
use crate::plan::{Ids, Invalid, at_most, pb};

pub struct Channel {
    pub id: u32,
    /// The id, if the listing gives no name.
    pub name: String,
    /// The programmes that have each id.
    pub programmes: HashMap<String, Vec<usize>>,
}

pub struct Programme {
    pub id: String,
    pub channel: usize,
    /// Its place in the channel's list, from 1.
    pub entry: u32,
    pub start: i64,
    pub end: i64,
    pub genre: usize,
    pub score: i64,
}

/// A period that only the `allowed` channel ids may be shown in.
pub struct Block {
    pub start: i64,
    pub end: i64,
    pub allowed: HashSet<u32>,
}

pub struct Bonus {
    pub start: i64,
    pub end: i64,
    pub genre: usize,
    pub score: i64,
}

/// The part of a programme that is shown.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Showing {
    pub programme: usize,
    pub start: i64,
    pub end: i64,
}

pub struct Lineup {
    pub(super) opening: i64,
    pub(super) closing: i64,
    /// At least 1.
    pub(super) min_duration: i64,
    pub(super) min_total: i64,
    pub(super) max_run: Option<u32>,
    pub(super) run_penalty: Option<i64>,
    pub(super) switch_penalty: i64,
    pub(super) termination_penalty: i64,
    pub(super) allow_partial: bool,
    pub(super) blocks: Vec<Block>,
    pub(super) bonuses: Vec<Bonus>,
    pub(super) genres: Ids,
    pub(super) channels: Vec<Channel>,
    channel_ids: Ids,
    pub(super) programmes: Vec<Programme>,
    pub(super) required: BTreeSet<usize>,
    pub(super) warnings: Vec<String>,
}

/// "09:30", and "25:00" past midnight.
pub fn clock(minute: i64) -> String {
    format!(
        "{}{:02}:{:02}",
        if minute < 0 { "-" } else { "" },
        minute.abs() / 60,
        minute.abs() % 60
    )
}

fn points(place: impl std::fmt::Display, points: u32) -> Result<i64, Invalid> {
    at_most(place, points, limits::LINEUP_POINTS).map(i64::from)
}

fn window(place: impl std::fmt::Display, start: u32, end: u32) -> Result<(i64, i64), Invalid> {
    if end < start {
        return Err(Invalid::new(place, format!("{end} is before the start, {start}")));
    }
    Ok((start.into(), end.into()))
}

impl Lineup {
    pub(super) fn read(problem: &pb::LineupProblem) -> Result<Self, Invalid> {
        let listed = problem.channels.iter().map(|channel| channel.programs.len()).sum();
        at_most("the number of programs", listed, limits::LINEUP_PROGRAMMES)?;
        at_most(
            "the number of priority_blocks",
            problem.priority_blocks.len(),
            limits::LINEUP_WINDOWS,
        )?;
        at_most(
            "the number of time_preferences",
            problem.time_preferences.len(),
            limits::LINEUP_WINDOWS,
        )?;
        let (opening, closing) =
            window("closing_time", problem.opening_time, problem.closing_time)?;
        at_most("closing_time less opening_time", closing - opening, limits::LINEUP_MINUTES)?;
        let ids: Vec<_> =
            problem.channels.iter().map(|channel| channel.channel_id.to_string()).collect();
        let channel_ids =
            Ids::new("channel", "channels", limits::LINEUP_PROGRAMMES, ids.iter()).map_err(
                |error| Invalid { place: error.place.replace(".id", ".channel_id"), ..error },
            )?;
        let mut lineup = Self {
            opening,
            closing,
            min_duration: problem.min_duration.max(1).into(),
            min_total: problem.min_total_duration.into(),
            max_run: Some(problem.max_consecutive_genre).filter(|&run| run > 0),
            run_penalty: problem
                .genre_run_penalty
                .map(|p| points("genre_run_penalty", p))
                .transpose()?,
            switch_penalty: points("switch_penalty", problem.switch_penalty)?,
            termination_penalty: points("termination_penalty", problem.termination_penalty)?,
            allow_partial: problem.allow_partial,
            blocks: Vec::new(),
            bonuses: Vec::new(),
            genres: Ids::open("genre"),
            channels: Vec::new(),
            channel_ids,
            programmes: Vec::new(),
            required: BTreeSet::new(),
            warnings: Vec::new(),
        };
        for channel in &problem.channels {
            lineup.read_channel(channel)?;
        }
        for (index, block) in problem.priority_blocks.iter().enumerate() {
            let (start, end) =
                window(format_args!("priority_blocks[{index}].end"), block.start, block.end)?;
            let ids: Vec<_> = block.allowed_channels.iter().map(u32::to_string).collect();
            lineup
                .channel_ids
                .find_all(&ids, format_args!("priority_blocks[{index}].allowed_channels"))?;
            if start < end && !ids.is_empty() {
                lineup.blocks.push(Block {
                    start,
                    end,
                    allowed: block.allowed_channels.iter().copied().collect(),
                });
            }
        }
        for (index, bonus) in problem.time_preferences.iter().enumerate() {
            let (start, end) =
                window(format_args!("time_preferences[{index}].end"), bonus.start, bonus.end)?;
            let score = points(format_args!("time_preferences[{index}].bonus"), bonus.bonus)?;
            lineup.bonuses.push(Bonus {
                start,
                end,
                genre: lineup.genres.intern(&bonus.preferred_genre),
                score,
            });
        }
        for (index, required) in problem.required.iter().enumerate() {
            let place = |field| format!("required[{index}].{field}");
            let named = lineup.named(
                required.channel_id,
                &required.program_id,
                place("channel_id"),
                place("program_id"),
            )?;
            let starts_then = |&&p: &&usize| {
                required.start.is_none_or(|start| lineup.programmes[p].start == i64::from(start))
            };
            let &[&programme] = named.iter().filter(starts_then).collect::<Vec<_>>().as_slice()
            else {
                let starts: Vec<_> =
                    named.iter().take(12).map(|&p| lineup.programmes[p].start).collect();
                let cause = format!(
                    "{:?} is listed with the starts {starts:?}; give one",
                    required.program_id
                );
                return Err(Invalid::new(place("start"), cause));
            };
            lineup.required.insert(programme);
        }
        Ok(lineup)
    }

    fn read_channel(&mut self, listed: &pb::lineup_problem::Channel) -> Result<(), Invalid> {
        let channel = self.channels.len();
        let mut programmes: HashMap<_, Vec<_>> = HashMap::new();
        let mut seen = HashSet::new();
        for (index, entry) in listed.programs.iter().enumerate() {
            let place = format_args!("channels[{channel}].programs[{index}]");
            let (id, start, end) =
                (&entry.program_id, i64::from(entry.start), i64::from(entry.end));
            points(format_args!("{place}.score"), entry.score.unsigned_abs())?;
            if id.is_empty() {
                return Err(Invalid::new(
                    format_args!("{place}.program_id"),
                    "every programme needs an id",
                ));
            }
            if end <= start {
                self.warnings.push(format!(
                    "{place}: skipped {id:?}, whose end ({end}) is not after its start ({start})"
                ));
            } else if seen.insert((id, start, end, &entry.genre, entry.score)) {
                programmes.entry(id.clone()).or_default().push(self.programmes.len());
                let (genre, score) = (self.genres.intern(&entry.genre), entry.score.into());
                self.programmes.push(Programme {
                    id: id.clone(),
                    channel,
                    entry: index as u32 + 1,
                    start,
                    end,
                    genre,
                    score,
                });
            }
        }
        let name = Some(&listed.channel_name).filter(|name| !name.is_empty());
        let name = name.cloned().unwrap_or_else(|| listed.channel_id.to_string());
        self.channels.push(Channel { id: listed.channel_id, name, programmes });
        Ok(())
    }

    /// The programmes that have `id` on a channel: at least one.
    fn named(
        &self,
        channel: u32,
        id: &str,
        channel_place: String,
        id_place: String,
    ) -> Result<&[usize], Invalid> {
        let channel = self.channel_ids.find(&channel.to_string(), channel_place)?;
        let known = self.programmes.iter().filter(|p| p.channel == channel).map(|p| p.id.as_str());
        let named = self.channels[channel].programmes.get(id);
        named.map(Vec::as_slice).ok_or_else(|| Invalid::unknown(id_place, "programme", id, known))
    }

    /// The entry that a row means: the one that it names, or else the closest fit to its times.
    fn closest(&self, named: &[usize], row: &pb::lineup_plan::Showing) -> Option<usize> {
        named.iter().copied().min_by_key(|&index| {
            let programme = &self.programmes[index];
            let (late, early) =
                (i64::from(row.start) - programme.start, programme.end - i64::from(row.end));
            (
                row.entry != Some(programme.entry),
                late.min(0).abs() + early.min(0).abs(),
                late + early,
            )
        })
    }

    /// The programme that a row means, if the problem still has it.
    pub(super) fn programme_of(&self, row: &pb::lineup_plan::Showing) -> Option<usize> {
        let channel = self.channel_ids.get(&row.channel.to_string())?;
        self.closest(self.channels[channel].programmes.get(&row.program)?, row)
    }

    /// A plan's showings, in time order.
    pub(super) fn resolve(&self, plan: &pb::LineupPlan) -> Result<Vec<Showing>, Invalid> {
        let mut showings = Vec::new();
        for (index, row) in plan.showings.iter().enumerate() {
            let place = |field| format!("showings[{index}].{field}");
            let named =
                self.named(row.channel, &row.program, place("channel"), place("program"))?;
            let (start, end) = window(place("end"), row.start, row.end)?;
            showings.extend(self.closest(named, row).map(|programme| Showing {
                programme,
                start,
                end,
            }));
        }
        showings.sort_by_key(|showing| (showing.start, showing.end));
        Ok(showings)
    }

    pub(super) fn plan(&self, showings: &[Showing]) -> pb::LineupPlan {
        let row = |showing: &Showing| {
            let programme = &self.programmes[showing.programme];
            let mut row = pb::lineup_plan::Showing {
                channel: self.channels[programme.channel].id,
                program: programme.id.clone(),
                start: showing.start as u32,
                end: showing.end as u32,
                entry: None,
            };
            row.entry =
                (self.programme_of(&row) != Some(showing.programme)).then_some(programme.entry);
            row
        };
        pb::LineupPlan { showings: showings.iter().map(row).collect() }
    }

    /// "news on BBC One at 09:30".
    pub(super) fn describe(&self, programme: usize) -> String {
        let Programme { id, channel, start, .. } = &self.programmes[programme];
        format!("{id} on {} at {}", self.channels[*channel].name, clock(*start))
    }
}
